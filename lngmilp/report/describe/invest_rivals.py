"""An investment beside the other ways to decide. No difference inside the gaps is claimed."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields

from lngmilp.investment import Alternative, Investment, Outcome, Returns
from lngmilp.report import words
from lngmilp.report.charts import Bar, Bars
from lngmilp.report.describe.invest_steps import future_names, plans
from lngmilp.report.document import Cell, Medium, Note, Section, Table
from lngmilp.study.invest.supply import comes_too_late

_THIS_PLAN = "this plan"
_MEANINGS = {
    "wait": "orders nothing that takes time to build until the futures can be told apart",
    "do nothing": "buys and charters nothing",
    "stage by stage": "takes each stage's best fleet in turn, blind to the later ones",
    "all at once": "buys only for the first stage, and charters nothing",
    "perfect foresight": "is no choice: it shows what knowing the future today would be worth",
}
_MOST_FUTURES_DRAWN = 5
"""With more, a chart has bars for the worst and the best future alone."""
_MOST_WAYS_DRAWN = 8


def find(result: Investment, label: str) -> Alternative | None:
    return next((way for way in result.alternatives if way.label == label), None)


def worth(plan: Returns) -> float:
    """The figure by which a board compares plans: the NPV, or with no fee the present cost."""
    return (plan.present_cost or 0.0) if plan.npv is None else plan.npv


def worst_of(futures: Sequence[Outcome]) -> Outcome:
    return min(futures, key=lambda each: -worth(each) if each.npv is None else each.npv)


def worth_name(result: Investment) -> str:
    return "present cost" if result.npv is None else "NPV"


def margin(result: Investment, way: Alternative, currency: str = "") -> str:
    """By how much the present costs differ, and with gaps how much of that is proven."""
    cost, other = result.present_cost or 0.0, way.present_cost or 0.0
    found = words.rough(abs(other - cost), currency)
    if way.verdict == "cheaper":
        sure = (result.lower_bound or 0.0) - other
    else:
        sure = (way.bound_given_choices or way.lower_bound or 0.0) - cost
    if sure <= 0 or words.rough(sure, currency) == found:
        return found
    return f"{found} (at least {words.rough(_two_digits(sure, math.floor))})"


def doubt(plan: Investment | Alternative, currency: str = "") -> str:
    """The most that a better plan could gain."""
    most = (plan.present_cost or 0.0) - (plan.lower_bound or 0.0)
    return words.rough(_two_digits(most, math.ceil) if most > 0 else 0.0, currency)


def _two_digits(amount: float, rounded: Callable[[float], int]) -> float:
    """A bound is rounded to its safe side, so that it stays true."""
    unit = 10.0 ** (math.floor(math.log10(amount)) - 1)
    return rounded(round(amount / unit, 9)) * unit


def unpaid_costs(result: Investment) -> str:
    """What counts in the choice, but not in the NPV."""
    return "delays to ships" if result.outlook.objective == "profit" else "late and lost ships"


def early_orders(way: Alternative) -> str:
    """`1 × vessel for 2030`: what it commits to now that takes time to build."""
    return words.listing(
        f"{o.units:,} × {o.asset} for {o.year}" for o in way.orders if o.order_by < o.year
    )


def counts_service(result: Investment, way: Alternative) -> bool:
    """Whether the margin differs from the gap in NPV, which leaves out late and lost ships."""
    if result.npv is None or way.npv is None:
        return False
    more = (way.present_cost or 0.0) - (result.present_cost or 0.0)
    return words.rough(more) != words.rough(result.npv - way.npv)


def _is_handicapped(result: Investment, way: Alternative) -> bool:
    """Buying all at once is no real rival where an asset of the plan cannot come so soon."""
    first = result.outlook.stages[0]
    stages = (stage for plan in plans(result) for stage in plan.stages)
    used = {name for stage in stages for name, units in stage.fleet.items() if units}
    return way.label == "all at once" and any(
        asset.name in used and not asset.owned and comes_too_late(result.outlook, first, asset)
        for asset in first.problem.assets
    )


def _ways(result: Investment) -> list[Alternative]:
    """The plan, then its nearest rivals, then those that nobody could choose."""
    returns = {key.name: getattr(result, key.name) for key in fields(Returns)}
    own = Alternative(label=_THIS_PLAN, status=result.status, futures=result.futures, **returns)

    def place(way: Alternative) -> tuple[bool, bool, bool, int, bool]:
        cost = way.present_cost
        unreal = way.label == "perfect foresight"
        blind = way.label == "stage by stage"
        return cost is None, _is_handicapped(result, way), unreal, round(cost or 0.0), blind

    return [own, *sorted(result.alternatives, key=place)]


def _verdict(result: Investment, way: Alternative) -> str | None:
    if way.label == _THIS_PLAN:
        return None
    if way.present_cost is None:
        return "not possible" if way.status == "infeasible" else "none found in time"
    if _is_handicapped(result, way):
        return "no real choice"
    if way.verdict in ("dearer", "cheaper"):
        return f"{'worse' if way.verdict == 'dearer' else 'better'} by {margin(result, way)}"
    if way.verdict == "same":
        return "the same" if way.status == result.status == "optimal" else "the same so far"
    return "too close to call"


def _name(way: Alternative) -> str:
    future = way.label.removeprefix("plan for ")
    return words.capital(way.label) if future == way.label else f"Plan for {future_names([future])}"


def _hint(way: Alternative) -> str:
    """What planning for one future means today."""
    orders = early_orders(way) if way.label.startswith("plan for ") else ""
    return f"order {orders} now" if orders else ""


def sections(result: Investment) -> list[Section]:
    """A chart of each way's worth in each future, and a table that sets each beside the plan."""
    ways, currency = _ways(result), result.outlook.stages[0].problem.currency
    figure = words.capital(worth_name(result))
    mean = f"Average {worth_name(result)}" if result.futures else f"{figure}, {currency}"
    rows = (
        {
            "Way to decide": Cell(_name(way), aside=_hint(way)),
            mean: None if way.present_cost is None else words.rough(worth(way)),
            "At worst": words.rough(worth(worst_of(way.futures))) if way.futures else None,
            "Beside this plan": _verdict(result, way),
        }
        for way in ways
    )
    title = f"{figure} by future, beside each alternative" if result.futures else "The alternatives"
    drawn = [w for w in ways if w.present_cost is not None and not _is_handicapped(result, w)]
    chart = Bars(_bars(result, drawn), f"{figure}, {currency}", grouped=True)
    # Without futures the table says all that the chart does.
    media: list[Medium] = ["page", "picture"] if result.futures else ["picture"]
    table, service = Table.of(rows, strong=[0]), None
    if any(counts_service(result, way) for way in ways):
        service = Note(
            f"“Worse” and “better” also count {unpaid_costs(result)}, which the NPV leaves out."
        )
    return [
        Section(title, [chart], media),
        Section("" if result.futures else title, [table, service], media=["text", "page"]),
        Section("", [*map(Note, _notes(result, ways))], media=["page"]),
    ]


def _bars(result: Investment, ways: Sequence[Alternative]) -> list[Bar]:
    """A group for each way, but for those that come to the same as an earlier one."""
    shown = sorted(result.futures, key=worth)
    if len(shown) > _MOST_FUTURES_DRAWN:
        shown = [shown[0], shown[-1]]
    names = {future.name for future in shown}
    distinct: dict[tuple[int, ...], Alternative] = {}
    for way in ways:
        distinct.setdefault(tuple(round(worth(each)) for each in way.futures or [way]), way)
    bars = []
    for way in [*distinct.values()][:_MOST_WAYS_DRAWN]:
        parts = {f.name: worth(f) for f in way.futures if f.name in names}
        remarks = [f"average {words.rough(worth(way))}"] if parts else []
        if _verdict(result, way) == "too close to call":
            remarks.append("too close to call")
        label = words.capital(_hint(way)) or _name(way)
        bars.append(Bar(label, parts or {worth_name(result): worth(way)}, ", ".join(remarks)))
    return bars


def _notes(result: Investment, ways: Sequence[Alternative]) -> Iterator[str]:
    if result.futures:
        yield "“Plan for” a future commits now to the best orders found for it alone, and adapts."
    for way in (way for way in ways if way.label in _MEANINGS):
        remarks = []
        if _is_handicapped(result, way):
            remarks = ["that is no real choice here, since not every unit can come so soon"]
        elif way.present_cost is None or result.outlook.fixed_orders:
            remarks = [*way.reasons]
        yield f"“{_name(way)}” {'; '.join([_MEANINGS[way.label], *remarks])}."
    yield words.sentences(
        "The chart draws equal plans once." if result.futures else None,
        "The figures are those of the best plans found; “at least” is what is proven."
        if any(way.status == "feasible" for way in ways)
        else None,
    )
