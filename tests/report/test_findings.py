"""What the reports conclude, and that they claim no more than the bounds show."""

import html
from dataclasses import replace
from functools import cache

import pytest

import lngmilp
from lngmilp import Asset, Call, Comparison, Plan, Problem, ScenarioStudy, Sweep
from lngmilp.report import text
from lngmilp.report.describe import compare, plan, scenarios, sweep, verdict
from lngmilp.report.render import content
from lngmilp.study.advice import Punctual, sharing
from lngmilp.study.compare import Option
from lngmilp.study.draws import fresh_test, trial
from lngmilp.study.futures import Draws, Scenario
from lngmilp.study.sweep import SweepRun
from tests.support.report_plans import coast, day


def unproven(ranges):
    """`ranges` gives each asset's (fewest, units, most). Later assets are dearer."""
    assets = [
        Asset(name=name, mode="ship", rate_m3_per_hour=1, fixed_cost=price)
        for price, name in enumerate(ranges)
    ]
    return Problem(calls=[], assets=assets), Plan(
        status="feasible",
        total_cost=1000,
        lower_bound=982,
        fleet={name: units for name, (_, units, _) in ranges.items()},
        fleet_range={name: (fewest, most) for name, (fewest, _, most) in ranges.items()},
    )


def said(report):
    """The terminal's answer and the page, each as one line of text."""
    both = text.summary(report), html.unescape(content(report, ".html").decode())
    return [" ".join(each.split()) for each in both]


def test_text_and_page_say_what_is_settled_for_solve_and_compare():
    problem, best = unproven({"<truck>": (4, 6, 9), "large": (0, 0, 0), "small": (3, 3, 3)})
    options = (Option(label="best", plan=best, extra_cost=0),)
    comparison = Comparison(options=options, runners_up_proven=False, seconds=1)
    sentences = (
        "Proven: 3 × small and no large. Still open: 6 × <truck> (any number from 4 to 9 may yet "
        "be best). At most 1.8% of the cost is at stake."
    )
    for report in (plan.report(problem, best), compare.report(problem, comparison)):
        assert all(sentences in each for each in said(report))
        assert b"<truck>" not in content(report, ".html")


def test_open_counts_come_dearest_first_and_need_no_upper_limit():
    sentences = verdict.settled(*unproven({"a": (0, 1, None), "b": (2, 2, None), "c": (0, 0, 1)}))
    assert sentences.startswith(
        "Still open: 0 × c (0 or 1 may yet be best), 2 × b (any number from 2 up) and "
        "1 × a (any number)."
    )


def test_a_given_count_is_not_called_proven():
    problem, best = unproven({"truck": (4, 6, 9), "vessel": (3, 3, 3)})
    assert verdict.settled(problem, best, fleet_given=True).startswith("Given or proven: 3 × ves")


@pytest.mark.parametrize(
    "change", [{"fleet_range": {}}, {"fleet_range": {"truck": (6, 6)}}, {"fleet_proven": True}]
)
def test_nothing_is_added_where_nothing_is_known_to_be_open(change):
    problem, best = unproven({"truck": (4, 6, 9)})
    assert verdict.settled(problem, replace(best, **change)) == ""


def test_fifty_assets_are_counted_in_the_text_and_listed_on_the_page():
    problem, best = unproven({f"barge{n}": (1, 1, 1 + n % 2) for n in range(50)})
    answer, page = said(plan.report(problem, best))
    assert answer.count("and 20 other assets.") == 2
    assert page.count("<td>1 or 2</td>") == 25


@cache
def options(owned_trucks=0):
    """One call of 100 m³: a truck costs 100 + 2 a m³, and a vessel 450."""
    truck = {"fixed_cost": 100, "cost_per_m3": 2, "owned": owned_trucks}
    problem = Problem(
        calls=[Call(arrival=0, departure=3, volume_m3=100)],
        assets=[
            Asset(name="truck", mode="truck", rate_m3_per_hour=100, **truck),
            Asset(name="vessel", mode="ship", rate_m3_per_hour=100, fixed_cost=450),
        ],
        max_late_hours=0,
    )
    return problem, lngmilp.compare(problem)


def test_a_fleet_is_shown_once_with_all_its_labels():
    report = compare.report(*options())
    assert (
        "best, truck only 1 × truck 300 100% optimal ship only, runner-up 1 1 × vessel 450 +150 "
        "100% optimal port only not possible - - - infeasible - port only:"
    ) in said(report)[0]
    assert len(report.data()["options"]) == 5


def test_a_merged_row_has_the_cheapest_plan_and_the_weakest_proof():
    problem, comparison = options()
    *others, second = comparison.options
    slower = replace(second.plan, status="feasible", total_cost=500, lower_bound=360)
    comparison = replace(comparison, options=(*others, replace(second, plan=slower)))
    answer, _ = said(compare.report(problem, comparison))
    assert "ship only, runner-up 1 1 × vessel 450 +150 100% gap 20%" in answer


def test_a_fleet_that_must_leave_owned_units_idle_is_another_finding():
    """With a second call that only a vessel can reach, the owned truck saves 5 - 2 a m³."""
    problem, _ = options(owned_trucks=1)
    truck, vessel = problem.assets
    far = Call(arrival=5, departure=8, volume_m3=100, assets=["vessel"])
    problem = replace(
        problem, calls=[*problem.calls, far], assets=[truck, replace(vessel, cost_per_m3=5)]
    )
    answer, _ = said(compare.report(problem, lngmilp.compare(problem)))
    assert "best 1 × truck, 1 × vessel 1,150 100% optimal" in answer
    assert "ship only 1 × truck (idle), 1 × vessel 1,450 +300" in answer


def test_the_proof_of_the_best_covers_a_mode_with_the_same_fleet():
    problem, comparison = options()
    best, trucks, *others = comparison.options
    trucks = replace(trucks, plan=replace(trucks.plan, status="feasible", lower_bound=1))
    comparison = replace(comparison, options=(best, trucks, *others))
    assert (
        "best, truck only 1 × truck 300 100% optimal"
        in said(compare.report(problem, comparison))[0]
    )


def priced(cost, bound=None, *, on_time=0.5, vessels=1):
    """The plan of `day`, with these figures in place of its own."""
    return replace(
        day()[1],
        status="optimal" if bound is None else "feasible",
        total_cost=float(cost),
        lower_bound=float(cost if bound is None else bound),
        fleet={"vessel": vessels, "truck": 1, "station": 0},
        fleet_proven=bound is None,
        on_time=on_time,
    )


def test_runners_up_are_ranked_above_the_options_that_cannot_work():
    plans = [
        ("best", priced(100)),
        ("truck only", Plan(status="infeasible")),
        ("ship only", priced(400, vessels=4)),
        ("runner-up", priced(200, vessels=2)),
        ("runner-up", priced(300, vessels=3)),
    ]
    listed = tuple(Option(label=label, plan=each, extra_cost=0) for label, each in plans)
    comparison = Comparison(options=listed, runners_up_proven=True, seconds=1)
    labels = [row.label.split(":")[0] for row in compare.chart(comparison, "EUR").rows]
    assert labels == ["best", "runner-up 1", "runner-up 2", "ship only", "truck only"]


def swept(key, plans):
    runs = (SweepRun(values={key: v}, problem=day()[0], plan=each) for v, each in plans.items())
    return said(sweep.report(day()[0], Sweep(runs=tuple(runs), seconds=1)))


@pytest.mark.parametrize(("bound", "found", "verb"), [(None, "", "rises"), (900, " found", "goes")])
def test_a_sweep_says_in_words_where_the_fleet_changes_and_what_the_cost_does(bound, found, verb):
    plans = {0.5: priced(700), 1: priced(1000), 1.5: priced(1200, bound, vessels=2)}
    for answer in swept("volume_scale", plans):
        assert (
            f"The best fleet{found} changes from 1 × vessel and 1 × truck to 2 × vessel and 1 × "
            "truck as the volume per call goes from 100 to 150% of that given. There the cost "
            f"{verb} from 1,000 to 1,200 EUR."
        ) in answer


def test_a_point_of_punctuality_is_priced_only_beyond_the_gaps():
    """From 80% to 90% on time is ten points, for 500."""
    plans = {
        0.7: priced(1000, on_time=0.8),
        0.9: priced(1500, on_time=0.9),
        0.94: priced(1600, 1400, on_time=0.945),
    }
    answer, _ = swept("min_on_time", plans)
    assert "70 to 90% 80% to 90% 500 50 90 to 94% 90% to 94.5% 100 within the gaps" in answer


def test_a_more_punctual_fleet_is_named_with_its_price():
    other = Punctual(plan=priced(1004, on_time=0.9699, vessels=2), extra_cost=4)
    for answer in said(plan.report(day()[0], priced(1000, on_time=0.77), more_punctual=other)):
        assert "serve 96.9% of the calls on time, against 77%, for 4 EUR (0.4%) more" in answer


@pytest.mark.parametrize(
    ("cove", "sentence"),
    [
        (priced(1500), "saves 680 USD against the best plans found"),
        (priced(1500, 900), "is proven to save at least 80 USD"),
        (priced(1500, 800), "not yet proven: each site buying alone costs 680 USD more"),
        (Plan(status="infeasible"), "On its own, Cove cannot serve its calls"),
        (Plan(status="unknown"), "What sharing saves is not known"),
    ],
)
def test_sharing_is_said_to_save_only_what_is_proven(cove, sentence):
    """Together the sites pay 1,820, and Aker alone 1,000."""
    problem, shared = coast()
    saving = sharing(shared, {"Aker": priced(1000), "Cove": cove})
    assert all(sentence in each for each in said(plan.report(problem, shared, sharing=saving)))


def futures(plans, own=None, draws=None):
    problem, mean = day()[0], sum(each.total_cost for each in plans) / len(plans)
    listed = (
        Scenario(name=f"f{k}", weight=1 / len(plans), problem=problem, plan=p, own=own and own[k])
        for k, p in enumerate(plans)
    )
    study = ScenarioStudy(
        status="optimal",
        fleet=plans[0].fleet,
        expected_cost=mean,
        lower_bound=mean,
        period_hours=24,
        scenarios=tuple(listed),
        draws=draws,
        reasons=(),
        seconds=1,
    )
    return said(scenarios.report(problem, study))


def test_uncertainty_between_files_costs_what_knowing_the_future_would_save():
    shared = [priced(1000, vessels=2), priced(2000, vessels=2)]
    for answer in futures(shared, own=[priced(600), shared[1]]):
        assert "Uncertainty costs 200 EUR on average" in answer
        assert "1 × vessel more than f0 alone would" in answer


def three_draws(*tested):
    """The undisturbed calls cost 1,000. `tested` has each fleet's plans in the fresh draws."""
    return Draws(
        count=3,
        seed=0,
        delay_hours=1,
        volume_spread=0,
        undisturbed_plan=priced(1000),
        undisturbed=None,
        fresh=fresh_test(*(trial(plans[0].fleet, plans) for plans in tested)),
    )


@pytest.mark.parametrize(("bound", "verdict"), [(None, "400 EUR less"), (900, "too close to call")])
def test_draws_price_uncertainty_and_compare_fleets_only_beyond_their_gaps(bound, verdict):
    chosen = [priced(cost, vessels=2) for cost in (1199, 1200, 1201)]
    fresh = [priced(cost, vessels=2) for cost in (1100, 1200, 1300)]
    plain = [priced(cost, bound) for cost in (1500, 1600, 1700)]
    draws = three_draws(fresh, plain)
    answer, page = futures(chosen, draws=draws)
    assert "costs 200 EUR (20%) on average in the 3 draws used to choose. It takes 1 × v" in answer
    assert verdict in answer
    assert "Dearest future</dt><dd>1,300" in page


@pytest.mark.parametrize(
    ("costs", "words", "saves"),
    [
        (
            (899, 900, 901),
            "100 EUR (10%) less on average in the 3 fresh draws that it serves.",
            True,
        ),
        ((500, 900, 1300), "that it serves, which may be chance.", False),
        ((1259, 1260, 1261), "260 EUR (26%) more on average in the 3 fresh draws", False),
    ],
)
def test_draws_are_said_to_cost_less_only_if_the_fresh_ones_show_it_too(costs, words, saves):
    fresh = [replace(priced(cost), on_time=0.5) for cost in costs]
    draws = three_draws(fresh)
    answer, page = futures([priced(cost) for cost in (799, 800, 801)], draws=draws)
    assert words in answer
    assert ("Uncertainty saves" in answer) == ("The draws cost less" in answer) == saves
    assert "On time</dt><dd>50%" in page and "on average in 3 fresh draws" in page
