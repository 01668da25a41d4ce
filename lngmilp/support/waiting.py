"""A time limit for work that cannot watch the clock."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")


def within(seconds: float, work: Callable[[], T]) -> T:
    """The result of `work`; or TimeoutError, and the work is left to end by itself."""
    deadline = time.monotonic() + seconds
    result: Future[T] = Future()

    def attempt() -> None:
        try:
            result.set_result(work())
        except BaseException as error:
            result.set_exception(error)

    thread = threading.Thread(target=attempt, daemon=True)
    thread.start()
    while thread.is_alive() and time.monotonic() < deadline:
        thread.join(0.05)  # in slices, as Windows delivers Ctrl-C only between waits
    return result.result(0)
