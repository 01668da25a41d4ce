"""The problems that are measured: stored cases, and seeded ones of any size."""

import csv
import random
import tomllib
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import lngmilp
from benchmarks import barcelona
from lngmilp import Call, Closure, Passage, Problem
from lngmilp.examples import FOLDER as EXAMPLES
from lngmilp.examples.traffic import generate

_HERE = Path(__file__).resolve().parent
_SYNTHETIC = (_HERE.parent / "tests" / "cases", _HERE / "stored")


def folder(name: str) -> Path:
    """Where a stored case is. One from outside data is there only once it has been made."""
    found = (root / name for root in _SYNTHETIC if (root / name).is_dir())
    return next(found, barcelona.FOLDER / name)


def is_absent(name: str) -> bool:
    """Whether this names a case from outside data that has not been made, or has been edited."""
    is_outside = name in barcelona.HUBS or name in barcelona.LOGS
    return is_outside and not barcelona.is_intact(folder(name))


def stored(name: str) -> Problem:
    """A stored case."""
    return lngmilp.read(folder(name) / "calls.csv", folder(name) / "port.toml")


def port_keys(name: str) -> dict[str, Any]:
    """What a stored case's port file holds."""
    return tomllib.loads((folder(name) / "port.toml").read_text(encoding="utf-8"))


def known_optima() -> dict[str, float]:
    """The optima of stored cases, from a derivation or other solvers."""
    optima: dict[str, float] = {}
    for root in _SYNTHETIC:
        rows = csv.DictReader((root / "expected.csv").read_text(encoding="utf-8").splitlines())
        optima |= {row["case"]: float(row["optimum"]) for row in rows if row["optimum"]}
    return optima


def day(ships: int, seed: int) -> Problem:
    """A day like the paper's, in its port: 1,000 to 5,000 m³ a ship, and any stay by midnight."""
    rng = random.Random(seed)
    calls = [
        Call(arrival=hour, departure=rng.randint(hour + 1, 24), volume_m3=rng.randint(1000, 5000))
        for hour in rng.choices(range(20), k=ships)
    ]
    return replace(stored("day-10"), calls=calls, source=None)


def like_small_30(seed: int) -> Problem:
    """Other ships in the port of `small-30`, with the same ranges of arrival, stay and volume."""
    rng = random.Random(seed)
    calls = [
        Call(
            arrival=hour, departure=hour + rng.choice([8, 12, 20]), volume_m3=rng.randint(300, 2700)
        )
        for hour in (rng.randrange(24_000) / 100 for _ in range(30))
    ]
    return replace(stored("small-30"), calls=calls, source=None)


def traffic(calls: int, days: int, seed: int) -> Problem:
    """Generated traffic in the port of `year-300`, with fixed costs in proportion to `days`."""
    year = stored("year-300")
    assets = [replace(a, fixed_cost=round((a.fixed_cost or 0) * days / 365)) for a in year.assets]
    return replace(year, calls=generate(calls, days, seed), assets=assets, source=None)


def tanked(calls: int, days: int, seed: int) -> Problem:
    """Generated traffic in the built-in port, whose trucks and vessels have tanks."""
    port = lngmilp.read(EXAMPLES / "calls.csv")
    return replace(port, calls=generate(calls, days, seed), source=None)


def promised(problem: Problem, share: float) -> Problem:
    """The problem, with a promise that this share of its calls is on time."""
    return replace(problem, min_on_time=share)


def docked(problem: Problem, asset: str, first_day: int, days: int) -> Problem:
    """The problem, with one unit of an asset in dry dock for some days."""
    dock = Closure(start=24 * first_day, end=24 * (first_day + days), assets=[asset], units=1)
    return replace(problem, closures=[*problem.closures, dock])


def coast(sites: int, calls: int, days: int, seed: int) -> Problem:
    """`tanked`, with each ship at one of several ports in a line, 30 to 60 miles apart.

    All of the equipment is at the first port, and the vessels sail at ten knots.
    """
    port, rng = tanked(calls, days, seed), random.Random(seed)
    names = [f"port-{number}" for number in range(1, sites + 1)]
    sailing = [
        replace(asset, speed_knots=10, cost_per_mile=30) if asset.mode == "ship" else asset
        for asset in port.assets
    ]
    return replace(
        port,
        site=names[0],
        assets=sailing,
        calls=[replace(c, site=names[zlib.crc32(c.ship.encode()) % sites]) for c in port.calls],
        passages=[
            Passage(between=(names[n - 1], names[n]), nautical_miles=rng.randint(30, 60))
            for n in range(1, sites)
        ],
    )


def growing_port(years: int) -> dict[str, Any]:
    """The keys of a port file with trucks and vessels to buy from 2027 on, and no stages yet."""
    port = tomllib.loads((barcelona.PORTS / "growing.toml").read_text(encoding="utf-8"))
    return port | {"investment": {"last_year": 2026 + years, "order_from": 2027, "fee_per_t": 55}}
