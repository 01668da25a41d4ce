"""Dask clusters that fail. Each is started here, on the loopback interface."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest

import lngmilp
from lngmilp.cli.program import main
from lngmilp.study import runner
from lngmilp.study.cluster import Cluster
from tests.study.test_running import DRAWS, case, in_series, problem, told_to_stop  # noqa: F401

distributed = pytest.importorskip("distributed")

# ruff: noqa: F811
PACKAGE = Path(lngmilp.__file__).parent
ROOT = Path(__file__).parents[2]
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


@contextmanager
def worker(client, folder=PACKAGE.parent, name="sound"):
    """A worker's process, which has whatever lngmilp is in `folder`."""
    command = [sys.executable, "-c", WORKER, client.scheduler.address, name, str(folder)]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
        try:
            process.address = process.stdout.readline().strip()
            assert process.address
            yield process
        finally:
            process.kill()


def timeless(data):
    if isinstance(data, dict):
        return {key: timeless(value) for key, value in data.items() if key != "seconds"}
    return [timeless(item) for item in data] if isinstance(data, list) else data


def midway(action):
    """A `progress` that acts once, with runs under way."""
    waiting = [action]
    return lambda now: now.stage == "undisturbed fleet" and now.done and waiting and waiting.pop()()


def test_the_answer_is_the_same_as_one_worker_dies_and_then_the_last(
    client, problem, in_series, capsys, monkeypatch
):
    with worker(client) as first, worker(client, name="second") as second:
        flags = ["--draws", "4", "--delay-hours", "1", "--volume-spread", "0.4", "--json"]
        flags += ["--scheduler", client.scheduler.address]
        assert main(["scenarios", *case("mixed-12"), *flags]) == 0
        assert timeless(json.loads(capsys.readouterr().out)) == timeless(in_series.to_dict())
        assert told_to_stop(Cluster(client.get_executor(), 10))

        settings = DRAWS | {"executor": client.get_executor()}
        assert lngmilp.scenarios(problem, **settings, progress=midway(first.kill)) == in_series
        assert first.poll() is not None

        monkeypatch.setattr(runner, "_PATIENCE_SECONDS", 2)
        study = lngmilp.scenarios(problem, **settings, progress=midway(second.kill))
    assert replace(study, warnings=()) == in_series
    assert study.warnings[-1] == (
        "no Dask worker gave a sign of life for 2 s, so the study went on in this process"
    )


@pytest.mark.skipif(os.name != "posix", reason="freezes a process")
def test_a_worker_that_freezes_is_as_good_as_dead(client, problem, in_series, monkeypatch):
    with worker(client) as only:
        assert told_to_stop(Cluster(client.get_executor(), 10))
        monkeypatch.setattr(runner, "_PATIENCE_SECONDS", 2)
        freeze = midway(lambda: only.send_signal(signal.SIGSTOP))
        study = lngmilp.scenarios(problem, **DRAWS, executor=client.get_executor(), progress=freeze)
    assert replace(study, warnings=()) == in_series
    assert "sign of life" in study.warnings[-1]


def test_unfit_workers_are_named_before_any_work_and_live_on(
    client, problem, tmp_path, capsys, monkeypatch
):
    for name in ("edited", "older"):
        shutil.copytree(PACKAGE, tmp_path / name / "lngmilp")
    with (tmp_path / "edited/lngmilp/solver.py").open("a") as source:
        source.write("# one line more\n")
    (tmp_path / "older/lngmilp/study/cluster.py").unlink()
    with (
        worker(client, tmp_path, "bare") as bare,
        worker(client, tmp_path / "edited", "edited") as edited,
        worker(client, tmp_path / "older", "older") as older,
    ):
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
