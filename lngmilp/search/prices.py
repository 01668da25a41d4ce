"""Prices on the capacity rows, found with numpy alone, for problems too crowded for an LP.

Each call spreads itself over its columns in proportion to exp(−(cost + rent) / warmth), and each
row's price moves with the logarithm of its load over its room, as in Sinkhorn's scaling. As the
warmth falls, the prices near the LP's duals. Any prices give a true bound, however found.
"""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from lngmilp.model.options import Floats, Ints, Mask, Options
from lngmilp.search.columns import Columns
from lngmilp.search.schedule import asset_of, cell_loads

_REFRESH = 20
"""Rounds between two looks at all the columns."""


class Prices(NamedTuple):
    """What a unit costs in some cells, which are sorted."""

    cells: Ints
    values: Floats

    @staticmethod
    def total(parts: Collection["Prices"], weight: float = 1.0) -> "Prices":
        """The sum of several sets of prices, times a weight."""
        cells = np.concatenate([np.zeros(0, dtype=np.int64), *(part.cells for part in parts)])
        values = np.concatenate([np.zeros(0), *(part.values for part in parts)])
        order = np.lexsort((values, cells))
        return Prices(cells[order], weight * values[order])

    def rent(self, options: Options, option: Ints, start: Ints) -> Floats:
        """What these jobs pay for their units."""
        job, begin, end, busy = cell_loads(options, option, start)
        paid = np.append(0.0, np.cumsum(self.values))
        rents = busy * (paid[self.cells.searchsorted(end)] - paid[self.cells.searchsorted(begin)])
        return np.bincount(job, rents, len(option)).astype(float)

    def worth(self, assets: int) -> Floats:
        """For each asset, the sum of its prices."""
        return np.bincount(asset_of(self.cells), self.values, assets).astype(float)

    def on_rows(self, columns: Columns) -> Floats:
        """Each price moved to the last row at or before its cell."""
        rows = np.maximum(columns.cell.searchsorted(self.cells, side="right") - 1, 0)
        return np.bincount(rows, self.values, len(columns.cell))[: len(columns.cell)].astype(float)

    def without(self, assets: Mask) -> "Prices":
        """The same, with some assets free."""
        return Prices(self.cells, self.values * ~assets[asset_of(self.cells)])


class Market:
    """The calls' answer to prices, and the prices' answer to the calls."""

    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.counts = np.diff(columns.firsts, append=len(columns.cost))
        self.sizes = columns.rent(np.ones(len(columns.room)))
        self.events = columns.events.T

    def shares(self, values: Floats, warmth: float) -> Floats:
        weights = np.repeat(self.columns.least(values), self.counts) - values
        weights = np.exp(np.maximum(weights / warmth, -30.0))
        totals = np.add.reduceat(weights, self.columns.firsts)
        return np.asarray(weights / np.repeat(totals, self.counts))

    def load(self, shares: Floats) -> Floats:
        return np.asarray(np.cumsum(self.events @ shares)[:-1].clip(1e-9))

    def damping(self, shares: Floats) -> Floats:
        """The mean size of the jobs on each row: they feel that many rows' prices at once."""
        weighted = self.load(shares * self.sizes) + 1e-3 * self.sizes.mean()
        return np.asarray(np.maximum(weighted / (self.load(shares) + 1e-3), 1.0))

    def pressure(self, shares: Floats) -> Floats:
        return np.log(self.load(shares) / self.columns.room).clip(-1.0, 1.0)


def anneal(
    columns: Columns, prices: Floats, warmths: Floats, keep_going: Callable[[], None]
) -> Floats:
    """Improve prices, with one round for each warmth."""
    momentum = np.zeros(len(prices))
    for stretch in np.array_split(warmths, len(warmths) // _REFRESH):
        keep_going()
        near = columns.reduced_costs(prices)[0] <= 15 * stretch[0] + 2 * warmths[0]
        market = Market(columns.only(near))
        for turn, warmth in enumerate(stretch):
            shares = market.shares(market.columns.cost + market.columns.rent(prices), warmth)
            if not turn:
                damping = market.damping(shares)
            step = 2 * warmth * market.pressure(shares) / damping + 0.95 * momentum
            momentum = np.maximum(step, -prices)
            prices = prices + momentum
    return prices


def dive(
    columns: Columns, prices: Floats, warmth: float, rounds: int, keep_going: Callable[[], None]
) -> Ints:
    """A column for each call, with few collisions.

    Each column grows cheaper in proportion to its share, so that the calls commit one by one
    while the prices go on pushing them apart.
    """
    near = columns.reduced_costs(prices)[0] <= 60 * warmth
    market = Market(columns.only(near))
    noise = np.random.default_rng(0).random(near.sum())
    costs, momentum = market.columns.cost + warmth / 2 * noise, np.zeros(len(prices))
    for turn, pull in enumerate(np.linspace(50, 500, rounds) / rounds):
        shares = market.shares(costs + market.columns.rent(prices), warmth)
        costs -= pull * warmth * shares
        if not turn % _REFRESH:
            keep_going()
            damping = market.damping(shares)
        step = 3 * warmth * market.pressure(shares) / damping + 0.9 * momentum
        momentum = np.maximum(step, -prices)
        prices = prices + momentum
    return np.flatnonzero(near)[market.columns.cheapest(-shares)]
