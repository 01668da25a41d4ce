"""The rules in plain Python, sharing no code with the model or the search that they judge."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from lngmilp.checker.claims import Claims
from lngmilp.checker.clock import Clock
from lngmilp.checker.docks import docks_of
from lngmilp.checker.fleet import capacity, fleet_size, needs_no_reload, outside_limits, overloads
from lngmilp.checker.itineraries import Replay
from lngmilp.checker.jobs import Jobs, Work, amount, carries_stock
from lngmilp.errors import InputError
from lngmilp.plan import Plan
from lngmilp.problem import Problem

__all__ = ["check", "judge", "price"]


class Verdict(NamedTuple):
    """What `check` and `price` give, and the share of the calls that are served on time."""

    broken: list[str]
    costs: dict[str, float]
    on_time: float


def check(problem: Problem, plan: Plan | Mapping[str, Any]) -> list[str]:
    """Every rule that a plan breaks, in words; empty if it breaks none.

    The plan may be anyone's, as a `Plan` or as JSON data. It needs only `fleet` and `jobs`, each
    job with `asset`, `units` and `start_hour`, and `itineraries` where vessels reload or sail.
    Data that is not shaped like a plan raises `InputError`.

    An empty list vouches that the plan can be run, and that the times, costs and `on_time` that
    it states are true. It does not vouch that no plan is cheaper. Only solving can confirm
    `status`, `gap`, `fleet_proven`, `fleet_range`, or a `lower_bound` below the plan's cost.
    """
    return judge(problem, plan).broken


def price(problem: Problem, plan: Plan | Mapping[str, Any]) -> dict[str, float]:
    """A plan's fixed, variable, late and wait costs; and lost, if any call may be lost.

    They come from its fleet, jobs, reloads and passages, whether or not it keeps the rules.
    """
    return judge(problem, plan).costs


def judge(problem: Problem, plan: Plan | Mapping[str, Any]) -> Verdict:
    """Hold a plan against every rule, and price it."""
    if not isinstance(problem, Problem):
        raise InputError(f"got a {type(problem).__name__}; expected a Problem, then the plan")
    claims, clock = Claims(plan), Clock(problem)
    jobs = Jobs(clock, claims.jobs)
    broken = [*outside_limits(problem, claims.fleet), *jobs.broken]
    broken += _overworked(clock, claims, jobs)
    fixed = [
        cost * max(0, fleet_size(claims.fleet, asset) - asset.owned)
        for asset, cost in zip(problem.assets, problem.unit_costs, strict=True)
    ]
    if claims.itineraries:
        replay = Replay(clock, claims, jobs.work)
        broken += replay.broken
        jobs.costs["variable"] += replay.costs
    costs = {name: math.fsum(amounts) for name, amounts in {"fixed": fixed, **jobs.costs}.items()}
    if claims.status in ("infeasible", "unknown") and not claims.jobs:
        broken = [f"there is no timetable to check: the plan's status is {claims.status}"]
    else:
        broken += list(_misstated(problem, claims, Verdict(broken, costs, jobs.on_time)))
    return Verdict(broken, costs, jobs.on_time)


def _overworked(clock: Clock, claims: Claims, jobs: Jobs) -> Iterator[str]:
    """Where the jobs ask more of an asset than its fleet can do, or can be seen to do."""
    problem = clock.problem
    by_asset: dict[str, list[Work]] = {asset.name: [] for asset in problem.assets}
    for work in jobs.work.values():
        by_asset[work.asset.name].append(work)
    for index, asset in enumerate(problem.assets):
        works, docks = by_asset[asset.name], docks_of(clock, index)
        clashes = list(overloads(clock, asset, works, docks, claims.fleet))
        yield from clashes
        if clashes or claims.itineraries or not carries_stock(asset):
            continue
        miles = problem.miles[problem.asset_sites[index]]
        advice = "add itineraries that say which unit does which job, and when it"
        if asset.speed_knots and any(miles[problem.call_sites[w.call - 1]] for w in works):
            yield f"{asset.name} works away from its base, but never sails; {advice} sails"
        elif not needs_no_reload(clock, asset, works, docks, int(capacity(claims.fleet, asset))):
            yield f"{asset.name} may run dry, as the plan has no reloads; {advice} reloads"


def _misstated(problem: Problem, claims: Claims, found: Verdict) -> Iterator[str]:
    costs, total = found.costs, math.fsum(found.costs.values())
    figures = [(f"costs.{k}", stated, costs.get(k, 0.0)) for k, stated in claims.costs.items()]
    for name, stated, actual in [*figures, ("total_cost", claims.total_cost, total)]:
        if stated is not None and not _same_money(stated, actual):
            yield f"{name} is said to be {amount(stated)}, but comes to {amount(actual)}"
    bound = claims.lower_bound
    if not found.broken and bound is not None and bound > total and not _same_money(bound, total):
        yield f"lower_bound is said to be {amount(bound)}, but this plan costs {amount(total)}"
    # A stated share may have been rounded to four decimals.
    if claims.on_time is not None and abs(claims.on_time - found.on_time) > 1e-4:
        yield f"on_time is said to be {claims.on_time:.6g}, but comes to {found.on_time:.6g}"
    fleet = {asset.name: asset.owned for asset in problem.assets} | claims.fleet
    for name, units in claims.given_fleet.items():
        if units != fleet.get(name):
            yield f"given_fleet has {units} of {name!r}, but the fleet has {fleet.get(name, 0)}"


def _same_money(stated: float, actual: float) -> bool:
    """Equal, but for float noise or rounding to cents."""
    return math.isclose(stated, actual, rel_tol=1e-9, abs_tol=0.006)
