"""Which methods run on which problems, and for how many seconds."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

from benchmarks import cases, families, parts
from lngmilp import Problem

PEER, MILP, PAPER, PLAIN = "CP-SAT", "one MILP", "paper", "plain decomposition"
WITHOUT = "without it"
"""lngmilp, with a race's part switched off."""
SEEDS = (1, 2)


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
    part: parts.Part | None = None


@dataclass(frozen=True)
class Suite:
    """Races that share a table."""

    title: str
    races: list[Race]
    is_series: bool = False
    """The problems grow, so a rival drops out after its second failure to prove one."""


def _stored(patterns: str, time_limit: float = 60, gap: float = 1e-6) -> list[Race]:
    """A pattern that matches nothing still gets a race, so that it is reported as skipped."""
    names = [name for pattern in patterns.split() for name in cases.find(pattern) or [pattern]]
    return [Race(name, partial(cases.stored, name), {}, time_limit, gap) for name in names]


def _drawn(
    name: str,
    draw: Callable[..., Problem],
    sizes: Iterable[tuple[float, ...]],
    seeds: Iterable[int] = SEEDS,
    time_limit: float = 60,
) -> list[Race]:
    return [
        Race(f"{name.format(*size)}, seed {seed}", partial(draw, *size, seed), {}, time_limit)
        for size in sizes
        for seed in seeds
    ]


def _days(ships: Iterable[int], seeds: Iterable[int] = SEEDS) -> list[Race]:
    return _drawn("{} ships", cases.day, zip(ships), seeds, time_limit=20)


def _years(calls: Iterable[int], seeds: Iterable[int] = SEEDS, days: int = 365) -> list[Race]:
    sizes = ((count, days) for count in calls)
    return _drawn("{:,} calls in {:,} days", cases.traffic, sizes, seeds, time_limit=10)


def _rosters(*sizes: tuple[int, int, float]) -> list[Race]:
    races = _drawn("{} assets, {} needed, reach {:.0%}", families.roster, sizes, [1], 30)
    return [replace(race, optimum=size[1]) for race, size in zip(races, sizes, strict=True)]


def _against(rivals: Mapping[str, float], *races: list[Race]) -> list[Race]:
    return [replace(race, rivals=rivals) for some in races for race in some]


def _without(part: parts.Part) -> Race:
    load = parts.DRAWN.get(part.case, partial(cases.stored, part.case))
    return Race(part.case, load, {WITHOUT: parts.SECONDS}, parts.SECONDS, part=part)


FULL = {
    "small": Suite(
        "Small cases",
        _against(
            {PEER: 10, MILP: 10},
            _stored("mixed-* day-1[05] day-2[05]"),
            _drawn("mixed", families.mixed, [()], range(1, 7)),
            _days((10, 15, 20, 25), [3]),
        ),
    ),
    "headline": Suite(
        "The paper's day, a month and a real year",
        _against({PEER: 60, MILP: 10}, _stored("day-30"))
        + _against({PEER: 60, PLAIN: 30}, _stored("month-100 barcelona-2021")),
    ),
    "large": Suite(
        "Large years",
        _against({PEER: 10}, _stored("year-1000-busy"))
        + _stored("year-1000 year-3000")
        + _stored("year-10000", time_limit=10)
        + _years([3000], [1], days=3650),
    ),
    "rosters": Suite(
        "Many kinds of asset",
        _against(
            {PEER: 5, MILP: 5}, _stored("roster-24", 30), _rosters((50, 40, 0.33), (50, 40, 0.66))
        ),
    ),
    "named": Suite(
        "A port with each barge and quay listed by name",
        _against(
            {PEER: 10},
            _drawn(
                "{} barges, {} quays, {} calls in {} days",
                families.named_port,
                [(12, 8, 60, 14), (30, 20, 120, 30), (30, 20, 120, 14)],
                time_limit=30,
            ),
        ),
    ),
    "weighted": Suite(
        "One busy unit with unlike late costs",
        _stored("weighted-40-*", 10)
        + _drawn(
            "{} jobs, weighted", families.weighted_tardiness, [(40, 1, 0.6, 0.4)], time_limit=10
        ),
    ),
    "machines": Suite(
        "Parallel machines",
        _stored("tardiness-*")
        + _drawn("{} jobs on {} machines", families.tardiness, [(25, 4, 0.6, 0.4)]),
    ),
    "tanks": Suite(
        "Tanks, closures and lost calls",
        _against({PEER: 10}, _stored("tanks-* lost-*"))
        + _stored("year-300-tanks barcelona-2021-tanks", gap=0.01),
    ),
    "hubs": Suite(
        "A real port with tanks and several vessels",
        # CP-SAT routes vessels over pairs of calls, which fit in memory for these two alone.
        _against({PEER: 20}, _stored("hub-05 hub-october")) + _stored("hub-1? hub-20 hub-30"),
    ),
    "bursts": Suite(
        "Small tanks, kept busy",
        _against({PEER: 20}, _stored("burst-??", 30))
        + _stored("burst-chain", 30)
        + _drawn("{} calls in {} days", cases.tanked, [(100, 30)], [1], 20),
    ),
    "parts": Suite("What each part earns", list(map(_without, parts.POOLED + parts.STOCK))),
    "paper": Suite(
        "The paper's formulation",
        _against({PAPER: 60}, _days(range(4, 31, 2), [1])),
        is_series=True,
    ),
    "days": Suite(
        "More ships in a day",
        _against({PEER: 10, MILP: 10}, _days((10, 20, 30, 60, 120))),
        is_series=True,
    ),
    "years": Suite(
        "More calls in a year",
        _against(
            {PEER: 5, PLAIN: 5, MILP: 5}, _years((100, 300, 1000)), _years((3000, 10_000), [1])
        ),
        is_series=True,
    ),
}

QUICK = {
    "small": Suite("Small cases", _against({PEER: 60, MILP: 60, PLAIN: 60}, _stored("mixed-07"))),
    "rosters": Suite("Many kinds of asset", _rosters((24, 20, 0.33))),
    "tanks": Suite("Tanks and lost calls", _against({PEER: 60}, _stored("tanks-05 lost-01"))),
    "parts": Suite(
        "What each part earns", [_without(part) for part in parts.POOLED if part.case == "mixed-07"]
    ),
    "paper": Suite("The paper's formulation", _against({PAPER: 5}, _days((3, 5), [1])), True),
    "years": Suite("More calls in a year", _against({PLAIN: 10}, _years((20, 40), [1])), True),
}
