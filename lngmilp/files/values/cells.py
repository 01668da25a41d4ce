"""Cells from any source in one form, and the record of what is wrong with them."""

import fnmatch
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import Any

from lngmilp.errors import Fault

Cell = str | float
"""Trimmed text, "" if empty; or a number that its source held as a number, so needs no reading."""

_BLANK = " \t\r\n\v\f\x1a\x85\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
_DASHES = re.compile(r"\s*[-‐-―−－ー─][-‐-―−－ー─:/.\s]*")


class Padded(float):
    """A number that a workbook shows as clock times are written: 0830 or 08.30."""

    text: str

    @classmethod
    def by(cls, form: str, number: float) -> float:
        """The number, with its text under a format if that shows all of it."""
        padded = cls(number)
        padded.text = format(number, form)
        return padded if float(padded.text) == number else number


class Scaled(float):
    """A number that a workbook shows in thousands or millions: divided by `scale`."""

    scale: float

    @classmethod
    def by(cls, scale: float, number: float) -> float:
        scaled = cls(number)
        scaled.scale = scale
        return scaled


def to_cell(value: Any) -> Cell:
    """A value from any format or data frame as a cell. Dates and times become ISO text."""
    if isinstance(value, str):
        return value.strip(_BLANK)
    if type(value) in (float, Padded, Scaled):
        return value if value == value else ""
    if getattr(value, "ndim", None) == 0 and hasattr(value, "dtype"):
        if value.dtype.kind in "mM":
            value = value.astype(f"{value.dtype.kind}8[us]")
        # A float32 prints as the decimal that was meant; widening it would add noise.
        value = float(str(value)) if value.dtype.kind == "f" else value.item()
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        try:
            number = float(value)
        except (OverflowError, ValueError):
            return float("inf")
        return number if number == number else ""
    if isinstance(value, date | time):
        return value.isoformat().replace("T", " ")
    if isinstance(value, timedelta) and value >= timedelta(0):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    if isinstance(value, list | tuple) or len(getattr(value, "shape", ())) == 1:
        return "|".join(map(str, value))
    return str(value)


def text_of(cell: Cell) -> str:
    """A cell as text; a whole number has no decimals."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def is_dash(cell: object) -> bool:
    """Whether a cell holds only dashes, as in - or --:--, to say that there is nothing."""
    return isinstance(cell, str) and _DASHES.fullmatch(cell) is not None


@lru_cache(maxsize=20_000)
def folded(cell: Cell) -> str:
    """Text for comparing, blind to case, spacing and how an accent is stored."""
    return " ".join(unicodedata.normalize("NFKC", text_of(cell)).casefold().split())


def wildcards(pattern: str) -> Callable[[Cell], bool]:
    """A test of whether a cell, folded, is this text, in which * stands for anything."""
    form = re.compile(fnmatch.translate(re.sub(r"[\[?]", r"[\g<0>]", folded(pattern))))
    return lambda cell: bool(form.match(folded(cell)))


def unaccented(text: str) -> str:
    """Lower-case text without accents."""
    if text.isascii():
        return text.lower()
    parts = unicodedata.normalize("NFKD", text.casefold())
    return unicodedata.normalize("NFC", "".join(c for c in parts if not unicodedata.combining(c)))


def shown(cell: Cell) -> str:
    """A cell as a message quotes it."""
    if cell == "":
        return "an empty cell"
    text = text_of(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def some(items: Sequence[object], most: int = 5) -> str:
    """The first few of a list, and how many more there are."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def about_rows(name: str, numbers: Sequence[int], message: str) -> str:
    """A warning about some rows of a table."""
    return f"{name}, {'rows' if len(numbers) > 1 else 'row'} {some(numbers)}: {message}"


@dataclass(eq=False)
class Rows:
    """The cells under one header, by our name for their column, and what reading them finds."""

    name: str
    numbers: list[int]
    """Each row's number in its file."""
    headers: dict[str, str]
    cells: dict[str, list[Cell]]
    bad: dict[int, list[Fault]] = field(default_factory=dict)
    """By index, the faults of rows that could be skipped."""
    faults: list[Fault] = field(default_factory=list)
    """Faults that skipping a row would not cure."""
    warnings: list[str] = field(default_factory=list)
    excused: set[tuple[int, str]] = field(default_factory=set)
    """Indices of rows, each with the end of the stay whose cells need not be readable."""

    def fault(self, index: int, column: str, message: str) -> Fault:
        """A fault at a cell, under the file's own header."""
        header = self.headers.get(column, column)
        where = f"{self.name}, row {self.numbers[index]}"
        return Fault(message, where, header if header.isprintable() else repr(header))

    def refuse(self, index: int, column: str, message: str) -> None:
        """Make a row bad."""
        self.bad.setdefault(index, []).append(self.fault(index, column, message))

    def reject(self, index: int, column: str, expected: str) -> None:
        """Make a row bad, because a cell is not what was expected."""
        if (index, column.partition("_")[0]) not in self.excused:
            got = shown(self.cells[column][index])
            self.refuse(index, column, f"got {got}; expected {expected}")

    def warn(self, message: str, indices: Sequence[int] | None = None) -> None:
        """Warn about the file, or about some of its rows if there are any."""
        if indices is None:
            self.warnings.append(f"{self.name}: {message}")
        elif numbers := sorted({self.numbers[index] for index in indices}):
            self.warnings.append(about_rows(self.name, numbers, message))
