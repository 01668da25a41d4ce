"""One fleet for several futures, on the same tree as one problem's fleet.

Let each future choose its own fleet within a box. That can only be cheaper than sharing one, so
the weighted mean of their bounds holds for the box. If they all choose alike, the box is solved.
If not, cut it between their choices: a future is solved again only in the half that it left.
"""

import math
import time
from collections import Counter
from collections.abc import Sequence

from lngmilp.plan import Plan
from lngmilp.search.fleets import Box, Fleet, FleetTree, union
from lngmilp.study.ledger import Ledger, bisected
from lngmilp.study.plans import TIE, target
from lngmilp.study.runner import Runner

_SPLITS_IN_ALL = 4000
"""A box's bound takes a step for each future, so with many futures fewer boxes are halved."""
_SHARES = (0.5, 0.75)
"""The least and the most of the time left that a box is given."""
_USEFUL_SECONDS = 5.0
"""Within those, each run gets so long. Runs start afresh, and a busy year's first good bound takes
seconds, so a few long runs prove more than many short ones."""
_CLOSING_SECONDS = 0.5
"""For drawing the last conclusions from the cuts, when time is up."""


class FleetSearch:
    """`fleet` is the best so far, and `cost` its expected cost."""

    def __init__(self, runner: Runner, futures: Sequence[Ledger], weights: Sequence[float]) -> None:
        self.fleet: Fleet | None = None
        self.cost = math.inf
        self._runner, self._futures, self._weights = runner, futures, weights
        self._port, self._unit_costs = futures[0].port, futures[0].problem.unit_costs
        self._floors: dict[Box, float] = {}
        """Bounds that the futures' cuts do not show at once."""
        self._tree = FleetTree([self._port], self._bound)
        self._reserve = 0.0

    def offer(self, fleet: Fleet) -> None:
        """Keep a fleet if the timetables known for it make it the best so far."""
        costs = [future.plan(Box(fleet, fleet)).total_cost for future in self._futures]
        if (cost := self._mean([math.inf if c is None else c for c in costs])) < self.cost:
            self.fleet, self.cost = fleet, cost

    def run(self, reserve: float) -> None:
        """Search until the best fleet is proven, or only `reserve` seconds are left."""
        self._reserve = reserve
        self._tree.search(self._refine, lambda: self._target if self._left else -math.inf)

    def proof(self) -> tuple[float, Box]:
        """A bound on every fleet's expected cost, and a box of all that may still be cheapest."""
        leaves, end = self._tree.leaves(), time.monotonic() + _CLOSING_SECONDS

        def bound(box: Box) -> float:
            if box in leaves:
                return leaves[box]
            return self._bound(box) if time.monotonic() < end else 0.0

        if self.fleet is None:
            return min(leaves.values()), self._port
        as_dear = target(self.cost, min(self._runner.gap, TIE))
        tree = bisected(leaves, bound, as_dear, self._unit_costs, self._splits)
        return min(tree.bound, self.cost), tree.undecided(self.fleet, as_dear)

    @property
    def _left(self) -> float:
        return max(0.0, self._runner.left - self._reserve)

    @property
    def _splits(self) -> int:
        return min(max(f.splits for f in self._futures), _SPLITS_IN_ALL // len(self._futures))

    @property
    def _target(self) -> float:
        return target(self.cost, self._runner.gap)

    def _refine(self, box: Box) -> list[Box]:
        """Narrow a box by the cuts; failing that, solve each future in it, and split it."""
        if self.fleet is not None:
            tree = bisected([box], self._bound, self.cost, self._unit_costs, self._splits)
            self._floors[box], seed = min((bound, b.low) for b, bound in tree.leaves().items())
            if self._floors[box] >= self._target:
                return [box]
            if (part := tree.undecided(seed, self.cost)) != box:
                return [part]  # the rest costs at least what the best fleet does
        before = (self.cost, self._bound(box))
        if not self._solve(box):
            return [box]
        plans = [(future, future.plan(box)) for future in self._futures]
        votes = Counter(future.fleet(plan) for future, plan in plans if plan.total_cost is not None)
        if votes:
            self.offer(union(votes))  # it can run every future's timetable as it is
        if len(votes) < 2 or self._bound(box) >= self._target:
            return [box] * (before != (self.cost, self._bound(box)))
        if not all(future.is_settled(box) for future in self._futures):
            # Time is short and a proof far off, so make sure of a good fleet first.
            favourite = votes.most_common(1)[0][0]
            if self._solve(Box(favourite, favourite)):
                self.offer(favourite)
        return box.split(*self._disagreement(votes))

    def _solve(self, box: Box) -> bool:
        """Solve the futures that need it. False as soon as the box cannot hold a better fleet."""
        runs = [(future, run) for future in self._futures for run in future.pending(box)]
        least, most = (share * self._left for share in _SHARES)
        seconds = min(max(least, _USEFUL_SECONDS * len(runs)), most)
        seen: list[Plan] = []
        hopeless = False

        def is_hopeless() -> bool:
            nonlocal hopeless, seen
            plans = [run.plan for _, run in runs]
            # In the whole port, each future's run is wanted for its reasons too.
            if box != self._port and list(map(id, plans)) != list(map(id, seen)):
                seen, hopeless = plans, self._bound(box) >= self.cost
            return hopeless

        self._runner.solve("one fleet for all", [run for _, run in runs], seconds, is_hopeless)
        if not is_hopeless():
            return True
        # Which runs had ended by then depends on the workers. The answer must not, so forget them.
        for future, run in runs:
            future.runs = [other for other in future.runs if other is not run]
        self._floors[box] = self.cost
        return False

    def _disagreement(self, votes: Counter[Fleet]) -> tuple[int, int]:
        """The asset on which the futures' choices differ most in money, and the mean choice."""

        def spread(asset: int) -> tuple[float, float, int, int]:
            counts = [fleet[asset] for fleet in votes.elements()]
            mean = sum(counts) / len(counts)
            units = sum(abs(count - mean) for count in counts)
            return units * self._unit_costs[asset], units, asset, int(mean)

        return max(map(spread, range(len(self._unit_costs))))[2:]

    def _bound(self, box: Box) -> float:
        mean = self._mean([future.bound(box) for future in self._futures])
        return max(mean, self._floors.get(box, 0.0))

    def _mean(self, values: Sequence[float]) -> float:
        return math.fsum(w * value for w, value in zip(self._weights, values, strict=True))
