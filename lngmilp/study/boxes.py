"""What the solves of one problem have shown about boxes of fleets."""

import math
import operator
from dataclasses import replace

from lngmilp.plan import Itinerary, Plan
from lngmilp.problem import Problem
from lngmilp.search.fleets import Box, Cut, Cuts, Fleet, holds, union
from lngmilp.study.plans import NOT_RUN, with_bound
from lngmilp.study.runner import Run


class Ledger:
    """The runs of one problem. A run on one box also gives plans and bounds for others."""

    def __init__(self, problem: Problem, gap: float) -> None:
        self.problem = problem
        self.runs: dict[Box, Run] = {}
        self._gap = gap
        self._seen: list[Plan] = []
        self._cuts = Cuts(problem)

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

    @property
    def cuts(self) -> list[Cut]:
        """All that the runs have proven."""
        return self._proven().all

    def bound(self, box: Box) -> float:
        """No plan with a fleet in the box costs less. inf if there is none."""
        return self._proven().bound(box)

    def _proven(self) -> Cuts:
        """A run's bound covers its operating cost and the units bought beyond its low corner."""
        plans = [run.plan for run in self.runs.values()]
        if len(plans) != len(self._seen) or not all(map(operator.is_, plans, self._seen)):
            self._seen, self._cuts = plans, Cuts(self.problem)
            for box, plan in zip(self.runs, plans, strict=True):
                value = math.inf if plan.status == "infeasible" else plan.lower_bound or 0.0
                self._cuts.add(Cut(box, value, tuple(self.problem.unit_costs)))
        return self._cuts

    def plan(self, box: Box) -> Plan:
        """The cheapest known plan with a fleet in the box, priced for the problem as given."""
        plans = [
            self.priced(run.plan, union([self.fleet(run.plan), box.low]))
            for run in self.runs.values()
            if run.plan.total_cost is not None and holds(box.high, self.fleet(run.plan))
        ]
        if plans:
            cheapest = min(plans, key=lambda plan: plan.total_cost or 0.0)
            return with_bound(self.unproven(cheapest, box), self.bound(box), self._gap)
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
            self.unproven(plan, Box.of_port(self.problem)),
            fleet=self.named(fleet),
            itineraries=plan.itineraries + idle,
            costs=costs,
            total_cost=math.fsum(costs.values()),
        )

    def unproven(self, plan: Plan, box: Box) -> Plan:
        """A plan as one of a box. What its own run proved of fleets holds only in that run's."""
        limits = zip(self.problem.assets, box.low, box.high, strict=True)
        ranges = {a.name: (low, None if high == math.inf else int(high)) for a, low, high in limits}
        return replace(plan, fleet_proven=False, fleet_range=ranges)
