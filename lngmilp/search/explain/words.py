"""How the reasons name calls, times and limits."""

import math
from collections.abc import Mapping, Sequence

from lngmilp.equipment import Asset
from lngmilp.problem import Problem

MOST_NAMED = 10


def limit_of(asset: Asset, given: Mapping[str, int]) -> tuple[float, str]:
    """The most units allowed, as a number and in words."""
    if asset.name in given:
        return given[asset.name], f"{units_in_words(given[asset.name])} in this fleet"
    most = math.inf if asset.max_units is None else asset.max_units
    return most, f"max_units = {asset.max_units}"


def limited_assets(problem: Problem, given: Mapping[str, int], calls: Sequence[int]) -> list[Asset]:
    """The assets that may serve some of these calls, and cannot be bought without limit."""
    reached = sorted({asset for call in calls for asset in problem.terms[call].assets})
    return [problem.assets[k] for k in reached if limit_of(problem.assets[k], given)[0] < math.inf]


def limits(problem: Problem, given: Mapping[str, int], calls: Sequence[int]) -> str:
    """The limits on those assets' units."""
    assets = limited_assets(problem, given, calls)
    return "; ".join(f"{asset.name} has {limit_of(asset, given)[1]}" for asset in assets)


def units_in_words(count: int) -> str:
    """Such as "no units" or "1 unit"."""
    return "1 unit" if count == 1 else f"{count or 'no'} units"


def stays(problem: Problem, calls: Sequence[int]) -> str:
    """The first calls with their stays, and how many more there are."""
    text = "; ".join(stay(problem, call) for call in calls[:MOST_NAMED])
    if more := calls[MOST_NAMED:]:
        text += f"; and {len(more):,} more, up to {stay(problem, more[-1])}"
    return text


def stay(problem: Problem, call: int) -> str:
    """A call, with its site if there are several, its arrival and its departure."""
    own, label = problem.calls[call], problem.call_label(call)
    if problem.passages:
        label += f" at {problem.sites[problem.call_sites[call]]}"
    return f"{label}, {when(problem, own.arrival)} to {when(problem, own.departure)}"


def when(problem: Problem, hour: float) -> str:
    """A date and time if the problem has dates, and otherwise the hour."""
    if problem.start_date:
        return f"{problem.moment(hour):%Y-%m-%d %H:%M}"
    return f"hour {round(hour, 2):.10g}"
