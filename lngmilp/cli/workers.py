"""The executors behind --workers and --scheduler."""

import argparse
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import partial
from typing import Any

from lngmilp.cli.console import note
from lngmilp.cli.values import number
from lngmilp.errors import Fault, InputError
from lngmilp.support.cores import usable_cores
from lngmilp.support.extras import require
from lngmilp.support.waiting import within

CONNECT_SECONDS = START_SECONDS = 3.0
_MOST_WORKERS = 256
_MOST_ON_WINDOWS = 61
"""`ProcessPoolExecutor` refuses more there."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """--workers or --scheduler."""
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers",
        metavar="N",
        type=number(
            f"a whole number from 1 to {_MOST_WORKERS}",
            lambda n: n.is_integer() and 1 <= n <= _MOST_WORKERS,
        ),
        help="solve in N processes of this machine (default: one for each core)",
    )
    where.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="solve on a Dask cluster; keep its scheduler on a trusted network",
    )


def executor(args: argparse.Namespace) -> AbstractContextManager[Executor | None]:
    """What the arguments ask for; None to run in series."""
    if args.scheduler is not None:
        return _cluster(args.scheduler)
    count = int(args.workers or min(usable_cores(), _MOST_ON_WINDOWS))
    return _processes(count) if count > 1 else nullcontext()


@contextmanager
def _processes(count: int) -> Iterator[Executor | None]:
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    if count > _MOST_ON_WINDOWS and sys.platform.startswith("win"):
        note(f"Using {_MOST_ON_WINDOWS} workers, the most that Windows allows.")
        count = _MOST_ON_WINDOWS
    others = set(multiprocessing.active_children())
    # A process forked after HiGHS has run can hang.
    context = multiprocessing.get_context("spawn")

    class Pool(ProcessPoolExecutor):
        def submit(self, *args: Any, **keywords: Any) -> Any:
            """A worker that starts here inherits the block, so Ctrl-C cannot catch it importing."""
            before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            try:
                return super().submit(*args, **keywords)
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, before)

    kind = Pool if hasattr(signal, "pthread_sigmask") else ProcessPoolExecutor
    try:
        pool = kind(count, context, initializer=_become_worker)
    except (OSError, NotImplementedError) as error:  # some sandboxes have no semaphores
        note(f"warning: no worker process can start here ({error}), so one run goes at a time")
        yield None
        return
    try:
        yield pool
    finally:
        # Not even a HiGHS solve that overshoots its limit may outlive the command.
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        pool.shutdown(cancel_futures=True)


def _become_worker() -> None:
    """Leave Ctrl-C and standard output to the command, and end when it does."""
    import multiprocessing

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    threading.Thread(target=follow_parent, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    distributed = require("distributed")

    def refusal(text: str) -> InputError:
        return InputError(Fault(text, "--scheduler"))

    # Given no address, Dask would quietly start a cluster of its own.
    if not address.strip():
        raise refusal("the address is empty; give the one that `dask scheduler` prints")
    # Our own messages say what went wrong, without Dask's tracebacks.
    for name in ("distributed", "distributed.client", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    connect = partial(distributed.Client, address, timeout=CONNECT_SECONDS, set_as_default=False)
    try:
        # Dask's own timeout does not cover a port that accepts, and then says nothing.
        client = within(1.3 * CONNECT_SECONDS, connect)
    except Exception:
        raise refusal(
            f"no Dask scheduler answered at {address}; "
            "start one with `dask scheduler`, and give the address that it prints"
        ) from None
    try:
        patience = time.monotonic() + START_SECONDS
        while not client.nthreads():
            if time.monotonic() > patience:
                raise refusal(f"the cluster has no workers; start one with `dask worker {address}`")
            time.sleep(0.1)
        yield client
    finally:
        with suppress(Exception):
            within(0.5, client.close)
