"""Where a study's tasks run: on an executor's workers while they answer, and otherwise here."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple, Protocol

from lngmilp.errors import InputError
from lngmilp.study.remote import POLL_SECONDS, Flag, Workers
from lngmilp.support.waiting import in_background, within

_GRACE_SECONDS = 1.0
"""How long a worker that is told to stop may take to hand in what it has."""


class Task(Protocol):
    """Work that can be done in any process."""

    def begin(self) -> tuple[Callable[[threading.Event], Any], float]:
        """A picklable function of a `stop` event, and the most seconds that it should take."""

    def keep(self, result: Any) -> None:
        """Take in what that function returned."""


class _Started(NamedTuple):
    task: Task
    on_worker: bool
    at: float
    seconds: float


class Pool:
    """Starts no more tasks than can run at once, so that no time limit runs down in a queue.

    `left()` gives the seconds that the study has left. Workers that give no sign for `patience`
    seconds are given up, and their tasks are done in this process.
    """

    def __init__(self, workers: Workers | None, patience: float, left: Callable[[], float]) -> None:
        self.warnings: list[str] = []
        self.waiting: deque[Task] = deque()
        self._workers, self._patience, self._left = workers, patience, left
        self._running: dict[Future[Any], _Started] = {}
        self._greetings: list[Future[None]] = []
        self._stop_here = threading.Event()
        self._stop_there: Flag | None = None

    @property
    def width(self) -> int:
        """How many tasks can run at once, now."""
        return workers.width() if (workers := self._ready()) else 1

    @property
    def running(self) -> list[Task]:
        return [started.task for started in self._running.values()]

    def wake(self, count: int) -> None:
        """Before the first task, refuse workers that are unfit, and start `count` of the rest."""
        if not (workers := self._workers) or self._greetings:
            return
        until = time.monotonic() + self._patience

        def arrives(futures: list[Future[None]]) -> bool:
            while not (done := wait(futures, POLL_SECONDS, FIRST_COMPLETED).done):
                if not self._left() or time.monotonic() > until:
                    break
            return bool(done)

        with self._surviving_workers():
            if arrives([check := in_background(workers.check)]):
                check.result()
            self._greetings = workers.greet(count)
            # New processes take a second to start, in which this one can do the first tasks.
            if not workers.are_processes and not arrives(self._greetings) and self._left():
                text = f"no worker was ready within {self._patience:.2g} s"
                self.warnings.append(f"{text}, so the study began in this process")

    def fill(self) -> None:
        """Start waiting tasks on the cores that are free."""
        while self.waiting and len(self._running) < self.width and (left := self._left()):
            task, future = self.waiting.popleft(), None
            work, seconds = task.begin()
            if workers := self._ready():
                with self._surviving_workers():
                    self._stop_there = self._stop_there or workers.stop_flag()
                    future = workers.start(work, self._stop_there, left)
            started = _Started(task, future is not None, time.monotonic(), seconds)
            self._running[future or in_background(partial(work, self._stop_here))] = started

    def collect(self) -> int:
        """Wait a moment for tasks to come back, and say how many did."""
        count = 0
        for future in wait(self._running, POLL_SECONDS, FIRST_COMPLETED).done:
            if (started := self._running.get(future)) and started.on_worker:
                with self._surviving_workers():
                    future.result()
            if started := self._running.pop(future, None):
                started.task.keep(future.result())
                count += 1
        if reason := self._trouble():
            self._do_without_workers(reason)
        return count

    def finish(self) -> None:
        """Stop the tasks under way, and take in what they have."""
        self.call_off()
        began = time.monotonic()
        while any(not started.on_worker for started in self._running.values()) or (
            self._running and time.monotonic() < began + _GRACE_SECONDS
        ):
            self.collect()
        text = "some runs did not come back from the workers in time"
        if self._running and text not in self.warnings:
            self.warnings.append(text)
        self.waiting.clear()
        self._running, self._stop_here, self._stop_there = {}, threading.Event(), None

    def call_off(self) -> None:
        """Tell the tasks under way to stop, without waiting for them."""
        self._stop_here.set()
        self._call_off_workers()

    def _call_off_workers(self) -> None:
        if futures := [future for future, started in self._running.items() if started.on_worker]:
            flag = self._stop_there
            with suppress(Exception):  # the cluster may be gone, and its tasks with it
                within(0.2, flag.set if flag else lambda: [each.cancel() for each in futures])

    def _ready(self) -> Workers | None:
        """The workers, if one has started and they have not failed."""
        with self._surviving_workers():
            for greeting in filter(Future.done, self._greetings):
                greeting.result()
                return self._workers
        return None

    def _trouble(self) -> str | None:
        """Why the workers should be given up, if they should."""
        away = [started for started in self._running.values() if started.on_worker]
        if not away or not self._workers:
            return None
        # A new worker may need seconds to load the solver, however short the study.
        due = max(each.at + 2 * each.seconds + max(self._patience, 5.0) for each in away)
        if time.monotonic() > due:
            return "the workers did not answer"
        return self._workers.silence(min(each.at for each in away))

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
        self._call_off_workers()
        self._workers = None
        self.warnings.append(f"{reason}, so the study went on in this process")
        lost = [future for future, started in self._running.items() if started.on_worker]
        self.waiting.extendleft(self._running.pop(future).task for future in reversed(lost))
