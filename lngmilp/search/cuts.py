"""What work on one fleet proves about the operating cost of others."""

from typing import NamedTuple

import numpy as np

from lngmilp.model.options import Floats, Ints
from lngmilp.search.schedule import capacities
from lngmilp.search.task import Task


class Cut(NamedTuple):
    """No fleet up to `reach` operates for less than `level − saving @ fleet`."""

    level: float
    saving: Floats
    reach: Ints


def plain_cut(fleet: Ints, bound: float) -> Cut:
    """Fewer units never operate for less, as their timetables also suit the larger fleet."""
    return Cut(bound, np.zeros(len(fleet)), fleet)


def priced_cut(task: Task, fleet: Ints, bound: float, worth: Floats) -> Cut:
    """From a bound by prices, which add up to `worth` over each asset's rows.

    The same prices bound any fleet: only the worth of its room differs. But jobs that were too
    wide for this fleet had no columns, so the cut does not reach fleets that could do those.
    """
    saving = worth * np.where(np.isfinite(task.berths), task.berths, 0.0)
    lacks_none = capacities(task.problem, fleet) >= task.widest
    return Cut(bound + float(saving @ fleet), saving, np.where(lacks_none, task.most, fleet))


class Cuts:
    """All cuts so far."""

    def __init__(self, task: Task) -> None:
        self._unit_costs = task.unit_costs
        self._owned = task.owned
        self._levels = np.zeros(1)
        self._slopes = task.unit_costs[None, :]
        self._reaches = task.most[None, :]

    def add(self, cut: Cut) -> None:
        """Keep a cut."""
        self._levels = np.append(self._levels, cut.level - cut.saving @ self._owned)
        self._slopes = np.vstack([self._slopes, self._unit_costs - cut.saving])
        self._reaches = np.vstack([self._reaches, cut.reach])

    def bound(self, low: Ints, high: Ints) -> float:
        """A bound on the total cost of every fleet from `low` to `high`."""
        # Counting from the units owned keeps their worth, however large, out of the sums.
        bought = np.where(self._slopes > 0, low, high) - self._owned
        totals = self._levels + (self._slopes * bought).sum(axis=1)
        return float(totals[(high <= self._reaches).all(axis=1)].max())
