"""What the nouns refuse, what they warn of, and the period."""

import math
import os
import subprocess
import sys
from dataclasses import replace

import pytest

from lngmilp import Asset, Call, Closure, InputError, Passage, Problem
from tests.checker.test_coast import COAST, VESSEL

TRUCK = Asset(name="truck", mode="truck", rate_m3_per_hour=40, annual_cost=8760)
CALL = Call(arrival=30, departure=40, volume_m3=100)
PORT = Problem(calls=[CALL], assets=[TRUCK], late_cost_per_hour=1)

REFUSED = [
    (PORT, {"min_on_time": 95}, "min_on_time: got 95; expected a share from 0 to 1"),
    (PORT, {"min_on_time": -0.1}, "min_on_time: got -0.1"),
    (CALL, {"late_cost_per_call": -1}, "late_cost_per_call: got -1"),
    (Closure(daily="22:00-06:00"), {"units": 1}, "units: a daily closure stops every unit"),
    (COAST.closures[0], {"units": 0.5}, "units: got 0.5; expected a whole number"),
    (TRUCK, {"speed_knots": 30}, "speed_knots: only a vessel"),
    (TRUCK, {"mode": "ship", "speed_knots": 9}, "speed_knots: a vessel that sails needs a tank"),
    (VESSEL, {"speed_knots": 0}, "speed_knots: got 0; expected a number above 0$"),
    (VESSEL, {"speed_knots": None}, "cost_per_mile: it does not sail"),
    (COAST.passages[0], {"nautical_miles": -5}, "nautical_miles: got -5"),
    (COAST.passages[0], {"between": ["Alva", " Alva"]}, "to its own start"),
    (COAST.passages[0], {"between": "AB"}, "between: got 'AB'; expected two sites"),
    (COAST, {"calls": [replace(CALL, site="Cave")]}, "no passage or asset reaches; did you mean"),
    (COAST, {"assets": [replace(VESSEL, site="Alba")]}, "no passage starts; did you mean 'Alva'"),
    (COAST, {"closures": [Closure(start=0, end=1, sites="Bray")]}, "closure 1, sites: got 'Bray'"),
    (COAST, {"site": None}, "asset 'vessel', site: missing"),
    (COAST, {"passages": [Passage(["Alva", "Cove"], 1e14), COAST.passages[0]]}, "2,000,000 steps"),
    (CALL, {"volume_m3": math.inf}, "expected a finite volume"),
    (CALL, {"volume_m3": -1}, "expected a volume, 0 or more$"),
    (CALL, {"volume_m3": 1e200}, "expected a volume, 0 or more, of at most 100 digits"),
    (TRUCK, {"rate_m3_per_hour": 1e-200}, "not as small as 1e-100"),
]


@pytest.mark.parametrize(("noun", "keys", "words"), REFUSED, ids=[words for *_, words in REFUSED])
def test_bad_input_is_named(noun, keys, words):
    with pytest.raises(InputError, match=words):
        replace(noun, **keys)


LATER = replace(CALL, arrival=166, departure=170)
WARNED = {
    "span 136 hours (6 days), but period_hours is 24": {"calls": [CALL, LATER], "period_hours": 24},
    "period_hours is 24 (1 day),": {"calls": [CALL, LATER], "period_hours": 24},
    "period_hours is 6 (0.25 days),": {"calls": [CALL, LATER], "period_hours": 6},
    "owned_until = 5, which is read as that calendar year": {
        "assets": [replace(TRUCK, owned=1, owned_until=5)]
    },
    "without a [[passage]]": {"closures": [Closure(start=0, end=1, sites="Brae")]},
    "lateness is free": {"late_cost_per_hour": 0},
    "lateness costs the same": {"late_cost_per_hour": 0, "late_cost_per_call": 9},
}


@pytest.mark.parametrize(("words", "keys"), WARNED.items(), ids=WARNED)
def test_what_is_suspect_gets_a_warning(words, keys):
    (warning,) = replace(PORT, **keys).warnings
    assert words in warning


def test_what_is_sound_gets_none():
    assert replace(PORT, calls=[CALL, LATER], period_hours=112).warnings == ()
    assert replace(PORT, late_cost_per_hour=0, min_on_time=1).warnings == ()


def test_fewer_calls_keep_the_period_of_the_whole_log():
    whole = replace(PORT, calls=[CALL, LATER], min_period_hours=8760)
    assert PORT.period == 24
    assert replace(whole, calls=[CALL]).unit_costs == (8760,)
    assert replace(whole, period_hours=240).period == 240


def test_utc_needs_no_time_zone_database_and_another_zone_says_what_to_install(tmp_path):
    (tmp_path / "calls.csv").write_text("arrival,stay_hours,volume_m3\n2027-01-01T08:00Z,9,50\n")
    script = """
import sys
sys.modules["tzdata"] = None
import dataclasses, lngmilp
from lngmilp.cli.program import main
assert main(["solve", "calls.csv", "--out", "plan.html"]) == 0
rows = [{"ETA (Europe/Oslo)": "2027-01-01 08:00", "stay_hours": 9, "volume_m3": 50}]
try:
    lngmilp.read(rows)
except lngmilp.InputError as error:
    print(error)
dataclasses.replace(lngmilp.read("calls.csv"), timezone="Europe/Oslo")
"""
    env = os.environ | {"PYTHONTZPATH": ""}
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert (tmp_path / "plan.html").exists(), done.stderr
    assert "pip install tzdata" in done.stdout.splitlines()[-1]
    assert "pip install tzdata" in done.stderr.splitlines()[-1]


def coast(passages, truck_at="Brae", calls_at="Alva Brae Cove"):
    return replace(
        PORT,
        calls=[replace(CALL, site=site) for site in calls_at.split()],
        assets=[replace(TRUCK, site=truck_at), replace(VESSEL, site="Alva")],
        passages=[Passage(ends.split("-"), 10) for ends in passages.split()],
    )


@pytest.mark.parametrize(
    ("keys", "start", "end"),
    [
        (
            ["Alva-Brae Brea-Cove"],
            "no asset is at 'Cove'",
            "'Brae' and 'Brea' meant to be one site?",
        ),
        (["Alva-Brae Dale-Cove"], "no asset is at 'Cove'", "each asset's site"),
        (["Alva-Brae Brae-Cove", "Brea"], "asset 'truck', at 'Brea'", "meant to be one site?"),
        (["Alva-Brea Alva-Cove"], "a passage ends at 'Brea'", "did you mean 'Brae'?"),
    ],
)
def test_a_site_that_is_cut_off_gets_a_warning(keys, start, end):
    (warning,) = coast(*keys).warnings
    assert warning.startswith(start) and warning.endswith(end)


def test_one_site_in_two_cases_is_refused():
    with pytest.raises(InputError, match="'Brae' and 'brae' differ only in case"):
        coast("Alva-Brae brae-Cove")


def test_junctions_terminals_and_fewer_calls_get_no_warning():
    for calls_at in ("Pier1 Pier2", "Pier1", ""):
        assert coast("Alva-Fork Fork-Pier1 Fork-Pier2", "Pier2", calls_at).warnings == ()
    assert coast("Alva-Cove").warnings == ()  # Brae has a truck, and needs no passage
