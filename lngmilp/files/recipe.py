"""A recipe: what a port file says of how a log becomes calls."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from lngmilp.files.values.cells import wildcards
from lngmilp.files.values.dates import Clock, Stamp
from lngmilp.support.fields import CALL_NUMBERS, CALL_OPTIONS, Range

ENDS = ("arrival", "departure")
VOLUMES = ("volume_m3", "volume_t")
OPTIONAL = (*CALL_OPTIONS, "assets")
CHOOSERS = ("ship", "ship_type")
COLUMNS = (*CHOOSERS, *ENDS, "stay_hours", *VOLUMES, *OPTIONAL, "site")

TOP_NUMBERS = {
    "merge_gap_hours": Range("a number of hours, 0 or more"),
    "share_seed": Range("a whole number from 0 to 1e15", high=1e15, whole=True),
}
DEMAND_NUMBERS = {
    "share": Range("a fraction from 0 to 1, such as 0.1 for a tenth of the ships", high=1),
    "days_between": Range("a number of days, 0 or more"),
    **dict.fromkeys(VOLUMES, CALL_NUMBERS["volume_m3"]),
    **CALL_OPTIONS,
}
SIZE_NUMBERS = dict.fromkeys(("times", "min", "max"), Range("a number, 0 or more"))
BOUND = Range("a number, or a date such as 2025-03-30", low=-1e100)
Place = tuple[str | int, ...]
"""The keys and indices that lead to a value in a port file."""


@dataclass(frozen=True)
class Filter:
    """One key of `[keep]` or `[drop]`. A cell matches by any pattern, or else by the range."""

    table: str
    header: str
    patterns: tuple[str, ...] = ()
    bounds: Mapping[str, float | Stamp] = field(default_factory=dict)
    """Its min, its max, or both."""
    words: str = ""

    @property
    def key(self) -> str:
        """Our name for its column."""
        return f"[{self.table}] {self.header}"

    @property
    def is_numeric(self) -> bool:
        """Whether it is a range of numbers."""
        return any(isinstance(bound, float) for bound in self.bounds.values())


@dataclass(frozen=True)
class Size:
    """A volume that follows a column of the log."""

    column: str
    times: float = 1
    min: float = 0
    max: float = float("inf")

    @property
    def key(self) -> str:
        """Our name for its column."""
        return f"[[demand]] {self.column}"


@dataclass(frozen=True)
class Demand:
    """One `[[demand]]` rule."""

    patterns: Mapping[str, tuple[str, ...]]
    """For ship and ship_type, if it chooses by them."""
    share: float
    days_between: float
    values: Mapping[str, Any]
    """What it gives a call. A volume is a number or a Size."""

    @property
    def size(self) -> Size | None:
        """Its volume, if that follows a column."""
        return next((value for value in self.values.values() if isinstance(value, Size)), None)


@dataclass(frozen=True)
class Recipe:
    """How to get calls from a log. The empty one reads a plain calls file."""

    spelling: Mapping[str, str] = field(default_factory=dict)
    sheets: tuple[str, ...] = ()
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    events: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    filters: tuple[Filter, ...] = ()
    demand: tuple[Demand, ...] = ()
    merge_gap_hours: float | None = None
    share_seed: int = 0
    default_times: Mapping[str, Clock] = field(default_factory=dict)
    sites: tuple[str, ...] = ()
    """Empty for a port without passages, where no call's site is read."""
    logs: tuple["Recipe", ...] = ()
    """For each `[[log]]`, the whole recipe of its files. Only those have the fields below."""
    number: int = 0
    files: tuple[str, ...] = ()
    site: str | None = None

    def for_file(self, name: str) -> list["Recipe"]:
        """The recipes of the `[[log]]` tables that name a file; or else this one."""
        path = "/" + name.replace("\\", "/")
        own = [log for log in self.logs if any(wildcards(f"*/{f}")(path) for f in log.files)]
        return own or [self]

    @property
    def words(self) -> list[str]:
        """The text that it expects the log to hold."""
        tables = [self.columns, self.events, *(rule.patterns for rule in self.demand)]
        lists = [(f.header, *f.patterns) for f in self.filters]
        return [w for words in (*lists, *(v for t in tables for v in t.values())) for w in words]

    def numbers(self) -> dict[str, tuple[Range, list[Place]]]:
        """The keys that a sweep may vary: each one's range, and the places that it sets."""
        found: dict[str, tuple[Range, list[Place]]] = {}
        for key, allowed, place in self._numbers():
            found.setdefault(key, (allowed, []))[1].append(place)
        return found

    def _numbers(self) -> Iterator[tuple[str, Range, Place]]:
        for at, rule in enumerate(self.demand):
            own: dict[tuple[str, ...], Range] = {(k,): r for k, r in DEMAND_NUMBERS.items()}
            for volume in (key for key in VOLUMES if rule.size and key in rule.values):
                own |= {(volume, key): allowed for key, allowed in SIZE_NUMBERS.items()}
            for path, allowed in own.items():
                short = [""] if path[0] in ("share", "days_between") else []
                for prefix in (*short, "demand.", f"demand.{at + 1}."):
                    yield prefix + ".".join(path), allowed, ("demand", at, *path)
        if self.demand:
            yield from ((key, allowed, (key,)) for key, allowed in TOP_NUMBERS.items())
        for each in (each for each in self.filters if each.is_numeric):
            places = ((each.table, each.header, end) for end in ("min", "max"))
            yield from ((".".join(place), BOUND, place) for place in places)
