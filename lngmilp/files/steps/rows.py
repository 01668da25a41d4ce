"""Step 2: go through the tables once, and hold only the rows that the port's values let in.

What depends on a number of the port file comes later, so that a sweep need not read again.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from lngmilp.errors import Fault, InputError
from lngmilp.files.formats.table import MAX_KEPT_ROWS, MAX_ROWS, Formula, Row, too_many_rows
from lngmilp.files.recipe import CHOOSERS, ENDS, VOLUMES, Recipe
from lngmilp.files.steps.advice import SAMPLE, doubts
from lngmilp.files.steps.columns import Layout
from lngmilp.files.steps.layout import Found, under_headers
from lngmilp.files.steps.log import Entry, Log, Part
from lngmilp.files.steps.patterns import REMEMBERED, Choice
from lngmilp.files.steps.spans import halves
from lngmilp.files.steps.tables import all_tables, refuse_missing_columns
from lngmilp.files.steps.totals import LEFT_OUT, is_timeless_total, label_of
from lngmilp.files.text import TOO_MANY_CALLS
from lngmilp.files.values.cells import Cell, about_rows, is_dash, shown, text_of, to_cell
from lngmilp.files.write import FORMULA
from lngmilp.support.fields import CALL_OPTIONS, MAX_CALLS

_Lists = tuple[tuple[str, ...], ...]
_NAMES = ("assets", "site")
_CALCULATE = "open the workbook, calculate it (Ctrl+Shift+F9 in LibreOffice), and save it"
_HIDDEN = "hidden in the workbook, but used; to leave a row out, delete it or use [drop]"
_STRUCK = "struck out in the workbook, but used; to leave a row out, delete it or use [drop]"
_REVISED = "part of a cell is struck out, and only the rest of it is read"
_SPREAD = "the amount in a merged cell is taken whole for each row and column that it covers"
_ZERO = f"a formula's stored result is 0, which may be a placeholder; if so, {_CALCULATE}"


def read_log(given: list[Any], recipe: Recipe, timezone: str, skip_bad_rows: bool) -> Log:
    """Read files, or rows or columns, as one log."""
    # The exact count waits until bad rows are known; this one stops a huge file early.
    sieve = _Sieve(recipe, MAX_CALLS * (2 if skip_bad_rows else 1))
    log = sieve.log
    for found in all_tables(given, timezone, log):
        sieve.read(found)
    refuse_missing_columns(log)
    for (key, _), choice in sieve.shared.items():
        what = "[events]" if key == "event" else key if key[0] == "[" else f"[[demand]] {key}"
        found_doubts = choice.doubts(may_miss=key.startswith("[drop]"))
        log.warnings += (f"{log.name}: {what} {text}" for text in found_doubts)
    return log


def _patterns(recipe: Recipe) -> Iterator[tuple[str, _Lists]]:
    """Each column whose cells are matched, with its lists of patterns."""
    yield from ((each.key, (each.patterns,)) for each in recipe.filters if each.patterns)
    if recipe.events:
        yield "event", tuple(recipe.events[end] for end in ENDS)
    for key in {key: None for rule in recipe.demand for key in rule.patterns}:
        yield key, tuple(rule.patterns.get(key, ()) for rule in recipe.demand)


class _Sieve:
    """Takes row after row into a log."""

    def __init__(self, recipe: Recipe, most_calls: int) -> None:
        self.recipe, self.most_calls, self.log = recipe, most_calls, Log(recipe)
        self.shared: dict[tuple[str, _Lists], Choice] = {}
        """Tables share these, as a pattern is doubted only if it matches in none of them."""
        self.choices: dict[Part, list[tuple[str, int, Choice]]] = {}
        """For each table, the columns that are matched: our name, the place and the patterns."""
        thinned = recipe.merge_gap_hours is not None or any(r.days_between for r in recipe.demand)
        ranged = any(each.bounds for own in (recipe, *recipe.logs) for each in own.filters)
        self.counts_calls = not (thinned or ranged)
        self.calls: set[object] = set()
        self.kept = 0
        self.notes: dict[str, list[int]] = defaultdict(list)
        """The rows of the table in hand that each warning is about."""

    def read(self, found: Found) -> None:
        log, table = self.log, found.table
        part, last = self.part(found, found.layout), None
        parts, before, longer = {found.layout: part}, log.rows_read, []
        for layout, last in under_headers(found, log.warnings):
            if layout is not part.layout:
                part = parts[layout] = parts.get(layout) or self.part(found, layout)
            log.rows_read += 1
            if log.rows_read > MAX_ROWS:
                raise too_many_rows(found.name)
            if len(part.sample) < SAMPLE:
                part.sample.append(last)
            values, width = last.values, len(layout.headers)
            if table.from_text and len(values) > width:
                if extra := next(filter(None, map(to_cell, values[width:])), None):
                    quotes = f"expected quotes around any value that holds {table.separator!r}"
                    text = f"got {shown(extra)} beyond the header's {width} columns; {quotes}"
                    self.refuse([Fault(text, f"{part.name}, row {last.number}")])
                    continue
                if values[width - 1]:
                    longer.append(last.number)
            self.take(part, last, [*values, *[""] * (width - len(values))], table.from_text)
        if 0 < len(longer) < log.rows_read - before:  # an unquoted 1,200 may have split in two
            text = f"more cells than the header; check that no value holds {table.separator!r}"
            self.notes[text] = longer
        if table.unfinished and last and len(last.values) < len(part.layout.headers):
            self.notes["the file ends here, as if cut short"] = [last.number]
        for layout, part in parts.items():
            used = sorted(set(part.columns.values()).intersection(table.hidden_columns))
            hidden = [f"the column {layout.headers[at]!r} is hidden, but used" for at in used]
            texts = (*layout.warnings, *doubts(layout, part.sample), *hidden)
            log.warnings += (f"{part.name}: {text}" for text in texts)
            if not layout.end:  # only the advice for a missing end still needs it
                part.sample.clear()
        log.warnings += (about_rows(found.name, rows, text) for text, rows in self.notes.items())
        self.notes.clear()

    def part(self, found: Found, layout: Layout) -> Part:
        places, patterns = layout.columns | layout.extras, dict(_patterns(layout.recipe))
        later = {key: at for key, at in layout.extras.items() if key not in patterns}
        table, columns = found.table, layout.columns | later
        part = Part(found.name, found.file, table.sheet, layout, table.separator, columns)
        self.log.parts.append(part)
        self.choices[part] = [
            (key, places[key], self.shared.setdefault((key, lists), Choice(lists)))
            for key, lists in patterns.items()
            if key in places
        ]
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
        rules, event = self.rules(part, values, ship, unknown)
        event = event or layout.end or (_dashed(layout, values) if ship else "")
        if formulas and (rules is not None) and len(unknown) < len(formulas):
            self.notes[_ZERO].append(row.number)
        if rules is None or not (rules or event or not layout.recipe.demand):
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
        if spread or row.hidden or row.struck:
            self.note_looks(row, layout, spread)
        ship = ship or str(log.rows_read)
        rule, unwanted = min(rules, default=None), bool(layout.recipe.demand) and not rules
        self.keep(part, Entry(log.rows_read, row.number, ship, rule, label, cells, event, unwanted))

    def note_looks(self, row: Row, layout: Layout, spread: bool) -> None:
        """Note what a workbook shows of a row that its values do not."""
        used = {*layout.columns.values(), *layout.extras.values()}
        texts = {_STRUCK if whole else _REVISED for at, whole in row.struck if at in used}
        texts |= {text for text, holds in ((_SPREAD, spread), (_HIDDEN, row.hidden)) if holds}
        for text in sorted(texts):
            self.notes[text].append(row.number)

    def rules(
        self, part: Part, values: list[Any], ship: str, unknown: set[int]
    ) -> tuple[set[int] | None, str]:
        """The rules that fit a row, or None if it is filtered out; and what [events] calls it.

        A cell whose value is unknown fits everything.
        """
        rules, event = set(range(len(part.layout.recipe.demand))), ""
        for key, at, choice in self.choices[part]:
            if at in unknown:
                continue
            found = choice.matching(ship if key == "ship" else to_cell(values[at]))
            if key in CHOOSERS:
                rules &= found
            elif bool(found) == key.startswith("[drop]"):
                return None, ""
            elif key == "event":
                event = ENDS[min(found)]
        return rules, event

    def keep(self, part: Part, entry: Entry) -> None:
        part.entries.append(entry)
        self.kept += 1
        if self.kept > MAX_KEPT_ROWS:
            text = f"over the limit of {MAX_KEPT_ROWS:,} rows that match; split the log by period"
            raise InputError(Fault(text, part.name))
        if not self.counts_calls or entry.label or entry.event:
            return
        if entry.is_within(self.recipe):
            may_merge = entry.rule is not None and part.columns.keys().isdisjoint(VOLUMES)
            self.calls.add((entry.ship, entry.cells) if may_merge else entry.order)
        if len(self.calls) > self.most_calls:
            raise InputError(Fault(TOO_MANY_CALLS, part.name))


def _dashed(layout: Layout, values: Sequence[Any]) -> str:
    """The event that a row is, if it has a dash in place of an end of its stay."""
    columns = layout.columns
    if "stay_hours" in columns and to_cell(values[columns["stay_hours"]]) != "":
        return ""
    lacking = []
    for index, end in enumerate(ENDS):
        if (at := columns.get(end, columns.get(f"{end}_time"))) is None:
            return ""
        # Beside a date that is a dash, the time of day may be empty.
        if (cell := to_cell(values[at])) == "":
            cell = to_cell(values[columns.get(f"{end}_date", at)])
        ends = halves(cell) if layout.one_cell else None
        lacking.append(not ends[index] if ends else is_dash(cell))
    if lacking[0]:
        return "in port" if lacking[1] else "departure"
    return "arrival" if lacking[1] else ""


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
