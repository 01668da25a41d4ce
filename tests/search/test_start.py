"""Searches that are paused, resumed, or started from another problem's, against brute force."""

import math
import pickle
import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lngmilp import Asset, Call, InputError, Problem, check, solve
from lngmilp.search.settings import Settings
from lngmilp.solver import search_from
from lngmilp.support.rounding import settled_bound
from tests.search.test_stock import LONG_PERIOD, WITH_STOCK
from tests.support.brute_force import brute_force
from tests.support.search_tools import at_most

TUNINGS = st.sampled_from([replace(s, explaining_work=0) for s in (Settings(), LONG_PERIOD)])
PAUSES = st.sampled_from([0, 3, 10, 25, 60, 150])


def after(work, problem, *earlier, **options):
    """What a search has found after so much work. It is pickled, as for another process."""
    options |= {"work": work, "time_limit": math.inf, "threads": 1}
    return pickle.loads(pickle.dumps(search_from(problem, earlier, **options)))


def assert_true(plan, optimum):
    if optimum is None:
        assert plan.total_cost is None
    else:
        assert plan.status != "infeasible"
        assert at_most(plan.lower_bound, optimum)
        assert plan.total_cost is None or at_most(optimum, plan.total_cost)


def busy_port(seed, count=45, **keys):
    """Too many calls for brute force, and enough to need multipliers."""
    luck, rate = random.Random(seed), {"rate_m3_per_hour": 100}
    tank = {"tank_m3": 300, "reload_hours": 2, "reload_cost": 20}
    assets = [
        Asset(name="vessel", mode="ship", fixed_cost=300, max_units=1, **tank, **rate),
        Asset(name="truck", mode="truck", fixed_cost=10, cost_per_call=150, max_units=3, **rate),
    ]
    calls = [
        Call(
            arrival=(hour := luck.randrange(3 * count - 5)),
            departure=hour + luck.choice([2, 3]),
            volume_m3=luck.choice([100, 200]),
        )
        for _ in range(count)
    ]
    return Problem(calls=calls, assets=assets, late_cost_per_hour=5, max_late_hours=10, **keys)


@settings(max_examples=25)
@given(WITH_STOCK, TUNINGS, st.lists(PAUSES, min_size=1, max_size=3))
def test_a_resumed_search_loses_nothing_and_stays_true(problem, tuning, pauses):
    optimum, found = brute_force(problem), after(0, problem, settings=tuning)
    for work in [*pauses, 600]:
        before, found = found.plan, after(work, problem, found, settings=tuning)
        assert_true(found.plan, optimum)
        if before.total_cost is not None:
            assert at_most(found.plan.total_cost, before.total_cost)
            assert at_most(before.lower_bound, found.plan.lower_bound)


def _moved(problem):
    first, *others = problem.calls
    first = replace(first, arrival=first.arrival + 2, departure=first.departure + 2)
    return replace(problem, calls=[first, *others])


def _with_first_asset(**keys):
    return lambda p: replace(p, assets=[replace(p.assets[0], **keys), *p.assets[1:]])


NEIGHBOURS = [
    _moved,
    lambda problem: replace(problem, calls=problem.calls[1:]),
    lambda problem: replace(problem, min_on_time=0),
    lambda problem: replace(problem, late_cost_per_hour=1),
    lambda problem: replace(problem, closures=()),
    _with_first_asset(fixed_cost=1),
    _with_first_asset(owned=1, max_units=3),
]


@given(WITH_STOCK, TUNINGS, PAUSES, st.sampled_from(NEIGHBOURS), st.booleans())
def test_nothing_false_comes_from_a_neighbour(problem, tuning, work, change, is_given):
    asset = problem.assets[0]
    fleet = {asset.name: max(asset.owned, 1)} if is_given and asset.max_units != 0 else None
    earlier = after(work, problem, settings=tuning, fleet=fleet)
    changed = change(problem)
    assert_true(after(200, changed, earlier, settings=tuning).plan, brute_force(changed))


def test_a_price_on_lateness_does_not_outlive_its_promise():
    """Any plan that keeps a promise is a plan without one, so no bound lies above it."""
    promised = after(600, busy_port(1, min_on_time=0.8))
    assert any(point.late_price for _, point in promised.memory["stock"].premiums.values())
    free = after(100, busy_port(1), promised).plan
    assert free.lower_bound <= free.total_cost <= promised.plan.total_cost


def test_a_unit_that_is_now_owned_takes_its_price_off_the_bound():
    pooled = busy_port(1, 60)
    pooled = _with_first_asset(tank_m3=None, reload_hours=0, reload_cost=0)(pooled)
    tuning = Settings(many_assets=0, small_entries=0, busy_units=0)
    options = {"fleet": {"vessel": 1}, "settings": tuning}
    bought = after(300, pooled, **options)
    owned = after(300, _with_first_asset(owned=1)(pooled), bought, **options).plan
    assert owned.lower_bound <= owned.total_cost <= bought.plan.total_cost - 300


@settings(max_examples=20)
@given(WITH_STOCK)
def test_a_valid_start_is_kept_with_no_search_at_all(problem):
    found = after(400, problem, settings=Settings(explaining_work=0))
    if found.plan.total_cost is not None:
        kept = after(0, problem, type(found)(found.plan)).plan
        assert at_most(kept.total_cost, found.plan.total_cost)


def test_a_stored_plan_s_bound_is_not_trusted():
    problem = busy_port(2, 4)
    dear = solve(problem, fleet={"vessel": 0, "truck": 3}).to_dict() | {"given_fleet": {}}
    plan = solve(problem, start=dear)
    assert plan.total_cost == pytest.approx(brute_force(problem))
    assert plan.total_cost < dear["lower_bound"]
    assert check(problem, plan) == []


def test_a_start_must_be_a_plan():
    with pytest.raises(InputError, match="start: got a str; expected a Plan"):
        solve(busy_port(2, 4), start="plan.json")


def test_a_bound_above_a_plan_is_an_error_unless_it_is_rounding():
    assert settled_bound(100 + 1e-9, 100) == 100
    with pytest.raises(AssertionError, match="lies above a valid plan"):
        settled_bound(260, 60)


def test_the_plan_names_its_methods():
    """With no search at all, the plan can only be the one that it started from."""
    problem = busy_port(2, 4)
    found = after(400, problem)
    assert {found.plan.methods.plan, found.plan.methods.bound} <= set(found.plan.methods.seconds)
    assert after(0, problem, found).plan.methods.plan == "an earlier search"
