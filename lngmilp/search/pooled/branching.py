"""How a box of fleets is refined: by work on its largest fleet, which bounds it all, or a split."""

import math

import numpy as np

from lngmilp.search.fleets import Box, Fleet
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.pooled.one_fleet import FleetWork, Progress


def _key(fleet: tuple[float, ...]) -> str:
    """A fleet's name in the incumbent's memory."""
    return f"fleet {tuple(map(int, fleet))}"


class Branching:
    """`refine` and `rank` for the incumbent's tree, on boxes that hold no vessel with stock."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._instance = incumbent, incumbent.instance
        self._work: dict[tuple[float, ...], FleetWork] = {}

    def refine(self, box: Box) -> list[Box]:
        """Take one step on a narrow box. Else halve the asset whose fixed cost varies most."""
        if self._is_narrow(box, self._incumbent.bound_on(box)):
            self.step(box.high)
            return [box]
        spans = self._instance.unit_costs * np.subtract(box.high, box.low)
        asset = int(spans.argmax())
        return box.split(asset, int(box.low[asset] + box.high[asset]) // 2) if spans.any() else []

    def rank(self, box: Box, bound: float) -> float:
        """The box's bound, raised for each failed round, so that one hard fleet blocks no other."""
        work, cost = self._work.get(box.high), self._incumbent.cost
        if work and work.effort and cost < math.inf and self._is_narrow(box, bound):
            return bound + (cost - bound) * work.effort / (work.effort + 2)
        return bound

    def work_on(self, fleet: tuple[float, ...]) -> FleetWork:
        """The work on a fleet, begun if need be."""
        if fleet not in self._work:
            units, incumbent = tuple(map(int, fleet)), self._incumbent
            progress = incumbent.memory.get(_key(units)) or self._borrowed(units)
            self._work[fleet] = FleetWork(
                self._instance, units, incumbent, incumbent.offer, progress
            )
        return self._work[fleet]

    def step(self, fleet: tuple[float, ...]) -> bool:
        """Take the next step on a fleet. False if there is none."""
        work = self.work_on(fleet)
        if (cuts := next(work.steps, None)) is None:
            return False
        self._incumbent.prove(*cuts)
        self._incumbent.memory[_key(fleet)] = work.progress
        return True

    def pursue(self, fleet: Fleet) -> None:
        """Work on a promising fleet until it is ruled out or resists, for the plans it gives."""
        incumbent, box = self._incumbent, Box(fleet, fleet)
        while max(incumbent.floor, incumbent.bound_on(box)) < incumbent.target:
            if self.work_on(fleet).effort or not self.step(fleet):
                return

    def _borrowed(self, fleet: Fleet) -> Progress:
        """A fresh start, with the multipliers that this fleet had in a similar problem."""
        hint = self._incumbent.hints.get(_key(fleet), Progress())
        return Progress(multipliers=hint.multipliers)

    def _is_narrow(self, box: Box, bound: float) -> bool:
        """Whether work on the box's largest fleet promises more than a split."""
        instance, cost, work = self._instance, self._incumbent.cost, self.work_on(box.high)
        if work.finished:
            return False
        spread = instance.unit_costs @ np.subtract(box.high, box.low)
        if spread <= instance.settings.narrow_share / (2 if work.effort else 1) * (cost - bound):
            return True
        # While cheap extra units are not seen to help, one proof may do for the whole box.
        return bool(
            spread <= instance.settings.cheap_share * cost
            and instance.fixed_cost(box.low) + work.operating_cost >= self._incumbent.target
        )
