"""A log as it is held in memory, so that other numbers in the port file need no second reading."""

from dataclasses import dataclass, field
from typing import NamedTuple

from lngmilp.errors import Fault
from lngmilp.files.formats.table import Row
from lngmilp.files.recipe import Recipe
from lngmilp.files.steps.columns import Layout
from lngmilp.files.steps.shares import ship_draw
from lngmilp.files.steps.totals import Label
from lngmilp.files.values.cells import Cell


class Entry(NamedTuple):
    """A row that is kept."""

    order: int
    """Its place among all the rows read."""
    number: int
    ship: str
    rule: int | None
    """The index of its `[[demand]]` rule. None if there are no rules, or none fits."""
    label: Label
    cells: tuple[Cell, ...]
    event: str = ""
    """For a row with one end of a stay, "arrival" or "departure". With neither, "in port"."""
    unwanted: bool = False
    """No rule fits this event. It is kept since it may end a stay that a rule does fit."""

    def is_within(self, recipe: Recipe) -> bool:
        """Whether its ship is within its rule's share."""
        if self.rule is None:
            return not self.unwanted
        share = recipe.demand[self.rule].share
        return share == 1 or ship_draw(self.ship, recipe.share_seed) < share


@dataclass(eq=False)
class Part:
    """The rows under one header."""

    name: str
    file: str
    sheet: str | None
    layout: Layout
    separator: str | None
    columns: dict[str, int]
    """For each of an entry's cells, our name and its column."""
    entries: list[Entry] = field(default_factory=list)
    other_dates: set[Cell] = field(default_factory=set)
    """Dates of rows left out, which can still show whether the day comes first."""
    sample: list[Row] = field(default_factory=list)
    """The first rows, whole, from which to advise on columns."""


@dataclass(frozen=True)
class Traffic:
    """What a log holds with every share at 1."""

    period_hours: float
    """The period of all its stays, also those that `days_between` leaves out."""
    volumes: dict[str, float]
    """The m³ that each ship takes. Under "" is what no share can leave out."""
    warnings: tuple[str, ...]
    """Warnings about times that may make that period wrong."""


@dataclass
class Log:
    """All that is needed of the calls' files, whatever numbers the port file has."""

    recipe: Recipe
    """The port's, as it was when the files were read."""
    name: str = ""
    parts: list[Part] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    rows_read: int = 0
    rows_merged: int = 0
    broken: dict[int, list[Fault]] = field(default_factory=dict)
    """The faults of rows that cannot be split into values, by each row's place among all read."""
    traffic: dict[str, Traffic] = field(default_factory=dict)
    """Remembered for each recipe, since the points of a sweep and the stages mostly share it."""
