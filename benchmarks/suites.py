"""Which methods run on which problems, and for how long."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from benchmarks import cases
from lngmilp import Problem

PEER, MILP, PAPER, PLAIN = "CP-SAT", "one MILP", "paper", "plain decomposition"
SEEDS = (1, 2, 3)


@dataclass(frozen=True)
class Race:
    """One problem, for lngmilp and its rivals."""

    case: str
    load: Callable[[], Problem]
    rivals: Sequence[str] = ()
    time_limit: float = 60
    gap: float = 1e-6


@dataclass(frozen=True)
class Suite:
    """Races that share a table."""

    title: str
    races: list[Race]
    is_series: bool = False
    """The problems grow, so a rival drops out after its first failure to prove one."""


def _stored(patterns: str, *rivals: str, time_limit: float = 60, gap: float = 1e-6) -> list[Race]:
    """A pattern that matches nothing still gets a race, so that it is reported as skipped."""
    names = [name for pattern in patterns.split() for name in cases.find(pattern) or [pattern]]
    return [Race(name, partial(cases.stored, name), rivals, time_limit, gap) for name in names]


def _traffic(
    sizes: Iterable[tuple[int, int]], seeds: Sequence[int], *rivals: str, time_limit: float
) -> list[Race]:
    return [
        Race(
            f"{calls:,} calls in {days:,} days, seed {seed}",
            partial(cases.traffic, calls, days, seed),
            rivals,
            time_limit,
        )
        for calls, days in sizes
        for seed in seeds
    ]


def _days(sizes: Sequence[int], seeds: Sequence[int], *rivals: str) -> list[Race]:
    return [
        Race(f"{ships} ships, seed {seed}", partial(cases.day, ships, seed), rivals, 5)
        for ships in sizes
        for seed in seeds
    ]


def _years(sizes: Sequence[int], seeds: Sequence[int], *rivals: str) -> list[Race]:
    return _traffic(((calls, 365) for calls in sizes), seeds, *rivals, time_limit=10)


FULL = {
    "small": Suite("Small cases", _stored("mixed-* day-1[05] day-2[05]", PEER, MILP)),
    "paper": Suite("The paper's day", _stored("day-10 day-30", PEER, MILP, PAPER)),
    "months": Suite(
        "A month, a real year and traffic like them",
        _stored("month-100 barcelona-2021", PEER, PLAIN)
        + _traffic([(100, 30)], SEEDS, PLAIN, time_limit=20),
    ),
    "large": Suite(
        "Large years",
        _stored("year-1000-busy", PEER)
        + _stored("year-1000 year-3000")
        + _stored("year-10000", time_limit=10)
        + _stored("year-10000", time_limit=300, gap=0.01),
    ),
    "tardiness": Suite("Published parallel-machine instances", _stored("tardiness-*")),
    "tanks": Suite(
        "Tanks, closures and lost calls",
        _stored("tanks-* lost-*", PEER) + _stored("year-300-tanks barcelona-2021-tanks", gap=0.01),
    ),
    "vessels": Suite(
        "Several vessels with tanks, kept busy",
        [
            Race(f"{calls:,} calls in {days} days", partial(cases.tanked, calls, days, 1))
            for calls, days in ((100, 30), (1000, 365))
        ],
    ),
    "days": Suite(
        "More ships in a day", _days((10, 20, 30, 60, 120), SEEDS, PEER, MILP, PAPER), True
    ),
    "years": Suite(
        "More calls in a year",
        _years((100, 300, 500), SEEDS, PEER, PLAIN, MILP)
        + _years((1000, 3000, 10_000), SEEDS[:2], PEER, PLAIN, MILP),
        True,
    ),
    "horizon": Suite(
        "The same traffic for ten times as long",
        _traffic([(300, 365), (3000, 3650)], SEEDS[:2], time_limit=20),
    ),
}

QUICK = {
    "small": Suite("Small cases", _stored("mixed-07", PEER, MILP, PLAIN)),
    "tanks": Suite("Tanks, closures and lost calls", _stored("tanks-05 lost-01", PEER)),
    "days": Suite("More ships in a day", _days((3, 5), SEEDS[:1], PEER, PAPER), True),
    "years": Suite("More calls in a year", _years((20, 40), SEEDS[:1], PLAIN), True),
}
