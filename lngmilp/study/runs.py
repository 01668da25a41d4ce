"""The solves of a study, and how they share its time."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.search.fleets import Cut
from lngmilp.study.plans import NOT_RUN, narrowed, with_bound

Answer = tuple[Plan, list[Cut]]

_WORTH = 1.5
"""A second try is made only with so many times the first one's limit."""


@dataclass
class Run:
    """One solve, and the best answer to it so far."""

    problem: Problem
    weight: float = 1.0
    """Its claim on the time, beside the other runs of its batch."""
    plan: Plan = NOT_RUN
    cuts: list[Cut] = field(default_factory=list)
    """What its tries have proven of other fleets."""
    optional: bool = False
    """If the solver refuses it as too large, the study goes on without it."""
    allowed: float = field(default=0.0, init=False)
    """The longest time limit that it has had."""

    @property
    def settled(self) -> bool:
        return self.plan.status in ("optimal", "infeasible")

    def keep(self, answer: Answer, limit: float, gap: float) -> None:
        """Join a new answer to an earlier one: the cheaper plan, and what either has proven."""
        old, (new, cuts) = self.plan, answer
        self.plan, self.allowed = new, limit
        self.cuts += cuts
        if old is not NOT_RUN and not self.settled:
            best = min(new, old, key=lambda p: math.inf if p.total_cost is None else p.total_cost)
            bound = max(new.lower_bound or 0.0, old.lower_bound or 0.0)
            self.plan = with_bound(narrowed(best, old.fleet_range, new.fleet_range), bound, gap)


def time_limits(
    runs: Sequence[Run], end: float, width: Callable[[], int]
) -> Iterator[tuple[Run, float]]:
    """Each run with its time limit, worked out as it starts, when `width()` can run at once.

    The solver starts afresh, so two half tries are not worth a whole one. Hence, until a run has
    proved hard, each gets only a taste of its share. The hard one keeps its claim, and is tried
    again when the others have shown how much time they leave.
    """
    runs = sorted(runs, key=lambda run: run.allowed)
    waiting, left = sum(run.weight for run in runs), end - time.monotonic()
    # A run for which a second try is not worth it leaves its claim to the others.
    while runs and left * min(1, width() * runs[-1].weight / waiting) <= _WORTH * runs[-1].allowed:
        waiting -= runs.pop().weight
    tasted: list[Run] = []
    for run in runs:
        tasted = [earlier for earlier in tasted if not earlier.settled]
        claims = waiting + sum(earlier.weight for earlier in tasted)
        waiting -= run.weight
        left = end - time.monotonic()
        # With too little time for a first plan, many runs would give less than a few.
        shortest = 0.05 + 5e-4 * len(run.problem.calls)
        limit = min(left, max(shortest, left * width() * run.weight / claims))
        taste = max(1.0, shortest, limit / 8)
        if 2 * taste < limit < left and not any(each.allowed for each in [run, *tasted]):
            tasted.append(run)
            limit = taste
        if limit > _WORTH * run.allowed:
            yield run, limit
