"""One solve on an executor's worker, and how the word to stop reaches it there."""

import concurrent.futures
import os
import tempfile
import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Protocol

from lngmilp.plan import Plan
from lngmilp.support.extras import require
from lngmilp.support.waiting import within

POLL_SECONDS = 0.1


class Flag(Protocol):
    """The part of `threading.Event` that can cross to another process."""

    def set(self) -> None: ...

    def is_set(self) -> bool: ...


class _FileFlag:
    """Set by deleting a file, which any process of this machine can see."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def set(self) -> None:
        self.path.unlink(missing_ok=True)

    def is_set(self) -> bool:
        return not self.path.exists()


def _dask_client(executor: Executor) -> Any:
    is_dask = type(executor).__module__.startswith("distributed.")
    return getattr(executor, "_client", None) if is_dask else None


def width(executor: Executor) -> int:
    """How many solves run at once. Executors have no public way to say so."""
    if client := _dask_client(executor):
        return max(1, sum(within(5, client.nthreads).values()))
    return getattr(executor, "_max_workers", None) or os.cpu_count() or 1


@contextmanager
def stop_flag(executor: Executor) -> Iterator[Flag | None]:
    """A flag that this executor's workers can see, or None where we know of none."""
    if client := _dask_client(executor):
        yield require("distributed").Event(f"lngmilp-{uuid.uuid4()}", client)
    elif isinstance(executor, ThreadPoolExecutor):
        yield threading.Event()
    elif isinstance(executor, concurrent.futures.ProcessPoolExecutor):
        with tempfile.TemporaryDirectory(prefix="lngmilp-") as folder:
            (path := Path(folder, "running")).touch()
            yield _FileFlag(path)
    else:
        yield None


def solve_until(flag: Flag | None, solve: Callable[..., Plan]) -> Plan:
    """Run `solve`, which hands in its best plan so far once the flag is set."""
    stop = threading.Event()
    # The flag is read in the task's own thread, since only there can Dask find its scheduler.
    with ThreadPoolExecutor(1) as thread:
        result = thread.submit(solve, stop=stop)
        try:
            while not wait([result], 2 * POLL_SECONDS).done:
                with suppress(OSError):
                    if flag is not None and flag.is_set():
                        break
        finally:
            stop.set()
        return result.result()
