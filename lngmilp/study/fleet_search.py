"""One fleet for several futures, on the same tree as one problem's fleet.

Let each future choose its own fleet within a box. That can only be cheaper than sharing one, so
the weighted mean of their bounds holds for the box. If they all choose alike, the box is solved.
If not, cut it between their choices: a future is solved again only in the half that it left.
"""

import math
import time
from collections import Counter
from collections.abc import Sequence

from lngmilp.search.fleets import Box, Fleet, FleetTree, union
from lngmilp.study.ledger import Ledger, bisected
from lngmilp.study.plans import TIE, target
from lngmilp.study.runner import Runner
from lngmilp.study.runs import Run

_SPLITS_IN_ALL = 2000
"""A box's bound takes a step for each future, so with many futures fewer boxes are halved."""
_CLOSING_SECONDS = 0.3
"""For drawing the last conclusions from the cuts, when time is up."""


class FleetSearch:
    """`fleet` is the best so far among those in `root`, and `cost` its expected cost.

    It solves nothing itself: `stakes` says which runs it wants next.
    """

    def __init__(
        self, futures: Sequence[Ledger], weights: Sequence[float], root: Box, runner: Runner
    ) -> None:
        self.fleet: Fleet | None = None
        self.cost = math.inf
        self._futures, self._weights, self._root, self._runner = futures, weights, root, runner
        self._unit_costs = futures[0].problem.unit_costs
        self._floors: dict[Box, float] = {}
        """Bounds that the futures' cuts do not show at once."""
        self._tree = FleetTree([root], self._bound)
        self._lowest: Box | None = None
        """The box with the lowest bound, once only more solving can raise it."""
        self._rival: Fleet | None = None
        """The fleet that most futures choose in that box."""
        self._turns_at_review = -math.inf

    def stakes(self, guess: Fleet | None) -> dict[Run, float]:
        """The runs that would narrow the gap, and by how much. `guess` may be a good fleet."""
        for fleet in filter(None, [self.fleet, self._rival, guess]):
            self._offer(fleet)
        if self.fleet is None and (first := self._first_runs(guess)):
            return first
        # To review the tree is slow, so wait until about every future has had another turn.
        turns = sum(run.turns for future in self._futures for run in future.runs)
        if turns >= self._turns_at_review + len(self._futures) or not self._open(self._lowest):
            self._turns_at_review, self._lowest, self._rival = turns, None, None
            self._tree.search(
                self._refine,
                lambda: self._target if self._runner.left and not self._lowest else -math.inf,
            )
        stakes = self._open(self._lowest)
        for fleet in filter(None, [guess, self._rival, self.fleet]):
            stakes = self._open(Box(fleet, fleet), beside=self._lowest) | stakes
        return stakes

    def proof(self) -> tuple[float, Box]:
        """A bound on every fleet's expected cost, and a box of all that may still be cheapest."""
        self._offer_own_fleets(self._root)
        for fleet in filter(None, [self.fleet, self._rival]):
            self._offer(fleet)
        leaves, end = self._tree.leaves(), time.monotonic() + _CLOSING_SECONDS

        def bound(box: Box) -> float:
            if box in leaves:
                return leaves[box]
            return self._bound(box) if time.monotonic() < end else 0.0

        if self.fleet is None:
            return min(leaves.values()), self._root
        as_dear = target(self.cost, min(self._runner.gap, TIE))
        tree = bisected(leaves, bound, as_dear, self._unit_costs, self._splits)
        # The tree has shed the fleets that cost at least what the best does, perhaps with the best.
        return min(tree.bound, self.cost), tree.undecided(self.fleet, as_dear)

    @property
    def _splits(self) -> int:
        return min(max(f.splits for f in self._futures), _SPLITS_IN_ALL // len(self._futures))

    @property
    def _target(self) -> float:
        return target(self.cost, self._runner.gap)

    def _first_runs(self, guess: Fleet | None) -> dict[Run, float]:
        """A plan for each future: with the guess, which is quick, or else with any fleet."""
        self._offer_own_fleets(self._root)
        runs = []
        for future in self._futures:
            if future.cost(self._root) == math.inf:
                tried = guess and (run := future.last_run(Box(guess, guess))) and run.turns
                runs += future.pending(Box(guess, guess) if guess and not tried else self._root)
        return dict.fromkeys(runs, math.inf)

    def _open(self, box: Box | None, beside: Box | None = None) -> dict[Run, float]:
        """The futures' runs on a box, unless it cannot beat the best fleet.

        A future that prefers this fleet in the box `beside` is at work on it there already.
        """
        is_best = self.fleet is not None and box == Box(self.fleet, self.fleet)
        if box is None or (self._bound(box) >= self._target and not is_best):
            return {}
        return {
            run: weight * future.doubt(box)
            for future, weight in zip(self._futures, self._weights, strict=True)
            if self._runner.left
            if not (beside and future.favourite(beside) == box.low and future.pending(beside))
            for run in future.pending(box)
        }

    def _offer(self, fleet: Fleet) -> None:
        """Keep a fleet if the timetables known for it make it the best so far."""
        if (cost := self._mean([f.cost(Box(fleet, fleet)) for f in self._futures])) < self.cost:
            self.fleet, self.cost = fleet, cost

    def _offer_own_fleets(self, box: Box) -> Counter[Fleet]:
        """Count the fleets that the futures like best in a box, and offer one that holds them."""
        votes = Counter(fleet for f in self._futures if (fleet := f.favourite(box)) is not None)
        if votes:
            self._offer(union(votes))  # it can run every future's timetable as it is
        return votes

    def _refine(self, box: Box) -> list[Box]:
        """Narrow a box by the cuts, or split it. If neither is of use, it needs solving."""
        votes = self._offer_own_fleets(box)
        if self.fleet is not None:

            def bound(part: Box) -> float:
                return self._bound(part) if self._runner.left or part == box else 0.0

            tree = bisected([box], bound, self.cost, self._unit_costs, self._splits)
            self._floors[box], seed = min((least, b.low) for b, least in tree.leaves().items())
            if self._floors[box] >= self._target or not self._runner.left:
                return [box]
            # The rest costs at least what the best fleet does. To shed it starts new runs, so
            # that is done only if the futures would otherwise spend their time there.
            part = tree.undecided(seed, self.cost)
            if part != box and (part.low == part.high or self._apart(part) > self._apart(box)):
                return [part]
        # Solving can raise the bound only to `reach`. What lies above that needs a split.
        reach, runs = self._mean([f.cost(box) for f in self._futures]), self._open(box)
        if len(votes) > 1 and (not runs or self.cost - reach > reach - self._bound(box)):
            return box.split(*self._disagreement(votes))
        if not runs:
            return [] if self._runner.left else [box]
        self._lowest = box
        if votes and any(run.turns for run in runs):
            self._rival = votes.most_common(1)[0][0]
        return [box]

    def _disagreement(self, votes: Counter[Fleet]) -> tuple[int, int]:
        """The asset on which the futures' choices differ most in money, and the mean choice."""

        def spread(asset: int) -> tuple[float, float, int, int]:
            counts = [fleet[asset] for fleet in votes.elements()]
            mean = sum(counts) / len(counts)
            units = sum(abs(count - mean) for count in counts)
            return units * self._unit_costs[asset], units, asset, int(mean)

        return max(map(spread, range(len(self._unit_costs))))[2:]

    def _bound(self, box: Box) -> float:
        return max(self._apart(box), self._floors.get(box, 0.0))

    def _apart(self, box: Box) -> float:
        """A bound on the mean cost, were each future to choose its own fleet in the box."""
        return self._mean([future.bound(box) for future in self._futures])

    def _mean(self, values: Sequence[float]) -> float:
        return math.fsum(w * value for w, value in zip(self._weights, values, strict=True))
