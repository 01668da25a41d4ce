"""`solve`: from a problem to a checked plan."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from lngmilp.errors import Fault, InputError, raise_any, suggest
from lngmilp.model.timetable import make_plan
from lngmilp.plan import Methods, Plan, Progress
from lngmilp.problem import Problem
from lngmilp.search.clock import Clock
from lngmilp.search.findings import Findings as Findings
from lngmilp.search.findings import findings_of, take_over
from lngmilp.search.incumbent import PRECISION, Incumbent
from lngmilp.search.instance import Instance
from lngmilp.search.list_scheduling import left_shifted
from lngmilp.search.settings import Settings
from lngmilp.search.strategy import say_why, search, search_paper
from lngmilp.support.fields import MAX_COUNT, SOLVE_NUMBERS, Range, out_of_range
from lngmilp.support.rounding import settled_bound as settled_bound

_FLEET_GAP = 1e-6
"""A fleet counts as proven only this closely, however wide a gap the caller accepts."""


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
    start: Plan | Mapping[str, Any] | None = None,
) -> Plan:
    """Find the cheapest fleet and timetable.

    `fleet` fixes the units of the assets that it names. The search ends when its plan is proven
    to be within `gap` of the best, as a share of the cost; after `time_limit` seconds; or when
    `stop` is set. `progress` is called on the calling thread whenever there is news.
    `threads` changes the speed and not the plan.

    `start` is an earlier plan, or its JSON data. If it is still valid, the answer costs no more.
    If not, what still fits of it gives the first plan. Its bound is never used.
    """
    if isinstance(start, Mapping):
        start = Plan.from_dict(start)
    if not isinstance(start, Plan | None):
        raise InputError(Fault(f"got a {type(start).__name__}; expected a Plan", key="start"))
    return search_from(
        problem,
        [Findings(start)] if start else [],
        formulation=formulation,
        fleet=fleet,
        time_limit=time_limit,
        gap=gap,
        progress=progress,
        stop=stop,
        threads=threads,
    ).plan


def search_from(
    problem: Problem,
    earlier: Sequence[Findings] = (),
    *,
    formulation: str = "pattern",
    fleet: Mapping[str, int] | None = None,
    time_limit: float = 60.0,
    gap: float = 1e-6,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    threads: int = 2,
    work: float | None = None,
    settings: Settings | None = None,
) -> Findings:
    """As `solve`, but it goes on from `earlier` searches, and returns all it learns. Not public.

    The last of them counts most. With `work`, it also ends after so many small steps.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"got a {type(problem).__name__}; expected a Problem, as from read()")
    raise_any([*_bad_settings(formulation, time_limit, gap, threads), *bad_fleet(problem, fleet)])
    if not (progress is None or callable(progress)) or not (
        stop is None or hasattr(stop, "is_set")
    ):
        raise InputError("progress must be a function, and stop a threading.Event")
    given = {name: int(units) for name, units in (fleet or {}).items()}
    clock = Clock(float(time_limit), int(threads), math.inf if work is None else work)
    begun: list[Incumbent] = []

    def run() -> None:
        # Listing the options takes time too, so it is done under the clock.
        incumbent = Incumbent(Instance.of(problem, given, settings), clock, float(gap))
        take_over(incumbent, earlier)
        begun.append(incumbent)
        (search if formulation == "pattern" else search_paper)(incumbent)
        if incumbent.bound == math.inf:
            say_why(incumbent, given)

    clock.run(run, progress, stop)
    if not begun:
        unknown = Plan(status="unknown", lower_bound=0.0, given_fleet=given, seconds=clock.elapsed)
        return Findings(unknown)
    incumbent = begun[0]
    clock.begin("checking the plan")
    # The paper's program may have been given rules that nothing else knows, so its jobs stay put.
    plan = plan_of(incumbent, given, shift=formulation == "pattern")
    methods = Methods(incumbent.plan_method, incumbent.bound_method, clock.seconds_by_method())
    return findings_of(incumbent, replace(plan, seconds=clock.elapsed, methods=methods))


def _bad_settings(formulation: str, time_limit: float, gap: float, threads: int) -> list[Fault]:
    faults = out_of_range({"time_limit": time_limit, "gap": gap, "threads": threads}, SOLVE_NUMBERS)
    if formulation not in ("pattern", "paper"):
        faults.append(Fault(f"got {formulation!r}; expected pattern or paper", key="formulation"))
    return faults


def bad_fleet(problem: Problem, fleet: Mapping[str, int] | None) -> list[Fault]:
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


def plan_of(incumbent: Incumbent, given: Mapping[str, int], *, shift: bool = True) -> Plan:
    """The checked plan of a search, at whatever moment. An abandoned one may still be writing."""
    instance, bound, best = incumbent.instance, max(incumbent.bound, 0.0), incumbent.best
    if best is None:
        if bound == math.inf:
            return Plan(status="infeasible", reasons=incumbent.reasons, given_fleet=given)
        return Plan(status="unknown", lower_bound=bound, given_fleet=given)
    schedule = best.schedule
    if shift:
        schedule = left_shifted(schedule, best.fleet)
    plan = make_plan(instance.problem, schedule.bookings(), fleet=given, docked=schedule.docked)
    cost, noise = plan.total_cost or 0.0, 10 * PRECISION
    if settled_bound(bound, cost) >= cost * (1 - noise):
        bound = cost
    as_dear = cost * (1 - max(min(incumbent.gap, _FLEET_GAP), noise))
    undecided = incumbent.undecided(tuple(plan.fleet.values()), as_dear)
    ranges = zip(plan.fleet, undecided.low, undecided.high, strict=True)
    return replace(
        plan,
        lower_bound=bound,
        status="optimal" if bound >= cost * (1 - incumbent.gap) else "feasible",
        fleet_proven=undecided.low == undecided.high,
        fleet_range={k: (low, None if high == math.inf else int(high)) for k, low, high in ranges},
    )
