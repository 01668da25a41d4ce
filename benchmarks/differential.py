"""Solve random problems by three methods, and report any claim that another method disproves.

The problems are larger than the tests' brute force can take. Each comes from its own seed.
"""

import argparse
import math
import random
import sys
import traceback
from collections import Counter
from collections.abc import Callable
from datetime import date
from typing import Any

from benchmarks.methods import METHODS
from benchmarks.outcome import Outcome, contradictions
from lngmilp import Asset, Call, Closure, Problem

TIME_LIMITS = {"lngmilp": 20.0, "CP-SAT": 2.0, "one MILP": 2.0}
Pick = Callable[..., Any]


def random_problem(seed: int) -> Problem:
    """Up to twelve calls, with values from short lists so that ties and tight limits are common."""
    rng = random.Random(seed)

    def pick(*values: Any) -> Any:
        return rng.choice(values)

    tanks, closures, lost = (rng.random() < share for share in (0.4, 0.3, 0.25))
    assets = [_asset(pick, number, tanks) for number in range(1, pick(1, 2, 2, 3) + 1)]
    names = [*(asset.name for asset in assets), *(asset.mode for asset in assets)]
    spread = pick(1, 8, 8, 20, 20, 100)
    calls = [
        _call(pick, rng.randrange(spread), names, lost)
        for _ in range(rng.randint(4, 8 if tanks else 12))
    ]
    port = {
        "step_minutes": pick(60, 60, 60, 30, 45, 90, 100),
        "horizon_hours": pick(None, None, None, spread + 12, spread + 30.5),
        "late_cost_per_hour": pick(0, 7.5, 20, 100, 100, 1000),
        "wait_cost_per_hour": pick(None, None, None, 3),
        "max_late_hours": pick(None, None, 3, 8, 24),
    }
    if closures:
        port["closures"] = [_closure(pick, rng.randrange(spread), names) for _ in range(pick(1, 2))]
        if day := pick(None, None, date(2025, 3, 29), date(2025, 3, 30), date(2025, 10, 26)):
            # The peer's own horizon takes no account of clock changes, so give it one.
            horizon = port["horizon_hours"] or spread + 60
            port |= {"start_date": day, "timezone": "Europe/Oslo", "horizon_hours": horizon}
    return Problem(calls=calls, assets=assets, **port)


def _asset(pick: Pick, number: int, tanks: bool) -> Asset:
    mode, owned = pick("truck", "ship", "ship", "port"), pick(0, 0, 0, 1, 2)
    spare = pick(None, None, None, None, 0, 1, 2, 3)
    keys = {"berths": pick(1, 1, 2, math.inf)} if mode == "port" else {}
    if tanks and mode != "port" and pick(True, True, True, False):
        keys = {
            "tank_m3": pick(80, 100, 150) if mode == "truck" else pick(300, 500, 600, 900),
            "reload_hours": pick(0, 1, 3.5, 8),
            "reload_cost": pick(0, 15, 120, 600),
        }
    return Asset(
        name=f"{mode}-{number}",
        mode=mode,
        rate_m3_per_hour=pick(70, 100, 150, 300),
        fixed_cost=pick(0, 30, 100, 300, 300, 1000, 5000, 100_000_000),
        cost_per_hour=pick(0, 10, 25),
        cost_per_call=pick(0, 0, 40),
        cost_per_m3=pick(0, 0, 0.25),
        max_per_call=pick(1, 1, 2, 2, 3),
        owned=owned,
        max_units=None if spare is None else owned + spare,
        setup_hours=pick(0, 0, 0.5, 1),
        turnaround_hours=pick(0, 0, 1, 1.5),
        **keys,
    )


def _call(pick: Pick, hour: int, names: list[str], lost: bool) -> Call:
    arrival = hour + pick(0, 0, 0, 0.25, 0.5)
    return Call(
        arrival=arrival,
        departure=arrival + pick(0, 1.75, 2, 3, 5, 5, 8, 12),
        volume_m3=pick(0, 40, 100, 150, 200, 200, 249.5, 300, 300, 450),
        late_cost_per_hour=pick(None, None, None, 0, 200),
        wait_cost_per_hour=pick(None, None, None, 5, 50),
        max_late_hours=pick(*[None] * 12, 2.5, 6),
        max_rate_m3_per_hour=pick(None, None, None, 120),
        assets=pick(*[None] * 10, *names),
        lost_call_cost=pick(None, 0, 150, 400, 2000) if lost else None,
    )


def _closure(pick: Pick, hour: int, names: list[str]) -> Closure:
    assets = pick(None, None, *names)
    if daily := pick(None, None, "22:00-06:00", "03:00-05:00", "02:30-03:15", "11:00-13:30"):
        return Closure(daily=daily, assets=assets)
    return Closure(start=hour + pick(0, 0.5), end=hour + pick(0.75, 3, 10), assets=assets)


def examine(seed: int) -> tuple[dict[str, Outcome], list[str]]:
    """Each method's answer to one seed's problem, and what is wrong among them."""
    # Where a fixed cost is huge, the usual gap would hide any error in the timetable.
    problem, gap = random_problem(seed), 1e-6 if seed % 4 == 0 else 0.0
    outcomes = {}
    for name, time_limit in TIME_LIMITS.items():
        try:
            outcomes[name] = METHODS[name](problem, time_limit, gap if name == "lngmilp" else 0.0)
        except Exception:
            outcomes[name] = Outcome(status="failed", errors=[traceback.format_exc(limit=-2)])
    findings = list(contradictions(outcomes, max(gap, 1e-9)))
    if (ours := outcomes["lngmilp"]).status in ("feasible", "unknown"):
        findings.append(f"lngmilp ends unproven: cost {ours.cost}, bound {ours.bound}")
    return outcomes, findings


def main(argv: list[str] | None = None) -> int:
    """Exit with 1 if anything is found."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.differential", description=__doc__)
    parser.add_argument("--count", type=int, default=2000, help="problems (default: 2000)")
    parser.add_argument("--seed", type=int, default=0, help="of the first problem (default: 0)")
    args = parser.parse_args(argv)
    statuses: dict[str, Counter[str]] = {name: Counter() for name in TIME_LIMITS}
    seconds = dict.fromkeys(TIME_LIMITS, 0.0)
    flagged = unconfirmed = 0
    for done, seed in enumerate(range(args.seed, args.seed + args.count), 1):
        outcomes, findings = examine(seed)
        for name, outcome in outcomes.items():
            statuses[name][outcome.status] += 1
            seconds[name] += outcome.seconds or 0.0
        proofs = {name for name, o in outcomes.items() if o.status in ("optimal", "infeasible")}
        unconfirmed += not proofs - {"lngmilp"}
        if findings:
            flagged += 1
            print(f"Repeat with: {parser.prog} --count 1 --seed {seed}", *findings, sep="\n  ")
        if args.count == 1:
            print(random_problem(seed), *(f"{name}: {o}" for name, o in outcomes.items()), sep="\n")
        elif done % 100 == 0:
            print(f"{done:,} of {args.count:,} done, {flagged} flagged", flush=True)
    for name, counts in statuses.items():
        tally = ", ".join(f"{n:,} {status}" for status, n in counts.most_common())
        print(f"{name}: {tally}; {seconds[name]:.1f} s")
    print(f"{flagged:,} of {args.count:,} flagged; {unconfirmed:,} had no second proof.")
    return int(flagged > 0)


if __name__ == "__main__":
    sys.exit(main())
