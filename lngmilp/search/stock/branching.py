"""How boxes of fleets are refined where vessels carry stock: vessels first, and trucks last."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial

import numpy as np

from lngmilp.model.arrays import Floats
from lngmilp.model.vessel import FULL
from lngmilp.search.fleets import Box, Cut, Fleet, holds
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.pooled.branching import Branching
from lngmilp.search.stock.dual import Dual, Point
from lngmilp.search.stock.first_fleet import first_fleet
from lngmilp.search.stock.one_box import BoxWork, Progress
from lngmilp.search.stock.tracked import is_tracked, tank_shares, tracked_vessels
from lngmilp.support.rounding import net

_ALIKE = 0.9
"""Another problem's multipliers are a good start if it shares this much of its calls with ours."""


@dataclass
class _Memory:
    """All that a resumed search needs, and that a similar problem can start from."""

    guess: Fleet | None
    """The best fleet by list scheduling, until the labelling has tried it."""
    has_good_plan: bool = False
    boxes: dict[Box, Progress] = field(default_factory=dict)
    simply_bounded: set[tuple[float, ...]] = field(default_factory=set)
    premiums: dict[Fleet, tuple[float, Point]] = field(default_factory=dict)
    """By numbers of vessels, the coolest temperature yet, and the multipliers found at it.

    Each reward is less its call's least cost, which another problem's call will not share.
    """


def search_stock(incumbent: Incumbent) -> None:
    """The whole search, where some vessels are tracked."""
    branching = StockBranching(incumbent)
    incumbent.search(branching.refine, branching.rank)


class StockBranching:
    """`refine` and `rank` for the incumbent's tree."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._instance = incumbent, incumbent.instance
        self._settings, costs = self._instance.settings.stock, self._instance.unit_costs
        self._tracked = tracked_vessels(self._instance.options)
        self._carries = is_tracked(self._tracked, len(costs))
        cheap = self._settings.cheap_share * costs[self._carries].min()
        self._costly = self._carries | (costs > cheap)
        self._without_vessels = Branching(incumbent)
        # Only a few fleets' columns fit in memory.
        self._duals = lru_cache(3)(partial(Dual, self._instance, self._tracked))
        self._work: dict[Box, BoxWork] = {}
        alike = (incumbent.same_call >= 0).sum() >= _ALIKE * len(self._instance.calls)
        self._hints: _Memory | None = incumbent.hints.get("stock") if alike else None
        if "stock" not in incumbent.memory:
            incumbent.memory["stock"] = _Memory(self._first_guess())
        self._memory: _Memory = incumbent.memory["stock"]

    def _first_guess(self) -> Fleet:
        """The fleet of a plan taken over from a similar problem, or else by list scheduling."""
        best = self._incumbent.best
        if best and self._hints and self._hints.has_good_plan and self._hinted(best.fleet):
            return best.fleet
        return first_fleet(self._incumbent, self._tracked)

    def _vessels(self, fleet: Sequence[float]) -> Fleet:
        """Other assets count 0, so that it means the same where fewer kinds are tracked."""
        return tuple(int(units) if k in self._tracked else 0 for k, units in enumerate(fleet))

    def _hinted(self, fleet: Sequence[float]) -> tuple[float, Point] | None:
        return self._hints.premiums.get(self._vessels(fleet)) if self._hints else None

    def rank(self, box: Box, bound: float) -> float:
        """The bound; but the guess gets a good plan first, and a box that resists makes way."""
        guess, best = self._memory.guess, self._incumbent.best
        if guess and any(self._vessels(guess)) and holds(box.high, guess) and holds(guess, box.low):
            return -math.inf
        if not any(self._vessels(box.high)):
            return self._without_vessels.rank(box, bound)
        effort = self._memory.boxes[box].effort if box in self._memory.boxes else 0
        if not best:
            return bound
        # With a good plan in hand, settling the costly assets comes before the last per cent.
        differs = np.not_equal(box.low, best.fleet) | np.not_equal(box.high, best.fleet)
        is_rival = self._memory.has_good_plan and (differs & self._costly).any()
        if is_rival and effort < self._settings.rival_effort:
            return bound - best.cost
        return bound + (best.cost - bound) * effort / (effort + 1 + self._settings.rival_effort)

    def refine(self, box: Box) -> list[Box]:
        """One step of work on a box, or its parts."""
        if not any(self._vessels(box.high)):
            return self._without_vessels.refine(box)
        memory, largest = self._memory, tuple(map(int, box.high))
        if box.high not in memory.simply_bounded:
            self._incumbent.prove(*self._simple_cuts(largest))
            memory.simply_bounded.add(box.high)
            return [box]
        if parts := self._split(box):
            return parts
        if box not in memory.boxes:
            memory.boxes[box] = self._start(box)
        progress = memory.boxes[box]
        if box not in self._work:
            self._work[box] = BoxWork(self._incumbent, self._tracked, box, self._duals, progress)
        self._incumbent.prove(*next(self._work[box].steps))
        memory.has_good_plan |= progress.exhausted or progress.effort > 1
        if progress.exhausted or progress.effort:
            memory.guess = None
        coolest = memory.premiums.get(self._vessels(largest), (math.inf,))[0]
        if (point := progress.point) and progress.temperature < coolest:
            premium = point._replace(rewards=self._real(point.rewards) - self._least(largest))
            memory.premiums[self._vessels(largest)] = progress.temperature, premium
        return [box]

    def _start(self, box: Box) -> Progress:
        """From the most similar multipliers known, if there are any: all of them give a bound.

        Those for the same vessels need only a little warming. Others must be heated afresh.
        """
        largest, vessels = tuple(map(int, box.high)), self._vessels(box.high)
        own, same = self._memory.premiums, self._instance.calls
        if hint := self._hinted(largest):
            (temperature, point), same = hint, self._incumbent.same_call
        elif own and len(same) > self._settings.few_calls:
            nearest = min(own, key=lambda known: np.abs(np.subtract(known, vessels)).sum())
            temperature, point = own[nearest] if nearest == vessels else (math.inf, own[nearest][1])
        else:
            return Progress(self._likely(box))
        rewards, premiums = self._duals(largest).least.copy(), np.append(point.rewards, 0.0)
        self._real(rewards)[:] = self._least(largest) + premiums[same.clip(max=len(premiums) - 1)]
        point, temperature = point._replace(rewards=rewards), max(temperature, self._settings.warm)
        return Progress(self._likely(box), point, temperature, first=bool(hint), seeded=True)

    def _real(self, by_call: Floats) -> Floats:
        """Without the dock calls."""
        return by_call[: len(self._instance.calls)]

    def _least(self, fleet: Fleet) -> Floats:
        return self._instance.least_costs(fleet)

    def _likely(self, box: Box) -> Fleet:
        best = self._incumbent.best
        return self._memory.guess or (best.fleet if best else tuple(map(int, box.high)))

    def _split(self, box: Box) -> list[Box]:
        """Fewer units of an asset than is likely, just so many, and more; unless it is too soon."""
        costs, work, likely = (
            self._instance.unit_costs,
            self._memory.boxes.get(box),
            self._likely(box),
        )
        is_open = np.less(box.low, box.high)
        if (is_open & self._costly).any():
            # Fewer vessels than the likely fleet's are likely too few: one bound may do for all.
            fewer = (costs * self._carries) @ np.subtract(box.high, likely) < 0
            if fewer and not (work and work.bounded):
                return []
            is_open &= self._carries if (is_open & self._carries).any() else self._costly
        elif is_open.any() and work and work.exhausted:
            likely = work.fleet
        else:
            return []
        asset = int(np.where(is_open, costs * np.subtract(box.high, box.low), -1).argmax())
        low, high = box.low[asset], int(box.high[asset])
        units = min(max(likely[asset], low), high)
        ends = [(low, units - 1), (units, units), (units + 1, high)]
        if work and work.point and not self._costly[asset] and units > low:
            # Each part will cool its own dual, and one can do for all the larger fleets.
            ends = [(low, units - 1), (units, high)]
        parts = [box.at_least(asset, a).at_most(asset, b) for a, b in ends if a <= b]
        self._work.pop(box, None)
        if work := self._memory.boxes.pop(box, None):
            for part in parts:
                if self._vessels(part.high) == self._vessels(box.high):
                    self._memory.boxes[part] = work.for_part()
        return parts

    def _simple_cuts(self, fleet: Fleet) -> list[Cut]:
        """Each call at its least cost; and also with its stock, as n tanks take n − 1 reloads."""
        self._incumbent.clock.begin("each call at its least cost")
        instance, options = self._instance, self._instance.options
        reload = np.zeros(len(fleet))
        reload[list(self._tracked)] = [vessel.reload_cost for vessel in self._tracked.values()]
        tanks_taken = options.units * tank_shares(options, self._tracked) / FULL
        costs = options.variable_cost + reload[options.asset] * tanks_taken
        least = replace(instance, options=replace(options, variable_cost=costs)).least_costs(fleet)
        bound = net(float(least.sum()), float(reload @ fleet))
        return [
            instance.flat_cut(fleet, instance.least_cost(fleet)),
            instance.lagrangian_cut(fleet, bound, reload),
        ]
