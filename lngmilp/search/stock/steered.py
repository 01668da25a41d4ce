"""A quick plan that takes the calls in a given order. It proves nothing."""

import math
from collections.abc import Mapping
from functools import lru_cache
from heapq import heappush
from typing import TYPE_CHECKING

import numpy as np

from lngmilp.model.options import Floats, Ints
from lngmilp.search.stock.beam import Beam, Label, Undone
from lngmilp.search.stock.network import Outlook
from lngmilp.search.stock.vessels import Crew, Kind
from lngmilp.search.stock.ways import Way

if TYPE_CHECKING:
    from lngmilp.search.stock.task import StockTask


class Steered(Beam):
    """Takes the calls by their likely `starts`, and ranks labels by their vessels' prospects too.

    By cost alone, a narrow beam would put off every reload until ships must wait for it.
    """

    def __init__(
        self,
        task: "StockTask",
        fleet: Ints,
        kinds: dict[int, Kind],
        starts: Floats,
        outlooks: Mapping[int, Outlook],
    ) -> None:
        order = np.argsort(starts, kind="stable")
        super().__init__(task, fleet, kinds, task.options.unserved_cost, order)
        ordered = starts[self.ways.calls].round().tolist()
        self._next_start, self._outlooks = ordered[1:] + ordered[-1:], outlooks
        self._step_worth = task.stake / 20 * task.problem.step_hours
        self._prospect = lru_cache(2**12)(self._cost_ahead)

    def _cost_ahead(self, asset: int, free: int, stock: float, now: float) -> float:
        """About what a vessel's state will cost from `now`, with or without a reload first."""
        tank, reload_steps, price = self.vessels.kinds[asset]
        used, ready, refilled = 1 - stock / tank, max(free, now), max(free + reload_steps, now)
        if asset not in self._outlooks:
            as_it_is = self._step_worth * (ready - now + used * reload_steps)
            return min(as_it_is, price * stock + self._step_worth * (refilled - now))
        times, costs = self._outlooks[asset]
        row = costs[times.searchsorted(ready)]
        # Jobs have paid for the stock that they took, and a path pays for it again.
        as_it_is = np.interp(len(row) * used - 0.5, range(len(row)), row) - price * (tank - stock)
        return float(min(as_it_is, price * stock + costs[times.searchsorted(refilled), 0]))

    def _promise(self, label: Label, now: int) -> float:
        return -math.inf

    def _queue(
        self,
        label: Label,
        place: int,
        undone: Undone,
        start: int,
        way: Way | None,
        crew: Crew = (),
        waste: float = 0.0,
    ) -> None:
        promise = cost = label.cost + (
            way.cost(start) + waste if way else self.ways.elsewhere[place]
        )
        if cost == math.inf:
            return
        reloads = dict(crew)
        for at, (asset, free, stock, _, _) in enumerate(label.vessels):
            if way and at in reloads:
                free = start + way.busy
                stock = (self.vessels.kinds[asset].tank if reloads[at] else stock) - way.share
            promise += self._prospect(asset, free, stock, self._next_start[place])
        step = (self._serve, (label, place, undone, cost, 0.0, start, way, crew))
        heappush(self._moves, (promise, start, 0, next(self._ages), undone, *step))
