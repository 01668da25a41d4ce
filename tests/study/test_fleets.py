"""`compare` and `scenarios` against an enumeration of fleets, each priced by brute force."""

import itertools
import math
import statistics
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lngmilp
from lngmilp import Asset, Call, InputError, Problem
from lngmilp.report.describe.draws import price, section
from lngmilp.search.fleets import Box
from lngmilp.study import ledger
from lngmilp.study.disturbances import Disturbances
from lngmilp.study.draws import draw, estimate, fresh_test, trial
from lngmilp.study.runner import Runner
from tests.support.brute_force import brute_force
from tests.support.cut_short import cut_short
from tests.support.strategies import problems

pytestmark = pytest.mark.usefixtures("unhurried")


def fleets(problem):
    """Every fleet up to one that could serve all the calls at once."""
    counts = []
    for asset in problem.assets:
        docked = sum(closure.units or 0 for closure in problem.closures)
        useful = max(asset.owned, asset.max_per_call * len(problem.calls) + docked)
        most = useful if asset.max_units is None else min(useful, asset.max_units)
        counts.append(range(asset.owned, most + 1))
    names = [asset.name for asset in problem.assets]
    return [dict(zip(names, each, strict=True)) for each in itertools.product(*counts)]


def holds(larger, smaller):
    return all(larger[name] >= units for name, units in smaller.items())


def overlapping(count, **port):
    """Calls that each keep a vessel busy for hours 0 to 2. A vessel costs 100."""
    vessel = Asset(name="vessel", mode="ship", rate_m3_per_hour=100, fixed_cost=100)
    calls = [Call(arrival=0, departure=2, volume_m3=200)] * count
    return Problem(calls=calls, **{"assets": [vessel], **port})


@settings(max_examples=30)
@given(problems(lost=True, closures=True, promise=True, docks=True, max_calls=3, max_assets=3))
def test_compare_equals_an_enumeration(problem):
    comparison = lngmilp.compare(problem)
    labels = [option.label for option in comparison.options]
    assert labels[:4] == ["best", "truck only", "ship only", "port only"]
    left = [(c, f) for f in fleets(problem) if (c := brute_force(problem, f)) is not None]
    assert (comparison.best.status == "infeasible") == (not left)

    ranked = [comparison.options[0], *comparison.options[4:]] if left else []
    for option in ranked:
        # Ties may be broken either way, so each place is judged given the fleets before it.
        cheapest = min(cost for cost, _ in left)
        assert option.plan.status == "optimal"
        assert option.plan.total_cost == pytest.approx(cheapest, rel=2e-6)
        assert option.plan.lower_bound <= cheapest + 1e-6
        assert option.plan.fleet in [fleet for _, fleet in left]
        assert option.extra_cost == option.plan.total_cost - comparison.best.total_cost
        left = [(cost, fleet) for cost, fleet in left if not holds(fleet, option.plan.fleet)]
    assert len(ranked) == 4 or not left
    assert comparison.runners_up_proven

    for mode, option in zip(("truck", "ship", "port"), comparison.options[1:4], strict=True):
        assets = [a if a.mode == mode else replace(a, owned=0, max_units=0) for a in problem.assets]
        alone = brute_force(replace(problem, assets=assets))
        if alone is None or all(asset.mode != mode for asset in assets):
            assert option.plan.status == "infeasible"
            assert option.plan.reasons
        else:
            assert option.plan.total_cost == pytest.approx(alone, rel=2e-6)
    for option in comparison.options:
        assert option.plan.total_cost is None or lngmilp.check(problem, option.plan) == []


def test_runners_up_are_the_smaller_fleets_in_order_of_cost():
    """Four calls at 100 a late hour. n vessels end them at 2, 2, 2, 2; 2, 2, 2, 4; 2, 2, 4, 4;
    or 2, 4, 6, 8, so they cost 400, 300 + 200, 200 + 400 and 100 + 1,200."""
    options = lngmilp.compare(overlapping(4, late_cost_per_hour=100)).to_dict()["options"]
    ranked = [(o["fleet"]["vessel"], o["extra_cost"]) for o in options if "only" not in o["label"]]
    assert ranked == [(4, 0), (3, 100), (2, 200), (1, 900)]


def test_a_mode_alone_leaves_owned_units_of_other_modes_idle():
    """The owned vessel does it for nothing; two trucks at 30 do it in time."""
    vessel = Asset(name="vessel", mode="ship", rate_m3_per_hour=100, fixed_cost=100, owned=1)
    truck = Asset(name="lorry", mode="truck", rate_m3_per_hour=50, fixed_cost=30, max_per_call=2)
    problem = overlapping(1, assets=[vessel, truck], max_late_hours=0)
    best, trucks, _, station = lngmilp.compare(problem).options
    assert (best.plan.total_cost, trucks.extra_cost) == (0, 60)
    assert trucks.plan.fleet == {"vessel": 1, "lorry": 2}
    assert "no shore station" in station.plan.reasons[0]

    named = replace(problem, calls=[replace(problem.calls[0], ship="Ada", assets="vessel")])
    assert lngmilp.compare(named).options[1].plan.reasons == ("no truck can reach call 1 (Ada)",)


@settings(max_examples=30)
@given(
    problems(lost=True, promise=True, docks=True, max_calls=3),
    st.lists(st.sampled_from([1, 3, 0.1]), min_size=2, max_size=3),
)
def test_scenarios_equal_an_enumeration(problem, weights):
    futures = [draw(problem, str(n), 1.5, 0.8) for n in range(len(weights))]
    futures[0] = replace(futures[0], calls=futures[0].calls[1:])
    means = {}
    for fleet in fleets(problem):
        if None not in (costs := [brute_force(future, fleet) for future in futures]):
            means[tuple(fleet.values())] = statistics.fmean(costs, weights)

    study = lngmilp.scenarios(futures, weights=weights)
    if not means:
        assert (study.status, study.fleet, study.expected_cost) == ("infeasible", {}, None)
        assert study.reasons
        return
    assert study.status == "optimal"
    assert study.expected_cost == pytest.approx(min(means.values()), rel=2e-6)
    assert study.expected_cost == pytest.approx(means[tuple(study.fleet.values())], rel=2e-6)
    assert study.lower_bound <= min(means.values()) + 1e-6
    assert sum(study.costs.values()) == pytest.approx(study.expected_cost)
    for future, scenario in zip(futures, study.scenarios, strict=True):
        assert scenario.plan.fleet == study.fleet
        assert lngmilp.check(future, scenario.plan) == []
        assert scenario.own.status == "optimal"
        assert scenario.own.total_cost == pytest.approx(brute_force(future), rel=2e-6)


def assert_true_of(result, cost, rivals):
    """A bound and a fleet_range, against the (cost, fleet) of every fleet that they speak of."""
    assert result.status != "infeasible" or not rivals
    for least, fleet in rivals:
        assert (result.lower_bound or 0) <= least * (1 + 1e-9) + 1e-9
        if cost is not None and least < cost * (1 - 2e-6):
            ranges = result.fleet_range.items()
            assert all(a <= fleet[k] <= (math.inf if b is None else b) for k, (a, b) in ranges)


@settings(max_examples=20)
@given(problems(lost=True, tanks=True, promise=True, sites=True, max_calls=3), st.integers(0, 999))
def test_bounds_and_fleet_ranges_are_true_wherever_a_study_stops(problem, seed):
    futures = [problem, draw(problem, "other", 1.5, 0.8)]
    priced = [([brute_force(each, fleet) for each in futures], fleet) for fleet in fleets(problem)]
    with pytest.MonkeyPatch.context() as patch:
        cut_short(patch, seed)
        study = lngmilp.scenarios(futures)
        cut_short(patch, seed)
        best, _, _, _, *runners_up = lngmilp.compare(problem).options
    means = [(statistics.fmean(costs), fleet) for costs, fleet in priced if None not in costs]
    assert_true_of(study, study.expected_cost, means)
    left = [(costs[0], fleet) for costs, fleet in priced if costs[0] is not None]
    assert_true_of(own := study.scenarios[0].own, own.total_cost, left)
    for plan in (option.plan for option in (best, *runners_up)):
        assert_true_of(plan, plan.total_cost, left)
        left = [(cost, fleet) for cost, fleet in left if not holds(fleet, plan.fleet)]


def test_the_cuts_of_one_run_spare_another():
    """Three vessels cost 300 and run for 200. Two cannot run for less, so they cost over 400."""
    book = ledger.Ledger(overlapping(4, late_cost_per_hour=100), 1e-6)
    Runner(None, 60, 1e-6, None, None).complete("", book.pending(Box((3,), (3,))))
    assert book.bound(Box((2,), (2,))) >= 400 - 1e-6
    assert (book.cost(Box((2,), (2,))), book.cost(Box((5,), (9,)))) == (math.inf, 700)


def test_the_shared_fleet_may_be_best_for_no_single_future():
    """One call wants 1 vessel, and three want 3. At 70 a late hour the three are late by 6, 2 or
    0 hours in all, so 1, 2 and 3 vessels cost 100 + 210, 200 + 70 and 300 on average."""
    futures = [overlapping(n, late_cost_per_hour=70) for n in (1, 3)]
    assert [lngmilp.solve(future).fleet["vessel"] for future in futures] == [1, 3]
    study = lngmilp.scenarios(futures)
    assert (study.fleet, study.expected_cost) == ({"vessel": 2}, 270)
    assert study.to_dict()["fleet_range"] == {"vessel": [2, 2]}
    assert [(s["total_cost"], s["late_hours"]) for s in study.to_dict()["scenarios"]] == [
        (200, 0),
        (340, 2),
    ]
    assert lngmilp.scenarios(futures, weights=[9, 1]).expected_cost == pytest.approx(100 + 42)


def test_a_future_of_weight_0_has_no_say():
    study = lngmilp.scenarios([overlapping(n, max_late_hours=0) for n in (1, 3)], weights=[1, 0])
    assert (study.status, study.expected_cost) == ("optimal", 100)
    assert study.scenarios[1].plan.status == "infeasible"


def test_a_study_has_one_period():
    """A vessel costs 1 an hour of the period: the longest file's three days, or the calls' one."""
    vessel = Asset(name="vessel", mode="ship", rate_m3_per_hour=100, annual_cost=8760)
    day = overlapping(1, assets=[vessel], max_late_hours=2)
    days = replace(day, calls=[*day.calls, Call(arrival=60, departure=62, volume_m3=200)])
    assert lngmilp.scenarios([day, days]).expected_cost == pytest.approx(72)
    two = replace(day, calls=[*day.calls, Call(arrival=20, departure=24, volume_m3=200)])
    study = lngmilp.scenarios(two, draws=3, delay_hours=500)
    assert (study.period_hours, study.expected_cost) == (24, pytest.approx(24))


def test_a_file_of_a_much_shorter_period_gets_a_warning():
    day, days, most = (overlapping(1, period_hours=hours) for hours in (24, 96, 72))
    (warning,) = lngmilp.scenarios([day, days, most]).warnings
    assert warning.startswith("future 1 covers only 1 of the 4 days")


def test_a_given_fleet_is_kept_and_its_bound_speaks_of_it_alone():
    """As above, one vessel costs 100, and 6 late hours at 70 in one future of two."""
    futures = [overlapping(n, late_cost_per_hour=70) for n in (1, 3)]
    study = lngmilp.scenarios(futures, fleet={"vessel": 1})
    assert (study.status, study.expected_cost, study.given_fleet) == ("optimal", 310, {"vessel": 1})
    assert study.on_time == pytest.approx((1 + 1 / 3) / 2)


def test_a_late_ship_that_keeps_its_departure_stays_at_least_half_as_long():
    moved, kept = (draw(overlapping(200), "any", 1.0, 0.0, keep).calls for keep in (False, True))
    assert [call.arrival for call in kept] == [call.arrival for call in moved]
    assert [call.departure for call in kept] == pytest.approx([max(2, c.arrival + 1) for c in kept])


def test_a_draw_delays_whole_stays_exponentially_and_scales_volumes_uniformly():
    calls = draw(overlapping(4000), "any", 3.0, 0.25).calls
    assert all(call.departure - call.arrival == pytest.approx(2) for call in calls)
    for share in (0.1, 0.5, 0.9):  # quantiles, within four standard errors
        early = sum(call.arrival < -3 * math.log(1 - share) for call in calls)
        small = sum(call.volume_m3 < 150 + 100 * share for call in calls)
        assert [early / 4000, small / 4000] == pytest.approx([share, share], abs=0.032)
    assert all(150 <= call.volume_m3 <= 250 for call in calls)


def test_draws_are_seeded_and_more_draws_keep_the_earlier_ones():
    def futures(draws, seed):
        problem = overlapping(1, late_cost_per_hour=1)
        study = lngmilp.scenarios(problem, draws=draws, seed=seed, delay_hours=2)
        return [scenario.problem for scenario in study.scenarios]

    assert futures(3, seed=1)[:2] == futures(2, seed=1) != futures(2, seed=2)


def test_both_fleets_are_tested_on_fresh_draws():
    """Undisturbed, one vessel does both calls in turn. Delays make them clash."""
    calls = [Call(arrival=hour, departure=hour + 3, volume_m3=200) for hour in (0, 1)]
    problem = replace(overlapping(0, late_cost_per_hour=900, max_late_hours=0.5), calls=calls)
    study = lngmilp.scenarios(problem, draws=12, seed=4, delay_hours=1)
    draws, fresh = study.draws, study.draws.fresh
    assert (study.fleet, draws.undisturbed_plan.fleet) == ({"vessel": 2}, {"vessel": 1})

    planned_for = [scenario.problem for scenario in study.scenarios]
    unseen = [draw(problem, f"4 fresh {n}", 1, 0) for n in range(1, 13)]
    assert not any(future in planned_for for future in unseen)
    for record, futures in [
        (draws.undisturbed, planned_for),
        (fresh.chosen, unseen),
        (fresh.undisturbed, unseen),
    ]:
        costs = [brute_force(future, record.fleet) for future in futures]
        assert list(record.costs) == pytest.approx(costs)
        assert record.cannot_serve == costs.count(None)
    assert 0 < fresh.undisturbed.cannot_serve < 12
    pairs = zip(fresh.undisturbed.costs, fresh.chosen.costs, strict=True)
    savings = [a - b for a, b in pairs if a is not None]
    assert (fresh.saving.draws, fresh.saving.mean) == (len(savings), statistics.fmean(savings))
    assert study.to_dict()["undisturbed"]["expected_cost"] is None


def test_a_fleet_keeps_its_fresh_draws_when_its_rival_has_had_none():
    """Two vessels cost 200 and are never late. One is best for the calm calls, and has no runs."""
    calm = ledger.Ledger(overlapping(1), 1e-6)
    busy = ledger.Ledger(overlapping(2, max_late_hours=0), 1e-6)
    runner, two = Runner(None, 60, 1e-6, None, None), Box((2,), (2,))
    runner.complete("", [*calm.pending(calm.port), *busy.pending(two)])
    side = Disturbances(runner, calm.port, calm, [busy], lambda _: busy)
    side.stakes((2,), {})
    fresh = side.findings(lngmilp.scenarios(calm.problem, draws=1).draws, (2,)).fresh
    assert (fresh.chosen.costs, fresh.undisturbed.costs, fresh.saving) == ((200,) * 10, (), None)
    assert "10 fresh draws are missing from the test of the fleet for no" in runner.warnings[0]


@pytest.mark.parametrize(
    ("bound", "said"),
    [(200, "costs 100 USD (100%) on"), (150, "costs 50 to 100 USD on"), (90, "is not clear")],
)
def test_uncertainty_has_a_price_only_beyond_the_gap_over_all_fleets(bound, said):
    """Every draw costs 200 with the chosen fleet, and the calm calls cost 100."""
    problem = overlapping(2, max_late_hours=0)
    study = replace(lngmilp.scenarios(problem, draws=2), lower_bound=bound)
    draws = replace(study.draws, undisturbed_plan=lngmilp.solve(overlapping(1)))
    assert said in price(problem, study, draws)


def test_a_mean_with_wide_gaps_is_shown_as_an_upper_limit():
    problem = overlapping(2, max_late_hours=0)
    study = lngmilp.scenarios(problem, draws=2)
    rough = [replace(s, plan=replace(s.plan, lower_bound=150)) for s in study.scenarios]
    shown = repr(section(problem, replace(study, scenarios=rough), study.draws))
    assert shown.count("at most 200") == 1


def test_unproven_gaps_widen_the_interval_of_the_cost_but_not_of_the_share_on_time():
    plan = lngmilp.Plan(status="feasible", total_cost=100, lower_bound=10, on_time=0.5)
    found = trial({}, [plan] * 3)
    assert (found.cost.low, found.cost.high, found.cost.unproven) == (10, 100, 90)
    assert (found.on_time.low, found.on_time.high, found.on_time.unproven) == (0.5, 0.5, 0)


def test_an_estimate_has_students_interval():
    """The standard deviation is 2, and the tables give t = 4.303 for two degrees of freedom."""
    found = estimate([8, 10, 12])
    assert found.standard_error == pytest.approx(2 / math.sqrt(3))
    assert (found.low, found.high) == pytest.approx((10 - 4.969, 10 + 4.969), abs=1e-3)
    assert estimate([5]).standard_error is None


def cut_off(*pairs):
    return [lngmilp.Plan(status="feasible", total_cost=c, lower_bound=b) for c, b in pairs]


def test_an_interval_covers_the_gaps_as_well_as_the_sampling():
    """One fleet's plans cost 10 more in every draw, but its true costs may be 30 less than that."""
    chosen = trial({"vessel": 2}, cut_off((100, 95), (110, 105), (120, 115)))
    other = trial({"vessel": 1}, cut_off((110, 80), (120, 90), (130, 100)))
    margin = 4.303 * 10 / math.sqrt(3)
    assert (other.cost.low, other.cost.high) == pytest.approx((90 - margin, 120 + margin), abs=0.01)
    saving = fresh_test(chosen, other).saving
    assert (saving.mean, saving.low, saving.high, saving.unproven) == (10, -20, 15, 35)


def test_draws_after_one_without_an_answer_do_not_count():
    plans = [*cut_off((100, 100), (110, 110)), lngmilp.Plan(status="unknown"), *cut_off((1, 1))]
    record = trial({}, plans)
    assert (record.costs, record.cost.draws, record.cost.mean) == ((100, 110), 2, 105)


@pytest.mark.parametrize(
    ("files", "arguments", "key"),
    [
        (0, {}, "problems"),
        (2, {"weights": [1]}, "weights"),
        (2, {"weights": [1, -1]}, "weights"),
        (2, {"weights": [1, math.nan]}, "weights"),
        (2, {"weights": [0, 0]}, "weights"),
        (1, {"draws": 2, "weights": [1]}, "weights"),
        (2, {"draws": 3}, "draws"),
        (1, {"draws": 0}, "draws"),
        (1, {"delay_hours": 2}, "delay_hours"),
        (1, {"keep_departure": True}, "keep_departure"),
        (1, {"draws": 2, "delay_hours": -1}, "delay_hours"),
        (1, {"draws": 2, "volume_spread": 20}, "volume_spread"),
        (1, {"time_limit": 0}, "time_limit"),
        (1, {"executor": 2}, "executor"),
    ],
)
def test_bad_arguments_are_named(files, arguments, key):
    with pytest.raises(InputError) as error:
        lngmilp.scenarios([overlapping(1)] * files, **arguments)
    assert [fault.key for fault in error.value.faults] == [key]


def test_futures_must_offer_the_same_equipment():
    dearer = replace(overlapping(1).assets[0], fixed_cost=101)
    with pytest.raises(InputError, match="future 2"):
        lngmilp.scenarios([overlapping(1), overlapping(1, assets=[dearer])])
