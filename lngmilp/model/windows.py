"""How late a job can be worth starting, so that unlimited lateness still gives a small model."""

from dataclasses import replace

import numpy as np

from lngmilp.model.options import Options

LEFT_OUT = (
    "Starts that no cheapest plan needs are left out. Rows of your own that force a delay or "
    "limit the fleet might need them; limit the fleet with max_units instead."
)


def worth_waiting_for(options: Options) -> Options:
    """Drop the starts that cost more than losing the call, or than buying it units of its own.

    Either way out would make the plan cheaper and disturb no other job, so no cheapest plan has
    such a start. Buying is a way out only for an asset without `max_units`.
    """
    problem = options.problem
    berths = np.array([asset.berths for asset in problem.assets])[options.asset]
    for_sale = np.array([asset.max_units is None for asset in problem.assets])[options.asset]
    bought = np.maximum(1, np.ceil(options.peak / berths))
    at_once = options.cost(np.arange(len(options.call)), options.first)
    own_units = at_once + bought * np.array(problem.unit_costs)[options.asset]
    way_out = np.array([terms.lost_call_cost for terms in problem.terms])
    np.minimum.at(way_out, options.call[for_sale], own_units[for_sale])

    # A job's cost never falls as it starts later, so bisect for the last start within the limit.
    limit = way_out[options.call] * (1 + 1e-9)
    kept, dropped = options.first - 1, options.last + 1
    while (open_ := np.flatnonzero(dropped - kept > 1)).size:
        middle = (kept[open_] + dropped[open_]) // 2
        within = options.cost(open_, middle) <= limit[open_]
        kept[open_[within]], dropped[open_[~within]] = middle[within], middle[~within]
    return _without_pauses(replace(options, last=kept).only(kept >= options.first))


def _without_pauses(options: Options) -> Options:
    """Once all ships have come, an asset need not stand idle before its last job.

    If it did, its later jobs could all start a step earlier, at no more cost. So each asset is
    done by the time it would need for all its calls in a row. Daily closures may force pauses.
    """
    problem = options.problem
    if any(closure.daily for closure in problem.closures):
        return options
    busy = options.alongside + options.rest_steps
    longest = np.zeros((len(problem.assets), len(problem.calls)), np.int64)
    np.maximum.at(longest, (options.asset, options.call), busy)
    done = max(calendar.settled for calendar in options.calendars) + longest.sum(axis=1)
    return replace(options, last=np.minimum(options.last, done[options.asset] - busy))
