"""What is said of an investment: the decision first, then its money, then what it rests on."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields
from functools import partial
from itertools import groupby

from lngmilp.files.write import csv_text
from lngmilp.investment import Alternative, CashYear, Investment, span
from lngmilp.plan import Plan
from lngmilp.report import words
from lngmilp.report.charts import Bar, Bars
from lngmilp.report.describe import invest_money, invest_years, verdict
from lngmilp.report.describe.invest_years import Step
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
    problem = stages[0].problem
    short = partial(words.without_folders, problems=[stage.problem for stage in stages])
    whole = Plan(
        status=result.status, total_cost=result.present_cost, lower_bound=result.lower_bound
    )
    steps = invest_years.steps(result) if result.stages else []
    if result.present_cost is None:
        headline = verdict.recommendation(problem, whole)
        sections = [Section("Why there is no plan", [Bullets(result.reasons)])]
    else:
        headline = _decision(result, steps)
        sections = [
            *invest_money.returns(result),
            Section("What to order, and when", [*_orders(result, steps)]),
            *invest_years.stages(result),
            invest_money.cash_flow(result),
            *_alternatives(result),
        ]
    return Report(
        title="LNG bunkering investment",
        about=f"{invest_money.years(result)} · {words.count(len(stages), 'stage')} of demand",
        problem=problem,
        status=result.status,
        headline=headline,
        sureness=verdict.certainty(problem, whole, _CLAIM),
        settled=_settled(steps) if result.gap and steps else "",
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


def _decision(result: Investment, steps: Sequence[Step]) -> str:
    """What to do about the assets on which most is spent, and the fee that pays for it."""
    names = [*dict.fromkeys(step.asset for step in steps)]
    named = (step for step in steps if step.asset in names[:_MOST_NAMED])
    groups = groupby(named, lambda step: (step.asset, step.verb == "charter"))
    sentences = [_sentence([*alike]) for _, alike in groups] or [
        "Buy nothing, and charter nothing."
    ]
    if others := len(names[_MOST_NAMED:]):
        sentences.append(f"Add {words.count(others, 'other asset')}, as listed.")
    if (fee := result.break_even_fee_per_t) is None:
        return " ".join([*sentences, "No LNG is delivered."])
    currency = result.stages[0].problem.currency
    price = f"{words.cents(fee)} {currency} a tonne, without the LNG"
    return " ".join([*sentences, f"Break-even fee: {price}."])


def _sentence(steps: Sequence[Step]) -> str:
    """One asset's charters, or its orders: `Buy 2 × truck for 2027, and 1 for 2030.`"""
    verb = "order" if any(step.verb == "order" for step in steps) else steps[0].verb
    phrases: list[str] = []
    for step in steps:
        units = f"{step.units:,}" if phrases else f"{step.units:,} × {step.asset}"
        when = f"by {step.by}, for service in" if verb == "order" else "for"
        phrases.append(f"{units} {when} {_years(step) if verb == 'charter' else step.years[0]}")
    if phrases[_MOST_NAMED:]:
        phrases[_MOST_NAMED - 1 :] = ["more later"]
    if phrases[1:]:
        phrases[-1] = f"and {phrases[-1]}"
    return f"{words.capital(verb)} {('; ' if verb == 'order' else ', ').join(phrases)}."


def _years(step: Step) -> str:
    return span(step.years[0], step.years[-1])


def _settled(steps: Sequence[Step]) -> str:
    """Which orders and charters are proven, where the whole plan is not."""

    def named(proven: bool) -> str:
        phrases = [
            f"{step.units:,} × {step.asset} "
            + (
                f"chartered for {_years(step)}"
                if step.verb == "charter"
                else f"for {step.years[0]}"
            )
            for step in steps
            if step.proven == proven
        ]
        return words.some(phrases, "decision", _MOST_NAMED)

    if not named(True):
        return "No decision is proven yet: a cheaper plan might differ in any of them."
    if not named(False):
        return "Each decision is proven: a cheaper plan has them all too, though it may add others."
    return f"Proven: {named(True)}. Still open: {named(False)}."


def _orders(result: Investment, steps: Sequence[Step]) -> Iterator[Block]:
    """A row for each charter and purchase, by the year in which it must be decided."""
    rows = (
        {
            "By start of": str(step.by),
            "Decision": f"{step.verb} {step.units:,} × {step.asset}",
            "In service": _years(step),
            f"Price, {result.stages[0].problem.currency}": money(step.price)
            + " a year" * (step.verb == "charter"),
            "Proof": "proven" if step.proven else "open",
        }
        for step in sorted(steps, key=lambda step: step.by)
    )
    yield Table.of(rows, left=(0, 1, 2, 4))
    renewed = [
        f"{step.units:,} × {step.asset} in {listing(map(str, step.renewals))}"
        for step in steps
        if step.renewals
    ]
    yield Note(f"Bought again when worn out: {'; '.join(renewed)}." * bool(renewed))
    yield invest_years.timeline(result, steps)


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
