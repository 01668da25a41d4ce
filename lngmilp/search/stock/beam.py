"""A dynamic program that adds jobs in the order of their starts, keeping the best few timetables.

A label is a timetable of some calls, and a layer holds labels with equally many. A call that
goes elsewhere does so at its release. A label is dropped at no loss if another has done the same
calls and can copy whatever it does next. Beyond that, a layer keeps only its best. Those it cuts
off live on as one *ghost*: a label with their least cost, in which every call that has come
counts as done at no cost in stock, and all units are idle and full. Whatever they could go on to
do, the ghost can do for no more. So the best last label, ghost or not, is a bound, and if it is
real it is the optimum.
"""

import itertools
import math
from functools import lru_cache
from heapq import heappop, heappush
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lngmilp.model.options import Floats, Ints
from lngmilp.search.schedule import NO_JOB, Schedule
from lngmilp.search.stock.vessels import Crew, Kind, State, Vessels, left_over
from lngmilp.search.stock.ways import Way, Ways

if TYPE_CHECKING:
    from lngmilp.search.stock.task import StockTask

Undone = tuple[int, tuple[int, ...]]
"""The calls yet to do: all from this place on, and these before it."""
Trail = tuple[Any, int, int, int, tuple[int, ...]]
"""The trail before, then a job: its call, option, start and vessels."""


class Label(NamedTuple):
    """A partial timetable. No further job starts before `now`."""

    cost: float
    surplus: float
    """What the stock aboard will cost as left over, even if all calls to come take from it."""
    undone: Undone
    now: int
    load: int
    vessels: State
    trail: Trail | None
    real: bool


class Outcome(NamedTuple):
    """The best timetable found, its operating cost, and a bound on that."""

    schedule: Schedule | None
    cost: float
    bound: float


class Beam:
    """The program for one fleet. Given an `order`, it keeps to that, and proves nothing."""

    def __init__(
        self,
        task: "StockTask",
        fleet: Ints,
        kinds: dict[int, Kind],
        elsewhere: Floats,
        order: Ints | None = None,
    ) -> None:
        self.task, self.ordered = task, order is not None
        self.ways, self.vessels = Ways(task, fleet, kinds, elsewhere, order), Vessels(kinds, fleet)
        self.floor = self.ways.floor - left_over(self.vessels.full(0, known=True))
        self._demand = [*itertools.accumulate(reversed(self.ways.most_stock_cost), initial=0.0)][
            ::-1
        ]
        self._ages = itertools.count()
        self._delayed = lru_cache(2**14)(self.ways.delayed)
        self._without = lru_cache(2**14)(_without)
        self._waits: dict[tuple[Undone, int], float] = {}

    def run(self, width: int, ceiling: float, *, ghosts: bool) -> Outcome:
        """Look for a cost below `ceiling`, with `width` labels to a layer on average."""
        count, savings = len(self.ways.calls), 4 * width
        self._most_crews, self._ghosts = 10 * width, ghosts
        self._cut_off = [math.inf] * (count + 1)
        layer = [self._idle(0, 0.0, real=True)]
        for done in range(1, count + 1):
            # Quiet days need few labels, and save room for the busy ones.
            layer = self._next_layer(layer, width + savings // 2, ceiling - self.floor)
            savings = min(savings + width - len(layer), 30 * width)
            if ghosts and self._cut_off[done] < ceiling - self.floor:
                layer.append(self._idle(done, self._cut_off[done], real=False))
        totals = [self.floor + label.cost + left_over(label.vessels) for label in layer]
        bound = min([ceiling, *totals, *(() if ghosts else [self.floor + min(self._cut_off)])])
        real = [(total, at) for at, total in enumerate(totals) if layer[at].real]
        cost, at = min(real, default=(math.inf, None))
        schedule = None if at is None else self._schedule(layer[at].trail)
        return Outcome(schedule, cost, -math.inf if self.ordered else bound)

    def _idle(self, done: int, cost: float, *, real: bool) -> Label:
        now = self.ways.release[done] if done < len(self.ways.calls) else 0
        vessels = self.vessels.full(now, known=real)
        surplus = left_over(vessels) - self._demand[done]
        return Label(cost, surplus, (done, ()), now, 0, vessels, None, real)

    def _next_layer(self, layer: list[Label], width: int, ceiling: float) -> list[Label]:
        """Take moves from the least promise of cost upwards, until the layer is full.

        A move is (promise, start, tie-breaks, calls left undone, method, its arguments).
        """
        moves: list[tuple[Any, ...]] = []
        self._moves = moves
        self._waits.clear()
        for label in layer:
            self._consider(label, 0)
        rivals: dict[Undone, list[Label]] = {}
        kept: list[Label] = []
        for turn in itertools.count():
            if not turn % 500:
                self.task.clock.check()
            if (
                not moves
                or moves[0][0] >= ceiling
                or len(kept) >= width
                or (kept and turn > 50 * width)
            ):
                break
            move = heappop(moves)
            if child := move[5](*move[6]):
                same_calls = rivals.setdefault(child.undone, [])
                if not self._is_beaten(child, same_calls) and not self._is_hopeless(child, ceiling):
                    same_calls.append(child)
                    kept.append(child)
        for promise, start, _, _, undone, _, (label, *_) in moves:
            self._abandon(promise, label, undone, start)
        return kept

    def _abandon(self, promise: float, label: Label, undone: Undone, now: int) -> None:
        done = max(undone[0], self.ways.come_by(now))
        if self._ghosts:
            # A call that the ghost skips might have used up stock that the ghost must waste.
            front, waiting = label.undone
            promise -= sum([self.ways.most_stock_cost[place] for place in waiting])
            promise -= self._demand[front] - self._demand[done]
        self._cut_off[done] = min(self._cut_off[done], promise)

    def _promise(self, label: Label, now: int) -> float:
        return label.cost + max(label.surplus, 0.0) + self._waiting_cost(label.undone, now)

    def _waiting_cost(self, undone: Undone, now: int) -> float:
        """What calls must pay for not having started before `now`."""
        if (cost := self._waits.get((undone, now))) is None:
            come = (*undone[1], *range(undone[0], self.ways.come_by(now)))
            cost = self._waits[undone, now] = sum(
                [self._delayed(place, now) for place in come if self.ways.release[place] < now]
            )
        return cost

    def _consider(self, label: Label, rank: int) -> None:
        """Queue the choice of the `rank`th call not done, or a later one, to come next."""
        front, waiting = label.undone
        place = waiting[rank] if rank < len(waiting) else front + rank - len(waiting)
        if place < len(self.ways.calls):
            now = max(label.now, self.ways.release[place])
            if (promise := self._promise(label, now)) < math.inf:
                undone = self._without(label.undone, place)
                step = (self._choose, (label, rank, place, undone, now))
                heappush(self._moves, (promise, now, -math.inf, next(self._ages), undone, *step))

    def _choose(self, label: Label, rank: int, place: int, undone: Undone, now: int) -> None:
        """Queue each way to serve a call next, as early as it can be."""
        ways = self.ways
        if not self.ordered:
            self._consider(label, rank + 1)
            # Calls that differ in nothing may as well be taken in order.
            if (twin := ways.twin[place]) is not None and twin in undone[1]:
                return
        if self.ordered or now == ways.release[place]:
            self._queue(label, place, undone, now, None)
        for way in ways.ways[place]:
            start = max(now, way.first)
            if way.asset not in self.vessels.kinds:
                self._queue_pooled(label, place, undone, way, start)
                continue
            crews, complete = self.vessels.crews(
                label.vessels, way.asset, way.units, way.share, self._most_crews
            )
            if not complete:
                self._abandon(self._promise(label, now), label, undone, now)
            for ready, waste, crew in crews:
                if (begins := way.opening(ready if ready > start else start)) <= way.last:
                    self._queue(label, place, undone, begins, way, crew, waste)

    def _queue_pooled(self, label: Label, place: int, undone: Undone, way: Way, start: int) -> None:
        while start <= way.last:
            fits = label.now + self.ways.loads.earliest(label.load, way.packed, start - label.now)
            if (start := way.opening(fits)) == fits <= way.last:
                self._queue(label, place, undone, start, way)
                return

    def _queue(
        self,
        label: Label,
        place: int,
        undone: Undone,
        start: int,
        way: Way | None,
        crew: Crew = (),
        waste: float = 0.0,
    ) -> None:
        cost = label.cost + (way.cost(start) + waste if way else self.ways.elsewhere[place])
        surplus, reloads = label.surplus + self.ways.most_stock_cost[place], 0
        if way and crew:
            tank, _, price = self.vessels.kinds[way.asset]
            reloads = sum([reloads for _, reloads in crew])
            surplus += reloads * tank * price - waste - way.stock_cost
        promise = cost + self._waiting_cost(undone, start) + (surplus if surplus > 0 else 0.0)
        if promise < math.inf:
            # At equal cost, fuller tanks come first, so that they can rule out the others.
            step = (self._serve, (label, place, undone, cost, surplus, start, way, crew))
            heappush(self._moves, (promise, start, -reloads, next(self._ages), undone, *step))

    def _serve(
        self,
        label: Label,
        place: int,
        undone: Undone,
        cost: float,
        surplus: float,
        start: int,
        way: Way | None,
        crew: Crew,
    ) -> Label:
        ways, (front, waiting) = self.ways, undone
        following = waiting[0] if waiting else min(front, len(ways.calls) - 1)
        now = max(label.now if self.ordered else start, ways.release[following])
        load = label.load >> (now - label.now) * ways.loads.step_bits
        trail, share, until = label.trail, 0.0, 0
        if way:
            numbers = tuple([label.vessels[at][4] for at, _ in crew])
            trail = (trail, ways.calls[place], way.option, start, numbers)
            share, until = way.share, start + way.busy
            if not crew:
                shift = (start - now) * ways.loads.step_bits
                load += way.packed.load << shift if shift > 0 else way.packed.load >> -shift
            if not way.packed.steady and self._may_meet(way, until, undone):
                # An uneven load may have to start later, to dovetail with a job yet to come.
                self._queue_pooled(label, place, undone, way, start + 1)
        vessels = self.vessels.after(label.vessels, crew, share, until, now)
        return Label(cost, surplus, undone, now, load, vessels, trail, label.real)

    def _may_meet(self, way: Way, end: int, undone: Undone) -> bool:
        come = () if self.ordered else (*undone[1], *range(undone[0], self.ways.come_by(end)))
        return any(other.asset == way.asset for place in come for other in self.ways.ways[place])

    def _is_hopeless(self, label: Label, ceiling: float) -> bool:
        """Whether the last few calls cost too much, even if each had the vessels to itself."""
        ways, (front, waiting), now = self.ways, label.undone, label.now
        if ceiling == math.inf or len(ways.calls) - front > 20:
            return False
        promise = label.cost + max(label.surplus, 0.0)
        for place in (*waiting, *range(front, len(ways.calls))):
            least = ways.elsewhere[place] if ways.release[place] >= now else math.inf
            for way in ways.ways[place]:
                if way.earliest_cost < least:
                    start = max(
                        now,
                        way.first,
                        self.vessels.ready(label.vessels, way.asset, way.units, way.share),
                    )
                    if start <= way.last:
                        least = min(least, way.cost(start))
            if (promise := promise + least) >= ceiling:
                return True
        return False

    def _is_beaten(self, label: Label, rivals: list[Label]) -> bool:
        """Whether a rival can do all that this label can, for no more."""
        cost, _, _, now, load, vessels, _, _ = label
        cost += 1e-14 * abs(cost)
        loads, handicap = self.ways.loads, self.vessels.handicap
        for their_cost, _, _, their_now, their_load, their_vessels, _, _ in reversed(rivals):
            if (
                their_now <= now
                and their_cost + handicap(their_vessels, vessels, now) <= cost
                and loads.within(their_load >> (now - their_now) * loads.step_bits, load)
            ):
                return True
        return False

    def _schedule(self, trail: Trail | None) -> Schedule:
        calls = self.task.calls
        schedule = Schedule(self.task.options, np.full(len(calls), NO_JOB), 0 * calls)
        while trail:
            trail, call, schedule.option[call], schedule.start[call], crew = trail
            if crew:
                schedule.crews[call] = crew
        return schedule


def _without(undone: Undone, place: int) -> Undone:
    front, waiting = undone
    return max(front, place + 1), tuple([p for p in (*waiting, *range(front, place)) if p != place])
