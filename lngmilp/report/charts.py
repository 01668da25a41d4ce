"""The charts that a report can hold, as data. A page and a picture each draw all of them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Literal

from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.report import palette

MOST_LABELS = 10
"""More ticks or notes than this would run into each other."""


@dataclass(frozen=True)
class Bar:
    """Named amounts, end to end from 0."""

    label: str
    parts: Mapping[str, float]
    remark: str = ""


@dataclass(frozen=True)
class Bars:
    """Bars that lie one below the other, on one scale."""

    rows: Sequence[Bar]
    axis: str = ""
    """The scale's title in a picture. Without one, the remarks give the amounts."""

    def colours(self) -> dict[str, str]:
        """For each part that has an amount. A kind of cost has the same colour everywhere."""
        names = dict.fromkeys(name for row in self.rows for name, a in row.parts.items() if a)
        known = {name: colour for name, colour in palette.COSTS.items() if name in names}
        others = (name for name in names if name not in known)
        return known | {name: palette.colour(number) for number, name in enumerate(others)}

    @property
    def longest(self) -> float:
        return max((sum(row.parts.values()) for row in self.rows), default=0)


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
    """For dots, as matplotlib names it; for a rug, a character."""
    hollow: bool = False
    size: float = 6


@dataclass(frozen=True)
class Mark:
    """A note above a point, or `beside` it. Without y, it labels a line across the whole plot."""

    text: str
    x: float
    y: float | None = None
    beside: bool = False


@dataclass(frozen=True)
class Plot:
    """Series against two axes. Ticks name places; without them, an axis shows round numbers."""

    series: Sequence[Series]
    x_label: str = ""
    y_label: str = ""
    marks: Sequence[Mark] = ()
    x_ticks: Mapping[float, str] = field(default_factory=dict)
    y_ticks: Mapping[float, str] = field(default_factory=dict)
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

    def spaced_x_ticks(self) -> dict[float, str]:
        """As many of the ticks as there is room for."""
        return dict(list(self.x_ticks.items())[:: (len(self.x_ticks) - 1) // MOST_LABELS + 1 or 1])


@dataclass(frozen=True)
class Timetable:
    """A lane for each unit, and the vessels' stock. A page also needs the table of calls."""

    problem: Problem
    plan: Plan


Chart = Bars | Plot | Timetable
