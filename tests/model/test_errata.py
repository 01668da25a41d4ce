"""Each correction to the paper, shown by undoing it. See docs/formulation.md."""

import math
from dataclasses import replace

import pytest
from hypothesis import given, settings

from lngmilp import Asset, Call, Problem
from lngmilp.model import build
from lngmilp.model.paper import PRINTED, PaperModel
from lngmilp.model.symbols import Repairs
from tests.support.model_tools import case, optimum, solution
from tests.support.strategies import problems

STATED_PRICES = {"truck": 204_000, "vessel": 50e6, "station": 11.7e6}


def as_stated(hours=1):
    """The appendix case with lateness allowed, and prices written off over a year."""
    problem = case("appendix")
    assets = [
        replace(a, fixed_cost=None, purchase_cost=STATED_PRICES[a.name], life_years=1)
        for a in problem.assets
    ]
    return replace(problem, assets=assets, max_late_hours=None, period_hours=hours)


def paid_per_job(problem):
    assets = [replace(a, cost_per_hour=0, cost_per_call=a.cost_per_hour) for a in problem.assets]
    return replace(problem, assets=assets)


def best_plan(problem, formulation="pattern"):
    model = build(problem, formulation)
    return model.to_plan(solution(model))


def ships_at_hour_0(count, **keys):
    """Each needs both hours of its stay; a unit costs 100."""
    asset = Asset(**{"name": "a", "mode": "ship", "rate_m3_per_hour": 50, "fixed_cost": 100} | keys)
    calls = [Call(arrival=0, departure=2, volume_m3=100)] * count
    return Problem(calls=calls, assets=[asset], max_late_hours=0)


@settings(max_examples=20)
@given(problems(paper=True))
def test_1_without_the_minus_one_no_ship_can_be_served(problem):
    needs_lng = any(call.volume_m3 for call in problem.calls)
    printed = build(problem, "printed")
    assert (optimum(printed) is None) == needs_lng
    assert ("infeasible" in printed.notes[0]) == needs_lng


def test_1_the_three_families_that_the_note_blames_are_enough():
    for culprits, feasible in [({13, 15, 17}, False), ({13, 15}, True), ({13, 17}, True)]:
        model = build(case("appendix"), "printed")
        for block in model.row_blocks:
            if block.equation not in culprits:
                model.row_lower[block.index], model.row_upper[block.index] = -math.inf, math.inf
        assert (solution(model, 0 * model.c) is not None) == feasible


def test_2_fuel_flows_outside_the_job():
    """The ships need 519 truck-hours: 22 trucks over 24 hours, at 204,000 / 8,760 each."""
    model = PaperModel(as_stated(), replace(PRINTED, minus_one=True))
    x = solution(model)
    named = model.unpack(x)
    assert model.c @ x == pytest.approx(22 * 204_000 / 8760) == pytest.approx(512.33, abs=0.005)
    assert named["z"].tolist() == [22, 0, 0]
    assert named["gamma"][named["pi"] == 0].sum() > 0
    assert (named["tau"][:, 1] <= named["tau"][:, 0]).any()


def test_2_it_is_the_missing_rows_that_allow_it():
    problem = replace(ships_at_hour_0(2), max_late_hours=2, late_cost_per_hour=10)
    assert optimum(PaperModel(problem)) == 100 + 2 * 10
    assert optimum(PaperModel(problem, Repairs(idle_units=False))) == 100


def test_3_no_job_can_start_at_hour_0():
    assert optimum(PaperModel(ships_at_hour_0(1))) == 100
    assert optimum(PaperModel(ships_at_hour_0(1), Repairs(hour_zero=False))) is None


@pytest.mark.parametrize(("berths", "stations"), [(1, 3), (2, 2), (math.inf, 1)])
def test_4_one_station_serves_any_number_of_ships(berths, stations):
    problem = ships_at_hour_0(3, mode="port", berths=berths)
    assert optimum(PaperModel(problem)) == 100 * stations
    assert optimum(PaperModel(problem, Repairs(berths=False))) == 100


def test_5_the_printed_objective_pays_per_job_but_the_totals_pay_per_hour():
    problem = ships_at_hour_0(1, cost_per_hour=7)
    assert optimum(PaperModel(problem)) == 100 + 2 * 7
    assert optimum(PaperModel(problem, Repairs(hourly_cost=False))) == 100 + 7
    assert optimum(PaperModel(paid_per_job(problem))) == 100 + 7

    plan = best_plan(case("appendix"), "paper")
    hours = sum(job.units * (job.end_hour - job.start_hour) for job in plan.jobs)
    assert (plan.fleet["vessel"], hours, plan.total_cost) == (4, 46, 4 * 570 + 46 * 100)


def test_6_at_the_stated_price_of_a_vessel_the_station_wins():
    problem = paid_per_job(as_stated())
    assert problem.unit_costs[1] == pytest.approx(5708, abs=0.5)
    plan = best_plan(problem)
    assert plan.fleet == {"truck": 0, "vessel": 0, "station": 1}
    assert plan.total_cost == pytest.approx(4435.62, abs=0.005)


def test_7_a_day_of_work_is_set_against_one_hour_of_fixed_cost():
    hour, day = (best_plan(paid_per_job(as_stated(hours))) for hours in (1, 24))
    assert hour.costs["fixed"] == pytest.approx(11.7e6 / 8760)
    assert day.costs["fixed"] == pytest.approx(11.7e6 / 365)


def test_8_table_a1_is_optimal_only_if_lateness_is_forbidden():
    strict, lenient = (best_plan(replace(case("appendix"), max_late_hours=h)) for h in (0, None))
    assert (strict.fleet["vessel"], strict.total_cost) == (4, 6880)
    assert (lenient.fleet["vessel"], lenient.total_cost) == (3, 6410)


def test_9_the_unpublished_limit_on_vessels_per_ship_changes_the_answer():
    """With one vessel, ship 1 cannot take 4,400 m³ in its 3 hours."""
    truck, vessel, station = case("appendix").assets
    alone = replace(case("appendix"), assets=[truck, replace(vessel, max_per_call=1), station])
    assert optimum(build(alone)) is None
