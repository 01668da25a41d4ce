"""`invest`: the best purchases, beside other ways to decide and other assumptions."""

import math
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

from lngmilp.files import Inputs
from lngmilp.investment import Investment, Outlook
from lngmilp.study.invest.cautions import warnings
from lngmilp.study.invest.comparisons import compared
from lngmilp.study.invest.orders import with_orders
from lngmilp.study.invest.outlook import read_outlook
from lngmilp.study.invest.questions import ASIDE, MAIN, Question, Questions
from lngmilp.study.invest.reasons import why_no_plan
from lngmilp.study.invest.search import MILP_SECONDS, met
from lngmilp.study.invest.variants import (
    Variant,
    can_be_made,
    partly_hidden,
    read_variants,
    tornado,
)
from lngmilp.study.runner import Runner, StudyProgress
from lngmilp.study.runs import Run

_UNSEEN_GAP = 0.1
"""A side question with no plan yet is taken to leave this share of the present cost in doubt."""
_FIRST_SECONDS = 0.2
"""About what a first move takes. It counts as spent, so that no question is infinitely urgent."""

Move = tuple[float, str, Callable[[], object]]
"""The doubt at stake for each second spent so far, whose seconds those are, and what to do."""


def invest(
    inputs: Inputs | Outlook,
    *,
    orders: Sequence[Mapping[str, Any]] = (),
    vary: Mapping[str, Sequence[float]] | None = None,
    time_limit: float = 60.0,
    gap: float = 1e-6,
    executor: Executor | None = None,
    progress: Callable[[StudyProgress], None] | None = None,
    stop: threading.Event | None = None,
) -> Investment:
    """Find what to order and charter, and when, for the lowest mean present cost over the futures.

    `inputs` is what `lngmilp.files.load(calls, port)` returns. `orders` are already decided, as in
    `[{"asset": "vessel", "units": 1, "year": 2030}]`. `vary` has other values to try, one key at a
    time, as in `{"fee_per_t": [50, 70]}`. By default the fee, the volume, the purchase prices and
    the discount rate each move by a fifth, where time allows; `vary={}` tries nothing.
    """
    runner = Runner(executor, time_limit, gap, progress, stop)
    outlook = with_orders(inputs if isinstance(inputs, Outlook) else read_outlook(inputs), orders)
    variants = tornado(outlook) if vary is None else read_variants(outlook, vary)
    questions = Questions(runner, outlook)
    try:
        _work(runner, questions, sorted(variants, key=lambda v: not v.keeps_timetables))
    finally:
        runner.finish()
    _take_in_last_runs(questions)
    main, bound = questions.main, questions.main.bound
    if main.best:
        result = compared(questions, variants)
        bound = met(bound, result.present_cost or 0.0)
    else:
        reasons = tuple(why_no_plan(runner, questions.tree, main))
        result = Investment(status=main.status, reasons=reasons, outlook=outlook)
    return replace(
        result,
        status=main.status,
        lower_bound=None if bound == math.inf else bound,
        warnings=(*warnings(outlook), *partly_hidden(outlook, variants), *runner.warnings),
        seconds=runner.seconds,
    )


def _work(runner: Runner, questions: Questions, waiting: list[Variant]) -> None:
    """Follow the runner's rule: a first answer to everything, then the most doubt per second.

    The runner applies it to the runs that have begun. Here it also decides which question may
    solve its MILPs, or begin new runs.
    """
    spent: dict[str, float] = defaultdict(lambda: _FIRST_SECONDS)

    def open_variant() -> None:
        if can_be_made(variant := waiting.pop(0)):
            questions.add_point(variant)

    def moves(asked: Sequence[Question], cost: float) -> Iterator[Move]:
        """In order, so that the first of those that are infinitely urgent is made."""
        most = {q: cost * _UNSEEN_GAP if q.search.doubt == math.inf else cost for q in asked}
        stakes = {q: q.search.stakes() for q in asked}
        begun: dict[Run, float] = defaultdict(float)
        for question, own in stakes.items():
            for run in (run for run in own if run.turns):
                begun[run] += question.importance * min(own[run], most[question])
        for question in sorted(asked, key=lambda q: not q.is_pressing):
            label, search, importance, is_pressing = question
            urgency = importance * min(search.doubt, most[question]) / spent[label]
            if is_pressing or label == MAIN:
                urgency = math.inf
            if search.is_due:
                yield urgency, label, search.step
            elif new := {run: math.inf for run in stakes[question] if not run.turns}:
                yield urgency, label, partial(runner.advance, label, begun | new)
        if waiting and cost < math.inf:
            importance = 1.0 if waiting[0].keeps_timetables else ASIDE
            urgency = importance * _UNSEEN_GAP * cost / spent["variants"]
            yield urgency if waiting[0].is_optional else math.inf, "variants", open_variant
        if begun:
            urgency = max(stake / run.spent for run, stake in begun.items())
            yield urgency, "runs", partial(runner.advance, MAIN, begun)

    while runner.left and (possible := list(moves(questions.asked(), questions.main.cost))):
        _, label, make = max(possible, key=lambda move: move[0])
        began = time.monotonic()
        make()
        spent[label] += time.monotonic() - began


def _take_in_last_runs(questions: Questions) -> None:
    """When time is up: one more step for the plan, and a moment for the other questions."""
    if questions.main.has_news and not questions.main.is_decided:
        questions.main.step()
    end = time.monotonic() + MILP_SECONDS
    while (
        behind := [q for q in questions.asked() if q.search.has_news]
    ) and time.monotonic() < end:
        max(behind, key=lambda q: (q.search.doubt == math.inf, q.importance)).search.step()
