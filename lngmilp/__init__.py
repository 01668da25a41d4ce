"""Find the cheapest LNG bunkering fleet and timetable for a port, with proof."""

import importlib
from typing import TYPE_CHECKING

from lngmilp.equipment import Asset, Closure
from lngmilp.errors import InputError
from lngmilp.plan import Itinerary, Job, Plan, Progress, Stop
from lngmilp.problem import Call, Problem
from lngmilp.version import __version__

# These load on first use, so that `lngmilp --help` and Ctrl-C do not wait for scipy.
_LAZY = {
    "Model": "model",
    "build": "model",
    "check": "checker",
    "read": "files",
    "solve": "solver",
}

if TYPE_CHECKING:
    from lngmilp.checker import check
    from lngmilp.files import read
    from lngmilp.model import Model, build
    from lngmilp.solver import solve
else:

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module 'lngmilp' has no attribute {name!r}")
        return getattr(importlib.import_module(f"lngmilp.{_LAZY[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_LAZY})


__all__ = [
    "Asset",
    "Call",
    "Closure",
    "InputError",
    "Itinerary",
    "Job",
    "Model",
    "Plan",
    "Problem",
    "Progress",
    "Stop",
    "__version__",
    "build",
    "check",
    "read",
    "solve",
]
