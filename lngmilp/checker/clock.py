"""The port's time: its grid of steps, its local clock and its closures."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from datetime import datetime
from itertools import accumulate

from lngmilp.equipment import Closure
from lngmilp.problem import Problem
from lngmilp.support.zones import time_zone

NOISE = 1e-9
"""The share of a step, or of a tank, that rounding up forgives."""


class Clock:
    """Converts between hours, steps and local times."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.step = problem.step_hours
        # Hours that a plan states may have been rounded to four decimals.
        self.rounding = min(1e-4, self.step / 100)
        # Hours that we compute are off by float noise alone.
        self.slack = 100 * NOISE * self.step
        self.zone = time_zone(problem.timezone)
        self.origin = problem.moment(0).timestamp() if problem.start_date else None

    def steps(self, hours: float) -> int:
        """Hours, rounded up to whole steps."""
        return math.ceil(hours / self.step - NOISE)

    def position(self, hour: float) -> float:
        """A stated hour in steps: a whole number, if it lies on the grid."""
        nearest = round(hour / self.step)
        return nearest if abs(nearest * self.step - hour) <= self.rounding else hour / self.step

    def snap(self, hour: float) -> float:
        """One of the problem's own hours in steps, without float noise near the grid."""
        nearest = round(hour / self.step)
        return nearest if abs(nearest * self.step - hour) <= self.slack else hour / self.step

    def say(self, hour: float) -> str:
        """A time as the calls give theirs."""
        if self.origin is not None and -1e6 < hour < 1e7:
            return f"{self.problem.moment(hour):%Y-%m-%d %H:%M:%S}".removesuffix(":00")
        return f"hour {round(hour, 4):.12g}"

    def span(self, first_step: float, last_step: float) -> str:
        """Two positions on the grid, in words."""
        return f"from {self.say(first_step * self.step)} to {self.say(last_step * self.step)}"

    def agrees(self, timestamp: str, hour: float) -> bool:
        """Whether an ISO timestamp means that hour, to the minute. Plain hours ignore it."""
        if self.origin is None:
            return True
        try:
            moment = datetime.fromisoformat(timestamp)
            readings = [moment]
            if moment.tzinfo is None:
                readings = [moment.replace(tzinfo=self.zone, fold=fold) for fold in (0, 1)]
            return any(abs(r.timestamp() - self.origin - hour * 3600) < 60 for r in readings)
        except (ValueError, OverflowError):
            return False

    def readings(self, start: float, end: float) -> Iterator[tuple[float, float]]:
        """What the local clock reads in up to three days: one stretch, or two if it changes."""
        before, after = self._lead(start), self._lead(end)
        if before != after:
            # Clocks change on a whole second: find the first with the new offset.
            seconds = range(math.floor(start * 3600), math.ceil(end * 3600) + 1)
            index = bisect_left(seconds, True, key=lambda s: self._lead(s / 3600) != before)
            change = (seconds.start + index) / 3600
            yield start + before, change + before
            start = change
        yield start + after, end + after

    def _lead(self, hour: float) -> float:
        """How far the local clock is ahead of the elapsed hours, ignoring whole days."""
        if self.origin is None:
            return 0.0
        # A plan may state any hour, but datetime ends in the year 9999.
        second = min(max(self.origin + round(hour * 3600, 3), -6e10), 2.5e11)
        offset = datetime.fromtimestamp(second, self.zone).utcoffset()
        return (self.origin + (offset.total_seconds() if offset else 0)) % 86400 / 3600


def applies(problem: Problem, closure: Closure, asset: int, site: int) -> bool:
    """Whether a closure names the asset and the site with these indices."""
    everywhere = closure.sites is None or not problem.passages
    here = everywhere or problem.sites[site] in (closure.sites or ())
    return here and problem.assets[asset].is_among(closure.assets)


class Closures:
    """The times in which no unit of one asset may be alongside at one site."""

    def __init__(self, clock: Clock, asset: int, site: int) -> None:
        self.clock, problem = clock, clock.problem
        mine = [c for c in problem.closures if not c.units and applies(problem, c, asset, site)]
        self.daily = {c.daily: minutes for c in mine if c.daily and (minutes := c.daily_minutes)}
        dated = sorted((c.start, c.end) for c in mine if c.start is not None and c.end is not None)
        self.starts = [start for start, _ in dated]
        # Of the closures that have begun by each start, the one that ends last.
        self.longest = list(accumulate(((end, start) for start, end in dated), max))

    def overlapping(self, start: float, end: float) -> Iterator[str]:
        """The closures that these hours overlap, in words. Touching one is no overlap."""
        clock, slack = self.clock, self.clock.slack
        if begun := bisect_left(self.starts, end - slack):
            reopens, closes = self.longest[begun - 1]
            if reopens > start + slack:
                yield f"the closure from {clock.say(closes)} to {clock.say(reopens)}"
        if not self.daily:
            return
        # Any three days hold every daily closure, even one that a clock change skips once.
        stretches = list(clock.readings(start, min(end, start + 72)))
        for words, (first_minute, minutes) in self.daily.items():
            for first, last in stretches:
                since = (first + slack - first_minute / 60) % 24
                length = last - first - 2 * slack
                if length > 0 and (since < minutes / 60 or since + length > 24):
                    yield f"the daily closure {words}"
                    break
