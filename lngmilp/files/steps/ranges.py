"""Apply the ranges of [keep] and [drop]. A column is read one way throughout, as any other."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta
from zoneinfo import ZoneInfo

from lngmilp.files.recipe import Filter, Recipe
from lngmilp.files.steps.instants import header_clock
from lngmilp.files.values.amounts import read_amounts
from lngmilp.files.values.cells import Rows, shown
from lngmilp.files.values.dates import Clock, Stamp, read_time
from lngmilp.files.values.timeline import Calendar, Unreadable, Unsettled, settle_order

_END_OF_DAY = Clock(timedelta(days=1, milliseconds=-1))


def in_ranges(
    rows: Rows, recipe: Recipe, zone: ZoneInfo, separator: str | None, orders: Iterable[str]
) -> list[bool]:
    """Whether each row stays. A cell that is no number, or no date, is in no range."""
    kept = [True] * len(rows.numbers)
    for each in (each for each in recipe.filters if each.bounds):
        trial = replace(rows, bad={})  # such a cell makes no bad row
        if dated := any(isinstance(bound, Stamp) for bound in each.bounds.values()):
            values, bounds = _dates(
                trial, each, Calendar(zone, recipe.spelling.get("date_order")), orders
            )
        else:
            column = {each.key: rows.cells[each.key]}
            values = read_amounts(trial, column, recipe.spelling.get("decimal"), separator)[
                each.key
            ]
            bounds = {end: bound for end, bound in each.bounds.items() if isinstance(bound, float)}
        low, high = bounds.get("min", float("-inf")), bounds.get("max", float("inf"))
        if unread := [at for at, value in enumerate(values) if value is None and kept[at]]:
            got = f"{shown(rows.cells[each.key][unread[0]])} is no {'date' if dated else 'number'}"
            fate = "left out" if each.table == "keep" else "not dropped"
            rows.warn(f"{each.key}: {got}, so such rows are {fate}", unread)
        for at, value in enumerate(values):
            kept[at] &= (value is not None and low <= value <= high) == (each.table == "keep")
    return kept


def _dates(
    rows: Rows, each: Filter, calendar: Calendar, orders: Iterable[str]
) -> tuple[list[float | None], dict[str, float]]:
    """The instants of a column and of its bounds, which are on the port's clock."""
    cells = rows.cells[each.key]
    stamps = [time if isinstance(time, Stamp) else None for time in map(read_time, cells)]
    places = {stamp.days: at for at, stamp in reversed(list(enumerate(stamps))) if stamp}
    try:
        order = calendar.order or settle_order(
            {days: cells[at] for days, at in places.items()}, orders
        )
    except Unsettled as doubt:
        rows.faults.append(rows.fault(places[doubt.days], each.key, str(doubt)))
        return [], {}
    port = replace(calendar, order=order)
    own = header_clock(rows, [each.key], port, stamps)

    def instant(stamp: Stamp | None, clock: Calendar) -> float | None:
        try:
            return stamp and (clock if stamp.clock else port).instants(stamp)[0].total_seconds()
        except Unreadable:
            return None

    bounds = {}
    for end, bound in each.bounds.items():
        if isinstance(bound, Stamp):
            bound = Stamp(bound.days, bound.clock or (_END_OF_DAY if end == "max" else None))
            if (when := instant(bound, port)) is None:
                rows.faults.append(rows.fault(0, each.key, f"write its {end} as 2025-03-30 14:00"))
            bounds[end] = when or 0.0
    return [instant(stamp, own) for stamp in stamps], bounds
