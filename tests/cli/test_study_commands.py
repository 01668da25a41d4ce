"""Sweeps, and what the three study commands print and write."""

import csv
import json
from pathlib import Path

import pytest

import lngmilp
from lngmilp.cli.program import main

pytestmark = pytest.mark.usefixtures("unhurried")

APPENDIX = Path(__file__).parents[1] / "cases" / "appendix"
PORT = """
max_late_hours = 0

[[asset]]
name = "truck"
mode = "truck"
rate_m3_per_hour = 100
fixed_cost = 100
cost_per_m3 = 2

[[asset]]
name = "vessel"
mode = "ship"
rate_m3_per_hour = 100
fixed_cost = 450
"""


@pytest.fixture
def files(tmp_path, monkeypatch):
    """One call of 100 m³ with 3 hours for it: a truck costs 100 + 2 a m³, and a vessel 450."""
    monkeypatch.chdir(tmp_path)
    Path("calls.csv").write_text("ship,arrival,departure,volume_m3\nAda,0,3,100\n")
    Path("port.toml").write_text(PORT)
    return ["calls.csv", "--port", "port.toml"]


@pytest.fixture
def answer(capsys):
    def run(*argv, code=0):
        assert main([*argv, "--json"]) == code
        return json.loads(capsys.readouterr().out)

    return run


def test_the_vessel_rate_sweep_of_the_papers_appendix(answer):
    arguments = [str(APPENDIX / "calls.csv"), "--port", str(APPENDIX / "port.toml")]
    runs = answer("sweep", *arguments, "--vary", "vessel.rate_m3_per_hour=750:950:50")["runs"]
    assert [run["total_cost"] for run in runs] == [6880, 6010, 6010, 5610, 5510]
    assert runs[1]["values"] == {"vessel.rate_m3_per_hour": 800}


def test_a_sweep_shows_where_the_mode_changes_and_where_no_plan_is(files, answer, capsys):
    data = answer("sweep", *files, "--vary", "volume_scale=4,1,2,1.5")
    assert [run["total_cost"] for run in data["runs"]] == [None, 300, 450, 400]
    assert data["runs"][0]["status"] == "infeasible"
    assert "Ada" in data["runs"][0]["reasons"][0]
    assert [(c["between"], c["before"], c["after"]) for c in data["mode_changes"]] == [
        ([1.5, 2], ["truck"], ["ship"])
    ]
    main(["sweep", *files, "--vary", "volume_scale=1,2"])
    assert "from 1 × truck to 1 × vessel" in capsys.readouterr().out


def test_a_grid_has_every_combination(files):
    problem = lngmilp.read("calls.csv", port="port.toml")
    sweep = lngmilp.sweep(problem, {"truck.cost_per_m3": [1, 3], "vessel.fixed_cost": (150, 300)})
    assert [run.plan.total_cost for run in sweep.runs] == [150, 200, 150, 300]
    assert [(change.key, change.where) for change in sweep.mode_changes] == [
        ("truck.cost_per_m3", {"vessel.fixed_cost": 300}),
        ("vessel.fixed_cost", {"truck.cost_per_m3": 1}),
    ]


def test_a_sweep_of_a_demand_share_keeps_one_period(files, answer):
    """Ten ships of 100 m³ on ten days. A vessel costs 2 an hour of those 240."""
    rows = "".join(f"S{day},{24 * day},{24 * day + 3}\n" for day in range(10))
    Path("calls.csv").write_text("ship,arrival,departure\n" + rows)
    port = PORT.replace("fixed_cost = 450", "annual_cost = 17520")
    Path("port.toml").write_text(port + "[[demand]]\nvolume_m3 = 100\n")
    runs = answer("sweep", *files, "--vary", "share=0,0.5,1")["runs"]
    assert [run["period_hours"] for run in runs] == [240] * 3
    assert (runs[0]["total_cost"], runs[2]["total_cost"]) == (0, pytest.approx(480))


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("1:0.3:-0.35", [1, 0.65, 0.3]),
        ("1:2:0.6,0.5,1", [1, 1.6, 0.5]),
    ],
)
def test_ranges_do_not_drift(files, answer, text, values):
    runs = answer("sweep", *files, "--vary", f"volume_scale={text}")["runs"]
    assert [run["values"]["volume_scale"] for run in runs] == values


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        (["vessel.rate_m3_per_hr=1"], "did you mean 'vessel.rate_m3_per_hour'"),
        (["fixed_cost=1"], "'truck.fixed_cost'"),
        (["share=0.5"], "no [[demand]] rule"),
        (["vessel.rate_m3_per_hour=5,-1"], "above 0"),
        (["vessel.max_per_call=1:2:0.5"], "whole number"),
        (["volume_scale=1:2:0"], "step"),
        (["volume_scale=2:1:1"], "step"),
        (["volume_scale=1:2"], "FIRST:LAST:STEP"),
        (["volume_scale=nan"], "FIRST:LAST:STEP"),
        (["volume_scale=1:inf:1"], "FIRST:LAST:STEP"),
        (["volume_scale"], "FIRST:LAST:STEP"),
        (["volume_scale=0:1e9:1"], "longer step"),
        (["volume_scale=1:200:1", "truck.owned=1:200:1"], "40,000 points"),
        (["volume_scale=1", "volume_scale=2"], "twice"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_solve(files, capsys, monkeypatch, vary, message):
    monkeypatch.setattr("lngmilp.study.runs.search_from", None)
    assert main(["sweep", *files, *(f"--vary={each}" for each in vary)]) == 2
    assert message in capsys.readouterr().err


def test_compare_leads_with_the_decision_and_the_margin(files, capsys):
    assert main(["compare", *files]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert text.startswith("Buy 1 × truck, at a total cost of 300 USD")
    assert "The runner-up, 1 × vessel, costs 150 USD (50%) more." in text
    assert "port only: the port has no shore station" in text


def test_scenarios_weigh_the_files(files, answer, capsys):
    """The truck costs 300 or 700, so it wins while the first future weighs over 5/8."""
    Path("high.csv").write_text("arrival,departure,volume_m3\n0,3,300\n")
    arguments = ["scenarios", "calls.csv", "high.csv", *files[1:]]
    assert answer(*arguments)["fleet"] == {"truck": 0, "vessel": 1}
    data = answer(*arguments, "--weights", "3,1")
    assert (data["expected_cost"], data["lower_bound"]) == (400, 400)
    assert [(s["name"], s["weight"]) for s in data["scenarios"]] == [
        ("calls.csv", 0.75),
        ("high.csv", 0.25),
    ]
    main(arguments)
    said = " ".join(capsys.readouterr().out.split())
    assert "knowing its future" in said
    # The vessel costs 450, against 300 or 450 if the future were known.
    assert "Uncertainty costs 75 USD on average" in said
    assert main([*arguments, "--delay-hours", "2"]) == 2
    assert "--delay-hours" in capsys.readouterr().err


def test_a_report_names_futures_by_as_little_of_their_path_as_tells_them_apart(files, capsys):
    paths = [Path(name).resolve() for name in ("low/x.csv", "high/x.csv", "low/y.csv")]
    for path in paths:
        path.parent.mkdir(exist_ok=True)
        path.write_text(Path("calls.csv").read_text())
    assert main(["scenarios", *map(str, paths), *files[1:], "--out=a.html"]) == 0
    for text in (capsys.readouterr().out, Path("a.html").read_text(encoding="utf-8")):
        assert all(name in text for name in ("low/x.csv", "high/x.csv", "y.csv"))
        assert "low/y.csv" not in text
        assert str(Path.cwd()) not in text


@pytest.mark.parametrize("command", [["compare"], ["scenarios"], ["scenarios", "--draws=2"]])
def test_no_plan_is_exit_3_with_reasons(files, capsys, command):
    Path("calls.csv").write_text("ship,arrival,departure,volume_m3\nAda,0,3,900\n")
    assert main([*command, *files, "--out", "why.html"]) == 3
    assert "Ada" in capsys.readouterr().out
    assert "Ada" in Path("why.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("command", "rows"),
    [
        (["compare"], 5),
        (["sweep", "--vary=volume_scale=1,2,4"], 3),
        (["sweep", "--vary=volume_scale=1,2,4", "--vary=vessel.owned=0,1"], 6),
        (["scenarios"], 1),
        (["scenarios", "--draws=3", "--volume-spread=0.1"], 3),
    ],
)
def test_every_kind_of_file_is_written_and_names_stay_text(files, answer, command, rows):
    pytest.importorskip("matplotlib")
    name = r"<b>Bold</b> $\sea$"
    port = f"currency = '=1+1'\n{PORT}".replace('name = "truck"', f"name = '{name}'")
    Path("port.toml").write_text(port)
    data = answer(*command, *files, *(f"--out=a.{kind}" for kind in ("json", "csv", "html", "svg")))
    assert json.loads(Path("a.json").read_text()) == data

    entries = data.get("options") or data.get("runs") or data["scenarios"]
    table = list(csv.DictReader(Path("a.csv").read_text(encoding="utf-8").splitlines()))
    assert len(table) == rows
    assert float(table[0]["total_cost"]) == entries[0]["total_cost"]
    for column in (f"fleet.{name}", f"fleet_range.{name}.fewest", f"fleet_range.{name}.most"):
        assert table[0][column] == "1"

    page = Path("a.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Bold&lt;/b&gt;" in page
    assert "<b>Bold" not in page
    assert "Total cost, =1+1" in Path("a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("command", ["solve", "compare", "scenarios"])
def test_pages_and_pictures_say_how_sure_they_are_and_on_whose_figures(files, answer, command):
    pytest.importorskip("matplotlib")
    answer(command, *files, "--out=a.html", "--out=a.svg")
    for name in ("a.html", "a.svg"):
        text = Path(name).read_text(encoding="utf-8")
        assert "Proven optimal" in text
        assert "as given, which are not verified" in text


def test_draws_that_cost_less_than_the_calls_as_given_are_explained(files, capsys):
    # One truck is an hour late for the third of these ships, unless delays part them.
    Path("calls.csv").write_text("arrival,departure,volume_m3\n0,2,100\n0,2,100\n0,2,100\n")
    Path("port.toml").write_text(PORT.replace("max_late_hours = 0", "late_cost_per_hour = 50"))
    for delay, explained in ((200, True), (0, False)):
        main(["scenarios", *files, "--draws=3", f"--delay-hours={delay}"])
        assert ("The draws cost less" in " ".join(capsys.readouterr().out.split())) == explained


def test_blocked_draws_do_not_repeat_their_advice(files, answer):
    Path("calls.csv").write_text("ship,arrival,departure,volume_m3\nAda,0,3,900\n")
    reasons = answer("scenarios", *files, "--draws=3", code=3)["reasons"]
    assert sum("Ada" in reason for reason in reasons) == 3
    assert sum("lost_call_cost" in reason for reason in reasons) == 1


def test_the_plot_of_a_sweep_without_any_plan_shows_no_costs(files):
    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    sweep = lngmilp.sweep(lngmilp.read("calls.csv", "port.toml"), {"volume_scale": [9, 10]})
    lngmilp.report.studies_plots.plot_sweep(ax, sweep)
    assert list(ax.get_yticks()) == []


STAGES = """
[investment]
last_year = 2040

[futures]
low = 1
high = 1

[[stage]]
year = 2030
set = { "truck.cost_per_m3" = 1 }

[[stage]]
year = 2035
when.high = { volume_scale = 2 }
"""


@pytest.mark.parametrize(
    ("command", "cost"),
    [
        (["solve"], lambda data: data["total_cost"]),
        (["compare", "--workers=1"], lambda data: data["options"][0]["total_cost"]),
        (["scenarios", "--workers=1"], lambda data: data["expected_cost"]),
        (["sweep", "--workers=1", "--vary=discount_rate=0"], lambda d: d["runs"][0]["total_cost"]),
    ],
)
def test_stages_are_ignored_with_a_word_or_taken_by_year(files, capsys, command, cost):
    """The truck costs 100, and 2 or 1 for each of 100 m³. For 200 m³ the vessel's 450 is less."""
    Path("port.toml").write_text(PORT + STAGES)
    for flags, expected in [("", 300), ("--year=2034", 200), ("--year=2035 --future=high", 450)]:
        assert main([*command, *files, *flags.split(), "--json"]) == 0
        out, err = capsys.readouterr()
        assert (cost(json.loads(out)), "stages are ignored" in err) == (expected, not flags)
    for flags, fault in [("--year=2029", "--year: got 2029"), ("--year=2035", "--future: missing")]:
        assert main([*command, *files, flags]) == 2
        assert fault in capsys.readouterr().err


@pytest.mark.parametrize(("until", "warns"), [(2029, False), (2031, True), (2034, False)])
def test_a_year_whose_stage_outlasts_owned_until_gets_a_warning(files, capsys, until, warns):
    """2033 is in the stage of 2030 to 2034."""
    Path("port.toml").write_text(f"{PORT}owned = 1\nowned_until = {until}\n{STAGES}")
    assert main(["solve", *files, "--year=2033"]) == 0
    assert ("end in 2034, though owned_until" in capsys.readouterr().err) == warns


@pytest.mark.parametrize("values", ["30,000,000", "10,000:50,000:10,000", "0,05", "1,2,050"])
def test_a_comma_inside_a_number_is_refused(files, capsys, values):
    assert main(["sweep", *files, "--vary", f"vessel.fixed_cost={values}"]) == 2
    assert "write each number without commas" in capsys.readouterr().err


@pytest.mark.parametrize(("values", "warns"), [("37,500", True), ("0,50,100,200", False)])
def test_two_values_that_may_be_one_get_a_warning(files, capsys, values, warns):
    assert main(["sweep", *files, "--workers=1", "--vary", f"vessel.fixed_cost={values}"]) == 0
    assert ("for one value, write" in capsys.readouterr().err) == warns


def test_scenarios_take_a_fleet_and_keep_departures(files, answer):
    """Half of the stay is still long enough for the job, at any start, if the steps are short."""
    Path("port.toml").write_text("step_minutes = 15\n" + PORT)
    flags = ["--draws=2", "--delay-hours=9", "--keep-departure", "--fleet=vessel=1", "--workers=1"]
    data = answer("scenarios", *files, *flags)
    assert (data["given_fleet"], data["expected_cost"], data["on_time"]) == ({"vessel": 1}, 450, 1)
    assert data["draws"]["keep_departure"] is True
