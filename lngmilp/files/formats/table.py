"""The one shape that every format gives: numbered rows, with nothing known of their columns."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from lngmilp.errors import Fault, InputError

MAX_ROWS = 5_000_000
MAX_KEPT_ROWS = 1_000_000
MAX_COLUMNS = 2000


class Merge(NamedTuple):
    """A merged cell: its first and last row number and column index, and what it shows."""

    top: int
    bottom: int
    left: int
    right: int
    value: Any = ""


class Row(NamedTuple):
    """A row. A merged cell's value is only in its first place; `merges` are those that reach it."""

    number: int
    values: Sequence[Any]
    hidden: bool = False
    merges: Sequence[Merge] = ()
    struck: Sequence[tuple[int, bool]] = ()
    """Each column with text that is struck out, and whether all is. If not, that part is gone."""


@dataclass(frozen=True)
class Formula:
    """A formula whose stored result cannot be trusted."""

    text: str
    doubted: float | None = None
    """A stored result that may be true. None if the formula was never calculated."""

    def __str__(self) -> str:
        return f"={self.text}"


@dataclass(frozen=True)
class Table:
    """One way to see a file as rows: a sheet, an array of JSON, or text split at one separator."""

    rows: Iterator[Row]
    sheet: str | None = None
    hidden: bool = False
    hidden_columns: Collection[int] = ()
    separator: str | None = None
    from_text: bool = False
    keyed: bool = False
    """Its values come by their names, so that only its first row is a header."""
    unfinished: bool = False
    """The text has no line end after its last row."""


def too_many_rows(name: str, most: int = MAX_ROWS) -> InputError:
    """The refusal of a log that is too long."""
    return InputError(Fault(f"over the limit of {most:,} rows; split it by period", name))
