"""Tell a row of totals from a ship that is called Total."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import Any

from lngmilp.files.values.amounts import readings
from lngmilp.files.values.cells import Cell, Rows, text_of, to_cell, unaccented
from lngmilp.files.values.dates import read_time

LEFT_OUT = "left out, as a row of totals"
_WORD = (
    "(?:grand |sub-? ?|sous-|zwischen|gesamt|del)?"
    "(?:total(?:[est]|es|en)?|totaal|totaux|tot|sum|summ?[ae]|som(?:m[ae])?)"
    "|(?:ins)?gesamt|i ?alt|yhteensa|razem|ukupno|toplam|συνολο|итого|всего|σ"
    "|[合总總小総累][計计]|합계|총계|소계"
)
_WHOLE = re.compile(rf"\W*(?:{_WORD})(?: general| geral)?[\W\d]*")
_WITHIN = re.compile(rf"\b(?:{_WORD}|all (?:ships|vessels|calls)|average|overall)\b")
_ROUNDING = 0.5
"""A sheet may show each volume rounded by this much, so a total may be off by as much a row."""
Column = Sequence[float | None]
Figures = tuple[float | None, float | None, float | None]
"""A row's arrival, departure and own volume."""


class Label(IntEnum):
    """How much a row's name is that of a total."""

    NAMED = 0
    BLANK = 1
    LIKE_TOTAL = 2
    TOTAL = 3


def label_of(ship: str, values: Sequence[Any]) -> Label:
    """By the ship's name or, where there is none or only a count, by the row's first cell."""
    if ship and not ship[0].isdecimal():
        return _label(ship[:80])
    first = next(cell for cell in map(to_cell, values) if cell != "")
    own = max(_label(ship[:80]), _label(text_of(first)[:80]))
    return own or (Label.NAMED if ship else Label.BLANK)


@lru_cache(maxsize=20_000)
def _label(text: str) -> Label:
    if text[:1].isdecimal() and not text[-1].isalpha():  # a date or a number
        return Label.NAMED
    if _WHOLE.fullmatch(text := unaccented(text)):
        return Label.TOTAL
    return Label.LIKE_TOTAL if _WITHIN.search(text) else Label.NAMED


def is_timeless_total(label: Label, arrival: Cell) -> bool:
    """Whether a row that is labelled like a total has no arrival, and so is one."""
    if label is not Label.TOTAL:
        return label is Label.LIKE_TOTAL and arrival == ""
    return readings(arrival, "arrival") == (None, None) and read_time(arrival) is None


def drop_totals(
    rows: Rows, labels: list[Label], times: Mapping[str, Column], volumes: Column
) -> set[int]:
    """The rows of totals that have times. Their faults do not count."""
    ends = times["arrival"], times.get("departure", times["arrival"])
    found = set(_totals(labels, list(zip(*ends, volumes, strict=True))))
    # A last row with a ship's name may add up the others by chance. It is kept, with a warning.
    doubted = {at for at in found if labels[at] is Label.NAMED}
    found -= doubted
    doubted |= {at for at, label in enumerate(labels) if label > Label.BLANK} - found
    for index in found:
        rows.bad.pop(index, None)
    rows.warn(LEFT_OUT, list(found))
    rows.warn("read as a call, though like a row of totals; if it is one, use [drop]", [*doubted])
    return found


def _totals(labels: Sequence[Label], figures: Sequence[Figures]) -> Iterator[int]:
    """The rows that span or add up those since the last total, those up to the next, or all."""
    marked = [at for at, label in enumerate(labels) if label > Label.BLANK]
    bounds = zip([-1, *marked], [*marked, len(labels)], strict=True)
    runs = [_summary(figures[start + 1 : end]) for start, end in bounds]
    plain = [row for row, label in zip(figures, labels, strict=True) if label <= Label.BLANK]
    whole = _summary(plain)
    for n, at in enumerate(marked):
        if any(_sums_up(labels[at], figures[at], *run) for run in (runs[n], runs[n + 1], whole)):
            yield at
    is_plain = Label.NAMED in labels and labels[-1] <= Label.BLANK
    if is_plain and _sums_up(labels[-1], plain[-1], *_summary(plain[:-1])):
        yield len(labels) - 1


def _sums_up(
    label: Label, row: Figures, count: int, first: float, last: float, hours: float, amount: float
) -> bool:
    """Whether a row's figures are those of a total over `count` other rows.

    The less its name is that of a total, the more figures must agree: "Total Energy" may be a ship.
    """
    arrival, departure, volume = row
    adds = bool(volume) and abs((volume or 0) - amount) <= _ROUNDING * count
    if arrival is None or departure is None or not count:
        return count > 0 and (
            label is Label.TOTAL or (label is Label.LIKE_TOTAL and adds and count > 1)
        )
    spans = arrival <= first <= last <= departure
    if label is Label.TOTAL:
        return spans or adds or math.isclose(arrival or -1, hours)
    if label is Label.LIKE_TOTAL:
        return (adds and (spans or count > 1)) or row == (first, last, None)
    return spans and adds and count > 1


def _summary(figures: Sequence[Figures]) -> tuple[int, float, float, float, float]:
    """The rows' count, first arrival, last departure, and sums of arrivals and of volumes."""
    came, left, volumes = (
        [row[at] or 0.0 for row in figures if row[at] is not None] for at in range(3)
    )
    return len(figures), min(came, default=0), max(left, default=0), sum(came), sum(volumes)
