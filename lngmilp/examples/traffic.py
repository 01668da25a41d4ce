"""Seeded synthetic traffic. The figures are illustrative, not those of any port."""

import math
import random
from itertools import accumulate
from typing import NamedTuple

from lngmilp.errors import Fault, raise_any
from lngmilp.problem import Call
from lngmilp.support.fields import MAX_CALLS, Range


class _ShipType(NamedTuple):
    name: str
    share: float
    """Of all calls."""
    calls_per_ship: int
    """In a year: a ferry keeps coming back, and a tanker seldom does."""
    arrives: tuple[int, int]
    """This and the next two are ranges, ends included."""
    stay_hours: tuple[int, int]
    volume_m3: tuple[int, int]
    late_cost_per_hour: int
    assets: tuple[str, ...]


_SHIP_TYPES = (
    _ShipType("tanker", 0.30, 3, (0, 23), (16, 40), (700, 1600), 1500, ("ship", "port")),
    _ShipType("ferry", 0.25, 50, (5, 22), (4, 8), (100, 300), 3000, ("truck", "ship", "port")),
    _ShipType("container", 0.20, 6, (0, 23), (22, 44), (4000, 9000), 4000, ("ship",)),
    _ShipType("car-carrier", 0.15, 5, (0, 23), (12, 30), (1200, 2600), 2000, ("ship",)),
    _ShipType("cruise", 0.10, 15, (6, 10), (10, 14), (1800, 3000), 8000, ("ship",)),
)
_ARGUMENTS = {
    "calls": Range(f"a whole number from 0 to {MAX_CALLS:,}", 0, MAX_CALLS, whole=True),
    "days": Range("a whole number from 1 to 36,500", 1, 36_500, whole=True),
    "seed": Range("a whole number from 0 to 1e15", 0, 1e15, whole=True),
}


def generate(calls: int, days: int = 365, seed: int = 0) -> tuple[Call, ...]:
    """So many calls of five ship types, arriving on random days, in order of arrival.

    The same arguments give the same calls, on any machine and Python version.
    """
    raise_any(
        Fault(allowed.refusal(value), key=key)
        for (key, allowed), value in zip(_ARGUMENTS.items(), (calls, days, seed), strict=True)
        if allowed.read(value) is None
    )
    # Of a generator's methods, Python promises to keep only random() the same.
    uniform = random.Random(int(seed)).random

    def between(low: int, high: int) -> int:
        return low + int(uniform() * (high - low + 1))

    def one_of_the_types() -> _ShipType:
        luck = uniform()
        shares = accumulate(kind.share for kind in _SHIP_TYPES[:-1])
        return _SHIP_TYPES[sum(share <= luck for share in shares)]

    visits = sorted(
        (24 * between(0, days - 1) + between(*kind.arrives), kind)
        for kind in (one_of_the_types() for _ in range(int(calls)))
    )
    departures: dict[str, list[int]] = {kind.name: [] for kind in _SHIP_TYPES}
    made = []
    for arrival, kind in visits:
        # One of the regulars calls, unless it is still in port: then it is a new ship.
        regulars = math.ceil(calls * kind.share * 365 / max(days, 365) / kind.calls_per_ship)
        ships = departures[kind.name]
        ship = between(0, regulars - 1)
        if ship >= len(ships) or ships[ship] >= arrival:
            ship = len(ships)
            ships.append(0)
        ships[ship] = arrival + between(*kind.stay_hours)
        made.append(
            Call(
                ship=f"{kind.name}-{ship + 1}",
                arrival=arrival,
                departure=ships[ship],
                volume_m3=between(*kind.volume_m3),
                late_cost_per_hour=kind.late_cost_per_hour,
                assets=kind.assets,
            )
        )
    return tuple(made)
