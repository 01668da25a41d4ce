"""What is said of an investment: a board's five answers, their evidence, and what they rest on."""

from collections.abc import Iterator
from dataclasses import astuple, fields
from functools import partial

from lngmilp.files.write import csv_text
from lngmilp.investment import CashYear, Investment, Outlook, Stage
from lngmilp.plan import Plan
from lngmilp.report import words
from lngmilp.report.describe import (
    invest_answers,
    invest_money,
    invest_rivals,
    invest_sensitivity,
    invest_steps,
    invest_years,
    provenance,
    verdict,
)
from lngmilp.report.document import Bullets, Report, Section
from lngmilp.report.words import listing, money


def report(result: Investment, *, varied: bool = False) -> Report:
    """`varied` says that the user asked for the sensitivity, so that the text lists it too."""
    outlook = result.outlook
    problem = outlook.stages[0].problem
    problems = [stage.problem for future in outlook.all_futures for stage in future.stages]
    short = partial(words.without_folders, problems=problems)
    if result.present_cost is None:
        none = Plan(status=result.status)
        headline, sureness = verdict.recommendation(problem, none), verdict.certainty(problem, none)
        answers, sections = [], [Section("Why there is no plan", [Bullets(result.reasons)])]
    else:
        headline, sureness = invest_answers.headline(result), _sureness(result)
        answers, sections = [*invest_answers.answers(result)], _sections(result, varied)
    about = [invest_money.years(result), f"{words.count(len(outlook.stages), 'stage')} of demand"]
    if outlook.futures:
        about.append(words.count(len(outlook.futures), "future"))
    whose = provenance.illustrative(problem) or provenance.UNVERIFIED
    return Report(
        title="LNG bunkering investment",
        about=" · ".join(about),
        problem=problem,
        status=result.status,
        headline=headline,
        answers=answers,
        sureness=sureness,
        settled=invest_steps.settled(invest_steps.steps(result)) if result.gap else "",
        # The first stage's own warnings are shown with its problem.
        warnings=[short(text) for text in result.warnings if not text.endswith(problem.warnings)],
        sections=sections,
        assumed=[*map(short, _assumed(outlook))],
        data=result.to_dict,
        csv=partial(_csv, result),
        workbook=partial(_workbook, result, [headline, sureness, whose]),
    )


def _sections(result: Investment, varied: bool) -> list[Section]:
    orders = invest_steps.orders(result)
    evidence = [
        *invest_rivals.sections(result),
        *invest_sensitivity.sections(result, varied=varied),
    ]
    returns, years = invest_money.returns(result), invest_years.stages(result)
    if result.futures and result.tree:
        tree = invest_steps.tree(result, result.tree)
        return [tree, *evidence, orders, *returns, *years, invest_money.cash_flow(result)]
    return [*returns, orders, *evidence, *years, invest_money.cash_flow(result)]


def _sureness(result: Investment) -> str:
    """What is proven, in money."""
    given = ", with the orders given" if result.outlook.fixed_orders else ""
    average = " on average" if result.futures else ""
    if (result.present_cost or 0.0) - (result.lower_bound or 0.0) < 0.005:
        return (
            f"Proven optimal: no other purchases, charters or timetables do better{average}{given}."
        )
    most = invest_rivals.doubt(result, result.outlook.stages[0].problem.currency)
    start = (
        "Proven optimal within the gap allowed"
        if result.status == "optimal"
        else "The best plan found"
    )
    return (
        f"{start}: no other beats it by more than {most}{average}{given} "
        f"(a gap of {words.percent(result.gap or 0.0)} of the present cost)."
    )


def _csv(result: Investment) -> str:
    """The cash flow. With futures, each one's in turn."""
    header = [field.name for field in fields(CashYear)]
    rows = [
        [
            *(round(value, 2) + 0 for value in astuple(row)),
            *([plan.name, plan.weight] if result.futures else []),
        ]
        for plan in invest_steps.plans(result)
        for row in plan.cash_flow
    ]
    return csv_text([[*header, "future", "weight"] if result.futures else header, *rows])


def _workbook(result: Investment, remarks: list[str]) -> bytes:
    from lngmilp.report.workbook.book import workbook

    return workbook(result, invest_steps.plans(result), remarks)


def _assumed(outlook: Outlook) -> Iterator[str]:
    first = outlook.stages[0]
    yield (
        "Any call may be turned away, and the plan earns the most fees less costs. Delays to "
        "ships count as a cost in that choice, though the investor does not pay them."
        if outlook.objective == "profit"
        else "The plan meets the demand at the least cost, whatever the fee. To weigh turning "
        'ships away, or not investing at all, set objective = "profit".'
    )
    yield (
        f"Money is real, with no inflation. It is discounted at "
        f"{words.number(100 * outlook.discount_rate)}% a year to the start of {first.year}. "
        "Purchases are paid at the start of a year, and all else at its end."
    )
    if outlook.tax_rate is not None:
        yield (
            f"Tax is {words.number(100 * outlook.tax_rate)}% of the profit after straight-line "
            "depreciation, with losses carried forward. It plays no part in the choice, and only "
            "figures marked “after tax” include it."
        )
    known = "Demand is taken as known"
    if outlook.futures:
        known = "One of the futures comes true, and a stage's demand is known from its first day"
    yield (
        f"{known}. It is the same in every year of a stage, whatever the fee, and whether or not "
        "earlier ships were served. A charter, where it has a price, is always to be had."
    )
    if outlook.order_from is not None:
        yield f"No order is placed before the start of {outlook.order_from}."
    for order in outlook.fixed_orders:
        yield f"Already decided: exactly {order.units:,} × {order.asset} bought for {order.year}."
    yield from _terms(first)
    yield from _stages(outlook)
    if len(outlook.stages) > 1:
        yield f"The calls and figures below are those of {first.label}."


def _terms(stage: Stage) -> Iterator[str]:
    for asset in stage.problem.assets:
        terms = []
        if asset.lead_years:
            terms.append(f"takes {words.count(asset.lead_years, 'year')} to deliver")
        if asset.payments and len(asset.payments) > 1:
            shares = listing(f"{words.number(100 * share)}%" for share in asset.payments)
            terms.append(f"is paid for in yearly instalments of {shares}")
        if asset.charter_cost is not None:
            hire = money(asset.charter_cost, stage.problem.currency)
            terms.append(f"can be chartered for {hire} a year")
        if asset.owned and asset.owned_until is not None:
            terms.append(f"is owned only in stages that start by {asset.owned_until}")
        if terms:
            yield f"Each {asset.name} {listing(terms)}."


def _stages(outlook: Outlook) -> Iterator[str]:
    """Each stage's calls and keys, once for all the futures that share them."""
    logs = {_log(stage) for future in outlook.all_futures for stage in future.stages}
    if len(logs) == 1:
        yield f"Every stage takes its calls {_log(outlook.stages[0])}."
    for number, first in enumerate(outlook.stages):
        futures: dict[str, list[str]] = {}
        for future in outlook.all_futures:
            stage = future.stages[number]
            text = words.count(len(stage.problem.calls), "call")
            if len(logs) > 1:
                text += f" {_log(stage)}"
            if values := listing(f"{key} = {words.number(v)}" for key, v in stage.values.items()):
                text += f", with {values}"
            futures.setdefault(text, []).append(future.name)
        said = [f"in {invest_steps.future_names(names)}, {t}" for t, names in futures.items()]
        yield f"{first.label}: {'; '.join(said if len(futures) > 1 else futures)}."


def _log(stage: Stage) -> str:
    """`from 122 days of log.csv`."""
    source, period = stage.problem.source, words.duration(stage.problem.period)
    return f"from {period} of {source.name if source and source.name else 'traffic'}"
