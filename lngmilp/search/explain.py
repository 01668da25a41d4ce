"""Why there is no plan: which ships, when, which limit blocks them, and what would lift it."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from lngmilp.equipment import Asset
from lngmilp.model.options import Options, all_options, fits_tank
from lngmilp.problem import Problem
from lngmilp.support.fields import MAX_STEPS

Feasible = Callable[[Problem, Mapping[str, int]], bool | None]
"""Whether a problem has a plan with a fleet given in part; None if that is hard to tell."""
_MOST_NAMED = 10


def unservable(problem: Problem, given: Mapping[str, int], calls: list[int]) -> tuple[str, ...]:
    """A reason for each of these calls, which cannot be served even with the port to itself."""
    options = all_options(problem)
    reasons = []
    for call in calls[:_MOST_NAMED]:
        causes = [_cause(options, given, call, asset) for asset in problem.terms[call].assets]
        names = "|".join(problem.calls[call].assets or problem.call_assets or ())
        why = "; ".join(causes) or f"only {names} can reach it, and this port has none: add one"
        reasons.append(f"{_stay(problem, call)}, cannot be served: {why}.")
    if more := calls[_MOST_NAMED:]:
        numbers = ", ".join(str(call + 1) for call in more[:20]) + ", …" * (len(more) > 20)
        reasons.append(f"Nor can {len(more):,} more: call {numbers}.")
    return (*reasons, "With a lost_call_cost, a call that cannot be served is lost instead.")


def _cause(options: Options, given: Mapping[str, int], call: int, index: int) -> str:
    problem, hours = options.problem, options.problem.step_hours
    asset, stay = problem.assets[index], problem.calls[call]
    own = (options.call == call) & (options.asset == index)
    units, limit = _limit(asset, given)
    if not (own := own & fits_tank(options)).any():
        return (
            f"it needs {stay.volume_m3:,.10g} m³, and {asset.name} holds {asset.tank_m3:,.10g}"
            f" (tank_m3) with at most {asset.max_per_call} at a call (max_per_call): raise either"
        )
    if not units:
        return f"{asset.name} has {limit}: allow it some"
    in_time = own & (options.first <= options.last)
    needed = max(1, math.ceil(options.peak[in_time if in_time.any() else own].min() / asset.berths))
    if needed > units:
        return f"it needs {needed} units at once, and {asset.name} has {limit}: allow more"
    usable = own & (options.peak <= units * asset.berths)
    fastest = np.flatnonzero(usable)[options.alongside[usable].argmin()]
    first, length = int(options.first[fastest]), int(options.alongside[fastest])
    calendar = options.calendars[options.calendar[fastest]]
    last = calendar.settled + round(2 * 366 * 24 / hours)
    takes = f"{asset.name} takes {length * hours:g} h at best"
    faster = (own & (options.alongside < length)).any()
    cure = (
        "shorten them"
        + ", or allow more units" * bool(faster)
        + ", or lower step_minutes" * (hours > 1)
    )
    if (start := calendar.next_open(first, length, last)) > last:
        return f"{takes}, and its closures leave no opening that long: {cure}"
    end = (start + length) * hours
    remedies = []
    if end > stay.departure + problem.terms[call].max_late_hours:
        remedies.append(
            f"max_late_hours to {math.ceil(100 * (end - stay.departure) - 1e-6) / 100:g}"
        )
    if end > (problem.horizon_hours or math.inf):
        remedies.append(f"horizon_hours to {end:.10g}")
    waits = ", must wait for a closure to end" * (start > first)
    return f"{takes}{waits} and would end at {_when(problem, end)}: raise {' and '.join(remedies)}"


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

    for asset in _limited(problem, given, range(len(problem.calls))):
        units, most = int(_limit(asset, given)[0]), len(problem.calls) * asset.max_per_call
        extra = _least(lambda more: with_units(asset, units + more), most + 1)  # noqa: B023
        if extra <= most:
            where = "in the fleet" if asset.name in given else "(max_units)"
            yield f"allow {_units(units + extra)} of {asset.name} {where}"
    keys = ["max_late_hours"] * any(terms.max_late_hours < math.inf for terms in problem.terms)
    keys += ["horizon_hours"] * bool(problem.horizon_hours)
    if keys and (hours := _least(with_time, 1000)) < 1000:
        yield f"raise {' and '.join(keys)} by {hours} h"
    yield "give one of these calls a lost_call_cost"


def _describe(problem: Problem, given: Mapping[str, int], calls: list[int]) -> tuple[str, ...]:
    stays = "; ".join(_stay(problem, call) for call in calls[:_MOST_NAMED])
    if more := calls[_MOST_NAMED:]:
        stays += f"; and {len(more):,} more, up to {_stay(problem, more[-1])}"
    limits = [f"{a.name} has {_limit(a, given)[1]}" for a in _limited(problem, given, calls)]
    deadlines = {problem.terms[call].max_late_hours for call in calls} - {math.inf}
    times = [f"max_late_hours ({', '.join(f'{h:g}' for h in sorted(deadlines)[:5])})"] * bool(
        deadlines
    )
    times += [f"horizon_hours ({problem.horizon_hours or 0:.10g})"] * bool(problem.horizon_hours)
    assets = [problem.assets[k] for k in {k for call in calls for k in problem.terms[call].assets}]
    times += ["the closures"] * any(a.is_among(c.assets) for c in problem.closures for a in assets)
    times += ["the time to reload"] * any(a.reload_hours for a in assets)
    return (
        f"These {len(calls):,} calls cannot all be served: {stays}.",
        f"Given {' and '.join(times)}, there are too few units: {'; '.join(limits)}.",
        "Allow more units or more lateness, or give calls a lost_call_cost.",
    )


def _limited(problem: Problem, given: Mapping[str, int], calls: list[int] | range) -> list[Asset]:
    reached = sorted({asset for call in calls for asset in problem.terms[call].assets})
    return [problem.assets[k] for k in reached if _limit(problem.assets[k], given)[0] < math.inf]


def _limit(asset: Asset, given: Mapping[str, int]) -> tuple[float, str]:
    """The most units allowed, as a number and in words."""
    if asset.name in given:
        return given[asset.name], f"{_units(given[asset.name])} in this fleet"
    return (
        math.inf if asset.max_units is None else asset.max_units,
        f"max_units = {asset.max_units}",
    )


def _units(count: int) -> str:
    return f"{count or 'no'} unit" + "s" * (count != 1)


def _least(holds: Callable[[int], bool], most: int) -> int:
    """The least number from 1 for which a test holds, else `most`. Small ones are tried first."""
    high = 1
    while high < most and not holds(high):
        high *= 2
    return bisect_left(range(most), True, high // 2 + 1, min(high, most), key=holds)


def _stay(problem: Problem, call: int) -> str:
    stay = problem.calls[call]
    times = f"{_when(problem, stay.arrival)} to {_when(problem, stay.departure)}"
    return f"{problem.call_label(call)}, {times}"


def _when(problem: Problem, hour: float) -> str:
    return (
        f"{problem.moment(hour):%Y-%m-%d %H:%M}"
        if problem.start_date
        else f"hour {round(hour, 2):.10g}"
    )
