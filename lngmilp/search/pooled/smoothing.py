"""The smoothed Lagrangian dual, in numpy alone, for problems too crowded for an LP.

Relax the capacity rows with multipliers π ≥ 0. Each call w then takes its cheapest column j:

    L(π) = Σ_w min_j (c_j + π·a_j) − π·room  ≤  the operating cost.

L has corners, so replace each min by the soft minimum −T log Σ_j exp(−(c_j + π·a_j) / T), at a
temperature T. Each call then spreads over its columns, and the gradient is their load less the
room. As T falls, π nears the LP's duals. The bound is L itself, so it is true for any π.

The promise is the last row, if there is one. Its multiplier, the price of a late call, is shared
by all calls and can be far larger than the others. So it takes Newton's step, without momentum.
"""

import numpy as np

from lngmilp.model.arrays import Floats, Ints
from lngmilp.model.columns import Columns
from lngmilp.search.clock import Clock
from lngmilp.search.instance import Instance
from lngmilp.search.pooled.fleet_dual import FreeFleet

_STEP_SIZE, _MOMENTUM = 2.0, 0.95
"""The step is in temperatures. Larger values of either make the multipliers swing."""
_PRICING_INTERVAL = 20
"""Iterations on the columns of low reduced cost alone, between two looks at all of them."""
_NEGLIGIBLE = 15.0
"""A column with a reduced cost of so many temperatures has a share of exp(−15), below 1e-6."""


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

    def price_step(self, shares: Floats) -> float:
        """In temperatures, Newton's step for the price that leaves as many late as is allowed."""
        late = np.add.reduceat(shares * self.columns.late, self.columns.firsts)
        excess, curvature = late.sum() - self.columns.room[-1], late @ (1 - late)
        return float(np.clip(excess / (curvature + 1), -2, 2))

    def damping(self, shares: Floats) -> Floats:
        """The mean size of the jobs on each row: they feel that many rows' multipliers at once."""
        weighted = self.load(shares * self._sizes) + 1e-3 * self._sizes.mean()
        return np.asarray(np.maximum(weighted / (self.load(shares) + 1e-3), 1.0))


def _overload(load: Floats, room: Floats) -> Floats:
    """log(load / room), within ±1: the direction of Sinkhorn's scaling."""
    return np.asarray(np.log(load / room).clip(-1.0, 1.0))


def maximise_dual(
    columns: Columns,
    multipliers: Floats,
    temperatures: Floats,
    clock: Clock,
    free: FreeFleet | None = None,
) -> Floats:
    """Projected ascent with momentum, one iteration for each temperature.

    In a long queue the multipliers can swing ever wider. So if L falls by more than smoothing
    explains, it restarts from the best ones at half the pace.
    """
    if has_promise := columns.promise_rows.any():
        multipliers = _with_best_price(columns, multipliers)
    move, pace = np.zeros(len(multipliers)), 1.0

    def evaluate(multipliers: Floats) -> tuple[Floats, float]:
        reduced, value = columns.reduced_costs(multipliers)
        return reduced, free.bound(multipliers) if free else value

    reduced, value = evaluate(multipliers)
    best_value, best = value, (multipliers, reduced)
    for stretch in np.array_split(temperatures, -(-len(temperatures) // _PRICING_INTERVAL)):
        clock.check()
        # Within a stretch, only the columns of low reduced cost can come to have a share.
        reach = _NEGLIGIBLE * stretch[0] + _STEP_SIZE * temperatures[0]
        soft = SoftMinimum(columns.only(reduced <= reach / pace))
        for turn, temperature in enumerate(stretch):
            shares = soft.shares(soft.columns.cost + soft.columns.charges(multipliers), temperature)
            if not turn:
                damping = soft.damping(shares)
            load = soft.load(shares)
            room = free.room(multipliers, load) if free else columns.room
            step = pace * _STEP_SIZE * temperature * _overload(load, room) / damping
            move = step + _MOMENTUM * move
            if has_promise:
                move[-1] = temperature * soft.price_step(shares)
            move = np.maximum(move, -multipliers)
            multipliers = free.project(multipliers + move) if free else multipliers + move
        reduced, value = evaluate(multipliers)
        if value > best_value:
            best_value, best = value, (multipliers, reduced)
        elif value < best_value - _STEP_SIZE * stretch[0] * len(columns.calls):
            (multipliers, reduced), move, pace = best, 0 * move, pace / 2
    return multipliers


def _with_best_price(columns: Columns, multipliers: Floats) -> Floats:
    """The same multipliers on the units, with the price of a late call that maximises L.

    That is the least price at which no more calls than are allowed would choose to be late.
    """
    priced = columns.cost + columns.charges(np.append(multipliers[:-1], 0.0))
    on_time = columns.least(np.where(columns.late, np.inf, priced))
    savings = np.sort(on_time - columns.least(priced))[::-1]
    price = savings[int(columns.room[-1])]
    return np.append(multipliers[:-1], price if price < np.inf else multipliers[-1])


def dive(instance: Instance, columns: Columns, multipliers: Floats, clock: Clock) -> Ints:
    """A column for each call, with few conflicts.

    Each column grows cheaper in proportion to its share, so that the calls commit one by one
    while the multipliers go on pushing them apart.
    """
    count = instance.settings.dive_iterations
    temperature = instance.conflict_cost * instance.settings.cooling[1][1]
    active = columns.reduced_costs(multipliers)[0] <= 60 * temperature
    soft = SoftMinimum(columns.only(active))
    # A little noise decides between equal columns, which would otherwise keep equal shares.
    noise = np.random.default_rng(0).random(active.sum())
    costs, move = soft.columns.cost + temperature / 2 * noise, np.zeros(len(multipliers))
    for turn, pull in enumerate(np.linspace(50, 500, count) / count):
        shares = soft.shares(costs + soft.columns.charges(multipliers), temperature)
        costs -= pull * temperature * shares
        if not turn % _PRICING_INTERVAL:
            clock.check()
            damping = soft.damping(shares)
        step = 3 * temperature * _overload(soft.load(shares), columns.room) / damping + 0.9 * move
        if columns.promise_rows.any():
            step[-1] = temperature * soft.price_step(shares)
        move = np.maximum(step, -multipliers)
        multipliers = multipliers + move
    return np.flatnonzero(active)[soft.columns.cheapest(-shares)]
