"""Why there is no plan, in words whose advice works."""

import math
import re
from dataclasses import replace
from datetime import date

import pytest
from hypothesis import given, settings

from lngmilp import Asset, Call, Closure, Passage, Problem
from lngmilp.solver import search_from
from tests.support.brute_force import brute_force
from tests.support.strategies import problems

VESSEL = Asset(name="vessel", mode="ship", rate_m3_per_hour=500, fixed_cost=1000)
FERRY = Call(ship="Ferry", arrival=8, departure=10, volume_m3=2000)  # four hours of pumping


def solve(problem, fleet=None):
    """With no limit on time, so that the answer is the same on any machine."""
    return search_from(problem, fleet=fleet, time_limit=math.inf, threads=1).plan


def reasons(fleet=None, **keys):
    plan = solve(Problem(**{"calls": [FERRY], "assets": [VESSEL]} | keys), fleet=fleet)
    assert plan.status == "infeasible"
    return "\n".join(plan.reasons)


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"max_late_hours": 1}, "would end at hour 12: raise max_late_hours to 2"),
        ({"horizon_hours": 11}, "raise horizon_hours to 12"),
        ({"call_assets": "truck"}, "only truck can reach it"),
        ({"assets": [replace(VESSEL, max_units=0)]}, "vessel has max_units = 0"),
        ({"fleet": {"vessel": 0}}, "vessel has no units in this fleet"),
        ({"assets": [replace(VESSEL, tank_m3=1500)]}, "needs 2,000 m³, and vessel holds 1,500"),
        ({"closures": [Closure(daily="03:00-24:00")]}, "no opening that long"),
        (
            {"closures": [Closure(start=9, end=20)], "max_late_hours": 5},
            "must wait for a closure to end and would end at hour 24: raise max_late_hours to 14",
        ),
    ],
)
def test_a_call_that_cannot_be_served_is_named_with_the_cure(keys, advice):
    text = reasons(**keys)
    assert text.startswith("call 1 (Ferry), hour 8 to hour 10, cannot be served")
    assert advice in text


def test_dates_are_given_back():
    assert "2025-05-01 08:00 to 2025-05-01 10:00" in reasons(
        max_late_hours=0, start_date=date(2025, 5, 1)
    )


def test_a_clash_in_a_year_names_only_its_calls():
    """Two vessels serve two of three four-hour jobs at once; the third would end 4 h late."""
    daily = [Call(arrival=24 * day, departure=24 * day + 4, volume_m3=2000) for day in range(365)]
    extra = [replace(daily[200], ship=name) for name in ("Early", "Bird")]
    text = reasons(calls=daily + extra, assets=[replace(VESSEL, max_units=2)], max_late_hours=1)
    assert text.startswith("These 3 calls cannot all be served: call 201, hour 4800")
    assert "call 366 (Early)" in text
    assert "call 367 (Bird)" in text
    assert "allow 3 units of vessel (max_units); raise max_late_hours by 3 h" in text


def test_a_clash_over_stock_blames_the_reload():
    """The second job needs a 10-hour reload first, so it ends at 4 + 10 + 4 = 18, 8 h late."""
    calls = [Call(arrival=hour, departure=hour + 4, volume_m3=2000) for hour in (0, 6)]
    vessel = replace(VESSEL, max_units=1, tank_m3=3000, reload_hours=10)
    text = reasons(calls=calls, assets=[vessel], max_late_hours=0)
    assert "the time to reload" in text
    assert "raise max_late_hours by 8 h" in text


def test_a_call_with_a_price_is_lost_rather_than_infeasible():
    plan = solve(Problem(calls=[FERRY], assets=[VESSEL], max_late_hours=0, lost_call_cost=70))
    assert (plan.status, plan.total_cost, plan.jobs[0].lost) == ("optimal", 70, True)


def test_a_dock_that_takes_the_only_vessel_is_named():
    dock = Closure(start=0, end=20, units=1)
    text = reasons(assets=[replace(VESSEL, max_units=1)], closures=[dock], max_late_hours=5)
    assert "come back from dock and would end at hour 24: raise max_late_hours to 14" in text


def test_a_clash_during_a_dock_offers_to_move_it():
    keys = {"closures": [Closure(start=0, end=20, units=1)], "max_late_hours": 2}
    text = reasons(calls=[FERRY] * 2, assets=[replace(VESSEL, max_units=2)], **keys)
    assert "max_late_hours (2) and the docks" in text
    assert "allow 3 units of vessel (max_units); move the docks" in text


def test_a_call_that_no_vessel_can_reach_in_time_is_named():
    """150 miles at 10 knots take 15 h, so the job ends at hour 19, 9 h late."""
    text = reasons(
        calls=[replace(FERRY, site="Isle")],
        assets=[replace(VESSEL, tank_m3=3000, speed_knots=10, site="Base")],
        passages=[Passage(["Base", "Isle"], 150)],
        max_late_hours=3,
    )
    assert text.startswith("call 1 (Ferry) at Isle")
    assert "from Base before hour 15 and would end at hour 19: raise max_late_hours to 9" in text


def test_a_promise_above_the_stays_that_are_long_enough_is_refused_without_a_search():
    calls = [FERRY, *(Call(arrival=hour, departure=hour + 4, volume_m3=2000) for hour in (0, 20))]
    problem = Problem(calls=calls, assets=[VESSEL], min_on_time=0.9)
    hurried = search_from(problem, work=0, time_limit=math.inf).plan
    assert hurried.status == "infeasible"
    assert "No more than 66.6% (min_on_time = 0.666)" in hurried.reasons[1]
    text = "\n".join(solve(problem).reasons)
    assert "The most that can be promised is 66.6%" in text
    assert "The stay is shorter than any job for 1 call: call 1 (Ferry)" in text


def test_a_clash_is_not_blamed_on_the_promise():
    call, vessel = replace(FERRY, departure=12), replace(VESSEL, max_units=1)
    text = reasons(calls=[call] * 2, assets=[vessel], max_late_hours=1, min_on_time=1)
    assert text.startswith("These 2 calls cannot all be served")


@settings(max_examples=12)
@given(problems(closures=True, lost=True, docks=True))
def test_the_most_that_can_be_promised_is_what_brute_force_can_keep(problem):
    text = "\n".join(solve(replace(problem, min_on_time=1)).reasons)
    named = re.search(r"promised is .*min_on_time = ([\d.]+)", text)
    jobs = sum(call.volume_m3 > 0 for call in problem.calls)
    shares = (count / jobs if count else 0 for count in range(jobs, -1, -1))
    most = next((s for s in shares if brute_force(replace(problem, min_on_time=s)) is not None), 1)
    if most == 1 or not jobs:
        assert not named
    else:
        assert most - 0.001 < float(named[1]) <= most
