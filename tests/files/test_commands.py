"""From files to a cost on the command line, the `calls` command, and what is written."""

import csv
import io
import json
import os
import sys
from pathlib import Path

import pytest

import lngmilp
from lngmilp.cli.program import main
from lngmilp.files.write import check_writable, csv_text, itineraries_csv, jobs_csv, write_whole
from tests.support.file_tools import HEADER, VESSEL, read


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command on a table given as standard input; give (code, stdout, stderr)."""
    monkeypatch.chdir(tmp_path)
    Path("port.toml").write_text(f'late_cost_per_hour = 100\ntimezone = "Europe/Oslo"\n{VESSEL}')

    def run(command, table, *flags):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(table.encode())))
        return main([command, "-", "--port", "port.toml", *flags]), *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("rows", "cost"),
    [
        ("0, 4, 0\n0, 4, 1000", 1000 + 20),
        ("0.2, 2.75, 999.5", 1000 + 20 + 25),  # hours 1 to 3
        ("08:00, 09:30, 1000", 1000 + 20 + 50),
        ("2025-03-30 01:00, 2025-03-30 04:00, 1500", 1000 + 30 + 100),  # a stay of 2 hours
        ("480000, 480004, 1000", 1000 + 20),
    ],
)
def test_costs(run, rows, cost):
    code, out, _ = run("solve", f"arrival, departure, volume\n{rows}\n", "--json")
    assert (code, json.loads(out)["total_cost"]) == (0, pytest.approx(cost))


@pytest.mark.parametrize(
    ("row", "named"),
    [
        ("03/04/2025 08:00, 03/04/2025 18:00, 900", "date_order"),
        ("0, 4, nan", "row 2, volume_m3"),
        ("0, 4, -5", "row 2, volume_m3"),
        ("0, 4, 1e15", "2,000,000 steps"),
    ],
)
def test_refusals(run, row, named):
    code, out, err = run("solve", f"arrival, departure, volume_m3\n{row}\n")
    assert (code, out) == (2, "") and named in err


def test_the_calls_command(run):
    table = "Vessel;ETA;ETD;LNG (t)\n=Ada;30.03.2025 01:00;30.03.2025 04:00;4,5\nBea;TBD;;1\n"
    clean = f"{HEADER}'=Ada,2025-03-30T01:00:00+01:00,2025-03-30T04:00:00+02:00,10\n"
    assert run("calls", table, "--out", "out.csv")[0] == 2 and not Path("out.csv").exists()
    code, out, err = run("calls", table, "--skip-bad-rows")
    assert (code, out) == (0, clean) and "row 3, ETA: got 'TBD'" in err
    assert run("calls", clean, "--out", "out.csv")[:2] == (0, "")
    assert Path("out.csv").read_text() == clean
    data = json.loads(run("calls", table, "--skip-bad-rows", "--json")[1])
    assert (data["rows_skipped"], [call["ship"] for call in data["calls"]]) == (1, ["=Ada"])


def test_text_stays_text_in_csv():
    row = ["=1+1", "+1", "-x", "@a", " \t=b", "a;=c", 'q"', -1.5, 2.0, 0.1 + 0.2, None, True]
    expected = '\'=1+1,\'+1,\'-x,\'@a,"\' \t=b","a;=c","q""",-1.5,2,0.30000000000000004,,true\n'
    assert csv_text([row]) == expected


def test_tables_of_jobs_and_stops():
    problem = read(f"{HEADER}=A,2025-03-14 08:00,2025-03-14 09:30,1000\nB,2025-03-15,2025-03-16,0")
    plan = lngmilp.solve(problem)
    served, idle = csv.DictReader(io.StringIO(jobs_csv(problem, plan)))
    assert (served["ship"], served["late_hours"], served["asset"]) == ("'=A", "0.5", "vessel")
    assert (served["end"], idle["asset"], idle["start"]) == ("2025-03-14T10:00:00+00:00", "", "")
    assert (
        itineraries_csv(problem, plan).splitlines()[1].startswith("vessel,1,bunker,1,'=A,8,10,1000")
    )


def test_a_file_is_replaced_whole_or_not_at_all(tmp_path, monkeypatch):
    (target := tmp_path / "plan.json").write_text("old")
    target.chmod(0o640)
    mode = target.stat().st_mode
    write_whole(target, "né")
    assert (target.read_bytes(), target.stat().st_mode) == ("né".encode(), mode)

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(lngmilp.InputError, match="No space left"):
        write_whole(target, "new")
    assert (target.read_bytes(), list(tmp_path.iterdir())) == ("né".encode(), [target])


def test_an_output_path_is_checked_without_leaving_a_file(tmp_path):
    check_writable(tmp_path / "new.csv")
    assert not list(tmp_path.iterdir())
    for path, reason in [(tmp_path, "a folder"), (tmp_path / "no" / "a.csv", "no folder")]:
        with pytest.raises(lngmilp.InputError, match=reason):
            check_writable(path)
