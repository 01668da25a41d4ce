"""The work on one fleet whose vessels carry stock."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lngmilp.model.options import Ints
from lngmilp.search.cuts import Cut, plain_cut, priced_cut
from lngmilp.search.one_fleet import FleetSearch
from lngmilp.search.prices import Prices
from lngmilp.search.schedule import NO_JOB, Schedule, capacities
from lngmilp.search.stock.beam import Beam
from lngmilp.search.stock.rewards import Rewards
from lngmilp.search.stock.task import Draft, StockTask


class StockSearch:
    """As `FleetSearch`, which it runs first, for bounds, prices and an order of the calls."""

    def __init__(self, task: StockTask, fleet: Ints) -> None:
        self.task, self.fleet, self.effort = task, fleet, 0
        self.operating_cost = math.inf
        self._pooled = FleetSearch(task, fleet)
        self._prices: list[Prices] = []
        """The other assets' prices, from each timetable that they were given."""
        self.steps: Iterator[list[Cut]] = (
            [c._replace(level=c.level - task.noise) for c in cuts] for cuts in self._work()
        )

    def _work(self) -> Iterator[list[Cut]]:
        task, fleet = self.task, self.fleet
        yield [
            priced_cut(task, fleet, task.unstocked.least_costs(fleet).sum(), np.zeros(len(fleet)))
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
                yield [plain_cut(fleet, bound)]
                if bound >= min(cost, ceiling):
                    return

    def _pooled_cuts(self) -> Iterator[list[Cut]]:
        for cuts in itertools.takewhile(bool, self._pooled.steps):
            yield [cut._replace(saving=cut.saving + self.task.credits) for cut in cuts]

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
            self.task.submit(schedule, cost)
            self.operating_cost = min(self.operating_cost, cost)

    def _ceiling(self) -> float:
        """The bound to aim for: it also rules out the fleets with fewer of the other assets."""
        task = self.task
        cheapest = task.fixed_cost(np.where(task.carries, self.fleet, task.fewest))
        return min(self.operating_cost, task.race.cost - cheapest)

    def _plan_vessels(self, width: int) -> tuple[Cut, bool]:
        """Plan the vessels, as if the other assets had room for all who pay their prices.

        That leaves far fewer labels. Returns the cut, and whether a wider run could not raise it.
        """
        task, fleet, options = self.task, self.fleet, self.task.options
        self._prices = self._prices or [self._pooled.prices.without(task.carries)]
        prices, columns = Prices.total(self._prices, 1 / len(self._prices)), task.columns(fleet)
        priced = columns.cost + prices.rent(options, columns.option, columns.start)
        priced[np.append(task.carries[options.asset], False)[columns.option]] = math.inf
        elsewhere, worth = columns.least(priced), prices.worth(len(fleet))
        room = float(worth[worth > 0] @ capacities(task.problem, fleet)[worth > 0])
        ceiling = self._ceiling() + room
        beam = Beam(task, fleet * task.carries, task.kinds, elsewhere)
        plan, cost, bound = beam.run(width, ceiling, ghosts=True)
        if plan:
            self._complete(plan, cost - elsewhere[plan.option == NO_JOB].sum())
        cut = priced_cut(task, fleet, bound - room, worth)
        reach = np.where(task.carries, fleet, cut.reach)
        return cut._replace(reach=reach), bound >= min(cost, ceiling)

    def _complete(self, plan: Schedule, cost: float) -> None:
        """Offer the vessels' plan, with the other assets' best timetable for the calls left."""
        task, options, left = self.task, self.task.options, plan.option == NO_JOB
        own = np.arange(len(options.call)) == plan.option[options.call]
        kept = np.flatnonzero(own | (left[options.call] & ~task.carries[options.asset]))
        first, last = np.where(own, plan.start[options.call], [options.first, options.last])
        rest = Draft(replace(options, first=first, last=last).only(kept), task.given, task.race)
        if rest.least_costs(self.fleet).sum() == math.inf:
            return
        search = FleetSearch(rest, self.fleet)
        for cuts in itertools.takewhile(bool, search.steps):
            if any(cut.level == math.inf for cut in cuts):
                break
        self._prices.append(search.prices.without(task.carries))
        plan.option[left] = np.append(kept, NO_JOB)[search.best.option[left]]
        plan.start[left] = search.best.start[left]
        self._keep(plan, cost + float(search.best.costs()[left].sum()))
        self._keep(*task.add_reloads(self.fleet, plan.moments(), width=6)[:2])
