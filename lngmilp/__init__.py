"""Find the cheapest LNG bunkering fleet and timetable for a port, with proof."""

from lngmilp.checker import check
from lngmilp.equipment import Asset, Closure
from lngmilp.errors import InputError
from lngmilp.files import read
from lngmilp.plan import Itinerary, Job, Plan, Progress, Stop
from lngmilp.problem import Call, Problem
from lngmilp.version import __version__

__all__ = [
    "Asset",
    "Call",
    "Closure",
    "InputError",
    "Itinerary",
    "Job",
    "Plan",
    "Problem",
    "Progress",
    "Stop",
    "__version__",
    "check",
    "read",
]
