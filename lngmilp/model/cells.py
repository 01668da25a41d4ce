"""A cell is one asset in one step. Jobs load cells, and a fleet gives each cell its room.

A cell is packed into one integer, so that cells sort by asset and then by time. The promise is
treated as one more cell: each late call loads it by 1, and its room is `Options.most_late`.
"""

import numpy as np
from numpy.typing import ArrayLike

from lngmilp.model.arrays import Floats, Ints, Mask
from lngmilp.model.options import Options

NO_JOB = -1
"""In place of an option, for a call that has no job."""
STEP_BITS, ASSET_BITS = 41, 6
PROMISE = (1 << ASSET_BITS) - 1
"""The number of the asset that the promise's cell belongs to. No real asset has one so high."""
PROMISE_CELL = PROMISE << STEP_BITS


def cells(asset: Ints, step: Ints) -> Ints:
    """Pack assets and steps."""
    return (asset << STEP_BITS) + step


def asset_of(cell: Ints) -> Ints:
    """Unpack the assets."""
    return (cell >> STEP_BITS) % (1 << ASSET_BITS)


def step_of(cell: Ints) -> Ints:
    """Unpack the steps."""
    return cell % (1 << STEP_BITS)


def cell_loads(options: Options, option: Ints, start: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """As `Options.loads`, with cells for steps. A call without a job has no load."""
    served = np.flatnonzero(option != NO_JOB)
    job, begin, end, busy = options.loads(option[served], start[served])
    asset = options.asset[option[served]][job]
    return served[job], cells(asset, begin), cells(asset, end), busy


def late_calls(options: Options, call: Ints, option: Ints, start: Ints) -> Mask:
    """Which of these calls count against the promise with these jobs: the late and the lost."""
    late, served = options.needs_job[call], np.flatnonzero(option != NO_JOB)
    served = served[options.waves[option[served]] > 0]
    late[option != NO_JOB] = False
    late[served] = options.is_late(option[served], start[served])
    return late


def tightest_cells(options: Options, begin: Ints) -> Ints:
    """The only cells that loads with these beginnings can overload first, sorted.

    Load rises only where a load begins, and room falls only where more units go into dock.
    """
    docks = (
        cells(np.array(asset), own.changes[1:][np.diff(own.units) > 0].clip(0))
        for asset, own in enumerate(options.docks)
        if own.most
    )
    return distinct(np.concatenate([begin, *docks]))


def units_away(options: Options, cell: Ints) -> Ints:
    """How many units the docks take from each of these cells, if the fleet has so many."""
    away = np.zeros(len(cell), dtype=np.int64)
    for asset, docks in enumerate(options.docks):
        if docks.most:
            own = asset_of(cell) == asset
            away[own] = docks.away(step_of(cell[own]))
    return away


def berths_of(options: Options) -> Floats:
    """For each asset, the jobs that one unit does at once."""
    return np.array([asset.berths for asset in options.problem.assets], dtype=float)


def capacities(berths: ArrayLike, fleet: ArrayLike) -> Floats:
    """How many units of each asset may be busy at once. No units, no capacity."""
    return np.asarray(np.where(np.greater(fleet, 0), berths, 0.0) * np.maximum(fleet, 0))


def room_in(options: Options, fleet: ArrayLike, cell: Ints) -> Floats:
    """berths × max(units − units away, 0) for each cell, or the late calls that are allowed."""
    room = np.full(len(cell), float(options.most_late or 0))
    real = asset_of(cell) != PROMISE
    asset, away = asset_of(cell[real]), units_away(options, cell[real])
    room[real] = capacities(berths_of(options)[asset], np.asarray(fleet)[asset] - away)
    return room


def units_for(options: Options, cell: Ints, load: Floats | Ints) -> Ints:
    """The fewest units that give these cells room for these loads, which are above 0."""
    in_service = np.maximum(np.ceil(load / berths_of(options)[asset_of(cell)]), 1)
    return np.asarray(in_service.astype(np.int64) + units_away(options, cell))


def total_load(low: Ints, high: Ints, amount: Floats | Ints, rows: int) -> Floats:
    """The sum of pieces that each add `amount` to the rows from `low` up to `high`."""
    change = np.bincount(low, amount, rows + 1) - np.bincount(high, amount, rows + 1)
    return np.cumsum(change[:-1], dtype=float)


def distinct(values: Ints) -> Ints:
    """As `np.unique`, which hashes first and is several times slower on cells."""
    values = np.sort(values)
    return values[np.diff(values, prepend=-1) > 0]
