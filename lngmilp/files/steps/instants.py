"""Put a table's dated times on the line of elapsed time, by the zones that it names."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from typing import Literal

from lngmilp.errors import Fault
from lngmilp.files.values.cells import Cell, Rows, shown, text_of
from lngmilp.files.values.dates import ORDERS, Days, Stamp, may_be_window
from lngmilp.files.values.timeline import FIRST_YEAR, Calendar, Unreadable, Unsettled, settle_order
from lngmilp.files.values.zones import agrees, offsets_of, zone_in
from lngmilp.support.zones import time_zone

_LOCAL = r"(?i)local|lt\b|\("
_LIKELY_YEARS = range(1980, 2046)
Stamps = Mapping[str, list[Stamp | None]]
Sources = Mapping[str, Sequence[str]]
"""For each end of the stay, the column of its date and perhaps that of its time of day."""
Stated = Literal["none", "utc", "other"]


def place(
    rows: Rows, stamps: Stamps, sources: Sources, calendar: Calendar, orders: Iterable[str]
) -> tuple[dict[str, list[float | None]], Calendar, set[Stated]]:
    """The instants, the calendar with its order settled, and how the times state their zone."""
    places: dict[Days, tuple[int, str]] = {}
    for end, column in stamps.items():
        for index, stamp in enumerate(column):
            if stamp:
                places.setdefault(stamp.days, (index, sources[end][0]))
    dates = {days: rows.cells[column][index] for days, (index, column) in places.items()}
    try:
        calendar = replace(calendar, order=calendar.order or settle_order(dates, orders))
    except Unsettled as doubt:
        rows.faults.append(rows.fault(*places[doubt.days], str(doubt)))
        return {end: [None] * len(rows.numbers) for end in stamps}, calendar, set()
    _warn_of_swapped_dates(rows, dates)
    _warn_of_years(rows, stamps, sources, calendar)
    clocks = {end: _header_clock(rows, sources[end], calendar, stamps[end]) for end in stamps}
    _warn_of_one_zone(rows, sources, clocks, calendar)
    _refuse_windows(rows, stamps, sources, calendar)
    times: dict[str, list[float | None]] = {}
    stated = set[Stated]()
    for end, clock in clocks.items():
        times[end] = _instants(rows, sources[end][0], stamps[end], clock, times.get("arrival"))
        header = clock.offset if clock.zone is calendar.zone else str(clock.zone)
        for zone in {stamp.clock and stamp.clock.zone for stamp in stamps[end] if stamp}:
            zone = header if zone is None else zone
            stated.add("none" if zone is None else "other" if zone else "utc")
    return times, calendar, stated


def _instants(
    rows: Rows,
    column: str,
    stamps: list[Stamp | None],
    clock: Calendar,
    arrivals: list[float | None] | None,
) -> list[float | None]:
    times, skipped, repeated = [], [], []
    for index, stamp in enumerate(stamps):
        instant = None
        try:
            if stamp:
                instant, other = clock.instants(stamp)
                if other < instant:
                    skipped.append(index)
                elif other > instant:
                    repeated.append(index)
                    arrival = arrivals[index] if arrivals else None
                    instant = other if arrival is not None and instant < arrival else instant
        except Unreadable as expected:
            rows.reject(index, column, str(expected))
        times.append(instant)
    change, advice = f"a clock change in {clock.zone}", "add an offset such as +02:00 to be exact"
    rows.warn(f"{change} skips this time, so the old clock's is taken; {advice}", skipped)
    rows.warn(f"{change} repeats this time, so the first that fits is taken; {advice}", repeated)
    return times


def _header_clock(
    rows: Rows, columns: Sequence[str], port: Calendar, stamps: Sequence[Stamp | None]
) -> Calendar:
    """The clock that the headers of a time name, or else the port's."""
    named = ((rows.headers[key], zone_in(rows.headers[key])[1]) for key in reversed(columns))
    header, zone = next((pair for pair in named if pair[1] is not None), ("", None))
    if not isinstance(zone, str):
        return replace(port, offset=zone)
    if "/" in zone:
        return replace(port, zone=time_zone(zone))
    years = (day.year for stamp in stamps if stamp for day in stamp.days if day)
    year = max(next(years, 2000), FIRST_YEAR)
    seasons = [datetime(year, month, 15) for month in (1, 7)]
    # Over a column, CET means the clock that is CET in winter.
    own = [(port.zone.tzname(day) or "").lower() for day in seasons]
    if zone in own or all(agrees(zone, port.zone, day) for day in seasons):
        return port
    advice = "set timezone if it is the port's, or write the zone in full, as (Europe/Paris)"
    if len(offsets := offsets_of(zone)) > 1:
        text = f"{zone.upper()} may mean several zones, and timezone is {port.zone}; {advice}"
        rows.faults.append(Fault(text, rows.name, header))
    else:
        rows.warn(f"{header!r} is read as {timezone(offsets[0])} all year; if not, {advice}")
    return replace(port, offset=offsets[0])


def _warn_of_one_zone(
    rows: Rows, sources: Sources, clocks: Mapping[str, Calendar], port: Calendar
) -> None:
    plain = [rows.headers[sources[end][-1]] for end, clock in clocks.items() if clock == port]
    in_utc = str(port.zone) == "UTC" and not any(
        c.offset or c.zone != port.zone for c in clocks.values()
    )
    if len(plain) == 1 < len(clocks) and not in_utc and not re.search(_LOCAL, plain[0]):
        rows.warn(f"{plain[0]!r} names no zone, unlike the other time, and is read as {port.zone}")


def _refuse_windows(rows: Rows, stamps: Stamps, sources: Sources, port: Calendar) -> None:
    """In 0600-0700, -0700 is an offset only if it is the port's, or some other cell shows so."""
    doubtful, believed = [], set()
    for end, column in stamps.items():
        key = sources[end][-1]
        for index, stamp in enumerate(column):
            if stamp and stamp.clock and isinstance(offset := stamp.clock.zone, timedelta):
                day = next(filter(None, stamp.days))
                local = datetime(day.year, day.month, day.day, 12)
                if offset in believed or offset == port.zone.utcoffset(local):
                    continue
                if may_be_window(rows.cells[key][index]):
                    doubtful.append((end, index, offset))
                else:
                    believed.add(offset)
    for end, index, offset in doubtful:
        if offset not in believed:
            expected = (
                "one time, not a span; a whole stay is named as stay under [columns], "
                "and an offset from UTC needs a timezone that fits it"
            )
            rows.reject(index, sources[end][-1], expected)
            stamps[end][index] = None


def _warn_of_years(rows: Rows, stamps: Stamps, sources: Sources, calendar: Calendar) -> None:
    """A year typed as 68 may be 1968, 2068, or 2568 of the Buddhist era, which is 2025."""
    order, doubted = ORDERS.index(calendar.order or "dmy"), {}
    for end, column in stamps.items():
        for index, stamp in enumerate(column):
            if stamp and (day := stamp.days[order]) and day.year not in _LIKELY_YEARS:
                cell = rows.cells[sources[end][0]][index]
                spelt_out = day.year > _LIKELY_YEARS.start and str(day.year) in text_of(cell)
                if not spelt_out and day.year >= FIRST_YEAR:
                    doubted[index] = f"{shown(cell)} is read as in the year {day.year}"
    if doubted:
        advice = "if that is wrong, correct it, with all four digits"
        rows.warn(f"{doubted[min(doubted)]}; {advice}", list(doubted))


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
