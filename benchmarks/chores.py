"""The time that goes to anything but solving."""

import statistics
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path

import lngmilp
from benchmarks import cases
from benchmarks.rows import Line
from benchmarks.words import duration
from lngmilp.files.write import calls_csv


def _median(task: Callable[[], object], repeats: int) -> float:
    return statistics.median(timeit.repeat(task, number=1, repeat=repeats))


def build(case: str, _cores: int) -> list[Line]:
    """Building each formulation's matrices."""
    problem, lines = cases.stored(case), []
    for formulation in ("paper", "pattern"):
        task = partial(lngmilp.build, problem, formulation)
        matrix = task().A
        size = "{:,} rows, {:,} columns, {:,} non-zeros".format(*matrix.shape, matrix.nnz)
        lines.append(Line(f"build {case}, {formulation}", f"{duration(_median(task, 11))}; {size}"))
    return lines


def read_and_check(calls: int, _cores: int) -> list[Line]:
    """Reading a calls file, and checking a plan with its itineraries."""
    problem = cases.traffic(calls, calls, seed=1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "calls.csv")
        path.write_text(calls_csv(problem), encoding="utf-8")
        reading = _median(partial(lngmilp.read, path), 3)
    checking = _median(partial(lngmilp.check, problem, lngmilp.solve(problem, gap=1)), 3)
    return [
        Line(f"read {calls:,} calls", duration(reading)),
        Line("check their plan", duration(checking)),
    ]


def imports(repeats: int, _cores: int) -> list[Line]:
    """Starting Python and importing."""
    statements = ("import lngmilp", "from lngmilp import *", "import scipy.optimize")
    launches = [partial(subprocess.run, [sys.executable, "-c", s], check=True) for s in statements]
    # In turns, so that a slow moment of the machine hits all alike.
    turns = [[_median(launch, 1) for launch in launches] for _ in range(repeats)]
    bare, whole, scipy = map(statistics.median, zip(*turns, strict=True))
    return [
        Line(f"`{statements[0]}`", duration(bare), "a tenth of scipy's", bare <= scipy / 10),
        Line(f"`{statements[1]}`", duration(whole)),
        Line(f"`{statements[2]}`", duration(scipy)),
    ]
