"""Logs of other shapes: JSON, several files, durations, events, ranges, and demand."""

import csv
import io
import itertools
import json
import random
import re
from pathlib import Path

import pytest

import lngmilp
from lngmilp.cli.program import main
from lngmilp.files import load
from lngmilp.files.formats import opening
from lngmilp.files.steps import calls as last_step
from lngmilp.files.steps import rows as kept_rows
from lngmilp.files.write import calls_csv
from tests.support.file_tools import (
    HEADER,
    VESSEL,
    file,
    places,
    port,
    read,
    refusal,
    stays,
    timetable,
    warned,
)

VISITS = [
    {"vessel": {"name": "Ada"}, "berths": [{"eta": 8, "etd": 17}], "m3": 1.125, "assets": ["ship"]},
    {
        "vessel": {"name": "\ud83d"},
        "berths": [{"eta": 9, "etd": 12}, {}],
        "m3": 7,
        "x": float("nan"),
    },
]
PATHS = '[columns]\narrival = "berths.0.eta"\ndeparture = "berths.0.etd"'


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(VISITS),
        json.dumps(VISITS, indent=2).encode("utf-16"),
        "\r\n\r\n".join(map(json.dumps, VISITS)),
        json.dumps({"count": 2, "errors": [], "links": [{"a": 1}], "data": {"visits": VISITS}}),
    ],
)
def test_the_shapes_of_json(text):
    problem = read(text, PATHS)
    assert stays(problem) == [(8, 17, 1.125), (9, 12, 7)]
    assert [(c.ship, c.assets) for c in problem.calls] == [("Ada", ("ship",)), ("\ufffd", None)]


def test_json_of_one_call_of_none_and_of_two_logs():
    assert stays(read(json.dumps(VISITS[0]), PATHS)) == [(8, 17, 1.125)]
    assert read("[]", PATHS).calls == read('{"calls": []}').calls == ()
    two = json.dumps({"a": VISITS[:1], "b": VISITS[1:]})
    assert 'sheet = "a"' in str(refusal(two, PATHS))
    assert stays(read(two, PATHS + '\nsheet = "b"')) == [(9, 12, 7)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[{"eta": 1,\n"etd": }]', "line 2, column 8: not valid JSON"),
        ('[{"eta": 1},\n]', "a comma after the last item"),
        ('[{"eta": 1, // Ada\n"etd": 2}]', "a comment"),
        (
            '{"eta": 1, "etd": 2, "m3": 3}\n\n{"eta": 1, "etd": 2, "m3": NaN}',
            "row 3, m3: got 'NaN'",
        ),
        ('[{"eta": 1, "etd": 2, "m3": 1e999}]', "finite"),
        ('[{"eta": 1, "etd": 2, "m3": 3, "m3": 4}]', "'m3' is given twice"),
        ('[{"eta": 1, "etd": 2, "m3": 3}, 5]', "row 2: got int"),
        ('[{"eta": ' + "9" * 5000 + "}]", "thousands of digits"),
        ("[" * 10**5, "levels of nesting"),
        ('[{"eta": 1, "etd": 2, "m3": 3, "x": ' + "[" * 99 + "]" * 99 + "}]", "levels of nesting"),
    ],
    ids=range(10),
)
def test_json_that_is_refused(text, message):
    assert message in str(refusal(text))


@pytest.mark.parametrize("orient", ["records", "table", "columns"])
def test_json_as_pandas_writes_it(orient):
    frame = pytest.importorskip("pandas").read_csv(file(HEADER + "A,0,4,9\nB,1,5,8"))
    assert stays(read(frame.to_json(orient=orient))) == [(0, 4, 9), (1, 5, 8)]
    assert "no such column" in str(refusal(frame.to_json(orient="split")))


def test_no_value_of_json_is_taken_for_a_header():
    call = {"ship": "A", "eta": 0, "etd": 4, "m3": 9}
    assert places(refusal(json.dumps([{"ship": "Date", "x": "Time"}, call])))[0] == (1, "eta")


def test_the_advice_for_json_is_about_its_array():
    features = [{"properties": {"eta": "08:00", "etd": "17:00"}}] * 2
    message = str(refusal(text := json.dumps({"type": "x", "features": features})))
    assert stays(read(text, message[message.index("[columns]") :])) == [(8, 17, 500)] * 2


def several(*texts, keys=""):
    return lngmilp.read([file(t, name) for t, name in zip(texts, "abc", strict=False)], port(keys))


def test_each_file_is_read_in_its_own_way():
    problem = several(
        HEADER + "Ada,03/14/2025 8:00,03/14/2025 9:00,2.5",
        "m3;Vessel;ETA;ETD\n1,5;Bea;13/03/2025 6:00;13/03/2025 7:00",
        '[{"eta": "2025-03-15T08:00Z", "stay_hours": 2, "volume_t": 9}]',
    )
    assert stays(problem) == [(32, 33, 2.5), (6, 7, 1.5), (56, 58, 20)]
    assert (problem.source.name, problem.source.rows_read, problem.calls[2].ship) == (
        "a, b, c",
        3,
        "3",
    )


def test_one_file_settles_the_order_for_another_that_is_written_alike():
    unsure = HEADER + "Ada,03/04/2025 8:00,03/04/2025 9:00,9"
    problem = several(unsure, unsure.replace("03/", "13/"))
    assert str(problem.start_date) == "2025-04-03" and '"dmy", as in b' in warned(problem)
    with pytest.raises(lngmilp.InputError, match="date_order"):
        several(unsure, unsure.replace("03/04/", "13.04."))


def test_a_named_column_must_be_in_some_file():
    keys = '[columns]\narrival = "Inn"'
    problem = several("Inn,ETD,m3\n0,4,9", "ETA,ETD,m3\n1,5,9", keys=keys)
    assert stays(problem) == [(0, 4, 9), (1, 5, 9)] and "'ETA' is taken for arrival" in warned(
        problem
    )
    with pytest.raises(lngmilp.InputError, match="names 'Inn'"):
        several("ETA,ETD,m3\n0,4,9", "ETA,ETD,m3\n1,5,9", keys=keys)


def test_faults_and_limits_of_several_files(monkeypatch):
    with pytest.raises(lngmilp.InputError, match=r"a, row 2, volume_m3.*\nb, row 3, arrival"):
        several(HEADER + "A,0,4,x", HEADER + "A,0,4,9\nB,x,4,9")
    with pytest.raises(lngmilp.InputError, match="b: its times have no dates"):
        several(HEADER + "A,2025-03-14,2025-03-15,9", HEADER + "A,0,4,9")
    monkeypatch.setattr(kept_rows, "MAX_CALLS", 3)
    with pytest.raises(lngmilp.InputError, match="100,000 calls"):
        several(*[HEADER + "A,0,4,9\n" * 2] * 2)
    monkeypatch.setattr(opening, "MAX_BYTES", 50)
    with pytest.raises(lngmilp.InputError, match="together"):
        several(HEADER, HEADER)


def test_commands_take_several_files(tmp_path, monkeypatch, capsys):
    """One vessel at 1,000, and two hours at 10 for each call."""
    monkeypatch.chdir(tmp_path)
    for name, text in {"a.csv": HEADER + "A,0,4,1000", "b.csv": "ETA;ETD;m3\n9;12;1000"}.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "port.toml").write_text(f"late_cost_per_hour = 1\n{VESSEL}")

    def run(command, *more):
        assert main([command, "a.csv", "b.csv", *more, "--port", "port.toml", "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    assert run("solve", "--out", "plan.json")["total_cost"] == 1040
    assert run("check", "plan.json")["total_cost"] == 1040
    assert run("sweep", "--vary", "vessel.fixed_cost=0")["runs"][0]["total_cost"] == 40
    assert main(["calls", "a.csv", "./a.csv"]) == 2 and "given twice" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("header", "cell", "hours"),
    [
        ("stay_hours", "7.5", 7.5),
        ("stay_hours", "30:15", 30.25),
        ("stay_hours", "0930", 9.5),
        ("stay_hours", "1d 4h", 28),
        ("stay_hours", "90 min", 1.5),
        ("stay_hours", "1,5 h", 1.5),
        ("stay_hours", "1h30", 1.5),
        ("stay_hours", "2h 15m", 2.25),
        ("stay_hours", "1 day, 4:30:00", 28.5),
        ("stay_hours", "2 days and 3 hours", 51),
        ("stay_hours", "P1DT4H30M", 28.5),
        ("stay_hours", "1.04:00:00", 28),
        ("Stay (days)", "1,25", 30),
        ("Stay (days)", "6 h", 6),
        ("Duration [min]", "540", 9),
        ("Hours in port", "9", 9),
        ("Liegezeit (Tage)", "2", 48),
        ("Time in port (dd:hh:mm)", "01:04:30", 28.5),
        ("Duration (hh.mm)", "9.30", 9.5),
    ],
)
def test_a_duration_replaces_the_departure(header, cell, hours):
    problem = read(f"ETA;{header};m3\n2025-03-30 01:00;{cell};9", 'timezone = "Europe/Oslo"')
    assert (stays(problem), problem.warnings) == ([(1, 1 + hours, 9)], ())
    assert stays(read(f"ETA;{header};m3\n08:00;{cell};9")) == [(8, 8 + hours, 9)]


@pytest.mark.parametrize("cell", ["", "-2", "soon", "3 months", "1d 4", "9:75", "1e8", "inf"])
def test_what_is_no_duration(cell):
    assert places(refusal(f"ETA,stay_hours,m3\n2025-03-30 01:00,{cell},9")) == [(2, "stay_hours")]


def test_a_duration_beside_a_departure_or_without_a_unit():
    assert stays(read("ETA,ETD,stay_hours,m3\n1,4,x,9\n1,,7,9")) == [(1, 4, 9), (1, 8, 9)]
    assert stays(read("ETA,ETD,Stay,m3\n1,4,7,9", '[columns]\nstay_hours = "Stay"')) == [(1, 8, 9)]
    assert "'Stay' has no unit" in warned(read("ETA,Stay,m3\n1,7,9"))


EVENTS = """
[columns]
ship = "Name"
time = "When"
event = "What"
[events]
arrival = ["IN", "berthed"]
departure = "OUT"
"""
ANY = "[[demand]]\nvolume_m3 = 5\n"


def test_events_are_paired_in_any_order_and_across_files():
    """Ada is in port at first, misses a departure, and shifts berth at 30. Bea never leaves."""
    rows = ["Ada,OUT,1", "Ada,IN,5", "ADA,in,20", "Ada,PILOT,x", "Ada,OUT,30", "Ada,Berthed,30"]
    rows += ["Ada,OUT,40", "Bea,IN,7", "Cid,IN,8", "Cid,OUT,9"]
    for seed in range(20):
        random.Random(seed).shuffle(rows)
        halves = ("\n".join(["Name,What,When", *half]) for half in (rows[:5], rows[5:]))
        problem = several(*halves, keys=EVENTS + ANY)
        assert stays(problem) == [(8, 9, 5), (20, 30, 5), (30, 40, 5)]
        assert "3 in the log (2 without a departure, 1 without an arrival)" in warned(problem)
        assert (problem.source.rows_filtered, problem.source.rows_merged) == (4, 3)


def test_the_arrival_chooses_the_rule_and_either_event_may_give_the_volume():
    log = "Name,Type,What,When,volume_m3\nA,ferry,IN,1,\nA,,OUT,2,7\nB,tug,IN,x,\n"
    log += "C,ferry,IN,3,\nC,,OUT,4,"
    assert stays(read(log, EVENTS + ANY + 'ship_type = "ferry"')) == [(1, 2, 7), (3, 4, 5)]
    assert places(refusal(log, EVENTS)) == [(4, "When"), (5, "volume_m3")]


def test_events_with_the_date_apart_read_back_as_printed():
    keys = EVENTS.replace('"When"', '["Day", "When"]') + ANY
    problem = read("Name,What,Day,When\nA,OUT,15.3.2025,0600\nA,IN,14.3.2025,2200", keys)
    assert timetable(problem) == [("A", "14 22:00", "15 06:00", 5)]
    assert read(calls_csv(problem), keys) == problem


LOG = """\
Ship;Type;LOA;Status;ETA (Z);ETD (Z)
Aida Uno;Cruise;119,9;ok;31/12/2022 22:59;01/01/2023 08:00
Aida Due;Cruise;120;ok;31/12/2022 23:00;01/01/2023 08:00
Bea;Ferry;200 m;Cancelled;02/01/2023 08:00;02/01/2023 09:00
Cid;Cruise;300,5;ok;03/01/2023 22:59;04/01/2023 08:00
Dot;Ferry;;ok;03/01/2023 23:00;04/01/2023 08:00
"""
OSLO = 'timezone = "Europe/Oslo"\n'


@pytest.mark.parametrize(
    ("keys", "ships"),
    [
        ("[keep]\nLOA = { min = 120 }", "Due Bea Cid"),
        ("[keep]\nLOA = { min = 120, max = 200 }", "Due Bea"),
        ("[drop]\nLOA = { max = 120 }", "Bea Cid Dot"),
        ('[keep]\n"ETA (Z)" = { min = "2023-01-01", max = "2023-01-03" }', "Due Bea Cid"),
        ("[keep]\narrival = { min = 2023-01-02T09:00:00, max = 2023-01-04 }", "Bea Cid Dot"),
        ('[drop]\nStatus = ["cancel*", "Postponed"]\nLOA = ""', "Uno Due Cid"),
        ('[keep]\nType = "Cruise"\n[drop]\nShip = "Aida*"', "Cid"),
    ],
)
def test_rows_are_chosen_by_ranges_and_dropped(keys, ships):
    problem = read(LOG, f"{OSLO}{keys}\n{ANY}")
    assert [call.ship.split()[-1] for call in problem.calls] == ships.split()
    assert ("row 6: [" in warned(problem)) == ("LOA = {" in keys)
    assert "Postponed" not in warned(problem)


def test_a_range_may_hold_negative_numbers_or_dates_with_no_time():
    log = "ETA,ETD,m3,Lon,Filed (UTC)\n0,4,9,-70.5,2023-01-01\n0,4,8,-20,2024-01-01\n"
    for keys in ("Lon = { min = -71, max = -70 }", '"Filed (UTC)" = { max = 2023-12-31 }'):
        problem = read(log, f'timezone = "America/New_York"\n[keep]\n{keys}')
        assert (stays(problem), problem.warnings) == ([(0, 4, 9)], ())


def test_a_range_does_not_guess_the_decimal_mark():
    assert "decimal = " in str(
        refusal('ETA,ETD,m3,GT\n0,4,9,"45,000"', "[keep]\nGT = { min = 500 }")
    )


def test_demand_by_name_and_by_size():
    rules = """
    [[demand]]
    ship = ["AIDA*", "Dot"]
    ship_type = "Cruise"
    volume_t = { column = "loa", times = 0.9, min = 108 }
    [[demand]]
    ship = ["Bea", "Cid"]
    volume_m3 = { column = "LOA", times = 7, max = 2000 }
    """
    problem = read(LOG, rules)
    assert [call.volume_m3 for call in problem.calls] == pytest.approx([240, 240, 1400, 2000])
    assert "named Bea or Cid take 7 × LOA m³ a call, at most 2,000" in problem.source.rules[1]
    assert places(refusal(LOG, rules.replace('"Cid"', '"Dot"'))) == [(6, "LOA")]


def test_merging_and_thinning_agree_with_a_slow_count():
    for seed in range(90):
        rng = random.Random(seed)
        gap, days = rng.randrange(4), rng.randrange(3)
        rows = [
            (rng.choice("AB"), t := rng.randrange(99), t + rng.randint(1, 12), n)
            for n in range(1, 9)
        ]
        visits = list(rows)
        while near := [
            (v, w)
            for v, w in itertools.combinations(visits, 2)
            if v[0] == w[0] and max(v[1], w[1]) - min(v[2], w[2]) <= gap
        ]:
            v, w = near[0]
            visits[visits.index(v)] = (v[0], min(v[1], w[1]), max(v[2], w[2]), v[3])
            visits.remove(w)
        taken = []
        for visit in sorted(visits, key=lambda v: v[1]):
            taken += [visit] * all(visit[1] - t[1] >= 24 * days for t in taken if t[0] == visit[0])
        csv.writer(text := io.StringIO()).writerows([("ship", "ETA", "ETD", "N"), *rows])
        keys = f'merge_gap_hours = {gap}\n[[demand]]\nvolume_m3 = {{ column = "N" }}'
        keys += f"\ndays_between = {days}"
        problem = read(text.getvalue(), keys)
        assert stays(problem) == [visit[1:] for visit in visits if visit in taken], seed
        assert problem.source.rows_merged == len(rows) - len(visits)


def test_stays_that_touch_are_counted_and_own_volumes_are_not_merged():
    log = HEADER + "A,0,4,\nA,4,6,\nA,5,9,\nA,10,11,\nB,0,4,7\nB,4,6,7\n"
    assert "rows 3, 4: stays that overlap" in warned(problem := read(log, ANY))
    assert "2 in the log" in warned(problem) and len(problem.calls) == 6
    problem = read(log, f"merge_gap_hours = 0\n{ANY}")
    assert stays(problem) == [(0, 9, 5), (10, 11, 5), (0, 4, 7), (4, 6, 7)]
    assert "merge_gap_hours" not in warned(problem)


def test_the_limit_is_on_calls_and_not_on_the_rows_that_make_them(monkeypatch):
    for module in (kept_rows, last_step):
        monkeypatch.setattr(module, "MAX_CALLS", 2)
    log = "ship,ETA,ETD\n" + "".join(f"A,{hour},{hour + 1}\n" for hour in range(0, 10, 2))
    assert stays(read(log, f"merge_gap_hours = 1\n{ANY}")) == [(0, 9, 5)]
    assert "100,000 calls" in str(refusal(log, f"merge_gap_hours = 0\n{ANY}"))


SIZED = """merge_gap_hours = 0
[keep]
LOA = { min = 100 }
[[demand]]
days_between = 0
volume_m3 = { column = "LOA", times = 2, max = 900 }
"""


@pytest.mark.parametrize(
    ("key", "value", "old"),
    [
        ("merge_gap_hours", 2, "hours = 0"),
        ("days_between", 1, "between = 0"),
        ("demand.1.days_between", 1, "between = 0"),
        ("demand.volume_m3.times", 3, "times = 2"),
        ("demand.1.volume_m3.max", 7, "max = 900"),
        ("keep.LOA.min", 50, "min = 100"),
    ],
)
def test_a_sweep_varies_the_numbers_of_a_recipe(key, value, old):
    log = "ship,ETA,ETD,LOA\nA,0,4,120\nA,5,9,120\nB,0,4,90\n"
    inputs = load(file(log), port(SIZED))
    edited = SIZED.replace(old, f"{old.split()[0]} = {value}")
    assert inputs.problem({key: value}) == read(log, edited) != inputs.problem()
    assert inputs.problem() == read(log, SIZED)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("merge_gap_hours = -1", "0 or more"),
        (ANY + "merge_gap_hours = 1", "top of the file"),
        ("[keep]\nship = { mini = 1 }", "did you mean 'min'"),
        ("[keep]\nship = { min = 2, max = 1 }", "min at most max"),
        ("[keep]\nship = { min = 2, max = 2025-01-01 }", "two numbers or two dates"),
        ('[drop]\nship = { min = "03/04/2025" }', "written as 2025-03-30"),
        ('[drop]\nship = { min = "12" }', "without quotes"),
        ("[[demand]]\nvolume_m3 = { times = 2 }", "expected a header"),
        ('[[demand]]\nvolume_m3 = { column = "a", min = 2, max = 1 }', "at least min"),
        ('[events]\narrival = "IN"', "[events], departure: missing"),
        ('[events]\narrival = "IN"\ndeparture = "in"', "means arrival too"),
        ("[columns]\nsheet = []", "a list of names"),
    ],
)
def test_one_fault_in_a_recipe(keys, message):
    (fault,) = refusal(HEADER, keys).faults
    assert message in str(fault)


MANUAL = Path(__file__).parents[2] / "docs" / "logs.md"


def blocks(section):
    return re.findall(r"```\w+\n(.*?)```", section, re.DOTALL)


def test_the_recipes_of_the_manual_print_what_they_show():
    """A recipe's blocks are its logs, its keys, and the calls."""
    recipes = MANUAL.read_text(encoding="utf-8").partition("## If it stops")[0].split("\n### ")[1:]
    assert recipes
    for *logs, keys, printed in map(blocks, recipes):
        files = [file(log, f"{number}.csv") for number, log in enumerate(logs, 1)]
        assert calls_csv(lngmilp.read(files, port(keys))) == printed


def test_the_walk_through_the_manual_shows_what_is_printed(tmp_path, monkeypatch, capsys):
    log, unmapped, keys, skipping, *_ = blocks(MANUAL.read_text(encoding="utf-8"))
    monkeypatch.chdir(tmp_path)
    Path("log.csv").write_text(log, encoding="utf-8")
    Path("port.toml").write_text(keys, encoding="utf-8")
    for session in (unmapped, skipping):
        typed, _, shown = session.removeprefix("$ ").partition("\n")
        main(typed.split()[1:])
        out, err = capsys.readouterr()
        assert err + out == shown
