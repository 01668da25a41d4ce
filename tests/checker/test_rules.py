"""One valid plan that uses every rule, priced on paper; then each rule broken singly."""

import ast
import copy
import json
import math
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lngmilp.checker
from lngmilp import Asset, Call, Closure, InputError, Itinerary, Job, Plan, Problem, Stop, check
from lngmilp.checker import price

PROBLEM = Problem(
    calls=[
        Call(ship="Ada", arrival=0, departure=4, volume_m3=3000),
        Call(ship="Bea", arrival=6.5, departure=12.5, volume_m3=3000, wait_cost_per_hour=4),
        Call(ship="Cy", arrival=1, departure=9, volume_m3=200, assets="truck"),
        Call(ship="Di", arrival=0, departure=9, volume_m3=0),
        Call(ship="Ed", arrival=0, departure=9, volume_m3=500, lost_call_cost=700),
        Call(ship="Flo", arrival=2, departure=9, volume_m3=600, max_rate_m3_per_hour=300),
    ],
    assets=[
        Asset(
            name="vessel",
            mode="ship",
            rate_m3_per_hour=1000,
            fixed_cost=2000,
            cost_per_hour=10,
            setup_hours=0.5,
            turnaround_hours=1,
            tank_m3=5000,
            reload_hours=4.5,
            reload_cost=300,
            max_units=2,
        ),
        Asset(
            name="truck",
            mode="truck",
            rate_m3_per_hour=50,
            fixed_cost=100,
            cost_per_call=5,
            max_per_call=2,
            owned=1,
            tank_m3=50,
            reload_hours=2,
            reload_cost=20,
        ),
        Asset(name="station", mode="port", rate_m3_per_hour=600, fixed_cost=50, cost_per_m3=0.5),
    ],
    closures=[Closure(start=3, end=5, assets="truck")],
    late_cost_per_hour=100,
    max_late_hours=3,
    horizon_hours=20,
)
# Fixed: a vessel, three trucks beyond the one owned, a station. Variable: the vessel's eight
# hours and one reload; four truckloads at 5 + 20; 600 m³ at 0.5. Bea waits 3.5 h, is 1.5 h late.
COSTS = {"fixed": 2350, "variable": 80 + 300 + 100 + 300, "late": 150, "wait": 14, "lost": 700}
VESSEL, STATION = 0, 5


def bunker(call, start, end, volume):
    return {
        "kind": "bunker",
        "call": call,
        "start_hour": start,
        "end_hour": end,
        "volume_m3": volume,
    }


def reload(start, end):
    return {"kind": "reload", "start_hour": start, "end_hour": end}


@pytest.fixture
def plan():
    return valid_plan()


def valid_plan():
    def job(call, asset, units, start):
        return {"call": call, "asset": asset, "units": units, "start_hour": start}

    def itinerary(asset, unit, *stops):
        return {"asset": asset, "unit": unit, "stops": list(stops)}

    return {
        "fleet": {"vessel": 1, "truck": 4, "station": 1},
        "jobs": [
            job(1, "vessel", 1, 0),
            job(2, "vessel", 1, 10),
            job(3, "truck", 2, 1),
            {"call": 4, "asset": None},
            {"call": 5, "asset": None, "lost": True},
            job(6, "station", 1, 2),
        ],
        "itineraries": [
            itinerary("vessel", 1, bunker(1, 0, 4, 3000), reload(5, 10), bunker(2, 10, 14, 3000)),
            *(
                itinerary("truck", unit, bunker(3, at, at + 1, 50), reload(at + 1, at + 3))
                for unit, at in enumerate([1, 1, 2, 2], 1)
            ),
            itinerary("station", 1, bunker(6, 2, 4, 600)),
        ],
    }


def with_asset(index, **keys):
    assets = list(PROBLEM.assets)
    assets[index] = replace(assets[index], **keys)
    return replace(PROBLEM, assets=assets)


def with_call(index, **keys):
    calls = list(PROBLEM.calls)
    calls[index] = replace(calls[index], **keys)
    return replace(PROBLEM, calls=calls)


def put(data, path, value):
    *parents, last = path
    for key in parents:
        data = data[key]
    data[last] = value


def test_the_valid_plan_passes_at_its_derived_price(plan):
    assert price(PROBLEM, plan) == COSTS
    assert check(PROBLEM, plan | {"costs": COSTS, "total_cost": 3994, "lower_bound": 3994}) == []


def test_a_plan_object_and_its_json_are_judged_alike(plan):
    jobs = [Job(**job) for job in plan["jobs"]]
    itineraries = tuple(
        Itinerary(**it | {"stops": tuple(Stop(**stop) for stop in it["stops"])})
        for it in plan["itineraries"]
    )
    made = Plan(status="feasible", fleet=plan["fleet"], jobs=tuple(jobs), itineraries=itineraries)
    for form in (made, json.loads(json.dumps(made.to_dict()))):
        assert check(PROBLEM, form) == ["call 2 (Bea) is said to be 0 h late, but is 1.5 h late"]
        assert price(PROBLEM, form) == COSTS


TIGHTER = {
    "before it arrives at hour 0.1": with_call(0, arrival=0.1),
    "1.5 h after its departure; max_late_hours allows 1.4": with_call(1, max_late_hours=1.4),
    "ends at hour 14, after the horizon": replace(PROBLEM, horizon_hours=13.9),
    "station, which cannot reach it": with_call(5, assets="ship|truck"),
    "has 2 units of truck; max_per_call allows only 1": with_asset(1, max_per_call=1),
    "4 units of truck; max_units allows 3": with_asset(1, max_units=3),
    "but the port owns 2": with_asset(2, owned=2),
    "is lost without a lost_call_cost": with_call(4, lost_call_cost=None),
    "call 4 (Di) needs 1 m³, but has no job": with_call(3, volume_m3=1),
    "needs no LNG, but is marked as lost": with_call(4, volume_m3=0),
    "in the closure from hour 13.9 to hour 30": replace(
        PROBLEM, closures=[Closure(start=13.9, end=30)]
    ),
    "in the daily closure 23:00-00:01": replace(PROBLEM, closures=[Closure(daily="23:00-00:01")]),
    "begins a reload at hour 5, but is not ready after call 1 (Ada) until hour 6": with_asset(
        0, turnaround_hours=1.1
    ),
    "reloads from hour 5 to hour 10, but that takes 6 h": with_asset(0, reload_hours=5.1),
    "but has no tank": with_asset(0, tank_m3=None, reload_hours=0, reload_cost=0),
}


@pytest.mark.parametrize(("words", "problem"), TIGHTER.items(), ids=TIGHTER)
def test_one_tighter_rule_gives_one_message(plan, words, problem):
    (message,) = check(problem, plan)
    assert words in message


STOPS = ("itineraries", VESSEL, "stops")
EDITS = {
    "the fleet has 'vesel', which this port does not have; did you": (("fleet", "vesel"), 0),
    "is said to end at hour 3, but takes 4 h": (("jobs", 0, "end_hour"), 3),
    "is named 'Bea' in the plan": (("jobs", 0, "ship"), "Bea"),
    "is marked as lost, but is served by vessel": (("jobs", 0, "lost"), True),
    "has no job, but is not marked as lost": (("jobs", 4, "lost"), False),
    "call 1 (Ada) has more than one job": (("jobs", 3, "call"), 1),
    "there is a job for call 7, but only 6 calls": (("jobs", 3, "call"), 7),
    "there is a job for call 0": (("jobs", 3, "call"), 0),
    "total_cost is said to be 3,993.9, but comes to 3,994": (("total_cost",), 3993.9),
    "costs.late is said to be 0, but comes to 150": (("costs",), COSTS | {"late": 0}),
    "lower_bound is said to be 3,995": (("lower_bound",), 3995),
    "vessel unit 2 has an itinerary, but the fleet has 1": (("itineraries", VESSEL, "unit"), 2),
    "they count from 1": (("itineraries", STATION, "unit"), 0),
    "truck unit 1 has more than one itinerary": (("itineraries", 2, "unit"), 1),
    "gives call 1 (Ada) 2,999 m³, but its share is 3,000": ((*STOPS, 0, "volume_m3"), 2999),
    "but is busy with a reload until hour 11": ((*STOPS, 1), reload(6, 11)),
    "runs dry at call 2 (Bea), hour 10: it must give 3,000 m³, but holds 2,000": (
        STOPS,
        [bunker(1, 0, 4, 3000), bunker(2, 10, 14, 3000)],
    ),
    "send 1 to wave 2: it gets 150 of its 200 m³": (("itineraries", 4, "stops"), []),
    "which ends before it starts": (("itineraries", 1, "stops", 1), reload(4, 2)),
    "vessel may run dry": (("itineraries",), []),
}


@pytest.mark.parametrize(("words", "edit"), EDITS.items(), ids=EDITS)
def test_one_edit_gives_one_message(plan, words, edit):
    put(plan, *edit)
    (message,) = check(PROBLEM, plan)
    assert words in message


KNOCK_ON_EDITS = {
    "starts at hour 2.5, between two 60-minute steps": (("jobs", 5, "start_hour"), 2.5),
    "'barge', which this port does not have": (("jobs", 5, "asset"), "barge"),
    "has 0 units of station": (("jobs", 5, "units"), 0),
    "truck needs 4 units from hour 2 to hour 4, but the fleet has 3": (("fleet", "truck"), 3),
    "vessel needs 2 units from hour 4 to hour 5": (("jobs", 1, "start_hour"), 4),
    "is at call 1 (Ada) from hour 0 to hour 3, but the job runs": ((*STOPS, 0, "end_hour"), 3),
    "stops at call 6 (Flo), which has no job for vessel": ((*STOPS, 0, "call"), 6),
    "starts a reload at hour 5.5, between two steps": ((*STOPS, 1), reload(5.5, 10.5)),
    "there is an itinerary for 'barge'": (("itineraries", STATION, "asset"), "barge"),
    "needs no LNG, but has a job": (("jobs", 3), {"asset": "truck", "units": 1, "start_hour": 9}),
    "truck unit 1 begins call 3 (Cy) at hour 2, but is not ready": (
        ("itineraries", 1, "stops", 1),
        bunker(3, 2, 3, 50),
    ),
}


@pytest.mark.parametrize(("words", "edit"), KNOCK_ON_EDITS.items(), ids=KNOCK_ON_EDITS)
def test_an_edit_that_breaks_several_rules_names_its_own(plan, words, edit):
    put(plan, *edit)
    assert any(words in message for message in check(PROBLEM, plan))


def test_a_job_cannot_take_more_than_a_tank(plan):
    assert "takes 3,000 m³ from each unit of vessel" in check(with_asset(0, tank_m3=2999), plan)[0]


def bare(fleet, name, *starts):
    jobs = [{"asset": name, "units": 1, "start_hour": start} for start in starts]
    return {"fleet": {name: fleet}, "jobs": jobs}


def test_without_itineraries_vessels_may_each_give_one_tank():
    """With two vessels, 3,000 + 2,000 and 5,000 fit; with 2,001 in place of 2,000 nothing does."""
    for second, passes in ((2000, True), (2001, False)):
        calls = [Call(arrival=0, departure=99, volume_m3=m3) for m3 in (3000, second, 5000)]
        problem = Problem(calls=calls, assets=PROBLEM.assets[:1])
        assert (check(problem, bare(2, "vessel", 0, 10, 20)) == []) == passes


@pytest.mark.parametrize(
    ("berths", "fleet", "passes"),
    [(2, 1, False), (3, 1, True), (2, 2, True), (math.inf, 1, True), (math.inf, 0, False)],
)
def test_three_ships_at_once_need_three_berths(berths, fleet, passes):
    station = replace(PROBLEM.assets[2], berths=berths)
    problem = Problem(calls=[Call(arrival=0, departure=1, volume_m3=1)] * 3, assets=[station])
    assert (check(problem, bare(fleet, "station", 0, 0, 0)) == []) == passes


def test_a_job_of_countless_waves_is_refused_without_counting_them():
    truck = replace(PROBLEM.assets[1], tank_m3=1e-9)
    call = Call(arrival=0, departure=1, volume_m3=1000, assets="port")
    problem = Problem(calls=[call], assets=[truck, PROBLEM.assets[2]])
    assert check(problem, bare(1, "truck", 0)) == [
        "call 1 is served by truck, which cannot reach it"
    ]


def test_a_result_without_a_timetable_is_not_a_valid_plan():
    (message,) = check(PROBLEM, Plan(status="infeasible"))
    assert "status is infeasible" in message


def test_every_fault_of_shape_is_listed_with_its_place(plan):
    put(plan, ("fleet", "truck"), 1.5)
    put(plan, ("jobs", 1, "start_hour"), math.nan)
    put(plan, (*STOPS, 1, "kind"), "refuel")
    del plan["jobs"][2]["units"]
    with pytest.raises(InputError) as caught:
        check(PROBLEM, plan)
    assert [(fault.where, fault.key) for fault in caught.value.faults] == [
        ("plan, fleet", "truck"),
        ("plan, job 2", "start_hour"),
        ("plan, job 3", "units"),
        ("plan, itinerary 1 stop 2", "kind"),
    ]


@pytest.mark.parametrize(
    "data", [None, [], "plan.json", {}, {"fleet": {}, "jobs": [], "format": 2}]
)
def test_what_is_not_a_plan_is_bad_input(data):
    with pytest.raises(InputError):
        check(PROBLEM, data)


def paths(data, path=()):
    keys = data if isinstance(data, dict) else range(len(data)) if isinstance(data, list) else ()
    for key in keys:
        yield (*path, key)
        yield from paths(data[key], (*path, key))


@settings(max_examples=150)
@given(
    st.sampled_from([path for path in paths(valid_plan()) if path != ("itineraries",)]),
    st.sampled_from(["x", -7.5, -1e90, 10**400, math.inf, math.nan, [[]], [1], {"a": []}]),
)
def test_damage_anywhere_is_noticed_without_a_crash(path, junk):
    plan = valid_plan()
    put(plan, path, copy.deepcopy(junk))
    try:
        messages = check(PROBLEM, plan)
    except InputError as error:
        messages = error.faults
    assert messages


def test_the_checker_imports_only_the_nouns():
    allowed = {"checker", "equipment", "errors", "investment", "support", "plan", "problem"}
    for file in Path(lngmilp.checker.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                module = getattr(node, "module", node.names[0].name)
                package, _, rest = module.partition(".")
                assert package not in ("numpy", "scipy")
                assert package != "lngmilp" or rest.split(".")[0] in allowed
