"""One fleet for several futures, by branch and bound over boxes of fleets.

Let each future choose its own fleet within a box. That can only be cheaper than sharing one, so
the weighted mean of their optima bounds the box. If they all choose alike, the box is solved.
If not, cut it between their choices: a future is solved again only in the half that it left.
"""

import math
from collections import Counter
from collections.abc import Sequence

from lngmilp.plan import Plan
from lngmilp.search.fleets import Box, Fleet, union
from lngmilp.study.boxes import Ledger
from lngmilp.study.plans import judge
from lngmilp.study.runner import Runner


class FleetSearch:
    """`fleet` is the best so far, and `cost` its expected cost."""

    def __init__(self, runner: Runner, futures: Sequence[Ledger], weights: Sequence[float]) -> None:
        self.fleet: Fleet | None = None
        self.cost: float | None = None
        self._runner = runner
        self._futures = futures
        self._weights = weights
        self._boxes = [Box.of_port(futures[0].problem)]
        """They take in every fleet that might still beat `fleet`."""

    @property
    def bound(self) -> float:
        """No fleet's expected cost is lower. inf if no fleet serves every future."""
        return min([*map(self._bound, self._boxes), math.inf if self.cost is None else self.cost])

    def offer(self, fleet: Fleet) -> None:
        """Keep a fleet if the timetables known for it make it the best so far."""
        plans = [future.plan(Box(fleet, fleet)) for future in self._futures]
        costs = [plan.total_cost for plan in plans if plan.total_cost is not None]
        if len(costs) == len(plans):
            cost = self._mean(costs)
            if self.cost is None or cost < self.cost:
                self.fleet, self.cost = fleet, cost

    def run(self, reserve: float) -> None:
        """Search until the best fleet is proven, or only `reserve` seconds are left."""
        stuck: set[Box] = set()
        while (seconds := self._runner.left - reserve) > 0:
            if not (untried := [box for box in self._boxes if box not in stuck]):
                break
            box = min(untried, key=self._bound)
            if judge(self.cost, self._bound(box), self._runner.gap) in ("optimal", "infeasible"):
                break
            if not self._explore(box, seconds / 2):
                stuck.add(box)

    def _explore(self, box: Box, seconds: float) -> bool:
        """Solve each future in the box, then drop it or cut it. False if nothing was gained."""
        is_root = box == Box.of_port(self._futures[0].problem)
        before = (self.cost, self._bound(box))
        if not self._solve(box, seconds, may_drop=not is_root):
            self._boxes.remove(box)
            return True
        votes = Counter[Fleet]()
        for future in self._futures:
            if (plan := future.plan(box)).total_cost is not None:
                votes[future.fleet(plan)] += 1
        if votes:
            self.offer(union(votes))  # it can run every future's timetable as it is
        if len(votes) < 2:
            return before != (self.cost, self._bound(box))
        if judge(self.cost, self._bound(box), self._runner.gap) not in ("optimal", "infeasible"):
            asset, units = self._cut(votes)
            self._boxes.remove(box)
            self._boxes += [box.at_most(asset, units), box.at_least(asset, units + 1)]
            if not all(future.is_settled(box) for future in self._futures):
                # Time is short and a proof far off, so make sure of a good fleet first.
                favourite = votes.most_common(1)[0][0]
                if self._solve(Box(favourite, favourite), seconds / 2, may_drop=True):
                    self.offer(favourite)
        return True

    def _solve(self, box: Box, seconds: float, may_drop: bool) -> bool:
        """Solve the futures that need it. False as soon as the box cannot hold a better fleet."""
        needed = [future for future in self._futures if not future.is_settled(box)]
        runs = [future.run(box) for future in needed]
        seen: list[Plan] = []
        hopeless = False

        def is_hopeless() -> bool:
            nonlocal hopeless, seen
            plans = [run.plan for run in runs]
            if may_drop and list(map(id, plans)) != list(map(id, seen)):
                seen = plans
                hopeless = self._bound(box) >= (math.inf if self.cost is None else self.cost)
            return hopeless

        self._runner.solve("one fleet for all", runs, seconds, is_hopeless)
        if not is_hopeless():
            return True
        # Which runs had ended by then depends on the workers. The answer must not, so forget them.
        for future in needed:
            del future.runs[box]
        return False

    def _cut(self, votes: Counter[Fleet]) -> tuple[int, int]:
        """The asset on which the futures' choices differ most in money, and the mean choice."""

        def spread(asset: int) -> tuple[float, float, int, int]:
            counts = [fleet[asset] for fleet in votes.elements()]
            mean = sum(counts) / len(counts)
            units = sum(abs(count - mean) for count in counts)
            return units * self._futures[0].problem.unit_costs[asset], units, asset, int(mean)

        return max(map(spread, range(len(self._futures[0].problem.assets))))[2:]

    def _bound(self, box: Box) -> float:
        return self._mean([future.bound(box) for future in self._futures])

    def _mean(self, values: Sequence[float]) -> float:
        return math.fsum(w * value for w, value in zip(self._weights, values, strict=True))
