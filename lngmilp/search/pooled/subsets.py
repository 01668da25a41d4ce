"""Dynamic programming over subsets of calls (Held and Karp), for a few long jobs in a queue.

Take a best timetable's jobs in order of their starts, and give each the units that are free first,
as early as it can but not before the last start. By induction, no job is then later than it was.
So a label need only hold the calls served, their cost, and when each unit is free. It is dropped
if another dominates it, or if the Lagrangian bound on its completions is too high:

    its cost + Σ_{w not served} min_{j from now on} (c_j + π·a_j) − Σ_units Σ_{t ≥ free} π_t.
"""

import math
from typing import NamedTuple

import numpy as np

from lngmilp.model.arrays import Floats, Ints, Mask
from lngmilp.model.cells import NO_JOB, asset_of, cells
from lngmilp.model.columns import Columns
from lngmilp.search.clock import Clock
from lngmilp.search.instance import Instance
from lngmilp.support.rounding import net

_MOST_UNITS = 12
"""A label holds a time for each unit. With more units, hardly any label dominates another."""
_MOST_NUMBERS = 20_000_000
"""In the children of one layer. They take 0.3 GiB."""


class Labels(NamedTuple):
    """Partial timetables with the same number of jobs."""

    served: Ints
    """A bit for each call."""
    free: Ints
    """For each unit, the step from which it is free. An asset's units are sorted by it."""
    cost: Floats
    parent: Ints
    column: Ints

    def only(self, keep: Mask | Ints) -> "Labels":
        """Some of the labels."""
        return Labels._make(field[keep] for field in self)


def solve_by_subsets(
    instance: Instance,
    columns: Columns,
    capacity: Floats,
    multipliers: Floats,
    known: float,
    clock: Clock,
) -> tuple[Ints | None, bool]:
    """The best columns found below the `known` cost, and whether it is proven that none beat it.

    Jobs start as early as they can, so `columns` must not have been thinned by reduced cost.
    """
    options, settings, best = columns.options, instance.settings, None
    used = np.unique(columns.option[columns.option != NO_JOB])
    most_busy = np.bincount(options.asset[used], options.peak[used], len(capacity))
    units = np.minimum(capacity, most_busy).astype(np.int64)
    # The induction fails for a job in waves, whose load is not the same throughout, and where a
    # dock takes some of the units. And a label does not count late calls.
    in_waves = (options.piece_counts[used] > 1).any()
    if (
        in_waves
        or columns.promise_rows.any()
        or (columns.room < capacity[asset_of(columns.cell)]).any()
        or len(columns.calls) > settings.subset_calls
        or units.sum() > _MOST_UNITS
    ):
        return None, False
    recursion = _Recursion(columns, used, units, multipliers)
    widest = _MOST_NUMBERS // max(1, len(used) * (int(units.sum()) + 4))
    # A beam finds a good timetable first, whose cost then rules out far more labels.
    for width, as_beam in (settings.subset_beam, True), (widest, False):
        chosen, finished = recursion.run(instance.just_below(known), width, as_beam, clock)
        if chosen is not None:
            best, known = chosen, float(columns.cost[chosen].sum())
        if finished:
            break
    return best, finished


class _Recursion:
    def __init__(self, columns: Columns, used: Ints, units: Ints, multipliers: Floats) -> None:
        self._columns, self._used = columns, used
        self._unit_asset = np.repeat(np.arange(len(units)), units)
        self._bits, self._steps = 1 << np.arange(len(columns.calls)), np.unique(columns.start)
        self._priced = columns.cost + columns.charges(multipliers)
        place = np.where(columns.option == NO_JOB, -1, self._steps.searchsorted(columns.start))
        least = np.full((len(self._steps) + 1, len(self._bits)), math.inf)
        np.minimum.at(least, (place, columns.whose), self._priced)
        self._least = np.minimum.accumulate(least[::-1])[::-1]
        """For each step and call, min (c + π·a) from then on. The last row has the stand-ins."""
        self._paid = np.append(0.0, np.cumsum(multipliers))
        # Huge multipliers cancel in a label's bound, so it is lowered by what rounding can leave.
        cancelled = float(self._paid[-1]) * max(1, len(self._unit_asset))
        self._allowance = -net(cancelled, cancelled)

    def run(
        self, below: float, width: int, as_beam: bool, clock: Clock
    ) -> tuple[Ints | None, bool]:
        """A layer wider than `width` is cut to its best labels, or else ends the run."""
        none, free = (
            np.zeros(1, dtype=np.int64),
            np.full((1, len(self._unit_asset)), self._steps[0]),
        )
        labels, best, finished = Labels(none, free, np.zeros(1), none, none), None, True
        trail: list[tuple[Ints, Ints]] = []
        while len(labels.cost):
            clock.check()
            now = self._steps.searchsorted(labels.free.min(axis=1, initial=self._steps[-1] + 1))
            stopped = labels.cost.copy()
            bound = labels.cost - self._worth_of_room(labels.free) - self._allowance
            for call, bit in enumerate(self._bits):
                left = labels.served & bit == 0
                stopped[left] += self._least[-1, call]
                bound[left] += self._least[now[left], call]
            if stopped[label := stopped.argmin()] < below:
                below = stopped[label]
                best = self._traced([*trail, (labels.parent, labels.column)], int(label))
            if len(kept := np.flatnonzero(bound < below)) > width:
                kept, finished = kept[np.argsort(bound[kept], kind="stable")[:width]], False
                if not as_beam:
                    break
            labels = labels.only(kept)
            trail.append((labels.parent, labels.column))
            labels = _undominated(self._extended(labels, now[kept], below - bound[kept], clock))
        return best, finished

    def _worth_of_room(self, free: Ints) -> Floats:
        cell = self._columns.cell
        ends = asset_of(cell).searchsorted(self._unit_asset, side="right")
        begins = cell.searchsorted(cells(self._unit_asset, free))
        return np.asarray((self._paid[ends] - self._paid[begins]).sum(axis=1))

    def _extended(self, labels: Labels, now: Ints, slack: Floats, clock: Clock) -> Labels:
        """Each label with each further job whose reduced cost is within the label's `slack`."""
        columns, options = self._columns, self._columns.options
        children = [labels.only(now[:0])]
        for option in self._used.tolist():
            if len(now) * len(self._used) > _MOST_NUMBERS / 100:
                clock.check()
            own = np.flatnonzero(columns.option == option)
            call, peak = columns.whose[own[0]], options.peak[option]
            units = np.flatnonzero(self._unit_asset == options.asset[option])
            place = columns.start[own].searchsorted(labels.free[:, units[peak - 1]])
            parent = np.flatnonzero((labels.served & self._bits[call] == 0) & (place < len(own)))
            column = own[place[parent]]
            useful = self._priced[column] - self._least[now[parent], call] < slack[parent]
            parent, column = parent[useful], column[useful]
            start = columns.start[column, None]
            free = np.maximum(labels.free[parent], start)
            free[:, units[:peak]] = start + options.alongside[option] + options.rest_steps[option]
            free[:, units] = np.sort(free[:, units])
            served = labels.served[parent] | self._bits[call]
            cost = labels.cost[parent] + columns.cost[column]
            children.append(Labels(served, free, cost, parent, column))
        return Labels._make(map(np.concatenate, zip(*children, strict=True)))

    def _traced(self, trail: list[tuple[Ints, Ints]], label: int) -> Ints:
        """A label's columns, with stand-ins for the calls that it has not served."""
        columns = self._columns
        chosen = columns.cheapest(1.0 * (columns.option != NO_JOB))
        for parent, column in trail[:0:-1]:
            chosen[columns.whose[column[label]]], label = column[label], parent[label]
        return chosen


def _undominated(labels: Labels) -> Labels:
    """Drop a label if the one sorted before it has the same calls, no later and no dearer."""
    order = np.lexsort((labels.cost, *labels.free.T, labels.served))
    served, free, cost = (np.diff(field[order], axis=0) for field in labels[:3])
    dominated = (served == 0) & (free >= 0).all(axis=1) & (cost >= 0)
    return labels.only(np.delete(order, 1 + np.flatnonzero(dominated)))
