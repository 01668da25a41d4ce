"""What to tell the user of columns that are missing, ignored, or in another unit."""

import difflib
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from lngmilp.errors import Fault, InputError
from lngmilp.files.formats.table import Row
from lngmilp.files.recipe import ENDS
from lngmilp.files.steps.columns import Layout, our_names
from lngmilp.files.steps.headers import near_miss, squashed, toml
from lngmilp.files.steps.spans import halves
from lngmilp.files.values.amounts import readings
from lngmilp.files.values.cells import Cell, is_dash, shown, some, to_cell, unaccented
from lngmilp.files.values.dates import Clock, Stamp, read_time
from lngmilp.files.values.units import M3, TONNES, unit_of

SAMPLE = 30
"""Rows enough to see which columns hold times, though some cells are empty."""
# Word stems that show a column of times to be something other than the arrival, or the departure.
_PAPERWORK = "creat|updat|modif|book|report|declar|regist|order|invoic|built|saisie|previous|next"
_COMING = "accost|amarr|(?<!un)berth|(?<!un)moor|anchor|mouill|(?<!des)atra[cq]|ormegg|anleg|pilot"
_NO_ARRIVAL = f"{_PAPERWORK}|appareill|unberth|unmoor|desatra|disormegg|ableg"
_NO_DEPARTURE = f"{_PAPERWORK}|{_COMING}"
_PORT = "port|portname|portofcall|harbou?r|hafen|havn|hamn|haven|puerto|porto"
_Times = dict[tuple[str, ...], list[Stamp | Clock | None]]
"""The times in some rows, by the header of their column, or those of their date and their time."""
_Guesses = dict[str, tuple[str, ...]]
"""For keys of [columns], their likely headers."""


def doubts(layout: Layout, sample: list[Row]) -> Iterator[str]:
    """Warnings of columns that may have been meant, and of units that are not converted."""
    used = {*layout.columns.values(), *layout.extras.values()}
    for at, header in enumerate(layout.headers):
        if at not in used and (key := near_miss(header)) and key not in layout.columns:
            advice = f"rename it, or set {key} = {toml(header)} under [columns]"
            yield f"the column {header!r} is ignored; if it is {key}, {advice}"
    if layout.recipe.sites and not layout.recipe.site and "site" not in layout.columns:
        for header in (h for h in layout.headers if re.fullmatch(_PORT, squashed(h))):
            advice = f"if it is the site, set site = {toml(header)} under [columns]"
            yield f"the column {header!r} is ignored; {advice}"
    for names in _rival_departures(layout, sample):
        duration = layout.headers[layout.columns["stay_hours"]]
        text = f"departures are reckoned from {duration!r}, and {names[-1]!r} is ignored"
        yield f"{text}; if that is the departure, set departure = {_either(names)} under [columns]"
    for key, at in layout.columns.items():
        if ours := unit_of(key, layout.headers[at]).at_odds:
            text = f"{layout.headers[at]!r} names another unit, but is read as {ours}"
            yield f"{text}; convert the column, or correct [columns]"


def _rival_departures(layout: Layout, sample: list[Row]) -> Iterator[tuple[str, ...]]:
    """Unused columns of times that may be the departure, where a duration was taken unasked."""
    columns = layout.columns
    if "stay_hours" not in columns or "stay_hours" in layout.recipe.columns:
        return
    if squashed(layout.headers[columns["stay_hours"]]) == "stayhours":
        return
    used = {layout.headers[at] for at in columns.values()}
    times = _time_columns(layout.headers, sample)
    arrival = layout.headers[columns.get("arrival", columns.get("arrival_time", 0))]
    arrivals = next((column for names, column in times.items() if names[-1] == arrival), [])
    for names, column in times.items():
        unused = names[-1] not in used and not re.search(_NO_DEPARTURE, squashed(names[-1]))
        if arrivals and unused and all(map(_in_order, arrivals, column)):
            yield names


def holds_data(headers: Sequence[str]) -> bool:
    """Whether a row is a call rather than a header, by the times and numbers in it."""
    cells = list(filter(None, headers))
    if cells == [str(number) for number in range(len(cells))]:  # as pandas names its columns
        return False
    numbers = sum(readings(cell, "arrival") != (None, None) for cell in cells)
    times = sum(bool(read_time(cell) or (":" in cell and halves(cell))) for cell in cells)
    return len(cells) > 1 and (4 * times >= len(cells) or times > 1 or 2 * numbers >= len(cells))


def not_found(name: str, sheet: str | None, layout: Layout, rows: Iterator[Row]) -> list[Fault]:
    """What is missing, the headers that there are, and lines to paste."""
    where = f"{name}, row {layout.number}" if layout.number else name
    if layout.number and holds_data(layout.headers):
        first = ", ".join(map(shown, layout.headers[:3]))
        text = (
            f"there is no header: this row ({first}) looks like a call. Add a first row that "
            "names the columns, such as ship, arrival, departure and volume_m3"
        )
        return [Fault(text, where)]
    sample: list[Row] = []
    with suppress(InputError):
        sample.extend(islice(rows, SAMPLE))
    recipe = layout.recipe
    heading = "[log.columns]" if recipe.number else "[columns]"
    lines = [heading]
    if sheet or recipe.sheets:
        lines.append(f"sheet = {_either(recipe.sheets or [sheet or ''])}")
    lines += _lines(layout, sample)
    has_volumes = recipe.demand or "volume_m3" in {**layout.columns, **recipe.columns}
    if "volume_m3" in layout.problems and not has_volumes and not _volume_column(layout):
        lines += ["", "[[demand]]  # for a log without LNG volumes", "volume_m3 = 500  # per call"]
    place = "at the end of the port file (--port)"
    if recipe.number:
        place = f"in [[log]] {recipe.number} of the port file, in place of any columns it has"
    elif recipe.columns or recipe.sheets:
        place = "in the port file, in place of the columns that it names"
    listed = some([repr(header[:60]) for header in layout.headers if header], 100)
    text = f"the headers are {listed}. Say which is which {place}:\n\n"
    problems = (Fault(problem, where, key) for key, problem in layout.problems.items())
    return [*problems, Fault(text + "\n".join(lines), where)]


def _lines(layout: Layout, sample: list[Row]) -> Iterator[str]:
    """The keys of [columns]: those that are known, guesses that are safe, and blanks to fill."""
    recipe, times = layout.recipe, _time_columns(layout.headers, sample)
    guesses = _guess(layout, times) | _span_column(layout, times, sample) | _volume_column(layout)
    ends = _ends(layout, times, guesses)
    others = [key for key in (*recipe.columns, *layout.problems) if key not in ENDS]
    if "volume_t" in guesses:
        others = ["volume_t" if key == "volume_m3" else key for key in others]
    for key in dict.fromkeys(["ship", *ends, *others]):
        if key.startswith("["):
            continue
        names = _known(layout, key, times)
        remark = "  # check this" if key in layout.problems else ""
        if not names:
            asked = recipe.columns.get(key, [] if key in ends else [key])
            near = [h for n in asked for h in difflib.get_close_matches(n, layout.headers, 1, 0.75)]
            names = near if near and len(near) == len(asked) else list(guesses.get(key, ()))
            remark = "  # a guess: check it"
        if names:
            yield f"{key} = {_either(names)}{remark}"
        elif key in ends and times:
            yield f'{key} = "?"  # these hold dates or times: {some(list(map(_either, times)), 20)}'
        else:
            needed = key in layout.problems and key != "volume_m3"
            yield f'{"" if needed else "# "}{key} = "?"  # one of the headers'
    if "departure" in layout.problems and len(times) == 1 and "stay" not in ends:
        yield '# stay_hours = "?"  # in place of departure, if a column has the length of the stay'
        yield "# For a row to each arrival and each departure, use time, event and [events]."
        yield "# If arrivals and departures are in two files, give both, and name each column."


def _ends(layout: Layout, times: _Times, guesses: _Guesses) -> Sequence[str]:
    """The keys that are to give the stay."""
    recipe = layout.recipe
    if recipe.events:
        return ["time"]
    if "stay" in recipe.columns or "stay" in guesses:
        return ["stay"]
    # A duration may be that of something else, so two columns of times come before it.
    duration = (
        layout.headers[layout.columns["stay_hours"]] if "stay_hours" in layout.columns else ""
    )
    rivals = [names for names in times if names[-1] != duration]
    if duration and ("stay_hours" in recipe.columns or len(rivals) < 2):
        return [end for end in ENDS if end == "arrival" or end in recipe.columns]
    # The end that a table of events leaves to another table is absent, but is no problem.
    return [end for end in ENDS if end in layout.problems or end not in layout.absent]


def _known(layout: Layout, key: str, times: _Times) -> list[str]:
    """The header or headers that were found for a key."""
    ours, columns = our_names(key)[0], layout.columns
    if ours in columns:
        header = layout.headers[columns[ours]]
        time = layout.headers[columns[f"{ours}_time"]] if f"{ours}_time" in columns else ""
        # Named alone, a column of dates would lose the times of day beside it.
        return [header, time] if (header, time) in times else [header]
    parts = [columns.get(f"{ours}_date"), columns.get(f"{ours}_time")]
    return [] if None in parts else [layout.headers[at or 0] for at in parts]


def _span_column(layout: Layout, times: _Times, sample: list[Row]) -> _Guesses:
    """The one column that mostly holds whole stays, with the one column of dates if it has none."""
    spans = {}
    for at, header in enumerate(layout.headers):
        cells = [cell for cell in _column(sample, at) if cell != ""]
        found = [ends for cell in cells if re.search(r"\d:", str(cell)) and (ends := halves(cell))]
        if header and 2 * len(found) > len(cells):
            spans[header] = isinstance(read_time(found[0][0]), Stamp)
    if len(spans) != 1 or len(times) > 1 or layout.absent.isdisjoint(ENDS):
        return {}
    ((header, dated),) = spans.items()
    days = [name for names in times for name in names if name != header and not dated]
    return {"stay": (*days[:1], header)}


def _volume_column(layout: Layout) -> _Guesses:
    """The one column whose header says LNG or a volume, and a unit, if the volume is missing."""
    found = [
        (key, header)
        for header in layout.headers
        for key, unit in (("volume_m3", M3), ("volume_t", TONNES))
        if re.search(rf"\b(?:lng|gnl|bunker|vol).*(?<![a-z/])(?:{unit})\W*$", unaccented(header))
    ]
    missing = "volume_m3" in layout.problems and "volume_m3" not in layout.recipe.columns
    return {found[0][0]: (found[0][1],)} if missing and len(found) == 1 else {}


def _column(rows: list[Row], at: int) -> list[Cell]:
    return [to_cell(row.values[at]) if at < len(row.values) else "" for row in rows]


def _either(names: Sequence[str]) -> str:
    return toml(names[0] if len(names) == 1 else list(names))


def _time_columns(headers: list[str], rows: list[Row]) -> _Times:
    """The columns that mostly hold times. A clock time goes with the last bare date before it."""
    found: _Times = {}
    day, days = tuple[str, ...](), []
    for at, header in enumerate(headers):
        cells = ["" if is_dash(cell) else cell for cell in _column(rows, at)]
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


def _guess(layout: Layout, times: _Times) -> _Guesses:
    """Take two columns of times for arrival and departure, if headers and values agree with it."""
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
