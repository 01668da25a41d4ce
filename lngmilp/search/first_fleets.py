"""First plans, by a local search over fleets. The cheaper they are, the fewer fleets need work."""

import math
from collections.abc import Iterator

import numpy as np

from lngmilp.model.options import Ints
from lngmilp.search.task import Task


def shrink(task: Task) -> None:
    """Drop units from the best plan's fleet while quick plans get cheaper."""
    if task.race.cost < math.inf:
        order = np.argsort(-task.unit_costs, kind="stable")
        _drop_units(task, task.best_fleet, task.race.cost, order, (1, 1 / 2, 1 / 4, 0))


def swaps(task: Task) -> Iterator[Ints]:
    """Add some units of each asset to the best plan's fleet, and drop others in their place.

    Yields the best fleet after each.
    """
    race, order, before = task.race, np.argsort(-task.unit_costs, kind="stable"), math.inf
    while race.bound < race.target and race.cost < before * 0.9:
        before = race.cost
        for asset in order:
            more = task.best_fleet.copy()
            # As many as a twentieth of the cost buys, from one to ten.
            more[asset] += max(1, int(before / max(20 * task.unit_costs[asset], before / 10)))
            if (more := np.minimum(more, task.most))[asset] > task.best_fleet[asset]:
                others_first = np.append(order[order != asset], asset)
                _drop_units(task, more, task.estimate(more), others_first, (1 / 2,))
                yield task.best_fleet


def _drop_units(
    task: Task, fleet: Ints, cost: float, assets: Ints, shares: tuple[float, ...]
) -> None:
    for share in shares:
        for asset in assets:
            while task.unit_costs[asset] and (spare := fleet[asset] - task.fewest[asset]):
                fewer = fleet.copy()
                fewer[asset] -= max(1, int(spare * share))
                if (trial := task.estimate(fewer)) >= cost:
                    break
                fleet, cost = fewer, trial
