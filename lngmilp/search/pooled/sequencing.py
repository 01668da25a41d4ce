"""Iterated local search over the order of one asset's jobs, for long queues of long jobs.

There the jobs must fit end to end, which a MILP with a column for each start is slow to find.
Orders are priced in bulk, as if each job held its peak units throughout and nothing closed.
List scheduling then makes the real timetable, which keeps clear of closures and docks.
"""

from functools import lru_cache

import numpy as np

from lngmilp.model.arrays import Floats, Ints
from lngmilp.model.cells import NO_JOB
from lngmilp.model.options import Options
from lngmilp.search.clock import Clock
from lngmilp.search.fleets import Fleet
from lngmilp.search.instance import Instance
from lngmilp.search.list_scheduling import in_order
from lngmilp.search.schedule import Schedule


def resequence(
    instance: Instance, fleet: Fleet, schedule: Schedule, kicks: int, seed: int, clock: Clock
) -> Schedule:
    """The same options in a better order. An asset is left after `kicks` in a row have failed."""
    options, capacity = instance.options, instance.capacity(fleet)
    order, rng = schedule.order(), np.random.default_rng(seed)
    order = order[schedule.option[order] != NO_JOB]
    option = schedule.option[order]
    delayed = schedule.costs()[order] > instance.earliest_cost[option] + instance.tolerance
    for asset in np.unique(options.asset[option[delayed]]).tolist():
        own = options.asset[option] == asset
        if own.sum() > max(1, capacity[asset]):
            queue = Queue(options, option[own], int(capacity[asset]), instance.penalty)
            order[own] = order[own][queue.improved(kicks, rng, clock)]
    return in_order(schedule, fleet, order, clock) or schedule


class Queue:
    """Jobs that wait for the units of one asset. An order is a permutation of 0, 1, 2, …"""

    def __init__(self, options: Options, option: Ints, units: int, penalty: float) -> None:
        self._options, self._option, self._units, self._penalty = options, option, units, penalty

    def costs(self, orders: Ints) -> Floats:
        """The cost of each column of `orders`, if every job takes the units free first."""
        options, option = self._options, self._option[orders]
        span = options.alongside + options.rest_steps
        free = np.zeros((self._units, orders.shape[1]), dtype=np.int64)
        unit, everyone = np.arange(self._units)[:, None], np.arange(orders.shape[1])
        starts = np.empty_like(option)
        for place, job in enumerate(option):
            peak = options.peak[job]
            starts[place] = start = np.maximum(free[peak - 1, everyone], options.first[job])
            free = np.where(unit < peak, start + span[job], free)
            if self._units > 1:
                free.sort(axis=0)
        overdue = self._penalty * (starts > options.last[option])
        return np.asarray((options.cost(option, starts) + overdue).sum(axis=0))

    def descend(self, order: Ints, clock: Clock) -> tuple[float, Ints]:
        """Make the best swap or insertion while one helps."""
        while True:
            clock.check()
            neighbours = order[_moves(len(order))]
            costs = self.costs(neighbours)
            if costs.min() >= costs[0] * (1 - 1e-12):
                return float(costs[0]), order
            order = neighbours[:, costs.argmin()]

    def improved(self, kicks: int, rng: np.random.Generator, clock: Clock) -> Ints:
        """Descend; then kick the best order with a few random moves, and descend again."""
        cost, order = self.descend(np.arange(len(self._option)), clock)
        moves, failures = _moves(len(order)), 0
        while failures < kicks:
            kicked = order
            for move in rng.integers(moves.shape[1], size=rng.integers(2, 6)):
                kicked = kicked[moves[:, move]]
            trial, kicked = self.descend(kicked, clock)
            failures = 0 if trial < cost * (1 - 1e-12) else failures + 1
            if trial <= cost:
                cost, order = trial, kicked
        return order


@lru_cache(maxsize=4)
def _moves(count: int) -> Ints:
    """As columns: no change; then each swap of two places, and each move of one to another."""
    place = np.arange(count)[:, None]
    early, late = np.triu_indices(count, 1)
    between = (early <= place) & (place <= late)
    swap = np.where(place == early, late, np.where(place == late, early, place))
    delay = np.where(place == late, early, place + between)
    advance = np.where(place == early, late, place - between)
    return np.hstack([place, swap, delay, advance])
