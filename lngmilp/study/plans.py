"""What every study does with a plan: judge it against a bound, and sum it up."""

import math
from collections.abc import Mapping
from dataclasses import is_dataclass, replace
from typing import Any

from lngmilp.plan import Plan, Status
from lngmilp.solver import settled_bound

NOT_RUN = Plan(status="unknown", reasons=("the study ended before this run began",))
TIE = 1e-6
"""A fleet that could save less than this share is no cheaper, however wide the gap allowed."""


def target(cost: float, gap: float) -> float:
    """The bound that proves a cost optimal. Sums in another order differ in their last digits."""
    return cost if cost == math.inf else cost * (1 - gap - 1e-12)


def judge(cost: float | None, bound: float, gap: float) -> Status:
    """The status that a cost and a bound prove. An infinite bound means no plan exists."""
    if cost is None:
        return "infeasible" if bound == math.inf else "unknown"
    return "optimal" if bound >= target(cost, gap) else "feasible"


def doubt(plan: Plan) -> float:
    """How much cheaper a plan might yet be: inf if none is known, and 0 once all is proven."""
    if plan.status in ("optimal", "infeasible"):
        return 0.0
    return math.inf if plan.total_cost is None else plan.total_cost - (plan.lower_bound or 0.0)


def own_stake(plan: Plan) -> float:
    """The claim on time of a plan that is an answer of its own: its gap, and one per cent more.

    Without that one per cent, a plan with a wide gap would keep a nearly proven one waiting.
    """
    return math.inf if plan.status == "unknown" else (plan.gap or 0.0) + 0.01


def with_bound(plan: Plan, bound: float, gap: float) -> Plan:
    """A plan with another true bound, and the status that follows from it."""
    status = judge(plan.total_cost, bound, gap)
    if plan.total_cost is not None:
        bound = settled_bound(bound, plan.total_cost)
    plan = replace(plan, status=status, lower_bound=None if bound == math.inf else bound)
    if judge(plan.total_cost, bound, min(gap, TIE)) == "optimal":
        return narrowed(plan, {name: (units, units) for name, units in plan.fleet.items()})
    return plan


def narrowed(plan: Plan, *ranges: Mapping[str, tuple[int, int | None]]) -> Plan:
    """A plan that also knows the fleet ranges of plans that cost as much, or more.

    A fleet outside any of them costs at least what that plan does, so it cannot beat this one.
    """
    joint: dict[str, tuple[int, int | None]] = {}
    for name, units in plan.fleet.items():
        if known := [each[name] for each in (plan.fleet_range, *ranges) if name in each]:
            most = min((most for _, most in known if most is not None), default=None)
            fewest = min(units, max(fewest for fewest, _ in known))
            joint[name] = fewest, None if most is None else max(units, most)
    settled = bool(joint) and all(joint.get(name) == (n, n) for name, n in plan.fleet.items())
    return replace(plan, fleet_range=joint, fleet_proven=plan.fleet_proven or settled)


def as_json(value: object) -> Any:
    """With objects for records, lists for tuples, and no infinity, which `berths` may be."""
    if is_dataclass(value):
        value = vars(value)
    if isinstance(value, Mapping):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [*map(as_json, value)]
    return "inf" if value == math.inf else value


def summary(plan: Plan) -> dict[str, Any]:
    """A plan as JSON-ready data without its timetable, but with what became of the ships."""
    data = replace(plan, jobs=(), itineraries=()).to_dict()
    for key in ("format", "jobs", "itineraries", "methods"):
        del data[key]
    counts = {
        "late_calls": sum(job.late_hours > 1e-9 for job in plan.jobs),
        "late_hours": math.fsum(job.late_hours for job in plan.jobs),
        "lost_calls": sum(job.lost for job in plan.jobs),
    }
    return data | (dict.fromkeys(counts) if plan.total_cost is None else counts)
