"""Run rows, each in its own process, and hold their answers against each other."""

import multiprocessing
import resource
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import nullcontext
from datetime import UTC, datetime
from functools import partial
from itertools import groupby

from benchmarks import cases
from benchmarks.measure import isolated, machine, peak_mib
from benchmarks.methods import METHODS, default_search
from benchmarks.outcome import Outcome, contradictions
from benchmarks.results import RULE_ABOVE_SECONDS, Heat, Record
from benchmarks.rows import MILP, WITHOUT, Line, Race, Row, Task

GRACE_SECONDS = 20
"""Beyond its time limits, before a run is killed."""
START_SECONDS = 2
"""For a process to start and read its problem."""
REPEATS = 5
REPEAT_BELOW_SECONDS = 0.2


def run(rows: Mapping[str, Row], quick: bool) -> Iterator[tuple[str, Record]]:
    """Each row's key and record, as it ends. Rows that use one core run two at a time."""
    width = min(2, machine()["cores"])
    for cores, keys in groupby(rows, key=lambda key: rows[key].cores):
        pool = ThreadPoolExecutor(width if cores == 1 else 1)
        try:
            started = {pool.submit(_record, rows[key], quick): key for key in keys}
            yield from ((started[future], future.result()) for future in as_completed(started))
        finally:
            # After Ctrl-C, a race under way would go on to its next method.
            pool.shutdown(wait=False, cancel_futures=True)
            while not all(future.done() for future in started):
                for process in multiprocessing.active_children():
                    process.kill()


def _record(row: Row, quick: bool) -> Record:
    record = Record(machine(), row.cores, when=datetime.now(UTC).isoformat(timespec="seconds"))
    if isinstance(row, Race):
        heat = record.heat = _heat(row, quick)
        record.findings = list(_findings(heat, quick))
        return record
    try:
        record.lines, record.peak_mib = isolated(partial(_do, row), row.seconds + 3 * GRACE_SECONDS)
    except (TimeoutError, ChildProcessError) as error:
        record.findings.append(str(error))
    return record


def _do(task: Task) -> tuple[list[Line], float]:
    """A task's lines, and the most memory that it and its workers can have held at once."""
    lines = task.measure(task.cores)
    return lines, peak_mib() + task.cores * peak_mib(resource.RUSAGE_CHILDREN)


def _heat(race: Race, quick: bool) -> Heat:
    problem, limits = race.load(), {"lngmilp": race.time_limit, **race.rivals}
    optimum = cases.known_optima().get(race.case, race.optimum)
    heat = Heat(race.case, len(problem.calls), limits, race.gap, optimum)
    heat.part = race.part.name if race.part else ""
    heat.outcomes = {name: _outcome(race, name, limit, quick) for name, limit in limits.items()}
    # Half of lngmilp's time is all that the single MILP needs to break the rule.
    seconds = heat.outcomes["lngmilp"].seconds or 0
    has_stock = any(asset.mode == "ship" and asset.tank_m3 for asset in problem.assets)
    if seconds > RULE_ABOVE_SECONDS and not (MILP in limits or has_stock or race.part):
        heat.challenge = _outcome(race, MILP, seconds / 2, quick, START_SECONDS)
    return heat


def _findings(heat: Heat, quick: bool) -> Iterator[str]:
    answers = heat.outcomes | ({MILP: heat.challenge} if heat.challenge else {})
    if heat.optimum is not None:
        known = Outcome(status="optimal", cost=heat.optimum, bound=heat.optimum)
        answers["the known optimum"] = known
    yield from contradictions(answers, heat.gap)
    if quick and heat.outcomes["lngmilp"].status != "optimal":
        yield "lngmilp has no proof"


def _outcome(
    race: Race, method: str, limit: float, quick: bool, grace: float = GRACE_SECONDS
) -> Outcome:
    try:
        return isolated(partial(_timed, race, method, limit, not quick), limit + grace)
    except TimeoutError as error:
        # HiGHS can overrun its limit by far. For a rival that is a loss, and for us a fault.
        return Outcome(status="failed", errors=[str(error)] if method == "lngmilp" else [])
    except ChildProcessError as error:
        return Outcome(status="failed", errors=[str(error)])


def _timed(race: Race, method: str, limit: float, repeat: bool) -> Outcome:
    """One method's run, after a warm-up for its imports. A short run is a median of five."""
    is_ours = method in ("lngmilp", WITHOUT)
    solve = partial(default_search, threads=race.cores) if is_ours else METHODS[method]
    solve(cases.day(2, seed=0), 10, race.gap)
    with race.part.off() if race.part and method == WITHOUT else nullcontext():
        runs = [solve(race.load(), limit, race.gap)]
        if repeat and (runs[0].seconds or 0) < REPEAT_BELOW_SECONDS:
            runs += (solve(race.load(), limit, race.gap) for _ in range(REPEATS - 1))
    median = sorted(runs, key=lambda run: run.seconds or 0)[len(runs) // 2]
    median.errors = sorted({error for run in runs for error in run.errors})
    median.peak_mib = peak_mib()
    return median
