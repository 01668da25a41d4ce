"""What can be said of a result, in no medium's terms. All text is plain: each medium escapes it.

A terminal shows the words and tables, a picture the charts, and a page everything.
None, an empty block, and a section of nothing else are left out.
"""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, Self

from lngmilp.plan import Status
from lngmilp.problem import Problem
from lngmilp.report.charts import Chart
from lngmilp.report.words import money_column

Medium = Literal["text", "page", "picture"]
MOST_ROWS = 60
"""A page folds a longer table away, so that a printed year is a few sheets."""
_FIGURE = re.compile(r"(gap |day )?[-+−±<≤≥]? ?\d[^×]{0,32}")
"""A number and its unit, but not a fleet such as `2 × truck`, nor a sentence."""


@dataclass(frozen=True)
class Note:
    """Small print. A plain `str` is a paragraph."""

    text: str


@dataclass(frozen=True)
class Heading:
    """A title within a section."""

    text: str


@dataclass(frozen=True)
class Bullets:
    """A list, of which a medium may show only the start."""

    items: Sequence[str]


@dataclass(frozen=True)
class Tiles:
    """A page's headline figures: each a label, a value and a remark."""

    figures: Sequence[tuple[str, str, str]]


@dataclass(frozen=True)
class Key:
    """What the colours in a page's table mean: a colour for each name."""

    colours: Mapping[str, str]


@dataclass(frozen=True)
class Cell:
    """A table's text, with what a page adds to it."""

    text: str
    colour: str = ""
    share: float | None = None
    """If given, the colour is drawn as a meter that is filled to this share."""
    aside: str = ""
    below: str = ""
    """A second line, in small print."""
    illustrative: bool = False

    def __str__(self) -> str:
        return self.text


Value = str | Cell | float | int | None
"""In a table, a float is money, an int is a count, and None is a dash."""


@dataclass(frozen=True)
class Table:
    """Rows of values. The rows in `strong` stand out."""

    header: Sequence[str]
    rows: Sequence[Sequence[Value]]
    left: Collection[int] | None = None
    """The columns that hold words, where their content might not show it."""
    strong: Collection[int] = ()
    kind: str = "rows"
    """What the rows are, in the plural. The page's style sheet knows some kinds."""
    title: str = ""
    """A page folds the table away under this."""

    @classmethod
    def of(cls, rows: Iterable[Mapping[str, Value]], **options: Any) -> Self:
        """From rows with the same keys. A column of nothing but None is left out."""
        listed = list(rows)
        names = listed[0] if listed else ()
        header = [name for name in names if any(row[name] is not None for row in listed)]
        return cls(header, [[row[name] for name in header] for row in listed], **options)

    @cached_property
    def cells(self) -> list[tuple[str | Cell, ...]]:
        """The rows as they are written."""
        return list(zip(*map(_written, zip(*self.rows, strict=True)), strict=True))

    @cached_property
    def of_words(self) -> Collection[int]:
        """The columns to align on the left: the first, and those with few figures."""
        if self.left is not None:
            return self.left
        columns = enumerate(zip(*self.cells, strict=True))
        return {k for k, cells in columns if k == 0 or not _of_figures(cells)}


def _written(column: Sequence[Value]) -> Iterator[str | Cell]:
    amounts = money_column([value if isinstance(value, float) else None for value in column])
    for value, amount in zip(column, amounts, strict=True):
        if isinstance(value, str | Cell):
            yield value
        else:
            yield f"{value:,}" if isinstance(value, int) else amount


def _of_figures(cells: Sequence[str | Cell]) -> bool:
    if any(isinstance(cell, Cell) and cell.share is not None for cell in cells):
        return False
    texts = [text for text in map(str, cells) if text not in ("", "-")]
    return 4 * sum(bool(_FIGURE.fullmatch(text)) for text in texts) >= len(texts)


Block = str | Note | Heading | Bullets | Tiles | Key | Table | Chart | None


@dataclass(frozen=True)
class Section:
    """Blocks that belong together. The title heads them on a page, and their chart in a picture."""

    title: str
    blocks: Sequence[Block]
    media: Collection[Medium] = ("text", "page", "picture")


@dataclass(frozen=True, kw_only=True)
class Report:
    """All that is said of a result. What is slow to make, and not always wanted, is a function."""

    title: str
    about: str = ""
    """In place of the problem's file and dates."""
    problem: Problem
    """A page lists its figures and warnings as the assumptions."""
    status: Status
    badge: str = ""
    """In place of the status's usual one."""
    headline: str
    answers: Sequence[tuple[str, str]] = ()
    """Questions, each with its answer. They come straight after the headline."""
    sureness: str
    settled: str = ""
    """Which purchases are proven, where not all are."""
    findings: Sequence[str | None] = ()
    """What else the reader should know before the evidence, in a sentence or two each."""
    warnings: Sequence[str] = ()
    sections: Sequence[Section]
    details: Callable[[], Iterable[Section]] = tuple
    """Further sections, for the page alone."""
    assumed: Sequence[str] = ()
    """What the result rests on, beyond the problem."""
    foresight: bool = True
    """Its timetables were made knowing every call in advance."""
    data: Callable[[], Mapping[str, Any]]
    """The result as JSON-ready data."""
    csv: Callable[[], str]
    workbook: Callable[[], bytes] | None = None
