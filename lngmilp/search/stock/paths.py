"""One vessel's cheapest itinerary: a shortest path through moments and levels of stock.

A moment m is a step at which some job starts, and a level l counts the L-ths of the tank given
since the last reload. Job j costs c_j, which may be negative, and uses s_j levels. After it the
vessel is free at moment f_j, or reloads and is free and full at r_j. The cost-to-go is

    V(m, l) = min { V(m + 1, l),  min over jobs j at m with l + s_j < L of
                                  c_j + min { V(f_j, l + s_j),  reload cost + V(r_j, 0) } }.

Shares are rounded down to levels, so every true itinerary is a path. A path may also overdraw
the tank a little, or serve a call twice. That only makes the cheapest one cheaper.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lngmilp.model.options import Floats, Ints
from lngmilp.search.schedule import distinct
from lngmilp.search.stock.tanks import Tank

_JOBS_AT_ONCE = 512
"""Tables of so many jobs by levels stay in the processor's cache."""


def level_of(share: Floats, levels: int) -> Ints:
    """Rounded down. Made a little smaller first, shares that fill a tank sum to below `levels`."""
    return np.asarray(share * (levels * (1 - 1e-6))).astype(np.int64)


class Arcs(NamedTuple):
    """Jobs done from some level. A node is the number moment × levels + level."""

    job: Ints
    tail: Ints
    head: Ints
    reloads: Ints


class Paths:
    """The shortest paths through some jobs, which are sorted by start."""

    def __init__(
        self,
        tank: Tank,
        levels: int,
        start: Ints,
        end: Ints,
        share: Floats,
        cost: Floats,
        grades: int = 0,
    ) -> None:
        """With `grades`, a tank that ends k whole ones short costs k / grades of a reload."""
        self.tank, self.levels, self.cost = tank, levels, cost
        self.moments = distinct(start)
        self._at, self._free = self.moments.searchsorted(start), self.moments.searchsorted(end)
        self._refilled = self.moments.searchsorted(end + tank.reload_steps)
        self._uses = level_of(share, levels)
        # Rows are twice as long as needed, so that a shifted row is a window that ends in inf.
        self._padded = np.full((len(self.moments) + 1, 2 * levels), np.inf)
        self._shifted = sliding_window_view(self._padded, levels, axis=1)
        self._overdrawn = sliding_window_view(np.repeat([0.0, np.inf], levels), levels)
        self.to_go = self._padded[:, :levels]
        """V. The last row is for after the last moment."""
        self.to_go[-1] = tank.reload_cost / max(grades, 1) * (np.arange(levels) * grades // levels)
        self._sweep_backward()

    @property
    def least(self) -> float:
        """The cost of the cheapest path, V(0, 0)."""
        return float(self.to_go[0, 0])

    def moment_at(self, steps: Ints) -> Ints:
        """The first moments from these steps on."""
        if not steps.size or (span := steps.max() - (low := steps.min()) + 1) > steps.size:
            return np.asarray(self.moments.searchsorted(steps))
        return np.asarray(self.moments.searchsorted(low + np.arange(span))[steps - low])

    def _sweep_backward(self) -> None:
        to_go, high = self.to_go, len(self.moments)
        firsts = self._at.searchsorted(np.arange(high + 1))
        # Moments whose jobs all end beyond them are done in one go.
        latest = self._latest_start().tolist()
        while high:
            low = latest[high - 1] + 1
            onward = np.minimum(*self._after(slice(firsts[low], firsts[high])))[::-1]
            np.minimum(onward[0], to_go[high], out=onward[0])
            to_go[low:high] = np.minimum.accumulate(onward)[firsts[high] - 1 - firsts[low:high]]
            high = low

    def _latest_start(self) -> Ints:
        """For each moment, the last at which a job starts that has ended by then; or −1."""
        latest = np.full(len(self.moments) + 1, -1)
        np.maximum.at(latest, self._free, self._at)
        return np.maximum.accumulate(latest)

    def _after(self, jobs: slice) -> tuple[Floats, Floats]:
        """For each job and level, its cost and all that follows: without a reload, and with."""
        cost, uses = self.cost[jobs], self._uses[jobs]
        going_on = self._shifted[self._free[jobs], uses] + cost[:, None]
        reload = cost + self.tank.reload_cost + self.to_go[self._refilled[jobs], 0]
        return going_on, self._overdrawn[uses] + reload[:, None]

    def _batches(self) -> list[slice]:
        return [slice(j, j + _JOBS_AT_ONCE) for j in range(0, len(self.cost), _JOBS_AT_ONCE)]

    def slacks(self) -> Floats:
        """The least that each job adds to the cost-to-go, from any level."""
        slacks = np.zeros(len(self.cost))
        for jobs in self._batches():
            slacks[jobs] = (np.minimum(*self._after(jobs)) - self.to_go[self._at[jobs]]).min(axis=1)
        return slacks

    def _sweep_forward(self, waits: Ints) -> Floats:
        """The mirror image of V: the cheapest paths that reach each node, and that wait for it."""
        levels, count = self.levels, len(self.moments)
        padded = np.full((2, count + 1, 2 * levels), np.inf)
        shifted, so_far = sliding_window_view(padded, levels, axis=2), padded[:, :, levels:]
        reached, waited = so_far
        so_far[:, 0, 0] = 0.0
        order = np.argsort(self._free, kind="stable")
        at, free, refilled = self._at[order], self._free[order], self._refilled[order]
        back, cost, waits = levels - self._uses[order], self.cost[order, None], waits[order]
        firsts = np.flatnonzero(np.diff(free, prepend=-1, append=count + 1))
        groups = free[firsts[:-1]].searchsorted(np.arange(count + 2)).tolist()
        beyond = self._latest_start().searchsorted(np.arange(count + 1))
        low = 1
        while low < count:
            edges = firsts[groups[low] : groups[high := beyond[low]] + 1]
            jobs = slice(edges[0], edges[-1])
            done = shifted[waits[jobs], at[jobs], back[jobs]] + cost[jobs]
            heads, least = free[edges[:-1]], np.minimum.reduceat(done, edges[:-1] - edges[0])
            reached[heads] = np.minimum(reached[heads], least)
            np.minimum.at(reached[:, 0], refilled[jobs], done.min(axis=1) + self.tank.reload_cost)
            waited[low:high] = reached[low:high]
            np.minimum.accumulate(waited[low - 1 : high], out=waited[low - 1 : high])
            low = high
        return so_far

    def arcs_within(self, detour: float, most: int, waits: Ints) -> Arcs:
        """The arcs of paths that cost at most `detour` above the cheapest, or the best of them.

        A vessel waits only for the jobs where `waits` is 1. Any other it could do a step sooner.
        """
        found = [(np.zeros(0), *np.zeros((3, 0), dtype=np.int64))]
        so_far = self._sweep_forward(waits)
        for jobs in self._batches():
            before = so_far[waits[jobs], self._at[jobs]] - self.least
            for kind, after in enumerate(self._after(jobs)):
                job, level = np.divmod(np.flatnonzero(before + after <= detour), self.levels)
                extra = before[job, level] + after[job, level]
                found.append((extra, job + jobs.start, level, np.full(len(job), kind)))
        extra, job, level, reloads = map(np.concatenate, zip(*found, strict=True))
        if len(extra) > most:
            keep = extra <= np.partition(extra, most)[most]
            job, level, reloads = job[keep], level[keep], reloads[keep]
        going_on = self._free[job] * self.levels + level + self._uses[job]
        head = np.where(reloads, self._refilled[job] * self.levels, going_on)
        return Arcs(job, self._at[job] * self.levels + level, head, reloads)
