"""The Lagrangian dual in which every vessel goes its own way.

Relax "each call is served once" with a multiplier λ_w, the capacity of the pooled assets (trucks,
stations) with π ≥ 0, and the promise with a price μ ≥ 0 that each late job adds to its cost c_j.
A job j of call w with u vessels then costs each of them (c_j − λ_w) / u, and

    L = Σ_w λ_w + Σ_k z_k · (cheapest path of a vessel of kind k) − π·room(z) − μ · most_late

is at most the operating cost, if no λ_w exceeds c_j + π·a_j for a pooled job j of its call, or the
cost of losing it. L is linear in the fleet z, so one set of multipliers bounds every fleet.
"""

from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lngmilp.model.arrays import Floats, Ints
from lngmilp.model.vessel import Visit
from lngmilp.search.columns import Columns
from lngmilp.search.fleets import Cut, Fleet
from lngmilp.search.instance import Instance
from lngmilp.search.multipliers import Multipliers
from lngmilp.search.schedule import asset_of, distinct
from lngmilp.search.stock.paths import Paths
from lngmilp.search.stock.tracked import Tracked, tank_shares, with_dock_calls
from lngmilp.support.rounding import net


class Point(NamedTuple):
    """Multipliers: λ, a reward for serving each call; π, prices on capacity; and μ."""

    rewards: Floats
    prices: Multipliers
    late_price: float = 0.0


class Relaxation(NamedTuple):
    """The dual at one point, with what the labelling needs of it."""

    point: Point
    paths: dict[int, Paths]
    columns: Columns
    slacks: Floats
    """For each column: a plan that uses it costs at least this much above L."""
    fallback: Floats
    """For each call, its least c_j + π·a_j without the vessels."""
    worth: float
    """π·room + μ · most_late."""


class Dual:
    """The dual over the jobs that one fleet can do. Its `instance` has that fleet's dock calls."""

    def __init__(self, instance: Instance, tracked: Tracked, fleet: Fleet) -> None:
        self.instance = instance = with_dock_calls(instance, tracked, fleet)
        self.fleet, options, self.late_price = fleet, instance.options, 0.0
        self.tracked = {asset: vessel for asset, vessel in tracked.items() if fleet[asset]}
        self.columns = columns = instance.columns(fleet).without_promise()
        self._shares = tank_shares(options, tracked)
        self.units = np.append(options.units, 1)[columns.option]
        asset = np.append(options.asset, -1)[columns.option]
        by_start = np.argsort(columns.start, kind="stable")
        self._jobs = {k: by_start[asset[by_start] == k] for k in self.tracked}
        self._sites = {
            k: np.array([*dict.fromkeys([vessel.base, *options.site[options.asset == k].tolist()])])
            for k, vessel in self.tracked.items()
        }
        self.is_first = (np.diff(columns.option, prepend=-1) != 0) | (
            np.diff(columns.start, prepend=0) != 1
        )
        """For each column, whether its option cannot start a step sooner."""
        self.pooled = columns.only(~np.isin(asset, list(tracked)))
        self.least = columns.least(columns.cost)

    def at(self, late_price: float) -> "Dual":
        """With this price μ in the columns' costs. Ours must have none."""
        if not late_price:
            return self
        priced = copy(self)
        priced.columns, priced.pooled = (
            replace(columns, cost=columns.cost + late_price * columns.late)
            for columns in (self.columns, self.pooled)
        )
        priced.late_price, priced.least = late_price, priced.columns.least(priced.columns.cost)
        return priced

    def prices_at(self, point: Point) -> Floats:
        """π, by the rows of our columns."""
        vessels = np.isin(asset_of(self.columns.cell), list(self.tracked))
        return np.asarray(point.prices.on_rows(self.columns) * ~vessels)

    def net_costs(self, jobs: Ints, rewards: Floats) -> Floats:
        """(c_j − λ_w) / u."""
        columns = self.columns
        return np.asarray((columns.cost[jobs] - rewards[columns.whose[jobs]]) / self.units[jobs])

    def paths(
        self,
        asset: int,
        rewards: Floats,
        reach: float,
        levels: int,
        grades: int = 0,
        stride: int = 1,
    ) -> tuple[Ints, Paths]:
        """The jobs of net cost below `reach`, and the paths through them.

        Any reach from 0 up keeps the cheapest path: a job that gains nothing can be left out,
        and a reload after it be done before it.

        A `stride` above 1 rounds the starts to so many steps. Such paths are quicker to find, and
        can guide the ascent, but they give no bound.
        """
        columns, options, jobs = self.columns, self.instance.options, self._jobs[asset]
        jobs = jobs[self.net_costs(jobs, rewards) < reach]
        jobs = jobs[(columns.start[jobs] % stride == 0) | self.is_first[jobs]]
        option, start = columns.option[jobs], columns.start[jobs] // stride * stride
        # Waiting for the next such start wastes half a stride on average, so jobs are that shorter.
        busy = options.alongside[option] + options.rest_steps[option] - (stride - 1) // 2
        free = start + busy.clip(1)
        visits, sites = (
            Visit(options.site[option], self._shares[option], start, free),
            self._sites[asset],
        )
        size = max(len(distinct(start)), len(jobs) // 20, 1) * len(sites)
        levels = max(1, min(levels, self.instance.settings.stock.most_states // size))
        calls, cost = columns.whose[jobs], self.net_costs(jobs, rewards)
        return jobs, Paths(self.tracked[asset], sites, levels, visits, calls, cost, grades)

    def relax(
        self,
        point: Point,
        levels: int,
        reach: float = 0.0,
        ceiling: Floats | float = np.inf,
        grades: int = 0,
    ) -> Relaxation:
        """The dual at a point. Vessels' jobs within `reach` conflict costs get their full slack.

        Any call may also go without a job, for its `ceiling`. For `grades`, see `Paths`.
        """
        if self.instance.options.most_late is None:
            # The point may come from a problem with a promise. Here nothing would repay its μ.
            point = point._replace(late_price=0.0)
        if point.late_price != self.late_price:
            return self.at(point.late_price).relax(point, levels, reach, ceiling, grades)
        columns, pooled, prices = self.columns, self.pooled, self.prices_at(point)
        fallback = np.full(len(columns.calls), ceiling)
        np.minimum.at(fallback, pooled.whose, pooled.cost + pooled.charges(prices))
        # A reward below the call's least cost tempts no vessel, so raising it to that is free.
        rewards = np.minimum(np.maximum(point.rewards, self.least), fallback)
        slacks = columns.cost + columns.charges(prices) - rewards[columns.whose]
        offered, paths = np.where(fallback > 0, rewards, -np.inf), {}
        for asset in self.tracked:
            within = reach * self.instance.conflict_cost
            jobs, paths[asset] = self.paths(asset, offered, within, levels, grades)
            slacks[jobs] = self.units[jobs] * paths[asset].slacks() if reach else 0.0
        point = Point(rewards, Multipliers(columns.cell, prices), self.late_price)
        worth = prices @ columns.room + self.late_price * (self.instance.options.most_late or 0)
        return Relaxation(point, paths, columns, slacks, fallback, float(worth))

    def cut(self, relaxation: Relaxation) -> Cut:
        """L, for every fleet that can do no other jobs than ours."""
        savings, saved = relaxation.point.prices.totals(len(self.fleet)), relaxation.worth
        for asset, paths in relaxation.paths.items():
            savings[asset] = -paths.least
            saved += savings[asset] * self.fleet[asset]
        bound = net(float(relaxation.point.rewards.sum()), saved)
        return self.instance.lagrangian_cut(self.fleet, bound, savings)
