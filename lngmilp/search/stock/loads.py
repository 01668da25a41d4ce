"""The busy units of trucks and stations in the coming steps, packed into one integer."""

from typing import NamedTuple

from lngmilp.model.options import Shape


class Packed(NamedTuple):
    """A job's load, packed as `Loads` packs them."""

    load: int
    padded: int
    """The load, plus so much that one unit over capacity sets a field's top bit."""
    tops: int
    steady: bool
    """The load is the same from start to end."""


class Loads:
    """A load is an integer with a field of bits for each step and asset.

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
        while over := ((load >> delay * self.step_bits) + job.padded) & job.tops:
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
