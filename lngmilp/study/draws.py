"""Futures drawn around a set of calls, and what a sample of them says about a fleet."""

import math
import random
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from lngmilp.plan import Plan
from lngmilp.problem import Problem


def draw(problem: Problem, name: str, delay_hours: float, volume_spread: float) -> Problem:
    """The future that `name` seeds. Each stay is delayed whole, and each volume is scaled."""
    # Python promises the same random() in every version, but not the same expovariate().
    uniform = random.Random(name).random
    calls = []
    for call in problem.calls:
        delay = -delay_hours * math.log1p(-uniform())
        factor = 1 + volume_spread * (2 * uniform() - 1)
        calls.append(
            replace(
                call,
                arrival=call.arrival + delay,
                departure=call.departure + delay,
                volume_m3=call.volume_m3 * factor,
            )
        )
    return replace(problem, calls=calls, period_hours=problem.period)


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """The mean of a sample. A sample of one has no error and no interval."""

    draws: int
    mean: float
    standard_error: float | None
    low: float | None
    high: float | None
    """`low` to `high` is the 95% confidence interval of the mean, by Student's t."""


def estimate(sample: Sequence[float]) -> Estimate | None:
    from scipy.special import stdtrit

    if not sample:
        return None
    size, mean = len(sample), statistics.fmean(sample)
    if size == 1:
        return Estimate(draws=1, mean=mean, standard_error=None, low=None, high=None)
    error = statistics.stdev(sample) / math.sqrt(size)
    margin = float(stdtrit(size - 1, 0.975)) * error
    return Estimate(
        draws=size, mean=mean, standard_error=error, low=mean - margin, high=mean + margin
    )


@dataclass(frozen=True, kw_only=True)
class Trial:
    """One fleet's record over a set of draws."""

    fleet: Mapping[str, int]
    costs: tuple[float | None, ...]
    """The total cost in each draw; None where there is no plan."""
    cannot_serve: int
    """Draws in which this fleet is proven to have no plan."""
    unproven: int
    """Draws cut short by the time limit: their cost is missing, or may be too high."""
    cost: Estimate | None
    """Over the draws that have a plan."""


def trial(fleet: Mapping[str, int], plans: Sequence[Plan]) -> Trial:
    costs = tuple(plan.total_cost for plan in plans)
    return Trial(
        fleet=fleet,
        costs=costs,
        cannot_serve=sum(plan.status == "infeasible" for plan in plans),
        unproven=sum(plan.status in ("feasible", "unknown") for plan in plans),
        cost=estimate([cost for cost in costs if cost is not None]),
    )


@dataclass(frozen=True, kw_only=True)
class FreshTest:
    """Both fleets on draws that had no part in choosing either."""

    chosen: Trial
    undisturbed: Trial | None
    """None if the undisturbed calls have no plan."""
    saving: Estimate | None
    """The undisturbed fleet's cost less the chosen one's, draw by draw, where both have a plan."""


def fresh_test(chosen: Trial, undisturbed: Trial | None = None) -> FreshTest:
    pairs = zip(undisturbed.costs, chosen.costs, strict=True) if undisturbed else ()
    saving = estimate([a - b for a, b in pairs if a is not None and b is not None])
    return FreshTest(chosen=chosen, undisturbed=undisturbed, saving=saving)
