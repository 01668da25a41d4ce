"""The Lagrangian dual with the fleet z as a variable, so that one bound holds for every fleet.

    L(π) = Σ_w min_j (c_j + π·a_j) + min_z (fixed cost(z) − π·room(z))

At the best π, an asset's multipliers add up to C_k / b_k, unless its units are at a limit: a unit
then earns exactly what it costs.
"""

import numpy as np

from lngmilp.model.arrays import Floats
from lngmilp.model.cells import asset_of, room_in, units_away
from lngmilp.model.columns import Columns
from lngmilp.search.fleets import Fleet
from lngmilp.search.instance import Instance
from lngmilp.support.rounding import net

_TRACE = 0.1
"""A fraction of a unit below this is rounded down."""


class FreeFleet:
    """A fractional fleet that follows the load, while the ascent moves the multipliers."""

    def __init__(self, instance: Instance, columns: Columns) -> None:
        self._instance, self._columns = instance, columns
        self._rows = slice(np.count_nonzero(~columns.promise_rows))
        """The rows of real assets."""
        self._asset = asset_of(columns.cell[self._rows])
        away = units_away(instance.options, columns.cell[self._rows])
        self._docked = instance.berths[self._asset] * away
        """For each row, the room that docks take."""
        self._worth = instance.unit_costs / instance.berths
        ends = instance.root.low, instance.root.high
        self._least, self._most = map(instance.capacity, ends)
        self._rooms = [room_in(instance.options, end, columns.cell) for end in ends]
        self._capacity = self._most
        """b_k z_k, with z fractional."""

    def bound(self, multipliers: Floats) -> float:
        """L(π), which no plan undercuts.

        An asset's room is convex in its units, so the minimum over z is at one end of their range.
        """
        instance, columns, root = self._instance, self._columns, self._instance.root
        calls_pay = float(columns.least(columns.cost + columns.charges(multipliers)).sum())
        bound = net(calls_pay + instance.fixed_cost(root.low), float(multipliers @ self._rooms[0]))
        fewest, most = (self._totals(multipliers * room) for room in self._rooms)
        buying = instance.unit_costs * np.subtract(root.high, root.low)
        return bound + sum(min(0.0, net(*end)) for end in zip(buying + fewest, most, strict=True))

    def fleet(self) -> Fleet:
        """z rounded up."""
        berths, root = self._instance.berths, self._instance.root
        units = np.divide(self._capacity, berths, out=np.ones(len(berths)), where=berths < np.inf)
        return tuple(map(int, np.ceil(units - _TRACE).clip(root.low, root.high)))

    def even_multipliers(self) -> Floats:
        """Each unit's cost, spread evenly over its asset's rows."""
        multipliers = np.zeros(len(self._columns.room))
        multipliers[self._rows] = self._worth[self._asset] / np.bincount(self._asset)[self._asset]
        return multipliers

    def room(self, multipliers: Floats, load: Floats) -> Floats:
        """The best fleet is fully used wherever π > 0, so take the mean load, weighted by π."""
        # Docks take only a share of a small fractional fleet, so that some room is always left.
        docked = self._docked * np.minimum(self._capacity[self._asset] / (self._docked + 1), 1)
        total = self._totals(multipliers)
        weighted = self._totals(multipliers[self._rows] * (load[self._rows] + docked))
        priced = (total > 0) & (self._worth > 0)
        mean = np.divide(weighted, total, out=self._most.copy(), where=priced)
        self._capacity = mean.clip(self._least, self._most)
        room = np.maximum(self._capacity[self._asset] - docked, 1e-9)
        return np.append(room, self._columns.room[len(room) :])

    def project(self, multipliers: Floats) -> Floats:
        """Scale each asset's multipliers, in place, to the sum that they must have."""
        total = self._totals(multipliers)
        scale = np.divide(self._worth, total, out=np.ones(len(total)), where=total > 0)
        at_limit = np.where(scale < 1, self._capacity >= self._most, self._capacity <= self._least)
        multipliers[self._rows] *= np.where(at_limit, 1.0, scale)[self._asset]
        return multipliers

    def _totals(self, values: Floats) -> Floats:
        return np.bincount(self._asset, values[self._rows], len(self._worth)).astype(float)
