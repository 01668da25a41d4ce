"""A timetable as the search holds it: an option and a start for each call."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from lngmilp.model.arrays import Floats, Ints, Mask
from lngmilp.model.cells import (
    NO_JOB,
    STEP_BITS,
    asset_of,
    cell_loads,
    cells,
    distinct,
    late_calls,
    tightest_cells,
    total_load,
    units_for,
)
from lngmilp.model.options import Options, all_options
from lngmilp.model.timetable import Booking
from lngmilp.problem import Problem

__all__ = ["NO_JOB", "STEP_BITS", "Schedule", "asset_of", "cells", "distinct"]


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
        return late_calls(self.options, np.arange(len(self.option)), self.option, self.start)

    def excess_late(self) -> int:
        """How many more calls are late or lost than the promise allows."""
        most = self.options.most_late
        return 0 if most is None else max(0, int(self.late().sum()) - most)

    def cost(self) -> float:
        """All calls' cost; inf if the promise is broken."""
        return np.inf if self.excess_late() else float(self.costs().sum())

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
        """The fewest units that do the jobs, with those that are in dock meanwhile."""
        options = self.options
        _, begin, end, busy = cell_loads(options, self.option, self.start)
        rows = tightest_cells(options, begin)
        load = total_load(rows.searchsorted(begin), rows.searchsorted(end), busy, len(rows))
        rows, load = rows[load > 0], load[load > 0]
        units = np.zeros(len(options.docks), dtype=np.int64)
        np.maximum.at(units, asset_of(rows), units_for(options, rows, load))
        for call, crew in self.crews.items():
            asset = options.asset[self.option[call]]
            units[asset] = max(units[asset], max(crew) + 1)
        for asset, vessels in self.docked.items():
            units[asset] = max(units[asset], max(vessels) + 1)
        return units
