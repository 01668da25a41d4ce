"""A labelling algorithm, limited to a beam: add jobs in the order of their starts, layer by layer.

A label is a partial timetable, and a layer's labels have equally many jobs. Some optimum has no
job that could start sooner on its own, so only such jobs are tried. Dominated labels are dropped
at no loss. Of the rest, a layer keeps those with the least estimates. An estimate is a bound, so
the least one that is ever dropped bounds all that the beam has not seen.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from lngmilp.model.arrays import Floats, Ints
from lngmilp.search.clock import Clock
from lngmilp.search.schedule import NO_JOB, Schedule
from lngmilp.search.stock.estimates import NO_PLAN, Estimates, Waiting
from lngmilp.search.stock.labels import Labels, dominated
from lngmilp.search.stock.moves import Jobs, Moves


class Outcome(NamedTuple):
    """The best timetable found, its operating cost, and a bound on that of any."""

    schedule: Schedule | None
    cost: float
    bound: float
    progress: Floats
    """Each layer's least estimate. It rises where the dual is too hopeful."""


class _Step(NamedTuple):
    """How each label of a layer was made."""

    parent: Ints
    place: Ints
    option: Ints
    start: Ints
    crew: Ints
    estimate: float


class Labelling:
    """One run, which looks for a cost below `ceiling`."""

    def __init__(self, moves: Moves, estimates: Estimates, ceiling: float, clock: Clock) -> None:
        self._moves, self._estimates, self._clock = moves, estimates, clock
        self._settings, self._ceiling = moves.instance.settings.stock, ceiling
        self._least_dropped = math.inf
        self._steps: list[_Step] = []

    def plan(self, width: int, floor: float = -math.inf) -> Outcome:
        """Go through all layers, with a wider beam where the calls are crowded.

        It gives up once its bound can no longer rise above `floor`.
        """
        settings, count = self._settings, len(self._moves.calls)
        crowding = settings.busy_widening * self._estimates.crowding
        widths = width * (1 + crowding.clip(0, settings.busy_widening**2))
        recent = deque([self._moves.first_labels()], maxlen=settings.spell_calls)
        retried_until = -1
        while (layer := len(self._steps)) < count and len(recent[-1].cost):
            if self._least_dropped <= floor:
                return Outcome(None, math.inf, -math.inf, np.zeros(0))
            recent.append(self._next_layer(recent[-1], widths[layer]))
            is_dead_end = not len(recent[-1].cost) and self._least_dropped < self._ceiling
            if is_dead_end and layer > retried_until and count > 2 * settings.spell_calls:
                # The cause is seldom further back than one spell, so take that again, more widely.
                del self._steps[1 - len(recent) :]
                retried_until = layer + settings.spell_calls // 2
                widths[len(self._steps) : retried_until] *= settings.busy_widening
                recent = deque([recent[0]], maxlen=settings.spell_calls)
        costs = self._moves.true_costs(recent[-1])
        cost = float(costs.min(initial=math.inf))
        schedule = self._schedule(int(costs.argmin())) if cost < math.inf else None
        progress = np.array([step.estimate for step in self._steps])
        return Outcome(schedule, cost, min(cost, self._least_dropped, self._ceiling), progress)

    def bound(self, labels: Labels, width: int, layers: int) -> float:
        """A bound from the first layers after some labels. It ends once no more can be gained."""
        least = -math.inf
        while len(self._steps) < layers and least < self._least_dropped and len(labels.cost):
            labels = self._next_layer(labels, width)
            least = max(least, min(self._steps[-1].estimate, self._least_dropped))
        return min(least, self._ceiling)

    def _best(self, estimates: Floats, count: int) -> Ints:
        """Which are below the ceiling, up to `count` of them. The others are dropped."""
        rows = np.flatnonzero(estimates < min(self._ceiling, NO_PLAN))
        if len(rows) > count:
            rows = rows[estimates[rows].argpartition(count)]
            self._leave_out(estimates[rows[count:]])
        return rows[:count]

    def _leave_out(self, estimates: Floats) -> None:
        self._least_dropped = estimates.min(initial=self._least_dropped, where=estimates < NO_PLAN)

    def _next_layer(self, labels: Labels, wanted: float) -> Labels:
        """Choose a call, then a job for it, then among the labels that those jobs make."""
        self._clock.check()
        moves, estimates, settings = self._moves, self._estimates, self._settings
        width = int(min(wanted, moves.most_labels))
        labels = labels.looking_ahead(
            len(self._steps) + 4 * int(wanted).bit_length(), len(moves.calls)
        )
        base, waiting = estimates.without_slacks(labels), Waiting(estimates, labels)
        label, place = self._choose_calls(labels, base, waiting, settings.calls_per_label * width)

        def first_estimate(jobs: Jobs) -> tuple[Floats, Floats, Floats]:
            """The jobs' costs, the other calls' slack, and a first estimate."""
            rows, call = label[jobs.choice], place[jobs.choice]
            cost = moves.cost(jobs, call, labels.late[rows])
            slack = waiting.others(
                rows, np.where(cost < np.inf, jobs.start, labels.now[rows]), call
            )
            return cost, slack, base[rows] + slack + np.maximum(cost - estimates.rewards[call], 0.0)

        jobs, left_out = moves.jobs(labels, label, place)
        if len(left_out.start):
            self._leave_out(first_estimate(left_out)[2])
        cost, slack, estimate = first_estimate(jobs)
        kept = self._best(estimate, settings.calls_per_label * settings.children_per_label * width)
        jobs, rows, call = jobs.take(kept), label[jobs.choice[kept]], place[jobs.choice[kept]]
        children = moves.after(labels.take(rows), call, jobs, cost[kept])
        estimate = np.maximum(estimate[kept], estimates.without_slacks(children) + slack[kept])

        kept = self._best(estimate, settings.children_per_label * width)
        children, estimate = moves.tidy(children.take(kept)), estimate[kept]
        late_price = None if moves.most_late is None else moves.late_price
        beaten = dominated(children, estimate, moves.squadron, settings.rivals, late_price)
        best = self._best(np.where(beaten, np.inf, estimate), width)
        jobs, rows, call = jobs.take(kept[best]), rows[kept[best]], call[kept[best]]
        crew = np.where(jobs.crew, labels.number[rows], -1)
        least = float(estimate.min(initial=math.inf))
        self._steps.append(_Step(rows, call, jobs.option, jobs.start, crew, least))
        return children.take(best)

    def _choose_calls(
        self, labels: Labels, base: Floats, waiting: Waiting, count: int
    ) -> tuple[Ints, Ints]:
        """The best pairs of a label and its next call, while the others wait for its release."""
        moves, front, in_view = self._moves, labels.front, labels.undone.shape[1]
        estimates = base[:, None] + waiting.until(moves.release[front : front + in_view + 1])
        self._leave_out(estimates[:, in_view:])
        # Calls that differ in nothing may as well be taken in order.
        twin = moves.twin[front : front + in_view] - front
        ready = labels.undone & ~(labels.undone[:, twin.clip(0)] & (twin >= 0))
        pairs = self._best(np.where(ready, estimates[:, :in_view], np.inf).ravel(), count)
        return pairs // in_view, pairs % in_view + front

    def _schedule(self, row: int) -> Schedule:
        options = self._moves.instance.options
        count = len(options.problem.calls)
        schedule = Schedule(options, np.full(count, NO_JOB), np.zeros(count, dtype=np.int64))
        for step in reversed(self._steps):
            call = int(self._moves.calls[step.place[row]])
            schedule.option[call], schedule.start[call] = step.option[row], step.start[row]
            if crew := tuple(number for number in step.crew[row].tolist() if number >= 0):
                schedule.crews[call] = crew
            row = step.parent[row]
        return schedule
