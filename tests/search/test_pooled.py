"""The search's claims against brute force, with tiny problems sent down large ones' paths."""

import contextlib
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import families
from lngmilp import Asset, Call, Closure, Problem, solve
from lngmilp.search.clock import Clock, Stopped
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.instance import Instance
from lngmilp.search.list_scheduling import greedy
from lngmilp.search.multipliers import Multipliers
from lngmilp.search.pooled.benders import Master
from lngmilp.search.pooled.free_fleet import short_list, smooth_with_fleet, solve_with_fleet
from lngmilp.search.pooled.sequencing import resequence
from lngmilp.search.pooled.smoothing import maximise_dual
from lngmilp.search.pooled.subsets import solve_by_subsets
from lngmilp.search.schedule import Schedule
from lngmilp.search.settings import Settings
from lngmilp.search.strategy import search
from lngmilp.solver import plan_of, solve_with_cuts
from tests.support.brute_force import brute_force
from tests.support.search_tools import Countdown, at_most
from tests.support.strategies import problems

EVERY_RULE = problems(closures=True, tanks=True, lost=True)
POOLED_RULES = problems(closures=True, lost=True, promise=True, docks=True)
QUICK = Settings(
    cooling=((2, 1 / 20, 20), (1 / 50, 1 / 1000, 20)),
    free_cooling=((1 / 20, 1 / 100, 20),),
    dive_iterations=40,
    small_entries=0,
    few_calls=0,
)
CROWDED = replace(QUICK, group_calls=0.3)
PATHS = {
    "default": Settings(),
    "groups": QUICK,
    "smoothing": replace(CROWDED, many_calls=0, busy_units=0),
    "many assets": replace(CROWDED, many_assets=0, slow_entries=5, starts_per_option=math.inf),
    "Benders": replace(QUICK, group_calls=1, many_assets=0, starts_per_option=0),
    "long jobs": replace(CROWDED, long_piece=0, entries_per_kick=0, most_kicks=10),
    "steps": replace(CROWDED, long_piece=0, entries_per_kick=0, most_kicks=10, subset_calls=0),
}


def stopped(problem, checks, tuning):
    incumbent = Incumbent(Instance.of(problem, {}, tuning), Countdown(checks), 1e-6)
    with contextlib.suppress(Stopped):
        search(incumbent)
    return incumbent


def total_costs(instance):
    """Each fleet's, by brute force, up to one unit beyond any that can be of use."""
    names = [asset.name for asset in instance.problem.assets]
    tops = np.minimum(np.add(instance.root.high, 1), instance.allowed.high).astype(int)
    counts = [
        {*range(n, min(n + 3, top)), top} for n, top in zip(instance.root.low, tops, strict=True)
    ]
    for fleet in itertools.product(*counts):
        cost = brute_force(instance.problem, dict(zip(names, map(int, fleet), strict=True)))
        yield fleet, math.inf if cost is None else cost


@pytest.mark.parametrize("path", list(PATHS)[1:])
@settings(max_examples=60)
@given(problem=POOLED_RULES)
def test_the_paths_of_large_problems_reach_the_optimum(path, problem):
    plan, _ = solve_with_cuts(problem, settings=PATHS[path])
    optimum = brute_force(problem)
    assert plan.status == ("infeasible" if optimum is None else "optimal")
    assert plan.total_cost == pytest.approx(optimum)


@pytest.mark.parametrize("path", PATHS)
@settings(max_examples=40)
@given(
    problem=POOLED_RULES | EVERY_RULE, checks=st.sampled_from([1000, 2, 3, 4, 5, 7, 10, 15, 25, 50])
)
def test_cuts_and_fleet_range_are_true_wherever_the_search_stops(path, problem, checks):
    incumbent = stopped(problem, checks, PATHS[path])
    instance, plan = incumbent.instance, plan_of(incumbent, {})
    for fleet, cost in total_costs(instance):
        assert at_most(incumbent.bound, cost)
        for box, value, savings in incumbent.all_cuts():
            bound = value - np.maximum(np.subtract(fleet, box.low), 0) @ savings
            within = np.less_equal(fleet, box.high).all()
            assert not within or at_most(bound + instance.fixed_cost(fleet), cost)
        if plan.fleet and not at_most(plan.total_cost * (1 - 1e-6), cost):
            for units, (fewest, most) in zip(fleet, plan.fleet_range.values(), strict=True):
                assert fewest <= units <= (math.inf if most is None else most)
    if plan.fleet:
        own = {name: (units, units) for name, units in plan.fleet.items()}
        assert plan.fleet_proven == (plan.fleet_range == own)
        assert plan.fleet_proven or plan.status == "feasible"


@pytest.mark.parametrize(("fixed_cost", "most"), [(0, None), (10, 9), (1000, 2)])
def test_the_fleet_range_reaches_beyond_the_units_that_could_be_used(fixed_cost, most):
    """Before any bound, a plan of 2 units + 75 leaves room for 7 more at 10, and none at 1,000."""
    asset = Asset(name="a", mode="ship", rate_m3_per_hour=1, fixed_cost=fixed_cost)
    calls = [Call(arrival=0, departure=1, volume_m3=1)] * 2
    problem = Problem(calls=calls, assets=[replace(asset, cost_per_call=37.5)], max_late_hours=0)
    incumbent = Incumbent(Instance.of(problem, {}), Clock(), 1e-6)
    incumbent.offer(stopped(problem, 1000, Settings()).best.schedule)
    assert plan_of(incumbent, {}).fleet_range == {"a": (0, most)}


def test_a_port_that_needs_one_station_gets_it_among_the_first_plans():
    """Each call is cheaper by vessel, by 1, but ten of them at once need ten vessels."""
    keys = {"rate_m3_per_hour": 1, "fixed_cost": 100}
    assets = [
        Asset(name="vessel", mode="ship", **keys),
        Asset(name="station", mode="port", berths=10, cost_per_call=1, **keys),
    ]
    calls = [Call(arrival=0, departure=1, volume_m3=1)] * 10
    problem = Problem(calls=calls, assets=assets, max_late_hours=0)
    assert stopped(problem, 3, QUICK).cost == 100 + 10


@given(problem=POOLED_RULES, above=st.sampled_from([0, 50, math.inf]))
def test_the_bounds_with_a_free_fleet_are_true(problem, above):
    """The incumbent hides a bound above its own plan, so these are held to the optimum directly."""
    instance, optimum = Instance.of(problem, {}, QUICK), brute_force(problem)
    if optimum is None or not len(instance.options.call):
        return
    bounds = [relaxed.bound for relaxed in smooth_with_fleet(instance, Clock())]
    if columns := short_list(instance, optimum + above, 10**6):
        for whole in (False, True):
            bounds += [solve_with_fleet(instance, columns, 999, 0, Clock(), whole_jobs=whole).bound]
        assert bounds[-1] == pytest.approx(optimum, abs=1e-6)
    assert at_most(max(bounds), optimum)


@st.composite
def named_units(draw):
    """Single units that differ in a few keys at most, so that one often dominates another."""
    problem = draw(POOLED_RULES)
    changes = st.sampled_from(
        [
            {},
            {"fixed_cost": 90},
            {"rate_m3_per_hour": 300},
            {"cost_per_call": 15},
            {"turnaround_hours": 3},
        ]
    )
    first = replace(problem.assets[0], owned=0, max_units=1)
    twin = replace(first, name="twin", **draw(changes) | draw(changes))
    return replace(problem, assets=draw(st.permutations([first, twin, *problem.assets[1:]])))


@settings(max_examples=100)
@given(problem=POOLED_RULES | named_units(), above=st.sampled_from([0, 50, math.inf]))
def test_the_master_stays_a_bound_under_any_multipliers_and_ends_at_the_optimum(problem, above):
    instance, optimum = Instance.of(problem, {}), brute_force(problem)
    if optimum is None or not len(instance.options.call):
        return
    master, rng = Master(instance, optimum + above), np.random.default_rng(0)
    names, cells = [a.name for a in problem.assets], instance.columns(instance.root.high).cell
    boxes = [master.root]
    while True:
        nodes = {box: master.relax(box, optimum + above, Clock()) for box in boxes}
        box, (bound, fleet, parts) = min(nodes.items(), key=lambda item: item[1].bound)
        assert at_most(bound, optimum)
        if at_most(optimum, bound):
            return
        if parts:
            assert box not in parts
            boxes = [*(other for other in boxes if other != box), *parts]
            continue
        cost = brute_force(problem, dict(zip(names, fleet, strict=True)))
        assert cost is None or not at_most(cost, bound), "a cut failed to cut"
        master.add_logic_cut(fleet, math.inf if cost is None else cost - instance.fixed_cost(fleet))
        values = rng.choice([0, 0, 0, 5.0, 60], len(cells))
        master.add_lagrangian_cuts(fleet, Multipliers(cells, values))


@given(problem=POOLED_RULES)
def test_rounding_to_the_grain_passes_over_no_cost(problem):
    instance = Instance.of(problem, {})
    options = instance.options
    jobs = options.starts(np.arange(len(options.call)), np.minimum(options.last, options.first + 9))
    lost = options.unserved_cost[np.isfinite(options.unserved_cost)]
    for cost in np.unique(np.append(options.cost(*jobs), lost)):
        assert instance.round_up(cost * (1 + 1e-12)) == pytest.approx(cost)
        assert instance.just_below(cost + 0.004 + instance.tolerance) >= cost


@pytest.mark.parametrize(("departure", "rounded"), [(1, 120), (1.5, 105), (1 + 1 / 7, 101)])
def test_a_bound_rises_to_the_next_cost_that_jobs_can_have(departure, rounded):
    """At 60 a call and 30 an hour late, costs are multiples of 30; with half hours, of 15."""
    asset = Asset(name="a", mode="ship", rate_m3_per_hour=1, fixed_cost=7, cost_per_call=60)
    calls = [Call(arrival=0, departure=departure, volume_m3=1)]
    problem = Problem(calls=calls, assets=[asset], late_cost_per_hour=30)
    assert Instance.of(problem, {}).round_up(101) == rounded


def least_tardiness(problem):
    """On one machine, by dynamic programming over the set of jobs done first."""
    best = {0: 0.0}
    for done in range(1, 1 << len(problem.calls)):
        calls = {1 << n: call for n, call in enumerate(problem.calls) if done >> n & 1}
        end = sum(call.volume_m3 for call in calls.values())
        best[done] = min(
            best[done ^ bit] + last.late_cost_per_hour * max(0, end - last.departure)
            for bit, last in calls.items()
        )
    return best[done]


@pytest.mark.parametrize("seed", range(3))
def test_sequencing_finds_the_best_order_of_a_queue(seed):
    problem = families.tardiness(11, 1, 0.6, 0.6, seed, most_weight=10)
    instance = Instance.of(problem, {})
    first = greedy(instance, (1,), Clock())
    improved = resequence(instance, (1,), first, 20, 0, Clock())
    assert first.costs().sum() > improved.costs().sum() == least_tardiness(problem)
    assert improved.fleet() == [1]


@pytest.mark.parametrize(("jobs", "subset_calls"), [(7, 0), (11, 40)], ids=["steps", "subsets"])
@pytest.mark.parametrize("seed", range(3))
def test_an_exact_method_finds_and_proves_what_a_dive_missed(seed, jobs, subset_calls):
    problem = families.tardiness(jobs, 1, 0.4, 0.4, seed, most_weight=10)
    tuning = replace(CROWDED, most_kicks=0, dive_iterations=1, subset_calls=subset_calls)
    plan, _ = solve_with_cuts(problem, settings=replace(tuning, subset_beam=2))
    assert (plan.status, plan.total_cost) == ("optimal", least_tardiness(problem))


@settings(max_examples=150)
@given(problem=POOLED_RULES, units=st.integers(1, 3), above=st.sampled_from([0.5, 50, math.inf]))
def test_the_recursion_over_subsets_is_exact_under_any_multipliers(problem, units, above):
    instance = Instance.of(problem, {}, Settings(subset_beam=1))
    fleet = np.clip(units, instance.allowed.low, instance.allowed.high).astype(int).tolist()
    columns, capacity = instance.columns(fleet), instance.capacity(fleet)
    if not columns.complete:
        return
    optimum = brute_force(problem, {a.name: n for a, n in zip(problem.assets, fleet, strict=True)})
    optimum = math.inf if optimum is None else optimum - instance.fixed_cost(fleet)
    values = np.random.default_rng(0).choice([0, 0, 0, 5.0, 60], len(columns.room))
    known = float(instance.round_up(optimum + above))
    chosen, finished = solve_by_subsets(instance, columns, capacity, values, known, Clock())
    assert finished
    assert (chosen is None) == (optimum == math.inf)
    if chosen is not None:
        schedule = Schedule(instance.options, columns.option[chosen], columns.start[chosen])
        assert schedule.costs().sum() == pytest.approx(optimum, abs=1e-6)
        assert (schedule.fleet() <= fleet).all()


def test_the_smoothed_dual_settles_on_a_long_queue():
    """With every job due at once, Smith's rule is optimal, and the LP has the same value."""
    problem = families.tardiness(40, 1, 1, 0, seed=3, most_weight=10)
    calls = sorted(problem.calls, key=lambda call: call.volume_m3 / call.late_cost_per_hour)
    ends = np.cumsum([call.volume_m3 for call in calls])
    optimum = ends @ [call.late_cost_per_hour for call in calls]
    instance = Instance.of(problem, {})
    columns = instance.columns((1,))
    values = np.zeros(len(columns.room))
    for stage in instance.settings.cooling:
        temperatures = instance.conflict_cost * np.geomspace(*stage)
        values = maximise_dual(columns, values, temperatures, instance.settings, Clock())
    assert 0.99 * optimum <= columns.reduced_costs(values)[1] <= optimum


def test_a_roster_of_many_assets_is_proven():
    plan = solve(families.roster(assets=24, needed=20, reach=0.4, seed=1))
    assert (plan.status, plan.total_cost) == ("optimal", 20)


def test_a_prohibitive_unit_leaves_the_smoothed_bound_true():
    """Serving any call costs more than losing it, so all three are lost."""
    truck = Asset(name="truck", mode="truck", rate_m3_per_hour=200, fixed_cost=5e9, max_units=2)
    keys = {"fixed_cost": 5, "cost_per_call": 3, "max_per_call": 2, "owned": 1, "max_units": 2}
    problem = Problem(
        calls=[
            Call(arrival=a, departure=d, volume_m3=v)
            for a, d, v in [(3, 7, 200), (0, 4, 300), (0, 2, 200)]
        ],
        assets=[truck, Asset(name="vessel", mode="ship", rate_m3_per_hour=200, **keys)],
        closures=[Closure(start=2, end=3)],
        late_cost_per_hour=20 / 3,
        wait_cost_per_hour=5,
        max_late_hours=2,
        lost_call_cost=0.09,
    )
    assert stopped(problem, 300, PATHS["smoothing"]).floor <= 3 * 0.09 + 1e-9
