"""A figure as the bytes of a file: the same every time, whatever the user's matplotlib settings.

Matplotlib reads its settings from one global table, both as a figure is built and as it is saved.
Changing that table even for a moment would alter the figures of the host's other threads. So
where it is not at its defaults, a fresh Python process does the drawing.
"""

import io
import pickle
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from lngmilp.report.plots.figures import fit_fonts
from lngmilp.support.extras import require

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Drawing = Callable[["Figure"], object]
"""Sizes an empty figure, and draws on it. It must be picklable."""
TIME_LIMIT = 60.0
_UNDATED = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
_HARMLESS = ("backend", "interactive", "toolbar")
_RANDOM_ID = re.compile(rb'<(?:path|clipPath|image)\b[^>]*\bid="(\w*[0-9a-f]{10})"')
_ONE_AT_A_TIME = threading.Lock()
"""Matplotlib's caches and its parser of formulas are not safe across threads."""
_CHILD = """
import pathlib, pickle, sys
sys.path[:] = sys.argv[2:]
import matplotlib
from lngmilp.report.plots.files import _save
matplotlib.rcdefaults()
file = pathlib.Path(sys.argv[1])
file.write_bytes(_save(*pickle.loads(file.read_bytes())))
"""


@contextmanager
def default_settings() -> Iterator[None]:
    """Put the user's settings aside for a while, so that no further process is needed to draw.

    Only for a program that has no other thread that draws, such as the command line.
    """
    matplotlib = require("matplotlib")
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        yield


def figure_bytes(drawing: Drawing, extension: str, time_limit: float = TIME_LIMIT) -> bytes:
    """The content of a .png, .svg or .pdf file. A further process is ended at the time limit."""
    require("matplotlib")
    with _ONE_AT_A_TIME:
        if _at_defaults():
            content = _save(drawing, extension)
            if _at_defaults():  # no other thread changed them meanwhile
                return content
        if not Path(sys.executable or "").name.lower().startswith(("python", "pypy")):
            # A frozen or embedding program has no Python to start, which leaves only this way.
            with default_settings():
                return _save(drawing, extension)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "figure")
        file.write_bytes(pickle.dumps((drawing, extension)))
        command = [sys.executable, "-P", "-c", _CHILD, str(file), *map(str, sys.path)]
        try:
            done = subprocess.run(
                command, stdin=subprocess.DEVNULL, capture_output=True, timeout=time_limit
            )
        except subprocess.TimeoutExpired:
            text = f"the picture was not drawn within {time_limit:g} s; raise time_limit"
            raise TimeoutError(text) from None
        if done.returncode:
            raise RuntimeError(f"drawing failed:\n{done.stderr.decode(errors='replace')}")
        return file.read_bytes()


def _at_defaults() -> bool:
    from matplotlib import rcParams, rcParamsDefault

    keys = (key for key in rcParamsDefault if not key.startswith(_HARMLESS))
    return all(rcParams[key] == rcParamsDefault[key] for key in keys)


def _save(drawing: Drawing, extension: str) -> bytes:
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    figure = Figure(layout=ConstrainedLayoutEngine(h_pad=0.1, w_pad=0.1))
    drawing(figure)
    fit_fonts(figure)
    file = io.BytesIO()
    figure.savefig(file, format=extension[1:], dpi=150, metadata=_UNDATED.get(extension))
    return _numbered(file.getvalue()) if extension == ".svg" else file.getvalue()


def _numbered(svg: bytes) -> bytes:
    """With numbers for the random names that matplotlib gives to shapes."""
    names = {name: b"shape%d" % number for number, name in enumerate(_RANDOM_ID.findall(svg))}
    return re.sub(rb'(?<=["#])\w*[0-9a-f]{10}\b', lambda name: names.get(name[0], name[0]), svg)
