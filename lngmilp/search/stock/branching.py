"""How boxes of fleets are refined where vessels carry stock: vessels first, and trucks last."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from lngmilp.model.options import NOISE
from lngmilp.search.fleets import Box, Cut, Fleet, holds
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.pooled.branching import Branching
from lngmilp.search.stock.dual import Dual
from lngmilp.search.stock.greedy import first_plans
from lngmilp.search.stock.one_box import BoxWork, Progress
from lngmilp.search.stock.tanks import ROUNDING, tank_shares, tanks_of


def search_stock(incumbent: Incumbent) -> None:
    """The whole search, where some vessels carry stock."""
    branching = StockBranching(incumbent)
    incumbent.search(branching.refine, branching.rank)


class StockBranching:
    """`refine` and `rank` for the incumbent's tree."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._instance = incumbent, incumbent.instance
        self._settings, costs = self._instance.settings.stock, self._instance.unit_costs
        self._tanks = tanks_of(self._instance.options)
        self._carries = np.isin(range(len(costs)), list(self._tanks))
        cheap = self._settings.cheap_share * costs[self._carries].min()
        self._costly = self._carries | (costs > cheap)
        self._without_vessels = Branching(incumbent)
        # Only a few fleets' columns fit in memory.
        self._duals = lru_cache(3)(partial(Dual, self._instance, self._tanks))
        self._work: dict[Box, BoxWork] = {}
        self._simply_bounded: set[tuple[float, ...]] = set()
        self._guess: Fleet | None = first_plans(incumbent, self._tanks)
        """The best fleet by greedy plans, until the labelling has tried it."""
        self._has_good_plan = False

    def _has_vessels(self, fleet: Sequence[float]) -> bool:
        return any(fleet[asset] for asset in self._tanks)

    def rank(self, box: Box, bound: float) -> float:
        """The bound; but the guess gets a good plan first, and a box that resists makes way."""
        guess, best = self._guess, self._incumbent.best
        if guess and self._has_vessels(guess) and holds(box.high, guess) and holds(guess, box.low):
            return -math.inf
        if not self._has_vessels(box.high):
            return self._without_vessels.rank(box, bound)
        effort = self._work[box].effort if box in self._work else 0
        if not best:
            return bound
        # With a good plan in hand, settling the costly assets comes before the last per cent.
        differs = np.not_equal(box.low, best.fleet) | np.not_equal(box.high, best.fleet)
        is_rival = self._has_good_plan and (differs & self._costly).any()
        if is_rival and effort < self._settings.rival_effort:
            return bound - best.cost
        return bound + (best.cost - bound) * effort / (effort + self._settings.half_way_effort)

    def refine(self, box: Box) -> list[Box]:
        """One step of work on a box, or its parts."""
        if not self._has_vessels(box.high):
            return self._without_vessels.refine(box)
        if box.high not in self._simply_bounded:
            self._simply_bounded.add(box.high)
            self._incumbent.prove(*self._simple_cuts(tuple(map(int, box.high))))
            return [box]
        if parts := self._split(box):
            return parts
        work = self._work.get(box) or self._begin(box, Progress(self._likely(box)))
        self._incumbent.prove(*next(work.steps))
        self._has_good_plan |= work.ripe or work.effort > 1
        if work.ripe or work.effort:
            self._guess = None
        return [box]

    def _begin(self, box: Box, start: Progress) -> BoxWork:
        self._work[box] = BoxWork(self._incumbent, self._tanks, box, self._duals, start)
        return self._work[box]

    def _likely(self, box: Box) -> Fleet:
        best = self._incumbent.best
        return self._guess or (best.fleet if best else tuple(map(int, box.high)))

    def _split(self, box: Box) -> list[Box]:
        """Fewer units of an asset than is likely, just so many, and more; unless it is too soon."""
        costs, work, likely = self._instance.unit_costs, self._work.get(box), self._likely(box)
        is_open = np.less(box.low, box.high)
        if (is_open & self._costly).any():
            # Fewer vessels than the likely fleet's are likely too few: one bound may do for all.
            fewer = (costs * self._carries) @ np.subtract(box.high, likely) < 0
            if fewer and not (work and work.bounded):
                return []
            is_open &= self._carries if (is_open & self._carries).any() else self._costly
        elif is_open.any() and work and work.ripe:
            likely = work.progress.fleet
        else:
            return []
        asset = int(np.where(is_open, costs * np.subtract(box.high, box.low), -1).argmax())
        low, high = box.low[asset], int(box.high[asset])
        units = min(max(likely[asset], low), high)
        ends = [(low, units - 1), (units, units), (units + 1, high)]
        if work and work.progress.point and not self._costly[asset] and units > low:
            # Each part will cool its own dual, and one can do for all the larger fleets.
            ends = [(low, units - 1), (units, high)]
        parts = [box.at_least(asset, a).at_most(asset, b) for a, b in ends if a <= b]
        if work := self._work.pop(box, None):
            for part in parts:
                if all(part.high[k] == box.high[k] for k in self._tanks):
                    self._begin(part, work.progress)
        return parts

    def _simple_cuts(self, fleet: Fleet) -> list[Cut]:
        """Each call at its least cost; and also with its stock, as n tanks take n − 1 reloads."""
        instance, options = self._instance, self._instance.options
        reload = np.zeros(len(fleet))
        reload[list(self._tanks)] = [tank.reload_cost for tank in self._tanks.values()]
        tanks_taken = options.units * tank_shares(options, self._tanks) / (1 + NOISE)
        costs = options.variable_cost + reload[options.asset] * tanks_taken
        least = replace(instance, options=replace(options, variable_cost=costs)).least_costs(fleet)
        bound = (1 - ROUNDING) * least.sum() - (1 + ROUNDING) * reload @ fleet
        return [
            instance.flat_cut(fleet, instance.least_costs(fleet).sum()),
            instance.lagrangian_cut(fleet, bound, reload),
        ]
