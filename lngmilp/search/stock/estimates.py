"""A bound on the cost of all timetables that begin as a label does, from the dual.

    cost so far  +  Σ_{calls undone} (λ_w + the least slack of a job of w from now on)
                 +  Σ_vessels (its best next leg + V from there)
                 +  Σ_{steps from now on} π_t (load_t − room_t)  −  μ × the late calls allowed.

Costs include the price μ on each late call. The last term is there only if late calls are counted.

Without the slacks this is the dual of what remains. A job's slack is the least that it adds to
that: along a vessel's true itinerary, V telescopes into a term for each job, none below its slack.
A job that V does not know, being beyond its reach, adds c − λ: leave it out of the itinerary, and
move a reload that follows it to just after the job before.
"""

from functools import reduce

import numpy as np
from scipy.ndimage import uniform_filter1d

from lngmilp.model.arrays import Floats, Ints
from lngmilp.model.vessel import Leg, State
from lngmilp.search.schedule import NO_JOB, STEP_BITS, asset_of, cells
from lngmilp.search.stock.dual import Relaxation
from lngmilp.search.stock.labels import Labels
from lngmilp.search.stock.moves import Moves
from lngmilp.search.stock.paths import Paths, level_of
from lngmilp.support.rounding import net

NO_PLAN = 1e200
"""The slack of a call that can no longer be served. Unlike inf, it may be multiplied by 0."""
_LAST_STEP = (1 << STEP_BITS) - 1


class Estimates:
    """The terms of that bound."""

    def __init__(self, relaxation: Relaxation, moves: Moves) -> None:
        instance, columns = moves.instance, relaxation.columns
        self._moves, self._paths = moves, relaxation.paths
        self.rewards = relaxation.point.rewards[moves.calls]
        self._rewards_from = np.append(np.cumsum(self.rewards[::-1])[::-1], 0.0)
        premium = self.rewards - columns.least(columns.cost)[moves.calls]
        nearby = uniform_filter1d(premium, instance.settings.stock.spell_calls, mode="nearest")
        self.crowding = nearby / instance.conflict_cost
        """By place, what the calls around it are worth above their least costs."""
        self._tabulate_slacks(relaxation)

        cell, price = relaxation.point.prices
        paid = (price > 0) & np.isin(asset_of(cell), moves.pool.assets)
        cell, price = cell[paid], price[paid]
        self._cells, self._prices = np.append(cell, 1 << 62), np.append(price, 0.0)
        order = np.argsort(cell & _LAST_STEP)
        worth = (price * moves.pool.room(asset_of(cell), cell & _LAST_STEP))[order]
        self._steps = (cell & _LAST_STEP)[order]
        self._room_from = np.append(np.cumsum(worth[::-1])[::-1], 0.0)
        self._room_from += moves.late_price * (moves.most_late or 0)
        # Large terms cancel in an estimate, so lower each by the rounding that they can leave.
        largest = float(np.abs(self.rewards).sum() + self._room_from[0])
        self._rewards_from += net(largest, largest)

    def _tabulate_slacks(self, relaxation: Relaxation) -> None:
        moves, columns = self._moves, relaxation.columns
        places = np.arange(len(moves.calls))
        place = np.full(len(columns.calls), -1)
        place[moves.calls] = places
        place, listed = place[columns.whose], np.append(moves.in_use, False)[columns.option]
        # A column with no job stands for the starts too late to be listed, unless it loses the
        # call. Then those starts cost more, and are needed only to keep a counted call on time.
        stands_in = (columns.option == NO_JOB) & (place >= 0)
        if moves.most_late is None:
            stands_in &= columns.cost < moves.options.unserved_cost[columns.whose]
        too_late = np.full(len(places), NO_PLAN)
        too_late[place[stands_in]] = relaxation.slacks[stands_in]
        whose = np.concatenate([place[listed], places, places])
        start = np.concatenate([columns.start[listed], moves.release, 0 * places + _LAST_STEP])
        slacks = np.concatenate(
            [relaxation.slacks[listed], moves.fallback - self.rewards, too_late]
        )
        order = np.argsort(keys := cells(whose, start))
        self._keys, self._slacks = keys[order], slacks[order].clip(0.0, NO_PLAN)
        for own in np.split(self._slacks, self._keys.searchsorted(cells(places, 0 * places))):
            np.minimum.accumulate(own[::-1], out=own[::-1])

    def slacks(self, places: Ints, times: Ints) -> Floats:
        """A table by call and time: the least slack of the call's jobs from that time on."""
        return self._slacks[self._keys.searchsorted(cells(places[:, None], times))]

    def without_slacks(self, labels: Labels) -> Floats:
        """The other terms."""
        end = labels.front + labels.undone.shape[1]
        total = labels.cost + labels.undone @ self.rewards[labels.front : end]
        total += self._rewards_from[end] - self._room_from[self._steps.searchsorted(labels.now)]
        for asset, own in self._moves.squadron.of_kind.items():
            state = State._make(field[:, own, None] for field in labels.vessels)
            total += _to_go(self._paths[asset], state, labels.now) @ np.ones(own.stop - own.start)
        if len(self._steps) and labels.load.size:
            times, which = _distinct_times(labels.now)
            steps = times[:, None, None] + np.arange(labels.load.shape[2])
            at = self._cells.searchsorted(cell := cells(self._moves.pool.assets[:, None], steps))
            prices = self._prices[at] * (self._cells[at] == cell)
            total += np.einsum("ijk,ijk->i", prices[which], labels.load)
        return np.asarray(total)


def _to_go(paths: Paths, state: State, now: Ints) -> Floats:
    """By label and vessel, the best of: no reload yet, one in its slot, and one on the next leg."""
    leg = Leg._make(table.take(state.site[..., 0], axis=0) for table in paths.legs)
    sites, now = np.arange(paths.to_go.shape[1]), now[:, None, None]
    ready = paths.moment_at(np.maximum(state.free + leg.direct_steps, now))
    refilled = paths.moment_at(np.maximum(state.free + leg.steps_via_reload, now))
    as_it_is = paths.to_go[ready, sites, level_of(state.used, paths.levels)]
    in_slot = paths.to_go[ready, sites, level_of(state.used_since_slot, paths.levels)]
    on_leg = leg.reload_cost + paths.to_go[refilled, sites, 0]
    best = leg.direct_cost + np.minimum(as_it_is, np.minimum(state.slot_cost + in_slot, on_leg))
    return np.asarray(reduce(np.minimum, np.moveaxis(best, 2, 0)))


class Waiting:
    """The slack of the calls that a layer's labels have undone, if they wait until some time."""

    def __init__(self, estimates: Estimates, labels: Labels) -> None:
        self._estimates, self._labels = estimates, labels
        self._places = labels.front + np.arange(labels.undone.shape[1])
        first, self._group = labels.groups()
        self._undone = labels.undone[first].astype(float)

    def _tables(self, times: Ints) -> tuple[Floats, Floats]:
        by_call = self._estimates.slacks(self._places, times)
        return by_call, self._undone @ by_call

    def until(self, times: Ints) -> Floats:
        """By label and time. A time before a label's own counts as that."""
        now, column = _distinct_times(self._labels.now)
        by_group = self._tables(np.append(now, times))[1]
        at_once = by_group[self._group, column, None]
        return np.asarray(np.maximum(by_group[:, len(now) :][self._group], at_once))

    def others(self, rows: Ints, times: Ints, place: Ints) -> Floats:
        """For some labels, each at a time and without one call; inf if that is too late for it."""
        times, column = _distinct_times(times)
        by_call, by_group = self._tables(times)
        own = by_call[place - self._labels.front, column]
        return np.where(own < NO_PLAN, by_group[self._group[rows], column] - own, np.inf)


def _distinct_times(times: Ints) -> tuple[Ints, Ints]:
    """As `np.unique` with its inverse, but without sorting where the times lie close together."""
    if len(times) and (span := times.max() - (first := times.min())) < 200:
        return first + np.arange(span + 1), times - first
    return np.unique(times, return_inverse=True)
