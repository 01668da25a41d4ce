"""A problem as the search sees it: the options, the fleets allowed, and the scales of its costs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from lngmilp.model.arrays import Floats, Ints, Mask
from lngmilp.model.cells import berths_of, capacities
from lngmilp.model.options import Options, list_options
from lngmilp.problem import Problem
from lngmilp.search.columns import Columns, affordable_delay, list_columns
from lngmilp.search.fleets import Box, Cut
from lngmilp.search.settings import Settings
from lngmilp.support.rounding import net

_DRIFT = 1e-7
"""Rounding allows for this relative error, so that noise never moves a bound by a whole grain."""


@dataclass(frozen=True)
class Instance:
    """`dataclasses.replace` gives a variant, such as one with other costs."""

    options: Options
    allowed: Box
    """The fleets that the port and the caller allow."""
    settings: Settings = field(default_factory=Settings)

    @classmethod
    def of(
        cls, problem: Problem, given: Mapping[str, int], settings: Settings | None = None
    ) -> Self:
        """A problem in which some assets' units are `given`."""
        allowed = Box.of_port(problem)
        for index, asset in enumerate(problem.assets):
            if (units := given.get(asset.name)) is not None:
                allowed = allowed.at_least(index, units).at_most(index, units)
        return cls(list_options(problem), allowed, settings or Settings())

    @property
    def problem(self) -> Problem:
        """What is being solved."""
        return self.options.problem

    @cached_property
    def calls(self) -> Ints:
        """0, 1, 2, …"""
        return np.arange(len(self.problem.calls))

    # Fleets

    @cached_property
    def root(self) -> Box:
        """The fleets worth searching. With units of its own for every call, more cannot help."""
        enough = np.maximum(np.ceil(self._peaks.sum(axis=0) / self.berths), self._peaks.any(axis=0))
        high = (enough + self.most_away * (enough > 0)).clip(self.allowed.low, self.allowed.high)
        return Box(self.allowed.low, tuple(map(int, high)))

    @cached_property
    def most_away(self) -> Ints:
        """For each asset, the most units that docks take at once."""
        return np.array([docks.most for docks in self.options.docks])

    @cached_property
    def _peaks(self) -> Ints:
        """For each call and asset, the most units that a job keeps busy."""
        peaks = np.zeros((len(self.calls), len(self.berths)), dtype=np.int64)
        np.maximum.at(peaks, (self.options.call, self.options.asset), self.options.peak)
        return peaks

    @cached_property
    def units_needed(self) -> Floats:
        """For each option, the fewest units of its asset that can do it."""
        return np.maximum(np.ceil(self.options.peak / self.berths[self.options.asset]), 1.0)

    @cached_property
    def _widest(self) -> Ints:
        return np.asarray(self._peaks.max(axis=0, initial=0))

    @cached_property
    def unit_costs(self) -> Floats:
        """C_k, the fixed cost of a unit of each asset."""
        return np.array(self.problem.unit_costs, dtype=float)

    @cached_property
    def berths(self) -> Floats:
        """b_k, the jobs that a unit of each asset does at once."""
        return berths_of(self.options)

    def capacity(self, fleet: ArrayLike) -> Floats:
        """b_k z_k."""
        return capacities(self.berths, fleet)

    def fixed_cost(self, fleet: ArrayLike) -> float:
        """Σ_k C_k (z_k − owned_k)."""
        return float(self.unit_costs @ np.subtract(fleet, [a.owned for a in self.problem.assets]))

    # Cuts

    def flat_cut(self, fleet: ArrayLike, bound: float) -> Cut:
        """From a bound on a fleet's operating cost, which holds for all smaller fleets too."""
        units = tuple(np.asarray(fleet).tolist())
        return Cut(Box(units, units), float(bound), (0.0,) * len(units))

    def total_cut(self, box: Box, bound: float) -> Cut:
        """From a bound on the total cost of every fleet in a box."""
        return Cut(box, bound - self.fixed_cost(box.low), tuple(self.problem.unit_costs))

    def lagrangian_cut(self, fleet: ArrayLike, bound: float, totals: Floats) -> Cut:
        """From a fleet's Lagrangian bound, with multipliers whose `totals` are Σ_t π_kt.

        The same multipliers bound any fleet z: operating cost ≥ bound − Σ_k b_k totals_k (z_k −
        fleet_k). There are two exceptions. A job that this fleet could never do had no column, so
        the cut stops short of the fleets that could do it. And once a dock takes every unit, a
        unit fewer takes no more room away, so the cut stays level below that size.
        """
        fleet = np.asarray(fleet, dtype=np.int64)
        savings = totals * np.where(np.isfinite(self.berths), self.berths, 0.0)
        has_all_jobs = self.capacity(fleet) >= self._widest
        has_all_jobs &= (self.most_away == 0) | (self.most_away < fleet)
        high = np.where(has_all_jobs, self.root.high, fleet)
        low = np.maximum(self.root.low, np.minimum(fleet, self.most_away))
        # Whoever uses the cut takes the savings off again, so those terms cancel.
        value = net(bound + float(savings @ fleet), float(savings @ low))
        return Cut(Box(tuple(low.tolist()), tuple(high.tolist())), value, tuple(savings.tolist()))

    # Jobs

    @cached_property
    def earliest_cost(self) -> Floats:
        """Each option's cost at its first start."""
        return self.options.cost(np.arange(len(self.options.call)), self.options.first)

    def fits(self, fleet: ArrayLike) -> Mask:
        """Which options the fleet has enough units for, while none is in dock."""
        return np.asarray(self.options.peak <= self.capacity(fleet)[self.options.asset])

    def least_costs(self, fleet: ArrayLike) -> Floats:
        """What each call would cost if it had the fleet to itself."""
        costs, fits = self.options.unserved_cost.copy(), self.fits(fleet)
        np.minimum.at(costs, self.options.call[fits], self.earliest_cost[fits])
        return costs

    def can_be_on_time(self, fleet: ArrayLike) -> Mask:
        """Which calls would have a job that is on time, if each had the fleet to itself."""
        options = self.options
        on_time = self.fits(fleet) & (options.first <= options.due)
        return np.bincount(options.call[on_time], minlength=len(self.calls)) > 0

    def least_cost(self, fleet: ArrayLike) -> float:
        """The sum of `least_costs`; inf if more calls can never be on time than may be late."""
        most, needs_job = self.options.most_late, self.options.needs_job
        if most is not None and (needs_job & ~self.can_be_on_time(fleet)).sum() > most:
            return np.inf
        return float(self.least_costs(fleet).sum())

    @cached_property
    def on_time_delay(self) -> Ints:
        """For each call, the longest that one of its jobs can wait and still be on time."""
        options = self.options
        delay = np.zeros(len(self.calls), dtype=np.int64)
        np.maximum.at(delay, options.call, options.due - options.first)
        return delay

    def columns(self, fleet: ArrayLike, calls: Ints | None = None) -> Columns:
        """Some calls' columns, or all. They are not kept, as only one fleet's fit in memory."""
        calls = self.calls if calls is None else calls
        delay = np.full(len(calls), self._listed_delay)
        return list_columns(self.options, calls, fleet, delay)

    @cached_property
    def _listed_delay(self) -> int:
        """Even a few calls get a fifteenth of the largest list, as they may form a long queue."""
        settings = self.settings
        pieces = settings.most_pieces // 15 + settings.pieces_per_call * len(self.calls)
        return affordable_delay(self.options, min(settings.most_pieces, pieces))

    # Scales

    @cached_property
    def grain(self) -> float:
        """The most whole cents of which every job's cost is a multiple; else 0."""
        options, hours = self.options, self.problem.step_hours
        late, wait, unserved = options.late_rate, options.wait_rate, options.unserved_cost
        # `Options.cost` is a sum of whole multiples of these.
        terms = [options.variable_cost, unserved[np.isfinite(unserved)], late * hours, wait * hours]
        terms += [late * options.departure, wait * options.arrival, options.late_fee]
        cents = 100 * np.concatenate(terms)
        whole = np.abs(cents).round().clip(max=1e11)
        exact = (np.abs(np.abs(cents) - whole) <= 1e-14 * whole).all()
        return int(np.gcd.reduce(whole.astype(np.int64))) / 100 if exact else 0.0

    def round_up(self, bound: ArrayLike) -> Floats:
        """A bound on some jobs' cost, raised to a multiple of the grain, as that cost is one.

        Costs nudged to break ties are no multiples, but `_noise` exceeds all their nudges.
        """
        bound = np.asarray(bound, dtype=float)
        if not self.grain:
            return bound
        safe = bound * (1 - _DRIFT) - self._noise
        return np.asarray(np.maximum(np.ceil(safe / self.grain) * self.grain, bound))

    def just_below(self, cost: float) -> float:
        """The most that some jobs can cost, if they are cheaper than this."""
        below = cost - self.tolerance
        if not self.grain or cost == np.inf:
            return below
        return min(below, below // self.grain * self.grain * (1 + _DRIFT) + self._noise)

    @property
    def _noise(self) -> float:
        return self.tolerance * (10 + len(self.calls))

    @cached_property
    def least_load(self) -> float:
        """The units that are busy on average, if every call takes its lightest job."""
        options, work = self.options, np.full(len(self.calls), np.inf)
        np.minimum.at(work, options.call, options.units * (options.alongside + options.rest_steps))
        span = (options.first + options.alongside).max() - options.first.min()
        return float(work[np.isfinite(work)].sum() / span)

    @cached_property
    def conflict_cost(self) -> float:
        """About what it costs a call to give way to another: the scale of all temperatures."""
        options = self.options
        hours = options.alongside * self.problem.step_hours
        delay = (options.late_rate + options.wait_rate) * hours + options.late_fee
        switch = self.earliest_cost - self.least_costs(self.root.high)[options.call]
        lost = options.unserved_cost[options.call] - self.earliest_cost
        costs = np.minimum(np.where(delay > 0, delay, switch), np.maximum(lost, 0.0))
        costs = costs[np.isfinite(costs) & (costs > 0)]
        # The mean, unless a few prohibitive costs make it.
        return float(min(costs.mean(), 10 * np.median(costs))) if len(costs) else 1.0

    @cached_property
    def penalty(self) -> float:
        """A cost for an unserved call, high enough that relaxations seldom choose it."""
        dearest = self.unit_costs.max() + self.earliest_cost.max(initial=0)
        return float(min(dearest + 1e3 * self.conflict_cost, 1e11 * self.cost_unit))

    @cached_property
    def cost_unit(self) -> float:
        """The unit in which HiGHS sees costs. A call then costs 1e4 to 1e9 of them.

        So HiGHS's absolute tolerances, near 1e-6, do not matter, and nothing overflows.
        """
        least = self.least_costs(self.root.high)
        mean = least[np.isfinite(least)].sum() / max(1, len(least))
        rates = np.concatenate([self.options.late_rate, self.options.wait_rate])
        costs = np.concatenate(
            [
                rates * self.problem.step_hours,
                self.options.late_fee,
                self.earliest_cost,
                self.unit_costs,
            ]
        )
        smallest = costs[costs > 0].min(initial=1e3)
        return float(max(min(1.0, mean / 1e4 or smallest / 1e3), mean / 1e9))

    def unit_for(self, costs: Floats) -> float:
        """`cost_unit`, unless these costs would near the 1e20 that HiGHS takes for infinite."""
        return max(self.cost_unit, float(costs.max(initial=0)) / 1e17)

    @cached_property
    def tolerance(self) -> float:
        """Differences in cost below this come from breaking ties, or from HiGHS's tolerances."""
        return 1e-4 * self.cost_unit
