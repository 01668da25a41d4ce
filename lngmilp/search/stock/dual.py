"""The Lagrangian dual in which every vessel goes its own way.

Relax "each call is served once" with a multiplier λ_w, and the capacity of the pooled assets
(trucks, stations) with π ≥ 0. A job j of call w with u vessels then costs each (c_j − λ_w) / u, and

    L(λ, π) = Σ_w λ_w + Σ_k z_k · (cheapest path of a vessel of kind k) − π·room(z)

is at most the operating cost, if no λ_w exceeds c_j + π·a_j for a pooled job j of its call, or the
cost of losing it. L is linear in the fleet z, so one set of multipliers bounds every fleet.
"""

from typing import NamedTuple

import numpy as np

from lngmilp.model.options import Floats, Ints
from lngmilp.search.columns import Columns
from lngmilp.search.fleets import Cut, Fleet
from lngmilp.search.instance import Instance
from lngmilp.search.multipliers import Multipliers
from lngmilp.search.schedule import asset_of, distinct
from lngmilp.search.stock.paths import Paths
from lngmilp.search.stock.tanks import ROUNDING, Tank, tank_shares


class Point(NamedTuple):
    """Multipliers: λ, a reward for serving each call, and π, prices on capacity."""

    rewards: Floats
    prices: Multipliers


class Relaxation(NamedTuple):
    """The dual at one point, with what the labelling needs of it."""

    point: Point
    paths: dict[int, Paths]
    columns: Columns
    slacks: Floats
    """For each column: a plan that uses it costs at least this much above L."""
    elsewhere: Floats
    """For each call, its least c_j + π·a_j without the vessels."""


class Dual:
    """The dual over the jobs that one fleet can do."""

    def __init__(self, instance: Instance, tanks: dict[int, Tank], fleet: Fleet) -> None:
        self.instance, self.fleet = instance, fleet
        self.tanks = {asset: tank for asset, tank in tanks.items() if fleet[asset]}
        self.columns = columns = instance.columns(fleet)
        self._shares = tank_shares(instance.options, tanks)
        self.units = np.append(instance.options.units, 1)[columns.option]
        asset = np.append(instance.options.asset, -1)[columns.option]
        by_start = np.argsort(columns.start, kind="stable")
        self._jobs = {k: by_start[asset[by_start] == k] for k in self.tanks}
        self.pooled = columns.only(~np.isin(asset, list(tanks)))
        self.least = columns.least(columns.cost)

    def prices_at(self, point: Point) -> Floats:
        """π, by the rows of our columns."""
        vessels = np.isin(asset_of(self.columns.cell), list(self.tanks))
        return np.asarray(point.prices.on_rows(self.columns) * ~vessels)

    def net_costs(self, jobs: Ints, rewards: Floats) -> Floats:
        """(c_j − λ_w) / u."""
        columns = self.columns
        return np.asarray((columns.cost[jobs] - rewards[columns.whose[jobs]]) / self.units[jobs])

    def paths(
        self, asset: int, rewards: Floats, reach: float, levels: int, grades: int = 0
    ) -> tuple[Ints, Paths]:
        """The jobs of net cost below `reach`, and the paths through them.

        Any reach from 0 up keeps the cheapest path: a job that gains nothing can be left out,
        and a reload after it be done before it.
        """
        columns, options, jobs = self.columns, self.instance.options, self._jobs[asset]
        jobs = jobs[self.net_costs(jobs, rewards) < reach]
        option, start = columns.option[jobs], columns.start[jobs]
        end = start + options.alongside[option] + options.rest_steps[option]
        size = max(len(distinct(start)), len(jobs) // 20, 1)
        levels = max(1, min(levels, self.instance.settings.stock.most_states // size))
        shares, net = self._shares[option], self.net_costs(jobs, rewards)
        return jobs, Paths(self.tanks[asset], levels, start, end, shares, net, grades)

    def relax(
        self,
        point: Point,
        levels: int,
        reach: float = 0.0,
        ceiling: Floats | float = np.inf,
        grades: int = 0,
    ) -> Relaxation:
        """The dual at a point. Vessels' jobs within `reach` conflict costs get their full slack.

        Any call may also go elsewhere for its `ceiling`. For `grades`, see `Paths`.
        """
        columns, pooled, prices = self.columns, self.pooled, self.prices_at(point)
        elsewhere = np.full(len(columns.calls), ceiling)
        np.minimum.at(elsewhere, pooled.whose, pooled.cost + pooled.charges(prices))
        # A reward below the call's least cost tempts no vessel, so raising it to that is free.
        rewards = np.minimum(np.maximum(point.rewards, self.least), elsewhere)
        slacks = columns.cost + columns.charges(prices) - rewards[columns.whose]
        offered, paths = np.where(elsewhere > 0, rewards, -np.inf), {}
        for asset in self.tanks:
            within = reach * self.instance.conflict_cost
            jobs, paths[asset] = self.paths(asset, offered, within, levels, grades)
            slacks[jobs] = self.units[jobs] * paths[asset].slacks() if reach else 0.0
        point = Point(rewards, Multipliers(columns.cell, prices))
        return Relaxation(point, paths, columns, slacks, elsewhere)

    def cut(self, relaxation: Relaxation) -> Cut:
        """L, for every fleet that can do no other jobs than ours."""
        rewards, prices = relaxation.point
        savings = prices.totals(len(self.fleet))
        saved = float(prices.values @ self.columns.room)
        for asset, paths in relaxation.paths.items():
            savings[asset] = -paths.least
            saved += savings[asset] * self.fleet[asset]
        # The terms cancel for the most part, so leave room for their rounding.
        bound = rewards.sum() - saved - ROUNDING * (rewards.sum() + saved)
        return self.instance.lagrangian_cut(self.fleet, bound, savings)
