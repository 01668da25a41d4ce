"""A quick timetable: take the calls in some order, and give each its cheapest job that fits."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable

import numpy as np

from lngmilp.model.closures import NEVER, Calendar
from lngmilp.model.options import Floats, Ints, Options, Shape
from lngmilp.search.schedule import NO_JOB, Schedule


class Profile:
    """One asset's free units over time, as a step function."""

    def __init__(self, capacity: float, calendar: Calendar) -> None:
        self.calendar = calendar
        self.times = [-1, 2 * NEVER]
        self.free = [capacity, capacity]

    def earliest(self, shape: Shape, start: int, last: int, alongside: int) -> int:
        """The first start from `start` at which a job fits; NEVER if that is after `last`."""
        times, free, calendar = self.times, self.free, self.calendar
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

    def book(self, shape: Shape, start: int) -> None:
        """Take a job's units."""
        free = self.free
        for begin, end, busy in shape:
            for at in range(self._split(start + begin), self._split(start + end)):
                free[at] -= busy

    def _split(self, step: int) -> int:
        at = bisect_left(self.times, step)
        if self.times[at] != step:
            self.times.insert(at, step)
            self.free.insert(at, self.free[at - 1])
        return at


def place_calls(
    options: Options,
    capacity: Floats,
    order: Ints,
    surcharge: Floats | None,
    keep_going: Callable[[], None],
) -> Schedule:
    """Place the calls in `order`. A `surcharge` on each option steers them off scarce assets."""
    profiles = [Profile(*own) for own in zip(capacity.tolist(), options.calendars, strict=True)]
    hours, shapes, offsets = options.problem.step_hours, options.shapes, options.offsets.tolist()
    everyone = np.arange(len(options.call))
    least = options.cost(everyone, options.first) + (0.0 if surcharge is None else surcharge)
    least[options.peak > capacity[options.asset]] = math.inf
    ranked = np.lexsort((options.peak * options.alongside, least, options.call))
    # How long each option can wait before its ship starts to pay for lateness.
    on_time = np.maximum(options.departure / hours - options.alongside - options.first, 0.0)
    rows = list(
        zip(
            *(
                column[ranked].tolist()
                for column in (
                    *(everyone, least, options.asset, options.first, options.last),
                    *(options.alongside, on_time, options.late_rate, options.wait_rate),
                )
            ),
            strict=True,
        )
    )
    best_costs = options.unserved_cost.tolist()
    chosen, starts = [NO_JOB] * len(best_costs), [0] * len(best_costs)
    for placed, call in enumerate(order.tolist()):
        if not placed % 256:
            keep_going()
        best, profile = best_costs[call], None
        for row in rows[offsets[call] : offsets[call + 1]]:
            option, cost, asset, first, last, alongside, slack, late, wait = row
            if cost >= best:
                break
            start = profiles[asset].earliest(shapes[option], first, last, alongside)
            cost += hours * (wait * (start - first) + late * max(0.0, start - first - slack))
            if start != NEVER and cost < best:
                best, profile, chosen[call], starts[call] = cost, profiles[asset], option, start
        if profile:
            profile.book(shapes[chosen[call]], starts[call])
    return Schedule(options, np.array(chosen, dtype=np.int64), np.array(starts, dtype=np.int64))
