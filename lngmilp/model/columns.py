"""The columns of the pattern model, with their loads kept as intervals of rows."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from lngmilp.model.arrays import Floats, Ints, Mask
from lngmilp.model.cells import (
    ASSET_BITS,
    PROMISE,
    PROMISE_CELL,
    STEP_BITS,
    asset_of,
    cell_loads,
    distinct,
    room_in,
    tightest_cells,
    total_load,
)
from lngmilp.model.options import Options
from lngmilp.support.rounding import net

GROUP_SHIFT = STEP_BITS + ASSET_BITS
"""A cell's bits from here on hold its group, where groups of calls have rows of their own."""


@dataclass(frozen=True)
class Columns:
    """Jobs sorted by call, and the rows that limit them: one for each cell that could overflow.

    A *piece* is a stretch of time in which a job keeps the same number of units busy. It covers
    the rows from `low` up to `high`. A late column has one more piece, on the promise's row.
    A call may have one column with NO_JOB, which keeps no unit busy.
    """

    options: Options
    calls: Ints
    whose: Ints
    """For each column, its place in `calls`."""
    option: Ints
    start: Ints
    cost: Floats
    late: Mask
    """Whether the column would count against a promise."""
    piece: Ints
    """For each piece, its column."""
    low: Ints
    high: Ints
    busy: Ints
    cell: Ints
    """For each row, its cell."""
    room: Floats
    """For each row, the most load that it may have."""

    @classmethod
    def of(
        cls,
        options: Options,
        calls: Ints,
        jobs: tuple[Ints, Ints, Ints, Floats, Mask],
        fleet: ArrayLike,
        group: Ints | None = None,
    ) -> Self:
        """`jobs` holds each column's whose, option, start, cost and late. `fleet` gives the room.

        Calls with different `group` numbers, which stay below 2¹⁶, share no rows.
        """
        whose, option, start, _, late = jobs
        piece, begin, end, busy = cell_loads(options, option, start)
        if options.most_late is not None and options.most_late < len(calls):
            counted = np.flatnonzero(late)
            at = piece.searchsorted(counted, side="right")
            piece, busy = np.insert(piece, at, counted), np.insert(busy, at, 1)
            begin, end = np.insert(begin, at, PROMISE_CELL), np.insert(end, at, PROMISE_CELL + 1)
        if group is None:
            cell = tightest_cells(options, begin)
        else:
            shift = group[whose[piece]] << GROUP_SHIFT
            begin, end = begin + shift, end + shift
            docks = tightest_cells(options, begin[:0])
            cell = distinct(np.append(begin, (distinct(group)[:, None] << GROUP_SHIFT) + docks))
        low, high, room = (
            cell.searchsorted(begin),
            cell.searchsorted(end),
            room_in(options, fleet, cell),
        )
        return cls(options, calls, *jobs, piece, low, high, busy, cell, room)

    @cached_property
    def firsts(self) -> Ints:
        """Each call's first column."""
        return np.searchsorted(self.whose, np.arange(len(self.calls)))

    @cached_property
    def promise_rows(self) -> Mask:
        """Which rows count late calls, and not units."""
        return np.asarray(asset_of(self.cell) == PROMISE)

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
        return priced - least[self.whose], net(float(least.sum()), float(multipliers @ self.room))

    def least(self, values: Floats) -> Floats:
        """For each call, the least of its columns' values."""
        return np.minimum.reduceat(values, self.firsts)

    def cheapest(self, values: Floats) -> Ints:
        """For each call, its first column with the least value."""
        ties = np.flatnonzero(values <= self.least(values)[self.whose])
        return ties[np.searchsorted(ties, self.firsts)]

    def only(self, keep: Mask) -> Self:
        """Some of the columns, with all the rows."""
        kept = keep[self.piece]
        return replace(
            self,
            whose=self.whose[keep],
            option=self.option[keep],
            start=self.start[keep],
            cost=self.cost[keep],
            late=self.late[keep],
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

    def without_promise(self) -> Self:
        """The same columns, with only the rows of real assets."""
        return self.with_rows(~self.promise_rows)

    def without_implied_rows(self) -> Self:
        """Drop the rows that cannot bind.

        Such a row has endless room, or no pieces, or only pieces that go on into a next row which
        has no more room.
        """
        rows = len(self.room)
        goes_on = np.bincount(self.high, minlength=rows + 1)[1:] == 0
        implied = goes_on & (np.append(self.room[1:], 0.0) <= self.room)
        used = total_load(self.low, self.high, self.busy, rows) > 0
        return self.with_rows(used & ~implied & np.isfinite(self.room))
