"""The work that a simulation hands to its workers: one fleet in one draw."""

import math
import random
import threading
from typing import NamedTuple

from lngmilp.model.options import all_options
from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.search.fleets import Fleet
from lngmilp.study.draws import draw
from lngmilp.study.simulate.dispatcher import Span, dispatch
from lngmilp.study.simulate.result import Conditions

AS_GIVEN = 0
"""In place of a draw's number: the calls with no disturbance."""
DAYS_A_YEAR = 365


class Outcome(NamedTuple):
    """One run. Only that of the calls as given keeps its plan."""

    cost: float
    on_time: float
    missed: int
    unpriced: int
    """Those of the missed calls that have no `lost_call_cost`."""
    most_on_time: float
    """The share of the calls whose stay is long enough for some job."""
    plan: Plan | None


def named(problem: Problem, fleet: Fleet) -> dict[str, int]:
    return {asset.name: units for asset, units in zip(problem.assets, fleet, strict=True)}


def run_fleet(
    problem: Problem, conditions: Conditions, which: tuple[Fleet, int], stop: threading.Event
) -> Outcome | None:
    """Run a fleet in the draw with this number. The calls are those of `scenarios`' same draw."""
    (fleet, number), actual, weather = which, problem, []
    if number != AS_GIVEN:
        name = f"{conditions.seed} draw {number}"
        changes = conditions.delay_hours, conditions.volume_spread, conditions.keep_departure
        actual = draw(problem, name, *changes)
        weather = bad_weather(actual, name, conditions.weather_days)
    plan = dispatch(problem, named(problem, fleet), conditions.notice_hours, actual, weather, stop)
    if plan is None:
        return None
    unpriced = unpriced_misses(actual, plan)
    options, needed = all_options(actual), sum(call.volume_m3 > 0 for call in actual.calls)
    long_enough = len(set(options.call[options.first <= options.due].tolist()))
    return Outcome(
        cost=plan.total_cost or 0.0,
        on_time=plan.on_time or 0.0,
        missed=unpriced + sum(job.lost for job in plan.jobs),
        unpriced=unpriced,
        most_on_time=long_enough / needed if needed else 1.0,
        plan=plan if number == AS_GIVEN else None,
    )


def unpriced_misses(problem: Problem, plan: Plan) -> int:
    """How many calls got no job, though they need one and have no `lost_call_cost`."""
    pairs = zip(problem.calls, plan.jobs, strict=True)
    return sum(call.volume_m3 > 0 and not (job.asset or job.lost) for call, job in pairs)


def keeps(problem: Problem, on_time: float) -> bool:
    """Whether this share keeps the promise, but for float noise."""
    return on_time >= problem.min_on_time - 1e-12


def bad_weather(problem: Problem, name: str, days: float) -> list[Span]:
    """So many random days in each 365 from hour 0, until a year after the last ship leaves.

    Each year has a seed of its own, so the calls have no say in which days they are. A fraction of
    a day is the chance of one more.
    """
    if not days or not problem.calls:
        return []
    first = int(min(call.arrival for call in problem.calls) // 24 // DAYS_A_YEAR)
    last = int(max(call.departure for call in problem.calls) // 24 // DAYS_A_YEAR) + 1
    closed: list[int] = []
    for year in range(first, last + 1):
        uniform = random.Random(f"{name} weather {year}").random
        shuffled = sorted(
            range(year * DAYS_A_YEAR, (year + 1) * DAYS_A_YEAR), key=lambda _: uniform()
        )
        closed += sorted(shuffled[: math.floor(days + uniform())])
    return [(24.0 * day, 24.0 * (day + 1)) for day in closed]
