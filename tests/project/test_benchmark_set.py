"""The benchmark set's records are true, and only a valid, better plan changes them."""

import json
import shutil

import pytest

import lngmilp
from benchmarks.instances import scores
from benchmarks.instances.__main__ import main
from benchmarks.instances.catalogue import INSTANCES
from benchmarks.methods import METHODS

BEST = scores.load()
PLANS = scores.FOLDER / "plans"


def test_every_instance_has_a_record_and_some_are_open():
    assert list(BEST) == list(INSTANCES)
    assert all(0 < best.bound <= best.cost * (1 + 1e-9) for best in BEST.values())
    assert {best.is_proven for best in BEST.values()} == {True, False}
    assert sum(path.stat().st_size for path in scores.FOLDER.rglob("*.*")) < 2e6


def test_the_generators_still_make_the_recorded_instances():
    for name in INSTANCES:
        if int(name.partition("-")[2]) <= 1000:
            assert INSTANCES[name]().checksum == BEST[name].checksum, name


def test_the_stored_plans_are_valid_and_cost_what_is_recorded():
    plans = {path.stem: json.loads(path.read_text()) for path in PLANS.glob("*.json")}
    assert {name.partition("-")[0] for name in plans} == {n.partition("-")[0] for n in INSTANCES}
    for name, plan in plans.items():
        assert scores.cost_of(INSTANCES[name](), plan) == pytest.approx(BEST[name].cost), name


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A folder for plans. The records are a copy."""
    (records := tmp_path / "records").mkdir()
    shutil.copy(scores.FOLDER / "best.csv", records)
    monkeypatch.setattr(scores, "FOLDER", records)
    return tmp_path


def hand_in(folder, **changes):
    plan = json.loads((PLANS / "day-10.json").read_text())
    (folder / "day-10.json").write_text(json.dumps(plan | changes))
    return plan


def test_written_files_are_solved_to_the_recorded_optimum(folder, capsys):
    assert main(["write", str(folder), "--only", "day-10"]) == 0
    problem = lngmilp.read(folder / "day-10" / "calls.csv", folder / "day-10" / "port.toml")
    assert METHODS["one MILP"](problem, 600, 0).cost == pytest.approx(BEST["day-10"].cost)
    assert main(["solve", str(folder), "--only", "day-10"]) == 0
    assert main(["score", str(folder)]) == 0
    assert "on average 0% above the best known; 1 reach it" in capsys.readouterr().out


def test_a_dearer_plan_is_scored_and_a_broken_one_refused(folder, capsys):
    problem = INSTANCES["day-10"]().read().problem()
    fleet, spare = hand_in(folder)["fleet"], problem.assets[0].name
    hand_in(folder, fleet=fleet | {spare: fleet[spare] + 1})
    assert main(["record", str(folder), "--by", "me"]) == 0
    excess = 100 * problem.unit_costs[0] / BEST["day-10"].cost
    assert f"{excess:.3g}% above the optimum" in capsys.readouterr().out
    hand_in(folder, fleet={})
    assert main(["record", str(folder), "--by", "me"]) == 1
    assert "REFUSED" in capsys.readouterr().out
    assert scores.load() == BEST


@pytest.mark.parametrize(
    ("flags", "given_fleet", "is_trusted"),
    [([], False, False), (["--bounds"], False, True), (["--bounds"], True, False)],
)
def test_a_better_plan_is_recorded_and_its_bound_only_on_trust(
    folder, flags, given_fleet, is_trusted
):
    true = BEST["day-10"]
    scores.save({"day-10": scores.Best("day-10", true.checksum, cost=2 * true.cost, bound=1)})
    fleet = hand_in(folder)["fleet"]
    hand_in(folder, lower_bound=true.cost, given_fleet=fleet if given_fleet else None)
    assert main(["record", str(folder), "--by", "me", *flags]) == 0
    new = scores.load()["day-10"]
    assert (new.cost, new.cost_by, new.is_proven) == (true.cost, "me", is_trusted)
    assert (scores.FOLDER / "plans" / "day-10.json").exists()


def test_a_plan_below_a_recorded_bound_exposes_it(folder, capsys):
    true = BEST["day-10"]
    scores.save({"day-10": scores.Best("day-10", true.checksum, 1e6, 1e6, "them", "them")})
    hand_in(folder)
    assert main(["score", str(folder)]) == 1
    assert "the bound of 1,000,000.00 by them is false" in capsys.readouterr().out


def test_improving_closes_an_open_record_and_then_leaves_it_alone(folder, capsys):
    true = BEST["day-10"]
    scores.save({"day-10": scores.Best("day-10", true.checksum, true.cost, 1, "them", "them")})
    assert main(["improve", "--only", "day-10"]) == 0
    new = scores.load()["day-10"]
    assert (new.cost, new.cost_by, new.is_proven) == (true.cost, "them", True)
    assert new.bound_by == f"lngmilp {lngmilp.__version__}"
    assert main(["improve", "--only", "day-10"]) == 0
    assert "Tried: 0; refused: 0; proven before: 1." in capsys.readouterr().out


def test_a_record_of_another_instance_is_not_touched(folder, capsys):
    other = {"day-10": scores.Best("day-10", "another", 1e6, 1)}
    scores.save(other)
    hand_in(folder)
    assert main(["record", str(folder), "--by", "me"]) == 1
    assert "no longer makes the instance" in capsys.readouterr().out
    assert scores.load() == other
