"""What one search leaves to the next: to go on with the same problem, or to start a similar one."""

import hashlib
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, fields
from typing import Any

from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.search.fleets import Box, Cut, FleetTree
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.start import match_calls, start_from

_OF_BUYING = {
    *("fixed_cost", "purchase_cost", "life_years", "annual_cost", "owned", "max_units"),
    *("lead_years", "charter_cost", "owned_until", "payments"),
    *("period_hours", "min_period_hours", "discount_rate", "source"),
}
"""The keys that cannot change what a given fleet costs to run. Any other key is taken to."""


@dataclass(frozen=True)
class Findings:
    """A search's plan, its cuts, and how far it had come. It can be pickled."""

    plan: Plan
    cuts: Sequence[Cut] = field(default=(), repr=False)
    operations: str = ""
    """A digest of all that the cuts rest on."""
    purchases: object = None
    """The fleets that were allowed, what was owned, and the units' costs."""
    boxes: Sequence[Box] = field(default=(), repr=False)
    memory: Mapping[str, Any] = field(default_factory=dict, repr=False)
    floor: float = 0.0
    """The bound on all allowed fleets at once. It is also one of the cuts."""


def operations_digest(problem: Problem) -> str:
    """The same for two problems only if every fleet costs the same to run in both."""

    def running(record: Any) -> list[object]:
        keys = (f.name for f in fields(record) if f.name not in _OF_BUYING)
        return [getattr(record, key) for key in keys if key != "assets"]

    parts = [running(problem), *map(running, problem.assets)]
    return hashlib.sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()


def _purchases(incumbent: Incumbent) -> object:
    problem = incumbent.instance.problem
    return incumbent.instance.allowed, [asset.owned for asset in problem.assets], problem.unit_costs


def findings_of(incumbent: Incumbent, plan: Plan) -> Findings:
    """All that a search has learned."""
    return Findings(
        plan,
        incumbent.all_cuts(),
        operations_digest(incumbent.instance.problem),
        _purchases(incumbent),
        list(incumbent.tree.leaves()),
        incumbent.memory.copy(),
        incumbent.floor,
    )


def take_over(incumbent: Incumbent, earlier: Sequence[Findings]) -> None:
    """Begin with what earlier searches found.

    A cut speaks only of what fleets cost to run, so it holds whatever they cost to buy, and
    whichever are allowed. Of any other problem, only plans and hints are taken: a plan is timed
    and priced again, and a hint is only a place for a method to start from.
    """
    if not earlier:
        return
    problem = incumbent.instance.problem
    operations, names = operations_digest(problem), [asset.name for asset in problem.assets]
    incumbent.clock.begin("an earlier search")
    cuts: dict[Cut, None] = {}
    for findings in earlier:
        is_same = findings.operations == operations
        if is_same:
            cuts |= dict.fromkeys(findings.cuts)
        if is_same and findings.purchases == _purchases(incumbent):
            incumbent.memory = deepcopy(dict(findings.memory))
            incumbent.tree = FleetTree(findings.boxes, incumbent.bound_on)
            # As a cut, the floor would give all boxes the same bound, and so no order.
            cuts.pop(incumbent.floor_cut(findings.floor), None)
            incumbent.floor = max(incumbent.floor, findings.floor)
        elif findings.memory and list(findings.plan.fleet) == names:
            incumbent.hints = dict(findings.memory)
            incumbent.same_call = match_calls(problem, findings.plan)
    # Plans come first, so that a search that is stopped at once still has them.
    for findings in reversed(earlier):
        start_from(incumbent, findings.plan)
    incumbent.prove(*cuts)
