"""How `invest` grows with the number of stages."""

import csv
import io
import time
import tomllib
from collections.abc import Iterator
from pathlib import Path

import lngmilp
from benchmarks import cases
from lngmilp.files import Inputs, load
from lngmilp.files.write import calls_csv

_YEARS, _CALLS, _DAYS = 30, 60, 40
_SECONDS = 240
"""Three runs must end within the time that a chore is given."""


def ramp(stages: int) -> Inputs:
    """A growing port over 30 years, with other volumes in every stage, so none share."""
    port = tomllib.loads(Path(__file__).with_name("ramp.toml").read_text(encoding="utf-8"))
    port["investment"]["last_year"] = 2027 + _YEARS - 1
    port["stage"] = [
        {"year": 2027 + n * _YEARS // stages, "set": {"volume_scale": s, "lost_call_cost": 1e5 * s}}
        for n, s in enumerate((n + 0.5) / stages for n in range(stages))
    ]
    return load(csv.DictReader(io.StringIO(calls_csv(cases.traffic(_CALLS, _DAYS, seed=1)))), port)


def measure(counts: tuple[int, ...]) -> Iterator[tuple[str, float, str]]:
    """For each number of stages: what was done, its seconds, and how it ended."""
    for stages in counts:
        inputs, began = ramp(stages), time.perf_counter()
        result = lngmilp.invest(inputs, time_limit=_SECONDS)
        seconds = time.perf_counter() - began
        outcome = f"{result.status}, present cost {result.present_cost or 0:,.0f}"
        yield f"{stages} stages", seconds, f"{outcome}, {seconds / stages:.2f} s a stage"
