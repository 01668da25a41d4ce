"""What a search shares with its caller: the best plan, the bound, and when to stop."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from queue import Empty, SimpleQueue
from typing import TypeVar

from lngmilp.model.timetable import Booking
from lngmilp.plan import Progress
from lngmilp.support.waiting import in_background, join

T = TypeVar("T")
R = TypeVar("R")

PRECISION = 1e-9
"""Costs that differ by less than this share count as equal."""
_GRACE_SECONDS = 0.5
_SECONDS_PER_ENTRY = 3e-5


class Stopped(Exception):
    """Unwinds a search whose time is up."""


class Race:
    """A search against the clock.

    It runs in a daemon thread, so the caller can leave on time even while HiGHS overshoots.
    The clock only ever ends a search and never steers it, so a finished search is repeatable.
    """

    def __init__(self, started: float, seconds: float, gap: float, threads: int) -> None:
        self.started, self.deadline = started, started + seconds
        self._seconds = seconds
        self.gap, self.threads = max(gap, PRECISION), threads
        self.cost = math.inf
        self.bookings: Callable[[], Sequence[Booking | None]] | None = None
        """Makes the best plan's bookings."""
        self.bound = 0.0
        """inf once it is proven that no plan exists."""
        self.rivals: tuple[float, float] = (math.nan, 0.0)
        """A plan's cost, and a bound on every fleet but that plan's."""
        self.reasons: tuple[str, ...] = ()
        self._news: SimpleQueue[Progress | BaseException | None] = SimpleQueue()
        self._cancelled = threading.Event()

    @property
    def seconds_left(self) -> float:
        """How long a solver may run."""
        self.keep_going()
        return self.deadline - time.perf_counter()

    @property
    def target(self) -> float:
        """A bound that would prove the best plan optimal."""
        return self.cost * (1 - self.gap) if self.cost < math.inf else math.inf

    def keep_going(self) -> None:
        """Leave the search, if it is time to."""
        if self._cancelled.is_set() or time.perf_counter() > self.deadline:
            raise Stopped

    def aside(self, deadline: float, gap: float) -> "Race":
        """Another race, that ends at `deadline` or with this one. A gap of 1 takes any plan."""
        race = Race(self.started, min(deadline, self.deadline) - self.started, gap, self.threads)
        race._cancelled = self._cancelled
        return race

    def reserve(self, entries: int) -> None:
        """End in time to make and check a plan of so many jobs and stops."""
        needed = min(_SECONDS_PER_ENTRY * entries, 0.9 * self._seconds)
        self.deadline = self.started + self._seconds - needed

    def offer(self, cost: float, bookings: Callable[[], Sequence[Booking | None]]) -> None:
        """Keep a plan if it is the cheapest yet."""
        if cost < self.cost:
            self.bookings, self.cost = bookings, float(cost)
            self._announce()

    def prove(self, bound: float) -> None:
        """Note that no plan costs less than the best one, or than `bound`."""
        if (bound := min(bound, self.cost)) > self.bound:
            self.bound = float(bound)
            self._announce()

    def _announce(self) -> None:
        if self.bound < math.inf:
            cost = self.cost if self.bookings else None
            seconds = time.perf_counter() - self.started
            bound = min(self.bound, self.cost)
            self._news.put(Progress(seconds=seconds, best_cost=cost, lower_bound=bound))

    def map(self, work: Callable[[T], R], items: Sequence[T]) -> list[R]:
        """Apply `work` to the items on several threads; HiGHS lets go of the interpreter lock.

        `ThreadPoolExecutor` will not do: the interpreter waits for its threads at exit.
        """
        results: dict[int, R] = {}
        failures: list[BaseException] = []
        queue = iter(list(enumerate(items)))

        def drain() -> None:
            try:
                for place, item in queue:
                    self.keep_going()
                    results[place] = work(item)
            except BaseException as failure:
                failures.append(failure)

        extra = min(self.threads, len(items)) - 1
        helpers = [in_background(drain) for _ in range(extra)]
        drain()
        join(*helpers)
        if failures:
            raise failures[0]
        return [results[place] for place in range(len(items))]

    def run(
        self,
        search: Callable[[], None],
        progress: Callable[[Progress], None] | None,
        stop: threading.Event | None,
    ) -> None:
        """Run `search` until it ends, time is up or `stop` is set. Calls back on this thread."""

        def guarded() -> None:
            try:
                search()
            except Stopped:
                pass
            except BaseException as failure:
                self._news.put(failure)
            self._news.put(None)

        thread = in_background(guarded, "lngmilp search")
        leave_at, told_at = math.inf, self.started
        try:
            while (now := time.perf_counter()) < min(leave_at, self.deadline + _GRACE_SECONDS):
                if stop and stop.is_set() and not self._cancelled.is_set():
                    self._cancelled.set()
                    leave_at = now + _GRACE_SECONDS / 2
                try:
                    news = self._news.get(timeout=0.05)
                except Empty:
                    if progress and now > told_at + 0.5:
                        self._announce()
                    continue
                if news is None:
                    join(thread)
                    return
                if isinstance(news, BaseException):
                    join(thread)
                    raise news
                if progress:
                    progress(news)
                    told_at = now
        finally:
            self._cancelled.set()
