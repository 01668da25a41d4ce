"""How late a job can be worth starting, so that unlimited lateness still gives a small model."""

from dataclasses import replace

import numpy as np

from lngmilp.model.arrays import Floats, Mask
from lngmilp.model.cells import berths_of
from lngmilp.model.options import Options

LEFT_OUT = (
    "Starts that no cheapest plan needs are left out. Rows of your own that force a delay or "
    "limit the fleet might need them; limit the fleet with max_units instead."
)


def ways_out(options: Options, for_sale: Mask) -> Floats:
    """For each call, the cost of losing it, or of buying it units of its own, whichever is less.

    Neither disturbs another job, so no cheapest plan has a job that costs more. The exception is
    a job that is on time under a promise, as the way out may be late. Only the assets that are
    `for_sale` without limit count, and what is bought includes all the units that docks can take.
    """
    problem, asset = options.problem, options.asset
    away = np.array([docks.most for docks in options.docks])
    bought = np.maximum(1, np.ceil(options.peak / berths_of(options)[asset])) + away[asset]
    at_once = options.cost(np.arange(len(asset)), options.first)
    own_units = at_once + bought * np.array(problem.unit_costs)[asset]
    costs = options.unserved_cost.copy()
    np.minimum.at(costs, options.call[for_sale[asset]], own_units[for_sale[asset]])
    return costs


def worth_waiting_for(options: Options) -> Options:
    """Drop the starts that cost more than their call's way out.

    Where vessels carry stock or sail, this keeps the optimum of the model that ignores that.
    """
    for_sale = np.array([asset.max_units is None for asset in options.problem.assets])
    # A job's cost never falls as it starts later, so bisect for the last start within the limit.
    limit = ways_out(options, for_sale)[options.call] * (1 + 1e-9)
    kept, dropped = options.first - 1, options.last + 1
    while (open_ := np.flatnonzero(dropped - kept > 1)).size:
        middle = (kept[open_] + dropped[open_]) // 2
        within = options.cost(open_, middle) <= limit[open_]
        kept[open_[within]], dropped[open_[~within]] = middle[within], middle[~within]
    if options.most_late is not None:
        kept = np.maximum(kept, np.minimum(options.due, options.last))
    return _without_pauses(replace(options, last=kept).only(kept >= options.first))


def _without_pauses(options: Options) -> Options:
    """Once every job could start and all docks are over, an asset need not stand idle.

    If it did, its later jobs could all start a step earlier, and none would cost more or become
    late. So each asset is done by the time it would need for all its calls in a row. Daily
    closures may force pauses.
    """
    problem = options.problem
    if any(closure.daily for closure in problem.closures):
        return options
    busy = options.alongside + options.rest_steps
    longest = np.zeros((len(problem.assets), len(problem.calls)), np.int64)
    np.maximum.at(longest, (options.asset, options.call), busy)
    done = options.first.max(initial=options.calendars[0].settled) + longest.sum(axis=1)
    return replace(options, last=np.minimum(options.last, done[options.asset] - busy))
