"""The dispatcher: its rules, its blindness to the future, and the study around it."""

from dataclasses import replace

from hypothesis import given, settings
from hypothesis import strategies as st

import lngmilp
from lngmilp.study.draws import draw
from lngmilp.study.simulate.dispatcher import dispatch
from tests.support.strategies import problems

EVERY_RULE = {"closures": True, "tanks": True, "lost": True, "promise": True, "docks": True}
any_port = st.booleans().flatmap(lambda sites: problems(**EVERY_RULE, sites=sites, max_calls=6))
notices = st.sampled_from([0, 1.5, 4, 48])


def some_fleet(problem, bought):
    return {
        a.name: min(a.owned + bought, a.max_units or a.owned + bought * (a.max_units is None))
        for a in problem.assets
    }


def begun_before(plan, problem, hour):
    """Every stop, with the ship's name in place of the call's number."""
    return [
        (unit.asset, unit.unit, replace(stop, call=stop.call and problem.calls[stop.call - 1].ship))
        for unit in plan.itineraries
        for stop in unit.stops
        if stop.start_hour < hour and stop.kind != "away"
    ]


@settings(max_examples=20)
@given(any_port, st.integers(1, 3), notices, st.booleans())
def test_a_run_keeps_every_rule_but_for_missed_calls_and_the_promise(
    problem, bought, notice, upset
):
    actual = draw(problem, "a", 2, 0.5, True) if upset else problem
    plan = dispatch(problem, some_fleet(problem, bought), notice, actual, [(6, 9)] if upset else [])
    missed = [
        j for j in plan.jobs if not j.asset and not j.lost and actual.calls[j.call - 1].volume_m3
    ]
    broken = lngmilp.check(replace(actual, min_on_time=0), plan)
    assert len(broken) == len(missed)
    assert all(text.endswith("but has no job") for text in broken)


@settings(max_examples=20)
@given(any_port, st.integers(1, 2), st.sampled_from([0, 1.5, 3]), st.sampled_from([0.5, 2, 4, 7]))
def test_what_is_announced_later_changes_nothing_before(problem, bought, notice, hour):
    fleet = some_fleet(problem, bought)
    heard = [call for call in problem.calls if call.arrival - notice <= hour]
    surprise = replace(problem.calls[0], ship="new", volume_m3=280, late_cost_per_hour=9e4)
    surprise = replace(surprise, arrival=hour + notice + 0.1, departure=hour + notice + 1)
    pasts = [
        begun_before(dispatch(each, fleet, notice), each, hour)
        for calls in (problem.calls, heard, [surprise, *heard])
        for each in [replace(problem, calls=calls)]
    ]
    assert pasts[0] == pasts[1] == pasts[2]
