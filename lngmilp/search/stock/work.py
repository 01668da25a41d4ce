"""The work on one fleet whose vessels carry stock."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lngmilp.model.options import Ints
from lngmilp.search.first_plans import drop_units, each_mode_alone
from lngmilp.search.fleets import Box, Cut
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.multipliers import Multipliers
from lngmilp.search.pooled.branching import Branching
from lngmilp.search.pooled.one_fleet import FleetWork
from lngmilp.search.schedule import NO_JOB, Schedule
from lngmilp.search.stock.beam import Beam
from lngmilp.search.stock.rewards import Rewards
from lngmilp.search.stock.task import StockTask, stock_kinds


def search_stock(incumbent: Incumbent) -> None:
    """The whole search, where some vessels carry stock."""
    options = incumbent.instance.options
    task = StockTask(incumbent, stock_kinds(options))
    task.first_plan()
    each_mode_alone(incumbent, task.estimate)
    if incumbent.bound < incumbent.target:
        drop_units(incumbent, task.estimate)
    # A reload that costs more than a whole plan is never bought, and its cost drowns the rest.
    if task.credits.max() > 10 * incumbent.cost:
        task = StockTask(incumbent, stock_kinds(options, 10 * incumbent.cost + 1))
    branching = Branching(incumbent, lambda fleet: StockSearch(task, np.array(fleet)))
    if incumbent.best and task.outgrows_beam(np.array(incumbent.best.fleet)):
        # A proof may be far off. So get a rough bound, and then a good plan, in case time ends.
        incumbent.search(branching.refine, branching.rank, share=1 / 2)
        fleet = incumbent.best.fleet
        while incumbent.bound_on(Box(fleet, fleet)) < incumbent.target:
            if branching.work_on(fleet).effort or not branching.step(fleet):
                break
    incumbent.search(branching.refine, branching.rank)


class StockSearch:
    """As `FleetWork`, which it runs first, for bounds, prices and an order of the calls."""

    def __init__(self, task: StockTask, fleet: Ints) -> None:
        self.task, self.fleet, self.effort = task, fleet, 0
        self.operating_cost = math.inf
        self._pooled = FleetWork(
            task.instance, tuple(fleet.tolist()), task.incumbent, lambda _: None, task.smoothed
        )
        self._prices: list[Multipliers] = []
        """The other assets' prices, from each timetable that they were given."""
        self.steps: Iterator[list[Cut]] = (
            [c._replace(value=c.value - task.noise) for c in cuts] for cuts in self._work()
        )

    def _work(self) -> Iterator[list[Cut]]:
        task, fleet = self.task, self.fleet
        yield [
            task.instance.lagrangian_cut(
                fleet, task.unstocked.least_costs(fleet).sum(), np.zeros(len(fleet))
            )
        ]
        single = fleet[task.carries].sum() == 1
        rewards = Rewards(task, fleet) if task.outgrows_beam(fleet) else None
        if rewards and not rewards.borrowed:
            # Groups give a better first bound, and sooner; annealing the pooled prices does not.
            for cuts in self._pooled_cuts():
                yield cuts
                if self._pooled.crowded:
                    break
        planning_vessels = True
        for effort in itertools.count():
            if rewards:
                yield from self._follow(rewards, effort)
            yield from self._pooled_cuts()
            width = 12 * 3 ** min(effort, 7)
            if effort < 3:
                self._keep(*task.add_reloads(fleet, self._pooled.best.moments(), width // 3)[:2])
                yield []
            if planning_vessels:
                # One vessel leaves so few labels that a wide run, which is exact, costs little.
                cut, exact = self._plan_vessels(width * (12 if single else 1))
                planning_vessels = not exact or (effort < 2 and any(self._prices[-1].values))
                self.effort = max(self.effort, effort + 1)
                yield [cut]
                if not effort or (exact and planning_vessels):
                    continue
            # Ghosts crowd out plans, and pay off only where there are many layers to add up.
            for ghosts in (False, True) if len(task.calls) > 50 else (False,):
                beam = Beam(task, fleet, task.kinds, task.options.unserved_cost)
                ceiling = self._ceiling()
                schedule, cost, bound = beam.run(width, ceiling, ghosts=ghosts)
                self._keep(schedule, cost)
                self.effort = max(self.effort, effort + 1)
                yield [task.instance.flat_cut(fleet, bound)]
                if bound >= min(cost, ceiling):
                    return

    def _pooled_cuts(self) -> Iterator[list[Cut]]:
        for cuts in itertools.takewhile(bool, self._pooled.steps):
            yield [self._credited(cut) for cut in cuts]

    def _credited(self, cut: Cut) -> Cut:
        credits, low = self.task.credits, self.task.instance.root.low
        if cut.box.low != low:
            cut = cut._replace(box=Box(low, cut.box.high))
        savings = tuple((cut.savings + credits).tolist())
        return Cut(cut.box, cut.value - float(credits @ low), savings)

    def _follow(self, rewards: Rewards, effort: int) -> Iterator[list[Cut]]:
        """At each warmth a bound; then, if the fleet is still in the running, a plan."""
        for stage, (cut, starts, outlooks) in enumerate(rewards.cool(effort), 1):
            yield [cut]
            width = 8 * stage * (effort + 1)
            self._keep(*self.task.add_reloads(self.fleet, starts, width, outlooks)[:2])
            self.effort += stage > 1
            yield []

    def _keep(self, schedule: Schedule | None, cost: float) -> None:
        if schedule:
            self.task.incumbent.offer(schedule, cost)
            self.operating_cost = min(self.operating_cost, cost)

    def _ceiling(self) -> float:
        """The bound to aim for: it also rules out the fleets with fewer of the other assets."""
        task = self.task
        cheapest = task.instance.fixed_cost(np.where(task.carries, self.fleet, task.fewest))
        return min(self.operating_cost, task.incumbent.cost - cheapest)

    def _plan_vessels(self, width: int) -> tuple[Cut, bool]:
        """Plan the vessels, as if the other assets had room for all who pay their prices.

        That leaves far fewer labels. Returns the cut, and whether a wider run could not raise it.
        """
        task, fleet, options = self.task, self.fleet, self.task.options
        self._prices = self._prices or [self._pooled.multipliers.without(task.carries)]
        prices, columns = (
            Multipliers.sum(self._prices, 1 / len(self._prices)),
            task.instance.columns(fleet),
        )
        priced = columns.cost + prices.charges(options, columns.option, columns.start)
        priced[np.append(task.carries[options.asset], False)[columns.option]] = math.inf
        elsewhere, worth = columns.least(priced), prices.totals(len(fleet))
        room = float(worth[worth > 0] @ task.instance.capacity(fleet)[worth > 0])
        ceiling = self._ceiling() + room
        beam = Beam(task, fleet * task.carries, task.kinds, elsewhere)
        plan, cost, bound = beam.run(width, ceiling, ghosts=True)
        if plan:
            self._complete(plan, cost - elsewhere[plan.option == NO_JOB].sum())
        cut = task.instance.lagrangian_cut(fleet, bound - room, worth)
        box = Box(cut.box.low, tuple(np.where(task.carries, fleet, cut.box.high).tolist()))
        return cut._replace(box=box), bound >= min(cost, ceiling)

    def _complete(self, plan: Schedule, cost: float) -> None:
        """Offer the vessels' plan, with the other assets' best timetable for the calls left."""
        task, options, left = self.task, self.task.options, plan.option == NO_JOB
        own = np.arange(len(options.call)) == plan.option[options.call]
        kept = np.flatnonzero(own | (left[options.call] & ~task.carries[options.asset]))
        first, last = np.where(own, plan.start[options.call], [options.first, options.last])
        rest = replace(task.instance, options=replace(options, first=first, last=last).only(kept))
        if rest.least_costs(self.fleet).sum() == math.inf:
            return
        search = FleetWork(rest, tuple(self.fleet.tolist()), task.incumbent, lambda _: None)
        for cuts in itertools.takewhile(bool, search.steps):
            if any(cut.value == math.inf for cut in cuts):
                break
        self._prices.append(search.multipliers.without(task.carries))
        plan.option[left] = np.append(kept, NO_JOB)[search.best.option[left]]
        plan.start[left] = search.best.start[left]
        self._keep(plan, cost + float(search.best.costs()[left].sum()))
        self._keep(*task.add_reloads(self.fleet, plan.moments(), width=6)[:2])
