"""The search with vessel stock, against brute force."""

import itertools
import math
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from lngmilp import Asset, Call, Problem, solve
from lngmilp.model.options import load_shape
from lngmilp.search.clock import Clock
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.instance import Instance
from lngmilp.search.stock import network, rewards
from lngmilp.search.stock import task as stock_task
from lngmilp.search.stock.beam import Beam
from lngmilp.search.stock.loads import Loads
from lngmilp.search.stock.task import StockTask, stock_kinds
from lngmilp.search.stock.work import StockSearch
from tests.support.brute_force import brute_force
from tests.support.strategies import problems

EVERY_RULE = problems(closures=True, tanks=True, lost=True)


def task_for(problem):
    incumbent = Incumbent(Instance.of(problem, {}), Clock(), 0)
    return StockTask(incumbent, stock_kinds(incumbent.instance.options))


def operating_cost(task, fleet):
    names = [asset.name for asset in task.problem.assets]
    total = brute_force(task.problem, dict(zip(names, map(int, fleet), strict=True)))
    return math.inf if total is None else total - task.instance.fixed_cost(np.array(fleet))


def some_fleet(task, data):
    spare = (task.most - task.fewest).clip(max=3).tolist()
    return task.fewest + [data.draw(st.integers(min(n, 1), n)) for n in spare]


def at_most(bound, cost):
    return bound <= cost + 1e-6 * (1 + abs(cost))


def assert_cuts_hold(task, fleet, cuts):
    tops = np.minimum(fleet + 1, task.most)
    for other in itertools.product(*map(range, task.fewest, tops + 1)):
        cost = operating_cost(task, other)
        for box, value, savings in cuts:
            saved = np.maximum(np.subtract(other, box.low), 0) @ savings
            assert np.greater(other, box.high).any() or at_most(value - saved, cost)


@given(st.data())
def test_every_cut_holds_for_every_fleet_that_it_reaches(data):
    task = task_for(data.draw(st.one_of(vessels_with_tanks(), EVERY_RULE)))
    fleet = some_fleet(task, data)
    assume(task.kinds and task.least_costs(fleet).sum() < math.inf)
    cuts = []
    for found in itertools.islice(StockSearch(task, fleet).steps, 12):
        cuts += found
        if any(cut.value == math.inf for cut in found):
            break
    assert_cuts_hold(task, fleet, cuts)


@st.composite
def vessels_with_tanks(draw):
    def pick(*values):
        return draw(st.sampled_from(values))

    vessel = Asset(
        name="vessel",
        mode="ship",
        rate_m3_per_hour=100,
        fixed_cost=100,
        max_per_call=pick(1, 2),
        max_units=2,
        tank_m3=300,
        reload_hours=pick(0, 1, 3),
        reload_cost=pick(10, 200),
    )
    calls = [
        Call(
            arrival=(arrival := pick(0, 1, 3, 6, 9)),
            departure=arrival + pick(1, 3, 6),
            volume_m3=pick(50, 100, 200, 300),
            lost_call_cost=pick(None, None, 60),
        )
        for _ in range(pick(4, 5))
    ]
    return Problem(calls=calls, assets=[vessel], late_cost_per_hour=pick(5, 80), max_late_hours=6)


@given(vessels_with_tanks(), st.integers(1, 2))
def test_a_narrow_beam_brackets_the_optimum_and_a_wide_one_meets_it(problem, vessels):
    task, fleet = task_for(problem), np.array([vessels])
    assume(task.kinds)
    optimum = operating_cost(task, fleet)
    beam = Beam(task, fleet, task.kinds, task.options.unserved_cost)
    for ghosts in (False, True):
        _, cost, bound = beam.run(1, math.inf, ghosts=ghosts)
        assert at_most(bound, optimum)
        assert at_most(optimum, cost)
    _, cost, bound = beam.run(1000, math.inf, ghosts=True)
    assert (cost, bound) == pytest.approx((optimum, optimum))


@settings(max_examples=150)
@given(st.one_of(vessels_with_tanks(), EVERY_RULE), st.sampled_from([1, 400]), st.data())
def test_any_rewards_bound_every_fleet_that_they_reach(problem, block, data):
    task = task_for(problem)
    fleet = some_fleet(task, data)
    assume(task.kinds and task.least_costs(fleet).sum() < math.inf)
    with patch.object(network, "_BLOCK", block), patch.object(rewards, "_ROUNDS", 15):
        cuts = [advice.cut for advice in rewards.Rewards(task, fleet).cool(0)]
    assert_cuts_hold(task, fleet, cuts)


@pytest.mark.parametrize("reload_hours", [0, 3])
def test_rewards_know_what_reloads_take(reload_hours):
    """Four ships come at once, and each takes a whole tank, for an hour. Of two vessels, each
    reloads once, for 50, and its second ship is late by that hour and the reload's."""
    keys = {"tank_m3": 100, "reload_hours": reload_hours, "reload_cost": 50}
    problem = Problem(
        calls=[Call(arrival=0, departure=1, volume_m3=100)] * 4,
        assets=[Asset(name="vessel", mode="ship", rate_m3_per_hour=100, fixed_cost=1, **keys)],
        late_cost_per_hour=100,
    )
    fleet, optimum = np.array([2]), 2 * (50 + 100 * (1 + reload_hours))
    *_, advice = rewards.Rewards(task_for(problem), fleet).cool(1)
    assert 0.97 * optimum < advice.cut.value - advice.cut.savings @ fleet <= optimum


@given(st.one_of(vessels_with_tanks(), EVERY_RULE))
def test_the_path_of_many_vessels_reaches_the_optimum(problem):
    with patch.object(stock_task, "_FEW_CALLS", 0), patch.object(rewards, "_ROUNDS", 5):
        plan = solve(problem)
    optimum = brute_force(problem)
    assert plan.status == ("infeasible" if optimum is None else "optimal")
    assert plan.total_cost == pytest.approx(optimum)


@given(
    st.lists(st.tuples(*[st.integers(1, 2)] * 3, st.integers(0, 2)), min_size=1, max_size=5),
    st.integers(4, 7),
)
def test_packed_loads_agree_with_a_list_of_steps(jobs, capacity):
    loads, packed, busy = Loads({0: 3, 1: capacity}), 0, [0] * 100
    for job in jobs:
        shape = load_shape(*job)
        needs = [(step, units) for begin, end, units in shape for step in range(begin, end)]
        start = next(s for s in range(50) if all(busy[s + t] + n <= capacity for t, n in needs))
        assert loads.earliest(packed, loads.pack(1, shape), 0) == start
        before = packed
        packed += loads.pack(1, shape).load << start * loads.step_bits
        assert loads.within(before, packed)
        assert not loads.within(packed, before)
        for step, units in needs:
            busy[start + step] += units


def test_a_ghost_does_not_pay_twice_for_a_call_that_could_fill_a_later_tank():
    """270 m³ take at least three tanks of 100, and (40, 30, 30), (100), (40, 30) do it on time."""
    stays = [(0, 100, 30), (2, 102, 30), (10, 13, 40), (20, 23, 30), (30, 33, 100), (40, 43, 40)]
    keys = {"rate_m3_per_hour": 50, "tank_m3": 100, "reload_hours": 2, "reload_cost": 1000}
    task = task_for(
        Problem(
            calls=[Call(arrival=a, departure=d, volume_m3=v) for a, d, v in stays],
            assets=[Asset(name="vessel", mode="ship", fixed_cost=0, max_units=1, **keys)],
            late_cost_per_hour=1000,
        )
    )
    beam = Beam(task, np.array([1]), task.kinds, task.options.unserved_cost)
    assert at_most(beam.run(1, math.inf, ghosts=True).bound, 2000)
