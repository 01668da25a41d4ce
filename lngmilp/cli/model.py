"""`lngmilp model`: look at the integer program, or write it out for another solver."""

import argparse
from pathlib import Path

from lngmilp.cli import common, console
from lngmilp.report.words import plain

HELP = "show the integer program's blocks and rows, or export it"
EXAMPLE = """\
lngmilp model calls.csv --port port.toml --export model.mps
lngmilp model calls.csv --port port.toml --formulation paper --rows 18"""
_EXPORTS = (".mps", ".lp")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_calls(parser)
    parser.add_argument(
        "--formulation",
        choices=("pattern", "paper", "printed"),
        help="printed is the paper without repairs (default: pattern; paper with --rows NUMBER)",
    )
    parser.add_argument(
        "--rows",
        metavar="EQUATION",
        action="append",
        default=[],
        help="print this family as algebra: the paper's number for it, or its name; repeatable",
    )
    common.add_out(parser, _EXPORTS, "--export", "write the model")
    common.add_out(parser, common.PICTURES)
    common.add_json(parser)


def run(args: argparse.Namespace) -> int:
    from lngmilp.model import build
    from lngmilp.report import text
    from lngmilp.report.describe.model import algebra, sizes, summary
    from lngmilp.report.plots.files import default_settings
    from lngmilp.report.plots.matrix import picture

    common.check_outputs(args, _EXPORTS, args.export)
    common.check_outputs(args, common.PICTURES)
    numbered = any(family.strip("() ").isdecimal() for family in args.rows)
    formulation = args.formulation or ("paper" if numbered else "pattern")
    model = build(common.read_problem(args), formulation)
    lines = [line for family in args.rows for line in algebra(model, family)]

    if args.json:
        console.show_json(sizes(model) | ({"algebra": lines} if args.rows else {}))
    elif args.rows:
        for note in model.notes:
            console.note(note)
        console.show("\n".join(map(plain, lines)))
    else:
        console.show(text.sections(summary(model)))
    contents: dict[Path, str | bytes] = {
        path: model.to_mps() if path.suffix.lower() == ".mps" else model.to_lp()
        for path in args.export
    }
    for path in args.out:
        with default_settings():
            contents[path] = picture(model, path.suffix.lower())
    common.write_outputs(contents)
    return 0
