"""Standard output for the answer, and standard error for everything else."""

import codecs
import errno
import io
import json
import os
import sys
import threading
import time
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from lngmilp.report.words import plain

_LOOKALIKES = {"×": "x", "–": "-", "−": "-", "≤": "<=", "≥": ">=", "…": "...", "±": "+/-"}


def show(text: str) -> None:
    """Print lines of the answer."""
    _write(sys.stdout, _harmless(text) + "\n")


def show_json(data: object) -> None:
    """Print the answer as JSON."""
    _write(sys.stdout, json_text(data))


def show_data(text: str) -> None:
    """Print a file's content, such as CSV: unchanged and in UTF-8, unless to a terminal."""
    if sys.stdout.isatty():
        show(text.replace("\r\n", "\n").removesuffix("\n"))
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    _write(sys.stdout, text)


def note(text: str) -> None:
    """Print a note, a warning or an error."""
    with suppress(OSError):
        _write(sys.stderr, _harmless(text) + "\n")


def json_text(data: object) -> str:
    """JSON in ASCII, which every console and reader takes."""
    return json.dumps(data, indent=2, allow_nan=False) + "\n"


@contextmanager
def status_line(started: float) -> Iterator[Callable[[str], None]]:
    """On a terminal, keep a line with the running time and the latest text given to it."""
    latest = ["starting"]
    done = threading.Event()

    def draw() -> None:
        room = 0
        with suppress(OSError):
            while sys.stderr.isatty() and not done.wait(0.25):
                # Three columns stay free, so that the terminal's own "^C" cannot wrap the line.
                room = (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 3
                line = plain(f"{time.monotonic() - started:3.0f} s  {latest[0]}")
                _write(sys.stderr, "\r" + line[:room].ljust(room))
            if room:
                _write(sys.stderr, "\r" + " " * (room + 2) + "\r")

    def update(text: str) -> None:
        latest[0] = text

    thread = threading.Thread(target=draw, daemon=True)
    thread.start()
    try:
        yield update
    finally:
        done.set()
        thread.join()


def claim_streams() -> None:
    """Keep standard output to ourselves, and make both streams take any character.

    HiGHS can print from C, straight to descriptor 1. So we write to a copy of that descriptor,
    and point the original at nothing.
    """
    codecs.register_error("lookalike", _lookalike)
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the caller
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_WRONLY), "w"))
    original = sys.stdout
    sys.stdout = os.fdopen(
        os.dup(original.fileno()), "w", encoding=original.encoding, errors="lookalike"
    )
    _discard(original)
    if isinstance(sys.stderr, io.TextIOWrapper):
        sys.stderr.reconfigure(errors="lookalike")


def flush() -> None:
    """Send what is still buffered, if anyone is listening."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            _write(stream, "")


def _write(stream: TextIO, text: str) -> None:
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        _discard(stream)
        # A reader that has seen enough, like `head`, must not stop the files being written.
        # Windows reports its closed pipe as an invalid argument.
        closed_on_windows = sys.platform.startswith("win") and error.errno == errno.EINVAL
        if not (isinstance(error, BrokenPipeError) or closed_on_windows):
            raise OSError(error.errno, error.strerror, "standard output") from None


def _discard(stream: TextIO) -> None:
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, stream.fileno())
    os.close(nowhere)


def _harmless(text: str) -> str:
    return "\n".join(map(plain, text.split("\n")))


def _lookalike(error: UnicodeError) -> tuple[str, int]:
    """Spell a character that the console lacks: m³ as m3, é as e, and others by number."""
    assert isinstance(error, UnicodeEncodeError)
    char = error.object[error.start]
    bare = unicodedata.normalize("NFKD", char).encode("ascii", "ignore").decode()
    return _LOOKALIKES.get(char) or bare or ascii(char)[1:-1], error.start + 1
