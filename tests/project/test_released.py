"""What was written against a release keeps working.

Each folder of `released/` holds a release's public names, flags and JSON keys (`surface.txt`), a
program that uses it, and files that it stored, with synthetic calls. None of it is ever edited.
"""

import functools
import inspect
import json
import re
import runpy
import sys
from pathlib import Path

import pytest

import lngmilp
from lngmilp.cli.program import main

RELEASES = sorted((Path(__file__).parent / "released").iterdir())
STORED = [plan.parent for release in RELEASES for plan in sorted(release.glob("*/plan.json"))]
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
APPENDIX = Path(__file__).parents[1] / "cases" / "appendix"
INVEST = RELEASES[1] / "invest"
FILES = {"model": APPENDIX, "invest": INVEST}
OPTIONS = {
    "invest": ["--workers=1"],
    "model": ["--formulation=paper"],
    "compare": ["--workers=1"],
    "sweep": ["--workers=1", "--vary=volume_scale=1,0.5"],
    "scenarios": ["--workers=1", "--draws=2", "--volume-spread=0.1"],
}
NEVER_PRINTED = {"json.wall"}
"""In the first release's list, though none of its commands printed it."""


def arguments(folder):
    return [str(folder / "calls.csv"), "--port", str(folder / "port.toml")]


def keys(data, path="json"):
    """The dotted path of every key, looking through lists."""
    yield path
    if isinstance(data, dict):
        for key, value in data.items():
            yield from keys(value, f"{path}.{key}")
    elif isinstance(data, list):
        for value in data:
            yield from keys(value, path)


def has_name(line):
    """For `Plan.gap`, `solve(gap)` or `solve(problem at 0)`."""
    name, argument, place = re.fullmatch(r"([\w.]+)(?:\((\w+)(?: at (\d+))?\))?", line).groups()
    *owners, last = name.split(".")
    owner = functools.reduce(getattr, owners, lngmilp)
    if not argument:
        return hasattr(owner, last) or last in getattr(owner, "__dataclass_fields__", ())
    parameters = inspect.signature(getattr(owner, last)).parameters
    if place is None:
        return argument in parameters and parameters[argument].kind.name != "POSITIONAL_ONLY"
    in_order = [name for name, each in parameters.items() if "POSITIONAL" in each.kind.name]
    return in_order[int(place) : int(place) + 1] == [argument]


def test_every_name_flag_and_json_key_is_still_there(capsys):
    @functools.cache
    def flags(command):
        assert main([command, "--help"]) == 0
        return re.findall(r"--[\w-]+", capsys.readouterr().out)

    @functools.cache
    def json_keys(command):
        files = arguments(FILES.get(command, RELEASES[0] / "lost-01"))
        assert main([command, *files, *OPTIONS.get(command, []), "--json"]) == 0
        return {*keys(json.loads(capsys.readouterr().out)), *NEVER_PRINTED}

    def holds(line):
        if match := re.fullmatch(r"(\w+) (\S+)", line):
            command, word = match.groups()
            return word in (flags(command) if word.startswith("--") else json_keys(command))
        return has_name(line)

    surfaces = ((release / "surface.txt").read_text(encoding="utf-8") for release in RELEASES)
    lines = sorted({line for surface in surfaces for line in surface.splitlines()})
    assert [line for line in lines if not holds(line)] == []
    assert not any(map(holds, ["solve --no", "solve json.no", "Plan.no", "solve(gap at 1)"]))


@each_release
def test_its_program_runs(release, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(sys, "argv", ["program.py", str(release)])
    assert runpy.run_path(str(release / "program.py"))["plan"].status == "optimal"


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: f"{folder.parent.name}/{folder.name}")
def test_stored_files_open_whole_and_cost_the_same(folder, capsys):
    stored = json.loads((folder / "plan.json").read_text(encoding="utf-8"))
    assert main(["check", *arguments(folder), str(folder / "plan.json"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["costs"] == pytest.approx(stored["costs"])

    problem = lngmilp.read(folder / "calls.csv", port=folder / "port.toml")
    ships = [problem.ship_name(index) for index in range(len(problem.calls))]
    assert ships == [job["ship"] for job in stored["jobs"]]
    plan = lngmilp.Plan.from_dict(stored)
    assert lngmilp.check(problem, plan) == []
    assert all(stored[key] == value for key, value in plan.to_dict().items() if key in stored)
    assert lngmilp.solve(problem).total_cost == pytest.approx(stored["total_cost"])


def test_a_stored_investment_passes_and_its_plans_open():
    path = INVEST / "investment.json"
    assert main(["check", *arguments(INVEST), str(path)]) == 0
    for stage in json.loads(path.read_text(encoding="utf-8"))["stages"]:
        assert lngmilp.Plan.from_dict(stage["plan"]).fleet == stage["fleet"]
