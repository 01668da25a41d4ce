"""Which purchases are settled, and each fleet of a comparison shown once."""

import html
from dataclasses import replace

import pytest

import lngmilp
from lngmilp import Asset, Call, Comparison, Plan, Problem
from lngmilp.report import text
from lngmilp.report.describe import compare, plan, verdict
from lngmilp.report.render import content
from lngmilp.study.compare import Option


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
