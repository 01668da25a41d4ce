"""The keys of a port file that say how a log becomes calls."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from lngmilp.errors import InputError
from lngmilp.files.keys import Keys
from lngmilp.files.values.cells import text_of, to_cell
from lngmilp.files.values.dates import ORDERS, Stamp, read_time
from lngmilp.files.values.timeline import FIRST_YEAR, LAST_YEAR
from lngmilp.problem import Call, Problem
from lngmilp.support.fields import CALL_NUMBERS, CALL_OPTIONS, Range

ENDS = ("arrival", "departure")
VOLUMES = ("volume_m3", "volume_t")
OPTIONAL = (*CALL_OPTIONS, "assets")
CHOOSERS = ("ship", "ship_type")
COLUMNS = (*CHOOSERS, *ENDS, "stay_hours", *VOLUMES, *OPTIONAL, "site")
_SPELLING = {"date_order": ORDERS, "decimal": (",", "."), "encoding": ()}
TOP = (*_SPELLING, "merge_gap_hours", "columns", "events", "keep", "drop", "demand")

_GAP = {"merge_gap_hours": Range("a finite number of hours, 0 or more")}
_DEMAND_NUMBERS = {
    "share": Range("a fraction from 0 to 1, such as 0.1 for a tenth of the ships", high=1),
    "days_between": Range("a finite number of days, 0 or more"),
    **dict.fromkeys(VOLUMES, CALL_NUMBERS["volume_m3"]),
    **CALL_OPTIONS,
}
_SIZE_NUMBERS = dict.fromkeys(("times", "min", "max"), Range("a finite number, 0 or more"))
_BOUND = Range("a finite number, or a date such as 2025-03-30", low=-1e100)
_LIMITS = {"min": "at least", "max": "at most"}
Place = tuple[str | int, ...]
"""The keys and indices that lead to a value in a port file."""


@dataclass(frozen=True)
class Filter:
    """One key of `[keep]` or `[drop]`. A cell matches by any pattern, or else by the range."""

    table: str
    header: str
    patterns: tuple[str, ...] = ()
    bounds: Mapping[str, float | Stamp] = field(default_factory=dict)
    """Its min, its max, or both."""
    words: str = ""

    @property
    def key(self) -> str:
        """Our name for its column."""
        return f"[{self.table}] {self.header}"

    @property
    def is_numeric(self) -> bool:
        """Whether it is a range of numbers."""
        return any(isinstance(bound, float) for bound in self.bounds.values())


@dataclass(frozen=True)
class Size:
    """A volume that follows a column of the log."""

    column: str
    times: float = 1
    min: float = 0
    max: float = float("inf")

    @property
    def key(self) -> str:
        """Our name for its column."""
        return f"[[demand]] {self.column}"


@dataclass(frozen=True)
class Demand:
    """One `[[demand]]` rule."""

    patterns: Mapping[str, tuple[str, ...]]
    """For ship and ship_type, if it chooses by them."""
    share: float
    days_between: float
    values: Mapping[str, Any]
    """What it gives a call. A volume is a number or a Size."""

    @property
    def size(self) -> Size | None:
        """Its volume, if that follows a column."""
        return next((value for value in self.values.values() if isinstance(value, Size)), None)


@dataclass(frozen=True)
class Recipe:
    """How to get calls from a log. The empty one reads a plain calls file."""

    spelling: Mapping[str, str] = field(default_factory=dict)
    sheets: tuple[str, ...] = ()
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    events: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    filters: tuple[Filter, ...] = ()
    demand: tuple[Demand, ...] = ()
    merge_gap_hours: float | None = None
    sites: tuple[str, ...] = ()
    """Empty for a port without passages, where no call's site is read."""

    @property
    def words(self) -> list[str]:
        """The text that it expects the log to hold."""
        tables = [self.columns, self.events, *(rule.patterns for rule in self.demand)]
        lists = [(f.header, *f.patterns) for f in self.filters]
        return [w for words in (*lists, *(v for t in tables for v in t.values())) for w in words]

    def numbers(self) -> dict[str, tuple[Range, list[Place]]]:
        """The keys that a sweep may vary: each one's range, and the places that it sets."""
        found: dict[str, tuple[Range, list[Place]]] = {}
        for key, allowed, place in self._numbers():
            found.setdefault(key, (allowed, []))[1].append(place)
        return found

    def _numbers(self) -> Iterator[tuple[str, Range, Place]]:
        for at, rule in enumerate(self.demand):
            own: dict[tuple[str, ...], Range] = {(k,): r for k, r in _DEMAND_NUMBERS.items()}
            for volume in (key for key in VOLUMES if rule.size and key in rule.values):
                own |= {(volume, key): allowed for key, allowed in _SIZE_NUMBERS.items()}
            for path, allowed in own.items():
                short = [""] * (path[0] in ("share", "days_between"))
                for prefix in (*short, "demand.", f"demand.{at + 1}."):
                    yield prefix + ".".join(path), allowed, ("demand", at, *path)
        yield from ((key, allowed, (key,)) for key, allowed in _GAP.items() if self.demand)
        for each in (each for each in self.filters if each.is_numeric):
            places = ((each.table, each.header, end) for end in ("min", "max"))
            yield from ((".".join(place), _BOUND, place) for place in places)


def parse_recipe(keys: Keys, top: Mapping[str, Any], port: Problem | None) -> Recipe:
    """The recipe in a port file's `top` table. `port` has its assets, if they are sound."""
    known = ("sheet", *COLUMNS, "time", "event", *_SPELLING)
    columns = keys.known(keys.table(top, "columns"), known, "[columns]")
    given = {key: columns.pop(key, top.get(key)) for key in _SPELLING}
    spelling = dict(_spelling(keys, given))
    sheet = columns.pop("sheet", None)
    sites = port.sites if port and port.passages else ()
    if not sites:
        columns.pop("site", None)
    expected = 'a name, a list of names, or "*"'
    return Recipe(
        spelling=spelling,
        sheets=() if sheet is None else keys.texts(sheet, expected, "[columns]", "sheet"),
        columns=dict(_columns(keys, columns)),
        events=_events(keys, keys.table(top, "events"), columns),
        filters=tuple(
            _filter(keys, table, str(header), value, spelling.get("date_order"))
            for table in ("keep", "drop")
            for header, value in keys.table(top, table).items()
        ),
        demand=tuple(
            _demand(keys, table, f"demand {number}", port)
            for number, table in enumerate(keys.tables(top, "demand"), 1)
        ),
        merge_gap_hours=keys.numbers(top, _GAP, "").get("merge_gap_hours"),
        sites=sites,
    )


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
        most = 2 if key in (*ENDS, "time") else 1
        expected = "a header" + ', or two as ["date", "time"]' * (most - 1)
        headers = keys.texts(value, expected, "[columns]", key)
        if len(headers) > most or not all(map(str.strip, headers)):
            keys.refuse(f"got {value!r}; expected {expected}", "[columns]", key)
        yield key, headers
    if set(VOLUMES) <= columns.keys():
        keys.refuse("give it or volume_m3; not both", "[columns]", "volume_t")


def _events(
    keys: Keys, table: Mapping[str, Any], columns: Mapping[str, Any]
) -> dict[str, tuple[str, ...]]:
    if not table and not columns.keys() & {"time", "event"}:
        return {}
    given = keys.known(table, ENDS, "[events]")
    for end in (end for end in ENDS if end not in given):
        keys.refuse("missing; give the cell of the event column that means it", "[events]", end)
    for key in (key for key in (*ENDS, "stay_hours") if key in columns):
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
        if not isinstance(time := read_time(to_cell(bound)), Stamp) or _BOUND.read(bound):
            bounds |= keys.numbers({end: bound}, {end: _BOUND}, where)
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
    given = keys.known(table, (*CHOOSERS, *_DEMAND_NUMBERS, "assets", "site"), where)
    if set(VOLUMES) <= given.keys():
        keys.refuse("give it or volume_m3; not both", where, "volume_t")
    values: dict[str, Any] = {
        key: _size(keys, given.pop(key), f"{where}, {key}")
        for key in VOLUMES
        if isinstance(given.get(key), Mapping)
    }
    values |= keys.numbers(given, _DEMAND_NUMBERS, where)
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
    given = keys.known(table, ("column", *_SIZE_NUMBERS), where)
    if not isinstance(column := given.get("column"), str) or not column.strip():
        keys.refuse('expected a header, as in { column = "LENGTH", times = 7 }', where, "column")
    size = Size(str(column), **keys.numbers(given, _SIZE_NUMBERS, where))
    if size.max < size.min:
        keys.refuse(f"got {size.max:g}; expected at least min, {size.min:g}", where, "max")
    return size
