"""A page's table of jobs."""

from collections.abc import Iterable, Sequence

from lngmilp.plan import Job, Plan
from lngmilp.problem import Problem
from lngmilp.report import html, words
from lngmilp.report.html import Html, section, tag

_TIMES = ("Arrival", "Start", "End", "Departure")
_COLUMNS = ("Call", "Ship", "Served by", "Volume, m³", *_TIMES, "Wait, h", "Late, h")
_LOST_COLUMNS = ("Call", "Ship", "Volume, m³", "Arrival", "Departure")
_LATE_COLUMNS = ("Call", "Ship", "Late, h", "Wait, h", "Volume, m³", *_TIMES, "Served by")
_MOST_ROWS = 60
"""A longer table is folded away, so that a printed year is a few pages."""
_WORST_ROWS = 10


def jobs(problem: Problem, plan: Plan) -> Html:
    """Every call in input order, as #jobs: timetable.js finds a call's details by its row."""
    if not plan.jobs:
        return Html()
    rows = _rows(problem, plan)
    if len(rows) <= _MOST_ROWS:
        return section("Jobs", tag("div", _table(rows), id="jobs", class_="jobs"))
    lost = [job for job in plan.jobs if job.lost]
    late = [job for job in plan.jobs if job.late_hours > 1e-6]
    lost.sort(key=lambda job: -problem.calls[job.call - 1].volume_m3)
    late.sort(key=lambda job: -job.late_hours)
    blocks = []
    for found, noun, worst, columns in (
        (lost, "lost call", "largest", _LOST_COLUMNS),
        (late, "late job", "worst", _LATE_COLUMNS),
    ):
        if found:
            some = f"The {_WORST_ROWS} {worst} of " if len(found) > _WORST_ROWS else ""
            blocks.append(tag("h3", some + words.count(len(found), noun)))
            blocks.append(_table((rows[job.call - 1] for job in found[:_WORST_ROWS]), columns))
    hint = "Find a ship or a date"
    search = tag("input", type="search", placeholder=hint, aria_label=hint, hidden="")
    every = tag("div", search, _table(rows), id="jobs", class_="jobs")
    unprinted = f"The list of all {len(rows):,} calls is in the electronic copy of this report."
    return section(
        "Jobs",
        tag("div", *blocks, class_="jobs"),
        html.folded(f"All {len(rows):,} calls", every),
        tag("p", unprinted, class_="note unprinted"),
    )


def amount(number: float) -> str:
    """A volume or a weight, as precisely as a reader cares."""
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def _table(rows: Iterable[list[str]], columns: Sequence[str] = _COLUMNS) -> Html:
    picked = [_COLUMNS.index(name) for name in columns]
    left = [place for place, column in enumerate(picked) if column < 3]
    return html.table(columns, ([row[column] for column in picked] for row in rows), left=left)


def _rows(problem: Problem, plan: Plan) -> list[list[str]]:
    ends = [call.departure for call in problem.calls] + [job.end_hour or 0 for job in plan.jobs]
    one_day = problem.start_date is None and max(ends) <= 24

    def when(hour: float | None, *, year: bool = False) -> str:
        """As short as will do: only an arrival has its year, and a single day needs no name."""
        if hour is None:
            return ""
        *day, clock = words.when(problem, hour).split()
        if one_day:
            return clock if day[1] == "1" else "24:00"
        return " ".join([*(day if year else day[:2]), clock])

    def row(job: Job) -> list[str]:
        call = problem.calls[job.call - 1]
        if job.asset is None:
            served = "lost" if job.lost else "needs no LNG"
        else:
            served = f"{job.units} × {job.asset}" if job.units > 1 else job.asset
        delays = (job.start_hour or 0.0) - call.arrival, job.late_hours
        return [
            str(job.call),
            problem.ship_name(job.call - 1),
            served,
            amount(call.volume_m3),
            when(call.arrival, year=True),
            *map(when, (job.start_hour, job.end_hour, call.departure)),
            *(f"{h:,.1f}" if h >= 0.05 else "< 0.1" if h > 1e-6 else "" for h in delays),
        ]

    return [row(job) for job in plan.jobs]
