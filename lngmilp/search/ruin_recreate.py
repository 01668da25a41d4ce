"""Ruin and recreate: a local search that cures late calls, or makes a timetable cheaper.

A move takes out the jobs that start nearest to one call, and puts them back in a slightly shuffled
order. It is kept if it lowers the cost, with a price on each late call.
"""

import math
import random

import numpy as np
from numpy.typing import ArrayLike

from lngmilp.model.cells import NO_JOB
from lngmilp.search.clock import Clock
from lngmilp.search.draft import Draft
from lngmilp.search.instance import Instance
from lngmilp.search.schedule import Schedule

_MOST_REMOVED = 7
"""Jobs in one move. With more, putting them back in a random order seldom works."""
_PRICES = (0.5, 1.5, 5)
"""Of a late call, in conflict costs. A prohibitive price at once would make dear cures."""
_FAIR_SHARE = 0.1
"""The price rises after a round that cures less than this share of the calls that are too many."""
_NOISE = (0.1, 0.005)
"""The most that a move may add to the cost, first and last, in conflict costs."""
_BATCH = 64
"""Moves between two looks at the clock, and the fewest in a round."""


def keep_promise(
    instance: Instance, fleet: ArrayLike, schedule: Schedule, clock: Clock, patience: int = 1
) -> Schedule:
    """A timetable close to this one that keeps the promise, or comes as near as was found.

    The price of a late call starts low, so the cheap cures are made first. The effort is in
    proportion to `patience` and to the number of late calls.
    """
    if not schedule.excess_late() or not np.isfinite(schedule.costs()).all():
        return schedule
    moves, curable = (
        _Moves(instance, fleet, schedule, clock, patience),
        instance.can_be_on_time(fleet),
    )
    prices = [*(price * instance.conflict_cost for price in _PRICES), instance.penalty]
    while prices:
        excess, late = moves.excess, np.flatnonzero(schedule.late() & curable).tolist()
        if len(late) < excess:
            break
        for turn in range(patience * max(2 * len(late), _BATCH)):
            moves.make(late[turn % len(late)], prices[0], _NOISE[0] * instance.conflict_cost)
            if moves.excess <= 0:
                return moves.draft.schedule()
        schedule = moves.draft.schedule()
        if excess - moves.excess < _FAIR_SHARE * excess:
            del prices[0]
    return schedule


def improve(
    instance: Instance,
    fleet: ArrayLike,
    schedule: Schedule,
    clock: Clock,
    late_price: float,
    rounds: int,
) -> Schedule:
    """The cheapest timetable met on the way from this one, which must keep the promise.

    A round makes one move near each call that pays for others being in its way. This is simulated
    annealing: from round to round, a move may add ever less to the cost.
    """
    moves, best = _Moves(instance, fleet, schedule, clock, rounds), schedule
    least = instance.least_costs(fleet) + instance.tolerance
    for noise in instance.conflict_cost * np.geomspace(*_NOISE, rounds):
        if not (delayed := np.flatnonzero(schedule.costs() > least).tolist()):
            break
        for call in delayed:
            moves.make(call, late_price, noise)
        schedule = moves.draft.schedule()
        best = min(best, schedule, key=Schedule.cost)
    return best


class _Moves:
    def __init__(
        self, instance: Instance, fleet: ArrayLike, schedule: Schedule, clock: Clock, seed: int
    ) -> None:
        self._clock, self._made = clock, 0
        self._problem, self._random = instance.problem, random.Random(seed)
        self.draft = Draft(instance.options, fleet)
        jobs = zip(schedule.option.tolist(), schedule.start.tolist(), strict=True)
        for call, job in enumerate(jobs):
            self.draft.book(call, *job)
        self._moment = schedule.moments()
        self._cost, self._late = schedule.costs().tolist(), schedule.late().tolist()
        most_late = instance.options.most_late
        self.excess = -math.inf if most_late is None else sum(self._late) - most_late
        """The late calls that are too many. Below 0, more may be late."""

    def make(self, centre: int, price: float, noise: float) -> None:
        """Try one move near a call, and undo it unless it pays at this price of a late call.

        It may add up to `noise` to the cost, as that can open the way for a better move.
        """
        if not self._made % _BATCH:
            self._clock.check()
        self._made += 1
        draft, calls = self.draft, self._near(centre)
        jobs = [(draft.option[call], draft.start[call]) for call in calls]
        for call in calls:
            draft.book(call, NO_JOB, 0)
        costs, late = zip(*(draft.place(call, price) for call in calls), strict=True)
        dearer = math.fsum(costs) - math.fsum(self._cost[call] for call in calls)
        more_late = sum(late) - sum(self._late[call] for call in calls)
        pays = dearer + price * more_late <= noise * self._random.random()
        breaks_promise = self.excess <= 0 < self.excess + more_late
        if pays and not breaks_promise:
            self.excess += more_late
            for call, cost, is_late in zip(calls, costs, late, strict=True):
                self._cost[call], self._late[call] = cost, is_late
                if draft.option[call] != NO_JOB:
                    self._moment[call] = draft.start[call]
        else:
            for call in calls:
                draft.book(call, NO_JOB, 0)
            for call, job in zip(calls, jobs, strict=True):
                draft.book(call, *job)

    def _near(self, centre: int) -> list[int]:
        """The call and some that start near its stay, in the order of putting them back."""
        draw, own, hours = self._random, self._problem.calls[centre], self._problem.step_hours
        # A call that starts after its planned departure stays at least until then.
        arrival, departure = own.arrival / hours, max(own.departure / hours, self._moment[centre])
        stay = departure - arrival
        distance = np.abs(self._moment - draw.uniform(arrival - stay / 2, departure))
        nearest = np.argsort(distance, kind="stable")[: draw.randint(1, _MOST_REMOVED)]
        calls = [call for call in nearest.tolist() if self._problem.calls[call].volume_m3]
        blur = stay * draw.random()
        moments = {call: self._moment[call] + draw.gauss(0, blur) for call in calls}
        moments[centre] = draw.uniform(arrival - stay, departure)
        return sorted(moments, key=moments.__getitem__)
