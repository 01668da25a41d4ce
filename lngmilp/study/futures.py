"""The result of a study of several futures."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from lngmilp.plan import FORMAT, Plan, Status
from lngmilp.problem import Problem
from lngmilp.study.draws import FreshTest, Trial
from lngmilp.study.plans import as_json, summary

FORESIGHT = (
    "The fleet is bought once, but each timetable is made knowing its future. A dispatcher who "
    "learns of delays as they come can expect to pay more; “lngmilp simulate” estimates how much."
)


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """One future, and its plan with the shared fleet; with its own, if none can be shared."""

    name: str
    weight: float
    """The weights of a study sum to 1."""
    problem: Problem = field(repr=False)
    plan: Plan
    own: Plan | None = field(default=None, repr=False, compare=False)
    """The best known for this future alone, with whatever fleet suits it. None for a draw."""


@dataclass(frozen=True, kw_only=True)
class Draws:
    """How the futures were drawn, and how the fleet for the undisturbed calls fares in them."""

    count: int
    seed: int
    delay_hours: float
    volume_spread: float
    undisturbed_plan: Plan
    """The best plan for the calls as given."""
    undisturbed: Trial | None
    """That plan's fleet, in the futures for which the shared fleet was chosen."""
    fresh: FreshTest | None
    keep_departure: bool = False


@dataclass(frozen=True, kw_only=True)
class ScenarioStudy:
    """One fleet for several futures. With status "infeasible" or "unknown" it has no fleet."""

    status: Status
    fleet: Mapping[str, int]
    expected_cost: float | None
    lower_bound: float | None
    period_hours: float
    scenarios: tuple[Scenario, ...] = field(repr=False)
    draws: Draws | None
    reasons: tuple[str, ...]
    seconds: float = field(compare=False)
    warnings: tuple[str, ...] = ()
    fleet_range: Mapping[str, tuple[int, int | None]] = field(default_factory=dict)
    """For each asset, the fewest and most units that may yet be best; None if nothing limits it."""
    given_fleet: Mapping[str, int] = field(default_factory=dict)
    """The units that were fixed beforehand. The status and the bound hold only with these."""

    @property
    def on_time(self) -> float | None:
        """The weighted mean of the futures' shares on time."""
        if self.expected_cost is None:
            return None
        shares = [(s.weight, s.plan.on_time or 0.0) for s in self.scenarios]
        return math.fsum(w * share for w, share in shares) / math.fsum(w for w, _ in shares)

    @property
    def gap(self) -> float | None:
        """The share of the expected cost that a better answer might still save."""
        return Plan(
            status=self.status, total_cost=self.expected_cost, lower_bound=self.lower_bound
        ).gap

    @property
    def costs(self) -> Mapping[str, float]:
        """The parts of the expected cost."""
        counted = [s for s in self.scenarios if s.weight and self.fleet]
        return {
            part: math.fsum(s.weight * s.plan.costs.get(part, 0.0) for s in counted)
            for part in dict.fromkeys(part for s in counted for part in s.plan.costs)
        }

    def to_dict(self) -> dict[str, Any]:
        """The study as JSON-ready data, without the timetables."""
        data: dict[str, Any] = {
            "format": FORMAT,
            "status": self.status,
            "fleet": dict(self.fleet),
            "fleet_range": as_json(self.fleet_range),
            "given_fleet": dict(self.given_fleet) or None,
            "expected_cost": self.expected_cost,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "seconds": self.seconds,
            "period_hours": self.period_hours,
            "costs": self.costs,
            "on_time": self.on_time,
            "scenarios": [
                {"name": s.name, "weight": s.weight, **summary(s.plan)} for s in self.scenarios
            ],
            "reasons": list(self.reasons),
            "note": FORESIGHT,
            "warnings": list(self.warnings),
        }
        if draws := self.draws:
            settings = ("count", "seed", "delay_hours", "volume_spread", "keep_departure")
            data["draws"] = {key: getattr(draws, key) for key in settings}
            trial = draws.undisturbed
            cost = trial.cost if trial and trial.cost and trial.cost.draws == draws.count else None
            data["undisturbed"] = summary(draws.undisturbed_plan) | {
                "expected_cost": cost and cost.mean,
                "in_draws": as_json(trial),
            }
            data["fresh_draws"] = as_json(draws.fresh)
        return data
