"""List scheduling with stock: a plan in a moment, where the labelling would take seconds."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from lngmilp.model.closures import NEVER
from lngmilp.model.options import NOISE
from lngmilp.search.clock import Clock
from lngmilp.search.draft import Profile
from lngmilp.search.first_plans import drop_units, each_mode_alone
from lngmilp.search.fleets import Fleet
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.instance import Instance
from lngmilp.search.schedule import NO_JOB, Schedule
from lngmilp.search.stock.tanks import Tank, tank_shares


class _Vessel(NamedTuple):
    """As in `Labels`."""

    free: int = -NEVER
    used: float = 0.0
    used_since_gap: float = 0.0


class _Vessels:
    """One kind's vessels. Those not yet needed are left out of the list."""

    def __init__(self, tank: Tank, count: int) -> None:
        self._tank, self._count, self._vessels = tank, count, list[_Vessel]()
        self.reload_cost = 0.0

    def crew(self, units: int, share: float, first: int) -> tuple[int, tuple[int, ...]]:
        """Who can start soonest, and when. Of equals, those that need no reload and idle least."""
        vessels = self._vessels + [_Vessel()] * min(units, self._count - len(self._vessels))
        ranked = sorted(
            (
                max(first, free + self._tank.reload_steps * (since + share > 1 + NOISE)),
                free == -NEVER,
                used + share > 1 + NOISE,
                -free,
                number,
            )
            for number, (free, used, since) in enumerate(vessels)
        )[:units]
        return ranked[-1][0], tuple(sorted(rank[-1] for rank in ranked))

    def book(self, crew: tuple[int, ...], share: float, start: int, end: int) -> None:
        self._vessels += [_Vessel()] * (crew[-1] + 1 - len(self._vessels))
        for number in crew:
            free, used, since = self._vessels[number]
            since = share + since * (free + self._tank.reload_steps > start)
            reloads = used + share > 1 + NOISE
            self.reload_cost += reloads * self._tank.reload_cost
            self._vessels[number] = _Vessel(end, since if reloads else used + share, since)


def greedy_with_stock(
    instance: Instance, tanks: dict[int, Tank], fleet: Fleet, clock: Clock
) -> tuple[Schedule, float]:
    """A timetable and its operating cost, which is inf if a call fits nowhere."""
    options, capacity, hours = (
        instance.options,
        instance.capacity(fleet),
        instance.problem.step_hours,
    )
    profiles = [Profile(options, *own) for own in enumerate(fleet)]
    vessels = {asset: _Vessels(tank, fleet[asset]) for asset, tank in tanks.items()}
    shares, busy = tank_shares(options, tanks), options.alongside + options.rest_steps
    # A vessel's job also pays for its stock and its time, which later calls may want.
    reload = np.array([tanks[k].reload_cost if k in tanks else 0 for k in range(len(fleet))])
    time = instance.settings.stock.hour_worth * instance.conflict_cost * hours * busy * (shares > 0)
    least = instance.earliest_cost + options.units * (shares * reload[options.asset] + time)
    least[options.peak > capacity[options.asset]] = math.inf
    on_time = np.maximum(options.departure / hours - options.alongside, options.first)
    table = (
        *(least, np.arange(len(least)), options.asset, options.units, shares, options.first),
        *(options.last, options.alongside, on_time, options.late_rate, options.wait_rate),
    )
    rows = list(zip(*(column.tolist() for column in table), strict=True))
    schedule = Schedule(options, 0 * instance.calls + NO_JOB, 0 * instance.calls)
    arrival = np.array([call.arrival for call in instance.problem.calls]) / hours
    for call in np.argsort(arrival + instance.on_time_delay / 2, kind="stable").tolist():
        clock.check()
        best, chosen = options.unserved_cost[call], None
        for row in sorted(rows[options.offsets[call] : options.offsets[call + 1]]):
            cost, option, asset, units, share, first, last, alongside, due, late, wait = row
            if cost >= best:
                break
            calendar = options.calendars[options.calendar[option]]
            if asset in tanks:
                ready, crew = vessels[asset].crew(units, share, first)
                start = calendar.next_open(ready, alongside, last)
            else:
                start, crew = (
                    profiles[asset].earliest(
                        options.shapes[option], first, last, alongside, calendar
                    ),
                    (),
                )
            cost += hours * (wait * (start - first) + late * max(0.0, start - due))
            if start <= last and cost < best:
                best, chosen = cost, (option, asset, share, start, crew)
        if chosen:
            option, asset, share, start, crew = chosen
            schedule.option[call], schedule.start[call] = option, start
            if crew:
                schedule.crews[call] = crew
                vessels[asset].book(crew, share, start, start + int(busy[option]))
            else:
                profiles[asset].book(options.shapes[option], start)
    return schedule, float(schedule.costs().sum()) + sum(v.reload_cost for v in vessels.values())


def first_plans(incumbent: Incumbent, tanks: dict[int, Tank]) -> Fleet:
    """Offer greedy plans, and return the fleet that a good plan is likely to have."""
    instance, root = incumbent.instance, incumbent.instance.root
    guesses = {tuple(map(int, root.high)): math.inf}

    @cache
    def estimate(fleet: Fleet) -> float:
        if (least := instance.least_costs(fleet)).sum() == math.inf:
            return math.inf
        schedule, cost = greedy_with_stock(instance, tanks, fleet, incumbent.clock)
        incumbent.offer(schedule, cost)
        # A good plan has about half the delays of a greedy one, and may fit where that fails.
        excess = np.minimum(
            schedule.costs() - least, instance.settings.stock.unplaced_cost * instance.conflict_cost
        ).sum()
        used = tuple(np.maximum(schedule.fleet(), root.low).tolist())
        guess = instance.fixed_cost(used) + float(least.sum() + excess / 2)
        guesses[used] = min(guess, guesses.get(used, math.inf))
        return guess

    def best() -> Fleet:
        return min(guesses, key=guesses.__getitem__)

    estimate(largest := best())
    each_mode_alone(incumbent, estimate)
    # Dropping units seldom leads from one kind of vessel to another, so start from each alone too.
    starts = [best()]
    for asset in tanks:
        alone = (root.low[k] if k in tanks and k != asset else n for k, n in enumerate(largest))
        known = set(guesses)
        estimate(tuple(alone))
        starts += set(guesses) - known
    for start in sorted(starts, key=guesses.__getitem__)[: instance.settings.stock.descents]:
        if incumbent.bound < incumbent.target:
            drop_units(incumbent, estimate, start=(start, guesses[start]))
    # The guess may be too small for any greedy plan. With a vessel more, one is near at hand.
    estimate(tuple(min(n + (k in tanks and n > 0), largest[k]) for k, n in enumerate(best())))
    return best()
