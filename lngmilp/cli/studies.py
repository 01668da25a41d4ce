"""What the commands sweep, compare and scenarios share."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from lngmilp.cli import common, console, workers
from lngmilp.support.extras import require

if TYPE_CHECKING:
    from lngmilp.report.studies import Report
    from lngmilp.study.runner import StudyProgress

T = TypeVar("T")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The limits of a study, where it runs, and where its answer goes."""
    common.add_limits(parser)
    workers.add_arguments(parser)
    common.add_json(parser)
    common.add_out(parser, common.FORMATS)


def check_arguments(args: argparse.Namespace) -> None:
    """Refuse what would otherwise fail only after the work."""
    common.check_outputs(args, common.FORMATS)
    if args.scheduler is not None:
        require("distributed")


def conduct(args: argparse.Namespace, study: Callable[..., T]) -> T:
    """Run a study with the command's limits, workers, progress line and Ctrl-C."""
    with workers.executor(args) as executor, console.status_line(args.started) as update:

        def progress(now: "StudyProgress") -> None:
            update(f"{now.stage}: {now.done:,} of {now.total:,} runs (Ctrl-C stops)")

        pictures = sum(path.suffix.lower() in common.PICTURES for path in args.out)
        return study(
            time_limit=common.time_left(args, reserve=0.3 + 0.75 * pictures),
            gap=args.gap,
            executor=executor,
            progress=progress,
            stop=args.ctrl_c.defer(),
        )


def answer(args: argparse.Namespace, report: "Report") -> int:
    """Print the answer, write the files asked for, and give the exit code."""
    from lngmilp.files.write import csv_text
    from lngmilp.report import studies

    def content(path: Path) -> str | bytes:
        kind = path.suffix.lower()
        if kind in common.PICTURES:
            return studies.picture(report, kind)
        if kind == ".html":
            return studies.page(report)
        return csv_text(report.records) if kind == ".csv" else console.json_text(report.data)

    if args.ctrl_c.pressed:
        console.note("Interrupted: this is what the runs so far have found.")
    for warning in report.data["warnings"]:
        console.note(f"warning: {warning}")
    try:
        if args.json:
            console.show_json(report.data)
        else:
            console.show(studies.text(report))
    finally:
        common.save_answer(args.out, content, found=report.status in ("optimal", "feasible"))
    return common.EXIT_CODES[report.status]
