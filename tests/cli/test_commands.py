"""The commands demo, init, solve and check, run in this process."""

import csv
import json
import math
import re
import shlex
import signal
import sys
import threading
import time
from pathlib import Path

import pytest

import lngmilp
from lngmilp.cli import common
from lngmilp.cli.program import COMMANDS, _parse, main
from lngmilp.examples import FOLDER
from lngmilp.solver import Findings, search_from
from lngmilp.study import advised

PORT = """\
currency = "EUR"
late_cost_per_hour = 100
[[asset]]
name = "vessel"
mode = "ship"
rate_m3_per_hour = 500
fixed_cost = 1000
cost_per_hour = 10
"""
# Two 2-hour jobs, both due at hour 3. One vessel: 1,000 + 4 × 10 + 100 for an hour late.
CALLS = "ship,arrival,departure,volume_m3\nAda,0,3,1000\nBea,0,3,1000\n"
SOLVE = "solve calls.csv --port port.toml"
CHECK = "check calls.csv plan.json --port port.toml"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line in a folder that holds CALLS and PORT; give (code, stdout, stderr)."""
    monkeypatch.chdir(tmp_path)
    Path("calls.csv").write_text(CALLS)
    Path("port.toml").write_text(PORT)
    return lambda line: (main(shlex.split(line)), *capsys.readouterr())


@pytest.fixture
def no_solving(monkeypatch):
    monkeypatch.setattr(advised, "search_from", lambda *_, **__: pytest.fail("it began to solve"))


def folder():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def rows(name):
    return list(csv.DictReader(Path(name).read_text("utf-8-sig").splitlines()))


def prose(text):
    return " ".join(text.split())


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples_that_parse(run, command):
    code, out, _ = run(f"{command} --help")
    examples = re.findall(rf"lngmilp ({command}\b[^>|\n]*)", out.partition("example:")[2])
    assert code == 0
    assert examples
    for example in examples:
        assert _parse(shlex.split(example.removesuffix("\\"))).run


def test_version(run):
    assert run("--version") == (0, f"lngmilp {lngmilp.__version__}\n", "")


def test_no_command_shows_the_commands(run):
    code, out, err = run("")
    assert (code, out) == (2, "")
    assert all(command in err for command in COMMANDS)


def test_the_answer_leads_with_the_decision(run):
    code, out, err = run(SOLVE)
    assert code == 0
    assert out.splitlines()[:2] == [
        "Buy 1 × vessel, at a total cost of 1,140 EUR over 24 h.",
        "Proven optimal: no plan costs less.",
    ]
    assert "50% on time (1 late, by up to 1 h).\nWaiting: 1 h on average, 2 h at most." in out
    assert "illustrative" not in out + err
    assert err == "calls.csv: 2 rows read, 0 filtered out, 2 used.\n"


def test_json_is_alone_on_standard_output(run):
    Path("port.toml").write_text(PORT.replace("late_cost_per_hour = 100", ""))
    code, out, err = run(f"{SOLVE} --json --out plan.json")
    assert (code, json.loads(out)["total_cost"]) == (0, 1040)
    assert json.loads(out) == json.loads(Path("plan.json").read_text())
    assert "warning: lateness is free" in err


@pytest.mark.parametrize("flag", ["", "--json"])
def test_the_built_in_port_is_called_illustrative_once(run, flag):
    _, out, err = run(f"solve calls.csv {flag}")
    assert (out + err).count("illustrative") == 1
    assert "lngmilp init" in prose(err if flag else out)


def test_a_given_fleet_is_paid_in_full_and_not_called_the_best(run):
    _, out, _ = run(f"{SOLVE} --fleet vessel=3")
    assert "3,040 EUR" in out
    assert "no plan with the given fleet costs less" in out


def test_no_calls_cost_nothing(run):
    Path("calls.csv").write_text("arrival,departure,volume_m3\n")
    code, out, _ = run(f"{SOLVE} --out plan.csv")
    assert (code, rows("plan.csv")) == (0, [])
    assert out.startswith("Buy nothing, at a total cost of 0 EUR")


def test_every_kind_of_output(run):
    starts = {"a.HTML": b"<!", "a.png": b"\x89PNG", "a.svg": b"<?xml", "a.pdf": b"%PDF"}
    outs = " ".join(f"--out {name}" for name in [*starts, "jobs.csv"])
    assert run(f"{SOLVE} {outs} --itineraries units.csv")[0] == 0
    for name, start in starts.items():
        assert Path(name).read_bytes().startswith(start)
    assert [row["ship"] for row in rows("jobs.csv")] == ["Ada", "Bea"]
    assert [(row["unit"], float(row["start_hour"])) for row in rows("units.csv")] == [
        ("1", 0),
        ("1", 2),
    ]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("slove", "did you mean 'solve'"),
        ("solve", "CALLS"),
        ("solve nowhere.csv --out old.json", "nowhere.csv"),
        ("solve calls.csv --port nowhere.toml --out old.json", "nowhere.toml"),
        ("solve port.toml --out old.json", "port.toml"),
        (f"{SOLVE} --timelimit 5", "did you mean '--time-limit'"),
        (f"{SOLVE} --time-limit 0", "above 0"),
        (f"{SOLVE} --time-limit nan", "above 0"),
        (f"{SOLVE} --gap 5%", "0.01 for 1%"),
        (f"{SOLVE} --fleet vessel", "vessel=3"),
        (f"{SOLVE} --fleet vessel=1.5", "whole numbers"),
        (f"{SOLVE} --fleet vessel=1 --fleet vessel=2", "named twice"),
        (f"{SOLVE} --out old.json --out ./calls.csv", "input file"),
        (f"{SOLVE} --itineraries calls.csv", "input file"),
        (f"{SOLVE} --out plan.docx", ".json, .csv"),
        (f"{SOLVE} --out nowhere/plan.json", "no folder 'nowhere'"),
        (f"{SOLVE} --out .", "is a folder"),
        (f"{SOLVE} --out a.csv --itineraries a.csv", "two files"),
        ("demo --out plan", ".json, .csv"),
        ("check calls.csv old.json", "old.json"),
        ("check calls.csv nowhere.json", "nowhere.json"),
        ("init", "already exists"),
        ("init calls.csv", "is a file"),
    ],
)
def test_bad_usage_is_refused_before_solving_and_touches_nothing(run, no_solving, line, message):
    Path("old.json").write_text("an earlier result")
    before = folder()
    code, out, err = run(line)
    assert (code, out, folder()) == (2, "", before)
    assert message in err


def test_every_bad_row_is_reported_and_can_be_skipped(run):
    Path("calls.csv").write_text(CALLS + "Cy,0,3,-5\nDi,soon,3,1\n")
    code, out, err = run(SOLVE)
    assert (code, out) == (2, "")
    assert "-5" in err
    assert "soon" in err
    code, out, err = run(f"{SOLVE} --skip-bad-rows --json")
    assert (code, json.loads(out)["total_cost"]) == (0, 1140)
    assert "4 rows read, 0 filtered out, 2 skipped as bad, 2 used" in err
    assert "soon" in err


def test_a_missing_extra_is_reported_before_solving(run, no_solving, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    code, _, err = run(f"{SOLVE} --out plan.png")
    assert code == 2
    assert "pip install matplotlib" in err


def test_infeasible_says_why_and_keeps_an_earlier_plan(run):
    run(f"{SOLVE} --out plan.json")
    good = Path("plan.json").read_bytes()
    Path("port.toml").write_text("max_late_hours = 0\n" + PORT + "max_units = 1\n")
    code, out, err = run(f"{SOLVE} --out plan.json --out why.json --out plan.csv")
    assert code == 3
    assert all(word in out for word in ("infeasible", "Ada", "Bea"))
    assert Path("plan.json").read_bytes() == good
    assert "plan.json is left as it was" in err
    assert json.loads(Path("why.json").read_text())["status"] == "infeasible"
    assert not Path("plan.csv").exists()


def test_a_time_out_is_called_neither_optimal_nor_infeasible(run, monkeypatch):
    nothing = Findings(lngmilp.Plan(status="unknown"))
    monkeypatch.setattr(advised, "search_from", lambda *_, **__: nothing)
    code, out, _ = run(SOLVE)
    assert code == 4
    assert not re.search("optimal|feasible|proven", out, re.IGNORECASE)


def test_the_time_limit_counts_from_the_start_of_the_command(run, monkeypatch):
    limits = []

    def search(*args, time_limit, **options):
        limits.append(time_limit)
        return search_from(*args, time_limit=math.inf, **options)

    monkeypatch.setattr(advised, "search_from", search)
    main(f"{SOLVE} --time-limit 1000".split(), started=time.monotonic() - 900)
    assert 0 < limits[0] <= 100


def test_a_reader_that_never_ends_is_given_up_on(run, monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(common, "load", lambda *_, **__: release.wait())
    code, _, err = run(f"{SOLVE} --time-limit 0.001")
    release.set()
    assert code == 4
    assert "passed while reading" in err


def test_ctrl_c_while_solving_writes_the_plan(run, monkeypatch):
    def interrupted(*args, stop, **options):
        findings = search_from(*args, **options)
        signal.raise_signal(signal.SIGINT)
        while not stop.is_set():
            time.sleep(0.01)
        return findings

    monkeypatch.setattr(advised, "search_from", interrupted)
    handler = signal.getsignal(signal.SIGINT)
    code, out, err = run(f"{SOLVE} --json --out plan.json")
    assert (code, json.loads(out)["total_cost"]) == (130, 1140)
    assert "Interrupted" in err
    assert run(CHECK)[0] == 0
    assert signal.getsignal(signal.SIGINT) is handler


def test_a_start_is_handed_to_the_search_and_its_bound_is_not_believed(run, monkeypatch):
    jobs = [{"asset": "vessel", "units": 1, "start_hour": 0}] * 2
    dear = {"status": "optimal", "lower_bound": 2040, "fleet": {"vessel": 2}, "jobs": jobs}
    Path("plan.json").write_text(json.dumps(dear))
    starts = []

    def search(problem, earlier, **options):
        starts.extend(findings.plan.fleet for findings in earlier)
        return search_from(problem, earlier, **options)

    monkeypatch.setattr(advised, "search_from", search)
    code, out, err = run(f"{SOLVE} --start plan.json --out plan.json --json --verbose")
    plan = json.loads(out)
    assert (code, plan["total_cost"], starts) == (0, 1140, [{"vessel": 2}])
    assert f"Plan found by: {plan['methods']['plan']}" in err
    assert all(f" s  {method}" in err for method in plan["methods"]["seconds"])


@pytest.mark.parametrize("content", ["[]", "{", '{"fleet": 3, "jobs": "none"}'])
def test_a_start_that_is_no_plan_is_named(run, no_solving, content):
    Path("old.json").write_text(content)
    code, _, err = run(f"{SOLVE} --start old.json")
    assert (code, err.startswith("error: old.json")) == (2, True)


def test_control_characters_in_names_do_not_reach_the_terminal(run):
    Path("port.toml").write_text(PORT.replace('"vessel"', r'"red\u001b[31m\r\nboat"'))
    code, out, _ = run(SOLVE)
    assert code == 0
    assert r"Buy 1 × red\x1b[31m\r\nboat" in out
    assert not re.search("[\x1b\r]", out)


def test_check_costs_a_plan_from_elsewhere(run):
    jobs = [{"asset": "vessel", "units": 1, "start_hour": hour} for hour in (0, 5)]
    Path("plan.json").write_text(json.dumps({"fleet": {"vessel": 2}, "jobs": jobs}))
    code, out, _ = run(f"{CHECK} --json")
    costs = {"fixed": 2000, "variable": 40, "late": 400, "wait": 0}
    assert code == 0
    expected = {"valid": True, "broken": [], "total_cost": 2440, "costs": costs}
    assert json.loads(out).items() >= expected.items()
    assert "costs 2,440 EUR" in run(CHECK)[1]


def test_check_lists_every_broken_rule(run):
    jobs = [{"asset": "vessel", "units": 1, "start_hour": 0}] * 2
    plan = {"fleet": {"vessel": 1}, "jobs": jobs, "total_cost": 5}
    Path("plan.json").write_text(json.dumps(plan))
    code, out, _ = run(CHECK)
    assert (code, out.count("\n- ")) == (1, 2)  # the overlap, and the stated cost
    assert "1,040 EUR" in out
    code, out, _ = run(f"{CHECK} --json")
    assert (code, json.loads(out)["valid"], len(json.loads(out)["broken"])) == (1, False, 2)


def test_check_names_the_file_that_is_not_a_plan(run):
    Path("plan.json").write_text('{"fleet": {}, "jobs": [{"asset": "vessel"}]}')
    code, _, err = run(CHECK)
    assert code == 2
    assert "plan.json, job 1, units" in err


def test_what_init_writes_solves_by_the_command_it_suggests(run):
    code, out, _ = run("init 'my port/new'")
    assert code == 0
    code, out, err = run(out.partition("Next: lngmilp ")[2])
    assert code == 0
    assert "Proven optimal" in out
    assert "warning" not in err


def test_init_adds_only_what_is_missing(run):
    Path("port.toml").unlink()
    assert run("init")[0] == 0
    assert Path("calls.csv").read_text() == CALLS
    assert Path("port.toml").read_bytes() == (FOLDER / "port.toml").read_bytes()


def test_the_keys_that_init_comments_out_all_work(run):
    text = re.sub(r"(?m)^# (?=\[|\w+ = )", "", (FOLDER / "port.toml").read_text("utf-8"))
    Path("port.toml").write_text(text.replace("share = 0.1", "share = 1"), "utf-8")
    stay = "2030-01-07,2030-01-07"
    Path("calls.csv").write_text(f"Vessel name,Type,ETA,ETD\nAda,Ferry,{stay}\nBea,Tug,{stay}\n")
    problem = lngmilp.read("calls.csv", port="port.toml")
    assert [(call.ship, call.volume_m3) for call in problem.calls] == [("Ada", 150)]
    assert (problem.lost_call_cost, problem.assets[0].owned) == (50_000, 1)
    assert (len(problem.closures), problem.sites) == (2, ("Home", "Away"))


def test_the_demo_is_proven_mixes_modes_and_fits_one_screen(run):
    code, out, err = run("demo --out plan.json")
    plan = json.loads(Path("plan.json").read_text())
    problem = lngmilp.read(FOLDER / "synthetic-year.csv")
    assert (code, plan["status"], lngmilp.check(problem, plan)) == (0, "optimal", [])
    assert len({asset.mode for asset in problem.assets if plan["fleet"][asset.name]}) > 1
    assert "synthetic" in out
    lines = (out + err).splitlines()
    assert len(lines) < 24
    assert max(map(len, lines)) <= 80


def test_help_as_a_command(run):
    assert run("help solve") == run("solve --help")
    assert run("help") == run("--help")


def test_a_port_file_without_its_flag(run):
    code, _, err = run("solve calls.csv port.toml")
    assert code == 2
    assert "put --port before the port file" in err


def test_prices_left_as_init_wrote_them_are_called_illustrative(run):
    assert "illustrative" not in "".join(run(SOLVE)[1:])
    text = (FOLDER / "port.toml").read_text("utf-8")
    Path("port.toml").write_text(text.replace("350_000", "400_000"), "utf-8")
    said = "The prices of small-vessel, large-vessel and station are illustrative"
    assert said in " ".join(run(SOLVE)[1].split())
    assert said in run(f"{SOLVE} --json")[2]
