"""How bad input is reported: where it is, what it is, and what to do."""

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from unicodedata import normalize


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input."""

    message: str
    where: str = ""
    """The file and row, the asset, or the like."""
    key: str = ""
    """The column or port-file key."""
    call: int | None = None
    """The index of the call at fault, so that a reader can name its row."""

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.where, self.key) if part)
        return f"{place}: {self.message}" if place else self.message


class InputError(ValueError):
    """Bad input. The message has one line for each fault; `faults` holds them singly."""

    def __init__(self, *faults: Fault | str) -> None:
        super().__init__(*faults)
        self.faults = tuple(Fault(f) if isinstance(f, str) else f for f in faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def raise_any(faults: Iterable[Fault]) -> None:
    """Raise all the faults at once, if there are any."""
    if found := list(faults):
        raise InputError(*found)


def suggest(word: str, known: Iterable[str]) -> str:
    """What to write instead of an unknown word: the nearest known one, or else all of them."""
    by_folded = {name.casefold(): name for name in known}
    # A word that is a whole part of just one name, such as `rate`, is short for it.
    part = re.compile(rf"(?:^|_){re.escape(word.casefold())}(?:_|$)")
    longer = [name for name in by_folded if part.search(name)]
    nearest = longer if len(longer) == 1 else difflib.get_close_matches(word.casefold(), by_folded)
    if not nearest:
        return "expected one of " + ", ".join(by_folded.values())
    name = by_folded[nearest[0]]
    if name != word and normalize("NFKC", name) == normalize("NFKC", word):
        return f"{name!r} looks the same, but stores an accent or a space in another way; copy it"
    return f"did you mean {name!r}?"
