"""How an investment's answer moves with its assumptions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from lngmilp.investment import Alternative, Investment, Sensitivity
from lngmilp.report import charts, words
from lngmilp.report.describe.invest_rivals import worth, worth_name
from lngmilp.report.describe.invest_steps import MOST_NAMED, key_words
from lngmilp.report.document import Note, Section, Table

_NAMES = {
    "fee_per_t": "the fee",
    "volume_scale": "demand",
    "purchase_cost_scale": "purchase prices",
    "discount_rate": "the discount rate",
}
_MOST_EFFECTS = 2
"""The first screen has room for so many changes of decision."""


def _name(key: str) -> str:
    return _NAMES.get(key) or key_words(key)


def _title(key: str) -> str:
    return words.capital(_name(key).removeprefix("the "))


def _value(point: Sensitivity) -> str:
    """`48`, `6.4%` or `+20%`."""
    if point.key == "discount_rate":
        return f"{words.number(100 * point.value)}%"
    if point.key.endswith("_scale") and point.base_value:
        return f"{100 * (point.value / point.base_value - 1):+z,.4g}%".replace("-", "−")
    return words.number(point.value)


def _case(point: Sensitivity, currency: str) -> str:
    """`the fee at 48 USD`, or `demand 20% lower`."""
    name, value = _name(point.key), _value(point)
    if value[0] in "+−":
        return f"{name} {value[1:]} {'higher' if value[0] == '+' else 'lower'}"
    return f"{name} at {value} {currency}" if point.key == "fee_per_t" else f"{name} at {value}"


def _is_better_afresh(point: Sensitivity) -> bool:
    """Whether other orders are proven to beat the plan's own."""
    fails = point.held.status == "infeasible" and point.best.present_cost is not None
    return fails or (point.changes_decision and point.best.verdict == "cheaper")


def _change(result: Investment, point: Sensitivity) -> tuple[float, str]:
    """Of the assets whose orders change, the dearest one's price and what is then ordered."""

    def of(asset: str, plan: Investment | Alternative) -> list[str]:
        return [f"{o.units:,} × {asset} for {o.year}" for o in plan.orders if o.asset == asset]

    prices = {a.name: a.purchase_cost or 0.0 for a in result.outlook.stages[0].problem.assets}
    changed = [name for name in prices if of(name, result) != of(name, point.best)]
    if not changed:
        return 0.0, "keep the orders, and change the rest"
    asset = max(changed, key=lambda name: prices[name])
    now = " now" if result.futures else ""
    return prices[asset], f"order {words.listing(of(asset, point.best)) or f'no {asset}{now}'}"


def _nearest(points: Sequence[Sensitivity]) -> list[Sensitivity]:
    """For each key, the point nearest to its own value on either side."""
    found: dict[tuple[str, bool], Sensitivity] = {}
    for point in sorted(points, key=lambda p: abs(p.value - (p.base_value or 0.0))):
        found.setdefault((point.key, point.value > (point.base_value or 0.0)), point)
    return [point for point in points if any(point is each for each in found.values())]


def _either(points: Sequence[Sensitivity], currency: str) -> str:
    cases = [_case(point, currency) for point in _nearest(points)]
    return " or ".join(cases[:MOST_NAMED])


def answer(result: Investment) -> str:
    """Which assumption would change the decision, and which moves the money most."""
    currency, points = result.outlook.stages[0].problem.currency, result.sensitivity
    if not points:
        return "Not known: no other values were tried in the time allowed."
    said = [*_decision_changes(result, currency)]
    if result.npv and (
        flips := [p for p in points if p.held.npv is not None and p.held.npv * result.npv < 0]
    ):
        turn = "loses money" if result.npv > 0 else "pays"
        said.append(f"This plan {turn} with {_either(flips, currency)}.")
    swings = _swings(result)
    if len(swings) > 1 and max(swings.values()):
        widest = max(swings, key=lambda key: swings[key])
        said.append(f"The {worth_name(result)} moves most with {_name(widest)}.")
    return " ".join(said)


def _decision_changes(result: Investment, currency: str) -> Iterator[str]:
    points = result.sensitivity
    effects: dict[tuple[float, str], list[Sensitivity]] = {}
    for point in filter(_is_better_afresh, points):
        effects.setdefault(_change(result, point), []).append(point)
    for effect in sorted(effects, key=lambda each: -each[0])[:_MOST_EFFECTS]:
        yield f"With {_either(effects[effect], currency)}, {effect[1]}."
    close = [p for p in points if p.changes_decision and not _is_better_afresh(p)]
    if not effects:
        tried = words.some([*dict.fromkeys(_name(p.key) for p in points)], "figure", 4)
        is_proven = not close and all(point.best.status == "optimal" for point in points)
        none = "None of the values tried" if is_proven else "None is shown to, of the values tried"
        yield f"{none} for {tried}."
    if close:
        yield f"With {_either(close, currency)}, it is too close to call."


def _held(result: Investment) -> dict[str, list[Sensitivity]]:
    """For each key, the lowest and the highest value at which the plan still works."""
    by_key: dict[str, list[Sensitivity]] = {}
    for point in sorted(result.sensitivity, key=lambda point: point.value):
        if point.held.present_cost is not None and (point.held.npv is None) == (result.npv is None):
            by_key.setdefault(point.key, []).append(point)
    return {key: own if len(own) == 1 else [own[0], own[-1]] for key, own in by_key.items()}


def _swings(result: Investment) -> dict[str, float]:
    amounts = {
        key: [worth(result), *(worth(point.held) for point in ends)]
        for key, ends in _held(result).items()
    }
    return {key: max(each) - min(each) for key, each in amounts.items()}


def _afresh(result: Investment, point: Sensitivity) -> str:
    if point.best.present_cost is None:
        return "no plan is possible" if point.best.status == "infeasible" else "not tried in time"
    if _is_better_afresh(point):
        return _change(result, point)[1]
    if point.changes_decision:
        return "too close to call"
    return "the same" if point.best.status == "optimal" else "no better found"


def sections(result: Investment, *, in_text: bool) -> list[Section]:
    """A tornado chart of the plan as it stands, and a table with what one would do instead."""
    if not result.sensitivity:
        return []
    currency, figure = result.outlook.stages[0].problem.currency, worth_name(result)
    axis = f"Average {figure}" if result.futures else words.capital(figure)
    ends = {
        _title(key): {_value(point): worth(point.held) for point in own}
        for key, own in _held(result).items()
    }
    chart = charts.tornado(worth(result), ends, axis=f"{axis}, {currency}") if ends else None

    def amount(plan: Alternative) -> str:
        if plan.present_cost is None:
            return "not possible" if plan.status == "infeasible" else "-"
        return words.rough(worth(plan))

    rows = (
        {
            "Assumption": _title(point.key),
            "Value": _value(point),
            f"{words.capital(figure)}, plan held": amount(point.held),
            "Chosen afresh": amount(point.best),
            "Orders now" if result.futures else "Orders": _afresh(result, point),
        }
        for point in result.sensitivity
    )
    bases = {
        point.key: _case(_at_base(point), currency)
        for point in result.sensitivity
        if point.base_value is not None and not point.key.endswith("_scale")
    }
    lead = "Each bar changes one assumption, and holds every purchase and charter as planned." + (
        f" The plan itself has {words.listing(bases.values())}." if bases else ""
    )
    note = "“Chosen afresh” is the best plan found for that value, had it been known today."
    return [
        Section("Which assumptions matter", [lead, chart], media=["page", "picture"]),
        Section("", [Table.of(rows), Note(note)], ["page", "text"] if in_text else ["page"]),
    ]


def _at_base(point: Sensitivity) -> Sensitivity:
    return replace(point, value=point.base_value or 0.0)
