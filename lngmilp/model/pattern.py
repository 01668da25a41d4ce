"""The pattern formulation as one MILP: a binary column for each way to do each job.

A column is a (call, asset, units, start). Its cost and the units that it keeps busy in each step
are worked out beforehand, so the rows need no big M. Steps t count from 0. The rows are in
`rows.py`.
"""

import math
from collections.abc import Iterator

import numpy as np

from lngmilp.model.arrays import Ints
from lngmilp.model.blocks import MEMORY_BYTES, Matrix, bytes_needed, refuse_if_too_big
from lngmilp.model.cells import NO_JOB, asset_of, berths_of, late_calls
from lngmilp.model.columns import Columns
from lngmilp.model.matrices import Model
from lngmilp.model.options import Options, list_options
from lngmilp.model.rows import pattern_rows
from lngmilp.model.windows import LEFT_OUT, worth_waiting_for
from lngmilp.problem import Problem

_RELAXATION = (
    "This model is a relaxation: it leaves out what vessels hold, their reloads and their "
    "passages, so its optimum is a lower bound, and its timetable may not be possible."
)
_SMALL_BYTES = 2**23
"""With no limit on lateness, only a model as small as a class exercise keeps its costly starts."""


class PatternModel(Model):
    """min Σ_k C_k (z_k − owned_k) + Σ_j cost_j job_j + Σ_w lost_call_cost_w lost_w."""

    def __init__(self, problem: Problem) -> None:
        options, shortened = _options_that_fit(problem)
        columns = _every_column(options)
        is_job, calls = columns.option != NO_JOB, columns.calls[columns.whose]
        option, start = columns.option[is_job], columns.start[is_job]
        call, asset, units = calls[is_job], options.asset[option], options.units[option]
        self._choices = (call, asset, units, start)

        m, x = Matrix(), np.zeros(len(is_job), dtype=np.int64)
        z = _fleets(m, problem)
        job = x[is_job] = m.columns("job", call=call, asset=asset, units=units, start=start)
        lost = x[~is_job] = m.columns("lost", call=calls[~is_job])
        m.c[x] = columns.cost
        m.domain(None, "job_is_binary", job, 0, 1)
        m.domain(None, "lost_is_binary", lost, 0, 1)
        pattern_rows(m, columns, x, z)

        has_stock = np.array([a.mode == "ship" and bool(a.tank_m3) for a in problem.assets])
        relaxation = bool(has_stock[asset].any())
        notes = [
            note for note, holds in ((_RELAXATION, relaxation), (LEFT_OUT, shortened)) if holds
        ]
        maps = {block.name: block.index for block in m.column_blocks}
        super().__init__(problem, "pattern", m, maps, notes, relaxation=relaxation)
        self.job_ends = start + options.alongside[option]

    def _jobs(self, x: Ints) -> Iterator[tuple[int, int, int, int]]:
        chosen = x[self.columns["job"]] > 0
        call, asset, units, start = (values[chosen] for values in self._choices)
        return zip(call, asset, units, start, strict=True)


def _fleets(m: Matrix, problem: Problem) -> Ints:
    """owned_k ≤ z_k ≤ max_units_k."""
    z = m.columns("z", asset=np.arange(len(problem.assets)))
    owned = [asset.owned for asset in problem.assets]
    most = [math.inf if asset.max_units is None else asset.max_units for asset in problem.assets]
    m.domain(None, "fleet_limits", z, owned, most)
    m.c[z] = problem.unit_costs
    m.constant = -float(m.c[z] @ owned)
    return z


def _every_column(options: Options) -> Columns:
    """For each call that needs LNG, all its jobs, and a column for losing it if it may be lost."""
    option, start = options.starts(np.arange(len(options.call)), options.last)
    lost = np.flatnonzero(options.needs_job & np.isfinite(options.unserved_cost))
    at = options.call[option].searchsorted(lost, side="right")
    call = np.insert(options.call[option], at, lost)
    cost = np.insert(options.cost(option, start), at, options.unserved_cost[lost])
    option, start = np.insert(option, at, NO_JOB), np.insert(start, at, 0)
    calls = np.flatnonzero(options.needs_job)
    jobs = calls.searchsorted(call), option, start, cost, late_calls(options, call, option, start)
    # The fleet is a variable here, so any fleet will do for the room.
    columns = Columns.of(options, calls, jobs, np.zeros(len(options.docks)))
    unlimited = np.flatnonzero(np.isinf(berths_of(options)))
    return columns.with_rows(~np.isin(asset_of(columns.cell), unlimited))


def _options_that_fit(problem: Problem) -> tuple[Options, bool]:
    """The options, and whether they lack late starts that the rules allow."""
    options = list_options(problem)
    max_late = np.array([terms.max_late_hours for terms in problem.terms])[options.call]
    deadline = np.minimum(options.departure + max_late, problem.horizon_hours or math.inf)
    shortened = ((options.last + options.alongside + 1) * problem.step_hours <= deadline).any()
    # Costly starts stay where there is room for them, in case the user adds rows that need them.
    room = _SMALL_BYTES if np.isinf(deadline).any() else MEMORY_BYTES
    if bytes_needed(*_size(options)) > room:
        options, shortened = worth_waiting_for(options), np.True_
    refuse_if_too_big(
        "pattern",
        *_size(options),
        "raise step_minutes, lower max_late_hours or max_per_call, or use fewer calls; "
        "solving needs no such model, as it takes the problem in parts",
    )
    return options, bool(shortened)


def _size(options: Options) -> tuple[float, float]:
    """At most how many non-zeros, and how many rows and columns, the model has."""
    starts = options.last - options.first + 1.0
    busy = options.alongside + options.rest_steps
    rows = 0.0
    entries = 3 * starts.sum()
    for k, asset in enumerate(options.problem.assets):
        if asset.berths < math.inf and (own := options.asset == k).any():
            span = (options.last + busy)[own].max() - options.first[own].min()
            rows += min(span, (starts + busy)[own].sum())
            entries += starts[own] @ (busy[own] - 1)
    return entries + rows, starts.sum() + rows
