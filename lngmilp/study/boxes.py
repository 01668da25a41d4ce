"""What the solves of one problem have shown about boxes of fleets.

Everything rests on one fact: a unit more never raises the operating cost, since it may stay idle.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from lngmilp.plan import Itinerary, Plan
from lngmilp.problem import Problem
from lngmilp.study.plans import NOT_RUN, with_bound
from lngmilp.study.runner import Run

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
        return cls(
            tuple(a.owned for a in problem.assets),
            tuple(math.inf if a.max_units is None else a.max_units for a in problem.assets),
        )

    def at_most(self, asset: int, units: int) -> "Box":
        return Box(self.low, (*self.high[:asset], units, *self.high[asset + 1 :]))

    def at_least(self, asset: int, units: int) -> "Box":
        return Box((*self.low[:asset], units, *self.low[asset + 1 :]), self.high)


class Ledger:
    """The runs of one problem. A run on one box also gives plans and bounds for others."""

    def __init__(self, problem: Problem, gap: float) -> None:
        self.problem = problem
        self.runs: dict[Box, Run] = {}
        self._gap = gap

    def fleet(self, plan: Plan) -> Fleet:
        return tuple(plan.fleet[asset.name] for asset in self.problem.assets)

    def named(self, fleet: Fleet) -> dict[str, int]:
        return {a.name: units for a, units in zip(self.problem.assets, fleet, strict=True)}

    def fixed_cost(self, fleet: Fleet) -> float:
        prices = zip(self.problem.unit_costs, self.problem.assets, fleet, strict=True)
        return math.fsum(cost * (units - asset.owned) for cost, asset, units in prices)

    def run(self, box: Box) -> Run:
        """The run that searches a box. Its plan does not pay for the units of `box.low`."""
        if box not in self.runs:
            limits = zip(self.problem.assets, box.low, box.high, strict=True)
            assets = [
                replace(asset, owned=low, max_units=None if high == math.inf else int(high))
                for asset, low, high in limits
            ]
            self.runs[box] = Run(replace(self.problem, assets=assets))
        return self.runs[box]

    def bound(self, box: Box) -> float:
        """No plan with a fleet in the box costs less. inf if there is none.

        Take a searched box that reaches at least as high. Topped up to that box's low corner,
        any fleet of ours lies in it, and runs no dearer. So its bound holds for ours, less the
        most that the top-up can cost.
        """
        floor = self.fixed_cost(box.low)
        bounds = [floor]
        for searched, run in self.runs.items():
            if holds(searched.high, box.high):
                if run.plan.status == "infeasible":
                    return math.inf
                top_up = self.fixed_cost(union([box.low, searched.low])) - floor
                bounds.append(
                    (run.plan.lower_bound or 0.0) + (self.fixed_cost(searched.low) - top_up)
                )
        return max(bounds)

    def plan(self, box: Box) -> Plan:
        """The cheapest known plan with a fleet in the box, priced for the problem as given."""
        plans = [
            self.priced(run.plan, union([self.fleet(run.plan), box.low]))
            for run in self.runs.values()
            if run.plan.total_cost is not None and holds(box.high, self.fleet(run.plan))
        ]
        if plans:
            cheapest = min(plans, key=lambda plan: plan.total_cost or 0.0)
            return with_bound(cheapest, self.bound(box), self._gap)
        blocked = (
            run.plan
            for searched, run in self.runs.items()
            if run.plan.status == "infeasible" and holds(searched.high, box.high)
        )
        tried = self.runs[box].plan if box in self.runs else NOT_RUN
        return with_bound(next(blocked, tried), self.bound(box), self._gap)

    def is_settled(self, box: Box) -> bool:
        if box in self.runs and self.runs[box].settled:
            return True
        return self.plan(box).status in ("optimal", "infeasible")

    def priced(self, plan: Plan, fleet: Fleet) -> Plan:
        """The same timetable, paying for a fleet that holds the plan's own. It claims no proof."""
        costs = {**plan.costs, "fixed": self.fixed_cost(fleet)}
        idle = tuple(
            Itinerary(asset=asset.name, unit=unit + 1)
            for asset, units in zip(self.problem.assets, fleet, strict=True)
            if (berths := asset.berths) < math.inf
            for unit in range(plan.fleet.get(asset.name, 0) * int(berths), units * int(berths))
        )
        return replace(
            plan,
            fleet=self.named(fleet),
            itineraries=plan.itineraries + idle,
            costs=costs,
            total_cost=math.fsum(costs.values()),
            fleet_proven=False,
        )
