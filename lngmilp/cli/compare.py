"""`lngmilp compare`: the best fleet beside its alternatives."""

import argparse
from functools import partial

from lngmilp.cli import common, studies

HELP = "set the best fleet beside each mode alone and the runners-up"
EXAMPLE = "lngmilp compare calls.csv --port port.toml --out options.html"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_calls(parser)
    studies.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    studies.check_arguments(args)
    problem = common.read_problem(args)

    from lngmilp.report.describe.compare import report
    from lngmilp.study.compare import compare

    return studies.answer(args, partial(compare, problem), partial(report, problem))
