"""Investing over years: the stages of demand that are foreseen, and what to order for them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import cached_property
from typing import Any, Literal

from lngmilp.equipment import HOURS_PER_YEAR, Asset
from lngmilp.plan import FORMAT, Plan, Status
from lngmilp.problem import Problem
from lngmilp.support.fields import MAX_YEARS

Objective = Literal["cost", "profit"]
Verdict = Literal["dearer", "same", "cheaper", "too close to call"]


@dataclass(frozen=True, kw_only=True)
class Stage:
    """Years that each have the same calls, and the same figures."""

    year: int
    last_year: int
    problem: Problem = field(repr=False)
    """It lacks the owned units that have retired."""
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

    @property
    def demand_t(self) -> float:
        """The tonnes that ships ask for in a year."""
        m3 = sum(call.volume_m3 for call in self.problem.calls)
        return m3 * self.problem.density_t_per_m3 * self.per_year


def span(first: int, last: int) -> str:
    """`2027–2029`, or `2027`."""
    return f"{first}–{last}" if last > first else str(first)


@dataclass(frozen=True, kw_only=True)
class Future:
    """One way in which the years may go. All futures have stages of the same years."""

    name: str
    weight: float
    """The weights of all futures add up to 1."""
    stages: tuple[Stage, ...] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class FixedOrder:
    """Exactly so many units are bought for the stage that starts in `year`, in every future."""

    asset: str
    units: int
    year: int


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """The question: stages that follow each other without a break, in one future or several."""

    stages: tuple[Stage, ...]
    """With futures, those of the likeliest."""
    discount_rate: float
    order_from: int | None = None
    fee_per_t: float | None = None
    objective: Objective = "cost"
    tax_rate: float | None = None
    avoided_t_co2e_per_t: float | None = None
    futures: tuple[Future, ...] = ()
    fixed_orders: tuple[FixedOrder, ...] = ()
    reread: "Callable[[str, float], Outlook] | None" = field(
        default=None, compare=False, repr=False
    )
    """Gives the outlook of the same port file, with another value for one key."""
    base_values: Mapping[str, float] = field(default_factory=dict, compare=False, repr=False)
    """The port file's own numbers, by the keys that a stage would set."""

    @property
    def all_futures(self) -> tuple[Future, ...]:
        """The futures, or a single one with no name if there are none."""
        return self.futures or (Future(name="", weight=1.0, stages=self.stages),)

    def alone(self, name: str) -> "Outlook":
        """The outlook in which one future is certain."""
        stages = next(future.stages for future in self.all_futures if future.name == name)
        return replace(self, stages=stages, futures=(), reread=None)

    def groups(self, year: int) -> list[tuple[Future, ...]]:
        """The futures, in groups that cannot be told apart at the start of a year."""
        begun = sum(stage.year <= year for stage in self.stages)
        groups: dict[int, list[Future]] = {}
        for future, first in zip(self.all_futures, self._first_alike[begun], strict=True):
            groups.setdefault(first, []).append(future)
        return [tuple(group) for group in groups.values()]

    @cached_property
    def _first_alike(self) -> list[list[int]]:
        """[n][f] The first future that has the same first n stages as future f."""
        rows = [[0] * len(self.all_futures)]
        for s in range(len(self.stages)):
            problems = (future.stages[s].problem for future in self.all_futures)
            seen = list(zip(rows[-1], problems, strict=True))
            rows.append([seen.index(each) for each in seen])
        return rows

    @cached_property
    def first_sign(self) -> int | None:
        """The first year at whose start two futures can be told apart, if there is one."""
        return next((s.year for s in self.stages if len(self.groups(s.year)) > 1), None)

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
    fixed: bool = False
    """It was given, not chosen."""


@dataclass(frozen=True, kw_only=True)
class Charter:
    """Units hired for one stage."""

    asset: str
    units: int
    year: int
    last_year: int


@dataclass(frozen=True, kw_only=True)
class StagePlan(Stage):
    """How a stage is served, in one year.

    Where profit is the objective, each call's `lost_call_cost` in it is the fee that it would pay.
    """

    fleet: Mapping[str, int]
    chartered: Mapping[str, int]
    proven_charters: tuple[str, ...] = ()
    """The assets chartered of which no cheaper plan charters another number in this stage."""
    fixed_cost: float
    operating_cost: float
    tonnes: float
    on_time: float = 1.0
    plan: Plan = field(repr=False)
    """The timetable, priced as `solve` would price it for `problem` with this fleet given."""


@dataclass(frozen=True, kw_only=True)
class CashYear:
    """The investor's cash in one year. Payments are negative.

    Purchases and renewals, or their instalments, are paid at the start of the year, and the rest
    falls at its end. Instalments may add years before the first stage.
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
    """Of `net`, at the start of the first stage."""
    depreciation: float = 0.0
    """What is written off the price of the units in service. It is no payment, and is positive."""
    tax: float = 0.0
    """Paid at the year's end. It is no part of `net`, `cumulative` or `present_value`."""


@dataclass(frozen=True, kw_only=True)
class Returns:
    """What a plan costs and earns. Over several futures these are weighted means.

    The rates and the payback year are then those of the mean cash flow. All but the first three
    need `fee_per_t`, and the last two `tax_rate` as well.
    """

    present_cost: float | None = None
    on_time: float | None = None
    """Of all the years' calls that need a job, the share served on time. A lost call is not."""
    break_even_fee_per_t: float | None = None
    npv: float | None = None
    irr: float | None = None
    payback_year: int | None = None
    grant: float | None = None
    npv_after_tax: float | None = None
    irr_after_tax: float | None = None


@dataclass(frozen=True, kw_only=True)
class Outcome(Returns):
    """What a plan comes to in one future."""

    name: str
    weight: float
    orders: tuple[Order, ...] = ()
    """All that are placed in this future, the shared ones too."""
    charters: tuple[Charter, ...] = ()


@dataclass(frozen=True, kw_only=True)
class FuturePlan(Outcome):
    """The chosen plan in one future, in full."""

    regret: float | None = None
    """How much less the best plan found for this future alone costs."""
    most_regret: float | None = None
    """The same for the bound on that plan. The two agree once that plan is proven."""
    avoided_t_co2e: float | None = None
    stages: tuple[StagePlan, ...] = field(default=(), repr=False)
    cash_flow: tuple[CashYear, ...] = field(default=(), repr=False)


@dataclass(frozen=True, kw_only=True)
class Branch:
    """Some futures, for as long as they cannot be told apart, and what is decided meanwhile."""

    futures: tuple[str, ...]
    weight: float
    year: int | None = None
    """From its start they are told from the other futures. None for the root, which is today."""
    sign: Mapping[str, float | str | None] = field(default_factory=dict)
    """The keys in which that year's stage differs from the other branches', and `calls` if its
    file does. None stands for the port file's own value."""
    demand_t: float | None = None
    """The tonnes that ships ask for in that year."""
    orders: tuple[Order, ...] = ()
    charters: tuple[Charter, ...] = ()
    branches: tuple["Branch", ...] = ()


@dataclass(frozen=True, kw_only=True)
class Alternative(Returns):
    """The best that another way to decide can do."""

    label: str
    status: Status
    lower_bound: float | None = None
    """Deciding stage by stage minimises no present cost, so it has none."""
    bound_given_choices: float | None = None
    """Where it rests on choices that may not be the best, the bound for plans that keep them:
    today's orders in a `plan for`, or all the fleets in `stage by stage`. Its verdict uses it."""
    verdict: Verdict | None = None
    """Its present cost beside the chosen plan's. `dearer` and `cheaper` are proven by the bounds;
    `same` says that the best plans found cost the same. None if it has no plan."""
    orders: tuple[Order, ...] = ()
    """With futures, those to commit to today."""
    futures: tuple[Outcome, ...] = field(default=(), repr=False)
    reasons: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Sensitivity:
    """The answer with one assumption changed."""

    key: str
    value: float
    base_value: float | None
    """What the port file has, if it has one number for the key."""
    held: Alternative
    """With every purchase and charter as planned."""
    best: Alternative
    """Chosen afresh. Its `verdict` sets it beside `held`."""
    changes_decision: bool = False
    """`best` commits to other orders today than `held` does."""


@dataclass(frozen=True, kw_only=True)
class Investment(Returns):
    """The answer. With status "infeasible" or "unknown" it has no cost, orders or stages."""

    status: Status
    lower_bound: float | None = None
    avoided_t_co2e: float | None = None
    grant_per_t_co2e: float | None = None
    orders: tuple[Order, ...] = ()
    """With futures, those placed before any two can be told apart: what to commit to today."""
    stages: tuple[StagePlan, ...] = field(default=(), repr=False)
    """With futures, only the first stages, which all of them share."""
    cash_flow: tuple[CashYear, ...] = field(default=(), repr=False)
    futures: tuple[FuturePlan, ...] = field(default=(), repr=False)
    tree: Branch | None = field(default=None, repr=False)
    alternatives: tuple[Alternative, ...] = field(default=(), repr=False)
    sensitivity: tuple[Sensitivity, ...] = field(default=(), repr=False)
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
        first = ("status", "present_cost", "lower_bound", "gap", "seconds")
        figures = {key: getattr(self, key) for key in first}
        return {"format": FORMAT, **figures, "objective": self.outlook.objective, **_data(self)}


def _data(value: Any) -> Any:
    """Records as JSON-ready data, without the question that they answer."""
    if isinstance(value, Plan):
        return value.to_dict()
    if is_dataclass(value):
        keys = (key.name for key in fields(value))
        value = {k: getattr(value, k) for k in keys if k not in ("outlook", "problem", "values")}
    if isinstance(value, Mapping):
        return {key: _data(item) for key, item in value.items()}
    return [_data(item) for item in value] if isinstance(value, list | tuple) else value
