"""MPS and LP files, read back by highspy."""

import importlib.util
import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from lngmilp import Asset, Call, Problem
from lngmilp.model import build
from tests.support.model_tools import case

# In a process of its own, because highspy and OR-Tools each bring their own copy of HiGHS.
READER = """
import json, sys, highspy
answers = {}
for path in sys.argv[1:]:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(path) == highspy.HighsStatus.kOk, path
    lp = highs.getLp()
    highs.run()
    answers[path] = {
        "status": highs.getModelStatus().name,
        "cost": highs.getObjectiveValue(),
        "entries": [list(getattr(lp.a_matrix_, key)) for key in ("start_", "index_", "value_")],
        "whole": [kind.value for kind in lp.integrality_],
        "c": list(lp.col_cost_),
        **{key: list(getattr(lp, f"col_{key}_")) for key in ("lower", "upper")},
        **{key: list(getattr(lp, f"{key}_")) for key in ("row_lower", "row_upper")},
    }
print(json.dumps(answers))
"""
NAMES = [
    "<b>Bold</b> & Co",
    "=1+1",
    "$\\sea$",
    "End\nENDATA",
    "e1 + 2: 船",
    "inf",
    "inf",
    "x" * 999,
]
VESSEL = Asset(
    name="st\r\nBounds *", mode="ship", rate_m3_per_hour=100, fixed_cost=1000 / 3, owned=2
)
# Eight ships at once and no lateness: six vessels beside the two owned, at 1,000 / 3 each.
AWKWARD = Problem(
    calls=[Call(ship=name, arrival=0, departure=1, volume_m3=100) for name in NAMES],
    assets=[VESSEL, replace(VESSEL, name="none", owned=0, max_units=0)],
    max_late_hours=0,
)
CASES = {
    "awkward-pattern": (AWKWARD, "pattern", 2000),
    "awkward-paper": (AWKWARD, "paper", 2000),
    "awkward-printed": (AWKWARD, "printed", None),
    "empty-pattern": (replace(AWKWARD, calls=[]), "pattern", 0),
    "empty-paper": (replace(AWKWARD, calls=[]), "paper", 0),
    "unreachable": (replace(AWKWARD, call_assets="truck"), "pattern", None),
    "mixed-01": (case("mixed-01"), "pattern", 8947),
    "appendix": (case("appendix"), "paper", 6880),
}


@pytest.fixture(scope="module")
def read_back(tmp_path_factory):
    if not importlib.util.find_spec("highspy"):
        pytest.skip("highspy is not installed")
    folder = tmp_path_factory.mktemp("exports")
    for name, (problem, formulation, _) in CASES.items():
        model = build(problem, formulation)
        (folder / f"{name}.mps").write_text(model.to_mps(), encoding="ascii")
        (folder / f"{name}.lp").write_text(model.to_lp(), encoding="ascii")
    command = [sys.executable, "-c", READER, *(path.name for path in folder.iterdir())]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("extension", ["mps", "lp"])
@pytest.mark.parametrize("name", CASES)
def test_another_solver_reads_the_same_model_and_optimum(read_back, name, extension):
    problem, formulation, cost = CASES[name]
    model, read = build(problem, formulation), read_back[f"{name}.{extension}"]
    assert read["status"] == ("kInfeasible" if cost is None else "kOptimal")
    assert cost is None or read["cost"] == pytest.approx(cost, abs=1e-6)

    count, matrix = len(model.c), model.A.tocsc()
    assert read["c"][count:] == ([model.constant] if model.constant else [])
    assert read["whole"][:count] == [1] * count
    for key in ("c", "lower", "upper", "row_lower", "row_upper"):
        assert read[key][: len(getattr(model, key))] == getattr(model, key).tolist()
    starts, *entries = read["entries"]
    assert np.array_equal(starts[: count + 1], matrix.indptr)
    assert np.array_equal(entries, [matrix.indices, matrix.data])


def test_lines_are_short_enough_for_any_reader():
    model = build(AWKWARD, "paper")
    assert max(map(len, (model.to_lp() + model.to_mps()).splitlines())) < 255


def test_a_relaxation_says_so_in_both_formats():
    relaxed, exact = build(case("tanks-wait")), build(case("mixed-01"))
    assert "relaxation" in relaxed.to_mps() and "relaxation" in relaxed.to_lp()
    assert "relaxation" not in exact.to_mps() + exact.to_lp()
