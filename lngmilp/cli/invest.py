"""`lngmilp invest`: what to order and when, as demand grows."""

import argparse
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from lngmilp.cli import common, console, studies
from lngmilp.errors import Fault, raise_any
from lngmilp.examples import FOLDER
from lngmilp.files import Inputs, load
from lngmilp.files.port import load_port

if TYPE_CHECKING:
    from lngmilp.investment import Outlook

HELP = "say what to order and when, and what fee covers it (with no files: an example)"
EXAMPLE = """\
lngmilp invest --out example.html
lngmilp invest calls.csv --port port.toml --out board.html --out cash-flow.csv"""
_EXAMPLE_REMARK = (
    "This is a bundled example: the calls are synthetic and the figures illustrative. For your own "
    "port, `lngmilp init` writes a port.toml with stages to edit."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_calls(parser, optional=True)
    studies.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if is_example := not args.calls and not args.port:
        args.calls, args.port = [str(FOLDER / "synthetic-year.csv")], str(FOLDER / "growth.toml")
    studies.check_arguments(args)
    outlook = read_stages(args)
    if is_example:
        console.note(_EXAMPLE_REMARK)
    else:
        note_sources(outlook)

    from lngmilp.report.describe.invest import report
    from lngmilp.study.invest.study import invest

    return studies.answer(args, partial(invest, outlook), report)


def read_stages(args: argparse.Namespace) -> "Outlook":
    """Read CALLS, --port and the stages' own files, which no output may replace."""
    from lngmilp.study.invest.outlook import read_outlook

    inputs = common.read_in_time(args, partial(_load, args))
    if inputs.stages and getattr(args, "out", None):
        files = [str(stage.calls) for stage in inputs.stages.stages if stage.calls]
        common.check_outputs(argparse.Namespace(calls=files), common.FORMATS, args.out)
    return common.read_in_time(args, partial(read_outlook, inputs))


def _load(args: argparse.Namespace) -> Inputs:
    if args.calls:
        return load(args.calls, args.port, skip_bad_rows=args.skip_bad_rows)
    port = load_port(args.port)
    raise_any(port.faults)
    stages = port.stages.stages if port.stages else ()
    advice = 'missing; name a file here, as in calls = "calls.csv", or give CALLS to the command'
    raise_any(Fault(advice, f"{port.name}, stage {s.year}", "calls") for s in stages if not s.calls)
    first = load(
        stages[0].calls or "" if stages else [], port.data, skip_bad_rows=args.skip_bad_rows
    )
    return replace(first, stages=port.stages)


def note_sources(outlook: "Outlook") -> None:
    """Say how many rows each stage uses. The answer has the later stages' warnings."""
    first, *later = outlook.stages
    common.note_source(first.problem)
    for before, stage in zip(outlook.stages, later, strict=False):
        old, new = before.problem.source, stage.problem.source
        if old and new and (old.name, old.rows_filtered) != (new.name, new.rows_filtered):
            skipped = new.skipped if new.skipped != old.skipped else ()
            lines = [f"skipped: {fault}" for fault in skipped]
            used = f"{new.rows_read:,} read, {len(stage.problem.calls):,} used"
            console.note("\n".join([*lines, f"From {stage.year}, rows of {new.name}: {used}."]))
