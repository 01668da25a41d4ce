"""The rules of a dock: a closure with `units`, which takes that many units out of service."""

import math
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from lngmilp.checker.clock import Clock, applies
from lngmilp.checker.jobs import count
from lngmilp.equipment import Asset

Span = tuple[float, float]
_MOST_READINGS = 1000
"""The most ways of matching units to docks that are followed at once.

Only a plan with many more units away than it needs has more. Dropping some may refuse such a
plan, but never lets a broken one pass.
"""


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
            if _covered_until(allowed, start, end, near) is None:
                stated = f"{asset.name} {noun} {unit} is away {clock.span(start, end)}"
                yield f"{stated}, but no closure with units takes it for that time"
    if lanes == math.inf or not docks:
        return

    # A unit without an itinerary does nothing, so it is free to be away at any time.
    idle = int(min(lanes - len(away), sum(dock.units for dock in docks) * asset.berths))
    stretches = [_joined(spans, near) for spans in away.values()]
    stretches += [[(-math.inf, math.inf)] for _ in range(idle)]
    # A stop does not say which dock it is for, so every reading is followed. A reading gives the
    # step at which each unit is back from the docks that it has been taken for.
    readings = {(0.0,) * len(stretches)}
    for dock in docks:
        until = [_covered_until(own, dock.start, dock.end, near) for own in stretches]
        needed = int(min(dock.units * asset.berths, len(stretches)))
        following = (
            after for back in sorted(readings) for after in _take(dock, needed, back, until)
        )
        if not (kept := set(islice(following, _MOST_READINGS))):
            yield (
                f"the closure {clock.span(dock.start, dock.end)} takes {count(needed, noun)} of "
                f"{asset.name}, but the itineraries have too few away for it from start to end"
            )
        readings = kept or readings


def _take(
    dock: Dock, needed: int, back: tuple[float, ...], until: list[float | None]
) -> Iterator[tuple[float, ...]]:
    """Each way for a dock to take units. `until` is None for a unit that is not away for it."""
    back = tuple(max(step, dock.start) for step in back)
    last = sorted(back)[needed - 1] if needed else -math.inf
    sure = [unit for unit, step in enumerate(back) if step < last]
    if any(until[unit] is None for unit in sure):
        return
    # Of the units that come back last, those that stay away equally long are interchangeable.
    alike: dict[float, list[int]] = {}
    for unit, end in enumerate(until):
        if back[unit] == last and end is not None:
            alike.setdefault(end, []).append(unit)
    for chosen in _choices(list(alike.values()), needed - len(sure)):
        taken = {*sure, *chosen}
        yield tuple(max(step, dock.end) if u in taken else step for u, step in enumerate(back))


def _choices(groups: list[list[int]], size: int) -> Iterator[list[int]]:
    """Each way to take so many members from the fronts of the groups."""
    if not size:
        yield []
    elif size <= sum(map(len, groups)):
        for place, group in enumerate(groups):
            for first in range(1, min(size, len(group)) + 1):
                yield from (
                    group[:first] + more for more in _choices(groups[place + 1 :], size - first)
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


def _covered_until(stretches: list[Span], start: float, end: float, near: float) -> float | None:
    """The end of the stretch that holds this span, if one does."""
    return next((b for a, b in stretches if a - near <= start and end <= b + near), None)
