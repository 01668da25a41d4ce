"""The rules on the fleet: its limits, and that it is never asked for more than it has."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from operator import itemgetter

from lngmilp.checker.clock import NOISE, Clock
from lngmilp.checker.jobs import Work, count, rest_steps
from lngmilp.equipment import Asset
from lngmilp.errors import suggest
from lngmilp.problem import Problem

MOST_CALLS_NAMED = 8


def fleet_size(fleet: Mapping[str, int], asset: Asset) -> int:
    """The units of an asset. One that the plan leaves out has those already owned."""
    return fleet.get(asset.name, asset.owned)


def capacity(fleet: Mapping[str, int], asset: Asset) -> float:
    """How many units, or berths, can be busy at once."""
    size = fleet_size(fleet, asset)
    return size * asset.berths if size > 0 else 0


def outside_limits(problem: Problem, fleet: Mapping[str, int]) -> Iterator[str]:
    """Where the fleet is not one that this port can have."""
    assets = {asset.name: asset for asset in problem.assets}
    for name, size in fleet.items():
        if (asset := assets.get(name)) is None:
            yield f"the fleet has {name!r}, which this port does not have; {suggest(name, assets)}"
        elif size < asset.owned:
            yield f"the fleet has {count(size, 'unit')} of {name}, but the port owns {asset.owned}"
        elif asset.max_units is not None and size > asset.max_units:
            limit = f"max_units allows {asset.max_units}"
            yield f"the fleet has {count(size, 'unit')} of {name}; {limit}"


def overloads(clock: Clock, asset: Asset, works: list[Work], limit: float) -> Iterator[str]:
    """Each stretch of time in which more than `limit` units of an asset are busy."""
    rest = rest_steps(clock, asset)
    events = []
    for work in works:
        for wave in range(work.waves):
            start = work.start + wave * work.wave_steps
            events.append((start, work.units, work.call))
            events.append((start + work.wave_steps + rest, -work.units, work.call))
    events.sort()
    busy = 0
    for _, change, _ in events:
        busy += change
        if busy > limit:
            yield from _describe(clock, asset, events, limit)
            return


def _describe(
    clock: Clock, asset: Asset, events: list[tuple[float, int, int]], limit: float
) -> Iterator[str]:
    units_of_call: dict[int, int] = {}
    involved: set[int] = set()
    busy = peak = 0
    since = 0.0
    for step, group in groupby(events, key=itemgetter(0)):
        changes = list(group)
        for _, change, call in changes:
            busy += change
            if units := units_of_call.pop(call, 0) + change:
                units_of_call[call] = units
        if busy > limit:
            if not peak:
                since, involved = step, set(units_of_call)
            involved.update(call for _, change, call in changes if change > 0)
            peak = max(peak, busy)
        elif peak:
            names = [clock.problem.call_label(c - 1) for c in sorted(involved)[:MOST_CALLS_NAMED]]
            if more := len(involved) - len(names):
                names.append(f"and {more:,} more")
            needed = count(peak, "berth" if asset.mode == "port" else "unit")
            rest = "; a unit stays busy after it leaves a ship" if rest_steps(clock, asset) else ""
            yield (
                f"{asset.name} needs {needed} {clock.span(since, step)}, but the fleet has "
                f"{limit:g}: {', '.join(names)}{rest}"
            )
            peak = 0


def needs_no_reload(clock: Clock, asset: Asset, works: list[Work], vessels: int) -> bool:
    """Whether a simple sharing of the jobs keeps every vessel within its first tank.

    It tries the fullest free vessels for each job, then the emptiest that hold enough. True is
    a proof; after False only itineraries can settle it.
    """
    rest, tank = rest_steps(clock, asset), (asset.tank_m3 or 0.0) * (1 + 100 * NOISE)
    for fullest_first in (True, False):
        stock = [tank] * min(vessels, sum(work.units for work in works))
        ready = [-float("inf")] * len(stock)
        for work in sorted(works, key=lambda work: work.start):
            able = [
                v for v, m3 in enumerate(stock) if m3 >= work.share_m3 and ready[v] <= work.start
            ]
            if len(able) < work.units:
                break
            for vessel in sorted(able, key=stock.__getitem__, reverse=fullest_first)[: work.units]:
                stock[vessel] -= work.share_m3
                ready[vessel] = work.start + work.wave_steps + rest
        else:
            return True
    return False
