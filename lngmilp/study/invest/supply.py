"""The ways to come by units, and what each costs, as arrays over nodes n and assets k.

A *node* of the tree is one stage in a group of futures that cannot be told apart when it starts.
Without futures, the nodes are simply the stages.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lngmilp.equipment import Asset
from lngmilp.investment import Outlook, Stage
from lngmilp.model.options import Floats, Ints
from lngmilp.search.fleets import Box

Flags = NDArray[np.bool_]
BOUGHT, CHARTERED = 0, 1
"""The two ways w to come by a unit."""


def is_for_sale(asset: Asset) -> bool:
    """One with `annual_cost` alone is only hired. One with `fixed_cost = 0` is bought for 0."""
    return asset.purchase_cost is not None or asset.fixed_cost is not None


def charter_cost(asset: Asset) -> float | None:
    """A year's hire, or None if the asset cannot be hired."""
    if asset.charter_cost is None and not is_for_sale(asset):
        return asset.annual_cost
    return asset.charter_cost


def comes_too_late(outlook: Outlook, stage: Stage, asset: Asset) -> bool:
    """Whether the earliest order would miss the start of the stage."""
    return outlook.order_from is not None and stage.year < outlook.order_from + asset.lead_years


def annuities(years: float, rate: float) -> float:
    """What 1 at the end of each of so many years is worth at their start."""
    return -math.expm1(-years * math.log1p(rate)) / rate if rate else years


def price_on_delivery(asset: Asset, rate: float) -> float:
    """A unit's price, with interest on each instalment up to the day that it enters service."""
    shares = enumerate(reversed(asset.payments or [1.0]))
    return (asset.purchase_cost or 0.0) * math.fsum(p * (1 + rate) ** early for early, p in shares)


def _yearly_cost(asset: Asset, rate: float) -> float:
    annuity = price_on_delivery(asset, rate) / annuities(asset.life_years or 1, rate)
    return annuity + (asset.annual_cost or 0.0)


@dataclass(frozen=True, eq=False)
class Supply:
    """Arrays are indexed [n, k], unless they say otherwise."""

    years: Floats
    """[n] The present value of 1 at the end of each of the node's years, times its probability."""
    owned: Ints
    max_units: Floats
    serves: Flags
    """[b, n, k] Whether a unit bought for node b serves in node n."""
    leader: Ints
    """The first node that must place the same order, as the two cannot yet be told apart."""
    cost: Floats
    """[w, n, k] For one unit and year."""
    fewest: Floats
    """[w, n, k]"""
    most: Floats
    """[w, n, k]"""

    @classmethod
    def of(cls, outlook: Outlook, nodes: list[Stage], paths: Ints) -> "Supply":
        """`paths[f, s]` is the node of future f in stage s. Fixed orders are not yet applied."""
        figures = [
            [
                (
                    asset.owned,
                    math.inf if asset.max_units is None else asset.max_units,
                    asset.life_years or math.inf,
                    node.year - asset.lead_years,
                    _yearly_cost(asset, outlook.discount_rate),
                    charter_cost(asset) or 0.0,
                    is_for_sale(asset) and not comes_too_late(outlook, node, asset),
                    charter_cost(asset) is not None,
                )
                for asset in node.problem.assets
            ]
            for node in nodes
        ]
        table = np.moveaxis(np.array(figures), 2, 0)
        (owned, max_units, life, placed), cost, on_offer = table[:4], table[4:6], table[6:] > 0
        starts = np.array([node.year for node in nodes])
        age = (starts - starts[:, None])[..., None]
        chance, same_path = np.zeros(len(nodes)), np.zeros((len(nodes), len(nodes), 1), bool)
        for future, path in zip(outlook.all_futures, paths, strict=True):
            chance[path] += future.weight
            same_path[np.ix_(path, path)] = True
        return cls(
            years=chance * [sum(map(outlook.discount, node.years)) for node in nodes],
            owned=owned.astype(np.int64),
            max_units=max_units,
            serves=same_path & (age >= 0) & (age < life[:, None]),
            leader=_leaders(paths, starts, placed, on_offer[BOUGHT]),
            cost=cost,
            fewest=np.zeros_like(cost),
            most=np.where(on_offer, np.inf, 0),
        )

    def summed(self, amounts: Ints | Floats) -> Floats:
        """[n, k] From amounts [w, n, k]: those of a node's charters and the purchases it has."""
        bought = np.where(self.serves, amounts[BOUGHT][:, None], 0).sum(axis=0)
        return np.asarray(bought + amounts[CHARTERED], float)

    def fleets(self, units: Ints) -> Ints:
        return self.owned + self.summed(units).astype(np.int64)

    def fixed_costs(self, units: Ints) -> Floats:
        """[n] What the fleet costs in each year of a node."""
        return np.asarray(self.summed(units * self.cost).sum(axis=1))

    def cheapest(self) -> Floats:
        """The least that a unit more can cost in a year of each node. inf if none can be had."""
        prices = np.where(self.most > 0, self.cost, np.inf)
        bought = np.where(self.serves, prices[BOUGHT][:, None], np.inf).min(axis=0)
        return np.asarray(np.minimum(bought, prices[CHARTERED]))

    @cached_property
    def boxes(self) -> list[Box]:
        """For each node, a box that holds every fleet that it can have."""
        low = self.fleets(self.fewest.astype(np.int64))
        high = np.maximum(low, np.minimum(self.max_units, self.owned + self.summed(self.most)))
        return [Box(tuple(a), tuple(b)) for a, b in zip(low.tolist(), high.tolist(), strict=True)]

    def allows(self, units: Ints) -> bool:
        """Whether units [w, n, k] keep every rule of buying and chartering."""
        return bool(
            ((self.fewest <= units) & (units <= self.most)).all()
            and (units[BOUGHT] == np.take_along_axis(units[BOUGHT], self.leader, axis=0)).all()
            and (self.fleets(units) <= self.max_units).all()
        )

    @property
    def is_void(self) -> bool:
        """Whether the units that must be had are more than are allowed."""
        too_many = self.fleets(self.fewest.astype(np.int64)) > self.max_units
        return bool((self.fewest > self.most).any() or too_many.any())

    def limited(self, where: Flags | bool, fewest: ArrayLike, most: ArrayLike) -> "Supply":
        """With tighter limits on some of the units [w, n, k]."""
        return replace(
            self,
            fewest=np.where(where, np.maximum(self.fewest, fewest), self.fewest),
            most=np.where(where, np.minimum(self.most, most), self.most),
        )

    def without(self, where: Flags) -> "Supply":
        """With none of some units [w, n, k], even if an order for them was fixed."""
        return replace(
            self, fewest=np.where(where, 0, self.fewest), most=np.where(where, 0, self.most)
        )

    def one_stage(self, nodes: slice, earlier: Ints) -> "Supply":
        """The nodes of one stage on their own, with the units bought `earlier` counted as owned."""
        return Supply(
            years=self.years[nodes],
            owned=self.fleets(earlier)[nodes],
            max_units=self.max_units[nodes],
            serves=self.serves[nodes, nodes],
            leader=self.leader[nodes] - nodes.start,
            cost=self.cost[:, nodes],
            fewest=self.fewest[:, nodes],
            most=self.most[:, nodes],
        )


def _leaders(paths: Ints, starts: Ints, placed: Floats, for_sale: Flags) -> Ints:
    """Join the nodes of a stage whose futures are still together when an order is `placed`."""
    leader = np.tile(np.arange(len(starts))[:, None], placed.shape[1])
    for s, nodes in enumerate(paths.T):
        for n, f in zip(*np.unique(nodes, return_index=True), strict=True):
            for k in np.flatnonzero(for_sale[n]):
                begun = np.flatnonzero(starts[paths[f, : s + 1]] <= placed[n, k])
                together = (paths[:, begun] == paths[f, begun]).all(axis=1)
                joined = np.isin(leader[:, k], leader[nodes[together], k])
                leader[joined, k] = leader[joined, k].min()
    return leader
