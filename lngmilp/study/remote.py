"""An executor's workers: how many they are, and how a task and the word to stop reach them."""

import concurrent.futures
import importlib
import os
import tempfile
import threading
import time
import weakref
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Protocol, TypeVar

from lngmilp.support.cores import usable_cores
from lngmilp.support.waiting import in_background

T = TypeVar("T")

POLL_SECONDS = 0.1


class Flag(Protocol):
    """The part of `threading.Event` that can cross to another process."""

    def set(self) -> None: ...

    def is_set(self) -> bool: ...


class _FileFlag:
    """Set by deleting a file, which any process of this machine can see."""

    def __init__(self) -> None:
        handle, name = tempfile.mkstemp(prefix="lngmilp-")
        os.close(handle)
        self.path = Path(name)
        weakref.finalize(self, self.path.unlink, missing_ok=True)

    def set(self) -> None:
        self.path.unlink(missing_ok=True)

    def is_set(self) -> bool:
        return not self.path.exists()


class Workers:
    """Any executor. `Cluster` adds what only Dask can tell."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self.are_processes = isinstance(executor, concurrent.futures.ProcessPoolExecutor)

    def width(self) -> int:
        """How many tasks run at once. Executors have no public way to say so, hence the guess."""
        return getattr(self._executor, "_max_workers", None) or usable_cores()

    def check(self) -> None:
        """Raise InputError if a worker is not fit for our tasks. It may take long."""

    def silence(self, since: float) -> str | None:
        """What to tell the user if, for too long after `since`, none has been seen alive."""
        return None

    def explain(self, error: Exception) -> str:
        return f"the workers failed ({error!r})"

    def greet(self, count: int) -> list[Future[None]]:
        """Start up to `count` workers. Each answers once it could begin a task."""
        return [self.submit(get_ready) for _ in range(min(count, self.width()))]

    def submit(self, task: Callable[[], T]) -> Future[T]:
        return self._executor.submit(task)

    def start(
        self, work: Callable[[threading.Event], T], flag: Flag | None, seconds: float
    ) -> Future[T]:
        """Have a worker run `work(stop)`. `stop` is set with the flag, or after `seconds`."""
        return self.submit(partial(_work_until, work, flag, seconds))

    def stop_flag(self) -> Flag | None:
        """A flag that these workers can see, or None where we know of none."""
        if self.are_processes:
            return _FileFlag()
        return threading.Event() if isinstance(self._executor, ThreadPoolExecutor) else None


def get_ready() -> None:
    """The task that loads the solver on a worker."""
    importlib.import_module("lngmilp.study.runs")


def _work_until(work: Callable[[threading.Event], T], flag: Flag | None, seconds: float) -> T:
    stop, end = threading.Event(), time.monotonic() + seconds
    result = in_background(partial(work, stop))
    try:
        # The flag is read in the task's own thread, since only there can Dask find its scheduler.
        while not wait([result], POLL_SECONDS).done and time.monotonic() < end:
            with suppress(OSError):
                if flag is not None and flag.is_set():
                    break
    finally:
        stop.set()
    return result.result()
