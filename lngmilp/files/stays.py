"""Read arrivals and departures, each column one way from top to bottom."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from zoneinfo import ZoneInfo

from lngmilp.errors import InputError
from lngmilp.files.amounts import readings
from lngmilp.files.cells import Cell, Rows, shown, text_of
from lngmilp.files.dates import Clock, Days, Stamp, is_time_of_day, read_time
from lngmilp.files.timeline import HOUR, Calendar, Unreadable, Unsettled, settle_order

ENDS = ("arrival", "departure")
_EXPECTED = {
    "date": "a date and time, such as 2025-03-30 14:00",
    "clock": "a clock time, such as 14:30",
    "hours": "a number of hours, such as 7.5",
}
_ANY_TIME = "a time such as 7.5, 07:30 or 2025-03-30 07:30"
_EXCEL_DAY_0 = date(1899, 12, 30)
Parsed = list[Stamp | Clock | None]


@dataclass
class Stays:
    """Each row's arrival and departure: hours, or with a calendar instants. None if refused."""

    times: dict[str, Sequence[float | timedelta | None]] = field(default_factory=dict)
    calendar: Calendar | None = None
    plain: dict[str, list[Cell]] = field(default_factory=dict)
    """Columns of plain hours, left to be read with the other numbers."""


def read_stays(
    rows: Rows,
    zone: str,
    order: str | None,
    offsets: Mapping[str, timedelta],
    other_dates: Iterable[Cell],
) -> Stays:
    """Read the columns arrival and departure, or their parts such as arrival_date."""
    whole = [end for end in ENDS if end in rows.cells]
    parsed = {end: list(map(read_time, cells)) for end, cells in _padded_as_clock(rows, whole)}
    kinds = {end: _kinds(rows.cells[end], parsed[end]) for end in whole}
    pairs = {end: _pair(rows, end, parsed.get(end), _usual(kinds.get(end, ()))) for end in ENDS}
    everything = [kind for end in whole if not pairs[end] for kind in kinds[end]]
    if any(pairs.values()) or _usual(everything) == "date":
        stamps = {
            end: _joined(rows, *pair) if pair else _only_stamps(rows, end, parsed[end])
            for end, pair in pairs.items()
        }
        for end in set(ENDS) - set(whole):
            rows.headers[end] = f"{rows.headers[f'{end}_date']} + {rows.headers[f'{end}_time']}"
        columns = {end: pair[0] if pair else end for end, pair in pairs.items()}
        return _dated(rows, stamps, columns, ZoneInfo(zone), order, offsets, other_dates)
    stays = Stays()
    for end in ENDS:
        usual = _usual(kind for kind in kinds[end] if kind != "date")
        for index, (cell, kind) in enumerate(zip(rows.cells[end], kinds[end], strict=True)):
            if kind != usual or usual is None:
                like = ", as in the rest of the column" if kind else ""
                expected = _EXPECTED[usual] + like if usual else _ANY_TIME
                rows.reject(index, end, "a date with its year" if _yearless(cell) else expected)
        if usual == "hours":
            cells = zip(rows.cells[end], kinds[end], strict=True)
            stays.plain[end] = [cell if kind == usual else "" for cell, kind in cells]
        stays.times[end] = [
            time.since_midnight / HOUR if isinstance(time, Clock) and kind == usual else None
            for time, kind in zip(parsed[end], kinds[end], strict=True)
        ]
    if rows.numbers and (header := rows.headers.get("arrival_date")):
        advice = f'to use it, set arrival = ["{header}", "{rows.headers["arrival"]}"] in [columns]'
        rows.warn(f"the column {header!r} is ignored, so all times count from one day; {advice}")
    return stays


def _padded_as_clock(rows: Rows, ends: list[str]) -> Iterable[tuple[str, Sequence[Cell]]]:
    """Nobody writes eight hours as 0800 or 08.00, so such columns hold clock times."""
    texts = {end: list(map(_without_unit, rows.cells[end])) for end in ends}
    bare = [text for end in ends for text in texts[end] if text.replace(".", "", 1).isdecimal()]
    padded = next((text for text in bare if text[0] == "0" and text[1:2].isdecimal()), None)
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
    text = text_of(cell)
    return re.sub(r"(?i)(?<=\d{4}) ?(?:h|hrs?|lt)$", "", text) if text[-1:].isalpha() else text


def _yearless(cell: Cell) -> bool:
    return bool(re.fullmatch(r"\w+[-/. ]\w+\.? \d\d?:\d\d", text_of(cell)))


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
    if kind == "date" and time in rows.cells and not any(map(_has_time, parsed)):
        return end, time
    is_clock = kind == "clock" or (kind is None and any(isinstance(t, Clock) for t in parsed))
    if kind == "hours":  # 800 and 1730 beside a date
        numbers = [text for cell in rows.cells[end] if (text := text_of(cell)).isdecimal()]
        as_times = all(re.fullmatch(r"(?:[01]?\d|2[0-4])[0-5]\d|0|30", text) for text in numbers)
        is_clock = as_times and any(len(text) > 2 for text in numbers)
    if is_clock and any(isinstance(read_time(c), Stamp) for c in rows.cells.get(day, ())):
        if kind == "hours":
            rows.warn(f"{rows.headers[end]!r} is read as the time of day on {rows.headers[day]!r}")
        return day, end
    return None


def _has_time(time: Stamp | Clock | None) -> bool:
    return isinstance(time, Stamp) and bool(time.clock and time.clock.since_midnight)


def _only_stamps(rows: Rows, end: str, parsed: Parsed) -> list[Stamp | None]:
    stamps = [time if isinstance(time, Stamp) else None for time in parsed]
    for index in (index for index, stamp in enumerate(stamps) if stamp is None):
        rows.reject(index, end, _EXPECTED["date"])
    timed = any(map(_has_time, stamps))
    dateless = [i for i, stamp in enumerate(stamps) if stamp and not (timed and stamp.clock)]
    rows.warn(f"{rows.headers[end]!r} has no time of day, so 00:00 is taken", dateless)
    return stamps


def _joined(rows: Rows, day_column: str, time_column: str) -> list[Stamp | None]:
    """Stamps from a column of dates and one of times."""
    stamps: list[Stamp | None] = []
    times = _as_clock_times(rows.cells[time_column])
    for index, cell in enumerate(rows.cells[day_column]):
        if re.fullmatch(r"[2-7]\d{4}", text_of(cell)):  # a date cell that lost its format
            cell = str(_EXCEL_DAY_0 + timedelta(days=int(cell)))
        day, clock = read_time(cell), read_time(times[index])
        if not isinstance(day, Stamp):
            rows.reject(index, day_column, "a date, such as 2025-03-30")
            day = None
        if isinstance(clock, Stamp):
            # Databases store a time of day on the day itself, or on their calendar's first.
            filler = str(clock.days[0]) in ("1899-12-30", "1899-12-31", "1900-01-01", "1970-01-01")
            clock = clock.clock if filler or (day and clock.days == day.days) else None
        if not clock or not is_time_of_day(clock):
            rows.reject(index, time_column, "a time of day, such as 14:30")
            clock = None
        elif day and day.clock and _has_time(day) and abs(day.clock[0] - clock[0]) >= HOUR / 60:
            rows.reject(index, time_column, f"the same time as in {shown(cell)}")
            clock = None
        elif day and day.clock and _has_time(day):
            clock = day.clock
        stamps.append(Stamp(day.days, clock) if day and clock else None)
    return stamps


def _as_clock_times(cells: list[Cell]) -> list[Cell]:
    """Beside a date, a column of bare numbers holds times of day: 830, 8.30, 8 or 0.354."""
    cells = [_without_unit(cell) if isinstance(cell, str) else cell for cell in cells]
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


def _dated(
    rows: Rows,
    stamps: Mapping[str, list[Stamp | None]],
    columns: Mapping[str, str],
    zone: ZoneInfo,
    order: str | None,
    offsets: Mapping[str, timedelta],
    other_dates: Iterable[Cell],
) -> Stays:
    places: dict[Days, tuple[int, str]] = {}
    for end in ENDS:
        for index, stamp in enumerate(stamps[end]):
            if stamp:
                places.setdefault(stamp.days, (index, columns[end]))
    dates = {days: rows.cells[column][index] for days, (index, column) in places.items()}
    try:
        others = (time.days for time in map(read_time, other_dates) if isinstance(time, Stamp))
        calendar = Calendar(zone, order or settle_order(dates, others))
    except Unsettled as doubt:
        rows.faults.append(rows.fault(*places[doubt.days], str(doubt)))
        return Stays({end: [None] * len(rows.numbers) for end in ENDS}, Calendar(zone, None))
    _warn_of_swapped_dates(rows, dates)
    times: dict[str, list[timedelta | None]] = {end: [] for end in ENDS}
    skipped, repeated = [], []
    for end in ENDS:
        for index, stamp in enumerate(stamps[end]):
            instant = None
            try:
                if stamp:
                    instant, other = calendar.instants(stamp, offsets.get(end))
                    if other < instant:
                        skipped.append(index)
                    elif other > instant:
                        repeated.append(index)
                        arrival = times["arrival"][index] if end == "departure" else None
                        instant = other if arrival is not None and instant < arrival else instant
            except Unreadable as expected:
                rows.reject(index, columns[end], str(expected))
            times[end].append(instant)
    advice = "add an offset such as +02:00 to be exact"
    change = f"a clock change in {zone}"
    rows.warn(f"{change} skips this time, so the old clock's is taken; {advice}", skipped)
    rows.warn(f"{change} repeats this time, so the first that fits is taken; {advice}", repeated)
    return Stays(dict(times), calendar)


def _warn_of_swapped_dates(rows: Rows, dates: Mapping[Days, Cell]) -> None:
    """A spreadsheet set to the other order swaps days 1 to 12 and leaves the rest as text."""
    converted = [days[0] for days in dates if days[0] and days[0] == days[1] == days[2]]
    left = [days for days in dates if not days[0] == days[1] == days[2]]
    all_low = converted and all(day.day <= 12 for day in converted)
    if all_low and left and all(None in days[:2] for days in left):
        rows.warn(
            f"only dates after the 12th are written like {shown(dates[left[0]])}; "
            "check that a spreadsheet has not swapped day and month in the others"
        )


def check_stays(rows: Rows, stays: Stays) -> None:
    """Refuse departures before arrivals, and day numbers that would pass for hours."""
    arrivals, departures = (stays.times[end] for end in ENDS)
    lengths = []
    for index, stay in enumerate(zip(arrivals, departures, strict=True)):
        if None in stay:
            continue
        arrival, departure = (t / HOUR if isinstance(t, timedelta) else t or 0.0 for t in stay)
        lengths.append(departure - arrival)
        if departure >= arrival:
            continue
        came, left = (_written(rows, end, index) for end in ENDS)
        text = f"got {left}; expected a time at or after the arrival, {came}"
        if arrival - departure < 24 and stays.calendar:
            text += "; if the stay crosses midnight, give the next day's date"
        elif arrival - departure < 24 and arrival <= 24:
            minutes = round(departure * 60) + 1440
            later = f"{departure + 24:g}" if stays.plain else f"{minutes // 60}:{minutes % 60:02}"
            text += f"; if the stay crosses midnight, write {later}, or give dates"
        rows.bad.setdefault(index, []).append(rows.fault(index, "departure", text))
    numbers = [hour for hour in arrivals if isinstance(hour, float)]
    if stays.plain and lengths and min(numbers, default=0) > 1e9:
        text = "these look like Unix times, not hours; convert them to dates"
        raise InputError(rows.fault(0, "arrival", f"got {_written(rows, 'arrival', 0)}; {text}"))
    if stays.plain and lengths and all(36_526 <= hour < 55_000 for hour in numbers):
        text = "these look like a spreadsheet's day numbers, not hours; format them as dates"
        if sorted(lengths)[len(lengths) // 2] < 2 and not all(map(float.is_integer, numbers)):
            rows.faults.append(
                rows.fault(0, "arrival", f"got {_written(rows, 'arrival', 0)}; {text}")
            )
        else:
            rows.warn(f"arrivals are read as hours, but {text} if so")


def _written(rows: Rows, end: str, index: int) -> str:
    """A time as the file has it, from one cell or two."""
    cells = (
        rows.cells[key][index] for key in (f"{end}_date", end, f"{end}_time") if key in rows.cells
    )
    *first, last = map(text_of, cells)
    whole = text_of(rows.cells[end][index]) if end in rows.cells else ""
    if _has_time(read_time(whole)):
        return shown(whole)
    return shown(" ".join([*(text.removesuffix(" 00:00:00") for text in first), last]))
