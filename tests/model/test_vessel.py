"""A vessel's reloads, where they cost more at some moments than at others."""

from lngmilp import Asset, Call, Passage, Problem
from lngmilp.model.vessel import Vessel, Visit


def test_a_cheap_reload_is_not_taken_if_it_comes_too_early():
    """Reloading before it leaves its base is free, but 0.3 + 0.3 + 0.6 of a tank would follow.

    So it sails the 10 miles out, and then there and back before its third visit.
    """
    sailing = {"tank_m3": 100, "reload_hours": 1, "speed_knots": 10, "cost_per_mile": 1}
    problem = Problem(
        site="home",
        calls=[Call(arrival=0, departure=5, volume_m3=10, site="away")],
        assets=[Asset(name="vessel", mode="ship", rate_m3_per_hour=100, fixed_cost=1, **sailing)],
        passages=[Passage(between=("home", "away"), nautical_miles=10)],
    )
    visits = [
        Visit(0, 0.3, 0, 1),
        Visit(1, 0.3, 10, 11),
        Visit(1, 0.3, 20, 21),
        Visit(1, 0.6, 21, 22),
    ]
    assert Vessel(problem, 0).cheapest_reloads(visits) == (30, {2})
