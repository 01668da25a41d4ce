"""Measure lngmilp beside other methods and beside its aims, and check that the answers agree.

A run wants two cores to itself. Each row replaces its own earlier result and keeps the others, so
a run can be made in parts.
"""

import argparse
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from importlib.util import find_spec
from pathlib import Path

from benchmarks import cases, results, tables
from benchmarks.plot import plot
from benchmarks.results import Record
from benchmarks.rows import PEER, Race, Row, Suite
from benchmarks.running import run
from benchmarks.suites import FULL, QUICK
from lngmilp.files.write import write_whole

PUBLISHED = Path(__file__).resolve().parent / "published.json"
"""The records that the page shows."""
PAGE = PUBLISHED.parents[1] / "docs" / "benchmarks.md"
_NEEDS_EXTRA = 'python -m pip install ".[bench]"'


def _rows(suites: Mapping[str, Suite]) -> dict[str, Row]:
    return {f"{name}/{row.name}": row for name, suite in suites.items() for row in suite.rows}


def _chosen(suites: Mapping[str, Suite], patterns: Sequence[str]) -> dict[str, Row]:
    """The rows that the patterns name, in the patterns' order."""
    rows, chosen = _rows(suites), dict[str, Row]()
    for pattern in patterns:
        whole = pattern if "/" in pattern else f"{pattern}/*"
        if not (keys := [key for key in rows if fnmatchcase(key, whole)]):
            raise ValueError(f"no suite or row {pattern!r}; --list shows them")
        chosen |= {key: rows[key] for key in keys}
    return chosen


def _why_skipped(row: Row) -> str | None:
    if cases.is_absent(row.case):
        return "its outside data is absent or edited; see python -m benchmarks.barcelona --help"
    if isinstance(row, Race) and PEER in row.rivals and not find_spec("ortools"):
        return f"it needs OR-Tools: {_NEEDS_EXTRA}"
    return None


def _news(record: Record) -> Iterator[str]:
    if heat := record.heat:
        yield "; ".join(f"{method}: {tables.verdict(heat, method)}" for method in heat.outcomes)
    for line in record.lines:
        verdict = "met" if tables.is_met(line, record) else "MISSED"
        aim = f" ({verdict}: {line.aim})" if line.aim else ""
        yield f"{line.subject}: {line.measured}{aim}"
    yield from (f"WRONG {finding}" for finding in record.findings)


def _measure(suites: Mapping[str, Suite], rows: dict[str, Row], folder: Path, quick: bool) -> int:
    records = {} if quick else results.load(folder / "results.json")
    skipped = {key: reason for key, row in rows.items() if (reason := _why_skipped(row))}
    for key, reason in skipped.items():
        print(f"{key}: skipped, as {reason}")
        del rows[key]
    if not rows:
        print("Nothing was measured, and nothing is written.")
        return 1
    folder.mkdir(parents=True, exist_ok=True)
    for key, record in run(rows, quick):
        records[key] = record
        results.save(folder / "results.json", records)
        write_whole(folder / "results.md", tables.summary(suites, records))
        print(*(f"{key}: {text}" for text in _news(record)), sep="\n", flush=True)
    if (series := tables.series(suites, records)) and find_spec("matplotlib"):
        plot(folder / "scaling.png", series)
    wrong = sum(bool(records[key].findings) for key in rows)
    print(f"Wrote {folder}. Rows measured: {len(rows)}; skipped: {len(skipped)}; wrong: {wrong}.")
    return int(wrong > 0)


def _unfinished(rows: Mapping[str, Row], folder: Path) -> dict[str, Row]:
    saved = results.load(folder / "results.json")
    return {key: row for key, row in rows.items() if key not in saved or saved[key].findings}


def _publish(rows: Mapping[str, Row], folder: Path) -> int:
    """Replace the published rows that were measured since, and no others."""
    new = {key: r for key, r in results.load(folder / "results.json").items() if key in rows}
    if not new:
        raise ValueError(f"{folder} has no results for these rows; measure first")
    if wrong := [key for key, record in new.items() if record.findings]:
        raise ValueError(
            f"these rows have wrong answers, so none is published: {'; '.join(wrong)}. "
            "Mend them, and measure them again with --resume"
        )
    known = _rows(FULL)
    old = {key: r for key, r in results.load(PUBLISHED).items() if key in known}
    new = {k: r for k, r in new.items() if k not in old or (r != old[k] and r.when >= old[k].when)}
    records = old | new
    page = tables.fill(PAGE.read_text(encoding="utf-8"), FULL, records)
    if tables.series(FULL, new):
        if not find_spec("matplotlib"):
            raise ValueError(f"the picture needs matplotlib: {_NEEDS_EXTRA}")
        plot(PAGE.parent / tables.PICTURE, tables.series(FULL, records))
    results.save(PUBLISHED, records)
    write_whole(PAGE, page)
    print(f"Wrote {PAGE}. Rows replaced: {len(new)}; kept: {len(records) - len(new)}.")
    if never := sorted({key.partition("/")[0] for key in known if key not in records}):
        print(f"These suites have rows that were never measured: {', '.join(never)}.")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="a few small runs, for truth alone")
    mode.add_argument(
        "--resume", action="store_true", help="leave out the rows that have a sound saved result"
    )
    mode.add_argument("--list", action="store_true", help="run nothing; list the rows")
    mode.add_argument(
        "--publish", action="store_true", help="run nothing; put the saved results into docs/"
    )
    parser.add_argument(
        "--only",
        nargs="+",
        default=["*"],
        metavar="SUITE[/ROW]",
        help=f"in this order, with * for any text; the suites are {', '.join(FULL)}",
    )
    parser.add_argument(
        "--alone",
        action="store_true",
        help="give two cores to the rows that would have one each and run two at a time",
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("build", "benchmarks"),
        metavar="DIR",
        help="for results.json, results.md and scaling.png (default: %(default)s)",
    )
    return parser


def main(argv: list[str] | None = None) -> int:
    """Exit with 1 if any answer is wrong, or nothing was measured. A slow one is only a figure."""
    parser = _parser()
    args = parser.parse_args(argv)
    suites = QUICK if args.quick else FULL
    try:
        rows = _chosen(suites, args.only)
        if args.alone:
            rows = {key: replace(row, cores=2) for key, row in rows.items()}
        if args.list:
            for key, row in rows.items():
                print(f"{key:60} cores: {row.cores}, limits: {row.seconds:g} s")
            return 0
        if args.publish:
            return _publish(rows, args.out)
        if args.resume and not (rows := _unfinished(rows, args.out)):
            print("Every one of these rows has a saved result.")
            return 0
        return _measure(suites, rows, args.out / "quick" if args.quick else args.out, args.quick)
    except (ValueError, OSError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        print("Interrupted. The rows that ended are saved; go on with --resume.", file=sys.stderr)
        sys.exit(130)
