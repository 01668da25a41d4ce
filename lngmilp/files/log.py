"""Go through a table once, and hold only the rows that [keep] and [[demand]] let in."""

import difflib
import fnmatch
import hashlib
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lngmilp.errors import Fault, InputError
from lngmilp.files.amounts import readings
from lngmilp.files.cells import Cell, folded, shown, some, text_of, to_cell
from lngmilp.files.dates import read_time
from lngmilp.files.headers import squashed
from lngmilp.files.layout import Layout, find_layout
from lngmilp.files.port import Port
from lngmilp.files.tables import MAX_KEPT_ROWS, Row, open_tables
from lngmilp.files.text import TOO_MANY_CALLS
from lngmilp.files.write import FORMULA
from lngmilp.support.fields import MAX_CALLS

_REMEMBERED = 20_000
_TOTAL = re.compile(r"(?i)(?:grand |sub-?)?(?:total[est]?|totaal|sum|summ?[ae]|gesamt|合計|合计):?")


class Entry(NamedTuple):
    """A row that becomes a call, if it is sound and its ship is within its rule's share."""

    number: int
    ship: str
    rule: int | None
    draw: float
    """The smallest share that takes in this ship."""
    cells: tuple[Cell, ...]


@dataclass
class Log:
    """All that is needed of a calls file, whatever numbers the port file has."""

    name: str
    headers: dict[str, str]
    """The file's header for each of an entry's cells, by our name."""
    separator: str | None
    offsets: dict[str, Any]
    printed: bool
    set_aside: bool
    warnings: list[str]
    rows_read: int = 0
    entries: list[Entry] = field(default_factory=list)
    broken: dict[int, Fault] = field(default_factory=dict)
    """By row number, the rows whose cells do not line up with the header."""
    other_dates: set[Cell] = field(default_factory=set)
    """Dates of rows left out, which can still show whether the day comes first."""


def ship_draw(ship: str) -> float:
    """A number in [0, 1) that depends on the name alone: the same in every run and file."""
    digest = hashlib.sha256(folded(ship).encode(errors="replace")).digest()
    return int.from_bytes(digest[:6]) / 2**48


class _Choice:
    """Finds the first of several lists of patterns that a cell matches. None matches all."""

    def __init__(self, lists: Sequence[Sequence[str] | None]) -> None:
        self.patterns = [
            (at, text, re.compile(fnmatch.translate(re.sub(r"[\[?]", r"[\g<0>]", folded(text)))))
            for at, texts in enumerate(lists)
            for text in texts or ["*"]
        ]
        self.seen: dict[Cell, int | None] = {}

    def first(self, cell: Cell) -> int | None:
        if cell in self.seen:
            return self.seen[cell]
        text = folded(cell)
        found = next((at for at, _, pattern in self.patterns if pattern.match(text)), None)
        if len(self.seen) < _REMEMBERED:
            self.seen[cell] = found
        return found

    def doubts(self) -> Iterator[str]:
        """Signs of a misspelling: patterns that match nothing, and cells that nearly match."""
        values = {folded(cell): shown(cell) for cell in self.seen}
        missed = {squashed(text_of(cell)): cell for cell, at in self.seen.items() if at is None}
        for _, text, pattern in self.patterns if 0 < len(self.seen) < _REMEMBERED else ():
            if not any(map(pattern.match, values)):
                near = difflib.get_close_matches(folded(text), values, n=1)
                there = f"there are {some(list(values.values()), 12)}"
                advice = f"did you mean {values[near[0]]}?" if near else there
                yield f"{text!r} matches no row; {advice}"
            elif "*" not in text and (cell := missed.get(squashed(text))):
                yield f"{text!r} does not match {shown(cell)}; add that, if it is the same"


def read_log(calls: Any, port: Port, skip_bad_rows: bool) -> Log:
    """Read a calls file, or rows or columns."""
    # The exact count waits until bad rows are known; this one stops a huge file early.
    most_calls = MAX_CALLS * (2 if skip_bad_rows else 1)
    with open_tables(calls, port, most_calls) as tables:
        layout, rows = find_layout(tables, port)
        table = layout.table
        log = Log(
            name=table.name,
            headers={key: layout.headers[at] for key, at in layout.columns.items()},
            separator=table.separator,
            offsets=layout.offsets,
            printed=layout.printed and table.separator == ",",
            set_aside=layout.set_aside,
            warnings=[*table.warnings, *(f"{table.name}: {text}" for text in layout.warnings)],
        )
        _select(log, layout, _aligned(log, layout, rows, most_calls), port, most_calls)
    return log


def _aligned(log: Log, layout: Layout, rows: Iterator[Row], most_calls: int) -> Iterator[Row]:
    """Count the rows of data, and pass on those whose cells line up with the header."""
    width, date_at, from_text = len(layout.headers), layout.date_column, layout.table.from_text
    number = length = 0
    totals, longer = [], []
    for number, values in rows:
        if (first := next((c for c in map(to_cell, values) if c != ""), None)) is None:
            continue
        if (length := len(values)) < width:
            values = [*values, *[""] * (width - length)]
        if (date := to_cell(values[date_at])) == layout.headers[date_at]:
            continue  # the header again, atop a new page
        log.rows_read += 1
        if isinstance(first, str) and _TOTAL.fullmatch(first) and _is_no_arrival(log, date):
            totals.append(number)
        elif from_text and length > width and any(extra := list(map(to_cell, values[width:]))):
            text = (
                f"got {shown(next(filter(None, extra)))} beyond the header's {width} columns; "
                f"expected quotes around any value that holds {log.separator!r}"
            )
            log.broken[number] = Fault(text, f"{log.name}, row {number}")
            if len(log.broken) > most_calls:
                raise InputError(log.broken[number], Fault(TOO_MANY_CALLS, log.name))
        else:
            if from_text and length > width and any(values[width - 1 : width]):
                longer.append(number)
            yield number, values
    if 0 < len(longer) < log.rows_read:  # 1,200 without quotes may have filled an empty last cell
        text = f"more cells than the header; check that no value holds {log.separator!r}"
        log.warnings.append(f"{log.name}, row {some(longer)}: {text}")
    if totals:
        log.warnings.append(f"{log.name}, row {some(totals)}: left out, as a row of totals")
    if layout.table.unfinished and 0 < length < width:
        log.warnings.append(f"{log.name}, row {number}: the file ends here, as if cut short")


def _is_no_arrival(log: Log, cell: Cell) -> bool:
    """Whether a cell is no time at all, or else the sum of the hours above it."""
    if (hours := readings(cell, "arrival")) == (None, None) or "arrival" not in log.headers:
        return read_time(cell) is None
    if not 1 < len(log.entries) <= 1000:
        return False
    at = list(log.headers).index("arrival")
    above = [readings(entry.cells[at], "arrival") for entry in log.entries]
    return any(
        total and math.isclose(total, sum(pair[mark] or 0 for pair in above))
        for mark, total in enumerate(hours)
    )


def _select(log: Log, layout: Layout, rows: Iterator[Row], port: Port, most_calls: int) -> None:
    demand = [] if log.set_aside else port.demand
    filters = {name: (at, _Choice([port.keep[name]])) for name, at in layout.keep.items()}
    rules = _Choice([rule.ship_types for rule in demand])
    type_at, ship_at = layout.columns.get("ship_type"), layout.columns.get("ship")
    may_merge = demand and not {"volume_m3", "volume_t"} & layout.columns.keys()
    as_name = _unescaped if layout.table.from_text else to_cell
    readers = [(at, as_name if key == "assets" else to_cell) for key, at in layout.columns.items()]
    distinct: set[object] = set()
    for number, values in rows:
        kept = all(choice.first(to_cell(values[at])) is not None for at, choice in filters.values())
        rule = rules.first("" if type_at is None else to_cell(values[type_at])) if kept else None
        if not kept or (demand and rule is None):
            if len(log.other_dates) < _REMEMBERED:
                log.other_dates.add(to_cell(values[layout.date_column]))
            continue
        cells = tuple([read(values[at]) for at, read in readers])
        ship = ("" if ship_at is None else text_of(as_name(values[ship_at]))) or str(log.rows_read)
        draw = ship_draw(ship) if demand else 0.0
        log.entries.append(Entry(number, ship, rule, draw, cells))
        if rule is None or draw < demand[rule].share:
            distinct.add((ship, cells) if may_merge else number)
        if len(distinct) > most_calls:
            raise InputError(Fault(TOO_MANY_CALLS, log.name))
        if len(log.entries) > MAX_KEPT_ROWS:
            text = f"over the limit of {MAX_KEPT_ROWS:,} rows that match; narrow them with [keep]"
            raise InputError(Fault(text, log.name))
    choices = {f"[keep] {name}": choice for name, (_, choice) in filters.items()}
    for what, choice in (choices | {"[[demand]] ship_type": rules}).items():
        log.warnings += (f"{log.name}: {what} {text}" for text in choice.doubts())


def _unescaped(value: str) -> Cell:
    """A name without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    text = text_of(to_cell(value))
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text
