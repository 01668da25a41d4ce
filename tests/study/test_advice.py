"""A more punctual fleet near the best, and what sharing a vessel saves."""

import json
import math
from dataclasses import replace

import pytest

import lngmilp
from lngmilp import Asset, Call, Passage, Plan, Problem
from lngmilp.study.advice import sharing, sites_alone
from lngmilp.study.advised import solve_and_advise
from tests.support.brute_force import brute_force

pytestmark = pytest.mark.usefixtures("unhurried")


def advised(problem, **fleet):
    return solve_and_advise(problem, fleet=fleet, start=None, time_limit=math.inf, gap=1e-6)


def two_at_once(late_cost):
    """One vessel costs 1,000, and makes one of the two ships 2 hours late. Two cost 2,000."""
    vessel = Asset(name="vessel", mode="ship", rate_m3_per_hour=100, fixed_cost=1000)
    calls = [Call(arrival=0, departure=2, volume_m3=200)] * 2
    return Problem(calls=calls, assets=[vessel], late_cost_per_hour=late_cost)


def test_a_fleet_within_two_per_cent_that_is_much_more_punctual_is_named():
    problem = two_at_once(490)
    answer = advised(problem)
    assert (answer.plan.total_cost, answer.plan.on_time) == (1980, 0.5)
    for found in (answer.more_punctual, lngmilp.compare(problem).more_punctual):
        assert (found.plan.fleet, found.plan.on_time, found.extra_cost) == ({"vessel": 2}, 1, 20)
        assert lngmilp.check(problem, found.plan) == []
    assert lngmilp.check(problem, json.loads(json.dumps(answer.to_dict()))) == []
    assert advised(problem, vessel=1).more_punctual is None


def test_a_dearer_one_is_not():
    """2,000 is 2.04% more than 1,960."""
    assert "more_punctual" not in advised(two_at_once(480)).to_dict()
    assert lngmilp.compare(two_at_once(480)).more_punctual is None


def coast(**changes):
    """A vessel costs 500, and 20 for the passage of 2 hours. Each port has one call."""
    vessel = Asset(
        name="vessel",
        mode="ship",
        rate_m3_per_hour=100,
        fixed_cost=500,
        tank_m3=500,
        reload_hours=1,
        speed_knots=10,
        cost_per_mile=1,
    )
    return Problem(
        calls=[
            Call(arrival=0, departure=2, volume_m3=100),
            Call(arrival=5, departure=7, volume_m3=100, site="Away"),
        ],
        assets=[replace(vessel, **changes)],
        passages=[Passage(between=("Home", "Away"), nautical_miles=20)],
        site="Home",
        max_late_hours=0,
    )


@pytest.mark.parametrize(("owned", "alone"), [(0, [500, 520]), (1, [0, 520])])
def test_an_owned_vessel_stays_with_its_base_when_each_port_buys_alone(owned, alone):
    apart = sites_alone(coast(owned=owned))
    assert (list(apart), [*map(brute_force, apart.values())]) == (["Home", "Away"], alone)


def test_there_is_nothing_to_share_unless_an_asset_reaches_two_sites():
    assert (
        sites_alone(two_at_once(1)) == sites_alone(replace(coast(), calls=coast().calls[1:])) == {}
    )


def test_sharing_saves_a_vessel():
    answer = advised(coast())
    found = answer.sharing
    assert answer.plan.total_cost == 520
    assert 0 < found.least <= found.saving == 500 <= found.most


def test_a_saving_is_known_only_to_within_the_gaps():
    def plan(cost, bound):
        return Plan(status="feasible", total_cost=cost, lower_bound=bound)

    found = sharing(plan(100, 90), {"A": plan(60, 50), "B": plan(55, 45)})
    assert (found.saving, found.least, found.most) == (15, -5, 25)
    found = sharing(plan(100, 90), {"A": plan(60, 50), "B": Plan(status="unknown", lower_bound=70)})
    assert (found.saving, found.least, found.most) == (None, 20, None)
