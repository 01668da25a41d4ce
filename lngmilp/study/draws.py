"""Futures drawn around a set of calls, and what a sample of them says about a fleet."""

import math
import random
import statistics
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.support.fields import Range

NUMBERS = {
    "draws": Range("a whole number from 1 to 10,000", 1, 10_000, whole=True),
    "seed": Range("a whole number, 0 or more", whole=True),
    "delay_hours": Range("a mean delay from 0 to 8,760 hours", high=8760),
    "volume_spread": Range("a fraction from 0 to 1, such as 0.2 for ±20%", high=1),
}


def draw(
    problem: Problem,
    name: str,
    delay_hours: float,
    volume_spread: float,
    keep_departure: bool = False,
) -> Problem:
    """The future that `name` seeds. Each stay is delayed, and each volume is scaled.

    With `keep_departure`, a late ship leaves as planned, unless that would halve its stay.
    """
    # Python promises the same random() in every version, but not the same expovariate().
    uniform = random.Random(name).random
    calls = []
    for call in problem.calls:
        delay = -delay_hours * math.log1p(-uniform())
        factor = 1 + volume_spread * (2 * uniform() - 1)
        made_up = min(delay, (call.departure - call.arrival) / 2) if keep_departure else 0.0
        calls.append(
            replace(
                call,
                arrival=call.arrival + delay,
                departure=call.departure + (delay - made_up),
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
    """`low` to `high` holds the true mean with 95% confidence.

    For the costs and savings of `scenarios`, that includes the unproven gaps. A share on time is
    that of the plans found, and cheaper plans may be more punctual or less.
    """
    unproven: float = 0.0
    """The mean width of those gaps, which a longer time limit would narrow."""


def estimate(
    sample: Sequence[float],
    least: Sequence[float] | None = None,
    most: Sequence[float] | None = None,
) -> Estimate | None:
    """Each true value lies from `least` to `most`, which are by default the sample itself.

    The true mean then lies between the means of those two. So the interval joins a one-sided
    limit for each, at 97.5% by Student's t.
    """
    from scipy.special import stdtrit

    if not sample:
        return None
    size, least, most = len(sample), least or sample, most or sample
    mean, lowest, highest = map(statistics.fmean, (sample, least, most))
    error = low = high = None
    if size > 1:
        error, below, above = (statistics.stdev(s) / math.sqrt(size) for s in (sample, least, most))
        t = float(stdtrit(size - 1, 0.975))
        low, high = lowest - t * below, highest + t * above
    return Estimate(
        draws=size, mean=mean, standard_error=error, low=low, high=high, unproven=highest - lowest
    )


@dataclass(frozen=True, kw_only=True)
class Trial:
    """One fleet's record over the draws that ran."""

    fleet: Mapping[str, int]
    costs: tuple[float | None, ...]
    """The total cost in each draw; None where this fleet has no plan."""
    bounds: tuple[float | None, ...]
    """The least that each of those costs can be."""
    cannot_serve: int
    """Draws in which this fleet is proven to have no plan."""
    unproven: int
    """Draws cut short by the time limit, whose cost may be too high."""
    cost: Estimate | None
    """Over the draws that have a plan."""
    on_time: Estimate | None


def trial(fleet: Mapping[str, int], plans: Iterable[Plan]) -> Trial:
    """Only the plans before the first that has no answer count.

    Easy draws are answered soonest, so to skip the others would flatter the fleet.
    """
    plans = list(takewhile(lambda plan: plan.status != "unknown", plans))
    costs = tuple(plan.total_cost for plan in plans)
    bounds = tuple(None if p.total_cost is None else p.lower_bound or 0.0 for p in plans)
    return Trial(
        fleet=fleet,
        costs=costs,
        bounds=bounds,
        cannot_serve=costs.count(None),
        unproven=sum(plan.status == "feasible" for plan in plans),
        cost=estimate(_known(costs), least=_known(bounds)),
        on_time=estimate(_known(plan.on_time for plan in plans)),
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
    """The trials must begin with the same draws. The saving rests on those that both have."""
    saving = None
    if undisturbed and undisturbed.fleet == chosen.fleet:
        saving = estimate([0.0 for _ in _known(chosen.costs)])
    elif undisturbed:
        saving = estimate(
            _differences(undisturbed.costs, chosen.costs),
            least=_differences(undisturbed.bounds, chosen.costs),
            most=_differences(undisturbed.costs, chosen.bounds),
        )
    return FreshTest(chosen=chosen, undisturbed=undisturbed, saving=saving)


def _known(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None]


def _differences(these: Iterable[float | None], those: Iterable[float | None]) -> list[float]:
    return [a - b for a, b in zip(these, those, strict=False) if a is not None and b is not None]
