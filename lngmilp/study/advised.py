"""A solve that also answers the questions in `advice`, within the same time limit."""

import math
import threading
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

from lngmilp.plan import Methods, Plan, Progress
from lngmilp.problem import Problem
from lngmilp.solver import Findings, search_from
from lngmilp.study import advice
from lngmilp.study.ledger import Ledger
from lngmilp.study.plans import own_stake
from lngmilp.study.runner import Runner
from lngmilp.study.runs import Run

_SHARE = 0.08
"""Of the time limit, for each question. What the questions do not use goes back to the search."""
_NEARLY_PROVEN, _LATE = 0.005, 0.6
"""With so small a gap after this share of the limit, the questions matter more than the proof."""
_NEARLY_PROVEN_WITH_SITES = 0.03
"""Whether to share is then the main question, and each site needs a search of its own."""
_LEAST_SECONDS = 3.0
"""After an early proof, the questions may take twice as long as it did, or this long."""
_CLOSE_ENOUGH = 0.05
"""A site alone is searched until its gap is under this share of the saving."""


@dataclass(frozen=True)
class Advised:
    """A plan, and what a planner should know beside it."""

    plan: Plan
    more_punctual: advice.Punctual | None = None
    sharing: advice.Sharing | None = None

    def to_dict(self) -> dict[str, Any]:
        """The plan's JSON, with a key for each piece of advice that there is."""
        extras = {"more_punctual": self.more_punctual, "sharing": self.sharing}
        return self.plan.to_dict() | {key: each.to_dict() for key, each in extras.items() if each}


@dataclass(frozen=True)
class _Either:
    """A `stop` for the search that is set once either of two events is."""

    first: threading.Event
    second: threading.Event | None

    def is_set(self) -> bool:
        return self.first.is_set() or bool(self.second and self.second.is_set())


def solve_and_advise(
    problem: Problem,
    *,
    fleet: Mapping[str, int],
    start: Plan | None,
    time_limit: float,
    gap: float,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Advised:
    """As `solve`. With a given fleet, no other is suggested."""
    whole = Runner(None, time_limit, gap, None, stop)
    alone = {site: Run(own, optional=True) for site, own in advice.sites_alone(problem).items()}
    ledger = Ledger(problem, gap)
    main = Run(problem) if fleet else ledger.run(ledger.port)
    search = partial(search_from, problem, fleet=fleet, gap=gap)
    share, pause = _SHARE * (bool(alone) + (not fleet)), threading.Event()
    small_gap = _NEARLY_PROVEN_WITH_SITES if alone else _NEARLY_PROVEN

    def watch(now: Progress) -> None:
        if progress:
            progress(now)
        is_near = now.lower_bound >= (1 - small_gap) * (now.best_cost or math.inf)
        if share and is_near and now.seconds > _LATE * time_limit:
            pause.set()

    first = search(
        [Findings(start)] if start else [],
        time_limit=(1 - share) * whole.left,
        progress=watch,
        stop=cast(threading.Event, _Either(pause, stop)),
    )
    main.keep(first, gap)
    stretches = [first.plan]

    def stakes() -> dict[Run, float]:
        boxes = [] if fleet else advice.punctual_boxes(ledger, ledger.plan(ledger.port))
        saving = advice.sharing(main.plan, {site: run.plan for site, run in alone.items()}).saving
        runs = [run for run in alone.values() if run.doubt >= _CLOSE_ENOUGH * abs(saving or 0.0)]
        return {run: own_stake(run.plan) for run in (*runs, *ledger.pending(*boxes))}

    if main.plan.total_cost is not None and whole.left:
        seconds = min(whole.left, max(_LEAST_SECONDS, 2 * whole.seconds))
        aside = Runner(None, max(seconds, 1e-9), gap, None, stop)
        while aside.advance("advice", stakes()):
            pass
        aside.finish()
    if not main.settled and whole.left:
        last = search([*main.seeds(), first], time_limit=whole.left, progress=progress, stop=stop)
        main.keep(last, gap)
        stretches.append(last.plan)

    plan = main.plan
    if not fleet and ledger.cost(ledger.port) < (plan.total_cost or -math.inf) * (1 - gap):
        plan = ledger.judged(ledger.plan(ledger.port), [ledger.port])  # a question found it
    if not main.settled or len(stretches) > 1:
        plan = replace(plan, seconds=whole.seconds, methods=_joined(stretches))
    plans = {site: run.plan for site, run in alone.items()}
    return Advised(
        plan,
        None if fleet else advice.more_punctual(ledger, plan),
        advice.sharing(plan, plans) if plans and plan.total_cost is not None else None,
    )


def _joined(plans: list[Plan]) -> Methods | None:
    """The methods of a search that was paused. Of two that did as well, the first is named."""
    if not (known := [(plan, plan.methods) for plan in plans if plan.methods]):
        return None
    seconds: Counter[str] = Counter()
    for _, methods in known:
        seconds.update(methods.seconds)
    cheapest = min(known, key=lambda k: math.inf if k[0].total_cost is None else k[0].total_cost)
    surest = max(known, key=lambda k: math.inf if k[0].lower_bound is None else k[0].lower_bound)
    return Methods(cheapest[1].plan, surest[1].bound, dict(seconds.most_common()))
