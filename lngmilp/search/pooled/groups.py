"""Independence detection: one fleet's timetable, from only the calls that get in each other's way.

Each group of calls is solved as if it had the fleet to itself. That is a relaxation, so the sum
over groups is a bound. Groups whose jobs collide are merged and solved again; once none collide,
the jobs are a timetable that meets the bound. Groups are solved as LPs while any still collide,
and as MILPs only then.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from lngmilp.model.highs import solve_lp
from lngmilp.model.options import Floats, Ints, Mask, spread
from lngmilp.search.clock import Clock
from lngmilp.search.columns import GROUP_SHIFT, Columns, list_columns
from lngmilp.search.fleets import Cut, Fleet
from lngmilp.search.instance import Instance
from lngmilp.search.multipliers import Multipliers
from lngmilp.search.pooled.exact import solve_by_fixing
from lngmilp.search.schedule import (
    NO_JOB,
    Schedule,
    asset_of,
    cell_loads,
    distinct,
    total_load,
)

_TINY = 1e-6


class Shares(NamedTuple):
    """Jobs, each taken with a share from 0 to 1."""

    call: Ints
    option: Ints
    start: Ints
    share: Floats

    def where(self, keep: Mask) -> "Shares":
        """Some of the jobs."""
        return Shares(self.call[keep], self.option[keep], self.start[keep], self.share[keep])


def _join(*parts: Shares) -> Shares:
    return Shares(*map(np.concatenate, zip(*parts, strict=True)))


class Groups:
    """The groups for one fleet. A group is named by its first call, which holds its figures."""

    def __init__(self, instance: Instance, fleet: Fleet, known: Schedule, clock: Clock) -> None:
        self.instance, self.fleet, self.known = instance, fleet, known
        self.capacity = instance.capacity(fleet)
        self.clock, settings = clock, instance.settings
        count, options = len(instance.calls), instance.options
        self.group = instance.calls.copy()
        self.bound = instance.least_costs(fleet)
        self.lp_bound = self.bound.copy()
        self._duals: dict[int, Multipliers] = {}
        self.jobs = Shares(instance.calls, known.option, known.start, np.ones(count))
        self.unsolved = known.costs() > self.bound + instance.tolerance
        self.ceiling = self.bound + instance.penalty
        self.stride = np.full(count, 2**20)
        np.minimum.at(self.stride, options.call, options.alongside + options.rest_steps)
        self.delay = instance.on_time_delay + self.stride
        if (
            count <= settings.few_calls
            and self.entries().sum() <= settings.batch_entries
            and self.unsolved.any()
        ):
            self.group[:], self.unsolved[:] = 0, True
            self.delay += 2 * self.stride

    @property
    def fractional(self) -> Mask:
        """The calls of groups that have so far been solved only as LPs, and split a job."""
        return self._with_groups(self.jobs.call[self.jobs.share < 1 - _TINY])

    def cuts(self) -> list[Cut]:
        """What is proven so far."""
        totals = self.multipliers().totals(len(self.fleet))
        return [
            self.instance.lagrangian_cut(self.fleet, self.lp_bound.sum(), totals),
            self.instance.flat_cut(self.fleet, self.bound.sum()),
        ]

    def multipliers(self) -> Multipliers:
        """The duals of all groups' LPs."""
        return Multipliers.sum(self._duals.values())

    def main_jobs(self) -> tuple[Ints, Ints]:
        """For each call, the option and start with the largest share."""
        order = np.lexsort((-self.jobs.share, self.jobs.call))
        main = order[self.jobs.call[order].searchsorted(self.instance.calls)]
        return self.jobs.option[main], self.jobs.start[main]

    def entries(self) -> Floats:
        """For each call, about how many matrix entries it brings."""
        options = self.instance.options
        starts = 1 + np.minimum(options.last - options.first, self.delay[options.call])
        entries = starts * (options.alongside + options.rest_steps)
        fits = options.peak <= self.capacity[options.asset]
        return np.bincount(options.call, entries * fits, len(self.group)).astype(float)

    def solve(self, nodes: int) -> bool:
        """One round: solve groups, then merge those that collide. False if a solver gave up."""
        whole = not self.unsolved.any()
        chosen = self.fractional if whole else self.unsolved
        calls = np.flatnonzero(chosen)
        calls = calls[np.argsort(self.group[calls], kind="stable")]
        firsts = np.flatnonzero(np.diff(self.group[calls], prepend=-1))
        if not whole:
            before = np.append(0, np.cumsum(self.entries()[calls]))[firsts]
            firsts = firsts[np.diff(before // self.instance.settings.batch_entries, prepend=-1) > 0]
        self._known_costs = self.known.costs()
        self._others = _Occupancy(
            self.instance, self.jobs.where(~chosen[self.jobs.call]), self.capacity
        )
        batches = np.split(calls, firsts[1:])
        solved = self.clock.map(lambda batch: self._solve(batch, nodes * whole), batches)
        done = [jobs for jobs in solved if jobs is not None]
        replaced = np.isin(self.jobs.call, [call for jobs in done for call in jobs.call.tolist()])
        self.jobs = _join(self.jobs.where(~replaced), *done)
        if self.group.any():
            self.unsolved[self._merge()] = True
        self.unsolved = self._with_groups(np.flatnonzero(self.unsolved))
        return len(done) == len(solved)

    def _solve(self, calls: Ints, nodes: int) -> Shares | None:
        """Solve some groups as one LP; or, given `nodes`, one group as a MILP."""
        instance, group = self.instance, self.group[calls]
        names, rank = np.unique(group, return_inverse=True)
        true = list_columns(
            instance.options,
            calls,
            self.capacity,
            self.delay[calls],
            ceiling=self.ceiling[calls],
            group=rank,
        )
        if not true.complete:
            return self._impossible(calls)
        # Among equal jobs, those that keep clear of other groups keep the groups small.
        nudge = np.minimum(self._others.clashes(true), 3) + 4 * (true.option == NO_JOB)
        columns = replace(true, cost=true.cost + instance.tolerance / 20 * nudge)
        one_job, load = columns.matrices()
        unit = instance.unit_for(true.cost)
        answer = solve_lp(
            (columns.cost - true.least(true.cost)[true.whose]) / unit,
            (load, columns.room),
            (one_job, np.ones(len(calls))),
            seconds=self.clock.seconds_left,
        )
        if answer.x is None or answer.duals is None:
            return self._impossible(calls) if answer.finished else None
        multipliers, share, count = answer.duals * unit, answer.x, len(self.group)
        self.lp_bound[calls] = np.bincount(group[true.whose], share * true.cost, count)[calls]
        self.bound[calls] = instance.round_up(self.lp_bound[calls])
        for call in calls.tolist():
            self._duals.pop(call, None)
        priced = multipliers > 0
        owners, cells = np.divmod(columns.cell[priced], 1 << GROUP_SHIFT)
        for owner in set(owners.tolist()):
            self._duals[int(names[owner])] = Multipliers(
                cells[owners == owner], multipliers[priced][owners == owner]
            )

        known = np.bincount(group, self._known_costs[calls], count)
        if nodes:
            chosen, bound, finished = solve_by_fixing(
                instance, columns, self.capacity, multipliers, known[group[0]], nodes, self.clock
            )
            if not finished:
                self.bound[group[0]] = max(
                    self.bound[group[0]], bound - instance.tolerance * len(calls)
                )
                return None
            if bound == math.inf:
                return self._impossible(calls)
            share = np.zeros(len(share))
            if chosen is not None:
                share[chosen] = 1.0
            self.bound[group[0]] = bound if chosen is None else share @ true.cost

        # Where the known timetable is as good, keep its jobs: they do not collide with each other.
        as_good = (known <= self.bound + instance.tolerance)[group]
        used = np.flatnonzero((share > _TINY) & ~as_good[true.whose])
        jobs = Shares(calls[true.whose[used]], true.option[used], true.start[used], share[used])
        stood_in = (jobs.option == NO_JOB) & (
            true.cost[used] < instance.options.unserved_cost[jobs.call]
        )
        self.unsolved[calls] = False
        self._widen(jobs.call[stood_in], true.cost[used][stood_in])
        kept = calls[as_good]
        keep = Shares(kept, self.known.option[kept], self.known.start[kept], np.ones(len(kept)))
        return _join(jobs, keep)

    def _impossible(self, calls: Ints) -> Shares:
        self.bound[calls] = math.inf
        return Shares(calls, np.full(len(calls), NO_JOB), 0 * calls, np.ones(len(calls)))

    def _widen(self, calls: Ints, paid: Floats) -> None:
        """These calls took a stand-in for a job. Give their groups later starts, or no ceiling."""
        if not len(calls):
            return
        self.ceiling[self._with_groups(calls[paid >= self.ceiling[calls]])] = math.inf
        calls = np.flatnonzero(self._with_groups(calls))
        late = self.delay[calls] - self.instance.on_time_delay[calls]
        self.delay[calls] += np.maximum(late, self.stride[calls])
        self.unsolved[calls] = True

    def _merge(self) -> Ints:
        """Join the groups that overload a cell together, and return calls of theirs."""
        count, jobs = len(self.group), self.jobs
        job, begin, end, busy = cell_loads(self.instance.options, jobs.option, jobs.start)
        rows = distinct(begin)
        load = total_load(
            rows.searchsorted(begin), rows.searchsorted(end), busy * jobs.share[job], len(rows)
        )
        overloaded = rows[load > self.capacity[asset_of(rows)] + 100 * _TINY]
        low = overloaded.searchsorted(begin)
        piece, place = spread(overloaded.searchsorted(end) - low)
        colliding = jobs.call[job[piece]]
        links = sparse.coo_array(
            (np.ones(len(piece)), (self.group[colliding], count + low[piece] + place)),
            shape=(count + len(overloaded),) * 2,
        )
        component = connected_components(links, directed=False)[1][self.group]
        first = np.full(count + len(overloaded), count)
        np.minimum.at(first, component, self.instance.calls)
        self.group = first[component]
        return colliding

    def _with_groups(self, calls: Ints) -> Mask:
        marked = np.zeros(len(self.group), dtype=bool)
        marked[self.group[calls]] = True
        return marked[self.group]


class _Occupancy:
    """Where some jobs leave too little room for another."""

    def __init__(self, instance: Instance, jobs: Shares, capacity: Floats) -> None:
        job, begin, end, busy = cell_loads(instance.options, jobs.option, jobs.start)
        self.cells = distinct(np.concatenate([begin, end, [0]]))
        low, high = self.cells.searchsorted(begin), self.cells.searchsorted(end)
        load = total_load(low, high, busy * jobs.share[job], len(self.cells))
        self.room = (capacity[asset_of(self.cells)] - load)[:-1]

    def clashes(self, columns: Columns) -> Floats:
        """For each column, the steps in which it would not fit."""
        if not len(self.room):
            return np.zeros(len(columns.cost))
        column, begin, end, busy = cell_loads(columns.options, columns.option, columns.start)
        steps = np.zeros(len(column))
        for units in np.flatnonzero(np.bincount(busy)):
            full = np.append(0, np.cumsum((self.room < units - _TINY) * np.diff(self.cells)))
            own = busy == units
            steps[own] = np.interp(end[own], self.cells, full) - np.interp(
                begin[own], self.cells, full
            )
        return np.bincount(column, steps, len(columns.cost)).astype(float)
