"""All that a search has found: the best plan, and what is proven about every fleet."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from lngmilp.model.timetable import BrokenPlanError, make_plan
from lngmilp.search.clock import Clock
from lngmilp.search.fleets import Box, Cut, Cuts, Fleet, FleetTree
from lngmilp.search.instance import Instance
from lngmilp.search.schedule import NO_JOB, Schedule
from lngmilp.support.rounding import net, settled_bound

PRECISION = 1e-9
"""Costs that differ by less than this share count as equal."""


class Best(NamedTuple):
    """A timetable, the smallest allowed fleet that does it, and the total cost."""

    schedule: Schedule
    fleet: Fleet
    cost: float


class Incumbent:
    """The one object that a search's methods share and change. It is true at every moment.

    Its tree covers all allowed fleets, but methods see only the part of a box that lies within
    `instance.root`: a unit beyond that saves nothing, and adds just its fixed cost.
    """

    def __init__(self, instance: Instance, clock: Clock, gap: float) -> None:
        self.instance, self.clock, self.gap = instance, clock, max(gap, PRECISION)
        self.best: Best | None = None
        self.cuts = Cuts(instance.problem)
        self._bounds: dict[Box, tuple[int, float]] = {}
        """Each box's bound, and from how many cuts."""
        self.tree = FleetTree([instance.allowed], self.bound_on)
        self.floor = 0.0
        """A bound on all fleets at once. It is kept out of the tree, whose order it would blur."""
        self.reasons: tuple[str, ...] = ()
        """Why there is no plan."""
        self.memory: dict[str, Any] = {}
        """How far each method has come, under its name. A resumed search gets it back, pickled."""
        self.hints: dict[str, Any] = {}
        """The `memory` of a similar problem with the same assets. Nothing in it is proven here."""
        self.same_call = np.zeros(0, dtype=np.int64)
        """For each call, which one it was in the problem of the `hints`; −1 for a new one."""
        self.plan_method = self.bound_method = clock.method
        self._told = (math.inf, 0.0)

    @property
    def cost(self) -> float:
        """The best plan's; inf while there is none."""
        return self.best.cost if self.best else math.inf

    @property
    def bound(self) -> float:
        """No plan costs less. inf once it is proven that there is none."""
        return settled_bound(max(self.tree.bound, self.floor), self.cost)

    @property
    def target(self) -> float:
        """A bound that would prove the best plan optimal."""
        return self.cost * (1 - self.gap) if self.best else math.inf

    @property
    def proven(self) -> bool:
        """Whether the search is over."""
        return self.bound >= self.target

    def bound_on(self, box: Box) -> float:
        """No plan with a fleet in the box costs less."""
        cuts, known = len(self.cuts), self._bounds.get(box)
        if not known or known[0] != cuts:
            inner = self._within_root(box)
            bound = self.cuts.bound(inner)
            if inner.low != box.low:
                bound += float(self.instance.unit_costs @ np.subtract(box.low, inner.low))
            known = self._bounds[box] = cuts, bound
        return known[1]

    def offer(self, schedule: Schedule, operating_cost: float | None = None) -> float:
        """Keep a timetable if it is the cheapest yet, and return its total cost.

        The operating cost must be given where it is more than the jobs', as with reloads.
        """
        if operating_cost is None:
            operating_cost = float(schedule.costs().sum())
        if operating_cost == math.inf or not self._keeps_promise(schedule):
            return math.inf
        fleet = tuple(np.maximum(schedule.fleet(), self.instance.root.low).tolist())
        if (cost := operating_cost + self.instance.fixed_cost(fleet)) < self.cost:
            if not self._keeps_docks(schedule, operating_cost):
                return math.inf
            self.best, self.plan_method = Best(schedule, fleet, cost), self.clock.method
            options, jobs = schedule.options, schedule.option[schedule.option != NO_JOB]
            stops = 2 * int(options.units[jobs] @ options.waves[jobs])
            self.clock.reserve(len(schedule.option) + stops)
            self._tell()
        return cost

    def _keeps_promise(self, schedule: Schedule) -> bool:
        most = self.instance.options.most_late
        return most is None or schedule.late().sum() <= most

    def _keeps_docks(self, schedule: Schedule, operating_cost: float) -> bool:
        """The search is lenient where two docks meet within a step, so the checker decides."""
        if not any(self.instance.options.docks[asset].off_grid for asset in schedule.docked):
            return True
        try:
            plan = make_plan(self.instance.problem, schedule.bookings(), docked=schedule.docked)
        except BrokenPlanError:
            return False
        running = math.fsum(cost for kind, cost in plan.costs.items() if kind != "fixed")
        return running <= operating_cost * (1 + PRECISION)

    def prove(self, *cuts: Cut) -> None:
        """Keep these cuts."""
        if cuts:
            self.cuts.add(*cuts)
            self._tell()

    def raise_floor(self, bound: float) -> None:
        """Keep a bound on every allowed fleet's total cost, the best plan's included."""
        self.floor = max(self.floor, bound)
        self._tell()

    def undecided(self, fleet: Fleet, cost: float) -> Box:
        """A box that holds this fleet, and every other not proven to cost at least `cost`."""
        return Box(fleet, fleet) if self.floor >= cost else self.tree.undecided(fleet, cost)

    def search(
        self,
        refine: Callable[[Box], Sequence[Box]],
        rank: Callable[[Box, float], float] = lambda box, bound: bound,
        share: float = 1.0,
        steps: float = math.inf,
    ) -> None:
        """As `FleetTree.search`, until the bound is this share of the target, or for some steps."""

        def step(box: Box) -> list[Box]:
            nonlocal steps
            steps -= 1
            self.clock.check()
            self._tell()
            return [self._beyond_root(part) for part in refine(self._within_root(box))]

        self.tree.search(
            step,
            lambda: share * self.target if steps > 0 and self.floor < self.target else -math.inf,
            lambda box, bound: rank(self._within_root(box), bound),
        )
        self._tell()

    def all_cuts(self) -> list[Cut]:
        """The cuts, each for all the allowed fleets that it holds for."""
        cuts = [cut._replace(box=self._beyond_root(cut.box)) for cut in self.cuts.all.copy()]
        return [*cuts, self.floor_cut(self.floor)] if self.floor else cuts

    def floor_cut(self, floor: float) -> Cut:
        """A floor as a cut. At other prices, rounding in a huge fixed cost would show in it."""
        allowed = self.instance.allowed
        cut = self.instance.total_cut(allowed, floor)
        if fixed := self.instance.fixed_cost(allowed.low):
            return cut._replace(value=net(floor, fixed))
        return cut

    def _within_root(self, box: Box) -> Box:
        enough = self.instance.root.high
        low, high = (tuple(map(int, map(min, end, enough))) for end in (box.low, box.high))
        return Box(low, high)

    def _beyond_root(self, box: Box) -> Box:
        ends = zip(box.high, self.instance.root.high, self.instance.allowed.high, strict=True)
        return Box(box.low, tuple(most if n >= enough else n for n, enough, most in ends))

    def _tell(self) -> None:
        if (news := (self.cost, self.bound)) != self._told:
            if news[1] > self._told[1]:
                self.bound_method = self.clock.method
            self._told = news
            self.clock.tell(*news)
