"""The investor's cash flow, and what follows from it.

The search pays for a unit by an annuity in each year that it serves. Here it is paid for when it
is bought, and again whenever it wears out in a stage; when it leaves the plan, the annuities not
yet used come back as its residual value. Both have the same present value.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from lngmilp.investment import CashYear, Order, Outlook, StagePlan
from lngmilp.study.invest.supply import annuities, charter_cost, price_on_delivery

_NOISE = 1e-12
"""An amount is 0 if it is under this share of the largest."""
PLAUSIBLE_RATES = (-0.5, 2.0)
"""Of several rates of return, one that is alone in this range is taken."""


def first_payment(outlook: Outlook, orders: Sequence[Order]) -> int:
    """The year in which a cash flow starts: the first stage's, or that of an earlier instalment."""
    years = (o.year + 1 - len(outlook.bought_as(o).payments or [1]) for o in orders)
    return min([outlook.stages[0].year, *years])


def cash_flow(
    outlook: Outlook, orders: Sequence[Order], stages: Sequence[StagePlan], first: int
) -> tuple[CashYear, ...]:
    """A row for each year of one future, from `first` on."""
    by_year = _for_units(outlook, orders)
    for stage in stages:
        assets = stage.problem.assets
        hire = math.fsum(stage.chartered[a.name] * (charter_cost(a) or 0.0) for a in assets)
        for year in stage.years:
            by_year[year]["charters"] -= hire
            by_year[year]["running"] -= stage.plan.costs["variable"] * stage.per_year
            by_year[year]["tonnes"] = stage.tonnes
            by_year[year]["fees"] = stage.tonnes * (outlook.fee_per_t or 0.0)
    rows, cumulative, loss = [], 0.0, 0.0
    for year in range(first, stages[-1].last_year + 1):
        row = by_year[year]
        earned = math.fsum(row[name] for name in ("upkeep", "charters", "running", "fees"))
        start, end = row["purchases"] + row["renewals"], earned + row["residual_value"]
        cumulative += start + end
        taxable = earned - row["depreciation"] - loss
        loss = max(0.0, -taxable)
        rows.append(
            CashYear(
                year=year,
                tonnes=row.pop("tonnes", 0.0),
                **row,
                net=start + end,
                cumulative=cumulative,
                present_value=start * outlook.discount(year - 1) + end * outlook.discount(year),
                tax=0.0 - (outlook.tax_rate or 0.0) * max(0.0, taxable),
            )
        )
    return tuple(rows)


def _for_units(outlook: Outlook, orders: Sequence[Order]) -> dict[int, dict[str, float]]:
    """By year: purchases, renewals, upkeep, depreciation and residual values."""
    by_year: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    rate = outlook.discount_rate
    for order in orders:
        asset, lives = outlook.bought_as(order), outlook.lives(order)
        price = order.units * (asset.purchase_cost or 0.0)
        for year in lives:
            for early, share in enumerate(reversed(asset.payments or [1.0])):
                kind = "purchases" if year == order.year else "renewals"
                by_year[year - early][kind] -= price * share
        for year in range(order.year, lives.stop):
            by_year[year]["upkeep"] -= order.units * (asset.annual_cost or 0.0)
            by_year[year]["depreciation"] += price / lives.step
        unused = annuities(lives[-1] + lives.step - lives.stop, rate) / annuities(lives.step, rate)
        worth = order.units * price_on_delivery(asset, rate)
        by_year[lives.stop - 1]["residual_value"] += worth * unused
    return by_year


def mean_cash_flow(
    flows: Sequence[Sequence[CashYear]], weights: Sequence[float]
) -> Iterator[CashYear]:
    """The weighted mean of cash flows over the same years."""
    names = [each.name for each in fields(CashYear) if each.name != "year"]
    for rows in zip(*flows, strict=True):
        pairs = list(zip(weights, rows, strict=True))
        means = {name: math.fsum(w * getattr(row, name) for w, row in pairs) for name in names}
        yield CashYear(year=rows[0].year, **means)


def returns(outlook: Outlook, cash: Sequence[CashYear]) -> dict[str, Any]:
    """The fields of `Returns` that follow from a cash flow."""
    tonnes = math.fsum(row.tonnes * outlook.discount(row.year) for row in cash)
    found: dict[str, Any] = {}
    if tonnes:
        found["break_even_fee_per_t"] = max(payments(outlook, cash), 0.0) / tonnes
    if outlook.fee_per_t is not None:
        npv = math.fsum(row.present_value for row in cash)
        found |= {"npv": npv, "grant": max(0.0, -npv), "payback_year": payback_year(cash)}
        found["irr"] = internal_rate(cash, after_tax=False)
        if outlook.tax_rate is not None:
            tax = math.fsum(row.tax * outlook.discount(row.year) for row in cash)
            found["npv_after_tax"] = npv + tax
            found["irr_after_tax"] = internal_rate(cash, after_tax=True)
    return found


def payments(outlook: Outlook, cash: Sequence[CashYear]) -> float:
    """The present value of what the investor pays, before tax."""
    return 0.0 - math.fsum(
        (row.purchases + row.renewals) * outlook.discount(row.year - 1)
        + (row.upkeep + row.charters + row.running + row.residual_value)
        * outlook.discount(row.year)
        for row in cash
    )


def internal_rate(cash: Sequence[CashYear], after_tax: bool) -> float | None:
    """The rate at which the net present value is 0. None if there is none, or no clear one.

    The value is a polynomial in 1 / (1 + rate), so all its positive roots can be counted.
    """
    starts = np.array([row.purchases + row.renewals for row in cash])
    ends = [row.net + row.tax if after_tax else row.net for row in cash] - starts
    flows = np.append(starts, 0) + np.append(0, ends)
    flows[np.abs(flows) <= _NOISE * np.abs(flows).max()] = 0
    roots = np.roots(flows[::-1])
    rates = 1 / roots.real[(roots.imag == 0) & (roots.real > 0)] - 1
    if len(rates) > 1:
        rates = rates[(rates >= PLAUSIBLE_RATES[0]) & (rates <= PLAUSIBLE_RATES[1])]
    return float(rates[0]) if len(rates) == 1 else None


def payback_year(cash: Sequence[CashYear]) -> int | None:
    """The first year from whose end on the cumulative cash, not discounted, is never negative.

    Where no money ever moves, there is none.
    """
    noise = _NOISE * max(abs(row.net) for row in cash)
    behind = max((row.year for row in cash if row.cumulative < -noise), default=cash[0].year - 1)
    return behind + 1 if noise and behind < cash[-1].year else None
