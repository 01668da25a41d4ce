"""What a simulation finds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from lngmilp.plan import FORMAT, Plan, Status
from lngmilp.study.draws import Estimate
from lngmilp.study.plans import as_json

CAVEAT = (
    "These are estimates for one way of dispatching, and nothing here is proven: "
    "another dispatcher may do better or worse."
)


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """What the dispatcher knows, and what upsets its plans."""

    notice_hours: float
    draws: int
    """How many were asked for; 0 if the calls are only run as given."""
    seed: int
    delay_hours: float
    volume_spread: float
    keep_departure: bool
    weather_days: float

    @property
    def disturbed(self) -> bool:
        """Whether one draw can differ from another."""
        return bool(self.delay_hours or self.volume_spread or self.weather_days)


@dataclass(frozen=True, kw_only=True)
class FleetRecord:
    """How one fleet did. Every fleet of a simulation meets the same draws."""

    fleet: Mapping[str, int]
    cost: Estimate
    on_time: Estimate
    missed: Estimate
    """How many calls got no job in one run."""
    extra_cost: Estimate
    """Its cost less the chosen fleet's, draw by draw."""
    keeps_promise: bool
    """Whether the mean of `on_time` is at least `min_on_time`."""
    draws_kept: int
    """In how many draws it was."""


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """The answer of `simulate`. With status "infeasible" or "unknown", no fleet was run."""

    status: Status
    fleet: Mapping[str, int] = field(default_factory=dict)
    """The given fleet, or the cheapest that keeps the promise, or else the most punctual."""
    cost: Estimate | None = None
    on_time: Estimate | None = None
    missed: Estimate | None = None
    keeps_promise: bool | None = None
    most_on_time: float | None = None
    """No fleet's mean can be higher in these draws: the other stays are too short for any job."""
    fleets: tuple[FleetRecord, ...] = ()
    """Cheapest first."""
    set_aside: tuple[Mapping[str, int], ...] = ()
    """Fleets that only save by missing calls that have no `lost_call_cost`."""
    plan: Plan | None = field(default=None, repr=False)
    """What the dispatcher did with `fleet` on the calls as given."""
    foresight: Plan = field(repr=False)
    """What `solve` makes of the calls as given: with the given fleet, or else with any."""
    foresight_keeps_promise: bool = True
    """False if `solve` had to go without the promise."""
    fleet_given: bool
    conditions: Conditions
    reasons: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    seconds: float = field(default=0.0, compare=False)

    @property
    def foresight_cost(self) -> float | None:
        return self.foresight.total_cost

    @property
    def foresight_bound(self) -> float | None:
        return self.foresight.lower_bound

    def to_dict(self) -> dict[str, Any]:
        """The simulation as JSON-ready data."""
        return {
            "format": FORMAT,
            "status": self.status,
            "fleet": dict(self.fleet),
            "fleet_given": self.fleet_given,
            "cost": as_json(self.cost),
            "on_time": as_json(self.on_time),
            "missed": as_json(self.missed),
            "keeps_promise": self.keeps_promise,
            "most_on_time": self.most_on_time,
            "foresight_cost": self.foresight_cost,
            "foresight_bound": self.foresight_bound,
            "foresight_fleet": dict(self.foresight.fleet),
            "foresight_keeps_promise": self.foresight_keeps_promise,
            "fleets": as_json(self.fleets),
            "set_aside": as_json(self.set_aside),
            "conditions": as_json(self.conditions),
            "plan": self.plan.to_dict() if self.plan else None,
            "reasons": list(self.reasons),
            "note": CAVEAT,
            "warnings": list(self.warnings),
            "seconds": self.seconds,
        }
