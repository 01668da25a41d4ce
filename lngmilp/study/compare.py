"""The best fleet beside its alternatives: each mode alone, and the runners-up."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

from lngmilp.equipment import KINDS
from lngmilp.errors import InputError
from lngmilp.plan import FORMAT, Plan
from lngmilp.problem import Problem
from lngmilp.search.fleets import Box, holds
from lngmilp.study.advice import Punctual, more_punctual, punctual_boxes
from lngmilp.study.ledger import Ledger
from lngmilp.study.plans import own_stake, summary, target
from lngmilp.study.runner import Runner, StudyProgress
from lngmilp.study.runs import Run

RUNNERS_UP = 3
_BEST_WEIGHT = 4
"""The best fleet is the answer, so its gap counts so many times as much as another option's."""
_TURNS_AHEAD = 2
"""How many turns one place gets before the search for the next begins."""


@dataclass(frozen=True, kw_only=True)
class Option:
    """One way to equip the port. Its plan's status and bound speak of this option alone."""

    label: str
    """`best`, `truck only`, `ship only`, `port only` or `runner-up`."""
    plan: Plan
    extra_cost: float | None
    """What it costs above the best."""


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """The best option, each mode alone, then the runners-up from the cheapest."""

    options: tuple[Option, ...]
    runners_up_proven: bool
    """No runner-up is missing or out of place."""
    seconds: float = field(compare=False)
    warnings: tuple[str, ...] = ()
    more_punctual: Punctual | None = None
    """A fleet that costs little more than the best, and is on time much more often."""

    @property
    def best(self) -> Plan:
        return self.options[0].plan

    def to_dict(self) -> dict[str, Any]:
        """The comparison as JSON-ready data, without the timetables."""
        return {
            "format": FORMAT,
            "status": self.best.status,
            "seconds": self.seconds,
            "options": [
                {"label": option.label, **summary(option.plan), "extra_cost": option.extra_cost}
                for option in self.options
            ],
            "runners_up_proven": self.runners_up_proven,
            "more_punctual": self.more_punctual.to_dict() if self.more_punctual else None,
            "warnings": list(self.warnings),
        }


def compare(
    problem: Problem,
    *,
    time_limit: float = 60.0,
    gap: float = 1e-6,
    executor: Executor | None = None,
    progress: Callable[[StudyProgress], None] | None = None,
    stop: threading.Event | None = None,
) -> Comparison:
    """Find the best fleet, the best of each mode alone, and up to three runners-up.

    A runner-up is the cheapest fleet that lacks a unit of the best and of each earlier runner-up.
    With one mode alone, owned units of the other modes stay in the fleet, but idle.
    """
    runner = Runner(executor, time_limit, gap, progress, stop)
    if not isinstance(problem, Problem):
        raise InputError(f"got a {type(problem).__name__}; expected a Problem, as from read()")
    ledger = Ledger(problem, runner.gap)
    port, obstacles = ledger.port, {mode: _obstacle(problem, mode) for mode in KINDS}
    alone = {mode: _only(ledger, mode) for mode in KINDS if not obstacles[mode]}

    for mode, box in alone.items():
        if box != port:
            ledger.run(box).problem = _out_of_reach(ledger.run(box).problem, mode)
    while runner.left and _next_round(runner, ledger, [*alone.values()]):
        pass
    runner.finish()

    ranked = _ranking(ledger)
    ranked = [ledger.judged(p, _lacking(ledger, ranked[:n])) for n, p in enumerate(ranked)]
    best = ranked[0] if ranked else ledger.plan(port)

    def option(label: str, plan: Plan) -> Option:
        if plan.total_cost is None or best.total_cost is None:
            return Option(label=label, plan=plan, extra_cost=None)
        return Option(label=label, plan=plan, extra_cost=plan.total_cost - best.total_cost)

    def mode_alone(mode: str) -> Plan:
        if mode in alone:
            return ledger.judged(ledger.plan(alone[mode]), [alone[mode]])
        return Plan(status="infeasible", reasons=(obstacles[mode],))

    return Comparison(
        options=(
            option("best", best),
            *(option(f"{mode} only", mode_alone(mode)) for mode in KINDS),
            *(option("runner-up", plan) for plan in ranked[1:]),
        ),
        runners_up_proven=all(plan.status == "optimal" for plan in ranked)
        and (
            len(ranked) > RUNNERS_UP
            or all(ledger.bound(box) == math.inf for box in _lacking(ledger, ranked))
        ),
        seconds=runner.seconds,
        warnings=tuple(runner.warnings),
        more_punctual=more_punctual(ledger, best),
    )


def _next_round(runner: Runner, ledger: Ledger, modes: Sequence[Box]) -> bool:
    """Find the boxes that the options still need, which is slow, and give as many turns."""
    ranked, shown = _ranking(ledger), [ledger.port, *modes]
    boxes, place = list(shown), [ledger.port]
    for number in range(1, len(ranked[:RUNNERS_UP]) + 2):
        # A runner-up depends on those before it, so it waits a little for their proof.
        if not ranked or any(run.turns < _TURNS_AHEAD for run in ledger.pending(*place)):
            break
        if number <= len(ranked[:RUNNERS_UP]):
            place = _rival_boxes(runner, ledger, ranked, number)
        else:
            place = punctual_boxes(ledger, ranked[0])
        boxes += place

    def stakes() -> dict[Run, float]:
        found = {}
        for box in boxes:
            # Where an option has no plan, its run also has to say why.
            run = ledger.last_run(box) if box in shown else None
            if runner.left and ((run and run.settled and run.is_open) or ledger.pending(box)):
                weight = _BEST_WEIGHT if box == ledger.port else 1
                found[ledger.run(box)] = weight * own_stake(ledger.plan(box))
        return found

    if not runner.advance("options", first := stakes()):
        return False
    for _ in range(len(first) // 2):
        runner.advance("options", stakes())
    return True


def _ranking(ledger: Ledger) -> list[Plan]:
    """The best and the runners-up among all the plans found so far.

    Ranking afresh keeps the order right when a later run beats one that was cut short.
    """
    priced = (ledger.priced(plan, fleet) for fleet, plan in ledger.timetables.items())
    ranked: list[Plan] = []
    # Of two costs that differ only by rounding, the one found first leads.
    for plan in sorted(priced, key=lambda plan: float(f"{plan.total_cost:.12g}")):
        if not any(holds(ledger.fleet(plan), ledger.fleet(earlier)) for earlier in ranked):
            ranked.append(plan)
    return ranked[: RUNNERS_UP + 1]


def _rival_boxes(runner: Runner, ledger: Ledger, ranked: Sequence[Plan], place: int) -> list[Box]:
    """Where the cuts leave room for a fleet that would take a place from the plan that has it."""
    boxes = _lacking(ledger, ranked[:place])
    if place == len(ranked):
        return boxes
    goal = target(ranked[place].total_cost or 0.0, runner.gap)
    return [box for box in boxes if runner.left and ledger.may_beat(box, goal)]


def _lacking(ledger: Ledger, plans: Sequence[Plan]) -> list[Box]:
    """Boxes that together take in exactly the fleets that hold none of these plans' fleets.

    Such a fleet is short of each of them in some asset: one box for each way to be so.
    """
    boxes = {ledger.port}
    for plan in plans:
        boxes = {
            box.at_most(asset, units - 1) if units <= box.high[asset] else box
            for box in boxes
            for asset, units in enumerate(ledger.fleet(plan))
            if units > box.low[asset]
        }
        boxes = {b for b in boxes if not any(a != b and holds(a.high, b.high) for a in boxes)}
    return sorted(boxes)


def _only(ledger: Ledger, mode: str) -> Box:
    """The fleets in which only one mode works."""
    box = ledger.port
    for k, asset in enumerate(ledger.problem.assets):
        box = box if asset.mode == mode else box.at_least(k, 0).at_most(k, 0)
    return box


def _obstacle(problem: Problem, mode: str) -> str:
    """Why a mode alone plainly fails, if it does."""
    if all(asset.mode != mode for asset in problem.assets):
        return f'the port has no {KINDS[mode]} (no asset with mode = "{mode}")'
    stranded = [
        problem.call_label(index)
        for index, (call, terms) in enumerate(zip(problem.calls, problem.terms, strict=True))
        if call.volume_m3 > 0
        and terms.lost_call_cost == math.inf
        and all(problem.assets[k].mode != mode for k in terms.assets)
    ]
    if not stranded:
        return ""
    others = f" and {len(stranded) - 1:,} more" if len(stranded) > 1 else ""
    return f"no {KINDS[mode]} can reach {stranded[0]}{others}"


def _out_of_reach(problem: Problem, mode: str) -> Problem:
    """With the calls out of the other modes' reach, lest a reason blame their lack of units."""
    calls = []
    for call, terms in zip(problem.calls, problem.terms, strict=True):
        own = [a.name for k in terms.assets if (a := problem.assets[k]).mode == mode]
        calls.append(replace(call, assets=own) if 0 < len(own) < len(terms.assets) else call)
    return replace(problem, calls=calls)
