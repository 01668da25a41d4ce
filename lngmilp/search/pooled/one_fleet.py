"""The work on one fleet, cheapest first, in steps between which other fleets get their turn."""

import itertools
import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace

import numpy as np

from lngmilp.model.options import Floats
from lngmilp.search.fleets import Cut, Fleet
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.instance import Instance
from lngmilp.search.list_scheduling import follow, greedy, surcharges
from lngmilp.search.multipliers import Multipliers
from lngmilp.search.pooled.exact import solve_by_fixing, solve_columns
from lngmilp.search.pooled.groups import Groups
from lngmilp.search.pooled.neighbourhoods import improve_windows
from lngmilp.search.pooled.sequencing import resequence
from lngmilp.search.pooled.smoothing import dive, maximise_dual
from lngmilp.search.schedule import Schedule

_CLASH_CALLS = 30
"""A proof that a fleet is too small is looked for among so many calls on each side of one."""


class FleetWork:
    """Iterate over `steps` for cuts. It ends once the fleet's best timetable has gone to `offer`.

    It only reads the incumbent, so `instance` may be a relaxation of the incumbent's own.
    """

    def __init__(
        self,
        instance: Instance,
        fleet: Fleet,
        incumbent: Incumbent,
        offer: Callable[[Schedule], object],
    ) -> None:
        self._instance, self._fleet, self._offer = instance, fleet, offer
        self._incumbent, self._clock = incumbent, incumbent.clock
        self.operating_cost = math.inf
        self.effort = 0
        """How many costly rounds have failed to finish it."""
        self._groups: Groups | None = None
        self._multipliers = Multipliers.sum()
        """The smoothed dual's."""
        self.steps = self._work()

    @property
    def duals(self) -> Multipliers:
        """The smoothed dual's multipliers, or the groups' until there are any."""
        if self._groups is None or len(self._multipliers.cells):
            return self._multipliers
        return self._groups.multipliers()

    def _work(self) -> Iterator[list[Cut]]:
        instance, fleet, clock = self._instance, self._fleet, self._clock
        settings, alone = instance.settings, float(instance.least_costs(fleet).sum())
        yield [instance.lagrangian_cut(fleet, alone, np.zeros(len(fleet)))]
        self.best = greedy(instance, fleet, clock)
        self._keep(self.best)
        if (known := self._known()) and (known.fleet() <= fleet).all():
            self._keep(known)
        if not self._incumbent.best and self._is_overbooked():
            yield [instance.flat_cut(fleet, math.inf)]
            return
        groups = self._groups = Groups(instance, fleet, self.best, clock)
        if (yield from self._solve_groups(groups, 1)):
            return
        yield groups.cuts()
        for first, last, iterations in settings.cooling:
            yield self._smooth(instance.conflict_cost * np.geomspace(first, last, iterations))
        if known := self._known():
            self._keep(follow(instance, fleet, known.option, known.start, clock))
        self._dive()
        for effort in itertools.count():
            self.effort = effort
            yield []
            if not effort and self._repair():
                yield []
            self._resequence()
            if (bound := self._solve_whole(2**effort)) is not None:
                yield [instance.flat_cut(fleet, bound)]
            self._improve_windows(effort)
            groups.known = self.best
            if (yield from self._solve_groups(groups, 2 ** (effort / 2 + 1))):
                return

    def _improve_windows(self, effort: int) -> None:
        for schedule in improve_windows(
            self._instance, self._fleet, self.best, self._multipliers, effort, self._clock
        ):
            self._keep(schedule)

    def _repair(self) -> bool:
        """Whether windows have found room for the few calls that the dive left out."""
        settings = self._instance.settings
        for effort in range(settings.repair_passes):
            if not 0 < np.isinf(self.best.costs()).sum() <= settings.repair_calls:
                break
            self._improve_windows(effort)
            if self.operating_cost < math.inf:
                return True
        return False

    def _resequence(self) -> None:
        """Spend kicks in proportion to the MILP that is left, which each better plan shrinks."""
        instance, settings = self._instance, self._instance.settings
        if len(instance.calls) > settings.milp_calls or self.operating_cost == math.inf:
            return
        columns = instance.columns(self._fleet)
        reduced, floor = columns.reduced_costs(self._multipliers.values)
        kicks = settings.first_kicks
        while kicks <= settings.most_kicks:
            useful = columns.only(floor + reduced <= instance.just_below(self.operating_cost))
            if useful.entries < kicks * settings.entries_per_kick:
                return
            seed = kicks + self.effort
            self._keep(resequence(instance, self._fleet, self.best, kicks, seed, self._clock))
            kicks *= 3

    def _known(self) -> Schedule | None:
        """The incumbent's timetable, if it is made of our options."""
        best = self._incumbent.best
        return best.schedule if best and best.schedule.options is self._instance.options else None

    def _is_overbooked(self) -> bool:
        """Whether the calls around one that list scheduling left out are too many."""
        instance, order = self._instance, self.best.order()
        unplaced = np.flatnonzero(self.best.costs()[order] == math.inf)
        # The first of the most that are left out close together.
        crowding = unplaced.searchsorted(unplaced + _CLASH_CALLS) - np.arange(len(unplaced))
        for place in unplaced[np.argsort(-crowding, kind="stable")[:2]]:
            calls = np.sort(order[max(place - _CLASH_CALLS, 0) : place + _CLASH_CALLS])
            columns = instance.columns(self._fleet, calls)
            if columns.entries > instance.settings.most_entries / 10:
                return False
            free = replace(columns, cost=0 * columns.cost)
            if solve_columns(instance, free, free.cost == 0, 1, self._clock).bound == math.inf:
                return True
        return False

    def _solve_groups(self, groups: Groups, allowance: float) -> Generator[list[Cut], None, bool]:
        """Go on while the groups stay small enough for the allowance. True if that solves it."""
        instance, settings = self._instance, self._instance.settings
        smoothing = settings.base_entries + settings.entries_per_call * len(instance.calls)
        while (pending := groups.unsolved if groups.unsolved.any() else groups.fractional).any():
            calls = np.bincount(groups.group[pending])
            entries = np.bincount(groups.group[pending], groups.entries()[pending])
            if (
                pending.sum() > settings.pending_calls * allowance + len(pending) / 2
                or (entries * calls).max() > settings.group_work * allowance**2
                or entries.max() > min(smoothing * allowance**2, 2 * settings.most_entries)
                or calls.max() > settings.group_calls * allowance
            ):
                return False
            if not groups.unsolved.any():
                self._keep(follow(instance, self._fleet, *groups.main_jobs(), self._clock))
                groups.known = self.best
            finished = groups.solve(round(settings.nodes * min(allowance, 1000) ** 2))
            if groups.bound.sum() == math.inf or groups.unsolved.any() or groups.fractional.any():
                yield groups.cuts()
            if not finished:
                return False
        self._keep(Schedule(instance.options, *groups.main_jobs()))
        yield groups.cuts()
        return True

    def _keep(self, schedule: Schedule) -> None:
        self._offer(schedule)
        unplaced = 1e3 * self._instance.penalty
        new, old = (np.minimum(s.costs(), unplaced).sum() for s in (schedule, self.best))
        if new <= old:
            self.best, self.operating_cost = schedule, float(schedule.costs().sum())

    def _smooth(self, temperatures: Floats) -> list[Cut]:
        instance, fleet = self._instance, self._fleet
        columns = instance.columns(fleet)
        start = self._multipliers.on_rows(columns)
        values = maximise_dual(columns, start, temperatures, instance.settings, self._clock)
        self._multipliers = Multipliers(columns.cell, values)
        totals = self._multipliers.totals(len(fleet))
        cuts = [instance.lagrangian_cut(fleet, columns.reduced_costs(values)[1], totals)]
        # Farkas's lemma: if the least charges alone exceed the worth of all room, no timetable
        # fits. Any multiple of the multipliers then gives a bound, since costs are not negative.
        shortage = columns.least(columns.charges(values)).sum() - values @ columns.room
        if shortage > 1e-6 * totals.sum():
            scale = 100 * min(self._incumbent.cost, instance.penalty) / shortage
            cuts += [instance.lagrangian_cut(fleet, scale * shortage, scale * totals)]
            cuts += [instance.flat_cut(fleet, math.inf)]
        return cuts

    def _dive(self) -> None:
        instance, fleet, clock = self._instance, self._fleet, self._clock
        columns = instance.columns(fleet)
        chosen = dive(instance, columns, self._multipliers.values, clock)
        jobs = columns.option[chosen], columns.start[chosen]
        for surcharge in (None, surcharges(instance, columns, self._multipliers.values)):
            self._keep(follow(instance, fleet, *jobs, clock, surcharge))

    def _solve_whole(self, allowance: int) -> float | None:
        """Solve all calls at once, if reduced costs rule out enough columns; return the bound."""
        instance, settings = self._instance, self._instance.settings
        if len(instance.calls) > settings.milp_calls * allowance:
            return None
        columns = instance.columns(self._fleet)
        known = min(
            self.best.costs().sum(), self._incumbent.cost - instance.fixed_cost(self._fleet)
        )
        nodes = min(settings.nodes * allowance, 10**8)
        capacity = instance.capacity(self._fleet)
        chosen, bound, _ = solve_by_fixing(
            instance, columns, capacity, self._multipliers.values, known, nodes, self._clock
        )
        if chosen is not None:
            self._keep(Schedule(instance.options, columns.option[chosen], columns.start[chosen]))
        return bound
