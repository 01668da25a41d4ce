"""Ruin and recreate, for a timetable with more late calls than the promise allows.

A move takes out one late call and a few jobs in its way, and puts them back with the late one
first. Each round looks for moves that leave fewer calls late, and makes the cheapest of them.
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

_MOST_REMOVED = 5
"""Other jobs in one move. With more, putting them back in a random order seldom works."""
_MOVES_PER_CHECK = 64
"""Also the fewest moves that a round tries, however few calls are late."""
_POOR_ROUNDS = 3
"""It gives up after so many rounds that each fail to halve the calls that are too many."""


def keep_promise(
    instance: Instance, fleet: ArrayLike, schedule: Schedule, clock: Clock
) -> Schedule:
    """A timetable close to this one that keeps the promise, or comes as near as was found."""
    if not schedule.excess_late():
        return schedule
    moves, poor_rounds = _Moves(instance, fleet, schedule), 0
    curable = instance.can_be_on_time(fleet)
    while (excess := schedule.excess_late()) and poor_rounds < _POOR_ROUNDS:
        late = np.flatnonzero(schedule.late() & curable).tolist()
        if len(late) < excess:
            break
        helpful = []
        for turn in range(max(len(late), _MOVES_PER_CHECK)):
            if not turn % _MOVES_PER_CHECK:
                clock.check()
            calls = moves.draw(late[turn % len(late)])
            # Once stuck, a move that passes the lateness on to another call may open a way.
            cured, extra_cost = moves.make(calls, keep=range(1 if poor_rounds else 0))
            if cured > 0:
                helpful.append((extra_cost / cured, calls))
        left = excess
        for _, calls in sorted(helpful):
            if left > 0:
                left -= max(0, moves.make(calls, keep=range(1, len(calls) + 1))[0])
        poor_rounds += 2 * left > excess
        if 4 * left > 3 * excess > _MOVES_PER_CHECK:
            poor_rounds = _POOR_ROUNDS
        schedule = moves.draft.schedule()
    return schedule


class _Moves:
    def __init__(self, instance: Instance, fleet: ArrayLike, schedule: Schedule) -> None:
        options = self._options = instance.options
        self._price, self._random = instance.penalty, random.Random(0)
        self.draft = Draft(options, fleet)
        for call, job in enumerate(
            zip(schedule.option.tolist(), schedule.start.tolist(), strict=True)
        ):
            self.draft.book(call, *job)
        self._option, self._start = schedule.option.copy(), schedule.start.copy()
        self._outcome = list(zip(schedule.costs().tolist(), schedule.late().tolist(), strict=True))
        self._on_time = instance.fits(fleet) & (options.first <= options.due)
        self._asset = np.append(options.asset, -1)
        self._span = np.append(options.alongside + options.rest_steps, 0)

    def draw(self, call: int) -> list[int]:
        """The call, and then some calls whose jobs lie where one of its own would be on time."""
        options, draw = self._options, self._random
        own = range(options.offsets[call], options.offsets[call + 1])
        option = draw.choice([option for option in own if self._on_time[option]])
        near = np.flatnonzero(self._start < options.due[option] + self._span[option])
        near = near[self._start[near] + self._span[self._option[near]] > options.first[option]]
        near = near[(self._asset[self._option[near]] == self._asset[option]) & (near != call)]
        count = min(len(near), draw.randint(0, _MOST_REMOVED))
        return [call, *draw.sample(near.tolist(), count)]

    def make(self, calls: list[int], keep: range) -> tuple[int, float]:
        """How many fewer calls a move leaves late, and at what cost.

        The move is undone unless that number is in `keep`.
        """
        draft, before = self.draft, [self._outcome[call] for call in calls]
        jobs = [(draft.option[call], draft.start[call]) for call in calls]
        for call in calls:
            draft.book(call, NO_JOB, 0)
        after = [draft.place(call, self._price) for call in calls]
        cured = sum(late for _, late in before) - sum(late for _, late in after)
        extra_cost = sum(cost for cost, _ in after) - sum(cost for cost, _ in before)
        if not extra_cost < math.inf:
            cured = -1
        if cured in keep:
            for call, outcome in zip(calls, after, strict=True):
                self._option[call], self._start[call] = draft.option[call], draft.start[call]
                self._outcome[call] = outcome
        else:
            for call in calls:
                draft.book(call, NO_JOB, 0)
            for call, job in zip(calls, jobs, strict=True):
                draft.book(call, *job)
        return cured, extra_cost
