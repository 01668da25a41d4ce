"""The ways to serve each call, for the peer. The timing is the checker's, not our model's."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from lngmilp import Asset, Problem
from lngmilp.checker.clock import NOISE, Clock, Closures
from lngmilp.checker.docks import docks_of
from lngmilp.checker.jobs import Work, carries_stock, rest_steps, time_job, works_in_waves


class Choice(NamedTuple):
    """One asset and number of units for one call. Times are in steps."""

    work: Work
    alongside: int
    rest: int
    starts: Any
    """A CP-SAT domain."""
    cost: float
    """The variable cost, without the reloads of vessels."""

    @property
    def peak(self) -> int:
        """The most units that it keeps busy at once."""
        work = self.work
        return work.units * min(work.waves, 1 + math.ceil(self.rest / work.wave_steps))


class Dock(NamedTuple):
    """So many units are away, from one step to another."""

    start: int
    end: int
    units: int


def exact(number: float) -> Fraction:
    """The simple fraction that a float stands for, such as 1/3."""
    return Fraction(number).limit_denominator(10**6)


def sail_steps(clock: Clock, asset: Asset, miles: float) -> int:
    """How long a passage takes. An asset without a speed makes none."""
    return clock.steps(miles / asset.speed_knots) if asset.speed_knots else 0


def dock_of(clock: Clock, asset: Asset) -> Dock | None:
    """An asset's dock, in steps. The peer can model one for each asset, on whole steps."""
    docks = docks_of(clock, clock.problem.assets.index(asset))
    if not docks:
        return None
    start, end, units = docks[0]
    if len(docks) > 1 or start % 1 or end % 1:
        raise ValueError(f"{asset.name} has several docks, or one between two steps")
    return Dock(int(start), int(end), units)


def list_choices(problem: Problem) -> dict[int, list[Choice]]:
    """For the index of each call that needs LNG, its choices that have a possible start."""
    clock = Clock(problem)
    closures = {
        (asset.name, site): Closures(clock, k, site)
        for k, asset in enumerate(problem.assets)
        for site in set(problem.call_sites)
    }
    works = {
        index: [work for k in terms.assets for work in _works(clock, index, problem.assets[k])]
        for index, terms in enumerate(problem.terms)
        if problem.calls[index].volume_m3
    }
    endless = _last_useful_start(clock, works)
    choices: dict[int, list[Choice]] = {index: [] for index in works}
    for index, its_works in works.items():
        call = problem.calls[index]
        deadline = call.departure + problem.terms[index].max_late_hours
        deadline = min(deadline, problem.horizon_hours or math.inf)
        for work in its_works:
            asset, alongside = work.asset, work.waves * work.wave_steps
            first = clock.steps(call.arrival)
            last = endless if deadline == math.inf else -clock.steps(-deadline) - alongside
            starts = cp_model.Domain(first, last)
            if problem.closures:
                closed = closures[asset.name, problem.call_sites[index]].overlapping
                starts = cp_model.Domain.from_values(
                    [
                        start
                        for start in range(first, last + 1)
                        if not any(closed(start * clock.step, (start + alongside) * clock.step))
                    ]
                )
            per_wave = asset.cost_per_call + asset.reload_cost * works_in_waves(asset)
            per_unit = asset.cost_per_hour * alongside * clock.step + per_wave * work.waves
            cost = work.units * per_unit + asset.cost_per_m3 * call.volume_m3
            if not starts.is_empty():
                choices[index].append(
                    Choice(work, alongside, rest_steps(clock, asset), starts, cost)
                )
    return choices


def _works(clock: Clock, index: int, asset: Asset) -> list[Work]:
    works = [time_job(clock, index + 1, asset, n, 0) for n in range(1, asset.max_per_call + 1)]
    if asset.tank_m3 and carries_stock(asset):
        return [work for work in works if work.share_m3 <= asset.tank_m3 * (1 + NOISE)]
    # Of the jobs with the same timing, the one with the fewest units is never worse.
    return list({(work.waves, work.wave_steps): work for work in reversed(works)}.values())


def _last_useful_start(clock: Clock, works: dict[int, list[Work]]) -> int:
    """A start that some optimum never passes, where nothing limits lateness.

    After the last arrival and dated closure the port repeats with a period, and work that follows
    a whole idle period can move one period earlier. This takes no account of clock changes.
    """
    problem = clock.problem
    hours = [*(call.arrival for call in problem.calls), *(c.end or 0 for c in problem.closures)]
    is_daily = any(closure.daily for closure in problem.closures)
    period = (1440 / exact(problem.step_minutes)).numerator if is_daily else 1
    passages = [miles for row in problem.miles for miles in row if miles < math.inf]

    def span(work: Work) -> int:
        after = rest_steps(clock, work.asset) + clock.steps(work.asset.reload_hours)
        after += 2 * max(sail_steps(clock, work.asset, miles) for miles in passages)
        return period + work.waves * work.wave_steps + after

    spans = (max(map(span, its_works), default=0) for its_works in works.values())
    # A vessel may have to reload after a dock, too.
    reloads = (
        clock.steps(a.reload_hours) for a in problem.assets for c in problem.closures if c.units
    )
    return clock.steps(max(hours, default=0)) + sum(spans) + sum(reloads)
