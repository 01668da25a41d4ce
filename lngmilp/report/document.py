"""What can be said of a result, in no medium's terms. All text is plain: each medium escapes it.

A terminal shows the words and tables, a picture the charts, and a page everything.
An empty block, and a section of nothing else, is left out.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

from lngmilp.plan import Status
from lngmilp.problem import Problem
from lngmilp.report.charts import Chart

Medium = Literal["text", "page", "picture"]
MOST_ROWS = 60
"""A page folds a longer table away, so that a printed year is a few sheets."""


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
    """Draws the colour as a meter, so full."""
    aside: str = ""
    hint: str = ""
    """Shown when pointed at."""
    illustrative: bool = False

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Table:
    """The columns in `left` hold words, and the rest numbers. The rows in `strong` stand out."""

    header: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    left: Collection[int] = (0,)
    strong: Collection[int] = ()
    kind: str = "rows"
    """What the rows are, in the plural. The page's style sheet knows some kinds."""

    @classmethod
    def of(cls, rows: Iterable[Mapping[str, str | Cell | None]], **options: Any) -> Self:
        """From rows with the same keys. None is a dash; a column of nothing else is left out."""
        listed = list(rows)
        names = listed[0] if listed else ()
        header = [name for name in names if any(row[name] is not None for row in listed)]
        cells = [["-" if (c := row[name]) is None else c for name in header] for row in listed]
        return cls(header, cells, **options)


Block = str | Note | Heading | Bullets | Tiles | Key | Table | Chart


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
    sureness: str
    settled: str = ""
    """Which purchases are proven, where not all are."""
    warnings: Sequence[str] = ()
    sections: Sequence[Section]
    details: Callable[[], Iterable[Section]] = tuple
    """Further sections, for the page alone."""
    assumed: Sequence[str] = ()
    """What the result rests on, beyond the problem."""
    data: Callable[[], Mapping[str, Any]]
    """For JSON."""
    csv: Callable[[], str]
