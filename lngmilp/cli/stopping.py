"""The two things that cut a command short: Ctrl-C and the time limit."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_PATIENCE_SECONDS = 2.0


class OutOfTime(Exception):
    """The time limit passed before there was anything to answer with."""


class CtrlC:
    """Ctrl-C ends a command at once, until there is work worth saving."""

    def __init__(self) -> None:
        self._stop = threading.Event()
        self._deferred = False
        self._first: float | None = None

    @property
    def pressed(self) -> bool:
        """Whether it has been pressed."""
        return self._first is not None

    def defer(self) -> threading.Event:
        """From now on, Ctrl-C only sets the event returned, so that the command can answer."""
        self._deferred = True
        return self._stop

    def handle(self, *_: object) -> None:
        """Take one press. A quick second one is a stutter; a later one means "now"."""
        if self._first is None:
            self._first = time.monotonic()
            # The interrupted code may hold the event's lock, so another thread sets it.
            threading.Thread(target=self._stop.set).start()
        if not self._deferred or time.monotonic() - self._first > _PATIENCE_SECONDS:
            raise KeyboardInterrupt


@contextmanager
def watch_ctrl_c() -> Iterator[CtrlC]:
    """Handle Ctrl-C for the length of a command."""
    ctrl_c = CtrlC()
    if threading.current_thread() is not threading.main_thread():
        yield ctrl_c
        return
    previous = signal.signal(signal.SIGINT, ctrl_c.handle)
    try:
        yield ctrl_c
    finally:
        signal.signal(signal.SIGINT, previous)
