"""The ways in which one fleet can serve each call, in plain numbers that loops read fast."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from lngmilp.model.cells import berths_of, capacities
from lngmilp.model.closures import NEVER, Calendar
from lngmilp.model.options import Shape, all_options, fits_tank
from lngmilp.model.vessel import Vessel
from lngmilp.problem import Problem


@dataclass(eq=False, slots=True)
class Way:
    """One entry of `Options`. Times are in steps, and rates are for one step."""

    call: int
    asset: int
    units: int
    site: int
    share: float
    """Of each vessel's tank; 0 for an asset that holds no stock."""
    first: int
    last: int
    due: int
    alongside: int
    busy: int
    least: float
    """The cost of starting at `first`."""
    wait_rate: float
    late_from: int
    late_least: float
    """The cost of starting at `late_from`, which is the first late start."""
    late_rate: float
    lost_cost: float
    """Of not serving the call at all; inf if that has no price."""
    shape: Shape
    calendar: Calendar

    def cost(self, start: int) -> float:
        """As `Options.cost`."""
        if start <= self.due:
            return self.least + self.wait_rate * (start - self.first)
        return self.late_least + self.late_rate * (start - self.late_from)


class Task(NamedTuple):
    """A job that is planned, but has not begun. Its start follows from its place in a queue."""

    way: Way
    crew: tuple[int, ...] = ()
    reloads: tuple[int, ...] = ()
    """Who of the crew reloads just before it, even with enough aboard."""

    def toggled(self, vessel: int) -> "Task":
        """With this vessel's reload added, or else dropped."""
        return Task(self.way, self.crew, tuple(sorted({*self.reloads} ^ {vessel})))

    def exchanged(self, one: int, other: int) -> "Task":
        """With each of two vessels in the other's place."""
        swap = {one: other, other: one}
        crew, reloads = (tuple(sorted(swap.get(n, n) for n in own)) for own in self[1:])
        return Task(self.way, crew, reloads)


def ways_by_call(problem: Problem, fleet: Sequence[int]) -> list[list[Way]]:
    """Each call's ways, cheapest first. They depend on that call and the port alone.

    `list_options` would not do: it narrows each window by what it knows of all other calls.
    """
    options = all_options(problem)
    room = capacities(berths_of(options), fleet)[options.asset]
    options = options.only((options.peak <= room) & fits_tank(options))
    everyone, hours = np.arange(len(options.call)), problem.step_hours
    tanks = np.array([Vessel(problem, asset).m3 for asset in range(len(fleet))])
    volumes = np.array([call.volume_m3 for call in problem.calls])
    late_from = np.maximum(options.first, options.due + 1)
    columns = (
        *(options.call, options.asset, options.units, options.site),
        volumes[options.call] / options.units / tanks[options.asset],
        *(options.first, options.last, options.due, options.alongside),
        options.alongside + options.rest_steps,
        *(options.cost(everyone, options.first), hours * options.wait_rate, late_from),
        *(options.cost(everyone, late_from), hours * (options.wait_rate + options.late_rate)),
        options.unserved_cost[options.call],
    )

    @cache
    def ever_opens(calendar: Calendar, alongside: int) -> bool:
        return calendar.longest_wait(alongside) < NEVER

    ways: list[list[Way]] = [[] for _ in problem.calls]
    calendars = [options.calendars[index] for index in options.calendar.tolist()]
    for row in zip(*(c.tolist() for c in columns), options.shapes, calendars, strict=True):
        way = Way(*row)
        if way.first <= way.last and ever_opens(way.calendar, way.alongside):
            ways[way.call].append(way)
    return [sorted(own, key=lambda way: way.least) for own in ways]


class Forecast:
    """The bad weather that has been announced, as spans of steps in time order."""

    def __init__(self) -> None:
        self._spans: list[tuple[int, int]] = []

    def announce(self, start: float, end: float, now: int) -> None:
        self._spans = [span for span in self._spans if span[1] > now]
        self._spans.append((math.floor(start + 1e-9), math.ceil(end - 1e-9)))

    def after(self, start: int, alongside: int) -> int:
        """The first start from `start` at which a job meets none of it."""
        for begins, ends in self._spans:
            if start + alongside <= begins:
                break
            start = max(start, ends)
        return start
