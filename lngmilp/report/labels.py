"""Where a plot's labels go, so that none touches another. Pages and pictures both use this.

Lengths are pixels or points, from the plot's top left corner.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from lngmilp.report.charts import Mark, Plot

Scale = Callable[[float], float]
LINE = 1.25
"""The height of a line of text, as a multiple of the font's size."""
_CLEARANCE = 8
"""Between a point and its label, and between two ticks' labels."""
_DOT = 4
"""The radius that a label leaves free around a dot."""


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    def meets(self, other: "Box") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom

    def holds(self, other: "Box") -> bool:
        across = self.left <= other.left and other.right <= self.right
        return across and self.top <= other.top and other.bottom <= self.bottom


class Label(NamedTuple):
    """A mark's text, whose `side` (as SVG names it) lies `shift` to the right of the mark."""

    mark: Mark
    side: str
    shift: float
    top: float


def text_width(text: str, size: float) -> float:
    """The widest line, at a font's size. No font is measured, so this errs on the wide side."""

    def ems(letter: str) -> float:
        if letter in " .,:;'|()ijlft":
            return 0.38
        if letter in "mwMW%@×+−…" or ord(letter) > 0x2000:
            return 1.0
        return 0.76 if letter.isupper() else 0.64

    return size * max(sum(map(ems, line)) for line in text.split("\n"))


def spaced(ticks: Mapping[float, str], size: float) -> list[float]:
    """The places of every nth tick, for the least n at which their labels stand apart."""
    places = sorted(ticks)
    halves = {place: (text_width(text, size) + _CLEARANCE) / 2 for place, text in ticks.items()}
    for stride in range(1, len(places)):
        if all(b - a >= halves[a] + halves[b] for a, b in pairwise(places[::stride])):
            return places[::stride]
    return places[:1]


def placed(chart: Plot, across: Scale, down: Scale, frame: Box, size: float) -> Iterator[Label]:
    """Each mark in the first free box near it within the frame, if there is one."""
    taken = [*_obstacles(chart, across, down)]
    for mark in (mark for mark in chart.marks if mark.text):
        x, y = across(mark.x), None if mark.y is None else down(mark.y)
        choices = _choices(replace(mark, x=x, y=y), frame, size)
        free = (box for box in choices if frame.holds(box) and not any(map(box.meets, taken)))
        if box := next(free, None):
            taken.append(box)
            if box.left > x:
                yield Label(mark, "start", box.left - x, box.top)
            elif box.right < x:
                yield Label(mark, "end", box.right - x, box.top)
            else:
                yield Label(mark, "middle", (box.left + box.right) / 2 - x, box.top)


def _obstacles(chart: Plot, across: Scale, down: Scale) -> Iterator[Box]:
    """The dots, and the level or upright strokes that show intervals."""
    for series in chart.series:
        places = [(across(x), down(y)) for x, y in series.points]
        if series.style == "dots":
            yield from (Box(x - _DOT, y - _DOT, x + _DOT, y + _DOT) for x, y in places)
        elif series.style == "line" and len(places) == 2:
            (left, right), (top, bottom) = map(sorted, zip(*places, strict=True))
            if left == right or top == bottom:
                yield Box(left - 1, top - 1, right + 1, bottom + 1)


def _choices(mark: Mark, frame: Box, size: float) -> Iterator[Box]:
    """The boxes that would show what a mark refers to, the best first."""
    width, height = text_width(mark.text, size), LINE * size * (mark.text.count("\n") + 1)
    right, left = mark.x + _CLEARANCE, mark.x - _CLEARANCE - width
    if mark.y is None:
        corners = [(x, frame.top + row * height) for row in range(3) for x in (right, left)]
    else:
        centred = min(max(mark.x - width / 2, frame.left), frame.right - width)
        above, level, below = mark.y - _CLEARANCE - height, mark.y - height / 2, mark.y + _CLEARANCE
        corners = [(right, level)] if mark.beside else []
        corners += [(x, y) for y in (above, below) for x in (centred, right, left)]
        corners += [(right, level), (left, level)]
    return (Box(x, y, x + width, y + height) for x, y in corners)
