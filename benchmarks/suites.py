"""Which methods run on which problems, and for how many seconds."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial

from benchmarks import aims, cases, chores, families, parts, studies
from benchmarks.rows import MILP, PAPER, PEER, PLAIN, WITHOUT, Race, Suite, Task
from lngmilp import Problem


def _stored(names: str, time_limit: float = 20) -> list[Race]:
    return [Race(name, partial(cases.stored, name), {}, time_limit) for name in names.split()]


def _drawn(
    name: str,
    draw: Callable[..., Problem],
    sizes: Iterable[tuple[float, ...]],
    seeds: tuple[int, ...] = (1,),
) -> list[Race]:
    return [
        Race(f"{name.format(*size)}, seed {seed}", partial(draw, *size, seed), {}, time_limit=10)
        for size in sizes
        for seed in seeds
    ]


def _days(*ships: int, seeds: tuple[int, ...] = (1,)) -> list[Race]:
    return _drawn("{} ships", cases.day, zip(ships), seeds)


def _years(*calls: int) -> list[Race]:
    return _drawn("{:,} calls", cases.traffic, ((count, 365) for count in calls))


def _roster(assets: int, needed: int, reach: float) -> list[Race]:
    races = _drawn("roster of {} barges", families.roster, [(assets, needed, reach)])
    return [replace(race, optimum=needed) for race in races]


def _against(rivals: Mapping[str, float], *races: list[Race]) -> list[Race]:
    return [replace(race, rivals=rivals) for some in races for race in some]


def _on_one_core(races: list[Race]) -> list[Race]:
    return [replace(race, cores=1) for race in races]


def _without(part: parts.Part) -> Race:
    load = parts.DRAWN.get(part.case, partial(cases.stored, part.case))
    return Race(part.case, load, {WITHOUT: parts.SECONDS}, parts.SECONDS, part=part, cores=1)


FULL = {
    "headline": Suite(
        "Beside other methods",
        _against({PEER: 20, MILP: 10}, _stored("day-30"))
        + _against({PEER: 20}, _stored("month-100 hub-15-no-tanks"))
        + _against({PEER: 10}, _stored("burst-30 hub-05")),
    ),
    "hubs": Suite("Vessels with tanks", aims.HUBS),
    "studies": Suite("Studies", studies.STUDIES),
    "rules": Suite("Sites, a promise and a dock", aims.RULES),
    "proofs": Suite("Time to a proof", aims.PROOFS),
    "days": Suite(
        "More ships in a day",
        _against({PEER: 5, MILP: 10}, _days(10, 20, 30, 60)) + _against({MILP: 10}, _days(120)),
        is_series=True,
    ),
    "years": Suite(
        "More calls in a year",
        _against({PEER: 5, PLAIN: 5, MILP: 5}, _years(100))
        + _against({PEER: 5, PLAIN: 5}, _years(300, 1000))
        + _years(3000, 10_000),
        is_series=True,
    ),
    "paper": Suite(
        "The paper's formulation",
        _on_one_core(_against({PAPER: 30}, _days(30, 20, 15, 10, 5))),
        is_series=True,
    ),
    "small": Suite(
        "Small cases",
        _against(
            {PEER: 10, MILP: 10},
            _stored("mixed-01 mixed-04 mixed-07 mixed-10 day-15 day-20"),
            _drawn("mixed", families.mixed, [()], seeds=(1, 2, 3)),
            _days(20, seeds=(3,)),
        )
        + _against({PEER: 10}, _stored("tanks-01 tanks-04 lost-01 promise-01 sites-01")),
    ),
    "fields": Suite(
        "Problems from other fields",
        _against(
            {PEER: 5},
            _roster(50, 40, 0.33),
            _drawn("{} barges, {} quays, {} calls", families.named_port, [(12, 8, 60, 14)]),
            _drawn("{} barges, {} quays, {} calls", families.named_port, [(30, 20, 120, 14)]),
            _drawn("{} jobs on {} machines", families.tardiness, [(25, 4, 0.6, 0.4)]),
            _drawn("{} weighted jobs", families.weighted_tardiness, [(40, 1, 0.6, 0.4)]),
        ),
    ),
    "chores": Suite(
        "Building, reading, checking and importing",
        [
            Task("build", partial(chores.build, "day-30"), 5),
            Task("read-and-check", partial(chores.read_and_check, 10_000), 60),
            Task("import", partial(chores.imports, 3), 10),
        ],
    ),
    "parts": Suite("What each part earns", list(map(_without, parts.POOLED + parts.STOCK))),
}
"""In the order of a run: what matters most comes first."""

QUICK = {
    "small": Suite(
        "Small cases",
        _against({PEER: 60, MILP: 60, PLAIN: 60}, _stored("mixed-07", 60))
        + _against({PEER: 60}, _stored("tanks-05 promise-01 sites-01", 60)),
    ),
    "hubs": Suite("Vessels with tanks", [aims.stored_case("lost-01", aims.PROVEN, 60)]),
    "studies": Suite("Studies", [Task("stages", partial(studies.many_stages, 2, 10), 40)]),
    "parts": Suite(
        "What each part earns", [_without(part) for part in parts.POOLED if part.case == "mixed-07"]
    ),
    "paper": Suite("The paper's formulation", _against({PAPER: 5}, _days(3, 5)), is_series=True),
    "chores": Suite(
        "Building, reading and checking",
        [
            Task("build", partial(chores.build, "day-10"), 5),
            Task("read-and-check", partial(chores.read_and_check, 10), 60),
        ],
    ),
}
