"""`lngmilp reproduce`: the paper's experiments, beside ours."""

import argparse
import os
from pathlib import Path

from lngmilp.cli import common, console
from lngmilp.errors import Fault, InputError
from lngmilp.support.extras import require

HELP = "solve the experiments of Guo et al. (2024) again, and compare"
EXAMPLE = "lngmilp reproduce --out paper-results"
_SECONDS = 100
"""Leaves room for the figures within two minutes."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", metavar="DIR", type=Path, help="also save the tables and figures in this folder"
    )
    common.add_json(parser)


def run(args: argparse.Namespace) -> int:
    from lngmilp.report.describe import reproduce as describe
    from lngmilp.report.plots.files import default_settings
    from lngmilp.report.plots.picture import chart_picture
    from lngmilp.report.text import sections
    from lngmilp.study.reproduce import reproduce

    if args.out:
        _check_folder(args.out)
        require("matplotlib")
    with console.status_line(args.started) as update:
        results = reproduce(_SECONDS, update)
    text = sections(describe.sections(results))
    if args.json:
        console.show_json(results)
    else:
        console.show(text)
    if args.out:
        files = {
            "summary.txt": text + "\n",
            "results.json": console.json_text(results),
            **describe.csv_files(results),
        }
        with default_settings():
            figures = {n: chart_picture(*f, ".png") for n, f in describe.figures(results).items()}
        args.out.mkdir(parents=True, exist_ok=True)
        common.write_outputs({args.out / name: data for name, data in (files | figures).items()})
    return 0


def _check_folder(folder: Path) -> None:
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(Fault("this is a file; give --out the name of a folder", str(nearest)))
    if not os.access(nearest, os.W_OK):
        raise InputError(Fault("no permission to write here; choose another place", str(nearest)))
