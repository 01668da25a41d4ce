"""Run batches of solves within one time limit, in series or on any executor."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any

from lngmilp.errors import Fault, InputError, raise_any
from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.solver import solve
from lngmilp.study import remote
from lngmilp.study.plans import NOT_RUN, with_bound
from lngmilp.support.fields import Range
from lngmilp.support.waiting import within

MAX_CALLS_IN_ALL = 2_000_000
"""A study holds every run's calls and jobs, at up to 1 kB for each call."""
_GRACE_SECONDS = 1.0
_WORTH = 1.5
"""A second try is made only with so many times the first one's limit."""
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


@dataclass
class Run:
    """One solve, and the best answer to it so far."""

    problem: Problem
    weight: float = 1.0
    """Its claim on the time, beside the other runs of its batch."""
    plan: Plan = NOT_RUN
    optional: bool = False
    """If the solver refuses it as too large, the study goes on without it."""
    allowed: float = field(default=0.0, init=False)
    """The longest time limit that it has had."""

    @property
    def settled(self) -> bool:
        return self.plan.status in ("optimal", "infeasible")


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
        self._executor = executor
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
        end = time.monotonic() + min(seconds, self.left)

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
            before = (self._executor, [run.allowed for run in unsettled])
            if unsettled and self._executor:
                self._in_parallel(self._executor, unsettled, end, is_over, report)
            else:
                self._in_series(unsettled, end, is_over, report)
            if before == (self._executor, [run.allowed for run in unsettled]):
                break

    def _in_series(
        self, runs: list[Run], end: float, is_over: Callable[[], bool], report: Callable[[], None]
    ) -> None:
        for run, limit in _shares(runs, end, width=1):
            if is_over():
                return
            report()
            ticks = (lambda _: report()) if self._progress else None
            plan = self._solver(run, limit)(stop=self._stop, progress=ticks)
            self._keep(run, plan, limit)
        report()

    def _in_parallel(
        self,
        executor: Executor,
        runs: list[Run],
        end: float,
        is_over: Callable[[], bool],
        report: Callable[[], None],
    ) -> None:
        """Submit no more than can run at once, so that no time limit starts in a queue."""
        running: dict[Future[Plan], tuple[Run, float]] = {}

        def collect(timeout: float) -> None:
            for future in wait(running, timeout, FIRST_COMPLETED).done:
                run, limit = running.pop(future)
                with self._surviving_workers():
                    self._keep(run, future.result(), limit)

        with ExitStack() as stack:
            width, flag = 1, None
            with self._surviving_workers():
                width = remote.width(executor)
                flag = stack.enter_context(remote.stop_flag(executor))
            stack.callback(_call_off, running, flag)
            waiting = _shares(runs, end, width)
            while self._executor and not is_over():
                for run, limit in islice(waiting, width - len(running)):
                    # As a partial, the problem is not taken apart and rebuilt by Dask.
                    task = partial(remote.solve_until, flag, self._solver(run, limit, threads=1))
                    with self._surviving_workers():
                        running[executor.submit(task)] = run, limit
                if not running:
                    break
                report()
                collect(remote.POLL_SECONDS)
            _call_off(running, flag)
            grace = time.monotonic() + _GRACE_SECONDS
            while running and (wait_for := grace - time.monotonic()) > 0:
                collect(wait_for)
        report()

    @contextmanager
    def _surviving_workers(self) -> Iterator[None]:
        """If the executor fails, go on without it. A fault of ours will then show again."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            if self._executor:
                self._executor = None
                self.warnings.append(
                    f"the workers failed ({error!r}), so the study went on in this process"
                )

    def _solver(self, run: Run, limit: float, **options: Any) -> Callable[..., Plan]:
        solver = _solve_or_say_why if run.optional else solve
        return partial(solver, run.problem, time_limit=limit, gap=self.gap, **options)

    def _keep(self, run: Run, new: Plan, limit: float) -> None:
        """Join a new answer to an earlier one: the cheaper plan, and the higher bound."""
        old, run.plan, run.allowed = run.plan, new, limit
        if old is not NOT_RUN and not run.settled:
            best = min(new, old, key=lambda p: math.inf if p.total_cost is None else p.total_cost)
            bound = max(new.lower_bound or 0.0, old.lower_bound or 0.0)
            run.plan = with_bound(best, bound, self.gap)


def _solve_or_say_why(problem: Problem, **options: Any) -> Plan:
    try:
        return solve(problem, **options)
    except InputError as refusal:
        return Plan(status="unknown", reasons=tuple(map(str, refusal.faults)))


def _shares(runs: Sequence[Run], end: float, width: int) -> Iterator[tuple[Run, float]]:
    """Each run with its time limit, worked out as it starts.

    The solver starts afresh, so two half tries are not worth a whole one. Hence, until a run has
    proved hard, each gets only a taste of its share. The hard one keeps its claim, and is tried
    again when the others have shown how much time they leave.
    """
    runs = sorted(runs, key=lambda run: run.allowed)
    waiting, left = sum(run.weight for run in runs), end - time.monotonic()
    # A run for which a second try is not worth it leaves its claim to the others.
    while runs and left * min(1, width * runs[-1].weight / waiting) <= _WORTH * runs[-1].allowed:
        waiting -= runs.pop().weight
    tasted: list[Run] = []
    for run in runs:
        tasted = [earlier for earlier in tasted if not earlier.settled]
        claims = waiting + sum(earlier.weight for earlier in tasted)
        waiting -= run.weight
        left = end - time.monotonic()
        # With too little time for a first plan, many runs would give less than a few.
        shortest = 0.05 + 5e-4 * len(run.problem.calls)
        limit = min(left, max(shortest, left * width * run.weight / claims))
        taste = max(1.0, shortest, limit / 8)
        if 2 * taste < limit < left and not any(each.allowed for each in [run, *tasted]):
            tasted.append(run)
            limit = taste
        if limit > _WORTH * run.allowed:
            yield run, limit


def _call_off(running: Mapping[Future[Plan], object], flag: remote.Flag | None) -> None:
    """Ask the runs under way to hand in what they have; failing that, to not begin."""
    if running:
        with suppress(Exception):  # the cluster may be gone, and its runs with it
            within(0.2, flag.set if flag else lambda: [f.cancel() for f in list(running)])
