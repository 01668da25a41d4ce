"""`lngmilp simulate`: a fleet run with only a dispatcher's notice."""

import argparse
from dataclasses import replace
from functools import partial

from lngmilp.cli import common, studies

HELP = "run a fleet without foresight, through delays and bad weather"
EXAMPLE = """\
lngmilp simulate calls.csv --port port.toml --fleet vessel=2 --notice-hours 24
lngmilp simulate calls.csv --port port.toml --min-on-time 0.95 --delay-hours 4 --keep-departure"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_calls(parser)
    common.add_fleet(
        parser,
        "the fleet to run; assets left out have their owned units "
        "(default: the fleet of `solve`, and its neighbours)",
    )
    parser.add_argument(
        "--notice-hours",
        metavar="H",
        type=float,
        default=48.0,
        help="how long before its arrival a call is known (default: %(default)g)",
    )
    parser.add_argument(
        "--min-on-time",
        metavar="SHARE",
        type=float,
        help="the promise, such as 0.95, in place of the port file's min_on_time",
    )
    parser.add_argument(
        "--draws",
        metavar="N",
        type=int,
        help="run each fleet in N disturbed copies of the calls (default: 20 if any is disturbed)",
    )
    common.add_draws(parser)
    parser.add_argument(
        "--weather-days",
        metavar="N",
        type=float,
        default=0.0,
        help="a draw stops the vessels' jobs on N random days a year (default: 0)",
    )
    studies.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    common.refuse_repeats("--fleet", args.fleet)
    studies.check_arguments(args)
    problem = common.read_problem(args)

    from lngmilp.report.describe.simulate import report
    from lngmilp.study.simulate.study import simulate

    keys = ("notice_hours", "draws", "weather_days", *common.DRAW_KEYS)
    settings = {key: getattr(args, key) for key in keys}
    with common.named_as_flags(["min_on_time", *keys]):
        if args.min_on_time is not None:
            problem = replace(problem, min_on_time=args.min_on_time)
        study = partial(simulate, problem, fleet=dict(args.fleet) or None, **settings)
        return studies.answer(args, study, partial(report, problem))
