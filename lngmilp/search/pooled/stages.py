"""The pooled search from start to end: a first plan, a bound on all fleets, and then the tree.

Each stage notes in the incumbent's memory that it is done, so that a resumed search skips it.
"""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from lngmilp.model.columns import Columns
from lngmilp.search.first_plans import drop_units, each_mode_alone, exchange_units
from lngmilp.search.fleets import Fleet
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.list_scheduling import follow, greedy
from lngmilp.search.pooled.branch_and_cut import benders
from lngmilp.search.pooled.branching import Branching
from lngmilp.search.pooled.exact import MOST_NODES
from lngmilp.search.pooled.free_fleet import (
    Relaxed,
    short_list,
    smooth_with_fleet,
    solve_with_fleet,
)
from lngmilp.search.schedule import Schedule

_TREE_STEPS_PER_NODE = 3
"""So many steps of our tree take about as long as one node of HiGHS's."""


def search_pooled(incumbent: Incumbent) -> None:
    """The whole search, where no vessel carries stock."""
    instance, branching = incumbent.instance, Branching(incumbent)
    settings, root = instance.settings, instance.root

    def estimate(fleet: Fleet) -> float:
        return incumbent.offer(greedy(instance, fleet, incumbent.clock))

    def once(method: str, stage: Callable[[], object]) -> None:
        if not incumbent.proven and not incumbent.memory.get(method):
            incumbent.clock.begin(method)
            stage()
            incumbent.memory[method] = True

    once("list scheduling", lambda: estimate(tuple(map(int, root.high))))
    choices = int(np.count_nonzero(np.subtract(root.high, root.low)))
    many_assets = choices > settings.many_assets
    if not choices or incumbent.proven:
        pass  # The tree is enough.
    elif columns := _for_one_milp(incumbent, many_assets):
        if many_assets:
            once(
                "MILP with fractional jobs", lambda: _round_the_jobs(incumbent, branching, columns)
            )
        _one_milp(incumbent, branching, columns)
    else:
        once("local search over fleets", lambda: each_mode_alone(incumbent, estimate))
        is_large = many_assets or len(instance.calls) > settings.many_calls
        if is_large and instance.least_load >= settings.busy_units:
            _round_the_fleet(incumbent)
        else:
            once("dropping units", lambda: drop_units(incumbent, estimate))
        if many_assets and len(instance.options.call) <= settings.master_options:
            once("Benders decomposition", lambda: benders(incumbent, branching))
    incumbent.search(branching.refine, branching.rank)


def _for_one_milp(incumbent: Incumbent, many_assets: bool) -> Columns | None:
    """The columns of a MILP for the whole problem, if that promises to be quicker than the tree."""
    instance, settings = incumbent.instance, incumbent.instance.settings
    # The tree grows exponentially with the assets, so with many a far larger MILP pays.
    most = settings.most_entries // 3 if many_assets else settings.small_entries
    columns = short_list(instance, incumbent.cost, most)
    if columns is None or columns.entries <= settings.small_entries:
        return columns
    has_few_starts = len(columns.cost) <= settings.starts_per_option * len(instance.options.call)
    return columns if has_few_starts else None


def _one_milp(incumbent: Incumbent, branching: Branching, columns: Columns) -> None:
    """HiGHS and the tree take ever longer turns, as either may be far the quicker."""
    instance, clock = incumbent.instance, incumbent.clock
    nodes = incumbent.memory.get("MILP nodes", instance.settings.nodes)
    while not incumbent.proven and nodes <= MOST_NODES:
        clock.begin("one MILP")
        answer = solve_with_fleet(
            instance, columns, nodes, incumbent.gap / 2, clock, whole_jobs=True
        )
        if answer.jobs:
            incumbent.offer(Schedule(instance.options, *answer.jobs))
        incumbent.raise_floor(answer.bound)
        if answer.finished:
            return
        clock.check()  # If time ran out within HiGHS, this turn has not had its nodes.
        incumbent.memory["MILP nodes"] = 10 * nodes
        incumbent.search(branching.refine, branching.rank, steps=_TREE_STEPS_PER_NODE * nodes)
        nodes *= 10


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
    """Follow the jobs of the dual with a free fleet: with its fleet, and then with nearby ones."""
    instance, memory, key = incumbent.instance, incumbent.memory, "free fleet"
    if key in memory:
        done, multipliers = memory[key]
    else:
        done, multipliers = 0, incumbent.hints.get(key, (0, None))[1]
    # Even multipliers are a fair start, so this needs no hot stage, and fewer iterations.
    for first, last, iterations in instance.settings.cooling[1 + done :]:
        if incumbent.proven:
            return
        incumbent.clock.begin("Lagrangian relaxation with a free fleet")
        temperatures = instance.conflict_cost * np.geomspace(first, last, iterations // 3)
        relaxed = smooth_with_fleet(instance, temperatures, multipliers, incumbent.clock)
        incumbent.raise_floor(relaxed.bound)
        if relaxed.fleet and not incumbent.proven:
            incumbent.clock.begin("local search over fleets")
            estimate = cache(partial(_follow, incumbent, relaxed))
            estimate(relaxed.fleet)
            drop_units(incumbent, estimate, shares=(1 / 4, 0))
            if incumbent.best and (first, last, iterations) == instance.settings.cooling[-1]:
                exchange_units(incumbent, estimate, incumbent.best.fleet)
        done, multipliers = memory[key] = done + 1, relaxed.multipliers


def _follow(incumbent: Incumbent, relaxed: Relaxed, fleet: Fleet) -> float:
    assert relaxed.jobs
    return incumbent.offer(
        follow(incumbent.instance, fleet, *relaxed.jobs, incumbent.clock, relaxed.surcharge)
    )
