"""`lngmilp invest`: whether to invest, and what to order when."""

import argparse
import re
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

HELP = "say whether to invest, what to order and when (with no files: an example)"
EXAMPLE = """\
lngmilp invest --out example.html
lngmilp invest calls.csv --port port.toml --out board.html --out plan.xlsx
lngmilp invest calls.csv --port port.toml --order vessel=1@2030 --vary fee_per_t=40:80:10"""
_EXAMPLE_REMARK = (
    "This is a bundled example: the calls are synthetic and the figures illustrative. For your own "
    "port, `lngmilp init` writes a port.toml with stages and futures to edit."
)
_FORMATS = (*common.FORMATS, ".xlsx")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_calls(parser, optional=True)
    parser.add_argument(
        "--order",
        metavar="ASSET=UNITS@YEAR",
        type=_orders,
        action="extend",
        default=[],
        help="already decided: exactly so many units are bought for the stage that starts in "
        "YEAR, as in vessel=1@2030; 0 forbids it; repeatable",
    )
    common.add_vary(
        parser,
        "try other values of fee_per_t or of any key of `sweep`, with the plan held and chosen "
        "afresh; VALUES is FIRST:LAST:STEP or A,B,C; repeatable, one key at a time (default: "
        "the fee, the demand, the prices and the discount rate, each 20%% up and down)",
    )
    studies.add_arguments(parser, _FORMATS)


def _orders(given: str) -> list[dict[str, str | int]]:
    """`vessel=1@2030`, or several with commas between."""
    one = r"([^=]*[^=\s])\s*=\s*(\d{1,9})\s*@\s*(\d{1,9})\s*(?:,|$)"
    if not re.fullmatch(f"(?:{one})+", given):
        expected = "an asset, its units and their first year in service, such as vessel=1@2030"
        raise argparse.ArgumentTypeError(f"got {given!r}; expected {expected}")
    return [
        {"asset": asset.strip(), "units": int(units), "year": int(year)}
        for asset, units, year in re.findall(one, given)
    ]


def run(args: argparse.Namespace) -> int:
    if is_example := not args.calls and not args.port:
        args.calls, args.port = [str(FOLDER / "synthetic-year.csv")], str(FOLDER / "growth.toml")
    common.refuse_repeats("--vary", args.vary or ())
    studies.check_arguments(args, _FORMATS)
    outlook = read_stages(args)
    if is_example:
        console.note(_EXAMPLE_REMARK)
    else:
        note_sources(outlook)

    from lngmilp.report.describe.invest import report
    from lngmilp.study.invest.study import invest

    study = partial(invest, outlook, orders=args.order, vary=dict(args.vary) if args.vary else None)
    return studies.answer(args, study, partial(report, varied=bool(args.vary)))


def read_stages(args: argparse.Namespace) -> "Outlook":
    """Read CALLS, --port and the stages' own files, which no output may replace."""
    from lngmilp.study.invest.outlook import read_outlook

    inputs = common.read_in_time(args, partial(_load, args))
    if inputs.stages and getattr(args, "out", None):
        files = [str(path) for path in inputs.stages.files]
        common.check_outputs(argparse.Namespace(calls=files), _FORMATS, args.out)
    return common.read_in_time(args, partial(read_outlook, inputs))


def _load(args: argparse.Namespace) -> Inputs:
    if args.calls:
        return load(args.calls, args.port, skip_bad_rows=args.skip_bad_rows)
    port = load_port(args.port)
    raise_any(port.faults)
    stages = port.stages.stages if port.stages else ()
    futures = [*port.stages.futures] if port.stages else []
    advice = 'missing; name a file here, as in calls = "calls.csv", or give CALLS to the command'
    raise_any(
        Fault(advice, f"{port.name}, stage {stage.year}", "calls")
        for stage in stages
        if not all(stage.in_future(name).calls for name in futures or [""])
    )
    files = port.stages.files[:1] if port.stages else []
    first = load(files, port.data, skip_bad_rows=args.skip_bad_rows)
    return replace(first, stages=port.stages)


def note_sources(outlook: "Outlook") -> None:
    """Say how many rows each stage uses, where that changes. The answer has their warnings."""
    first = outlook.stages[0].problem
    common.note_source(first)
    seen = {(first.source.name, len(first.calls))} if first.source else set()
    skipped = set(first.source.skipped if first.source else ())
    for stages in zip(*(future.stages for future in outlook.all_futures), strict=True):
        for future, stage in zip(outlook.all_futures, stages, strict=True):
            source, used = stage.problem.source, len(stage.problem.calls)
            if source and (source.name, used) not in seen:
                lines = [f"skipped: {fault}" for fault in source.skipped if fault not in skipped]
                seen.add((source.name, used))
                skipped.update(source.skipped)
                when = f"{stage.year} in {future.name!r}" if outlook.futures else stage.year
                rows = f"{source.rows_read:,} read, {used:,} used"
                console.note("\n".join([*lines, f"From {when}, rows of {source.name}: {rows}."]))
