"""`Model.with_rows` and `Model.solve`, on three ships whose plans can be priced by eye."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.sparse import csr_array

from lngmilp import Asset, Call, Closure, InputError, Problem, build, check
from tests.support.brute_force import brute_force
from tests.support.strategies import problems

VESSEL = Asset(name="vessel", mode="ship", rate_m3_per_hour=500, fixed_cost=20)
PROBLEM = Problem(
    calls=[Call(arrival=0, departure=2, volume_m3=1000)] * 3,
    assets=[VESSEL],
    late_cost_per_hour=100,
    horizon_hours=6,
)
BOTH = pytest.mark.parametrize("formulation", ["pattern", "paper"])


def row(model, columns):
    vector = np.zeros(len(model.c))
    vector[columns] = 1
    return vector


@BOTH
def test_an_added_row_binds_the_copy_alone(formulation):
    """Three vessels cost 60. With two, one ship is two hours late: 40 + 200."""
    model = build(PROBLEM, formulation)
    plan = model.with_rows("two", csr_array([row(model, model.columns["z"])]), 0, 2).solve()
    assert (plan.status, plan.total_cost, plan.lower_bound) == ("optimal", 240, 240)
    assert (plan.fleet_range, plan.given_fleet) == ({"vessel": (2, 2)}, {})
    assert check(PROBLEM, plan) == []
    assert model.solve().total_cost == 60


@BOTH
def test_a_small_model_has_the_late_starts_that_a_row_needs_without_a_horizon(formulation):
    """One vessel serves the ships in turn, so they are 0, 2 and 4 hours late."""
    model = build(replace(PROBLEM, horizon_hours=None), formulation)
    assert model.with_rows("one", row(model, model.columns["z"]), 0, 1).solve().total_cost == 620


def test_no_job_is_moved_and_no_unit_is_dropped():
    model = build(replace(PROBLEM, assets=[replace(VESSEL, fixed_cost=0)]), "paper")
    model = model.with_rows("wait", row(model, model.columns["tau"][0, 0]), lower=3)
    plan = model.with_rows("spare", row(model, model.columns["z"]), 5, 5).solve()
    assert [job.start_hour for job in plan.jobs] == [3, 0, 0]
    assert (plan.fleet, plan.total_cost) == ({"vessel": 5}, 300)


def test_a_row_that_only_a_padded_job_keeps_is_refused():
    model = build(replace(PROBLEM, late_cost_per_hour=0), "paper")
    with pytest.raises(InputError, match=r"slow\[0\] only by making a job last longer"):
        model.with_rows("slow", row(model, model.columns["pi"][0]), lower=3).solve()


def test_a_bound_above_the_plans_cost_raises():
    model = build(PROBLEM)
    model.c[model.columns["z"]] = 21
    with pytest.raises(
        ValueError, match="no x costs under 63, but the checker prices its plan at 60"
    ):
        model.solve()


def test_no_solution_names_the_rows_and_the_starts_left_out():
    model = build(replace(PROBLEM, horizon_hours=None))
    plan = model.with_rows("none", row(model, model.columns["z"]), upper=0).solve()
    assert plan.status == "infeasible"
    assert "'none' added" in plan.reasons[0] and "left out" in plan.reasons[1]


@settings(max_examples=25)
@given(problems(tanks=True, docks=True, sites=True, max_calls=3) | problems())
def test_solve_claims_no_more_than_is_true(problem):
    model, best = build(problem), brute_force(problem)
    plan = model.solve()
    assert model.relaxation or plan.status == ("infeasible" if best is None else "optimal")
    assert best is None or plan.lower_bound <= best + 1e-6
    assert plan.status != "optimal" or plan.total_cost == pytest.approx(best)


def test_an_away_stop_has_the_closures_own_hours():
    docked = replace(PROBLEM, step_minutes=90, closures=[Closure(start=10, end=12.5, units=1)])
    stops = [stop for unit in build(docked).solve().itineraries for stop in unit.stops]
    assert [(s.start_hour, s.end_hour) for s in stops if s.kind == "away"] == [(10, 12.5)]


COLUMNS = len(build(PROBLEM).c)
ONES = np.ones((2, COLUMNS))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("one_job", ONES), "already has 'one_job'"),
        (("first", ONES), "already has 'first'"),
        (("", ONES), "expected a name"),
        (("r", ONES.T), f"expected the model's {COLUMNS} columns"),
        (("r", "A"), "expected a matrix of numbers"),
        (("r", csr_array(ONES * math.nan)), "got NaN in row 0, column 0"),
        (("r", ONES * math.inf), "got inf"),
        (("r", ONES, [0, 1, 2]), "lower: expected one number, or one for each row"),
        (("r", ONES, 0, [1, math.nan]), "upper: got NaN for row 1"),
        (("r", ONES, math.inf), "or -inf for none"),
        (("r", ONES, 2, 1), "swapped"),
    ],
)
def test_a_mistake_in_the_rows_is_named(arguments, words):
    with pytest.raises(InputError, match=words):
        build(PROBLEM).with_rows("first", ONES, 0).with_rows(*arguments)


def test_added_rows_have_names_and_algebra():
    model = build(PROBLEM)
    model = model.with_rows("my rule", 2 * row(model, model.columns["z"]), 1, 5)
    assert (model.row_name(-1), model.algebra(-1)) == ("my rule[0]", "1 ≤ 2 z[vessel] ≤ 5")
    assert " added1_r0_lower: + 2 z_k1 >= 1\n added1_r0_upper: + 2 z_k1 <= 5\n" in model.to_lp()


@pytest.mark.parametrize("name", ["x\nEnd", "{0} é"])
def test_a_name_stays_a_comment_in_exports(name):
    model = build(PROBLEM).with_rows(name, ONES, [0, -math.inf])
    lp, mps = model.to_lp(), model.to_mps()
    assert (lp + mps).isascii() and lp.splitlines().count("End") == 1
    assert " G added1_r0\n" in mps and "added1_r1" not in lp + mps


@pytest.mark.parametrize("keys", [{"min_on_time": 0.5}, {"late_cost_per_call": 1}])
def test_the_paper_refuses_a_promise(keys):
    with pytest.raises(InputError, match=f"{next(iter(keys))}: the paper formulation does not"):
        build(replace(PROBLEM, **keys), "paper")


@pytest.mark.parametrize(("price", "proven"), [(7.77e6, True), (7.77e11, False), (7.77e14, False)])
@pytest.mark.parametrize("hourly", [1.13, 1.17, 1.19])
def test_the_price_of_owned_units_leaves_the_bound_true(price, proven, hourly):
    """Three owned vessels each pump for two hours, and no ship is late."""
    vessel = replace(VESSEL, fixed_cost=price, owned=3, cost_per_hour=hourly)
    plan = build(replace(PROBLEM, assets=[vessel])).solve(gap=0)
    assert plan.lower_bound <= plan.total_cost == pytest.approx(6 * hourly)
    assert (plan.status == "optimal") == proven
