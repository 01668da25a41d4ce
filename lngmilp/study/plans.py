"""What every study does with a plan: judge it against a bound, and sum it up."""

import math
from dataclasses import replace
from typing import Any

from lngmilp.plan import Plan, Status

NOT_RUN = Plan(status="unknown", reasons=("the study ended before this run began",))


def judge(cost: float | None, bound: float, gap: float) -> Status:
    """The status that a cost and a bound prove. An infinite bound means no plan exists."""
    if cost is None:
        return "infeasible" if bound == math.inf else "unknown"
    # Sums of the same costs in another order differ in their last digits.
    return "optimal" if cost - bound <= (gap + 1e-12) * cost else "feasible"


def with_bound(plan: Plan, bound: float, gap: float) -> Plan:
    """A plan with another true bound, and the status that follows from it."""
    status = judge(plan.total_cost, bound, gap)
    if plan.total_cost is not None:
        bound = min(bound, plan.total_cost)
    return replace(
        plan,
        status=status,
        lower_bound=None if bound == math.inf else bound,
        fleet_proven=plan.fleet_proven or status == "optimal",
    )


def summary(plan: Plan) -> dict[str, Any]:
    """A plan as JSON-ready data without its timetable, but with what became of the ships."""
    data = replace(plan, jobs=(), itineraries=()).to_dict()
    for key in ("format", "jobs", "itineraries"):
        del data[key]
    counts = {
        "late_calls": sum(job.late_hours > 1e-9 for job in plan.jobs),
        "late_hours": math.fsum(job.late_hours for job in plan.jobs),
        "lost_calls": sum(job.lost for job in plan.jobs),
    }
    return data | (dict.fromkeys(counts) if plan.total_cost is None else counts)
