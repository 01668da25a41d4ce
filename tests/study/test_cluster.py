"""Dask clusters that fail. Each is started here, on the loopback interface."""

import json
import math
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import Executor
from contextlib import ExitStack
from pathlib import Path

import pytest

import lngmilp
from lngmilp.cli.program import main
from lngmilp.study import pool, runner
from lngmilp.study.cluster import Cluster, workers_of
from tests.study.test_running import case, problem, told_to_stop  # noqa: F401

distributed = pytest.importorskip("distributed")

pytestmark = pytest.mark.usefixtures("unhurried")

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


def proven(rows):
    """What a study's JSON rows prove. Which of two equal timetables they show may differ."""
    return [(row["status"], round(row["total_cost"] or 0, 2)) for row in rows]


@pytest.fixture(scope="module")
def in_series(problem):
    return proven(lngmilp.sweep(problem, POINTS, time_limit=math.inf).to_dict()["runs"])


@pytest.mark.skipif(os.name != "posix", reason="freezes a process")
def test_the_answer_is_the_same_as_workers_die_and_freeze(
    client, start, problem, in_series, capsys, monkeypatch
):
    def warnings_after(mishap):
        """`progress` is first called with runs under way."""
        once = [mishap]
        settings = {"executor": client.get_executor(), "progress": lambda _: once and once.pop()()}
        sweep = lngmilp.sweep(problem, POINTS, time_limit=math.inf, **settings)
        assert (once, proven(sweep.to_dict()["runs"])) == ([], in_series)
        return sweep.warnings

    first, second = start(first=PACKAGE.parent, second=PACKAGE.parent)
    flags = ["--vary", "volume_scale=1,1.1,1.2,1.3", "--scheduler", client.scheduler.address]
    assert main(["sweep", *case("mixed-12"), *flags, "--time-limit=inf", "--json"]) == 0
    assert proven(json.loads(capsys.readouterr().out)["runs"]) == in_series
    assert told_to_stop(workers_of(client, 10))

    class Opaque(Executor):
        """Dask's executor, were it to lose the private names that lead to its client."""

        submit = client.get_executor(pure=False).submit

    plain = lngmilp.sweep(problem, POINTS, time_limit=math.inf, executor=Opaque())
    assert (proven(plain.to_dict()["runs"]), plain.warnings) == (in_series, ())
    assert warnings_after(first.kill) == ()

    monkeypatch.setattr(runner, "workers_of", lambda executor, _: workers_of(executor, 2))
    monkeypatch.setattr(pool, "_GRACE_SECONDS", 0)
    lost = "no Dask worker gave a sign of life for 2 s, so the study went on in this process"
    assert warnings_after(lambda: second.send_signal(signal.SIGSTOP))[-1] == lost
    second.send_signal(signal.SIGCONT)
    assert warnings_after(second.kill)[-1] == lost


def test_a_cluster_without_workers(client, problem, in_series, capsys, monkeypatch):
    monkeypatch.setattr(runner, "_PATIENCE_SECONDS", 0.2)
    sweep = lngmilp.sweep(problem, POINTS, executor=client.get_executor())
    assert proven(sweep.to_dict()["runs"]) == in_series
    assert "no worker was ready" in sweep.warnings[0]

    monkeypatch.setattr("lngmilp.cli.workers.START_SECONDS", 0)
    assert main(["compare", *case("mixed-12"), "--scheduler", client.scheduler.address]) == 2
    assert f"start one with `dask worker {client.scheduler.address}`" in capsys.readouterr().err


def test_unfit_workers_are_named_before_any_work_and_live_on(
    client, start, problem, in_series, tmp_path, capsys, monkeypatch
):
    for name in ("edited", "older"):
        shutil.copytree(PACKAGE, tmp_path / name / "lngmilp")
    with (tmp_path / "edited/lngmilp/solver.py").open("a") as source:
        source.write("# one line more\n")
    (tmp_path / "older/lngmilp/study/cluster.py").unlink()
    bare, edited, older = start(bare=tmp_path, edited=tmp_path / "edited", older=tmp_path / "older")
    flags = ["--scheduler", client.scheduler.address, "--time-limit=inf"]
    assert main(["compare", *case("mixed-12"), *flags]) == 2
    said = capsys.readouterr().err
    assert f"{bare.address}: lngmilp is not installed; install lngmilp " in said
    assert f"{edited.address}: lngmilp {lngmilp.__version__} (source " in said
    assert f"{older.address}: another version of lngmilp is installed; install" in said

    # Only the workers that the executor may use are checked.
    on_bare = {"executor": client.get_executor(workers=["bare"]), "time_limit": math.inf}
    with pytest.raises(lngmilp.InputError) as refusal:
        lngmilp.compare(problem, **on_bare)
    assert [fault.where for fault in refusal.value.faults] == [f"Dask worker {bare.address}"]

    # As if it had joined after the check.
    monkeypatch.setattr(Cluster, "check", lambda _: None)
    late = lngmilp.sweep(problem, POINTS, **on_bare)
    assert proven(late.to_dict()["runs"]) == in_series
    assert "lngmilp is not installed; install" in late.warnings[0]
    assert [each.poll() for each in (bare, edited, older)] == [None] * 3
