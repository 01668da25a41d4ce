"""The investor's cash flow, and what follows from it.

The search pays for a unit by an annuity in each year that it serves. Here it is paid for when it
is bought, and again whenever it wears out in a stage; when it leaves the plan, the annuities not
yet used come back as its residual value. Both have the same present value.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lngmilp.investment import CashYear, Order, Outlook, StagePlan
from lngmilp.study.invest.supply import charter_cost

_NOISE = 1e-12
"""An amount is 0 if it is under this share of the largest."""


def annuities(years: float, rate: float) -> float:
    """What 1 at the end of each of so many years is worth at their start."""
    return -math.expm1(-years * math.log1p(rate)) / rate if rate else years


def cash_flow(
    outlook: Outlook, orders: Sequence[Order], stages: Sequence[StagePlan]
) -> tuple[CashYear, ...]:
    """A row for each year."""
    paid = _paid_for_units(outlook, orders)
    rows, cumulative = [], 0.0
    for stage in stages:
        assets = stage.problem.assets
        hire = math.fsum(stage.chartered[a.name] * (charter_cost(a) or 0.0) for a in assets)
        running = stage.plan.costs["variable"] * stage.per_year
        for year in stage.years:
            at_start = {name: 0.0 - paid[name][year] for name in ("purchases", "renewals")}
            at_end = {
                "upkeep": 0.0 - paid["upkeep"][year],
                "charters": 0.0 - hire,
                "running": 0.0 - running,
                "residual_value": paid["residual_value"][year],
                "fees": stage.tonnes * (outlook.fee_per_t or 0.0),
            }
            start, end = math.fsum(at_start.values()), math.fsum(at_end.values())
            cumulative += start + end
            rows.append(
                CashYear(
                    year=year,
                    tonnes=stage.tonnes,
                    **at_start,
                    **at_end,
                    net=start + end,
                    cumulative=cumulative,
                    present_value=start * outlook.discount(year - 1) + end * outlook.discount(year),
                )
            )
    return tuple(rows)


def _paid_for_units(outlook: Outlook, orders: Sequence[Order]) -> dict[str, dict[int, float]]:
    """Purchases, renewals, upkeep and residual values, each by year."""
    paid: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for order in orders:
        asset, lives = outlook.bought_as(order), outlook.lives(order)
        price = order.units * (asset.purchase_cost or 0.0)
        for year in lives:
            paid["purchases" if year == order.year else "renewals"][year] += price
        for year in range(order.year, lives.stop):
            paid["upkeep"][year] += order.units * (asset.annual_cost or 0.0)
        unused = annuities(lives[-1] + lives.step - lives.stop, outlook.discount_rate)
        whole = annuities(lives.step, outlook.discount_rate)
        paid["residual_value"][lives.stop - 1] += price * unused / whole
    return paid


def payments(outlook: Outlook, cash: Sequence[CashYear]) -> float:
    """The present value of what the investor pays."""
    return math.fsum(row.fees * outlook.discount(row.year) - row.present_value for row in cash)


def break_even_fee(outlook: Outlook, cash: Sequence[CashYear]) -> float | None:
    """The fee per tonne at which the net present value is 0. None if nothing is delivered."""
    tonnes = math.fsum(row.tonnes * outlook.discount(row.year) for row in cash)
    return max(payments(outlook, cash), 0.0) / tonnes if tonnes else None


def internal_rate(cash: Sequence[CashYear]) -> float | None:
    """The one rate at which the net present value is 0. None if there is none, or several.

    The value is a polynomial in 1 / (1 + rate), so all its positive roots can be counted.
    """
    starts = np.array([row.purchases + row.renewals for row in cash])
    flows = np.append(starts, 0) + np.append(0, [row.net for row in cash] - starts)
    flows[np.abs(flows) <= _NOISE * np.abs(flows).max()] = 0
    roots = np.roots(flows[::-1])
    factors = roots.real[(roots.imag == 0) & (roots.real > 0)]
    return float(1 / factors[0] - 1) if len(factors) == 1 else None


def payback_year(cash: Sequence[CashYear]) -> int | None:
    """The first year from whose end on the cumulative cash, not discounted, is never negative."""
    noise = _NOISE * max(abs(row.net) for row in cash)
    behind = max((row.year for row in cash if row.cumulative < -noise), default=cash[0].year - 1)
    return behind + 1 if behind < cash[-1].year else None
