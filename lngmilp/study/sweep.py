"""Solve again for each value of some keys, and see where the answer changes."""

import bisect
import itertools
import math
import threading
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import partial
from numbers import Integral, Real
from typing import Any

from lngmilp.errors import Fault, InputError, raise_any
from lngmilp.files import Inputs
from lngmilp.files.stages import not_settable, on_top
from lngmilp.plan import FORMAT, Plan
from lngmilp.problem import Problem
from lngmilp.solver import Findings
from lngmilp.study.plans import NOT_RUN, as_json, summary
from lngmilp.study.runner import MAX_CALLS_IN_ALL, Runner, StudyProgress
from lngmilp.study.runs import Run

MAX_POINTS = 10_000
_CALLS_AT_ONCE = 30_000
"""The points' problems are made in batches of so many calls, which takes about half a second."""


@dataclass(frozen=True, kw_only=True)
class SweepRun:
    """One point of a sweep. `problem` is None if the study ended before it was made."""

    values: Mapping[str, float]
    problem: Problem | None = field(repr=False)
    plan: Plan

    @property
    def has_demand(self) -> bool:
        """Whether it has a plan in which some call needs LNG."""
        return any(job.asset is not None or job.lost for job in self.plan.jobs)

    @property
    def modes(self) -> tuple[str, ...]:
        """The modes that serve at least one call."""
        busy = {job.asset for job in self.plan.jobs}
        used = {a.mode for a in self.problem.assets if a.name in busy} if self.problem else set()
        return tuple(mode for mode in ("truck", "ship", "port") if mode in used)


@dataclass(frozen=True, kw_only=True)
class ModeChange:
    """Between two neighbouring values of `key`, other modes come to serve the calls."""

    key: str
    between: tuple[float, float]
    where: Mapping[str, float]
    """The values of the other keys."""
    before: tuple[str, ...]
    after: tuple[str, ...]
    proven: bool
    """The fleets on both sides are proven best."""


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """A run for each combination of values. The last key changes fastest."""

    runs: tuple[SweepRun, ...]
    seconds: float = field(compare=False)
    warnings: tuple[str, ...] = ()

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(self.runs[0].values)

    def lines(self, key: str) -> list[list[SweepRun]]:
        """The runs in which only `key` differs, by rising value: one list for each such line."""
        lines: dict[tuple[float, ...], list[SweepRun]] = {}
        for run in self.runs:
            others = tuple(value for name, value in run.values.items() if name != key)
            lines.setdefault(others, []).append(run)
        return [sorted(line, key=lambda run: run.values[key]) for line in lines.values()]

    @property
    def mode_changes(self) -> tuple[ModeChange, ...]:
        """Where the best modes change, along each key, among points with demand and a plan."""
        return tuple(
            ModeChange(
                key=key,
                between=(a.values[key], b.values[key]),
                where={name: value for name, value in a.values.items() if name != key},
                before=a.modes,
                after=b.modes,
                proven=a.plan.fleet_proven and b.plan.fleet_proven,
            )
            for key in self.keys
            for line in self.lines(key)
            for a, b in itertools.pairwise(run for run in line if run.has_demand)
            if a.modes != b.modes
        )

    def to_dict(self) -> dict[str, Any]:
        """The sweep as JSON-ready data, without the timetables."""
        return {
            "format": FORMAT,
            "seconds": self.seconds,
            "runs": [
                {
                    "values": as_json(run.values),
                    **summary(run.plan),
                    "modes": list(run.modes),
                    "period_hours": run.problem and run.problem.period,
                }
                for run in self.runs
            ],
            "mode_changes": as_json(self.mode_changes),
            "warnings": list(self.warnings),
        }


def sweep(
    problem: Problem | Inputs,
    vary: Mapping[str, Iterable[float]],
    *,
    base: Mapping[str, float] | None = None,
    time_limit: float = 60.0,
    gap: float = 1e-6,
    executor: Executor | None = None,
    progress: Callable[[StudyProgress], None] | None = None,
    stop: threading.Event | None = None,
) -> Sweep:
    """Solve for every combination of values: `{"vessel.rate_m3_per_hour": [750, 800]}`.

    A key is a numeric key of the port file, or `volume_scale`. Keys that shape the calls, such as
    a demand rule's `share`, need `lngmilp.files.load(calls, port)` in place of a problem.
    `base` gives other keys one value for every point.
    """
    runner = Runner(executor, time_limit, gap, progress, stop)
    inputs = Inputs.of(problem) if isinstance(problem, Problem) else problem
    if not isinstance(inputs, Inputs):
        raise InputError(f"got a {type(problem).__name__}; expected a Problem, as from read()")
    axes = _axes(vary)
    raise_any(
        Fault(not_settable(key, inputs.keys), key=key) for key in axes if key not in inputs.keys
    )
    size = math.prod(map(len, axes.values()))
    if size > (most := min(MAX_POINTS, MAX_CALLS_IN_ALL // (len(inputs.problem().calls) or 1))):
        raise InputError(f"the sweep has {size:,} points; use fewer values, for {most:,} at most")
    points = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    runs = _first_turns(runner, inputs, base or {}, axes, points)
    runner.complete("points", list(runs.values()))
    return Sweep(
        runs=tuple(
            SweepRun(values=values, problem=runs[n].problem, plan=runs[n].plan)
            if n in runs
            else SweepRun(values=values, problem=None, plan=NOT_RUN)
            for n, values in enumerate(points)
        ),
        seconds=runner.seconds,
        warnings=tuple(runner.warnings),
    )


def _axes(vary: Mapping[str, Iterable[float]]) -> dict[str, list[float]]:
    """Each key's values as plain numbers, without repeats."""
    if not isinstance(vary, Mapping) or not vary:
        expected = 'keys with their values, such as {"volume_scale": [1, 2]}'
        raise InputError(Fault(f"got {vary!r}; expected {expected}", key="vary"))
    axes, faults = {}, []
    for key, given in vary.items():
        values = (
            list(itertools.islice(given, MAX_POINTS + 1)) if isinstance(given, Iterable) else []
        )
        if values and all(isinstance(v, Real | Decimal) and type(v) is not bool for v in values):
            plain = (int(v) if isinstance(v, Integral) else float(v) for v in values)
            axes[str(key)] = list(dict.fromkeys(plain))
        else:
            faults.append(Fault(f"got {given!r}; expected a list of numbers", key=str(key)))
    raise_any(faults)
    return axes


def _first_turns(
    runner: Runner,
    inputs: Inputs,
    base: Mapping[str, float],
    axes: Mapping[str, list[float]],
    points: Sequence[Mapping[str, float]],
) -> dict[int, Run]:
    """A run for each point that time allows, by its number. Each starts from a neighbour's."""
    runs: dict[int, Run] = {}
    answered: list[int] = []
    period = 0.0

    def seeds(number: int) -> list[Findings]:
        at = bisect.bisect(answered, number)
        beside = [n for n in answered[max(at - 2, 0) : at + 1] if n != number]
        found = runs[min(beside, key=lambda n: abs(n - number))].findings if beside else None
        return [found] if found else []

    def note(number: int) -> None:
        if runs[number].turns == 1:
            bisect.insort(answered, number)

    order = _ever_finer(axes, points)
    size = max(2 ** len(axes), runner.width, _CALLS_AT_ONCE // (len(inputs.problem().calls) or 1))
    for start in range(0, len(order), size):
        if start and not runner.left:
            break
        batch = order[start : start + size]
        problems = _problems(inputs, [on_top(base, points[number]) for number in batch])
        # Fewer ships must not make equipment cheaper by shortening the days that the calls cover.
        if axes.keys().isdisjoint(["period_hours", "horizon_hours"]):
            period = max(period, *(problem.period for problem in problems))
        for number, problem in zip(batch, problems, strict=True):
            if problem.period < period:
                problem = replace(problem, period_hours=period)
            hooks = partial(seeds, number), partial(note, number)
            runs[number] = Run(problem, *hooks, optional=len(points) > 1)
        runner.advance("points", {runs[number]: math.inf for number in batch})
    return runs


def _ever_finer(
    axes: Mapping[str, list[float]], points: Sequence[Mapping[str, float]]
) -> list[int]:
    """The points' numbers: the corners first, then the middles, and so on.

    Wherever the study then ends, the points that have an answer are spread over the range.
    """
    ranks = {}
    for key, values in axes.items():
        rising = sorted(values)
        order, spans = [0, len(rising) - 1], deque([(0, len(rising) - 1)])
        while spans:
            first, last = spans.popleft()
            if last - first > 1:
                order.append(middle := (first + last) // 2)
                spans += [(first, middle), (middle, last)]
        ranks[key] = {rising[place]: rank for rank, place in enumerate(order)}
    return sorted(range(len(points)), key=lambda n: max(ranks[k][points[n][k]] for k in axes))


def _problems(inputs: Inputs, points: Sequence[Mapping[str, float]]) -> list[Problem]:
    """Each point's problem. Every bad value is reported together."""
    problems = []
    faults: dict[str, Fault] = {}
    for point in points:
        try:
            problems.append(inputs.problem(point))
        except InputError as error:
            faults |= {str(fault): fault for fault in error.faults}
    raise_any(faults.values())
    return problems
