"""The pooled search from start to end: a first plan, a bound on all fleets, and then the tree."""

import math
from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from lngmilp.search.columns import Columns
from lngmilp.search.first_plans import drop_units, each_mode_alone, exchange_units
from lngmilp.search.fleets import Box, Fleet, FleetTree
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.list_scheduling import follow, greedy
from lngmilp.search.pooled.benders import Master
from lngmilp.search.pooled.branching import Branching
from lngmilp.search.pooled.free_fleet import (
    WIDEST_COST,
    Relaxed,
    short_list,
    smooth_with_fleet,
    solve_with_fleet,
)
from lngmilp.search.schedule import Schedule


def search_pooled(incumbent: Incumbent) -> None:
    """The whole search, where no vessel carries stock."""
    instance = incumbent.instance
    settings, root, options = instance.settings, instance.root, len(instance.options.call)

    def estimate(fleet: Fleet) -> float:
        return incumbent.offer(greedy(instance, fleet, incumbent.clock))

    estimate(tuple(map(int, root.high)))
    if incumbent.proven:
        return
    branching = Branching(incumbent)
    choices = np.count_nonzero(np.subtract(root.high, root.low))
    many_assets = choices > settings.many_assets
    most = settings.many_assets_entries if many_assets else settings.small_entries
    columns = short_list(instance, incumbent.cost, most) if choices else None
    if columns and (
        columns.entries <= settings.small_entries
        or len(columns.cost) <= settings.starts_per_option * options
    ):
        if columns.entries > settings.slow_entries:
            _round_the_fleet(incumbent)
        if many_assets:
            _round_the_jobs(incumbent, branching, columns)
        _one_milp(incumbent, branching, columns)
    else:
        each_mode_alone(incumbent, estimate)
        if choices and not incumbent.proven:
            if many_assets or len(instance.calls) > settings.many_calls:
                if instance.least_load >= settings.busy_units:
                    _round_the_fleet(incumbent)
                else:
                    drop_units(incumbent, estimate)
            if many_assets and options <= settings.master_options:
                _benders(incumbent, branching)
    incumbent.search(branching.refine, branching.rank)


def _benders(incumbent: Incumbent, branching: Branching) -> None:
    """Branch on the master's fractional fleets. The work on each whole one adds cuts."""
    instance, settings = incumbent.instance, incumbent.instance.settings
    master, tried = Master(instance, incumbent.cost), set[Fleet]()
    if master.costs.max() > WIDEST_COST * instance.cost_unit:
        return

    @cache
    def estimate(fleet: Fleet) -> float:
        # A finite cost for a call left out leads the local search towards fleets with a plan.
        incumbent.offer(schedule := greedy(instance, fleet, incumbent.clock))
        return instance.fixed_cost(fleet) + float(schedule.costs().clip(max=instance.penalty).sum())

    def examine(fleet: Fleet) -> None:
        tried.add(fleet)
        branching.pursue(fleet)
        bound = incumbent.bound_on(Box(fleet, fleet)) - instance.fixed_cost(fleet)
        master.add_logic_cut(fleet, bound)
        master.add_lagrangian_cuts(fleet, branching.work_on(fleet).duals)

    def refine(box: Box) -> Sequence[Box]:
        bound, fleet, parts = master.relax(box, incumbent.cost, incumbent.clock)
        bounds.update(dict.fromkeys([box, *parts], bound))
        incumbent.raise_floor(tree.bound)
        if fleet is None or bound >= incumbent.target:
            return parts
        if fleet in tried and not branching.step(fleet):
            return []
        # The first masters know little of delays, so their fleets are too small.
        if len(tried) < settings.exchanged_fleets:
            near = exchange_units(incumbent, estimate, fleet)
            if near != fleet and near not in tried:
                examine(near)
        examine(fleet)
        return [box]

    # The master keeps a cheapest plan but not all plans, so its boxes' bounds are no cuts.
    bounds: dict[Box, float] = {}
    tree = FleetTree([master.root], lambda box: bounds.get(box, -math.inf))
    tree.search(refine, lambda: -math.inf if incumbent.proven else incumbent.target)
    incumbent.raise_floor(tree.bound)


def _one_milp(incumbent: Incumbent, branching: Branching, columns: Columns) -> None:
    """HiGHS and the tree take ever longer turns, as either may be far the quicker."""
    instance, settings, clock = incumbent.instance, incumbent.instance.settings, incumbent.clock
    for nodes in (settings.nodes * 10**turn for turn in range(7)):
        if incumbent.proven:
            return
        answer = solve_with_fleet(
            instance, columns, nodes, incumbent.gap / 2, clock, whole_jobs=True
        )
        if answer.jobs:
            incumbent.offer(Schedule(instance.options, *answer.jobs))
        incumbent.raise_floor(answer.bound)
        if answer.finished:
            return
        incumbent.search(branching.refine, branching.rank, steps=settings.tree_steps * nodes)


def _round_the_jobs(incumbent: Incumbent, branching: Branching, columns: Columns) -> None:
    """Choose the fleet with fractional jobs. For one fleet, we find plans sooner than HiGHS."""
    instance, clock = incumbent.instance, incumbent.clock
    nodes = instance.settings.nodes
    relaxed = solve_with_fleet(instance, columns, nodes, incumbent.gap / 2, clock, whole_jobs=False)
    incumbent.raise_floor(relaxed.bound)
    if relaxed.fleet:
        _follow(incumbent, relaxed, relaxed.fleet)
        branching.pursue(relaxed.fleet)


def _round_the_fleet(incumbent: Incumbent) -> None:
    """Start from the fleet and jobs of the Lagrangian dual, and drop units while that pays."""
    instance = incumbent.instance
    for relaxed in smooth_with_fleet(instance, incumbent.clock):
        incumbent.raise_floor(relaxed.bound)
        if relaxed.fleet and not incumbent.proven:
            estimate = partial(_follow, incumbent, relaxed)
            estimate(relaxed.fleet)
            drop_units(incumbent, estimate, shares=(1 / 4, 0))
            if incumbent.best and len(instance.calls) <= instance.settings.milp_calls:
                exchange_units(incumbent, cache(estimate), incumbent.best.fleet)
        if incumbent.proven:
            return


def _follow(incumbent: Incumbent, relaxed: Relaxed, fleet: Fleet) -> float:
    assert relaxed.jobs
    return incumbent.offer(
        follow(incumbent.instance, fleet, *relaxed.jobs, incumbent.clock, relaxed.surcharge)
    )
