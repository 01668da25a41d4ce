"""The prices that the dispatcher puts on what it cannot see. It learns them from the past alone."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from lngmilp.problem import Problem
from lngmilp.study.simulate.ways import Way

_REMEMBERED_CALLS = 64
_MISS = 1e6
"""Missing a call that has no price counts as so many of the dearest calls seen."""
_SPARE_LATE_CALLS = 3
_MOST_LATE_PRICE = 4.0
HURRY = 0.002
TIME = 0.5
RISK = 1.0


@dataclass(frozen=True)
class Demand:
    """What the latest calls asked of one asset."""

    step_price: float
    """What one step of a unit's time is worth to calls that are not yet known."""
    ways: Sequence[Way]


class Outlook:
    """The calls heard of so far, and how many of them were late."""

    def __init__(self, problem: Problem) -> None:
        self._promise = problem.min_on_time
        self._recent: deque[Sequence[Way]] = deque(maxlen=_REMEMBERED_CALLS)
        self._heard = self._late = 0
        self._dearest = 0.0
        self.now = 0
        self.unseen_from = 0
        """The first step at which a call that is not in the plan may arrive."""
        self.call_price = 1.0
        """A typical call's cost, with a delay as long as its job. It sets the scale of the rest."""
        self.late_price = 0.0
        """What a late or missed call costs on top, so that the promise is kept."""
        self.hurry = 0.0
        """The price of each step for which a job is put off."""
        self._stakes: deque[float] = deque(maxlen=_REMEMBERED_CALLS)
        self._rates: deque[float] = deque(maxlen=_REMEMBERED_CALLS)

    def hear(self, ways: Sequence[Way]) -> None:
        """Take note of a new call."""
        self._heard += 1
        if ways:
            self._recent.append(ways)
            stake = ways[0].cost(ways[0].late_from + ways[0].busy)
            self._stakes.append(stake)
            self._rates.append(stake / ways[0].busy)
            self._dearest = max(
                self._dearest, *(way.cost(way.late_from + way.busy) for way in ways)
            )
            if ways[0].lost_cost < math.inf:
                self._dearest = max(self._dearest, ways[0].lost_cost)
            self.call_price = math.fsum(self._stakes) / len(self._stakes) or 1.0
            self.hurry = HURRY * (math.fsum(self._rates) / len(self._rates) or 1e-3)
        self._price_promise()

    def record(self, *, on_time: bool) -> None:
        """Take note of how a call ended."""
        self._late += not on_time
        self._price_promise()

    def _price_promise(self) -> None:
        if self._promise:
            spare = math.floor((1 - self._promise) * self._heard) - self._late
            doublings = min(0, int(_SPARE_LATE_CALLS) - spare)
            self.late_price = math.ldexp(_MOST_LATE_PRICE * self.call_price, doublings)

    def job_cost(self, way: Way, start: int) -> float:
        """What a job costs, at these prices."""
        cost = way.cost(start) + self.hurry * (start - way.first)
        return cost + self.late_price if start > way.due else cost

    def soonest_cost(self, way: Way) -> float:
        """What a job costs if nothing holds it up."""
        return self.job_cost(way, max(way.first, self.now))

    def miss_cost(self, way: Way) -> float:
        """What leaving a call without a job costs, at these prices."""
        return min(way.lost_cost, _MISS * (self._dearest or 1.0)) + self.late_price

    def demand(self, asset: int, units: int) -> Demand:
        """The recent calls that this asset serves most cheaply."""
        own = [ways[0] for ways in self._recent if ways[0].asset == asset]
        if not own:
            return Demand(0.0, own)
        span = max(self.unseen_from - self._recent[0][0].first, 1)
        load = min(1.0, sum(way.busy * way.units for way in own) / (span * units))
        rate = math.fsum(way.late_rate for way in own) / len(own)
        return Demand(TIME * load * rate, own)
