"""The search over fleets: split boxes of them, and work on the fleet with the lowest bound."""

import heapq
import itertools
import math
from collections import Counter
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


class _Box(NamedTuple):
    """The fleets from `low` to `high`."""

    urgency: float
    age: int
    bound: float
    low: Ints
    high: Ints


def search_fleets(task: Task, start_work: Callable[[Ints], Worker]) -> None:
    """Offer ever better plans and bounds, until they meet."""
    race, cuts = task.race, Cuts(task)
    workers: dict[bytes, Worker] = {}
    turns: Counter[bytes] = Counter()
    ages = itertools.count()
    boxes: list[_Box] = []
    exhausted = math.inf

    def work_on(fleet: Ints) -> bool:
        key = fleet.tobytes()
        if key not in workers:
            workers[key] = start_work(fleet)
        turns[key] += 1
        found = next(workers[key].steps, None)
        for cut in found or ():
            cuts.add(cut)
        return found is not None

    def queue(low: Ints, high: Ints) -> None:
        urgency = bound = cuts.bound(low, high)
        worker = workers.get(high.tobytes())
        if worker and worker.effort and bound < race.cost < math.inf:
            # A fleet that resists proof makes way for others, which may hold a better plan.
            urgency += (race.cost - bound) * worker.effort / (worker.effort + 4)
        if bound < race.cost:
            heapq.heappush(boxes, _Box(urgency, next(ages), bound, low, high))

    # If the largest fleet has no timetable, none has.
    while race.cost == math.inf and race.bound < math.inf and work_on(task.most):
        race.prove(cuts.bound(task.fewest, task.most))
    queue(task.fewest, task.most)
    while boxes and race.bound < race.target:
        race.keep_going()
        *_, bound, low, high = heapq.heappop(boxes)
        if bound >= race.cost:
            continue
        if cuts.bound(low, high) > bound:
            queue(low, high)
            continue
        spans = task.unit_costs * (high - low)
        # Work on the largest fleet bounds the whole box, and is worth trying if that is narrow.
        narrow = spans.sum() <= NARROW * (race.cost - bound) and turns[high.tobytes()] < TURNS
        if narrow or not spans.any():
            _publish(task, [*boxes, _Box(0, 0, bound, low, high)], exhausted)
            if work_on(high) or spans.any():
                queue(low, high)
            else:
                exhausted = min(exhausted, bound)
            continue
        asset = np.arange(len(low)) == spans.argmax()
        middle = low + (high - low) // 2
        queue(low, np.where(asset, middle, high))
        queue(np.where(asset, middle + 1, low), high)
    _publish(task, boxes, exhausted)


NARROW, TURNS = 0.25, 3


def _publish(task: Task, boxes: list[_Box], exhausted: float) -> None:
    race = task.race
    race.prove(min([exhausted, *(box.bound for box in boxes)]))
    if race.cost < math.inf:
        own = task.best_fleet.tobytes()
        others = (b.bound for b in boxes if not own == b.low.tobytes() == b.high.tobytes())
        race.rivals = race.cost, min([exhausted, *others])


def shrink_greedily(task: Task) -> None:
    """Offer first plans: from the largest fleet, drop units while greedy timetables get cheaper."""
    cost = task.offer(task.greedy(task.most))
    if cost == math.inf:
        return
    fleet = task.best_fleet
    for share in (1, 1 / 2, 1 / 4, 0):
        for asset in np.argsort(-task.unit_costs, kind="stable"):
            while task.unit_costs[asset] and (spare := fleet[asset] - task.fewest[asset]):
                fewer = fleet.copy()
                fewer[asset] -= max(1, int(spare * share))
                if (trial := task.offer(task.greedy(fewer))) >= cost:
                    break
                fleet, cost = fewer, trial
