"""What the solves of one problem have shown about its fleets: their plans, and their cuts."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial

from lngmilp.errors import raise_any
from lngmilp.plan import Itinerary, Plan
from lngmilp.problem import Problem
from lngmilp.search.findings import operations_digest
from lngmilp.search.fleets import Box, Cut, Cuts, Fleet, FleetTree, holds, union
from lngmilp.solver import Findings, bad_fleet
from lngmilp.study.plans import NOT_RUN, TIE, narrowed, target, with_bound
from lngmilp.study.runs import Run

MOST_SPLITS = 200
"""Enough to single out the open fleets of a port with a few assets, in hundredths of a second."""
NOISE = 1e-9
"""Two sums of the same money may differ by this share."""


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
    """The runs of one problem, one for each box. Each also gives plans and bounds for others.

    A box may allow fewer units than are owned. The others then stand idle. `neighbours` are the
    ledgers of similar problems, whose findings start this one's runs.
    """

    def __init__(self, problem: Problem, gap: float, neighbours: Sequence["Ledger"] = ()) -> None:
        self.problem, self.port, self.gap = problem, Box.of_port(problem), gap
        self.neighbours = neighbours
        self.timetables: dict[Fleet, Plan] = {}
        """For each fleet that a timetable needs, the plan that is cheapest to operate."""
        self._runs: dict[Box, Run] = {}
        self._cuts = Cuts(problem)
        self._bounds: dict[Box, float] = {}

    def fleet(self, plan: Plan) -> Fleet:
        return tuple(plan.fleet[asset.name] for asset in self.problem.assets)

    def named(self, fleet: Fleet) -> dict[str, int]:
        return {a.name: units for a, units in zip(self.problem.assets, fleet, strict=True)}

    def fixed_cost(self, fleet: Fleet) -> float:
        units = zip(fleet, self.port.low, self.problem.unit_costs, strict=True)
        return math.fsum(cost * (count - owned) for count, owned, cost in units if count > owned)

    # Runs

    @property
    def runs(self) -> list[Run]:
        return list(self._runs.values())

    def run(self, box: Box) -> Run:
        """The run that searches a box. Its problem owns the box's low corner."""
        if box not in self._runs:
            assets = [
                replace(asset, owned=low, max_units=None if high == math.inf else int(high))
                for asset, low, high in zip(self.problem.assets, box.low, box.high, strict=True)
            ]
            problem = replace(self.problem, assets=assets)
            hooks = partial(self._seeds, box), partial(self._take_in, box)
            is_hard = (twin := self._twin()) is not None and twin.is_hard
            self._runs[box] = Run(problem, *hooks, glance=is_hard)
        return self._runs[box]

    def last_run(self, box: Box) -> Run | None:
        return self._runs.get(box)

    def pending(self, *boxes: Box) -> list[Run]:
        """The runs that these boxes still need."""
        runs = (self.run(box) for box in boxes if not self.is_settled(box))
        return [run for run in runs if not run.exhausted]

    def is_settled(self, box: Box) -> bool:
        if (run := self.last_run(box)) and run.settled:
            return True
        return not self.may_beat(box, target(self.cost(box), self.gap))

    def doubt(self, box: Box) -> float:
        """How much cheaper than the best known a plan in the box may be; inf if none is known."""
        return 0.0 if self.is_settled(box) else self.cost(box) - self.bound(box)

    def _seeds(self, box: Box) -> list[Findings]:
        """What to start a turn from: all our cuts, our best plan, and another run's multipliers."""
        seeds = []
        if own := [run.findings for run in self.runs if run.findings]:
            best = self._cheapest(box) or self._cheapest(self.port)
            plan = best[2] if best else NOT_RUN
            seeds.append(Findings(plan, tuple(self.cuts), self._operations))
        nearest = self._twin()
        if not own and not nearest:
            nearest = next((other for other in self.neighbours if other.timetables), None)
        runs = [run for other, run in self._runs.items() if other != box]
        runs += nearest.runs if nearest else []
        if found := [(run.spent, run.findings) for run in runs if run.findings]:
            seeds.append(max(found, key=lambda each: each[0])[1])
        return seeds

    def _twin(self) -> "Ledger | None":
        """A neighbour with a plan and as many calls, whose multipliers may therefore fit ours."""
        alike = (n for n in self.neighbours if len(n.problem.calls) == len(self.problem.calls))
        return next((n for n in alike if n is not self and n.timetables), None)

    @cached_property
    def _operations(self) -> str:
        return operations_digest(self.problem)

    def _take_in(self, box: Box) -> None:
        """Note what the box's run has found in its latest turn."""
        run, plan = self._runs[box], self._runs[box].plan
        if plan.total_cost is not None:
            self.offer(plan)
        # The run owns the box's low corner, so its bound leaves those units out.
        bound = math.inf if plan.status == "infeasible" else plan.lower_bound or 0.0
        old, new = set(self.cuts), [*run.cuts, Cut(box, bound, self.problem.unit_costs)]
        self._cuts.add(*dict.fromkeys(cut for cut in new if cut not in old))
        self._bounds = {}

    # Bounds

    @property
    def cuts(self) -> list[Cut]:
        """All that the runs have proven."""
        return self._cuts.all

    def bound(self, box: Box) -> float:
        """No plan with a fleet in the box costs less. inf if there is none."""
        if box not in self._bounds:
            # `Cuts` would refund the owned units that the box leaves idle.
            units = zip(self.port.low, box.low, self.problem.unit_costs, strict=True)
            idle = sum(cost * (owned - low) for owned, low, cost in units if owned > low)
            self._bounds[box] = max(0.0, self._cuts.bound(box) + idle)
        return self._bounds[box]

    @property
    def is_hard(self) -> bool:
        """Whether some run has been cut short."""
        return any(run.turns and not run.settled for run in self.runs)

    @property
    def splits(self) -> int:
        """How many are worth making to spare a run. A few calls are usually solved sooner."""
        return MOST_SPLITS if self.is_hard else min(MOST_SPLITS, len(self.problem.calls))

    def may_beat(self, box: Box, cost: float) -> bool:
        """Whether the cuts leave room in the box for a plan that costs less."""
        # Once a box has a run, that draws the conclusions from the cuts.
        if self.bound(box) < cost < math.inf and box.low != box.high and not self.last_run(box):
            prices = self.problem.unit_costs
            least = bisected([box], self.bound, cost, prices, self.splits).bound
            if least > self.bound(box):
                # With all units saving what they cost, this cut says: no total here is less.
                self._cuts.add(Cut(box, least - self.fixed_cost(box.low), prices))
                self._bounds[box] = least
        return self.bound(box) < cost

    # Plans

    def offer(self, plan: Plan) -> None:
        """Keep a timetable under the fleet that it uses, which may be less than its run owned."""
        needed = dict(plan.fleet)
        for asset in self.problem.assets:
            if asset.berths < math.inf:
                working = (i.unit for i in plan.itineraries if i.asset == asset.name and i.stops)
                needed[asset.name] = math.ceil(max(working, default=0) / asset.berths)
        if needed != plan.fleet:
            places = {a.name: needed[a.name] * a.berths for a in self.problem.assets}
            kept = tuple(each for each in plan.itineraries if each.unit <= places[each.asset])
            plan = replace(plan, fleet=needed, itineraries=kept)
        known = self.timetables.setdefault(fleet := self.fleet(plan), plan)
        self.timetables[fleet] = min(known, plan, key=operating_cost)

    def cost(self, box: Box) -> float:
        """Of the cheapest known plan with a fleet in the box; inf if there is none."""
        return best[0] if (best := self._cheapest(box)) else math.inf

    def favourite(self, box: Box) -> Fleet | None:
        """That plan's fleet."""
        return best[1] if (best := self._cheapest(box)) else None

    def plan(self, box: Box) -> Plan:
        """That plan, priced for the problem as given."""
        bound = self.bound(box)
        if best := self._cheapest(box):
            plan = replace(self.priced(best[2], best[1]), fleet_range=self.ranges(box))
        elif (run := self.last_run(box)) and (run.settled or bound < math.inf):
            plan = run.plan
        else:
            plan = NOT_RUN if bound < math.inf else Plan(status="infeasible")
        return with_bound(plan, bound, self.gap)

    def given(self, fleet: Fleet) -> Plan:
        """The cheapest known plan for exactly this fleet, whose proof speaks of it alone."""
        return replace(self.plan(Box(fleet, fleet)), given_fleet=self.named(fleet))

    def _cheapest(self, box: Box) -> tuple[float, Fleet, Plan] | None:
        found = (
            (self.fixed_cost(fleet) + operating_cost(plan), fleet, plan)
            for needed, plan in self.timetables.items()
            if holds(box.high, needed)
            for fleet in [union([needed, box.low])]
        )
        return min(found, key=lambda each: each[0], default=None)

    def priced(self, plan: Plan, fleet: Fleet) -> Plan:
        """The same timetable, paying for a fleet that holds the plan's own. It claims no proof."""
        fleet = union([fleet, self.port.low])
        costs = {**plan.costs, "fixed": self.fixed_cost(fleet)}
        # A spare unit that may have to be in dock gets no itinerary, which leaves it free to be.
        docks = [closure for closure in self.problem.closures if closure.units]
        idle = tuple(
            Itinerary(asset=asset.name, unit=unit + 1)
            for asset, units in zip(self.problem.assets, fleet, strict=True)
            if (berths := asset.berths) < math.inf
            if not any(asset.is_among(closure.assets) for closure in docks)
            for unit in range(plan.fleet[asset.name] * int(berths), units * int(berths))
        )
        return replace(
            plan,
            fleet=self.named(fleet),
            given_fleet={},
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
        as_dear = target(plan.total_cost, min(self.gap, TIE))
        tree = bisected(boxes, self.bound, as_dear, self.problem.unit_costs)
        own = [run.plan.fleet_range for box, run in self._runs.items() if [box] == [*boxes]]
        ranges = self.ranges(tree.undecided(self.fleet(plan), as_dear))
        return with_bound(narrowed(replace(plan, fleet_range=ranges), *own), tree.bound, self.gap)

    def ranges(self, box: Box) -> dict[str, tuple[int, int | None]]:
        """A box as a `fleet_range`."""
        return {
            a.name: (max(low, a.owned), None if high == math.inf else max(int(high), a.owned))
            for a, low, high in zip(self.problem.assets, box.low, box.high, strict=True)
        }


def box_of(problem: Problem, given: Mapping[str, int] | None) -> Box:
    """The fleets that the port allows and that have the given units."""
    raise_any(bad_fleet(problem, given))
    box = Box.of_port(problem)
    for k, asset in enumerate(problem.assets):
        if given and asset.name in given:
            box = box.at_least(k, int(given[asset.name])).at_most(k, int(given[asset.name]))
    return box


def operating_cost(plan: Plan) -> float:
    """All but the fixed cost."""
    return math.fsum(cost for name, cost in plan.costs.items() if name != "fixed")
