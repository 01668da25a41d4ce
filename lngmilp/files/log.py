"""Go through a table once, and hold only the rows that [keep] and [[demand]] let in."""

import difflib
import fnmatch
import hashlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lngmilp.errors import Fault, InputError
from lngmilp.fields import MAX_CALLS
from lngmilp.files.cells import Cell, folded, shown, some, text_of, to_cell
from lngmilp.files.layout import Layout, find_layout
from lngmilp.files.port import Port
from lngmilp.files.tables import MAX_KEPT_ROWS, Row, open_tables
from lngmilp.files.write import FORMULA

_REMEMBERED = 20_000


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

    def unmatched(self, what: str) -> Iterator[str]:
        """A warning for each pattern that no cell matched, as a misspelt one would not."""
        values = {folded(cell): shown(cell) for cell in self.seen}
        for _, text, pattern in self.patterns if 0 < len(self.seen) < _REMEMBERED else ():
            if not any(map(pattern.match, values)):
                near = difflib.get_close_matches(folded(text), values, n=1)
                there = f"there are {some(list(values.values()), 12)}"
                advice = f"did you mean {values[near[0]]}?" if near else there
                yield f"{what} {text!r} matches no row; {advice}"


def read_log(calls: Any, port: Port, skip_bad_rows: bool) -> Log:
    """Read a calls file, or rows or columns."""
    with open_tables(calls, port) as tables:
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
        # The exact count waits until bad rows are known; this stops a huge file early.
        _select(log, layout, rows, port, MAX_CALLS * (2 if skip_bad_rows else 1))
    return log


def _select(log: Log, layout: Layout, rows: Iterator[Row], port: Port, most_calls: int) -> None:
    demand = [] if log.set_aside else port.demand
    filters = {name: (at, _Choice([port.keep[name]])) for name, at in layout.keep.items()}
    rules = _Choice([rule.ship_types for rule in demand])
    places, type_at = list(layout.columns.values()), layout.columns.get("ship_type")
    names = [at for at, key in enumerate(layout.columns) if key in ("ship", "assets")]
    ship_at = list(layout.columns).index("ship") if "ship" in layout.columns else None
    date_at = layout.columns.get("arrival", layout.columns.get("arrival_date", 0))
    may_merge = demand and not {"volume_m3", "volume_t"} & layout.columns.keys()
    from_text, width = layout.table.from_text, len(layout.headers)
    distinct: set[object] = set()
    number = length = 0
    for number, values in rows:
        if not any(to_cell(value) != "" for value in values):
            continue
        if (length := len(values)) < width:
            values = [*values, *[""] * (width - length)]
        date = to_cell(values[date_at])
        if date == layout.headers[date_at]:  # the header again, atop a new page
            continue
        log.rows_read += 1
        if from_text and length > width and any(map(to_cell, values[width:])):
            text = (
                f"got {length} cells, the last {shown(to_cell(values[-1]))}; expected {width}, as "
                f"in the header; put quotes around a value that holds {log.separator!r}"
            )
            log.broken[number] = Fault(text, f"{log.name}, row {number}")
            distinct.add(number)
        elif any(choice.first(to_cell(values[at])) is None for at, choice in filters.values()) or (
            (rule := rules.first("" if type_at is None else to_cell(values[type_at]))) is None
            and demand
        ):
            if len(log.other_dates) < _REMEMBERED:
                log.other_dates.add(date)
        else:
            cells = [to_cell(values[at]) for at in places]
            for at in names if from_text else ():
                if (text := text_of(cells[at])).startswith("'") and FORMULA.match(text):
                    cells[at] = text[1:]
            ship = ("" if ship_at is None else text_of(cells[ship_at])) or str(log.rows_read)
            draw = ship_draw(ship) if demand else 0.0
            log.entries.append(Entry(number, ship, rule, draw, tuple(cells)))
            if rule is None or draw < demand[rule].share:
                distinct.add((ship, *cells) if may_merge else number)
        if len(distinct) > most_calls:
            text = f"over the limit of {MAX_CALLS:,} calls; plan a shorter period, or use [keep]"
            raise InputError(Fault(text, log.name))
        if len(log.entries) > MAX_KEPT_ROWS:
            text = (
                f"over the limit of {MAX_KEPT_ROWS:,} rows that match; leave some out with [keep]"
            )
            raise InputError(Fault(text, log.name))
    if layout.table.unfinished and 0 < length < width:
        log.warnings.append(f"{log.name}, row {number}: the file ends here, as if cut short")
    unmatched = [
        text for name, (_, c) in filters.items() for text in c.unmatched(f"[keep] {name} =")
    ]
    unmatched += rules.unmatched("[[demand]] ship_type")
    log.warnings += (f"{log.name}: {text}" for text in unmatched)
