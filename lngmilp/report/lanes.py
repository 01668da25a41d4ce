"""What a timetable shows, laid out once for the page and for the plots. Times are hours."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta

from lngmilp.equipment import Asset
from lngmilp.plan import Itinerary, Job, Plan, Stop
from lngmilp.problem import Problem
from lngmilp.report import palette
from lngmilp.report.charts import Span
from lngmilp.support.zones import time_zone

_HOUR = timedelta(hours=1)
_MOST_TRACKS = 6
"""Beyond so many under one lane, stays are drawn over each other."""
_READABLE_STAYS = 30
"""About as many as can be told apart across a page."""


@dataclass(frozen=True)
class Stay:
    """A ship in port. `end` is past `departure` if its job is late."""

    call: int
    arrival: float
    departure: float
    end: float
    track: int


@dataclass(frozen=True)
class Lane:
    """One unit's stops, over the stays of its ships. Unserved calls have no asset."""

    asset: int | None
    name: str
    unit: str
    """What follows the name: " 2", " berth 2", or nothing for the only one."""
    colour: str
    stops: Sequence[Stop] = ()
    stays: Sequence[Stay] = ()

    @property
    def title(self) -> str:
        return self.name + self.unit

    @property
    def tracks(self) -> int:
        """The rows that its stays need."""
        return max((stay.track + 1 for stay in self.stays), default=0)


def lanes(problem: Problem, plan: Plan) -> list[Lane]:
    """A lane for each unit at work, one for each asset's idle units, and one for lost calls."""
    found = []
    for index, asset in enumerate(problem.assets):
        working = _working(problem, plan, asset)
        berths = asset.berths if asset.berths < math.inf else 1
        idle = int(plan.fleet.get(asset.name, 0) * berths) - len(working)
        word = " berth" if asset.berths > 1 else ""
        colour = palette.asset_colour(problem.assets, index)
        for unit in working:
            number = f"{word} {unit.unit}" if len(working) > 1 or idle > 0 else ""
            stays = _stays(problem, plan, {stop.call for stop in unit.stops if stop.call})
            found.append(Lane(index, asset.name, number, colour, unit.stops, stays))
        if idle > 0:
            found.append(Lane(index, asset.name, f" ({idle:,} idle)", colour))
    for fate, jobs in unserved(problem, plan.jobs).items():
        if stays := _stays(problem, plan, (job.call for job in jobs)):
            found.append(Lane(None, f"{fate} calls", "", palette.LOST, stays=stays))
    return found


def is_late(job: Job) -> bool:
    """Whether a job ends after the departure, by more than float noise."""
    return job.late_hours > 1e-9


def unserved(problem: Problem, jobs: Iterable[Job]) -> dict[str, list[Job]]:
    """The calls that need LNG and get none: those "lost" at a price, and those "missed"."""
    found: dict[str, list[Job]] = {"lost": [], "missed": []}
    for job in jobs:
        if job.asset is None and problem.calls[job.call - 1].volume_m3:
            found["lost" if job.lost else "missed"].append(job)
    return found


def _working(problem: Problem, plan: Plan, asset: Asset) -> list[Itinerary]:
    if plan.itineraries:
        return [unit for unit in plan.itineraries if unit.asset == asset.name and unit.stops]
    # A plan made elsewhere may have jobs only: give each to the first units that are free.
    stops = [
        Stop(
            kind="bunker",
            call=job.call,
            start_hour=job.start_hour or 0.0,
            end_hour=job.end_hour or 0.0,
            volume_m3=problem.calls[job.call - 1].volume_m3 / job.units,
        )
        for job in sorted(plan.jobs, key=lambda job: job.start_hour or 0.0)
        if job.asset == asset.name
        for _ in range(job.units)
    ]
    rows = _first_free((s.start_hour, s.end_hour + asset.turnaround_hours) for s in stops)
    units: dict[int, list[Stop]] = {}
    for row, stop in zip(rows, stops, strict=True):
        units.setdefault(row + 1, []).append(stop)
    return [Itinerary(asset=asset.name, unit=n, stops=tuple(own)) for n, own in units.items()]


def _stays(problem: Problem, plan: Plan, calls: Iterable[int]) -> list[Stay]:
    times = sorted(
        (call.arrival, max(call.departure, plan.jobs[number - 1].end_hour or 0.0), number)
        for number in calls
        for call in [problem.calls[number - 1]]
    )
    # Stays that touch would read as one, so they too go on different tracks.
    tracks = _first_free(((start, end + 1e-3) for start, end, _ in times), _MOST_TRACKS)
    return [
        Stay(number, arrival, problem.calls[number - 1].departure, end, track)
        for (arrival, end, number), track in zip(times, tracks, strict=True)
    ]


def _first_free(spans: Iterable[Span], most: float = math.inf) -> list[int]:
    """For spans in order of start, the first row that is free, or else the soonest free."""
    ends: list[float] = []
    rows = []
    for start, end in spans:
        row = next((row for row, busy in enumerate(ends) if busy <= start + 1e-9), len(ends))
        if row >= most:
            row = ends.index(min(ends))
        ends[row : row + 1] = [max([end, *ends[row : row + 1]])]
        rows.append(row)
    return rows


def stock(problem: Problem, lane: Lane) -> list[tuple[float, float]]:
    """The corners (hour, m³) of what a vessel holds. Empty for a lane that is no such vessel."""
    asset = None if lane.asset is None else problem.assets[lane.asset]
    if asset is None or asset.mode != "ship" or asset.tank_m3 is None:
        return []
    corners = []
    held = asset.tank_m3
    for stop in lane.stops:
        corners.append((stop.start_hour, held))
        held = asset.tank_m3 if stop.kind == "reload" else held - (stop.volume_m3 or 0.0)
        corners.append((stop.end_hour, held))
    return corners


def coast(problem: Problem) -> list[str]:
    """The sites by their distance from one end, so that a chain of passages keeps its order."""
    miles = problem.miles
    end = max(range(len(miles)), key=lambda site: (miles[0][site] < math.inf, miles[0][site]))
    return [site for _, site in sorted(zip(miles[end], problem.sites, strict=True), reverse=True)]


def route(problem: Problem, lane: Lane) -> list[tuple[float, float]]:
    """The corners (hour, place in `coast`) of a vessel's track. Empty if it never sails."""
    sites, corners = coast(problem), list[tuple[float, float]]()
    for stop in lane.stops:
        if stop.from_site and stop.to_site:
            corners.append((stop.start_hour, sites.index(stop.from_site)))
            corners.append((stop.end_hour, sites.index(stop.to_site)))
    return corners


def whole_span(problem: Problem, shown: Sequence[Lane]) -> Span:
    """From the local midnight before the first stay to a whole hour after all that is shown."""
    first = min((stay.arrival for lane in shown for stay in lane.stays), default=0.0)
    ends = [stay.end for lane in shown for stay in lane.stays]
    stops = (stop for lane in shown for stop in lane.stops)
    # A dock may last long after the period, and would then push the work aside.
    ends += [s.end_hour for s in stops if s.kind != "away" or s.end_hour <= first + problem.period]
    last = max(ends, default=24.0)
    start = _midnight(problem, first)
    return start, max(math.ceil(last - 1e-9) + (last - start) // 300, start + 1)


def busiest_span(problem: Problem, shown: Sequence[Lane], wanted: Span | None = None) -> Span:
    """The whole span if it is short; otherwise the part `wanted`, or the busiest days."""
    first, last = whole_span(problem, shown)
    arrivals = sorted({s.call: s.arrival for lane in shown for s in lane.stays}.values())
    if last - first <= 24 * 8:
        return first, last
    if wanted:
        start = max(first, min(wanted[0], last - (wanted[1] - wanted[0])))
        return start, min(last, start + wanted[1] - wanted[0])
    midnights = sorted({_midnight(problem, hour) for hour in arrivals})
    # A round of several ports takes days, so it gets a whole week however busy that is.
    for hours in (24 * 7,) if problem.passages else (24 * 7, 24 * 4, 24 * 3, 24 * 2):
        calls = [bisect_left(arrivals, h + hours) - bisect_left(arrivals, h) for h in midnights]
        if max(calls) <= _READABLE_STAYS:
            break
    start = midnights[calls.index(max(calls))]
    end = elapsed(problem, start + clock_lead(problem, start) + hours)
    return min(start, last - hours), min(end, last)


def clock_lead(problem: Problem, hour: float) -> float:
    """The hours by which clock changes since hour 0 have put the local clock ahead."""
    if problem.start_date is None:
        return 0.0
    face = problem.moment(hour).replace(tzinfo=None)
    return round((face - datetime.combine(problem.start_date, time())) / _HOUR - hour, 2)


def _midnight(problem: Problem, hour: float) -> float:
    return elapsed(problem, 24.0 * ((hour + clock_lead(problem, hour)) // 24))


def elapsed(problem: Problem, local: float) -> float:
    """The hour at which the local clock has gone so many hours past the first midnight."""
    if problem.start_date is None:
        return local
    origin = datetime.combine(problem.start_date, time(), time_zone(problem.timezone))
    return ((origin + local * _HOUR).timestamp() - problem.moment(0).timestamp()) / 3600


def closed_spans(problem: Problem, asset: int, span: Span) -> list[Span]:
    """When none of an asset's units may be alongside at any site that it serves, within a span."""
    first, last = span
    found = []
    sails = problem.assets[asset].speed_knots is not None
    served = set(problem.sites) if sails else {problem.sites[problem.asset_sites[asset]]}
    for closure in problem.closures:
        everywhere = not (problem.passages and closure.sites) or served <= {*(closure.sites or ())}
        if closure.units or not everywhere or not problem.assets[asset].is_among(closure.assets):
            continue
        if closure.start is not None and closure.end is not None:
            found.append((closure.start, closure.end))
        elif closure.daily_minutes and last - first < 24 * 4000:  # Beyond that, none would show.
            begins, lasts = (minutes / 60 for minutes in closure.daily_minutes)
            days = range(int(first // 24) - 1, int(last // 24) + 2)
            starts = (24 * day + begins for day in days)
            found += [(elapsed(problem, h), elapsed(problem, h + lasts)) for h in starts]
    return sorted((max(a, first), min(b, last)) for a, b in found if b > first and a < last)
