"""Solves a set of columns with HiGHS, listing only as many of them as the proof needs."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from lngmilp.model.arrays import Floats, Ints, Mask
from lngmilp.model.blocks import Matrix
from lngmilp.model.columns import Columns
from lngmilp.model.highs import Answer, solve_milp
from lngmilp.model.rows import pattern_rows
from lngmilp.search.clock import Clock
from lngmilp.search.instance import Instance
from lngmilp.search.pooled.subsets import solve_by_subsets

MOST_NODES = 10**8
"""HiGHS counts its nodes in 32 bits."""
_COLUMNS_PER_CALL = 4
"""The first try has so many beyond those of no reduced cost. Each retry has so many times more."""


class Choice(NamedTuple):
    """A column for each call, if a timetable was found, and a bound on all timetables."""

    columns: Ints | None
    bound: float
    finished: bool


def matrix_of(columns: Columns) -> tuple[sparse.csr_array, tuple[Floats, Floats]]:
    """The rows for one fleet with their limits: one for each call, and then those of `columns`."""
    m = Matrix()
    rows = pattern_rows(m, columns, m.columns("x", column=np.arange(len(columns.cost))))
    matrix, order = m.assemble(), np.append(np.arange(len(columns.calls)), rows)
    if columns.promise_rows.any():
        matrix = matrix[order]
    return matrix, (m.row_lower[order], m.row_upper[order])


def solve_columns(
    instance: Instance,
    columns: Columns,
    keep: Mask,
    nodes: int,
    clock: Clock,
    cutoff: float = math.inf,
) -> Choice:
    """The best timetable among the columns in `keep`. It may ignore those dearer than `cutoff`."""
    kept = columns.only(keep).without_implied_rows()
    if kept.entries > instance.settings.most_entries:
        return Choice(None, -math.inf, False)
    least, unit = kept.least(kept.cost), instance.unit_for(kept.cost)
    costs = (kept.cost - least[kept.whose]) / unit
    solve = partial(solve_milp, seconds=clock.seconds_left, nodes=nodes, lean=True)
    if cutoff < math.inf and _is_long(instance, kept):
        answer = _in_steps(kept, costs, (cutoff - least.sum()) / unit, solve)
    else:
        matrix, limits = matrix_of(kept)
        answer = solve(costs, matrix, limits, (0, 1), 1)
    chosen = None if answer.x is None else np.flatnonzero(keep)[answer.x > 0.5]
    return Choice(chosen, answer.bound * unit + least.sum(), answer.finished)


def _is_long(instance: Instance, columns: Columns) -> bool:
    """Whether the jobs last many steps, so that a call has many starts that are much alike."""
    return columns.entries > instance.settings.long_piece * len(columns.piece)


def _in_steps(
    columns: Columns, costs: Floats, cutoff: float, solve: Callable[..., Answer]
) -> Answer:
    """The step formulation: y_j = 1 if the call takes column j or an earlier one.

    So x_j = y_j − y_(j−1), and a call's last y is 1. A branch on y halves a call's starts, where
    one on x removes a single start, which the next hour replaces.
    """
    count, follows = len(costs), np.diff(columns.whose) == 0
    inner = np.flatnonzero(follows)
    identity = sparse.csc_array(sparse.identity(count))
    change, last = identity[:, inner] - identity[:, inner + 1], np.append(~follows, True) * 1.0
    # x = change @ y + last. Its rows are capacity, the cutoff, and x ≥ 0.
    blocks: Any = [
        matrix_of(columns)[0][len(columns.calls) :],
        sparse.csc_array(costs[None]),
        -identity,
    ]
    rows, limits = sparse.vstack(blocks), np.r_[columns.room, cutoff, np.zeros(count)]
    answer = solve(costs @ change, rows @ change, (-math.inf, limits - rows @ last), (0, 1), 1)
    x = None if answer.x is None else change @ answer.x + last
    return Answer(x, answer.bound + float(costs @ last), answer.finished)


def solve_by_fixing(
    instance: Instance,
    columns: Columns,
    capacity: Floats,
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
    count = int(ranked.searchsorted(slack)) + _COLUMNS_PER_CALL * len(columns.calls)
    # A timetable with any column beyond the first n costs at least implied[n].
    best, implied = None, instance.round_up(floor + ranked)
    if _is_long(instance, columns.only(reduced + floor <= known).without_implied_rows()):
        best, finished = solve_by_subsets(instance, columns, capacity, multipliers, known, clock)
        known = known if best is None else float(columns.cost[best].sum())
        if finished:
            return Choice(best, known, True)
        if known < math.inf:
            count = len(reduced)  # With long jobs, a try on fewer columns is hardly quicker.
    while True:
        useful = int(implied.searchsorted(known - slack))
        if not useful:
            return Choice(best, known, True)
        most = ranked[min(count, useful - 1)] + slack
        count = int(ranked.searchsorted(most, side="right"))
        chosen, bound, finished = solve_columns(
            instance, columns, reduced <= most, nodes, clock, cutoff=instance.just_below(known)
        )
        if chosen is not None and (cost := float(columns.cost[chosen].sum())) < known:
            best, known = chosen, cost
        left_out = float(implied[count])
        if not finished:
            return Choice(best, max(implied[0], min(bound, left_out, known)), False)
        if left_out >= known - slack:
            return Choice(best, known, True)
        count *= _COLUMNS_PER_CALL
