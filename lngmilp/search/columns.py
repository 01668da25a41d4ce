"""The pattern model of some calls, kept as intervals: jobs are columns, and cells are rows."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from lngmilp.model.options import Floats, Ints, Mask, Options, spread
from lngmilp.search.schedule import (
    ASSET_BITS,
    NO_JOB,
    STEP_BITS,
    asset_of,
    cell_loads,
    distinct,
    total_load,
)

GROUP_SHIFT = STEP_BITS + ASSET_BITS


@dataclass(frozen=True)
class Columns:
    """Jobs sorted by call. Each piece of a job's load covers the rows from `low` up to `high`.

    A call may have one column with NO_JOB, which loads nothing. It stands for losing the call,
    or for all the starts too late to be listed, at the least that these cost. So the columns are
    a relaxation, and an exact model if no call needs that stand-in.
    """

    options: Options
    calls: Ints
    whose: Ints
    """For each column, its place in `calls`."""
    option: Ints
    start: Ints
    cost: Floats
    piece: Ints
    """For each piece, its column."""
    low: Ints
    high: Ints
    busy: Ints
    cell: Ints
    """For each row, its cell."""
    room: Floats
    """For each row, the units to be had."""

    @cached_property
    def firsts(self) -> Ints:
        """Each call's first column."""
        return np.searchsorted(self.whose, np.arange(len(self.calls)))

    @property
    def complete(self) -> bool:
        """Whether every call has a column. If not, there is no timetable."""
        return bool(np.bincount(self.whose, minlength=len(self.calls)).all())

    @property
    def entries(self) -> int:
        """The non-zeros in the capacity rows."""
        return int((self.high - self.low).sum())

    @cached_property
    def events(self) -> sparse.csr_array:
        """A row for each column: +busy at the row where a piece begins, −busy where it ends."""
        offsets = 2 * np.searchsorted(self.piece, np.arange(len(self.cost) + 1))
        where = np.stack([self.low, self.high], axis=1).ravel()
        change = np.stack([self.busy, -self.busy], axis=1).ravel().astype(float)
        return sparse.csr_array(
            (change, where.astype(np.int32), offsets.astype(np.int32)),
            shape=(len(self.cost), len(self.room) + 1),
        )

    def charges(self, multipliers: Floats) -> Floats:
        """π·a_j: what each column pays for its units, at a multiplier for each row."""
        return np.asarray(self.events @ np.concatenate([[0.0], -np.cumsum(multipliers)]))

    def reduced_costs(self, multipliers: Floats) -> tuple[Floats, float]:
        """r_j = c_j + π·a_j less the least of its call, and L(π) = Σ_w those least − π·room.

        A timetable keeps within the room, so it costs at least L(π) + Σ r_j over its jobs.
        """
        priced = self.cost + self.charges(multipliers)
        least = self.least(priced)
        return priced - least[self.whose], float(least.sum() - multipliers @ self.room)

    def least(self, values: Floats) -> Floats:
        """For each call, the least of its columns' values."""
        return np.minimum.reduceat(values, self.firsts)

    def cheapest(self, values: Floats) -> Ints:
        """For each call, its first column with the least value."""
        ties = np.flatnonzero(values <= self.least(values)[self.whose])
        return ties[np.searchsorted(ties, self.firsts)]

    def matrices(self) -> tuple[sparse.csc_array, sparse.csc_array]:
        """The rows that give each call one job, and the capacity rows."""
        count = len(self.cost)
        one_job = sparse.csc_array(
            (np.ones(count), self.whose, np.arange(count + 1)), shape=(len(self.calls), count)
        )
        piece, place = spread(self.high - self.low)
        offsets = np.searchsorted(self.piece[piece], np.arange(count + 1))
        entries = (self.busy[piece].astype(float), self.low[piece] + place, offsets)
        return one_job, sparse.csc_array(entries, shape=(len(self.room), count))

    def only(self, keep: Mask) -> Self:
        """Some of the columns, with all the rows."""
        kept = keep[self.piece]
        return replace(
            self,
            whose=self.whose[keep],
            option=self.option[keep],
            start=self.start[keep],
            cost=self.cost[keep],
            piece=(np.cumsum(keep) - 1)[self.piece[kept]],
            low=self.low[kept],
            high=self.high[kept],
            busy=self.busy[kept],
        )

    def with_rows(self, keep: Mask) -> Self:
        """Some of the rows, with all the columns."""
        renumbered = np.concatenate([[0], np.cumsum(keep)])
        low, high = renumbered[self.low], renumbered[self.high]
        kept = low < high
        return replace(
            self,
            piece=self.piece[kept],
            low=low[kept],
            high=high[kept],
            busy=self.busy[kept],
            cell=self.cell[keep],
            room=self.room[keep],
        )

    def without_implied_rows(self) -> Self:
        """Drop a row with endless room, or whose pieces all go on into a row with no more room."""
        goes_on = np.bincount(self.high, minlength=len(self.room) + 1)[1:] == 0
        implied = goes_on & (np.append(self.room[1:], 0.0) <= self.room)
        return self.with_rows(~implied & np.isfinite(self.room))


def list_columns(
    options: Options,
    calls: Ints,
    capacity: Floats,
    delay: Ints,
    *,
    ceiling: Floats | float = np.inf,
    group: Ints | None = None,
    taken: tuple[Ints, Ints, Ints] | None = None,
) -> Columns:
    """The jobs that start at most `delay` steps, for each call, after their option's first start.

    A `ceiling` lets any call go unserved at that cost, which is a further relaxation.
    Calls with different `group` numbers, which stay below 2¹⁶, share no rows.
    Or `taken` holds other jobs' load, as cells and busy units, and only the rest is to be had.
    """
    place, option = options.of_calls(calls)
    possible = options.peak[option] <= capacity[options.asset[option]]
    place, option = place[possible], option[possible]
    last = np.minimum(options.last[option], options.first[option] + delay[place])
    stand_in = np.minimum(options.unserved_cost[calls], ceiling)
    if taken is None:
        cut = last < options.last[option]
        np.minimum.at(stand_in, place[cut], options.cost(option[cut], last[cut] + 1))
    position = np.zeros(len(options.offsets), dtype=np.int64)
    position[calls] = np.arange(len(calls))
    option, start = options.starts(option, last)
    whose, cost = position[options.call[option]], options.cost(option, start)

    # A job that costs more than the stand-in, which loads nothing, is never needed.
    worthwhile = cost <= stand_in[whose]
    whose, option, start = (array[worthwhile] for array in (whose, option, start))
    cost = cost[worthwhile]
    optional = np.flatnonzero(np.isfinite(stand_in))
    at = np.searchsorted(whose, optional, side="right")
    whose, cost = np.insert(whose, at, optional), np.insert(cost, at, stand_in[optional])
    option, start = np.insert(option, at, NO_JOB), np.insert(start, at, 0)

    # Load only rises where a piece begins, so those cells are the only rows needed.
    piece, begin, end, busy = cell_loads(options, option, start)
    if group is not None:
        shift = group[whose[piece]] << GROUP_SHIFT
        begin, end = begin + shift, end + shift
    cell = distinct(begin if taken is None else np.concatenate([begin, taken[0]]))
    room = capacity[asset_of(cell)]
    if taken is not None:
        low, high = cell.searchsorted(taken[0]), cell.searchsorted(taken[1])
        room = room - total_load(low, high, taken[2], len(cell))
    low, high = cell.searchsorted(begin), cell.searchsorted(end)
    columns = Columns(
        options, calls, whose, option, start, cost, piece, low, high, busy, cell, room
    )
    if taken is not None:
        columns = columns.only(columns.charges((room < 1).astype(float)) < 0.5)
    return columns.without_implied_rows()


def affordable_delay(options: Options, columns: int) -> int:
    """The longest delay for which `list_columns` lists about so many pieces at most."""
    windows, pieces = options.last - options.first, options.piece_counts
    return bisect_right(
        range(1, min(columns, int(windows.max(initial=0))) + 1),
        columns,
        key=lambda delay: int((np.minimum(windows, delay) + 1) @ pieces),
    )
