"""The ways to come by units, and what each costs, as arrays over stages s and assets k."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from lngmilp.equipment import HOURS_PER_YEAR, Asset
from lngmilp.investment import Outlook, Stage
from lngmilp.model.options import Floats, Ints
from lngmilp.search.fleets import Box


def owned_in(stage: Stage, asset: Asset) -> int:
    """The owned units that have not retired."""
    return asset.owned if asset.owned_until is None or stage.year <= asset.owned_until else 0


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


@dataclass(frozen=True, eq=False)
class Supply:
    """Arrays are indexed [s, k], unless they say otherwise. Costs are for one unit and year."""

    years: Floats
    """[s] The present value of 1 paid at the end of each of the stage's years."""
    owned: Ints
    max_units: Floats
    serves: NDArray[np.bool_]
    """[b, s, k] Whether a unit bought for stage b serves in stage s."""
    buy_cost: Floats
    fewest_bought: Floats
    most_bought: Floats
    charter_cost: Floats
    fewest_chartered: Floats
    most_chartered: Floats

    @classmethod
    def of(cls, outlook: Outlook) -> "Supply":
        starts = np.array([stage.year for stage in outlook.stages])
        figures = [
            [
                (
                    owned_in(stage, asset),
                    math.inf if asset.max_units is None else asset.max_units,
                    asset.life_years or math.inf,
                    asset.cost_for_period(HOURS_PER_YEAR, outlook.discount_rate),
                    is_for_sale(asset) and not comes_too_late(outlook, stage, asset),
                    charter_cost(asset) or 0.0,
                    charter_cost(asset) is not None,
                )
                for asset in stage.problem.assets
            ]
            for stage in outlook.stages
        ]
        owned, most, life, buy, buyable, hire, hireable = np.moveaxis(np.array(figures), 2, 0)
        age = (starts - starts[:, None])[..., None]
        return cls(
            years=np.array([sum(map(outlook.discount, s.years)) for s in outlook.stages]),
            owned=owned.astype(np.int64),
            max_units=most,
            serves=(age >= 0) & (age < life[:, None]),
            buy_cost=buy,
            fewest_bought=np.zeros_like(buy),
            most_bought=np.where(buyable, np.inf, 0),
            charter_cost=hire,
            fewest_chartered=np.zeros_like(hire),
            most_chartered=np.where(hireable, np.inf, 0),
        )

    def in_service(self, bought: Ints | Floats) -> Floats:
        """For each stage, the sum of `bought` over the purchases that serve in it."""
        return np.asarray(np.einsum("bsk,bk->sk", self.serves.astype(float), bought))

    def fleets(self, bought: Ints, chartered: Ints) -> Ints:
        return self.owned + self.in_service(bought).astype(np.int64) + chartered

    def fixed_costs(self, bought: Ints, chartered: Ints) -> Floats:
        """[s] What the fleet costs in each year of a stage."""
        by_asset = self.in_service(bought * self.buy_cost) + chartered * self.charter_cost
        return np.asarray(by_asset.sum(axis=1))

    def cheapest(self) -> Floats:
        """The least that a unit more can cost in a year of each stage. inf if none can be had."""
        on_sale = self.serves & (self.most_bought > 0)[:, None]
        bought = np.where(on_sale, self.buy_cost[:, None], np.inf).min(axis=0)
        return np.asarray(
            np.minimum(bought, np.where(self.most_chartered, self.charter_cost, np.inf))
        )

    def box(self, s: int) -> Box:
        """A box that holds every fleet that a stage can have."""
        high = np.where(self.cheapest()[s] < np.inf, self.max_units[s], self.owned[s])
        return Box(tuple(self.owned[s].tolist()), tuple(high.tolist()))

    def all_at_once(self) -> "Supply":
        """Buy only for the first stage, and charter nothing."""
        most = self.most_bought.copy()
        most[1:] = 0
        return replace(self, most_bought=most, most_chartered=np.zeros_like(most))

    def one_stage(self, s: int, bought: Ints) -> "Supply":
        """A stage on its own, with what was `bought` before it counted as owned."""
        given = replace(self, owned=self.fleets(bought, np.zeros_like(bought)))
        alone = Supply(**{name: array[s : s + 1] for name, array in vars(given).items()})
        return replace(alone, serves=alone.serves[:, s : s + 1])

    def limited(self, way: str, s: int, k: int, fewest: float, most: float) -> "Supply":
        """With limits on the units of one asset that are "bought" or "chartered" for one stage."""
        arrays = {name: array.copy() for name, array in vars(self).items()}
        arrays[f"fewest_{way}"][s, k], arrays[f"most_{way}"][s, k] = fewest, most
        return Supply(**arrays)
