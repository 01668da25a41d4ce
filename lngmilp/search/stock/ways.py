"""One fleet's options as plain Python values, call by call, for the dynamic program."""

import math
from bisect import bisect_left, bisect_right
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lngmilp.model.closures import Calendar
from lngmilp.model.options import NOISE, Floats, Ints
from lngmilp.search.stock.loads import Loads, Packed
from lngmilp.search.stock.vessels import Kind

if TYPE_CHECKING:
    from lngmilp.search.stock.task import StockTask


class Way(NamedTuple):
    """An option. Its costs are counted above the least that its call can cost."""

    option: int
    asset: int
    units: int
    share: float
    first: int
    last: int
    alongside: int
    busy: int
    packed: Packed
    calendar: Calendar | None
    earliest_cost: float
    on_time_until: float
    late_rate: float
    wait_rate: float
    stock_cost: float
    """The part of the cost that pays for the stock taken."""

    def cost(self, start: int) -> float:
        """The cost of starting then."""
        cost = self.earliest_cost + self.wait_rate * (start - self.first)
        late = start - self.on_time_until
        return cost + self.late_rate * late if late > 0 else cost

    def opening(self, start: int) -> int:
        """The first start from `start` that meets no closure."""
        return self.calendar.next_open(start, self.alongside, self.last) if self.calendar else start


class Ways:
    """The calls that the fleet can serve, by their place in `order`, or else by release.

    A call may instead go elsewhere, at the cost in `elsewhere`.
    """

    def __init__(
        self,
        task: "StockTask",
        fleet: Ints,
        kinds: dict[int, Kind],
        elsewhere: Floats,
        order: Ints | None,
    ) -> None:
        options, hours = task.options, task.problem.step_hours
        capacity = task.instance.capacity(fleet)
        least = np.minimum(task.least_costs(fleet), elsewhere)
        self.floor = float(least.sum())
        limited = np.flatnonzero((capacity > 0) & (capacity < math.inf)).tolist()
        self.loads = Loads({k: int(capacity[k]) for k in limited if k not in kinds})
        pack = cache(self.loads.pack)
        by_call: dict[int, list[Way]] = {}
        on_time_until = np.maximum(options.departure / hours - options.alongside, options.first)
        for at in np.flatnonzero(options.peak <= capacity[options.asset]).tolist():
            call, asset, units = (
                int(options.call[at]),
                int(options.asset[at]),
                int(options.units[at]),
            )
            calendar, shape = options.calendars[asset], options.shapes[at]
            volume = task.problem.calls[call].volume_m3
            way = Way(
                at,
                asset,
                units,
                share=volume / units,
                first=int(options.first[at]),
                last=int(options.last[at]),
                alongside=int(options.alongside[at]),
                busy=shape[-1][1],
                packed=pack(asset, shape),
                calendar=None if calendar.always_open else calendar,
                earliest_cost=float(task.earliest_cost[at] - least[call]),
                on_time_until=float(on_time_until[at]),
                late_rate=float(options.late_rate[at] * hours),
                wait_rate=float(options.wait_rate[at] * hours),
                stock_cost=kinds[asset].price * volume if asset in kinds else 0.0,
            )
            if elsewhere[call] < math.inf:
                # Dropping a job saves at least its cost without the stock, and hinders no other.
                limit = (elsewhere[call] + way.stock_cost) * (1 + NOISE) - least[call]
                starts = bisect_right(range(way.first, way.last + 1), limit, key=way.cost)
                way = way._replace(last=way.first + starts - 1)
            if way.first <= way.last:
                by_call.setdefault(call, []).append(way)
        release = {call: min(way.first for way in ways) for call, ways in by_call.items()}
        ordered = sorted(by_call, key=release.__getitem__) if order is None else order.tolist()
        self.calls = [call for call in ordered if call in by_call]
        self.ways = [by_call[call] for call in self.calls]
        self.elsewhere = (elsewhere - least)[self.calls].tolist()
        self.most_stock_cost = [max(way.stock_cost for way in ways) for ways in self.ways]
        self.twin: list[int | None] = []
        """For each place, the last one before it with an interchangeable call."""
        latest: dict[tuple[object, ...], int] = {}
        for place, ways in enumerate(self.ways):
            likeness = (self.elsewhere[place], *(way[1:] for way in ways))
            self.twin.append(latest.get(likeness))
            latest[likeness] = place
        backwards = np.array([release[call] for call in reversed(self.calls)], dtype=np.int64)
        self.release: list[int] = np.minimum.accumulate(backwards)[::-1].tolist()
        """For each place, the first step at which that call or a later one can start."""

    def come_by(self, step: int) -> int:
        """How many calls could have started before this step."""
        return bisect_left(self.release, step)

    def delayed(self, place: int, step: int) -> float:
        """The least that a job costs if it starts no earlier than `step`."""
        costs = (way.cost(max(step, way.first)) for way in self.ways[place] if step <= way.last)
        return min(costs, default=math.inf)
