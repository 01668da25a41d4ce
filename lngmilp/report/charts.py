"""The charts that a report can hold, as data. A page and a picture each draw all of them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple

from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.report import palette, words

Span = tuple[float, float]
MARKERS = "osD^v"
"""As matplotlib names them: a circle, a square, a diamond and two triangles."""


@dataclass(frozen=True)
class Bar:
    """Named amounts. In a grouped chart, `texts` may say what to write beside each."""

    label: str
    parts: Mapping[str, float]
    remark: str = ""
    texts: Mapping[str, str] = field(default_factory=dict)


class Strip(NamedTuple):
    """One line of a bar chart. Each piece is a start, an end and a colour."""

    name: str
    pieces: Sequence[tuple[float, float, str]]
    text: str


@dataclass(frozen=True)
class Bars:
    """Bars on one scale, one below the other. A row's parts lie end to end, unless `grouped`."""

    rows: Sequence[Bar]
    axis: str = ""
    """The scale's title. Without one, the remarks give the amounts."""
    grouped: bool = False
    base: float | None = None
    """Grouped bars start here in place of 0, and their colour tells above from below."""

    @cached_property
    def colours(self) -> dict[str, str]:
        """For each part that is drawn. A kind of cost has the same colour everywhere."""
        parts = (part for row in self.rows for part in row.parts.items())
        names = dict.fromkeys(name for name, amount in parts if amount or self.grouped)
        known = {name: colour for name, colour in palette.COSTS.items() if name in names}
        others = (name for name in names if name not in known)
        return known | {name: palette.colour(number) for number, name in enumerate(others)}

    def strips(self, row: Bar) -> list[Strip]:
        """The lines that a row takes: one, or one for each part if they are grouped."""
        if not self.grouped:
            spans = pairwise(accumulate(row.parts.values(), initial=0.0))
            colours = (self.colours.get(name, "none") for name in row.parts)
            pieces = [(*span, colour) for span, colour in zip(spans, colours, strict=True)]
            return [Strip("", pieces, row.remark)]
        strips = []
        for name, amount in row.parts.items():
            colour = self.colours[name]
            if self.base is not None:
                colour = palette.BELOW if amount < self.base else palette.ABOVE
            text = row.texts.get(name) or words.rough(amount)
            strips.append(Strip(name, [(self.base or 0.0, amount, colour)], text))
        return strips or [Strip("", [], "")]

    @cached_property
    def span(self) -> Span:
        """The least and the greatest amount that any bar reaches."""
        strips = (strip for row in self.rows for strip in self.strips(row))
        ends = [end for strip in strips for piece in strip.pieces for end in piece[:2]]
        return min(ends, default=0.0), max(ends, default=0.0)


def tornado(base: float, swings: Mapping[str, Mapping[str, float]], axis: str) -> Bars:
    """For each assumption, where its values take the result from `base`. The widest comes first."""

    def width(row: Bar) -> float:
        return max([base, *row.parts.values()]) - min([base, *row.parts.values()])

    rows = sorted((Bar(*swing) for swing in swings.items()), key=width, reverse=True)
    return Bars(rows, f"{axis}. Bars start from {words.rough(base)}.", grouped=True, base=base)


@dataclass(frozen=True)
class Series:
    """Points (x, y), and how to draw them. Series may share a label, or have none.

    "columns" at the same x are stacked, the negative ones downwards. A "rug" ignores y, and lies
    along the foot. A y of NaN breaks a line.
    """

    label: str
    points: Sequence[tuple[float, float]]
    style: Literal["line", "columns", "dots", "rug"] = "line"
    colour: str = ""
    """By default, the palette's next."""
    marker: str = "o"
    """For dots, one of `MARKERS`. A rug may also have "x"."""
    hollow: bool = False
    size: float = 6


@dataclass(frozen=True)
class Mark:
    """A note near a point. Without y, it labels a line across the whole plot.

    A note for which there is no room is left out, so a table or the key must have its facts too.
    """

    text: str
    x: float
    y: float | None = None
    beside: bool = False
    """To the right of the point if there is room, rather than above it."""


@dataclass(frozen=True)
class Plot:
    """Series against two axes. Ticks name places; without them, an axis shows round numbers."""

    series: Sequence[Series]
    x_label: str = ""
    y_label: str = ""
    marks: Sequence[Mark] = ()
    x_ticks: Mapping[float, str] = field(default_factory=dict)
    y_ticks: Mapping[float, str] = field(default_factory=dict)
    """The names of rows, which lie one unit apart."""
    height: float = 1.0
    """As a share of the usual."""

    def layers(self) -> Iterator[tuple[Series, str, list[float]]]:
        """Each series with its colour, and for each point the level that a column stands on."""
        reached: dict[tuple[float, bool], float] = defaultdict(float)
        for number, series in enumerate(self.series):
            feet = []
            for x, y in series.points:
                feet.append(reached[x, y < 0])
                reached[x, y < 0] += y if series.style == "columns" else 0
            if feet:
                yield series, series.colour or palette.colour(number), feet

    @cached_property
    def column_width(self) -> float:
        """Most of the least distance between columns."""
        places = sorted({x for s in self.series if s.style == "columns" for x, _ in s.points})
        return 0.7 * min((b - a for a, b in pairwise(places)), default=1)


@dataclass(frozen=True)
class Point:
    """A named estimate of two quantities, each with its interval if it has one."""

    label: str
    x: float
    y: float
    x_range: Span | None = None
    y_range: Span | None = None
    strong: bool = False


def estimates(
    points: Sequence[Point], x_label: str, y_label: str, marks: Sequence[Mark] = ()
) -> Plot:
    """A dot for each point, on a cross of its two intervals."""
    series = []
    for number, point in enumerate(points):
        colour, marker = palette.colour(number), MARKERS[number % len(MARKERS)]
        across = [(x, point.y) for x in point.x_range or ()]
        upright = [(point.x, y) for y in point.y_range or ()]
        series += [Series("", ends, colour=colour) for ends in (across, upright)]
        size = 10 if point.strong else 6
        series.append(Series(point.label, [(point.x, point.y)], "dots", colour, marker, size=size))
    strong_first = sorted(points, key=lambda point: not point.strong)
    names = [Mark(point.label, point.x, point.y) for point in strong_first]
    return Plot(series, x_label, y_label, [*marks, *names])


@dataclass(frozen=True)
class Node:
    """A box in a tree: a title over some lines of text."""

    title: str
    lines: Sequence[str] = ()
    branches: Sequence["Node"] = ()
    strong: bool = False

    @property
    def depth(self) -> int:
        return 1 + max((branch.depth for branch in self.branches), default=0)


@dataclass(frozen=True)
class Tree:
    """Decisions that branch, from left to right. A terminal shows it too, as a nested list."""

    root: Node


@dataclass(frozen=True)
class Timetable:
    """A lane for each unit, and the vessels' stock. A page also needs the table of calls."""

    problem: Problem
    plan: Plan
    window: Span | None = None
    """The hours to show first, in place of the busiest days."""


Chart = Bars | Plot | Tree | Timetable
