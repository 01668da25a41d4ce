"""The length of each stay: add a duration to its arrival, and check that the times make sense."""

from collections.abc import Collection
from statistics import median_high

from lngmilp.files.recipe import ENDS
from lngmilp.files.steps.spans import halves
from lngmilp.files.steps.times import CLOCK_DIGITS, SERIAL_DAYS, Times, has_time
from lngmilp.files.values.cells import Rows, shown, text_of
from lngmilp.files.values.dates import read_time
from lngmilp.files.values.timeline import snapped

_LONGEST_STAY = 876_000
"""In hours. It keeps every departure within the calendar."""


def add_durations(
    rows: Rows, times: Times, amounts: list[float | None], units: list[float]
) -> None:
    """Give a departure to each row that has a duration in its place."""
    both = "departure" in times.times
    departures = times.times.setdefault("departure", [None] * len(amounts))
    headers = {header for key, header in rows.headers.items() if key.startswith("departure")}
    for index, (arrival, amount) in enumerate(zip(times.times["arrival"], amounts, strict=True)):
        if amount is None:
            if not both and rows.cells["stay_hours"][index] == "":
                rows.reject(index, "stay_hours", "a length of time, such as 7.5, 07:30 or 90 min")
            elif ":" in text_of(cell := rows.cells["stay_hours"][index]) and halves(cell):
                rows.bad.pop(index, None)
                expected = "a length of time; a span of the clock is named as stay under [columns]"
                rows.reject(index, "stay_hours", expected)
            continue
        if faults := [fault for fault in rows.bad.pop(index, ()) if fault.key not in headers]:
            rows.bad[index] = faults
        if (length := amount * units[index]) > _LONGEST_STAY:
            rows.reject(index, "stay_hours", "a stay of under 100 years")
        elif arrival is not None:
            departures[index] = max(arrival, snapped(arrival + length))


def check_times(rows: Rows, times: Times, left_out: Collection[int]) -> None:
    """Refuse departures before arrivals, and doubt unlikely hours."""
    arrivals = times.times["arrival"]
    lengths = {}
    for index, left in enumerate(times.times.get("departure", ())):
        if (came := arrivals[index]) is None or left is None or index in left_out:
            continue
        if (length := left - came) < 0:
            first, last = (_written(rows, end, index) for end in ENDS)
            text = f"got {last}; expected a time at or after the arrival, {first}"
            if length > -24 and times.calendar:
                text += "; if the stay crosses midnight, give the next day's date"
            elif length > -24 and came <= 24:
                minutes = round(left * 60) + 1440
                later = f"{left + 24:g}" if times.plain else f"{minutes // 60}:{minutes % 60:02}"
                text += f"; if the stay crosses midnight, write {later}, or give dates"
            rows.refuse(index, "departure", text)
        lengths[index] = length
    header = rows.headers["arrival"]
    if lengths and not any(lengths.values()) and header == rows.headers.get("departure"):
        rows.warn(f"{header!r} gives both the arrival and the departure, so no stay has any length")
    if "arrival" in times.plain and (numbers := [t for t in arrivals if t is not None]):
        _check_hours(rows, times, numbers, median_high(list(lengths.values()) or [0]))


def _check_hours(rows: Rows, times: Times, arrivals: list[float], usual_stay: float) -> None:
    """Doubt hours that look like day numbers, fractions of a day, or clock times such as 0830."""
    got = f"got {_written(rows, 'arrival', 0)}"
    if all(int(hour) in SERIAL_DAYS for hour in arrivals):
        text = "these look like a spreadsheet's day numbers, not hours; format them as dates"
        in_days = usual_stay < 2 or "departure" not in times.plain
        if in_days and not all(map(float.is_integer, arrivals)):
            rows.faults.append(rows.fault(0, "arrival", f"{got}; {text}"))
        else:
            rows.warn(f"arrivals are read as hours, but {text} if so")
    ends = [end for column in times.times.values() for end in column if end is not None]
    if max(ends) < 1 and any(round(end, 4) != end for end in ends):
        rows.warn(
            "every time is within hour 0; if they are fractions of a day, format them as times"
        )
    texts = [text_of(cell) for cells in times.plain.values() for cell in cells if cell != ""]
    long = usual_stay >= 100 or len(times.plain) == 1
    if long and max(arrivals) >= 100 and all(CLOCK_DIGITS.fullmatch(text) for text in texts):
        rows.warn(
            f"times such as {shown(texts[-1])} are read as hours; for clock times, add a colon"
        )


def _written(rows: Rows, end: str, index: int) -> str:
    """A time as the file has it, from one cell or two."""
    cells = (
        rows.cells[key][index] for key in (f"{end}_date", end, f"{end}_time") if key in rows.cells
    )
    *first, last = map(text_of, cells)
    whole = text_of(rows.cells[end][index]) if end in rows.cells else ""
    if has_time(read_time(whole)):
        return shown(whole)
    return shown(" ".join([*(text.removesuffix(" 00:00:00") for text in first), last]))
