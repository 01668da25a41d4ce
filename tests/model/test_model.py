"""`build` and `Model`: both formulations against brute force, names, refusals and edge cases."""

import csv
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from lngmilp import Asset, Call, Closure, InputError, Problem, check
from lngmilp.checker import price
from lngmilp.model import build
from tests.support.brute_force import brute_force
from tests.support.model_tools import Work, as_plan, case, optimum, solution
from tests.support.strategies import problems

BOTH = pytest.mark.parametrize("formulation", ["pattern", "paper"])
VESSEL = Asset(name="vessel", mode="ship", rate_m3_per_hour=500, fixed_cost=1000, cost_per_hour=10)
with (Path(__file__).parents[1] / "cases" / "expected.csv").open() as file:
    OPTIMA = {row["case"]: float(row["optimum"] or "nan") for row in csv.DictReader(file)}


def port(*stays, asset=VESSEL, **keys):
    calls = [Call(arrival=a, departure=d, volume_m3=volume) for a, d, volume in stays]
    return Problem(calls=calls, assets=[asset], **{"late_cost_per_hour": 100} | keys)


@settings(max_examples=30)
@given(problems(paper=True, max_calls=3))
def test_both_formulations_give_the_brute_force_optimum(problem):
    best = brute_force(problem)
    for formulation in ("paper", "pattern"):
        model = build(problem, formulation)
        assert optimum(model) == pytest.approx(best)


@settings(max_examples=80)
@given(
    problems(closures=True, tanks=True, lost=True)
    | problems(lost=True, promise=True, docks=True, sites=True)
    | problems(tanks=True, promise=True, docks=True, sites=True, max_calls=3)
    | problems()
)
def test_pattern_gives_the_optimum_or_says_that_it_is_a_relaxation(problem):
    model, best = build(problem), brute_force(problem)
    x = solution(model)
    if model.relaxation:
        assert "relaxation" in model.notes[0]
        assert best is None or model.c @ x + model.constant <= best + 1e-6
    elif best is None:
        assert x is None
    else:
        assert model.c @ x + model.constant == pytest.approx(best)
        assert model.to_plan(x).total_cost == pytest.approx(best)


@settings(max_examples=80)
@given(
    problems(closures=True, tanks=True, lost=True) | problems(), st.randoms(use_true_random=False)
)
def test_pattern_rows_hold_exactly_when_the_checker_accepts_the_plan(problem, random):
    model = build(problem)
    job = {block.name: block for block in model.column_blocks}.get("job")
    assume(job and not model.relaxation)
    x, works = np.zeros(len(model.c)), []
    for w in range(len(problem.calls)):
        works.append(None)
        if own := np.flatnonzero(job.subscripts["call"] == w).tolist():
            x[job.index[j := random.choice(own[:12])]] = 1
            works[w] = Work(*(int(job.subscripts[key][j]) for key in Work._fields[:3]), None)
    for block in (block for block in model.column_blocks if block.name == "lost"):
        x[block.index] = [works[w] is None for w in block.subscripts["call"]]
    x[model.columns["z"]] = fleet = [a.owned + random.randrange(4) for a in problem.assets]
    plan = as_plan(problem, works, fleet)
    assert bool(model.violations(x)) == bool(check(problem, plan))
    if not model.violations(x):
        assert model.c @ x + model.constant == pytest.approx(sum(price(problem, plan).values()))


@pytest.mark.parametrize("name", ["appendix", "day-10", "mixed-01", "mixed-02"])
def test_known_optima(name):
    model = build(case(name))
    x = solution(model)
    assert model.c @ x + model.constant == model.to_plan(x).total_cost == OPTIMA[name]


@pytest.mark.parametrize("name", ["appendix", "day-10"])
def test_pattern_has_the_stronger_lp_bound(name):
    paper, pattern = (optimum(build(case(name), f), whole=False) for f in ("paper", "pattern"))
    assert paper < pattern <= OPTIMA[name] + 1e-6


@BOTH
@pytest.mark.parametrize(
    ("problem", "cost"),
    [
        (port(), 0),
        (port((3, 4, 0), wait_cost_per_hour=5), 0),
        (port((0, 4, 0), (0, 4, 1000)), 1020),
        (port((0.2, 2.75, 999.5)), 1020 + 0.25 * 100),
        (port((0.2, 9, 1000), wait_cost_per_hour=50), 1020 + 0.8 * 50),
        (port((0, 9, 1000.0001)), 1030),
        (port((0, 9, 1e-9)), 1010),
        (port((0.1 + 0.2, 0.4, 50), step_minutes=6, max_late_hours=0), 1001),
        (port((480_000, 480_004, 1000)), 1020),
        (port((0, 4, 1000), horizon_hours=8760), 1020),
        (port((0, 4, 1000), asset=replace(VESSEL, owned=2)), 20),
        (port((0, 4, 1000), horizon_hours=0.5), None),
        (port((50, 54, 1000), horizon_hours=24), None),
        (port((0, 4, 1000), call_assets="truck"), None),
        (port((0, 4, 1000), asset=replace(VESSEL, max_units=0)), None),
    ],
)
def test_edge_cases(formulation, problem, cost):
    model = build(problem, formulation)
    assert optimum(model) == pytest.approx(cost)
    if cost is not None:
        assert model.to_plan(solution(model)).total_cost == pytest.approx(cost)


@BOTH
@pytest.mark.parametrize("limit", [{"max_units": 1}, {"fixed_cost": 1000}])
def test_unlimited_lateness_is_not_capped(formulation, limit):
    """One vessel does three 4-hour jobs in a row; the ships are 4, 8 and 12 hours late."""
    problem = port(*[(0, 0, 2000)] * 3, asset=replace(VESSEL, **limit), late_cost_per_hour=1)
    assert optimum(build(problem, formulation)) == pytest.approx(1000 + 120 + 24)


@BOTH
def test_starts_that_cost_more_than_a_unit_are_left_out_and_a_note_says_so(formulation):
    """Beyond 10 hours' lateness, a vessel of its own would be cheaper. The paper keeps a day."""
    model = build(port(*[(0, 2, 1000)] * 80), formulation)
    columns = model.columns["job" if formulation == "pattern" else "pi"]
    assert columns.size == 80 * (11 if formulation == "pattern" else 24)
    assert "max_units" in model.notes[-1]


@pytest.mark.parametrize("formulation", ["paper", "printed"])
def test_the_paper_refuses_by_name_every_key_that_it_does_not_model(formulation):
    keys = ["setup_hours", "turnaround_hours", "tank_m3", "reload_hours", "reload_cost"]
    problem = Problem(
        calls=[Call(arrival=0, departure=1, volume_m3=1, lost_call_cost=0)],
        assets=[replace(VESSEL, **dict.fromkeys(keys, 1))],
        closures=[Closure(daily="22:00-06:00")],
    )
    with pytest.raises(InputError) as caught:
        build(problem, formulation)
    assert [fault.key for fault in caught.value.faults] == [*keys, "[[closure]]", "lost_call_cost"]
    with pytest.raises(InputError, match="lost_call_cost"):
        build(port((0, 1, 1), lost_call_cost=5), formulation)


@BOTH
def test_a_model_too_big_for_memory_is_refused_with_what_to_coarsen(formulation):
    problem = port(*[(0, 0, 50_000)] * 100, step_minutes=1, late_cost_per_hour=0)
    with pytest.raises(InputError, match=r"2 GiB.*step_minutes"):
        build(problem, formulation)


def test_an_unknown_formulation_suggests_the_nearest():
    with pytest.raises(InputError, match="did you mean 'paper'"):
        build(port(), "papre")


def test_rows_and_columns_tell_their_names():
    model = pickle.loads(pickle.dumps(build(case("appendix"), "paper")))
    assert model.column_name(model.columns["gamma"][2, 4, 1]) == "gamma[S3,u=5,vessel]"
    assert model.column_name(model.columns["delta"][0, 0, 1]) == "delta[S1,u=0,end]"
    assert model.column_name(model.columns["x"][0, 2]) == "y[S1,station]"
    assert model.row_name(10) == "(3) units_need_asset[S1,truck]"
    assert model.algebra(10) == "x[S1,truck] − 4 y[S1,truck] ≤ 0"
    assert {name: array.shape for name, array in model.unpack(model.c).items()} == {
        "y": (10, 3),
        "x": (10, 3),
        "z": (3,),
        "gamma": (10, 24, 3),
        "tau": (10, 2),
        "delta": (10, 25, 2),
        "pi": (10, 24),
    }


@BOTH
def test_names_stay_distinct_when_a_ship_calls_twice(formulation):
    calls = [Call(ship="Ro", arrival=0, departure=3, volume_m3=500)] * 2
    model = build(replace(port(), calls=calls), formulation)
    rows, columns = model.A.shape
    assert len({model.row_name(row) for row in range(rows)}) == rows
    assert len({model.column_name(column) for column in range(columns)}) == columns


@BOTH
def test_a_fleet_forced_on_the_model_is_paid_for_in_the_plan(formulation):
    model = build(port((0, 4, 1000)), formulation)
    model.lower[model.columns["z"]] = 3
    assert model.to_plan(solution(model)).total_cost == 3020


@BOTH
def test_a_vector_that_is_no_solution_makes_no_plan(formulation):
    model = build(port((0, 4, 1000)), formulation)
    for x, message in [(None, "no solution"), ([1], "one for each column"), (0 * model.c, "one_")]:
        with pytest.raises(InputError, match=message):
            model.to_plan(x)


def test_a_timetable_that_empties_a_tank_makes_no_plan():
    vessel = replace(VESSEL, tank_m3=1000, reload_hours=9)
    model = build(port((0, 2, 1000), (2, 4, 1000), asset=vessel))
    with pytest.raises(InputError, match="no reloads"):
        model.to_plan(solution(model))
