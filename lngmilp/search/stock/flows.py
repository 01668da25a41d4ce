"""The soft shortest path: how often a vessel does each job, if a path's odds are exp(−cost / T).

With arc weights A_uv = exp(−c_uv / T), the sums over all paths from and to each node solve

    b = e_sink + A b,    a = e_source + Aᵀ a,

and an arc's flow is a_u A_uv b_v / b_source. Arcs lead forward in time, so A is triangular, and
each system is one pass of substitution. This is the forward-backward algorithm.
"""

import numpy as np

from lngmilp.model.arrays import Floats
from lngmilp.search.stock.paths import Arcs, Paths
from lngmilp.search.stock.substitution import substitute

_LARGEST = 1e200
"""Sums beyond this, or its inverse, are near the ends of what a float can hold."""
_RESCALINGS = 100
"""Each moves the sums by that factor. Any more, and the costs are beyond a float's digits."""


class Flows:
    """The arcs near the cheapest path, and arcs for waiting at each site and level."""

    def __init__(self, paths: Paths, arcs: Arcs, temperature: float) -> None:
        # Nodes are where arcs begin, in order of time. An arc ends at the next one on its line.
        per_moment = paths.to_go[0].size
        is_node = np.zeros((len(paths.to_go), per_moment), dtype=bool)
        is_node.ravel()[np.append(arcs.tail, 0)] = True
        nodes = np.flatnonzero(is_node)
        sink = len(nodes)
        following = np.full((len(is_node) + 1, per_moment), sink, dtype=np.int32)
        following.ravel()[nodes] = np.arange(sink)
        np.minimum.accumulate(following[::-1], out=following[::-1])
        tail = following.take(np.append(arcs.tail, nodes))
        head = following.take(np.append(arcs.head, nodes + per_moment))
        order = np.argsort(tail, kind="stable")
        self._tail, self._head = tail[order].astype(np.intp), head[order].astype(np.intp)
        self._job = np.append(arcs.job, np.full(sink, len(paths.cost)))[order]
        self._leg_cost = np.append(arcs.leg_cost, np.zeros(sink))[order]
        self._offsets = self._tail.searchsorted(np.arange(sink + 2))
        self._backwards = (len(tail) - self._offsets[::-1], sink - self._head[::-1])
        self._temperature = temperature
        self._potential = np.append(paths.to_go[np.unravel_index(nodes, paths.to_go.shape)], 0.0)
        """Near each node's soft cost-to-go. The sums stay in range with it taken off."""
        self._rescale(paths.cost)
        self._buffers = np.empty((3, len(tail)))

    def _rescale(self, cost: Floats) -> None:
        """Take the nodes' potentials off the arcs' costs. That changes no flow."""
        gain = self._potential.take(self._tail) - self._potential.take(self._head)
        gain -= np.append(cost, 0.0).take(self._job) + self._leg_cost
        self._cost, self._weight = cost, np.exp((gain / self._temperature).clip(-200, 200))

    def through_jobs(self, cost: Floats) -> Floats:
        """The flow through each job, at these costs for the jobs."""
        first, (weight, flow, spare) = np.eye(1, len(self._potential))[0], self._buffers
        for _ in range(_RESCALINGS):
            change = np.exp(np.append(self._cost - cost, 0.0) / self._temperature)
            change.take(self._job, out=weight, mode="clip")
            weight *= self._weight
            spare[:] = weight[::-1]
            ahead = substitute("csr", *self._backwards, spare, first)[::-1]
            ahead = ahead.clip(1 / _LARGEST, _LARGEST)
            if ahead.min() > 1 / _LARGEST and ahead.max() < _LARGEST:
                break
            self._potential -= self._temperature * np.log(ahead)
            self._rescale(cost)
        else:
            return np.zeros(len(cost))
        behind = substitute("csc", self._offsets, self._head, weight, first / ahead[0])
        behind.take(self._tail, out=flow, mode="clip")
        flow *= weight
        flow *= ahead.take(self._head, out=spare, mode="clip")
        return np.bincount(self._job, flow, len(cost) + 1)[:-1].astype(float)
