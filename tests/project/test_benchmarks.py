"""The benchmarks are evidence, so their rivals must be right and their alarms must ring."""

import csv
import io
import pkgutil
import subprocess
import sys
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import given, settings

from benchmarks import __main__ as program
from benchmarks import aims, barcelona, cases, families, parts, results, tables
from benchmarks.methods import METHODS
from benchmarks.outcome import Outcome, contradictions
from benchmarks.results import Heat, Record
from benchmarks.rows import Line, Race, Suite
from benchmarks.suites import FULL
from lngmilp import Plan
from lngmilp.search.instance import Instance
from tests.support.brute_force import brute_force
from tests.support.strategies import problems

ROOT = Path(__file__).resolve().parents[2]
PROVEN = Outcome(status="optimal", cost=100, bound=100)


@pytest.mark.parametrize(
    ("claim", "alarm"),
    [
        (Outcome(status="optimal", cost=101, bound=101), "a says optimal at 101, but b has a plan"),
        (Outcome(status="optimal", cost=100, bound=99), "with a bound of only 99"),
        (Outcome(status="feasible", cost=120, bound=100.01), "a has a bound of 100.01, but b"),
        (Outcome(status="unknown", bound=101), "a has a bound of 101"),
        (Outcome(status="infeasible"), "a says infeasible"),
        (Outcome(status="feasible", cost=99), "b says optimal at 100, but a has a plan at 99"),
        (Outcome(status="feasible", cost=99, errors=["runs dry"]), "a: runs dry"),
    ],
)
def test_a_false_claim_is_flagged(claim, alarm):
    (finding,) = contradictions({"a": claim, "b": PROVEN}, gap=1e-6)
    assert alarm in finding


def test_true_claims_pass():
    within_gap = Outcome(status="optimal", cost=100.5, bound=99.9)
    outcomes = {"a": within_gap, "b": PROVEN, "c": Outcome(status="unknown", bound=3)}
    assert list(contradictions(outcomes, gap=0.01)) == []


@pytest.mark.parametrize("method", ["plain decomposition", "one MILP"])
@settings(max_examples=20)
@given(problem=problems(closures=True) | problems())
def test_a_rival_equals_brute_force(method, problem):
    outcome = METHODS[method](problem, 60, 0)
    assert outcome.status in ("optimal", "infeasible")
    assert (outcome.cost, outcome.errors) == (pytest.approx(brute_force(problem)), [])


def test_bursts_far_apart_cost_a_multiple_of_one():
    burst = families.burst(2, seed=1)
    twice = families.repeated(burst, 2, hours=90)
    assert METHODS["lngmilp"](twice, 60, 0).cost == pytest.approx(2 * brute_force(burst))


def test_the_worst_ratio_counts_only_proofs_of_the_milp_above_a_tenth_of_a_second():
    def heat(case, ours, milp, status="optimal"):
        outcomes = {"lngmilp": Outcome(status="optimal", seconds=ours)}
        return Heat(case, 1, {}, 0, None, outcomes, Outcome(status=status, seconds=milp))

    heats = [heat("brief", 0.09, 0.01), heat("open", 9, 1, "feasible"), heat("fair", 3, 2)]
    assert "1.50 ×, on fair. The rule of at most 2 × holds" in tables.worst_ratio(heats)
    heats.append(heat("slow", 5, 2))
    assert "2.50 ×, on slow. The rule of at most 2 × is broken" in tables.worst_ratio(heats)


@pytest.mark.skipif(not find_spec("ortools"), reason="the peer, OR-Tools, is not installed")
def test_a_short_differential_run_finds_nothing():
    """In its own process, as OR-Tools and highspy cannot share one."""
    command = [sys.executable, "-m", "benchmarks.differential", "--count", "3"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "0 of 3 flagged" in done.stdout


@pytest.mark.parametrize("part", parts.POOLED + parts.STOCK, ids=lambda part: part.name)
def test_each_part_is_switched_off_and_on_again(part):
    def is_off():
        if isinstance(part.switch, str):
            return pkgutil.resolve_name(f"lngmilp.search.{part.switch}") is part.stand_in
        return Instance.of(families.mixed(1), {}).settings == part.switch

    with part.off():
        assert is_off()
    assert not is_off()


@pytest.mark.parametrize(
    ("cost", "seconds", "measured", "is_met"),
    [
        (100, 30, "2% at 30 s", True),
        (101, 30, "2.97% at 30 s", False),
        (100, 40, "2% at 40 s", False),
        (98, 0.5, "proven in 500 ms", True),
        (None, 30, "no plan at 30 s", False),
    ],
)
def test_an_aim_is_met_only_within_its_gap_and_its_time(cost, seconds, measured, is_met):
    plan = Plan(status="feasible", total_cost=cost, lower_bound=98, seconds=seconds)
    assert aims.gap_line("a", plan, 0.02, 30) == Line("a", measured, "2% in 30 s", is_met)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """The program, with no outside data, and with a copy of the page and its records."""
    for name in ("PAGE", "PUBLISHED"):
        copy = tmp_path / getattr(program, name).name
        copy.write_bytes(getattr(program, name).read_bytes())
        monkeypatch.setattr(program, name, copy)
    monkeypatch.setattr(barcelona, "FOLDER", tmp_path / "barcelona")
    (tmp_path / "out").mkdir()
    return lambda *flags: program.main([*flags, "--out", str(tmp_path / "out")])


def a_record(text, processor="slide rule"):
    hardware = {"processor": processor, "cores": 2, "memory_gib": 1, "system": "", "versions": {}}
    return Record(hardware, cores=1, lines=[Line("a case", text, "1%", True)])


def test_a_race_is_solved_saved_and_published(run, tmp_path, monkeypatch):
    race = Race("a few ships", partial(cases.day, 3, seed=1), {"one MILP": 60})
    monkeypatch.setitem(FULL, "headline", Suite("One race", [race]))
    assert run("--only", "headline/a few*") == 0
    assert run("--publish") == 0
    record = results.load(program.PUBLISHED)["headline/a few ships"]
    optimum = brute_force(race.load())
    assert [(o.status, o.cost) for o in record.heat.outcomes.values()] == [("optimal", optimum)] * 2
    assert f" | {optimum:,.0f} | " in program.PAGE.read_text(encoding="utf-8")


def test_a_run_that_skips_everything_fails_and_has_nothing_to_publish(run, capsys):
    before = program.PAGE.read_bytes()
    assert run("--only", "hubs/hub-*") == 1
    assert (
        "hubs/hub-10: skipped, as its outside data is absent or edited" in capsys.readouterr().out
    )
    with pytest.raises(SystemExit, match="2"):
        run("--publish")
    assert program.PAGE.read_bytes() == before


def test_publishing_replaces_only_the_rows_that_were_measured(run, tmp_path):
    old = {"hubs/hub-10": "kept row", "hubs/hub-15": "stale row", "studies/sweep": "kept suite"}
    results.save(program.PUBLISHED, {key: a_record(text) for key, text in old.items()})
    results.save(tmp_path / "out" / "results.json", {"hubs/hub-15": a_record("new row", "abacus")})
    assert run("--publish") == 0
    page = program.PAGE.read_text(encoding="utf-8")
    assert [text in page for text in (*old.values(), "new row")] == [True, False, True, True]
    assert "Measured on slide rule" in page
    assert "But on abacus, 2 cores, 1 GiB, ; : hubs/hub-15." in page
    assert "Not measured: hub-october; hub-20;" in page


def test_a_run_that_skips_some_rows_says_so_and_keeps_their_figures(run, monkeypatch, capsys):
    def measure(rows, _quick):
        return ((key, a_record("new row")) for key in rows)

    monkeypatch.setattr(program, "run", measure)
    results.save(program.PUBLISHED, {"hubs/hub-10": a_record("kept row")})
    assert run("--only", "hubs/hub-10", "hubs/long-reload") == 0
    assert "Rows measured: 1; skipped: 1;" in capsys.readouterr().out
    assert run("--resume", "--only", "hubs/long-reload", "hubs/ten-years") == 0
    assert "hubs/long-reload" not in capsys.readouterr().out
    assert run("--publish") == 0
    assert {key: r.lines[0].measured for key, r in results.load(program.PUBLISHED).items()} == {
        "hubs/hub-10": "kept row",
        "hubs/long-reload": "new row",
        "hubs/ten-years": "new row",
    }


def test_an_old_result_does_not_replace_a_newer_published_one(run, tmp_path):
    newer, older = (replace(a_record("row"), when=f"{year}-01-01") for year in (2031, 2030))
    results.save(program.PUBLISHED, {"hubs/hub-10": newer})
    results.save(tmp_path / "out" / "results.json", {"hubs/hub-10": older})
    assert run("--publish") == 0
    assert results.load(program.PUBLISHED) == {"hubs/hub-10": newer}


def test_an_edited_case_is_not_taken_for_the_real_one(tmp_path, monkeypatch):
    monkeypatch.setattr(barcelona, "FOLDER", tmp_path)
    barcelona.write_case(tmp_path / "hub-10", b"calls", b"port")
    assert not cases.is_absent("hub-10")
    (tmp_path / "hub-10" / "calls.csv").write_bytes(b"fewer calls")
    assert cases.is_absent("hub-10")


def test_the_page_claims_nothing_that_was_not_measured():
    page = tables.fill(program.PAGE.read_text(encoding="utf-8"), FULL, {})
    assert page.count("-->\n\nNot measured yet.\n\n<!-- end") == page.count("<!-- figures")
    assert tables.PICTURE not in page


def test_the_losses_are_read_off_the_records():
    def race(ours, theirs):
        outcomes = {"lngmilp": ours, "CP-SAT": theirs}
        return replace(a_record(""), lines=[], heat=Heat("a", 1, {}, 0, None, outcomes))

    quick, slow = replace(PROVEN, seconds=1), replace(PROVEN, seconds=2)
    unproven = replace(quick, status="feasible")
    records = {
        "a/won": race(slow, unproven),
        "a/late": race(slow, quick),
        "a/open": race(unproven, unproven),
        "b/lean": replace(a_record(""), peak_mib=2000),
        "b/heavy": replace(a_record(""), peak_mib=2100),
    }
    text = tables.fill("<!-- figures: losses -->\n<!-- end -->", FULL, records)
    assert "Of the 2 aims measured above, 1 went unmet." in text
    assert "first in: a/late. lngmilp had no proof within its limit in: a/open." in text


def test_a_wrong_answer_is_never_published(run, tmp_path, capsys):
    wrong = replace(a_record("fast"), findings=["runs dry"])
    results.save(tmp_path / "out" / "results.json", {"hubs/hub-15": wrong})
    with pytest.raises(SystemExit):
        run("--publish")
    assert "wrong answers, so none is published: hubs/hub-15" in capsys.readouterr().err


def test_the_page_shows_the_published_records_and_names_the_data():
    page = program.PAGE.read_text(encoding="utf-8")
    assert tables.fill(page, FULL, results.load(program.PUBLISHED)) == page
    assert (program.PAGE.parent / tables.PICTURE).exists() == (tables.PICTURE in page)
    assert all(f"<!-- figures: {name}" in page for name, s in FULL.items() if not s.is_series)
    assert all(checksum in page for checksum in barcelona.CHECKSUMS.values())


def test_a_hub_keeps_whole_first_berths_and_the_last_of_two_rows():
    log = csv.DictReader(
        [
            "ESCALANUM,VAIXELLNOM,VAIXELLTIPUS,ESLORA_METRES,ETA,ETD",
            "1-1,B,Tancs,90,2021-05-02 08:00:00,2021-05-02 20:00:00",
            '1-1,B,Tancs,"100,5",2021-05-02 08:00:00,2021-05-02 21:00:00',
            "1-2,B,Tancs,90,2021-05-02 22:00:00,2021-05-03 09:00:00",
            "2-1,A,Transbordadors,200,2021-05-01 08:00:00,2021-05-01 10:00:00",
            "3-1,Brief,Tancs,90,2021-05-01 08:00:00,2021-05-01 09:59:00",
            "4-1,Last year,Tancs,90,2020-12-31 08:00:00,2021-01-01 09:00:00",
            "5-1,No length,Tancs,,2021-05-01 08:00:00,2021-05-02 09:00:00",
        ]
    )
    assert barcelona.hub_calls(log, barcelona.Hub(0, 1)).splitlines()[1:] == [
        "A,ferry,2021-05-01 08:00,2021-05-01 10:00,120,3000,",
        "B,tanker,2021-05-02 08:00,2021-05-02 21:00,603,1500,ship|port",
    ]


def test_another_file_than_the_public_one_makes_no_case(run, tmp_path, capsys):
    (tmp_path / "log.csv").write_text("ETA,ETD\n")
    with pytest.raises(SystemExit):
        barcelona.main([str(tmp_path / "log.csv")])
    assert "neither of the two files" in capsys.readouterr().err
    assert not barcelona.FOLDER.exists()


@pytest.mark.skipif(not (ROOT.parent / "shared" / "logs").exists(), reason="no outside data")
def test_the_recipe_gives_the_hubs_as_first_made():
    shared = ROOT.parent / "shared"
    text = (shared / "logs" / "barcelona-2021.csv").read_text(encoding="utf-8")
    log = list(csv.DictReader(io.StringIO(text)))
    for name in ("hub-30", "hub-october", "hub-10-two-ports"):
        expected = (shared / "cases" / name / "calls.csv").read_text(encoding="utf-8")
        assert barcelona.hub_calls(log, barcelona.HUBS[name]) == expected
