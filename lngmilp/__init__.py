"""Find the cheapest LNG bunkering fleet and timetable for a port, with proof."""

import importlib

from lngmilp.version import __version__

TYPE_CHECKING = False  # without importing typing
# Names load on first use, so that `lngmilp --help` and Ctrl-C wait for nothing.
_LAZY = {
    **dict.fromkeys(("Asset", "Closure", "Passage"), "equipment"),
    **dict.fromkeys(("Call", "Problem"), "problem"),
    **dict.fromkeys(("Itinerary", "Job", "Plan", "Progress", "Stop"), "plan"),
    "InputError": "errors",
    "Investment": "investment",
    "invest": "study.invest.study",
    "Model": "model",
    "build": "model",
    "check": "checker",
    "read": "files",
    "solve": "solver",
    "Comparison": "study.compare",
    "compare": "study.compare",
    "ScenarioStudy": "study.futures",
    "scenarios": "study.scenarios",
    "Simulation": "study.simulate.result",
    "simulate": "study.simulate.study",
    "StudyProgress": "study.runner",
    "Sweep": "study.sweep",
    "sweep": "study.sweep",
}

if TYPE_CHECKING:
    from lngmilp import files as files
    from lngmilp import report as report
    from lngmilp.checker import check
    from lngmilp.equipment import Asset, Closure, Passage
    from lngmilp.errors import InputError
    from lngmilp.files import read
    from lngmilp.investment import Investment
    from lngmilp.model import build
    from lngmilp.model.matrices import Model
    from lngmilp.plan import Itinerary, Job, Plan, Progress, Stop
    from lngmilp.problem import Call, Problem
    from lngmilp.solver import solve
    from lngmilp.study.compare import Comparison, compare
    from lngmilp.study.futures import ScenarioStudy
    from lngmilp.study.invest.study import invest
    from lngmilp.study.runner import StudyProgress
    from lngmilp.study.scenarios import scenarios
    from lngmilp.study.simulate.result import Simulation
    from lngmilp.study.simulate.study import simulate
    from lngmilp.study.sweep import Sweep, sweep
else:

    def __getattr__(name: str) -> object:
        if name in ("examples", "files", "report"):
            return importlib.import_module(f"lngmilp.{name}")
        if name not in _LAZY:
            raise AttributeError(f"module 'lngmilp' has no attribute {name!r}")
        return getattr(importlib.import_module(f"lngmilp.{_LAZY[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_LAZY})


__all__ = [
    "Asset",
    "Call",
    "Closure",
    "Comparison",
    "InputError",
    "Investment",
    "Itinerary",
    "Job",
    "Model",
    "Passage",
    "Plan",
    "Problem",
    "Progress",
    "ScenarioStudy",
    "Simulation",
    "Stop",
    "StudyProgress",
    "Sweep",
    "__version__",
    "build",
    "check",
    "compare",
    "invest",
    "read",
    "scenarios",
    "simulate",
    "solve",
    "sweep",
]
