"""Step 2: go through the tables once, and hold only the rows that the port's values let in.

What depends on a number of the port file comes later, so that a sweep need not read again.
"""

import hashlib
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from lngmilp.errors import Fault, InputError, raise_any
from lngmilp.files.formats.opening import open_all
from lngmilp.files.formats.table import MAX_KEPT_ROWS, MAX_ROWS, Formula, Row, too_many_rows
from lngmilp.files.recipe import CHOOSERS, ENDS, VOLUMES, Demand, Recipe
from lngmilp.files.steps.advice import doubts
from lngmilp.files.steps.columns import Layout
from lngmilp.files.steps.layout import Found, find_tables, under_headers
from lngmilp.files.steps.patterns import REMEMBERED, Choice
from lngmilp.files.steps.totals import LEFT_OUT, Label, is_timeless_total, label_of
from lngmilp.files.text import TOO_MANY_CALLS, Hints
from lngmilp.files.values.cells import Cell, about_rows, folded, shown, some, text_of, to_cell
from lngmilp.files.write import FORMULA
from lngmilp.support.fields import CALL_OPTIONS, MAX_CALLS

_NAMES = ("assets", "site")
_CALCULATE = "open the workbook, calculate it (Ctrl+Shift+F9 in LibreOffice), and save it"
_HIDDEN = "hidden in the workbook, but used; to leave a row out, delete it or use [drop]"
_SPREAD = "the amount in a merged cell is taken whole for each row and column that it covers"
_ZERO = f"a formula's stored result is 0, which may be a placeholder; if so, {_CALCULATE}"


class Entry(NamedTuple):
    """A row that is kept."""

    order: int
    """Its place among all the rows read."""
    number: int
    ship: str
    rule: int | None
    draw: float
    """The smallest share that takes in this ship."""
    label: Label
    cells: tuple[Cell, ...]

    def is_within(self, demand: Sequence[Demand]) -> bool:
        """Whether its ship is within its rule's share."""
        return self.rule is None or self.draw < demand[self.rule].share


@dataclass(eq=False)
class Part:
    """The rows under one header."""

    name: str
    file: str
    layout: Layout
    separator: str | None
    columns: dict[str, int]
    """For each of an entry's cells, our name and its column."""
    entries: list[Entry] = field(default_factory=list)
    other_dates: set[Cell] = field(default_factory=set)
    """Dates of rows left out, which can still show whether the day comes first."""


@dataclass
class Log:
    """All that is needed of the calls' files, whatever numbers the port file has."""

    name: str = ""
    parts: list[Part] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    rows_read: int = 0
    rows_merged: int = 0
    broken: dict[int, list[Fault]] = field(default_factory=dict)
    """By their order, the rows whose cells cannot even be told."""


@lru_cache(maxsize=REMEMBERED)
def ship_draw(ship: str) -> float:
    """A number in [0, 1) that depends on the name alone: the same in every run and file."""
    digest = hashlib.sha256(folded(ship).encode(errors="replace")).digest()
    return int.from_bytes(digest[:6]) / 2**48


def read_log(given: list[Any], recipe: Recipe, timezone: str, skip_bad_rows: bool) -> Log:
    """Read files, or rows or columns, as one log."""
    # The exact count waits until bad rows are known; this one stops a huge file early.
    sieve = _Sieve(recipe, MAX_CALLS * (2 if skip_bad_rows else 1))
    log, faults = sieve.log, list[Fault]()
    names = []
    for file in open_all(given, Hints(recipe.spelling.get("encoding"), recipe.words, timezone)):
        log.warnings += file.warnings
        try:
            tables = find_tables(file, recipe, len(given) > 1, log.warnings)
        except InputError as error:
            faults += error.faults
            continue
        names.append(tables[0].name if len(given) == len(tables) == 1 else file.name)
        for found in tables:
            sieve.read(file.name, found)
    raise_any(faults)
    log.name = some(names, 3)
    for key in set.intersection(*(part.layout.stand_ins for part in log.parts)):
        text = f"the port file names {recipe.columns[key][0]!r}, but no table has such a column"
        raise InputError(Fault(text, log.name, key))
    for key, choice in sieve.choices.items():
        what = "[events]" if key == "event" else key if key[0] == "[" else f"[[demand]] {key}"
        found_doubts = choice.doubts(may_miss=key.startswith("[drop]"))
        log.warnings += (f"{log.name}: {what} {text}" for text in found_doubts)
    return log


class _Sieve:
    """Takes row after row into a log."""

    def __init__(self, recipe: Recipe, most_calls: int) -> None:
        self.recipe, self.most_calls, self.log = recipe, most_calls, Log()
        self.choices = {f.key: Choice([f.patterns]) for f in recipe.filters if f.patterns}
        if recipe.events:
            self.choices["event"] = Choice([recipe.events[end] for end in ENDS])
        for key in {key: None for rule in recipe.demand for key in rule.patterns}:
            self.choices[key] = Choice([rule.patterns.get(key, ()) for rule in recipe.demand])
        thinned = recipe.merge_gap_hours is not None or any(r.days_between for r in recipe.demand)
        self.counts_calls = not (thinned or recipe.events or any(f.bounds for f in recipe.filters))
        self.calls: set[object] = set()
        self.kept = 0
        self.notes: dict[str, list[int]] = defaultdict(list)
        """The rows of the table in hand that each warning is about."""

    def read(self, file: str, found: Found) -> None:
        log, table = self.log, found.table
        part, last = self.part(file, found, found.layout), None
        parts, before, longer = {found.layout: part}, log.rows_read, []
        for layout, last in under_headers(found, self.recipe, log.warnings):
            if layout is not part.layout:
                part = parts[layout] = parts.get(layout) or self.part(file, found, layout)
            log.rows_read += 1
            if log.rows_read > MAX_ROWS:
                raise too_many_rows(found.name)
            values, width = last.values, len(layout.headers)
            if table.from_text and len(values) > width:
                if extra := next(filter(None, map(to_cell, values[width:])), None):
                    quotes = f"expected quotes around any value that holds {table.separator!r}"
                    text = f"got {shown(extra)} beyond the header's {width} columns; {quotes}"
                    self.refuse([Fault(text, f"{part.name}, row {last.number}")])
                    continue
                longer += [last.number] * bool(values[width - 1])
            self.take(part, last, [*values, *[""] * (width - len(values))], table.from_text)
        if 0 < len(longer) < log.rows_read - before:  # 1,200 may have filled an empty last cell
            text = f"more cells than the header; check that no value holds {table.separator!r}"
            self.notes[text] = longer
        if table.unfinished and last and len(last.values) < len(part.layout.headers):
            self.notes["the file ends here, as if cut short"] = [last.number]
        log.warnings += (about_rows(found.name, rows, text) for text, rows in self.notes.items())
        self.notes.clear()

    def part(self, file: str, found: Found, layout: Layout) -> Part:
        later = {key: at for key, at in layout.extras.items() if key not in self.choices}
        part = Part(found.name, file, layout, found.table.separator, layout.columns | later)
        self.log.parts.append(part)
        unseen = sorted(set(part.columns.values()).intersection(found.table.hidden_columns))
        hidden = [f"the column {layout.headers[at]!r} is hidden, but used" for at in unseen]
        self.log.warnings += (
            f"{part.name}: {t}" for t in (*layout.warnings, *doubts(layout), *hidden)
        )
        return part

    def refuse(self, faults: list[Fault]) -> None:
        self.log.broken[self.log.rows_read] = faults
        if len(self.log.broken) > self.most_calls:
            raise InputError(faults[0], TOO_MANY_CALLS)

    def take(self, part: Part, row: Row, values: list[Any], from_text: bool) -> None:
        layout, log = part.layout, self.log
        as_name = _unescaped if from_text else to_cell
        ship = text_of(as_name(values[layout.columns["ship"]])) if "ship" in layout.columns else ""
        label = label_of(ship, values)
        if label and is_timeless_total(label, to_cell(values[layout.date_column])):
            self.notes[LEFT_OUT].append(row.number)
            return
        spread = _fill_merged(part, row, values) if row.merges else False
        formulas = {} if from_text else _formulas(layout, values)
        if (row.merges or formulas) and "ship" in layout.columns:
            ship = text_of(as_name(values[layout.columns["ship"]]))
        unknown = {at for at, formula in formulas.items() if formula.doubted is None}
        rules = self.rules(layout, values, ship, unknown)
        if formulas and (rules is not None) and len(unknown) < len(formulas):
            self.notes[_ZERO].append(row.number)
        if rules is None or not (rules or layout.recipe.events or not layout.recipe.demand):
            if len(part.other_dates) < REMEMBERED:
                part.other_dates.add(to_cell(values[layout.date_column]))
            return
        if unknown:
            where, text = f"{part.name}, row {row.number}", "a formula that was never calculated"
            faults = (
                (f"got {shown(str(formulas[at]))}, {text}; {_CALCULATE}", at)
                for at in sorted(unknown)
            )
            self.refuse([Fault(message, where, layout.headers[at]) for message, at in faults])
            return
        cells = tuple(
            [(as_name if k in _NAMES else to_cell)(values[at]) for k, at in part.columns.items()]
        )
        if spread and part.entries and part.entries[-1].cells == cells:
            log.rows_merged += 1  # one call, whose cells are several rows high
            return
        for text in [_SPREAD] * spread + [_HIDDEN] * row.hidden:
            self.notes[text].append(row.number)
        ship = ship or str(log.rows_read)
        rule = min(rules, default=0) if layout.recipe.demand else None
        # An event that no rule wants may still end a stay that one does.
        draw = ship_draw(ship) if rules else math.inf
        self.keep(part, Entry(log.rows_read, row.number, ship, rule, draw, label, cells))

    def rules(
        self, layout: Layout, values: list[Any], ship: str, unknown: set[int]
    ) -> set[int] | None:
        """The rules that fit a row; None if a filter leaves it out. An unknown cell fits all."""
        rules = set(range(len(layout.recipe.demand)))
        for key, choice in () if layout.set_aside else self.choices.items():
            if (at := layout.extras.get(key, layout.columns.get(key, 0))) in unknown:
                continue
            found = choice.matching(ship if key == "ship" else to_cell(values[at]))
            if key in CHOOSERS:
                rules &= found
            elif bool(found) == key.startswith("[drop]"):
                return None
        return rules

    def keep(self, part: Part, entry: Entry) -> None:
        part.entries.append(entry)
        self.kept += 1
        if self.kept > MAX_KEPT_ROWS:
            text = f"over the limit of {MAX_KEPT_ROWS:,} rows that match; split the log by period"
            raise InputError(Fault(text, part.name))
        if not self.counts_calls or entry.label:
            return
        if entry.is_within(self.recipe.demand):
            may_merge = entry.rule is not None and part.columns.keys().isdisjoint(VOLUMES)
            self.calls.add((entry.ship, entry.cells) if may_merge else entry.order)
        if len(self.calls) > self.most_calls:
            raise InputError(Fault(TOO_MANY_CALLS, part.name))


def _fill_merged(part: Part, row: Row, values: list[Any]) -> bool:
    """Give each cell what the workbook shows there. True if that repeats an amount."""
    amounts = [at for key, at in part.columns.items() if key in (*VOLUMES, *CALL_OPTIONS)]
    spread = False
    for merge in row.merges:
        places = range(merge.left, min(merge.right + 1, len(values)))
        values[places.start : places.stop] = [merge.value] * len(places)
        repeats = (
            merge.top < row.number or sum(at in places for at in set(part.columns.values())) > 1
        )
        spread |= repeats and any(at in places for at in amounts)
    return spread


def _formulas(layout: Layout, values: list[Any]) -> dict[int, Formula]:
    """The formulas in the columns that are used. A result that may be true takes their place."""
    found = {}
    for at in (*layout.columns.values(), *layout.extras.values()):
        if type(formula := values[at]) is Formula:
            found[at] = formula
            values[at] = formula if formula.doubted is None else formula.doubted
    return found


def _unescaped(value: str) -> Cell:
    """A name without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    text = text_of(to_cell(value))
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text
