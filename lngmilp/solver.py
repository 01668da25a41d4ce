"""`solve`: from a problem to a checked plan."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import replace

from lngmilp.errors import Fault, InputError, raise_any, suggest
from lngmilp.model.timetable import make_plan
from lngmilp.plan import Plan, Progress
from lngmilp.problem import Problem
from lngmilp.search.race import PRECISION, Race
from lngmilp.search.strategy import search, search_paper
from lngmilp.support.fields import MAX_COUNT, Range


def solve(
    problem: Problem,
    *,
    formulation: str = "pattern",
    fleet: Mapping[str, int] | None = None,
    time_limit: float = 60.0,
    gap: float = 1e-6,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    threads: int = 2,
) -> Plan:
    """Find the cheapest fleet and timetable.

    `fleet` fixes the units of the assets that it names. The search ends when its plan is proven
    to be within `gap` of the best, as a share of the cost; after `time_limit` seconds; or when
    `stop` is set. `progress` is called on the calling thread whenever there is news.
    `threads` changes the speed and not the plan.
    """
    started = time.perf_counter()
    if not isinstance(problem, Problem):
        raise InputError(f"got a {type(problem).__name__}; expected a Problem, as from read()")
    raise_any([*_bad_settings(formulation, time_limit, gap, threads), *_bad_fleet(problem, fleet)])
    if not (progress is None or callable(progress)) or not (
        stop is None or hasattr(stop, "is_set")
    ):
        raise InputError("progress must be a function, and stop a threading.Event")
    given = {name: int(units) for name, units in (fleet or {}).items()}
    race = Race(started, float(time_limit), float(gap), int(threads))
    method = search if formulation == "pattern" else search_paper
    race.run(lambda: method(problem, given, race), progress, stop)
    return replace(_result(problem, given, race), seconds=time.perf_counter() - started)


def _bad_settings(formulation: str, time_limit: float, gap: float, threads: int) -> list[Fault]:
    settings = {
        "time_limit": (time_limit, Range("a number of seconds, 0 or more", takes_inf=True)),
        "gap": (gap, Range("a share from 0 to 1, such as 0.01 for 1%", high=1)),
        "threads": (threads, Range("a whole number from 1 to 1,024", 1, 1024, whole=True)),
    }
    faults = [
        Fault(f"got {value!r}; expected {allowed.expected}", key=key)
        for key, (value, allowed) in settings.items()
        if allowed.read(value) is None
    ]
    if formulation not in ("pattern", "paper"):
        faults.append(Fault(f"got {formulation!r}; expected pattern or paper", key="formulation"))
    return faults


def _bad_fleet(problem: Problem, fleet: Mapping[str, int] | None) -> list[Fault]:
    if not isinstance(fleet or {}, Mapping):
        return [Fault(f'got {fleet!r}; expected units by name, as in {{"truck": 2}}', key="fleet")]
    assets, faults = {asset.name: asset for asset in problem.assets}, []
    for name, units in (fleet or {}).items():
        if (asset := assets.get(name)) is None:
            faults.append(Fault(f"{name!r} is no asset; {suggest(str(name), assets)}", "fleet"))
            continue
        most = MAX_COUNT if asset.max_units is None else min(asset.max_units, MAX_COUNT)
        if Range("", asset.owned, most, whole=True).read(units) is None:
            expected = f"a whole number from {asset.owned} (owned) to {most:,}"
            limit = " (max_units)" if most == asset.max_units else ""
            faults.append(Fault(f"got {units!r}; expected {expected}{limit}", "fleet", name))
    return faults


def _result(problem: Problem, given: Mapping[str, int], race: Race) -> Plan:
    # An abandoned search may still be writing, so read the plan last: it only gets better.
    bound, (rivals_of, rivals), bookings = float(race.bound), race.rivals, race.bookings
    if bookings is None:
        if bound == math.inf:
            return Plan(status="infeasible", reasons=race.reasons)
        return Plan(status="unknown", lower_bound=bound)
    plan = make_plan(problem, bookings(), lower_bound=bound, fleet=given)
    cost = plan.total_cost or 0.0
    if bound >= cost * (1 - 10 * PRECISION):
        bound = cost
    same_plan = math.isclose(rivals_of, cost, rel_tol=PRECISION)
    return replace(
        plan,
        lower_bound=bound,
        status="optimal" if bound >= cost * (1 - race.gap) else "feasible",
        fleet_proven=max(bound, float(rivals) if same_plan else 0.0)
        >= cost * (1 - min(race.gap, 1e-6)),
    )
