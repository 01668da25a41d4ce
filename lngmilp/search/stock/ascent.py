"""Maximises the dual by smoothing, as `pooled.smoothing` does. It decides nothing about truth.

At a temperature T each vessel spreads over its paths (`flows`), and call w takes its fallback with
odds exp((λ_w − that price) / T). The gradient for λ_w is then 1 less how often w is served,
and that for π is the load less the room. T falls in *rounds*. A round works only on the arcs
near the cheapest paths, so it keeps each λ_w within a trust region. The promise's price μ moves
between rounds, by how many calls are late on average.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from lngmilp.model.arrays import Floats, Ints, Mask
from lngmilp.model.cells import units_away
from lngmilp.search.clock import Clock
from lngmilp.search.fleets import Box
from lngmilp.search.multipliers import Multipliers
from lngmilp.search.pooled.smoothing import SoftMinimum
from lngmilp.search.schedule import asset_of
from lngmilp.search.settings import StockSettings
from lngmilp.search.stock.dual import Dual, Point
from lngmilp.search.stock.flows import Flows

_PRECISION = 1.03
"""The units at which an asset's prices sum to a unit's cost are found to within this factor."""
_MARGIN = 1.6
"""A spell's network is this much wider than the spell, so that its vessels do not come fresh."""
_STRIDES_PER_JOB = 3
"""With several sites, warm rounds take starts only so often in a job. That halves their time."""
_STATES_PER_ARC = 8
"""An arc of the network takes as much memory as so many entries of the table of states."""


def levels_at(temperature: float, settings: StockSettings) -> int:
    """So many levels of stock that one is worth about a temperature, if a tank is a conflict."""
    levels = round(1 / temperature)
    return min(max(levels, settings.fewest_levels), settings.most_levels)


class _Network:
    """One kind of vessel's flows through some jobs, summed by call."""

    def __init__(self, dual: Dual, asset: int, jobs: Ints, flows: Flows) -> None:
        columns, self._flows, self._calls = dual.columns, flows, len(dual.least)
        self._whose, self._cost = columns.whose[jobs], columns.cost[jobs]
        self._late = columns.late[jobs]
        self._units, self._vessels = dual.units[jobs].astype(float), dual.fleet[asset]

    def served(self, rewards: Floats) -> Floats:
        """How often the vessels serve each call, at these rewards."""
        net_costs = (self._cost - rewards.take(self._whose)) / self._units
        self._taken = self._flows.through_jobs(net_costs) * self._vessels / self._units
        return np.bincount(self._whose, self._taken, self._calls).astype(float)

    def served_late(self) -> Floats:
        """How much of that is late."""
        return np.bincount(self._whose, self._taken * self._late, self._calls).astype(float)


class Ascent:
    """Nesterov's accelerated gradient, for a box of fleets whose vessels are those of `dual`."""

    def __init__(self, dual: Dual, box: Box, start: Point, trouble: Floats, patience: int) -> None:
        """`trouble` guesses each call's cost above its least. More `patience` cools more slowly."""
        self._patience = patience
        self._instance, self._box, self._settings = dual.instance, box, dual.instance.settings.stock
        self._rewards, self._prices = start.rewards.copy(), dual.prices_at(start)
        self._reward_drift, self._price_drift = 0 * self._rewards, 0 * self._prices
        self._radius, self._pushed = np.ones(len(trouble)), np.zeros(len(trouble))
        self._moved = np.zeros(len(trouble))
        self._trouble, self._cells, self._vessels = trouble, dual.columns.cell, set(dual.tracked)
        self._late_price = 0.0 if dual.instance.options.most_late is None else start.late_price
        self._price_gain, self._price_step = 1.0, 0.0
        self._late = dual.columns.late[dual.columns.cheapest(dual.columns.cost)].astype(float)
        """For each call, the chance that it is late."""
        self._away = units_away(dual.instance.options, dual.columns.cell)
        self._units: dict[int, float] = {}
        arrivals = [call.arrival for call in dual.instance.problem.calls]
        self._by_arrival = np.argsort(arrivals, kind="stable")
        options = dual.instance.options
        self._sails = any(vessel.from_base.any() for vessel in dual.tracked.values())
        busy = (options.alongside + options.rest_steps)[np.isin(options.asset, list(dual.tracked))]
        is_slow = self._sails and len(busy) > 0 and len(arrivals) > self._settings.few_calls
        self._stride = max(1, round(np.median(busy) / _STRIDES_PER_JOB)) if is_slow else 1

    @property
    def point(self) -> Point:
        """The multipliers so far."""
        return Point(self._rewards.copy(), Multipliers(self._cells, self._prices), self._late_price)

    def cool(self, unpriced: Dual, first: float, last: float, clock: Clock) -> None:
        """From one temperature to another, both in conflict costs."""
        settings = self._settings
        is_long = len(self._rewards) > settings.many_calls
        rounds = max(1, round(self._patience * math.log(last / first, settings.cooling)))
        for share in np.geomspace(first, last, rounds + 1)[1:].tolist():
            clock.check()
            dual, levels = unpriced.at(self._late_price), levels_at(share, settings)
            if len(self._rewards) <= settings.few_calls:
                levels = max(levels, settings.short_levels)
            temperature = share * dual.instance.conflict_cost
            # Only the busy spells have large multipliers, so while it is hot the others can wait.
            is_hot = is_long and share > settings.cool / settings.cooling
            least = 2 * settings.radius * temperature if is_hot else -np.inf
            premium = np.maximum(self._trouble, self._rewards - dual.least)
            calls = self._near(premium > least, 1)
            self._round(dual, temperature, levels, calls, calls, with_prices=True)
            # Their multipliers also have the farthest to go, so they get further rounds.
            least = max(least, settings.busy * dual.instance.conflict_cost)
            if is_long and (busy := self._rewards - dual.least > least).any():
                spells, margins = self._near(busy, 1), self._near(busy, _MARGIN)
                self._round(dual, temperature, levels, spells, margins, with_prices=False)
            if (most_late := dual.instance.options.most_late) is not None:
                self._move_late_price(most_late, temperature)

    def _move_late_price(self, most_late: int, temperature: float) -> None:
        """Newton's step for μ, made longer while it keeps its direction.

        A call's reward moves with the price as far as the call is late.
        """
        late, settings = self._late, self._settings
        step = float(np.clip((late.sum() - most_late) / (late @ (1 - late) + 1), -2, 2))
        growth = settings.radius_growth if step * self._price_step > 0 else 1 / 2
        self._price_gain = min(max(self._price_gain * growth, 1 / 2), settings.most_radius_growth)
        self._price_step = max(self._price_gain * temperature * step, -self._late_price)
        self._late_price += self._price_step
        self._rewards += self._price_step * late

    def _near(self, calls: Mask, spells: float) -> Mask:
        """These calls, and those that arrive within so many spells' length around them."""
        near = np.zeros_like(calls)
        size = int(spells * self._settings.spell_calls)
        near[self._by_arrival] = maximum_filter1d(calls[self._by_arrival], size)
        return near

    def _round(
        self,
        dual: Dual,
        temperature: float,
        levels: int,
        active: Mask,
        present: Mask,
        *,
        with_prices: bool,
    ) -> None:
        """Iterations on one network of the calls `present`, that move the `active` ones' λ."""
        settings, count = self._settings, len(self._rewards)
        detour = settings.detour * temperature
        # Smoothing keeps a reward within two radii below its least cost, as it cools.
        rewards = np.maximum(self._rewards, dual.least - 2 * settings.radius * temperature)
        is_warm = temperature > settings.cool * dual.instance.conflict_cost
        stride = self._stride if is_warm else 1
        offered, networks = np.where(present, rewards, -np.inf), []
        for asset in dual.tracked:
            jobs, paths = dual.paths(asset, offered, detour / 2, levels, stride=stride)
            most_arcs = settings.most_states // _STATES_PER_ARC
            arcs = paths.arcs_within(detour, most_arcs, dual.is_first[jobs].astype(np.int64))
            networks.append(_Network(dual, asset, jobs, Flows(paths, arcs, temperature)))
        priced = dual.pooled.cost + dual.pooled.charges(self._prices)
        near = dual.pooled.only(priced <= offered[dual.pooled.whose] + detour)
        pooled, whose = np.unique(near.whose, return_inverse=True)
        soft = SoftMinimum(near := replace(near, calls=pooled, whose=whose))

        radius = settings.radius * temperature * self._radius * active
        before, low, high = rewards, rewards - radius, rewards + radius
        for _ in range(settings.iterations):
            served = sum((network.served(rewards) for network in networks), np.full(count, 1e-9))
            repeats: Floats | float = 0.0
            if self._sails:
                # A path saves its passages by serving one call again and again, and the rewards
                # then swing ever wider. So such a call loses its upward drift, and falls faster.
                repeats = np.log(served.clip(2) / 2)
                self._reward_drift[(served > 2) & (self._reward_drift > 0) & active] = 0.0
            if len(pooled):
                priced = near.cost + near.charges(self._prices)
                odds = np.exp(((rewards[pooled] - near.least(priced)) / temperature).clip(-30, 30))
                served[pooled] += odds
                if with_prices:
                    shares = soft.shares(priced, temperature) * (odds / served[pooled])[whose]
                    self._move_prices(soft, shares, temperature)
            shortfall = (1 - served).clip(-1) - 2 * repeats
            step = settings.step_size * temperature * shortfall * active
            self._reward_drift = np.where(active, settings.momentum, 1) * self._reward_drift + step
            rewards = (rewards + settings.momentum * self._reward_drift + step).clip(low, high)

        if with_prices and dual.instance.options.most_late is not None:
            late = sum((network.served_late() for network in networks), np.zeros(count)) / served
            if len(pooled):
                late[pooled] += np.bincount(whose, shares * near.late)
            self._late = np.where(served > 1e-6, late, self._late)

        # A multiplier that presses on the same side of its region again has far to go.
        pushed = (rewards >= high) * 1.0 - (rewards <= low)
        again, growth = pushed * self._pushed, settings.radius_growth
        radius = np.where(again > 0, self._radius * growth, self._radius / growth * (again == 0))
        if self._sails:
            # A reward that turns back is swinging between two networks, so it goes only half way.
            move = rewards - before
            rewards = before + np.where(move * self._moved < 0, move / 2, move)
            self._moved = np.where(active, move, self._moved)
        self._rewards, self._pushed = rewards, np.where(active, pushed, self._pushed)
        self._radius[active] = radius[active].clip(1, settings.most_radius_growth)

    def _move_prices(self, soft: SoftMinimum, shares: Floats, temperature: float) -> None:
        """A step for π, with each asset's units chosen so that its prices sum to a unit's cost.

        Then a unit more or fewer changes nothing, and the bound is the same for the whole box.
        """
        instance, box = self._instance, self._box
        load, rate = np.log(soft.load(shares)), temperature / soft.damping(shares)
        coasting = self._prices + self._settings.momentum * self._price_drift
        prices = np.zeros(len(load))
        edges = asset_of(soft.columns.cell).searchsorted(np.arange(len(box.low) + 1))
        for asset in np.flatnonzero(np.diff(edges)).tolist():
            if asset in self._vessels:
                continue
            rows, berths = slice(edges[asset], edges[asset + 1]), instance.berths[asset]
            fewest, most = max(box.low[asset], 0.1), box.high[asset]
            # The units change little from step to step, so after the first they are sought nearby.
            last, near = self._units.get(asset), _PRECISION**4
            low, high = (
                (max(fewest, last / near), min(most, last * near)) if last else (fewest, most)
            )
            away = self._away[rows] if instance.most_away[asset] else 0
            while True:
                units = self._units[asset] = math.sqrt(low * high)
                room = np.maximum(units - away, 0.1) * min(berths, 1e9)
                step = rate[rows] * (load[rows] - np.log(room)).clip(-1, 1)
                prices[rows] = np.maximum(coasting[rows] + step, 0.0)
                dear = prices[rows].sum() * berths > instance.unit_costs[asset]
                low, high = (units, high) if dear else (low, units)
                if high <= low * _PRECISION:
                    break
            if dear and high < most:
                prices[rows] *= instance.unit_costs[asset] / (prices[rows].sum() * berths)
        self._prices, self._price_drift = prices, prices - self._prices
