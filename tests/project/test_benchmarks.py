"""The benchmarks are evidence, so their rivals must be right and their alarms must ring."""

import pkgutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import given

from benchmarks import families, parts
from benchmarks.chores import Timing
from benchmarks.methods import METHODS
from benchmarks.outcome import Outcome, contradictions
from benchmarks.results import Heat, Results
from lngmilp.search.instance import Instance
from tests.support.brute_force import brute_force
from tests.support.strategies import problems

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
    assert (
        "1.50 ×, on fair. The rule of at most 2 × holds" in Results({}, {"": heats}).worst_ratio()
    )
    heats.append(heat("slow", 5, 2))
    assert (
        "2.50 ×, on slow. The rule of at most 2 × is broken"
        in Results({}, {"": heats}).worst_ratio()
    )


@pytest.mark.skipif(not find_spec("ortools"), reason="the peer, OR-Tools, is not installed")
def test_a_short_differential_run_finds_nothing():
    """In its own process, as OR-Tools and highspy cannot share one."""
    command = [sys.executable, "-m", "benchmarks.differential", "--count", "10"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "0 of 10 flagged" in done.stdout


@pytest.mark.parametrize("part", parts.POOLED + parts.STOCK, ids=lambda part: part.name)
def test_each_part_is_switched_off_and_on_again(part):
    def is_off():
        if isinstance(part.switch, str):
            return pkgutil.resolve_name(f"lngmilp.search.{part.switch}") is part.stand_in
        return Instance.of(families.mixed(1), {}).settings == part.switch

    with part.off():
        assert is_off()
    assert not is_off()


def test_saved_results_come_back_and_fill_only_their_own_figures(tmp_path):
    ours, peer = (Outcome(status="optimal", cost=5, bound=5, seconds=s) for s in (1, 4))
    heat = Heat("a day", 3, {}, 0, None, {"lngmilp": ours, "CP-SAT": peer}, challenge=peer)
    hardware = dict.fromkeys(["processor", "cores", "memory_gib", "system"], "?")
    results = Results(hardware | {"versions": {}}, {"small": [heat]}, {"read": [Timing("a", 1)]})
    assert Results.load(tmp_path) is None
    results.save(tmp_path)
    assert Results.load(tmp_path) == results
    kept = "<!-- figures: hubs -->\nearlier\n<!-- end -->\n"
    page = results.fill(f"<!-- figures: small, in brief -->\nstale\n<!-- end -->\n{kept}")
    assert "CP-SAT 4 ×, and quicker on 0 of 1" in page
    assert page.endswith(kept)
    assert "stale" not in page
    assert results.fill(page) == page
