"""Lists the columns of some calls for one fleet, with a stand-in for the starts left out.

A *stand-in* is a call's column with NO_JOB. It stands for losing the call, and for all the starts
too late to be listed, at the least that any of these costs. It counts against the promise only if
all of them do. So the columns are a relaxation, which is exact if no stand-in hides a job.
"""

from bisect import bisect_right

import numpy as np
from numpy.typing import ArrayLike

from lngmilp.model.arrays import Floats, Ints
from lngmilp.model.cells import NO_JOB, berths_of, capacities, late_calls
from lngmilp.model.columns import Columns
from lngmilp.model.options import Options

__all__ = ["Columns", "affordable_delay", "list_columns"]


def list_columns(
    options: Options,
    calls: Ints,
    fleet: ArrayLike,
    delay: Ints,
    *,
    ceiling: Floats | float = np.inf,
    group: Ints | None = None,
) -> Columns:
    """The jobs that start at most `delay` steps, for each call, after their option's first start.

    A `ceiling` lets any call go unserved at that cost, and count as on time. That is a further
    relaxation. For `group`, see `Columns.of`.
    """
    place, option = options.of_calls(calls)
    possible = options.peak[option] <= capacities(berths_of(options), fleet)[options.asset[option]]
    place, option = place[possible], option[possible]
    last = np.minimum(options.last[option], options.first[option] + delay[place])

    cut = last < options.last[option]
    unlisted = option[cut], last[cut] + 1
    stand_in = options.unserved_cost[calls]
    np.minimum.at(stand_in, place[cut], options.cost(*unlisted))
    stand_in_late = options.needs_job[calls] & (stand_in < ceiling)
    stand_in_late[place[cut][~late_calls(options, calls[place[cut]], *unlisted)]] = False
    stand_in = np.minimum(stand_in, ceiling)

    position = np.zeros(len(options.offsets), dtype=np.int64)
    position[calls] = np.arange(len(calls))
    option, start = options.starts(option, last)
    whose, cost = position[options.call[option]], options.cost(option, start)
    late = late_calls(options, options.call[option], option, start)

    # The stand-in loads nothing, so a dearer job is needed only to keep the promise.
    needed = cost <= stand_in[whose]
    if options.most_late is not None:
        needed |= ~late & stand_in_late[whose]
    optional = np.flatnonzero(np.isfinite(stand_in))
    at = np.searchsorted(whose[needed], optional, side="right")
    jobs = (
        np.insert(whose[needed], at, optional),
        np.insert(option[needed], at, NO_JOB),
        np.insert(start[needed], at, 0),
        np.insert(cost[needed], at, stand_in[optional]),
        np.insert(late[needed], at, stand_in_late[optional]),
    )
    columns = Columns.of(options, calls, jobs, fleet, group)
    if (full := columns.room < 1).any():
        columns = columns.only(columns.charges(full.astype(float)) < 0.5).with_rows(~full)
    return columns.without_implied_rows()


def affordable_delay(options: Options, columns: int) -> int:
    """The longest delay for which `list_columns` lists about so many pieces at most."""
    windows, pieces = options.last - options.first, options.piece_counts
    return bisect_right(
        range(1, min(columns, int(windows.max(initial=0))) + 1),
        columns,
        key=lambda delay: int((np.minimum(windows, delay) + 1) @ pieces),
    )
