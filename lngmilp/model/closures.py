"""The steps in which an asset may not be alongside."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import timedelta
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from lngmilp.equipment import Closure
from lngmilp.problem import Problem

NEVER = 2**40
"""A step later than any that a plan can use."""
_CYCLE_HOURS = 2 * 366 * 24
"""Daily closures show all their patterns, clock changes included, within this time."""


def closures_at(problem: Problem, asset: int, site: int) -> tuple[Closure, ...]:
    """The closures that stop all of an asset's jobs at a site."""
    return tuple(
        closure
        for closure in problem.closures
        if not closure.units and problem.assets[asset].is_among(closure.assets)
        if not (problem.passages and closure.sites) or problem.sites[site] in closure.sites
    )


class Calendar:
    """Some closures, as sorted runs of closed steps. Daily ones are added as needed."""

    def __init__(self, problem: Problem, own: Sequence[Closure]) -> None:
        self._problem = problem
        self._daily = [minutes for c in own if (minutes := c.daily_minutes)]
        self._dated = [(c.start, c.end) for c in own if c.start is not None and c.end is not None]
        self.always_open = not own
        ends = [closure.end or 0 for closure in problem.closures]
        last_event = max([0, *ends, *(call.arrival for call in problem.calls)])
        self.settled = math.ceil(last_event / problem.step_hours)
        """From this step on, every ship has come, and only daily closures remain."""
        self._cycle = math.ceil(_CYCLE_HOURS / problem.step_hours)
        self._known = -1
        self._begins: list[int] = []
        self._ends: list[int] = []

    def allows(self, starts: NDArray[np.int64], lengths: NDArray[np.int64]) -> NDArray[np.bool_]:
        """Which of these jobs meet no closure."""
        self._cover(int((starts + lengths).max(initial=0)))
        following = np.searchsorted(self._ends, starts, side="right")
        return np.asarray(starts + lengths <= np.array([*self._begins, NEVER])[following])

    def next_open(self, start: int, length: int, last: int) -> int:
        """The first start from `start` at which a job meets no closure; NEVER if after `last`."""
        while start <= last:
            if start + length > self._known:
                self._cover(start + length)
            run = bisect_right(self._ends, start)
            if run == len(self._ends) or start + length <= self._begins[run]:
                return start
            start = self._ends[run]
        return NEVER

    def longest_wait(self, length: int) -> int:
        """After `settled`, a bound on the steps that a job waits for an opening; NEVER if none."""
        if not self._daily:
            return 0
        self._cover(self.settled + self._cycle)
        runs = slice(bisect_right(self._ends, self.settled), bisect_left(self._begins, self._known))
        opens, closes = np.array(self._ends[runs][:-1]), np.array(self._begins[runs][1:])
        fitting = opens[closes - opens >= length]
        if not len(fitting):
            return NEVER
        # Doubled, because clock changes fall on other dates in other years.
        return 2 * int(np.diff(fitting, prepend=self.settled).max())

    def _cover(self, step: int) -> None:
        """Know the closures at least up to `step`."""
        if step <= self._known:
            return
        step_hours = self._problem.step_hours
        spans = [np.array(self._dated).reshape(-1, 2)]
        self._known = NEVER
        if self._daily and step_hours >= 48:
            spans.append(np.array([[0, NEVER * step_hours]]))
        elif self._daily:
            self._known = step + step // 4 + math.ceil(48 / step_hours)
            spans += self._daily_spans(self._known * step_hours)
        hours = np.concatenate(spans)
        hours = hours[np.argsort(hours[:, 0])]
        begins = np.floor(hours[:, 0] / step_hours + 1e-9).astype(np.int64)
        ends = np.maximum.accumulate(np.ceil(hours[:, 1] / step_hours - 1e-9).astype(np.int64))
        apart = begins[1:] > ends[:-1]
        self._begins = begins[:1].tolist() + begins[1:][apart].tolist()
        self._ends = ends[:-1][apart].tolist() + ends[-1:].tolist()

    def _daily_spans(self, until: float) -> list[NDArray[np.float64]]:
        """The closed hours, found for each stretch between two clock changes."""
        spans = []
        for since, to in pairwise([0.0, *self._clock_changes(until), until]):
            ahead = self._clock_ahead(since)
            midnights = 24.0 * np.arange(since // 24 - 2, to // 24 + 3) - ahead
            for first, length in self._daily:
                closed = np.array([first, first + length]) / 60
                hours = (midnights[:, None] + closed).clip(since, to)
                spans.append(hours[hours[:, 0] < hours[:, 1]])
        return spans

    def _clock_ahead(self, hour: float) -> float:
        """How far the local clock is ahead of the elapsed hours."""
        if (day := self._problem.start_date) is None:
            return 0.0
        local = self._problem.moment(hour).replace(tzinfo=None)
        midnight = local.min.replace(day.year, day.month, day.day)
        return round((local - midnight) / timedelta(minutes=1) - 60 * hour) / 60

    def _clock_changes(self, until: float) -> list[float]:
        if self._problem.start_date is None:
            return []
        changes = []
        for hour in range(0, math.ceil(until), 96):
            if (before := self._clock_ahead(hour)) != self._clock_ahead(hour + 96):
                minutes = range(60 * hour, 60 * (hour + 96) + 1)
                at = bisect_left(minutes, True, key=lambda m: self._clock_ahead(m / 60) != before)
                changes.append(minutes[at] / 60)
        return [hour for hour in changes if hour < until]
