"""The work on one fleet, cheapest first, in steps between which other fleets get their turn."""

import itertools
import math
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from lngmilp.model.options import Floats, Ints
from lngmilp.search.cuts import Cut, plain_cut, priced_cut
from lngmilp.search.exact import MOST_ENTRIES, choose, settle
from lngmilp.search.groups import Groups
from lngmilp.search.prices import Prices, anneal, dive
from lngmilp.search.schedule import Schedule
from lngmilp.search.task import Task
from lngmilp.search.windows import sweep_windows

_ANNEALING = ((2, 1 / 20, 60), (1 / 5, 1 / 100, 240), (1 / 50, 1 / 1000, 600))
"""First and last warmth, as shares of `Task.stake`, and rounds."""
_GROUP_CALLS = 50
"""Beyond this, a group's LP is slower than annealing."""


class FleetSearch:
    """Iterate over `steps` for cuts. It ends when the fleet's best timetable has been offered."""

    def __init__(self, task: Task, fleet: Ints) -> None:
        self.task, self.fleet = task, fleet
        self.operating_cost = 0.0
        self.effort = 0
        """How many costly rounds have failed to finish it."""
        self.crowded = False
        """Whether the groups have proved too large, so that the slow work comes next."""
        self.steps = self._work()
        self.prices = Prices.total([])
        """The groups' duals, or annealed prices once there are any."""

    def _work(self) -> Iterator[list[Cut]]:
        task, fleet = self.task, self.fleet
        alone = float(task.least_costs(fleet).sum())
        yield [priced_cut(task, fleet, alone, np.zeros(len(fleet)))]
        self.best = task.greedy(fleet)
        task.offer(self.best)
        if task.best and (task.best.fleet() <= fleet).all():
            self._keep(task.best)
        if task.race.cost == math.inf and self._is_overbooked():
            yield [plain_cut(fleet, math.inf)]
            return
        groups = Groups(task, fleet, self.best)
        if (yield from self._solve_groups(groups, 1)):
            self.prices = groups.prices()
            return
        self.crowded = True
        yield groups.cuts()
        for first, last, rounds in _ANNEALING[2 * self._borrow_prices() :]:
            yield self._price(task.stake * np.geomspace(first, last, rounds))
        task.annealed.append((fleet, self.prices))
        if task.best:
            self._keep(task.follow(fleet, task.best.option, task.best.start))
        self._dive()
        for effort in itertools.count():
            self.effort = effort
            yield []
            if (bound := self._settle(2**effort)) is not None:
                yield [plain_cut(fleet, bound)]
            size = round(20 * 1.2**effort)
            offset = size // 2 * (effort % 2)
            self._keep(sweep_windows(task, fleet, self.best, self.prices, size, offset))
            groups.known = self.best
            if (yield from self._solve_groups(groups, 2 ** (effort / 2 + 1))):
                return

    def _is_overbooked(self) -> bool:
        """Whether the calls around one that the greedy timetable left out are too many."""
        task, order = self.task, self.best.order()
        unplaced = np.flatnonzero(self.best.costs()[order] == math.inf)
        # The first of the most that are left out close together.
        crowding = unplaced.searchsorted(unplaced + 20) - np.arange(len(unplaced))
        for place in unplaced[np.argsort(-crowding, kind="stable")[:2]]:
            calls = np.sort(order[max(place - 30, 0) : place + 30])
            columns = task.columns(self.fleet, calls)
            if (columns.high - columns.low).sum() > MOST_ENTRIES / 10:
                return False
            free = replace(columns, cost=0 * columns.cost)
            if choose(task, free, free.cost == 0, nodes=1).bound == math.inf:
                return True
        return False

    def _solve_groups(self, groups: Groups, allowance: float) -> Generator[list[Cut], None, bool]:
        """Go on while the groups stay small enough for the allowance. True if that solves it."""
        task = self.task
        while (pending := groups.unsolved if groups.unsolved.any() else groups.fractional).any():
            calls = np.bincount(groups.group[pending])
            entries = np.bincount(groups.group[pending], groups.entries()[pending])
            crowded = pending.sum() > 300 * allowance + len(pending) / 2
            # An LP takes about as long as its entries times its calls.
            slow = (entries * calls).max() > 5e6 * allowance**2 or entries.max() > 2 * MOST_ENTRIES
            if crowded or slow or calls.max() > _GROUP_CALLS * allowance:
                return False
            if not groups.unsolved.any():
                self._keep(task.follow(self.fleet, *groups.main_jobs()))
                groups.known = self.best
            finished = groups.solve(round(100 * min(allowance, 1000) ** 2))
            if groups.bound.sum() == math.inf or groups.unsolved.any() or groups.fractional.any():
                yield groups.cuts()
            if not finished:
                return False
        self._keep(Schedule(task.options, *groups.main_jobs()))
        yield groups.cuts()
        return True

    def _keep(self, schedule: Schedule) -> None:
        self.task.offer(schedule)
        new, old = (np.minimum(s.costs(), 1e3 * self.task.ceiling) for s in (schedule, self.best))
        if new.sum() <= old.sum():
            self.best = schedule

    def _borrow_prices(self) -> bool:
        """Start from the prices of a fleet that differs only in cheap units, if there is one."""
        for fleet, prices in reversed(self.task.annealed):
            changed = fleet != self.fleet
            if (
                self.fleet[changed].all()
                and self.task.unit_costs[changed].sum() < self.task.race.cost / 100
            ):
                self.prices = prices
                return True
        return False

    def _price(self, warmths: Floats) -> list[Cut]:
        task, columns = self.task, self.task.columns(self.fleet)
        prices = anneal(columns, self.prices.on_rows(columns), warmths, task.race.keep_going)
        self.prices = Prices(columns.cell, prices)
        worth = self.prices.worth(len(self.fleet))
        cuts = [priced_cut(task, self.fleet, columns.reduced_costs(prices)[1], worth)]
        # If the least rents alone exceed the worth of all room, no timetable fits; any multiple
        # of the prices then gives a bound, since costs are not negative.
        shortage = columns.least(columns.rent(prices)).sum() - prices @ columns.room
        if shortage > 1e-6 * worth.sum():
            scale = 100 * min(task.race.cost, task.ceiling) / shortage
            cuts += [priced_cut(task, self.fleet, scale * shortage, scale * worth)]
            cuts += [plain_cut(self.fleet, math.inf)]
        return cuts

    def _dive(self) -> None:
        task, columns = self.task, self.task.columns(self.fleet)
        chosen = dive(columns, self.prices.values, task.stake / 100, 1000, task.race.keep_going)
        self._keep(task.follow(self.fleet, columns.option[chosen], columns.start[chosen]))

    def _settle(self, allowance: int) -> float | None:
        """Solve all calls at once, if the prices rule out enough columns, and return the bound."""
        task = self.task
        if len(task.calls) > 150 * allowance:
            return None
        columns = task.columns(self.fleet)
        known = min(self.best.costs().sum(), task.race.cost - task.fixed_cost(self.fleet))
        chosen, bound, _ = settle(
            task, columns, self.prices.values, known, min(100 * allowance, 10**8)
        )
        if chosen is not None:
            self._keep(Schedule(task.options, columns.option[chosen], columns.start[chosen]))
        return bound
