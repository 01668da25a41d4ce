"""Single solves, each beside the gap or the time that we aim at."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Protocol

import lngmilp
from benchmarks import cases, families
from benchmarks.methods import fleet_text
from benchmarks.outcome import Outcome, contradictions
from benchmarks.rows import Line, Task
from benchmarks.words import duration, percent
from lngmilp import Plan, Problem, Progress
from lngmilp.study.simulate.dispatcher import dispatch

Load = Callable[[], Problem]
PROVEN = 1e-6
"""The default gap, at which an answer is called optimal."""
OVERRUN_SECONDS = 1
"""A run may end so long after its time limit, and still count."""


class Answer(Protocol):
    """The result of a solve or a study."""

    @property
    def gap(self) -> float | None: ...
    @property
    def seconds(self) -> float: ...


def gap_line(
    subject: str, answer: Answer, gap: float, seconds: float, overrun: float = OVERRUN_SECONDS
) -> Line:
    """How an answer ended, beside the aim of this gap within so many seconds."""
    took = duration(answer.seconds)
    aim = f"{'a proof' if gap <= PROVEN else percent(gap)} in {seconds:g} s"
    if answer.gap is None:
        return Line(subject, f"no plan at {took}", aim, False)
    text = f"proven in {took}" if answer.gap <= PROVEN else f"{percent(answer.gap)} at {took}"
    is_met = answer.gap <= gap and answer.seconds <= seconds + overrun
    return Line(subject, text, aim, is_met)


def stop_line(subject: str, seconds: float, run: Callable[[threading.Event], Answer]) -> Line:
    """How soon a run answers once it is stopped, as by Ctrl-C, after so many seconds."""
    stop = threading.Event()
    timer, began = threading.Timer(seconds, stop.set), time.perf_counter()
    timer.start()
    has_plan = run(stop).gap is not None
    wait = max(0.0, time.perf_counter() - began - seconds)
    timer.cancel()
    text = f"{'a' if has_plan else 'no'} plan {duration(wait)} later"
    return Line(f"{subject}, stopped at {seconds:g} s", text, "2 s", has_plan and wait <= 2)


def _solve(
    problem: Problem, seconds: float, cores: int, gap: float = PROVEN, start: Plan | None = None
) -> tuple[Plan, list[Progress]]:
    """A checked plan, and the search's progress from its first plan on."""
    trail: list[Progress] = []
    plan = lngmilp.solve(
        problem, time_limit=seconds, gap=gap, threads=cores, start=start, progress=trail.append
    )
    outcome = Outcome(status=plan.status, bound=plan.lower_bound)
    if plan.total_cost is not None:
        outcome.take(problem, plan)
        trail.append(Progress(seconds=plan.seconds, best_cost=plan.total_cost, lower_bound=0))
    if wrong := list(contradictions({"lngmilp": outcome}, gap)):
        raise RuntimeError("; ".join(wrong))
    return plan, [point for point in trail if point.best_cost is not None]


def _excess(subject: str, cost: float | None, best: float | None, aim: float, than: str) -> Line:
    if cost is None or best is None:
        return Line(subject, "no plan", percent(aim), False)
    excess = cost / best - 1
    side = "above" if excess >= 0 else "below"
    return Line(subject, f"{percent(abs(excess), 2)} {side} {than}", percent(aim), excess <= aim)


def _gap_at(case: str, gap: float, seconds: float, excess: float | None, cores: int) -> list[Line]:
    problem = cases.stored(case)
    plan, _ = _solve(problem, seconds, cores)
    line = gap_line(case, plan, gap, seconds)
    lines = [replace(line, measured=f"{line.measured}; fleet {fleet_text(plan) or 'none'}")]
    if excess is not None and plan.total_cost is not None:
        lines.append(_dispatched(problem, plan, excess))
    return lines


def _dispatch(problem: Problem, plan: Plan) -> tuple[Plan, float]:
    """What `simulate`'s dispatcher does with a plan's fleet and no disturbance, and its seconds."""
    began = time.perf_counter()
    done = dispatch(problem, plan.fleet, notice_hours=48)
    assert done, "nothing stopped the run"
    return done, time.perf_counter() - began


def _dispatched(problem: Problem, plan: Plan, excess: float) -> Line:
    done, _ = _dispatch(problem, plan)
    line = _excess("its fleet, dispatched", done.total_cost, plan.total_cost, excess, "the plan")
    # A missed call has no price in these cases, so it would pass for a saving.
    missed = sum(job.asset is None for job in done.jobs) - sum(j.asset is None for j in plan.jobs)
    if missed > 0:
        return replace(line, measured=f"{line.measured}; {missed} missed", is_met=False)
    return line


def _dispatched_year(cores: int) -> list[Line]:
    problem = cases.tanked(1000, 365, seed=1)
    _, seconds = _dispatch(problem, _solve(problem, 10, cores, gap=0.1)[0])
    return [Line("dispatching a year of 1,000 calls", duration(seconds), "10 s", seconds <= 10)]


def _time_to(name: str, load: Load, gap: float, seconds: float, cores: int) -> list[Line]:
    """The solve is asked for this gap, and ends when it has it."""
    return [gap_line(name, _solve(load(), seconds, cores, gap)[0], gap, seconds)]


def _proof(name: str, load: Load, seconds: float, cores: int) -> list[Line]:
    """The limit lies beyond the aim, to show by how much it is missed."""
    return [gap_line(name, _solve(load(), 2 * seconds, cores)[0], PROVEN, seconds, overrun=0)]


def _two_ports(cores: int) -> list[Line]:
    problem = cases.stored("hub-10-two-ports")
    plan, _ = _solve(problem, 60, cores)
    ranges = [plan.fleet_range.get(a.name, (0, None)) for a in problem.assets if a.mode == "ship"]
    is_settled = all(fewest == most for fewest, most in ranges)
    return [
        gap_line("hub-10-two-ports", plan, 0.03, 60),
        Line("its fleet", fleet_text(plan), "vessels proven", is_settled),
    ]


def _four_sites(cores: int) -> list[Line]:
    plan, trail = _solve(cases.coast(4, 1000, 365, seed=1), 60, cores, gap=0.1)
    first = trail[0].seconds if trail else None
    return [
        gap_line("1,000 calls at four sites", plan, 0.1, 60),
        Line("its first plan", duration(first), "10 s", first is not None and first <= 10),
    ]


def _small_sites(cores: int) -> list[Line]:
    names, optima = [f"sites-0{number}" for number in range(1, 7)], cases.known_optima()
    plans = [_solve(cases.stored(name), 30, cores)[0] for name in names]
    for name, plan in zip(names, plans, strict=True):
        if (
            not (plan.lower_bound or 0) - 0.01
            <= optima[name]
            <= (plan.total_cost or math.inf) + 0.01
        ):
            raise RuntimeError(f"{name}: the optimum is {optima[name]}, but the answer is {plan}")
    slowest = max(plans, key=lambda plan: plan.seconds)
    return [gap_line("the slowest of sites-01 to -06", slowest, PROVEN, 30)]


def _impossible_promise(cores: int) -> list[Line]:
    plan, _ = _solve(cases.promised(cases.stored("hub-10"), 0.99), 60, cores)
    is_met = plan.status == "infeasible" and bool(plan.reasons) and plan.seconds <= 2
    text = f"{plan.status} in {duration(plan.seconds)}"
    return [Line("hub-10, 99% on time", text, "the reason in 2 s", is_met)]


def _ten_years(cores: int) -> list[Line]:
    plan, trail = _solve(cases.tanked(13_000, 3650, seed=1), 60, cores)
    early = min((point.best_cost or 0 for point in trail if point.seconds <= 10), default=None)
    subject = "13,000 calls in ten years, at 10 s"
    return [_excess(subject, early, plan.total_cost, 0.1, "the plan at 60 s")]


def _stopped(cores: int) -> list[Line]:
    solve = partial(lngmilp.solve, cases.tanked(3000, 365, seed=1), threads=cores)
    return [stop_line("a year of 3,000 calls", 5, lambda stop: solve(stop=stop))]


def _one_ship_late(cores: int) -> list[Line]:
    """The call in the middle of hub-10's year comes and leaves four hours later."""
    problem = cases.stored("hub-10")
    calls, middle = list(problem.calls), len(problem.calls) // 2
    late = calls[middle]
    calls[middle] = replace(late, arrival=late.arrival + 4, departure=late.departure + 4)
    changed = replace(problem, calls=calls)
    warm, _ = _solve(changed, 3, cores, start=_solve(problem, 20, cores)[0])
    cold, _ = _solve(changed, 60, cores)
    subject = "hub-10 with a call moved, 3 s from the old plan"
    return [_excess(subject, warm.total_cost, cold.total_cost, 0.002, "60 s from nothing")]


def _hub_10(change: Callable[[Problem], Problem]) -> Problem:
    return change(cases.stored("hub-10"))


def stored_case(case: str, gap: float, seconds: float, excess: float | None = None) -> Task:
    """A stored case's gap after so many seconds. `excess` is the aim for a dispatcher's cost."""
    return Task(case, partial(_gap_at, case, gap, seconds, excess), seconds, case=case)


def _until(case: str, gap: float, seconds: float) -> Task:
    measure = partial(_time_to, case, partial(cases.stored, case), gap, seconds)
    return Task(case, measure, seconds, cores=1, case=case)


def _proven(name: str, seconds: float, load: Load | None = None) -> Task:
    load = load or partial(cases.stored, name)
    return Task(name, partial(_proof, name, load, seconds), 2 * seconds, case=name)


def _changed_hub(name: str, subject: str, change: Callable[[Problem], Problem]) -> Task:
    measure = partial(_time_to, f"hub-10, {subject}", partial(_hub_10, change), 0.02, 60)
    return Task(name, measure, 60, cores=1, case="hub-10")


# Rows with one core stand together, so that they run two at a time.
HUBS = [
    stored_case("hub-10", 0.0034, 30, excess=0.012),
    stored_case("hub-october", 0.006, 30),
    stored_case("hub-15", 0.013, 30, excess=0.05),
    stored_case("hub-20", 0.013, 30, excess=0.05),
    stored_case("hub-30", 0.03, 60),
    Task("stop", _stopped, 5),
    Task("start", _one_ship_late, 83, cores=1, case="hub-10"),
    _until("hub-20b", 0.02, 60),
    _until("hub-20c", 0.02, 60),
    Task("ten-years", _ten_years, 60, cores=1),
    _until("long-reload", 0.05, 30),
    Task("dispatch", _dispatched_year, 20, cores=1),
]
RULES = [
    Task("two-ports", _two_ports, 60, case="hub-10-two-ports"),
    Task("four-sites", _four_sites, 60, cores=1),
    _changed_hub("promise", "95% on time", partial(cases.promised, share=0.95)),
    _changed_hub(
        "dock",
        "a vessel docked for three weeks",
        partial(cases.docked, asset="small-vessel", first_day=59, days=21),
    ),
    Task("small-sites", _small_sites, 180, cores=1),
    Task("impossible-promise", _impossible_promise, 60, cores=1, case="hub-10"),
]
PROOFS = [
    _proven("day-30", 2),
    _proven("month-100", 2),
    _proven("year-1000", 6),
    _proven("roster-24", 1),
    _proven("12 barges, 8 quays", 2, partial(families.named_port, 12, 8, 60, 14, seed=1)),
    _proven("burst-16", 3),
    _proven("burst-30", 7),
    _proven("burst-chain", 21),
    _proven("hub-05", 6),
]
"""Each aim is twice an earlier version's time on two cores, since noise can double a time."""
