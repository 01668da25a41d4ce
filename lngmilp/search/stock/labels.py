"""Partial timetables, as rows of arrays, and when one makes another needless."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lngmilp.model.options import Floats, Ints, Mask, spread
from lngmilp.search.stock.tanks import ROUNDING

Loads = NDArray[np.int32]


class Labels(NamedTuple):
    """A row for each partial timetable. A call is known by its place in the order of release.

    Reloads are decided late: when a job would overdraw a tank, the vessel turns out to have
    reloaded in its last gap that was long enough. No other choice needs fewer or leaves it fuller.
    """

    front: int
    """All labels have done the calls before this place."""
    cost: Floats
    now: Ints
    """No further job starts before this step."""
    undone: Mask
    """By call from `front` on, for the calls in view. No label has done a later one."""
    free: Ints
    """By vessel, when it is free; but no longer ago than a reload takes."""
    used: Floats
    """By vessel, the share of its tank given since its last reload."""
    used_since_gap: Floats
    """By vessel, what that would be had it reloaded in its last gap."""
    number: Ints
    """By vessel, which one of its kind it is."""
    load: Loads
    """By pooled asset and step from `now`, the busy units."""

    def take(self, rows: Ints) -> "Labels":
        """Some of the labels."""
        return Labels._make([self.front, *(array.take(rows, axis=0) for array in self[1:])])

    def looking_ahead(self, until: int, calls: int) -> "Labels":
        """With the calls before this place in view, and without those that all have done."""
        more = max(0, min(until, calls) - self.front - self.undone.shape[1])
        undone = np.concatenate([self.undone, np.ones((len(self.cost), more), dtype=bool)], axis=1)
        done = int(undone.any(axis=0).argmax())
        return self._replace(front=self.front + done, undone=undone[:, done:])

    def groups(self) -> tuple[Ints, Ints]:
        """A label of each set of calls undone, and each label's set."""
        padded = np.zeros((len(self.cost), self.undone.shape[1] // 64 * 64 + 64), dtype=bool)
        padded[:, : self.undone.shape[1]] = self.undone
        size = padded.shape[1] // 8
        keys = np.packbits(padded).view(np.int64 if size == 8 else f"V{size}")
        return np.unique(keys, return_index=True, return_inverse=True)[1:]


def later(load: Loads, rows: Ints, delay: Ints, span: int) -> Loads:
    """Some labels' loads for `span` steps, from `delay` steps on."""
    count, assets, steps = load.shape
    padded = np.zeros((count, assets, steps + span), dtype=load.dtype)
    padded[:, :, :steps] = load
    if not padded.size:
        return padded[rows, :, :span]
    # As `sliding_window_view`, whose checks would take longer than the rest.
    shape, strides = (count, assets, steps + 1, span), (*padded.strides, padded.itemsize)
    windows: Loads = np.ndarray(shape, padded.dtype, padded, 0, strides)
    return windows[rows, :, np.minimum(delay, steps)]


def dominated(
    labels: Labels, estimate: Floats, reload_steps: Ints, reload_cost: Floats, rivals: int
) -> Mask:
    """Where another label has done the same calls, and can copy whatever follows for no more.

    It must be as early, with no more load, and with each vessel free as soon. A vessel that holds
    less will do if a reload in a gap would mend that, and is paid for. A label meets only some
    `rivals`, all ranked before it, so of two equal labels one stays.
    """
    group = labels.groups()[1]
    order = np.lexsort((labels.now, labels.cost, estimate, group))
    first = group[order].searchsorted(group[order])
    place, turn = spread(np.minimum(np.arange(len(order)) - first, rivals))
    # Half of the rivals are ranked just before it, and half are the best of its group.
    rival = np.where(turn < rivals // 2, place - 1 - turn, first[place] + turn - rivals // 2)
    ours, theirs = order[place], order[rival]

    margin = (labels.cost + ROUNDING / 100 * abs(labels.cost))[ours] - labels.cost[theirs]
    keep = np.flatnonzero((margin >= 0) & (labels.now[theirs] <= labels.now[ours]))
    states = zip(labels.free.T, labels.used.T, labels.used_since_gap.T, strict=True)
    for vessel, (free, used, since) in enumerate(states):
        ours, theirs, margin = ours[keep], theirs[keep], margin[keep]
        has_gap = free[theirs] + reload_steps[vessel] <= np.maximum(free, labels.now)[ours]
        as_full = has_gap | (since[theirs] <= since[ours] + ROUNDING)
        margin -= reload_cost[vessel] * (used[theirs] > used[ours] + ROUNDING)
        keep = np.flatnonzero((free[theirs] <= free[ours]) & as_full & (margin >= 0))
    ours, theirs = ours[keep], theirs[keep]
    if labels.load.size:
        delay = labels.now[ours] - labels.now[theirs]
        their_load = later(labels.load, theirs, delay, labels.load.shape[2])
        ours = ours[(their_load <= labels.load[ours]).all(axis=(1, 2))]
    return np.bincount(ours, minlength=len(order)) > 0
