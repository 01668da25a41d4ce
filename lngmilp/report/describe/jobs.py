"""A page's tables of jobs, and of each unit's stops."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache

from lngmilp.plan import Job, Plan
from lngmilp.problem import Problem
from lngmilp.report import words
from lngmilp.report.document import MOST_ROWS, Block, Heading, Note, Table
from lngmilp.report.lanes import Lane, is_late, lanes, stock, unserved

Clock = Callable[[float | None], str]
Row = dict[str, str | None]
_TIMES = ("Arrival", "Start", "End", "Departure")
_UNSERVED_COLUMNS: Sequence[str] = ("Call", "Ship", "Site", "Volume, m³", "Arrival", "Departure")
_LATE_COLUMNS: Sequence[str] = (
    "Call",
    "Ship",
    "Site",
    "Late, h",
    "Wait, h",
    "Volume, m³",
    *_TIMES,
    "Served by",
)
_WORST_ROWS = 10
_MOST_TRUCK_STOPS = 5000
"""Trucks can make many stops for each call. More than this would make the page slow to open."""


def jobs(problem: Problem, plan: Plan) -> Iterator[Block]:
    """Every call in input order, after the worst if the list is folded; then the stops."""
    shown, when = lanes(problem, plan), _clock(problem, plan)
    rows = _rows(problem, plan, shown, when)
    late = sorted(filter(is_late, plan.jobs), key=lambda job: -job.late_hours)
    lists = [(late, "late job", "worst", _LATE_COLUMNS)]
    for fate, found in unserved(problem, plan.jobs).items():
        found.sort(key=lambda job: -problem.calls[job.call - 1].volume_m3)
        lists.insert(0, (found, f"{fate} call", "largest", _UNSERVED_COLUMNS))
    for found, noun, worst, columns in lists:
        if found and len(rows) > MOST_ROWS:
            some = f"The {_WORST_ROWS} {worst} of " if len(found) > _WORST_ROWS else ""
            yield Heading(some + words.count(len(found), noun))
            picked = (rows[job.call - 1] for job in found[:_WORST_ROWS])
            yield Table.of(({k: row[k] for k in columns} for row in picked), kind="worst calls")
    # timetable.js finds a call's details by its row in the table of this kind.
    yield Table.of(rows, kind="calls")
    vessels = [lane for lane in shown if _is_vessel(problem, lane)]
    others = [lane for lane in shown if not _is_vessel(problem, lane)]
    if count := sum(len(lane.stops) for lane in vessels):
        yield Heading("Each vessel's stops") if count <= MOST_ROWS else None
        yield Table.of(_stops(problem, vessels, when), kind="stops of vessels")
    if count := sum(len(lane.stops) for lane in others):
        title = f"The {words.count(count, 'stop')} of trucks and stations"
        if count > _MOST_TRUCK_STOPS:
            yield Note(f"{title} are too many to list here; --itineraries writes them to a file.")
        else:
            yield Table.of(_stops(problem, others, when), kind="stops", title=title)


def _is_vessel(problem: Problem, lane: Lane) -> bool:
    return lane.asset is not None and problem.assets[lane.asset].mode == "ship"


def _clock(problem: Problem, plan: Plan) -> Clock:
    """Writes times as briefly as will do: without the year, and within one day without the day."""
    ends = [call.departure for call in problem.calls] + [job.end_hour or 0 for job in plan.jobs]
    ends += [unit.stops[-1].end_hour for unit in plan.itineraries if unit.stops]
    one_day = problem.start_date is None and max(ends, default=0) <= 24

    @cache
    def when(hour: float | None) -> str:
        if hour is None:
            return ""
        *day, clock = words.when(problem, hour).split()
        if one_day:
            return clock if day[1] == "1" else "24:00"
        return " ".join([*day[:2], clock])

    return when


def _rows(problem: Problem, plan: Plan, shown: Sequence[Lane], when: Clock) -> list[Row]:
    vessels: dict[int | None, list[str]] = defaultdict(list)
    for lane in shown:
        if lane.unit and _is_vessel(problem, lane):
            for stop in lane.stops:
                vessels[stop.call].append(lane.unit.strip())

    def served_by(job: Job) -> str:
        if job.asset is None:
            needy = problem.calls[job.call - 1].volume_m3 > 0
            return "lost" if job.lost else "missed" if needy else "needs no LNG"
        numbers = ", ".join(vessels[job.call])
        if job.units == 1:
            return words.sentences(job.asset, numbers)
        return words.sentences(f"{job.units} × {job.asset}", numbers and f"({numbers})")

    def hours(delay: float) -> str:
        return f"{delay:,.1f}" if delay >= 0.05 else "< 0.1" if delay > 1e-9 else ""

    def row(job: Job) -> Row:
        call = problem.calls[job.call - 1]
        dated = problem.start_date is not None
        return {
            "Call": str(job.call),
            "Ship": problem.ship_name(job.call - 1),
            "Site": _site(problem, job.call),
            "Served by": served_by(job),
            "Volume, m³": words.amount(call.volume_m3),
            "Arrival": words.when(problem, call.arrival) if dated else when(call.arrival),
            "Start": when(job.start_hour),
            "End": when(job.end_hour),
            "Departure": when(call.departure),
            "Wait, h": hours((job.start_hour or 0.0) - call.arrival),
            "Late, h": hours(job.late_hours),
        }

    return [row(job) for job in plan.jobs]


def _site(problem: Problem, call: int) -> str | None:
    return problem.sites[problem.call_sites[call - 1]] if problem.passages else None


def _stops(problem: Problem, units: Sequence[Lane], when: Clock) -> Iterator[Row]:
    """What each unit does, in time order."""
    for lane in units:
        base = problem.sites[problem.asset_sites[lane.asset or 0]] if problem.passages else None
        held = [words.amount(max(0, round(m3, 6))) for _, m3 in stock(problem, lane)[1::2]]
        for number, stop in enumerate(lane.stops):
            place = _site(problem, stop.call) if stop.call else base
            yield {
                "Unit": lane.title,
                "Stop": f"call {stop.call}" if stop.call else words.STOPS[stop.kind],
                "Ship": problem.ship_name(stop.call - 1) if stop.call else "",
                "Site": f"{stop.from_site} to {stop.to_site}" if stop.kind == "sail" else place,
                "Start": when(stop.start_hour),
                "End": when(stop.end_hour),
                "Volume, m³": words.amount(stop.volume_m3) if stop.volume_m3 else "",
                "Then on board, m³": held[number] if held else None,
            }
