"""Read a port file's closures, whose times are written as those of the calls are."""

from collections.abc import Iterator
from dataclasses import replace

from lngmilp.equipment import Closure
from lngmilp.errors import InputError
from lngmilp.files.port import Port
from lngmilp.files.values.amounts import readings
from lngmilp.files.values.cells import Cell, shown, to_cell
from lngmilp.files.values.dates import Clock, Stamp, read_time
from lngmilp.files.values.timeline import (
    HOUR,
    Calendar,
    Unreadable,
    Unsettled,
    settle_order,
    snapped,
)

_ENDS = ("start", "end")


def read_closures(
    port: Port, calendar: Calendar | None, origin: float | None, warnings: list[str]
) -> Iterator[Closure]:
    """The closures that reach past hour 0. Faults go to the port.

    `calendar` is None for calls in hours. `origin` is hour 0, or None if no call says when that is.
    """
    cells = [{key: to_cell(table[key]) for key in _ENDS if key in table} for table in port.closures]
    times = {cell: read_time(cell) for pair in cells for cell in pair.values()}
    dates = {time.days: cell for cell, time in times.items() if isinstance(time, Stamp)}
    if calendar and not calendar.order:
        try:
            calendar = replace(calendar, order=settle_order(dates))
        except Unsettled as doubt:
            port.refuse(str(doubt), "", "closure")
            return
    for number, (table, pair) in enumerate(zip(port.closures, cells, strict=True), 1):
        where, hours = f"closure {number}", {}
        for key, cell in pair.items():
            time = times[cell]
            try:
                if calendar and isinstance(time, Stamp):
                    instant, other = calendar.instants(time)
                    hours[key] = snapped(instant - (origin or 0))
                    if instant != other:
                        change = "a clock change skips or repeats this time"
                        warnings.append(f"{port.name}, {where}, {key}: {change}; add an offset")
                elif calendar and origin is not None:
                    raise Unreadable("a date and time, as the calls have, such as 2025-03-30 14:00")
                else:
                    hours[key] = _hours(cell, port.recipe.spelling.get("decimal"))
            except Unreadable as expected:
                port.refuse(f"got {shown(cell)}; expected {expected}", where, key)
        if len(hours) < len(pair):
            continue
        # A Closure cannot start before hour 0. One that does is moved later to be checked, and
        # then cut at hour 0.
        early = -min(0, *hours.values()) if calendar and hours else 0
        try:
            closure = Closure(**{**table, **{key: hour + early for key, hour in hours.items()}})
            in_reach = not hours or (hours["end"] > 0 and origin is not None)
            if hours:
                start, end = (max(0.0, hours["start"]), hours["end"]) if in_reach else (0, 0.01)
                closure = replace(closure, start=start, end=end)
            if port.assets_sound:
                replace(port.blank, closures=[closure])
        except InputError as error:
            for fault in error.faults:
                port.refuse(fault.message, where, fault.key)
        else:
            if in_reach:
                yield closure


def _hours(cell: Cell, decimal: str | None) -> float:
    if isinstance(time := read_time(cell), Clock) and time.zone is None:
        return time.since_midnight / HOUR
    point, comma = readings(cell, "arrival")
    if time or (hours := comma if decimal == "," or point is None else point) is None:
        raise Unreadable("hours or a clock time, since the calls have no dates")
    return hours
