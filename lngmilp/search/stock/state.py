"""What the jobs so far leave for those to come: each vessel's stock, and the other assets' load."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from lngmilp.model.closures import NEVER
from lngmilp.model.options import NOISE, Shape

Vessel = tuple[int, float, float, int]
"""When it is free, the m³ aboard, what each of those will cost if left over, and its number."""
Crew = tuple[tuple[int, bool], ...]
"""For each vessel of a job, its place among its kind and whether it reloads first."""

_MOST_CREWS = 300


class Kind(NamedTuple):
    """An asset whose vessels carry stock."""

    tank: float
    reload_steps: int
    price: float
    """The reload's cost for each m³."""

    def crews(
        self, vessels: tuple[Vessel, ...], units: int, share: float
    ) -> tuple[Iterator[tuple[int, float, Crew]], bool]:
        """When each crew is ready and what its reloads waste; and whether those are all crews."""
        choices = []
        for place, (free, stock, price, _) in enumerate(vessels):
            if place >= units and vessels[place - units][:3] == (free, stock, price):
                continue
            if stock >= share - NOISE * self.tank:
                choices.append((free, 0.0, (place, False)))
            if stock < self.tank:
                choices.append((free + self.reload_steps, price * stock, (place, True)))
        if units == 1:
            return ((ready, waste, (member,)) for ready, waste, member in choices), True
        count = len(choices)
        while count > 2 * units and math.comb(count, units) > _MOST_CREWS:
            count -= 1
        crews = (zip(*crew, strict=True) for crew in combinations(sorted(choices)[:count], units))
        return (
            (max(ready), sum(waste), crew)
            for ready, waste, crew in crews
            if len(dict(crew)) == units
        ), count == len(choices)

    def serve(
        self, vessels: tuple[Vessel, ...], crew: Crew, share: float, until: int
    ) -> tuple[Vessel, ...]:
        """The vessels after a job."""
        after = list(vessels)
        for place, reloads in crew:
            _, stock, price, number = vessels[place]
            if reloads:
                stock, price = self.tank, self.price
            after[place] = (until, stock - share, price, number)
        return tuple(after)

    def at(self, vessels: tuple[Vessel, ...], now: int) -> tuple[Vessel, ...]:
        """The vessels in a standard order, forgetting idle time beyond what a reload needs."""
        since = now - self.reload_steps
        return tuple(sorted([v if v[0] >= since else (since, *v[1:]) for v in vessels]))

    def handicap(self, ours: tuple[Vessel, ...], theirs: tuple[Vessel, ...], now: int) -> float:
        """The most that our vessels would pay above theirs, to do whatever theirs go on to do."""
        extra = 0.0
        for (free, stock, price, _), (their_free, their_stock, their_price, _) in zip(
            ours, theirs, strict=True
        ):
            if free <= their_free and stock >= their_stock:
                extra += price * stock - (their_price if price else 0.0) * their_stock
            elif free + self.reload_steps <= (their_free if their_free > now else now):
                extra += price * stock + self.price * self.tank - their_price * their_stock
            else:
                return math.inf
        return extra


class Packed(NamedTuple):
    """A job's load, packed as `Loads` packs them."""

    load: int
    padded: int
    """The load, plus so much that one unit over capacity sets a field's top bit."""
    tops: int
    steady: bool
    """The load is the same from start to end."""


class Loads:
    """Packs the coming steps' busy units into one integer, with a field for each step and asset.

    A job is then tested or booked, and two loads are compared, in a few integer operations.
    """

    def __init__(self, capacity: dict[int, int]) -> None:
        self._capacity = capacity
        self._bits = max(capacity.values(), default=0).bit_length() + 1
        self.step_bits = self._bits * max(1, len(capacity))
        self._tops = 0

    def pack(self, asset: int, shape: Shape) -> Packed:
        """A job's load. That on an asset without a limit is nothing."""
        if asset not in self._capacity:
            return Packed(0, 0, 0, True)
        offset, top = self._bits * list(self._capacity).index(asset), 1 << self._bits - 1
        load = sum(
            busy * _ones(end - begin, self.step_bits) << begin * self.step_bits
            for begin, end, busy in shape
        )
        ones = _ones(shape[-1][1], self.step_bits)
        padded = load + (top - 1 - self._capacity[asset]) * ones
        return Packed(load << offset, padded << offset, top * ones << offset, len(shape) == 1)

    def earliest(self, load: int, job: Packed, delay: int) -> int:
        """The least delay, from `delay`, at which a job fits."""
        while delay < NEVER and (
            over := ((load >> delay * self.step_bits) + job.padded) & job.tops
        ):
            delay += 1 + job.steady * ((over.bit_length() - 1) // self.step_bits)
        return delay

    def within(self, ours: int, theirs: int) -> bool:
        """Whether our load is nowhere above theirs."""
        if ours > theirs:
            return False
        if self._tops < theirs:
            self._tops = (
                _ones(2 * theirs.bit_length() // self._bits + 2, self._bits) << self._bits - 1
            )
        return ((theirs | self._tops) - ours) & self._tops == self._tops


def _ones(count: int, spacing: int) -> int:
    return ((1 << count * spacing) - 1) // ((1 << spacing) - 1)
