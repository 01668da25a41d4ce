"""Time limits, stopping, and executors."""

import json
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
from lngmilp.study import runner
from lngmilp.study.remote import Workers
from lngmilp.study.runner import Runner
from lngmilp.study.runs import Run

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
    return lngmilp.scenarios(problem, **DRAWS)


@pytest.fixture
def clock(monkeypatch):
    """Runs that need so many seconds, on a clock that only they advance."""
    clock = SimpleNamespace(now=0.0, limits=[])

    def solve(problem, time_limit, **_):
        seconds = problem.needs
        clock.now += min(seconds, time_limit)
        clock.limits.append(time_limit)
        if seconds <= time_limit:
            return lngmilp.Plan(status="optimal", total_cost=9, lower_bound=9)
        return lngmilp.Plan(
            status="feasible", total_cost=10 + clock.now, lower_bound=clock.now / 99
        )

    without_cuts(monkeypatch, solve)
    for module in ("runner", "runs"):
        time = SimpleNamespace(monotonic=lambda: clock.now)
        monkeypatch.setattr(f"lngmilp.study.{module}.time", time)
    return clock


def share_out(*needs):
    runs = [Run(SimpleNamespace(calls=[], needs=seconds)) for seconds in needs]
    Runner(None, 64, 1e-6, None, None).solve("", runs, 64)
    return [run.plan for run in runs]


def test_a_hard_run_gets_the_time_that_the_others_leave(clock):
    assert [plan.status for plan in share_out(55, 1, 1, 1)] == ["optimal"] * 4


def test_hard_runs_share_alike_and_starve_no_easy_one(clock):
    """The first gets an eighth of its 16 s to begin with. That leaves 62 s for four claims."""
    plans = share_out(1000, 1000, 1000, 15.5)
    assert clock.limits == [2, 15.5, 15.5, 15.5, 15.5]
    assert [plan.status for plan in plans] == ["feasible"] * 3 + ["optimal"]
    # Of its two tries, the first had the cheaper plan and the second the higher bound.
    assert (plans[0].total_cost, plans[0].lower_bound) == (12, 64 / 99)


def two_tries(monkeypatch, gap, *plans):
    answers = iter(plans)
    without_cuts(monkeypatch, lambda *_, **__: next(answers))
    study, run = Runner(None, 60, gap, None, None), Run(SimpleNamespace(calls=[]))
    for seconds in (10, 40):
        study.solve("", [run], seconds)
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
def test_two_tries_rule_out_the_fleets_that_either_does(
    monkeypatch, gap, bound, status, trucks, proven
):
    first = feasible(100, 50, truck=(0, 3, 5), vessel=(1, 1, None))
    second = feasible(200, bound, truck=(2, 4, None), vessel=(0, 1, 1))
    plan = two_tries(monkeypatch, gap, first, second)
    assert (plan.total_cost, plan.status, plan.fleet_proven) == (100, status, proven)
    assert plan.fleet_range == {"truck": trucks, "vessel": (1, 1)}


def without_cuts(monkeypatch, solve):
    monkeypatch.setattr(runner, "solve_with_cuts", lambda *args, **kw: (solve(*args, **kw), []))


def test_a_fleet_range_speaks_of_the_row_that_shows_it(problem, monkeypatch):
    """Every run here claims to have settled its own fleet, and nothing about the cost."""

    def solve(*args, **keywords):
        plan = lngmilp.solve(*args, **keywords)
        if plan.total_cost is None:
            return plan
        settled = {name: (units, units) for name, units in plan.fleet.items()}
        return replace(plan, status="feasible", lower_bound=0.0, fleet_range=settled)

    without_cuts(monkeypatch, solve)
    rows = [row for row in lngmilp.compare(problem).to_dict()["options"] if row["fleet"]]
    rows += lngmilp.scenarios(problem, **DRAWS).to_dict()["scenarios"]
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

    without_cuts(monkeypatch, solve)
    refused, solved = lngmilp.sweep(problem, {"step_minutes": [1, 60]}).runs
    assert (refused.plan.status, refused.plan.reasons) == ("unknown", ("too large",))
    assert solved.plan.status == "optimal"


def stop_after(runs):
    stop = threading.Event()
    return {"stop": stop, "progress": lambda now: now.done >= runs and stop.set()}


def test_a_stopped_sweep_keeps_its_finished_runs(problem):
    sweep = lngmilp.sweep(problem, {"volume_scale": [1, 1.1, 1.2, 1.3, 1.4]}, **stop_after(2))
    assert sweep.runs[0].plan.total_cost == pytest.approx(2314)
    assert [run.plan.status for run in sweep.runs[:2]] == ["optimal"] * 2
    assert [run.plan.status for run in sweep.runs[3:]] == ["unknown"] * 2


@pytest.mark.parametrize("solves", [0, 1, 3, 6, 9, 12])
def test_a_study_stopped_at_any_point_claims_nothing_false(problem, in_series, monkeypatch, solves):
    def stopping():
        stop, count = threading.Event(), iter(range(1, 999))

        def solve(*args, **keywords):
            plan = lngmilp.solve(*args, **keywords)
            if next(count) >= solves:
                stop.set()
            return plan

        without_cuts(monkeypatch, solve)
        if not solves:
            stop.set()
        return stop

    study = lngmilp.scenarios(problem, **DRAWS, stop=stopping())
    assert study.lower_bound <= in_series.expected_cost + 1e-6
    assert study.status != "infeasible"
    if study.status == "optimal":
        assert study.expected_cost == pytest.approx(in_series.expected_cost)
    json.dumps(study.to_dict(), allow_nan=False)

    comparison = lngmilp.compare(problem, stop=stopping())
    assert comparison.best.status == ("optimal" if solves else "unknown")
    assert comparison.best.total_cost == (pytest.approx(2314) if solves else None)
    assert solves > 1 or not comparison.runners_up_proven


def test_plans_that_are_not_proven_give_no_proof(problem, monkeypatch):
    def solve(*args, **keywords):
        plan = lngmilp.solve(*args, **keywords)
        if plan.total_cost is None:
            return lngmilp.Plan(status="unknown")
        return replace(plan, status="feasible", lower_bound=0.0, fleet_proven=False)

    without_cuts(monkeypatch, solve)
    comparison = lngmilp.compare(problem)
    assert (comparison.best.status, comparison.runners_up_proven) == ("feasible", False)
    assert not any(option.plan.status == "optimal" for option in comparison.options)
    assert lngmilp.scenarios([problem, problem]).status == "feasible"


def test_threads_give_the_same_answer(problem, in_series):
    with ThreadPoolExecutor(3) as pool:
        assert lngmilp.scenarios(problem, **DRAWS, executor=pool) == in_series
        assert lngmilp.compare(problem, executor=pool) == lngmilp.compare(problem)


def test_an_executor_that_breaks_is_done_without(problem, in_series):
    class Broken(Executor):
        def submit(self, *_):
            future = Future()
            future.set_exception(BrokenExecutor("a worker was killed"))
            return future

    study = lngmilp.scenarios(problem, **DRAWS, executor=Broken())
    assert replace(study, warnings=()) == in_series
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

    study = lngmilp.scenarios(problem, **DRAWS, executor=slow, progress=start)
    assert replace(study, warnings=()) == in_series
    assert study.warnings == (
        "no worker was ready within 0.1 s, so the study began in this process",
    )
    assert slow.count > 10


@pytest.mark.parametrize(
    ("seconds", "first_held", "back_at", "solved", "warning"),
    [
        (20, 1, 99, 2, "did not come back from the workers, so the study went on in this process"),
        (0.5, 1, 99, 2, "did not come back from the workers, so the study went on in this process"),
        (0.5, 1, 5, 1, None),
        (20, 2, 99, 1, "did not come back from the workers in time"),
    ],
    ids=["no answer", "no answer to a short stage", "a late answer", "one answer of two"],
)
def test_runs_that_workers_hold_back(
    clock, monkeypatch, seconds, first_held, back_at, solved, warning
):
    def wait(futures, timeout, when, real=runner.wait):
        if not isinstance(futures, dict):  # not runs, but the check and the greeting
            return real(futures, None, when)
        clock.now += timeout
        if clock.now > back_at:
            pool.release()
        return real(futures, 0, when)

    monkeypatch.setattr(runner, "wait", wait)
    pool = Held(lambda number: number > first_held)
    study = Runner(pool, 60, 1e-6, None, None)
    runs = [Run(SimpleNamespace(calls=[], needs=0)) for _ in range(2)]
    study.solve("pair", runs, seconds)
    assert sum(run.settled for run in runs) == solved
    assert study.warnings == ([f"1 of the runs for 'pair' {warning}"] if warning else [])


def test_an_executor_of_unknown_size_gets_a_run_for_each_usable_core(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {5}, raising=False)
    assert Workers(Executor()).width() == 1


@pytest.mark.parametrize(
    ("stage", "missing"),
    [
        ("undisturbed calls", ["the undisturbed calls got no plan", "before its 4 draws"]),
        ("undisturbed fleet", ["no plan was found in time for draw 1, draw 2, draw 3 and 1 more"]),
        ("fresh draws", ["10 of the 10 fresh draws are missing"]),
    ],
)
def test_what_a_study_lacks_is_named(problem, monkeypatch, stage, missing):
    stop, real = threading.Event(), Runner.solve

    def solve(self, now, *args):
        if now == stage:
            stop.set()
        real(self, now, *args)

    monkeypatch.setattr(Runner, "solve", solve)
    warnings = lngmilp.scenarios(problem, **DRAWS, stop=stop).to_dict()["warnings"]
    assert all(part in warning for part, warning in zip(missing, warnings, strict=True))


def test_windows_gets_no_more_processes_than_it_can_wait_for(monkeypatch, capsys):
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform="win32"))
    with workers.executor(SimpleNamespace(workers=100, scheduler=None)) as pool:
        assert Workers(pool).width() == 61
    assert "61" in capsys.readouterr().err


def until_stopped(stop):
    return stop.wait(60)


def told_to_stop(workers):
    flag = workers.stop_flag()
    assert not flag.is_set()
    future = workers.solve(until_stopped, flag)
    flag.set()
    return future.result()


def test_worker_processes_give_the_same_answer_and_are_gone_after(
    problem, in_series, tmp_path, monkeypatch
):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    before = multiprocessing.active_children()
    with workers.executor(SimpleNamespace(workers=2, scheduler=None)) as pool:
        assert lngmilp.scenarios(problem, **DRAWS, executor=pool) == in_series
        assert len(multiprocessing.active_children()) == len(before) + 2
        assert told_to_stop(Workers(pool))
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
