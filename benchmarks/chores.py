"""Measurements that are not races between solvers. Each is a ratio within one run."""

import multiprocessing
import resource
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import lngmilp
from benchmarks import cases, stages
from benchmarks.measure import peak_mib
from lngmilp.files.write import calls_csv


@dataclass(frozen=True)
class Timing:
    """One line of a chore's table."""

    task: str
    seconds: float
    remark: str = ""


def _median(task: Callable[[], object], repeats: int) -> float:
    return statistics.median(timeit.repeat(task, number=1, repeat=repeats))


def build(quick: bool) -> list[Timing]:
    """Building the matrices"""
    problem, timings = cases.stored("day-30"), []
    for formulation in ("paper", "pattern"):
        task = partial(lngmilp.build, problem, formulation)
        matrix = task().A
        size = "{:,} rows, {:,} columns, {:,} non-zeros".format(*matrix.shape, matrix.nnz)
        timings.append(Timing(f"day-30, {formulation}", _median(task, 1 if quick else 21), size))
    return timings


def read(quick: bool) -> list[Timing]:
    """Reading a calls file"""
    timings = []
    with tempfile.TemporaryDirectory() as folder:
        for rows in (100, 1000) if quick else (10_000, 100_000):
            path = Path(folder, "calls.csv")
            path.write_text(calls_csv(cases.traffic(rows, 3650, seed=1)), encoding="utf-8")
            seconds = _median(partial(lngmilp.read, path), 1 if quick else 3)
            timings.append(
                Timing(f"{rows:,} rows", seconds, f"{seconds / rows * 1e6:.0f} µs a row")
            )
    return timings


def check(quick: bool) -> list[Timing]:
    """Checking a plan with its itineraries"""
    timings = []
    for calls in (10,) if quick else (10, 1000, 10_000):
        problem = cases.traffic(calls, calls, seed=1)
        plan = lngmilp.solve(problem, gap=1)
        seconds = _median(partial(lngmilp.check, problem, plan), 5)
        timings.append(
            Timing(f"{calls:,} calls", seconds, f"{seconds / calls * 1e6:.0f} µs a call")
        )
    return timings


def imports(quick: bool) -> list[Timing]:
    """Starting Python and importing"""
    statements = ("import scipy.optimize", "import lngmilp", "from lngmilp import *")
    launches = [partial(subprocess.run, [sys.executable, "-c", s], check=True) for s in statements]
    # In turns, so that a slow moment of the machine hits all alike.
    turns = [[_median(launch, 1) for launch in launches] for _ in range(1 if quick else 7)]
    medians = [statistics.median(times) for times in zip(*turns, strict=True)]
    return [
        Timing(f"`{statement}`", seconds, f"{seconds / medians[0]:.2f} × scipy.optimize")
        for statement, seconds in zip(statements, medians, strict=True)
    ]


def futures(quick: bool) -> list[Timing]:
    """One fleet for drawn futures, with a mean delay of 4 h and volumes within ±20%"""
    from lngmilp.study.scenarios import scenarios

    case, draws = ("mixed-02", 2) if quick else ("year-300", 50)
    problem = cases.stored(case)
    timings: list[Timing] = []
    for workers in (2,) if quick else (1, 2):
        began = time.perf_counter()
        with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
            study = scenarios(problem, draws=draws, delay_hours=4, volume_spread=0.2, executor=pool)
            seconds = time.perf_counter() - began
        memory = peak_mib() + workers * peak_mib(resource.RUSAGE_CHILDREN)
        remark = f"{study.status}, expected cost {study.expected_cost or 0:,.0f}"
        remark += f", at most {memory:,.0f} MiB"
        if timings:
            remark += f", {timings[0].seconds / seconds:.2f} × the speed of one"
        timings.append(Timing(f"{draws} futures of {case}, workers: {workers}", seconds, remark))
    return timings


def invest(quick: bool) -> list[Timing]:
    """Investing over 30 years, in ever more stages of 60 synthetic calls"""
    return [Timing(*line) for line in stages.measure((2,) if quick else (3, 10, 30))]


CHORES = {chore.__name__: chore for chore in (build, read, check, imports, futures, invest)}
