"""What the commands share: their arguments, reading the calls, and writing files."""

import argparse
import math
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from lngmilp.cli import values
from lngmilp.cli.console import note
from lngmilp.cli.stopping import OutOfTime
from lngmilp.errors import Fault, InputError, raise_any
from lngmilp.files import Inputs, load
from lngmilp.files.stages import retired_late, stage_inputs
from lngmilp.files.write import check_writable, write_whole
from lngmilp.problem import Problem, Source
from lngmilp.report.describe import provenance
from lngmilp.report.words import count, listing
from lngmilp.support.extras import require
from lngmilp.support.waiting import within

T = TypeVar("T")
PICTURES = (".png", ".svg", ".pdf")
FORMATS = (".json", ".csv", ".html", *PICTURES)
"""The files that every answer can be written as."""
DRAW_KEYS = ("seed", "delay_hours", "volume_spread", "keep_departure")
"""The arguments that `add_draws` adds."""


def add_calls(
    parser: argparse.ArgumentParser, *, several: bool = False, optional: bool = False
) -> None:
    """CALLS and the flags that say how to read it. With `several`, each file is its own log.

    CALLS is `optional` for a command that reads every stage, which therefore takes no --year.
    """
    kinds = "ship calls as CSV, JSON or a workbook; - is standard input"
    parser.add_argument(
        "calls",
        metavar="CALLS",
        type=_calls_file,
        nargs="*" if optional else "+",
        help=kinds if several else f"{kinds}; several files are one log",
    )
    parser.add_argument(
        "--port", metavar="FILE", help="the port file (default: a built-in, illustrative port)"
    )
    parser.add_argument(
        "--skip-bad-rows", action="store_true", help="list the bad rows, and go on without them"
    )
    if not optional:
        parser.add_argument(
            "--year", metavar="Y", type=int, help="take that year's [[stage]] of the port file"
        )
        parser.add_argument(
            "--future", metavar="NAME", help="with --year, take the stage as it is in that future"
        )


def add_fleet(
    parser: argparse.ArgumentParser,
    purpose: str = "fix the units of the assets named, owned ones included",
) -> None:
    """--fleet, as a list of (name, units)."""
    parser.add_argument(
        "--fleet",
        metavar="NAME=N,...",
        type=values.fleet,
        action="extend",
        default=[],
        help=purpose,
    )


def add_vary(parser: argparse.ArgumentParser, purpose: str, required: bool = False) -> None:
    """--vary, as a list of (key, values)."""
    parser.add_argument(
        "--vary",
        metavar="KEY=VALUES",
        type=values.variation,
        action="append",
        required=required,
        help=purpose,
    )


def add_draws(parser: argparse.ArgumentParser) -> None:
    """The flags that shape drawn futures."""
    parser.add_argument(
        "--seed", metavar="S", type=int, default=0, help="of the draws (default: 0)"
    )
    parser.add_argument(
        "--delay-hours",
        metavar="H",
        type=float,
        default=0.0,
        help="a draw delays each stay by H hours on average (default: 0)",
    )
    parser.add_argument(
        "--keep-departure",
        action="store_true",
        help="a late ship still leaves as planned, but stays at least half as long as planned",
    )
    parser.add_argument(
        "--volume-spread",
        metavar="F",
        type=float,
        default=0.0,
        help="a draw changes each volume by up to this fraction, up or down (default: 0)",
    )


@contextmanager
def named_as_flags(keys: Iterable[str]) -> Iterator[None]:
    """In errors, call these arguments of the library by their flags."""
    try:
        yield
    except InputError as error:
        flags = {key: "--" + key.replace("_", "-") for key in keys}
        faults = (replace(fault, key=flags.get(fault.key, fault.key)) for fault in error.faults)
        raise InputError(*faults) from None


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
        type=values.number("a number of seconds above 0", lambda seconds: seconds > 0),
        default=60.0,
        help="for the whole command (default: %(default)g)",
    )
    parser.add_argument(
        "--gap",
        metavar="FRACTION",
        type=values.number(
            "a fraction from 0 to 1, such as 0.01 for 1%", lambda gap: 0 <= gap <= 1
        ),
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
    """Read CALLS (or `calls`) with --port and --year, and say what became of its rows."""
    return read_inputs(args, calls, note_illustrative=note_illustrative)[0]


def read_inputs(
    args: argparse.Namespace, calls: str | None = None, *, note_illustrative: bool = True
) -> tuple[Problem, Inputs, dict[str, float]]:
    """As `read_problem`, with the inputs and the stage's changes that it was made from."""

    def reader() -> tuple[Problem, Inputs, dict[str, float]]:
        name = args.calls if calls is None else calls
        inputs = load(name, args.port, skip_bad_rows=args.skip_bad_rows)
        if args.year is None and args.future is None:
            return _without_stages(inputs), inputs, {}
        with named_as_flags(["year", "future"]):
            staged, changes = stage_inputs(inputs, args.year, args.future)
        if staged is not inputs and inputs.stages:
            files = argparse.Namespace(calls=[*map(str, inputs.stages.files)])
            outputs = [*getattr(args, "out", []), *filter(None, [vars(args).get("itineraries")])]
            check_outputs(files, [path.suffix.lower() for path in outputs], outputs)
        problem = staged.problem(changes)
        future = "" if args.future is None else f", in the future {args.future!r}"
        rule = f"The calls and figures are those of the stage that holds {args.year}{future}."
        source = problem.source or Source()
        late = retired_late(problem, inputs.stages.end_of(args.year)) if inputs.stages else ()
        source = replace(source, rules=(rule, *source.rules), warnings=(*source.warnings, *late))
        return replace(problem, source=source), staged, changes

    found = read_in_time(args, reader)
    note_source(found[0], illustrative=note_illustrative)
    return found


def _without_stages(inputs: Inputs) -> Problem:
    """The problem as the port file has it outside its stages, with a warning if it has some."""
    problem = inputs.problem()
    if not inputs.stages:
        return problem
    text = (
        "the port file's stages are ignored, so these are the calls and figures of no particular "
        f"year; add --year, from {inputs.stages.stages[0].year} to {inputs.stages.last_year}, "
        "or run `lngmilp invest`"
    )
    source = problem.source or Source()
    return replace(problem, source=replace(source, warnings=(*source.warnings, text)))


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
