"""Branch and bound over fleets: boxes of them, cuts that bound their cost, and the tree.

Everything rests on one fact: a unit more never raises the operating cost, since it may stay idle.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lngmilp.problem import Problem

Fleet = tuple[int, ...]
"""Units of each asset, in the port's order."""


def holds(larger: Sequence[float], smaller: Sequence[float]) -> bool:
    """Whether one fleet has every unit of another."""
    return all(a >= b for a, b in zip(larger, smaller, strict=True))


def union(fleets: Iterable[Fleet]) -> Fleet:
    """The smallest fleet that holds all of these."""
    return tuple(map(max, zip(*fleets, strict=True)))


@dataclass(frozen=True, order=True)
class Box:
    """Every fleet from `low` to `high`, asset by asset. `high` may hold inf."""

    low: Fleet
    high: tuple[float, ...]

    @classmethod
    def of_port(cls, problem: Problem) -> "Box":
        """The fleets that a port allows."""
        return cls(
            tuple(a.owned for a in problem.assets),
            tuple(math.inf if a.max_units is None else a.max_units for a in problem.assets),
        )

    def at_most(self, asset: int, units: int) -> "Box":
        return Box(self.low, (*self.high[:asset], units, *self.high[asset + 1 :]))

    def at_least(self, asset: int, units: int) -> "Box":
        return Box((*self.low[:asset], units, *self.low[asset + 1 :]), self.high)

    def split(self, asset: int, units: int) -> list["Box"]:
        """The fleets with at most so many units of an asset, and those with more."""
        return [self.at_most(asset, units), self.at_least(asset, units + 1)]


class Cut(NamedTuple):
    """operating cost(z) ≥ value − Σ_k savings_k max(z_k − low_k, 0), for every z up to `box.high`.

    So `value` bounds the box's low corner and every smaller fleet, and `savings` are the most
    that each further unit can save. With a value of inf, none of those fleets has a plan.
    """

    box: Box
    value: float
    savings: tuple[float, ...]


class Cuts:
    """What is proven about one problem's fleets."""

    def __init__(self, problem: Problem) -> None:
        self._unit_costs = np.array(problem.unit_costs)
        self._owned = np.array([asset.owned for asset in problem.assets])
        self.all: list[Cut] = []
        self._table = np.zeros((0, 1 + 3 * len(self._owned)))

    def __len__(self) -> int:
        return len(self._table)

    def add(self, *cuts: Cut) -> None:
        self.all += cuts
        rows = [(cut.value, *cut.savings, *cut.box.low, *cut.box.high) for cut in cuts]
        self._table = np.vstack([self._table, *rows])

    def bound(self, box: Box) -> float:
        """No plan with a fleet in the box has a lower total cost. inf if there is none."""
        table, count = self._table, len(self._owned)
        table = table[(table[:, 1 + 2 * count :] >= box.high).all(axis=1)]
        savings, corner = table[:, 1 : 1 + count], table[:, 1 + count : 1 + 2 * count]
        # An asset's fixed cost less its savings is concave in its units, so least at one end.
        ends = np.array([[box.low], [box.high]], dtype=float).clip(max=1e100)
        below, above = np.minimum(ends, corner) - self._owned, np.maximum(ends - corner, 0)
        net = (self._unit_costs * below + (self._unit_costs - savings) * above).min(axis=0)
        fixed = self._unit_costs @ (box.low - self._owned)
        return float((table[:, 0] + net.sum(axis=1)).max(initial=fixed))


class FleetTree:
    """Boxes that between them hold every fleet in question, each with a bound on its cost.

    Another thread may read `bound` and `undecided` at any moment of the search.
    """

    def __init__(self, boxes: Iterable[Box], bound: Callable[[Box], float]) -> None:
        self._bound = bound
        self._leaves = {box: bound(box) for box in boxes}
        self._closed: set[Box] = set()

    @property
    def bound(self) -> float:
        """No fleet costs less. inf if none has a plan."""
        least = math.inf
        for box, old in sorted(self._leaves.copy().items(), key=lambda leaf: leaf[1]):
            if old >= least:
                break
            least = min(least, max(old, self._bound(box)))
        return least

    def leaves(self) -> dict[Box, float]:
        """The boxes, with the best bounds now known."""
        return {box: max(old, self._bound(box)) for box, old in self._leaves.copy().items()}

    def search(
        self,
        refine: Callable[[Box], Sequence[Box]],
        target: Callable[[], float],
        rank: Callable[[Box, float], float] = lambda box, bound: bound,
    ) -> None:
        """Refine the box that ranks first, until every box's bound has reached the target.

        `refine` takes one step, which may find plans and raise bounds. It returns the boxes to
        go on with: the box itself, parts that cover it, or none if it can do no more for it.
        """
        while True:
            goal, leaves = target(), self._leaves
            ranked = [
                (rank(box, bound), age, box)
                for age, (box, bound) in enumerate(leaves.items())
                if bound < goal and box not in self._closed
            ]
            if not ranked:
                return
            box = min(ranked)[2]
            if (bound := self._bound(box)) > leaves[box]:
                leaves[box] = bound
            elif parts := refine(box):
                self._replace(box, parts)
            else:
                self._closed.add(box)

    def _replace(self, box: Box, parts: Sequence[Box]) -> None:
        leaves = self._leaves.copy()
        inherited = leaves.pop(box)
        self._leaves = leaves | {part: max(inherited, self._bound(part)) for part in parts}

    def undecided(self, fleet: Fleet, cost: float) -> Box:
        """A box that holds this fleet, and every other not proven to cost at least `cost`."""
        low, high = list(fleet), list[float](fleet)
        for box, bound in self.leaves().items():
            for asset in range(len(fleet)) if bound < cost else ():
                if box.high[asset] > high[asset]:
                    high[asset] = self._farthest(box, asset, box.high[asset], high[asset], cost)
                if box.low[asset] < low[asset]:
                    low[asset] = int(self._farthest(box, asset, box.low[asset], low[asset], cost))
        return Box(tuple(low), tuple(high))

    def _farthest(self, box: Box, asset: int, end: float, known: float, cost: float) -> float:
        """Shave units off one `end` of the box, towards `known`, while they cost too much.

        This needs a bound that never falls on a smaller box.
        """
        if end == math.inf:
            beyond = (box.low[asset] + 2**power for power in range(40))
            ruled_out = (n for n in beyond if self._bound(box.at_least(asset, n)) >= cost)
            if (end := next(ruled_out, math.inf)) == math.inf:
                return end
        inwards = 1 if end < known else -1
        end, slab = int(end), int(abs(end - known))
        while (slab := min(slab, int((known - end) * inwards))) > 0:
            fewest, most = sorted((end, end + inwards * (slab - 1)))
            fewest, most = max(fewest, box.low[asset]), int(min(most, box.high[asset]))
            if (
                fewest > most
                or self._bound(box.at_least(asset, fewest).at_most(asset, most)) >= cost
            ):
                end += inwards * slab
            else:
                slab //= 2
        return end if (known - end) * inwards > 0 else known
