"""A page's table of jobs."""

from collections.abc import Iterable, Iterator, Sequence

from lngmilp.plan import Job, Plan
from lngmilp.problem import Problem
from lngmilp.report import words
from lngmilp.report.document import MOST_ROWS, Block, Heading, Table

_TIMES = ("Arrival", "Start", "End", "Departure")
_COLUMNS = ("Call", "Ship", "Served by", "Volume, m³", *_TIMES, "Wait, h", "Late, h")
_LOST_COLUMNS = ("Call", "Ship", "Volume, m³", "Arrival", "Departure")
_LATE_COLUMNS = ("Call", "Ship", "Late, h", "Wait, h", "Volume, m³", *_TIMES, "Served by")
_WORST_ROWS = 10


def jobs(problem: Problem, plan: Plan) -> Iterator[Block]:
    """Every call in input order; and before a list so long that it is folded, the worst."""
    rows = _rows(problem, plan)
    lost = [job for job in plan.jobs if job.lost]
    late = [job for job in plan.jobs if job.late_hours > 1e-6]
    lost.sort(key=lambda job: -problem.calls[job.call - 1].volume_m3)
    late.sort(key=lambda job: -job.late_hours)
    for found, noun, worst, columns in (
        (lost, "lost call", "largest", _LOST_COLUMNS),
        (late, "late job", "worst", _LATE_COLUMNS),
    ):
        if found and len(rows) > MOST_ROWS:
            some = f"The {_WORST_ROWS} {worst} of " if len(found) > _WORST_ROWS else ""
            yield Heading(some + words.count(len(found), noun))
            yield _extract((rows[job.call - 1] for job in found[:_WORST_ROWS]), columns)
    # timetable.js finds a call's details by its row in the table of this kind.
    yield Table(_COLUMNS, rows, left=(0, 1, 2), kind="calls")


def _extract(rows: Iterable[list[str]], columns: Sequence[str]) -> Table:
    picked = [_COLUMNS.index(name) for name in columns]
    left = [place for place, column in enumerate(picked) if column < 3]
    return Table(columns, [[row[k] for k in picked] for row in rows], left, kind="worst calls")


def _rows(problem: Problem, plan: Plan) -> list[list[str]]:
    ends = [call.departure for call in problem.calls] + [job.end_hour or 0 for job in plan.jobs]
    one_day = problem.start_date is None and max(ends, default=0) <= 24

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
            words.amount(call.volume_m3),
            when(call.arrival, year=True),
            *map(when, (job.start_hour, job.end_hour, call.departure)),
            *(f"{h:,.1f}" if h >= 0.05 else "< 0.1" if h > 1e-6 else "" for h in delays),
        ]

    return [row(job) for job in plan.jobs]
