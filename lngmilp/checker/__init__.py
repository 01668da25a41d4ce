"""The rules in plain Python, sharing no code with the model or the search that they judge."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from lngmilp.checker.claims import Claims
from lngmilp.checker.clock import Clock
from lngmilp.checker.fleet import capacity, fleet_size, needs_no_reload, outside_limits, overloads
from lngmilp.checker.itineraries import Replay
from lngmilp.checker.jobs import Jobs, Work, amount, carries_stock
from lngmilp.errors import InputError
from lngmilp.plan import Plan
from lngmilp.problem import Problem

__all__ = ["audit", "check", "price"]


def check(problem: Problem, plan: Plan | Mapping[str, Any]) -> list[str]:
    """Every rule that a plan breaks, in words; empty if it breaks none.

    The plan may be anyone's, as a `Plan` or as JSON data. It needs only `fleet` and `jobs`, each
    job with `asset`, `units` and `start_hour`. Whatever else it states must be true, costs
    included. It needs `itineraries` where vessels have to reload. Data that is not shaped like
    a plan raises `InputError`.
    """
    return audit(problem, plan)[0]


def price(problem: Problem, plan: Plan | Mapping[str, Any]) -> dict[str, float]:
    """A plan's fixed, variable, late and wait costs; and lost, if any call may be lost.

    They come from its fleet, jobs and reloads alone, whether or not it keeps the rules.
    """
    return audit(problem, plan)[1]


def audit(problem: Problem, plan: Plan | Mapping[str, Any]) -> tuple[list[str], dict[str, float]]:
    """What `check` and `price` give, in one pass."""
    if not isinstance(problem, Problem):
        raise InputError(f"got a {type(problem).__name__}; expected a Problem, then the plan")
    claims, clock = Claims(plan), Clock(problem)
    jobs = Jobs(clock, claims.jobs)
    costs = _costs(problem, claims, jobs)
    if claims.status in ("infeasible", "unknown") and not claims.jobs:
        return [f"there is no timetable to check: the plan's status is {claims.status}"], costs
    broken = [*outside_limits(problem, claims.fleet), *jobs.broken]

    by_asset: dict[str, list[Work]] = {asset.name: [] for asset in problem.assets}
    for work in jobs.work.values():
        by_asset[work.asset.name].append(work)
    for asset in problem.assets:
        works, limit = by_asset[asset.name], capacity(claims.fleet, asset)
        clashes = list(overloads(clock, asset, works, limit))
        broken += clashes
        stock_unshown = carries_stock(asset) and not claims.itineraries and not clashes
        if stock_unshown and not needs_no_reload(clock, asset, works, int(limit)):
            broken.append(
                f"{asset.name} may run dry, as the plan has no reloads; add itineraries that say "
                "which unit does which job, and when it reloads"
            )
    if claims.itineraries:
        broken += Replay(clock, claims, jobs.work).broken
    return [*broken, *_misstated(claims, costs, valid=not broken)], costs


def _costs(problem: Problem, claims: Claims, jobs: Jobs) -> dict[str, float]:
    fixed = [
        cost * max(0, fleet_size(claims.fleet, asset) - asset.owned)
        for asset, cost in zip(problem.assets, problem.unit_costs, strict=True)
    ]
    reload_cost = {
        asset.name: asset.reload_cost for asset in problem.assets if carries_stock(asset)
    }
    reloads = [
        reload_cost[itinerary.asset]
        for itinerary in claims.itineraries
        if itinerary.asset in reload_cost
        for stop in itinerary.stops
        if stop.call is None
    ]
    parts = {"fixed": fixed, **jobs.costs, "variable": jobs.costs["variable"] + reloads}
    return {name: math.fsum(amounts) for name, amounts in parts.items()}


def _misstated(claims: Claims, costs: dict[str, float], *, valid: bool) -> Iterator[str]:
    total = math.fsum(costs.values())
    figures = [(f"costs.{k}", stated, costs.get(k, 0.0)) for k, stated in claims.costs.items()]
    for name, stated, actual in [*figures, ("total_cost", claims.total_cost, total)]:
        if stated is not None and not _same_money(stated, actual):
            yield f"{name} is said to be {amount(stated)}, but comes to {amount(actual)}"
    bound = claims.lower_bound
    if valid and bound is not None and bound > total and not _same_money(bound, total):
        yield f"lower_bound is said to be {amount(bound)}, but this plan costs {amount(total)}"


def _same_money(stated: float, actual: float) -> bool:
    """Equal, but for float noise or rounding to cents."""
    return math.isclose(stated, actual, rel_tol=1e-9, abs_tol=0.006)
