"""A first plan from one that was made earlier, perhaps for other calls or other prices."""

import math
from bisect import bisect_right
from collections import defaultdict
from datetime import datetime

import numpy as np

from lngmilp.model.arrays import Ints
from lngmilp.model.cells import NO_JOB
from lngmilp.plan import Job, Plan
from lngmilp.problem import Problem
from lngmilp.search.clock import Clock
from lngmilp.search.fleets import Fleet
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.instance import Instance
from lngmilp.search.stock.greedy import Wish, greedy_with_stock
from lngmilp.search.stock.tracked import (
    Tracked,
    tracked_vessels,
    with_dock_calls,
    without_dock_calls,
)


def start_from(incumbent: Incumbent, plan: Plan) -> None:
    """Offer what still fits of a plan. If all of it does, that costs no more than the plan.

    It does not look at the clock, so that even the shortest search keeps the plan.
    """
    if not plan.jobs:
        return
    problem, root = incumbent.instance.problem, incumbent.instance.root
    tracked = tracked_vessels(incumbent.instance.options)
    units = [plan.fleet.get(asset.name, 0) for asset in problem.assets]
    fleet = tuple(np.clip(units, root.low, root.high).tolist())
    instance = with_dock_calls(incumbent.instance, tracked, fleet)
    wishes = _wishes(instance, tracked, fleet, plan, match_calls(problem, plan))
    late_price = 0.0 if instance.options.most_late is None else instance.penalty
    # A job that no longer fits is put off first, and then chosen afresh.
    for if_later in (True, False):
        schedule, cost = greedy_with_stock(
            instance, tracked, fleet, Clock(), late_price, wishes, if_later=if_later
        )
        if real := without_dock_calls(schedule, incumbent.instance.options):
            incumbent.offer(real, cost)
        starts = [(schedule.option[c], schedule.start[c]) == wish[:2] for c, wish in wishes.items()]
        if all(starts):
            return


def match_calls(problem: Problem, plan: Plan) -> Ints:
    """For each call, the place of its job among the plan's; −1 if it has none.

    If the plan has the same ships in the same order, those are its calls. Otherwise a job goes to
    the call of its ship that arrives nearest to its start, by preference before it.
    """
    ships = [problem.ship_name(call) for call in range(len(problem.calls))]
    if len(ships) == len(plan.jobs) and all(
        job.ship in (ship, "") for ship, job in zip(ships, plan.jobs, strict=True)
    ):
        return np.arange(len(ships))
    # A call with no name is known by its number, which changes with the calls before it.
    named = {call.ship for call in problem.calls}
    arrivals: dict[str, list[tuple[float, int]]] = defaultdict(list)
    for index, call in sorted(enumerate(problem.calls), key=lambda pair: pair[1].arrival):
        arrivals[call.ship].append((call.arrival, index))
    pairs = []
    for place, job in enumerate(plan.jobs):
        if job.start_hour is not None:
            own, hour = arrivals[job.ship if job.ship in named else ""], _hour(problem, job)
            after = bisect_right(own, (hour, math.inf))
            for arrival, index in own[max(after - 2, 0) : after + 1]:
                pairs.append((max(hour - arrival, 2 * (arrival - hour)), index, place))
    same, taken = np.full(len(ships), -1), set()
    for _, index, place in sorted(pairs):
        if same[index] < 0 and place not in taken:
            same[index] = place
            taken.add(place)
    return same


def _hour(problem: Problem, job: Job) -> float:
    """A job's start in this problem's hours, which may count from another day than its own."""
    try:
        return (datetime.fromisoformat(job.start or "") - problem.moment(0)).total_seconds() / 3600
    except (ValueError, TypeError):
        return job.start_hour or 0.0


def _wishes(
    instance: Instance, tracked: Tracked, fleet: Fleet, plan: Plan, same: Ints
) -> dict[int, Wish]:
    options, problem = instance.options, instance.problem
    index = {asset.name: k for k, asset in enumerate(problem.assets)}
    crews: dict[int, list[int]] = defaultdict(list)
    away: list[tuple[int, int, float, float]] = []
    for asset in tracked:
        rounds = (i for i in plan.itineraries if index.get(i.asset) == asset and i.stops)
        for number, itinerary in zip(range(fleet[asset]), rounds, strict=False):
            for stop in itinerary.stops:
                if stop.call is not None:
                    crews[stop.call].append(number)
                elif stop.kind == "away":
                    away.append((asset, number, stop.start_hour, stop.end_hour))

    wishes, fits = {}, instance.fits(fleet)
    for call, place in enumerate(same.tolist()):
        job = plan.jobs[place]
        if place >= 0 and job.asset is None:
            wishes[call] = Wish(NO_JOB, 0, ())
        elif place >= 0 and job.start_hour is not None:
            # Where units were idle in a job, it is listed with fewer.
            own = range(options.offsets[call + 1] - 1, options.offsets[call] - 1, -1)
            alike = (o for o in own if options.asset[o] == index.get(job.asset or "") and fits[o])
            option = next((o for o in alike if options.units[o] <= job.units), NO_JOB)
            if option != NO_JOB:
                crew = tuple(set(crews[place + 1]))
                whole = (
                    len(crew) == options.units[option] and max(crew) < fleet[options.asset[option]]
                )
                start = round(_hour(problem, job) / problem.step_hours)
                wishes[call] = Wish(option, start, crew if whole else ())
    for option in np.flatnonzero(options.waves == 0).tolist():
        hour, first = options.arrival[option], int(options.first[option])
        for place, (asset, number, leaves, back) in enumerate(away):
            if asset == options.asset[option] and leaves - problem.step_hours < hour < back:
                wishes[int(options.call[option])] = Wish(option, first, (number,))
                del away[place]
                break
    return wishes
