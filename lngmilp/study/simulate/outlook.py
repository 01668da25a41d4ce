"""The prices that the dispatcher puts on what it cannot see. It learns them from past calls alone.

The constants were chosen on years of real traffic, where results change little around them.
"""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from lngmilp.model.vessel import FULL
from lngmilp.study.simulate.ways import Way

_REMEMBERED_CALLS = 64
_MISS = 1e6
"""Missing a call that has no price counts as so many of the dearest calls seen."""
_MOST_LATE_PRICE = 4.0
"""While the promise is at risk, a late call costs so many typical calls more."""
_SPARE_LATE_CALLS = 3
"""The promise is at risk while at most so many more calls may be late, plus the square root of
those that were, as longer runs swing more. Each further call to spare halves the price."""
_HURRY = 0.002
"""Putting a job off costs this share of a typical call's price, for each length of such a job.
It breaks ties in favour of working now, which leaves room for surprises."""
_MARGIN = 0.7
"""A ship may want more than it said. This share of the largest recent excess is kept for it."""


class Demand(NamedTuple):
    """What the latest calls asked of one kind of vessel."""

    load: float = 0.0
    """The share of the vessels' time that jobs and reloads take."""
    late_rate: float = 0.0
    """A typical ship's cost for one step of lateness."""
    shares: Sequence[float] = ()
    """Of a tank, in rising order."""
    delays: Sequence[float] = (0.0,)
    """What a wait for a reload would cost the calls from each share up, averaged over all."""

    def shortage(self, used: float) -> float:
        """What the next call can expect to lose, by waiting for a vessel that must reload."""
        return self.delays[bisect_right(self.shares, FULL - used)]


class Outlook:
    """The present moment, the calls heard of so far, and the prices that follow from them."""

    def __init__(self, promise: float) -> None:
        self.now = 0
        self.unseen_from = 0
        """The first step at which a call that is not in the plan may arrive."""
        self.heard = 0
        self.call_price = 1.0
        """A typical call's cost, with a delay as long as its job. It sets the scale of the rest."""
        self.late_price = 0.0
        """What a late or missed call costs on top, so that the promise is kept."""
        self._promise, self._late = promise, 0
        self._hurry = self._dearest = 0.0
        self._recent: deque[Way] = deque(maxlen=_REMEMBERED_CALLS)
        """The cheapest way of each of the latest calls."""
        self._overshoots: deque[float] = deque([0.0], maxlen=_REMEMBERED_CALLS)
        self._prices: deque[float] = deque(maxlen=_REMEMBERED_CALLS)

    def hear(self, ways: Sequence[Way]) -> None:
        """Take note of a new call."""
        self.heard += 1
        if ways:
            prices = [way.cost(way.late_from + way.busy) for way in ways]
            lost_cost = ways[0].lost_cost if ways[0].lost_cost < math.inf else 0.0
            self._dearest = max(self._dearest, lost_cost, *prices)
            self._recent.append(ways[0])
            self._prices.append(prices[0])
            self.call_price = math.fsum(self._prices) / len(self._prices) or 1.0
            length = sum(way.busy for way in self._recent) / len(self._recent)
            self._hurry = _HURRY * self.call_price / length
        self._price_promise()

    def compare(self, planned_m3: float, true_m3: float) -> None:
        """Take note of how a volume turned out."""
        self._overshoots.append(max(0.0, true_m3 / planned_m3 - 1))

    def with_margin(self, ways: Sequence[Way]) -> Sequence[Way]:
        """The ways of a ship that is not yet due, which may want more than it has said."""
        if not (margin := _MARGIN * max(self._overshoots)):
            return ways
        return [replace(way, share=min(FULL, way.share * (1 + margin))) for way in ways]

    def record(self, *, on_time: bool) -> None:
        """Take note of how a call ended."""
        if not on_time:
            self._late += 1
            self._price_promise()

    def _price_promise(self) -> None:
        if self._promise:
            spare = math.floor((1 - self._promise) * self.heard) - self._late
            halvings = max(0, spare - _SPARE_LATE_CALLS - math.isqrt(self._late))
            self.late_price = math.ldexp(_MOST_LATE_PRICE * self.call_price, -halvings)

    def job_cost(self, way: Way, start: int) -> float:
        """What a job costs, at these prices."""
        cost = way.cost(start) + self._hurry * (start - way.first)
        return cost + self.late_price if start > way.due else cost

    def soonest_cost(self, way: Way) -> float:
        """What a job costs if nothing holds it up."""
        return self.job_cost(way, max(way.first, self.now))

    def miss_cost(self, way: Way) -> float:
        """What leaving a call without a job costs, at these prices."""
        return min(way.lost_cost, _MISS * (self._dearest or 1.0)) + self.late_price

    def demand(self, asset: int, vessels: int, reload_steps: int) -> Demand:
        """From the latest calls that this kind of vessel serves most cheaply."""
        own = sorted((way for way in self._recent if way.asset == asset), key=lambda way: way.share)
        if not own:
            return Demand()
        span = max(self._recent[-1].first - self._recent[0].first, 1)
        work = math.fsum((way.busy + way.share * reload_steps) * way.units for way in own)
        load = min(1.0, work / (span * vessels))
        late_rate = math.fsum(way.late_rate for way in own) / len(own)
        losses = (
            min(self.job_cost(way, way.first + reload_steps), way.lost_cost)
            - self.job_cost(way, way.first)
            for way in reversed(own)
        )
        delays = [max(0.0, loss) / len(own) for loss in accumulate(losses, initial=0.0)]
        return Demand(load, late_rate, [way.share for way in own], delays[::-1])
