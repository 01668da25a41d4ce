"""Write the benchmark set's instances, solve them, score anyone's plans, or record new bests.

A plan for the instance NAME is the file NAME.json, in the form that `lngmilp check` takes.
"""

import argparse
import json
import statistics
import sys
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import lngmilp
from benchmarks.instances import scores
from benchmarks.instances.catalogue import INSTANCES
from benchmarks.instances.scores import Best
from benchmarks.outcome import is_above
from benchmarks.words import percent
from lngmilp import InputError
from lngmilp.files.write import write_whole


def _write(names: list[str], folder: Path) -> int:
    for name in names:
        files = INSTANCES[name]()
        (folder / name).mkdir(parents=True, exist_ok=True)
        write_whole(folder / name / "calls.csv", files.calls)
        write_whole(folder / name / "port.toml", files.port)
    print(f"Wrote {len(names)} instances to {folder}.")
    return 0


def _our_plan(name: str, seconds: float) -> dict[str, Any]:
    inputs = INSTANCES[name]().read()
    if inputs.stages:
        return lngmilp.invest(inputs, vary={}, time_limit=seconds).to_dict()
    return lngmilp.solve(inputs.problem(), time_limit=seconds).to_dict()


def _solve(names: list[str], folder: Path, seconds: float) -> int:
    folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        plan = _our_plan(name, seconds)
        write_whole(folder / f"{name}.json", json.dumps(plan) + "\n")
        gap = "" if plan["gap"] is None else f", gap {percent(plan['gap'])}"
        print(f"{name:14}{plan['status']}{gap}", flush=True)
    return 0


def _improve(names: list[str], seconds: float) -> int:
    """Record each plan as it comes, so that an interrupted run loses only one."""
    records, refused = scores.load(), 0
    unproven = [name for name in names if name not in records or not records[name].is_proven]
    for name in unproven:
        plan = _our_plan(name, seconds)
        if plan["status"] == "unknown":
            print(f"{name:14}no plan in {seconds:g} s", flush=True)
        else:
            refused += _judge(name, plan, f"lngmilp {lngmilp.__version__}", True) is None
    print(
        f"Tried: {len(unproven)}; refused: {refused}; proven before: {len(names) - len(unproven)}."
    )
    return int(refused > 0)


def _score(names: list[str], folder: Path, by: str | None, with_bounds: bool) -> int:
    paths = {path.stem: path for path in folder.glob("*.json")}
    if strange := sorted(paths.keys() - INSTANCES.keys()):
        print(f"Left out, as no instance has such a name: {', '.join(strange)}")
    if not (given := [name for name in names if name in paths]):
        raise InputError(f"{folder} has no plan to score; expected files such as {names[0]}.json")
    before = scores.load()
    verdicts = [_judge(name, paths[name], by, with_bounds) for name in given]
    excesses = [excess for excess in verdicts if excess is not None]
    refused = len(given) - len(excesses)
    print(f"Valid: {len(excesses)}; refused: {refused}; no plan: {len(names) - len(given)}.")
    if excesses:
        mean, matched = percent(statistics.fmean(excesses)), excesses.count(0)
        print(f"The valid plans are on average {mean} above the best known; {matched} reach it.")
    if by:
        print(f"Records improved: {len(set(scores.load().values()) - set(before.values()))}.")
    return int(refused > 0)


def _judge(
    name: str, source: Path | dict[str, Any], by: str | None, with_bounds: bool
) -> float | None:
    """Print how a plan stands, and return its excess over the best known; None if it is refused.

    With `by`, what beats a record is recorded under that name.
    """
    files, records = INSTANCES[name](), scores.load()
    old = records.get(name, Best(name, files.checksum))
    try:
        if old.checksum != files.checksum:
            raise InputError("the generator no longer makes the instance of the record")
        plan = json.loads(source.read_bytes()) if isinstance(source, Path) else source
        cost = scores.cost_of(files, plan)
        bound = scores.stated_bound(plan) if with_bounds else 0.0
        new = scores.improved(old, cost, bound, by or "this folder")
    except (InputError, ValueError) as error:
        kind = "not valid JSON: " if isinstance(error, json.JSONDecodeError) else ""
        print(f"{name:14}REFUSED: {kind}{error}", flush=True)
        return None
    print(f"{name:14}{cost:16,.2f}  {_standing(cost, old, new)}", flush=True)
    if by and new != old:
        if new.cost < old.cost:
            scores.store_plan(name, plan)
        records[name] = new
        scores.save({key: records[key] for key in INSTANCES if key in records})
    return cost / new.cost - 1 if is_above(cost, new.cost) else 0.0


def _standing(cost: float, old: Best, new: Best) -> str:
    target = "the optimum" if new.is_proven else "the best known"
    if new.cost < old.cost:
        text = "a new best, and the optimum" if new.is_proven else "a new best"
    elif is_above(cost, new.cost):
        text = f"{percent(cost / new.cost - 1)} above {target}"
    else:
        text = target
    return text if new.is_proven else f"{text}; gap to the bound {percent(1 - new.bound / cost)}"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.instances", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, text: str, has_folder: bool = True) -> argparse.ArgumentParser:
        own = commands.add_parser(name, help=text, description=text)
        if has_folder:
            own.add_argument("folder", type=Path, metavar="DIR")
        own.add_argument(
            "--only", nargs="+", default=["*"], metavar="NAME", help="instances; * is any text"
        )
        return own

    command("write", "write each instance as DIR/NAME/calls.csv and port.toml")
    solve = command("solve", "write lngmilp's plans into DIR")
    command("score", "check the plans in DIR, and set them beside the best known")
    record = command("record", "score the plans in DIR, and keep those that beat a record")
    record.add_argument("--by", required=True, help="who or what made them")
    record.add_argument(
        "--bounds", action="store_true", help="trust each lower_bound too, which no check can prove"
    )
    improve = command(
        "improve", "run lngmilp on each open instance, and keep what beats a record", False
    )
    for own in (solve, improve):
        own.add_argument("--time-limit", type=float, default=60, help="seconds for each (60)")
    return parser


def main(argv: list[str] | None = None) -> int:
    """Exit with 1 if a plan breaks a rule or contradicts a bound, and with 2 on bad arguments."""
    parser = _parser()
    args = parser.parse_args(argv)
    for pattern in args.only:
        if not any(fnmatchcase(name, pattern) for name in INSTANCES):
            parser.error(f"no instance {pattern!r}; choose from {', '.join(INSTANCES)}")
    names = [name for name in INSTANCES if any(fnmatchcase(name, each) for each in args.only)]
    try:
        if args.command == "write":
            return _write(names, args.folder)
        if args.command == "solve":
            return _solve(names, args.folder, args.time_limit)
        if args.command == "improve":
            return _improve(names, args.time_limit)
        if args.command == "score":
            return _score(names, args.folder, by=None, with_bounds=False)
        return _score(names, args.folder, args.by, args.bounds)
    except (InputError, OSError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    sys.exit(main())
