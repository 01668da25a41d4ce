"""When to stop, what to tell the caller meanwhile, and the threads that do the work."""

import math
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from queue import Empty, SimpleQueue
from typing import TypeVar

from lngmilp.plan import Progress
from lngmilp.support.waiting import in_background, join

T = TypeVar("T")
R = TypeVar("R")

_GRACE_SECONDS = 0.5
"""How long the caller waits for a search that is overdue."""
_POLL_SECONDS = 0.05
_HEARTBEAT_SECONDS = 0.5
"""Without news, the last is repeated this often, so that a display keeps moving."""
_SECONDS_PER_ENTRY = 3e-5
"""To make and check one job or stop of a plan."""


class Stopped(Exception):
    """Unwinds a search whose time is up."""


class Clock:
    """It only ever ends a search and never steers it, so a finished search is repeatable."""

    def __init__(self, seconds: float = math.inf, threads: int = 1, work: float = math.inf) -> None:
        """`work` counts calls of `check`. Unlike seconds, it means the same on every machine."""
        self.started, self.threads, self._work = time.perf_counter(), threads, work
        self.method = "listing the options"
        """What the search is doing."""
        self._since, self._spent = self.started, defaultdict[str, float](float)
        self._seconds, self._deadline = seconds, self.started + seconds
        self._news: SimpleQueue[tuple[float, float] | None] = SimpleQueue()
        self._cancelled = threading.Event()

    @property
    def elapsed(self) -> float:
        """Seconds since the start."""
        return time.perf_counter() - self.started

    @property
    def seconds_left(self) -> float:
        """How long a solver may run."""
        self.check()
        return self._deadline - time.perf_counter()

    @property
    def work_left(self) -> float:
        """How many more calls of `check` it will let pass."""
        return self._work

    def check(self) -> None:
        """Leave the search, if it is time to."""
        self._work -= 1
        if self._work < 0 or self._cancelled.is_set() or time.perf_counter() > self._deadline:
            raise Stopped

    def begin(self, method: str) -> None:
        """From now on, time, plans and bounds are credited to this method."""
        now = time.perf_counter()
        self._spent[self.method] += now - self._since
        self.method, self._since = method, now

    def seconds_by_method(self) -> dict[str, float]:
        """Where the time has gone, most first."""
        self.begin(self.method)
        return dict(sorted(self._spent.copy().items(), key=lambda spent: -spent[1]))

    def part(self, seconds: float = math.inf, work: float = math.inf) -> "Clock":
        """A clock for a side search. It ends at its limits or with this one, and tells nobody."""
        clock = Clock(min(seconds, self.seconds_left), self.threads, min(work, self._work))
        clock._cancelled = self._cancelled
        return clock

    def quiet(self) -> "Clock":
        """This clock, with the same limits and the same count of work, but it tells nobody."""
        clock = self.part()
        vars(clock)["check"] = self.check
        return clock

    def reserve(self, entries: int) -> None:
        """End in time to make and check a plan of so many jobs and stops."""
        needed = min(_SECONDS_PER_ENTRY * entries, 0.9 * self._seconds)
        self._deadline = self.started + self._seconds - needed

    def tell(self, cost: float, bound: float) -> None:
        """Pass news to the caller. The cost is inf while there is no plan."""
        self._news.put((cost, bound))

    def map(self, work: Callable[[T], R], items: Sequence[T]) -> list[R]:
        """Apply `work` to the items on several threads; HiGHS lets go of the interpreter lock."""
        results: dict[int, R] = {}
        failures: list[BaseException] = []
        queue = iter(list(enumerate(items)))

        def drain() -> None:
            try:
                for place, item in queue:
                    self.check()
                    results[place] = work(item)
            except BaseException as failure:
                failures.append(failure)

        helpers = [in_background(drain) for _ in range(min(self.threads, len(items)) - 1)]
        drain()
        join(*helpers)
        if failures:
            raise failures[0]
        return [results[place] for place in range(len(items))]

    def run(
        self,
        search: Callable[[], None],
        progress: Callable[[Progress], None] | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        """Run `search` until it ends, time is up or `stop` is set. Calls back on this thread.

        The search has a thread of its own, so the caller leaves on time even if HiGHS overshoots.
        """

        def guarded() -> None:
            try:
                search()
            except Stopped:
                pass
            finally:
                self._news.put(None)

        thread = in_background(guarded, "lngmilp search")
        leave_at, told_at, latest = math.inf, self.started, (math.inf, 0.0)
        try:
            while (now := time.perf_counter()) < min(leave_at, self._deadline + _GRACE_SECONDS):
                if stop and stop.is_set() and not self._cancelled.is_set():
                    self._cancelled.set()
                    leave_at = now + _GRACE_SECONDS / 2
                try:
                    if (news := self._news.get(timeout=_POLL_SECONDS)) is None:
                        join(thread)
                        return thread.result()
                    latest = news
                except Empty:
                    if now < told_at + _HEARTBEAT_SECONDS:
                        continue
                if progress and latest[1] < math.inf:
                    cost, told_at = latest[0] if latest[0] < math.inf else None, now
                    progress(Progress(seconds=self.elapsed, best_cost=cost, lower_bound=latest[1]))
        finally:
            self._cancelled.set()
