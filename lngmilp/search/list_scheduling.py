"""List scheduling: take the calls in some order, and give each its cheapest job that fits."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lngmilp.model.arrays import Floats, Ints
from lngmilp.model.cells import NO_JOB
from lngmilp.model.columns import Columns
from lngmilp.model.options import Options
from lngmilp.search.clock import Clock
from lngmilp.search.draft import Draft
from lngmilp.search.instance import Instance
from lngmilp.search.ruin_recreate import keep_promise
from lngmilp.search.schedule import Schedule

_CALLS_PER_CHECK = 256
_LOYALTY = 5.0
"""Conflict costs that `follow` pays rather than move a call off the option that it was given."""


def list_schedule(
    options: Options,
    fleet: ArrayLike,
    order: Ints,
    clock: Clock,
    surcharge: Floats | float = 0.0,
    late_price: Floats | float = 0.0,
) -> Schedule:
    """Place the calls in `order`. The choice counts a surcharge by option, and a price by call."""
    draft = Draft(options, fleet, surcharge)
    prices = np.broadcast_to(late_price, len(draft.option)).tolist()
    for placed, call in enumerate(order.tolist()):
        if not placed % _CALLS_PER_CHECK:
            clock.check()
        draft.place(call, prices[call])
    return draft.schedule()


def greedy(instance: Instance, fleet: ArrayLike, clock: Clock) -> Schedule:
    """A quick timetable, repaired if too many calls are late.

    Calls come in order of the moment halfway from arrival to their last start on time. If that
    leaves one out, they come in order of their deadlines.
    """
    options, problem = instance.options, instance.problem
    arrival = np.array([call.arrival for call in problem.calls])
    order = np.argsort(arrival + instance.on_time_delay * problem.step_hours / 2, kind="stable")
    schedule = list_schedule(options, fleet, order, clock)
    if not np.isfinite(schedule.costs()).all():
        deadline = np.zeros(len(arrival), dtype=np.int64)
        np.maximum.at(deadline, options.call, options.last + options.alongside)
        order = np.argsort(deadline, kind="stable")
        schedule = list_schedule(options, fleet, order, clock)
    return keep_promise(instance, fleet, schedule, clock)


def follow(
    instance: Instance,
    fleet: ArrayLike,
    option: Ints,
    start: Ints,
    clock: Clock,
    surcharge: Floats | None = None,
) -> Schedule:
    """A timetable close to these jobs, which may be in conflict.

    Without a `surcharge` on each option, every option but the given ones gets the same.
    """
    options, served = instance.options, option != NO_JOB
    if surcharge is None:
        surcharge = np.full(len(options.call), _LOYALTY * instance.conflict_cost)
        surcharge[option[served]] = 0.0
    order = np.argsort(np.where(served, start, start.max(initial=0) + 1), kind="stable")
    schedule = list_schedule(options, fleet, order, clock, surcharge)
    if schedule.excess_late():
        # Try again, and insist that the calls which were given jobs on time stay on time.
        on_time = ~Schedule(options, option, start).late()
        late_price = np.where(on_time, instance.penalty, 0.0)
        schedule = list_schedule(options, fleet, order, clock, surcharge, late_price)
    return keep_promise(instance, fleet, schedule, clock)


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


def in_order(schedule: Schedule, fleet: ArrayLike, order: Ints, clock: Clock) -> Schedule | None:
    """The jobs of these calls, each as early as this order allows. None if one does not fit."""
    own = schedule.options.only(np.sort(schedule.option[order]))
    own = replace(own, unserved_cost=np.full(len(own.unserved_cost), np.inf))
    placed = list_schedule(own, fleet, order, clock)
    if (placed.option[order] == NO_JOB).any():
        return None
    return schedule.with_jobs(order, schedule.option[order], placed.start[order])


def left_shifted(schedule: Schedule, fleet: ArrayLike) -> Schedule:
    """The same jobs as early as they can be, so that no ship waits just because that is free.

    No job moves later, so no cost rises and no call becomes late.
    """
    order = schedule.order()
    order = order[(schedule.option[order] != NO_JOB) & ~np.isin(order, list(schedule.crews))]
    early = in_order(schedule, fleet, order, Clock())
    if early is None or (early.start > schedule.start).any():
        return schedule
    return replace(early, crews=schedule.crews, docked=schedule.docked)
