"""Timing and peak memory. Every run has a fresh process, so that no run pays for another."""

import multiprocessing
import os
import platform
import re
import resource
import signal
import sys
import traceback
from collections.abc import Callable
from importlib import metadata
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar

import lngmilp

T = TypeVar("T")


def isolated(task: Callable[[], T], patience: float) -> T:
    """Run a task in a new process. Raises TimeoutError, or ChildProcessError if it crashes."""
    # The server has imported the solver and run nothing. Forking it saves a second for each run.
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["benchmarks.suites", "lngmilp.solver"])
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_serve, args=(task, sender))
    process.start()
    sender.close()
    try:
        if not receiver.poll(patience):
            raise TimeoutError(f"no answer within {patience:g} s")
        result: T
        result, crash = receiver.recv()
    except EOFError:
        raise ChildProcessError("the process died, perhaps for lack of memory") from None
    finally:
        # An abandoned solve must not take a core from the next run.
        process.kill()
        process.join()
    if crash:
        raise ChildProcessError(crash)
    return result


def _serve(task: Callable[[], object], sender: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    try:
        sender.send((task(), None))
    except Exception:
        sender.send((None, traceback.format_exc(limit=-3)))


def peak_mib(who: int = resource.RUSAGE_SELF) -> float:
    """The most memory that this process, or else its largest finished child, has held."""
    # On Linux, getrusage starts from the parent's peak.
    if who == resource.RUSAGE_SELF and (own := _system_fact("/proc/self/status", "VmHWM")):
        return int(own.split()[0]) / 1024
    return resource.getrusage(who).ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024)


def machine() -> dict[str, Any]:
    """What the figures were measured on."""
    installed = {package.name.lower(): package.version for package in metadata.distributions()}
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return {
        "processor": _system_fact("/proc/cpuinfo", "model name") or platform.machine(),
        "cores": cores,
        "memory_gib": round(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30, 1),
        "system": platform.system(),
        "versions": {"Python": platform.python_version(), "lngmilp": lngmilp.__version__}
        | {name: installed.get(name) for name in ("numpy", "scipy", "ortools")},
    }


def _system_fact(path: str, key: str) -> str | None:
    text = Path(path).read_text(encoding="utf-8") if Path(path).exists() else ""
    found = re.search(rf"^{key}\s*:\s*(.*)", text, re.MULTILINE)
    return found[1] if found else None
