"""Step 1: choose a file's tables, and find the header that each of their rows stands under."""

import difflib
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from lngmilp.errors import Fault, InputError, suggest
from lngmilp.files.formats.opening import Opened
from lngmilp.files.formats.sheets import put
from lngmilp.files.formats.table import MAX_COLUMNS, Row, Table
from lngmilp.files.recipe import Recipe
from lngmilp.files.steps.advice import holds_data, not_found
from lngmilp.files.steps.columns import Layout, match
from lngmilp.files.steps.headers import DATE, TIME, is_subheader, meaning, squashed, toml
from lngmilp.files.values.cells import about_rows, some, text_of, to_cell, wildcards
from lngmilp.files.values.dates import Stamp, read_time

HEADER_WITHIN = 50


class Found(NamedTuple):
    """A table with its first header. `rows` are the filled rows below that."""

    name: str
    file: str
    table: Table
    layout: Layout
    rows: Iterator[Row]
    recipe: Recipe


def find_tables(file: Opened, recipe: Recipe, several: bool, warnings: list[str]) -> list[Found]:
    """The sheets that the recipe names, or else the one table that has every column needed."""
    if recipe.sheets and any(table.sheet for table in file.tables):
        return _named_sheets(file, recipe, several, warnings)
    found, errors = list[Found](), list[InputError]()
    for table in [table for table in file.tables if not table.hidden] or file.tables:
        found += filter(None, [_find_header(file, table, recipe, several, errors)])
    if not any(any(map(squashed, each.layout.headers)) for each in found):
        raise errors[0] if errors else _empty(file.name)
    if errors and file.is_workbook:  # the damaged sheet may be the one with the calls
        raise errors[0]
    # In JSON, the user needs advice on an array's columns, not on the object that holds it.
    likely = [each for each in found if each.table.sheet or not each.layout.problems]
    best = max(likely or found, key=lambda each: each.layout.merit)
    _refuse_problems([best])
    if best.layout.end and best.table.sheet:
        return [each for each in found if each.layout.end and each.table.sheet]
    sheets = [each.table.sheet for each in found if each.table.sheet and each.layout.is_complete]
    if len(sheets) > 1:
        text = (
            f"more than one sheet has calls: {some([repr(s) for s in sheets], 20)}; choose in the "
            f'port file:\n\n[columns]\nsheet = {toml(sheets[0])}  # or a list, or "*" for all\n'
        )
        raise InputError(Fault(text, file.name, "sheet"))
    return [best]


def _empty(name: str) -> InputError:
    return InputError(Fault("there is nothing in it; expected a header and rows of calls", name))


def _refuse_problems(found: Sequence[Found]) -> None:
    for each in (each for each in found if each.layout.problems):
        raise InputError(*not_found(each.name, each.table.sheet, each.layout, each.rows))


def _named_sheets(file: Opened, recipe: Recipe, several: bool, warnings: list[str]) -> list[Found]:
    """The sheets that `sheet` names. A wildcard skips hidden ones, and those without times."""
    tables = {table.sheet: table for table in file.tables if table.sheet}
    chosen: dict[str, bool] = {}
    for name in recipe.sheets:
        if not (titles := [title for title in tables if wildcards(name)(title)]):
            text = f"there is no sheet {name!r}; {suggest(name, tables)}"
            raise InputError(Fault(text, file.name, "sheet"))
        chosen |= {title: chosen.get(title, False) or "*" not in name for title in titles}
    found, passed, errors = [], [], list[InputError]()
    for title, by_name in chosen.items():
        each = _find_header(file, tables[title], recipe, several or len(chosen) > 1, errors)
        if errors or (by_name and not each):
            raise errors[0] if errors else _empty(f"{file.name}, sheet {title!r}")
        if each and (by_name or (each.layout.has_times and not each.table.hidden)):
            found.append(each)
        elif each:
            passed.append(each)
            why = "it is hidden; name it to use it" if each.layout.has_times else "it has no calls"
            warnings.append(f"{each.name}: left out, as {why}")
    _refuse_problems(found or passed)
    if not found:
        raise _empty(file.name)
    return found


def _find_header(
    file: Opened, table: Table, recipe: Recipe, lenient: bool, errors: list[InputError]
) -> Found | None:
    """The first of the top rows that has every column needed, or else the nearest to that."""
    rows: Iterator[Row] = (r for r in table.rows if any(to_cell(v) != "" for v in r.values))
    top: list[Row] = []
    try:
        top.extend(islice(rows, 1 if table.keyed else HEADER_WITHIN))
    except InputError as error:  # perhaps only the separator is wrong, so go on
        errors.append(error)
        rows = _raising(error)
    tried = []
    for at, row in enumerate(top):
        layout, height = _header(row, top[at + 1 : at + 2], recipe, lenient)
        tried.append((layout, at, height))
        if layout.is_complete:
            break
    if not tried:
        return None
    layout, at, height = max(tried, key=lambda each: each[0].merit)
    if layout.end:  # the arrivals may stand above the departures
        layout, at, height = next(each for each in tried if each[0].end)
    elif layout.is_complete and layout.number and holds_data(layout.headers):
        height = 0
        layout.warnings.append(f"there is no header, so row {layout.number} is read as a call")
    layout.titles = [text for row in top[:at] for text in _texts(row)]
    name = f"{file.name}, sheet {table.sheet!r}" if file.is_workbook else file.name
    if table.sheet and (recipe.sheets or layout.end) and not file.is_workbook:
        name += f", {table.sheet}"
    return Found(name, file.name, table, layout, chain(top[at + height :], rows), recipe)


def _raising(error: InputError) -> Iterator[Row]:
    yield from ()
    raise error


def _texts(row: Row) -> list[str]:
    return [text_of(to_cell(value))[:1000] for value in row.values[:MAX_COLUMNS]]


def _header(row: Row, below: Sequence[Row], recipe: Recipe, lenient: bool) -> tuple[Layout, int]:
    """A row as the header, and how many rows that takes: the one below may hold its units."""
    upper, lower = _texts(row), [text for row in below for text in _texts(row)]
    for merge in row.merges:  # a header may be two rows high, and end in this one
        if merge.top < row.number:
            put(upper, merge.left, text_of(to_cell(merge.value)))
    under = list(filter(None, lower))
    options = [(upper, 1)]
    if 2 * sum(map(is_subheader, under)) > len(under):
        options.insert(0, (_two_rows(upper, lower), 2))
    tried = []
    for headers, height in options:
        layout = match(row.number, headers, recipe)
        if layout.problems and layout.printed and _describes_another_file(layout, under):
            plain = Recipe(spelling=recipe.spelling, sites=recipe.sites, site=recipe.site)
            layout = match(row.number, headers, plain)
            layout.set_aside = True
            layout.warnings.append(
                "this is a clean calls file, not the log that the port file describes, "
                "so [columns], [keep] and [[demand]] are not applied"
            )
        elif layout.problems and lenient and recipe.columns:
            other = match(row.number, headers, recipe, lenient=True)
            other.as_events = layout.one_ended()
            layout = max(layout, other, key=lambda each: (each.one_ended() or each).merit)
        tried.append((layout.one_ended() or layout, height))
    return next((t for t in tried if t[0].is_complete), max(tried, key=lambda t: t[0].merit))


def _describes_another_file(layout: Layout, first_row: list[str]) -> bool:
    """Whether a clean file was printed from the port's log, rather than a key being mistyped."""
    our_timestamps = any(re.fullmatch(r"[-\d]{10}T[:.\d]+[-+][:\d]+", text) for text in first_row)
    mistyped = any(
        difflib.get_close_matches(each.header, layout.headers, 1, 0.85)
        for each in layout.recipe.filters
        if each.key not in layout.extras
    )
    return not mistyped and bool(layout.recipe.demand or len(layout.problems) > 1 or our_timestamps)


def _two_rows(upper: list[str], lower: list[str]) -> list[str]:
    """Two rows of headers as one. A merged cell above stands over both its date and its time."""
    headers, above = [], ""
    for at in range(max(len(upper), len(lower))):
        top, bottom = "".join(upper[at : at + 1]), "".join(lower[at : at + 1])
        above = top or (above if re.match(f"{DATE}|{TIME}", squashed(bottom)) else "")
        headers.append(f"{above} {bottom}".strip())
    return headers


def under_headers(found: Found, warnings: list[str]) -> Iterator[tuple[Layout, Row]]:
    """Each row of data with its layout. Another table may start at any row, below its titles."""
    name, _, table, layout, rows, recipe = found
    layouts = {tuple(layout.headers): layout}
    expected = set(map(squashed, recipe.words))
    titles: list[Row] = []
    left_out, strange = [], []
    date_at, previous, following = layout.date_column, layout.number, next(rows, None)
    while row := following:
        following, after_gap, previous = next(rows, None), row.number > previous + 1, row.number
        values = row.values
        alone = len(values) - values.count("") == 1 if table.from_text or table.sheet else False
        if alone and len(titles) < HEADER_WITHIN and all(m.top == row.number for m in row.merges):
            titles.append(row)
            continue
        if not table.keyed and (known := _known_headers(row, date_at, expected)) is not None:
            other, height = layout, 0
            if known > 1:
                other, height = _header(row, [following] if following else [], recipe, True)
            if height and not other.is_complete and _repeats(row, layout):
                other, height = layout, 1
            if height and other.has_times:
                below = chain([following] if following else [], rows)
                _refuse_problems([found._replace(layout=other, rows=below)])
                other.titles = [*other.titles, *(text for t in titles for text in _texts(t))][-50:]
                layout = layouts.setdefault(tuple(other.headers), other)
                left_out += [title.number for title in titles]
                titles, date_at = [], layout.date_column
                following = following if height == 1 else next(rows, None)
                continue
            if known > 1 or after_gap or titles:
                strange.append(row.number)
        for title in titles:
            if _is_band(title, row, date_at):
                left_out.append(title.number)
            else:
                yield layout, title
        titles.clear()
        yield layout, row
    yield from ((layout, title) for title in titles)
    if left_out:
        warnings.append(about_rows(name, left_out, "left out, as a title"))
    if strange:
        text = "this may be the header of another table, but is read under the header above"
        warnings.append(about_rows(name, strange, text))


def _is_band(title: Row, row: Row, date_at: int) -> bool:
    """Whether a title is merged across the table, and not needed to date the row below it."""
    dated = isinstance(read_time("".join(_texts(row)[date_at : date_at + 1])), Stamp)
    return dated and any(merge.left <= date_at <= merge.right for merge in title.merges)


def _known_headers(row: Row, date_at: int, expected: set[str]) -> int | None:
    """How many of a row's cells are headers that we know. None if it is plainly data."""
    date = to_cell(row.values[date_at]) if date_at < len(row.values) else ""
    if not isinstance(date, str) or date[:1].isdecimal() or (date and read_time(date)):
        return None
    texts = list(filter(None, _texts(row)))
    numbers = sum(text[0].isdecimal() for text in texts)
    if 4 * numbers >= len(texts):
        return None
    known = sum(bool(meaning(text)) or squashed(text) in expected for text in texts)
    return known if known > 1 or (len(texts) > 2 and not numbers) else None


def _repeats(row: Row, layout: Layout) -> bool:
    """Whether this is the header again, atop a new page, though without its second row."""
    texts = _texts(row)
    return all(h.startswith(t) for t, h in zip(texts, layout.headers, strict=False)) and any(
        texts[layout.date_column : layout.date_column + 1]
    )
