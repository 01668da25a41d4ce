"""A dynamic program that adds jobs in the order of their starts, keeping the best few timetables.

A label is a timetable of some calls, and a layer holds labels with equally many. A label is
dropped at no loss if another has done the same calls and can copy whatever it does next. Beyond
that, a layer keeps only its best. Those it cuts off live on as one *ghost*: a label with their
least cost, in which every call that has come counts as done, and all units are idle and full.
Whatever they could go on to do, the ghost can do for no more. So the best last label, ghost or
not, is a bound, and if it is real it is the optimum.
"""

import heapq
import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from lngmilp.model.options import Ints
from lngmilp.search.schedule import NO_JOB, Schedule
from lngmilp.search.stock.state import Crew, Kind, Vessel
from lngmilp.search.stock.ways import Way, Ways
from lngmilp.search.task import Task

Trail = tuple[Any, int, int, int, tuple[int, ...]]
"""The trail before, then a job: its call, option, start and vessels."""


class Label(NamedTuple):
    """All calls before `front` are done, but those in `waiting`. No job starts before `now`."""

    cost: float
    front: int
    waiting: tuple[int, ...]
    now: int
    load: int
    vessels: dict[int, tuple[Vessel, ...]]
    trail: Trail | None
    real: bool


class Outcome(NamedTuple):
    """The best timetable found, its operating cost, and a bound on that."""

    schedule: Schedule | None
    cost: float
    bound: float


class Beam:
    """One run. Given an `order`, calls are added in that order only, and nothing is proven."""

    def __init__(
        self, task: Task, fleet: Ints, kinds: dict[int, Kind], order: Ints | None = None
    ) -> None:
        self.task, self.fleet, self.ordered = task, fleet, order is not None
        self.ways = Ways(task, fleet, kinds, order)
        self.kinds = {asset: kind for asset, kind in kinds.items() if fleet[asset]}
        self.floor = self.ways.floor - sum(k.price * k.tank * fleet[a] for a, k in kinds.items())
        self._ages = itertools.count()

    def run(self, width: int, margin: float, *, ghosts: bool) -> Outcome:
        """Keep up to `width` labels in a layer, within `margin` of its best."""
        task, count = self.task, len(self.ways.calls)
        ceiling = task.race.cost - task.fixed_cost(self.fleet)
        self._cut_off = [math.inf] * (count + 1)
        layer = [self._idle(0, 0.0, real=True)]
        for done in range(1, count + 1):
            layer = self._next_layer(layer, width, margin, ceiling - self.floor)
            if ghosts and self._cut_off[done] < ceiling - self.floor:
                layer.append(self._idle(done, self._cut_off[done], real=False))
        totals = [self.floor + label.cost + self._left_aboard(label) for label in layer]
        bound = min([ceiling, *totals, *(() if ghosts else [self.floor + min(self._cut_off)])])
        real = [(total, at) for at, total in enumerate(totals) if layer[at].real]
        cost, at = min(real, default=(math.inf, None))
        schedule = None if at is None else self._schedule(layer[at].trail)
        return Outcome(schedule, cost, -math.inf if self.ordered else bound)

    def _idle(self, done: int, cost: float, *, real: bool) -> Label:
        """A ghost's stock is unknown, so it pays nothing for what its first reload wastes."""
        now = self.ways.release[done] if done < len(self.ways.calls) else 0
        vessels = {
            asset: tuple(
                (now - kind.reload_steps, kind.tank, kind.price * real, number)
                for number in range(self.fleet[asset])
            )
            for asset, kind in self.kinds.items()
        }
        return Label(cost, done, (), now, 0, vessels, None, real)

    @staticmethod
    def _left_aboard(label: Label) -> float:
        return sum(stock * price for own in label.vessels.values() for _, stock, price, _ in own)

    def _next_layer(
        self, layer: list[Label], width: int, margin: float, ceiling: float
    ) -> list[Label]:
        """Take moves from the least promise of cost upwards, until the layer is full."""
        self._moves: list[tuple[Any, ...]] = []
        self._waits: dict[tuple[Any, ...], float] = {}
        self.ways.forget()
        for label in layer:
            self._consider(label, 0)
        rivals: dict[tuple[Any, ...], list[Label]] = {}
        kept: list[Label] = []
        moves, limit, patience = self._moves, math.inf, 50 * width + 500
        while moves and moves[0][0] < ceiling and moves[0][0] <= limit and len(kept) < width:
            if not (patience := patience - 1) % 500:
                self.task.race.keep_going()
            if patience < 0 and kept:
                break
            promise, _, _, _, _, step, label, *rest = heapq.heappop(moves)
            if (child := step(label, *rest)) is not None:
                same_calls = rivals.setdefault((child.front, child.waiting), [])
                if not any(self._beats(rival, child) for rival in same_calls):
                    same_calls.append(child)
                    kept.append(child)
                    limit = min(limit, promise + margin)
        self.task.race.keep_going()
        for promise, start, _, _, front, *_ in moves:
            self._abandon(promise, front, start)
        return kept

    def _abandon(self, promise: float, front: int, now: int) -> None:
        done = max(front, self.ways.come_by(now))
        self._cut_off[done] = min(self._cut_off[done], promise)

    def _waiting_cost(self, label: Label, now: int, but: int | None) -> float:
        """What the calls not yet done must pay for not having started before `now`."""
        if self.ordered:
            return 0.0
        key = (label.front, label.waiting, now, but)
        if (cost := self._waits.get(key)) is None:
            undone = (*label.waiting, *range(label.front, self.ways.come_by(now)))
            cost = self._waits[key] = sum(self.ways.delayed(p, now) for p in undone if p != but)
        return cost

    def _consider(self, label: Label, rank: int) -> None:
        """Queue the choice of the `rank`th call not done, or a later one, to come next."""
        waiting = len(label.waiting)
        place = label.waiting[rank] if rank < waiting else label.front + rank - waiting
        if place < len(self.ways.calls):
            now = max(label.now, self.ways.release[place])
            promise = label.cost + self._waiting_cost(label, now, None)
            front = max(label.front, place + 1)
            move = (
                promise,
                now,
                -1,
                next(self._ages),
                front,
                self._choose,
                label,
                rank,
                place,
                now,
            )
            heapq.heappush(self._moves, move)

    def _choose(self, label: Label, rank: int, place: int, now: int) -> None:
        """Queue each way to serve a call next, as early as it can be."""
        if not self.ordered:
            self._consider(label, rank + 1)
        self._queue(label, place, self.ways.lost[place], now, None, ())
        for way in self.ways.ways[place]:
            start = max(now, way.first)
            if (kind := self.kinds.get(way.asset)) is None:
                self._queue_pooled(label, place, way, start)
                continue
            crews, complete = kind.crews(label.vessels[way.asset], way.units, way.share)
            if not complete:
                promise = label.cost + self._waiting_cost(label, now, None)
                self._abandon(promise, max(label.front, place + 1), now)
            for ready, waste, crew in crews:
                if (begins := way.opening(ready if ready > start else start)) <= way.last:
                    self._queue(label, place, way.cost(begins) + waste, begins, way, crew)

    def _queue_pooled(self, label: Label, place: int, way: Way, start: int) -> None:
        while start <= way.last:
            fits = label.now + self.ways.loads.earliest(label.load, way.packed, start - label.now)
            if (start := way.opening(fits)) == fits <= way.last:
                self._queue(label, place, way.cost(start), start, way, ())
                return

    def _queue(
        self, label: Label, place: int, cost: float, start: int, way: Way | None, crew: Crew
    ) -> None:
        if cost < math.inf:
            promise = label.cost + cost + self._waiting_cost(label, start, place)
            # At equal cost, fuller tanks come first, so that they can rule out the others.
            fuller = -sum(reloads for _, reloads in crew) if crew else 0
            front = max(label.front, place + 1)
            move = (
                promise,
                start,
                fuller,
                next(self._ages),
                front,
                self._serve,
                label,
                place,
                cost,
                start,
                way,
                crew,
            )
            heapq.heappush(self._moves, move)

    def _serve(
        self, label: Label, place: int, cost: float, start: int, way: Way | None, crew: Crew
    ) -> Label:
        ways, load, vessels, trail = self.ways, label.load, label.vessels, label.trail
        front = max(label.front, place + 1)
        waiting = tuple(p for p in (*label.waiting, *range(label.front, front)) if p != place)
        if way:
            numbers = tuple(vessels[way.asset][member][3] for member, _ in crew)
            trail = (trail, ways.calls[place], way.option, start, numbers)
            if crew:
                served = self.kinds[way.asset].serve(
                    vessels[way.asset], crew, way.share, start + way.busy
                )
                vessels = vessels | {way.asset: served}
            elif not way.packed.steady and self._may_meet(way, start + way.busy, front, waiting):
                # An uneven load may have to start later, to dovetail with a job yet to come.
                self._queue_pooled(label, place, way, start + 1)
        following = waiting[0] if waiting else min(front, len(ways.calls) - 1)
        now = max(label.now if self.ordered else start, ways.release[following])
        load >>= (now - label.now) * ways.loads.step_bits
        if way and way.packed.load:
            shift = (start - now) * ways.loads.step_bits
            load += way.packed.load << shift if shift > 0 else way.packed.load >> -shift
        vessels = {asset: kind.at(vessels[asset], now) for asset, kind in self.kinds.items()}
        return Label(label.cost + cost, front, waiting, now, load, vessels, trail, label.real)

    def _may_meet(self, way: Way, end: int, front: int, waiting: tuple[int, ...]) -> bool:
        undone = () if self.ordered else (*waiting, *range(front, self.ways.come_by(end)))
        return any(other.asset == way.asset for place in undone for other in self.ways.ways[place])

    def _beats(self, ours: Label, theirs: Label) -> bool:
        """Whether our label can do all that theirs can, for no more."""
        if ours.now > theirs.now:
            return False
        lead = theirs.cost - ours.cost + 1e-12 * abs(theirs.cost)
        for asset, kind in self.kinds.items():
            lead -= kind.handicap(ours.vessels[asset], theirs.vessels[asset], theirs.now)
            if lead < 0:
                return False
        loads = self.ways.loads
        return lead >= 0 and loads.within(
            ours.load >> (theirs.now - ours.now) * loads.step_bits, theirs.load
        )

    def _schedule(self, trail: Trail | None) -> Schedule:
        calls = self.task.calls
        schedule = Schedule(self.task.options, np.full(len(calls), NO_JOB), 0 * calls)
        while trail:
            trail, call, schedule.option[call], schedule.start[call], crew = trail
            if crew:
                schedule.crews[call] = crew
        return schedule
