"""The search over fleets: split boxes of them, and work where the bound is lowest."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from lngmilp.model.options import Ints
from lngmilp.search.cuts import Cut, Cuts
from lngmilp.search.task import Task


class Worker(Protocol):
    """The work on one fleet."""

    steps: Iterator[list[Cut]]
    effort: int
    operating_cost: float
    """That of its best plan so far; 0 if it would rather have boxes split."""


class _Box(NamedTuple):
    """The fleets from `low` to `high`."""

    urgency: float
    age: int
    bound: float
    low: Ints
    high: Ints


class FleetTree:
    """Boxes that together hold every fleet that might still beat the best plan."""

    def __init__(self, task: Task, start_work: Callable[[Ints], Worker]) -> None:
        self.task, self.race, self._start_work = task, task.race, start_work
        self._cuts = Cuts(task)
        self._workers: dict[bytes, Worker] = {}
        self._finished: set[bytes] = set()
        self._boxes = [_Box(0.0, -1, 0.0, task.fewest, task.most)]
        self._closed_bound = math.inf
        """The least bound of the boxes that need no more work."""
        self._ages = itertools.count()

    def polish(self) -> None:
        """Work on the best plan's fleet until it resists. The search may be slow to come to it."""
        race, fleet = self.race, self.task.best_fleet
        while race.bound < race.target < math.inf and not self._worker(fleet).effort:
            if not self._work_on(fleet) or self._cuts.bound(fleet, fleet) >= race.target:
                return

    def search(self, share: float = 1.0) -> None:
        """Offer ever better plans and bounds, until the bound is this share of its target."""
        task, race = self.task, self.race
        # If the largest fleet has no timetable, none has.
        while race.cost == math.inf > race.bound and self._work_on(task.most):
            race.prove(self._cuts.bound(task.fewest, task.most))
        self._queue_again()
        while self._boxes and race.bound < share * race.target:
            race.keep_going()
            *_, bound, low, high = box = heapq.heappop(self._boxes)
            spans = task.unit_costs * (high - low)
            if bound >= race.target or self._cuts.bound(low, high) > bound:
                self._queue(low, high)
            elif self._is_narrow(bound, low, high):
                self._publish([box, *self._boxes])
                best = race.cost
                if race.bound < share * race.target:
                    self._work_on(high)
                if race.cost < best:
                    self._queue_again()
                self._queue(low, high)
            elif spans.any():
                asset, middle = np.arange(len(low)) == spans.argmax(), (low + high) // 2
                self._queue(low, np.where(asset, middle, high))
                self._queue(np.where(asset, middle + 1, low), high)
            else:
                self._closed_bound = min(self._closed_bound, bound)
        self._publish(self._boxes)

    def _worker(self, fleet: Ints) -> Worker:
        if (key := fleet.tobytes()) not in self._workers:
            self._workers[key] = self._start_work(fleet)
        return self._workers[key]

    def _work_on(self, fleet: Ints) -> bool:
        if (cuts := next(self._worker(fleet).steps, None)) is None:
            self._finished.add(fleet.tobytes())
        for cut in cuts or ():
            self._cuts.add(cut)
        return cuts is not None

    def _is_narrow(self, bound: float, low: Ints, high: Ints) -> bool:
        """Whether to work on the box's largest fleet, which bounds it all, rather than split it."""
        best, spread = self.race.cost, self.task.unit_costs @ (high - low)
        if high.tobytes() in self._finished:
            return False
        if spread <= (0.2 if self._worker(high).effort else 0.4) * (best - bound):
            return True
        # While cheap extra units are not seen to help, one proof may do for the whole box. If that
        # proof resists, the smaller fleets must be tried, for they may hold the better plan.
        return (
            spread <= best / 10
            and not self._worker(high).effort
            and self.task.fixed_cost(low) + self._worker(high).operating_cost >= self.race.target
        )

    def _queue(self, low: Ints, high: Ints) -> None:
        urgency = bound = self._cuts.bound(low, high)
        if bound >= self.race.target:
            self._closed_bound = min(self._closed_bound, bound)
            return
        best = self.race.cost
        if (
            best < math.inf
            and (effort := self._worker(high).effort)
            and self._is_narrow(bound, low, high)
        ):
            # A fleet that resists proof makes way for others, which may hold a better plan.
            urgency += (best - bound) * effort / (effort + 2)
        heapq.heappush(self._boxes, _Box(urgency, next(self._ages), bound, low, high))

    def _queue_again(self) -> None:
        """Urgencies go stale when the best cost falls."""
        waiting, self._boxes = self._boxes, []
        for box in waiting:
            self._queue(box.low, box.high)

    def _publish(self, boxes: list[_Box]) -> None:
        race = self.race
        race.prove(min([self._closed_bound, *(box.bound for box in boxes)]))
        if race.cost < math.inf:
            own = self.task.best_fleet.tobytes()
            others = (b.bound for b in boxes if not own == b.low.tobytes() == b.high.tobytes())
            race.rivals = race.cost, min([self._closed_bound, *others])
