"""Apply the ranges of [keep] and [drop]. A column is read one way throughout, as any other."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import timedelta

from lngmilp.errors import Fault
from lngmilp.files.recipe import Filter, Recipe
from lngmilp.files.steps.times import Filling, has_time, read_times
from lngmilp.files.values.amounts import read_amounts
from lngmilp.files.values.cells import Rows, is_dash, shown
from lngmilp.files.values.dates import Clock, Stamp, read_time
from lngmilp.files.values.timeline import Calendar, Unreadable
from lngmilp.files.values.zones import zone_in

_END_OF_DAY = Clock(timedelta(days=1, milliseconds=-1))


def in_ranges(
    rows: Rows,
    recipe: Recipe,
    calendar: Calendar,
    separator: str | None,
    orders: Iterable[str],
    events: Sequence[str],
) -> list[bool]:
    """Whether each row stays. A cell that is no number, or no date, is in no range.

    An event with a dash there stays, and is judged by the row that it pairs with.
    """
    kept = [True] * len(rows.numbers)
    for each in (each for each in recipe.filters if each.bounds and each.key in rows.cells):
        cells = rows.cells[each.key]
        bounds = {end: bound for end, bound in each.bounds.items() if isinstance(bound, float)}
        if each.is_numeric:
            trial = replace(rows, bad={})  # such a cell makes no bad row
            decimal = recipe.spelling.get("decimal")
            values = read_amounts(trial, {each.key: cells}, decimal, separator)[each.key]
        else:
            values, bounds = _dates(rows, each, calendar, orders)
        low, high = bounds.get("min", float("-inf")), bounds.get("max", float("inf"))
        judged = [at for at, cell in enumerate(cells) if not (events[at] and is_dash(cell))]
        if unread := [at for at in judged if values[at] is None and kept[at]]:
            got = f"{shown(cells[unread[0]])} is no {'number' if each.is_numeric else 'date'}"
            fate = "left out" if each.table == "keep" else "not dropped"
            rows.warn(f"{each.key}: {got}, so such rows are {fate}", unread)
        for at in judged:
            value = values[at]
            kept[at] &= (value is not None and low <= value <= high) == (each.table == "keep")
    return kept


def _dates(
    rows: Rows, each: Filter, calendar: Calendar, orders: Iterable[str]
) -> tuple[list[float | None], dict[str, float]]:
    """The instants of a column, read as arrivals are, and of its bounds, on the port's clock."""
    header, cells = rows.headers[each.key], rows.cells[each.key]
    if not any(map(has_time, map(read_time, cells))):  # a date alone is in no zone
        header = zone_in(header)[0]
    trial = Rows(rows.name, rows.numbers, {"arrival": header}, {"arrival": cells}, {}, rows.faults)
    times, bounds = read_times(trial, calendar, orders, [], Filling()), {}
    for end, bound in each.bounds.items():
        assert isinstance(bound, Stamp)
        clock = bound.clock or (_END_OF_DAY if end == "max" else None)
        try:
            bounds[end] = calendar.instants(Stamp(bound.days, clock))[0]
        except Unreadable as expected:
            rows.faults.append(Fault(f"expected {expected}", each.key, end))
    return times.times["arrival"] if times.calendar else [None] * len(cells), bounds
