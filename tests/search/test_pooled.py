"""The search's claims against brute force, with tiny problems sent down large ones' paths."""

import contextlib
import itertools
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import families
from lngmilp import Asset, Call, Closure, Problem
from lngmilp.model import build
from lngmilp.search.clock import Clock, Stopped
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.instance import Instance
from lngmilp.search.list_scheduling import greedy, list_schedule
from lngmilp.search.multipliers import Multipliers
from lngmilp.search.pooled.benders import Master
from lngmilp.search.pooled.free_fleet import short_list, smooth_with_fleet, solve_with_fleet
from lngmilp.search.pooled.sequencing import resequence
from lngmilp.search.pooled.smoothing import maximise_dual
from lngmilp.search.pooled.subsets import solve_by_subsets
from lngmilp.search.ruin_recreate import improve, keep_promise
from lngmilp.search.schedule import Schedule
from lngmilp.search.settings import Settings
from lngmilp.search.strategy import search
from lngmilp.solver import plan_of, search_from
from tests.support.brute_force import brute_force
from tests.support.search_tools import at_most
from tests.support.strategies import problems

POOLED_RULES = problems(closures=True, lost=True, promise=True, docks=True)
QUICK = Settings(
    cooling=((2, 1 / 20, 20), (1 / 10, 1 / 200, 30)),
    dive_iterations=40,
    small_entries=0,
    batch_entries=1,
)
CROWDED = replace(QUICK, group_calls=0.3)
PATHS = {
    "default": Settings(),
    "groups": QUICK,
    "smoothing": replace(CROWDED, many_calls=0, busy_units=0, milp_calls=2),
    "many assets": replace(CROWDED, many_assets=0, starts_per_option=math.inf),
    "Benders": replace(QUICK, group_calls=1, many_assets=0, starts_per_option=0),
    "long jobs": replace(CROWDED, long_piece=0, entries_per_kick=1),
    "steps": replace(CROWDED, long_piece=0, subset_calls=0),
}


def solved(problem, tuning=None, earlier=(), work=5000):
    """Stopped by work alone. The reasons for having no plan are tested elsewhere."""
    tuning = replace(tuning or Settings(), explaining_work=0)
    return search_from(problem, earlier, settings=tuning, work=work, time_limit=math.inf, threads=1)


def stopped(problem, checks, tuning):
    incumbent = Incumbent(Instance.of(problem, {}, tuning), Clock(work=checks), 1e-6)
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


@given(problem=POOLED_RULES)
def test_the_paths_of_large_problems_reach_the_optimum(problem):
    optimum = brute_force(problem)
    for path, tuning in PATHS.items():
        plan = solved(problem, tuning).plan
        assert plan.status == ("infeasible" if optimum is None else "optimal"), path
        assert plan.total_cost == pytest.approx(optimum), path


@settings(max_examples=20)
@given(problem=POOLED_RULES, random=st.randoms(use_true_random=True))
def test_all_claims_are_true_wherever_a_search_stops_and_resumes(problem, random):
    """It starts from the findings for the same calls an hour later, with other costs."""
    instance = Instance.of(problem, {})
    costs = dict(total_costs(instance))
    later = [replace(c, departure=c.departure + 1, late_cost_per_hour=70) for c in problem.calls]
    for tuning in PATHS.values():
        findings = solved(replace(problem, calls=later), tuning, work=60)
        for work in [*random.choices([1, 2, 3, 5, 8, 15], k=3), 5000]:
            findings = solved(problem, tuning, [pickle.loads(pickle.dumps(findings))], work)
            assert_true_claims(instance, findings, costs)
            if findings.plan.status in ("optimal", "infeasible"):
                break
        else:
            pytest.fail("the resumed search did not finish")


def assert_true_claims(instance, findings, costs):
    plan = findings.plan
    for fleet, cost in costs.items():
        assert at_most(math.inf if plan.status == "infeasible" else plan.lower_bound, cost)
        for box, value, savings in findings.cuts:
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


@pytest.mark.parametrize("path", ["groups", "smoothing", "Benders"])
def test_a_search_in_short_slices_finishes(path):
    """One slice is too short for it, so this needs each to go on where the last one stopped."""
    problem, slices = families.mixed(3), []
    while not slices or slices[-1].plan.status != "optimal":
        slices.append(solved(problem, PATHS[path], slices[-1:], work=25))
        assert len(slices) < 40
    assert len(slices) > 1
    assert slices[-1].plan.total_cost == pytest.approx(build(problem).solve().total_cost)


def pairs_in_conflict(pairs, **keys):
    """In pair n, a 4-hour call comes an hour before a 1-hour call that can wait for no job.

    Serving the long one first makes the short one 3 h late, at n + 1 an hour. Serving it second
    keeps both on time, and it then waits 2 h at 1,000 an hour.
    """
    vessel = Asset(name="vessel", mode="ship", rate_m3_per_hour=1, fixed_cost=0, max_units=1)
    calls = []
    for n in range(pairs):
        hour = 10 * n
        calls += [
            Call(arrival=hour, departure=hour + 6, volume_m3=4, wait_cost_per_hour=1000),
            Call(arrival=hour + 1, departure=hour + 2, volume_m3=1, late_cost_per_hour=n + 1),
        ]
    return Problem(calls=calls, assets=[vessel], max_late_hours=4, **keys)


@pytest.mark.parametrize(("pairs", "tuning"), [(4, QUICK), (4, CROWDED), (200, None)])
def test_the_promise_lets_the_cheapest_calls_be_late(pairs, tuning):
    """A quarter of the pairs may have a late call, and those are the first ones."""
    plan, late = solved(pairs_in_conflict(pairs, min_on_time=7 / 8), tuning).plan, pairs // 4
    assert (plan.status, plan.on_time) == ("optimal", 7 / 8)
    assert plan.total_cost == 3 * sum(range(1, late + 1)) + 2000 * (pairs - late)


def test_list_scheduling_keeps_a_promise_that_its_first_order_breaks():
    """In order of arrival every short call is late."""
    instance = Instance.of(pairs_in_conflict(200, min_on_time=1), {})
    first = list_schedule(instance.options, (1,), instance.calls, Clock())
    assert first.excess_late() == 200
    assert keep_promise(instance, (1,), first, Clock()).cost() == 200 * 2000


def test_ruin_and_recreate_spends_the_late_calls_that_the_promise_allows():
    """With all on time, each pair pays 2,000. Five of the 20 may pay at most 3 × 20 instead."""
    strict = Instance.of(pairs_in_conflict(20, min_on_time=1), {})
    first = greedy(strict, (1,), Clock())
    instance = Instance.of(pairs_in_conflict(20, min_on_time=7 / 8), {})
    better = improve(instance, (1,), replace(first, options=instance.options), Clock(), 0.0, 20)
    assert (better.late().sum(), better.fleet()) == (5, [1])
    assert 15 * 2000 < better.cost() <= 15 * 2000 + 5 * 3 * 20


@pytest.mark.parametrize(("berths", "units"), [(1, 4), (2, 3), (math.inf, 3)])
def test_a_dock_that_begins_during_jobs_takes_whole_units(berths, units):
    """Two jobs at once need 2, 1 or 1 units in service, and 2 more are away."""
    station = Asset(name="a", mode="port", rate_m3_per_hour=1, fixed_cost=10, berths=berths)
    problem = Problem(
        calls=[Call(arrival=0, departure=4, volume_m3=4)] * 2,
        assets=[station],
        closures=[Closure(start=2, end=3, units=2)],
        max_late_hours=0,
    )
    assert solved(problem).plan.fleet == build(problem).solve().fleet == {"a": units}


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
    temperatures = instance.conflict_cost * np.geomspace(1, 0.01, 40)
    bounds = [smooth_with_fleet(instance, temperatures, None, Clock()).bound]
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


@settings(max_examples=60)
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


@pytest.mark.parametrize("subset_calls", [0, 40], ids=["steps", "subsets"])
@pytest.mark.parametrize("seed", range(2))
def test_an_exact_method_finds_and_proves_what_a_dive_missed(seed, subset_calls):
    problem = families.tardiness(8, 1, 0.4, 0.4, seed, most_weight=10)
    calls = [
        replace(call, volume_m3=1 + call.volume_m3 // 5, departure=call.departure // 5)
        for call in problem.calls
    ]
    problem = replace(problem, calls=calls)
    keys = {"group_calls": 0.3, "dive_iterations": 1, "long_piece": 0, "subset_beam": 2}
    tuning = Settings(entries_per_kick=math.inf, subset_calls=subset_calls, **keys)
    plan = solved(problem, tuning).plan
    assert (plan.status, plan.total_cost) == ("optimal", least_tardiness(problem))


@settings(max_examples=80)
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
    if not finished:
        assert columns.promise_rows.any() or instance.most_away.any()
        return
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
        values = maximise_dual(columns, values, temperatures, Clock())
    assert 0.99 * optimum <= columns.reduced_costs(values)[1] <= optimum


def test_a_roster_of_many_assets_is_proven():
    plan = solved(families.roster(assets=24, needed=20, reach=0.4, seed=1)).plan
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
