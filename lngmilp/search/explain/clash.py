"""A clash: a few calls that can each be served, but not all together."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from lngmilp.equipment import Asset
from lngmilp.model.closures import closures_at
from lngmilp.model.docks import Docks
from lngmilp.problem import Problem
from lngmilp.search.explain.words import limit_of, limited_assets, limits, stays, units_in_words
from lngmilp.support.fields import MAX_STEPS

Feasible = Callable[[Problem, Mapping[str, int]], bool | None]
"""Whether a problem has a plan with a fleet given in part; None if that is hard to tell."""


def clash(
    problem: Problem, given: Mapping[str, int], suspects: list[int], feasible: Feasible
) -> Iterator[tuple[str, ...]]:
    """Ever sharper reasons why calls that can each be served cannot all be.

    The clash is first looked for around the `suspects`, then cut down from both ends and within.
    """

    def with_only(calls: list[int]) -> Problem:
        return replace(problem, calls=[problem.calls[call] for call in calls], source=None)

    def clashes(calls: list[int]) -> bool:
        return feasible(with_only(calls), given) is False

    calls = [
        call
        for call, terms in enumerate(problem.terms)
        if problem.calls[call].volume_m3 and terms.lost_call_cost == math.inf
    ]
    calls.sort(key=lambda call: problem.calls[call].arrival)
    yield _describe(problem, given, calls)
    places = [calls.index(call) for call in suspects[:: 1 + len(suspects) // 8]]
    nearby = (
        calls[max(at - n, 0) : at + n] for n in (3, 8, 20) if 2 * n < len(calls) for at in places
    )
    calls = next(filter(clashes, nearby), calls)
    yield _describe(problem, given, calls)
    calls = calls[: _least(lambda count: clashes(calls[:count]), len(calls))]
    yield _describe(problem, given, calls)
    calls = calls[-_least(lambda count: clashes(calls[-count:]), len(calls)) :]
    yield _describe(problem, given, calls)
    for call in calls[1:-1]:
        if clashes(fewer := [other for other in calls if other != call]):
            calls = fewer
            yield _describe(problem, given, calls)
    remedies = "; ".join(_remedies(with_only(calls), given, feasible))
    lift = f"Any one of these lifts this clash, though others may remain: {remedies}."
    yield (*_describe(problem, given, calls)[:-1], lift)


def _remedies(problem: Problem, given: Mapping[str, int], feasible: Feasible) -> Iterator[str]:
    def with_units(asset: Asset, units: int) -> bool:
        assets = [replace(a, max_units=units) if a is asset else a for a in problem.assets]
        others = {name: count for name, count in given.items() if name != asset.name}
        return bool(feasible(replace(problem, assets=assets), others))

    def with_time(hours: int) -> bool:
        calls = [
            replace(call, max_late_hours=terms.max_late_hours + hours)
            if terms.max_late_hours < math.inf
            else call
            for call, terms in zip(problem.calls, problem.terms, strict=True)
        ]
        horizon = problem.horizon_hours and problem.horizon_hours + hours
        if horizon and horizon > MAX_STEPS * problem.step_hours:
            return False
        return bool(feasible(replace(problem, calls=calls, horizon_hours=horizon), given))

    for asset in limited_assets(problem, given, range(len(problem.calls))):
        units, most = int(limit_of(asset, given)[0]), len(problem.calls) * asset.max_per_call
        most += Docks(problem, problem.assets.index(asset)).most
        extra = _least(lambda more: with_units(asset, units + more), most + 1)  # noqa: B023
        if extra <= most:
            where = "in the fleet" if asset.name in given else "(max_units)"
            yield f"allow {units_in_words(units + extra)} of {asset.name} {where}"
    no_docks = [closure for closure in problem.closures if not closure.units]
    if len(no_docks) < len(problem.closures) and feasible(
        replace(problem, closures=no_docks), given
    ):
        yield "move the docks to another time"
    keys = []
    if any(terms.max_late_hours < math.inf for terms in problem.terms):
        keys.append("max_late_hours")
    if problem.horizon_hours:
        keys.append("horizon_hours")
    if keys and (hours := _least(with_time, 1000)) < 1000:
        yield f"raise {' and '.join(keys)} by {hours} h"
    yield "give one of these calls a lost_call_cost"


def _describe(problem: Problem, given: Mapping[str, int], calls: list[int]) -> tuple[str, ...]:
    deadlines = sorted({problem.terms[call].max_late_hours for call in calls} - {math.inf})
    pairs = {(k, problem.call_sites[call]) for call in calls for k in problem.terms[call].assets}
    assets = {asset for asset, _ in pairs}
    rules = {
        f"max_late_hours ({', '.join(f'{hours:g}' for hours in deadlines[:5])})": deadlines,
        f"horizon_hours ({problem.horizon_hours or 0:.10g})": problem.horizon_hours,
        "the closures": any(closures_at(problem, *pair) for pair in pairs),
        "the docks": any(Docks(problem, asset).most for asset in assets),
        "the time to reload": any(problem.assets[asset].reload_hours for asset in assets),
        "the time to sail": any(site != problem.asset_sites[asset] for asset, site in pairs),
    }
    in_force = " and ".join(rule for rule, applies in rules.items() if applies)
    these = f"These {len(calls):,} calls cannot all be" if calls[1:] else "This call cannot be"
    return (
        f"{these} served: {stays(problem, calls)}.",
        f"Given {in_force}, there are too few units: {limits(problem, given, calls)}.",
        "Allow more units or more lateness, or give calls a lost_call_cost.",
    )


def _least(holds: Callable[[int], bool], most: int) -> int:
    """The least number from 1 for which a test holds, else `most`. Small ones are tried first."""
    high = 1
    while high < most and not holds(high):
        high *= 2
    return bisect_left(range(most), True, high // 2 + 1, min(high, most), key=holds)
