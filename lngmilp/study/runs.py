"""One search of a study, which is advanced in turns: each resumes where the last one stopped."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from lngmilp.errors import InputError
from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.search.fleets import Cut
from lngmilp.solver import Findings, search_from
from lngmilp.study.plans import NOT_RUN, doubt, narrowed, with_bound

_FIRST_SECONDS, _SECONDS_PER_CALL = 0.1, 5e-4
"""A first turn is about long enough for a plan and a first bound, or to prove an easy problem."""
_GLANCE = 0.15
"""This share of a first turn is enough to fit a similar problem's plan to this one."""
_AFTER_GLANCE = 3
"""A hard problem's next turns are so many first turns long. A shorter one is mostly set-up."""


@dataclass(eq=False)
class Run:
    """One problem's search, and the best answer to it so far."""

    problem: Problem
    seeds: Callable[[], Sequence[Findings]] = tuple
    """What other searches have found that may help this one. It is asked before each turn."""
    after_turn: Callable[[], None] = lambda: None
    optional: bool = False
    """If the solver refuses the problem as too large, the study goes on without it."""
    glance: bool = False
    """Its first turn only takes over a neighbour's plan, as a proof is known to be far off."""
    plan: Plan = field(default=NOT_RUN, init=False)
    findings: Findings | None = field(default=None, init=False)
    turns: int = field(default=0, init=False)
    spent: float = field(default=0.0, init=False)
    """The seconds that its turns have had."""
    exhausted: bool = field(default=False, init=False)
    """No further turn can help, though nothing is proven."""
    hurried: bool = field(default=False, init=False)
    """Its last turn took all the time that it had."""

    @property
    def settled(self) -> bool:
        return self.plan.status in ("optimal", "infeasible")

    @property
    def is_open(self) -> bool:
        """Whether another turn may help: to a proof, or to better reasons why there is no plan."""
        unexplained = self.plan.status == "infeasible" and self.hurried
        return not self.exhausted and (not self.settled or unexplained)

    @property
    def doubt(self) -> float:
        """Its cost less its bound: inf with no plan, and 0 once it is settled."""
        return doubt(self.plan)

    @property
    def cuts(self) -> Sequence[Cut]:
        """What it has proven of other fleets."""
        return self.findings.cuts if self.findings else ()

    @property
    def next_seconds(self) -> float:
        """The length of its next turn, which is as long as all before it.

        Some steps of a search cannot be paused, and start again. As turns double, they do end.
        """
        first = _FIRST_SECONDS + _SECONDS_PER_CALL * len(self.problem.calls)
        if self.glance:
            first *= _AFTER_GLANCE if self.turns else _GLANCE
        return max(first, self.spent)

    def keep(self, findings: Findings, gap: float) -> None:
        """Join a new answer to the last: the cheaper plan, and what either has proven."""
        old, new = self.plan, findings.plan
        self.plan = new
        if findings.operations:  # a turn that ends before it has begun knows nothing
            self.findings = findings
        if old.status == "infeasible" and new.status == "unknown":
            self.plan = old
        elif old is not NOT_RUN and not self.settled:
            best = min(new, old, key=lambda p: math.inf if p.total_cost is None else p.total_cost)
            bound = max(new.lower_bound or 0.0, old.lower_bound or 0.0)
            self.plan = with_bound(narrowed(best, old.fleet_range, new.fleet_range), bound, gap)
        self.after_turn()


@dataclass(eq=False)
class Turn:
    """A stretch of a run's search, as a task for a `Pool`."""

    run: Run
    seconds: float
    left: Callable[[], float]
    """The seconds that the study has left."""
    gap: float
    threads: int
    is_last: bool = False

    def begin(self) -> tuple[Callable[[threading.Event], object], float]:
        left, run = self.left(), self.run
        self.is_last, self.seconds = self.seconds >= left, min(self.seconds, left)
        earlier = [*run.seeds(), *filter(None, [run.findings])]
        search = partial(_search, run.problem, earlier, self.seconds, self.gap, self.threads)
        return search, self.seconds

    def keep(self, result: tuple[Findings | InputError, float, bool]) -> None:
        run, (found, seconds, was_stopped) = self.run, result
        run.turns += 1
        run.spent += seconds if was_stopped else self.seconds
        # A search that ends unproven, with nearly all its turn unused, has nothing more to try.
        run.exhausted = not was_stopped and (self.is_last or seconds < 0.02 * self.seconds)
        run.hurried = was_stopped or seconds > 0.8 * self.seconds
        if not isinstance(found, InputError):
            run.keep(found, self.gap)
        elif run.optional:
            run.plan = Plan(status="unknown", reasons=tuple(map(str, found.faults)))
            run.exhausted = True
        else:
            raise found


def _search(
    problem: Problem,
    earlier: Sequence[Findings],
    seconds: float,
    gap: float,
    threads: int,
    stop: threading.Event,
) -> tuple[Findings | InputError, float, bool]:
    """What a turn found or why it was refused, how long it took, and whether it was stopped."""
    began = time.monotonic()
    found: Findings | InputError
    try:
        found = search_from(
            problem, earlier, time_limit=seconds, gap=gap, stop=stop, threads=threads
        )
    except InputError as refusal:
        found = refusal
    return found, time.monotonic() - began, stop.is_set()
