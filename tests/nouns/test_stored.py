"""Problems and plans through JSON and back."""

import json
import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lngmilp import InputError, Itinerary, Job, Plan, Problem, Stop, read
from lngmilp.plan import Methods
from tests.checker.test_coast import COAST
from tests.checker.test_rules import paths, put, valid_plan
from tests.support.strategies import problems


def through_json(item):
    return type(item).from_dict(json.loads(json.dumps(item.to_dict(), allow_nan=False)))


@settings(max_examples=25)
@given(problems(closures=True, tanks=True, lost=True, promise=True, docks=True, sites=True))
def test_a_problem_comes_back_equal(problem):
    assert through_json(problem) == problem


def test_a_problem_keeps_its_period_its_source_and_text_that_looks_like_a_number():
    problem = read(
        [{"ship": "inf", "arrival": "2027-01-01 08:00", "stay_hours": 2, "volume_m3": 5}]
    )
    station = replace(
        problem.assets[-1],
        mode="port",
        berths=math.inf,
        payments=[1],
        tank_m3=None,
        reload_hours=0,
        reload_cost=0,
    )
    problem = replace(problem, min_period_hours=8760, assets=[station])
    back = through_json(problem)
    assert (back, back.period, back.source) == (problem, 8760, problem.source)


NUMBER, COUNT, TEXT = st.floats(0, 1e15), st.integers(0, 99), st.sampled_from(["", "inf", "é"])
STOPS = st.builds(
    Stop,
    kind=st.sampled_from(["bunker", "reload", "away", "sail"]),
    start_hour=NUMBER,
    end_hour=NUMBER,
    call=st.none() | COUNT,
    from_site=st.none() | TEXT,
    to_site=st.none() | TEXT,
)
JOBS = st.builds(
    Job, call=COUNT, asset=st.none() | TEXT, lost=st.booleans(), start=st.none() | TEXT
)
PLANS = st.builds(
    Plan,
    status=st.sampled_from(["optimal", "feasible", "infeasible", "unknown"]),
    total_cost=st.none() | NUMBER,
    seconds=NUMBER,
    fleet=st.dictionaries(TEXT, COUNT),
    given_fleet=st.dictionaries(TEXT, COUNT),
    fleet_range=st.dictionaries(TEXT, st.tuples(COUNT, st.none() | COUNT)),
    jobs=st.tuples(JOBS, JOBS),
    itineraries=st.tuples(st.builds(Itinerary, asset=TEXT, unit=COUNT, stops=st.tuples(STOPS))),
    reasons=st.tuples(TEXT),
    methods=st.none() | st.builds(Methods, TEXT, TEXT, st.dictionaries(TEXT, NUMBER)),
)


@settings(max_examples=25)
@given(PLANS)
def test_a_plan_comes_back_equal(plan):
    back = through_json(plan)
    assert (back, back.to_dict()) == (plan, plan.to_dict())


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (("format",), 2, "format: got 2; expected 1"),
        (("step_minute",), 30, "unknown key; did you mean 'step_minutes'"),
        (("calls", 1, "volume_m3"), -1, "entry 2 of calls, volume_m3: got -1"),
        (("calls", 0), {}, "entry 1 of calls, arrival: missing"),
        (("calls", 0, "site"), "Cave", r"call 1 \(Ada\), site: .*did you mean 'Cove'"),
        (("start_date",), "March", "start_date: got 'March'; expected a date"),
    ],
)
def test_a_fault_in_a_stored_problem_has_its_place(path, value, words):
    data = COAST.to_dict()
    put(data, path, value)
    with pytest.raises(InputError, match=words):
        Problem.from_dict(data)


@pytest.mark.parametrize(("noun", "make"), [(Problem, COAST.to_dict), (Plan, valid_plan)])
def test_damage_anywhere_is_bad_input(noun, make):
    noun.from_dict(make())
    for path in paths(make()):
        for junk in (math.nan, [[1]]):
            put(data := make(), path, junk)
            with pytest.raises(InputError):
                noun.from_dict(data)
    for junk in (None, [], {}):
        with pytest.raises(InputError):
            noun.from_dict(junk)
