"""Solve random problems by three methods, and report any claim that another method disproves.

The problems are larger than the tests' brute force can take. Each comes from its own seed.
"""

import argparse
import sys
import traceback
from collections import Counter, defaultdict
from dataclasses import replace

from benchmarks.methods import METHODS
from benchmarks.outcome import Outcome, contradictions
from benchmarks.random_problems import Trial, large_trial, small_trial

TIME_LIMITS = {"lngmilp": 10.0, "CP-SAT": 2.0, "one MILP": 2.0}
PROOFS = ("optimal", "infeasible")


def examine(trial: Trial, gap: float) -> tuple[dict[str, Outcome], list[str]]:
    """Each method's answer, and what is wrong among them."""
    outcomes = {}
    for name, time_limit in TIME_LIMITS.items():
        try:
            if name == "lngmilp":
                outcomes[name] = METHODS[name](trial.problem, time_limit, gap)
            else:
                outcomes[name] = _scaled(METHODS[name](trial.part, time_limit, 0.0), trial.times)
        except Exception:
            outcomes[name] = Outcome(status="failed", errors=[traceback.format_exc(limit=-2)])
    return outcomes, list(contradictions(outcomes, max(gap, 1e-9)))


def _scaled(outcome: Outcome, times: int) -> Outcome:
    cost, bound = (figure and figure * times for figure in (outcome.cost, outcome.bound))
    return replace(outcome, cost=cost, bound=bound)


def main(argv: list[str] | None = None) -> int:
    """Exit with 1 on a contradiction or a crash. A problem left unproven is only reported."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.differential", description=__doc__)
    parser.add_argument("--count", type=int, default=2000, help="small problems (default: 2000)")
    parser.add_argument("--large", type=int, help="large problems (default: one to 40 small)")
    parser.add_argument("--seed", type=int, default=0, help="of the first of each (default: 0)")
    args = parser.parse_args(argv)
    large = args.count // 40 if args.large is None else args.large
    work = [(small_trial, "--count 1", args.seed + n) for n in range(args.count)]
    work += [(large_trial, "--count 0 --large 1", args.seed + n) for n in range(large)]
    tallies: dict[str, Counter[str]] = defaultdict(Counter)
    flagged = 0
    for done, (draw, flags, seed) in enumerate(work, 1):
        trial = draw(seed)
        # Where a fixed cost is huge, the usual gap would hide any error in the timetable.
        outcomes, findings = examine(trial, 1e-6 if seed % 4 == 0 else 0.0)
        ours, *rivals = outcomes.values()
        confirmed = any(rival.status in PROOFS for rival in rivals)
        tally = tallies[trial.kind]
        tally[ours.status if ours.status in PROOFS else "unproven"] += 1
        tally["without a second proof"] += not confirmed
        flagged += bool(findings)
        notes = [f"WRONG {finding}" for finding in findings]
        if ours.status not in PROOFS:
            notes.append(f"{trial.kind}, unproven: cost {ours.cost}, bound {ours.bound}")
        if notes:
            print(f"Repeat with: {parser.prog} {flags} --seed {seed}", *notes, sep="\n  ")
        if len(work) == 1:
            print(trial.part, *(f"{name}: {o}" for name, o in outcomes.items()), sep="\n")
        elif done % 100 == 0:
            print(f"{done:,} of {len(work):,} done, {flagged} flagged", flush=True)
    for kind, tally in tallies.items():
        print(f"{kind}: {', '.join(f'{n:,} {what}' for what, n in tally.most_common() if n)}")
    print(f"{flagged:,} of {len(work):,} flagged.")
    return int(flagged > 0)


if __name__ == "__main__":
    sys.exit(main())
