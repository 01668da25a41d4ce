"""Studies, each beside its aim. They have a worker for each core, as on the command line."""

import csv
import io
import itertools
from argparse import Namespace
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import lngmilp
from benchmarks import cases
from benchmarks.aims import OVERRUN_SECONDS, PROVEN, Load, gap_line, stop_line
from benchmarks.rows import Line, Task
from benchmarks.words import duration
from lngmilp import Investment, Problem
from lngmilp.checker.investment import check_investment
from lngmilp.cli.workers import executor
from lngmilp.files import Inputs, load
from lngmilp.files.write import calls_csv

T = TypeVar("T")
_DRAWS: dict[str, Any] = {"draws": 20, "delay_hours": 2}


def _on_workers(cores: int, study: Callable[..., T], *args: object, **keys: object) -> T:
    with executor(Namespace(workers=cores, scheduler=None)) as pool:
        return study(*args, executor=pool, **keys)


def _scenarios(
    name: str, load: Load, aim: float, seconds: float, cores: int, **keys: Any
) -> list[Line]:
    keys = _DRAWS | keys
    study = _on_workers(cores, lngmilp.scenarios, load(), time_limit=seconds, **keys)
    return [gap_line(f"{keys['draws']} draws of {name}", study, aim, seconds)]


def _cut_short(cores: int) -> list[Line]:
    study = partial(_on_workers, cores, lngmilp.scenarios, cases.stored("eight-vessels"), **_DRAWS)
    early = gap_line("20 draws of eight-vessels", study(time_limit=3), 1, 3)
    return [
        replace(early, aim="a fleet in 3 s"),
        stop_line("the same", 5, lambda stop: study(stop=stop)),
    ]


def _sweep(cores: int) -> list[Line]:
    """The points are spread if each quarter of the range has one."""
    vary = {"late_cost_per_hour": [1000 + 10 * n for n in range(600)]}
    problem = cases.traffic(3000, 365, seed=1)
    calls = [replace(call, late_cost_per_hour=None) for call in problem.calls]
    sweep = _on_workers(cores, lngmilp.sweep, replace(problem, calls=calls), vary, time_limit=5)
    answered = [n for n, run in enumerate(sweep.runs) if run.plan.total_cost is not None]
    quarters = len({4 * n // len(sweep.runs) for n in answered})
    text = f"{len(answered)} answered, in {quarters} of 4 quarters, at {duration(sweep.seconds)}"
    is_met = quarters == 4 and sweep.seconds <= 5 + OVERRUN_SECONDS
    return [Line("a sweep of 600 points on 3,000 calls", text, "all quarters in 5 s", is_met)]


def _invest(inputs: Inputs, seconds: float, cores: int, gap: float = PROVEN) -> Investment:
    """Without the sensitivity, which would take whatever time is left."""
    result = _on_workers(cores, lngmilp.invest, inputs, vary={}, time_limit=seconds, gap=gap)
    if result.present_cost is not None and (broken := check_investment(result.outlook, result)):
        raise RuntimeError("; ".join(broken))
    return result


def _with_port(problem: Problem, port: dict[str, Any]) -> Inputs:
    return load(csv.DictReader(io.StringIO(calls_csv(problem))), port)


def many_stages(stages: int, calls: int, cores: int) -> list[Line]:
    """A port that grows for 30 years, with other volumes in every stage, so that none share."""
    port = cases.growing_port(years=30)
    port["stage"] = [
        {"year": 2027 + n * 30 // stages, "set": {"volume_scale": s, "lost_call_cost": 1e5 * s}}
        for n, s in enumerate((n + 0.5) / stages for n in range(stages))
    ]
    result = _invest(_with_port(cases.traffic(calls, 40, seed=1), port), 40, cores)
    return [gap_line(f"invest, {stages} stages of {calls} calls", result, PROVEN, 40)]


def _branching(paths: Sequence[Sequence[float]], cores: int) -> Investment:
    """Each path is a future, with its scale of volumes in each stage after the first."""
    port = cases.growing_port(years=19)
    port["futures"] = {f"future-{n}": 1 for n in range(len(paths))}
    port["stage"] = [{"year": 2027, "set": {"volume_scale": 0.1}}] + [
        {
            "year": year,
            "when": {f"future-{n}": {"volume_scale": path[step]} for n, path in enumerate(paths)},
        }
        for step, year in enumerate((2030, 2034, 2038))
    ]
    return _invest(_with_port(cases.traffic(40, 30, seed=1), port), 15, cores, gap=0.01)


def _shared_stages(cores: int) -> list[Line]:
    """Eight futures mix the seven stages of two, so they should not take four times as long."""
    paths = list(itertools.product((0.2, 0.5), (0.3, 0.8), (0.4, 1)))
    two, eight = _branching([paths[0], paths[-1]], cores), _branching(paths, cores)
    is_met = eight.gap is not None and eight.gap <= 0.01 and eight.seconds <= 2 * two.seconds
    lines = [gap_line("", result, 0.01, 15).measured for result in (eight, two)]
    subject = "invest, 8 futures that mix the stages of 2"
    return [Line(subject, "; with 2, ".join(lines), "1% in twice the time", is_met)]


def _barcelona(case: str, shares: Iterable[float] = ()) -> Inputs:
    port = cases.port_keys(case)
    for stage, share in zip(port["stage"], shares, strict=False):
        stage["set"]["share"] = share
    return load(cases.folder(case) / "calls.csv", port)


def _ramp(cores: int) -> list[Line]:
    result = _invest(_barcelona("barcelona-ramp", (0.1, 0.4, 1)), 20, cores)
    return [gap_line("invest, barcelona-ramp with shares 0.1, 0.4, 1", result, 0.03, 20)]


def _futures(cores: int) -> list[Line]:
    """The longer run is needed only if the shorter one falls short of its aim."""
    inputs, subject = _barcelona("barcelona-futures"), "invest, barcelona-futures"
    early = _invest(inputs, 10, cores)
    is_enough = early.gap is not None and early.gap <= 0.03
    late = early if is_enough else _invest(inputs, 120, cores, gap=0.03)
    return [
        replace(gap_line(subject, early, 1, 10), aim="a plan in 10 s"),
        gap_line("the same", late, 0.03, 120),
    ]


def _draws(case: str, aim: float, seconds: float, **keys: Any) -> Task:
    measure = partial(_scenarios, case, partial(cases.stored, case), aim, seconds, **keys)
    return Task(case, measure, seconds, case=case)


def _other_ships(seed: int) -> Task:
    name, load = f"small-30 with other ships, seed {seed}", partial(cases.like_small_30, seed)
    measure = partial(_scenarios, name, load, 0.02, 30, seed=seed, gap=0.02)
    return Task(f"small-30-seed-{seed}", measure, 30)


STUDIES = [
    Task("futures", _futures, 130, case="barcelona-futures"),
    Task("ramp", _ramp, 20, case="barcelona-ramp"),
    Task("stages", partial(many_stages, 30, 60), 40),
    Task("shared-stages", _shared_stages, 30),
    _draws("small-30", 0.02, 15),
    *map(_other_ships, (1, 2, 3)),
    Task("cut-short", _cut_short, 8),
    _draws("eight-vessels", 0.1, 60, gap=0.1),
    _draws("hub-10", 0.02, 60, draws=10, gap=0.02),
    _draws("year-300", PROVEN, 15, draws=50, delay_hours=4, volume_spread=0.2),
    Task("sweep", _sweep, 5),
]
