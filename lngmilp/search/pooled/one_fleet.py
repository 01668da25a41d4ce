"""The work on one fleet, cheapest first, in steps between which other fleets get their turn."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lngmilp.model.arrays import Ints
from lngmilp.model.cells import NO_JOB
from lngmilp.search.fleets import Box, Cut, Fleet
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.instance import Instance
from lngmilp.search.list_scheduling import follow, greedy, surcharges
from lngmilp.search.multipliers import Multipliers
from lngmilp.search.pooled.exact import MOST_NODES, solve_by_fixing, solve_columns
from lngmilp.search.pooled.groups import Groups, GroupState
from lngmilp.search.pooled.sequencing import resequence
from lngmilp.search.pooled.smoothing import dive, maximise_dual
from lngmilp.search.ruin_recreate import improve, keep_promise
from lngmilp.search.schedule import Schedule

_CLASH_CALLS = 30
"""A proof that a fleet is too small is looked for among so many calls on each side of one."""
_ROUNDS = 30
"""Of ruin and recreate, at the first try. They take about as long as the dive."""
_KICKS = (10, 30, 90, 270)
"""Kicks in a row without gain, after which each try at a better order ends."""


class Progress(NamedTuple):
    """How far the work on a fleet has come. It can be pickled, and the work go on from it."""

    stage: int = 0
    finished: bool = False
    jobs: tuple[Ints, Ints] | None = None
    """The options and starts of its best timetable."""
    multipliers: Multipliers = Multipliers.sum()
    groups: GroupState | None = None


class FleetWork:
    """Iterate over `steps` for cuts. It ends once the fleet's best timetable has gone to `offer`.

    The first step without a cut is the dive, which ends the quick stages. Then come rounds of
    exact methods, each with a larger allowance than the last.
    It only reads the incumbent, so `instance` may be a relaxation of the incumbent's own.
    """

    def __init__(
        self,
        instance: Instance,
        fleet: Fleet,
        incumbent: Incumbent,
        offer: Callable[[Schedule], object],
        progress: Progress | None = None,
    ) -> None:
        self._instance, self._fleet, self._offer = instance, fleet, offer
        self._incumbent, self._clock = incumbent, incumbent.clock
        self._stage, self.finished, jobs, self._multipliers, groups = progress or Progress()
        self._quick = [self._least_costs, self._list_schedule, self._solve_groups]
        self._quick += [*(self._smooth for _ in instance.settings.cooling), self._dive]
        self._round = [self._improve, self._solve_whole, self._solve_groups]
        no_jobs = np.full(len(instance.calls), NO_JOB), np.zeros_like(instance.calls)
        self.best = Schedule(instance.options, *(jobs or no_jobs))
        self.operating_cost = self.best.cost() if jobs else math.inf
        self._groups: Groups | None = None
        if groups:
            self._groups = Groups(instance, fleet, self.best, self._clock, groups)
        self.steps = iter(self._step, None)

    @property
    def progress(self) -> Progress:
        """A copy of the state, between two steps."""
        jobs = (self.best.option, self.best.start) if self._stage > 1 else None
        groups = self._groups.state() if self._groups and not self.finished else None
        return Progress(self._stage, self.finished, jobs, self._multipliers, groups)

    @property
    def effort(self) -> int:
        """How many rounds have failed to finish it."""
        return max(0, self._stage - len(self._quick)) // len(self._round)

    @property
    def duals(self) -> Multipliers:
        """The smoothed dual's multipliers, or the groups' until there are any."""
        if self._groups is None or len(self._multipliers.cells):
            return self._multipliers
        return self._groups.multipliers()

    def _step(self) -> list[Cut] | None:
        if self.finished:
            return None
        if self._stage < len(self._quick):
            cuts = self._quick[self._stage]()
        else:
            cuts = self._round[(self._stage - len(self._quick)) % len(self._round)]()
        self._stage += 1
        self.finished |= any(cut.value == math.inf for cut in cuts)
        return cuts

    def _least_costs(self) -> list[Cut]:
        self._clock.begin("each call at its least cost")
        instance, fleet = self._instance, self._fleet
        if (alone := instance.least_cost(fleet)) == math.inf:
            return [instance.flat_cut(fleet, alone)]
        return [instance.lagrangian_cut(fleet, alone, np.zeros(len(fleet)))]

    def _list_schedule(self) -> list[Cut]:
        self._clock.begin("list scheduling")
        instance, fleet = self._instance, self._fleet
        self.best = greedy(instance, fleet, self._clock)
        self._keep(self.best)
        if (known := self._known()) and (known.fleet() <= fleet).all():
            self._keep(known)
        overbooked = not self._incumbent.best and self._is_overbooked()
        return [instance.flat_cut(fleet, math.inf if overbooked else instance.least_cost(fleet))]

    def _known(self) -> Schedule | None:
        """The incumbent's timetable, if it is made of our options."""
        best = self._incumbent.best
        return best.schedule if best and best.schedule.options is self._instance.options else None

    def _keep(self, schedule: Schedule) -> None:
        """Offer a timetable. Of those that are no plan, keep the one with the fewest faults."""
        self._offer(schedule)
        # A fault is a call left out, or a late call too many. It outweighs any real cost.
        fault = 1e3 * self._instance.penalty
        new, old = (
            np.minimum(each.costs(), fault).sum() + fault * each.excess_late()
            for each in (schedule, self.best)
        )
        if new <= old or schedule.cost() < self.operating_cost:
            self.best, self.operating_cost = schedule, schedule.cost()

    def _is_overbooked(self) -> bool:
        """Whether an LP shows that the calls near one that was left out cannot all be served."""
        instance, order = self._instance, self.best.order()
        unplaced = np.flatnonzero(self.best.costs()[order] == math.inf)
        # Look where the most calls were left out close together.
        crowding = unplaced.searchsorted(unplaced + _CLASH_CALLS) - np.arange(len(unplaced))
        for place in unplaced[np.argsort(-crowding, kind="stable")[:2]]:
            calls = np.sort(order[max(place - _CLASH_CALLS, 0) : place + _CLASH_CALLS])
            columns = instance.columns(self._fleet, calls)
            if not columns.complete:
                return True
            if columns.entries > instance.settings.most_entries / 10:
                return False
            free = replace(columns, cost=0 * columns.cost)
            if solve_columns(instance, free, free.cost == 0, 1, self._clock).bound == math.inf:
                return True
        return False

    def _solve_groups(self) -> list[Cut]:
        """One round of the groups. The stage is repeated while they stay small enough."""
        self._clock.begin("independence detection")
        instance, fleet, clock = self._instance, self._fleet, self._clock
        is_first = self._groups is None
        groups = self._groups = self._groups or Groups(instance, fleet, self.best, clock)
        allowance = 1.0 if self._stage < len(self._quick) else 2 ** (self.effort / 2 + 1)
        groups.known = self.best
        if groups.pending.any():
            if not groups.are_within(allowance):
                return groups.cuts()
            many = max(len(instance.calls) / 2, 3 * instance.settings.group_calls)
            if is_first and groups.pending.sum() > many:
                # A fleet that delays so many calls is probably far too small. A short ascent of
                # the dual shows that several times sooner than the groups do.
                self._stage -= 1
                return self._ascend(instance.settings.cooling[0])[0]
            if not groups.unsolved.any():
                self._keep(follow(instance, fleet, *groups.main_jobs(), clock))
                groups.known = self.best
            if not groups.solve(round(min(instance.settings.nodes * allowance**2, MOST_NODES))):
                return groups.cuts()
        if groups.pending.any():
            self._stage -= 1
        elif groups.bound.sum() < math.inf:
            self._keep(Schedule(instance.options, *groups.main_jobs()))
            self.finished = True
        return groups.cuts()

    def _smooth(self) -> list[Cut]:
        cooling = self._instance.settings.cooling[self._stage - self._quick.index(self._smooth)]
        cuts, self._multipliers = self._ascend(cooling)
        return cuts

    def _ascend(self, cooling: tuple[float, float, int]) -> tuple[list[Cut], Multipliers]:
        """One stage of the smoothed dual, from the multipliers that the fleet has."""
        self._clock.begin("Lagrangian relaxation")
        instance, fleet = self._instance, self._fleet
        columns = instance.columns(fleet)
        if not columns.complete:
            return [instance.flat_cut(fleet, math.inf)], self._multipliers
        temperatures = instance.conflict_cost * np.geomspace(*cooling)
        start = self._multipliers.on_rows(columns)
        values = maximise_dual(columns, start, temperatures, self._clock)
        multipliers = Multipliers.of_rows(columns, values)
        totals = multipliers.totals(len(fleet))
        cuts = [instance.lagrangian_cut(fleet, columns.reduced_costs(values)[1], totals)]
        # Farkas's lemma: if the least charges alone exceed the worth of all room, no timetable
        # fits. Any multiple of the multipliers then gives a bound, since costs are not negative.
        shortage = columns.least(columns.charges(values)).sum() - values @ columns.room
        if shortage > 1e-6 * values.sum():
            scale = 100 * min(self._incumbent.cost, instance.penalty) / shortage
            cuts += [instance.lagrangian_cut(fleet, scale * shortage, scale * totals)]
            cuts += [instance.flat_cut(fleet, math.inf)]
        return cuts, multipliers

    def _dive(self) -> list[Cut]:
        self._clock.begin("diving")
        instance, fleet, clock = self._instance, self._fleet, self._clock
        if known := self._known():
            self._keep(follow(instance, fleet, known.option, known.start, clock))
        columns = instance.columns(fleet)
        values = self._multipliers.on_rows(columns)
        chosen = dive(instance, columns, values, clock)
        jobs = columns.option[chosen], columns.start[chosen]
        for surcharge in (None, surcharges(instance, columns, values)):
            self._keep(follow(instance, fleet, *jobs, clock, surcharge))
        return []

    def _improve(self) -> list[Cut]:
        """Local search. With few calls and a plan, the exact methods get their try before it."""
        self._clock.begin("ruin and recreate")
        instance, fleet, clock = self._instance, self._fleet, self._clock
        if self._incumbent.bound_on(Box(fleet, fleet)) >= self._incumbent.target:
            return []  # The work goes on only to rule out smaller fleets.
        allowance = 2**self.effort
        if self.best.excess_late():
            self._keep(keep_promise(instance, fleet, self.best, clock, patience=4 * allowance))
        is_hard = self.effort > 0 or len(instance.calls) > instance.settings.milp_calls
        if is_hard and self.operating_cost < math.inf:
            price = self._multipliers.late_price
            self._keep(improve(instance, fleet, self.best, clock, price, _ROUNDS * allowance))
        return []

    def _resequence(self) -> None:
        """Spend kicks in proportion to the MILP that is left, which each better plan shrinks."""
        instance, settings = self._instance, self._instance.settings
        if len(instance.calls) > settings.milp_calls or self.operating_cost == math.inf:
            return
        self._clock.begin("iterated local search")
        columns = instance.columns(self._fleet)
        reduced, floor = columns.reduced_costs(self._multipliers.on_rows(columns))
        for kicks in _KICKS:
            useful = columns.only(floor + reduced <= instance.just_below(self.operating_cost))
            if useful.entries < kicks * settings.entries_per_kick:
                return
            seed = kicks + self.effort
            self._keep(resequence(instance, self._fleet, self.best, kicks, seed, self._clock))

    def _solve_whole(self) -> list[Cut]:
        """Solve all calls at once, among the columns that reduced costs do not rule out."""
        instance, fleet, allowance = self._instance, self._fleet, 2**self.effort
        self._resequence()
        if len(instance.calls) > instance.settings.milp_calls * allowance:
            return []
        self._clock.begin("reduced-cost fixing")
        columns = instance.columns(fleet)
        known = min(self.operating_cost, self._incumbent.cost - instance.fixed_cost(fleet))
        nodes = min(instance.settings.nodes * allowance, MOST_NODES)
        values = self._multipliers.on_rows(columns)
        chosen, bound, _ = solve_by_fixing(
            instance, columns, instance.capacity(fleet), values, known, nodes, self._clock
        )
        if chosen is not None:
            self._keep(Schedule(instance.options, columns.option[chosen], columns.start[chosen]))
        return [instance.flat_cut(fleet, bound)]
