"""Solves a set of columns with HiGHS, listing only as many of them as the proof needs."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lngmilp.model.highs import solve_milp
from lngmilp.model.options import Floats, Ints, Mask
from lngmilp.search.columns import Columns
from lngmilp.search.task import Task

MOST_ENTRIES = 3_000_000
"""The largest MILP: two of them at once still fit in 2 GiB."""
SLACK = 1e-4
"""In `Task.money`: differences below this come from breaking ties, or from HiGHS's tolerances."""


class Choice(NamedTuple):
    """A column for each call, if a timetable was found, and a bound on all timetables."""

    columns: Ints | None
    bound: float
    finished: bool


def choose(task: Task, columns: Columns, keep: Mask, nodes: int, gap: float = 0.0) -> Choice:
    """The best timetable among the columns in `keep`."""
    kept = columns.only(keep).without_implied_rows()
    if (kept.high - kept.low).sum() > MOST_ENTRIES:
        return Choice(None, -math.inf, False)
    one_job, load = kept.matrices()
    least, ones = kept.least(kept.cost), np.ones(len(kept.calls))
    unit = task.unit_for(kept.cost)
    answer = solve_milp(
        (kept.cost - least[kept.whose]) / unit,
        sparse.vstack([one_job, load]),
        (np.append(ones, np.zeros(len(kept.room))), np.append(ones, kept.room)),
        (0, 1),
        1,
        seconds=task.race.seconds_left,
        gap=gap,
        nodes=nodes,
    )
    chosen = None if answer.x is None else np.flatnonzero(keep)[answer.x > 0.5]
    return Choice(chosen, answer.bound * unit + least.sum(), answer.finished)


def settle(task: Task, columns: Columns, prices: Floats, known: float, nodes: int) -> Choice:
    """The best timetable, or proof that none beats the `known` cost.

    A timetable that uses a column costs at least the prices' bound plus that column's reduced
    cost. So try the columns of least reduced cost, and add more only while they could help.
    """
    reduced, floor = columns.reduced_costs(prices)
    ranked, slack = np.append(np.sort(reduced), math.inf), SLACK * task.money
    count = int(ranked.searchsorted(slack)) + 4 * len(columns.calls)
    best = None
    while True:
        most = min(ranked[min(count, len(reduced) - 1)], max(known - floor, 0.0)) + slack
        count = int(ranked.searchsorted(most, side="right"))
        chosen, bound, finished = choose(task, columns, reduced <= most, nodes)
        if chosen is not None and (cost := float(columns.cost[chosen].sum())) < known:
            best, known = chosen, cost
        left_out = floor + ranked[count]
        if not finished or left_out >= known - slack:
            return Choice(best, known if finished else max(floor, min(bound, left_out)), finished)
        count *= 4
