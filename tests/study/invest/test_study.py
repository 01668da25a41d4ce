"""`invest` beside `solve`, its limits and workers, and input that it cannot use."""

import csv
import threading
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from functools import partial
from types import SimpleNamespace

import pytest
from pytest import approx

import lngmilp
from lngmilp.files import load
from lngmilp.search.fleets import Box, Cut
from lngmilp.study.invest.knowledge import Knowledge
from lngmilp.study.runs import Run
from tests.study.invest.enumeration import random_port
from tests.study.invest.test_money import CALLS, THREE_YEARS, invest
from tests.support.cut_short import by_work

pytestmark = pytest.mark.usefixtures("unhurried")
plan = partial(lngmilp.invest, vary={})


@pytest.mark.parametrize(
    ("kind", "label"), [("stages", "all at once"), ("futures", "perfect foresight")]
)
def test_the_shared_cases(shared, kind, label):
    with (shared / "cases" / f"expected-{kind}.csv").open() as file:
        for row in list(csv.DictReader(file))[2::5]:
            folder = shared / "cases" / row["case"]
            result = plan(load(folder / "calls.csv", folder / "port.toml"))
            other = next(way for way in result.alternatives if way.label == label)
            assert result.status == "optimal"
            assert result.present_cost == approx(float(row["present_cost"]), abs=0.01)
            assert other.present_cost == approx(float(row[label.replace(" ", "_")]), abs=0.01)


@pytest.mark.parametrize("seed", range(50, 54))
def test_one_stage_agrees_with_solve(seed):
    calls, port = random_port(seed)
    for asset in port["asset"]:
        asset |= {"charter_cost": None, "owned_until": None}
    port |= {"investment": {"last_year": 2030}, "stage": [{"year": 2030}], "lost_call_cost": 9000}
    inputs = load(calls, port)
    yearly = lngmilp.solve(inputs.problem()).total_cost * 8760 / port["period_hours"]
    assert plan(inputs).present_cost == approx(yearly / (1 + port["discount_rate"]))


@pytest.mark.parametrize("seed", range(60, 64))
def test_splitting_a_stage_into_two_alike_never_raises_the_cost(seed):
    """Unless the split retires a unit that the whole stage kept: so here none retires."""
    calls, port = random_port(seed)
    for asset in port["asset"]:
        asset |= {"owned_until": None, "life_years": asset.get("life_years") and 20}
    port["lost_call_cost"] = 9000
    port["investment"]["last_year"] += 2
    for stage in port["stage"]:
        stage["set"].pop("vessel.life_years", None)
    split = deepcopy(port)
    split["stage"].append(port["stage"][-1] | {"year": port["stage"][-1]["year"] + 1})
    whole, parts = (plan(load(calls, each)).present_cost for each in (port, split))
    assert parts <= whole * (1 + 1e-6)


def test_stages_with_the_same_calls_share_their_runs(monkeypatch):
    solved = []
    monkeypatch.setattr(
        "lngmilp.study.ledger.Run", lambda *a, **k: solved.append(a) or Run(*a, **k)
    )
    vessel = THREE_YEARS | {"life_years": 30}
    invest(vessel, [2030], 2050)
    alone = len(solved)
    invest(vessel, [(year, {"vessel.annual_cost": 0}) for year in range(2030, 2040)], 2050)
    assert len(solved) == 2 * alone


def test_cuts_that_differ_only_in_their_last_digit_still_bound_a_stage():
    value, twin, box = 1.5 + 2 / 2**52, 1.5 + 3 / 2**52, Box((0,), (0,))
    assert 1.5 * value == 1.5 * twin
    cuts = [Cut(box, each, (0.0,)) for each in (value, twin)]
    runs = SimpleNamespace(cuts=cuts, bound=lambda _: 0, problem=SimpleNamespace(period=8760 / 1.5))
    runs.runs = []
    (region,) = Knowledge(runs, box).regions()
    assert region.values.tolist() == [approx(2.25)]


def test_workers_and_progress():
    inputs, seen = load(*random_port(1)), []
    with ThreadPoolExecutor(2) as pool:
        result = plan(inputs, executor=pool, progress=seen.append)
    assert result == plan(inputs)
    assert seen[0].stage == "all stages"


def test_stopped_before_it_starts_it_claims_nothing():
    (stop := threading.Event()).set()
    result = plan(load(*random_port(1)), stop=stop)
    assert (result.status, result.present_cost, result.lower_bound) == ("unknown", None, 0)
    assert "was found in time" in result.reasons[0]


def test_stopped_midway_it_gives_the_best_plan_so_far():
    inputs, stop = load(*random_port(1)), threading.Event()
    result = plan(inputs, stop=stop, progress=lambda now: now.done == now.total and stop.set())
    assert result.lower_bound <= plan(inputs).present_cost <= result.present_cost


def test_a_vessel_that_cannot_come_in_time():
    vessel = THREE_YEARS | {"lead_years": 3, "owned": 1, "owned_until": 2030}
    result = invest(vessel, [2030, 2031, 2033], 2035, terms={"order_from": 2030})
    assert (result.status, result.present_cost, result.lower_bound) == ("infeasible", None, None)
    (reason,) = result.reasons
    assert "stage 2031–2032" in reason
    assert "lead time of 3 years (lead_years) serves from 2033" in reason


def test_a_lead_time_is_not_blamed_for_another_obstacle():
    stages = [(2030, {"volume_scale": 2})]
    result = invest(THREE_YEARS | {"lead_years": 3}, stages, 2035, terms={"order_from": 2030})
    assert "stage 2030–2035 cannot be served" in result.reasons[0]
    assert "max_late_hours" in result.reasons[0]
    assert "lead" not in " ".join(result.reasons)


def test_stages_that_cannot_follow_each_other():
    result = invest(THREE_YEARS, [2030, (2031, {"vessel.max_units": 0, "volume_scale": 0})], 2032)
    assert result.status == "infeasible"
    assert "max_units" in result.reasons[0]


def test_all_at_once_says_why_it_is_not_possible():
    at_once = invest(THREE_YEARS, [2030, 2033], 2035).alternatives[0]
    assert (at_once.status, at_once.present_cost) == ("infeasible", None)
    assert "leaves 2033–2035 short of vessel" in at_once.reasons[0]


def test_all_at_once_is_not_said_to_lack_what_no_stage_wants():
    """The vessel's life ends with the first stage, and so does the demand."""
    at_once = invest(THREE_YEARS, [2030, (2033, {"volume_scale": 0})], 2035).alternatives[0]
    assert (at_once.status, at_once.reasons) == ("optimal", ())


@pytest.mark.parametrize(
    ("vessel", "values", "words"),
    [
        ({"fixed_cost": 5}, {}, "asset 'vessel', fixed_cost: it is not per year"),
        (THREE_YEARS, {"vessel.fixed_cost": 5}, "stage 2031, asset 'vessel', fixed_cost"),
        (THREE_YEARS | {"life_years": 2.5}, {}, "life_years: got 2.5; expected a whole number"),
        (THREE_YEARS, {"discount_rate": 0.2}, "stage 2031, set, discount_rate: one rate"),
        (THREE_YEARS | {"owned": 2}, {"vessel.max_units": 1}, "stage 2031, asset 'vessel', max_u"),
    ],
)
def test_figures_that_cannot_be_counted_by_year_are_named_once(vessel, values, words):
    with pytest.raises(lngmilp.InputError) as refusal:
        invest(vessel, [2030, (2031, values)], 2032)
    (fault,) = refusal.value.faults
    assert words in str(fault)


def test_calls_that_overrun_their_period_are_refused():
    calls = [*CALLS, {"arrival": 130, "departure": 140, "volume_m3": 1000}]
    with pytest.raises(lngmilp.InputError, match=r"span 130 hours.*period_hours is 24"):
        invest(THREE_YEARS, [2030], 2030, calls=calls, period_hours=24)


def test_thinning_the_traffic_keeps_the_year():
    """Of two ships a year apart, half a share takes in one: 450 t a year, not 450 t a day."""
    calls = [{"ship": s, "arrival": at, "departure": at + 10} for s, at in (("A", 0), ("B", 8740))]
    port = {"calls": calls, "demand": [{"volume_m3": 1000}], "period_hours": None}
    result = invest(THREE_YEARS, [(2030, {"tonnes_per_year": 450})], 2030, **port)
    assert len(result.stages[0].problem.calls) == 1
    assert result.stages[0].tonnes == approx(450)
    assert any("over a third of the tonnes" in w and "share_seed" in w for w in result.warnings)


def test_none_need_be_allowed_once_the_owned_units_have_retired():
    vessel = THREE_YEARS | {"owned": 1, "owned_until": 2030}
    result = invest(vessel, [2030, (2031, {"vessel.max_units": 0})], 2031, lost_call_cost=500)
    assert [stage.fleet["vessel"] for stage in result.stages] == [1, 0]
    assert (result.on_time, result.warnings) == (0.5, ())


@pytest.mark.parametrize(
    ("vessel", "terms", "words"),
    [
        ({"owned": 1, "owned_until": 2031}, {}, "start another stage in 2032"),
        ({"owned": 1, "owned_until": 5}, {}, "write the year in full"),
        ({"owned": 1, "owned_until": 2020}, {}, "before the first stage"),
        ({}, {"order_from": 26}, "order_from is 26"),
        ({"charter_cost": 1}, {"order_from": 2062}, "nothing can be bought"),
    ],
)
def test_a_doubtful_year_gets_a_warning(vessel, terms, words):
    (warning,) = invest(THREE_YEARS | vessel, [2030], 2032, terms=terms).warnings
    assert words in warning


def test_the_promise_holds_in_each_stage_that_makes_it():
    """Two ships at once: a second vessel costs 1,000 a year, and keeping one waiting only 10."""
    port = {"calls": CALLS * 2, "max_late_hours": 10, "late_cost_per_hour": 1, "discount_rate": 0}
    result = invest({"annual_cost": 1000}, [2030, (2031, {"min_on_time": 1})], 2031, **port)
    assert [(s.fleet["vessel"], s.on_time) for s in result.stages] == [(1, 0.5), (2, 1)]
    assert (result.status, result.present_cost) == ("optimal", approx(1210 + 2200))


def test_the_mean_share_on_time_is_not_rounded_below_the_promise():
    """Of seven ships, one pair collides and one of those waits. Every stage has six on time."""
    calls = [CALLS[0] | {"arrival": h, "departure": h + 10} for h in (0, 0, 30, 50, 70, 90, 110)]
    port = {"calls": calls, "max_late_hours": 10, "late_cost_per_hour": 1}
    result = invest({"annual_cost": 1000}, [2030, 2031], 2031, futures={"a": 1, "b": 2}, **port)
    assert result.on_time == 6 / 7


@pytest.mark.parametrize("tank", [None, 5000])
def test_a_dock_takes_its_unit_in_every_stage_though_it_is_idle(tank):
    """One vessel is in dock when the ship calls, so two are bought: 2,662 a year for two years."""
    vessel = THREE_YEARS | {"tank_m3": tank}
    dock = [{"start": 0, "end": 20, "units": 1}]
    result = invest(vessel, [2030, (2031, {"volume_scale": 0})], 2031, closure=dock)
    assert (result.status, result.present_cost) == ("optimal", approx(2762 / 1.1 + 2662 / 1.21))


def test_a_vessel_sails_in_every_stage():
    """The ship calls 50 miles from the base, at 2 a mile."""
    vessel = {"annual_cost": 800, "tank_m3": 5000, "speed_knots": 10, "cost_per_mile": 2}
    calls = [{"arrival": 5, "departure": 15, "volume_m3": 1000, "site": "Away"}]
    sea = {"site": "Home", "passage": [{"between": ["Home", "Away"], "nautical_miles": 50}]}
    result = invest(vessel, [2030], 2030, calls=calls, **sea)
    assert (result.status, result.present_cost) == ("optimal", approx(1000 / 1.1))


def test_it_needs_a_port_with_stages():
    with pytest.raises(lngmilp.InputError, match="no stages"):
        plan(load(CALLS))
    with pytest.raises(lngmilp.InputError, match=r"files\.load"):
        plan(lngmilp.read(CALLS))


@pytest.mark.parametrize(("price", "varied"), [(2000, 0), (2000, 2), (6, 3)])
def test_a_point_with_cheap_units_and_no_limit_to_them_takes_few_runs(monkeypatch, price, varied):
    """Two vessels cost 1,800 a year, and a truck a third of its price. Twice a year the vessels
    work 5 hours for 200, and the last ship is 2 hours late for 3,000."""
    solved, stop = [], threading.Event()

    def counted(*args, **options):
        solved.append(args)
        if len(solved) > 30:
            stop.set()
        return Run(*args, **options)

    monkeypatch.setattr("lngmilp.study.ledger.Run", counted)
    by_work(monkeypatch)
    stays = ((3, 400), (3, 200), (1, 600))
    calls = [{"arrival": 0, "departure": hour, "volume_m3": m3} for hour, m3 in stays]
    vessel = {"name": "v", "mode": "ship", "rate_m3_per_hour": 200, "cost_per_hour": 40}
    truck = {"name": "t", "mode": "truck", "rate_m3_per_hour": 100, "life_years": 3}
    port = {
        "period_hours": 4380,
        "late_cost_per_hour": 1500,
        "max_late_hours": 4,
        "investment": {"last_year": 2033, "fee_per_t": 20, "objective": "profit"},
        "stage": [{"year": 2033}],
        "asset": [vessel | {"annual_cost": 900}, truck | {"purchase_cost": price}],
    }
    (point,) = plan(load(calls, port), vary={"t.purchase_cost": [varied]}, stop=stop).sensitivity
    assert (point.best.status, point.best.present_cost) == ("optimal", approx(8200 + varied / 3))
    assert not stop.is_set()
