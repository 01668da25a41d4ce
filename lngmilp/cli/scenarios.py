"""`lngmilp scenarios`: one fleet for several possible futures."""

import argparse
from functools import partial

from lngmilp.cli import common, studies, values
from lngmilp.errors import InputError

HELP = "choose one fleet for several possible futures"
EXAMPLE = """\
lngmilp scenarios low.csv high.csv --port port.toml --weights 2,1
lngmilp scenarios calls.csv --port port.toml --draws 20 --delay-hours 3 --volume-spread 0.2"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_calls(parser, several=True)
    parser.add_argument(
        "--weights",
        metavar="A,B,...",
        nargs="+",
        type=values.weights,
        help="how likely each file is, in any proportion (default: all alike)",
    )
    parser.add_argument(
        "--draws", metavar="N", type=int, help="draw N futures around the one file of calls"
    )
    common.add_draws(parser)
    common.add_fleet(parser)
    studies.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    common.refuse_repeats("--fleet", args.fleet)
    studies.check_arguments(args)
    if args.calls.count("-") > 1 or (args.port == "-" and len(args.calls) > 1):
        raise InputError("standard input can be read only once; save it as a file")
    problems = [
        common.read_problem(args, name, note_illustrative=not number)
        for number, name in enumerate(args.calls)
    ]

    from lngmilp.report.describe.scenarios import report
    from lngmilp.study.scenarios import scenarios

    keys = ("draws", *common.DRAW_KEYS)
    settings = {key: value for key in keys if (value := getattr(args, key))}
    settings["draws"] = args.draws
    if args.weights:
        settings["weights"] = [weight for words in args.weights for weight in words]
    if args.fleet:
        settings["fleet"] = dict(args.fleet)
    with common.named_as_flags(["weights", *keys]):
        study = partial(scenarios, problems, **settings)
        return studies.answer(args, study, partial(report, problems[0]))
