"""Dask clusters that fail. Each is started here, on the loopback interface."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pytest

import lngmilp
from lngmilp.cli.program import main
from lngmilp.study import pool, runner
from lngmilp.study.cluster import Cluster, workers_of
from tests.study.test_running import case, problem, told_to_stop  # noqa: F401

distributed = pytest.importorskip("distributed")

# ruff: noqa: F811
PACKAGE = Path(lngmilp.__file__).parent
ROOT = Path(__file__).parents[2]
POINTS = {"volume_scale": [1, 1.1, 1.2, 1.3]}
WORKER = """
import asyncio, importlib.machinery, sys
from distributed import Worker

scheduler, name, folder = sys.argv[1:]

class OnlyFromFolder:
    def find_spec(module, *_):
        if module == "lngmilp":
            if spec := importlib.machinery.PathFinder.find_spec(module, [folder]):
                return spec
            raise ModuleNotFoundError(f"No module named {module!r}")

async def work():
    local = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with Worker(scheduler, name=name, nthreads=1, **local) as worker:
        print(worker.address, flush=True)
        await worker.finished()

sys.meta_path.insert(0, OnlyFromFolder)
asyncio.run(work())
"""


@pytest.fixture
def client():
    local = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=0, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=local
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def start(client):
    """Starts a process for each named worker, which has whatever lngmilp is in its folder."""

    def start(**folders):
        processes = []
        for name, folder in folders.items():
            command = [sys.executable, "-c", WORKER, client.scheduler.address, name, str(folder)]
            process = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True)
            processes.append(stack.enter_context(process))
            stack.callback(process.kill)
        for process in processes:
            process.address = process.stdout.readline().strip()
            assert process.address
        return processes

    with ExitStack() as stack:
        yield start


def timeless(data):
    if isinstance(data, dict):
        return {key: timeless(value) for key, value in data.items() if key != "seconds"}
    return [timeless(item) for item in data] if isinstance(data, list) else data


@pytest.mark.skipif(os.name != "posix", reason="freezes a process")
def test_the_answer_is_the_same_as_workers_die_and_freeze(
    client, start, problem, capsys, monkeypatch
):
    def warnings_after(mishap):
        """`progress` is first called with runs under way."""
        once = [mishap]
        settings = {"executor": client.get_executor(), "progress": lambda _: once and once.pop()()}
        sweep = lngmilp.sweep(problem, POINTS, **settings)
        assert (once, sweep.runs) == ([], in_series.runs)
        return sweep.warnings

    in_series = lngmilp.sweep(problem, POINTS)
    first, second = start(first=PACKAGE.parent, second=PACKAGE.parent)
    flags = ["--vary", "volume_scale=1,1.1,1.2,1.3", "--scheduler", client.scheduler.address]
    assert main(["sweep", *case("mixed-12"), *flags, "--json"]) == 0
    assert timeless(json.loads(capsys.readouterr().out)) == timeless(in_series.to_dict())
    assert told_to_stop(workers_of(client, 10))
    assert warnings_after(first.kill) == ()

    monkeypatch.setattr(runner, "_PATIENCE_SECONDS", 2)
    monkeypatch.setattr(pool, "_GRACE_SECONDS", 0)
    lost = "no Dask worker gave a sign of life for 2 s, so the study went on in this process"
    assert warnings_after(lambda: second.send_signal(signal.SIGSTOP))[-1] == lost
    second.send_signal(signal.SIGCONT)
    assert warnings_after(second.kill)[-1] == lost


def test_a_cluster_without_workers(client, problem, capsys, monkeypatch):
    monkeypatch.setattr(runner, "_PATIENCE_SECONDS", 0.2)
    sweep = lngmilp.sweep(problem, POINTS, executor=client.get_executor())
    assert sweep.runs == lngmilp.sweep(problem, POINTS).runs
    assert "no worker was ready" in sweep.warnings[0]

    monkeypatch.setattr("lngmilp.cli.workers.START_SECONDS", 0)
    assert main(["compare", *case("mixed-12"), "--scheduler", client.scheduler.address]) == 2
    assert f"start one with `dask worker {client.scheduler.address}`" in capsys.readouterr().err


def test_unfit_workers_are_named_before_any_work_and_live_on(
    client, start, problem, tmp_path, capsys, monkeypatch
):
    for name in ("edited", "older"):
        shutil.copytree(PACKAGE, tmp_path / name / "lngmilp")
    with (tmp_path / "edited/lngmilp/solver.py").open("a") as source:
        source.write("# one line more\n")
    (tmp_path / "older/lngmilp/study/cluster.py").unlink()
    bare, edited, older = start(bare=tmp_path, edited=tmp_path / "edited", older=tmp_path / "older")
    assert main(["compare", *case("mixed-12"), "--scheduler", client.scheduler.address]) == 2
    said = capsys.readouterr().err
    assert f"{bare.address}: lngmilp is not installed; install lngmilp " in said
    assert f"{edited.address}: lngmilp {lngmilp.__version__} (source " in said
    assert f"{older.address}: another version of lngmilp is installed; install" in said

    # Only the workers that the executor may use are checked.
    with pytest.raises(lngmilp.InputError) as refusal:
        lngmilp.compare(problem, executor=client.get_executor(workers=["bare"]))
    assert [fault.where for fault in refusal.value.faults] == [f"Dask worker {bare.address}"]

    # As if it had joined after the check.
    monkeypatch.setattr(Cluster, "check", lambda _: None)
    late = lngmilp.compare(problem, executor=client.get_executor(workers=["bare"]))
    assert replace(late, warnings=()) == lngmilp.compare(problem)
    assert "lngmilp is not installed; install" in late.warnings[0]
    assert [each.poll() for each in (bare, edited, older)] == [None] * 3
