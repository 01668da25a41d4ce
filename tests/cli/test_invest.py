"""What `invest` prints and writes, and the files that it reads."""

import csv
import json
import re
from pathlib import Path

import pytest

from lngmilp.cli.program import main

PORT = """
discount_rate = 0.1
period_hours = 8760
max_late_hours = 0

[investment]
last_year = 2032
order_from = 2027
fee_per_t = 4

[[stage]]
year = 2027
calls = "first.csv"

[[stage]]
year = 2030

[[asset]]
name = "<b>arge"
mode = "ship"
rate_m3_per_hour = 100
purchase_cost = 3310
life_years = 3
lead_years = 3
charter_cost = 2000
"""
FILES = ["calls.csv", "--port", "port/port.toml"]


@pytest.fixture(autouse=True)
def port(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("port").mkdir()
    Path("calls.csv").write_text("arrival,departure,volume_m3\n0,10,1000\n")
    Path("port/first.csv").write_text("arrival,departure,volume_m3\n0,10,500\n")
    Path("port/port.toml").write_text(PORT, encoding="utf-8")
    return Path("port/port.toml")


def test_the_text_opens_with_the_decision(capsys):
    """The later years count 1 / 1.331 as much: (2,000 + 1,331 / 1.331) / (225 + 450 / 1.331)."""
    assert main(["invest", *FILES]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert said.startswith("At 4 USD a tonne this does not pay. If the demand must be met: ")
    assert (
        "Charter 1 × <b>arge for 2027–2029. Order 1 × <b>arge by the start of 2027, for service in "
        "2030." in said
    )
    assert "It breaks even at 5.33 USD a tonne." in said


def test_it_says_how_much_demand_is_turned_away(port, capsys):
    """With no charter, the first years' 500 m³ are lost, and the later years' 1,000 served."""
    port.write_text("lost_call_cost = 9000" + PORT.replace("charter_cost", "# "))
    assert main(["invest", *FILES]) == 0
    assert "leaves 33% of the LNG demanded" in " ".join(capsys.readouterr().out.split())


def test_its_files_agree_and_pass_the_check(capsys):
    outputs = [word for kind in ("json", "csv", "html") for word in ("--out", f"plan.{kind}")]
    assert main(["invest", *FILES, *outputs]) == 0
    data = json.loads(Path("plan.json").read_text(encoding="utf-8"))
    assert [stage["tonnes"] for stage in data["stages"]] == [225, 450]
    rows = list(csv.DictReader(Path("plan.csv").read_text(encoding="utf-8").splitlines()))
    assert [float(row["net"]) for row in rows] == [-1100] * 3 + [-1510, 1800, 1800]
    assert sum(float(row["present_value"]) for row in rows) == pytest.approx(data["npv"], abs=0.03)
    page = Path("plan.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;arge" in page
    assert "<b>arge" not in page

    check = ["check", "calls.csv", "plan.json", "--port", "port/port.toml"]
    assert main(check) == 0
    Path("plan.json").write_text(json.dumps(data | {"orders": []}))
    assert main(check) == 1
    assert "stage 2030: the fleet is said to have 1 unit" in capsys.readouterr().out


def test_a_picture():
    pytest.importorskip("matplotlib")
    assert main(["invest", *FILES, "--out", "plan.svg"]) == 0
    assert "What to order, and when" in Path("plan.svg").read_text(encoding="utf-8")


def test_calls_may_be_left_out_if_every_stage_names_its_own(port, capsys):
    assert main(["invest", "--port", str(port)]) == 2
    assert "stage 2030, calls: missing" in capsys.readouterr().err
    port.write_text(PORT.replace("year = 2030", 'year = 2030\ncalls = "../calls.csv"'))
    assert main(["invest", "--port", str(port), "--json"]) == 0
    assert [s["tonnes"] for s in json.loads(capsys.readouterr().out)["stages"]] == [225, 450]


def test_a_stages_file_must_exist_and_is_never_overwritten(capsys):
    assert main(["invest", *FILES, "--out", "port/first.csv"]) == 2
    assert "this is an input file" in capsys.readouterr().err
    Path("port/first.csv").unlink()
    assert main(["invest", *FILES]) == 2
    assert re.search(r"stage 2027, .*first\.csv", capsys.readouterr().err)
    assert main(["solve", *FILES]) == 0


def test_a_stage_that_cannot_be_served(port, capsys):
    port.write_text(PORT.replace("charter_cost", "# "))
    assert main(["invest", *FILES, "--out", "why.html"]) == 3
    assert "2027–2029 cannot be served" in capsys.readouterr().out
    assert "lead time of 3 years" in Path("why.html").read_text(encoding="utf-8")


def test_the_stages_that_init_writes_work_without_their_comment_marks(capsys):
    assert main(["init", "new"]) == 0
    head, mark, stages = Path("new/port.toml").read_text("utf-8").partition("# [investment]")
    head = re.sub(r"^# (lead_years|charter_cost|owned_until)", r"\1", head, flags=re.M)
    Path("new/port.toml").write_text(head + re.sub(r"^# ?", "", mark + stages, flags=re.M), "utf-8")
    capsys.readouterr()
    assert main(["invest", "new/calls.csv", "--port", "new/port.toml", "--json"]) == 0
    assert [s["year"] for s in json.loads(capsys.readouterr().out)["futures"][0]["stages"]] == [
        2030,
        2033,
        2038,
    ]
