"""The promise, docks and sites: plans priced on paper, then each rule broken singly."""

import math
from dataclasses import replace

import pytest

from lngmilp import Asset, Call, Closure, InputError, Passage, Problem, check
from lngmilp.checker import judge
from tests.checker.test_rules import bare, bunker, put, reload

VESSEL = Asset(
    name="vessel",
    mode="ship",
    rate_m3_per_hour=1000,
    fixed_cost=1000,
    turnaround_hours=1,
    tank_m3=3000,
    reload_hours=2,
    reload_cost=50,
    speed_knots=10,
    cost_per_mile=2,
)
COAST = Problem(
    calls=[
        Call(ship="Ada", arrival=0, departure=7, volume_m3=2000, site="Cove"),
        Call(ship="Bea", arrival=20, departure=24, volume_m3=2000, site="Brae"),
    ],
    assets=[VESSEL],
    site="Alva",
    passages=[
        Passage(["Alva", "Brae"], 25),
        Passage(["Brae", "Cove"], 20),
        Passage(["Alva", "Cove"], 90),
    ],
    closures=[Closure(start=15, end=19.5, units=1), Closure(start=0, end=99, sites="Alva")],
    late_cost_per_hour=10,
    late_cost_per_call=300,
    min_on_time=0.5,
)
STOPS = ("itineraries", 0, "stops")


def sail(origin, goal, start, end):
    return {"kind": "sail", "from": origin, "to": goal, "start_hour": start, "end_hour": end}


def away(start, end):
    return {"kind": "away", "start_hour": start, "end_hour": end}


def with_stops(plan, name, *units):
    listed = [{"asset": name, "unit": n, "stops": stops} for n, stops in enumerate(units, 1)]
    return plan | {"itineraries": listed}


@pytest.fixture
def plan():
    stops = [
        sail("Alva", "Cove", 0, 5),
        bunker(1, 5, 7, 2000),
        sail("Cove", "Alva", 8, 13),
        reload(13, 15),
        away(15, 19.5),
        sail("Alva", "Brae", 20, 23),
        bunker(2, 23, 25, 2000),
    ]
    return with_stops(bare(1, "vessel", 5, 23), "vessel", stops)


def test_the_valid_plan_passes_at_its_derived_price(plan):
    """It sails 45 + 45 + 25 miles and reloads once. Bea is an hour late."""
    costs = {"fixed": 1000, "variable": 230 + 50, "late": 310, "wait": 0}
    stated = {"on_time": 0.5, "given_fleet": {"vessel": 1}}
    assert judge(COAST, plan | stated) == ([], costs, 0.5)


TIGHTER = {
    "serves 1 of 2 calls on time; min_on_time = 0.51 asks for 2": {"min_on_time": 0.51},
    "in the closure from hour 6 to hour 7": {
        "closures": [COAST.closures[0], Closure(start=6, end=7, sites="Cove")]
    },
    "takes 1 unit of vessel, but the itineraries have too few away": {
        "closures": [*COAST.closures, Closure(start=40, end=50, units=3)]
    },
    "is away from hour 15 to hour 19.5, but no closure": {
        "closures": [replace(COAST.closures[0], sites="Brae")]
    },
}


@pytest.mark.parametrize(("words", "keys"), TIGHTER.items(), ids=TIGHTER)
def test_one_tighter_rule_gives_one_message(plan, words, keys):
    (message,) = check(replace(COAST, **keys), plan)
    assert words in message


EDITS = {
    "in 4 h, but 45 miles take 5 h": ((*STOPS, 0, "end_hour"), 4),
    "begins a passage at hour 7, but is not ready": ((*STOPS, 2), sail("Cove", "Alva", 7, 12)),
    "from Brae to Alva at hour 8, but is at Cove": ((*STOPS, 2), sail("Brae", "Alva", 8, 11)),
    "its base, Alva, for a reload at hour 13, but is at Brae": (
        (*STOPS, 2),
        sail("Cove", "Brae", 8, 10),
    ),
    "must be at Cove for call 1 (Ada)": ((*STOPS, 0), sail("Alva", "Brae", 0, 3)),
    "at hour 19.5, between two steps": ((*STOPS, 5), sail("Alva", "Brae", 19.5, 22.5)),
    "but is busy with its time away": ((*STOPS, 5), sail("Alva", "Brae", 19, 22)),
    "have too few away for it from start to end": ((*STOPS, 4), away(15, 19)),
    "works away from its base, but never sails": (("itineraries",), []),
    "on_time is said to be 1, but comes to 0.5": (("on_time",), 1),
    "given_fleet has 2 of 'vessel', but the fleet has 1": (("given_fleet",), {"vessel": 2}),
}


@pytest.mark.parametrize(("words", "edit"), EDITS.items(), ids=EDITS)
def test_one_edit_gives_one_message(plan, words, edit):
    put(plan, *edit)
    (message,) = check(COAST, plan)
    assert words in message


def test_a_vessel_is_away_only_at_its_base(plan):
    plan["itineraries"][0]["stops"][2:4] = []
    assert "its base, Alva, for its time away" in check(COAST, plan)[0]


def test_a_vessel_without_a_speed_stays_at_its_site(plan):
    moored = replace(COAST, assets=[replace(VESSEL, speed_knots=None, cost_per_mile=0)])
    messages = "\n".join(check(moored, plan))
    assert "is at Cove, but is served by vessel, which stays at Alva" in messages
    assert "but has no speed_knots" in messages


def test_a_passage_needs_two_known_sites(plan):
    put(plan, (*STOPS, 0, "to"), "Cave")
    assert "did you mean 'Cove'?" in check(COAST, plan)[0]
    put(plan, (*STOPS, 0, "to"), None)
    with pytest.raises(InputError, match="itinerary 1 stop 1, to"):
        check(COAST, plan)


def docked(docks, calls=1, **keys):
    asset = Asset(name="unit", rate_m3_per_hour=100, fixed_cost=1, **{"mode": "ship"} | keys)
    return Problem(
        calls=[Call(arrival=0, departure=99, volume_m3=100)] * calls,
        assets=[asset],
        closures=[Closure(start=start, end=end, units=1) for start, end in docks],
    )


@pytest.mark.parametrize(
    ("problem", "fleet", "passes"),
    [
        (docked([(5, 9)]), 1, False),
        (docked([(5, 9)]), 2, True),
        (docked([(6, 9)]), 1, True),
        (docked([(6, 9)], turnaround_hours=1), 1, False),
        (docked([(0, 6), (5.5, 9)]), 2, False),
        (docked([(0, 5.5), (5.5, 9)]), 2, True),
        (docked([(5, 9)], tank_m3=100), 2, True),
        (docked([(5, 9)], 3, mode="port", berths=2), 2, False),
        (docked([(5, 9)], 3, mode="port", berths=math.inf), 2, True),
        (docked([(5, 9)], mode="port", berths=math.inf), 1, False),
    ],
)
def test_docks_add_up_against_jobs_from_hour_5_to_6(problem, fleet, passes):
    plan = bare(fleet, "unit", *[5] * len(problem.calls))
    assert (check(problem, plan) == []) == passes


@pytest.mark.parametrize(
    ("fleet", "units", "passes"),
    [
        (2, [[away(0, 10)], [away(5, 15)]], True),
        (2, [[away(5, 15)]], True),
        (2, [[away(0, 15)], [away(5, 10)]], False),
        (2, [[away(0, 10), away(5, 15)], []], False),
        (1, [[away(0, 10), away(5, 15)]], True),
        (1, [[away(0, 10), away(10, 15)]], True),
        (1, [[away(0, 15)]], True),
        (1, [[away(0, 10)]], False),
    ],
)
def test_docks_that_overlap_each_keep_their_own_unit(fleet, units, passes):
    plan = with_stops(bare(fleet, "unit"), "unit", *units)
    assert (check(docked([(0, 10), (5, 15)], calls=0), plan) == []) == passes


@pytest.mark.parametrize("ends", [(3, 6), (6, 3)])
def test_three_docks_may_share_two_units_in_either_order(ends):
    plan = with_stops(bare(2, "unit"), "unit", *([away(0, end)] for end in ends))
    assert check(docked([(0, 1), (0, 3), (0, 6)], calls=0), plan) == []


def test_a_lost_call_is_not_on_time_and_one_without_a_job_does_not_count():
    calls = [Call(arrival=0, departure=1, volume_m3=m3) for m3 in (100, 100, 0)]
    problem = replace(docked([]), calls=calls, lost_call_cost=5, late_cost_per_call=70)
    plan = bare(1, "unit", 0)
    plan["jobs"] += [{"asset": None}] * 2
    verdict = judge(problem, plan)
    assert (verdict.on_time, verdict.costs["late"], verdict.costs["lost"]) == (0.5, 0, 5)
