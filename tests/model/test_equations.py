"""What the paper's equations mean, family by family. Few of these tests need a solver."""

import inspect
import math
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from lngmilp import Asset, Call, Problem, check
from lngmilp.checker import price
from lngmilp.model import build
from lngmilp.model.equations import FAMILIES
from tests.support.model_tools import (
    Work,
    as_plan,
    encode,
    families,
    fewest_units,
    length,
    solution,
    valid_plans,
)
from tests.support.strategies import problems

MODES = ("truck", "ship", "port")
NUMBERS = {
    "units_need_asset": (3, 4, None),
    "units_per_call": (5, 6, None),
    "volume_delivered": (7, 8, 9),
    "all_units_pump": (18, 19, 20),
    "no_extra_units": (18, 19, 20),
    "no_units_when_idle": (18, 19, 20),
    "fleet_capacity": (21, 22, 23),
    "asset_is_binary": (26, 27, 28),
}
"""The paper's number for each mode, where it has three."""


def title(name, mode):
    number = NUMBERS.get(name, [None] * 3)[MODES.index(mode)]
    return f"({number}) {name}" if number else name


def test_each_equation_is_found_by_its_number_in_one_function():
    heads = [re.match(r"(\(\d+\),? )*", inspect.getdoc(family))[0] for family in FAMILIES]
    assert sorted(map(int, re.findall(r"\d+", " ".join(heads)))) == list(range(1, 32))


@settings(max_examples=50)
@given(valid_plans())
def test_a_valid_plan_satisfies_every_row_and_costs_what_the_checker_says(drawn):
    model, works, fleet = drawn
    x = encode(model, works, fleet)
    assert np.all(model.row_lower <= model.A @ x) and np.all(model.A @ x <= model.row_upper)
    assert np.all(model.lower <= x) and np.all(x <= model.upper)
    costs = price(model.problem, as_plan(model.problem, works, fleet))
    assert model.c @ x + model.constant == pytest.approx(sum(costs.values()))


@settings(max_examples=25)
@given(problems(paper=True, max_calls=3), st.integers(0, 99))
def test_any_whole_point_of_the_rows_is_a_plan_that_costs_no_more(problem, seed):
    """The rows let a job run on after the volume is in. The plan stops it, which saves money."""
    model = build(problem, "paper")
    rewards = np.random.default_rng(seed).normal(size=len(model.c))
    x = solution(model, rewards, upper=np.minimum(model.upper, 99))
    assume(x is not None)
    plan, named = model.to_plan(x), model.unpack(x)
    assert check(problem, plan) == []
    assert plan.total_cost <= model.c @ x + model.constant + 1e-6
    for job, (start, end), pumped in zip(plan.jobs, named["tau"], named["gamma"], strict=True):
        assert pumped.sum() == job.units * (end - start)
        assert job.asset is None or job.end_hour <= end * problem.step_hours + 1e-9


def start_early(problem, w, work):
    start = math.ceil(problem.calls[w].arrival / problem.step_hours - 1e-9) - 1
    return work._replace(start=start, end=start + work.end - work.start), "(10) start_after_arrival"


def end_late(problem, w, work):
    deadline = problem.calls[w].departure + problem.terms[w].max_late_hours
    end = math.floor(min(deadline, 1e6) / problem.step_hours + 1e-9) + 1
    return work._replace(start=end - work.end + work.start, end=end), "end_by_deadline"


def add_a_unit(problem, w, work):
    asset = problem.assets[work.asset]
    assume(asset.mode != "port" or asset.max_per_call > 1)
    return work._replace(units=asset.max_per_call + 1), "units_per_call"


def stop_short(problem, w, work):
    unhindered = replace(problem, calls=[replace(problem.calls[w], max_rate_m3_per_hour=None)])
    pumps_too_slow = length(unhindered, 0, work.asset, work.units) == work.end - work.start
    family = "volume_delivered" if pumps_too_slow else "receiving_rate"
    return work._replace(end=work.end - 1), family


@pytest.mark.parametrize("break_rule", [start_early, end_late, add_a_unit, stop_short])
@settings(max_examples=12)
@given(drawn=valid_plans())
def test_a_job_that_breaks_a_rule_violates_the_family_that_guards_it(break_rule, drawn):
    model, works, fleet = drawn
    broken = [(w, *break_rule(model.problem, w, work)) for w, work in enumerate(works) if work]
    fitting = [b for b in broken if b[1].start >= 0 and b[1].end <= model.columns["pi"].shape[1]]
    assume(fitting)
    for w, work, family in fitting:
        x = encode(model, [*works[:w], work, *works[w + 1 :]], fleet)
        expected = f"{title(family, model.problem.assets[work.asset].mode)}[S{w + 1}"
        assert any(name.startswith(expected) for name in model.violations(x))


@given(valid_plans())
def test_one_unit_too_few_violates_that_assets_capacity(drawn):
    model, works, fleet = drawn
    assume(any(works))
    for k in {work.asset for work in works if work}:
        asset = model.problem.assets[k]
        short = [*fleet[:k], fewest_units(model.problem, works)[k] - 1, *fleet[k + 1 :]]
        guard = title("fleet_capacity", asset.mode) if asset.berths < 99 else "(23) station_built"
        assert families(model, encode(model, works, short)) - {"(24) fleet_limits"} == {guard}


def small_model(mode, **keys):
    """A takes 2 steps with one unit, within hours 1 to 6. B takes 2, however many units it has."""
    keys = {"mode": mode, "rate_m3_per_hour": 100, "fixed_cost": 1, "max_per_call": 2} | keys
    calls = [
        Call(ship="A", arrival=1, departure=5, volume_m3=200, max_late_hours=1),
        Call(ship="B", arrival=0, departure=8, volume_m3=200, max_rate_m3_per_hour=100, assets="a"),
    ]
    assets = [Asset(name="a", max_units=5, **keys), Asset(name="b", **keys)]
    return build(Problem(calls=calls, assets=assets, horizon_hours=8), "paper")


A, B = Work(0, 1, 2, 4), Work(0, 1, 6, 8)
WITNESSES = {
    # family: A's job, B's job, and what to change in their vector: (variable, place, value)
    "(2) one_asset": (A, B, [("y", (0, 0), 0), ("x", (0, 0), 0), ("gamma", (0, ..., 0), 0)]),
    "units_need_asset": (A, B, [("x", (0, 1), 1), ("gamma", (0, [2, 3], 1), 1)]),
    "volume_delivered": (A._replace(end=3), B, []),
    "(10) start_after_arrival": (Work(0, 1, 0, 2), B, []),
    "(11) one_start": (A, B, [("delta", (0, 8, 0), 1), ("tau", (0, 0), 10)]),
    "(12) start_time": (Work(0, 1, 0, 2), B, [("tau", (0, 0), 1)]),
    "(13) one_end": (A, B, [("delta", (0, 0, 1), 1)]),
    "(14) end_time": (Work(0, 1, 5, 7), B, [("tau", (0, 1), 6)]),
    "(15) idle_before_start": (A, B, [("pi", (0, 0), 1), ("gamma", (0, 0, 0), 1)]),
    "(16) idle_after_end": (A, B, [("pi", (0, 7), 1), ("gamma", (0, 7, 0), 1)]),
    "(17) no_interruption": (A._replace(end=5), B, [("pi", (0, 3), 0), ("gamma", (0, 3, 0), 0)]),
    "all_units_pump": (A._replace(units=2), B, [("gamma", (0, 3, 0), 1)]),
    "no_extra_units": (A, B, [("gamma", (0, 3, 0), 2)]),
    "no_units_when_idle": (A, B, [("gamma", (0, 0, 0), 1)]),
    "fleet_capacity": (A, Work(0, 1, 3, 5), [("z", 0, 1)]),
    "(24) fleet_limits": (A, B, [("z", 0, 6)]),
    "asset_is_binary": (A, B._replace(asset=1), []),
    "end_by_deadline": (Work(0, 1, 5, 7), B, []),
    "receiving_rate": (A, Work(0, 2, 6, 7), []),
    "whole_number": (A, B, [("gamma", (0, [2, 3], 0), 1.5), ("x", (0, 0), 1.5)]),
}
IMPLIED = {"units_per_call": "x", "(25) station_units": "gamma", "(31) pumping_is_binary": "pi"}
IMPLIED |= {"(29) start_is_binary": "delta", "(30) end_is_binary": "delta"}
"""Upper limits that the other families already enforce, and the variable that each limits."""


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("family", WITNESSES)
def test_each_family_alone_rules_out_some_wrong_vector(family, mode):
    """So none can be taken out: this test would fail."""
    model = small_model(mode)
    assert model.violations(encode(model, [A, B], [2, 1])) == []
    *works, changes = WITNESSES[family]
    x = encode(model, works, [2, 1])
    for variable, place, value in changes:
        x[model.columns[variable][place]] = value
    broken = families(model, x) - ({"(25) station_units"} if family == "whole_number" else set())
    assert broken == {title(family, mode)}


@pytest.mark.parametrize("mode", MODES)
def test_every_family_is_needed_or_implied(mode):
    model = small_model(mode)
    known = {title(family, mode) for family in (*WITNESSES, *IMPLIED)}
    assert {block.title for block in (*model.row_blocks, *model.domains)} <= known


@pytest.mark.parametrize(("family", "variable"), IMPLIED.items())
def test_an_implied_limit_holds_without_its_family(family, variable):
    """Even with fractions allowed, no column can be pushed past the limit that was taken out."""
    model = small_model("port")
    limit, columns = 2 if variable in ("x", "gamma") else 1, model.columns[variable]
    for block in model.row_blocks:
        if block.title == family:
            model.row_upper[block.index] = np.inf
    model.upper[columns] = np.inf
    highest = [
        solution(model, -np.eye(len(model.c))[column], whole=False)[column]
        for column in columns[0].flat
    ]
    assert max(highest) == pytest.approx(limit)


@pytest.mark.parametrize(
    ("mode", "keys", "most"),
    [
        ("truck", {"max_per_call": 4}, 4),
        ("ship", {"max_per_call": 9}, 5),  # only 5 can be bought
        ("port", {"max_per_call": 12, "berths": 2}, 10),
        ("port", {"max_per_call": 7, "berths": math.inf}, 7),
    ],
)
def test_each_big_m_is_the_smallest_that_is_safe(mode, keys, most):
    """A valid plan with the most units leaves no slack where M counts, so no less will do."""
    model = small_model(mode, **keys)
    works = [Work(0, most, 2, 3), B]
    fleet = fewest_units(model.problem, works)
    assert check(model.problem, as_plan(model.problem, works, fleet)) == []
    x = encode(model, works, fleet)
    assert model.violations(x) == []
    slack = np.minimum(model.row_upper - model.A @ x, model.A @ x - model.row_lower)
    rows = {block.name: block.index for block in model.row_blocks}
    call_a, asset_a, asset_b, idle, pumping = 0, 0, 1, 0, 2
    assert slack[rows["units_need_asset"][call_a, asset_a]] == 0
    assert slack[rows["volume_delivered"][call_a, asset_b]] == 0
    assert slack[rows["all_units_pump"][call_a, idle, asset_a]] == 0
    assert slack[rows["no_extra_units"][call_a, idle, asset_b]] == 0
    assert slack[rows["no_units_when_idle"][call_a, pumping, asset_a]] == 0
    if "station_built" in rows:
        assert slack[rows["station_built"][call_a, pumping, asset_a]] == 0
