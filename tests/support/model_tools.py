"""Solving and encoding for the tests of the formulations."""

import math
from collections import namedtuple
from pathlib import Path

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

import lngmilp
from lngmilp.model import build
from lngmilp.model.highs import solve_milp
from tests.support.strategies import problems

Work = namedtuple("Work", "asset units start end")
"""A job in the paper's terms: the asset's index, x, τ1 and τ2."""


def case(name):
    folder = Path(__file__).parents[1] / "cases" / name
    return lngmilp.read(folder / "calls.csv", folder / "port.toml")


def solution(model, c=None, *, upper=None, whole=True):
    """The vector that minimises `c` (by default the cost), or None if there is none."""
    answer = solve_milp(
        model.c if c is None else c,
        model.A,
        (model.row_lower, model.row_upper),
        (model.lower, model.upper if upper is None else upper),
        model.integrality * whole,
        seconds=600,
    )
    assert answer.finished
    return answer.x if answer.x is None or not whole else answer.x.round()


def optimum(model, **options):
    x = solution(model, **options)
    return None if x is None else model.c @ x + model.constant


def encode(model, works, fleet):
    """The vector of the paper's formulation for one Work, or None, for each call."""
    vector, v = np.zeros(len(model.c)), model.columns
    vector[v["z"]] = fleet
    for w, work in enumerate(works):
        if work:
            k, units, start, end = work
            vector[v["y"][w, k]] = 1
            vector[v["x"][w, k]] = vector[v["gamma"][w, start:end, k]] = units
            vector[v["tau"][w]] = start, end
            vector[v["delta"][w, [start, end], [0, 1]]] = vector[v["pi"][w, start:end]] = 1
    return vector


def as_plan(problem, works, fleet):
    """The same, for the checker, which works out each job's end by itself."""
    names, step = [asset.name for asset in problem.assets], problem.step_hours
    jobs = [
        {"asset": names[work.asset], "units": work.units, "start_hour": work.start * step}
        if work
        else {"asset": None, "lost": call.volume_m3 > 0}
        for call, work in zip(problem.calls, works, strict=True)
    ]
    numbered = [job | {"call": number} for number, job in enumerate(jobs, 1)]
    return {"fleet": dict(zip(names, fleet, strict=True)), "jobs": numbered}


def families(model, vector):
    """The families that a vector breaks, such as {"(10) start_after_arrival"}."""
    return {name.partition("[")[0].partition(":")[0] for name in model.violations(vector)}


def length(problem, w, k, units):
    """The steps that a job without setup takes."""
    rate = min(units * problem.assets[k].rate_m3_per_hour, problem.terms[w].max_rate_m3_per_hour)
    return max(1, math.ceil(problem.calls[w].volume_m3 / rate / problem.step_hours - 1e-9))


def fewest_units(problem, works):
    """For each asset, the smallest fleet that does these jobs."""
    fleet = []
    for k, asset in enumerate(problem.assets):
        own = [work for work in works if work and work.asset == k]
        peak = max(
            (sum(b.units for b in own if b.start <= a.start < b.end) for a in own), default=0
        )
        fleet.append(max(min(peak, 1), math.ceil(peak / asset.berths)))
    return fleet


@st.composite
def valid_plans(draw):
    """(paper model, works, fleet) for any plan within the model's horizon, not just a good one."""
    problem = draw(problems(paper=True))
    model, step = build(problem, "paper"), problem.step_hours
    works = []
    for w, (call, terms) in enumerate(zip(problem.calls, problem.terms, strict=True)):
        last = min(model.columns["pi"].shape[1], (call.departure + terms.max_late_hours) / step)
        choices = [
            Work(k, units, start, start + length(problem, w, k, units))
            for k in terms.assets
            for units in range(1, problem.assets[k].max_per_call + 1)
            for start in range(math.ceil(call.arrival / step - 1e-9), int(last) + 1)
        ]
        choices = [work for work in choices if work.end <= last] if call.volume_m3 else [None]
        assume(choices)
        works.append(draw(st.sampled_from(choices)))
    fleet = [
        max(fewest, asset.owned) + draw(st.sampled_from([0, 0, 1]))
        for asset, fewest in zip(problem.assets, fewest_units(problem, works), strict=True)
    ]
    limits = [asset.max_units for asset in problem.assets]
    assume(all(most is None or n <= most for n, most in zip(fleet, limits, strict=True)))
    assert lngmilp.check(problem, as_plan(problem, works, fleet)) == []
    return model, works, fleet
