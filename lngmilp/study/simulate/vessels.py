"""Vessels with tanks, followed one by one.

Within a plan, reloads are placed as late as `model/vessel.py` places them. But the plan starts from
what each vessel really holds, with no slot in mind, so no reload can turn out to lie in the past.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from typing import NamedTuple

from lngmilp.model.closures import NEVER
from lngmilp.model.docks import Docks
from lngmilp.model.vessel import FULL, Errand, State, Vessel, Visit, advance, earliest
from lngmilp.study.simulate.outlook import Demand, Outlook
from lngmilp.study.simulate.queues import Timed, thinned
from lngmilp.study.simulate.ways import Forecast, Task, Way

_MOST_CREWS = 6
_EMPTY = 2 * FULL
"""A vessel that is said to have used so much must reload before it does anything else."""
_SOON = 1.5
"""This, times the load, is about the chance that a vessel is wanted before it could reload."""
_UNWARNED = 0.6
"""A busy vessel holds up about the square of its load in ships. Ships that come with no notice
cannot be planned around, so the second factor is then at least this."""


class _Move(NamedTuple):
    """One vessel's way to one visit."""

    number: int
    before: State
    visit: Visit
    after: State


class Tracked:
    """The vessels of one kind. Their docks are shared out among them in advance."""

    effort = 2

    def __init__(
        self,
        vessel: Vessel,
        index: int,
        count: int,
        docks: Docks,
        outlook: Outlook,
        forecast: Forecast,
    ) -> None:
        self._vessel, self.asset, self._outlook, self._forecast = vessel, index, outlook, forecast
        self.states = [vessel.fresh] * count
        self.errands: list[list[Errand]] = [[] for _ in range(count)]
        self.docked: list[int] = []
        """Which vessel takes each absence."""
        self._docks: list[list[Visit]] = [[] for _ in range(count)]
        back = [-math.inf] * count
        for start, end in docks.absences(count):
            number = back.index(min(back))
            back[number] = end
            self.docked.append(number)
            self._docks[number].append(Visit(vessel.base, 0.0, *docks.in_steps(start, end)))
        self._jobs: dict[tuple[object, ...], tuple[int, float, list[State]]] = {}
        self._ends: dict[State, float] = {}
        self._demand, self._heard = Demand(), 0

    def refresh(self) -> None:
        now = self._outlook.now
        self.states = [s if s.free >= now else s._replace(free=now) for s in self.states]
        self._docks = [[dock for dock in own if dock.free > now] for own in self._docks]
        if self._heard != self._outlook.heard:
            self._heard, base = self._outlook.heard, self._vessel.base
            reload_steps = self._vessel.leg[base][base].steps_via_reload
            self._demand = self._outlook.demand(self.asset, len(self.states), reload_steps)
        self._jobs.clear()
        self._ends.clear()

    def timed(self, tasks: Sequence[Task], limit: float = math.inf) -> Timed | None:
        states, cost, starts = self.states[:], 0.0, []
        for task in tasks:
            start, paid = self.do(task, states)
            if (cost := cost + paid) >= limit:
                return None
            starts.append(start)
        cost += self.left(states)
        return Timed(cost, tasks, starts) if cost < limit else None

    def do(self, task: Task, states: list[State]) -> tuple[int, float]:
        """A task's start and cost. It moves its crew on, within `states`."""
        crew = task.crew
        key = (task, states[crew[0]]) if len(crew) == 1 else (task, *[states[n] for n in crew])
        if (job := self._jobs.get(key)) is None:
            job = self._jobs[key] = self._job(task, [states[number] for number in crew])
        start, paid, afters = job
        if len(crew) == 1:
            states[crew[0]] = afters[0]
        else:
            for number, after in zip(crew, afters, strict=True):
                states[number] = after
        return start, paid

    def left(self, states: list[State]) -> float:
        """What it will cost later to leave the vessels like this."""
        cost = 0.0
        for state in states:
            if (left := self._ends.get(state)) is None:
                left = self._ends[state] = min(self._endings(state))
            cost += left
        return cost

    def _job(
        self, task: Task, states: list[State], moves: list[_Move] | None = None
    ) -> tuple[int, float, list[State]]:
        """A task's start and cost, and its crew afterwards. What they do is added to `moves`."""
        way, legs, before = task.way, self._vessel.leg, states
        states, cost = states[:], 0.0
        made: list[_Move] = []
        while True:
            start, ready = way.first, []
            for number, state in zip(task.crew, states, strict=True):
                if number in task.reloads and state.used:
                    state = State(state.free, state.site, _EMPTY, _EMPTY, 0.0)
                ready.append(state)
                start = max(start, earliest(state, legs[state.site][way.site], way.share))
            if (start := self._open(way, start)) > way.last:
                return NEVER, self._outlook.miss_cost(way), before
            if not self.docked:
                break
            # Whoever could not be home in time for a dock goes there first.
            home = start + way.busy + legs[way.site][self._vessel.base].direct_steps
            earlier = len(made)
            for place, (number, state) in enumerate(zip(task.crew, states, strict=True)):
                if (dock := self._next_dock(number, state)) and dock.start < home:
                    states[place], paid = advance(state, legs[state.site][dock.site], dock)
                    made.append(_Move(number, state, dock, states[place]))
                    cost += paid
            if len(made) == earlier:
                break
        visit = Visit(way.site, way.share, start, start + way.busy)
        for place, state in enumerate(ready):
            states[place], paid = advance(state, legs[state.site][way.site], visit)
            cost += paid
        if moves is not None:
            moves += made
            moves += (
                _Move(n, a, visit, b) for n, a, b in zip(task.crew, ready, states, strict=True)
            )
        return start, cost + self._outlook.job_cost(way, start), states

    def _open(self, way: Way, start: int) -> int:
        """The first start from `start` that meets no closure and no bad weather."""
        while True:
            start = self._forecast.after(start, way.alongside)
            if way.calendar.always_open:
                return start
            if start == (start := way.calendar.next_open(start, way.alongside, way.last)):
                return start

    def _next_dock(self, number: int, state: State) -> Visit | None:
        return next((dock for dock in self._docks[number] if dock.free > state.free), None)

    def _endings(self, state: State) -> tuple[float, float, float]:
        """What a vessel's last state will cost: as it is, reloaded in its slot, or reloaded now."""
        demand, unseen = self._demand, self._outlook.unseen_from
        leg = self._vessel.leg[state.site][self._vessel.base]
        busy = max(0, state.free - unseen)
        exposed = max(0, state.free + leg.steps_via_reload - unseen) - busy
        # The share of a reload that would keep an unseen ship waiting: one that comes soon after
        # this state, and one that comes at any time, if notice is shorter than a reload.
        soon = exposed / (leg.steps_via_reload or 1)
        ever = max(0, self._outlook.now + leg.steps_via_reload - unseen) / (
            leg.steps_via_reload or 1
        )
        risk: float = max(_SOON * demand.load * soon * soon, ever * ever)
        price = demand.late_rate * demand.load * max(demand.load, _UNWARNED * ever)
        refill: float = leg.reload_cost + price * exposed

        def keeping(used: float) -> float:
            return used * refill + risk * demand.shortage(used)

        has_slot = state.used_since_slot < state.used
        return (
            price * busy + keeping(state.used),
            price * busy + state.slot_cost + keeping(state.used_since_slot)
            if has_slot
            else math.inf,
            price * busy + refill if exposed else math.inf,
        )

    def usual(self, way: Way) -> float:
        return self._outlook.soonest_cost(way) + way.units * way.share * self._vessel.reload_cost

    def places(self, queue: Timed, way: Way) -> Iterator[tuple[int, Task, int]]:
        first = max(way.first, self._outlook.now)
        for crew in self._crews(queue, way, first):
            task = Task(way, crew)
            ready = max(first, *[self.states[number].free for number in crew])
            places, members = [], set(crew)
            for place, (other, start) in enumerate(zip(queue.tasks, queue.starts, strict=True)):
                if start < NEVER and not members.isdisjoint(other.crew):
                    if (free := start + other.way.busy) > first:
                        places.append((place, task, ready))
                    ready = max(ready, free)
            yield from thinned(places)
            yield len(queue.tasks), task, ready

    def _crews(self, queue: Timed, way: Way, first: int) -> Iterator[tuple[int, ...]]:
        free = [state.free for state in self.states]
        if len(free) > 3:  # With fewer, every crew is tried.
            for task, start in zip(queue.tasks, queue.starts, strict=True):
                for number in task.crew if start < first + way.busy else ():
                    free[number] = start + task.way.busy
        return soonest_crews(free, way.units, first)

    def begin(self, task: Task) -> None:
        way, now = task.way, self._outlook.now
        visit = Visit(way.site, way.share, now, now + way.busy)
        for number in task.crew:
            after = advance(self.states[number], self._vessel.leg[way.site][way.site], visit)[0]
            self.states[number] = after._replace(used_since_slot=after.used, slot_cost=0.0)

    def send(self, tasks: Sequence[Task]) -> int:
        """Begin the reloads and passages that are due. Returns when to ask again: now, if any."""
        moves: list[_Move] = []
        states = self.states[:]
        for task in tasks:
            afters = self._job(task, [states[number] for number in task.crew], moves)[2]
            for number, after in zip(task.crew, afters, strict=True):
                states[number] = after
        now, wakes = self._outlook.now, [NEVER]
        for number, state in enumerate(self.states):
            if state.free > now:
                wakes.append(state.free)
            else:
                wakes.append(self._send(number, [move for move in moves if move.number == number]))
        return min(wakes)

    def _send(self, number: int, moves: Sequence[_Move]) -> int:
        """As `send`, for one idle vessel and the moves that the plan has for it."""
        vessel, state, now = self._vessel, self.states[number], self._outlook.now
        visit = moves[0].visit if moves else self._next_dock(number, state)
        home = vessel.leg[state.site][vessel.base]
        if moves:
            reloads = self._reloads_first(moves)
        else:
            kept, _, topped_up = self._endings(state)
            reloads = topped_up < kept and not (visit and now + home.steps_via_reload > visit.start)
        # A vessel reloads and leaves as late as it can, since the plan may still change.
        if reloads and visit and moves:
            leaves = int(visit.start - vessel.leg[state.site][visit.site].steps_via_reload)
            if leaves > now:
                return leaves
        if reloads and state.site == vessel.base:
            errand, free = vessel.reload_from(now)
            self.states[number] = vessel.fresh._replace(free=free)
        else:
            goal = vessel.base if reloads else visit.site if visit else state.site
            if goal == state.site:
                return NEVER
            passage = vessel.leg[state.site][goal].direct_steps
            if not reloads and visit and visit.start - passage > now:
                return int(visit.start - passage)
            errand = Errand(now, now + passage, (state.site, goal))
            self.states[number] = state._replace(free=errand.end, site=goal)
        self.errands[number].append(errand)
        return now

    def _reloads_first(self, moves: Sequence[_Move]) -> bool:
        """Whether a vessel's plan has it reload before its next visit."""
        for place, (_, before, visit, after) in enumerate(moves):
            # The reload goes in the latest slot, so that must be the first leg and no other.
            is_slot = after.used_since_slot < before.used_since_slot + visit.share
            if is_slot != (place == 0):
                return False
            if after.used < before.used + visit.share:
                return True
        kept, in_slot, at_end = self._endings(moves[-1].after)
        return in_slot < min(kept, at_end)


def soonest_crews(free: Sequence[int], units: int, first: int) -> Iterator[tuple[int, ...]]:
    """A few crews, from the vessels that are free soonest."""
    ranked = sorted(range(len(free)), key=lambda number: max(first, free[number]))
    return (tuple(sorted(crew)) for crew in islice(combinations(ranked, units), _MOST_CREWS))
