"""A more punctual fleet near the best, and what sharing a vessel saves."""

import json
import math
from dataclasses import replace

import pytest

import lngmilp
from lngmilp import Asset, Call, Passage, Plan, Problem
from lngmilp.report.describe.sites import saving
from lngmilp.study.advice import more_punctual, sharing, sites_alone
from lngmilp.study.advised import solve_and_advise
from lngmilp.study.ledger import Ledger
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


def test_the_punctual_timetable_is_shown_though_its_fleet_has_a_cheaper_one():
    """A vessel of 4,000 makes one ship late, for free. A truck costs 20, and 40 more if used."""
    vessel = Asset(name="vessel", mode="ship", rate_m3_per_hour=100, fixed_cost=4000)
    truck = Asset(name="truck", mode="truck", rate_m3_per_hour=100, fixed_cost=20, cost_per_hour=20)
    problem = replace(two_at_once(0), assets=[vessel, truck])
    ledger = Ledger(problem, 1e-6)
    best = lngmilp.solve(problem, fleet={"vessel": 1, "truck": 0})
    ledger.offer(best)
    ledger.offer(lngmilp.solve(replace(problem, min_on_time=1), fleet={"vessel": 1, "truck": 1}))
    found = more_punctual(ledger, best)
    assert (found.plan.on_time, found.plan.total_cost, found.extra_cost) == (1, 4060, 60)
    assert (found.plan.status, found.plan.given_fleet) == ("feasible", {"vessel": 1, "truck": 1})
    assert lngmilp.check(problem, found.plan) == []


def test_a_site_that_cannot_keep_the_promise_alone_is_not_told_to_share():
    """Away's ship is late with any fleet, so half the calls are on time only with Home's."""
    calls = [coast().calls[0], replace(coast().calls[1], departure=6, volume_m3=200)]
    problem = replace(coast(), calls=calls, max_late_hours=4, min_on_time=0.5)
    assert saving(problem, advised(problem).sharing) == (
        "On its own, Away cannot serve its calls and keep the promise (min_on_time), "
        "so no saving can be given."
    )


def test_a_loss_from_sharing_that_is_beyond_the_gaps_is_called_proven():
    shared = Plan(status="feasible", total_cost=600, lower_bound=590)
    found = sharing(shared, {"Home": Plan(status="feasible", total_cost=100, lower_bound=90)})
    said = saving(coast(), found)
    assert said.startswith("Sharing loses 500 USD")
    assert said.endswith("proven to lose at least 490 USD.")
