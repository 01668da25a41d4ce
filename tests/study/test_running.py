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
from lngmilp.study import remote, runner
from lngmilp.study.runner import Run, Runner

CASES = Path(__file__).parents[1] / "cases"
DRAWS = {"draws": 4, "delay_hours": 1, "volume_spread": 0.4}


def case(name):
    return [str(CASES / name / "calls.csv"), "--port", str(CASES / name / "port.toml")]


def timeless(data):
    if isinstance(data, dict):
        return {key: timeless(value) for key, value in data.items() if key != "seconds"}
    return [timeless(item) for item in data] if isinstance(data, list) else data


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

    monkeypatch.setattr(runner, "solve", solve)
    monkeypatch.setattr(runner, "time", SimpleNamespace(monotonic=lambda: clock.now))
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


def test_a_point_that_the_solver_refuses_is_a_row(problem, monkeypatch):
    def solve(problem, **keywords):
        if problem.step_minutes == 1:
            raise lngmilp.InputError("too large")
        return lngmilp.solve(problem, **keywords)

    monkeypatch.setattr(runner, "solve", solve)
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

        monkeypatch.setattr(runner, "solve", solve)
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

    monkeypatch.setattr(runner, "solve", solve)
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


def until_stopped(stop):
    return stop.wait(60)


def told_to_stop(executor):
    with remote.stop_flag(executor) as flag:
        assert not flag.is_set()
        future = executor.submit(remote.solve_until, flag, until_stopped)
        flag.set()
        return future.result()


def test_worker_processes_give_the_same_answer_and_are_gone_after(problem, in_series):
    before = multiprocessing.active_children()
    with workers.executor(SimpleNamespace(workers=2, scheduler=None)) as pool:
        assert lngmilp.scenarios(problem, **DRAWS, executor=pool) == in_series
        assert len(multiprocessing.active_children()) == len(before) + 2
        assert told_to_stop(pool)
    assert multiprocessing.active_children() == before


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


def test_a_dask_cluster_gives_the_same_answer_also_when_a_worker_dies(problem, in_series, capsys):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        flags = ["--draws", "4", "--delay-hours", "1", "--volume-spread", "0.4", "--json"]
        flags += ["--scheduler", cluster.scheduler_address]
        assert main(["scenarios", *case("mixed-12"), *flags]) == 0
        assert timeless(json.loads(capsys.readouterr().out)) == timeless(in_series.to_dict())
        assert told_to_stop(client.get_executor())

        victims = list(client.run(os.getpid).values())[:1]

        def kill_one(now):
            if now.stage == "undisturbed fleet" and now.done and victims:
                os.kill(victims.pop(), signal.SIGTERM if os.name == "nt" else signal.SIGKILL)

        executor = client.get_executor()
        assert (
            lngmilp.scenarios(problem, **DRAWS, executor=executor, progress=kill_one) == in_series
        )
        assert not victims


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
