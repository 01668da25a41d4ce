"""First plans with tracked vessels, and the fleet that a good plan is likely to have."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from lngmilp.search.first_plans import drop_units, each_mode_alone
from lngmilp.search.fleets import Fleet
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.instance import Instance
from lngmilp.search.schedule import Schedule
from lngmilp.search.stock.greedy import greedy_with_stock
from lngmilp.search.stock.tracked import Tracked, with_dock_calls, without_dock_calls

_SAMPLE_CALLS = 1000
"""A sample leans to a larger fleet than the whole needs, so it must save much time to pay."""
_UNPLACED_COST = 20
"""In conflict costs, the most that one call's delay counts when fleets are compared.

A call that list scheduling leaves out, or makes one too many late, counts so much. A better
timetable may well have room for it.
"""


def offer_greedy(incumbent: Incumbent, tracked: Tracked, fleet: Fleet) -> Schedule:
    """Offer a plan by list scheduling, and return its timetable, with the dock calls."""
    instance = with_dock_calls(incumbent.instance, tracked, fleet)
    for late_price in (0.0, instance.conflict_cost, instance.penalty):
        schedule, cost = greedy_with_stock(instance, tracked, fleet, incumbent.clock, late_price)
        if not schedule.excess_late():
            break
    if real := without_dock_calls(schedule, incumbent.instance.options):
        incumbent.offer(real, cost)
    return schedule


def first_fleet(incumbent: Incumbent, tracked: Tracked) -> Fleet:
    """Offer greedy plans, by a local search over fleets, and return the most promising fleet."""
    incumbent.clock.begin("list scheduling")
    instance = incumbent.instance
    if len(instance.calls) <= 4 * _SAMPLE_CALLS:
        return _descend(incumbent, tracked)
    offer_greedy(incumbent, tracked, tuple(map(int, instance.root.high)))
    fleet = _descend(
        Incumbent(_sample(instance, _SAMPLE_CALLS), incumbent.clock.quiet(), 0.0), tracked
    )
    # The whole period has worse days than the sample, so it may need a vessel more.
    offer_greedy(incumbent, tracked, fleet)
    offer_greedy(incumbent, tracked, _with_a_vessel_more(instance, tracked, fleet))
    return fleet


def _sample(instance: Instance, size: int) -> Instance:
    """So many calls in a row, where they are densest. Units cost their share of the calls."""
    problem = instance.problem
    calls = sorted(problem.calls, key=lambda call: call.arrival)
    arrival = np.array([call.arrival for call in calls])
    first = int((arrival[size:] - arrival[:-size]).argmin())
    assets = [
        replace(
            asset,
            purchase_cost=None,
            life_years=None,
            annual_cost=None,
            fixed_cost=cost * size / len(calls),
        )
        for asset, cost in zip(problem.assets, problem.unit_costs, strict=True)
    ]
    part = replace(problem, calls=calls[first : first + size], assets=assets, source=None)
    return replace(Instance.of(part, {}, instance.settings), allowed=instance.allowed)


def _with_a_vessel_more(instance: Instance, tracked: Tracked, fleet: Fleet) -> Fleet:
    more = [units + (asset in tracked and units > 0) for asset, units in enumerate(fleet)]
    return tuple(map(int, map(min, more, instance.root.high)))


def _descend(incumbent: Incumbent, tracked: Tracked) -> Fleet:
    instance, root = incumbent.instance, incumbent.instance.root
    guesses = {tuple(map(int, root.high)): math.inf}
    most_delay, most_late = _UNPLACED_COST * instance.conflict_cost, instance.options.most_late

    @cache
    def estimate(fleet: Fleet) -> float:
        """A guess at the fleet's best total cost: about half of list scheduling's delays remain."""
        if instance.least_cost(fleet) == math.inf:
            return math.inf
        least, schedule = instance.least_costs(fleet), offer_greedy(incumbent, tracked, fleet)
        delays = np.minimum(schedule.costs()[: len(least)] - least, most_delay).sum()
        if most_late is not None:
            avoidable = (schedule.late()[: len(least)] & instance.can_be_on_time(fleet)).sum()
            delays += most_delay * max(0, 2 * schedule.excess_late() - avoidable)
        used = tuple(np.maximum(schedule.fleet(), root.low).tolist())
        guess = instance.fixed_cost(used) + float(least.sum() + delays / 2)
        guesses[used] = min(guess, guesses.get(used, math.inf))
        return guess

    def best() -> Fleet:
        return min(guesses, key=guesses.__getitem__)

    estimate(largest := best())
    each_mode_alone(incumbent, estimate)
    # Dropping units seldom leads from one kind of vessel to another, so start from each alone too.
    starts = [best()]
    for asset in tracked:
        alone = (root.low[k] if k in tracked and k != asset else n for k, n in enumerate(largest))
        known = set(guesses)
        estimate(tuple(alone))
        starts += set(guesses) - known
    for start in sorted(starts, key=guesses.__getitem__)[: instance.settings.stock.descents]:
        if incumbent.bound < incumbent.target:
            drop_units(incumbent, estimate, start=(start, guesses[start]))
    # The guess may be too small for any greedy plan. With a vessel more, one is near at hand.
    estimate(_with_a_vessel_more(instance, tracked, best()))
    return best()
