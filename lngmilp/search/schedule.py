"""A timetable as the search holds it: an option and a start for each call."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from lngmilp.model.options import Floats, Ints, Mask, Options, all_options
from lngmilp.model.timetable import Booking
from lngmilp.problem import Problem

NO_JOB = -1
STEP_BITS, ASSET_BITS = 41, 6
"""A cell, one asset in one step, is packed into an integer so that cells sort by asset and time."""


def cells(asset: Ints, step: Ints) -> Ints:
    """Pack assets and steps."""
    return (asset << STEP_BITS) + step


def asset_of(cell: Ints) -> Ints:
    """Unpack the assets."""
    return (cell >> STEP_BITS) % (1 << ASSET_BITS)


def capacities(berths: ArrayLike, fleet: ArrayLike) -> Floats:
    """How many units of each asset may be busy at once. No units, no capacity."""
    return np.asarray(np.where(np.greater(fleet, 0), berths, 0.0) * fleet)


def cell_loads(options: Options, option: Ints, start: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """As `Options.loads`, with cells for steps. A call without a job has no load."""
    served = np.flatnonzero(option != NO_JOB)
    job, begin, end, busy = options.loads(option[served], start[served])
    asset = options.asset[option[served]][job]
    return served[job], cells(asset, begin), cells(asset, end), busy


def total_load(low: Ints, high: Ints, amount: Floats | Ints, rows: int) -> Floats:
    """The sum of pieces that each add `amount` to the rows from `low` up to `high`."""
    change = np.bincount(low, amount, rows + 1) - np.bincount(high, amount, rows + 1)
    return np.cumsum(change[:-1], dtype=float)


def distinct(values: Ints) -> Ints:
    """As `np.unique`, which hashes first and is several times slower on cells."""
    values = np.sort(values)
    return values[np.diff(values, prepend=-1) > 0]


@dataclass(frozen=True)
class Schedule:
    """Jobs that keep within a fleet. A call that fits nowhere has NO_JOB, at infinite cost."""

    options: Options
    option: Ints
    start: Ints
    crews: dict[int, tuple[int, ...]] = field(default_factory=dict)
    """For a call served from vessels' stock, which vessels."""
    docked: dict[int, tuple[int, ...]] = field(default_factory=dict)
    """For an asset with crews, which vessel takes each of its `Docks.absences`."""

    @classmethod
    def of_bookings(cls, problem: Problem, bookings: Sequence[Booking | None]) -> "Schedule":
        """The reverse of `bookings`, without crews."""
        options = all_options(problem)
        asset, units, start = (
            np.array([b[:3] if b else (0, 0, 0) for b in bookings]).reshape(-1, 3).T
        )
        booked = (options.asset == asset[options.call]) & (options.units == units[options.call])
        option = np.full(len(bookings), NO_JOB)
        option[options.call[booked]] = np.flatnonzero(booked)
        return cls(options, option, start.astype(np.int64))

    def costs(self) -> Floats:
        """Each call's cost."""
        costs = self.options.unserved_cost.copy()
        served = self.option != NO_JOB
        costs[served] = self.options.cost(self.option[served], self.start[served])
        return costs

    def late(self) -> Mask:
        """Which calls count against the promise: those that are late, and those that are lost."""
        late, served = self.options.needs_job.copy(), self.option != NO_JOB
        late[served] = self.options.is_late(self.option[served], self.start[served])
        return late

    def bookings(self) -> list[Booking | None]:
        """The jobs, as `make_plan` takes them."""
        asset, units = self.options.asset.tolist(), self.options.units.tolist()
        jobs = enumerate(zip(self.option.tolist(), self.start.tolist(), strict=True))
        return [
            None if at == NO_JOB else Booking(asset[at], units[at], start, self.crews.get(call, ()))
            for call, (at, start) in jobs
        ]

    def moments(self) -> Floats:
        """Each call's start, or its arrival if it has no job."""
        problem = self.options.problem
        arrival = np.array([call.arrival for call in problem.calls]) / problem.step_hours
        return np.where(self.option == NO_JOB, arrival, self.start)

    def order(self) -> Ints:
        """The calls by their moments."""
        return np.argsort(self.moments(), kind="stable")

    def with_jobs(self, calls: Ints, option: Ints, start: Ints) -> "Schedule":
        """A copy in which some calls have other jobs."""
        changed = Schedule(self.options, self.option.copy(), self.start.copy())
        changed.option[calls], changed.start[calls] = option, start
        return changed

    def fleet(self) -> Ints:
        """The fewest units that do the jobs."""
        assets = self.options.problem.assets
        _, begin, end, busy = cell_loads(self.options, self.option, self.start)
        rows = distinct(begin)
        load = total_load(rows.searchsorted(begin), rows.searchsorted(end), busy, len(rows))
        peak = np.zeros(len(assets))
        np.maximum.at(peak, asset_of(rows), load)
        for call, crew in self.crews.items():
            asset = self.options.asset[self.option[call]]
            peak[asset] = max(peak[asset], max(crew) + 1)
        for asset, vessels in self.docked.items():
            peak[asset] = max(peak[asset], max(vessels) + 1)
        units = np.maximum(np.ceil(peak / [asset.berths for asset in assets]), peak > 0)
        return units.astype(np.int64)
