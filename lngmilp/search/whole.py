"""A small problem as one MILP, with the fleet among its variables."""

import math

import numpy as np
from scipy import sparse

from lngmilp.model.highs import solve_milp
from lngmilp.search.columns import list_columns
from lngmilp.search.schedule import Schedule, asset_of
from lngmilp.search.task import Task


def is_small(task: Task) -> bool:
    """Whether one MILP is likely to beat the search over fleets."""
    options = task.options
    starts = options.last - options.first + 1
    busy = options.alongside + options.rest_steps
    if starts.astype(float) @ busy > 150_000:
        return False
    # Where all calls compete for the same hours, there are no groups to find.
    span = (options.last + busy).max(initial=0) - options.first.min(initial=2**62)
    return bool(starts.sum() < 1500 or span <= 2 * (starts + busy).max())


def solve_whole(task: Task) -> None:
    """Offer the best plan and prove it."""
    options, race, assets = task.options, task.race, len(task.most)
    # A station without a limit on berths is given as many as could ever be used.
    berths = np.where(np.isfinite(task.berths), task.berths, len(task.calls) * task.widest)
    columns = list_columns(options, task.calls, berths * task.most, 0 * task.calls + 2**40)
    if not columns.complete:
        race.prove(math.inf)
        return
    endless = ~np.isfinite(task.berths)
    columns = columns.with_rows(~endless[asset_of(columns.cell)])
    one_job, load = columns.matrices()
    count, rows = len(columns.cost), len(columns.room)
    row_asset = asset_of(columns.cell)
    room = sparse.coo_array((-berths[row_asset], (np.arange(rows), row_asset)), (rows, assets))

    # Each call also needs the units of its own job, which the rows above say only when summed.
    job = np.flatnonzero(columns.option >= 0)
    asset = options.asset[columns.option[job]]
    pairs, pair = np.unique(columns.whose[job] * assets + asset, return_inverse=True)
    units = np.ceil(options.peak[columns.option[job]] / berths[asset])
    needs = sparse.coo_array((units, (pair, job)), (len(pairs), count))
    has = sparse.coo_array(
        (-np.ones(len(pairs)), (np.arange(len(pairs)), pairs % assets)), (len(pairs), assets)
    )

    matrix = sparse.block_array([[one_job, None], [load, room], [needs, has]], format="csc")
    ones, limits = np.ones(len(task.calls)), rows + len(pairs)
    owned = matrix @ np.append(np.zeros(count), task.owned)
    answer = solve_milp(
        np.append(columns.cost, task.unit_costs) / task.money,
        matrix,
        (np.append(ones, np.full(limits, -np.inf)), np.append(ones, np.zeros(limits)) - owned),
        (
            np.append(np.zeros(count), task.fewest - task.owned),
            np.append(np.ones(count), task.most - task.owned),
        ),
        1,
        seconds=race.seconds_left,
        gap=race.gap / 2,
        presolve=PRE,
    )
    if answer.x is not None:
        chosen = answer.x[:count] > 0.5
        task.offer(Schedule(options, columns.option[chosen], columns.start[chosen]))
    race.prove(answer.bound * task.money)


PRE = True
