"""What is said of an investment: the decision first, then its money, then what it rests on."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields
from functools import partial

from lngmilp.files.write import csv_text
from lngmilp.investment import Alternative, CashYear, Investment, Order, span
from lngmilp.plan import Plan
from lngmilp.report import words
from lngmilp.report.charts import Bar, Bars
from lngmilp.report.describe import invest_money, invest_years, verdict
from lngmilp.report.describe.invest_years import charters
from lngmilp.report.document import Block, Bullets, Note, Report, Section, Table
from lngmilp.report.words import listing, money, percent

_MOST_NAMED = 3
"""A sentence names so many orders, and a headline so many assets. The table has them all."""
_CLAIM = "no other purchases, charters or timetables cost less"
_WAYS = {
    "all at once": "buys only for the first stage, and charters nothing",
    "stage by stage": "takes each stage's cheapest fleet in turn, blind to the later ones",
}


def report(result: Investment) -> Report:
    stages = result.outlook.stages
    problem, short = (
        stages[0].problem,
        partial(words.without_folders, problems=[s.problem for s in stages]),
    )
    whole = Plan(
        status=result.status, total_cost=result.present_cost, lower_bound=result.lower_bound
    )
    if result.present_cost is None:
        sections = [Section("Why there is no plan", [Bullets(result.reasons)])]
    else:
        sections = [
            *invest_money.returns(result),
            Section("What to order, and when", [*_orders(result), invest_years.timeline(result)]),
            *invest_years.stages(result),
            invest_money.cash_flow(result),
            *_alternatives(result),
        ]
    return Report(
        title="LNG bunkering investment",
        about=f"{invest_money.years(result)} · {words.count(len(stages), 'stage')} of demand",
        problem=problem,
        status=result.status,
        headline=_decision(result) if result.stages else verdict.recommendation(problem, whole),
        sureness=verdict.certainty(problem, whole, _CLAIM),
        settled=_settled(result),
        # The first stage's own warnings are shown with its problem.
        warnings=[short(text) for text in result.warnings if not text.endswith(problem.warnings)],
        sections=sections,
        assumed=[*map(short, _assumed(result))],
        data=result.to_dict,
        csv=partial(_csv, result.cash_flow),
    )


def _csv(cash: Sequence[CashYear]) -> str:
    rows = ([round(value, 2) + 0 for value in astuple(row)] for row in cash)
    return csv_text([[field.name for field in fields(CashYear)], *rows])


def _decision(result: Investment) -> str:
    """What to do about the assets on which most is spent, and the fee that pays for it."""
    names = invest_years.dearest_first(result)
    sentences = [text for name in names[:_MOST_NAMED] for text in _about_asset(result, name)]
    if others := len(names[_MOST_NAMED:]):
        sentences.append(f"Add {words.count(others, 'other asset')}, as listed.")
    sentences = sentences or ["Buy and charter nothing."]
    if (fee := result.break_even_fee_per_t) is None:
        return " ".join([*sentences, "No LNG is delivered."])
    currency = result.stages[0].problem.currency
    price = f"{words.cents(fee)} {currency} a tonne, without the LNG"
    return " ".join([*sentences, f"Break-even fee: {price}."])


def _about_asset(result: Investment, name: str) -> Iterator[str]:
    def sentence(verb: str, items: list[tuple[int, str]], joint: str = ", ") -> str:
        """`Buy 2 × truck for 2027, and 1 for 2030.`"""
        phrases = [f"{n:,}{'' if i else f' × {name}'} {when}" for i, (n, when) in enumerate(items)]
        if phrases[_MOST_NAMED:]:
            phrases[_MOST_NAMED - 1 :] = ["more later"]
        *first, last = phrases
        return f"{verb} {joint.join([*first, 'and ' * bool(first) + last])}."

    if hired := [hire for hire in charters(result) if hire.asset == name]:
        yield sentence("Charter", [(h.units, f"for {span(h.year, h.last_year)}") for h in hired])
    orders = [order for order in result.orders if order.asset == name]
    if any(order.order_by < order.year for order in orders):
        whens = [(o.units, f"by {o.order_by}, for service in {o.year}") for o in orders]
        yield sentence("Order", whens, "; ")
    elif orders:
        yield sentence("Buy", [(order.units, f"for {order.year}") for order in orders])


def _settled(result: Investment) -> str:
    """Which orders are proven, unless the whole plan is."""
    if not result.gap or not result.orders:
        return ""
    rank = invest_years.dearest_first(result).index

    def named(orders: list[Order]) -> str:
        phrases = [f"{o.units:,} × {o.asset} for {o.year}" for o in orders]
        return words.some(phrases, "order", _MOST_NAMED)

    orders = sorted(result.orders, key=lambda order: rank(order.asset))
    proven, doubtful = ([o for o in orders if o.proven == flag] for flag in (True, False))
    if not proven:
        return "No order is proven yet: a cheaper plan might differ in any of them."
    if not doubtful:
        return "Every order is proven: a cheaper plan, if there is one, has them too."
    return f"Proven: {named(proven)}. Still open: {named(doubtful)}."


def _orders(result: Investment) -> Iterator[Block]:
    """A row for each charter and purchase, by the year in which it must be decided."""
    currency, rows = result.stages[0].problem.currency, []
    for hire in charters(result):
        years, price = span(hire.year, hire.last_year), f"{money(hire.yearly)} a year"
        rows.append((hire.year, "charter", hire.units, hire.asset, years, price, not result.gap))
    for order in result.orders:
        price = money(order.units * (result.outlook.bought_as(order).purchase_cost or 0.0))
        years = span(order.year, result.outlook.lives(order).stop - 1)
        verb = "order" if order.order_by < order.year else "buy"
        rows.append((order.order_by, verb, order.units, order.asset, years, price, order.proven))
    rank = invest_years.dearest_first(result).index
    rows.sort(key=lambda row: (row[0], rank(row[3])))
    yield Table(
        ["By start of", "Decision", "In service", f"Price, {currency}", "Proof"],
        [
            [str(by), f"{verb} {units:,} × {name}", years, price, "proven" if proven else "open"]
            for by, verb, units, name, years, price, proven in rows
        ],
        left=(0, 1, 2, 4),
    )
    renewed = [
        f"{order.units:,} × {order.asset} in {listing(map(str, again))}"
        for order in result.orders
        if (again := result.outlook.lives(order)[1:])
    ]
    yield Note(f"Bought again when worn out: {'; '.join(renewed)}." * bool(renewed))


def _alternatives(result: Investment) -> Iterator[Section]:
    cost, currency = result.present_cost or 0.0, result.stages[0].problem.currency

    def extra(way: Alternative) -> str:
        if way.present_cost is None:
            return "-"
        more = way.present_cost - cost
        if abs(more) <= max(0.005, 1e-9 * cost):
            return "nothing"
        share = f" ({percent(more / way.present_cost)})" if way.present_cost else ""
        return money(more, beside=cost) + share

    def amount(way: Alternative) -> str:
        if way.present_cost is None:
            return "not possible" if way.status == "infeasible" else "none found in time"
        return money(way.present_cost)

    ways = [Alternative(label="this plan", status=result.status, present_cost=cost)]
    ways += result.alternatives
    bars = Bars([Bar(way.label, {"fixed": way.present_cost or 0}, amount(way)) for way in ways])
    yield Section(f"What staging saves: present cost, {currency}", [bars], media=["picture"])
    proofs = {"optimal": "proven", "infeasible": "proven", "feasible": "open"}
    rows = [
        [words.capital(w.label), amount(w), extra(w) if n else "", proofs.get(w.status, "")]
        for n, w in enumerate(ways)
    ]
    header = ["Way to decide", f"Present cost, {currency}", "This plan saves", "Proof"]
    table = Table(header, rows, left=(0, 3), strong=[0])
    meanings = [f"“{words.capital(label)}” {text}." for label, text in _WAYS.items()]
    meanings += (f"{words.capital(text)}." for way in ways for text in way.reasons)
    if any(way.status == "feasible" for way in result.alternatives):
        meanings.append("Where the proof is open, that way may do better than shown.")
    yield Section("What staging saves", [table, Note(" ".join(meanings))])


def _assumed(result: Investment) -> Iterator[str]:
    outlook = result.outlook
    first, currency = outlook.stages[0], outlook.stages[0].problem.currency
    yield (
        f"Money is real, with no inflation or tax. It is discounted at "
        f"{100 * outlook.discount_rate:g}% a year to the start of {first.year}. Purchases are paid "
        "at the start of their first year in service, and all else at each year's end."
    )
    yield (
        "Demand is taken as known, and the same in every year of a stage, whatever the fee. "
        "The fleet changes only when a stage starts."
    )
    if outlook.order_from is not None:
        yield f"No order is placed before the start of {outlook.order_from}."
    for asset in first.problem.assets:
        terms = [f"takes {words.count(asset.lead_years, 'year')} to deliver"] * bool(
            asset.lead_years
        )
        if asset.charter_cost is not None:
            terms.append(f"can be chartered for {money(asset.charter_cost, currency)} a year")
        if asset.owned and asset.owned_until is not None:
            terms.append(f"is owned only in stages that start by {asset.owned_until}")
        if terms:
            yield f"Each {asset.name} {listing(terms)}."
    for stage in outlook.stages:
        name = stage.problem.source.name if stage.problem.source else ""
        calls = f"{words.count(len(stage.problem.calls), 'call')}{f' from {name}' * bool(name)}"
        values = listing(f"{key} = {words.number(v)}" for key, v in stage.values.items())
        period = words.duration(stage.problem.period)
        yield f"{stage.label}: {calls} in {period}{f', with {values}' * bool(values)}."
    if len(outlook.stages) > 1:
        yield f"The calls and figures below are those of {first.label}."
