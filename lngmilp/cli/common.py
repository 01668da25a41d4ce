"""What the commands share: their arguments, reading the calls, and writing files."""

import argparse
import math
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import TypeVar

from lngmilp.cli.console import note
from lngmilp.cli.stopping import OutOfTime
from lngmilp.errors import Fault, InputError, raise_any
from lngmilp.files import read
from lngmilp.files.write import check_writable, write_whole
from lngmilp.problem import Problem
from lngmilp.report.describe import provenance
from lngmilp.report.words import count, listing
from lngmilp.support.extras import require
from lngmilp.support.waiting import within

T = TypeVar("T")
PICTURES = (".png", ".svg", ".pdf")
FORMATS = (".json", ".csv", ".html", *PICTURES)
"""The files that an answer can be written as, quickest first."""


def number(expected: str, allowed: Callable[[float], bool]) -> Callable[[str], float]:
    """An argument type: a number for which `allowed` holds."""

    def parse(text: str) -> float:
        try:
            if not math.isnan(value := float(text)) and allowed(value):
                return value
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"got {text!r}; expected {expected}")

    return parse


def add_calls(
    parser: argparse.ArgumentParser, *, several: bool = False, optional: bool = False
) -> None:
    """CALLS, --port and --skip-bad-rows. The files are one log, or with `several` each its own."""
    parser.add_argument(
        "calls",
        metavar="CALLS",
        type=_calls_file,
        nargs="*" if optional else "+",
        help="ship calls as CSV, JSON or a workbook; - is standard input"
        + "; several files are one log" * (not several),
    )
    parser.add_argument(
        "--port", metavar="FILE", help="the port file (default: a built-in, illustrative port)"
    )
    parser.add_argument(
        "--skip-bad-rows", action="store_true", help="list the bad rows, and go on without them"
    )


def refuse_repeats(flag: str, pairs: Iterable[tuple[str, object]]) -> None:
    """A name may be given a value only once."""
    twice = (name for name, times in Counter(name for name, _ in pairs).items() if times > 1)
    raise_any(Fault(f"{name!r} is named twice; give it once", flag) for name in twice)


def _calls_file(name: str) -> str:
    if name.lower().endswith(".toml"):
        raise argparse.ArgumentTypeError(f"got {name!r}; put --port before the port file")
    return name


def add_json(parser: argparse.ArgumentParser) -> None:
    """--json."""
    parser.add_argument("--json", action="store_true", help="print JSON and nothing else")


def add_limits(parser: argparse.ArgumentParser) -> None:
    """--time-limit and --gap."""
    parser.add_argument(
        "--time-limit",
        metavar="SECONDS",
        type=number("a number of seconds above 0", lambda seconds: seconds > 0),
        default=60.0,
        help="for the whole command (default: %(default)g)",
    )
    parser.add_argument(
        "--gap",
        metavar="FRACTION",
        type=number("a fraction from 0 to 1, such as 0.01 for 1%", lambda gap: 0 <= gap <= 1),
        default=1e-6,
        help="stop once proven this close to the best; 0.01 is 1%% (default: 1e-6)",
    )


def add_out(
    parser: argparse.ArgumentParser,
    formats: Iterable[str],
    flag: str = "--out",
    purpose: str = "also write this file",
) -> None:
    """A flag that gives a list of paths."""
    parser.add_argument(
        flag,
        metavar="FILE",
        type=Path,
        action="append",
        default=[],
        help=f"{purpose}: {', '.join(formats)}; repeatable",
    )


def check_outputs(
    args: argparse.Namespace, formats: Collection[str], paths: Iterable[Path] | None = None
) -> None:
    """Refuse, before any work, the files (by default --out) that could not be written after it."""
    calls = getattr(args, "calls", None)
    names = [*(calls if isinstance(calls, list) else [calls]), getattr(args, "port", None)]
    inputs = [Path(name) for name in names if name not in (None, "-")]
    paths = list(args.out if paths is None else paths)
    raise_any(fault for path in paths for fault in _obstacles(path, formats, inputs))
    if any(path.suffix.lower() in PICTURES for path in paths):
        require("matplotlib")


def _obstacles(path: Path, formats: Collection[str], inputs: Iterable[Path]) -> Iterator[Fault]:
    try:
        check_writable(path)
    except InputError as error:
        yield from error.faults
        return
    if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
        yield Fault("this is an input file; choose another name for the output", str(path))
    elif path.suffix.lower() not in formats:
        kinds = ", ".join(formats)
        yield Fault(f"cannot write this kind of file; end its name with one of {kinds}", str(path))


def write_outputs(contents: Mapping[Path, str | bytes]) -> None:
    """Write finished contents, each file whole or not at all, and say so."""
    for path, content in contents.items():
        write_output(path, content)
    note_written(contents)


def write_output(path: Path, content: str | bytes) -> None:
    """Write one file, and warn of what the file that it replaces has lost."""
    for loss in write_whole(path, content):
        note(f"warning: {loss}")


def note_written(paths: Collection[Path]) -> None:
    """Say which files were written, if any."""
    if paths:
        note(f"Wrote {listing(map(str, paths))}.")


def time_left(args: argparse.Namespace, *, reserve: float = 0.0) -> float:
    """The seconds that a search may take, keeping `reserve` for writing its answer.

    It is never less than a moment, which is enough for a first plan of a small problem.
    """
    left: float = args.started + args.time_limit - time.monotonic()
    return max(left - min(reserve, left / 2), min(args.time_limit, 0.25))


def read_in_time(args: argparse.Namespace, reader: Callable[[], T]) -> T:
    """Run a reader, and give up on it once the command's time limit is clearly past."""
    limit = getattr(args, "time_limit", math.inf)
    try:
        return within(max(args.started + limit - time.monotonic(), 0) + 1, reader)
    except TimeoutError:
        text = f"The limit of {limit:g} s passed while reading the input; raise --time-limit."
        raise OutOfTime(text) from None


def read_problem(
    args: argparse.Namespace, calls: str | None = None, *, note_illustrative: bool = True
) -> Problem:
    """Read CALLS (or `calls`) with --port, and say what became of its rows."""
    name = args.calls if calls is None else calls
    problem = read_in_time(args, lambda: read(name, args.port, skip_bad_rows=args.skip_bad_rows))
    note_source(problem, illustrative=note_illustrative)
    return problem


def note_source(problem: Problem, *, illustrative: bool = True) -> None:
    """Say how many rows were read and used, and give the warnings."""
    if source := problem.source:
        parts = [f"{count(source.rows_read, 'row')} read", f"{source.rows_filtered:,} filtered out"]
        if source.rows_merged:
            parts.append(f"{source.rows_merged:,} merged into other rows")
        if source.rows_skipped:
            parts.append(f"{source.rows_skipped:,} skipped as bad")
        lines = [f"skipped: {fault}" for fault in source.skipped]
        lines.append(f"{source.name}: {', '.join(parts)}, {len(problem.calls):,} used.")
        note("\n".join(lines))
    if illustrative and (remark := provenance.advice(problem)):
        note(remark)
    for warning in problem.warnings:
        note(f"warning: {warning}")
