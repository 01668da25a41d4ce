"""What every part of the search needs to know: the options, the fleets allowed, the scales."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from lngmilp.model.options import Floats, Ints, Options
from lngmilp.search.columns import Columns, affordable_delay, list_columns
from lngmilp.search.greedy import place_calls
from lngmilp.search.prices import Prices
from lngmilp.search.race import Race
from lngmilp.search.schedule import NO_JOB, Schedule, capacities

_MOST_PIECES = 3_000_000


class Task:
    """One problem under search. Fleets run from `fewest` to `most` units of each asset."""

    def __init__(self, options: Options, given: Mapping[str, int], race: Race) -> None:
        self.options, self.problem, self.race = options, options.problem, race
        self.given, assets = given, self.problem.assets
        self.calls = np.arange(len(self.problem.calls))
        self.unit_costs = np.array(self.problem.unit_costs)
        self.berths = np.array([asset.berths for asset in assets], dtype=float)
        self.owned = np.array([asset.owned for asset in assets])
        self.fewest = np.array([given.get(asset.name, asset.owned) for asset in assets])

        peaks = np.zeros((len(self.calls), len(assets)), dtype=np.int64)
        np.maximum.at(peaks, (options.call, options.asset), options.peak)
        self.widest = peaks.max(axis=0, initial=0)
        """The most units of each asset that one job keeps busy."""
        # With units of its own for every call, more cannot help.
        enough = np.maximum(np.ceil(peaks.sum(axis=0) / self.berths), self.widest > 0)
        limits = [
            given.get(a.name, math.inf if a.max_units is None else a.max_units) for a in assets
        ]
        self.most = np.maximum(np.minimum(enough, limits), self.fewest).astype(np.int64)
        self.best: Schedule | None = None
        self.best_fleet = self.most
        self.annealed: list[tuple[Ints, Prices]] = []
        """Fleets with well-annealed prices, from which their neighbours can start."""
        self.earliest_cost = options.cost(np.arange(len(options.call)), options.first)

    def fixed_cost(self, fleet: Ints) -> float:
        """What the units bought cost."""
        return float(self.unit_costs @ (fleet - self.owned))

    def least_costs(self, fleet: Ints) -> Floats:
        """What each call would cost if it had the fleet to itself."""
        options = self.options
        fits = options.peak <= capacities(self.problem, fleet)[options.asset]
        costs = options.unserved_cost.copy()
        np.minimum.at(costs, options.call[fits], self.earliest_cost[fits])
        return costs

    def columns(self, fleet: Ints, calls: Ints | None = None) -> Columns:
        """Some calls' columns, or all. They are not kept, as only one fleet's fit in memory."""
        calls = self.calls if calls is None else calls
        pieces = min(_MOST_PIECES, 200_000 + 400 * len(self.calls))
        delay = np.full(len(calls), affordable_delay(self.options, pieces))
        return list_columns(self.options, calls, capacities(self.problem, fleet), delay)

    @cached_property
    def money(self) -> float:
        """The unit in which HiGHS sees costs, so small that its tolerances do not matter."""
        least = self.least_costs(self.most)
        floor = least[np.isfinite(least)].sum() / max(1, len(least)) / 1e4
        rates = np.concatenate([self.options.late_rate, self.options.wait_rate])
        prices = np.concatenate(
            [rates * self.problem.step_hours, self.earliest_cost, self.unit_costs]
        )
        smallest = prices[prices > 0].min(initial=1e3)
        return float(max(min(1.0, floor or smallest / 1e3), floor / 1e5))

    @cached_property
    def stake(self) -> float:
        """About what it costs a call to give way to another."""
        options = self.options
        hours = options.alongside * self.problem.step_hours
        delay = (options.late_rate + options.wait_rate) * hours
        switch = self.earliest_cost - self.least_costs(self.most)[options.call]
        lost = options.unserved_cost[options.call] - self.earliest_cost
        stakes = np.minimum(np.where(delay > 0, delay, switch), np.maximum(lost, 0.0))
        stakes = stakes[np.isfinite(stakes) & (stakes > 0)]
        return float(min(stakes.mean(), 10 * np.median(stakes))) if len(stakes) else 1.0

    @cached_property
    def ceiling(self) -> float:
        """A cost for an unserved call, high enough that relaxations seldom choose it."""
        dearest = self.unit_costs.max() + self.earliest_cost.max(initial=0)
        return float(min(dearest + 1e3 * self.stake, 1e11 * self.money))

    def unit_for(self, costs: Floats) -> float:
        """`money`, unless these costs would then near what HiGHS takes for infinite."""
        return max(self.money, float(costs.max(initial=0)) / 1e17)

    @cached_property
    def on_time_delay(self) -> Ints:
        """For each call, the longest that one of its jobs can wait and still be on time."""
        options = self.options
        latest = np.floor(options.departure / self.problem.step_hours) - options.alongside
        delay = np.zeros(len(self.calls), dtype=np.int64)
        np.maximum.at(delay, options.call, latest.astype(np.int64) - options.first)
        return delay

    @cached_property
    def orders(self) -> list[Ints]:
        """Orders in which to place calls: by the middle of the starts on time, and by deadline."""
        options = self.options
        deadline = np.zeros(len(self.calls), dtype=np.int64)
        np.maximum.at(deadline, options.call, options.last + options.alongside)
        arrival = np.array([call.arrival for call in self.problem.calls])
        middle = arrival + self.on_time_delay * self.problem.step_hours / 2
        return [np.argsort(key, kind="stable") for key in (middle, deadline)]

    def greedy(self, fleet: Ints) -> Schedule:
        """A quick timetable. The second order is tried only if the first leaves a call out."""
        for order in self.orders:
            schedule = self.place(fleet, order)
            if np.isfinite(schedule.costs()).all():
                break
        return schedule

    def follow(self, fleet: Ints, option: Ints, start: Ints) -> Schedule:
        """A timetable close to these jobs, which may collide."""
        surcharge = np.full(len(self.options.call), 5 * self.stake)
        surcharge[option[option != NO_JOB]] = 0.0
        order = np.argsort(
            np.where(option != NO_JOB, start, start.max(initial=0) + 1), kind="stable"
        )
        return self.place(fleet, order, surcharge)

    def place(self, fleet: Ints, order: Ints, surcharge: Floats | None = None) -> Schedule:
        """Place the calls greedily."""
        capacity = capacities(self.problem, fleet)
        return place_calls(self.options, capacity, order, surcharge, self.race.keep_going)

    def estimate(self, fleet: Ints) -> float:
        """Offer a quick plan with at most this fleet, and return its cost."""
        return self.offer(self.greedy(fleet))

    def offer(self, schedule: Schedule) -> float:
        """Put a timetable forward, and return its cost with the smallest fleet that does it."""
        return self.submit(schedule, float(schedule.costs().sum()))

    def submit(self, schedule: Schedule, operating_cost: float) -> float:
        """As `offer`, for a timetable whose operating cost is known."""
        if operating_cost == math.inf:
            return math.inf
        fleet = np.maximum(schedule.fleet(), self.fewest)
        if (cost := operating_cost + self.fixed_cost(fleet)) < self.race.cost:
            self.best, self.best_fleet = schedule, fleet
            jobs = schedule.option[schedule.option != NO_JOB]
            self.race.reserve(
                len(self.calls) + 2 * int(self.options.units[jobs] @ self.options.waves[jobs])
            )
            self.race.offer(cost, lambda: self._hastened(schedule, fleet).bookings())
        return cost

    def _hastened(self, schedule: Schedule, fleet: Ints) -> Schedule:
        """The same jobs as early as they can be, so that no ship waits just because it is free."""
        order = schedule.order()
        order = order[(schedule.option[order] != NO_JOB) & ~np.isin(order, list(schedule.crews))]
        own = self.options.only(np.sort(schedule.option[order]))
        early = place_calls(own, capacities(self.problem, fleet), order, None, lambda: None)
        if (early.option[order] == NO_JOB).any() or (early.start > schedule.start)[order].any():
            return schedule
        hastened = schedule.with_jobs(order, schedule.option[order], early.start[order])
        return replace(hastened, crews=schedule.crews)
