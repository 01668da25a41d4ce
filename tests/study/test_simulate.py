"""The dispatcher: its rules, its blindness to the future, and the study around it."""

import csv
import json
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lngmilp
from lngmilp import Asset, Call, Closure, InputError, Passage, Problem
from lngmilp.cli.program import main
from lngmilp.report.describe.simulate import report, worst_week
from lngmilp.study.draws import draw
from lngmilp.study.simulate import planner, trials
from lngmilp.study.simulate.dispatcher import dispatch
from lngmilp.study.simulate.runs import bad_weather
from tests.support.strategies import problems

EVERY_RULE = {"closures": True, "tanks": True, "lost": True, "promise": True, "docks": True}
any_port = st.booleans().flatmap(lambda sites: problems(**EVERY_RULE, sites=sites, max_calls=5))
VESSEL = Asset(name="vessel", mode="ship", rate_m3_per_hour=100, fixed_cost=500)
TANKER = replace(VESSEL, tank_m3=100, reload_hours=3, reload_cost=40)
ONE = {"vessel": 1}


@pytest.fixture(autouse=True)
def short_searches(monkeypatch):
    """The rules hold however little the planner searches."""
    monkeypatch.setattr(planner, "_INCOME", 500)
    monkeypatch.setattr(planner, "_MOST_SAVED", 10_000)


def port(*stays, asset=VESSEL, **keys):
    """Each stay is an arrival, a departure, a volume, and perhaps a site."""
    names = ("arrival", "departure", "volume_m3", "site")
    calls = [Call(**dict(zip(names, stay, strict=False))) for stay in stays]
    return Problem(calls=calls, assets=[asset], **{"late_cost_per_hour": 100} | keys)


def stops(plan):
    return [(stop.kind, stop.start_hour) for unit in plan.itineraries for stop in unit.stops]


def begun_before(hour, plan, problem):
    """Every stop, with the ship's name in place of the call's number."""
    return [
        (unit.asset, unit.unit, replace(stop, call=stop.call and problem.calls[stop.call - 1].ship))
        for unit in plan.itineraries
        for stop in unit.stops
        if stop.start_hour < hour
    ]


def coast(size):
    """Busy random days at two sites, with tanks, trucks, a dock and a promise."""
    uniform = random.Random(1).uniform
    calls = [
        Call(
            ship=f"S{number}",
            arrival=(arrival := uniform(0, 4 * size)),
            departure=arrival + uniform(1, 9),
            volume_m3=uniform(10, 150),
            late_cost_per_hour=uniform(10, 200),
            site="AAB"[number % 3],
        )
        for number in range(size)
    ]
    vessel = replace(TANKER, tank_m3=200, max_per_call=2, speed_knots=10, cost_per_mile=1)
    truck = Asset(name="truck", mode="truck", rate_m3_per_hour=30, fixed_cost=50, cost_per_m3=1)
    return Problem(
        calls=calls,
        assets=[vessel, truck],
        closures=[Closure(start=30.5, end=50, assets="vessel", units=1)],
        passages=[Passage(("A", "B"), 20)],
        site="A",
        min_on_time=0.7,
    )


def enlarged(problem, bought):
    return {
        a.name: a.owned + bought if a.max_units is None else a.max_units for a in problem.assets
    }


@settings(max_examples=20)
@given(any_port, st.integers(1, 3), st.sampled_from([0, 1.5, 4, 48]), st.booleans())
def test_a_run_breaks_no_rule_but_by_missing_calls_or_the_promise(problem, bought, notice, upset):
    fleet = enlarged(problem, bought)
    actual = draw(problem, "a", 2, 0.5, True) if upset else problem
    plan = dispatch(problem, fleet, notice, actual, [(6, 9)] if upset else [])
    unserved = [j for j in plan.jobs if not j.asset and actual.calls[j.call - 1].volume_m3]
    broken = lngmilp.check(replace(actual, min_on_time=0), plan)
    assert len(broken) == sum(not job.lost for job in unserved)
    assert all(text.endswith("but has no job") for text in broken)


@pytest.mark.parametrize(("notice", "hour"), [(0, 61), (2.5, 40), (12, 75)])
def test_what_is_learned_later_changes_nothing_before(notice, hour):
    problem, fleet = coast(30), {"vessel": 2, "truck": 1}
    truth = dict(zip(problem.calls, draw(problem, "a", 2, 0.3).calls, strict=True))
    heard = [call for call in problem.calls if call.arrival - notice <= hour]
    rush = [
        Call(arrival=hour + notice + 0.1, departure=hour + notice + 1, volume_m3=m3, **dear)
        for m3 in (190, 390)
        for dear in [{"late_cost_per_hour": 9e6, "site": "B"}]
    ]

    def past(calls, weather, known):
        planned = replace(problem, calls=calls)
        actual = replace(problem, calls=[truth[call] if known(call) else call for call in calls])
        return begun_before(hour, dispatch(planned, fleet, notice, actual, weather), planned)

    whole = past(problem.calls, [(20, 25), (hour + notice + 1, 200)], lambda call: True)
    assert {stop.kind for *_, stop in whole} == {"bunker", "reload", "sail", "away"}
    for calls in (heard, [*rush, *heard]):
        assert past(calls, [(20, 25)], lambda call: call.arrival <= hour) == whole


@settings(max_examples=25)
@given(any_port, st.sampled_from([0, 0.7, 2]), st.integers(1, 12))
def test_calls_not_yet_heard_of_change_nothing_in_any_port(problem, notice, hour):
    calls = [replace(call, ship=f"S{number}") for number, call in enumerate(problem.calls)]
    whole, heard = (
        begun_before(hour, dispatch(known, enlarged(problem, 2), notice), known)
        for some in (calls, [call for call in calls if call.arrival - notice <= hour])
        for known in [replace(problem, calls=some)]
    )
    assert whole == heard


@pytest.mark.parametrize(("notice", "late_cost"), [(0, 300), (0.9, 300), (1, 0)])
def test_a_begun_job_is_finished(notice, late_cost):
    """Unless the second ship is known at hour 0, it waits for the first until hour 4."""
    plan = dispatch(port((0, 20, 400), (1, 2, 100)), ONE, notice)
    assert plan.costs["late"] == late_cost


@pytest.mark.parametrize(("notice", "reload"), [(1, 9), (2, 8), (3, 7)])
def test_a_reload_cannot_begin_before_its_reason_is_known(notice, reload):
    """After a sip at hour 0, a full tank is wanted at hour 10."""
    plan = dispatch(port((0, 5, 1), (10, 11, 100), asset=TANKER), ONE, notice)
    assert stops(plan)[:3] == [("bunker", 0), ("reload", reload), ("bunker", reload + 3)]


def test_crews_are_chosen_so_that_every_tank_is_used_up(monkeypatch):
    """Only 50 + 50 and 20 + 45 + 35 need no reload. The search by small changes is off."""
    monkeypatch.setattr(planner, "_PATIENCE", 0)
    stays = [(9 * n, 9 * n + 1, m3) for n, m3 in enumerate([50, 20, 45, 35, 50])]
    assert dispatch(port(*stays, asset=TANKER), {"vessel": 2}, 999).total_cost == 2 * 500


def test_stock_is_kept_for_a_ship_that_may_want_more_than_it_said():
    """The first ship took 60 for 40. The second says 40, which is what the tank then holds."""
    planned, actual = (port((0, 1, m3), (20, 21, m3), asset=TANKER) for m3 in (40, 60))
    plan = dispatch(planned, ONE, 10, actual)
    assert (plan.on_time, plan.total_cost) == (1, 540)


def test_a_needless_reload_is_paid_for():
    plan = dispatch(port((0, 1, 100), asset=TANKER), ONE, 0)
    assert (stops(plan), plan.total_cost) == ([("bunker", 0), ("reload", 1)], 540)


def test_a_vessel_sails_when_it_hears_and_comes_home_for_its_dock():
    problem = port(
        (10, 20, 1, "B"),
        asset=replace(TANKER, speed_knots=10, cost_per_mile=2),
        site="A",
        passages=[Passage(("A", "B"), 50)],
        closures=[Closure(start=100.5, end=120, units=1)],
    )
    plan = dispatch(problem, ONE, 2)
    assert stops(plan) == [("sail", 8), ("bunker", 13), ("sail", 95), ("away", 100.5)]
    assert plan.total_cost == 500 + 2 * 100


@pytest.mark.parametrize(("notice", "starts"), [(0, [22, 48]), (2, [48, 52])])
def test_bad_weather_stops_the_jobs_that_begin_once_it_is_known(notice, starts):
    plan = dispatch(port((22, 23, 400), (30, 99, 100)), ONE, notice, weather=[(24, 48)])
    assert [job.start_hour for job in plan.jobs] == starts


def test_each_year_has_so_many_days_of_bad_weather_whatever_the_calls():
    short, long = (bad_weather(port((0, hours, 1)), "a", 30) for hours in (1, 9000))
    assert long[: len(short)] == short
    assert len({span for span in short if span[1] <= 8760}) == 30
    assert bad_weather(port((0, 1, 1)), "b", 30) != short


@pytest.mark.parametrize("price", [None, 7000])
def test_a_missed_call_costs_its_price_if_it_has_one(price):
    problem = port((0, 4, 400), (1, 2, 100), max_late_hours=0, lost_call_cost=price)
    result = lngmilp.simulate(problem, fleet=ONE, notice_hours=0)
    assert (result.missed.mean, result.on_time.mean) == (1, 0.5)
    assert result.cost.mean == 500 + (price or 0)
    assert result.plan.jobs[1].lost == bool(price)


def test_the_dispatcher_pays_to_keep_a_promise():
    """The short job first is cheapest, but then both are late. The long one first is on time."""
    problem = port((0, 3, 300), (0, 0.5, 100))
    assert dispatch(problem, ONE, 0).on_time == 0
    assert dispatch(replace(problem, min_on_time=0.5), ONE, 0).on_time == 0.5


@pytest.mark.parametrize(("promise", "vessels", "cost"), [(0, 1, 800), (1, 2, 1000)])
def test_the_answer_is_the_cheapest_fleet_that_keeps_the_promise(promise, vessels, cost):
    """With foresight one vessel is always on time. Without, it is 3 hours late once."""
    problem = port((0, 20, 400), (1, 2, 100), min_on_time=promise)
    result = lngmilp.simulate(problem, notice_hours=0)
    assert (result.fleet, result.cost.mean) == ({"vessel": vessels}, cost)
    assert result.foresight_cost == result.foresight_bound == 500
    assert result.set_aside == ({"vessel": 0},)
    assert lngmilp.check(problem, result.to_dict()["plan"]) == []


@pytest.mark.parametrize(
    ("rule", "fault"),
    [({"max_late_hours": 0}, "misses calls"), ({"min_on_time": 1}, "breaks the promise")],
)
def test_foresight_is_not_called_worthless_when_it_does_better_at_the_same_cost(rule, fault):
    problem = port((0, 10, 400), (1, 2, 100), late_cost_per_hour=0, **rule)
    result = lngmilp.simulate(problem, fleet=ONE, notice_hours=0)
    assert result.cost.mean == result.foresight_cost == 500
    said = " ".join(filter(None, report(problem, result).findings))
    assert f"cannot be compared, as the dispatcher {fault}" in said


def test_a_promise_that_nothing_keeps_gets_the_most_punctual_fleet():
    result = lngmilp.simulate(port((0, 1, 100), (0, 1, 100), (5, 5.5, 100), min_on_time=1))
    assert (result.fleet, result.keeps_promise) == ({"vessel": 2}, False)
    assert result.on_time.mean == result.most_on_time == 2 / 3
    assert result.reasons
    assert not result.foresight_keeps_promise


def test_fleets_meet_the_draws_of_scenarios_on_any_workers():
    """A lone ship that leaves as planned is late by its delay, rounded up, less what it stays."""
    problem, upsets = port((0, 1, 100)), {"draws": 5, "delay_hours": 2, "keep_departure": True}
    calls = [draw(problem, f"0 draw {n}", 2, 0, True).calls[0] for n in range(1, 6)]
    late = sum(100 * (call.arrival // 1 + 2 - call.departure) for call in calls) / 5
    result = lngmilp.simulate(problem, **upsets)
    assert [r.cost.mean for r in result.fleets] == pytest.approx([500 + late, 1000 + late])
    with ThreadPoolExecutor(2) as executor:
        assert lngmilp.simulate(problem, **upsets, executor=executor) == result


def test_estimates_cut_short_say_how_many_draws_they_rest_on(monkeypatch):
    stop, run_fleet = threading.Event(), trials.run_fleet

    def run_until_the_fourth(problem, conditions, which, halt):
        if which[1] < 4:
            return run_fleet(problem, conditions, which, halt)
        return stop.set()

    monkeypatch.setattr(trials, "run_fleet", run_until_the_fourth)
    result = lngmilp.simulate(port((0, 1, 100)), delay_hours=2, stop=stop)
    assert [record.cost.draws for record in result.fleets] == [3, 3]
    assert "3 of the 20 draws" in result.warnings[0]


def test_the_worst_week_has_the_most_late_calls():
    problem = port(*((24 * day + 5, 24 * day + 5, 100) for day in (0, 20, 23, 26, 28)))
    assert worst_week(problem, dispatch(problem, ONE, 48)) == ((20 * 24, 27 * 24), 3)
    # Madrid's clocks go forward on 30 March, so day 20 begins an hour sooner.
    dated = replace(problem, start_date=date(2025, 3, 20), timezone="Europe/Madrid")
    assert worst_week(dated, dispatch(dated, ONE, 48))[0][0] == 20 * 24 - 1


@pytest.mark.parametrize(
    "wrong", [{"notice_hours": -1}, {"weather_days": 366}, {"draws": 0}, {"fleet": {"barge": 1}}]
)
def test_bad_arguments_are_named(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        lngmilp.simulate(port((0, 1, 100)), **wrong)


def test_the_command_answers_in_words_and_files(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("calls.csv").write_text("arrival,departure,volume_m3\n0,20,400\n1,2,100\n")
    asset = 'name = "vessel"\nmode = "ship"\nrate_m3_per_hour = 100\nfixed_cost = 500'
    Path("port.toml").write_text(f"late_cost_per_hour = 100\n[[asset]]\n{asset}")
    command = ["simulate", "calls.csv", "--port", "port.toml", "--workers", "1", "--notice-hours"]
    outs = [word for name in ("a.json", "a.csv", "a.html") for word in ("--out", name)]
    assert main([*command, "0", "--min-on-time", "0.9", *outs]) == 0
    assert "keeps the promise of 90% is 2 × vessel" in " ".join(capsys.readouterr().out.split())
    assert json.loads(Path("a.json").read_text())["on_time"]["mean"] == 1
    rows = list(csv.DictReader(Path("a.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [float(row["cost.mean"]) for row in rows] == [800, 1000, 1500]
    assert "Cost against punctuality" in Path("a.html").read_text(encoding="utf-8")
    for flag in ("--min-on-time", "--weather-days"):
        assert main([*command, "0", flag, "400"]) == 2
        assert flag in capsys.readouterr().err


def test_a_study_that_runs_no_fleet_still_says_that_foresight_dropped_the_promise(unhurried):
    """A job of 2 hours ends an hour late: 500 for the vessel, and 100 for the hour."""
    problem, stop = port((0, 1, 200), min_on_time=1), threading.Event()

    def halt(now):
        if now.stage == "the calls as given":
            stop.set()

    cut = lngmilp.simulate(problem, delay_hours=1, stop=stop, progress=halt)
    assert (cut.status, cut.foresight_cost, cut.foresight_keeps_promise) == ("unknown", 600, False)
    none = lngmilp.simulate(replace(problem, max_late_hours=0))
    assert (none.status, none.foresight_keeps_promise) == ("infeasible", False)
