"""Bounds and proofs where float noise, or an odd pattern of docks, could tip them."""

import random
from dataclasses import replace

import numpy as np
import pytest

from lngmilp import Asset, Call, Closure, InputError, Problem, solve
from lngmilp.model.docks import Docks
from lngmilp.search.instance import Instance
from lngmilp.solver import search_from
from tests.support.brute_force import brute_force


@pytest.mark.parametrize(
    "stays",
    [
        [(0, 0.3, 300), (0.3, 1.2, 300), (0.3, 0.7, 200), (0.4, 0.9, 200)],
        [(0, 0.3, 200), (0.1, 0.3, 100), (0.1, 0.6, 200)],
    ],
)
def test_a_job_that_ends_on_the_dot_costs_nothing(stays):
    """In order of departure every ship is on time, some just: but 3 × 0.1 > 0.3 in floats."""
    vessel = Asset(
        name="vessel", mode="ship", rate_m3_per_hour=1000, fixed_cost=5, owned=1, max_units=1
    )
    calls = [Call(arrival=a, departure=d, volume_m3=m3) for a, d, m3 in stays]
    plan = solve(Problem(calls=calls, assets=[vessel], step_minutes=6, late_cost_per_hour=100))
    assert (plan.status, plan.total_cost) == ("optimal", 0)


def test_huge_multipliers_leave_a_true_bound():
    """Each ship has a step to itself, so every multiplier cancels, and the optimum is 3 × 0.07."""
    vessel = Asset(
        name="v", mode="ship", rate_m3_per_hour=100, fixed_cost=0, cost_per_call=0.07, max_units=1
    )
    calls = [Call(arrival=0, departure=3, volume_m3=100) for _ in range(3)]
    columns = Instance.of(Problem(calls=calls, assets=[vessel], max_late_hours=0), {}).columns((1,))
    for price in 1e13, 1e14, 1e15:
        assert columns.reduced_costs(np.full(len(columns.room), price))[1] <= 0.21 + 1e-9


def test_a_bound_found_beside_a_huge_price_holds_at_a_small_one():
    """Shortest first, the ships of "a" wait 0, 1 and 2 hours. At 1e15 a float has no cents."""

    def port(price):
        stays = [(1, 6, 300, "a"), (1, 5, 100, "a"), (0, 6, 200, "a"), (0, 1, 100, "b")]
        return Problem(
            calls=[Call(arrival=a, departure=d, volume_m3=m3, assets=k) for a, d, m3, k in stays],
            assets=[
                Asset(name="a", mode="port", rate_m3_per_hour=100, fixed_cost=price),
                Asset(name="b", mode="truck", rate_m3_per_hour=100, fixed_cost=30),
            ],
            max_late_hours=0,
            wait_cost_per_hour=1.07,
        )

    dear = search_from(port(1e15), fleet={"a": 1})
    plan = search_from(port(1), [dear], fleet={"a": 1}).plan
    assert plan.total_cost == pytest.approx(1 + 30 + 3 * 1.07)


def docked(docks, arrivals=(4, 10), **keys):
    vessel = Asset(name="v", mode="ship", rate_m3_per_hour=100, fixed_cost=10, max_units=3)
    return Problem(
        calls=[Call(arrival=hour, departure=hour + 1, volume_m3=100) for hour in arrivals],
        assets=[replace(vessel, tank_m3=100, reload_hours=2, reload_cost=50, **keys)],
        closures=[Closure(start=start, end=end, units=1) for start, end in docks],
        late_cost_per_hour=100,
        max_late_hours=12,
    )


@pytest.mark.parametrize(
    "docks",
    [
        # Of two vessels both due back at 10, either could stay on until 15.
        [(1, 10), (5, 10), (7, 15)],
        # Three vessels have a way through these docks that four cannot copy.
        [(2, 5), (2, 9), (4, 7), (4, 10), (5, 9), (6, 10)],
    ],
)
def test_docks_on_which_no_proof_can_rest_are_refused(docks):
    with pytest.raises(InputError, match="give them the same start"):
        solve(docked(docks, max_units=4))


def test_other_docks_that_want_more_than_the_fleet_are_solved_rightly():
    rng, compared = random.Random(1), 0
    while compared < 12:
        docks = [(start, rng.randint(7, 12)) for start in rng.sample(range(7), 3)]
        problem = docked(docks, rng.sample(range(12), 2))
        if all(Docks(problem, 0).doubtful_hour(units) is None for units in range(4)):
            assert solve(problem).total_cost == brute_force(problem)
            compared += 1


def test_docks_that_touch_but_for_float_noise_can_take_one_vessel():
    noisy, clean = (
        replace(docked([(0.6, 1), (0.4, end)], (0, 0.3)), step_minutes=6, max_late_hours=3)
        for end in (0.4 + 0.2, 0.6)
    )
    assert solve(noisy).total_cost == pytest.approx(brute_force(clean))
    assert Docks(noisy, 0).most == 1
