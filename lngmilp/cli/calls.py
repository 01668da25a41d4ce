"""`lngmilp calls`: show how a calls file or a traffic log is understood."""

import argparse

from lngmilp.cli import common, console

HELP = "print the calls as understood, as a clean calls CSV"
EXAMPLE = "lngmilp calls traffic.xlsx --port port.toml --out calls.csv"
_FORMATS = (".csv",)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_calls(parser)
    common.add_out(parser, _FORMATS)
    common.add_json(parser)


def run(args: argparse.Namespace) -> int:
    from lngmilp.files.write import call_rows, calls_csv

    common.check_outputs(args, _FORMATS)
    problem = common.read_problem(args, note_illustrative=False)
    if problem.min_period_hours == problem.period:
        console.note(
            "These calls span fewer days than the log that they were thinned from. To solve them "
            f"from this table, set period_hours = {problem.period:g} in the port file."
        )
    if args.json:
        counts = ("rows_read", "rows_filtered", "rows_merged", "rows_skipped", "skipped")
        source = {key: getattr(problem.source, key) for key in counts}
        header, *rows = call_rows(problem)
        calls = [dict(zip(map(str, header), row, strict=True)) for row in rows]
        console.show_json({**source, "warnings": problem.warnings, "calls": calls})
    elif not args.out:
        console.show_data(calls_csv(problem))
    if args.out:
        common.write_outputs(dict.fromkeys(args.out, calls_csv(problem)))
    return 0
