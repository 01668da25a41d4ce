"""Independence detection: one fleet's timetable, from only the calls that get in each other's way.

Each group of calls is solved as if it had the fleet to itself. That is a relaxation, so the sum
over groups is a bound. Groups whose jobs collide are merged and solved again; once none collide,
the jobs are a timetable that meets the bound. Groups are solved as LPs while any still collide,
and as MILPs only then.

Each group also has the promise to itself. If the groups' late calls add up to too many, all
groups that have one collide.
"""

import math
from copy import copy
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from lngmilp.model.arrays import Floats, Ints, Mask
from lngmilp.model.cells import (
    NO_JOB,
    cell_loads,
    late_calls,
    room_in,
    tightest_cells,
    total_load,
)
from lngmilp.model.columns import GROUP_SHIFT, Columns
from lngmilp.model.highs import solve_lp
from lngmilp.model.options import spread
from lngmilp.search.clock import Clock
from lngmilp.search.columns import list_columns
from lngmilp.search.fleets import Cut, Fleet
from lngmilp.search.instance import Instance
from lngmilp.search.multipliers import Multipliers
from lngmilp.search.pooled.exact import matrix_of, solve_by_fixing
from lngmilp.search.schedule import Schedule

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


def _costs_to_beat(known: Schedule) -> Floats:
    """Each call's cost. If the promise is broken, a late call's job cannot be fallen back on."""
    return np.where(known.late(), math.inf, known.costs()) if known.excess_late() else known.costs()


class GroupState(NamedTuple):
    """All that `Groups` has worked out. Its attributes of the same names say what each is."""

    group: Ints
    bound: Floats
    lp_bound: Floats
    duals: dict[int, Multipliers]
    unsolved: Mask
    ceiling: Floats
    delay: Ints
    jobs: Shares


class Groups:
    """The groups for one fleet. A group is named by its first call, which holds its figures."""

    def __init__(
        self,
        instance: Instance,
        fleet: Fleet,
        known: Schedule,
        clock: Clock,
        state: GroupState | None = None,
    ) -> None:
        """`known` is the best timetable so far. With a `state`, the work goes on from there."""
        self.instance, self.fleet, self.known = instance, fleet, known
        self.capacity = instance.capacity(fleet)
        self.clock, settings = clock, instance.settings
        count, options = len(instance.calls), instance.options
        self.group = instance.calls.copy()
        """For each call, its group."""
        self.bound = instance.least_costs(fleet)
        """For each group, the least that its jobs can cost."""
        self.lp_bound = self.bound.copy()
        """The part of `bound` that the `duals` prove, which therefore holds for other fleets."""
        self.duals: dict[int, Multipliers] = {}
        self.jobs = Shares(instance.calls, known.option, known.start, np.ones(count))
        self.unsolved = _costs_to_beat(known) > self.bound + instance.tolerance
        """The calls whose groups have not been solved since they last changed."""
        self.ceiling = self.bound + instance.penalty
        """What an LP pays to leave a call out, until one does so."""
        self.stride = np.full(count, 2**20)
        """For each call, the steps for which its shortest job keeps a unit busy."""
        np.minimum.at(self.stride, options.call, options.alongside + options.rest_steps)
        self.delay = instance.on_time_delay + self.stride
        """How many starts are listed for each call. It grows by at least the call's `stride`."""
        if state:
            vars(self).update(zip(state._fields, map(copy, state), strict=True))
        elif (
            count <= settings.group_calls
            and self.entries().sum() <= settings.batch_entries
            and self.unsolved.any()
        ):
            # So few calls are solved sooner as one group than by several rounds of merging.
            self.group[:], self.unsolved[:] = 0, True
            self.delay += 2 * self.stride

    def state(self) -> GroupState:
        """A copy of what has been worked out, between two rounds."""
        return GroupState._make(copy(getattr(self, name)) for name in GroupState._fields)

    @property
    def pending(self) -> Mask:
        """The calls that the next round would solve. With none, the jobs are a best timetable."""
        return self.unsolved if self.unsolved.any() else self.fractional

    def are_within(self, allowance: float) -> bool:
        """Whether the next round is small enough that it should come before other methods."""
        settings, pending = self.instance.settings, self.pending
        calls = np.bincount(self.group[pending])
        entries = np.bincount(self.group[pending], self.entries()[pending])
        return bool(
            # If far more than half of all calls still collide, their groups will merge into one.
            pending.sum() <= 6 * settings.group_calls * allowance + len(pending) / 2
            and (entries * calls).max() <= settings.group_work * allowance**2
            and entries.max() <= 2 * settings.most_entries
            and calls.max() <= settings.group_calls * allowance
        )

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
        return Multipliers.sum(self.duals.values())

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
        chosen = self.pending
        calls = np.flatnonzero(chosen)
        calls = calls[np.argsort(self.group[calls], kind="stable")]
        firsts = np.flatnonzero(np.diff(self.group[calls], prepend=-1))
        if not whole:
            # Neighbouring groups share an LP, so keep only the first call of each batch.
            before = np.append(0, np.cumsum(self.entries()[calls]))[firsts]
            firsts = firsts[np.diff(before // self.instance.settings.batch_entries, prepend=-1) > 0]
        self._known_costs = _costs_to_beat(self.known)
        batches = np.split(calls, firsts[1:])
        solved = self.clock.map(partial(self._solve, nodes=nodes if whole else 0), batches)
        done = [jobs for jobs in solved if jobs is not None]
        replaced = np.isin(self.jobs.call, [call for jobs in done for call in jobs.call.tolist()])
        self.jobs = _join(self.jobs.where(~replaced), *done)
        if self.group.any():
            self.unsolved[self._merge()] = True
        self.unsolved = self._with_groups(np.flatnonzero(self.unsolved))
        return len(done) == len(solved)

    def _solve(self, calls: Ints, nodes: int) -> Shares | None:
        """Solve some groups as one LP; or, given `nodes`, one group as a MILP."""
        instance, group, count = self.instance, self.group[calls], len(self.group)
        names, rank = np.unique(group, return_inverse=True)
        delay, ceiling = self.delay[calls], self.ceiling[calls]
        true = list_columns(instance.options, calls, self.fleet, delay, ceiling=ceiling, group=rank)
        if not true.complete:
            return self._impossible(calls)
        # A tie goes to a job, since a stand-in would need another round.
        nudge = np.where(true.option == NO_JOB, instance.tolerance / 5, 0.0)
        nudged = replace(true, cost=true.cost + nudge)
        matrix, unit = matrix_of(nudged)[0], instance.unit_for(true.cost)
        answer = solve_lp(
            (nudged.cost - true.least(true.cost)[true.whose]) / unit,
            (matrix[len(calls) :], true.room),
            (matrix[: len(calls)], np.ones(len(calls))),
            seconds=self.clock.seconds_left,
        )
        if answer.x is None or answer.duals is None:
            return self._impossible(calls) if answer.finished else None
        multipliers, share = answer.duals * unit, answer.x
        self.lp_bound[calls] = np.bincount(group[true.whose], share * true.cost, count)[calls]
        self.bound[calls] = instance.round_up(self.lp_bound[calls])
        self._keep_duals(true, names, multipliers)

        known, name = np.bincount(group, self._known_costs[calls], count), group[0]
        if nodes:
            chosen, bound, finished = solve_by_fixing(
                instance, nudged, self.capacity, multipliers, known[name], nodes, self.clock
            )
            if not finished:
                # The bound is on the nudged costs, which exceed the true ones by less than this.
                self.bound[name] = max(self.bound[name], bound - instance.tolerance * len(calls))
                return None
            if bound == math.inf:
                return self._impossible(calls)
            share = np.zeros(len(share))
            if chosen is not None:
                share[chosen] = 1.0
            self.bound[name] = bound if chosen is None else share @ true.cost
        return self._take_jobs(true, share, (known <= self.bound + instance.tolerance)[group])

    def _keep_duals(self, columns: Columns, names: Ints, multipliers: Floats) -> None:
        """File an LP's duals under the groups of their rows, in place of all older ones."""
        for call in columns.calls.tolist():
            self.duals.pop(call, None)
        values = multipliers[multipliers > 0]
        owners, cells = np.divmod(columns.cell[multipliers > 0], 1 << GROUP_SHIFT)
        for owner in set(owners.tolist()):
            own = owners == owner
            self.duals[int(names[owner])] = Multipliers(cells[own], values[own])

    def _take_jobs(self, columns: Columns, share: Floats, known_is_as_good: Mask) -> Shares:
        """The jobs of a solution; or the known ones, which do not collide, if they are as good."""
        options, calls = columns.options, columns.calls
        used = np.flatnonzero((share > _TINY) & ~known_is_as_good[columns.whose])
        call, cost = calls[columns.whose[used]], columns.cost[used]
        # A stand-in is a real way to lose the call only if it costs as much, and counts as late.
        too_good = cost < options.unserved_cost[call]
        if options.most_late is not None:
            too_good |= options.needs_job[call] & ~columns.late[used]
        hides_job = too_good & (columns.option[used] == NO_JOB)
        self.unsolved[calls] = False
        self._widen(call[hides_job], cost[hides_job])
        kept = calls[known_is_as_good]
        return _join(
            Shares(call, columns.option[used], columns.start[used], share[used]),
            Shares(kept, self.known.option[kept], self.known.start[kept], np.ones(len(kept))),
        )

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
        options = self.instance.options
        job, begin, end, busy = cell_loads(options, jobs.option, jobs.start)
        rows = tightest_cells(options, begin)
        load = total_load(
            rows.searchsorted(begin), rows.searchsorted(end), busy * jobs.share[job], len(rows)
        )
        overloaded = rows[load > room_in(options, self.fleet, rows) + 100 * _TINY]
        low = overloaded.searchsorted(begin)
        piece, place = spread(overloaded.searchsorted(end) - low)
        colliding, where = jobs.call[job[piece]], low[piece] + place
        # The promise ties far more calls together, so it waits until all else is settled.
        if options.most_late is not None and not len(colliding) and not self.unsolved.any():
            late = late_calls(options, jobs.call, jobs.option, jobs.start)
            if jobs.share[late].sum() > options.most_late + 100 * _TINY:
                colliding, where = jobs.call[late], np.zeros(late.sum(), dtype=np.int64)
        # A graph of groups and overloaded cells, whose components are the new groups.
        nodes = count + len(overloaded) + 1
        links = sparse.coo_array(
            (np.ones(len(where)), (self.group[colliding], count + where)), shape=(nodes, nodes)
        )
        component = connected_components(links, directed=False)[1][self.group]
        first = np.full(nodes, count)
        np.minimum.at(first, component, self.instance.calls)
        self.group = first[component]
        return colliding

    def _with_groups(self, calls: Ints) -> Mask:
        """These calls, and all others of their groups."""
        marked = np.zeros(len(self.group), dtype=bool)
        marked[self.group[calls]] = True
        return marked[self.group]
