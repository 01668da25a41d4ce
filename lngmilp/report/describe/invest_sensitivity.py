"""How an investment's answer moves with its assumptions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from lngmilp.investment import Alternative, Investment, Sensitivity
from lngmilp.report import charts, words
from lngmilp.report.describe import keys
from lngmilp.report.describe.invest_rivals import doubt, worth, worth_name
from lngmilp.report.describe.invest_steps import MOST_NAMED
from lngmilp.report.document import Note, Section, Table

_FACTORS = {"volume_scale": "demand", "purchase_cost_scale": "purchase prices"}
"""Keys that multiply other figures, so their values are said as changes."""
_MOST_EFFECTS = 2
"""The first screen has room for so many changes of decision."""
_LOOSE_GAP = 0.02
"""With a wider gap, the length of a bar may mislead."""


def _name(key: str) -> str:
    return _FACTORS.get(key) or f"the {keys.name(key)}"


def _title(key: str) -> str:
    return words.capital(_name(key).removeprefix("the "))


def _value(point: Sensitivity, currency: str) -> str:
    """`48 USD/t`, `6.4%` or `+20%`."""
    if point.key in _FACTORS:
        return f"{100 * (point.value / (point.base_value or 1) - 1):+z,.6g}%".replace("-", "−")
    return keys.value(point.key, point.value, currency)


def _case(point: Sensitivity, currency: str) -> str:
    """`the fee at 48 USD/t`, or `demand 20% lower`."""
    name, value = _name(point.key), _value(point, currency)
    if point.key in _FACTORS:
        return f"{name} {value[1:]} {'higher' if value[0] == '+' else 'lower'}"
    return f"{name} at {value}"


def _gap(plan: Investment | Alternative) -> float:
    return (plan.present_cost or 0.0) - (plan.lower_bound or 0.0)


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
        return 0.0, "revise the later steps"
    asset = max(changed, key=lambda name: prices[name])
    now = " now" if result.futures else ""
    return prices[asset], f"order {words.listing(of(asset, point.best)) or f'no {asset}'}{now}"


def _nearest(points: Sequence[Sensitivity]) -> list[Sensitivity]:
    """For each key, the point nearest to its own value on either side."""
    found: dict[tuple[str, bool], Sensitivity] = {}
    for point in sorted(points, key=lambda p: abs(p.value - (p.base_value or 0.0))):
        found.setdefault((point.key, point.value > (point.base_value or 0.0)), point)
    return [point for point in points if any(point is each for each in found.values())]


def _either(points: Sequence[Sensitivity], currency: str) -> str:
    cases = [_case(point, currency) for point in _nearest(points)]
    if len(cases) > MOST_NAMED + 1:
        cases[MOST_NAMED:] = [f"{len(cases) - MOST_NAMED} other changes"]
    return ", or ".join(cases)


def answer(result: Investment) -> str:
    """Which assumption would change the decision, and which moves the money most."""
    currency, points = result.outlook.stages[0].problem.currency, result.sensitivity
    if not points:
        return "Not known: no other values were tried in the time allowed."
    said = [*_decision_changes(result, currency)]
    if result.npv and (flips := [p for p in points if _flips(result, p.held)]):
        turn = "loses money" if result.npv > 0 else "pays"
        said.append(f"This plan {turn} with {_either(flips, currency)}.")
    if widest := _widest(result):
        said.append(
            f"Of all that was tried, the {worth_name(result)} moves most with {_name(widest)}."
        )
    return " ".join(said)


def _flips(result: Investment, held: Alternative) -> bool:
    """Whether the NPV changes its sign, by more than better timetables could change back."""
    npv = held.npv or 0.0
    return npv * (result.npv or 0.0) < 0 and (npv > 0 or -npv > _gap(held))


def _decision_changes(result: Investment, currency: str) -> Iterator[str]:
    points = result.sensitivity
    effects: dict[tuple[float, str], list[Sensitivity]] = {}
    for point in filter(_is_better_afresh, points):
        effects.setdefault(_change(result, point), []).append(point)
    for effect in sorted(effects, key=lambda each: -each[0])[:_MOST_EFFECTS]:
        # With a gap, the gain might also be had by keeping these orders and changing later ones.
        is_proven = all(point.best.status == "optimal" for point in effects[effect])
        advice = effect[1] if is_proven else f"the best plan found is to {effect[1]}"
        yield f"With {_either(effects[effect], currency)}, {advice}."
    close = [p for p in points if p.changes_decision and not _is_better_afresh(p)]
    if not effects:
        tried = words.some([*dict.fromkeys(_name(p.key) for p in points)], "figure", 4)
        is_proven = not close and all(point.best.status == "optimal" for point in points)
        if is_proven:
            yield f"The decision stands at every value tried for {tried}."
        else:
            yield f"No clear reason to change it was found at the values tried for {tried}."
    if close:
        yield f"With {_either(close, currency)}, it is too close to call whether orders change."


def _held(result: Investment) -> dict[str, list[Sensitivity]]:
    """For each key, the lowest and the highest value at which the plan still works."""
    by_key: dict[str, list[Sensitivity]] = {}
    for point in sorted(result.sensitivity, key=lambda point: point.value):
        if point.held.present_cost is not None and (point.held.npv is None) == (result.npv is None):
            by_key.setdefault(point.key, []).append(point)
    return {key: own if len(own) == 1 else [own[0], own[-1]] for key, own in by_key.items()}


def _widest(result: Investment) -> str | None:
    """The key that moves the money most, if the gaps are too narrow to change that."""
    swings = []
    for key, ends in _held(result).items():
        plans: list[Investment | Alternative] = [result, *(point.held for point in ends)]
        swing = max(map(worth, plans)) - min(map(worth, plans))
        swings.append((swing, max(map(_gap, plans)), key))
    if len(swings) < 2:
        return None
    (widest, own_gap, key), *others = sorted(swings, reverse=True)
    return key if all(widest - own_gap > swing + gap for swing, gap, _ in others) else None


def _afresh(result: Investment, point: Sensitivity) -> str:
    if point.best.present_cost is None:
        return "no plan is possible" if point.best.status == "infeasible" else "not tried in time"
    if _is_better_afresh(point):
        return _change(result, point)[1]
    if point.changes_decision:
        return "too close to call"
    return "no change" if point.best.status == "optimal" else "no change found"


def sections(result: Investment, *, varied: bool) -> list[Section]:
    """A tornado chart of the plan as it stands, and a table with what one would do instead.

    `varied` says that the user chose the values, and so wants them in the text too.
    """
    if not result.sensitivity:
        return []
    currency, figure = result.outlook.stages[0].problem.currency, worth_name(result)
    axis = f"Average {figure}" if result.futures else words.capital(figure)
    ends = {
        _title(key): {_value(point, currency): worth(point.held) for point in own}
        for key, own in _held(result).items()
    }
    chart = charts.tornado(worth(result), ends, axis=f"{axis}, {currency}") if ends else None

    def amount(plan: Alternative) -> str:
        if plan.present_cost is None:
            return "not possible" if plan.status == "infeasible" else "-"
        return words.rough(worth(plan))

    rows = (
        {
            "Assumption": f"{_title(point.key)}: {_value(point, currency)}",
            f"{words.capital(figure)}, plan held": amount(point.held),
            "Chosen afresh": amount(point.best),
            "Orders now" if result.futures else "Orders": _afresh(result, point),
        }
        for point in result.sensitivity
    )
    bases = dict.fromkeys(
        _case(replace(point, value=point.base_value), currency)
        for point in result.sensitivity
        if point.base_value is not None and point.key not in _FACTORS
    )
    lead = words.sentences(
        "Each bar changes one assumption, and holds every purchase and charter as planned.",
        f"The plan itself has {words.listing(bases)}." if bases else None,
        None
        if varied or any(point.key == "volume_scale" for point in result.sensitivity)
        else "More or less demand was not tried: allow more time, or --vary volume_scale.",
    )
    loose = [
        f"{doubt(point.held)} with {_case(point, currency)}"
        for point in result.sensitivity
        if _gap(point.held) > _LOOSE_GAP * (point.held.present_cost or 0.0)
    ]
    note = words.sentences(
        "“Chosen afresh” is the best plan found for that value, had it been known today.",
        "Time ran short: with the plan held, better timetables might gain up to "
        f"{words.some(loose, 'amount', 8)}. Choosing afresh has gaps of its own."
        if loose
        else None,
    )
    return [
        Section("Which assumptions matter", [lead, chart], media=["page", "picture"]),
        Section("", [Table.of(rows), Note(note)], ["page", "text"] if varied else ["page"]),
    ]
