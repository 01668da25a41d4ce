"""Investing over years: the stages of demand that are foreseen, and what to order for them."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from lngmilp.equipment import HOURS_PER_YEAR, Asset
from lngmilp.plan import FORMAT, Plan, Status
from lngmilp.problem import Problem
from lngmilp.support.fields import MAX_YEARS


@dataclass(frozen=True, kw_only=True)
class Stage:
    """Years that each have the same calls, and the same figures."""

    year: int
    last_year: int
    problem: Problem = field(repr=False)
    values: Mapping[str, float] = field(default_factory=dict)
    """The keys in which it differs from the port file. They are already in `problem`."""

    @property
    def years(self) -> range:
        return range(self.year, self.last_year + 1)

    @property
    def label(self) -> str:
        return span(self.year, self.last_year)

    @property
    def per_year(self) -> float:
        """How many of the calls' periods make a year."""
        return HOURS_PER_YEAR / self.problem.period


def span(first: int, last: int) -> str:
    """`2027–2029`, or `2027`."""
    return f"{first}–{last}" if last > first else str(first)


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """The question: stages that follow each other without a break."""

    stages: tuple[Stage, ...]
    discount_rate: float
    order_from: int | None = None
    fee_per_t: float | None = None

    def discount(self, year: int) -> float:
        """What 1 at the end of a year is worth at the start of the first."""
        return float((1 + self.discount_rate) ** (self.stages[0].year - year - 1))

    def bought_as(self, order: "Order") -> Asset:
        """The asset, with the figures of the stage that buys it."""
        stage = next(stage for stage in self.stages if stage.year == order.year)
        return next(asset for asset in stage.problem.assets if asset.name == order.asset)

    def lives(self, order: "Order") -> range:
        """The years in which an order's units are bought and renewed. It stops as they leave."""
        life = int(self.bought_as(order).life_years or MAX_YEARS)
        leaves = max(stage.last_year for stage in self.stages if stage.year < order.year + life)
        return range(order.year, leaves + 1, life)


@dataclass(frozen=True, kw_only=True)
class Order:
    """Units bought to be in service from the start of `year`."""

    asset: str
    units: int
    year: int
    order_by: int
    """The order is placed by the start of this year."""
    proven: bool = False
    """No plan that buys another number of them for that year costs less."""


@dataclass(frozen=True, kw_only=True)
class StagePlan(Stage):
    """How a stage is served, in one year. Its `problem` lacks the owned units that have retired."""

    fleet: Mapping[str, int]
    chartered: Mapping[str, int]
    proven_charters: tuple[str, ...] = ()
    """The assets chartered of which no cheaper plan charters another number in this stage."""
    fixed_cost: float
    operating_cost: float
    tonnes: float
    plan: Plan = field(repr=False)
    """The timetable, priced as `solve` would price it for `problem` with this fleet given."""


@dataclass(frozen=True, kw_only=True)
class CashYear:
    """The investor's cash in one year. Payments are negative.

    Purchases and renewals are paid at the start of the year, and the rest falls at its end.
    """

    year: int
    tonnes: float
    purchases: float
    renewals: float
    upkeep: float
    charters: float
    running: float
    """The variable costs. Late, wait and lost costs are not the investor's payments."""
    residual_value: float
    """The remaining annuities of the units that leave the plan."""
    fees: float
    net: float
    cumulative: float
    present_value: float
    """Of `net`, at the start of the first year."""


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """The best that a simpler way to decide can do."""

    label: str
    """`all at once` or `stage by stage`."""
    status: Status
    present_cost: float | None = None
    lower_bound: float | None = None
    """On `all at once`. Deciding stage by stage minimises no present cost, so it has none."""
    orders: tuple[Order, ...] = ()
    reasons: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Investment:
    """The answer. With status "infeasible" or "unknown" it has no cost, orders or stages."""

    status: Status
    present_cost: float | None = None
    lower_bound: float | None = None
    break_even_fee_per_t: float | None = None
    npv: float | None = None
    irr: float | None = None
    payback_year: int | None = None
    grant: float | None = None
    orders: tuple[Order, ...] = ()
    stages: tuple[StagePlan, ...] = field(default=(), repr=False)
    cash_flow: tuple[CashYear, ...] = field(default=(), repr=False)
    alternatives: tuple[Alternative, ...] = field(default=(), repr=False)
    reasons: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    seconds: float = field(default=0.0, compare=False)
    outlook: Outlook = field(repr=False)

    @property
    def gap(self) -> float | None:
        """The share of the present cost that a better plan might still save."""
        cost, bound = self.present_cost, self.lower_bound
        return Plan(status=self.status, total_cost=cost, lower_bound=bound).gap

    def to_dict(self) -> dict[str, Any]:
        """The answer as JSON-ready data."""
        figures = ("status", "present_cost", "lower_bound", "gap", "seconds")
        returns = ("break_even_fee_per_t", "npv", "irr", "payback_year", "grant")
        return {
            "format": FORMAT,
            **{key: getattr(self, key) for key in (*figures, *returns)},
            "orders": [*map(asdict, self.orders)],
            "stages": [
                {
                    key: value
                    for key, value in vars(stage).items()
                    if key not in ("problem", "values")
                }
                | {"fleet": {**stage.fleet}, "chartered": {**stage.chartered}}
                | {"proven_charters": [*stage.proven_charters], "plan": stage.plan.to_dict()}
                for stage in self.stages
            ],
            "cash_flow": [*map(asdict, self.cash_flow)],
            "alternatives": [
                vars(each) | {"orders": [*map(asdict, each.orders)], "reasons": [*each.reasons]}
                for each in self.alternatives
            ],
            "reasons": list(self.reasons),
            "warnings": list(self.warnings),
        }
