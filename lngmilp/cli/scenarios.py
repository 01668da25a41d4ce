"""`lngmilp scenarios`: one fleet for several possible futures."""

import argparse
import dataclasses
from functools import partial

from lngmilp.cli import common, studies
from lngmilp.errors import InputError

HELP = "choose one fleet for several possible futures"
EXAMPLE = """\
lngmilp scenarios low.csv high.csv --port port.toml --weights 2,1
lngmilp scenarios calls.csv --port port.toml --draws 20 --delay-hours 3 --volume-spread 0.2"""
_SETTINGS = ("weights", "draws", "seed", "delay_hours", "volume_spread")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_calls(parser, several=True)
    parser.add_argument(
        "--weights",
        metavar="A,B,...",
        nargs="+",
        type=_weights,
        help="how likely each file is, in any proportion (default: all alike)",
    )
    parser.add_argument(
        "--draws", metavar="N", type=int, help="draw N futures around the one file of calls"
    )
    parser.add_argument("--seed", metavar="S", type=int, help="of the draws (default: 0)")
    parser.add_argument(
        "--delay-hours",
        metavar="H",
        type=float,
        help="a draw delays each stay, whole, by H hours on average (default: 0)",
    )
    parser.add_argument(
        "--volume-spread",
        metavar="F",
        type=float,
        help="a draw changes each volume by up to this fraction, up or down (default: 0)",
    )
    studies.add_arguments(parser)


def _weights(given: str) -> list[float]:
    try:
        return [float(word) for word in given.strip(",").split(",")]
    except ValueError:
        expected = "numbers such as 2,1, given after the files"
        raise argparse.ArgumentTypeError(f"got {given!r}; expected {expected}") from None


def run(args: argparse.Namespace) -> int:
    studies.check_arguments(args)
    if args.calls.count("-") > 1 or (args.port == "-" and len(args.calls) > 1):
        raise InputError("standard input can be read only once; save it as a file")
    problems = [
        common.read_problem(args, name, note_illustrative=not number)
        for number, name in enumerate(args.calls)
    ]

    from lngmilp.report.describe.scenarios import report
    from lngmilp.study.scenarios import scenarios

    settings = {key: value for key in _SETTINGS if (value := getattr(args, key)) is not None}
    if args.weights:
        settings["weights"] = [weight for words in args.weights for weight in words]
    try:
        study = partial(scenarios, problems, **settings)
        return studies.answer(args, study, partial(report, problems[0]))
    except InputError as error:
        flags = {key: "--" + key.replace("_", "-") for key in _SETTINGS}
        faults = (dataclasses.replace(f, key=flags.get(f.key, f.key)) for f in error.faults)
        raise InputError(*faults) from None
