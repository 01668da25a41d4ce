"""Each asset's side of a plan: what a queue of tasks would cost, and what must begin now."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from copy import copy
from typing import NamedTuple, Protocol, TypeVar

from lngmilp.model.closures import NEVER
from lngmilp.search.draft import Profile
from lngmilp.study.simulate.outlook import Outlook
from lngmilp.study.simulate.ways import Forecast, Task, Way

T = TypeVar("T")
_MOST_PLACES = 10


def thinned(places: Sequence[T]) -> Sequence[T]:
    """In a long queue, a call tries only some places, evenly spread."""
    return places[:: 1 + len(places) // _MOST_PLACES]


class Timed(NamedTuple):
    """A queue of tasks with each one's start, which is NEVER if it would miss its call."""

    cost: float
    tasks: Sequence[Task]
    starts: Sequence[int]


class Units(Protocol):
    """The units of one asset, with all that they have begun."""

    effort: int
    """The work of timing one task, in units of about a microsecond."""

    def refresh(self) -> None:
        """Take up the outlook's present moment and prices."""

    def timed(self, tasks: Sequence[Task], limit: float = math.inf) -> Timed | None:
        """Start each task as early as those before it allow. None if that costs `limit` or more."""

    def usual(self, way: Way) -> float:
        """What a way adds to the cost of a queue, if it hinders no other."""

    def places(self, queue: Timed, way: Way) -> Iterator[tuple[int, Task, int]]:
        """Where a way might join a queue, as which task, and the soonest that it could start."""

    def begin(self, task: Task) -> None:
        """Begin a job now."""


class Counted:
    """Trucks, stations, and vessels without tanks: units that need not be told apart."""

    effort = 4

    def __init__(self, profile: Profile, outlook: Outlook, forecast: Forecast) -> None:
        self._begun, self._outlook, self._forecast = profile, outlook, forecast
        self._known: dict[tuple[Task, ...], Timed] = {}

    def refresh(self) -> None:
        past = bisect_right(self._begun.times, self._outlook.now) - 1
        del self._begun.times[:past], self._begun.free[:past]
        self._known.clear()

    def timed(self, tasks: Sequence[Task], limit: float = math.inf) -> Timed | None:
        if not tasks:
            return Timed(0.0, tasks, [])
        if known := self._known.get(key := tuple(tasks)):
            return known if known.cost < limit else None
        profile, outlook = copy(self._begun), self._outlook
        profile.times, profile.free = profile.times[:], profile.free[:]
        cost, starts = 0.0, []
        for way, _, _ in tasks:
            start, clear = -1, max(way.first, outlook.now)
            while start != clear:
                start = profile.earliest(way.shape, clear, way.last, way.alongside, way.calendar)
                clear = self._forecast.after(start, way.alongside)
            if start == NEVER:
                cost += outlook.miss_cost(way)
            else:
                cost += outlook.job_cost(way, start)
                profile.book(way.shape, start)
            if cost >= limit:
                return None
            starts.append(start)
        queue = self._known[key] = Timed(cost, tasks, starts)
        return queue

    def usual(self, way: Way) -> float:
        return self._outlook.soonest_cost(way)

    def places(self, queue: Timed, way: Way) -> Iterator[tuple[int, Task, int]]:
        task, first = Task(way), max(way.first, self._outlook.now)
        yield len(queue.tasks), task, first
        rivals = [
            place
            for place, (other, start) in enumerate(zip(queue.tasks, queue.starts, strict=True))
            if first < start + other.way.busy
        ]
        for place in thinned(rivals):
            yield place, task, first

    def begin(self, task: Task) -> None:
        self._begun.book(task.way.shape, self._outlook.now)
