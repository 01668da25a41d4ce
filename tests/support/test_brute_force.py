"""The brute force is the other tests' judge, so it is held to optima worked out on paper."""

import csv
import math
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from lngmilp import Asset, Call, Closure, Passage, Problem, read
from tests.support.brute_force import brute_force


def port(stays, asset=None, **keys):
    """One asset that pumps 1,000 m³/h and costs 2,000; lateness costs 100 an hour."""
    usual = {"name": "unit", "mode": "ship", "rate_m3_per_hour": 1000, "fixed_cost": 2000}
    return Problem(
        calls=[Call(arrival=a, departure=d, volume_m3=m3) for a, d, m3 in stays],
        assets=[Asset(**usual | (asset or {}))],
        **{"late_cost_per_hour": 100} | keys,
    )


TWO_SHIPS = [(0, 3, 3000), (4, 8, 3000)]
TWINS = [(0, 2, 2000)] * 2
TANK = {"tank_m3": 5000, "reload_hours": 10}
TRUCKS = {"mode": "truck", "fixed_cost": 150, "tank_m3": 1000, "reload_hours": 1, "reload_cost": 7}

SAILS = TANK | {"site": "Base", "speed_knots": 10, "cost_per_mile": 2, "max_units": 1}


def coast(stays, **keys):
    """Every call is 25 miles from the vessel's base: three hours and 50 each way."""
    problem = port(stays, SAILS, **keys)
    return replace(problem, site="Away", passages=[Passage(("Base", "Away"), 25)])


DERIVED = {
    "a late call has its own price": (port(TWINS, late_cost_per_call=70), 2270),
    "half on time needs one unit": (port(TWINS, min_on_time=0.5), 2200),
    "more than half needs two": (port(TWINS, min_on_time=0.51), 4000),
    "a lost call is not on time": (port(TWINS, min_on_time=0.5, lost_call_cost=1), 2001),
    "the only unit is docked, so the job runs 4-7": (
        port([(0, 3, 3000)], closures=[Closure(start=2, end=3.5, units=5)]),
        2400,
    ),
    "docks that overlap need a third unit": (
        port([(0, 3, 3000)], closures=[Closure(start=0, end=9, units=1)] * 2, max_late_hours=0),
        6000,
    ),
    "a docked vessel keeps its stock, and reloads 6-16": (
        port(TWO_SHIPS, TANK, closures=[Closure(start=3, end=6, units=1)]),
        2000 + 1100,
    ),
    "it sails 0-3, and need not return": (coast([(0, 3, 3000)]), 2000 + 50 + 300),
    "it returns to reload 9-19, so the second job runs 22-25": (
        coast([(3, 6, 3000), (20, 23, 3000)]),
        2000 + 150 + 200,
    ),
    "it returns for a dock": (
        coast([(3, 6, 3000)], closures=[Closure(start=9, end=12, units=1)]),
        2000 + 100,
    ),
    "it could not be back in time, so the job runs 15-18": (
        coast([(3, 6, 3000)], closures=[Closure(start=8, end=12, units=1)]),
        2000 + 50 + 1200,
    ),
    "another site's closure stops nothing": (
        coast([(3, 6, 3000)], closures=[Closure(start=0, end=9, sites="Base")]),
        2050,
    ),
    "no calls": (port([]), 0),
    "no volume needs no unit": (port([(0, 4, 0)]), 0),
    "one twin waits two hours": (port(TWINS), 2200),
    "and an hour's turnaround": (port(TWINS, {"turnaround_hours": 0.5}), 2300),
    "neither may be late, so buy two": (port(TWINS, max_late_hours=0), 4000),
    "one of the two is owned": (port(TWINS, {"owned": 1}, max_late_hours=0), 2000),
    "but only one is allowed": (port(TWINS, {"max_units": 1}, max_late_hours=0), None),
    "a station serves both": (port(TWINS, {"mode": "port", "berths": math.inf}), 2000),
    "lateness has no limit": (port([(0, 0, 300_000)] * 2, {"max_units": 1}), 2000 + 100 * 900),
    "the reload runs 3-13, so 8 hours late": (port(TWO_SHIPS, TANK), 2800),
    "at 500 an hour a second vessel is cheaper": (
        port(TWO_SHIPS, TANK, late_cost_per_hour=500),
        4000,
    ),
    "the reload is best made early, while idle": (
        port([(0, 1, 1000), (20, 23, 3000), (23, 25, 2000)], TANK | {"reload_cost": 50}),
        2050,
    ),
    "two vessels share what one cannot hold": (
        port([(0, 3, 6000)], TANK | {"max_per_call": 2}),
        4000,
    ),
    "one vessel cannot hold it": (port([(0, 3, 6000)], TANK), None),
    "three waves need two trucks and three reloads": (port([(0, 3, 3000)], TRUCKS), 300 + 21),
    "the job runs 6-9, after the night": (
        port([(0, 3, 3000)], closures=[Closure(daily="22:00-06:00")]),
        2600,
    ),
    "the night of a clock change is an hour shorter": (
        port(
            [(0, 3, 3000)],
            closures=[Closure(daily="22:00-06:00")],
            timezone="Europe/Oslo",
            start_date=date(2025, 3, 30),
            horizon_hours=24,
        ),
        2500,
    ),
    "a job may touch a closure": (port([(0, 3, 3000)], closures=[Closure(start=3, end=9)]), 2000),
    "losing both is cheaper than a unit": (port(TWINS, lost_call_cost=900), 1800),
    "losing one is cheaper than its lateness": (
        port(TWINS, {"owned": 1, "max_units": 1}, lost_call_cost=150),
        150,
    ),
}


@pytest.mark.parametrize(("problem", "optimum"), DERIVED.values(), ids=DERIVED)
def test_derived_optimum(problem, optimum):
    assert brute_force(problem) == pytest.approx(optimum)


@pytest.mark.parametrize(("size", "optimum"), [(0, None), (1, 2200), (2, 4000), (3, 6000)])
def test_a_given_fleet_is_paid_in_full(size, optimum):
    assert brute_force(port(TWINS), fleet={"unit": size}) == optimum


@pytest.mark.parametrize("name", ["promise-03", "promise-05", "sites-03", "sites-05", "sites-06"])
def test_it_agrees_with_optima_from_cp_sat(name):
    cases = Path(__file__).parents[1] / "cases"
    with (cases / "expected.csv").open() as file:
        optimum = next(row["optimum"] for row in csv.DictReader(file) if row["case"] == name)
    problem = read(cases / name / "calls.csv", port=cases / name / "port.toml")
    assert brute_force(problem) == pytest.approx(float(optimum))
