"""`lngmilp generate`: synthetic calls to try things on."""

import argparse

from lngmilp.cli.common import add_out, check_outputs, write_outputs
from lngmilp.cli.console import show_data
from lngmilp.errors import Fault, InputError
from lngmilp.examples.traffic import generate

HELP = "write seeded synthetic traffic, as a calls CSV"
EXAMPLE = "lngmilp generate --calls 100 --days 30 --out month.csv\nlngmilp solve month.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for flag, default, meaning in (
        ("--calls", 300, "how many calls"),
        ("--days", 365, "over how many days they arrive"),
        ("--seed", 0, "the same seed gives the same calls"),
    ):
        parser.add_argument(
            flag, metavar="N", type=int, default=default, help=f"{meaning} (default: {default})"
        )
    add_out(parser, [".csv"], purpose="write this file in place of standard output")


def run(args: argparse.Namespace) -> int:
    from lngmilp.files.write import csv_text

    check_outputs(argparse.Namespace(), [".csv"], args.out)
    try:
        calls = generate(args.calls, args.days, args.seed)
    except InputError as error:
        raise InputError(*(Fault(f.message, f"--{f.key}") for f in error.faults)) from None
    numbers = ("arrival", "departure", "volume_m3", "late_cost_per_hour")
    rows = [
        [call.ship, *(int(getattr(call, key)) for key in numbers), "|".join(call.assets or ())]
        for call in calls
    ]
    text = csv_text([["ship", *numbers, "assets"], *rows])
    if args.out:
        write_outputs(dict.fromkeys(args.out, text))
    else:
        show_data(text)
    return 0
