"""List scheduling: take the calls in some order, and give each its cheapest job that fits."""

from bisect import bisect_left, bisect_right
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lngmilp.model.closures import NEVER, Calendar
from lngmilp.model.options import Floats, Ints, Options, Shape
from lngmilp.search.clock import Clock
from lngmilp.search.columns import Columns
from lngmilp.search.instance import Instance
from lngmilp.search.schedule import NO_JOB, Schedule

_CALLS_PER_CHECK = 256


class Profile:
    """One asset's free units over time, as a step function."""

    def __init__(self, capacity: float) -> None:
        self.times = [-1, 2 * NEVER]
        self.free = [capacity, capacity]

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


def list_schedule(
    options: Options,
    capacity: Floats,
    order: Ints,
    clock: Clock,
    surcharge: Floats | None = None,
) -> Schedule:
    """Place the calls in `order`. A `surcharge` on each option steers them off scarce assets."""
    profiles = [Profile(units) for units in capacity.tolist()]
    hours, shapes = options.problem.step_hours, options.shapes
    everyone = np.arange(len(options.call))
    least = options.cost(everyone, options.first) + (0.0 if surcharge is None else surcharge)
    ranked = np.flatnonzero(options.peak <= capacity[options.asset])
    keys = options.peak * options.alongside, least, options.call
    ranked = ranked[np.lexsort([key[ranked] for key in keys])]
    offsets = options.call[ranked].searchsorted(np.arange(len(options.offsets))).tolist()
    # How long each option can wait before its ship starts to pay for lateness.
    on_time = np.maximum(options.departure / hours - options.alongside - options.first, 0.0)
    rows = list(
        zip(
            *(
                column[ranked].tolist()
                for column in (
                    *(everyone, least, options.asset, options.first, options.last),
                    *(
                        options.alongside,
                        on_time,
                        options.late_rate,
                        options.wait_rate,
                        options.calendar,
                    ),
                )
            ),
            strict=True,
        )
    )
    best_costs = options.unserved_cost.tolist()
    chosen, starts = [NO_JOB] * len(best_costs), [0] * len(best_costs)
    for placed, call in enumerate(order.tolist()):
        if not placed % _CALLS_PER_CHECK:
            clock.check()
        best, profile = best_costs[call], None
        for row in rows[offsets[call] : offsets[call + 1]]:
            option, cost, asset, first, last, alongside, slack, late, wait, calendar = row
            if cost >= best:
                break
            start = profiles[asset].earliest(
                shapes[option], first, last, alongside, options.calendars[calendar]
            )
            cost += hours * (wait * (start - first) + late * max(0.0, start - first - slack))
            if start != NEVER and cost < best:
                best, profile, chosen[call], starts[call] = cost, profiles[asset], option, start
        if profile:
            profile.book(shapes[chosen[call]], starts[call])
    return Schedule(options, np.array(chosen, dtype=np.int64), np.array(starts, dtype=np.int64))


def greedy(instance: Instance, fleet: ArrayLike, clock: Clock) -> Schedule:
    """In order of the middle of the starts on time; or by deadline, if that leaves a call out."""
    options, problem, capacity = instance.options, instance.problem, instance.capacity(fleet)
    arrival = np.array([call.arrival for call in problem.calls])
    middle = arrival + instance.on_time_delay * problem.step_hours / 2
    schedule = list_schedule(options, capacity, np.argsort(middle, kind="stable"), clock)
    if np.isfinite(schedule.costs()).all():
        return schedule
    deadline = np.zeros(len(arrival), dtype=np.int64)
    np.maximum.at(deadline, options.call, options.last + options.alongside)
    return list_schedule(options, capacity, np.argsort(deadline, kind="stable"), clock)


def follow(
    instance: Instance,
    fleet: ArrayLike,
    option: Ints,
    start: Ints,
    clock: Clock,
    surcharge: Floats | None = None,
) -> Schedule:
    """A timetable close to these jobs, which may be in conflict.

    Without a `surcharge` on each option, a call is loath to leave the option given.
    """
    options, served = instance.options, option != NO_JOB
    if surcharge is None:
        surcharge = np.full(len(options.call), instance.settings.loyalty * instance.conflict_cost)
        surcharge[option[served]] = 0.0
    order = np.argsort(np.where(served, start, start.max(initial=0) + 1), kind="stable")
    return list_schedule(options, instance.capacity(fleet), order, clock, surcharge)


def surcharges(instance: Instance, columns: Columns, multipliers: Floats) -> Floats:
    """For each option, what its best column costs at these multipliers, beyond its first start.

    All of a call's options are lowered alike, so that losing the call looks no better for it.
    """
    reduced, options = columns.reduced_costs(multipliers)[0], instance.options
    least = np.full(len(options.call) + 1, instance.penalty)
    np.minimum.at(least, columns.option, reduced)
    return np.asarray(
        least[:-1] + columns.least(columns.cost)[options.call] - instance.earliest_cost
    )


def left_shifted(schedule: Schedule, capacity: Floats) -> Schedule:
    """The same jobs as early as they can be, so that no ship waits just because it is free."""
    order = schedule.order()
    order = order[(schedule.option[order] != NO_JOB) & ~np.isin(order, list(schedule.crews))]
    own = schedule.options.only(np.sort(schedule.option[order]))
    early = list_schedule(own, capacity, order, Clock())
    if (early.option[order] == NO_JOB).any() or (early.start > schedule.start)[order].any():
        return schedule
    shifted = schedule.with_jobs(order, schedule.option[order], early.start[order])
    return replace(shifted, crews=schedule.crews, docked=schedule.docked)
