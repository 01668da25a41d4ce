"""The search with vessel stock, against brute force."""

import itertools
import math
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from lngmilp import Asset, Call, Closure, Passage, Problem, solve
from lngmilp.model.options import load_shape
from lngmilp.model.vessel import Vessel, Visit
from lngmilp.search.clock import Clock, Stopped
from lngmilp.search.fleets import Box
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.instance import Instance
from lngmilp.search.multipliers import Multipliers
from lngmilp.search.settings import Settings, StockSettings
from lngmilp.search.stock import substitution
from lngmilp.search.stock.ascent import Ascent
from lngmilp.search.stock.dual import Dual, Point
from lngmilp.search.stock.estimates import Estimates
from lngmilp.search.stock.flows import Flows
from lngmilp.search.stock.labelling import Labelling
from lngmilp.search.stock.labels import Labels, dominated
from lngmilp.search.stock.moves import Breadth, Moves
from lngmilp.search.stock.paths import Paths
from lngmilp.search.stock.segments import bound_by_segments
from lngmilp.search.stock.squadron import Squadron
from lngmilp.search.stock.tracked import tracked_vessels
from lngmilp.search.strategy import search
from lngmilp.solver import plan_of
from tests.support.brute_force import brute_force
from tests.support.search_tools import Countdown, at_most
from tests.support.strategies import problems

LONG_PERIOD = Settings(
    stock=StockSettings(
        few_calls=0,
        many_calls=1,
        spell_calls=2,
        width=4,
        busy_widening=1,
        iterations=3,
        cooling=0.4,
        boundary_loss=0,
    )
)
"""Sends a tiny problem down the path of a long one, with beams so narrow that they cut off."""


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
    keys = {"tank_m3": 100, "reload_hours": 1, "cost_per_hour": 10, "fixed_cost": 20}
    truck = Asset(name="truck", mode="truck", rate_m3_per_hour=100, max_units=2, **keys)
    calls = [
        Call(
            arrival=(arrival := pick(0, 1, 3, 6, 9)),
            departure=arrival + pick(1, 3, 6),
            volume_m3=pick(50, 100, 200, 300),
            lost_call_cost=pick(None, None, 60),
        )
        for _ in range(pick(4, 5))
    ]
    assets = [vessel, truck][: pick(1, 2) if len(calls) == 4 else 1]
    return Problem(calls=calls, assets=assets, late_cost_per_hour=pick(5, 80), max_late_hours=6)


@st.composite
def with_further_rules(draw):
    """The same ports with a promise, a dock, and up to three sites."""

    def pick(*values):
        return draw(st.sampled_from(values))

    problem = draw(vessels_with_tanks())
    docks = [
        Closure(start=(start := pick(2, 5, 8)), end=start + pick(2, 4), units=1, assets=name)
        for name in pick([], ["vessel"], ["vessel"] * 2, ["ship|truck"])
    ]
    problem = replace(problem, closures=docks, min_on_time=pick(0, 0.5, 0.75))
    if pick(True, True, False):
        vessel = replace(problem.assets[0], speed_knots=10, cost_per_mile=pick(0, 1, 5))
        passages = [Passage(("A", "B"), pick(10, 15)), Passage(("B", "C"), pick(5, 0))]
        calls = [replace(call, site=pick("B", "A", "C")) for call in problem.calls]
        assets = [vessel, *problem.assets[1:]]
        problem = replace(problem, site="A", passages=passages, calls=calls, assets=assets)
    return problem


WITH_STOCK = st.one_of(
    with_further_rules(),
    vessels_with_tanks(),
    problems(closures=True, tanks=True, lost=True, promise=True, docks=True, sites=True),
)


def operating_cost(instance, fleet):
    names = [asset.name for asset in instance.problem.assets]
    total = brute_force(instance.problem, dict(zip(names, map(int, fleet), strict=True)))
    return math.inf if total is None else total - instance.fixed_cost(fleet)


def assert_cuts_hold(instance, cuts):
    low, high = instance.root.low, np.minimum(instance.root.high, np.add(instance.root.low, 2))
    for fleet in itertools.product(*map(range, low, high + 1)):
        cost = operating_cost(instance, fleet)
        for box, value, savings in cuts:
            saved = np.maximum(np.subtract(fleet, box.low), 0) @ savings
            assert np.greater(fleet, box.high).any() or at_most(value - saved, cost)


@st.composite
def duals(draw):
    """Some fleet's dual, and any multipliers at all."""
    instance = Instance.of(draw(WITH_STOCK), {})
    root, tanks = instance.root, tracked_vessels(instance.options)
    ends = zip(root.low, root.high, strict=True)
    fleet = tuple(draw(st.integers(min(low + 1, high), min(low + 2, high))) for low, high in ends)
    assume(any(fleet[k] for k in tanks) and instance.least_costs(fleet).sum() < math.inf)
    dual, random = Dual(instance, tanks, fleet), np.random.default_rng(draw(st.integers(0, 9)))
    assume(dual.columns.complete)
    late_price = draw(st.sampled_from([0.0, 40.0])) if instance.options.most_late is not None else 0
    rewards = dual.least + random.choice([0, 20, 150], len(dual.least))
    prices = random.choice([0.0, 0.0, 15.0], len(dual.columns.cell))
    return instance, dual, Point(rewards, Multipliers(dual.columns.cell, prices), late_price)


@given(duals(), st.sampled_from([1, 3, 64]))
def test_any_multipliers_bound_every_fleet_that_they_reach(case, levels):
    instance, dual, point = case
    assert_cuts_hold(instance, [dual.cut(dual.relax(point, levels))])


@given(duals(), st.sampled_from([2, 64]), st.sampled_from([0, 0.5, 50]))
def test_a_narrow_beam_brackets_the_optimum_and_a_wide_one_meets_it(case, levels, reach):
    instance, dual, point = case
    assume(not any(docks.off_grid for docks in instance.options.docks))
    instance, optimum = dual.instance, operating_cost(instance, dual.fleet)
    lost = instance.options.with_late_price(point.late_price).unserved_cost
    relaxation = dual.relax(point, levels, reach)

    def run(width, breadth):
        moves = Moves(instance, dual.tracked, dual.fleet, lost, breadth, point.late_price)
        return Labelling(moves, Estimates(relaxation, moves), math.inf, Clock()).plan(width)

    narrow, wide = run(1, Breadth(1, 0)), run(2000, Breadth(50, 200))
    assert at_most(narrow.bound, optimum)
    assert at_most(optimum, narrow.cost)
    assert (wide.cost, wide.bound) == pytest.approx((optimum, optimum))


@given(duals(), st.sampled_from([1, 500]), st.data())
def test_segments_bound_the_optimum_wherever_they_are_cut(case, width, data):
    instance, dual, point = case
    whole = dual.relax(point, 64, 4)
    vessels = tuple(n * (k in dual.tracked) for k, n in enumerate(dual.fleet))
    priced = replace(dual.instance, options=replace(dual.instance.options, most_late=None))
    moves = Moves(priced, dual.tracked, vessels, whole.fallback, Breadth(50, 0), point.late_price)
    assume(len(moves.calls) > 1)
    cuts = sorted(data.draw(st.sets(st.integers(1, len(moves.calls) - 1), min_size=1)))
    gains = np.full(len(cuts) + 1, 1e9)
    paid = bound_by_segments(dual, whole, moves, cuts, gains, width, Clock())
    assert at_most(paid - whole.worth, operating_cost(instance, dual.fleet))


@settings(max_examples=25)
@given(WITH_STOCK, st.sampled_from([20, 60, 90, 150, 400, 100_000]))
def test_the_path_of_a_long_period_is_true_whenever_it_stops(problem, checks):
    incumbent = Incumbent(Instance.of(problem, {}, LONG_PERIOD), Countdown(checks), 0)
    assume(tracked_vessels(incumbent.instance.options))
    try:
        search(incumbent)
    except Stopped:
        assert checks < 100_000
    else:
        assert plan_of(incumbent, {}).total_cost == pytest.approx(brute_force(problem))
    assert_cuts_hold(incumbent.instance, incumbent.all_cuts())


@pytest.mark.parametrize("reload_hours", [0, 3])
def test_the_dual_knows_what_reloads_take(reload_hours):
    """Four ships come at once, and each takes a whole tank, for an hour. Of two vessels, each
    reloads once, for 50, and its second ship is late by that hour and the reload's."""
    keys = {"tank_m3": 100, "reload_hours": reload_hours, "reload_cost": 50}
    problem = Problem(
        calls=[Call(arrival=0, departure=1, volume_m3=100)] * 4,
        assets=[Asset(name="vessel", mode="ship", rate_m3_per_hour=100, fixed_cost=1, **keys)],
        late_cost_per_hour=100,
    )
    instance, optimum = Instance.of(problem, {}), 2 * (50 + 100 * (1 + reload_hours))
    dual = Dual(instance, tracked_vessels(instance.options), (2,))
    ascent = Ascent(dual, Box((2,), (2,)), Point(dual.least, Multipliers.sum()), np.zeros(4), 1)
    ascent.cool(dual, 1, 0.002, Clock())
    cut = dual.cut(dual.relax(ascent.point, 64))
    assert 0.97 * optimum < cut.value - 2 * cut.savings[0] <= optimum


def test_the_manual_s_worked_example():
    """The numbers of "The bound, by hand" in docs/architecture.md."""
    keys = {"tank_m3": 100, "reload_hours": 2, "reload_cost": 30, "cost_per_call": 10}
    problem = Problem(
        calls=[
            Call(arrival=0, departure=1, volume_m3=100),
            Call(arrival=1, departure=2, volume_m3=100),
        ],
        assets=[Asset(name="vessel", mode="ship", rate_m3_per_hour=100, fixed_cost=500, **keys)],
        late_cost_per_hour=20,
        max_late_hours=3,
    )
    instance = Instance.of(problem, {})
    dual = Dual(instance, tracked_vessels(instance.options), (2,))
    for reward, value, saving in [(10, 20, 0), (50, 100, 40), (80, 160, 70)]:
        cut = dual.cut(dual.relax(Point(np.full(2, float(reward)), Multipliers.sum()), 2))
        assert (cut.value, *cut.savings) == pytest.approx((value, saving))
    assert solve(problem).total_cost == 590


JOBS = st.lists(
    st.tuples(st.integers(0, 6), st.integers(1, 3), st.integers(1, 4), st.integers(-9, 3)),
    min_size=1,
    max_size=6,
).map(sorted)


def itineraries(jobs, reload_steps, free=0, used=0):
    """Every way to go on, as its jobs and its reloads. A tank holds four."""
    yield (), 0
    for job, (start, length, share, _) in enumerate(jobs):
        if start >= free and used + share <= 4:
            end = start + length
            for reload, state in enumerate([(end, used + share), (end + reload_steps, 0)]):
                for rest, reloads in itineraries(jobs, reload_steps, *state):
                    yield (job, *rest), reloads + reload


@given(JOBS, st.integers(0, 2), st.booleans())
def test_paths_and_their_flows_agree_with_a_list_of_all_itineraries(jobs, reload_steps, kernel):
    start, length, share, cost = np.array(jobs).T
    # With five levels, q quarters round down to q, and four of them fill the tank.
    keys = {"tank_m3": 4, "reload_hours": reload_steps, "reload_cost": 2}
    asset = Asset(name="vessel", mode="ship", rate_m3_per_hour=1, fixed_cost=1, **keys)
    visits = Visit(0 * start, share / 4, start, start + length)
    paths = Paths(
        Vessel(Problem(calls=[], assets=[asset]), 0),
        np.array([0]),
        5,
        visits,
        np.arange(len(jobs)),
        cost * 1.0,
    )
    ways = [(way, cost[[*way]].sum() + 2 * n) for way, n in itineraries(jobs, reload_steps)]
    assert paths.least == min(total for _, total in ways)
    odds = [(way, math.exp(-total / 3)) for way, total in ways]
    expected = [sum(p for way, p in odds if job in way) for job in range(len(jobs))]
    flows = Flows(paths, paths.arcs_within(1e9, 10**6, np.ones(len(jobs), dtype=int)), 3.0)
    product = substitution._product_in_place if kernel else lambda form: None
    with patch.object(substitution, "_product_in_place", product):
        found = flows.through_jobs(cost * 1.0)
    assert found == pytest.approx(np.divide(expected, sum(p for _, p in odds)))


def test_no_path_is_lost_where_a_call_has_a_gap_in_its_starts():
    """Jobs take five steps and a whole tank, and earn 9 less a ninth of their start. The best is
    call 0 at step 0, a reload, and call 1 at step 10. Call 0 could also start at 6, and call 2's
    starts at the other site give moments at which nothing starts here."""
    keys = {"tank_m3": 4, "reload_hours": 3, "reload_cost": 1, "speed_knots": 10}
    asset = Asset(name="vessel", mode="ship", rate_m3_per_hour=1, fixed_cost=1, **keys)
    passage = Passage(between=("A", "B"), nautical_miles=60)
    vessel = Vessel(Problem(calls=[], assets=[asset], site="A", passages=[passage]), 0)
    start, call, site = np.array([[0, 2, 6, 9, 10, 18], [0, 2, 0, 2, 1, 1], [0, 1, 0, 1, 0, 0]])
    visits = Visit(site, np.ones(6), start, start + 5)
    paths = Paths(vessel, np.array([0, 1]), 5, visits, call, start / 9 - 9)
    assert paths.least <= -9 + 1 + (10 / 9 - 9) + 1e-9


def test_a_truck_job_waits_so_that_a_later_one_dovetails_with_its_waves():
    """A's two waves of four hours each keep a truck for five, so both trucks are busy in its fifth
    hour. B needs one from 3 to 5. So A must start at 1: later than it fits, and yet before B.
    The vessel's two calls, with a reload between them, bring the labelling in."""
    assert load_shape(1, 2, 4, 1) == ((0, 4, 1), (4, 5, 2), (5, 9, 1))
    truck = {"mode": "truck", "tank_m3": 200, "reload_hours": 1, "owned": 2, "max_units": 2}
    vessel = {"mode": "ship", "tank_m3": 50, "reload_cost": 7, "owned": 1, "max_units": 1}
    calls = [
        Call(arrival=0, departure=20, volume_m3=400, assets="truck", wait_cost_per_hour=1),
        Call(arrival=3, departure=4, volume_m3=50, assets="truck"),
        *[Call(arrival=0, departure=9, volume_m3=50, assets="ship")] * 2,
    ]
    assets = [
        Asset(name=k["mode"], rate_m3_per_hour=50, fixed_cost=0, **k) for k in (truck, vessel)
    ]
    problem = Problem(calls=calls, assets=assets, max_late_hours=0)
    plan = solve(problem)
    assert (plan.status, plan.total_cost) == ("optimal", 1 + 7)
    assert brute_force(problem) == 8


def test_prohibitive_costs_do_not_drown_small_ones_in_the_estimates():
    keys = {"max_units": 2, "tank_m3": 300, "reload_cost": 1e15, "cost_per_call": 1.07}
    vessel = Asset(name="vessel", mode="ship", rate_m3_per_hour=100, fixed_cost=10, **keys)
    calls = [
        Call(arrival=1, departure=departure, volume_m3=m3, wait_cost_per_hour=wait)
        for departure, m3, wait in [(7, 200, 0.13), (5, 200, 0.13), (5, 100, 0.01), (7, 100, 0.01)]
    ]
    problem = Problem(calls=calls, assets=[vessel], late_cost_per_hour=1e15, max_late_hours=2)
    plan = solve(problem)
    assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(brute_force(problem)))


@pytest.mark.parametrize("most_pieces", [1, 1000])
def test_a_vessel_keeps_a_ship_waiting_to_reload_and_loses_one_meanwhile(most_pieces):
    """The tank holds two calls, and the only room for a reload is from 2 to 4, so the second ship
    waits an hour. The last comes while the vessel is busy. With one piece, no delay is listed."""
    keys = {"tank_m3": 200, "reload_hours": 2, "reload_cost": 7, "owned": 1, "max_units": 1}
    vessel = Asset(name="vessel", mode="ship", rate_m3_per_hour=50, fixed_cost=0, **keys)
    calls = [Call(arrival=a, departure=d, volume_m3=100) for a, d in [(0, 2), (3, 6), (6, 8)]]
    calls += [Call(arrival=1, departure=3, volume_m3=100, lost_call_cost=5)]
    problem = Problem(calls=calls, assets=[vessel], max_late_hours=0)
    instance = Instance.of(problem, {}, Settings(most_pieces=most_pieces))
    dual = Dual(instance, tracked_vessels(instance.options), (1,))
    moves = Moves(instance, dual.tracked, (1,), instance.options.unserved_cost, Breadth(9, 9))
    estimates = Estimates(dual.relax(Point(dual.least, Multipliers.sum()), 8, 4), moves)
    outcome = Labelling(moves, estimates, math.inf, Clock()).plan(99)
    assert outcome.cost == outcome.bound == brute_force(problem) == 7 + 5


@pytest.mark.parametrize(("now", "beaten"), [([4, 4], [False, True]), ([5, 4], [False, False])])
def test_a_cheaper_label_dominates_only_if_it_is_as_early(now, beaten):
    """One that has reached step 5 could not copy a truck's job at step 4."""
    squadron, cost, none = Squadron({}, (), 1), np.array([1.0, 2.0]), np.zeros((2, 0))
    vessels = Labels.vessels_of(Labels(0, squadron.at_start(0), *[none] * 6), np.zeros(2, int))
    labels = Labels(0, vessels, cost, np.array(now), none > 0, 0 * cost, none, np.zeros((2, 0, 0)))
    assert dominated(labels, cost, squadron, 2, None).tolist() == beaten


@pytest.mark.parametrize("vessels", [1, 2])
@pytest.mark.parametrize("docks", [[(1, 2.5), (2.5, 3)], [(1, 2.25), (2.25, 2.5), (2.75, 3)]])
def test_docks_that_meet_within_a_step_block_no_later_one(docks, vessels):
    """One vessel serves at 0 and at 3. A reload before or after the docks takes no time."""
    keys = {"tank_m3": 100, "reload_cost": 5, "max_units": vessels}
    problem = Problem(
        calls=[Call(arrival=hour, departure=hour + 1, volume_m3=100) for hour in (0, 3)],
        assets=[Asset(name="vessel", mode="ship", rate_m3_per_hour=100, fixed_cost=10, **keys)],
        closures=[Closure(start=start, end=end, units=1) for start, end in docks],
        max_late_hours=0,
    )
    plan = solve(problem)
    assert (plan.status, plan.total_cost) == ("optimal", 10 + 5)


def test_a_path_does_not_serve_a_lone_call_twice():
    """A call may start at 0, 1 or 2 and gains 5. Another gains 1 at step 9."""
    asset = Asset(name="vessel", mode="ship", rate_m3_per_hour=1, fixed_cost=1, tank_m3=4)
    start, calls = np.array([0, 1, 2, 9]), np.array([0, 0, 0, 1])
    visits = Visit(0 * start, 0.0 * start, start, start + 1)
    vessel = Vessel(Problem(calls=[], assets=[asset]), 0)
    assert Paths(vessel, np.array([0]), 4, visits, calls, np.array([-5.0, -5, -5, -1])).least == -6


@settings(max_examples=15)
@given(vessels_with_tanks(), st.sampled_from([0, 1, 5]), st.randoms())
def test_no_miles_make_one_port_and_more_never_cost_less(problem, cost_per_mile, random):
    vessel = replace(problem.assets[0], speed_knots=10, cost_per_mile=cost_per_mile)
    calls = [replace(call, site=random.choice("AB")) for call in problem.calls]

    def cost(miles):
        passages = [Passage(("A", "B"), miles)]
        plan = solve(replace(problem, site="A", passages=passages, calls=calls, assets=[vessel]))
        return math.inf if plan.total_cost is None else plan.total_cost

    one_port = brute_force(replace(problem, assets=problem.assets[:1]))
    assert cost(0) == pytest.approx(math.inf if one_port is None else one_port)
    assert cost(0) <= cost(8) <= cost(25)
