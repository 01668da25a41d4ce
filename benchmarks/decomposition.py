"""The baseline for our search: the plain decomposition, with no first plan, prices or threads.

For one fleet, each call takes its cheapest job; calls whose jobs collide become a group, which is
solved exactly; and so on until nothing collides. Boxes of fleets are searched best bound first.
It knows nothing of vessel stock or lost calls.
"""

import heapq
import math
import time
from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from benchmarks.outcome import Outcome
from lngmilp import Problem
from lngmilp.model.highs import solve_milp
from lngmilp.model.options import Floats, Ints, list_options, spread
from lngmilp.model.timetable import Booking, make_plan

Fleet = tuple[int, ...]


class _Columns:
    """Every job of every call, sorted by call, with its cost and its load by asset and step."""

    def __init__(self, problem: Problem, deadline: float) -> None:
        self.deadline, self.options = deadline, list_options(problem)
        options = self.options
        self.option, self.start = options.starts(np.arange(len(options.call)), options.last)
        self.call, self.cost = options.call[self.option], options.cost(self.option, self.start)
        self.asset, self.peak = options.asset[self.option], options.peak[self.option]
        self.calls_to_serve = sum(call.volume_m3 > 0 for call in problem.calls)
        self.cheapest_first = np.lexsort((self.cost, self.call))
        job, begin, end, busy = options.loads(self.option, self.start)
        piece, offset = spread(end - begin)
        self.steps = int(end.max(initial=1))
        row = self.asset[job[piece]] * self.steps + begin[piece] + offset
        shape = (len(problem.assets) * self.steps, len(self.cost))
        self.load = sparse.csc_array((busy[piece].astype(float), (row, job[piece])), shape=shape)

    def timetable(self, capacity: Floats) -> Ints | None:
        """The cheapest job of each call within each asset's capacity, if there is a way."""
        fits = self.cheapest_first[(self.peak <= capacity[self.asset])[self.cheapest_first]]
        _, firsts, owner = np.unique(self.call[fits], return_index=True, return_inverse=True)
        if len(firsts) < self.calls_to_serve:
            return None
        chosen, limit = fits[firsts], np.repeat(capacity, self.steps)
        links = sparse.eye_array(len(chosen), format="csr")
        while len(over := np.flatnonzero((load := self.load[:, chosen]).sum(axis=1) > limit)):
            clashes = load.tocsr()[over]
            links = ((links + clashes.T @ clashes) > 0).astype(float)
            group = connected_components(links, directed=False)[1]
            for label in np.unique(group[clashes.indices]):
                jobs = self._solve_group(fits[group[owner] == label], limit)
                if jobs is None:
                    return None
                chosen[group == label] = jobs
        return chosen

    def _solve_group(self, jobs: Ints, limit: Floats) -> Ints | None:
        load = self.load[:, jobs].tocsr()
        rows = np.flatnonzero(load.sum(axis=1) > limit)
        calls, owner = np.unique(self.call[jobs], return_inverse=True)
        one_each = sparse.csr_array((np.ones(len(jobs)), (owner, np.arange(len(jobs)))))
        matrix, ones = sparse.vstack([one_each, load[rows]]), np.ones(len(calls))
        row_bounds = (np.r_[ones, np.zeros(len(rows))], np.r_[ones, limit[rows]])
        for whole in (0, 1):  # The LP often has a whole solution.
            left = self.deadline - time.perf_counter()
            answer = solve_milp(self.cost[jobs], matrix, row_bounds, (0, 1), whole, seconds=left)
            if not answer.finished or left < 0:
                raise TimeoutError
            if answer.x is None:
                return None
            if whole or np.allclose(answer.x, answer.x.round()):
                break
        return None if answer.x is None else jobs[answer.x > 0.5]


def solve(problem: Problem, time_limit: float, gap: float) -> Outcome:
    """Search boxes of fleets, each bounded by fixed(smallest) + operating(largest)."""
    began = time.perf_counter()
    columns, assets = _Columns(problem, began + time_limit), problem.assets
    outcome = Outcome(status="unknown", build_seconds=time.perf_counter() - began)
    (outcome.rows, outcome.columns), outcome.nonzeros = columns.load.shape, columns.load.nnz
    owned = tuple(asset.owned for asset in assets)

    def fixed(fleet: Fleet) -> float:
        return float(np.dot(problem.unit_costs, np.subtract(fleet, owned)))

    @cache
    def timetable(fleet: Fleet) -> Ints | None:
        sizes = zip(assets, fleet, strict=True)
        return columns.timetable(np.array([n and n * a.berths for a, n in sizes], dtype=float))

    best, best_jobs = math.inf, None
    boxes = [(0.0, owned, tuple(10**6 if a.max_units is None else a.max_units for a in assets))]
    while boxes and boxes[0][0] < best * (1 - gap):
        floor, low, high = boxes[0]
        # More units than the room below the best plan would pay for cannot help.
        high = tuple(
            int(min(most, least + (best - floor) / cost)) if cost else most
            for least, most, cost in zip(low, high, problem.unit_costs, strict=True)
        )
        try:
            jobs = timetable(high)
        except TimeoutError:
            break
        heapq.heappop(boxes)
        if jobs is None:
            continue
        peaks = columns.load[:, jobs].sum(axis=1).reshape(len(assets), -1).max(axis=1)
        used = tuple(
            max(a.owned, int(peak > 0), math.ceil(peak / a.berths))
            for a, peak in zip(assets, peaks, strict=True)
        )
        operating = float(columns.cost[jobs].sum())
        if fixed(used) + operating < best:
            best, best_jobs = fixed(used) + operating, jobs
            outcome.first_plan_seconds = outcome.first_plan_seconds or time.perf_counter() - began
        # A fleet that holds `used` is no better than it, so cut off each asset's smaller sizes.
        for k in sorted(range(len(assets)), key=lambda k: -problem.unit_costs[k]):
            if used[k] > low[k]:
                smaller = (*high[:k], used[k] - 1, *high[k + 1 :])
                heapq.heappush(boxes, (fixed(low) + operating, low, smaller))
                low = (*low[:k], used[k], *low[k + 1 :])

    bound = min([best, *(box[0] for box in boxes)])
    if best_jobs is not None:
        bookings: list[Booking | None] = [None] * len(problem.calls)
        for job in best_jobs:
            units = int(columns.options.units[columns.option[job]])
            bookings[columns.call[job]] = Booking(
                int(columns.asset[job]), units, int(columns.start[job])
            )
        outcome.take(problem, make_plan(problem, bookings))
        outcome.status = "optimal" if bound >= best * (1 - gap) else "feasible"
        outcome.bound = bound
    elif not boxes:
        outcome.status = "infeasible"
    outcome.seconds = time.perf_counter() - began
    return outcome
