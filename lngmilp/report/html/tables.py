"""Tables on a page. A wide one scrolls on a screen, and is printed in parts."""

import re
from collections.abc import Iterator, Sequence

from lngmilp.report import labels
from lngmilp.report.document import MOST_ROWS, Cell, Table
from lngmilp.report.html.charts import track
from lngmilp.report.html.markup import Html, folded, join, swatch, tag

# In pixels, as page.css prints a table on A4.
_PAPER, _FONT, _PADDING = 688, 11, 10
_LONG_WORD = re.compile(r"\S{21}")
_WIDEST_WORD = 160
"""A long word may be broken, so no column needs more than this."""


def table(block: Table) -> Html:
    """The table. A long one is folded away, behind a search box."""
    # A row of calls leads to its job in the timetable, so each row can take the focus.
    of_calls = block.kind.endswith("calls")
    focus = {"data_steps": "tbody tr"} if of_calls else {"tabindex": 0}
    whole = _columns(block, range(len(block.header)))
    if len(block.rows) > MOST_ROWS:
        hint = f"Search the {block.kind}"
        search = tag("input", type="search", placeholder=hint, aria_label=hint, hidden="")
        shown = tag("div", whole, class_="table", data_kind=block.kind, **focus)
        return folded(block.title or f"All {len(block.rows):,} {block.kind}", search, shown)
    parts = [] if of_calls else [*_parts(block)]
    style = "table screen-only" if len(parts) > 1 else "table"
    shown = tag("div", whole, class_=style, data_kind=block.kind, **focus)
    if len(parts) > 1:
        printed = (tag("div", _columns(block, part), class_="table print-only") for part in parts)
        shown = join([shown, *printed])
    return folded(block.title, shown) if block.title else shown


def _parts(block: Table) -> Iterator[list[int]]:
    """The columns in groups that fit on paper. Each group starts with the first column."""
    widths = []
    for column, (name, *cells) in enumerate(zip(block.header, *block.cells, strict=True)):
        texts = [str(cell) for cell in cells]
        unbroken = " ".join(texts).split() if column in block.of_words else texts
        widest = max(labels.text_width(text, _FONT) for text in ["", *str(name).split(), *unbroken])
        widths.append(min(widest, _WIDEST_WORD) + _PADDING)
    part = [0]
    for column in range(1, len(widths)):
        if sum(widths[k] for k in [*part, column]) > _PAPER:
            yield part
            part = [0]
        part.append(column)
    yield part


def _columns(block: Table, columns: Sequence[int]) -> Html:
    sides = {column: ' class="l"' if column in block.of_words else "" for column in columns}

    def cells(name: str, row: Sequence[str | Cell]) -> Html:
        return Html("".join(f"<{name}{side}>{_cell(row[k])}</{name}>" for k, side in sides.items()))

    rows = (
        tag("tr", cells("td", row), class_="strong" if number in block.strong else None)
        for number, row in enumerate(block.cells)
    )
    return tag("table", tag("thead", tag("tr", cells("th", block.header))), tag("tbody", *rows))


def _text(text: str) -> Html:
    glued = text.replace(" × ", "\N{NO-BREAK SPACE}×\N{NO-BREAK SPACE}")
    return tag("span", glued, class_="long") if _LONG_WORD.search(text) else join([glued])


def _cell(cell: str | Cell) -> Html:
    if isinstance(cell, str):
        return _text(cell)
    if cell.share is not None:
        return tag("span", track([(0, cell.share, cell.colour)], (0, 1)), cell.text, class_="meter")
    text = tag("mark", cell.text, "*") if cell.illustrative else _text(cell.text)
    aside = tag("span", f" · {cell.aside}", class_="note wide-only") if cell.aside else ""
    below = tag("span", _text(cell.below), class_="note below") if cell.below else ""
    return join([swatch(cell.colour, text) if cell.colour else text, aside, below])
