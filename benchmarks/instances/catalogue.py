"""The instances. The number at the end of a name is the number of calls."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from benchmarks import cases, families
from benchmarks.instances.files import Files, files_of

SEED = 7
"""No suite and no test of the search uses it, so the search is not tuned to these instances."""


def _day(ships: int) -> Files:
    return files_of(cases.day(ships, SEED))


def _traffic(calls: int, days: int) -> Files:
    return files_of(cases.traffic(calls, days, SEED))


def _named(barges: int, quays: int, calls: int, days: int) -> Files:
    return files_of(families.named_port(barges, quays, calls, days, SEED))


def _queue(jobs: int, machines: int) -> Files:
    return files_of(families.weighted_tardiness(jobs, machines, 0.6, 0.4, SEED))


def _tanks(calls: int, days: int) -> Files:
    return files_of(cases.tanked(calls, days, SEED))


def _burst(calls: int) -> Files:
    return files_of(families.burst(calls, SEED))


def _promise(calls: int, days: int) -> Files:
    """Delay is cheap here, so that only the promise keeps the ships on time."""
    problem = cases.promised(cases.tanked(calls, days, SEED), 0.9)
    patient = [replace(call, late_cost_per_hour=200) for call in problem.calls]
    return files_of(replace(problem, calls=patient))


def _dock(calls: int, days: int) -> Files:
    """A small vessel is away for the middle fifth of the days."""
    problem = cases.tanked(calls, days, SEED)
    return files_of(cases.docked(problem, "small-vessel", 2 * days // 5, days // 5))


def _sites(sites: int, calls: int, days: int) -> Files:
    return files_of(cases.coast(sites, calls, days, SEED))


def _futures(calls: int, days: int, objective: str) -> Files:
    """Volumes stall, grow or soar, and the first sign of it comes after three years."""
    port = cases.growing_port(years=19)
    port["lost_call_cost"] = 150_000
    port["investment"] |= {"objective": objective}
    port["futures"] = {"low": 1, "base": 2, "high": 1}
    port["stage"] = [{"year": 2027, "set": {"volume_scale": 0.2}}] + [
        {
            "year": year,
            "set": {"volume_scale": base},
            "when": {"low": {"volume_scale": 0.2}, "high": {"volume_scale": high}},
        }
        for year, base, high in ((2030, 0.6, 1), (2036, 1, 1.5))
    ]
    return files_of(cases.traffic(calls, days, SEED), port)


INSTANCES: dict[str, Callable[[], Files]] = {
    **{f"day-{n}": partial(_day, n) for n in (10, 30, 60, 200)},
    **{f"year-{n}": partial(_traffic, n, 365) for n in (100, 1000, 3000, 10_000)},
    "named-60": partial(_named, 12, 8, 60, 14),
    "named-120": partial(_named, 30, 20, 120, 14),
    "queue-25": partial(_queue, 25, 3),
    "queue-50": partial(_queue, 50, 1),
    **{
        f"tanks-{n}": partial(_tanks, n, days)
        for n, days in ((10, 5), (30, 12), (100, 30), (300, 365), (1000, 365), (3000, 365))
    },
    "tanks-10000": partial(_tanks, 10_000, 3650),
    **{f"burst-{n}": partial(_burst, n) for n in (12, 20, 40, 80)},
    **{
        f"promise-{n}": partial(_promise, n, days)
        for n, days in ((12, 5), (40, 20), (100, 60), (1000, 365))
    },
    **{f"dock-{n}": partial(_dock, n, days) for n, days in ((12, 10), (40, 25), (100, 60))},
    "dock-500": partial(_dock, 500, 365),
    "sites-10": partial(_sites, 2, 10, 8),
    "sites-30": partial(_sites, 3, 30, 20),
    "sites-100": partial(_sites, 3, 100, 60),
    "sites-500": partial(_sites, 2, 500, 365),
    "sites-1000": partial(_sites, 4, 1000, 365),
    "futures-10": partial(_futures, 10, 7, "cost"),
    "futures-20": partial(_futures, 20, 14, "profit"),
    "futures-60": partial(_futures, 60, 30, "cost"),
    "futures-300": partial(_futures, 300, 120, "profit"),
}
