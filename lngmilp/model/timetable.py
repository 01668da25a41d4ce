"""From chosen jobs to a `Plan`: the smallest fleet, each unit's itinerary, and the checker."""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lngmilp.checker import audit
from lngmilp.equipment import Asset
from lngmilp.model.options import NOISE, all_options, steps
from lngmilp.plan import Itinerary, Job, Plan, Stop
from lngmilp.problem import Problem
from lngmilp.support.fields import MAX_COUNT


class Booking(NamedTuple):
    """A call's job: the asset's index, how many units, and the step at which it starts."""

    asset: int
    units: int
    start: int
    crew: tuple[int, ...] = ()
    """Which units do it, counted from 0, where vessel stock makes that matter."""


class BrokenPlanError(ValueError):
    """The jobs break a rule, so they make no plan."""


class _Visit(NamedTuple):
    """One wave of a job, in steps."""

    start: int
    end: int
    free: int
    call: int
    volume_m3: float
    booking: Booking


def make_plan(
    problem: Problem,
    bookings: Sequence[Booking | None],
    *,
    lower_bound: float = 0.0,
    fleet: Mapping[str, int] | None = None,
) -> Plan:
    """A "feasible" plan from one booking for each call. Units named in `fleet` are all paid for."""
    jobs, visits = _jobs_and_visits(problem, bookings)
    sizes, itineraries = {}, []
    for asset, own in zip(problem.assets, visits, strict=True):
        rounds = _share_out(sorted(own))
        needed = max(math.ceil(len(rounds) / asset.berths), min(1, len(rounds)), asset.owned)
        size = sizes[asset.name] = (fleet or {}).get(asset.name, needed)
        if asset.berths < math.inf:
            rounds += [[]] * (min(size * int(asset.berths), MAX_COUNT) - len(rounds))
        itineraries += [
            Itinerary(asset=asset.name, unit=unit, stops=tuple(_stops(problem, asset, visited)))
            for unit, visited in enumerate(rounds, 1)
        ]
    plan = Plan(status="feasible", fleet=sizes, jobs=jobs, itineraries=tuple(itineraries))
    broken, costs = audit(problem, plan)
    if broken:
        raise BrokenPlanError("\n".join(broken))
    total = _tidy(math.fsum(costs.values()))
    costs = {kind: _tidy(cost) for kind, cost in costs.items()}
    return replace(plan, costs=costs, total_cost=total, lower_bound=min(lower_bound, total))


def _tidy(money: float) -> float:
    """Without the float noise that turns 2,410 into 2,409.9999999999995."""
    return float(f"{money:.14g}")


def _jobs_and_visits(
    problem: Problem, bookings: Sequence[Booking | None]
) -> tuple[tuple[Job, ...], list[list[_Visit]]]:
    options, hours = all_options(problem), problem.step_hours
    booked = np.array([b[:2] if b else (0, 0) for b in bookings], dtype=np.int64).reshape(-1, 2)
    asset_of, units_of = booked[options.call].T
    options = options.only((options.asset == asset_of) & (options.units == units_of))
    keys = np.stack([options.call, options.asset, options.units]).T.tolist()
    timings = np.stack([options.waves, options.wave_steps, options.rest_steps]).T.tolist()
    timing = dict(zip(map(tuple, keys), timings, strict=True))
    jobs = []
    visits: list[list[_Visit]] = [[] for _ in problem.assets]
    for index, (call, booking) in enumerate(zip(problem.calls, bookings, strict=True)):
        ship = problem.ship_name(index)
        if booking is None:
            jobs.append(Job(call=index + 1, ship=ship, lost=call.volume_m3 > 0))
            continue
        asset, units, start = map(int, booking[:3])
        if (index, asset, units) not in timing:
            name = problem.assets[asset].name
            raise BrokenPlanError(f"{problem.call_label(index)} cannot take {units} of {name}")
        waves, length, rest = timing[index, asset, units]
        share, end = call.volume_m3 / (units * waves), start + waves * length
        visits[asset] += (
            _Visit(begin, begin + length, begin + length + rest, index + 1, share, booking)
            for begin in range(start, end, length)
        )
        late = _hour(problem, end) - call.departure
        jobs.append(
            Job(
                call=index + 1,
                ship=ship,
                asset=problem.assets[asset].name,
                units=units,
                start_hour=_hour(problem, start),
                end_hour=_hour(problem, end),
                late_hours=round(late, 12) if late > NOISE * hours else 0.0,
                start=problem.timestamp(start * hours),
                end=problem.timestamp(end * hours),
            )
        )
    return tuple(jobs), visits


def _hour(problem: Problem, step: float) -> float:
    # Dividing last keeps three 6-minute steps at 0.3 rather than 0.30000000000000004.
    return step * problem.step_minutes / 60


def _share_out(visits: list[_Visit]) -> list[list[_Visit]]:
    """Each unit's visits. Taken in time order, they need no more units than the peak load."""
    rounds: dict[int, list[_Visit]] = {}
    idle: list[int] = []
    busy: list[tuple[int, int]] = []
    for visit in visits:
        while busy and busy[0][0] <= visit.start:
            heapq.heappush(idle, heapq.heappop(busy)[1])
        for unit in visit.booking.crew:
            rounds.setdefault(unit, []).append(visit)
        for _ in range(visit.booking.units - len(visit.booking.crew)):
            unit = heapq.heappop(idle) if idle else len(rounds)
            rounds.setdefault(unit, []).append(visit)
            heapq.heappush(busy, (visit.free, unit))
    return list(rounds.values())


def _stops(problem: Problem, asset: Asset, visits: list[_Visit]) -> Iterator[Stop]:
    def stop(start: float, end: float, visit: _Visit | None = None) -> Stop:
        return Stop(
            kind="bunker" if visit else "reload",
            call=visit.call if visit else None,
            volume_m3=visit.volume_m3 if visit else None,
            start_hour=start,
            end_hour=end,
            start=problem.timestamp(start),
            end=problem.timestamp(end),
        )

    reload_steps = int(steps(asset.reload_hours, problem.step_hours))
    reloads = _reloads(asset.tank_m3, reload_steps, visits) if asset.mode == "ship" else set()
    for place, visit in enumerate(visits):
        end, free = _hour(problem, visit.end), _hour(problem, visit.free)
        yield stop(_hour(problem, visit.start), end, visit)
        if asset.mode == "truck" and asset.tank_m3:
            yield stop(min(end + asset.turnaround_hours, free), free)
        elif place in reloads:
            yield stop(free, _hour(problem, visit.free + reload_steps))


def _reloads(tank: float | None, reload_steps: int, visits: list[_Visit]) -> set[int]:
    """After which visits a vessel reloads. The last gap before running dry gives the fewest."""
    reloads = set()
    given = given_since_gap = 0.0
    gap = None
    for place, visit in enumerate(visits if tank else ()):
        if place and visits[place - 1].free + reload_steps <= visit.start:
            gap, given_since_gap = place - 1, 0.0
        given += visit.volume_m3
        given_since_gap += visit.volume_m3
        if tank and given > tank * (1 + NOISE) and gap is not None:
            reloads.add(gap)
            given = given_since_gap
    return reloads
