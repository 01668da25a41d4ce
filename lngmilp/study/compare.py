"""The best fleet beside its alternatives: each mode alone, and the runners-up."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

from lngmilp.equipment import KINDS, MODES
from lngmilp.errors import InputError
from lngmilp.plan import FORMAT, Plan
from lngmilp.problem import Problem
from lngmilp.search.fleets import Box, Fleet, holds
from lngmilp.study.boxes import Ledger
from lngmilp.study.plans import narrowed, summary, with_bound
from lngmilp.study.runner import Run, Runner, StudyProgress

RUNNERS_UP = 3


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
    ledger, port = Ledger(problem, runner.gap), Box.of_port(problem)
    ledger.run(port).weight = len(KINDS)
    alone = {mode: _mode_alone(problem, mode) for mode in KINDS}
    ranking = _Ranking(ledger, list(alone.values()))

    for _ in range(2):  # the second round spends what time is left on what is still unproven
        runner.solve("best and each mode", [ledger.run(port), *alone.values()], 0.8 * runner.left)
        for place in range(1, RUNNERS_UP + 1):
            if len(fleets := ranking.fleets()) >= place:
                boxes = [b for b in _lacking(port, fleets[:place]) if not ledger.is_settled(b)]
                seconds = runner.left / (RUNNERS_UP + 1 - place)
                runner.solve(f"runner-up {place}", [ledger.run(b) for b in boxes], seconds)

    fleets = ranking.fleets()
    bounds = [
        min(map(ledger.bound, _lacking(port, fleets[:place])), default=math.inf)
        for place in range(len(fleets) + 1)
    ]
    ranked = [
        with_bound(plan, bound, runner.gap)
        for plan, bound in zip(ranking.plans(), bounds, strict=False)
    ] or [ledger.plan(port)]
    best = narrowed(ranked[0], ledger.run(port).plan.fleet_range)
    if best.fleet == ledger.run(port).plan.fleet and ledger.run(port).plan.fleet_proven:
        best = replace(best, fleet_proven=True)

    def option(label: str, plan: Plan) -> Option:
        if plan.total_cost is None or best.total_cost is None:
            return Option(label=label, plan=plan, extra_cost=None)
        return Option(label=label, plan=plan, extra_cost=plan.total_cost - best.total_cost)

    return Comparison(
        options=(
            option("best", best),
            *(option(f"{mode} only", _in_port(ledger, run.plan)) for mode, run in alone.items()),
            *(option("runner-up", plan) for plan in ranked[1:]),
        ),
        runners_up_proven=all(plan.status != "feasible" for plan in ranked)
        and (len(fleets) > RUNNERS_UP or bounds[-1] == math.inf),
        seconds=runner.seconds,
        warnings=tuple(runner.warnings),
    )


@dataclass
class _Ranking:
    """The best and the runners-up among all the plans found so far.

    Ranking afresh keeps the order right when a later run beats one that was cut short.
    """

    ledger: Ledger
    alone: list[Run]

    def plans(self) -> list[Plan]:
        found = [run.plan for run in self.ledger.runs.values()]
        found += [_in_port(self.ledger, run.plan) for run in self.alone]
        ranked: list[Plan] = []
        # Of two costs that differ only by rounding, the one found first leads.
        priced = [(float(f"{p.total_cost:.12g}"), p) for p in found if p.total_cost is not None]
        for _, plan in sorted(priced, key=lambda pair: pair[0]):
            fleet = self.ledger.fleet(plan)
            if not any(holds(fleet, self.ledger.fleet(earlier)) for earlier in ranked):
                ranked.append(self.ledger.unproven(plan, Box.of_port(self.ledger.problem)))
        return ranked[: RUNNERS_UP + 1]

    def fleets(self) -> list[Fleet]:
        return [self.ledger.fleet(plan) for plan in self.plans()]


def _lacking(port: Box, fleets: Sequence[Fleet]) -> list[Box]:
    """Boxes that together take in exactly the fleets that hold none of `fleets`.

    Such a fleet is short of each of them in some asset: one box for each way to be so.
    """
    boxes = {port}
    for fleet in fleets:
        boxes = {
            box.at_most(asset, units - 1) if units <= box.high[asset] else box
            for box in boxes
            for asset, units in enumerate(fleet)
            if units > port.low[asset]
        }
        boxes = {b for b in boxes if not any(a != b and holds(a.high, b.high) for a in boxes)}
    return sorted(boxes)


def _mode_alone(problem: Problem, mode: str) -> Run:
    """The run for a port with only this mode's assets; already settled if it plainly fails."""
    kept = [asset for asset in problem.assets if asset.mode == mode]
    if not kept:
        reason = f'the port has no {KINDS[mode]} (no asset with mode = "{mode}")'
        return Run(problem, plan=Plan(status="infeasible", reasons=(reason,)))
    stranded = [
        problem.call_label(index)
        for index, (call, terms) in enumerate(zip(problem.calls, problem.terms, strict=True))
        if call.volume_m3 > 0
        and terms.lost_call_cost == math.inf
        and all(problem.assets[k].mode != mode for k in terms.assets)
    ]
    if stranded:
        others = f" and {len(stranded) - 1:,} more" if len(stranded) > 1 else ""
        reason = f"no {KINDS[mode]} can reach {stranded[0]}{others}"
        return Run(problem, plan=Plan(status="infeasible", reasons=(reason,)))

    # A list of names may hold a mode that the port lacks, but not an asset that is gone.
    gone = {
        a.name: a.mode for a in problem.assets if a.mode != mode and a.name.lower() not in MODES
    }

    def renamed(names: Sequence[str] | None) -> list[str] | None:
        return [gone.get(name, name) for name in names] if names else None

    return Run(
        replace(
            problem,
            assets=kept,
            calls=[
                replace(call, assets=renamed(call.assets))
                if gone.keys() & (call.assets or ())
                else call
                for call in problem.calls
            ],
            closures=[replace(c, assets=renamed(c.assets)) for c in problem.closures],
            call_assets=renamed(problem.call_assets),
        )
    )


def _in_port(ledger: Ledger, plan: Plan) -> Plan:
    """A plan for one mode, as a plan for the whole port."""
    if plan.total_cost is None:
        return plan
    fleet = tuple(plan.fleet.get(asset.name, asset.owned) for asset in ledger.problem.assets)
    idle = {a.name: (a.owned, a.owned) for a in ledger.problem.assets if a.name not in plan.fleet}
    priced = replace(ledger.priced(plan, fleet), fleet_proven=plan.fleet_proven)
    return narrowed(priced, plan.fleet_range, idle)
