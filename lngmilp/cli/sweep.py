"""`lngmilp sweep`: solve again for each value of some keys."""

import argparse
from functools import partial

from lngmilp.cli import common, studies

HELP = "solve for each value of a key, and see where the best mode changes"
EXAMPLE = """\
lngmilp sweep calls.csv --port port.toml --vary vessel.rate_m3_per_hour=750:950:50
lngmilp sweep calls.csv --port port.toml --vary volume_scale=0.5,1,2 --out sweep.png"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_calls(parser)
    common.add_vary(
        parser,
        "KEY is a numeric port key, ASSET.KEY or volume_scale; with a log, also share, "
        "days_between, demand.N.KEY, demand.N.volume_m3.times or keep.HEADER.min. "
        "VALUES is FIRST:LAST:STEP or A,B,C; repeat it for a grid",
        required=True,
    )
    studies.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    common.refuse_repeats("--vary", args.vary)
    studies.check_arguments(args)
    problem, inputs, stage = common.read_inputs(args)

    from lngmilp.report.describe.sweep import report
    from lngmilp.study.sweep import sweep

    study = partial(sweep, inputs, dict(args.vary), base=stage)
    return studies.answer(args, study, partial(report, problem))
