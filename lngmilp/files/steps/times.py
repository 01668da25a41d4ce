"""Read arrivals and departures, each column one way from top to bottom."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

from lngmilp.files.formats.sheets import DAY_0
from lngmilp.files.recipe import ENDS
from lngmilp.files.steps.instants import Stated, place
from lngmilp.files.values.amounts import readings
from lngmilp.files.values.cells import Cell, Padded, Rows, shown, text_of
from lngmilp.files.values.dates import Clock, Stamp, is_time_of_day, read_time
from lngmilp.files.values.timeline import HOUR, Calendar
from lngmilp.files.values.zones import zone_in

_EXPECTED = {
    "date": "a date and time, such as 2025-03-30 14:00",
    "clock": "a clock time, such as 14:30",
    "hours": "a number of hours, such as 7.5",
}
_ANY_TIME = "a time such as 7.5, 07:30 or 2025-03-30 07:30"
CLOCK_DIGITS = re.compile(r"(?:[01]?\d|2[0-4])[0-5]\d|0|30")
SERIAL_DAYS = range(36_526, 55_000)
"""A spreadsheet's numbers for the days from 2000 to 2050."""
_PLUS_ONE = re.compile(r"[\d\smM(]\+1\)?$")
_UNIX = re.compile(r"(1\d{9})(?:\d{3}|\.\d+)?")
Parsed = list[Stamp | Clock | None]


@dataclass
class Times:
    """Each row's arrival and departure, in the units of a `Stay`. None if refused."""

    times: dict[str, list[float | None]] = field(default_factory=dict)
    calendar: Calendar | None = None
    plain: dict[str, list[Cell]] = field(default_factory=dict)
    """Columns of plain hours, left to be read with the other numbers."""
    zones: set[Stated] = field(default_factory=set)


@dataclass(frozen=True)
class Filling:
    """How to fill in what a table's times leave unsaid."""

    default_times: Mapping[str, Clock] = field(default_factory=dict)
    events: Sequence[str] = ()
    """For each row, the end that it holds if it holds only one."""
    one_cell: bool = False
    """A departure may leave its date to the arrival, and is then the first that follows it."""

    def clock(self, rows: Rows, end: str, index: int) -> Clock | None:
        """The time of day for a date that has none."""
        one_column = rows.cells.keys().isdisjoint(("departure", "departure_time"))
        event = self.events[index] if one_column and self.events else ""
        return self.default_times.get(event or end)


def read_times(
    rows: Rows, calendar: Calendar, orders: Iterable[str], titles: list[str], filling: Filling
) -> Times:
    """Read the columns arrival and departure, or their parts such as arrival_date."""
    ends = [end for end in ENDS if rows.cells.keys() & {end, f"{end}_date"}]
    whole = [end for end in ends if end in rows.cells]
    _spell_unix_times(rows, whole)
    if filling.default_times:
        _spell_day_numbers(rows, whole)
    parsed = {end: list(map(read_time, cells)) for end, cells in _padded_as_clock(rows, whole)}
    if filling.one_cell and len(whole) == 2:
        parsed["departure"] = list(map(_on_day_of, parsed["arrival"], parsed["departure"]))
    kinds = {end: _kinds(rows.cells[end], parsed[end]) for end in whole}
    pairs = {end: _pair(rows, end, parsed.get(end), _usual(kinds.get(end, ()))) for end in ends}
    everything = [kind for end in whole if not pairs[end] for kind in kinds[end]]
    dated = any(pairs.values()) or _usual(everything) == "date"
    _warn_of_zones(rows, calendar, titles, dated)
    if not dated:
        if filling.one_cell:
            parsed["departure"] = list(map(_following, parsed["arrival"], parsed["departure"]))
        return _undated(rows, parsed, kinds)
    timed = any(pairs.values()) or any(has_time(time) for end in whole for time in parsed[end])
    stamps = {
        end: _joined(rows, end, *pair, filling)
        if pair
        else _only_stamps(rows, end, parsed[end], filling, timed)
        for end, pair in pairs.items()
    }
    if filling.one_cell:
        stamps["departure"] = list(map(_following, stamps["arrival"], stamps["departure"]))
    sources = {end: pair or [end] for end, pair in pairs.items()}
    times, calendar, zones = place(rows, stamps, sources, calendar, orders)
    for end in set(ends) - set(whole):
        rows.headers[end] = f"{rows.headers[f'{end}_date']} + {rows.headers[f'{end}_time']}"
    return Times(times, calendar, zones=zones)


def _on_day_of(start: Stamp | Clock | None, end: Stamp | Clock | None) -> Stamp | Clock | None:
    return Stamp(start.days, end) if isinstance(start, Stamp) and isinstance(end, Clock) else end


def _following(start: Any, end: Any) -> Any:
    """An end that is before the start, on the same day, moves to the next day."""
    if isinstance(start, Stamp) and isinstance(end, Stamp) and start.days == end.days:
        return Stamp(end.days, _following(start.clock, end.clock))
    if isinstance(start, Clock) and isinstance(end, Clock) and end[0] < start[0]:
        return Clock(end.since_midnight + timedelta(days=1), end.zone)
    return end


def _spell_unix_times(rows: Rows, ends: list[str]) -> None:
    """Seconds or milliseconds since 1970, as JSON often has, are far too large for hours."""
    for end in ends:
        cells = rows.cells[end]
        if _UNIX.fullmatch(text_of(first := next(filter(None, cells), ""))):
            found = map(_UNIX.fullmatch, map(text_of, cells))
            rows.cells[end] = [
                str(datetime.fromtimestamp(int(unix[1]), UTC)) if unix else cell
                for unix, cell in zip(found, cells, strict=True)
            ]
            rows.warn(f"numbers such as {shown(first)} are read as Unix times, which are in UTC")


def _spell_day_numbers(rows: Rows, ends: list[str]) -> None:
    """Where dates alone are expected, numbers such as 45730 are dates that lost their format."""
    texts = [text_of(cell) for end in ends for cell in rows.cells[end]]
    if texts and all(re.fullmatch(r"\d{5}", text) and int(text) in SERIAL_DAYS for text in texts):
        for end in ends:
            rows.cells[end] = list(map(_as_date, rows.cells[end]))


def _as_date(day_number: Cell) -> Cell:
    return str(DAY_0.date() + timedelta(days=int(day_number)))


def _warn_of_zones(rows: Rows, calendar: Calendar, titles: list[str], dated: bool) -> None:
    """Warn of a zone that is named but not applied: in a title, or over times with no date."""
    headers = [header for key, header in rows.headers.items() if key.startswith(ENDS)]
    named = [header for header in headers if zone_in(header)[1] is not None]
    if dated:  # a title with a clock time in it only says when the log was printed
        said = (t for t in titles if re.search(r"(?i)\b(?:utc|gmt|zulu)\b(?<!\d\d:\d\d ...)", t))
        named = [] if named else list(said)
    if named and rows.numbers and str(calendar.zone) != "UTC":
        advice = "name the zone in the headers, as ETA (UTC)" if dated else "give the times dates"
        rows.warn(f"{shown(named[0])} is not applied, so times are {calendar.zone}'s; {advice}")


def _undated(rows: Rows, parsed: dict[str, Parsed], kinds: dict[str, list[str | None]]) -> Times:
    times = Times()
    for end in parsed:
        usual = _usual(kind for kind in kinds[end] if kind != "date")
        for index, (cell, kind) in enumerate(zip(rows.cells[end], kinds[end], strict=True)):
            if kind != usual or usual is None:
                like = ", as in the rest of the column" if kind else ""
                expected = _EXPECTED[usual] + like if usual else _ANY_TIME
                rows.reject(index, end, _instead(cell) or expected)
        if usual == "hours":
            cells = zip(rows.cells[end], kinds[end], strict=True)
            times.plain[end] = [cell if kind == usual else "" for cell, kind in cells]
        times.times[end] = [
            time.since_midnight / HOUR if isinstance(time, Clock) and kind == usual else None
            for time, kind in zip(parsed[end], kinds[end], strict=True)
        ]
    if rows.numbers and (header := rows.headers.get("arrival_date")):
        key = "time" if "event" in rows.cells else "arrival"
        advice = f'to use it, set {key} = ["{header}", "{rows.headers["arrival"]}"] in [columns]'
        rows.warn(f"the column {header!r} is ignored, so all times count from one day; {advice}")
    return times


def _padded_as_clock(rows: Rows, ends: list[str]) -> Iterable[tuple[str, Sequence[Cell]]]:
    """Nobody writes eight hours as 0800 or 08.00, so such columns hold clock times."""
    texts = {end: list(map(_without_unit, rows.cells[end])) for end in ends}
    bare = [text for end in ends for text in texts[end] if text.replace(".", "", 1).isdecimal()]
    padded = next((text for text in bare if text[0] == "0" and text[1:2].isdecimal()), None)
    if bare and any(Padded in map(type, rows.cells[end]) for end in ends):
        padded = padded or bare[0]
    dotted = r"^([01]?\d|2[0-4])\.([0-5]\d)$"
    for form in (r"^([01]\d|2[0-4])([0-5]\d)$", dotted):
        if padded and all(re.match(form, text) for text in bare):
            rows.warn(f"times such as {shown(padded)} are read as clock times, not as hours")
            texts = {end: [re.sub(form, r"\1:\2", text) for text in texts[end]] for end in ends}
            return texts.items()
    doubtful = next((text for text in bare if text.endswith((".15", ".30", ".45"))), None)
    if doubtful and all(re.match(dotted, text) for text in bare):
        rows.warn(f"{shown(doubtful)} is read as decimal hours; for a clock time, use a colon")
    return ((end, rows.cells[end]) for end in ends)


def _without_unit(cell: Cell) -> str:
    text = cell.text if type(cell) is Padded else text_of(cell)
    return re.sub(r"(?i)(?<=\d{4}) ?(?:h|hrs?|lt)$", "", text) if text[-1:].isalpha() else text


def _instead(cell: Cell) -> str | None:
    """What is expected in place of a cell that is nearly a time."""
    if re.search(r"\d\d[:.h]?\d\d ?(?:[-–/]|to) ?\d\d?[:.h]?\d\d$", text_of(cell)[-20:]):
        return (
            "one time, not a span; a whole stay is named as stay under [columns], "
            "and an offset from UTC needs a date and is at most 14:00"
        )
    yearless = re.fullmatch(r"\w+[-/. ]\w+\.? \d\d?:\d\d", text_of(cell)[:40])
    return "a date with its year" if yearless else None


def _kinds(cells: list[Cell], parsed: Parsed) -> list[str | None]:
    def kind(cell: Cell, time: Stamp | Clock | None) -> str | None:
        if isinstance(time, Stamp):
            return "date"
        if time:
            return "clock" if time.zone is None else None
        return "hours" if readings(cell, "arrival") != (None, None) else None

    return list(map(kind, cells, parsed))


def _usual(kinds: Iterable[str | None]) -> str | None:
    return next((kind for kind, _ in Counter(kinds).most_common() if kind), None)


def _pair(rows: Rows, end: str, parsed: Parsed | None, kind: str | None) -> tuple[str, str] | None:
    """The columns of the date and of the time of day, if they are two."""
    day, time = f"{end}_date", f"{end}_time"
    if parsed is None:
        return day, time
    if kind == "date" and time in rows.cells and not any(map(has_time, parsed)):
        return end, time
    is_clock = kind in ("clock", None)
    if kind == "hours":  # 800 and 1730 beside a date
        numbers = [text for cell in rows.cells[end] if (text := text_of(cell)).isdecimal()]
        as_times = all(map(CLOCK_DIGITS.fullmatch, numbers))
        is_clock = as_times and any(len(text) > 2 for text in numbers)
    if is_clock and any(isinstance(read_time(c), Stamp) for c in rows.cells.get(day, ())):
        if kind == "hours":
            rows.warn(f"{rows.headers[end]!r} is read as the time of day on {rows.headers[day]!r}")
        return day, end
    return None


def has_time(time: Stamp | Clock | None) -> bool:
    """Whether this is a date with a time after midnight."""
    return isinstance(time, Stamp) and bool(time.clock and time.clock.since_midnight)


def _only_stamps(
    rows: Rows, end: str, parsed: Parsed, filling: Filling, table_has_times: bool
) -> list[Stamp | None]:
    """Stamps from one column. A date alone gets the default time of day."""
    stamps = [time if isinstance(time, Stamp) else None for time in parsed]
    for index in (index for index, stamp in enumerate(stamps) if stamp is None):
        rows.reject(index, end, _instead(rows.cells[end][index]) or _EXPECTED["date"])
    dated = {index: stamp for index, stamp in enumerate(stamps) if stamp}
    dateless = [index for index, stamp in dated.items() if not stamp.clock]
    # Databases and data frames write dates alone with 00:00, but then in every row.
    all_midnight = not dateless and not any(map(has_time, stamps))
    header, unfilled, replaced = rows.headers[end], [], []
    for index in dated if all_midnight else dateless:
        if not (default := filling.clock(rows, end, index)):
            unfilled.append(index)
        elif not (all_midnight and table_has_times):
            days, own = dated[index]
            stamps[index] = Stamp(days, Clock(default.since_midnight, own.zone if own else None))
            if own and default.since_midnight:
                replaced.append(index)
    advice = 'for others, set default_times = { arrival = "08:00", departure = "24:00" } or so'
    rows.warn(f"{header!r} has no time of day, so 00:00 is taken; {advice}", unfilled)
    rows.warn(f"{header!r} has 00:00 in every row, so default_times gives its times", replaced)
    return stamps


def _joined(
    rows: Rows, end: str, day_column: str, time_column: str, filling: Filling
) -> list[Stamp | None]:
    """Stamps from a column of dates and one of times."""
    stamps: list[Stamp | None] = []
    times = _as_clock_times(rows.cells[time_column])
    for index, cell in enumerate(rows.cells[day_column]):
        if re.fullmatch(r"[2-7]\d{4}", text_of(cell)):  # a date cell that lost its format
            cell = _as_date(cell)
        day, clock = read_time(cell), read_time(times[index])
        if not isinstance(day, Stamp):
            rows.reject(index, day_column, "a date, such as 2025-03-30")
            day = None
        if times[index] == "" and (index, end) not in rows.excused:
            clock = filling.clock(rows, end, index)
            clock = day.clock if clock and day and has_time(day) else clock
        if isinstance(clock, Stamp):
            # Databases store a time of day on the day itself, or on their calendar's first.
            filler = str(clock.days[0]) in ("1899-12-30", "1899-12-31", "1900-01-01", "1970-01-01")
            clock = clock.clock if filler or (day and clock.days == day.days) else None
        if not clock or not is_time_of_day(clock):
            rows.reject(
                index, time_column, _instead(times[index]) or "a time of day, such as 14:30"
            )
            clock = None
        elif day and day.clock and has_time(day) and abs(day.clock[0] - clock[0]) >= HOUR / 60:
            rows.reject(index, time_column, f"the same time as in {shown(cell)}")
            clock = None
        elif day and day.clock and has_time(day):
            clock = day.clock
        stamps.append(Stamp(day.days, clock) if day and clock else None)
    marked = [index for index, cell in enumerate(times) if _PLUS_ONE.search(text_of(cell))]
    rows.warn("+1 is read as an offset from UTC; for the next day, give its date", marked)
    return stamps


def _as_clock_times(cells: list[Cell]) -> list[Cell]:
    """Beside a date, a column of bare numbers holds times of day: 830, 8.30, 8 or 0.354."""
    cells = [cell if type(cell) is float else _without_unit(cell) for cell in cells]
    bare = {cell for cell in cells if re.fullmatch(r"\d{1,6}([.,]\d+)?", text_of(cell))}
    if 2 * sum(cell in bare for cell in cells) <= sum(cell != "" for cell in cells):
        return cells
    values = {cell: float(text_of(cell).replace(",", ".")) for cell in bare}
    whole = {cell: int(value) for cell, value in values.items() if text_of(cell).isdecimal()}
    if max(values.values()) <= 1 and len(whole) < len(bare):
        minutes = {cell: round(value * 1440) for cell, value in values.items()}
        spelt = {cell: f"{minute // 60}:{minute % 60:02}" for cell, minute in minutes.items()}
    elif all(isinstance(cell, str) and re.fullmatch(r"\d\d?\.\d\d", cell) for cell in bare):
        spelt = {cell: text_of(cell).replace(".", ":") for cell in bare}
    elif any(len(text_of(cell)) > 2 for cell in whole):
        spelt = {cell: f"{number // 100}:{number % 100:02}" for cell, number in whole.items()}
    else:
        spelt = {cell: f"{number}:00" for cell, number in whole.items()}
    return [spelt.get(cell, cell) for cell in cells]
