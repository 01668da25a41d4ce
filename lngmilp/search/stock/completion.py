"""From the vessels' jobs to a whole plan: the pooled search serves the calls that are left."""

import itertools
from dataclasses import replace

import numpy as np

from lngmilp.model.cells import NO_JOB
from lngmilp.search.fleets import Box, Fleet
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.list_scheduling import greedy
from lngmilp.search.pooled.one_fleet import FleetWork
from lngmilp.search.schedule import Schedule

_COUNTS_TRIED = 16
"""Numbers of trucks or stations, spread over the box. The labelling then tries one fewer."""


def complete(
    incumbent: Incumbent,
    box: Box,
    vessels: list[int],
    plan: Schedule,
    leg_costs: float,
    late_price: float,
) -> tuple[Fleet, int]:
    """Offer the vessels' `plan` with the other calls served too.

    Returns the fleet in the box that seems best for that, and how many calls too many are late.
    """
    instance, options = incumbent.instance, incumbent.instance.options
    incumbent.clock.begin("list scheduling")
    left, own = plan.option == NO_JOB, np.arange(len(options.call)) == plan.option[options.call]
    kept = np.flatnonzero(own | (left[options.call] & ~np.isin(options.asset, vessels)))
    first, last = np.where(own, plan.start[options.call], [options.first, options.last])
    unserved = np.where(left, options.unserved_cost, np.inf)
    fixed = replace(options, first=first, last=last, unserved_cost=unserved).only(kept)
    rest = replace(instance, options=fixed)
    priced = replace(instance, options=fixed.with_late_price(late_price))
    largest = tuple(map(int, box.high))

    def estimate(fleet: Fleet) -> float:
        return instance.fixed_cost(fleet) + greedy(priced, fleet, incumbent.clock).cost()

    needed = np.clip(greedy(priced, largest, incumbent.clock).fleet(), box.low, largest)
    fleet = tuple(np.where(np.isin(range(len(largest)), vessels), largest, needed).tolist())
    pooled = set(range(len(fleet))) - set(vessels)
    for asset in sorted(pooled, key=lambda k: -instance.unit_costs[k]):
        counts = np.linspace(box.low[asset], fleet[asset], _COUNTS_TRIED)
        trials = {(*fleet[:asset], round(n), *fleet[asset + 1 :]) for n in counts.tolist()}
        fleet = min(sorted(trials, reverse=True), key=estimate) if len(trials) > 1 else fleet
    if rest.least_cost(fleet) == np.inf:
        return fleet, int(rest.least_costs(fleet).sum() < np.inf)
    work = FleetWork(rest, fleet, incumbent, lambda _: None)
    for cuts in itertools.takewhile(bool, work.steps):
        if any(cut.value == np.inf for cut in cuts):
            break
    option = np.append(kept, NO_JOB)[work.best.option[left]]
    whole = plan.with_jobs(np.flatnonzero(left), option, work.best.start[left])
    incumbent.clock.begin("labelling the vessels")
    incumbent.offer(replace(whole, crews=plan.crews, docked=plan.docked), whole.cost() + leg_costs)
    return fleet, whole.excess_late()
