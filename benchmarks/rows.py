"""The two kinds of row that a suite holds: a race between methods, and a task of lngmilp's own."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from benchmarks.parts import Part
from lngmilp import Problem

PEER, MILP, PAPER, PLAIN = "CP-SAT", "one MILP", "paper", "plain decomposition"
WITHOUT = "without it"
"""lngmilp, with a race's part switched off."""


@dataclass(frozen=True)
class Race:
    """One problem, for lngmilp and its rivals."""

    case: str
    load: Callable[[], Problem]
    rivals: Mapping[str, float] = field(default_factory=dict)
    """Each one's time limit."""
    time_limit: float = 60
    gap: float = 1e-6
    optimum: float | None = None
    """Of a generated problem, where its construction gives it."""
    part: Part | None = None
    cores: int = 2

    @property
    def name(self) -> str:
        return self.part.name if self.part else self.case

    @property
    def seconds(self) -> float:
        """The sum of its time limits."""
        return self.time_limit + sum(self.rivals.values())


@dataclass(frozen=True)
class Line:
    """One line of a task's table."""

    subject: str
    measured: str
    aim: str = ""
    is_met: bool | None = None


@dataclass(frozen=True)
class Task:
    """A measurement of lngmilp alone. It raises if an answer is wrong."""

    name: str
    measure: Callable[[int], list[Line]]
    """It takes the number of cores that it may use."""
    seconds: float
    """The sum of its time limits."""
    cores: int = 2
    case: str = ""
    """The stored case that it reads."""


Row = Race | Task


@dataclass(frozen=True)
class Suite:
    """Rows that share a table, or a panel of the picture if they are a series of sizes."""

    title: str
    rows: Sequence[Row]
    is_series: bool = False
