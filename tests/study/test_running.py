"""Time limits, stopping, and executors."""

import itertools
import json
import math
import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

import lngmilp
from lngmilp.cli import workers
from lngmilp.cli.program import main
from lngmilp.solver import Findings, search_from
from lngmilp.study import pool as pools
from lngmilp.study import runner
from lngmilp.study.remote import Workers
from lngmilp.study.runner import Runner
from lngmilp.study.runs import Run
from tests.support.cut_short import by_work

pytestmark = pytest.mark.usefixtures("unhurried")

CASES = Path(__file__).parents[1] / "cases"
DRAWS = {"draws": 4, "delay_hours": 1, "volume_spread": 0.4}


def case(name):
    return [str(CASES / name / "calls.csv"), "--port", str(CASES / name / "port.toml")]


@pytest.fixture(scope="module")
def problem():
    calls, _, port = case("mixed-12")
    return lngmilp.read(calls, port=port)


@pytest.fixture(scope="module")
def in_series(problem):
    with pytest.MonkeyPatch.context() as patch:
        by_work(patch)
        return lngmilp.scenarios(problem, **DRAWS, time_limit=math.inf)


def outcome(study):
    """What a finished study proves. Which of two equal timetables it shows may differ."""
    costs = [study.expected_cost, *study.draws.fresh.chosen.costs]
    return study.status, study.fleet, [cost and round(cost, 2) for cost in costs]


def searching(monkeypatch, solve):
    """Put `solve`, which gives a plan and no cuts, in the place of the search."""

    def search(problem, earlier, **options):
        return Findings(solve(problem, **options | {"time_limit": math.inf}))

    monkeypatch.setattr("lngmilp.study.runs.search_from", search)


@pytest.fixture
def clock(monkeypatch):
    """Runs that need so many seconds in all, on a clock that only they advance."""
    clock = SimpleNamespace(now=0.0, turns=[])

    def search(problem, earlier, time_limit, **_):
        had = earlier[-1].memory["had"] if earlier else 0.0
        seconds = min(problem.needs - had, time_limit)
        clock.now, had = clock.now + seconds, had + seconds
        clock.turns.append((problem.needs, seconds))
        bound = 100 if seconds < time_limit else 100 - 50 / (1 + had)
        status = "optimal" if bound == 100 else "feasible"
        plan = lngmilp.Plan(status=status, total_cost=100, lower_bound=bound)
        return Findings(plan, operations="the same", memory={"had": had})

    monkeypatch.setattr("lngmilp.study.runs.search_from", search)
    for module in ("runner", "runs", "pool"):
        time = SimpleNamespace(monotonic=lambda: clock.now)
        monkeypatch.setattr(f"lngmilp.study.{module}.time", time)
    return clock


def needing(*needs):
    return [Run(SimpleNamespace(calls=[], needs=seconds)) for seconds in needs]


def share_out(time_limit, *needs):
    Runner(None, time_limit, 1e-6, None, None).complete("", runs := needing(*needs))
    return [run.plan for run in runs]


def test_every_run_has_a_first_turn_before_any_has_a_second(clock):
    share_out(60, 1000, 2000, 3000)
    assert clock.turns[:3] == [(1000, 0.1), (2000, 0.1), (3000, 0.1)]
    assert clock.now == pytest.approx(60)


def test_a_hard_run_gets_the_time_that_the_others_leave_and_starves_none(clock):
    assert [plan.status for plan in share_out(59, 55, 1, 1, 1)] == ["optimal"] * 4
    assert [plan.status for plan in share_out(60, 999, 999, 5)] == [*["feasible"] * 2, "optimal"]


def test_a_longer_limit_goes_on_from_where_a_shorter_one_ends(clock):
    short = share_out(7, 1000, 2000, 2, 3000)
    before, clock.turns = clock.turns, []
    long = share_out(30, 1000, 2000, 2, 3000)
    assert clock.turns[: len(before) - 1] == before[:-1]
    assert all(a.lower_bound <= b.lower_bound for a, b in zip(short, long, strict=True))


@pytest.mark.parametrize(("stakes", "ratio"), [((27, 1), 27), ((math.inf, 1), 1)])
def test_time_follows_the_stakes_but_a_run_without_a_plan_cannot_take_it_all(clock, stakes, ratio):
    """A turn doubles a run's time, so the shares are right to within a factor of two."""
    study, runs = Runner(None, 600, 1e-6, None, None), needing(1e6, 1e6)
    while study.advance("", dict(zip(runs, stakes, strict=True))):
        pass
    assert ratio / 2.1 < runs[0].spent / runs[1].spent < ratio * 2.1


def two_tries(gap, *plans):
    run = Run(SimpleNamespace(calls=[]))
    for plan in plans:
        run.keep(Findings(plan), gap)
    return run.plan


def feasible(cost, bound, **units):
    """Each asset's units are given as (fewest, the plan's, most)."""
    return lngmilp.Plan(
        status="feasible",
        total_cost=cost,
        lower_bound=bound,
        fleet={name: n for name, (_, n, _) in units.items()},
        fleet_range={name: (low, high) for name, (low, _, high) in units.items()},
    )


@pytest.mark.parametrize(
    ("gap", "bound", "status", "trucks", "proven"),
    [
        (1e-6, 80, "feasible", (2, 5), False),
        (0.3, 80, "optimal", (2, 5), False),
        (1e-6, 100, "optimal", (3, 3), True),
    ],
)
def test_two_tries_rule_out_the_fleets_that_either_does(gap, bound, status, trucks, proven):
    first = feasible(100, 50, truck=(0, 3, 5), vessel=(1, 1, None))
    second = feasible(200, bound, truck=(2, 4, None), vessel=(0, 1, 1))
    plan = two_tries(gap, first, second)
    assert (plan.total_cost, plan.status, plan.fleet_proven) == (100, status, proven)
    assert plan.fleet_range == {"truck": trucks, "vessel": (1, 1)}


def test_a_bound_above_a_plan_is_a_fault_and_is_not_clipped():
    with pytest.raises(AssertionError, match="fault in lngmilp"):
        two_tries(0, feasible(100, 50), feasible(200, 150))


def test_a_turn_that_ends_while_explaining_is_followed_by_another(clock, monkeypatch):
    def search(problem, earlier, time_limit, **_):
        clock.now += min(time_limit, 1)
        reason = "the whole story" if time_limit > 1 else "no time to say"
        return Findings(lngmilp.Plan(status="infeasible", reasons=(reason,)))

    monkeypatch.setattr("lngmilp.study.runs.search_from", search)
    assert [plan.reasons for plan in share_out(60, 0, 0)] == [("the whole story",)] * 2


def test_a_fleet_range_speaks_of_the_row_that_shows_it(problem, monkeypatch):
    """Every run here claims to have settled its own fleet, and nothing about the cost."""

    def solve(*args, **keywords):
        plan = lngmilp.solve(*args, **keywords)
        if plan.total_cost is None:
            return plan
        settled = {name: (units, units) for name, units in plan.fleet.items()}
        return replace(plan, status="feasible", lower_bound=0.0, fleet_range=settled)

    searching(monkeypatch, solve)
    rows = [row for row in lngmilp.compare(problem).to_dict()["options"] if row["fleet"]]
    rows += lngmilp.scenarios([problem, problem]).to_dict()["scenarios"]
    assert any(row.get("label") == "runner-up" for row in rows)
    for row in rows:
        own = {name: [units, units] for name, units in row["fleet"].items()}
        assert row["fleet_range"] == own or row["label"] == "runner-up"
    assert any(row["fleet_range"] != {k: [n, n] for k, n in row["fleet"].items()} for row in rows)


def test_a_point_that_the_solver_refuses_is_a_row(problem, monkeypatch):
    def solve(problem, **keywords):
        if problem.step_minutes == 1:
            raise lngmilp.InputError("too large")
        return lngmilp.solve(problem, **keywords)

    searching(monkeypatch, solve)
    refused, solved = lngmilp.sweep(problem, {"step_minutes": [1, 60]}).runs
    assert (refused.plan.status, refused.plan.reasons) == ("unknown", ("too large",))
    assert solved.plan.status == "optimal"


def stopping(monkeypatch, solves):
    """An event that is set once so many searches have ended."""
    stop, count = threading.Event(), itertools.count(1)

    def search(*args, **options):
        found = search_from(*args, **options | {"time_limit": math.inf})
        if next(count) >= solves:
            stop.set()
        return found

    monkeypatch.setattr("lngmilp.study.runs.search_from", search)
    if not solves:
        stop.set()
    return stop


def test_a_stopped_sweep_has_points_spread_over_the_range(problem, monkeypatch):
    monkeypatch.setattr("lngmilp.study.sweep._CALLS_AT_ONCE", 2 * len(problem.calls))
    scales = [1 + n / 100 for n in range(9)]
    runs = lngmilp.sweep(problem, {"volume_scale": scales}, stop=stopping(monkeypatch, 5)).runs
    assert runs[0].plan.total_cost == pytest.approx(2314)
    assert [run.plan.status for run in runs] == ["optimal", "unknown"] * 4 + ["optimal"]


@pytest.mark.parametrize("solves", [0, 1, 3, 6, 12])
def test_a_study_stopped_at_any_point_claims_nothing_false(problem, in_series, monkeypatch, solves):
    study = lngmilp.scenarios(problem, **DRAWS, stop=stopping(monkeypatch, solves))
    assert study.lower_bound <= in_series.expected_cost + 1e-6
    assert study.status != "infeasible"
    if study.status == "optimal":
        assert study.expected_cost == pytest.approx(in_series.expected_cost)
    if all(scenario.plan.total_cost for scenario in study.scenarios) and study.scenarios:
        assert study.fleet
    json.dumps(study.to_dict(), allow_nan=False)

    comparison = lngmilp.compare(problem, stop=stopping(monkeypatch, solves))
    assert comparison.best.status == ("optimal" if solves else "unknown")
    assert comparison.best.total_cost == (pytest.approx(2314) if solves else None)
    assert solves > 1 or not comparison.runners_up_proven


def test_plans_that_are_not_proven_give_no_proof(problem, monkeypatch):
    def solve(*args, **keywords):
        plan = lngmilp.solve(*args, **keywords)
        if plan.total_cost is None:
            return lngmilp.Plan(status="unknown")
        return replace(plan, status="feasible", lower_bound=0.0, fleet_proven=False)

    searching(monkeypatch, solve)
    problem = replace(problem, calls=problem.calls[:3])
    comparison = lngmilp.compare(problem)
    assert (comparison.best.status, comparison.runners_up_proven) == ("feasible", False)
    assert not any(option.plan.status == "optimal" for option in comparison.options)
    assert lngmilp.scenarios([problem, problem]).status == "feasible"


def test_threads_give_the_same_answer(problem, in_series):
    def costs(**where):
        options = lngmilp.compare(problem, time_limit=math.inf, **where).options
        return [option.plan.total_cost for option in options]

    with ThreadPoolExecutor(3) as pool:
        study = lngmilp.scenarios(problem, **DRAWS, time_limit=math.inf, executor=pool)
        assert outcome(study) == outcome(in_series)
        assert costs(executor=pool) == pytest.approx(costs())


def test_a_map_keeps_its_order_and_leaves_out_what_did_not_begin():
    stop = threading.Event()

    def square(number, _):
        if number == 3:
            stop.set()
        return number * number

    study = Runner(None, math.inf, 0, None, stop)
    assert study.map("", square, range(6)) == [0, 1, 4, 9, None, None]
    with ThreadPoolExecutor(3) as pool:
        assert Runner(pool, math.inf, 0, None, None).map("", square, [5, 4]) == [25, 16]


def test_an_executor_that_breaks_is_done_without(problem, in_series):
    class Broken(Executor):
        def submit(self, *_):
            future = Future()
            future.set_exception(BrokenExecutor("a worker was killed"))
            return future

    study = lngmilp.scenarios(problem, **DRAWS, time_limit=math.inf, executor=Broken())
    assert outcome(study) == outcome(in_series)
    assert "a worker was killed" in study.warnings[0]


class Held(Executor):
    """Runs each task at once, but holds back those for which `holds(number)` until `release`."""

    _max_workers = 1

    def __init__(self, holds):
        self.holds, self.held, self.count = holds, [], 0

    def submit(self, task):
        self.count += 1
        self.held.append((future := Future(), task))
        future.set_running_or_notify_cancel()
        if not self.holds(self.count):
            self.release()
        return future

    def release(self):
        while self.held:
            future, task = self.held.pop()
            future.set_result(task())


def test_a_study_runs_here_until_slow_workers_have_started(problem, in_series, monkeypatch):
    monkeypatch.setattr(runner, "_PATIENCE_SECONDS", 0.1)
    slow = Held(lambda number: number == 1)

    def start(now):
        if now.stage != "undisturbed calls":
            slow.release()

    study = lngmilp.scenarios(problem, **DRAWS, time_limit=math.inf, executor=slow, progress=start)
    assert outcome(study) == outcome(in_series)
    assert study.warnings == (
        "no worker was ready within 0.1 s, so the study began in this process",
    )
    assert slow.count > 10


@pytest.mark.parametrize(
    ("limit", "back_at", "solved", "warning"),
    [
        (60, 99, 2, "the workers did not answer, so the study went on in this process"),
        (60, 5, 2, None),
        (3, 99, 0, "some runs did not come back from the workers in time"),
    ],
    ids=["no answer", "a late answer", "no answer within the limit"],
)
def test_runs_that_workers_hold_back(clock, monkeypatch, limit, back_at, solved, warning):
    def wait(futures, timeout, when, real=pools.wait):
        if not any(future in futures for future, _ in pool.held):
            return real(futures, None, when)
        clock.now += timeout
        if clock.now > back_at:
            pool.release()
        return real(futures, 0, when)

    monkeypatch.setattr(pools, "wait", wait)
    pool = Held(lambda number: number == 2)  # the first task after the greeting
    study = Runner(pool, limit, 1e-6, None, None)
    study.complete("", runs := needing(0, 0))
    assert sum(run.settled for run in runs) == solved
    assert study.warnings == ([warning] if warning else [])


def test_an_executor_of_unknown_size_gets_a_run_for_each_usable_core(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {5}, raising=False)
    assert Workers(Executor()).width() == 1


@pytest.mark.parametrize(
    ("solves", "missing"),
    [
        (0, ["before its 4 draws", "the undisturbed calls got no plan"]),
        (1, ["before its 4 draws"]),
        (2, ["no plan was found in time for draw"]),
    ],
)
def test_what_a_study_lacks_is_named(problem, monkeypatch, solves, missing):
    warnings = lngmilp.scenarios(problem, **DRAWS, stop=stopping(monkeypatch, solves)).warnings
    assert all(part in warning for part, warning in zip(missing, warnings, strict=True))


def test_the_command_line_uses_every_core(monkeypatch):
    monkeypatch.setattr(workers, "usable_cores", lambda: 5)
    with workers.executor(SimpleNamespace(workers=None, scheduler=None)) as pool:
        assert Workers(pool).width() == 5


def test_windows_gets_no_more_processes_than_it_can_wait_for(monkeypatch, capsys):
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform="win32"))
    with workers.executor(SimpleNamespace(workers=100, scheduler=None)) as pool:
        assert Workers(pool).width() == 61
    assert "61" in capsys.readouterr().err


def until_stopped(stop):
    return stop.wait()


def told_to_stop(workers):
    flag = workers.stop_flag()
    assert not flag.is_set()
    future = workers.start(until_stopped, flag, math.inf)
    flag.set()
    return future.result()


def test_worker_processes_give_the_same_answer_and_are_gone_after(
    problem, in_series, tmp_path, monkeypatch
):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    before = multiprocessing.active_children()
    with workers.executor(SimpleNamespace(workers=2, scheduler=None)) as pool:
        assert told_to_stop(Workers(pool))
        study = lngmilp.scenarios(problem, **DRAWS, time_limit=math.inf, executor=pool)
        assert (outcome(study), study.warnings) == (outcome(in_series), ())
        assert len(multiprocessing.active_children()) > len(before)
        if mask := getattr(signal, "pthread_sigmask", None):  # deaf to Ctrl-C from their birth
            assert signal.SIGINT in pool.submit(mask, signal.SIG_BLOCK, []).result()
            assert signal.SIGINT not in mask(signal.SIG_BLOCK, [])
    assert multiprocessing.active_children() == before
    assert not list(tmp_path.glob("lngmilp-*"))


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_ctrl_c_while_workers_start_answers_and_leaves_none():
    command = [sys.executable, "-m", "lngmilp", "sweep", *case("year-300"), "--json"]
    command += ["--vary", "volume_scale=1:2:0.05", "--workers", "2"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        listing = Path(f"/proc/{process.pid}/task/{process.pid}/children")
        # The first child is multiprocessing's resource tracker.
        while len(children := listing.read_text().split()) < 3:
            assert process.poll() is None
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate()
    assert process.returncode == 130
    assert len(json.loads(out)["runs"]) == 21
    assert "Traceback" not in err
    assert "leaked" not in err
    assert not any(Path(f"/proc/{pid}").exists() for pid in children[1:])


@pytest.mark.parametrize("listens", [False, True])
def test_a_scheduler_that_does_not_answer_is_a_clear_error(listens, capsys, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        if listens:
            held.listen()
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        assert main(["compare", *case("mixed-12"), "--scheduler", address]) == 2
    assert f"no Dask scheduler answered at {address}" in capsys.readouterr().err
