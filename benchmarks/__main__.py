"""Measure lngmilp beside other methods, and check that their answers agree.

The full run takes about 40 minutes, and wants two cores to itself. Each suite replaces its own
earlier results and keeps the others, so the run can be made in parts.
"""

import argparse
import shutil
import sys
from collections import Counter
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from benchmarks import cases
from benchmarks.chores import CHORES
from benchmarks.measure import isolated, machine, timed
from benchmarks.outcome import Outcome, contradictions
from benchmarks.plot import plot
from benchmarks.results import RULE_ABOVE_SECONDS, Heat, Results, verdict
from benchmarks.suites import FULL, MILP, QUICK, WITHOUT, Race, Suite

GRACE_SECONDS = 20
START_SECONDS = 4
"""For a process to start and read its problem."""
CHORE_SECONDS = 780
DOCS = Path(__file__).resolve().parents[1] / "docs"


def _run(
    race: Race, method: str, limit: float, quick: bool, grace: float = GRACE_SECONDS
) -> Outcome:
    try:
        return isolated(partial(timed, race, method, limit, not quick), limit + grace)
    except TimeoutError as error:
        # HiGHS can overrun its limit by far. For a rival that is a loss, and for us a fault.
        return Outcome(status="failed", errors=[str(error)] if method == "lngmilp" else [])
    except ChildProcessError as error:
        return Outcome(status="failed", errors=[str(error)])


def _challenge(race: Race, heat: Heat, quick: bool) -> None:
    """Give the single MILP half of lngmilp's time: all that it needs to break the rule."""
    seconds = heat.outcomes["lngmilp"].seconds or 0
    has_stock = any(asset.mode == "ship" and asset.tank_m3 for asset in race.load().assets)
    if seconds > RULE_ABOVE_SECONDS and not (MILP in heat.outcomes or has_stock or race.part):
        heat.challenge = _run(race, MILP, seconds / 2, quick, START_SECONDS)


def _run_suite(name: str, suite: Suite, results: Results, quick: bool) -> Iterator[str]:
    """Add a suite's runs to the results, with a line of news after each."""
    results.suites[name], results.skipped[name] = [], []
    heats, optima = results.suites[name], cases.known_optima()
    failures: Counter[str] = Counter()
    for race in suite.races:
        try:
            calls = len(race.load().calls)
        except FileNotFoundError:
            results.skipped[name].append(race.case)
            yield f"{race.case}: skipped, as its files are absent"
            continue
        limits = {"lngmilp": race.time_limit}
        limits |= {name: limit for name, limit in race.rivals.items() if failures[name] < 2}
        heat = Heat(race.case, calls, limits, race.gap, optima.get(race.case, race.optimum))
        heat.part = race.part.name if race.part else ""
        # Parts that share a case share the run of the whole search.
        if earlier := next((h for h in heats if h.case == race.case), None):
            heat.outcomes["lngmilp"] = earlier.outcomes["lngmilp"]
        heats.append(heat)
        for method in [method for method in limits if method not in heat.outcomes]:
            outcome = heat.outcomes[method] = _run(race, method, limits[method], quick)
            failures[method] += suite.is_series and outcome.status != "optimal"
            label = f"{method} ({heat.part})" if method == WITHOUT else method
            yield f"{race.case}, {label}: {verdict(heat, method)}"
        _challenge(race, heat, quick)
        answers = heat.outcomes | ({MILP: heat.challenge} if heat.challenge else {})
        if heat.optimum is not None:
            answers["the known optimum"] = Outcome(
                status="optimal", cost=heat.optimum, bound=heat.optimum
            )
        findings = list(contradictions(answers, race.gap))
        if quick and heat.outcomes["lngmilp"].status != "optimal":
            findings.append("lngmilp has no proof")
        for finding in findings:
            results.findings[name].append(f"{race.case}: {finding}")
            yield f"WRONG {results.findings[name][-1]}"


def _run_chore(name: str, results: Results, quick: bool) -> Iterator[str]:
    results.chores.pop(name, None)
    try:
        timings = isolated(partial(CHORES[name], quick), CHORE_SECONDS)
    except (TimeoutError, ChildProcessError) as error:
        results.findings[name].append(f"{name}: {error}")
        yield f"WRONG {results.findings[name][-1]}"
    else:
        results.chores[name] = timings
        yield from (f"{t.task}: {t.seconds:.3g} s, {t.remark}" for t in timings)


def _publish(results: Results, folder: Path) -> None:
    page = DOCS / "benchmarks.md"
    page.write_text(results.fill(page.read_text(encoding="utf-8")), encoding="utf-8")
    absent = [name for name in (*FULL, *CHORES) if name not in results.suites | results.chores]
    if not any(FULL[name].is_series for name in absent if name in FULL):
        shutil.copyfile(folder / "scaling.png", DOCS / "images" / "scaling.png")
    print(f"Wrote {page}. Not measured, so left as they were: {', '.join(absent) or 'none'}.")


def main(argv: list[str] | None = None) -> int:
    """Exit with 1 if any answer is wrong. A slow answer is only a figure."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="a few small runs, for truth alone")
    mode.add_argument(
        "--publish", action="store_true", help="run nothing; put the saved results into docs/"
    )
    parser.add_argument(
        "--only", nargs="+", metavar="SUITE", help=f"any of: {', '.join([*FULL, *CHORES])}"
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("build", "benchmarks"),
        metavar="DIR",
        help="for results.json, results.md and scaling.png (default: %(default)s)",
    )
    args = parser.parse_args(argv)
    folder = args.out / "quick" if args.quick else args.out
    saved = Results.load(folder)
    if args.publish:
        if not saved or any(saved.findings.values()):
            parser.error(f"{folder} has no results, or has wrong answers among them")
        _publish(saved, folder)
        return 0
    suites = QUICK if args.quick else FULL
    names = list(dict.fromkeys(args.only or [*suites, *CHORES]))
    if unknown := [name for name in names if name not in (*suites, *CHORES)]:
        parser.error(f"no suite {unknown[0]!r}; choose from {', '.join([*suites, *CHORES])}")
    if not (find_spec("ortools") and find_spec("matplotlib")):
        parser.error('this needs OR-Tools and matplotlib: python -m pip install ".[bench]"')

    folder.mkdir(parents=True, exist_ok=True)
    # Figures from other hardware or versions would not add up.
    results = saved if saved and saved.machine == machine() else Results(machine())
    for name in names:
        results.findings[name] = []
        if name in suites:
            news = _run_suite(name, suites[name], results, args.quick)
        else:
            news = _run_chore(name, results, args.quick)
        for line in news:
            results.save(folder)
            print(f"{name:10}{line}", flush=True)
        results.save(folder)
        if name in suites and suites[name].is_series:
            series = {n: s for n, s in suites.items() if s.is_series and results.suites.get(n)}
            plot(folder / "scaling.png", results, series)
    wrong = sum(len(results.findings[name]) for name in names)
    print(results.worst_ratio())
    print(f"Wrote {folder}. Wrong answers or crashes: {wrong}.")
    return int(bool(wrong))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        print("Interrupted. The runs that finished are saved.", file=sys.stderr)
        sys.exit(130)
