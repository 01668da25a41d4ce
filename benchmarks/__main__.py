"""Measure lngmilp beside other methods, and check that their answers agree.

The full run takes about 20 minutes, and wants two cores to itself.
"""

import argparse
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
from benchmarks.suites import FULL, MILP, QUICK, Race, Suite

GRACE_SECONDS = 20
START_SECONDS = 4
"""For a process to start and read its problem."""
CHORE_SECONDS = 300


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
    if MILP not in heat.outcomes and seconds > RULE_ABOVE_SECONDS and not has_stock:
        heat.challenge = _run(race, MILP, seconds / 2, quick, START_SECONDS)


def _run_suite(name: str, suite: Suite, results: Results, quick: bool) -> Iterator[str]:
    """Add a suite's runs to the results, with a line of news after each."""
    heats, optima = results.suites.setdefault(name, []), cases.known_optima()
    failures: Counter[str] = Counter()
    for race in suite.races:
        try:
            calls = len(race.load().calls)
        except FileNotFoundError:
            results.skipped.append(race.case)
            yield f"{race.case}: skipped, as its files are absent"
            continue
        limits = {"lngmilp": race.time_limit}
        limits |= {name: limit for name, limit in race.rivals.items() if failures[name] < 2}
        heats.append(
            heat := Heat(race.case, calls, limits, race.gap, optima.get(race.case, race.optimum))
        )
        for method, limit in limits.items():
            outcome = heat.outcomes[method] = _run(race, method, limit, quick)
            failures[method] += suite.is_series and outcome.status != "optimal"
            yield f"{race.case}, {method}: {verdict(heat, method)}"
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
            results.findings.append(f"{race.case}: {finding}")
            yield f"WRONG {results.findings[-1]}"


def _run_chore(name: str, results: Results, quick: bool) -> Iterator[str]:
    chore = CHORES[name]
    try:
        timings = isolated(partial(chore, quick), CHORE_SECONDS)
    except (TimeoutError, ChildProcessError) as error:
        results.findings.append(f"{name}: {error}")
        yield f"WRONG {results.findings[-1]}"
    else:
        results.chores[chore.__doc__ or name] = timings
        yield from (f"{t.task}: {t.seconds:.3g} s, {t.remark}" for t in timings)


def main(argv: list[str] | None = None) -> int:
    """Exit with 1 if any answer is wrong. A slow answer is only a figure."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a few small runs, for truth alone")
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
    suites = QUICK if args.quick else FULL
    names = list(dict.fromkeys(args.only or [*suites, *CHORES]))
    if unknown := [name for name in names if name not in (*suites, *CHORES)]:
        parser.error(f"no suite {unknown[0]!r}; choose from {', '.join([*suites, *CHORES])}")
    if not (find_spec("ortools") and find_spec("matplotlib")):
        parser.error('this needs OR-Tools and matplotlib: python -m pip install ".[bench]"')

    args.out.mkdir(parents=True, exist_ok=True)
    results = Results(machine())
    for name in names:
        if name in suites:
            news = _run_suite(name, suites[name], results, args.quick)
        else:
            news = _run_chore(name, results, args.quick)
        for line in news:
            results.save(args.out, suites)
            print(f"{name:10}{line}", flush=True)
        if name in suites and suites[name].is_series:
            series = {done: suites[done] for done in results.suites if suites[done].is_series}
            plot(args.out / "scaling.png", results, series)
    print(results.worst_ratio())
    print(f"Wrote {args.out}. Wrong answers or crashes: {len(results.findings)}.")
    return int(bool(results.findings))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        print("Interrupted. The runs that finished are saved.", file=sys.stderr)
        sys.exit(130)
