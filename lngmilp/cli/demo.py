"""`lngmilp demo`: a bundled year, solved."""

import argparse

from lngmilp.cli import common, console, solve
from lngmilp.examples import FOLDER

HELP = "solve a bundled, synthetic year of calls, and show the answer"
EXAMPLE = "lngmilp demo\nlngmilp demo --out report.html"
_REMARK = (
    "The calls are synthetic and the port's figures illustrative. "
    "To plan your own port, `lngmilp init` writes the two files to edit."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    solve.add_answer_arguments(parser)
    parser.set_defaults(calls=str(FOLDER / "synthetic-year.csv"), fleet=[], formulation="pattern")


def run(args: argparse.Namespace) -> int:
    from lngmilp.files import read

    solve.check_outputs(args)
    problem = common.read_in_time(args, lambda: read(args.calls))
    if args.json:
        console.note(_REMARK)
    return solve.answer(args, problem, _REMARK)
