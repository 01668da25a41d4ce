"""What the commands that run a study share."""

import argparse
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, TypeVar

from lngmilp.cli import common, console, workers
from lngmilp.cli.answer import give
from lngmilp.report.document import Report
from lngmilp.support.extras import require

if TYPE_CHECKING:
    from lngmilp.study.runner import StudyProgress

T = TypeVar("T")


def add_arguments(
    parser: argparse.ArgumentParser, formats: Collection[str] = common.FORMATS
) -> None:
    """The limits of a study, where it runs, and where its answer goes."""
    common.add_limits(parser)
    workers.add_arguments(parser)
    common.add_json(parser)
    common.add_out(parser, formats)


def check_arguments(args: argparse.Namespace, formats: Collection[str] = common.FORMATS) -> None:
    """Refuse what would otherwise fail only after the work."""
    common.check_outputs(args, formats)
    if args.scheduler is not None:
        require("distributed")


def answer(args: argparse.Namespace, study: Callable[..., T], report: Callable[[T], Report]) -> int:
    """Run a study with the command's limits, workers and Ctrl-C, and give its report."""
    with workers.executor(args) as executor, console.status_line(args.started) as update:

        def progress(now: "StudyProgress") -> None:
            update(f"{now.stage}: {now.done:,} of {now.total:,} runs (Ctrl-C stops)")

        pictures = sum(path.suffix.lower() in common.PICTURES for path in args.out)
        result = study(
            time_limit=common.time_left(args, reserve=0.3 + 0.75 * pictures),
            gap=args.gap,
            executor=executor,
            progress=progress,
            stop=args.ctrl_c.defer(),
        )
    if args.ctrl_c.pressed:
        console.note("Interrupted: this is what the runs so far have found.")
    return give(args, report(result))
