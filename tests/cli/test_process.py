"""What only a real process shows: its streams, its signals and its exit."""

import errno
import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pytest

from lngmilp.cli import console

CASE = Path(__file__).parents[1] / "cases" / "appendix"
SOLVE = ["solve", str(CASE / "calls.csv"), "--port", str(CASE / "port.toml"), "--time-limit=inf"]
PROGRAM = [sys.executable, "-m", "lngmilp"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


def run(command, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run(command, check=False, **options)


def with_solver(body):
    """The program, with `body` run as it starts to solve."""
    script = f"""
import os, sys, threading
from lngmilp import Progress, cli
from lngmilp.study import advised
real = advised.search_from
def search(*args, **options):
    {body}
    return real(*args, **options)
advised.search_from = search
cli.run()
"""
    return [sys.executable, "-c", script]


def test_stray_output_and_a_stuck_thread_spoil_neither_the_json_nor_the_exit():
    stuck = "threading.Thread(target=threading.Event().wait).start()"
    done = run([*with_solver(f"os.write(1, b'from C'); {stuck}"), *SOLVE, "--json"])
    assert (done.returncode, json.loads(done.stdout)["total_cost"]) == (0, 6880)
    assert b"\r" not in done.stderr.replace(b"\r\n", b"")


def test_an_ascii_console_gets_lookalikes():
    done = run([*PROGRAM, *SOLVE], env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.stdout.startswith(b"Buy 4 x vessel")
    assert b" m3 " in done.stdout


@posix_only
def test_a_closed_pipe_is_quiet_and_the_files_are_still_written(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = run([*PROGRAM, *SOLVE, "--out", "plan.json"], stdout=writer, cwd=tmp_path)
    os.close(writer)
    assert (done.returncode, done.stderr.splitlines()[1:]) == (0, [b"Wrote plan.json."])
    assert json.loads((tmp_path / "plan.json").read_text())["total_cost"] == 6880


def test_an_invalid_argument_is_a_closed_pipe_only_on_windows(tmp_path, monkeypatch):
    def write(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    with (tmp_path / "out").open("w") as file:
        pipe = SimpleNamespace(write=write, fileno=file.fileno)
        monkeypatch.setattr(console, "sys", SimpleNamespace(platform="win32", stdout=pipe))
        console.show("unheard")
        console.sys.platform = "linux"
        with pytest.raises(OSError, match="standard output"):
            console.show("unheard")


@posix_only
def test_ctrl_c_while_reading(tmp_path):
    os.mkfifo(tmp_path / "calls.csv")
    command = [*PROGRAM, "solve", "calls.csv", "--out", "plan.json"]
    process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE)
    with (tmp_path / "calls.csv").open("w"):  # returns once the program is reading
        process.send_signal(signal.SIGINT)
        _, err = process.communicate()
    assert (process.returncode, err) == (130, b"Interrupted.\n")
    assert not (tmp_path / "plan.json").exists()


@posix_only
@pytest.mark.parametrize("module", ["argparse", "lngmilp.problem", "numpy"])
def test_ctrl_c_while_importing(module):
    script = f"""
import signal, sys
def press(event, arguments):
    if event == "import" and arguments[0] == {module!r}:
        signal.raise_signal(signal.SIGINT)
sys.addaudithook(press)
from lngmilp.cli import run
run()
"""
    done = run([sys.executable, "-c", script, *SOLVE])
    assert (done.returncode, done.stdout) == (130, b"")
    assert b"Traceback" not in done.stderr


def test_a_plain_import_reaches_every_documented_name():
    script = """
import lngmilp
lngmilp.files.load, lngmilp.examples.FOLDER, lngmilp.report.render.render
lngmilp.report.plots.timetable, lngmilp.report.studies_plots.plot_sweep
[getattr(lngmilp, name) for name in lngmilp.__all__]
assert not hasattr(lngmilp, "nothing") and not hasattr(lngmilp.report, "nothing")
"""
    done = run([sys.executable, "-c", script])
    assert (done.returncode, done.stderr) == (0, b"")


@posix_only
def test_a_terminal_shows_progress_and_it_is_wiped_at_the_end():
    screen, terminal = os.openpty()
    report = "options['progress'](Progress(seconds=1, best_cost=8000, lower_bound=6000))"
    process = subprocess.Popen(
        [*with_solver(f"{report}; sys.stdin.read()"), *SOLVE, "--json"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=terminal,
    )
    os.close(terminal)
    seen = b""
    while b"gap 25%" not in seen:
        seen += os.read(screen, 4096)
    out, _ = process.communicate()
    with suppress(OSError):
        while more := os.read(screen, 4096):
            seen += more
    os.close(screen)
    assert b" s  best 8,000 USD, bound 6,000, gap 25%" in seen
    assert seen.endswith(b"   \r")
    assert json.loads(out)["total_cost"] == 6880
