"""Bundled input. The port's figures are illustrative, and the calls are synthetic."""

from pathlib import Path

FOLDER = Path(__file__).parent
