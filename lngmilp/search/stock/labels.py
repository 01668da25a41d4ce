"""Partial timetables, as rows of arrays, and when one makes another needless."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lngmilp.model.arrays import Floats, Ints, Mask, spread
from lngmilp.model.vessel import State
from lngmilp.search.stock.squadron import Squadron
from lngmilp.support.rounding import ROUNDING

Loads = NDArray[np.int32]


class Labels(NamedTuple):
    """A row for each partial timetable. A call is known by its place in the order of release."""

    front: int
    """All labels have done the calls before this place."""
    vessels: State
    """By vessel."""
    cost: Floats
    """It includes the price on late calls, if the promise has one."""
    now: Ints
    """No further job starts before this step."""
    undone: Mask
    """By call from `front` on, for the calls in view. No label has done a later one."""
    late: Ints
    """The calls that count against the promise. Those that cannot be on time count at once."""
    number: Ints
    """By vessel, which one of its kind it is."""
    load: Loads
    """By pooled asset and step from `now`, the busy units."""

    def take(self, rows: Ints) -> "Labels":
        """Some of the labels."""
        others = (array.take(rows, axis=0) for array in self[2:])
        return Labels._make([self.front, self.vessels_of(rows), *others])

    def vessels_of(self, rows: Ints, own: slice = slice(None)) -> State:
        """Some vessels of some of the labels."""
        return State._make(field[:, own].take(rows, axis=0) for field in self.vessels)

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
    labels: Labels, estimate: Floats, squadron: Squadron, rivals: int, late_price: float | None
) -> Mask:
    """Where another label has done the same calls, and can copy whatever follows for no more.

    It must be as early, with no more load, and with vessels that can stand in for ours. Where late
    calls are counted, at this `late_price`, it must have no more of them and be as cheap without
    the price. A label meets only some `rivals`, all ranked before it, so of two equals one stays.
    """
    group = labels.groups()[1]
    order = np.lexsort((labels.now, labels.cost, estimate, group))
    first = group[order].searchsorted(group[order])
    place, turn = spread(np.minimum(np.arange(len(order)) - first, rivals))
    # Half of the rivals are ranked just before it, and half are the best of its group.
    rival = np.where(turn < rivals // 2, place - 1 - turn, first[place] + turn - rivals // 2)
    ours, theirs = order[place], order[rival]

    cost, vessels = labels.cost - (late_price or 0.0) * labels.late, labels.vessels
    margin = (cost + ROUNDING / 100 * abs(labels.cost))[ours] - cost[theirs]
    possible = (margin >= 0) & (labels.now[theirs] <= labels.now[ours])
    if late_price is not None:
        possible &= labels.late[theirs] <= labels.late[ours]
    keep = np.flatnonzero(possible)
    for free, site in zip(vessels.free.T, vessels.site.T, strict=True):
        one, other = ours[keep], theirs[keep]
        keep = keep[(free[other] <= free[one]) & (site[other] == site[one])]
    ours, theirs = ours[keep], theirs[keep]
    pair = labels.vessels_of(theirs), labels.vessels_of(ours)
    keep = np.flatnonzero(squadron.cost_to_copy(*pair, labels.now[ours]) <= margin[keep])
    ours, theirs = ours[keep], theirs[keep]
    if labels.load.size:
        delay = labels.now[ours] - labels.now[theirs]
        their_load = later(labels.load, theirs, delay, labels.load.shape[2])
        ours = ours[(their_load <= labels.load[ours]).all(axis=(1, 2))]
    return np.bincount(ours, minlength=len(order)) > 0
