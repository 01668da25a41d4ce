"""Solves a set of columns with HiGHS, listing only as many of them as the proof needs."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lngmilp.model.highs import solve_milp
from lngmilp.model.options import Floats, Ints, Mask
from lngmilp.search.clock import Clock
from lngmilp.search.columns import Columns
from lngmilp.search.instance import Instance


class Choice(NamedTuple):
    """A column for each call, if a timetable was found, and a bound on all timetables."""

    columns: Ints | None
    bound: float
    finished: bool


def solve_columns(
    instance: Instance, columns: Columns, keep: Mask, nodes: int, clock: Clock, gap: float = 0.0
) -> Choice:
    """The best timetable among the columns in `keep`."""
    kept = columns.only(keep).without_implied_rows()
    if (kept.high - kept.low).sum() > instance.settings.most_entries:
        return Choice(None, -math.inf, False)
    one_job, load = kept.matrices()
    least, ones = kept.least(kept.cost), np.ones(len(kept.calls))
    unit = instance.unit_for(kept.cost)
    answer = solve_milp(
        (kept.cost - least[kept.whose]) / unit,
        sparse.vstack([one_job, load]),
        (np.append(ones, np.zeros(len(kept.room))), np.append(ones, kept.room)),
        (0, 1),
        1,
        seconds=clock.seconds_left,
        gap=gap,
        nodes=nodes,
    )
    chosen = None if answer.x is None else np.flatnonzero(keep)[answer.x > 0.5]
    return Choice(chosen, answer.bound * unit + least.sum(), answer.finished)


def solve_by_fixing(
    instance: Instance,
    columns: Columns,
    multipliers: Floats,
    known: float,
    nodes: int,
    clock: Clock,
) -> Choice:
    """The best timetable, or proof that none beats the `known` cost.

    Reduced-cost fixing: a timetable that uses column j costs at least L(π) + r_j.
    So try the columns of least reduced cost, and add more only while they could help.
    """
    reduced, floor = columns.reduced_costs(multipliers)
    ranked, slack = np.append(np.sort(reduced), math.inf), instance.tolerance
    count = int(ranked.searchsorted(slack)) + instance.settings.first_columns_per_call * len(
        columns.calls
    )
    best = None
    while True:
        most = min(ranked[min(count, len(reduced) - 1)], max(known - floor, 0.0)) + slack
        count = int(ranked.searchsorted(most, side="right"))
        chosen, bound, finished = solve_columns(instance, columns, reduced <= most, nodes, clock)
        if chosen is not None and (cost := float(columns.cost[chosen].sum())) < known:
            best, known = chosen, cost
        left_out = floor + ranked[count]
        if not finished or left_out >= known - slack:
            return Choice(best, known if finished else max(floor, min(bound, left_out)), finished)
        count *= instance.settings.first_columns_per_call
