"""First plans, by a local search over fleets. The cheaper they are, the fewer fleets need work.

Each function takes a way to `estimate` a fleet: to offer a quick plan with at most those units,
and return its total cost.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from lngmilp.search.fleets import Fleet
from lngmilp.search.incumbent import Incumbent

Estimate = Callable[[Fleet], float]


def each_mode_alone(incumbent: Incumbent, estimate: Estimate) -> None:
    """Buy trucks alone, vessels alone and stations alone. Dropping units seldom leads there."""
    instance, root = incumbent.instance, incumbent.instance.root
    modes = np.array([asset.mode for asset in instance.problem.assets])
    for mode in dict.fromkeys(modes.tolist()):
        fleet = np.where(modes == mode, root.high, root.low)
        least = instance.fixed_cost(root.low) + instance.least_cost(fleet)
        if (fleet < root.high).any() and least < incumbent.target:
            estimate(tuple(fleet.tolist()))


def drop_units(
    incumbent: Incumbent,
    estimate: Estimate,
    start: tuple[Fleet, float] | None = None,
    shares: tuple[float, ...] = (1, 1 / 2, 1 / 4, 0),
) -> None:
    """Drop these shares of an asset's units, one unit at least, while the plan gets cheaper."""
    if not (start := start or (incumbent.best and incumbent.best[1:])):
        return
    instance, (fleet, cost) = incumbent.instance, start
    for share in shares:
        for asset in np.argsort(-instance.unit_costs, kind="stable").tolist():
            while instance.unit_costs[asset] and (spare := fleet[asset] - instance.root.low[asset]):
                units = fleet[asset] - max(1, math.floor(spare * share))
                fewer = (*fleet[:asset], units, *fleet[asset + 1 :])
                if (trial := estimate(fewer)) >= cost:
                    break
                fleet, cost = fewer, trial


def exchange_units(incumbent: Incumbent, estimate: Estimate, fleet: Fleet) -> Fleet:
    """Drop a unit, add one or do both, whichever gains most, until nothing gains."""
    root, priced = incumbent.instance.root, np.flatnonzero(incumbent.instance.unit_costs).tolist()
    while not incumbent.proven:
        drops = [None, *(k for k in priced if fleet[k] > root.low[k])]
        adds = [None, *(k for k in priced if fleet[k] < root.high[k])]
        neighbours = (
            tuple(units - (k == out) + (k == into) for k, units in enumerate(fleet))
            for out, into in itertools.product(drops, adds)
        )
        if (best := min(neighbours, key=estimate)) == fleet:
            break
        fleet = best
    return fleet
