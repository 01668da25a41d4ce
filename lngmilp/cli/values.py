"""Argument types: the text of a flag as numbers, or an error that says what was expected."""

import math
import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise

from lngmilp.cli.console import note

_MOST_VALUES = 10_000


def number(expected: str, allowed: Callable[[float], bool]) -> Callable[[str], float]:
    """An argument type: a number for which `allowed` holds."""

    def parse(text: str) -> float:
        try:
            if not math.isnan(value := float(text)) and allowed(value):
                return value
        except ValueError:
            pass
        raise ArgumentTypeError(f"got {text!r}; expected {expected}")

    return parse


def fleet(given: str) -> list[tuple[str, int]]:
    """`vessel=3,truck=0`."""
    pair = r"([^=]+)=\s*(\d{1,9})\s*(?:,|$)"
    if not re.fullmatch(f"(?:{pair})+", given):
        expected = "names with whole numbers, such as vessel=3,truck=0"
        raise ArgumentTypeError(f"got {given!r}; expected {expected}")
    return [(name.strip(), int(units)) for name, units in re.findall(pair, given)]


def weights(given: str) -> list[float]:
    """`2,1`."""
    try:
        return [float(word) for word in _words(given.strip(","))]
    except ValueError:
        expected = "numbers such as 2,1, given after the files"
        raise ArgumentTypeError(f"got {given!r}; expected {expected}") from None


def variation(given: str) -> tuple[str, list[float]]:
    """`KEY=FIRST:LAST:STEP` or `KEY=A,B,C`."""
    key, _, text = given.rpartition("=")
    try:
        if key.strip():
            words = _words(text)
            values = [value for word in words for value in _values(word)]
            _warn_of_thousands(key.strip(), words)
            return key.strip(), [int(v) if v.is_integer() and abs(v) < 1e15 else v for v in values]
    except ValueError:
        pass
    expected = "KEY=FIRST:LAST:STEP or KEY=A,B,C, such as volume_scale=0.5:2:0.25"
    raise ArgumentTypeError(f"got {given!r}; expected {expected}")


def _words(text: str) -> list[str]:
    """The parts between commas. One that starts as "000" or "05" does is the end of a number."""
    if re.search(r"\d,0\d", text):
        raise ArgumentTypeError(
            f"in {text!r}, a comma separates two values; write each number without commas, "
            "as in 30000000, 30e6 or 0.05"
        )
    return text.split(",")


def _warn_of_thousands(key: str, words: list[str]) -> None:
    """In "37,500" the two values are so far apart that one number is the likelier meaning."""
    for first, second in pairwise(words):
        if re.fullmatch(r"[1-9]\d?,\d{3}", f"{first},{second}") and int(second) > 5 * int(first):
            read = f"{first},{second} is read as two values, {first} and {second}"
            note(f"warning: --vary {key}: {read}; for one value, write {first}{second}")
            return


def _values(text: str) -> list[float]:
    """A number, or a range that takes in its last value if a step lands on it."""
    numbers = [float(word) for word in text.split(":")]
    if len(numbers) == 1 and not math.isnan(numbers[0]):
        return numbers
    # Counted in exact fractions, 0.1:0.3:0.1 ends at 0.3.
    first, last, step = (Fraction(repr(number)) for number in numbers)
    if not step or (last - first) / step < 0:
        raise ArgumentTypeError(
            f"in {text!r}, the step does not lead from the first value to the last"
        )
    if (count := (last - first) // step + 1) > _MOST_VALUES:
        raise ArgumentTypeError(f"{text!r} has over {_MOST_VALUES:,} values; take a longer step")
    return [float(first + n * step) for n in range(count)]
