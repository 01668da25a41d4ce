"""From chosen jobs to a `Plan`: the smallest fleet, each unit's itinerary, and the checker."""

import heapq
import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from lngmilp.checker import judge
from lngmilp.equipment import Asset
from lngmilp.model.arrays import NOISE
from lngmilp.model.docks import Docks
from lngmilp.model.options import all_options
from lngmilp.model.vessel import Errand, Vessel, Visit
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


class _Wave(NamedTuple):
    """What a unit does at one stop: a wave of a job, or with `call` 0 a dock. Times are steps."""

    start: float
    end: float
    free: float
    call: int
    volume_m3: float
    units: int
    crew: tuple[int, ...]


def make_plan(
    problem: Problem,
    bookings: Sequence[Booking | None],
    *,
    fleet: Mapping[str, int] | None = None,
    docked: Mapping[int, Sequence[int]] | None = None,
    errands: Mapping[int, Sequence[Sequence[Errand]]] | None = None,
) -> Plan:
    """A "feasible" plan from one booking for each call. Units named in `fleet` are all paid for.

    For an asset whose bookings have crews, `docked` says which unit takes each of its absences.
    Its reloads and passages are the cheapest possible, unless `errands` gives each unit's own.
    """
    jobs, waves = _jobs_and_waves(problem, bookings)
    given, sizes, itineraries = dict(fleet or {}), {}, []
    for index, asset in enumerate(problem.assets):
        size, rounds = _rounds(
            problem, index, waves[index], given.get(asset.name), (docked or {}).get(index, ())
        )
        sizes[asset.name], vessel = size, Vessel(problem, index)
        if errands and index in errands:
            crewed = sorted({wave for own in rounds for wave in own})
            rounds = [[w for w in crewed if unit in w.crew] for unit in range(len(errands[index]))]
            between = list(map(_between, rounds, errands[index]))
        else:
            between = [_cheapest_errands(problem, vessel, own) for own in rounds]
        itineraries += [
            Itinerary(asset=asset.name, unit=unit, stops=tuple(_stops(problem, asset, *own)))
            for unit, own in enumerate(zip(rounds, between, strict=True), 1)
        ]
    plan = Plan(
        status="feasible", fleet=sizes, jobs=jobs, itineraries=tuple(itineraries), given_fleet=given
    )
    broken, costs, on_time = judge(problem, plan)
    if broken:
        raise BrokenPlanError("\n".join(broken))
    total = _tidy(math.fsum(costs.values()))
    costs = {kind: _tidy(cost) for kind, cost in costs.items()}
    return replace(plan, costs=costs, total_cost=total, lower_bound=0.0, on_time=on_time)


def _tidy(money: float) -> float:
    """Without the float noise that turns 2,410 into 2,409.9999999999995."""
    return float(f"{money:.14g}")


def _jobs_and_waves(
    problem: Problem, bookings: Sequence[Booking | None]
) -> tuple[tuple[Job, ...], list[list[_Wave]]]:
    options, hours = all_options(problem), problem.step_hours
    booked = np.array([b[:2] if b else (0, 0) for b in bookings], dtype=np.int64).reshape(-1, 2)
    asset_of, units_of = booked[options.call].T
    options = options.only((options.asset == asset_of) & (options.units == units_of))
    keys = np.stack([options.call, options.asset, options.units]).T.tolist()
    timings = np.stack([options.waves, options.wave_steps, options.rest_steps]).T.tolist()
    timing = dict(zip(map(tuple, keys), timings, strict=True))
    jobs = []
    by_asset: list[list[_Wave]] = [[] for _ in problem.assets]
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
        by_asset[asset] += (
            _Wave(
                begin, begin + length, begin + length + rest, index + 1, share, units, booking.crew
            )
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
    return tuple(jobs), by_asset


def _hour(problem: Problem, step: float) -> float:
    # Dividing last keeps three 6-minute steps at 0.3 rather than 0.30000000000000004.
    return step * problem.step_minutes / 60


def _rounds(
    problem: Problem, index: int, waves: list[_Wave], given: int | None, docked: Sequence[int]
) -> tuple[int, list[list[_Wave]]]:
    """The fewest units that do an asset's waves, unless they are given; and each one's round."""
    asset, docks = problem.assets[index], Docks(problem, index)
    if asset.berths == math.inf:
        away = [docks.most_within(int(wave.start), int(wave.free)) for wave in waves]
        needed = max(1 + max(away, default=-1), asset.owned)
        return needed if given is None else given, _share_out(waves)
    berths = int(asset.berths)
    size = max(asset.owned, len(set(docked))) if given is None else given
    while True:
        spans = np.array(docks.absences(size)).reshape(-1, 2) * 60 / problem.step_minutes
        spans = np.where(abs(spans - spans.round()) < NOISE, spans.round(), spans)
        crews: list[tuple[int, ...]] = [(unit,) for unit in docked]
        crews = crews or [()] * len(spans)
        absences = [
            _Wave(start, end, end, 0, 0.0, berths, crew)
            for (start, end), crew in zip(spans.tolist(), crews, strict=True)
        ]
        rounds = _share_out(waves + absences)
        needed = math.ceil(len(rounds) / berths)
        if needed <= size or given is not None:
            return size, rounds + [[]] * (min(size * berths, MAX_COUNT) - len(rounds))
        # A larger fleet may send more units to a dock, so try its absences too.
        size = needed if size >= docks.most else size + 1


def _share_out(waves: list[_Wave]) -> list[list[_Wave]]:
    """Each unit's waves. Taken in time order, they need no more units than the peak load."""
    rounds: dict[int, list[_Wave]] = {}
    idle: list[int] = []
    busy: list[tuple[float, int]] = []
    for wave in sorted(waves):
        while busy and busy[0][0] <= wave.start:
            heapq.heappush(idle, heapq.heappop(busy)[1])
        for unit in wave.crew:
            rounds.setdefault(unit, []).append(wave)
        for _ in range(wave.units - len(wave.crew)):
            unit = heapq.heappop(idle) if idle else len(rounds)
            rounds.setdefault(unit, []).append(wave)
            heapq.heappush(busy, (wave.free, unit))
    return list(rounds.values())


def _cheapest_errands(problem: Problem, vessel: Vessel, waves: list[_Wave]) -> list[list[Errand]]:
    """What a unit does before each of its waves. `vessel` need not be an asset that holds stock."""
    visits = [
        Visit(
            site=problem.call_sites[wave.call - 1] if wave.call else vessel.base,
            share=wave.volume_m3 / vessel.m3,
            start=math.floor(wave.start),
            free=math.ceil(wave.free),
        )
        for wave in waves
    ]
    return list(vessel.errands(visits))


def _between(waves: list[_Wave], errands: Sequence[Errand]) -> list[list[Errand]]:
    """A unit's errands before each of its waves, and then those after the last."""
    starts = [wave.start for wave in waves]
    between: list[list[Errand]] = [[] for _ in range(len(waves) + 1)]
    for errand in errands:
        between[bisect_left(starts, errand.end)].append(errand)
    return between


def _stops(
    problem: Problem, asset: Asset, waves: list[_Wave], between: list[list[Errand]]
) -> Iterator[Stop]:
    """One unit's stops."""

    def stop(start: float, end: float, **details: Any) -> Stop:
        dates: dict[str, Any] = {"start": problem.timestamp(start), "end": problem.timestamp(end)}
        return Stop(start_hour=start, end_hour=end, **dates, **details)

    for wave, errands in zip_longest(waves, between):
        for begins, ends, passage in errands:
            hours = _hour(problem, begins), _hour(problem, ends)
            if passage:
                origin, goal = (problem.sites[site] for site in passage)
                yield stop(*hours, kind="sail", from_site=origin, to_site=goal)
            else:
                yield stop(*hours, kind="reload")
        if wave is None:
            return
        start, end, free = (_hour(problem, step) for step in wave[:3])
        if not wave.call:
            yield stop(round(start, 9), round(end, 9), kind="away")
            continue
        yield stop(start, end, kind="bunker", call=wave.call, volume_m3=wave.volume_m3)
        if asset.mode == "truck" and asset.tank_m3:
            yield stop(min(end + asset.turnaround_hours, free), free, kind="reload")
