"""The rules of investing over years. All is priced again, year by year and order by order."""

import math
import reprlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import permutations
from typing import Any, NamedTuple

from lngmilp.checker import judge
from lngmilp.checker.claims import Claims
from lngmilp.checker.jobs import amount, count
from lngmilp.equipment import Asset
from lngmilp.errors import Fault, InputError
from lngmilp.investment import Future, Investment, Outlook, Stage
from lngmilp.plan import Plan

Record = Mapping[str, Any]
_NOT_COSTS = ("tonnes", "tax")


class _Timetable(NamedTuple):
    """What one stage's timetable breaks, costs, serves and uses."""

    broken: list[str]
    costs: dict[str, float]
    served: set[int]
    fleet: Mapping[str, int]
    is_exact: bool
    """Its fleet must be the stage's whole fleet, and not just a part of it."""


Judge = Callable[[Stage, Any], _Timetable]


class _Bought(NamedTuple):
    """An order, with the asset's figures in the stage that bought it."""

    asset: Asset
    units: int
    year: int

    def serves(self, stage: Stage) -> bool:
        return 0 <= stage.year - self.year < (self.asset.life_years or math.inf)


def check_investment(
    outlook: Outlook, investment: Investment | Record, *, timetables: bool = True
) -> list[str]:
    """Every rule that an investment breaks, in words; empty if it breaks none.

    It needs only `orders`, and for each of its `stages` a `plan` and what is `chartered`; with
    futures, it needs those and a `name` for each of its `futures`. Whatever else it states of the
    costs, the tonnes and the fee must be true. With `timetables=False`, each stage's `Plan` is
    taken as checked already.
    """
    return audit_investment(outlook, investment, timetables=timetables)[0]


def audit_investment(
    outlook: Outlook, investment: Investment | Record, *, timetables: bool = True
) -> tuple[list[str], dict[str, float]]:
    """The broken rules, and the present cost in its parts."""
    data = vars(investment) if isinstance(investment, Investment) else investment
    has_plan = data.get("stages") or data.get("futures")
    if data.get("status") in ("infeasible", "unknown") and not has_plan:
        return [f"there is no plan to check: the status is {data['status']}"], {}
    names = [future.name for future in outlook.all_futures]
    entries = [data]
    if outlook.futures:
        entries = _records(data, "futures") if data.get("futures") else []
        if sorted(str(entry.get("name")) for entry in entries) != sorted(names):
            return [f"it needs a plan for each of the port's futures: {', '.join(names)}"], {}
        entries.sort(key=lambda entry: names.index(str(entry["name"])))
    broken: list[str] = []
    sums: dict[str, float] = defaultdict(float)
    judge_timetable = _TimetableJudge(outlook) if timetables else _as_stated
    for future, entry in zip(outlook.all_futures, entries, strict=True):
        found: list[str] = []
        own = _audit_future(outlook.alone(future.name), entry, judge_timetable, found)
        found += _misstated_returns(outlook, entry, own) if outlook.futures and own else ()
        broken += (f"future {future.name}, {text}" if future.name else text for text in found)
        if not own:
            return broken, {}
        for name, value in own.items():
            sums[name] += future.weight * value
    if outlook.futures:
        broken += _foreseen(outlook, entries, data)
    broken += _misstated_returns(outlook, data, sums)
    costs = {name: value for name, value in sums.items() if name not in _NOT_COSTS}
    bound = 0.0 if data.get("lower_bound") is None else _number(data, "lower_bound")
    if not broken and bound > math.fsum(costs.values()) * (1 + 1e-9) + 0.006:
        broken.append(f"lower_bound is said to be {amount(bound)}, above this plan's cost")
    return broken, costs


def _audit_future(
    outlook: Outlook, data: Record, judge_timetable: Judge, broken: list[str]
) -> dict[str, float]:
    """The present value of each cost, the tonnes and the tax. Broken rules go to `broken`."""
    entries = _records(data, "stages")
    if len(entries) != len(outlook.stages):
        broken.append(f"it has {count(len(entries), 'stage')}; the port has {len(outlook.stages)}")
        return {}
    orders = [b for order in _records(data, "orders") for b in _bought(outlook, order, broken)]
    for fixed in outlook.fixed_orders:
        units = sum(o.units for o in orders if (o.asset.name, o.year) == (fixed.asset, fixed.year))
        if units != fixed.units:
            what = f"{fixed.units} × {fixed.asset} for {fixed.year}"
            broken.append(f"the order of {what} is already decided, but the plan buys {units}")
    sums: dict[str, float] = defaultdict(float)
    factor, profit_so_far, taxed_so_far = 1.0, 0.0, 0.0
    for stage, entry in zip(outlook.stages, entries, strict=True):
        found: list[str] = []
        yearly, profit = _audit_stage(outlook, stage, entry, orders, judge_timetable, found)
        broken += (f"stage {stage.year}: {text}" for text in found)
        for _ in range(stage.year, stage.last_year + 1):
            factor /= 1 + outlook.discount_rate
            for name, value in yearly.items():
                sums[name] += factor * value
            # With losses carried forward, tax falls on each new peak of the profit to date.
            profit_so_far += profit
            taxable = max(0.0, profit_so_far - taxed_so_far)
            taxed_so_far += taxable
            sums["tax"] += factor * taxable * (outlook.tax_rate or 0.0)
    return sums


def _misstated_returns(outlook: Outlook, data: Record, sums: Mapping[str, float]) -> Iterator[str]:
    total = math.fsum(value for name, value in sums.items() if name not in _NOT_COSTS)
    investors, tonnes = sums["fixed"] + sums["variable"], sums["tonnes"]
    income = (outlook.fee_per_t or 0.0) * tonnes
    npv = income - investors
    yield from _misstated(data, {"present_cost": total})
    yield from _misstated(data, {"break_even_fee_per_t": investors / tonnes} if tonnes else {})
    returns = {"npv": npv, "grant": max(0.0, -npv), "npv_after_tax": npv - sums["tax"]}
    yield from _misstated(data, returns, beside=income + investors)
    if data.get("cash_flow"):
        value = math.fsum(_number(row, "present_value") for row in _records(data, "cash_flow"))
        name = "the cash flow's present value"
        yield from _misstated({name: value}, {name: npv}, beside=income + investors)


def _foreseen(outlook: Outlook, entries: list[Record], top: Record) -> Iterator[str]:
    """The orders and charters that use what could not be known when they were decided."""
    plans = {
        future.name: dict(_decisions(outlook, future, entry))
        for future, entry in zip(outlook.futures, entries, strict=True)
    }
    first_sign, told = math.inf, set()
    for one, other in permutations(outlook.futures, 2):
        pairs = zip(one.stages, other.stages, strict=True)
        differing = (a for a, b in pairs if a.problem is not b.problem and a.problem != b.problem)
        apart = next((stage.year for stage in differing), math.inf)
        first_sign = min(first_sign, apart)
        for key, (units, when) in plans[one.name].items():
            theirs = plans[other.name][key][0]
            if when < apart and units != theirs and key not in told:
                told.add(key)
                way, name, year = key
                yield (
                    f"future {one.name} {way} {units:g} × {name} for {year}, and {other.name} "
                    f"{theirs:g}; but that is decided at the start of {when}, when the two cannot "
                    "be told apart"
                )
    if top.get("orders") is not None:
        listed = {
            (str(order.get("asset")), _number(order, "year"), _number(order, "units"))
            for order in _records(top, "orders")
        }
        early = {
            (name, year, units)
            for plan in plans.values()
            for (way, name, year), (units, when) in plan.items()
            if way == "buys" and units and when < first_sign
        }
        if listed != early:
            yield "its own orders are not those placed before two futures can be told apart"


def _decisions(
    outlook: Outlook, future: Future, data: Record
) -> Iterator[tuple[tuple[str, str, int], tuple[float, float]]]:
    """For each way, asset and stage: the units, and the year that decides them; inf if none can."""
    orders = _records(data, "orders")
    for stage, entry in zip(future.stages, _records(data, "stages"), strict=True):
        for asset in stage.problem.assets:
            name, year, when = asset.name, stage.year, stage.year - asset.lead_years
            units = sum(o["units"] for o in orders if (o.get("asset"), o["year"]) == (name, year))
            is_for_sale = asset.purchase_cost is not None or asset.fixed_cost is not None
            can_order = is_for_sale and (outlook.order_from is None or when >= outlook.order_from)
            yield ("buys", name, year), (units, when if can_order else math.inf)
            yield ("charters", name, year), (_counts(entry, "chartered").get(name, 0), year)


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


class _TimetableJudge:
    """Checks and prices a stage's timetable. One that several futures share is checked once."""

    def __init__(self, outlook: Outlook) -> None:
        self._fee = outlook.fee_per_t if outlook.objective == "profit" else None
        self._seen: dict[tuple[int, int], _Timetable] = {}

    def __call__(self, stage: Stage, plan: Any) -> _Timetable:
        if (key := (id(stage.problem), id(plan))) not in self._seen:
            self._seen[key] = self._judged(stage, plan)
        return self._seen[key]

    def _judged(self, stage: Stage, plan: Any) -> _Timetable:
        problem = stage.problem
        if self._fee is not None:
            per_m3 = self._fee * problem.density_t_per_m3
            calls = [replace(c, lost_call_cost=per_m3 * c.volume_m3) for c in problem.calls]
            problem = replace(problem, calls=calls, lost_call_cost=None)
        try:
            claims = Claims(plan)
        except InputError as error:
            named = (
                replace(f, where=f"plan, stage {stage.year}{f.where.removeprefix('plan')}")
                for f in error.faults
            )
            raise InputError(*named) from None
        served = {job.call for job in claims.jobs if job.asset is not None}
        verdict = judge(problem, plan)
        return _Timetable(verdict.broken, verdict.costs, served, claims.fleet, is_exact=True)


def _as_stated(stage: Stage, plan: Plan) -> _Timetable:
    served = {job.call for job in plan.jobs if job.asset is not None}
    return _Timetable([], dict(plan.costs), served, plan.fleet, is_exact=False)


def _audit_stage(
    outlook: Outlook,
    stage: Stage,
    entry: Record,
    orders: list[_Bought],
    judge_timetable: Judge,
    broken: list[str],
) -> tuple[dict[str, float], float]:
    """One year's costs and tonnes, and its profit for tax. Broken rules go to `broken`."""
    problem, assets = stage.problem, stage.problem.assets
    timetable = judge_timetable(stage, entry.get("plan", ()))
    broken += timetable.broken

    serving = [order for order in orders if order.serves(stage)]
    fixed = [order.units * _yearly_cost(order.asset, outlook.discount_rate) for order in serving]
    on_the_books = [order.units * _written_off(order.asset) for order in serving]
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
        on_the_books.append(fixed[-1])
        has_retired = asset.owned_until is not None and asset.owned_until < stage.year
        owned = 0 if has_retired else asset.owned
        units = owned + hired + sum(o.units for o in serving if o.asset.name == asset.name)
        if asset.max_units is not None and units > asset.max_units:
            broken.append(f"{count(units, 'unit')} of {asset.name} are more than its max_units")
        used = timetable.fleet.get(asset.name, owned)
        sizes = {used if timetable.is_exact else max(used, units), stated.get(asset.name, units)}
        broken += (
            f"the fleet is said to have {count(size, 'unit')} of {asset.name}, but those owned, "
            f"bought and chartered come to {units}"
            for size in sorted(sizes - {units})
        )

    times, costs = 8760 / problem.period, timetable.costs
    m3 = math.fsum(c.volume_m3 for n, c in enumerate(problem.calls, 1) if n in timetable.served)
    figures = {
        "year": stage.year,
        "last_year": stage.last_year,
        "fixed_cost": math.fsum(fixed),
        "operating_cost": times * math.fsum(v for name, v in costs.items() if name != "fixed"),
        "tonnes": times * m3 * problem.density_t_per_m3,
    }
    broken += _misstated(entry, figures)
    yearly = {name: times * cost for name, cost in costs.items()}
    fees = figures["tonnes"] * (outlook.fee_per_t or 0.0)
    profit = fees - yearly["variable"] - math.fsum(on_the_books)
    return yearly | {"fixed": figures["fixed_cost"], "tonnes": figures["tonnes"]}, profit


def _written_off(asset: Asset) -> float:
    """A year's upkeep and straight-line depreciation."""
    return (asset.purchase_cost or 0.0) / (asset.life_years or 1) + (asset.annual_cost or 0.0)


def _yearly_cost(asset: Asset, rate: float) -> float:
    """The upkeep, and the level payment at each year's end that repays the price over its life."""
    price, life = 0.0, asset.life_years or 1
    for share in asset.payments or [1.0]:
        price = price * (1 + rate) + share * (asset.purchase_cost or 0.0)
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
