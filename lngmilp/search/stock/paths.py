"""One vessel's cheapest itinerary: a shortest path through moments, sites and levels of stock.

A moment m is a step at which some job starts, and a level l counts the L-ths of the tank given
since the last reload. Job j costs c_j, which may be negative, and uses s_j levels. From it a leg
leads to any site b: directly, to be there at moment f_jb; or with a reload, to be there and full
at r_jb. With the leg's costs d_jb and e_jb, the cost-to-go at site a is

    V(m, a, l) = min { V(m + 1, a, l),  min over jobs j at (m, a) with l + s_j < L, and over b, of
                       c_j + d_jb + min { V(f_jb, b, l + s_j),  e_jb + V(r_jb, b, 0) } }.

Shares are rounded down to levels, so every true itinerary is a path. A path may also overdraw
the tank a little, or serve a call twice while another is in port. That only makes the cheapest
one cheaper.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lngmilp.model.arrays import Floats, Ints
from lngmilp.model.vessel import Leg, Vessel, Visit
from lngmilp.search.schedule import distinct

_LEGS_AT_ONCE = 512
"""Tables of so many legs by levels stay in the processor's cache."""


def level_of(share: Floats, levels: int) -> Ints:
    """Rounded down. Made a little smaller first, shares that fill a tank sum to below `levels`."""
    return np.asarray(share * (levels * (1 - 1e-6))).astype(np.int64)


class Arcs(NamedTuple):
    """Jobs done from some level, each with a leg. Nodes number the entries of `Paths.to_go`."""

    job: Ints
    tail: Ints
    head: Ints
    leg_cost: Floats


class Paths:
    """The shortest paths through some jobs, which are sorted by start.

    A *row* is a moment at a site. Sites go by their place in `sites`, which has the base first.
    """

    def __init__(
        self,
        vessel: Vessel,
        sites: Ints,
        levels: int,
        jobs: Visit,
        calls: Ints,
        cost: Floats,
        grades: int = 0,
    ) -> None:
        """With `grades`, a tank that ends k / grades short is charged that share of a reload."""
        self.levels, self.cost, count = levels, cost, len(sites)
        self.legs = Leg._make(table[:, sites] for table in vessel.legs)
        """From any site of the problem to each of ours."""
        self._job = np.arange(len(cost))
        if count > 1:
            # A vessel sails only after a job, so an empty one lets it leave its base at step 0.
            jobs = Visit._make(map(np.append, Visit(vessel.base, 0.0, -1, 0), jobs))
            self._job, cost = np.append(len(cost), self._job), np.append(0.0, cost)
            calls = np.append(-1, calls)
        self.moments = distinct(jobs.start + 1) - 1  # `distinct` takes no negative numbers.
        self._at, self._site = self.moments.searchsorted(jobs.start), jobs.site[:, None] == sites
        self._row = self._at * count + self._site.argmax(axis=1)
        self._uses = level_of(jobs.share, levels)[:, None]

        # These go by job and by the site that its leg leads to.
        self._leg = leg = Leg._make(table[jobs.site] for table in self.legs)
        ends = jobs.free[:, None] + np.array([leg.direct_steps, leg.steps_via_reload])
        arrivals = self._past_own_call(self.moments.searchsorted(ends), calls)
        self._free, self._refilled = arrivals * count + np.arange(count)
        self._direct = cost[:, None] + leg.direct_cost
        self._reloading = self._direct + leg.reload_cost

        # Rows are twice as long as needed, so that a shifted row is a window that ends in inf.
        padded = np.full((len(self.moments) + 1, count, 2 * levels), np.inf)
        self._rows = padded.reshape(-1, 2 * levels)
        self._shifted = sliding_window_view(self._rows, levels, axis=1)
        self._overdrawn = sliding_window_view(np.repeat([0.0, np.inf], levels), levels)
        self.to_go = padded[:, :, :levels]
        """V. The last moment is for after the last job."""
        short = np.arange(levels) * grades // levels
        self.to_go[-1] = vessel.reload_cost / max(grades, 1) * short
        self._sweep_backward()

    @property
    def least(self) -> float:
        """The cost of the cheapest path, V(0, base, 0)."""
        return float(self.to_go[0, 0, 0])

    def moment_at(self, steps: Ints) -> Ints:
        """The first moments from these steps on."""
        if not steps.size or (span := steps.max() - (low := steps.min()) + 1) > steps.size:
            return np.asarray(self.moments.searchsorted(steps))
        return np.asarray(self.moments.searchsorted(low + np.arange(span))[steps - low])

    def _past_own_call(self, arrivals: Ints, calls: Ints) -> Ints:
        """Put off each leg that stays at its site, until a job of another call starts there.

        No true itinerary serves a call twice, so it could not have started any job sooner.
        Every such leg is put off to a job there, so that one with a reload never ends before
        the direct one. Both sweeps rely on that.
        """
        for site, is_here in enumerate(self._site.T):
            here = np.flatnonzero(is_here)
            at, call = np.append(self._at[here], len(self.moments)), np.append(calls[here], -2)
            changes = np.flatnonzero(np.diff(call)) + 1
            other = np.append(np.repeat(changes, np.diff(changes, prepend=0)), len(here))
            first = at.searchsorted(arrivals[:, here, site])
            arrivals[:, here, site] = at[np.where(call[first] == call[:-1], other[first], first)]
        return arrivals

    def _sweep_backward(self) -> None:
        to_go, high = self.to_go, len(self.moments)
        firsts = self._at.searchsorted(np.arange(high + 1))
        other_sites = np.where(self._site, 0.0, np.inf)[:, :, None]
        # Moments whose jobs all end beyond them are done in one go.
        latest = self._latest_start().tolist()
        while high:
            low = latest[high - 1] + 1
            onward = np.minimum(*self._after(jobs := slice(firsts[low], firsts[high])))
            if to_go.shape[1] > 1:
                onward = onward.min(axis=1, keepdims=True) + other_sites[jobs]
            onward = onward[::-1]
            np.minimum(onward[0], to_go[high], out=onward[0])
            to_go[low:high] = np.minimum.accumulate(onward)[firsts[high] - 1 - firsts[low:high]]
            high = low

    def _latest_start(self) -> Ints:
        """For each moment, the last at which a job starts that has ended by then; or −1."""
        latest = np.full(len(self.moments) + 1, -1)
        np.maximum.at(latest, self._free.min(axis=1) // self.to_go.shape[1], self._at)
        return np.maximum.accumulate(latest)

    def _after(self, jobs: slice) -> tuple[Floats, Floats]:
        """By job, leg and level, its cost and all that follows: without a reload, and with."""
        uses = self._uses[jobs]
        going_on = self._shifted[self._free[jobs], uses] + self._direct[jobs, :, None]
        reloading = self._reloading[jobs] + self._rows[self._refilled[jobs], 0]
        return going_on, self._overdrawn[uses] + reloading[:, :, None]

    def _batches(self) -> list[slice]:
        size = max(1, _LEGS_AT_ONCE // self.to_go.shape[1])
        return [slice(first, first + size) for first in range(0, len(self._job), size)]

    def slacks(self) -> Floats:
        """The least that each job adds to the cost-to-go, from any level."""
        slacks = np.zeros(len(self.cost) + 1)
        for jobs in self._batches():
            before = self._rows[self._row[jobs], None, : self.levels]
            slacks[self._job[jobs]] = (np.minimum(*self._after(jobs)) - before).min(axis=(1, 2))
        return slacks[:-1]

    def _sweep_forward(self, waits: Ints) -> Floats:
        """The mirror image of V, by row: the cheapest paths that reach it, and that wait for it."""
        levels, count, sites = self.levels, len(self.moments), self.to_go.shape[1]
        padded = np.full((2, (count + 1) * sites, 2 * levels), np.inf)
        shifted, so_far = sliding_window_view(padded, levels, axis=2), padded[:, :, levels:]
        reached = so_far[0]
        by_moment = padded.reshape(2, count + 1, sites, -1)[..., levels:]
        so_far[:, 0, 0] = 0.0
        order = np.argsort(self._free, axis=None, kind="stable")
        free, refilled, cost, reload_cost = (
            table.take(order)
            for table in (self._free, self._refilled, self._direct, self._leg.reload_cost)
        )
        job, cost = order // sites, cost[:, None]
        row, back, waits = self._row[job], levels - self._uses[job, 0], waits[job]
        firsts = np.flatnonzero(np.diff(free, prepend=-1, append=len(reached)))
        groups = free[firsts[:-1]].searchsorted(np.arange(count + 2) * sites).tolist()
        beyond = self._latest_start().searchsorted(np.arange(count + 1))
        low = 1
        while low < count:
            edges = firsts[groups[low] : groups[high := beyond[low]] + 1]
            legs = slice(edges[0], edges[-1])
            done = shifted[waits[legs], row[legs], back[legs]] + cost[legs]
            heads, least = free[edges[:-1]], np.minimum.reduceat(done, edges[:-1] - edges[0])
            reached[heads] = np.minimum(reached[heads], least)
            np.minimum.at(reached[:, 0], refilled[legs], done.min(axis=1) + reload_cost[legs])
            waited = by_moment[1, low - 1 : high]
            waited[1:] = by_moment[0, low:high]
            np.minimum.accumulate(waited, out=waited)
            low = high
        return so_far

    def arcs_within(self, detour: float, most: int, waits: Ints) -> Arcs:
        """The arcs of paths that cost at most `detour` above the cheapest, or the best of them.

        A vessel waits only for the jobs where `waits` is 1. Any other it could do a step sooner.
        """
        levels, sites, waits = self.levels, self.to_go.shape[1], np.append(waits, 1)[self._job]
        found = [(np.zeros(0), *np.zeros((2, 0), dtype=np.int64))]
        so_far = self._sweep_forward(waits)
        for jobs in self._batches():
            before = so_far[waits[jobs], self._row[jobs], None] - self.least
            for reloads, after in enumerate(self._after(jobs)):
                after += before
                near = np.flatnonzero(after <= detour)
                entry = near + jobs.start * sites * levels
                found.append((after.take(near), entry, np.full(len(near), reloads)))
        extra, entry, reloaded = map(np.concatenate, zip(*found, strict=True))
        if len(extra) > most:
            keep = extra <= np.partition(extra, most)[most]
            entry, reloaded = entry[keep], reloaded[keep]
        leg, level = np.divmod(entry, levels)
        job = leg // sites
        going_on = self._free.take(leg) * levels + level + self._uses.take(job)
        head = np.where(reloaded, self._refilled.take(leg) * levels, going_on)
        leg_cost = self._leg.direct_cost.take(leg) + reloaded * self._leg.reload_cost.take(leg)
        return Arcs(self._job[job], self._row[job] * levels + level, head, leg_cost)
