"""A bound that knows what reloads take, for vessels too many to plan exactly.

Drop the rule that each call is served once, and pay each call's job a reward instead. Every vessel
then takes its own cheapest path, and the other assets work at their prices. A true plan collects
each reward exactly once, so any rewards give a bound. They are annealed as the prices are.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lngmilp.model.options import Floats, Ints, Mask
from lngmilp.search.columns import Columns
from lngmilp.search.fleets import Cut
from lngmilp.search.multipliers import Multipliers
from lngmilp.search.pooled.smoothing import SoftMinimum
from lngmilp.search.schedule import NO_JOB
from lngmilp.search.stock.network import Network, Outlook
from lngmilp.search.stock.task import StockTask

_MOST_ARCS = 4_000_000
_MOMENTUM = 0.93
_ROUNDS = 50
_WARMTHS = (0.6, 0.2, 0.06, 0.016, 0.004, 0.001)
"""As shares of `Task.stake`."""


class Advice(NamedTuple):
    """What a round of annealing found."""

    cut: Cut
    starts: Floats
    """For each call, its mean start."""
    outlooks: dict[int, Outlook]


class _Vessel(NamedTuple):
    """An asset's network, and the columns that are its jobs."""

    network: Network
    columns: Ints
    units: Ints


class Rewards:
    """The rewards and prices for one fleet."""

    def __init__(self, task: StockTask, fleet: Ints) -> None:
        self.task, self.fleet = task, fleet
        self._key = fleet[task.carries].tobytes()
        self.borrowed = self._key in task.rewarded
        """Whether it starts from a fleet with the same vessels."""
        least = task.unstocked.least_costs(fleet) + min(task.credits.max() / 4, task.stake)
        rewards, prices = task.rewarded.get(self._key, (least, Multipliers.sum()))
        self._rewards, self._prices = rewards.copy(), prices.without(fleet == 0)

    def cool(self, effort: int) -> Iterator[Advice]:
        """Ever better advice, as the warmth falls.

        Where vessels are short, rewards have far to climb: more effort starts warmer, and lingers.
        """
        rounds = _ROUNDS * 2 ** min(effort, 10)
        warmths = _WARMTHS[0 if effort else 1 + self.borrowed :]
        for first, last in pairwise(warmths):
            levels = round(np.clip(4 / first**0.5, 8 + 8 * effort, 48))
            advice = self._anneal(self.task.stake * np.geomspace(first, last, rounds), levels)
            self.task.rewarded[self._key] = self._rewards.copy(), self._prices
            yield advice

    def _anneal(self, warmths: Floats, levels: int) -> Advice:
        """Improve the rewards, with one round for each warmth."""
        task, fleet, rewards = self.task, self.fleet, self._rewards
        columns = task.unstocked.columns(fleet)
        prices = self._prices.on_rows(columns)
        # Jobs far dearer than their reward stay out of the networks: a relaxation, with no stock.
        near = columns.cost <= rewards[columns.whose] + 20 * warmths[0]
        vessels = self._networks(columns, near, levels)
        pooled = np.ones(len(columns.cost), dtype=bool)
        for vessel in vessels.values():
            pooled[vessel.columns] = False
        market, shares = SoftMinimum(columns.only(pooled)), np.zeros(len(columns.cost))
        reward_drift, price_drift = np.zeros(len(rewards)), np.zeros(len(prices))
        for turn, warmth in enumerate(warmths):
            task.clock.check()
            net = columns.cost - rewards[columns.whose]
            shares[pooled] = np.exp(
                (-(net[pooled] + market.columns.charges(prices)) / warmth).clip(-30, 30)
            )
            for asset, (network, own, units) in vessels.items():
                shares[own] = fleet[asset] * network.flows(net[own] / units, warmth) / units
            served = np.bincount(columns.whose, shares) + 1e-300
            shares /= served[columns.whose]
            if not turn:
                continue  # The networks' blocks have yet to hear from each other.
            # Nesterov's momentum: with the plain kind, the rewards swing and never settle.
            step = warmth / 5 * (1 - served).clip(-1)
            reward_drift = _MOMENTUM * reward_drift + step
            rewards += _MOMENTUM * reward_drift + step
            if pooled.any():
                step = warmth / 2 * market.overload(shares[pooled]) / market.damping(shares[pooled])
                price_drift = np.maximum(_MOMENTUM * price_drift + step, -prices)
                prices += price_drift
        self._prices = Multipliers(columns.cell, prices)
        cut, outlooks = self._prove(columns, market.columns, vessels)
        shares = (shares + 1e-12) * (columns.option != NO_JOB)
        total = np.bincount(columns.whose, shares).clip(1e-12)
        return Advice(cut, np.bincount(columns.whose, shares * columns.start) / total, outlooks)

    def _networks(self, columns: Columns, near: Mask, levels: int) -> dict[int, _Vessel]:
        options = columns.options
        assets = np.where(near, np.append(options.asset, -1)[columns.option], -1)
        levels = min(levels, _MOST_ARCS // (1 + 2 * int(np.isin(assets, [*self.task.kinds]).sum())))
        volumes = np.array([call.volume_m3 for call in options.problem.calls])
        vessels = {}
        for asset, kind in self.task.kinds.items():
            if levels > 1 and len(own := np.flatnonzero(assets == asset)):
                option, start = columns.option[own], columns.start[own]
                end = start + options.alongside[option] + options.rest_steps[option]
                share = volumes[options.call[option]] / options.units[option]
                network = Network(kind, levels, start, end, share)
                vessels[asset] = _Vessel(network, own, options.units[option])
        return vessels

    def _prove(
        self, columns: Columns, pooled: Columns, vessels: dict[int, _Vessel]
    ) -> tuple[Cut, dict[int, Outlook]]:
        # With no reward above a pooled job's cost and rent, those jobs gain nothing.
        rewards = self._rewards.copy()
        np.minimum.at(rewards, pooled.whose, pooled.cost + pooled.charges(self._prices.values))
        worth = self._prices.totals(len(self.fleet))
        # The terms cancel for the most part, so leave room for their rounding.
        bound = rewards.sum() - 1e-11 * abs(rewards).sum() - self._prices.values @ columns.room
        outlooks = {}
        net = columns.cost - rewards[columns.whose]
        for asset, (network, own, units) in vessels.items():
            outlooks[asset] = network.outlook(net[own] / units)
            gain = -outlooks[asset].costs[0, 0]
            worth[asset] += gain
            bound -= gain * self.fleet[asset]
        return self.task.instance.lagrangian_cut(self.fleet, bound, worth), outlooks
