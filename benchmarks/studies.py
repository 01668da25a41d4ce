"""Studies, each beside its aim. They have a worker for each core, as on the command line."""

import csv
import io
import threading
import time
from argparse import Namespace
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import lngmilp
from benchmarks import cases
from benchmarks.aims import OVERRUN_SECONDS, PROVEN, gap_line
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


def _scenarios(case: str, aim: float, seconds: float, cores: int, **keys: Any) -> list[Line]:
    keys = _DRAWS | keys
    study = _on_workers(cores, lngmilp.scenarios, cases.stored(case), time_limit=seconds, **keys)
    seed = f", seed {keys['seed']}" if "seed" in keys else ""
    return [gap_line(f"{keys['draws']} draws of {case}{seed}", study, aim, seconds)]


def _cut_short(cores: int) -> list[Line]:
    """A short limit, and then a stop at 5 s, as Ctrl-C makes it."""
    study = partial(_on_workers, cores, lngmilp.scenarios, cases.stored("eight-vessels"), **_DRAWS)
    early = gap_line("20 draws of eight-vessels", study(time_limit=3), 1, 3)
    stop = threading.Event()
    timer, began = threading.Timer(5, stop.set), time.perf_counter()
    timer.start()
    has_fleet = study(stop=stop).expected_cost is not None
    wait = max(0.0, time.perf_counter() - began - 5)
    text = f"{'a' if has_fleet else 'no'} fleet {duration(wait)} later"
    return [
        replace(early, aim="a fleet in 3 s"),
        Line("the same, stopped at 5 s", text, "2 s", has_fleet and wait <= 2),
    ]


def _sweep(cores: int) -> list[Line]:
    """The points are spread if each quarter of the range has one."""
    vary = {"late_cost_per_hour": [1000 + 10 * n for n in range(600)]}
    problem = cases.traffic(3000, 365, seed=1)
    calls = [replace(call, late_cost_per_hour=None) for call in problem.calls]
    sweep = _on_workers(cores, lngmilp.sweep, replace(problem, calls=calls), vary, time_limit=5)
    answered = [n for n, run in enumerate(sweep.runs) if run.plan.total_cost is not None]
    quarters = len({4 * n // len(sweep.runs) for n in answered})
    text = f"{len(answered)} points in {quarters} quarters of the range, {duration(sweep.seconds)}"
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


def _draws(name: str, case: str, aim: float, seconds: float, **keys: Any) -> Task:
    return Task(name, partial(_scenarios, case, aim, seconds, **keys), seconds, case=case)


STUDIES = [
    _draws("small-30", "small-30", 0.02, 15),
    *(_draws(f"small-30-seed-{n}", "small-30", 0.02, 30, seed=n, gap=0.02) for n in (1, 2, 3)),
    Task("cut-short", _cut_short, 8),
    _draws("eight-vessels", "eight-vessels", 0.1, 60, gap=0.1),
    _draws("hub-10", "hub-10", 0.02, 60, draws=10, gap=0.02),
    _draws("year-300", "year-300", PROVEN, 15, draws=50, delay_hours=4, volume_spread=0.2),
    Task("sweep", _sweep, 5),
    Task("stages", partial(many_stages, 30, 60), 40),
    Task("ramp", _ramp, 20, case="barcelona-ramp"),
    Task("futures", _futures, 130, case="barcelona-futures"),
]
