"""How every command that plans gives its answer: on the screen, in files, and as an exit code."""

import argparse
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from pathlib import Path

from lngmilp.cli import common, console
from lngmilp.report import text
from lngmilp.report.document import Report

_EXIT_CODES = {"optimal": 0, "feasible": 0, "infeasible": 3, "unknown": 4}
_QUICKEST_FIRST = (".json", ".csv", ".xlsx", ".html", *common.PICTURES)


def give(
    args: argparse.Namespace,
    report: Report,
    footer: str = "",
    tables: Mapping[Path, Callable[[], str]] | None = None,
) -> int:
    """Print a report with a footer, write --out and any further CSV `tables`, and give the code."""
    for warning in report.warnings:
        console.note(f"warning: {warning}")
    try:
        if args.json:
            console.show_json(report.data())
        else:
            console.show("\n".join(filter(None, [text.summary(report), footer])))
    finally:
        _save(report, dict.fromkeys(args.out, report.csv) | dict(tables or {}))
    return _EXIT_CODES[report.status]


def _save(report: Report, files: Mapping[Path, Callable[[], str]]) -> None:
    """Write the files quickest first, so that the answer is safe if a picture is given up on.

    Only JSON and HTML can say why there is no plan, and neither may replace a good one.
    """
    written = []
    try:
        for path in sorted(files, key=lambda path: _QUICKEST_FIRST.index(path.suffix.lower())):
            kind, found = path.suffix.lower(), report.status in ("optimal", "feasible")
            if found or (kind in (".json", ".html") and not path.exists()):
                content = files[path]() if kind == ".csv" else _content(report, kind)
                common.write_output(path, content)
                written.append(path)
            else:
                fate = "is left as it was" if path.exists() else "is not written"
                console.note(f"There is no plan, so {path} {fate}.")
    finally:
        common.note_written(written)


def _content(report: Report, kind: str) -> str | bytes:
    if kind == ".json":
        return console.json_text(report.data())
    if kind == ".xlsx" and report.workbook:
        return report.workbook()
    from lngmilp.report.plots.files import default_settings
    from lngmilp.report.render import content

    with nullcontext() if kind == ".html" else default_settings():
        return content(report, kind)
