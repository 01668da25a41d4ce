"""What to tell the user of columns that are missing, ignored, or in another unit."""

import difflib
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from lngmilp.errors import Fault, InputError
from lngmilp.files.formats.table import Row
from lngmilp.files.recipe import ENDS
from lngmilp.files.steps.columns import Layout
from lngmilp.files.steps.headers import near_miss, squashed, toml
from lngmilp.files.values.cells import some, to_cell
from lngmilp.files.values.dates import Clock, Stamp, read_time
from lngmilp.files.values.units import unit_of

_SAMPLE = 30
"""Rows enough to see which columns hold times, though some cells are empty."""
# Moments of a call that are neither its start nor its end, or not its end.
_PAPERWORK = "creat|updat|modif|book|report|declar|regist|order|invoic|built|saisie|previous|next"
_COMING = "accost|amarr|(?<!un)berth|(?<!un)moor|anchor|mouill|(?<!des)atra[cq]|ormegg|anleg|pilot"
_NO_ARRIVAL = f"{_PAPERWORK}|appareill|unberth|unmoor|desatra|disormegg|ableg"
_NO_DEPARTURE = f"{_PAPERWORK}|{_COMING}"
_Times = dict[tuple[str, ...], list[Stamp | Clock | None]]
"""The times in some rows, by the header of their column, or those of their date and their time."""


def doubts(layout: Layout) -> Iterator[str]:
    """Warnings of columns that may have been meant, and of units that are not converted."""
    used = {*layout.columns.values(), *layout.extras.values()}
    for at, header in enumerate(layout.headers):
        if at not in used and (key := near_miss(header)) and key not in layout.columns:
            advice = f"rename it, or set {key} = {toml(header)} under [columns]"
            yield f"the column {header!r} is ignored; if it is {key}, {advice}"
    for key, at in layout.columns.items():
        if ours := unit_of(key, layout.headers[at]).at_odds:
            text = f"{layout.headers[at]!r} names another unit, but is read as {ours}"
            yield f"{text}; convert the column, or correct [columns]"


def not_found(name: str, sheet: str | None, layout: Layout, rows: Iterator[Row]) -> list[Fault]:
    """What is missing, the headers that there are, and lines to paste."""
    where = name + f", row {layout.number}" * (layout.number > 0)
    sample: list[Row] = []
    with suppress(InputError):
        sample.extend(islice(rows, _SAMPLE))
    times = _time_columns(layout.headers, sample)
    lines = ["[columns]"] + ([f"sheet = {toml(sheet)}"] if sheet else [])
    lines += _lines(layout, times)
    has_volumes = layout.recipe.demand or "volume_m3" in {**layout.columns, **layout.recipe.columns}
    if "volume_m3" in layout.problems and not has_volumes:
        lines += ["", "[[demand]]  # for a log without LNG volumes", "volume_m3 = 500  # per call"]
    listed = some([repr(header[:60]) for header in layout.headers if header], 100)
    text = f"the headers are {listed}. Say which is which at the end of the port file (--port):\n\n"
    problems = (Fault(problem, where, key) for key, problem in layout.problems.items())
    return [*problems, Fault(text + "\n".join(lines), where)]


def _lines(layout: Layout, times: _Times) -> Iterator[str]:
    headers, recipe = layout.headers, layout.recipe
    ends = ["time"] if recipe.events else ["arrival"] if "stay_hours" in layout.columns else ENDS
    guesses = _guess(layout, times)
    for key in dict.fromkeys(["ship", *ends, *recipe.columns, *layout.problems]):
        ours = "arrival" if key == "time" else key
        parts = [ours] if ours in layout.columns else [f"{ours}_date", f"{ours}_time"]
        names = [headers[layout.columns[part]] for part in parts if part in layout.columns]
        remark = "  # check this" if key in layout.problems else ""
        if len(names) < len(parts):
            asked = recipe.columns.get(key, [] if key in ends else [key])
            near = [h for name in asked for h in difflib.get_close_matches(name, headers, 1, 0.75)]
            names = near if near and len(near) == len(asked) else list(guesses.get(key, ()))
            remark = "  # a guess: check it"
        if key.startswith("["):
            continue
        if names:
            yield f"{key} = {_either(names)}{remark}"
        elif key in ends and times:
            yield f'{key} = "?"  # these hold dates or times: {some(list(map(_either, times)), 20)}'
        else:
            needed = key in layout.problems and key != "volume_m3"
            yield f'{"" if needed else "# "}{key} = "?"  # one of the headers'
    if "departure" in layout.problems and len(times) == 1:
        yield '# stay_hours = "?"  # in place of departure, if a column has the length of the stay'
        yield "# For a row to each arrival and each departure, use time, event and [events]."


def _either(names: Sequence[str]) -> str:
    return toml(names[0] if len(names) == 1 else list(names))


def _time_columns(headers: list[str], rows: list[Row]) -> _Times:
    """The columns that mostly hold times. A clock time goes with the last bare date before it."""
    found: _Times = {}
    day, days = tuple[str, ...](), []
    for at, header in enumerate(headers):
        cells = [to_cell(row.values[at]) if at < len(row.values) else "" for row in rows]
        times = list(map(read_time, cells))
        stamps = [time for time in times if isinstance(time, Stamp)]
        if not header or 2 * sum(map(bool, times)) <= sum(cell != "" for cell in cells):
            continue
        if stamps:
            timed = any(stamp.clock and stamp.clock.since_midnight for stamp in stamps)
            day, days = ((), []) if timed else ((header,), times)
            found[header,] = times
        else:
            found.pop(day, None)
            found[*day, header] = [
                Stamp(d.days, t) if isinstance(d, Stamp) and isinstance(t, Clock) else t
                for d, t in zip(days or times, times, strict=True)
            ]
    return found


def _guess(layout: Layout, times: _Times) -> dict[str, tuple[str, ...]]:
    """The arrival and the departure, only if two columns hold times and all agrees with that."""
    if len(times) != 2 or layout.recipe.events:
        return {}
    for pair in (list(times), list(times)[::-1]):
        came, left = (squashed(" ".join(names)) for names in pair)
        known = all(
            layout.headers[at] in names
            for end, names in zip(ENDS, pair, strict=True)
            if (at := layout.columns.get(end)) is not None
        )
        belied = re.search(_NO_ARRIVAL, came) or re.search(_NO_DEPARTURE, left)
        if known and not belied and all(map(_in_order, *(times[names] for names in pair))):
            return dict(zip(ENDS, pair, strict=True))
        if all(isinstance(time, Clock | None) for time in times[pair[0]]):
            break  # without dates, a night's stay looks like a day's in reverse
    return {}


def _in_order(first: Stamp | Clock | None, second: Stamp | Clock | None) -> bool:
    if not isinstance(first, Stamp) or not isinstance(second, Stamp):
        return True
    sooner = not first.clock or not second.clock or first.clock[0] <= second.clock[0]
    pairs = zip(first.days[:2], second.days[:2], strict=True)
    return any(one and two and (one < two or (one == two and sooner)) for one, two in pairs)
