"""The work on one fleet, cheapest first, in steps between which other fleets get their turn."""

import itertools
import math
from collections.abc import Generator, Iterator

import numpy as np

from lngmilp.model.options import Floats, Ints
from lngmilp.search.columns import Columns, affordable_delay, list_columns
from lngmilp.search.cuts import Cut, plain_cut, priced_cut
from lngmilp.search.exact import settle
from lngmilp.search.groups import Groups
from lngmilp.search.prices import anneal, dive
from lngmilp.search.schedule import Schedule, asset_of, capacities, cell_loads
from lngmilp.search.task import Task
from lngmilp.search.windows import sweep_windows

_ANNEALING = ((2, 1 / 20, 60), (1 / 5, 1 / 100, 240), (1 / 50, 1 / 1000, 600))
"""First and last warmth, as shares of `Task.stake`, and rounds."""
_MOST_PIECES = 3_000_000


class FleetSearch:
    """Iterate over `steps` for cuts. It ends when the fleet's best timetable has been offered."""

    def __init__(self, task: Task, fleet: Ints) -> None:
        self.task, self.fleet = task, fleet
        self.effort = 0
        """How many costly rounds have failed to finish it."""
        self.steps = self._work()
        self._cells, self._prices = np.zeros(0, dtype=np.int64), np.zeros(0)

    def _work(self) -> Iterator[list[Cut]]:
        task, fleet = self.task, self.fleet
        alone = float(task.least_costs(fleet).sum())
        yield [priced_cut(task, fleet, alone, np.zeros(len(fleet)))]
        self.best = task.greedy(fleet)
        task.offer(self.best)
        groups = Groups(task, fleet, self.best)
        if (yield from self._solve_groups(groups, 1)):
            return
        for first, last, rounds in _ANNEALING:
            yield self._price(task.stake * np.geomspace(first, last, rounds))
        self._dive()
        for effort in itertools.count():
            self.effort = effort
            yield []
            if (bound := self._settle(2**effort)) is not None:
                yield [plain_cut(fleet, bound)]
            size = round(20 * 1.2**effort)
            offset = size // 2 * (effort % 2)
            self._keep(sweep_windows(task, fleet, self.best, self._rent, size, offset))
            groups.known = self.best
            if (yield from self._solve_groups(groups, 2 ** (effort / 2 + 1))):
                return

    def _solve_groups(self, groups: Groups, allowance: float) -> Generator[list[Cut], None, bool]:
        """Go on while the groups stay small enough for the allowance. True if that solves it."""
        task = self.task
        while (pending := groups.unsolved if groups.unsolved.any() else groups.fractional).any():
            calls = np.bincount(groups.group[pending]).max()
            entries = np.bincount(groups.group[pending], groups.entries()[pending]).max()
            crowded = pending.sum() > 300 * allowance + len(pending) / 2
            if crowded or calls > 50 * allowance or entries > 200_000 * min(allowance, 100):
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

    def _columns(self) -> Columns:
        """All calls' columns. They are listed anew each time, as only one fleet's fit in memory."""
        task = self.task
        pieces = min(_MOST_PIECES, 200_000 + 400 * len(task.calls))
        delay = np.full(len(task.calls), affordable_delay(task.options, pieces))
        return list_columns(task.options, task.calls, capacities(task.problem, self.fleet), delay)

    def _price(self, warmths: Floats) -> list[Cut]:
        task, columns = self.task, self._columns()
        if not len(self._cells):
            self._cells, self._prices = columns.cell, np.zeros(len(columns.cell))
        self._prices = anneal(columns, self._prices, warmths, task.race.keep_going)
        worth = np.bincount(asset_of(columns.cell), self._prices, len(self.fleet)).astype(float)
        cuts = [priced_cut(task, self.fleet, columns.reduced_costs(self._prices)[1], worth)]
        # If the least rents alone exceed the worth of all room, no timetable fits; any multiple
        # of the prices then gives a bound, since costs are not negative.
        shortage = columns.least(columns.rent(self._prices)).sum() - self._prices @ columns.room
        if shortage > 1e-6 * worth.sum():
            scale = 100 * min(task.race.cost, task.ceiling) / shortage
            cuts += [priced_cut(task, self.fleet, scale * shortage, scale * worth)]
            cuts += [plain_cut(self.fleet, math.inf)]
        return cuts

    def _rent(self, option: Ints, start: Ints) -> Floats:
        job, begin, end, busy = cell_loads(self.task.options, option, start)
        paid = np.append(0.0, np.cumsum(self._prices))
        rents = busy * (paid[self._cells.searchsorted(end)] - paid[self._cells.searchsorted(begin)])
        return np.bincount(job, rents, len(option)).astype(float)

    def _dive(self) -> None:
        task, columns = self.task, self._columns()
        chosen = dive(columns, self._prices, task.stake / 100, 1000, task.race.keep_going)
        self._keep(task.follow(self.fleet, columns.option[chosen], columns.start[chosen]))

    def _settle(self, allowance: int) -> float | None:
        """Solve all calls at once, if the prices rule out enough columns, and return the bound."""
        task = self.task
        if len(task.calls) > 150 * allowance:
            return None
        columns = self._columns()
        known = min(self.best.costs().sum(), task.race.cost - task.fixed_cost(self.fleet))
        chosen, bound, _ = settle(task, columns, self._prices, known, min(100 * allowance, 10**8))
        if chosen is not None:
            self._keep(Schedule(task.options, columns.option[chosen], columns.start[chosen]))
        return bound
