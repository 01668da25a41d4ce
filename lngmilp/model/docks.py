"""Closures that take only some units of an asset out of service, as a dry dock does."""

import heapq
import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from lngmilp.model.arrays import NOISE
from lngmilp.problem import Problem


class Docks:
    """One asset's docks. `units[i]` are away from step `changes[i]` up to the next change.

    Units add up where docks overlap by their exact hours. A step counts the most at any moment.
    """

    def __init__(self, problem: Problem, asset: int) -> None:
        base = problem.sites[problem.asset_sites[asset]]
        self._step_hours = problem.step_hours
        self._docks = sorted(
            (*self._on_grid(c.start, c.end), c.units)
            for c in problem.closures
            if c.units and c.start is not None and c.end is not None
            if problem.assets[asset].is_among(c.assets)
            if not (problem.passages and c.sites) or base in c.sites
        )
        start, end, units = np.array(self._docks).reshape(-1, 3).T
        hours = np.unique([*start, *end])
        change = np.bincount(hours.searchsorted([*start, *end]), [*units, *-units], len(hours))
        spans = [self.in_steps(*span) for span in pairwise(hours)]
        self.changes = np.unique([-1, *(step for span in spans for step in span)])
        self.units = np.zeros(len(self.changes), dtype=np.int64)
        for span, away in zip(spans, np.cumsum(change).astype(int).tolist(), strict=False):
            within = slice(*self.changes.searchsorted(span))
            self.units[within] = np.maximum(self.units[within], away)
        self.off_grid = any(
            self.in_steps(hour, hour + 1e9)[0] * self._step_hours != hour for hour in hours
        )
        """Whether a dock begins or ends within a step."""
        self.most = int(self.units.max())
        """The most units that are ever away at once."""

    def _on_grid(self, start: float, end: float) -> tuple[float, float]:
        """Hours that miss a step only by float noise are put on it, so that docks can touch."""

        def snapped(hour: float) -> float:
            step = round(hour / self._step_hours)
            return step * self._step_hours if abs(hour / self._step_hours - step) <= NOISE else hour

        first, last = snapped(start), snapped(end)
        # A dock that is itself shorter than the noise keeps its hours.
        return (first, last) if first < last else (start, end)

    def away(self, steps: NDArray[np.int64]) -> NDArray[np.int64]:
        """How many units are away in these steps, if the fleet has so many."""
        return self.units[self.changes.searchsorted(steps, side="right") - 1]

    def most_within(self, first: int, end: int) -> int:
        """The most units that are away in any step from `first` up to `end`."""
        low, high = self.changes.searchsorted([first + 1, end])
        return int(self.units[low - 1 : high].max())

    def in_steps(self, start: float, end: float) -> tuple[int, int]:
        """The first step that a span of hours touches, and the first one after it."""
        first = math.floor(start / self._step_hours + NOISE)
        return first, max(first + 1, math.ceil(end / self._step_hours - NOISE))

    def absences(self, fleet: int) -> list[tuple[float, float]]:
        """The spans of hours for which one unit each must be away, in order of their starts.

        If a dock finds every unit away already, it keeps those that would be back first.
        """
        return self._absences(fleet)[0]

    def doubtful_hour(self, fleet: int) -> float | None:
        """Where docks overlap so that `absences` is no safe guide to a fleet; None if nowhere.

        That needs a fleet too small for its docks, and happens in two ways. A dock may have the
        choice of units that left at different times. Or one unit fewer may have absences that
        these units cannot copy, so that a further unit could raise the cost.
        """
        if not 2 <= fleet <= self.most:
            return None
        spans, tie = self._absences(fleet)
        if tie is not None:
            return tie
        # Fit each absence within one of the smaller fleet's, or give it to the further unit.
        rooms = [[*span] for span in (*self.absences(fleet - 1), (-math.inf, math.inf))]
        for start, end in spans:
            fitting = (room for room in rooms if room[0] <= start and end <= room[1])
            if (room := min(fitting, key=lambda room: room[1], default=None)) is None:
                return start
            room[0] = end
        return None

    def _absences(self, fleet: int) -> tuple[list[tuple[float, float]], float | None]:
        """Also the start of a dock that could have kept other units, if there is one."""
        spans: list[tuple[float, float]] = []
        away: list[tuple[float, int]] = []
        tie = None
        for start, end, units in self._docks:
            while away and away[0][0] <= start:
                heapq.heappop(away)
            fresh = min(units, fleet - len(away))
            kept = [heapq.heappop(away)[1] for _ in range(min(units, fleet) - fresh)]
            if kept and away and away[0][0] == spans[kept[-1]][1] < end:
                places = (*kept, *(place for _, place in away))
                if len({spans[place] for place in places if spans[place][1] == away[0][0]}) > 1:
                    tie = start
            for place in kept:
                spans[place] = (spans[place][0], max(spans[place][1], end))
            spans += [(start, end)] * fresh
            for place in (*kept, *range(len(spans) - fresh, len(spans))):
                heapq.heappush(away, (spans[place][1], place))
        return spans, tie
