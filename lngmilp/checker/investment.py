"""The rules of investing over years. All is priced again, year by year and order by order."""

import math
import reprlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from lngmilp.checker import audit
from lngmilp.checker.claims import Claims
from lngmilp.checker.jobs import amount, count
from lngmilp.equipment import Asset
from lngmilp.errors import Fault, InputError
from lngmilp.investment import Investment, Outlook, Stage

Record = Mapping[str, Any]


class _Bought(NamedTuple):
    """An order, with the asset's figures in the stage that bought it."""

    asset: Asset
    units: int
    year: int

    def serves(self, stage: Stage) -> bool:
        return 0 <= stage.year - self.year < (self.asset.life_years or math.inf)


def check_investment(outlook: Outlook, investment: Investment | Record) -> list[str]:
    """Every rule that an investment breaks, in words; empty if it breaks none.

    It needs only `orders`, and for each of its `stages` a `plan` and what is `chartered`.
    Whatever else it states of the costs, the tonnes and the fee must be true.
    """
    return audit_investment(outlook, investment)[0]


def audit_investment(
    outlook: Outlook, investment: Investment | Record
) -> tuple[list[str], dict[str, float]]:
    """The broken rules, and the present cost in its parts."""
    data = vars(investment) if isinstance(investment, Investment) else investment
    if data.get("status") in ("infeasible", "unknown") and not data.get("stages"):
        return [f"there is no plan to check: the status is {data['status']}"], {}
    entries, broken = _records(data, "stages"), list[str]()
    if len(entries) != len(outlook.stages):
        return [f"it has {count(len(entries), 'stage')}; the port has {len(outlook.stages)}"], {}
    orders = [b for order in _records(data, "orders") for b in _bought(outlook, order, broken)]
    costs: dict[str, float] = defaultdict(float)
    tonnes, factor = 0.0, 1.0
    for stage, entry in zip(outlook.stages, entries, strict=True):
        found: list[str] = []
        yearly, delivered = _audit_stage(outlook, stage, entry, orders, found)
        broken += (f"stage {stage.year}: {text}" for text in found)
        for _ in range(stage.year, stage.last_year + 1):
            factor /= 1 + outlook.discount_rate
            tonnes += factor * delivered
            for name, cost in yearly.items():
                costs[name] += factor * cost

    total, investors = math.fsum(costs.values()), costs["fixed"] + costs["variable"]
    income = (outlook.fee_per_t or 0.0) * tonnes
    broken += _misstated(data, {"present_cost": total})
    broken += _misstated(data, {"break_even_fee_per_t": investors / tonnes} if tonnes else {})
    returns = {"npv": income - investors, "grant": max(0.0, investors - income)}
    broken += _misstated(data, returns, beside=income + investors)
    if data.get("cash_flow"):
        value = math.fsum(_number(row, "present_value") for row in _records(data, "cash_flow"))
        name = "the cash flow's present value"
        broken += _misstated({name: value}, {name: income - investors}, beside=income + investors)
    bound = 0.0 if data.get("lower_bound") is None else _number(data, "lower_bound")
    if not broken and bound > total * (1 + 1e-9) + 0.006:
        broken.append(f"lower_bound is said to be {amount(bound)}, above this plan's cost")
    return broken, dict(costs)


def _bought(outlook: Outlook, order: Record, broken: list[str]) -> Iterator[_Bought]:
    """The order, if it can be priced. The rules that it breaks go to `broken`."""
    units, year, name = _number(order, "units"), _number(order, "year"), order.get("asset")
    what = f"the order of {units:g} × {name} for {year:g}"
    stage = next((stage for stage in outlook.stages if stage.year == year), None)
    asset = stage and next((a for a in stage.problem.assets if a.name == name), None)
    if not asset:
        broken.append(
            f"{what}: " + ("the port has no such asset" if stage else "no stage starts then")
        )
    elif units < 0 or units % 1:
        broken.append(f"{what}: units must be a whole number, 0 or more")
    elif asset.purchase_cost is None and asset.fixed_cost is None:
        broken.append(f"{what}: it has no purchase_cost, so it can only be chartered")
    else:
        latest = year - asset.lead_years
        if outlook.order_from is not None and latest < outlook.order_from:
            broken.append(f"{what}: it would be placed in {latest:g}, before order_from")
        if order.get("order_by") not in (None, latest):
            broken.append(f"{what}: order_by is said to be {order['order_by']}, but is {latest:g}")
        yield _Bought(asset, int(units), int(year))


def _audit_stage(
    outlook: Outlook, stage: Stage, entry: Record, orders: list[_Bought], broken: list[str]
) -> tuple[dict[str, float], float]:
    """One year's costs and tonnes. The rules that the stage breaks go to `broken`."""
    assets = tuple(
        replace(a, owned=0) if a.owned_until is not None and a.owned_until < stage.year else a
        for a in stage.problem.assets
    )
    problem = (
        stage.problem if assets == stage.problem.assets else replace(stage.problem, assets=assets)
    )
    try:
        claims = Claims(entry.get("plan", ()))
    except InputError as error:
        named = (
            replace(f, where=f"plan, stage {stage.year}{f.where.removeprefix('plan')}")
            for f in error.faults
        )
        raise InputError(*named) from None
    rules, costs = audit(problem, entry["plan"])
    broken += rules

    serving = [order for order in orders if order.serves(stage)]
    fixed = [order.units * _yearly_cost(order.asset, outlook.discount_rate) for order in serving]
    chartered, stated = _counts(entry, "chartered"), _counts(entry, "fleet")
    for name in sorted({*chartered, *stated} - {asset.name for asset in assets}):
        broken.append(f"the port has no asset {name!r}")
    for asset in assets:
        hired, hire = chartered.get(asset.name, 0), asset.charter_cost
        if hire is None and asset.purchase_cost is None:
            hire = asset.annual_cost
        if hired and hire is None:
            broken.append(f"{asset.name} is chartered, but has no charter_cost")
        fixed.append(hired * (hire or 0.0))
        units = asset.owned + hired + sum(o.units for o in serving if o.asset.name == asset.name)
        sizes = {claims.fleet.get(asset.name, asset.owned), stated.get(asset.name, units)}
        broken += (
            f"the fleet is said to have {count(size, 'unit')} of {asset.name}, but those owned, "
            f"bought and chartered come to {units}"
            for size in sorted(sizes - {units})
        )

    times = 8760 / problem.period
    served = {job.call for job in claims.jobs if job.asset is not None}
    m3 = math.fsum(c.volume_m3 for n, c in enumerate(problem.calls, 1) if n in served)
    figures = {
        "year": stage.year,
        "last_year": stage.last_year,
        "fixed_cost": math.fsum(fixed),
        "operating_cost": times * math.fsum(v for name, v in costs.items() if name != "fixed"),
        "tonnes": times * m3 * problem.density_t_per_m3,
    }
    broken += _misstated(entry, figures)
    yearly = {name: times * cost for name, cost in costs.items()}
    return yearly | {"fixed": figures["fixed_cost"]}, figures["tonnes"]


def _yearly_cost(asset: Asset, rate: float) -> float:
    """The upkeep, and the level payment at each year's end that repays the price over its life."""
    price, life = asset.purchase_cost or 0.0, asset.life_years or 1
    repaid = 1 - math.exp(-life * math.log1p(rate))
    # Near a rate of 0 that difference loses its digits, and the first terms of its series do.
    share = rate / repaid if life * rate > 1e-5 else 1 / life + rate * (life + 1) / (2 * life)
    return price * share + (asset.annual_cost or 0.0)


def _misstated(record: Record, actual: Mapping[str, float], beside: float = 0.0) -> Iterator[str]:
    """The figures that are wrong by more than cents, or the noise of sums as large as `beside`."""
    for name, value in actual.items():
        if record.get(name) is not None:
            stated = _number(record, name)
            if not math.isclose(stated, value, rel_tol=1e-9, abs_tol=0.006 + 1e-9 * beside):
                yield f"{name} is said to be {amount(stated)}, but comes to {amount(value)}"


def _refuse(key: str, value: object, expected: str) -> InputError:
    return InputError(Fault(f"got {reprlib.repr(value)}; expected {expected}", "plan", key))


def _records(parent: Record, key: str) -> list[Record]:
    if isinstance(items := parent.get(key), list | tuple):
        records: list[Any] = [getattr(item, "__dict__", item) for item in items]
        if all(isinstance(record, Mapping) for record in records):
            return records
    raise _refuse(key, items, "a list of objects")


def _number(record: Record, key: str) -> float:
    value = record.get(key)
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e200:
        raise _refuse(key, value, "a finite number")
    return value


def _counts(record: Record, key: str) -> dict[str, int]:
    table = record.get(key) or {}
    if not isinstance(table, Mapping) or any(
        _number(table, name) < 0 or table[name] % 1 for name in table
    ):
        raise _refuse(key, table, "a whole number of units for each name")
    return {str(name): int(units) for name, units in table.items()}
