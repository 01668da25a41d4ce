"""Write the benchmark set's instances, solve them, score anyone's plans, or record new bests.

A plan for the instance NAME is the file NAME.json, in the form that `lngmilp check` takes.
"""

import argparse
import json
import statistics
import sys
from fnmatch import fnmatchcase
from pathlib import Path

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


def _solve(names: list[str], folder: Path, seconds: float) -> int:
    folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        inputs = INSTANCES[name]().read()
        if inputs.stages:
            result = lngmilp.invest(inputs, vary={}, time_limit=seconds).to_dict()
        else:
            result = lngmilp.solve(inputs.problem(), time_limit=seconds).to_dict()
        write_whole(folder / f"{name}.json", json.dumps(result) + "\n")
        gap = "" if result["gap"] is None else f", gap {percent(result['gap'])}"
        print(f"{name:14}{result['status']}{gap}", flush=True)
    return 0


def _score(names: list[str], folder: Path, by: str | None, with_bounds: bool) -> int:
    """With `by`, what beats a record is recorded under that name."""
    paths = {path.stem: path for path in folder.glob("*.json")}
    if strange := sorted(paths.keys() - INSTANCES.keys()):
        print(f"Left out, as no instance has such a name: {', '.join(strange)}")
    if not (given := [name for name in names if name in paths]):
        raise InputError(f"{folder} has no plan to score; expected files such as {names[0]}.json")
    records, excesses, refused = scores.load(), [], 0
    for name in given:
        files = INSTANCES[name]()
        old = records.get(name, Best(name, files.checksum))
        try:
            if old.checksum != files.checksum:
                raise InputError("the generator no longer makes the instance of the record")
            plan = json.loads(paths[name].read_text(encoding="utf-8-sig"))
            cost = scores.cost_of(files, plan)
            bound = scores.stated_bound(plan) if with_bounds else 0.0
            new = scores.improved(old, cost, bound, by or "this folder")
        except (InputError, ValueError) as error:
            print(f"{name:14}REFUSED: {error}")
            refused += 1
            continue
        excesses.append(cost / new.cost - 1 if is_above(cost, new.cost) else 0.0)
        print(f"{name:14}{cost:16,.2f}  {_standing(cost, old, new)}", flush=True)
        if by and new != old:
            if new.cost < old.cost:
                scores.store_plan(name, plan)
            records[name] = new
            scores.save({key: records[key] for key in INSTANCES if key in records})
    print(f"Valid: {len(excesses)}; refused: {refused}; no plan: {len(names) - len(given)}.")
    if excesses:
        mean, matched = percent(statistics.fmean(excesses)), excesses.count(0)
        print(f"The valid plans are on average {mean} above the best known; {matched} reach it.")
    return int(refused > 0)


def _standing(cost: float, old: Best, new: Best) -> str:
    target = "the optimum" if new.is_proven else "the best known"
    if new.cost < old.cost:
        text = "a new best"
    elif is_above(cost, new.cost):
        text = f"{percent(cost / new.cost - 1)} above {target}"
    else:
        text = target
    return text if new.is_proven else f"{text}; gap to the bound {percent(1 - new.bound / cost)}"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.instances", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, text: str) -> argparse.ArgumentParser:
        own = commands.add_parser(name, help=text, description=text)
        own.add_argument("folder", type=Path, metavar="DIR")
        own.add_argument(
            "--only", nargs="+", default=["*"], metavar="NAME", help="instances; * is any text"
        )
        return own

    command("write", "write each instance as DIR/NAME/calls.csv and port.toml")
    solve = command("solve", "write lngmilp's plans into DIR")
    solve.add_argument("--time-limit", type=float, default=60, help="seconds for each (60)")
    command("score", "check the plans in DIR, and set them beside the best known")
    record = command("record", "score the plans in DIR, and keep those that beat a record")
    record.add_argument("--by", required=True, help="who or what made them")
    record.add_argument(
        "--bounds", action="store_true", help="trust each lower_bound too, which no check can prove"
    )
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
        if args.command == "score":
            return _score(names, args.folder, by=None, with_bounds=False)
        return _score(names, args.folder, args.by, args.bounds)
    except (InputError, OSError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    sys.exit(main())
