"""`lngmilp model` and `lngmilp reproduce`, and the matrix that docs/formulation.md prints."""

import csv
import json
import re
from pathlib import Path

import pytest

import lngmilp
from lngmilp.cli.program import main
from lngmilp.model import build
from lngmilp.report import text
from lngmilp.report.describe.reproduce import sections

DOC = (Path(__file__).parents[2] / "docs" / "formulation.md").read_text(encoding="utf-8")


@pytest.fixture
def model_command(tmp_path, monkeypatch, capsys):
    """Runs `lngmilp model` on the two ships of the docs, and gives (exit code, out, err)."""
    monkeypatch.chdir(tmp_path)
    for name, content in re.findall(r"<!-- file: (\S+) -->\n```\w+\n(.*?)```", DOC, re.DOTALL):
        Path(name).write_text(content)

    def run(*flags):
        return main(["model", "two.csv", "--port", "two.toml", *flags]), *capsys.readouterr()

    return run


def test_sizes_per_block(model_command):
    """With 2 ships and 3 steps, (15) has a π in each row and 1, 2 and 3 starts before it."""
    code, out, _ = model_command("--formulation", "paper", "--json")
    sizes = json.loads(out)
    assert code == 0
    assert {block["name"]: block["columns"] for block in sizes["column_blocks"]} == {
        "y": 2,
        "x": 2,
        "z": 1,
        "gamma": 2 * 3,
        "tau": 2 * 2,
        "delta": 2 * 4 * 2,
        "pi": 2 * 3,
    }
    (block,) = (block for block in sizes["row_blocks"] if block["equation"] == 15)
    assert (block["rows"], block["columns"], block["non_zeros"]) == (6, 12, 2 * (3 + 6))
    for blocks in ("row_blocks", "column_blocks"):
        assert sum(block["non_zeros"] for block in sizes[blocks]) == sizes["non_zeros"]
    assert re.search(
        r"\(15\) +idle_before_start +6 +12 +18", model_command("--formulation=paper")[1]
    )


@pytest.mark.parametrize(
    ("family", "first", "count"),
    [
        ("22", "(22) fleet_capacity[u=1,vessel]: gamma[A,u=1,vessel] + gamma[B,u=1,vessel] − z", 3),
        ("19", "(19) all_units_pump[A,u=1,vessel]: gamma[A,u=1,vessel] − x[A,vessel] − pi[A,", 18),
        ("31", "(31) pumping_is_binary: 0 ≤ pi[A,u=1] ≤ 1, whole", 6),
        ("1", "(1) total_cost: min 1000 z[vessel] + 10 gamma[A,u=1,vessel] + ", 1),
        ("one_job", "one_job[A]: job[A,vessel,units=1,start=0] + job[A,vessel,units=1,start=1]", 2),
    ],
)
def test_rows_as_algebra(model_command, family, first, count):
    code, out, _ = model_command("--rows", family)
    assert code == 0 and out.startswith(first) and len(out.splitlines()) == count
    assert json.loads(model_command("--rows", family, "--json")[1])["algebra"] == out.splitlines()


def test_a_name_cannot_control_the_terminal(model_command):
    Path("two.csv").write_text('ship,arrival,departure,volume_m3\n"=1+1\x1b[2J\nB",0,2,500\n')
    out = model_command("--rows", "2")[1]
    assert "=1+1" in out and "\x1b" not in out and len(out.splitlines()) == 1


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        (["--rows", "18"], "the equations are 1, 2, 4, 6, 8, 10"),
        (["--rows", "18", "--formulation", "pattern"], "--formulation paper"),
        (["--rows", "onejob"], "did you mean 'one_job'"),
        (["--export", "model.txt"], ".mps, .lp"),
    ],
)
def test_a_refusal_gives_advice_and_writes_nothing(model_command, flags, advice):
    code, out, err = model_command("--export", "model.lp", *flags)
    assert (code, out) == (2, "") and advice in err and not Path("model.lp").exists()


def test_printed_says_why_it_is_infeasible_and_is_still_exported(model_command):
    code, out, _ = model_command("--formulation=printed", "--export=a.mps", "--export=a.LP")
    assert code == 0 and "infeasible" in out and "(17)" in out
    assert Path("a.mps").read_text().endswith("ENDATA\n")
    assert Path("a.LP").read_text().endswith("End\n")


@pytest.mark.parametrize("rows", ["", "A,0,2,1000"])
def test_the_picture_names_each_block(model_command, rows):
    pytest.importorskip("matplotlib")
    Path("two.csv").write_text(f"ship,arrival,departure,volume_m3\n{rows}")
    assert model_command("--out", "matrix.svg")[0] == 0
    assert ("one_job × 1" in Path("matrix.svg").read_text(encoding="utf-8")) == bool(rows)


def test_the_matrix_in_the_docs_is_the_models(model_command):
    model = build(lngmilp.read("two.csv", "two.toml"), "paper")
    v = model.columns
    own = [v["y"][0], v["x"][0], v["z"], v["gamma"][0], v["tau"][0], v["delta"][0].T, v["pi"][0]]
    columns = [column for index in own for column in index.flat]
    names = map(model.row_name, range(model.A.shape[0]))
    rows = [
        row
        for row, name in enumerate(names)
        if not re.search(r"\[B|u=[13]|\((2|4|6|13|14|16)\)", name)
    ]
    shown = re.findall(r"^\(\d+\) \S+ ([-\d. ]+) [≤=≥] −?\d$", DOC, re.MULTILINE)
    entries = [list(map(int, line.replace(".", "0").split())) for line in shown]
    assert entries == model.A.toarray()[rows][:, columns].tolist()


def test_reproduce(tmp_path, capsys, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr("lngmilp.cli.reproduce._SECONDS", 3600)  # a busy machine must not matter
    folder = tmp_path / "new" / "results"
    assert main(["reproduce", "--json", "--out", str(folder)]) == 0
    results = json.loads(capsys.readouterr().out)
    # The paper's fleets, and its vessel-hours at 100 each beside 570 a vessel.
    fleets, hours = (4, 3, 3, 3, 3), (46, 43, 43, 39, 38)
    for rate, fleet, worked in zip(results["rates"], fleets, hours, strict=True):
        assert rate["ours"]["status"] == "optimal" and rate["paper"]["broken_rules"] == []
        assert rate["ours"]["fleet"]["vessel"] == rate["paper"]["vessels"] == fleet
        cost = 570 * fleet + 100 * worked
        assert rate["ours"]["total_cost"] == rate["paper"]["timetable_cost"] == cost
    costs = [day["ours"]["total_cost"] for day in results["table_2"]]
    assert costs == [6710, 10680, 15150, 18420, 21690]

    summary = " ".join((folder / "summary.txt").read_text(encoding="utf-8").split())
    assert "not independent evidence" in summary
    assert "Differs: the number of vessels for 15, 20, 25 and 30 ships" in summary
    assert "Agrees: both the fleet and the cost at 750, 800, 850, 900 and 950 m³/h" in summary
    assert (folder / "figure-2.png").read_bytes() != (folder / "figure-3.png").read_bytes()
    with (folder / "table-a5.csv").open(encoding="utf-8") as file:
        assert [row["Our ships"] for row in csv.DictReader(file)] == ["reconstructed"] * 10

    # The verdicts follow the results.
    results["rates"][0]["ours"]["total_cost"] += 1
    results["rates"][1]["ours"] |= {
        "status": "unknown",
        "total_cost": None,
        "fleet": {},
        "jobs": [],
    }
    changed = " ".join(text.sections(sections(results)).split())
    assert "Differs: the fleet or the cost at 750" in changed and "No verdict at 800" in changed
    assert "timetables in A3, A4 and A5 pass" in changed


def test_reproduce_refuses_a_file_for_its_folder_before_solving(tmp_path, capsys):
    (tmp_path / "taken").write_text("mine")
    assert main(["reproduce", "--out", str(tmp_path / "taken" / "results")]) == 2
    assert capsys.readouterr().out == "" and (tmp_path / "taken").read_text() == "mine"


@pytest.mark.parametrize(("name", "relaxed"), [("promise-02", False), ("sites-04", True)])
def test_docks_are_shown_and_exported_and_a_relaxation_says_so(name, relaxed, tmp_path, capsys):
    case = Path(__file__).parents[1] / "cases" / name
    files = [str(case / "calls.csv"), "--port", str(case / "port.toml")]
    assert main(["model", *files, "--export", str(tmp_path / "model.lp")]) == 0
    for said in (capsys.readouterr().out, (tmp_path / "model.lp").read_text(encoding="ascii")):
        assert "works_on" in said and "dock" in said
        assert ("relaxation" in said, "promise" in said) == (relaxed, not relaxed)
