"""Benders decomposition, for many assets and calls with many starts.

The master is a facility location problem: it buys units, and gives each call an option y at the
cost of its first start, as if no two jobs collided. Delays on asset k add θ_k ≥ 0:

    min Σ_k C_k z_k + Σ_o c_o y_o + Σ_k θ_k,   one option for each call,   y_o ≤ [z_k ≥ units_o].

The work on a fleet then adds rows that every plan obeys, so its optimum stays a bound.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lngmilp.model.arrays import Floats, Ints, Mask
from lngmilp.model.cells import NO_JOB, PROMISE, asset_of, cells, step_of
from lngmilp.model.highs import solve_milp
from lngmilp.model.options import spread
from lngmilp.search.clock import Clock
from lngmilp.search.fleets import Box, Fleet
from lngmilp.search.instance import Instance
from lngmilp.search.multipliers import Multipliers

_WIDEST_ROW = 1e6
"""A row with larger entries, beside θ's 1, could mislead HiGHS."""
_WHOLE = 1e-6
"""HiGHS's own tolerance for a whole number."""


class Node(NamedTuple):
    """A box's bound, with the LP's fleet if that is whole, or else the parts to branch into."""

    bound: float
    fleet: Fleet | None = None
    parts: Sequence[Box] = ()


class Master:
    """Its variables are the options, a lost call for each call, each unit for sale, and θ."""

    def __init__(self, instance: Instance, best_cost: float) -> None:
        self._instance, options, root = instance, instance.options, instance.root
        least, prices = instance.least_costs(root.high), instance.unit_costs
        self._least, self._scale = float(least.sum()), instance.conflict_cost
        self._paid = self._least + instance.fixed_cost(root.low)
        budget = _budget(instance, root, best_cost)
        # Units that cost nothing are all taken.
        self._low = np.where(prices > 0, root.low, root.high)
        high = _affordable(root, prices, budget)
        self.root, spare = Box(tuple(self._low.tolist()), tuple(high.tolist())), high - self._low
        self._asset, place = spread(spare)
        self._rank = self._low[self._asset] + place + 1
        """For each unit for sale, which one of its asset it is: the first, the second, …"""
        call = np.append(options.call, instance.calls)
        excess = np.append(instance.earliest_cost, options.unserved_cost) - least[call]
        needed = (instance.units_needed - self._low[options.asset]).astype(int)
        usable = np.isfinite(excess) & (excess <= budget)
        usable[: len(needed)] &= needed <= spare[options.asset]
        self._excess = np.where(usable, excess, 0.0)
        """What each option or lost call costs above the least for its call."""
        self._units = len(call) + np.arange(len(self._asset))
        self._delays = len(call) + len(self._asset) + np.arange(len(prices))
        self.costs = np.r_[self._excess, prices[self._asset], np.full(len(prices), self._scale)]
        self._upper = np.r_[usable, np.ones(len(self._asset)), np.full(len(prices), math.inf)]

        first_unit = len(call) + np.cumsum(spare) - spare
        linked = np.flatnonzero(usable[: len(needed)] & (needed > 0))
        later = self._units[place > 0]
        better, worse = _dominance(instance, spare == 1)
        blocks = [
            # Each call takes one option, or is lost.
            self._matrix(call, np.arange(len(call)), np.ones(len(call))),
            # An option needs its units.
            self._at_least(first_unit[options.asset[linked]] + needed[linked] - 1, linked),
            # An asset's units are bought in order, and a better asset before a worse one.
            self._at_least(later - 1, later),
            self._at_least(first_unit[better], first_unit[worse]),
        ]
        lower = np.append(np.ones(len(least)), np.zeros(len(linked) + len(later) + len(better)))
        self.rows: tuple[sparse.csr_array, Floats] = sparse.vstack(blocks, format="csr"), lower
        """The matrix and its lower limits. Adding a row replaces both, and changes neither."""
        if options.most_late is not None:
            # An option whose first start is late is late from any start, and so is a lost call.
            late = np.flatnonzero(np.append(options.first > options.due, options.needs_job))
            row = np.zeros(len(self.costs))
            row[late] = -1.0
            self._add(row, -options.most_late)
        self._columns = instance.columns(root.high)

    def relax(self, box: Box, best_cost: float, clock: Clock) -> Node:
        """The LP for a box. Its bound holds for any cheapest plan that the master has there."""
        instance, options, unit = self._instance, self._instance.options, self._instance.cost_unit
        high = _affordable(box, instance.unit_costs, _budget(instance, box, best_cost))
        x, free = np.zeros(len(self.costs)), self._upper > 0
        x[self._units] = bought = self._rank <= np.take(box.low, self._asset)
        free[self._units] = ~bought & (self._rank <= high[self._asset])
        free[: len(options.call)] &= instance.units_needed <= high[options.asset]
        # Deep in the tree, few columns are free and few rows can bind. HiGHS gets only those.
        matrix, limits = self.rows
        lower, rows = limits - matrix @ x, matrix[:, free]
        is_call = np.arange(len(lower)) < len(instance.calls)
        binds = is_call | (rows.minimum(0) @ np.ones(rows.shape[1]) < lower)
        answer = solve_milp(
            self.costs[free] / unit,
            rows[binds],
            (lower[binds], np.where(is_call[binds], 1, math.inf)),
            (0, self._upper[free]),
            0,
            seconds=clock.seconds_left,
        )
        bound = self._paid + float(self.costs @ x) + answer.bound * unit
        if answer.x is None:
            return Node(bound)
        x[free] = answer.x
        z = x[self._units]
        units = self._low + np.bincount(self._asset, z, len(self._low))
        doubt = np.minimum(z, 1 - z)
        if not (doubt > _WHOLE).any():
            return Node(bound, fleet=tuple(units.round().astype(int).tolist()))
        at_stake = np.where(doubt > _WHOLE, doubt * self.costs[self._units], 0.0)
        asset = int(self._asset[at_stake.argmax()])
        return Node(bound, parts=box.split(asset, int(units[asset])))

    def add_logic_cut(self, fleet: Fleet, operating_cost: float) -> None:
        """Pay this bound on the fleet's operating cost, or buy a unit that it lacks.

        The fleet must have all of the units that cost nothing, as those have no columns here.
        """
        if (excess := operating_cost - self._least) * _WIDEST_ROW > self._scale:
            row = np.zeros(len(self.costs))
            row[: len(self._excess)] = np.minimum(self._excess / excess, 1)
            row[self._units] = self._rank == np.array(fleet)[self._asset] + 1
            if excess < math.inf:
                # Rounding θ's entry up keeps the row true, and keeps HiGHS from dropping it.
                row[self._delays] = max(self._scale / excess, 1 / _WIDEST_ROW)
            self._add(row, 1.0)

    def add_lagrangian_cuts(self, fleet: Fleet, multipliers: Multipliers) -> None:
        """θ_k ≥ Σ_o (min over starts of c_j + π·a_j, less c_o) y_o − b_k z_k Σ_t π_kt, for any π.

        An asset outside the fleet gets the multipliers of its mode: it would meet the same rush.
        A dock only takes room away, so the row is true without it.
        """
        instance, columns, options = self._instance, self._columns, self._instance.options
        real = asset_of(multipliers.cells) != PROMISE
        multipliers = Multipliers(multipliers.cells[real], multipliers.values[real])
        modes, parts = np.array([a.mode for a in instance.problem.assets]), [multipliers]
        for asset in np.flatnonzero(np.equal(fleet, 0)):
            alike = modes[asset_of(multipliers.cells)] == modes[asset]
            step = step_of(multipliers.cells[alike])
            parts.append(Multipliers(cells(np.array(asset), step), multipliers.values[alike]))
        multipliers = Multipliers.sum(parts)
        # A start that is not listed costs at least its call's stand-in.
        stand_in, unlisted = np.full(len(instance.calls), math.inf), columns.option == NO_JOB
        stand_in[columns.whose[unlisted]] = columns.cost[unlisted]
        priced = np.append(stand_in[options.call], 0.0)
        charges = multipliers.charges(options, columns.option, columns.start)
        np.minimum.at(priced, columns.option, columns.cost + charges)
        delay = (priced[:-1] - instance.earliest_cost).clip(0) / self._scale
        delay[(self._upper[: len(delay)] == 0) | np.isinf(delay)] = 0.0
        totals = multipliers.totals(len(fleet)) / self._scale
        for asset in np.flatnonzero((totals > 0) & np.isfinite(instance.berths)):
            row, worth = np.zeros(len(self.costs)), totals[asset] * instance.berths[asset]
            row[: len(delay)] = -delay * (options.asset == asset)
            if -row.sum() > worth and max(worth, -row.min()) < _WIDEST_ROW:
                row[self._units[self._asset == asset]], row[self._delays[asset]] = worth, 1
                self._add(row, -worth * self._low[asset])

    def _add(self, row: Floats, lower: float) -> None:
        largest = max(np.abs(row).max(), 1.0)
        blocks = [self.rows[0], sparse.csr_array(row[None] / largest)]
        self.rows = sparse.vstack(blocks, format="csr"), np.append(self.rows[1], lower / largest)

    def _at_least(self, larger: Ints, smaller: Ints) -> sparse.csr_array:
        row, signs = np.tile(np.arange(len(larger)), 2), np.repeat([1.0, -1.0], len(larger))
        return self._matrix(row, np.append(larger, smaller), signs)

    def _matrix(self, row: Ints, column: Ints, value: Floats) -> sparse.csr_array:
        places = row.astype(np.int32), column.astype(np.int32)
        return sparse.csr_array((value, places), shape=(row.max(initial=-1) + 1, len(self.costs)))


def _budget(instance: Instance, box: Box, best_cost: float) -> float:
    """What costs more than this, on top of what the box pays anyway, is in no cheapest plan."""
    paid = instance.fixed_cost(box.low) + float(instance.least_costs(box.high).sum())
    return max(0.0, best_cost * (1 + 1e-9) + instance.tolerance - paid) if paid < math.inf else 0.0


def _affordable(box: Box, prices: Floats, budget: float) -> Ints:
    """The most units of each asset within that budget."""
    spare = np.where(prices > 0, budget / np.maximum(prices, 1e-30), math.inf)
    return np.asarray(np.minimum(box.high, box.low + spare), dtype=np.int64)


def _dominance(instance: Instance, single: Mask) -> tuple[Ints, Ints]:
    """Pairs of single units, of which some cheapest plan buys the first if it buys the second.

    The first costs no more and can do each job of the second, from the same start, no slower and
    no dearer, and it has no dock and no closure that the second lacks. So a plan with the second
    alone can hand all its jobs over, and none becomes late. Twins go by their order.
    """
    options, problem = instance.options, instance.problem
    single = single & np.equal(instance.root.low, 0) & np.equal(instance.allowed.high, 1)
    single &= instance.most_away == 0
    single[options.asset[options.waves > 1]] = False
    job = np.unique(options.call + len(instance.calls) * options.units, return_inverse=True)[1]
    busy = options.alongside + options.rest_steps
    figures = np.full((len(single), job.max(initial=0) + 1, 5), math.inf)
    figures[options.asset, job] = np.stack(
        [options.variable_cost, options.alongside, busy, options.first, -options.last], axis=1
    )
    closed = [[asset.is_among(c.assets) for c in problem.closures] for asset in problem.assets]
    table = np.c_[figures.reshape(len(single), -1), closed, instance.unit_costs, -instance.berths]
    no_worse = np.array([(row <= table).all(axis=1) for row in table]) & single & single[:, None]
    better, worse = np.nonzero(no_worse & (~no_worse.T | np.triu(no_worse, 1)))
    return better, worse
