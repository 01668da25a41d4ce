"""Check the keys of a port file that say how a log becomes calls, and make a recipe of them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from lngmilp.errors import InputError, suggest
from lngmilp.files.keys import Keys
from lngmilp.files.recipe import (
    BOUND,
    CHOOSERS,
    COLUMNS,
    DEMAND_NUMBERS,
    ENDS,
    SIZE_NUMBERS,
    TOP_NUMBERS,
    VOLUMES,
    Demand,
    Filter,
    Recipe,
    Size,
)
from lngmilp.files.values.cells import text_of, to_cell
from lngmilp.files.values.dates import ORDERS, Clock, Stamp, is_time_of_day, read_time
from lngmilp.files.values.timeline import FIRST_YEAR, LAST_YEAR
from lngmilp.problem import Call, Problem

_SPELLING = {"date_order": ORDERS, "decimal": (",", "."), "encoding": ()}
# The keys that say how a file is written. A [[log]] may have its own.
_READING = (*_SPELLING, "default_times", "columns", "events", "keep", "drop")
TOP = (*_READING, "merge_gap_hours", "share_seed", "demand", "log")
_LIMITS = {"min": "at least", "max": "at most"}


def parse_recipe(keys: Keys, top: Mapping[str, Any], port: Problem | None) -> Recipe:
    """The recipe in a port file's `top` table. `port` has its assets, if they are sound."""
    numbers = keys.numbers(top, TOP_NUMBERS, "")
    common = Recipe(
        demand=tuple(
            _demand(keys, table, f"demand {number}", port)
            for number, table in enumerate(keys.tables(top, "demand"), 1)
        ),
        merge_gap_hours=numbers.get("merge_gap_hours"),
        share_seed=int(numbers.get("share_seed", 0)),
        sites=port.sites if port and port.passages else (),
    )
    recipe = _with_reading(keys, top, common)
    tables = enumerate(keys.tables(top, "log"), 1)
    return replace(recipe, logs=tuple(_log(keys, table, n, recipe) for n, table in tables))


def _with_reading(keys: Keys, table: Mapping[str, Any], recipe: Recipe) -> Recipe:
    """The recipe, with each of the reading keys that a table has in place of its own."""
    known = ("sheet", *COLUMNS, "stay", "time", "event", *_SPELLING)
    columns = keys.known(keys.table(table, "columns"), known, "[columns]")
    given = {key: columns.pop(key, table.get(key)) for key in _SPELLING}
    recipe = replace(recipe, spelling={**recipe.spelling, **dict(_spelling(keys, given))})
    if (sheet := columns.pop("sheet", table.get("sheet"))) is not None:
        expected = 'a name, a list of names, or "*"'
        recipe = replace(recipe, sheets=keys.texts(sheet, expected, "[columns]", "sheet"))
    if not recipe.sites:
        columns.pop("site", None)
    if "columns" in table:
        recipe = replace(recipe, columns=dict(_columns(keys, columns)), events={})
    if table.keys() & {"columns", "events"}:
        recipe = replace(recipe, events=_events(keys, keys.table(table, "events"), recipe.columns))
    if "default_times" in table:
        recipe = replace(recipe, default_times=dict(_default_times(keys, table["default_times"])))
    filters = [each for each in recipe.filters if each.table not in table]
    for name in ("keep", "drop"):
        for header, value in keys.table(table, name).items():
            order = recipe.spelling.get("date_order")
            filters.append(_filter(keys, name, str(header), value, order))
    return replace(recipe, filters=tuple(filters))


def _log(port_keys: Keys, table: Mapping[str, Any], number: int, recipe: Recipe) -> Recipe:
    """The recipe of the files that one `[[log]]` names."""
    keys = Keys(f"{port_keys.name}, log {number}", port_keys.top, port_keys.faults)
    given = keys.known(table, ("file", "sheet", "site", *_READING), "")
    files: tuple[str, ...] = ()
    if "file" in given:
        files = keys.texts(given["file"], "a file's name, or a list of names", "", "file")
    else:
        keys.refuse('missing; name the file, as in file = "tarragona*.csv"', "", "file")
    site = str(given["site"]).strip() if recipe.sites and "site" in given else None
    if site is not None and site not in recipe.sites:
        text = f"got {site!r}, which no passage or asset reaches; {suggest(site, recipe.sites)}"
        keys.refuse(text, "", "site")
    files = tuple(name.replace("\\", "/").removeprefix("./").lstrip("/") for name in files)
    return replace(_with_reading(keys, given, recipe), number=number, files=files, site=site)


def _default_times(keys: Keys, given: object) -> Iterator[tuple[str, Clock]]:
    if not isinstance(given, Mapping):
        expected = 'expected { arrival = "00:00", departure = "24:00" } or the like'
        keys.refuse(f"got {given!r}; {expected}", "", "default_times")
        return
    for end, value in keys.known(given, ENDS, "default_times").items():
        time = read_time(to_cell(value))
        if isinstance(time, Clock) and time.zone is None and is_time_of_day(time):
            yield end, time
        else:
            expected = 'a time of day from "00:00" to "24:00"'
            keys.refuse(f"got {value!r}; expected {expected}", "default_times", end)


def _spelling(keys: Keys, given: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for key, value in ((key, value) for key, value in given.items() if value is not None):
        choices = _SPELLING[key]
        if str(value).lower() in choices or (not choices and _is_encoding(value)):
            yield key, value.lower()
        else:
            expected = " or ".join(f'"{c}"' for c in choices) or 'a code page such as "cp1252"'
            keys.refuse(f"got {value!r}; expected {expected}", "", key)


def _is_encoding(value: Any) -> bool:
    try:
        return "a".encode(value) == b"a" or "utf" in value.lower()
    except (LookupError, TypeError, ValueError):
        return False


def _columns(keys: Keys, columns: Mapping[str, Any]) -> Iterator[tuple[str, tuple[str, ...]]]:
    for key, value in columns.items():
        most = 2 if key in (*ENDS, "time", "stay") else 1
        expected = 'a header, or two as ["date", "time"]' if most == 2 else "a header"
        headers = keys.texts(value, expected, "[columns]", key)
        if len(headers) > most or not all(map(str.strip, headers)):
            keys.refuse(f"got {value!r}; expected {expected}", "[columns]", key)
        yield key, headers
    if set(VOLUMES) <= columns.keys():
        keys.refuse("give it or volume_m3; not both", "[columns]", "volume_t")
    for key in (key for key in (*ENDS, "stay_hours") if key in columns and "stay" in columns):
        keys.refuse("give it or stay, which holds both ends; not both", "[columns]", key)


def _events(
    keys: Keys, table: Mapping[str, Any], columns: Mapping[str, Any]
) -> dict[str, tuple[str, ...]]:
    if not table and not columns.keys() & {"time", "event"}:
        return {}
    given = keys.known(table, ENDS, "[events]")
    for end in (end for end in ENDS if end not in given):
        keys.refuse("missing; give the cell of the event column that means it", "[events]", end)
    for key in (key for key in (*ENDS, "stay_hours", "stay") if key in columns):
        keys.refuse("a log of events has time and event in its place", "[columns]", key)
    events = {end: keys.texts(v, "a text or a list", "[events]", end) for end, v in given.items()}
    came, left = ({text.casefold() for text in events.get(end, ())} for end in ENDS)
    for text in came & left:
        keys.refuse(f"{text!r} means arrival too; give it to one of them", "[events]", "departure")
    return events


def _filter(keys: Keys, table: str, header: str, value: Any, order: str | None) -> Filter:
    expected = "a text, a list of texts, or a range such as { min = 120, max = 200 }"
    if not isinstance(value, Mapping) or not value:
        patterns = keys.texts(value, expected, f"[{table}]", header)
        return Filter(table, header, patterns, words=" or ".join(t or "empty" for t in patterns))
    where = f"[{table}] {header}"
    given = keys.known(value, ("min", "max"), where)
    bounds: dict[str, Any] = {}
    for end, bound in given.items():
        if not isinstance(time := read_time(to_cell(bound)), Stamp) or BOUND.read(bound):
            bounds |= keys.numbers({end: bound}, {end: BOUND}, where)
            continue
        days = {time.days[ORDERS.index(order)]} if order else {*filter(None, time.days[:2])}
        if len(days) == 1 and (day := days.pop()) and FIRST_YEAR <= day.year <= LAST_YEAR:
            bounds[end] = Stamp((day,) * 3, time.clock)
        else:
            keys.refuse(f"got {bound!r}; expected a date written as 2025-03-30", where, end)
    if len(bounds) == 2:
        low, high = (b.days if isinstance(b, Stamp) else b for b in (bounds["min"], bounds["max"]))
        if isinstance(low, float) != isinstance(high, float) or high < low:
            keys.refuse("expected two numbers or two dates, with min at most max", where, "max")
    words = " and ".join(f"{_LIMITS[end]} {text_of(to_cell(b))}" for end, b in given.items())
    return Filter(table, header, bounds=bounds, words=words)


def _demand(keys: Keys, table: Mapping[str, Any], where: str, port: Problem | None) -> Demand:
    given = keys.known(table, (*CHOOSERS, *DEMAND_NUMBERS, "assets", "site"), where)
    if set(VOLUMES) <= given.keys():
        keys.refuse("give it or volume_m3; not both", where, "volume_t")
    values: dict[str, Any] = {
        key: _size(keys, given.pop(key), f"{where}, {key}")
        for key in VOLUMES
        if isinstance(given.get(key), Mapping)
    }
    values |= keys.numbers(given, DEMAND_NUMBERS, where)
    try:
        site = given.get("site", port.sites[0] if port else None)
        call = Call(arrival=0, departure=0, volume_m3=0, assets=given.get("assets"), site=site)
        values |= {"site": call.site} if "site" in given and port and port.passages else {}
        values |= {"assets": "|".join(call.assets)} if call.assets else {}
        if port:
            replace(port, calls=[call])
    except InputError as error:
        for fault in error.faults:
            keys.refuse(fault.message, where, fault.key)
    expected = "a text or a list, or no such key for every ship"
    patterns = {k: keys.texts(given[k], expected, where, k) for k in CHOOSERS if k in given}
    return Demand(patterns, values.pop("share", 1.0), values.pop("days_between", 0.0), values)


def _size(keys: Keys, table: Mapping[str, Any], where: str) -> Size:
    given = keys.known(table, ("column", *SIZE_NUMBERS), where)
    if not isinstance(column := given.get("column"), str) or not column.strip():
        keys.refuse('expected a header, as in { column = "LENGTH", times = 7 }', where, "column")
    size = Size(str(column), **keys.numbers(given, SIZE_NUMBERS, where))
    if size.max < size.min:
        keys.refuse(f"got {size.max:g}; expected at least min, {size.min:g}", where, "max")
    return size
