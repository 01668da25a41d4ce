"""Settings and fixtures for every test."""

import math
import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

# Many tests start Python. Unless it may keep bytecode, each start compiles the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def unhurried(monkeypatch):
    """A study's clock stands still, so that it ends only when it is done or told to stop."""
    monkeypatch.setattr("lngmilp.study.runner.time", SimpleNamespace(monotonic=lambda: 0.0))
    monkeypatch.setattr("lngmilp.study.runner._PATIENCE_SECONDS", math.inf)


@pytest.fixture
def shared():
    """The folder of outside data beside the project. Tests that need it skip without it."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the outside data in ../shared is absent")
    return folder
