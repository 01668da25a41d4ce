"""The smoothed Lagrangian dual, in numpy alone, for problems too crowded for an LP.

Relax the capacity rows with multipliers π ≥ 0. Each call w then takes its cheapest column j:

    L(π) = Σ_w min_j (c_j + π·a_j) − π·room  ≤  the operating cost.

L has corners, so replace each min by the soft minimum −T log Σ_j exp(−(c_j + π·a_j) / T), at a
temperature T. Each call then spreads over its columns, and the gradient is their load less the
room. As T falls, π nears the LP's duals. The bound is L itself, so it is true for any π.
"""

import numpy as np

from lngmilp.model.options import Floats, Ints
from lngmilp.search.clock import Clock
from lngmilp.search.columns import Columns
from lngmilp.search.instance import Instance
from lngmilp.search.settings import Settings


class SoftMinimum:
    """The calls' shares of some columns, and the step that those ask of the multipliers."""

    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self._counts = np.diff(columns.firsts, append=len(columns.cost))
        self._sizes = columns.charges(np.ones(len(columns.room)))
        self._events = columns.events.T

    def shares(self, values: Floats, temperature: float) -> Floats:
        """x_j = exp(−v_j / T) / Σ_{i of the same call} exp(−v_i / T)."""
        weights = np.repeat(self.columns.least(values), self._counts) - values
        weights = np.exp(np.maximum(weights / temperature, -30.0))
        totals = np.add.reduceat(weights, self.columns.firsts)
        return np.asarray(weights / np.repeat(totals, self._counts))

    def load(self, shares: Floats) -> Floats:
        """Σ_j a_jt x_j."""
        return np.asarray(np.cumsum(self._events @ shares)[:-1].clip(1e-9))

    def overload(self, shares: Floats) -> Floats:
        """log(load / room), within ±1: the direction of Sinkhorn's scaling."""
        return np.log(self.load(shares) / self.columns.room).clip(-1.0, 1.0)

    def damping(self, shares: Floats) -> Floats:
        """The mean size of the jobs on each row: they feel that many rows' multipliers at once."""
        weighted = self.load(shares * self._sizes) + 1e-3 * self._sizes.mean()
        return np.asarray(np.maximum(weighted / (self.load(shares) + 1e-3), 1.0))


def maximise_dual(
    columns: Columns, multipliers: Floats, temperatures: Floats, settings: Settings, clock: Clock
) -> Floats:
    """Projected ascent with momentum, one iteration for each temperature."""
    move = np.zeros(len(multipliers))
    for stretch in np.array_split(temperatures, len(temperatures) // settings.pricing_interval):
        clock.check()
        reach = settings.active_temperatures * stretch[0] + settings.step_size * temperatures[0]
        soft = SoftMinimum(columns.only(columns.reduced_costs(multipliers)[0] <= reach))
        for turn, temperature in enumerate(stretch):
            shares = soft.shares(soft.columns.cost + soft.columns.charges(multipliers), temperature)
            if not turn:
                damping = soft.damping(shares)
            step = settings.step_size * temperature * soft.overload(shares) / damping
            move = np.maximum(step + settings.momentum * move, -multipliers)
            multipliers = multipliers + move
    return multipliers


def dive(instance: Instance, columns: Columns, multipliers: Floats, clock: Clock) -> Ints:
    """A column for each call, with few conflicts.

    Each column grows cheaper in proportion to its share, so that the calls commit one by one
    while the multipliers go on pushing them apart.
    """
    settings = instance.settings
    temperature, count = (
        settings.dive_temperature * instance.conflict_cost,
        settings.dive_iterations,
    )
    active = columns.reduced_costs(multipliers)[0] <= 60 * temperature
    soft = SoftMinimum(columns.only(active))
    noise = np.random.default_rng(0).random(active.sum())
    costs, move = soft.columns.cost + temperature / 2 * noise, np.zeros(len(multipliers))
    for turn, pull in enumerate(np.linspace(50, 500, count) / count):
        shares = soft.shares(costs + soft.columns.charges(multipliers), temperature)
        costs -= pull * temperature * shares
        if not turn % settings.pricing_interval:
            clock.check()
            damping = soft.damping(shares)
        step = 3 * temperature * soft.overload(shares) / damping + 0.9 * move
        move = np.maximum(step, -multipliers)
        multipliers = multipliers + move
    return np.flatnonzero(active)[soft.columns.cheapest(-shares)]
