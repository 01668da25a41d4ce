"""Whose figures an answer rests on. None are verified, and some are only our examples."""

from collections.abc import Sequence
from functools import cache
from operator import attrgetter
from pathlib import Path

from lngmilp.equipment import Asset
from lngmilp.examples import FOLDER
from lngmilp.files.port import load_port
from lngmilp.problem import Problem
from lngmilp.report.words import listing, sentences

UNVERIFIED = "All this rests on the costs and demand as given, which are not verified."


def built_in(problem: Problem) -> bool:
    """Whether the problem was read without a port file."""
    return bool(problem.source and problem.source.illustrative)


@cache
def _samples() -> Sequence[Asset]:
    return load_port(None).blank.assets


def sample(problem: Problem, asset: Asset) -> Asset | None:
    """The built-in asset whose price this one still has, as after `lngmilp init`."""
    if built_in(problem):
        return asset
    price = attrgetter("name", "purchase_cost", "life_years", "annual_cost")
    return next((each for each in _samples() if price(each) == price(asset)), None)


def illustrative(problem: Problem) -> str:
    """What is known to be only an example, for a report; empty if nothing is."""
    if not (names := [asset.name for asset in problem.assets if sample(problem, asset)]):
        return ""
    whose = "The port's figures" if built_in(problem) else f"The prices of {listing(names)}"
    bundled = problem.source and Path(problem.source.name).parent == FOLDER
    calls = "The calls are synthetic." if bundled else None
    return sentences(calls, f"{whose} are illustrative, not quotes.")


def advice(problem: Problem) -> str:
    """The same for whoever runs the command, with what to do about it."""
    if built_in(problem):
        return (
            "The built-in port's figures are illustrative: `lngmilp init` writes a port.toml to "
            "edit, for use with --port."
        )
    text = illustrative(problem)
    return text and f"{text} Put your own in the port file."
