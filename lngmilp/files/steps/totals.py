"""Tell a row of totals from a ship that is called Total."""

import math
import re
from collections.abc import Iterator, Sequence
from enum import IntEnum
from functools import lru_cache

from lngmilp.files.values.cells import Cell, text_of, unaccented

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
"""Of each volume, as a sheet shows them."""
Figures = tuple[float | None, float | None, float | None]
"""A row's arrival, departure and own volume."""


class Label(IntEnum):
    """How much a row's name is that of a total."""

    NAMED = 0
    BLANK = 1
    LIKE_TOTAL = 2
    TOTAL = 3


def label_of(ship: str, first: Cell) -> Label:
    """By the ship's name or, where there is none or only a count, by the row's first cell."""
    if ship and not ship[0].isdecimal():
        return _label(ship[:80])
    own = max(_label(ship[:80]), _label(text_of(first)[:80]))
    return own or (Label.NAMED if ship else Label.BLANK)


@lru_cache(maxsize=20_000)
def _label(text: str) -> Label:
    if text[:1].isdecimal() and not text[-1].isalpha():  # a date or a number
        return Label.NAMED
    text = unaccented(text)
    return (
        Label.TOTAL
        if _WHOLE.fullmatch(text)
        else Label.LIKE_TOTAL
        if _WITHIN.search(text)
        else Label.NAMED
    )


def totals(labels: Sequence[Label], figures: Sequence[Figures]) -> Iterator[int]:
    """The rows that span or add up those since the last total, those up to the next, or all."""
    marked = [at for at, label in enumerate(labels) if label > Label.BLANK]
    if len(labels) > 2 and Label.NAMED in labels and labels[-1] is Label.BLANK:
        marked.append(len(labels) - 1)
    if not marked:
        return
    bounds = zip([-1, *marked], [*marked, len(labels)], strict=True)
    runs = [_summary(figures[start + 1 : end]) for start, end in bounds]
    whole = _summary([figures[at] for at in sorted(set(range(len(labels))) - set(marked))])
    for place, at in enumerate(marked):
        arrival, departure, volume = figures[at]
        for count, first, last, hours, amount in (runs[place], runs[place + 1], whole):
            spans = (
                arrival is not None
                and departure is not None
                and arrival <= first <= last <= departure
            )
            adds = bool(volume) and abs((volume or 0) - amount) <= _ROUNDING * count
            if labels[at] is Label.TOTAL:
                sure = (
                    spans
                    or adds
                    or None in (arrival, departure)
                    or math.isclose(arrival or -1, hours)
                )
            else:  # Total Energy is a ship, and may well stay longer than the one above it
                sure = spans and (
                    adds or (volume is None and (arrival, departure) == (first, last))
                )
                sure = (
                    (sure or (adds and count > 1))
                    if labels[at] is Label.LIKE_TOTAL
                    else spans and adds and count > 1
                )
            if sure and count:
                yield at
                break


def _summary(figures: Sequence[Figures]) -> tuple[int, float, float, float, float]:
    """The rows' count, first arrival, last departure, and sums of arrivals and of volumes."""
    came, left, volumes = (
        [row[at] or 0.0 for row in figures if row[at] is not None] for at in range(3)
    )
    return len(figures), min(came, default=0), max(left, default=0), sum(came), sum(volumes)
