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

from lngmilp.model.cells import asset_of, units_away
from lngmilp.model.options import Floats, Ints
from lngmilp.search.clock import Clock
from lngmilp.search.columns import Columns
from lngmilp.search.fleets import Fleet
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


class FreeFleet:
    """With the fleet a variable, L gains Σ_k min_z (C_k − b_k Σ_t π_kt) z over the z allowed.

    So at the best π, an asset's multipliers add up to C_k / b_k, unless its units are at a limit.
    """

    def __init__(self, instance: Instance, columns: Columns) -> None:
        self._rows = slice(np.count_nonzero(~columns.promise_rows))
        """The rows of real assets."""
        self._asset, self._assets = asset_of(columns.cell[self._rows]), len(instance.berths)
        self._room, away = columns.room, units_away(instance.options, columns.cell[self._rows])
        self._docked = instance.berths[self._asset] * away
        """For each row, the room that docks take."""
        self._root, self._berths = instance.root, instance.berths
        self._worth = instance.unit_costs / instance.berths
        self._least, self._most = map(instance.capacity, (instance.root.low, instance.root.high))
        self.capacity = self._most
        """b_k z_k, with z fractional."""

    def fleet(self) -> Fleet:
        """z rounded up, but for traces of an asset."""
        counted = np.isfinite(self._berths)
        units = np.divide(self.capacity, self._berths, out=np.ones(self._assets), where=counted)
        units = np.ceil(units - 0.1).clip(self._root.low, self._root.high)
        return tuple(map(int, units))

    def even_multipliers(self) -> Floats:
        """Each unit's cost, spread evenly over its asset's rows."""
        multipliers = np.zeros(len(self._room))
        multipliers[self._rows] = self._worth[self._asset] / np.bincount(self._asset)[self._asset]
        return multipliers

    def room(self, multipliers: Floats, load: Floats) -> Floats:
        """The best fleet is fully used wherever π > 0, so take the mean load, weighted by π."""
        # An asset that is hardly used is not bought, and then its docks take nothing.
        docked = self._docked * np.minimum(self.capacity[self._asset] / (self._docked + 1), 1)
        total = self._totals(multipliers)
        weighted = self._totals(multipliers[self._rows] * (load[self._rows] + docked))
        priced = (total > 0) & (self._worth > 0)
        mean = np.divide(weighted, total, out=self._most.copy(), where=priced)
        self.capacity = mean.clip(self._least, self._most)
        room = np.maximum(self.capacity[self._asset] - docked, 1e-9)
        return np.append(room, self._room[len(room) :])

    def project(self, multipliers: Floats) -> Floats:
        """Scale each asset's multipliers to the sum that they must have."""
        total = self._totals(multipliers)
        scale = np.divide(self._worth, total, out=np.ones(self._assets), where=total > 0)
        at_limit = np.where(scale < 1, self.capacity >= self._most, self.capacity <= self._least)
        multipliers[self._rows] *= np.where(at_limit, 1.0, scale)[self._asset]
        return multipliers

    def _totals(self, values: Floats) -> Floats:
        return np.bincount(self._asset, values[self._rows], self._assets).astype(float)


def maximise_dual(
    columns: Columns,
    multipliers: Floats,
    temperatures: Floats,
    settings: Settings,
    clock: Clock,
    free: FreeFleet | None = None,
) -> Floats:
    """Projected ascent with momentum, one iteration for each temperature.

    In a long queue the multipliers can swing ever wider. So if L falls by more than smoothing
    explains, it restarts from the best ones at half the pace. A `free` fleet has another L.
    """
    if has_promise := columns.promise_rows.any():
        multipliers = _with_best_price(columns, multipliers)
    move, pace = np.zeros(len(multipliers)), 1.0
    reduced, value = columns.reduced_costs(multipliers)
    best_value, best = value, (multipliers, reduced)
    for stretch in np.array_split(temperatures, len(temperatures) // settings.pricing_interval):
        clock.check()
        reach = settings.active_temperatures * stretch[0] + settings.step_size * temperatures[0]
        soft = SoftMinimum(columns.only(reduced <= reach / pace))
        for turn, temperature in enumerate(stretch):
            shares = soft.shares(soft.columns.cost + soft.columns.charges(multipliers), temperature)
            if not turn:
                damping = soft.damping(shares)
            load = soft.load(shares)
            room = free.room(multipliers, load) if free else columns.room
            step = pace * settings.step_size * temperature * _overload(load, room) / damping
            move = step + settings.momentum * move
            if has_promise:
                move[-1] = temperature * soft.price_step(shares)
            move = np.maximum(move, -multipliers)
            multipliers = free.project(multipliers + move) if free else multipliers + move
        reduced, value = columns.reduced_costs(multipliers)
        if free or value > best_value:
            best_value, best = value, (multipliers, reduced)
        elif value < best_value - settings.setback * stretch[0] * len(columns.calls):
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
        step = 3 * temperature * _overload(soft.load(shares), columns.room) / damping + 0.9 * move
        if columns.promise_rows.any():
            step[-1] = temperature * soft.price_step(shares)
        move = np.maximum(step, -multipliers)
        multipliers = multipliers + move
    return np.flatnonzero(active)[soft.columns.cheapest(-shares)]
