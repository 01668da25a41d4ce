"""The plan for the calls that are known: one queue for each asset, improved by local search.

The plan is kept from one moment to the next, so each call is reconsidered many times before its job
begins. A call's *regret* is what it costs above its cheapest job. The more regret, the longer the
search. It counts its work and has a fixed seed, so the machine has no say in the result.
"""

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from lngmilp.model.closures import NEVER
from lngmilp.study.simulate.crews import recrewed
from lngmilp.study.simulate.outlook import Outlook
from lngmilp.study.simulate.queues import Timed, Units
from lngmilp.study.simulate.vessels import Tracked
from lngmilp.study.simulate.ways import Task, Way

_WORK = 2000
"""The work for a regret of one typical call's price. It grows as the regret's square root."""
_INCOME, _MOST_SAVED = 5000, 400_000
"""Each call earns so much work, which keeps a year of 1,000 calls to some seconds. What quiet weeks
do not use is saved for busy ones, and a run starts with full savings."""
_SPENT_AT_ONCE = 0.25
"""The share of the savings that one search may use."""
_BATCH = 4
"""So many calls at once get all that a search may use, as they were not searched one by one."""
_REVIEWS = 5
"""All crews are chosen anew about so many times while a call is in the plan, at any notice."""
_OLD_REGRET = 0.1
"""Regret that has been searched before counts for this share of new regret."""
_PATIENCE = 3
"""The search also ends after so many fruitless changes for each call in the plan."""
_MOST_MOVED, _REACH = 4, 3
"""A change moves up to so many calls, from within so many places of one call."""
_SHAKE = 0.5
"""The share of changes that also alter the reloads or crews of calls that they do not move."""
_SWAPS = 2
"""After each change, so many exchanges are tried for each task. They take little work."""
_POLISH = 0.3
"""The share of the possible reloads that are tried after each change."""
_BLINK = 0.15
"""The chance that a change overlooks one of a call's ways, so that it tries the dearer ones too."""
_TIE = 1e-8
"""Costs that differ by less than this share of a typical call's price are equal."""


@dataclass
class _Draft:
    """A queue for each asset, and the calls that are to go without a job, with what that costs."""

    queues: dict[int, Timed]
    unserved: dict[int, float]

    @property
    def cost(self) -> float:
        return math.fsum([*(queue.cost for queue in self.queues.values()), *self.unserved.values()])


class Planner:
    """`ways` has the calls in the plan."""

    def __init__(self, units: Mapping[int, Units], outlook: Outlook) -> None:
        self._units, self._outlook = units, outlook
        self.ways: dict[int, Sequence[Way]] = {}
        self._draft = _Draft({asset: Timed(0.0, [], []) for asset in units}, {})
        self._random = random.Random(0).random
        self._work = self._unreviewed = 0
        self._new_regret = self._tie = 0.0

    @property
    def queues(self) -> Mapping[int, Timed]:
        return self._draft.queues

    def refresh(self) -> None:
        """Time the plan anew, from the outlook's present moment and at its prices."""
        self._tie = _TIE * self._outlook.call_price
        for asset, units in self._units.items():
            units.refresh()
            self._set(self._draft, asset, self.queues[asset].tasks)
        for call in self._draft.unserved:
            self._draft.unserved[call] = self._outlook.miss_cost(self.ways[call][0])
        for asset, queue in self.queues.items():
            if NEVER in queue.starts:
                tasks = list(zip(queue.tasks, queue.starts, strict=True))
                self._set(self._draft, asset, [task for task, start in tasks if start < NEVER])
                for task in (task for task, start in tasks if start == NEVER):
                    self._insert(self._draft, task.way.call)

    def add(self, call: int, ways: Sequence[Way]) -> None:
        """Put a call where it costs least. It needs at least one way."""
        self.ways[call] = ways
        added = self._insert(self._draft, call)
        self._new_regret += max(0.0, added - min(self._units[w.asset].usual(w) for w in ways))

    def remove(self, calls: Sequence[int]) -> None:
        """Forget these calls. The plan must be refreshed before it is used again."""
        for call in calls:
            del self.ways[call]
            self._draft.unserved.pop(call, None)
        for asset, queue in self.queues.items():
            kept = [task for task in queue.tasks if task.way.call in self.ways]
            self._draft.queues[asset] = Timed(0.0, kept, [])

    def improve(self, news: int) -> None:
        """Search for a cheaper plan, after so many pieces of news."""
        regret = (self._new_regret + _OLD_REGRET * self._regret()) / self._outlook.call_price
        earned = _INCOME * self._outlook.heard + _MOST_SAVED
        self._work = max(self._work, earned - _MOST_SAVED)
        wanted = math.inf if regret and news >= _BATCH else _WORK * math.sqrt(news * regret)
        until = self._work + min(wanted, _SPENT_AT_ONCE * (earned - self._work)) - _WORK / 20
        self._new_regret, failures = 0.0, 0
        while self._work < until and failures < _PATIENCE * news * len(self.ways):
            trial = self._changed(self._draft)
            saved = self._draft.cost - trial.cost
            failures = 0 if saved > self._tie else failures + 1
            if saved >= 0:
                self._draft = trial
        self._unreviewed += news
        if _REVIEWS * self._unreviewed >= len(self.ways) and self._work < earned:
            self._unreviewed = 0
            self._recrew()

    def _recrew(self) -> None:
        for asset, units in self._units.items():
            if isinstance(units, Tracked):
                queue = self.queues[asset]
                tasks, work = recrewed(units, [self.ways[task.way.call] for task in queue.tasks])
                self._work += work
                if better := self._timed(asset, tasks, queue.cost - self._tie):
                    self._draft.queues[asset] = _in_time_order(better)

    def _regret(self) -> float:
        outlook, costs = self._outlook, dict(self._draft.unserved)
        for queue in self.queues.values():
            for (way, _, _), start in zip(queue.tasks, queue.starts, strict=True):
                missed = start == NEVER
                costs[way.call] = outlook.miss_cost(way) if missed else outlook.job_cost(way, start)
        least = {call: min(map(outlook.soonest_cost, ways)) for call, ways in self.ways.items()}
        return math.fsum(max(0.0, cost - least[call]) for call, cost in costs.items())

    def _pick(self, count: int) -> int:
        # Python promises the same random() in every version, but not the same randrange().
        return int(self._random() * count)

    def _changed(self, present: _Draft) -> _Draft:
        """Take out a few calls that are close in time, and put each back where it costs least."""
        draft = _Draft(dict(present.queues), dict(present.unserved))
        moments = {call: self.ways[call][0].first for call in draft.unserved}
        for queue in draft.queues.values():
            for (way, _, _), start in zip(queue.tasks, queue.starts, strict=True):
                moments[way.call] = way.first if start == NEVER else start
        order = sorted(moments, key=moments.__getitem__)
        centre = self._pick(len(order))
        near = order[max(0, centre - _REACH) : centre] + order[centre + 1 : centre + 1 + _REACH]
        calls = [order[centre]]
        for _ in range(min(len(near), self._pick(_MOST_MOVED))):
            calls.insert(self._pick(len(calls) + 1), near.pop(self._pick(len(near))))

        for call in calls:
            draft.unserved.pop(call, None)
        for asset, queue in draft.queues.items():
            kept = [task for task in queue.tasks if task.way.call not in calls]
            if len(kept) < len(queue.tasks):
                shaken = kept and kept[0].crew and self._random() < _SHAKE
                self._set(draft, asset, self._shaken(kept) if shaken else kept)
        for call in calls:
            self._insert(draft, call, _BLINK)
        for asset, queue in draft.queues.items():
            if queue is not present.queues[asset]:
                self._swap(draft, asset)
                self._polish(draft, asset)
        self._work += 2 * len(order)
        return draft

    def _shaken(self, tasks: list[Task]) -> list[Task]:
        """Add or drop one reload; or let two vessels exchange all their tasks from some point."""
        place = self._pick(len(tasks))
        one, other = tasks[place].crew[0], tasks[self._pick(len(tasks))].crew[-1]
        if one == other:
            return [*tasks[:place], tasks[place].toggled(one), *tasks[place + 1 :]]
        return [*tasks[:place], *(task.exchanged(one, other) for task in tasks[place:])]

    def _swap(self, draft: _Draft, asset: int) -> None:
        """Let pairs of calls exchange their places and crews, wherever that costs no more."""
        size = len(draft.queues[asset].tasks)
        for _ in range(_SWAPS * size):
            queue = draft.queues[asset]
            early, late = sorted((self._pick(size), self._pick(size)))
            one, other = queue.tasks[early], queue.tasks[late]
            is_in_port = other.way.first <= queue.starts[early] + one.way.busy / 2
            if early < late and is_in_port and len(one.crew) == len(other.crew):
                tasks = list(queue.tasks)
                tasks[early], tasks[late] = one._replace(way=other.way), other._replace(way=one.way)
                if trial := self._timed(asset, tasks, queue.cost + self._tie):
                    draft.queues[asset] = _in_time_order(trial)

    def _polish(self, draft: _Draft, asset: int) -> None:
        """Drop the reloads that do not pay, and try some that may."""
        for place, task in enumerate(draft.queues[asset].tasks):
            for number in task.crew:
                drops = number in task.reloads
                if drops or self._random() < _POLISH:
                    queue = draft.queues[asset]
                    tasks = list(queue.tasks)
                    tasks[place] = tasks[place].toggled(number)
                    limit = queue.cost + (self._tie if drops else -self._tie)
                    draft.queues[asset] = self._timed(asset, tasks, limit) or queue

    def _timed(self, asset: int, tasks: Sequence[Task], limit: float) -> Timed | None:
        units = self._units[asset]
        self._work += units.effort * len(tasks) + 5
        return units.timed(tasks, limit)

    def _set(self, draft: _Draft, asset: int, tasks: Sequence[Task]) -> None:
        queue = self._timed(asset, tasks, math.inf)
        assert queue
        draft.queues[asset] = _in_time_order(queue)

    def _insert(self, draft: _Draft, call: int, blink: float = 0.0) -> float:
        """Put a call where it adds least to the cost, and return how much that is."""
        outlook, tie = self._outlook, self._tie
        added, best = outlook.miss_cost(self.ways[call][0]), None
        for way in self.ways[call]:
            if way.least >= added:
                break
            if len(self.ways[call]) > 1 and self._random() < blink:
                continue
            queue = draft.queues[way.asset]
            for place, task, ready in self._units[way.asset].places(queue, way):
                if ready > way.last or outlook.job_cost(way, ready) >= added - tie:
                    continue
                tasks = [*queue.tasks[:place], task, *queue.tasks[place:]]
                trial = self._timed(way.asset, tasks, queue.cost + added - tie)
                if trial and trial.starts[place] < NEVER:
                    added, best = trial.cost - queue.cost, (way.asset, trial)
        if best:
            draft.queues[best[0]] = _in_time_order(best[1])
        else:
            draft.unserved[call] = added
        return added


def _in_time_order(queue: Timed) -> Timed:
    """Each task was as early as the tasks before it allowed, so sorting them moves no start."""
    if NEVER in queue.starts or (starts := sorted(queue.starts)) == queue.starts:
        return queue
    order = sorted(range(len(starts)), key=queue.starts.__getitem__)
    return Timed(queue.cost, [queue.tasks[place] for place in order], starts)
