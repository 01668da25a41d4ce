"""The work on one fleet whose vessels carry stock."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from lngmilp.model.options import Ints, Options, steps
from lngmilp.search.cuts import Cut, plain_cut
from lngmilp.search.one_fleet import FleetSearch
from lngmilp.search.race import Race
from lngmilp.search.schedule import NO_JOB, Schedule
from lngmilp.search.stock.beam import Beam, Outcome
from lngmilp.search.stock.state import Kind
from lngmilp.search.task import Task


def stock_kinds(options: Options) -> dict[int, Kind]:
    """The assets whose stock matters: reloads cost time or money, and one tank may not do."""
    problem, kinds = options.problem, {}
    for index, asset in enumerate(problem.assets):
        if asset.mode == "ship" and asset.tank_m3 and (asset.reload_hours or asset.reload_cost):
            calls = set(options.call[options.asset == index].tolist())
            if sum(problem.calls[call].volume_m3 for call in calls) > asset.tank_m3:
                reload_steps = int(steps(asset.reload_hours, problem.step_hours))
                kinds[index] = Kind(asset.tank_m3, reload_steps, asset.reload_cost / asset.tank_m3)
    return kinds


class StockTask(Task):
    """Jobs pay for the stock that they take, and a timetable is no plan until it has reloads."""

    def __init__(
        self, options: Options, given: Mapping[str, int], race: Race, kinds: dict[int, Kind]
    ) -> None:
        problem, self.kinds = options.problem, kinds
        assets = range(len(problem.assets))
        prices = np.array([kinds[k].price if k in kinds else 0.0 for k in assets])
        volumes = np.array([call.volume_m3 for call in problem.calls])
        shares = prices[options.asset] * volumes[options.call]
        super().__init__(
            replace(options, variable_cost=options.variable_cost + shares), given, race
        )
        self.credits = prices * [asset.tank_m3 or 0.0 for asset in problem.assets]
        """For each asset, the worth of a unit's first tank."""

    def offer(self, schedule: Schedule) -> float:
        """Only return what the timetable would cost if stock needed no care."""
        fleet = np.maximum(schedule.fleet(), self.fewest)
        return self.fixed_cost(fleet) + float(schedule.costs().sum())

    def offer_outcome(self, outcome: Outcome) -> None:
        """Put forward a timetable with reloads."""
        if outcome.schedule:
            self.submit(outcome.schedule, outcome.cost)

    def add_reloads(self, fleet: Ints, guide: Schedule, width: int) -> None:
        """Offer a plan that takes the calls in the guide's order."""
        arrivals = np.array([call.arrival for call in self.problem.calls]) / self.problem.step_hours
        order = np.argsort(np.where(guide.option == NO_JOB, arrivals, guide.start), kind="stable")
        beam = Beam(self, fleet, self.kinds, order)
        self.offer_outcome(beam.run(width, math.inf, ghosts=False))

    def first_plan(self) -> None:
        """Add vessels to a greedy timetable's fleet until they have time to reload."""
        guide = self.greedy(self.most)
        fleet = np.maximum(guide.fleet(), self.fewest)
        carries = np.isin(np.arange(len(fleet)), list(self.kinds))
        while self.race.cost == math.inf:
            self.add_reloads(fleet, guide, 1)
            if (fleet >= self.most)[carries].all() or fleet[carries].min() > 50:
                return
            fleet = np.minimum(fleet + carries * (1 + fleet // 2), self.most)


class StockSearch:
    """As `FleetSearch`, which it runs for bounds and for an order in which to take the calls."""

    def __init__(self, task: StockTask, fleet: Ints) -> None:
        self.task, self.fleet, self.effort = task, fleet, 0
        self._pooled = FleetSearch(task, fleet)
        self.steps = self._work()

    def _work(self) -> Iterator[list[Cut]]:
        task, fleet = self.task, self.fleet
        stake = task.stake + float(task.credits @ np.minimum(fleet, 3))
        for effort in itertools.count():
            for cuts in self._pooled.steps:
                yield [cut._replace(saving=cut.saving + task.credits) for cut in cuts]
                if self._pooled.effort > effort:
                    break
            self.effort = effort
            width = 8 * 3 ** min(effort, 8)
            if effort < 3:
                task.add_reloads(fleet, self._pooled.best, width)
                yield []
            for ghosts in (True, False):
                outcome = Beam(task, fleet, task.kinds).run(
                    4 * width, stake * 2.0 ** min(effort, 99), ghosts=ghosts
                )
                task.offer_outcome(outcome)
                import os

                if os.environ.get("D"):
                    print(
                        fleet,
                        effort,
                        ghosts,
                        round(outcome.cost + task.fixed_cost(fleet))
                        if outcome.cost < 1e99
                        else None,
                        outcome.bound + task.fixed_cost(fleet),
                        task.race.cost,
                        task.race.bound,
                        round(task.race.seconds_left, 1),
                    )
                yield [plain_cut(fleet, outcome.bound)]
                if outcome.bound >= min(outcome.cost, task.race.cost - task.fixed_cost(fleet)):
                    return
