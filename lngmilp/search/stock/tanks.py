"""The assets whose stock matters."""

from typing import NamedTuple

import numpy as np

from lngmilp.model.options import Floats, Options, steps

ROUNDING = 1e-12
"""Sums of the same numbers in another order differ by less than this share."""


class Tank(NamedTuple):
    """A kind of vessel's tank."""

    m3: float
    reload_steps: int
    reload_cost: float


def tanks_of(options: Options) -> dict[int, Tank]:
    """By asset, where reloads cost time or money and one tank may not do."""
    problem, tanks = options.problem, {}
    for index, asset in enumerate(problem.assets):
        if asset.mode == "ship" and asset.tank_m3 and (asset.reload_hours or asset.reload_cost):
            calls = set(options.call[options.asset == index].tolist())
            if sum(problem.calls[call].volume_m3 for call in calls) > asset.tank_m3:
                reload_steps = int(steps(asset.reload_hours, problem.step_hours))
                tanks[index] = Tank(asset.tank_m3, reload_steps, asset.reload_cost)
    return tanks


def tank_shares(options: Options, tanks: dict[int, Tank]) -> Floats:
    """For each option, the share of its tank that each vessel gives; 0 without a tank."""
    problem = options.problem
    sizes = np.array([tanks[k].m3 if k in tanks else np.inf for k in range(len(problem.assets))])
    volumes = np.array([call.volume_m3 for call in problem.calls], dtype=float)
    return np.asarray(volumes[options.call] / options.units / sizes[options.asset])
