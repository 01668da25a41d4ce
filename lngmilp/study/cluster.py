"""The workers of a Dask cluster, which may come and go, and have other packages than we do."""

import hashlib
import inspect
import pickle
import sys
import time
import uuid
from collections import defaultdict
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, Future
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

from lngmilp.errors import Fault, InputError, raise_any
from lngmilp.files.values.cells import some
from lngmilp.study.remote import Workers, get_ready
from lngmilp.support.extras import require
from lngmilp.support.waiting import in_background
from lngmilp.version import __version__

T = TypeVar("T")

_HEARTBEAT_SECONDS = 0.5
"""How often the workers of a small cluster report to their scheduler."""


def workers_of(executor: Any, patience: float) -> Workers | None:
    """The workers of an Executor or of a Dask client; None if there is neither."""
    if executor is None:
        return None
    if distributed := sys.modules.get("distributed"):
        if isinstance(executor, distributed.Client):
            return Cluster(executor.get_executor(pure=False), executor, {}, patience)
        # Dask's executor has no public way to its client. Without one it is used like any other.
        client, settings = getattr(executor, "_client", None), getattr(executor, "_kwargs", {})
        if isinstance(client, distributed.Client):
            return Cluster(executor, client, settings, patience)
    if not callable(getattr(executor, "submit", None)):
        text = f"got {executor!r}; expected a concurrent.futures.Executor or a Dask Client"
        raise InputError(Fault(text, key="executor"))
    return Workers(executor)


class Cluster(Workers):
    """The workers of a Dask client. They are lost after `patience` seconds of silence."""

    def __init__(
        self, executor: Executor, client: Any, restrictions: Mapping[str, Any], patience: float
    ) -> None:
        super().__init__(executor)
        self._client, self._restrictions = client, restrictions
        self._patience = max(patience, 4 * _HEARTBEAT_SECONDS)
        self._workers: dict[str, Any] = {}
        self._census: Future[None] | None = None
        self._asked = self._heard = 0.0

    def width(self) -> int:
        return max(1, sum(worker["nthreads"] for worker in self._workers.values()))

    def check(self) -> None:
        self._take_census()
        answers = self._client.run(_sealed(get_ready), workers=[*self._workers], on_error="return")
        unfit = defaultdict(list)
        for address, answer in sorted(answers.items()):
            if isinstance(answer, ImportError):
                unfit[_complaint(answer)].append(address)
        raise_any(
            Fault(text, f"Dask {'workers' if addresses[1:] else 'worker'} {some(addresses)}")
            for text, addresses in unfit.items()
        )

    def silence(self, since: float) -> str | None:
        now = time.monotonic()
        # A scheduler that hangs must not take the study with it, so ask on another thread.
        if now > self._asked + _HEARTBEAT_SECONDS and (not self._census or self._census.done()):
            self._asked, self._census = now, in_background(self._take_census)
        if now > max(since, self._heard) + self._patience:
            return f"no Dask worker gave a sign of life for {self._patience:.0f} s"
        return None

    def explain(self, error: Exception) -> str:
        if isinstance(error, ImportError):
            return f"a Dask worker could not run our task ({_complaint(error)})"
        return super().explain(error)

    def submit(self, task: Callable[[], T]) -> Future[T]:
        return super().submit(_sealed(task))

    def stop_flag(self) -> Any:
        return require("distributed").Event(f"lngmilp-{uuid.uuid4()}", self._client)

    def _take_census(self) -> None:
        """Go by heartbeats: Dask lists a machine that froze or was unplugged for five minutes."""
        # Newer versions of Dask list only a few workers, unless they are asked for all.
        info = self._client.scheduler_info
        every = {"n_workers": -1} if "n_workers" in inspect.signature(info).parameters else {}
        listed = info(**every)["workers"]
        workers = {address: w for address, w in listed.items() if self._may_use(address, w)}
        beats = {worker["last_seen"] for worker in self._workers.values()}
        if any(worker["last_seen"] not in beats for worker in workers.values()):
            self._heard = time.monotonic()
        self._workers = workers

    def _may_use(self, address: str, worker: dict[str, Any]) -> bool:
        """By the `workers` and `resources` that were given to `get_executor`."""
        wanted = self._restrictions.get("workers")
        if wanted is not None and not self._restrictions.get("allow_other_workers"):
            names = {address, address.partition("://")[2], worker["name"], worker["host"]}
            if names.isdisjoint([wanted] if isinstance(wanted, str | int) else wanted):
                return False
        needs = self._restrictions.get("resources") or {}
        return all(worker["resources"].get(key, 0) >= amount for key, amount in needs.items())


def _sealed(task: Callable[[], T]) -> Callable[[], T]:
    """The task as bytes, which only the worker opens, and only once it is running them.

    A task that Dask cannot unpickle kills its worker. This one raises ImportError instead, and
    the scheduler needs no lngmilp.
    """

    class Envelope:
        def __reduce__(self) -> tuple[Any, ...]:
            return _open, (_edition(), pickle.dumps(task))

    return partial(pickle.loads, pickle.dumps(Envelope()))


def _open(edition: str, task: bytes) -> Any:
    """Run a sealed task. Other editions call this, so its name and arguments must stay."""
    if edition != _edition():
        raise ImportError(f"lngmilp {_edition()} is installed")
    return pickle.loads(task)()


@cache
def _edition() -> str:
    """The version and a digest of the source, since two checkouts can share a version."""
    files = Path(__file__).parents[1].rglob("[!.]*.py")
    texts = sorted(file.read_bytes().replace(b"\r\n", b"\n") for file in files)
    return f"{__version__} (source {hashlib.sha256(b''.join(texts)).hexdigest()[:8]})"


def _complaint(error: ImportError) -> str:
    if (fault := str(error)) == "No module named 'lngmilp'":
        fault = "lngmilp is not installed"
    elif fault.startswith("No module named 'lngmilp."):
        fault = "another version of lngmilp is installed"
    return (
        f"{fault}; install lngmilp {_edition()} there, as it is here, and restart the worker. "
        'In a copy of the project\'s folder: python -m pip install ".[dask]"'
    )
