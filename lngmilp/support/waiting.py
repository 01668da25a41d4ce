"""Background threads that can be left behind: by a caller in a hurry, and by the program's exit.

HiGHS cannot be interrupted, and `ThreadPoolExecutor` would make the exit wait for it.
"""

import atexit
import math
import os
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Generic, TypeVar

T = TypeVar("T")

_SLICE_SECONDS = 0.05
"""Long waits are cut into slices, as Windows delivers Ctrl-C only between waits."""
_EXIT_WAIT_SECONDS = 60.0
"""Where the exit has to wait for HiGHS, it waits for as long as a solve may take by default."""
_exiting = threading.Event()


class _Background(threading.Thread, Generic[T]):
    def __init__(self, work: Callable[[], T], name: str) -> None:
        super().__init__(name=name, daemon=True)
        self._work = work
        self.future: Future[T] = Future()
        self.future.set_running_or_notify_cancel()
        self.start()
        if _exiting.is_set():
            _park_instead_of_aborting()

    def run(self) -> None:
        try:
            self.future.set_result(self._work())
        except BaseException as error:
            self.future.set_exception(error)


def in_background(work: Callable[[], T], name: str = "lngmilp") -> Future[T]:
    """Start `work` on a thread of its own, which neither delays nor crashes the program's exit."""
    return _Background(work, name).future


def is_background() -> bool:
    """Whether this thread was started here."""
    return isinstance(threading.current_thread(), _Background)


def join(*futures: Future[T], seconds: float = math.inf) -> None:
    """Wait until the threads behind these futures are gone, or for at most `seconds`."""
    deadline = time.monotonic() + seconds
    for thread in threading.enumerate():
        if isinstance(thread, _Background) and thread.future in futures:
            while thread.is_alive() and (left := deadline - time.monotonic()) > 0:
                thread.join(min(left, _SLICE_SECONDS))


def within(seconds: float, work: Callable[[], T]) -> T:
    """The result of `work`; or TimeoutError, and the work is left to end by itself."""
    future = in_background(work)
    join(future, seconds=seconds)
    return future.result(0)


@atexit.register
def _before_exit() -> None:
    """Keep a thread that is still inside HiGHS from aborting the process as it ends.

    Before 3.14, Python ends a thread that returns from C++ during shutdown (CPython issue 87135).
    On Linux that unwinds its stack, which scipy's binding of HiGHS answers with `std::terminate`.
    """
    _exiting.set()
    running = [thread.future for thread in threading.enumerate() if isinstance(thread, _Background)]
    if running and not _park_instead_of_aborting():
        join(*running, seconds=_EXIT_WAIT_SECONDS)


def _park_instead_of_aborting() -> bool:
    """Make `std::terminate` put its thread to sleep. Returns whether exiting is now safe."""
    if sys.platform == "linux" and sys.version_info < (3, 14):
        try:
            import ctypes

            runtime = ctypes.CDLL("libstdc++.so.6", os.RTLD_NOLOAD)
            runtime["_ZSt13set_terminatePFvvE"](ctypes.CDLL(None).pause)
        except (ImportError, OSError, AttributeError):
            return False
    return True
