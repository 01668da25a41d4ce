"""Relaxations in which the fleet z is a variable too, so that one bound holds for every fleet.

    min Σ_k C_k z_k + Σ_j c_j x_j,   one job for each call,   Σ_j a_jkt x_j ≤ b_k z_k.

Their fleet is mostly the best one, or next to it.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lngmilp.model.highs import solve_milp
from lngmilp.model.options import Floats, Ints, spread
from lngmilp.search.clock import Clock
from lngmilp.search.columns import Columns, list_columns
from lngmilp.search.fleets import Cuts, Fleet
from lngmilp.search.instance import Instance
from lngmilp.search.list_scheduling import surcharges
from lngmilp.search.multipliers import Multipliers
from lngmilp.search.pooled.smoothing import FreeFleet, maximise_dual
from lngmilp.search.schedule import NO_JOB, asset_of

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


def short_list(instance: Instance, best_cost: float, most_entries: int) -> Columns | None:
    """Columns for every fleet, unless they make too large a matrix or too wide a range of costs.

    In no cheapest plan does a call cost more than it would with units bought for it alone, or so
    much that the plan is dearer than the best one known. Such columns are left out.
    """
    options, root = instance.options, instance.root
    least = instance.least_costs(root.high)
    ceiling = least + (best_cost - instance.fixed_cost(root.low) - least.sum())
    for_sale = np.isinf(instance.allowed.high)[options.asset]
    alone = instance.earliest_cost + instance.units_needed * instance.unit_costs[options.asset]
    np.minimum.at(ceiling, options.call[for_sale], alone[for_sale])
    ceiling += 1e-9 * (ceiling if best_cost == math.inf else best_cost) + instance.tolerance

    per_step = (options.late_rate + options.wait_rate) * instance.problem.step_hours
    affordable = (ceiling[options.call] - instance.earliest_cost) / np.maximum(per_step, 1e-30)
    starts = np.minimum(
        instance.on_time_delay[options.call] + affordable + 1, options.last - options.first + 1
    ).clip(0)
    if starts.sum() > 4 * most_entries:
        return None
    delay = np.zeros(len(least))
    np.maximum.at(delay, options.call, starts)
    columns = list_columns(
        options,
        instance.calls,
        instance.capacity(root.high),
        delay.astype(np.int64),
        ceiling=ceiling,
    )
    columns = columns.only(columns.cost < ceiling[columns.whose])
    dearest = np.append(columns.cost, instance.unit_costs[np.less(root.low, root.high)]).max()
    fits = columns.entries <= most_entries and dearest <= WIDEST_COST * instance.cost_unit
    return columns if fits else None


def solve_with_fleet(
    instance: Instance, columns: Columns, nodes: int, gap: float, clock: Clock, *, whole_jobs: bool
) -> Relaxed:
    """The MILP above. Unless `whole_jobs`, only z is integer, which is many times quicker."""
    root, calls, count = instance.root, len(columns.calls), len(columns.cost)
    matrix = _matrix(instance, columns)
    # The variables are the units beyond the fewest, so that no large costs have to cancel.
    spare, paid = np.subtract(root.high, root.low), instance.fixed_cost(root.low)
    costs = np.append(columns.cost, instance.unit_costs * (spare > 0))
    unit, is_call = instance.cost_unit, np.arange(matrix.shape[0]) < calls
    answer = solve_milp(
        costs / unit,
        matrix,
        (np.where(is_call, 1, -math.inf), is_call - matrix @ np.append(np.zeros(count), root.low)),
        (0, np.append(np.ones(count), spare)),
        whole_jobs | (np.arange(len(costs)) >= count),
        seconds=clock.seconds_left,
        gap=gap,
        nodes=nodes,
        lean=not whole_jobs or columns.entries <= instance.settings.small_entries,
    )
    if answer.x is None:
        return Relaxed(paid + answer.bound * unit, finished=answer.finished)
    main = columns.cheapest(-answer.x[:count])
    fleet = tuple(map(round, (answer.x[count:] + root.low).tolist()))
    jobs = columns.option[main], columns.start[main]
    return Relaxed(paid + answer.bound * unit, fleet, jobs, answer.finished)


def smooth_with_fleet(instance: Instance, clock: Clock) -> Iterator[Relaxed]:
    """The same model's Lagrangian dual, for any size: an ever better bound, and z rounded up."""
    root, settings = instance.root, instance.settings
    columns = instance.columns(root.high)
    free = FreeFleet(instance, columns)
    values = free.even_multipliers()
    for first, last, iterations in settings.free_cooling:
        temperatures = instance.conflict_cost * np.geomspace(first, last, iterations)
        values = maximise_dual(columns, values, temperatures, settings, clock, free)
        reduced, value = columns.reduced_costs(values)
        totals, cuts = (
            Multipliers(columns.cell, values).totals(len(root.low)),
            Cuts(instance.problem),
        )
        cuts.add(instance.lagrangian_cut(root.high, value, totals))
        main = columns.cheapest(reduced)
        jobs, surcharge = (
            (columns.option[main], columns.start[main]),
            surcharges(instance, columns, values),
        )
        yield Relaxed(cuts.bound(root), free.fleet(), jobs, surcharge=surcharge)


def _matrix(instance: Instance, columns: Columns) -> sparse.csc_array:
    """Rows for one job a call, for capacity, and Σ_{j of call w on asset k} units_j x_j ≤ z_k.

    The last kind holds as a call has one job. Without it, a call could spread over ten starts
    and need a tenth of a vessel.
    """
    count, assets = len(columns.cost), len(instance.berths)
    calls, cells = len(columns.calls), len(columns.cell)
    piece, place = spread(columns.high - columns.low)
    served = np.flatnonzero(columns.option != NO_JOB)
    option, owner = columns.option[served], asset_of(columns.cell)
    pairs, pair = np.unique(
        columns.whose[served] * assets + instance.options.asset[option], return_inverse=True
    )
    blocks: list[tuple[Ints, Ints, Floats | Ints]] = [
        (columns.whose, np.arange(count), np.ones(count)),
        (calls + columns.low[piece] + place, columns.piece[piece], columns.busy[piece]),
        (calls + np.arange(cells), count + owner, -instance.berths[owner]),
        (calls + cells + pair, served, instance.units_needed[option]),
        (calls + cells + np.arange(len(pairs)), count + pairs % assets, -np.ones(len(pairs))),
    ]
    row, column, value = map(np.concatenate, zip(*blocks, strict=True))
    shape = (calls + cells + len(pairs), count + assets)
    return sparse.csc_array((value, (row.astype(np.int32), column.astype(np.int32))), shape=shape)
