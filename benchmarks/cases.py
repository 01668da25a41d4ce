"""The problems that are measured: stored cases, and seeded ones of any size."""

import csv
import random
from dataclasses import replace
from pathlib import Path

import lngmilp
from lngmilp import Call, Problem
from lngmilp.examples.traffic import generate

_PROJECT = Path(__file__).resolve().parents[1]
_FOLDERS = (_PROJECT / "tests" / "cases", _PROJECT.parent / "shared" / "cases")
"""The second holds large cases and outside data. Where it is absent, those are skipped."""


def find(pattern: str) -> dict[str, Path]:
    """The stored cases whose names match a glob pattern."""
    found = {path.name: path for root in reversed(_FOLDERS) for path in root.glob(pattern)}
    return dict(sorted(found.items()))


def stored(name: str) -> Problem:
    """A stored case."""
    if (folder := find(name).get(name)) is None:
        raise FileNotFoundError(name)
    return lngmilp.read(folder / "calls.csv", folder / "port.toml")


def known_optima() -> dict[str, float]:
    """The optima of stored cases, from a publication, a derivation or other solvers."""
    optima: dict[str, float] = {}
    for path in filter(Path.exists, (root / "expected.csv" for root in _FOLDERS)):
        rows = csv.DictReader(path.read_text(encoding="utf-8").splitlines())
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


def traffic(calls: int, days: int, seed: int) -> Problem:
    """Generated traffic in the port of `year-300`, with fixed costs in proportion to `days`."""
    year = stored("year-300")
    assets = [replace(a, fixed_cost=round((a.fixed_cost or 0) * days / 365)) for a in year.assets]
    return replace(year, calls=generate(calls, days, seed), assets=assets, source=None)


def tanked(calls: int, days: int, seed: int) -> Problem:
    """Generated traffic in the built-in port, whose trucks and vessels have tanks."""
    port = lngmilp.read(_PROJECT / "lngmilp" / "examples" / "calls.csv")
    return replace(port, calls=generate(calls, days, seed), source=None)
