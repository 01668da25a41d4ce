"""The calls that cannot be served, or not on time, even with the port to themselves."""

import math
from collections.abc import Mapping

import numpy as np

from lngmilp.model.arrays import Mask, steps
from lngmilp.model.cells import NO_JOB
from lngmilp.model.options import Options, all_options, fits_tank
from lngmilp.problem import Problem
from lngmilp.search.draft import Draft, Profile
from lngmilp.search.explain.words import MOST_NAMED, limit_of, stay, stays, when
from lngmilp.search.instance import Instance

_LOOK_AHEAD_HOURS = 2 * 366 * 24
"""If daily closures leave no opening within two years, they never do."""


def each_alone(instance: Instance) -> tuple[Mask, Mask]:
    """With the largest fleet to itself: which calls have no way at all, and which none on time."""
    draft = Draft(instance.options, instance.root.high)
    has_no_way, is_late = np.zeros((2, len(instance.calls)), dtype=bool)
    for call in np.flatnonzero(instance.options.needs_job).tolist():
        if draft.place(call, late_price=math.inf)[1]:
            is_late[call], has_no_way[call] = True, draft.place(call)[0] == math.inf
        draft.book(call, NO_JOB, 0)
    return has_no_way, is_late


def never_on_time(instance: Instance, is_late: Mask) -> list[str]:
    """Name these calls, which would be late even alone, with a sentence for each cause."""
    problem, options = instance.problem, all_options(instance.problem)
    able = fits_tank(options)
    arrived = steps(options.arrival, problem.step_hours)
    # Each cause with the options that escape it. A call gets the first that stops all of its own.
    tests = {
        "No asset can serve": able,
        "The stay is shorter than any job for": able & (arrived <= options.due),
        "No vessel can sail there in time for": able & (options.first <= options.due),
        "Too few units are allowed to be on time for": able
        & (options.first <= options.due)
        & (options.peak <= instance.capacity(instance.allowed.high)[options.asset]),
        "A closure, a dock or the horizon leaves no time for": np.zeros_like(able),
    }
    sentences, left = [], is_late.copy()
    for cause, passes in tests.items():
        failing = left & (np.bincount(options.call[passes], minlength=len(left)) == 0)
        if calls := np.flatnonzero(failing).tolist():
            count = "1 call" if len(calls) == 1 else f"{len(calls):,} calls"
            sentences.append(f"{cause} {count}: {stays(problem, calls)}.")
        left &= ~failing
    return sentences


def unservable(problem: Problem, given: Mapping[str, int], calls: list[int]) -> tuple[str, ...]:
    """A reason for each of these calls, which cannot be served even with the port to itself."""
    options, reasons = all_options(problem), []
    for call in calls[:MOST_NAMED]:
        causes = [_cause(options, given, call, asset) for asset in problem.terms[call].assets]
        why = "; ".join(causes) or _out_of_reach(problem, call)
        reasons.append(f"{stay(problem, call)}, cannot be served: {why}.")
    if more := calls[MOST_NAMED:]:
        numbers = ", ".join(str(call + 1) for call in more[: 2 * MOST_NAMED])
        ending = ", …" if more[2 * MOST_NAMED :] else ""
        reasons.append(f"Nor can {len(more):,} more: call {numbers}{ending}.")
    return (*reasons, "With a lost_call_cost, a call that cannot be served is lost instead.")


def _out_of_reach(problem: Problem, call: int) -> str:
    names = problem.calls[call].assets or problem.call_assets
    if any(asset.is_among(names) for asset in problem.assets):
        return "no asset that may serve it is at its site or can sail there: add one"
    return f"only {'|'.join(names or ())} can reach it, and this port has none: add one"


def _cause(options: Options, given: Mapping[str, int], call: int, index: int) -> str:
    """Why one asset cannot serve a call."""
    asset, volume = options.problem.assets[index], options.problem.calls[call].volume_m3
    own = (options.call == call) & (options.asset == index) & fits_tank(options)
    units, limit = limit_of(asset, given)
    if not own.any():
        return (
            f"it needs {volume:,.10g} m³, and {asset.name} holds {asset.tank_m3:,.10g}"
            f" (tank_m3) with at most {asset.max_per_call} at a call (max_per_call): raise either"
        )
    if not units:
        return f"{asset.name} has {limit}: allow it some"
    in_time = own & (options.first <= options.last)
    needed = max(1, math.ceil(options.peak[in_time if in_time.any() else own].min() / asset.berths))
    if needed > units:
        return f"it needs {needed} units at once, and {asset.name} has {limit}: allow more"
    usable = own & (options.peak <= units * asset.berths)
    fastest = int(np.flatnonzero(usable)[options.alongside[usable].argmin()])
    more_is_faster = bool((options.alongside[own] < options.alongside[fastest]).any())
    return _too_late(options, fastest, units, more_is_faster)


def _too_late(options: Options, option: int, units: float, more_is_faster: bool) -> str:
    """What keeps a call's fastest job from ending by its deadline."""
    problem, hours = options.problem, options.problem.step_hours
    call, index = int(options.call[option]), int(options.asset[option])
    first, length = int(options.first[option]), int(options.alongside[option])
    calendar = options.calendars[options.calendar[option]]
    last = max(first, calendar.settled) + round(_LOOK_AHEAD_HOURS / hours)
    text = f"{problem.assets[index].name} takes {length * hours:g} h at best"
    if (opening := calendar.next_open(first, length, last)) > last:
        text += ", and its closures leave no opening that long: shorten them"
        if more_is_faster:
            text += ", or allow more units"
        return text + (", or lower step_minutes" if hours > 1 else "")
    if first > steps(options.arrival[option], hours):
        base = problem.sites[problem.asset_sites[index]]
        text += f", cannot get there from {base} before {when(problem, first * hours)}"
    if opening > first:
        text += ", must wait for a closure to end"
    profile = Profile(options, index, units)
    start = profile.earliest(options.shapes[option], opening, last, length, calendar)
    if start > opening:
        text += ", must wait for a unit to come back from dock"
    end, remedies = (start + length) * hours, []
    if (late := end - problem.calls[call].departure) > problem.terms[call].max_late_hours:
        remedies.append(f"max_late_hours to {math.ceil(100 * late - 1e-6) / 100:g}")
    if end > (problem.horizon_hours or math.inf):
        remedies.append(f"horizon_hours to {end:.10g}")
    text += f" and would end at {when(problem, end)}: raise {' and '.join(remedies)}"
    return text + (", or move the dock" if start > opening else "")
