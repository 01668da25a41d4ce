"""From the vessels' jobs to a whole plan: the pooled search serves the calls that are left."""

import itertools
from dataclasses import replace

import numpy as np

from lngmilp.search.fleets import Box, Fleet
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.list_scheduling import greedy
from lngmilp.search.pooled.one_fleet import FleetWork
from lngmilp.search.schedule import NO_JOB, Schedule


def complete(
    incumbent: Incumbent, box: Box, vessels: list[int], plan: Schedule, cost: float
) -> Fleet:
    """Offer `plan`, whose jobs and reloads come to `cost`, with the other calls served too.

    Returns the fleet in the box that seems best for that.
    """
    instance, options = incumbent.instance, incumbent.instance.options
    left, own = plan.option == NO_JOB, np.arange(len(options.call)) == plan.option[options.call]
    kept = np.flatnonzero(own | (left[options.call] & ~np.isin(options.asset, vessels)))
    first, last = np.where(own, plan.start[options.call], [options.first, options.last])
    rest = replace(instance, options=replace(options, first=first, last=last).only(kept))

    def estimate(fleet: Fleet) -> float:
        return instance.fixed_cost(fleet) + float(
            greedy(rest, fleet, incumbent.clock).costs().sum()
        )

    largest = tuple(map(int, box.high))
    needed = np.clip(greedy(rest, largest, incumbent.clock).fleet(), box.low, largest)
    fleet = tuple(np.where(np.isin(range(len(largest)), vessels), largest, needed).tolist())
    for asset in sorted(
        set(range(len(fleet))) - set(vessels), key=lambda k: -instance.unit_costs[k]
    ):
        counts = np.linspace(box.low[asset], fleet[asset], instance.settings.stock.counts_tried)
        trials = {(*fleet[:asset], round(n), *fleet[asset + 1 :]) for n in counts.tolist()}
        fleet = min(sorted(trials, reverse=True), key=estimate) if len(trials) > 1 else fleet
    if rest.least_costs(fleet).sum() < np.inf:
        work = FleetWork(rest, fleet, incumbent, lambda _: None)
        for cuts in itertools.takewhile(bool, work.steps):
            if any(cut.value == np.inf for cut in cuts):
                break
        option = np.append(kept, NO_JOB)[work.best.option[left]]
        whole = plan.with_jobs(np.flatnonzero(left), option, work.best.start[left])
        incumbent.offer(replace(whole, crews=plan.crews), cost + float(whole.costs()[left].sum()))
    return fleet
