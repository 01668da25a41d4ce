"""What the solves of one problem have shown about its fleets: their plans, and their cuts."""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lngmilp.plan import Itinerary, Plan
from lngmilp.problem import Problem
from lngmilp.search.fleets import Box, Cut, Cuts, Fleet, FleetTree, holds, union
from lngmilp.study.plans import NOT_RUN, TIE, narrowed, target, with_bound
from lngmilp.study.runs import Run

MOST_SPLITS = 200
"""Enough to single out the open fleets of a port with a few assets, in hundredths of a second."""
NOISE = 1e-9
"""Two sums of the same money may differ by this share."""


@dataclass(eq=False, kw_only=True)
class BoxRun(Run):
    """The search of a box. Its problem allows only `part`, which holds the box's best fleet."""

    box: Box
    part: Box


def bisected(
    boxes: Iterable[Box],
    bound: Callable[[Box], float],
    cost: float,
    unit_costs: Sequence[float],
    splits: int = MOST_SPLITS,
) -> FleetTree:
    """A tree in which the boxes that may cost under `cost` are halved, dearest asset first.

    A cut counts only in a box that it covers, so this raises bounds without any solving.
    """

    def halve(box: Box) -> list[Box]:
        nonlocal splits
        if not (wide := [k for k, units in enumerate(box.low) if units < box.high[k]]):
            return []
        k, splits = max(wide, key=unit_costs.__getitem__), splits - 1
        # Few units are the likeliest, so a long range is cut near its low end.
        return box.split(k, int(min((box.low[k] + box.high[k]) / 2, 2 * box.low[k] + 1)))

    tree = FleetTree(boxes, bound)
    tree.search(halve, lambda: cost if splits > 0 else -math.inf)
    return tree


class Ledger:
    """The runs of one problem. A run on one box also gives plans and bounds for others.

    A box may allow fewer units than are owned. The others then stand idle.
    """

    def __init__(self, problem: Problem, gap: float) -> None:
        self.problem, self.port, self._gap = problem, Box.of_port(problem), gap
        self.runs: list[BoxRun] = []
        self._seen: list[Plan] = []
        self._cuts = Cuts(problem)
        self._derived: list[Cut] = []
        self._parts: dict[Box, Box] = {}

    def fleet(self, plan: Plan) -> Fleet:
        return tuple(plan.fleet[asset.name] for asset in self.problem.assets)

    def named(self, fleet: Fleet) -> dict[str, int]:
        return {a.name: units for a, units in zip(self.problem.assets, fleet, strict=True)}

    def fixed_cost(self, fleet: Fleet) -> float:
        bought = np.subtract(fleet, self.port.low).clip(min=0)
        return math.fsum(bought * self.problem.unit_costs)

    # Runs

    def run(self, box: Box) -> BoxRun:
        """The run that searches a box, as far as the cuts leave it open."""
        part, last = self._open_part(box), self.last_run(box)
        if last and last.part == part:
            return last
        assets = [
            replace(asset, owned=low, max_units=None if high == math.inf else int(high))
            for asset, low, high in zip(self.problem.assets, part.low, part.high, strict=True)
        ]
        self.runs.append(run := BoxRun(replace(self.problem, assets=assets), box=box, part=part))
        run.allowed = last.allowed if last else 0.0
        return run

    def last_run(self, box: Box) -> BoxRun | None:
        return next((run for run in reversed(self.runs) if run.box == box), None)

    def pending(self, *boxes: Box) -> list[BoxRun]:
        """The runs that these boxes still need."""
        return [self.run(box) for box in boxes if not self.is_settled(box)]

    def is_settled(self, box: Box) -> bool:
        if (run := self.last_run(box)) and run.settled:
            return True
        if self.plan(box).status == "feasible":
            self._open_part(box)
        return self.plan(box).status in ("optimal", "infeasible")

    # Bounds

    @property
    def cuts(self) -> list[Cut]:
        """All that the runs have proven."""
        return self._proven().all

    def bound(self, box: Box) -> float:
        """No plan with a fleet in the box costs less. inf if there is none."""
        idle = np.subtract(self.port.low, box.low).clip(min=0)  # `Cuts` would refund these
        return max(0.0, self._proven().bound(box) + float(idle @ self.problem.unit_costs))

    @property
    def is_hard(self) -> bool:
        """Whether some run has been cut short."""
        return any(run.allowed and not run.settled for run in self.runs)

    @property
    def splits(self) -> int:
        """How many are worth making to spare a run. A few calls are usually solved sooner."""
        return MOST_SPLITS if self.is_hard else min(MOST_SPLITS, len(self.problem.calls))

    def sharpened(self, box: Box, cost: float) -> FleetTree:
        """The box, bisected wherever it may cost under `cost`. Its bound is kept as a cut."""
        tree = bisected([box], self.bound, cost, self.problem.unit_costs, self.splits)
        self._derived.append(self._total_cut(box, tree.bound))
        self._cuts.add(self._derived[-1])
        return tree

    def _proven(self) -> Cuts:
        plans = [run.plan for run in self.runs]
        if len(plans) != len(self._seen) or not all(map(operator.is_, plans, self._seen)):
            cuts = [cut for run in self.runs for cut in (*run.cuts, self._run_cut(run))]
            self._seen, self._cuts, self._parts = plans, Cuts(self.problem), {}
            self._cuts.add(*dict.fromkeys(cuts + self._derived))
        return self._cuts

    def _run_cut(self, run: BoxRun) -> Cut:
        """A run owns the low corner of its part, so its bound leaves those units out."""
        bound = math.inf if run.plan.status == "infeasible" else run.plan.lower_bound or 0.0
        return self._total_cut(run.box, bound + self.fixed_cost(run.part.low))

    def _total_cut(self, box: Box, bound: float) -> Cut:
        return Cut(box, bound - self.fixed_cost(box.low), self.problem.unit_costs)

    def _open_part(self, box: Box) -> Box:
        """The part of a box outside which every fleet costs more than the best plan known in it."""
        self._proven()
        if box not in self._parts:
            self._parts[box] = box
            if box.low != box.high and (best := self._cheapest(box)):
                cost, fleet = best[0] * (1 + NOISE), best[1]
                self._parts[box] = self.sharpened(box, cost).undecided(fleet, cost)
        return self._parts[box]

    # Plans

    def plan(self, box: Box) -> Plan:
        """The cheapest known plan with a fleet in the box, priced for the problem as given."""
        bound = self.bound(box)
        if best := self._cheapest(box):
            plan = replace(self.priced(best[2], best[1]), fleet_range=self.ranges(box))
        elif (run := self.last_run(box)) and (run.settled or bound < math.inf):
            plan = run.plan
        else:
            plan = NOT_RUN if bound < math.inf else Plan(status="infeasible")
        return with_bound(plan, bound, self._gap)

    def _cheapest(self, box: Box) -> tuple[float, Fleet, Plan] | None:
        found = (
            (self.fixed_cost(fleet) + operating_cost(run.plan), fleet, run.plan)
            for run in self.runs
            if run.plan.total_cost is not None and holds(box.high, self.fleet(run.plan))
            for fleet in [union([self.fleet(run.plan), box.low])]
        )
        return min(found, key=lambda each: each[0], default=None)

    def priced(self, plan: Plan, fleet: Fleet) -> Plan:
        """The same timetable, paying for a fleet that holds the plan's own. It claims no proof."""
        fleet = union([fleet, self.port.low])
        costs = {**plan.costs, "fixed": self.fixed_cost(fleet)}
        idle = tuple(
            Itinerary(asset=asset.name, unit=unit + 1)
            for asset, units in zip(self.problem.assets, fleet, strict=True)
            if (berths := asset.berths) < math.inf
            for unit in range(plan.fleet[asset.name] * int(berths), units * int(berths))
        )
        return replace(
            plan,
            fleet=self.named(fleet),
            fleet_proven=False,
            fleet_range=self.ranges(self.port),
            itineraries=plan.itineraries + idle,
            costs=costs,
            total_cost=math.fsum(costs.values()),
        )

    def judged(self, plan: Plan, boxes: Sequence[Box]) -> Plan:
        """The best plan known in some boxes, with all that is proven of it there."""
        if plan.total_cost is None:
            return plan
        as_dear = target(plan.total_cost, min(self._gap, TIE))
        tree = bisected(boxes, self.bound, as_dear, self.problem.unit_costs)
        own = [run.plan.fleet_range for run in self.runs if [run.box] == [*boxes]]
        ranges = self.ranges(tree.undecided(self.fleet(plan), as_dear))
        return with_bound(narrowed(replace(plan, fleet_range=ranges), *own), tree.bound, self._gap)

    def ranges(self, box: Box) -> dict[str, tuple[int, int | None]]:
        """A box as a `fleet_range`."""
        return {
            a.name: (max(low, a.owned), None if high == math.inf else max(int(high), a.owned))
            for a, low, high in zip(self.problem.assets, box.low, box.high, strict=True)
        }


def operating_cost(plan: Plan) -> float:
    """All but the fixed cost."""
    return math.fsum(cost for name, cost in plan.costs.items() if name != "fixed")
