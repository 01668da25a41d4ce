"""What `invest` prints and writes, and the files that it reads."""

import csv
import json
import re
import zipfile
from pathlib import Path

import pytest

from lngmilp.cli.program import main
from lngmilp.files import load
from lngmilp.study.invest.outlook import read_outlook

pytestmark = pytest.mark.usefixtures("unhurried")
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
QUICK = ["--workers=1", "--vary", "fee_per_t=5"]
"""One value costs less time than the eight that are tried by default."""
INVEST = ["invest", *FILES, *QUICK]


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
    assert main(INVEST) == 0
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
    assert main(INVEST) == 0
    assert "leaves 33% of the LNG demanded" in " ".join(capsys.readouterr().out.split())


def test_its_files_agree_and_pass_the_check(capsys):
    outputs = [word for kind in ("json", "csv", "html") for word in ("--out", f"plan.{kind}")]
    assert main([*INVEST, *outputs]) == 0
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
    assert main([*check, "--year", "2027"]) == 2
    Path("plan.json").write_text(json.dumps(data | {"orders": []}))
    assert main(check) == 1
    assert "stage 2030: the fleet is said to have 1 unit" in capsys.readouterr().out


def test_a_picture():
    pytest.importorskip("matplotlib")
    assert main([*INVEST, "--out", "plan.svg"]) == 0
    assert "What to order, and when" in Path("plan.svg").read_text(encoding="utf-8")


def test_calls_may_be_left_out_if_every_stage_names_its_own(port, capsys):
    assert main(["invest", "--port", str(port)]) == 2
    assert "stage 2030, calls: missing" in capsys.readouterr().err
    port.write_text(PORT.replace("year = 2030", 'year = 2030\ncalls = "../calls.csv"'))
    assert main(["invest", "--port", str(port), "--json", *QUICK]) == 0
    assert [s["tonnes"] for s in json.loads(capsys.readouterr().out)["stages"]] == [225, 450]


def test_a_stages_file_must_exist_and_is_never_overwritten(capsys):
    assert main([*INVEST, "--out", "port/first.csv"]) == 2
    assert "this is an input file" in capsys.readouterr().err
    Path("port/first.csv").unlink()
    assert main(INVEST) == 2
    assert re.search(r"stage 2027, .*first\.csv", capsys.readouterr().err)
    assert main(["solve", *FILES]) == 0


def test_a_stage_that_cannot_be_served(port, capsys):
    port.write_text(PORT.replace("charter_cost", "# "))
    assert main([*INVEST, "--out", "why.html"]) == 3
    assert "2027–2029 cannot be served" in capsys.readouterr().out
    assert "lead time of 3 years" in Path("why.html").read_text(encoding="utf-8")


def test_an_order_is_kept_and_a_key_is_varied(capsys):
    """With no purchase, 2,000 a year is paid for a charter, and fees are 225 or 450 t × the fee."""
    flags = ["--order", "<b>arge=0@2030", "--vary", "fee_per_t=10", "--json", "--workers=1"]
    assert main(["invest", *FILES, *flags]) == 0
    data = json.loads(capsys.readouterr().out)
    assert [stage["chartered"] for stage in data["stages"]] == [{"<b>arge": 1}] * 2
    [point] = data["sensitivity"]
    nets = [250] * 3 + [2500] * 3
    npv = sum(net / 1.1**year for year, net in enumerate(nets, 1))
    assert (point["value"], point["held"]["npv"]) == (10, pytest.approx(npv))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--order <b>arge=1", "such as vessel=1@2030"),
        ("--order <b>arge=-1@2030", "such as vessel=1@2030"),
        ("--order barge=1@2030", "<b>arge"),
        ("--order <b>arge=1@2027", "lead"),
        ("--vary fee_per_t=4 --vary fee_per_t=5", "named twice"),
        ("--vary fee_per_tonne=4", "fee_per_t'"),
    ],
)
def test_bad_flags_are_explained(flags, message, capsys):
    assert main(["invest", *FILES, *flags.split()]) == 2
    assert message in capsys.readouterr().err


def test_futures_have_their_own_files_and_rows(port, capsys):
    own = 'year = 2030\nwhen.low = { calls = "first.csv" }\nwhen.high = { calls = "../calls.csv" }'
    port.write_text(PORT.replace("year = 2030", own) + "[futures]\nlow = 1\nhigh = 3")
    assert main(["invest", "--port", str(port), "--out", "calls.csv"]) == 2
    assert main(["invest", "--port", str(port), "--out=cash.csv", "--out=plan.xlsx", *QUICK]) == 0
    assert "What would waiting cost?" in capsys.readouterr().out
    rows = csv.DictReader(Path("cash.csv").read_text(encoding="utf-8").splitlines())
    last = [(r["future"], r["weight"], float(r["tonnes"])) for r in rows if r["year"] == "2032"]
    assert last == [("low", "0.25", 225), ("high", "0.75", 450)]
    assert zipfile.is_zipfile("plan.xlsx")


def test_the_futures_that_init_writes_work_without_their_comment_marks(capsys):
    assert main(["init", "new"]) == 0
    head, mark, stages = Path("new/port.toml").read_text("utf-8").partition("# [investment]")
    head = re.sub(r"^# (lead_years|charter_cost|owned_until)", r"\1", head, flags=re.M)
    tables = re.sub(r"^(# ?)+", "", mark + stages, flags=re.M)
    Path("new/port.toml").write_text(head + tables, "utf-8")
    outlook = read_outlook(load("new/calls.csv", "new/port.toml"))
    assert [future.weight for future in outlook.futures] == [0.25, 0.5, 0.25]
    assert (outlook.first_sign, len(outlook.fixed_orders)) == (2033, 1)
