"""The rules on the fleet: its limits, and that it is never asked for more than it has."""

import math
from collections.abc import Iterator, Mapping
from itertools import groupby
from operator import itemgetter

from lngmilp.checker.clock import NOISE, Clock
from lngmilp.checker.docks import Dock
from lngmilp.checker.jobs import Work, count, rest_steps
from lngmilp.equipment import Asset
from lngmilp.errors import suggest
from lngmilp.problem import Problem

MOST_CALLS_NAMED = 8


def fleet_size(fleet: Mapping[str, int], asset: Asset) -> int:
    """The units of an asset. One that the plan leaves out has those already owned."""
    return fleet.get(asset.name, asset.owned)


def capacity(fleet: Mapping[str, int], asset: Asset, away: int = 0) -> float:
    """How many units, or berths, can be busy at once while so many units are away."""
    size = fleet_size(fleet, asset) - away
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


def overloads(
    clock: Clock, asset: Asset, works: list[Work], docks: list[Dock], fleet: Mapping[str, int]
) -> Iterator[str]:
    """Each stretch of time in which more units of an asset are busy than are in service."""
    rest = rest_steps(clock, asset)
    # An event is a step, a change in the units taken, and the call that takes them (0: a dock).
    events = [(dock.start, dock.units, 0) for dock in docks]
    events += [(dock.end, -dock.units, 0) for dock in docks]
    for work in works:
        for wave in range(work.waves):
            start = work.start + wave * work.wave_steps
            events.append((start, work.units, work.call))
            events.append((start + work.wave_steps + rest, -work.units, work.call))

    units_of_call: dict[int, int] = {}
    involved: set[int] = set()
    busy = away = peak = most_away = 0
    since, limit = 0.0, capacity(fleet, asset)
    for step, group in groupby(sorted(events), key=itemgetter(0)):
        changes = list(group)
        for _, change, call in changes:
            if not call:
                away += change
                limit = capacity(fleet, asset, away)
                continue
            busy += change
            if units := units_of_call.pop(call, 0) + change:
                units_of_call[call] = units
        if busy > limit:
            if not peak:
                since, involved = step, set(units_of_call)
            involved.update(call for _, change, call in changes if call and change > 0)
            peak, most_away = max(peak, busy), max(most_away, away)
        elif peak:
            needed = count(peak, "berth" if asset.mode == "port" else "unit")
            has = f"{capacity(fleet, asset, most_away):g}"
            if most_away:
                has += f" in service, as a closure takes {count(most_away, 'unit')} away"
            note = "; a unit stays busy after it leaves a ship" if rest else ""
            yield (
                f"{asset.name} needs {needed} {clock.span(since, step)}, but the fleet has "
                f"{has}: {_some_calls(clock.problem, involved)}{note}"
            )
            peak = most_away = 0


def _some_calls(problem: Problem, calls: set[int]) -> str:
    names = [problem.call_label(call - 1) for call in sorted(calls)[:MOST_CALLS_NAMED]]
    if more := len(calls) - len(names):
        names.append(f"and {more:,} more")
    return ", ".join(names)


def needs_no_reload(
    clock: Clock, asset: Asset, works: list[Work], docks: list[Dock], vessels: int
) -> bool:
    """Whether a simple sharing of the jobs keeps every vessel within its first tank.

    It tries the fullest free vessels for each job, then the emptiest that hold enough. True is
    a proof; after False only itineraries can settle it.
    """
    rest, tank = rest_steps(clock, asset), (asset.tank_m3 or 0.0) * (1 + 100 * NOISE)
    # A duty is a start, an end, a number of vessels, and what each of them gives.
    duties = [(w.start, w.start + w.wave_steps + rest, w.units, w.share_m3) for w in works]
    duties += [(dock.start, dock.end, min(dock.units, vessels), 0.0) for dock in docks]
    for fullest_first in (True, False):
        stock = [tank] * min(vessels, sum(units for _, _, units, _ in duties))
        ready = [-math.inf] * len(stock)
        for start, end, units, share in sorted(duties, key=itemgetter(0)):
            able = [v for v, m3 in enumerate(stock) if m3 >= share and ready[v] <= start]
            if len(able) < units:
                break
            able.sort(key=stock.__getitem__, reverse=fullest_first and share > 0)
            for vessel in able[:units]:
                stock[vessel] -= share
                ready[vessel] = end
        else:
            return True
    return not works
