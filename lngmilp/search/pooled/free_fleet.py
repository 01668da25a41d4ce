"""Relaxations in which the fleet z is a variable too, so that one bound holds for every fleet.

    min Σ_k C_k z_k + Σ_j c_j x_j,   one job for each call,   Σ_j a_jkt x_j ≤ b_k z_k.

Their fleet is mostly the best one, or next to it.
"""

import math
from typing import NamedTuple

import numpy as np

from lngmilp.model.arrays import Floats, Ints
from lngmilp.model.blocks import Matrix
from lngmilp.model.cells import NO_JOB
from lngmilp.model.columns import Columns
from lngmilp.model.highs import solve_milp
from lngmilp.model.rows import pattern_rows
from lngmilp.model.windows import ways_out
from lngmilp.search.clock import Clock
from lngmilp.search.columns import list_columns
from lngmilp.search.fleets import Fleet
from lngmilp.search.instance import Instance
from lngmilp.search.list_scheduling import surcharges
from lngmilp.search.multipliers import Multipliers
from lngmilp.search.pooled.fleet_dual import FreeFleet
from lngmilp.search.pooled.smoothing import maximise_dual

WIDEST_COST = 1e10
"""In cost units. Beside larger costs, HiGHS could lose sight of the small ones."""


class Relaxed(NamedTuple):
    """A bound on every plan's total cost; and a fleet with each call's main job, if found."""

    bound: float
    fleet: Fleet | None = None
    jobs: tuple[Ints, Ints] | None = None
    """Options and starts. They may be in conflict."""
    finished: bool = False
    surcharge: Floats | None = None
    """On each option, from the multipliers."""
    multipliers: Multipliers | None = None


def short_list(instance: Instance, best_cost: float, most_entries: int) -> Columns | None:
    """Columns for every fleet, unless they make too large a matrix or too wide a range of costs.

    No cheapest plan has a job that costs more than its call's way out, or so much that the plan
    is dearer than the best one known. Such columns are left out, as are calls that want no LNG.
    """
    options, root = instance.options, instance.root
    least = instance.least_costs(root.high)
    affordable = least + (best_cost - instance.fixed_cost(root.low) - least.sum())
    ceiling = np.minimum(affordable, ways_out(options, np.isinf(instance.allowed.high)))
    margin = 1e-9 * (ceiling if best_cost == math.inf else best_cost) + instance.tolerance
    affordable, ceiling = affordable + margin, ceiling + margin

    # How many starts each option has below that ceiling.
    per_step = (options.late_rate + options.wait_rate) * instance.problem.step_hours
    late_steps = (ceiling[options.call] - instance.earliest_cost) / np.maximum(per_step, 1e-30)
    if has_promise := options.most_late is not None:
        late_steps = late_steps.clip(0)
    starts = np.minimum(
        instance.on_time_delay[options.call] + late_steps + 1, options.last - options.first + 1
    ).clip(0)
    if starts.sum() > 4 * most_entries:
        return None
    delay = np.zeros(len(least))
    np.maximum.at(delay, options.call, starts)
    calls = np.flatnonzero(options.needs_job)
    columns = list_columns(options, calls, root.high, delay[calls].astype(np.int64))
    # The promise may need a job that is on time, though it costs more than the way out.
    protected, call = has_promise & ~columns.late, calls[columns.whose]
    limit = np.where(protected, affordable[call], ceiling[call])
    columns = columns.only(columns.cost < limit)
    dearest = np.append(columns.cost, instance.unit_costs[np.less(root.low, root.high)]).max()
    fits = columns.entries <= most_entries and dearest <= WIDEST_COST * instance.cost_unit
    return columns if fits else None


def solve_with_fleet(
    instance: Instance, columns: Columns, nodes: int, gap: float, clock: Clock, *, whole_jobs: bool
) -> Relaxed:
    """The MILP above. Unless `whole_jobs`, only z is integer, which is many times quicker."""
    root, unit, m = instance.root, instance.cost_unit, Matrix()
    x = m.columns("x", column=np.arange(len(columns.cost)))
    z = m.columns("z", asset=np.arange(len(root.low)))
    pattern_rows(m, columns, x, z)
    # The variables are the units beyond the fewest, so that no large costs have to cancel.
    spare, paid = np.subtract(root.high, root.low), instance.fixed_cost(root.low)
    m.c[x], m.upper[x] = columns.cost, 1
    m.c[z], m.upper[z] = instance.unit_costs * (spare > 0), spare
    matrix, fewest = m.assemble(), np.zeros(len(m.c))
    fewest[z] = root.low
    answer = solve_milp(
        m.c / unit,
        matrix,
        (m.row_lower, m.row_upper - matrix @ fewest),
        (0, m.upper),
        whole_jobs | (np.arange(len(m.c)) >= len(x)),
        seconds=clock.seconds_left,
        gap=gap,
        nodes=nodes,
        lean=not whole_jobs or columns.entries <= instance.settings.small_entries,
    )
    if answer.x is None:
        return Relaxed(paid + answer.bound * unit, finished=answer.finished)
    main = columns.cheapest(-answer.x[x])
    fleet = tuple(map(round, (answer.x[z] + root.low).tolist()))
    option, start = np.full(len(instance.calls), NO_JOB), np.zeros_like(instance.calls)
    option[columns.calls], start[columns.calls] = columns.option[main], columns.start[main]
    return Relaxed(paid + answer.bound * unit, fleet, (option, start), answer.finished)


def smooth_with_fleet(
    instance: Instance, temperatures: Floats, start: Multipliers | None, clock: Clock
) -> Relaxed:
    """The same model's Lagrangian dual, for any size. The fleet is its z, rounded up."""
    columns = instance.columns(instance.root.high)
    if not columns.complete:
        return Relaxed(math.inf)
    free = FreeFleet(instance, columns)
    values = free.even_multipliers() if start is None else start.on_rows(columns)
    values = maximise_dual(columns, values, temperatures, clock, free)
    main = columns.cheapest(columns.cost + columns.charges(values))
    return Relaxed(
        free.bound(values),
        free.fleet(),
        (columns.option[main], columns.start[main]),
        surcharge=surcharges(instance, columns, values),
        multipliers=Multipliers.of_rows(columns, values),
    )
