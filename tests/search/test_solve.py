"""`solve` against known optima, brute force, and changes that must not matter."""

import csv
import json
import math
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lngmilp
from lngmilp import Asset, Call, Closure, InputError, Problem, check, solve
from tests.support.brute_force import brute_force
from tests.support.strategies import problems

CASES = Path(__file__).parents[1] / "cases"
with (CASES / "expected.csv").open() as file:
    OPTIMA = {row["case"]: float(row["optimum"]) for row in csv.DictReader(file)}
VESSEL = Asset(name="vessel", mode="ship", rate_m3_per_hour=500, fixed_cost=1000, cost_per_hour=10)


def case(name, folder=CASES):
    return lngmilp.read(folder / name / "calls.csv", port=folder / name / "port.toml")


def assert_optimum(problem, optimum, **options):
    seen = []
    plan = solve(problem, progress=seen.append, time_limit=math.inf, **options)
    if optimum is None:
        assert plan.status == "infeasible"
        assert plan.reasons
        return
    assert (plan.status, plan.fleet_proven) == ("optimal", True)
    assert plan.total_cost == pytest.approx(optimum)
    assert check(problem, json.loads(json.dumps(plan.to_dict()))) == []
    assert all(news.lower_bound <= optimum * (1 + 1e-8) + 1e-8 for news in seen)


@pytest.mark.parametrize("name", OPTIMA)
def test_known_optimum(name):
    assert_optimum(case(name), OPTIMA[name])


@pytest.mark.parametrize("name", ["barcelona-2021", "year-1000-busy", "tardiness-20-04-06-06-001"])
def test_known_optimum_of_outside_data(shared, name):
    with (shared / "cases" / "expected.csv").open() as file:
        optimum = next(row["optimum"] for row in csv.DictReader(file) if row["case"] == name)
    assert_optimum(case(name, shared / "cases"), float(optimum))


@pytest.mark.parametrize("tanks", [False, True])
@pytest.mark.parametrize("rules", ["", "closures lost", "closures lost promise docks sites"])
@given(data=st.data())
def test_equals_brute_force(tanks, rules, data):
    problem = data.draw(problems(tanks=tanks, **dict.fromkeys(rules.split(), True)))
    assert_optimum(problem, brute_force(problem))


@given(problems(tanks=True, lost=True), st.integers(0, 2))
def test_a_given_fleet_is_paid_in_full(problem, extra):
    asset = problem.assets[0]
    most = asset.owned + extra if asset.max_units is None else asset.max_units
    fleet = {asset.name: min(asset.owned + extra, most)}
    assert_optimum(problem, brute_force(problem, fleet), fleet=fleet)


@settings(max_examples=15)
@given(problems(paper=True, max_calls=3).filter(lambda problem: problem.horizon_hours))
def test_the_paper_formulation_agrees(problem):
    assert_optimum(problem, brute_force(problem), formulation="paper")


@settings(max_examples=20)
@given(problems(tanks=True, lost=True, max_calls=6), st.randoms(), st.integers(0, 10**6))
def test_order_and_origin_do_not_matter(problem, random, steps):
    shift = steps * problem.step_hours
    calls = [
        replace(c, arrival=c.arrival + shift, departure=c.departure + shift) for c in problem.calls
    ]
    random.shuffle(calls)
    horizon = problem.horizon_hours and problem.horizon_hours + shift
    moved = replace(problem, calls=calls, horizon_hours=horizon, period_hours=problem.period)
    assert_optimum(moved, solve(problem).total_cost)


@settings(max_examples=20)
@given(problems(max_calls=6))
def test_a_tank_that_holds_everything_changes_nothing(problem):
    assets = [a if a.mode == "port" else replace(a, tank_m3=1e6) for a in problem.assets]
    assert_optimum(replace(problem, assets=assets), solve(problem).total_cost)


@settings(max_examples=20)
@given(problems(closures=True, tanks=True))
def test_a_closure_never_lowers_the_cost(problem):
    closed, free = solve(problem), solve(replace(problem, closures=()))
    assert closed.status == "infeasible" or closed.total_cost >= free.total_cost * (1 - 1e-6)


def test_lateness_has_no_hidden_cap():
    """One vessel does forty 10-hour jobs, due at once, in a row: late by 10 + 20 + … + 400 h."""
    calls = [Call(arrival=0, departure=0, volume_m3=5000)] * 40
    problem = Problem(calls=calls, assets=[replace(VESSEL, max_units=1)], late_cost_per_hour=1)
    assert_optimum(problem, 1000 + 40 * 100 + sum(range(10, 401, 10)))


def test_free_unlimited_lateness_needs_one_vessel():
    calls = [Call(arrival=n % 7, departure=8, volume_m3=5000) for n in range(200)]
    assert_optimum(Problem(calls=calls, assets=[VESSEL]), 1000 + 200 * 100)


def test_a_job_waits_months_for_the_one_night_that_is_long_enough():
    """The port is open 00:00 to 05:00, which lasts six hours only when the clocks go back."""
    problem = Problem(
        calls=[Call(arrival=0, departure=1, volume_m3=3000)],
        assets=[VESSEL],
        closures=[Closure(daily="05:00-24:00")],
        timezone="Europe/Oslo",
        start_date=date(2025, 6, 1),
    )
    assert solve(problem).jobs[0].start == "2025-10-26T00:00:00+02:00"


def test_no_ship_waits_for_nothing():
    problem = case("year-300")
    plan = solve(problem)
    free_from = {job.end_hour + 2 for job in plan.jobs}  # the vessel's turnaround is 2 h
    for call, job in zip(problem.calls, plan.jobs, strict=True):
        assert job.start_hour == call.arrival or job.start_hour in free_from


def test_no_calls_cost_nothing():
    plan = solve(Problem(calls=[], assets=[VESSEL]))
    assert (plan.status, plan.total_cost, plan.gap, plan.fleet) == ("optimal", 0, 0, {"vessel": 0})


def test_threads_change_nothing_and_none_is_left():
    problem, before = case("month-100"), set(threading.enumerate())
    with ThreadPoolExecutor(2) as pool:
        one, four = pool.map(lambda threads: solve(problem, threads=threads), (1, 4))
    assert one == four
    assert set(threading.enumerate()) <= before


def test_stopping_gives_the_best_plan_so_far_and_a_true_bound():
    problem, stop = case("month-100"), threading.Event()
    plan = solve(problem, stop=stop, progress=lambda news: news.best_cost and stop.set())
    assert plan.lower_bound <= OPTIMA["month-100"] <= plan.total_cost
    assert (plan.status == "optimal") == (plan.gap <= 1e-6)
    assert check(problem, plan) == []


def test_no_time_is_neither_optimal_nor_infeasible():
    plan = solve(case("day-30"), time_limit=0)
    assert (plan.status, plan.jobs) == ("unknown", ())
    assert plan.lower_bound <= OPTIMA["day-30"]


def test_a_wide_gap_keeps_a_true_bound():
    plan = solve(case("month-100"), gap=0.3)
    assert plan.status == "optimal"
    assert 0.7 * plan.total_cost <= plan.lower_bound <= OPTIMA["month-100"] <= plan.total_cost
    assert not plan.fleet_proven or plan.fleet == solve(case("month-100")).fleet


def test_an_error_in_the_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        solve(case("day-10"), progress=lambda news: 1 / 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limit": -1}, "time_limit: got -1"),
        ({"gap": float("nan")}, "gap: got nan"),
        ({"threads": 0}, "threads: got 0"),
        ({"formulation": "printed"}, "expected pattern or paper"),
        ({"fleet": {"vesel": 1}}, "did you mean 'vessel'"),
        ({"fleet": {"station": 2}}, r"from 0 \(owned\) to 1 \(max_units\)"),
        ({"fleet": {"truck": 1.5}}, "whole number"),
        ({"fleet": [1]}, "units by name"),
    ],
)
def test_bad_settings_are_named(options, message):
    with pytest.raises(InputError, match=message):
        solve(case("day-10"), **options)


@pytest.mark.filterwarnings("error")
def test_no_warning_reaches_a_caller_who_forbids_them():
    assert_optimum(case("day-25"), OPTIMA["day-25"])


def test_many_vessels_on_one_call():
    """Each call takes twenty full tanks. Reloading them, at 1 each, beats buying more."""
    vessel = replace(VESSEL, cost_per_hour=0, max_per_call=30, tank_m3=50, reload_cost=1)
    calls = [Call(arrival=hour, departure=hour + 1, volume_m3=1000) for hour in (0, 5)]
    assert_optimum(Problem(calls=calls, assets=[vessel], max_late_hours=0), 20 * 1000 + 20)


@pytest.mark.parametrize(
    "useless",
    [
        {"fixed_cost": 1e15},
        {"cost_per_m3": 1e15},
        {"fixed_cost": 1e15, "owned": 1000, "cost_per_m3": 99},
    ],
)
def test_huge_costs_do_not_drown_small_ones(useless):
    problem = case("day-20")
    dear = Asset(name="dear", mode="port", rate_m3_per_hour=900, **{"fixed_cost": 0} | useless)
    assert_optimum(replace(problem, assets=[*problem.assets, dear]), OPTIMA["day-20"])


def test_calls_numbered_beyond_sixteen_bits():
    problem = case("day-15")
    idle = [Call(arrival=0, departure=0, volume_m3=0)] * 2**16
    plan = solve(replace(problem, calls=[*idle, *problem.calls]), time_limit=math.inf)
    assert (plan.status, plan.total_cost) == ("optimal", OPTIMA["day-15"])


@given(problems(tanks=True, lost=True))
def test_a_prohibitive_reload_cost_keeps_the_bound_true(problem):
    assets = [
        replace(a, reload_cost=1e15) if a.tank_m3 and a.mode == "ship" else a
        for a in problem.assets
    ]
    problem = replace(problem, assets=assets)
    assert_optimum(problem, brute_force(problem))
