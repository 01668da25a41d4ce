"""The pooled search from start to end: a first plan, a bound on all fleets, and then the tree."""

from functools import partial

import numpy as np

from lngmilp.search.columns import Columns
from lngmilp.search.first_plans import drop_units, each_mode_alone, swap_units
from lngmilp.search.fleets import Fleet
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.list_scheduling import follow, greedy
from lngmilp.search.pooled.branching import Branching
from lngmilp.search.pooled.free_fleet import (
    Relaxed,
    short_list,
    smooth_with_fleet,
    solve_with_fleet,
)
from lngmilp.search.schedule import Schedule


def search_pooled(incumbent: Incumbent) -> None:
    """The whole search, where no vessel carries stock."""
    instance, settings, root = (
        incumbent.instance,
        incumbent.instance.settings,
        incumbent.instance.root,
    )

    def estimate(fleet: Fleet) -> float:
        return incumbent.offer(greedy(instance, fleet, incumbent.clock))

    estimate(tuple(map(int, root.high)))
    if incumbent.proven:
        return
    branching = Branching(incumbent)
    choices = np.count_nonzero(np.subtract(root.high, root.low))
    many_assets = choices > settings.many_assets
    most = settings.many_assets_entries if many_assets else settings.small_entries
    if choices and (columns := short_list(instance, incumbent.cost, most)):
        if columns.entries > settings.slow_entries:
            _round_the_fleet(incumbent)
        if many_assets:
            _round_the_jobs(incumbent, branching, columns)
        _one_milp(incumbent, branching, columns)
    else:
        each_mode_alone(incumbent, estimate)
        if (
            choices
            and not incumbent.proven
            and (many_assets or len(instance.calls) > settings.many_calls)
        ):
            if instance.least_load >= settings.busy_units:
                _round_the_fleet(incumbent)
            else:
                drop_units(incumbent, estimate)
    incumbent.search(branching.refine, branching.rank)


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
            if len(instance.calls) <= instance.settings.milp_calls:
                swap_units(incumbent, estimate)
                drop_units(incumbent, estimate, shares=(0,))
        if incumbent.proven:
            return


def _follow(incumbent: Incumbent, relaxed: Relaxed, fleet: Fleet) -> float:
    assert relaxed.jobs
    return incumbent.offer(
        follow(incumbent.instance, fleet, *relaxed.jobs, incumbent.clock, relaxed.surcharge)
    )
