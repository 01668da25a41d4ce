"""Match cells against the values of [keep], [drop], [events] and [[demand]]."""

import difflib
from collections.abc import Iterator, Sequence

from lngmilp.files.steps.headers import squashed
from lngmilp.files.values.cells import Cell, shown, some, text_of, wildcards

REMEMBERED = 20_000
"""The most distinct cells that are cached for a column. More would be times or amounts."""


class Choice:
    """Several lists of patterns for one column. An empty list matches every cell."""

    def __init__(self, lists: Sequence[Sequence[str]]) -> None:
        self.patterns = [
            (at, text, wildcards(text)) for at, texts in enumerate(lists) for text in texts or ["*"]
        ]
        self.seen: dict[Cell, frozenset[int]] = {}

    def matching(self, cell: Cell) -> frozenset[int]:
        """The indices of the lists that a cell matches."""
        if (found := self.seen.get(cell)) is None:
            found = frozenset(at for at, _, matches in self.patterns if matches(cell))
            if len(self.seen) < REMEMBERED:
                self.seen[cell] = found
        return found

    def doubts(self, *, may_miss: bool = False) -> Iterator[str]:
        """Signs of a misspelling: patterns that match nothing, and cells that nearly match."""
        if not 0 < len(self.seen) < REMEMBERED:
            return
        values = {text_of(cell)[:200].casefold(): shown(cell) for cell in self.seen}
        missed = {squashed(text_of(cell)): cell for cell, found in self.seen.items() if not found}
        for at, text, matches in self.patterns:
            if not any(at in found and matches(cell) for cell, found in self.seen.items()):
                if near := difflib.get_close_matches(text.casefold(), values, n=1):
                    yield f"{text!r} matches no row; did you mean {values[near[0]]}?"
                elif not may_miss:
                    yield f"{text!r} matches no row; there are {some(list(values.values()), 12)}"
            elif "*" not in text and (cell := missed.get(squashed(text))):
                yield f"{text!r} does not match {shown(cell)}; add that, if it is the same"
