"""The pattern formulation as one MILP: a binary column for each way to do each job.

A column is a (call, asset, units, start). Its cost and the units that it keeps busy in each step
are worked out beforehand, so the rows need no big M. Steps t count from 0.
"""

import math
from collections.abc import Iterator

import numpy as np

from lngmilp.model.blocks import MEMORY_BYTES, Matrix, bytes_needed, refuse_if_too_big
from lngmilp.model.matrices import Model
from lngmilp.model.options import Floats, Ints, Options, list_options, spread
from lngmilp.model.windows import LEFT_OUT, worth_waiting_for
from lngmilp.problem import Problem

_RELAXATION = (
    "This model is a relaxation: it leaves out what vessels hold and their reloads, so its "
    "optimum is a lower bound, and its timetable may not be possible."
)


class PatternModel(Model):
    """min Σ_k C_k (z_k − owned_k) + Σ_j cost_j job_j + Σ_w lost_call_cost_w lost_w."""

    def __init__(self, problem: Problem) -> None:
        options, shortened = _options_that_fit(problem)
        option, start = options.starts(np.arange(len(options.call)), options.last)
        call, asset, units = options.call[option], options.asset[option], options.units[option]
        self._choices = (call, asset, units, start)

        m = Matrix()
        z = _fleets(m, problem)
        job = m.columns("job", call=call, asset=asset, units=units, start=start)
        m.c[job] = options.cost(option, start)
        m.domain(None, "job_is_binary", job, 0, 1)
        lost = _one_job(m, problem, job, call)
        berths = np.array([each.berths for each in problem.assets], float)
        counted = np.isfinite(berths[asset])
        loads = options.loads(option[counted], start[counted])
        _fleet_capacity(m, z, berths, job[counted], asset[counted], loads)
        _station_built(m, z, job[~counted], asset[~counted], call[~counted])

        has_stock = np.array([a.mode == "ship" and bool(a.tank_m3) for a in problem.assets])
        relaxation = bool(has_stock[asset].any())
        notes = [_RELAXATION] * relaxation + [LEFT_OUT] * shortened
        columns = {"z": z, "job": job, "lost": lost}
        super().__init__(problem, "pattern", m, columns, notes, relaxation=relaxation)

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


def _one_job(m: Matrix, problem: Problem, job: Ints, call: Ints) -> Ints:
    """Σ_{j of call w} job_j + lost_w = 1, for each call that needs LNG. Returns `lost`."""
    w = np.flatnonzero([each.volume_m3 for each in problem.calls])
    rows = m.rows(None, "one_job", lower=1, upper=1, call=w)
    m.put(rows[np.searchsorted(w, call)], job)

    price = np.array([terms.lost_call_cost for terms in problem.terms])[w]
    may_go = np.isfinite(price)
    lost = m.columns("lost", call=w[may_go])
    m.c[lost] = price[may_go]
    m.domain(None, "lost_is_binary", lost, 0, 1)
    m.put(rows[may_go], lost)
    return lost


def _fleet_capacity(
    m: Matrix, z: Ints, berths: Floats, job: Ints, asset: Ints, loads: tuple[Ints, Ints, Ints, Ints]
) -> None:
    """Σ_j busy_jt job_j ≤ berths_k z_k, for each asset k and step t that some job could use."""
    which, begin, end, busy = loads
    piece, offset = spread(end - begin)
    k, t, row = _distinct(asset[which[piece]], begin[piece] + offset)
    rows = m.rows(None, "fleet_capacity", upper=0, t=t, asset=k)
    m.put(rows[row], job[which[piece]], busy[piece])
    m.put(rows, z[k], -berths[k])


def _station_built(m: Matrix, z: Ints, job: Ints, asset: Ints, call: Ints) -> None:
    """Σ_{j of call w at station k} job_j ≤ z_k: with unlimited berths, one station is enough."""
    k, w, row = _distinct(asset, call)
    rows = m.rows(None, "station_built", upper=0, call=w, asset=k)
    m.put(rows[row], job)
    m.put(rows, z[k], -1)


def _distinct(first: Ints, second: Ints) -> tuple[Ints, Ints, Ints]:
    """The distinct pairs, as two sorted arrays; and which of them each given pair is."""
    base = second.max(initial=0) + 1
    keys, which = np.unique(first * base + second, return_inverse=True)
    return keys // base, keys % base, which


def _options_that_fit(problem: Problem) -> tuple[Options, bool]:
    """The options, and whether they lack late starts that the rules allow."""
    options = list_options(problem)
    max_late = np.array([terms.max_late_hours for terms in problem.terms])[options.call]
    deadline = np.minimum(options.departure + max_late, problem.horizon_hours or math.inf)
    shortened = ((options.last + options.alongside + 1) * problem.step_hours <= deadline).any()
    # Costly starts stay where there is room for them, in case the user adds rows that need them.
    if np.isinf(deadline).any() or bytes_needed(*_size(options)) > MEMORY_BYTES:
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
    entries = 2 * starts.sum()
    for k, asset in enumerate(options.problem.assets):
        if asset.berths < math.inf and (own := options.asset == k).any():
            span = (options.last + busy)[own].max() - options.first[own].min()
            rows += min(span, (starts + busy)[own].sum())
            entries += starts[own] @ (busy[own] - 1)
    return entries + rows, starts.sum() + rows
