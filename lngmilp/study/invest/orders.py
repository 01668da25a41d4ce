"""Orders that are already decided, and whether they can be placed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from lngmilp.errors import Fault, InputError, raise_any, suggest
from lngmilp.files.keys import Keys
from lngmilp.files.stages import parse_order
from lngmilp.investment import FixedOrder, Outlook
from lngmilp.study.invest.supply import comes_too_late, is_for_sale


def with_orders(outlook: Outlook, orders: Sequence[Mapping[str, Any]]) -> Outlook:
    """With more fixed orders. Each replaces the port file's for the same asset and year."""
    if not isinstance(orders, Sequence) or not all(isinstance(o, Mapping) for o in orders):
        expected = 'a list, such as [{"asset": "vessel", "units": 1, "year": 2030}]'
        raise InputError(Fault(f"got {orders!r}; expected {expected}", key="orders"))
    keys = Keys("orders")
    more = [o for n, table in enumerate(orders, 1) if (o := parse_order(keys, table, f"order {n}"))]
    raise_any(keys.faults)
    replaced = {(order.asset, order.year) for order in more}
    kept = [order for order in outlook.fixed_orders if (order.asset, order.year) not in replaced]
    outlook = replace(outlook, fixed_orders=tuple(dict.fromkeys([*kept, *more])))
    raise_any(
        Fault(text, f"the order of {order.units:,} × {order.asset} for {order.year}")
        for order in outlook.fixed_orders
        if (text := next(obstacles(outlook, order), None))
    )
    return outlook


def obstacles(outlook: Outlook, order: FixedOrder) -> Iterator[str]:
    """What forbids one of an outlook's fixed orders."""
    names = [asset.name for asset in outlook.stages[0].problem.assets]
    years = [stage.year for stage in outlook.stages]
    own = [other for other in outlook.fixed_orders if other.asset == order.asset]
    if order.asset not in names:
        yield f"{order.asset[:80]!r} is no asset; {suggest(order.asset[:80], names)}"
    elif order.year not in years:
        starts = ", ".join(map(str, years))
        yield f"no stage starts in that year; give one of {starts}, or start a stage then"
    elif any(other.year == order.year and other != order for other in own):
        yield "another order has the same asset and year, with other units; keep one"
    elif order.units:
        units = {years.index(o.year): o.units for o in own if o.year in years}
        s, k = years.index(order.year), names.index(order.asset)
        found = {
            future.name: next(_in_future(outlook.alone(future.name), s, k, units), "")
            for future in outlook.all_futures
        }
        is_common = len(set(found.values())) == 1
        for name, text in found.items():
            if text:
                yield text if is_common else f"in the future {name!r}, {text}"


def _in_future(outlook: Outlook, s: int, k: int, units: Mapping[int, int]) -> Iterator[str]:
    """What forbids buying asset k for stage s, where `units` are fixed for some stages."""
    stages = outlook.stages
    assets = [stage.problem.assets[k] for stage in stages]
    if not is_for_sale(assets[s]):
        yield "it has no purchase_cost, so it can only be chartered; give one, or remove the order"
    elif comes_too_late(outlook, stages[s], assets[s]):
        lead, first = assets[s].lead_years, outlook.order_from or 0
        yield (
            f"with a lead time (lead_years) of {lead} it would be placed in {stages[s].year - lead}"
            f", before order_from, {first}; order for a stage from {first + lead} on, or lower "
            "order_from"
        )
    for stage, asset in zip(stages[s:], assets[s:], strict=True):
        serving = [
            b for b in units if 0 <= stage.year - stages[b].year < (assets[b].life_years or 1e9)
        ]
        fleet = asset.owned + sum(units[b] for b in serving)
        if s in serving and asset.max_units is not None and fleet > asset.max_units:
            yield (
                f"the units owned and ordered come to {fleet:,} in {stage.label}, and max_units "
                f"is {asset.max_units:,}; order fewer, or raise max_units"
            )
