"""The rules of a dock: a closure with `units`, which takes that many units out of service."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from lngmilp.checker.clock import Clock, applies
from lngmilp.checker.jobs import count
from lngmilp.equipment import Asset

Span = tuple[float, float]


class Dock(NamedTuple):
    """A closure with `units`. Its start and end are in steps, and need not be whole."""

    start: float
    end: float
    units: int


def docks_of(clock: Clock, index: int) -> list[Dock]:
    """The docks of the asset with this index, in time order."""
    problem = clock.problem
    return sorted(
        Dock(clock.snap(closure.start), clock.snap(closure.end), closure.units)
        for closure in problem.closures
        if closure.units and closure.start is not None and closure.end is not None
        if applies(problem, closure, index, problem.asset_sites[index])
    )


def unkept_docks(
    clock: Clock, asset: Asset, docks: list[Dock], away: Mapping[int, list[Span]], lanes: float
) -> Iterator[str]:
    """Where the itineraries do not show the units that the docks take.

    `away` has the "away" stops of each unit with an itinerary, and `lanes` counts the fleet's
    units, or a station's berths. A dock takes units that no other dock holds. If there are too
    few, it takes those that come back first.
    """
    noun, near = "berth" if asset.mode == "port" else "unit", clock.rounding / clock.step
    allowed = _joined([(math.floor(dock.start), math.ceil(dock.end)) for dock in docks], near)
    for unit, spans in away.items():
        for start, end in spans:
            if not _covers(allowed, start, end, near):
                stated = f"{asset.name} {noun} {unit} is away {clock.span(start, end)}"
                yield f"{stated}, but no closure with units takes it for that time"
    if lanes == math.inf or not docks:
        return

    # A unit without an itinerary does nothing, so it is free to be away at any time.
    idle = int(min(lanes - len(away), sum(dock.units for dock in docks) * asset.berths))
    stops = [*away.values(), *([(-math.inf, math.inf)] for _ in range(idle))]
    stretches = [_joined(spans, near) for spans in stops]
    back = [0.0] * len(stops)
    for dock in docks:
        ranks = sorted(
            (
                max(back[unit], dock.start),
                not _covers(stretches[unit], dock.start, dock.end, near),
                # Of several that could be meant, take the one whose own stop fits best.
                min((abs(a - dock.start) + abs(b - dock.end) for a, b in spans), default=0.0),
                unit,
            )
            for unit, spans in enumerate(stops)
        )
        taken = ranks[: int(min(dock.units * asset.berths, len(stops)))]
        for _, _, _, unit in taken:
            back[unit] = max(back[unit], dock.end)
        if missing := sum(absent for _, absent, _, _ in taken):
            yield (
                f"the closure {clock.span(dock.start, dock.end)} takes {count(len(taken), noun)} "
                f"of {asset.name}, but the itineraries have {len(taken) - missing} away for it "
                "from start to end"
            )


def _joined(spans: list[Span], near: float) -> list[Span]:
    """The spans in order, with those that overlap or touch made one."""
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1] + near:
            joined[-1] = (joined[-1][0], max(joined[-1][1], end))
        else:
            joined.append((start, end))
    return joined


def _covers(stretches: list[Span], start: float, end: float, near: float) -> bool:
    return any(first - near <= start and end <= last + near for first, last in stretches)
