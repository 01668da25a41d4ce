"""What any method hands back, and when two such answers contradict each other."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import permutations
from typing import Any

from lngmilp import Plan, Problem, check
from lngmilp.checker import price


@dataclass(kw_only=True)
class Outcome:
    """One method's answer to one problem. What a method cannot tell is None."""

    status: str
    """As a plan's status; "failed" if it crashed or was killed; or "too large" for memory."""
    cost: float | None = None
    """From the checker."""
    bound: float | None = None
    fleet: str = ""
    """The units of each asset, and in brackets those that may yet be best."""
    errors: list[str] = field(default_factory=list)
    """Broken rules, or a crash."""
    seconds: float | None = None
    """From problem to checked plan. With status "optimal", this is the time to proof."""
    build_seconds: float | None = None
    first_plan_seconds: float | None = None
    peak_mib: float | None = None
    rows: int | None = None
    columns: int | None = None
    nonzeros: int | None = None

    @property
    def gap(self) -> float | None:
        """The share of the cost that is not proven necessary."""
        if self.cost is None:
            return None
        return max(0.0, 1 - (self.bound or 0.0) / self.cost) if self.cost else 0.0

    def take(self, problem: Problem, plan: Plan | Mapping[str, Any]) -> None:
        """Put a plan through the checker, for its cost and its broken rules."""
        self.errors += check(problem, plan)
        self.cost = math.fsum(price(problem, plan).values())


def contradictions(outcomes: Mapping[str, Outcome], gap: float) -> Iterator[str]:
    """The claims that a valid plan, of the same method or another, shows to be false."""
    for name, outcome in outcomes.items():
        yield from (f"{name}: {error}" for error in outcome.errors)
        if outcome.status == "optimal" and is_above(outcome.cost, outcome.bound or 0.0, gap):
            yield f"{name} says optimal at {outcome.cost}, with a bound of only {outcome.bound}"
        if is_above(outcome.bound, outcome.cost):
            yield f"{name} has a bound of {outcome.bound}, above its own plan at {outcome.cost}"
    for (name, claim), (other, witness) in permutations(outcomes.items(), 2):
        if witness.cost is None or witness.errors:
            continue
        evidence = f"but {other} has a plan at {witness.cost}"
        if claim.status == "infeasible":
            yield f"{name} says infeasible, {evidence}"
        elif claim.status == "optimal" and is_above(claim.cost, witness.cost, gap):
            yield f"{name} says optimal at {claim.cost}, {evidence}"
        elif is_above(claim.bound, witness.cost):
            yield f"{name} has a bound of {claim.bound}, {evidence}"


def is_above(high: float | None, low: float | None, gap: float = 0.0) -> bool:
    """Whether one cost exceeds another by more than a relative gap and rounding."""
    return high is not None and low is not None and high * (1 - gap - 1e-11) > low + 1e-4
