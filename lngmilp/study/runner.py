"""Run batches of solves within one time limit, in series or on any executor."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

from lngmilp.errors import Fault, InputError, raise_any
from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.solver import solve_with_cuts
from lngmilp.study.cluster import Cluster
from lngmilp.study.remote import POLL_SECONDS, Flag, Workers
from lngmilp.study.runs import Answer, Run, time_limits
from lngmilp.support.fields import Range
from lngmilp.support.waiting import in_background, within

MAX_CALLS_IN_ALL = 2_000_000
"""A study holds every run's calls and jobs, at up to 1 kB for each call."""
_GRACE_SECONDS = 1.0
"""How long a run that is told to stop may take to hand in its plan."""
_PATIENCE_SECONDS = 10.0
"""How long to wait for a sign of the workers; but at most a quarter of the study."""
_LIMITS = {
    "time_limit": Range("a number of seconds above 0", above_low=True, takes_inf=True),
    "gap": Range("a fraction from 0 to 1", high=1),
}


@dataclass(frozen=True, kw_only=True)
class StudyProgress:
    """How far a study has come: `done` of the `total` runs of its present stage."""

    seconds: float
    stage: str
    done: int
    total: int


def check_numbers(ranges: Mapping[str, Range], **values: object) -> Iterator[Fault]:
    """The faults of a study's numeric arguments."""
    for key, value in values.items():
        if ranges[key].read(value) is None:
            yield Fault(f"got {value!r}; expected {ranges[key].expected}", key=key)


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
        if executor is not None and not callable(getattr(executor, "submit", None)):
            text = f"got {executor!r}; expected a concurrent.futures.Executor"
            raise InputError(Fault(text, key="executor"))
        self.gap = float(gap)
        self.warnings: list[str] = []
        self._patience = min(_PATIENCE_SECONDS, float(time_limit) / 4)
        self._workers: Workers | None = None
        if type(executor).__module__.startswith("distributed."):
            self._workers = Cluster(executor, self._patience)
        elif executor is not None:
            self._workers = Workers(executor)
        self._greetings: list[Future[None]] = []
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

    def solve(
        self,
        stage: str,
        runs: Sequence[Run],
        seconds: float,
        enough: Callable[[], bool] = lambda: False,
    ) -> None:
        """Improve the plans of `runs` for at most `seconds`, or until `enough()`.

        Each run is given its share of the time that remains. What the easy ones leave goes
        to the later ones, and then to a fresh try at those that were cut short.
        """
        # Time lost to the workers is lost to the whole study, not to this stage alone.
        share = min(1.0, seconds / left) if (left := self.left) else 0.0
        count = sum(not run.settled for run in runs)
        if self._workers and not self._greetings and share and count:
            self._wait_for_workers(self._workers, count)
        end = time.monotonic() + share * self.left

        def report() -> None:
            if self._progress:
                done = sum(run.allowed > 0 for run in runs)
                self._progress(
                    StudyProgress(seconds=self.seconds, stage=stage, done=done, total=len(runs))
                )

        def is_over() -> bool:
            return time.monotonic() >= end or self._stop.is_set() or enough()

        while not is_over():
            unsettled = [run for run in runs if not run.settled]
            workers = self._ready()
            before = (workers, [run.allowed for run in unsettled])
            if unsettled and workers:
                self._in_parallel(workers, stage, unsettled, end, is_over, report)
                if not self._workers:
                    end = time.monotonic() + share * self.left
            else:
                self._in_series(unsettled, end, lambda: is_over() or bool(self._ready()), report)
            if before == (self._ready(), [run.allowed for run in unsettled]):
                break

    def _wait_for_workers(self, workers: Workers, count: int) -> None:
        """Refuse workers that are unfit, and give the others a while to start."""
        until = time.monotonic() + self._patience

        def arrives(futures: list[Future[None]]) -> bool:
            while not (done := wait(futures, POLL_SECONDS, FIRST_COMPLETED).done):
                if not self.left or time.monotonic() > until:
                    break
            return bool(done)

        with self._surviving_workers():
            if arrives([check := in_background(workers.check)]):
                check.result()
            self._greetings = workers.greet(count)
            if not arrives(self._greetings) and self.left:
                text = f"no worker was ready within {self._patience:.2g} s"
                self.warnings.append(f"{text}, so the study began in this process")

    def _ready(self) -> Workers | None:
        """The workers, if one has started and they have not failed."""
        with self._surviving_workers():
            for greeting in filter(Future.done, self._greetings):
                greeting.result()
                return self._workers
        return None

    def _in_series(
        self, runs: list[Run], end: float, is_over: Callable[[], bool], report: Callable[[], None]
    ) -> None:
        for run, limit in time_limits(runs, end, width=lambda: 1):
            if is_over():
                return
            report()
            ticks = (lambda _: report()) if self._progress else None
            run.keep(self._solver(run, limit)(stop=self._stop, progress=ticks), limit, self.gap)
        report()

    def _in_parallel(
        self,
        workers: Workers,
        stage: str,
        runs: list[Run],
        end: float,
        is_over: Callable[[], bool],
        report: Callable[[], None],
    ) -> None:
        """Submit no more than can run at once, so that no time limit starts in a queue."""
        running: dict[Future[Answer], tuple[Run, float]] = {}
        began, answered, flag = time.monotonic(), False, None

        def collect() -> None:
            nonlocal answered
            for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                (run, limit), answered = running.pop(future), True
                with self._surviving_workers():
                    run.keep(future.result(), limit, self.gap)

        waiting = time_limits(runs, end, workers.width)
        try:
            while self._workers and not is_over():
                with self._surviving_workers():
                    flag = flag or workers.stop_flag()
                    for run, limit in islice(waiting, max(0, workers.width() - len(running))):
                        solver = self._solver(run, limit, threads=1)
                        running[workers.solve(solver, flag)] = run, limit
                if not running:
                    break
                report()
                collect()
                if reason := workers.silence(began):
                    self._do_without_workers(reason)
        finally:
            _call_off(running, flag)
        overdue, grace = time.monotonic() >= end, time.monotonic() + _GRACE_SECONDS
        # However short the stage, wait long enough to tell slow workers from lost ones.
        while running and time.monotonic() < max(
            grace, began + self._patience if self._workers and self.left and not answered else 0
        ):
            collect()
        if running and overdue and self._workers:
            text = f"{len(running):,} of the runs for {stage!r} did not come back from the workers"
            if self.left and not answered:
                self._do_without_workers(text)
            elif (text := f"{text} in time") not in self.warnings:
                self.warnings.append(text)
        report()

    @contextmanager
    def _surviving_workers(self) -> Iterator[None]:
        """If the executor fails, go on without it. A fault of ours will then show again."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            if self._workers:
                self._do_without_workers(self._workers.explain(error))

    def _do_without_workers(self, reason: str) -> None:
        if self._workers:
            self._workers = None
            self.warnings.append(f"{reason}, so the study went on in this process")

    def _solver(self, run: Run, limit: float, **options: Any) -> Callable[..., Answer]:
        return partial(_solve, run.problem, run.optional, time_limit=limit, gap=self.gap, **options)


def _solve(problem: Problem, optional: bool, **options: Any) -> Answer:
    try:
        return solve_with_cuts(problem, **options)
    except InputError as refusal:
        if not optional:
            raise
        return Plan(status="unknown", reasons=tuple(map(str, refusal.faults))), []


def _call_off(running: Mapping[Future[Answer], object], flag: Flag | None) -> None:
    """Ask the runs under way to hand in what they have; failing that, to not begin."""
    if running:
        with suppress(Exception):  # the cluster may be gone, and its runs with it
            within(0.2, flag.set if flag else lambda: [f.cancel() for f in list(running)])
