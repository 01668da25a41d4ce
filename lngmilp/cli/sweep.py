"""`lngmilp sweep`: solve again for each value of some keys."""

import argparse
import math
from fractions import Fraction
from functools import partial

from lngmilp.cli import common, studies

HELP = "solve for each value of a key, and see where the best mode changes"
EXAMPLE = """\
lngmilp sweep calls.csv --port port.toml --vary vessel.rate_m3_per_hour=750:950:50
lngmilp sweep calls.csv --port port.toml --vary volume_scale=0.5,1,2 --out sweep.png"""
_MOST_VALUES = 10_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_calls(parser)
    parser.add_argument(
        "--vary",
        metavar="KEY=VALUES",
        type=_variation,
        action="append",
        required=True,
        help="KEY is a numeric port key, ASSET.KEY or volume_scale; with a log, also share, "
        "days_between, demand.N.KEY, demand.N.volume_m3.times or keep.HEADER.min. "
        "VALUES is FIRST:LAST:STEP or A,B,C; repeat it for a grid",
    )
    studies.add_arguments(parser)


def _variation(given: str) -> tuple[str, list[float]]:
    key, _, text = given.rpartition("=")
    try:
        if key.strip():
            values = [value for part in text.split(",") for value in _values(part)]
            return key.strip(), [int(v) if v.is_integer() and abs(v) < 1e15 else v for v in values]
    except ValueError:
        pass
    expected = "KEY=FIRST:LAST:STEP or KEY=A,B,C, such as volume_scale=0.5:2:0.25"
    raise argparse.ArgumentTypeError(f"got {given!r}; expected {expected}")


def _values(text: str) -> list[float]:
    """A number, or a range that takes in its last value if a step lands on it."""
    numbers = [float(word) for word in text.split(":")]
    if len(numbers) == 1 and not math.isnan(numbers[0]):
        return numbers
    # Counted in exact fractions, 0.1:0.3:0.1 ends at 0.3.
    first, last, step = (Fraction(repr(number)) for number in numbers)
    if not step or (last - first) / step < 0:
        raise argparse.ArgumentTypeError(
            f"in {text!r}, the step does not lead from the first value to the last"
        )
    if (count := (last - first) // step + 1) > _MOST_VALUES:
        raise argparse.ArgumentTypeError(
            f"{text!r} has over {_MOST_VALUES:,} values; take a longer step"
        )
    return [float(first + n * step) for n in range(count)]


def run(args: argparse.Namespace) -> int:
    from lngmilp.files import load

    common.refuse_repeats("--vary", args.vary)
    studies.check_arguments(args)
    inputs = common.read_in_time(
        args, lambda: load(args.calls, args.port, skip_bad_rows=args.skip_bad_rows)
    )
    common.note_source(problem := inputs.problem())

    from lngmilp.report.describe.sweep import report
    from lngmilp.study.sweep import sweep

    return studies.answer(args, partial(sweep, inputs, dict(args.vary)), partial(report, problem))
