"""The one rule by which every study spends its time.

First each run has a quick turn, so that the whole study has an answer and a bound. After that, a
free core goes to the run with the most at stake for each second that it has had. The time limit
only ends this sequence and never shapes it. So a longer limit continues what a shorter one did,
and Ctrl-C gives what a limit at that moment would have given.
"""

import math
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from lngmilp.errors import Fault, raise_any
from lngmilp.study.cluster import workers_of
from lngmilp.study.plans import own_stake
from lngmilp.study.pool import Pool, Task
from lngmilp.study.runs import Run, Turn
from lngmilp.support.fields import Range, out_of_range

T = TypeVar("T")
R = TypeVar("R")

MAX_CALLS_IN_ALL = 2_000_000
"""A study holds every run's calls and jobs, at up to 1 kB for each call."""
_PATIENCE_SECONDS = 10.0
"""How long to wait for a sign of the workers; but at most a quarter of the study."""
_LIMITS = {
    "time_limit": Range("a number of seconds above 0", above_low=True, takes_inf=True),
    "gap": Range("a fraction from 0 to 1", high=1),
}


@dataclass(frozen=True, kw_only=True)
class StudyProgress:
    """How far a study has come: `done` of the `total` runs of its present stage have an answer."""

    seconds: float
    stage: str
    done: int
    total: int


def check_numbers(ranges: Mapping[str, Range], **values: object) -> list[Fault]:
    """The faults of a study's numeric arguments."""
    return out_of_range(values, ranges)


class Runner:
    """One study's clock, workers and progress."""

    def __init__(
        self,
        executor: Executor | None,
        time_limit: float,
        gap: float,
        progress: Callable[[StudyProgress], None] | None,
        stop: threading.Event | None,
    ) -> None:
        raise_any(check_numbers(_LIMITS, time_limit=time_limit, gap=gap))
        self.gap = float(gap)
        patience = min(_PATIENCE_SECONDS, float(time_limit) / 4)
        self._pool = Pool(workers_of(executor, patience), patience, lambda: self.left)
        self.warnings = self._pool.warnings
        self._progress = progress
        self._stop = stop or threading.Event()
        self._began = time.monotonic()
        self._deadline = self._began + min(float(time_limit), 1e8)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def left(self) -> float:
        """The seconds that remain; 0 once the study is out of time or told to stop."""
        return 0.0 if self._stop.is_set() else max(0.0, self._deadline - time.monotonic())

    @property
    def width(self) -> int:
        """How many tasks can run at once, now."""
        return self._pool.width

    def advance(self, stage: str, stakes: Mapping[Run, float], *, only: bool = False) -> bool:
        """Take the next step of the rule above. False if time is up, or no run can be improved.

        A run's stake is how much of the study's answer it leaves in doubt; inf if it has no plan.
        First turns are all waited for. Later ones may still be under way on return, so call
        `finish` before building the result. With `only`, the study will ask for no other runs:
        once each has a core of its own, none needs to be paused.
        """
        runs = [run for run in stakes if run.is_open]
        if not runs or not self.left:
            return False
        self._pool.wake(len(runs))
        under_way = {task.run for task in self._tasks() if isinstance(task, Turn)}
        idle = [run for run in runs if run not in under_way]
        threads = 2 if len(runs) < self.width or self.width == 1 else 1

        def turn(run: Run) -> Turn:
            unhurried = only and len(runs) <= self.width
            seconds = math.inf if unhurried else run.next_seconds
            return Turn(run, seconds, lambda: self.left, self.gap, threads)

        def done() -> int:
            return sum(run.turns > 0 for run in stakes)

        if first := [turn(run) for run in idle if not run.turns]:
            self._work(stage, first, done, len(stakes), until_all=True)
        else:
            # A run with no plan claims as much as all others together, but cannot starve them.
            most = sum(stakes[run] for run in runs if stakes[run] < math.inf) or 1.0
            idle.sort(key=lambda run: -min(stakes[run], most) / run.next_seconds)
            free = max(0, self.width - len(self._tasks()))
            self._work(stage, [*map(turn, idle[:free])], done, len(stakes), until_all=False)
        return True

    def complete(self, stage: str, runs: Sequence[Run]) -> None:
        """Advance runs that are each an answer of their own, until all are proven or time is up."""
        while self.advance(stage, {run: own_stake(run.plan) for run in runs}, only=True):
            pass
        self.finish()

    def finish(self) -> None:
        """Stop the turns under way, and keep what they have found."""
        self._pool.finish()

    def map(
        self, stage: str, function: Callable[[T, threading.Event], R], items: Iterable[T]
    ) -> list[R | None]:
        """`function(item, stop)` for each item, begun in order; None for those that did not run.

        The function must be picklable, and return soon after `stop` is set.
        """
        tasks = [_Application[R](partial(function, item)) for item in items]
        if tasks and self.left:
            self._pool.wake(len(tasks))
            self._work(stage, tasks, lambda: sum(t.is_done for t in tasks), len(tasks), True)
        return [task.result for task in tasks]

    def _tasks(self) -> list[Task]:
        return [*self._pool.running, *self._pool.waiting]

    def _work(
        self,
        stage: str,
        tasks: Sequence[Task],
        done: Callable[[], int],
        total: int,
        until_all: bool,
    ) -> None:
        """Start tasks, and wait until all of them are back, or else until a core is free."""
        pool, ours = self._pool, set(tasks)
        pool.waiting.extend(tasks)
        try:
            while self.left:
                width = pool.width
                pool.fill()
                if self._progress:
                    now = StudyProgress(seconds=self.seconds, stage=stage, done=done(), total=total)
                    self._progress(now)
                freed = pool.collect() or pool.width > width or not self._tasks()
                if ours.isdisjoint(self._tasks()) if until_all else freed:
                    return
            pool.finish()
        except BaseException:
            pool.call_off()
            raise


@dataclass(eq=False)
class _Application(Generic[R]):
    """One item of a `map`, as a task for a `Pool`."""

    work: Callable[[threading.Event], R]
    result: R | None = None
    is_done: bool = False

    def begin(self) -> tuple[Callable[[threading.Event], Any], float]:
        return self.work, math.inf

    def keep(self, result: R) -> None:
        self.result, self.is_done = result, True
