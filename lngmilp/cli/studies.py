"""What the commands sweep, compare and scenarios share."""

import argparse
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from lngmilp.cli import common, console, workers
from lngmilp.extras import require

if TYPE_CHECKING:
    from lngmilp.report.studies import Report
    from lngmilp.study.runner import StudyProgress

T = TypeVar("T")
_FORMATS = (".json", ".csv", ".html", *common.PICTURES)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The limits of a study, where it runs, and where its answer goes."""
    common.add_limits(parser)
    workers.add_arguments(parser)
    common.add_json(parser)
    common.add_out(parser, _FORMATS)


def check_arguments(args: argparse.Namespace) -> None:
    """Refuse what would otherwise fail only after the work."""
    common.check_outputs(args, _FORMATS)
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
        paths = list(dict.fromkeys(args.out))
        if report.status in ("infeasible", "unknown"):
            # There is nothing to plot, and the reasons may not replace a good answer.
            for path in [p for p in paths if p.exists() or p.suffix.lower() in common.PICTURES]:
                fate = "is left as it was" if path.exists() else "is not written"
                console.note(f"There is no plan, so {path} {fate}.")
                paths.remove(path)
        makers: dict[str, Callable[[str], str | bytes]] = {
            ".json": lambda _: console.json_text(report.data),
            ".csv": lambda _: csv_text(report.records),
            ".html": lambda _: studies.page(report),
            **dict.fromkeys(common.PICTURES, lambda kind: studies.picture(report, kind)),
        }
        common.write_outputs({p: makers[p.suffix.lower()](p.suffix.lower()) for p in paths})
    return common.EXIT_CODES[report.status]
