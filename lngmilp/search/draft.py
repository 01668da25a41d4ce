"""A timetable in the making, to which calls are added one at a time."""

from bisect import bisect_left, bisect_right

import numpy as np
from numpy.typing import ArrayLike

from lngmilp.model.arrays import Floats
from lngmilp.model.cells import NO_JOB, berths_of, capacities
from lngmilp.model.closures import NEVER, Calendar
from lngmilp.model.options import Options, Shape
from lngmilp.search.schedule import Schedule


class Profile:
    """The room that is left on one asset over time, as a step function. Docks take their share."""

    def __init__(self, options: Options, asset: int, units: float) -> None:
        docks, berths = options.docks[asset], options.problem.assets[asset].berths
        self.times: list[int] = [*docks.changes.tolist(), 2 * NEVER]
        self.free = [berths * (units - n) if units > n else 0 for n in [*docks.units.tolist(), 0]]

    def earliest(
        self, shape: Shape, start: int, last: int, alongside: int, calendar: Calendar
    ) -> int:
        """The first start from `start` at which a job fits; NEVER if that is after `last`."""
        times, free = self.times, self.free
        while start <= last:
            tried = start
            for begin, end, busy in shape:
                at = bisect_right(times, start + begin) - 1
                while times[at] < start + end and start <= last:
                    if free[at] < busy:
                        start = times[at + 1] - begin
                    at += 1
            if not calendar.always_open:
                start = calendar.next_open(start, alongside, last)
            if start == tried or (len(shape) == 1 and calendar.always_open and start <= last):
                return start
        return NEVER

    def book(self, shape: Shape, start: int, times: int = 1) -> None:
        """Take a job's units. With `times` = −1, give them back."""
        free = self.free
        for begin, end, busy in shape:
            for at in range(self._split(start + begin), self._split(start + end)):
                free[at] -= times * busy

    def _split(self, step: int) -> int:
        at = bisect_left(self.times, step)
        if self.times[at] != step:
            self.times.insert(at, step)
            self.free.insert(at, self.free[at - 1])
        return at


class Draft:
    """Each call's option and start, within one fleet. It uses lists, which loops read fastest."""

    def __init__(self, options: Options, fleet: ArrayLike, surcharge: Floats | float = 0.0) -> None:
        """A `surcharge` on each option steers the calls off scarce assets."""
        self._options, calls = options, len(options.unserved_cost)
        self.option, self.start = [NO_JOB] * calls, [0] * calls
        profiles = [Profile(options, *own) for own in enumerate(np.asarray(fleet).tolist())]
        self._profiles = [profiles[asset] for asset in options.asset.tolist()]
        self._unserved: list[float] = options.unserved_cost.tolist()

        # `place` reads a row for each option that fits the fleet, each call's cheapest first.
        everyone, hours = np.arange(len(options.call)), options.problem.step_hours
        least = options.cost(everyone, options.first) + surcharge
        capacity = capacities(berths_of(options), fleet)
        ranked = np.flatnonzero(options.peak <= capacity[options.asset])
        keys = options.peak * options.alongside, least, options.call
        ranked = ranked[np.lexsort([key[ranked] for key in keys])]
        self._offsets = options.call[ranked].searchsorted(np.arange(calls + 1)).tolist()
        # A late job costs what an on-time one would, and `fee` + `late_rate` × its start more.
        late_rate = hours * options.late_rate
        fee = options.late_fee - late_rate * (options.departure / hours - options.alongside)
        late_at_once = options.first > options.due
        fee = np.where(late_at_once, -late_rate * options.first, fee)
        columns = (
            *(everyone, least, options.first, options.last, options.due, options.alongside),
            *(options.calendar, hours * options.wait_rate, late_rate, fee),
        )
        self._rows = list(zip(*(column[ranked].tolist() for column in columns), strict=True))

    def place(self, call: int, late_price: float = 0.0) -> tuple[float, bool]:
        """Give a call its cheapest job that fits, if being late or lost costs `late_price` more.

        Returns its cost without that price, and whether it is late or lost.
        """
        profiles, shapes, calendars = self._profiles, self._options.shapes, self._options.calendars
        best, job = self._unserved[call] + late_price, None
        for row in self._rows[self._offsets[call] : self._offsets[call + 1]]:
            option, cost, first, last, due, alongside, calendar, wait_rate, late_rate, fee = row
            if cost >= best:
                break
            start = profiles[option].earliest(
                shapes[option], first, last, alongside, calendars[calendar]
            )
            cost += wait_rate * (start - first)
            if start > due:
                cost += fee + late_rate * start + late_price
            if start != NEVER and cost < best:
                best, job, is_late = cost, (option, start), start > due
        if job is None:
            return self._unserved[call], True
        self.book(call, *job)
        return (best - late_price if is_late else best), is_late

    def book(self, call: int, option: int, start: int) -> None:
        """Give a call this job, or NO_JOB, in place of the one it has."""
        shapes, old = self._options.shapes, self.option[call]
        if old != NO_JOB:
            self._profiles[old].book(shapes[old], self.start[call], -1)
        if option != NO_JOB:
            self._profiles[option].book(shapes[option], start)
        self.option[call], self.start[call] = option, start

    def schedule(self) -> Schedule:
        """The jobs as they are now."""
        option, start = (np.array(own, dtype=np.int64) for own in (self.option, self.start))
        return Schedule(self._options, option, start)
