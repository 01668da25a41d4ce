"""The tracked vessels: those that must be followed one by one, as counting them is not enough.

To such a vessel, a dock is a call like any other. It comes at a fixed time, at the base, and takes
no LNG. So the search adds a call for each absence, and needs no further rule for docks.
"""

from collections import Counter, defaultdict, deque
from dataclasses import fields, replace
from typing import Any

import numpy as np

from lngmilp.errors import Fault, InputError
from lngmilp.model.arrays import Floats, Mask
from lngmilp.model.options import Options
from lngmilp.model.vessel import Vessel
from lngmilp.problem import Call
from lngmilp.search.clock import Clock
from lngmilp.search.fleets import Fleet
from lngmilp.search.instance import Instance
from lngmilp.search.schedule import NO_JOB, Schedule

Tracked = dict[int, Vessel]
"""By the asset's index."""


def tracked_vessels(options: Options) -> Tracked:
    """The kinds that may have to sail, or to spend time or money on a reload."""
    problem, tracked = options.problem, {}
    for index in range(len(problem.assets)):
        vessel, own = Vessel(problem, index), options.asset == index
        wanted = sum(problem.calls[call].volume_m3 for call in set(options.call[own].tolist()))
        reloads = wanted > vessel.m3 and (vessel.longest_leg or vessel.reload_cost)
        if reloads or (options.site[own] != vessel.base).any():
            tracked[index] = vessel
    return tracked


def is_tracked(tracked: Tracked, assets: int) -> Mask:
    """The same, as a mask over all the assets."""
    return np.isin(range(assets), list(tracked))


def tank_shares(options: Options, tracked: Tracked) -> Floats:
    """For each option, the share of its tank that each vessel gives; 0 if it is not tracked."""
    problem = options.problem
    sizes = np.array(
        [tracked[k].m3 if k in tracked else np.inf for k in range(len(problem.assets))]
    )
    volumes = np.array([call.volume_m3 for call in problem.calls], dtype=float)
    return np.asarray(volumes[options.call] / options.units / sizes[options.asset])


def refuse_doubtful_docks(instance: Instance, tracked: Tracked, clock: Clock) -> None:
    """Every proof needs one set of dock calls for each fleet, and that no further vessel hurts."""
    for asset in tracked:
        docks = instance.options.docks[asset]
        for units in range(int(min(instance.allowed.high[asset], docks.most)) + 1):
            clock.check()
            if (hour := docks.doubtful_hour(units)) is not None:
                name = instance.problem.assets[asset].name
                text = (
                    f"the docks around hour {hour:,g} overlap and want three or more of {name!r} "
                    "at once, so it is unclear which vessels a small fleet would send; "
                    "give them the same start, or move one so that fewer overlap"
                )
                raise InputError(Fault(text, key="closure"))


def with_dock_calls(instance: Instance, tracked: Tracked, fleet: Fleet) -> Instance:
    """With a call for each absence of this fleet's vessels, after the real ones.

    Its one option has no waves, so it loads nothing and meets no closure, but keeps a vessel busy.
    """
    options, problem, rows = instance.options, instance.problem, []
    for asset, vessel in tracked.items():
        docks = options.docks[asset]
        absences, placed = docks.absences(fleet[asset]), Counter[tuple[float, float]]()
        spans = {span: docks.in_steps(*span) for span in absences}
        counts = Counter(absences)
        for span in absences:
            first, free = spans[span]
            # One vessel can leave a dock and enter the next within a step, so the second begins
            # a step later. That wrongly lets other vessels work in that step too. Bounds stay
            # true, and `Incumbent.offer` refuses a plan that makes use of it.
            leaving = (n for s, n in counts.items() if s[1] <= span[0] and spans[s][1] > first)
            first += placed[span] < sum(leaving)
            placed[span] += 1
            rows.append((asset, vessel.base, first, free - first))
    if not rows:
        return instance
    asset, site, first, length = np.array(rows).T
    hours = first * problem.step_hours
    calls = [
        Call(arrival=hour, departure=hour, volume_m3=0, site=problem.sites[base])
        for hour, base in zip(hours.tolist(), site.tolist(), strict=True)
    ]
    added = {
        "call": len(problem.calls) + np.arange(len(rows)),
        "asset": asset,
        "site": site,
        "units": 1,
        "wave_steps": 1,
        "rest_steps": length.clip(1),
        **dict.fromkeys(("first", "last", "due"), first),
        **dict.fromkeys(("arrival", "departure"), hours),
        # An absence with no step left needs no vessel of its own.
        "unserved_cost": np.where(length > 0, np.inf, 0.0),
    }
    arrays: dict[str, Any] = {
        field.name: np.append(old, np.broadcast_to(added.get(field.name, 0), len(rows)))
        for field in fields(options)
        if isinstance(old := getattr(options, field.name), np.ndarray)
    }
    longer = replace(problem, calls=[*problem.calls, *calls], period_hours=problem.period)
    return replace(instance, options=replace(options, problem=longer, **arrays))


def without_dock_calls(schedule: Schedule, options: Options) -> Schedule | None:
    """A timetable of `with_dock_calls`, in the real `options`; None if it misses a dock."""
    count, longer = len(options.problem.calls), schedule.options
    crews = {call: crew for call, crew in schedule.crews.items() if call < count}
    working = set(options.asset[schedule.option[list(crews)]].tolist())
    docked: dict[int, tuple[int, ...]] = {}
    coming_back: dict[tuple[int, int], deque[int]] = defaultdict(deque)
    for option in range(len(options.call), len(longer.call)):
        call, asset, first = (int(a[option]) for a in (longer.call, longer.asset, longer.first))
        if schedule.option[call] != NO_JOB:
            unit = schedule.crews[call][0]
            coming_back[asset, first + int(longer.rest_steps[option])].append(unit)
        elif longer.unserved_cost[call] == 0 and (units := coming_back[asset, first]):
            unit = units[0]
            units.rotate(-1)
        else:
            return None
        if asset in working:
            docked[asset] = (*docked.get(asset, ()), unit)
    return Schedule(options, schedule.option[:count], schedule.start[:count], crews, docked)
