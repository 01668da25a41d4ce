"""The rows of the pattern model, for any set of columns. x_j is 1 if column j is chosen.

`build` gives a student these rows for all calls. The search gives them to HiGHS for a few calls
at a time, and mostly for one fleet.
"""

import numpy as np

from lngmilp.model.arrays import Ints
from lngmilp.model.blocks import Matrix
from lngmilp.model.cells import (
    NO_JOB,
    asset_of,
    berths_of,
    cell_loads,
    step_of,
    tightest_cells,
    units_away,
    units_for,
)
from lngmilp.model.columns import Columns
from lngmilp.model.options import spread


def pattern_rows(m: Matrix, columns: Columns, x: Ints, z: Ints | None = None) -> Ints:
    """Add all rows to `m`, and return the number that each row of `columns` has there.

    With `z`, the fleet is a variable too. Without, it is the one that `columns` was listed for.
    """
    _one_job(m, columns, x)
    rows = np.zeros(len(columns.cell), dtype=np.int64)
    promise = columns.promise_rows
    asset, t = asset_of(columns.cell[~promise]), step_of(columns.cell[~promise])

    # Σ_j busy_jt x_j ≤ berths_k × the units of asset k that are in service in step t.
    room = columns.room[~promise] if z is None else 0
    rows[~promise] = m.rows(None, "fleet_capacity", upper=room, t=t, asset=asset)
    # Σ_{j late or lost} x_j ≤ the calls that the promise allows to be so.
    allowed = columns.room[promise]
    rows[promise] = m.rows(None, "promise", upper=allowed, most_late=allowed)
    piece, place = spread(columns.high - columns.low)
    m.put(rows[columns.low[piece] + place], x[columns.piece[piece]], columns.busy[piece])

    if z is not None:
        m.put(rows[~promise], z[asset], -berths_of(columns.options)[asset])
        _docks(m, columns, x, rows)
        _enough_units(m, columns, x, z)
    return rows


def _one_job(m: Matrix, columns: Columns, x: Ints) -> None:
    """Σ_{j of call w} x_j = 1, where losing the call is one of its columns if that is allowed."""
    rows = m.rows(None, "one_job", lower=1, upper=1, call=columns.calls)
    m.put(rows[columns.whose], x)


def _docks(m: Matrix, columns: Columns, x: Ints, rows: Ints) -> None:
    """With a units away, max(z_k − a, 0) are in service. That is not linear, so it takes a binary.

    `works_on` is 1 if asset k works while a units are away. The capacity row then has z_k − a
    works_on units, and Σ x_j ≤ works_on over each call's jobs that meet such a step.
    """
    away, asset = units_away(columns.options, columns.cell), asset_of(columns.cell)
    docked = np.flatnonzero(away)
    k, a, level = _distinct(asset[docked], away[docked])
    works_on = m.columns("works_on", asset=k, away=a)
    m.domain(None, "works_on_is_binary", works_on, 0, 1)
    m.put(rows[docked], works_on[level], (berths_of(columns.options)[k] * a)[level])

    low = docked.searchsorted(columns.low)
    piece, place = spread(docked.searchsorted(columns.high) - low)
    job, met, _ = _distinct(columns.piece[piece], level[low[piece] + place])
    w, met_by_call, row = _distinct(columns.calls[columns.whose[job]], met)
    links = m.rows(None, "dock", upper=0, call=w, asset=k[met_by_call], away=a[met_by_call])
    m.put(links[row], x[job])
    m.put(links, works_on[met_by_call], -1)


def _enough_units(m: Matrix, columns: Columns, x: Ints, z: Ints) -> None:
    """Σ_{j of call w on asset k} needed_j x_j ≤ z_k, where job j alone takes needed_j units.

    A station with unlimited berths has no other rows. For other assets these raise the LP's bound:
    without them a call could spread over ten starts, and need a tenth of a vessel.
    """
    options = columns.options
    job, begin, end, busy = cell_loads(options, columns.option, columns.start)
    needed = np.zeros(len(x), dtype=np.int64)
    np.maximum.at(needed, job, units_for(options, begin, busy))
    # More units may go into dock while a job is under way.
    docks = tightest_cells(options, begin[:0])
    low = docks.searchsorted(begin)
    piece, place = spread(docks.searchsorted(end) - low)
    np.maximum.at(needed, job[piece], units_for(options, docks[low[piece] + place], busy[piece]))

    served = np.flatnonzero(columns.option != NO_JOB)
    unlimited = np.isinf(berths_of(options))[options.asset[columns.option[served]]]
    for name, jobs in (("enough_units", served[~unlimited]), ("station_built", served[unlimited])):
        option = columns.option[jobs]
        k, w, row = _distinct(options.asset[option], options.call[option])
        rows = m.rows(None, name, upper=0, call=w, asset=k)
        m.put(rows[row], x[jobs], needed[jobs])
        m.put(rows, z[k], -1)


def _distinct(first: Ints, second: Ints) -> tuple[Ints, Ints, Ints]:
    """The distinct pairs, as two sorted arrays; and which of them each given pair is."""
    base = second.max(initial=0) + 1
    keys, which = np.unique(first * base + second, return_inverse=True)
    return keys // base, keys % base, which
