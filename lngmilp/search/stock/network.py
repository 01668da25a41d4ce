"""All that one vessel can do, as the paths through a network of moments and levels of stock."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lngmilp.model.options import Floats, Ints, spread
from lngmilp.search.schedule import distinct
from lngmilp.search.stock.vessels import Kind

_BLOCK = 400
"""Moments. Shorter blocks sweep faster, but their stale edges keep the rewards from settling."""


class Outlook(NamedTuple):
    """The cost of a vessel's cheapest path, from each moment and number of levels used."""

    times: Floats
    costs: Floats
    """The last row is for after the last moment."""


class Network:
    """A node is a moment and the levels used since the last reload. An arc works, idles or reloads.

    A job's share is rounded down to whole levels, so every true itinerary is a path. A path may
    also overdraw the tank a little, or serve a call twice; that only makes the cheapest cheaper.
    """

    def __init__(self, kind: Kind, levels: int, start: Ints, end: Ints, share: Floats) -> None:
        # Every arc must lead to a later moment. So an instant reload takes half a step, and jobs
        # end that much earlier to leave it room.
        half = int(not kind.reload_steps)
        start, end = 2 * start, 2 * end - half
        times = distinct(np.concatenate([start, end]))
        moments, jobs = np.arange(len(times)), len(start)
        self._times, self._levels, self._reload_cost = times / 2, levels, kind.price * kind.tank

        # A move is an arc from each level that allows it: the jobs, then idling, then reloading.
        reloaded = times.searchsorted(times + 2 * kind.reload_steps + half)
        begins = np.concatenate([times.searchsorted(start), moments, moments])
        ends = np.concatenate([times.searchsorted(end), moments + 1, reloaded])
        # Made a little smaller first, shares that fill a tank stay below `levels` in sum.
        uses = np.zeros(len(begins), dtype=np.int64)
        uses[:jobs] = levels * share / kind.tank * (1 - 1e-6)
        move, level = spread(levels - uses)
        reloads = move >= jobs + len(times)
        tail = begins[move] * levels + level
        head = ends[move] * levels + (level + uses[move]) * ~reloads

        # Time is cut into blocks longer than any arc, and a phase is one moment of every block.
        block = max(_BLOCK, int((ends - begins).max()) + 1)
        phase = (begins % block)[move]
        order = np.argsort(phase * len(times) * levels + tail, kind="stable")
        order = order[(~reloads | (level > 0))[order]]
        self._tail, self._head = tail[order], head[order]
        self._job = (np.minimum(move, jobs) + reloads)[order]
        """Each arc's place among the jobs' costs, which those of idling and reloading follow."""
        self._phases = []
        for low, high in pairwise(phase[order].searchsorted(np.arange(block + 1)).tolist()):
            firsts = np.flatnonzero(np.diff(self._tail[low:high], prepend=-1))
            if len(firsts):
                counts = np.diff(firsts, append=high - low)
                self._phases.append((slice(low, high), self._tail[low + firsts], firsts, counts))
        self._ahead, self._present = np.zeros((2, (len(times) + 1) * levels))
        self._present[:: block * levels] = 1.0

    def outlook(self, costs: Floats) -> Outlook:
        """The cheapest paths, exactly, at these costs for the jobs."""
        costs, levels = np.append(costs, [0.0, self._reload_cost])[self._job], self._levels
        firsts = np.flatnonzero(np.diff(self._tail, prepend=-1)).reshape(-1, levels)
        edges = [*firsts[:, 0].tolist(), len(costs)]
        least = np.zeros((len(self._times) + 1, levels))
        rows = np.argsort(self._tail[firsts[:, 0]]).tolist()
        firsts -= firsts[:, :1]
        for moment, row in reversed(list(enumerate(rows))):
            arcs = slice(edges[row], edges[row + 1])
            totals = costs[arcs] + least.take(self._head[arcs])
            least[moment] = np.minimum.reduceat(totals, firsts[row])
        return Outlook(self._times, least)

    def flows(self, costs: Floats, warmth: float) -> Floats:
        """About how often a vessel does each job, if paths are as likely as exp(−cost / warmth).

        All blocks are swept at once, each from what its neighbours came to in the call before.
        """
        costs, odds = np.append(costs, [0.0, self._reload_cost]), []
        for arcs, nodes, firsts, counts in reversed(self._phases):
            totals = costs.take(self._job[arcs]) + self._ahead.take(self._head[arcs])
            least = np.minimum.reduceat(totals, firsts)
            weights = np.maximum((least.repeat(counts) - totals) / warmth, -30.0)
            weights = np.exp(weights, dtype=np.float32)
            sums = np.add.reduceat(weights, firsts)
            self._ahead[nodes] = least - warmth * np.log(sums, dtype=float)
            odds.append((weights, sums))
        flows, self._present[0] = np.zeros(len(costs)), 1.0
        for (arcs, nodes, _, counts), (weights, sums) in zip(self._phases, odds[::-1], strict=True):
            flow = (self._present[nodes] / sums).repeat(counts) * weights
            self._present[nodes] = 0.0
            np.add.at(self._present, self._head[arcs], flow)
            np.add.at(flows, self._job[arcs], flow)
        return flows[:-2]
