"""What is said of an investment's money: its cost, its returns, and the cash flow."""

from collections.abc import Iterator

from lngmilp.investment import FuturePlan, Investment, span
from lngmilp.report import palette, words
from lngmilp.report.charts import Mark, Plot, Series
from lngmilp.report.describe.invest_rivals import worth, worth_name
from lngmilp.report.describe.invest_steps import plans, year_ticks
from lngmilp.report.document import Medium, Note, Section, Table, Tiles
from lngmilp.report.words import cents, money, rough
from lngmilp.study.invest.money import payments


def _scale(currency: str, largest: float) -> tuple[str, float]:
    """A unit in which the largest amount is short, and its size."""
    if largest >= 2e6:
        return f"million {currency}", 1e6
    return (f"thousand {currency}", 1e3) if largest >= 2e4 else (currency, 1)


def returns(result: Investment) -> list[Section]:
    """The returns: as tiles and sentences on a page, and future by future in a table."""
    currency = result.outlook.stages[0].problem.currency
    said = [" ".join(_cost(result, currency)), " ".join(_earnings(result, currency))]
    tiles = Tiles([*_figures(result, currency)])
    if not result.futures:
        return [Section("", [tiles], media=["page"]), Section("", said)]
    note = (
        "Regret is what knowing that future from the start would have saved; a range where it is "
        "not proven. A dash for the return means that the cash flow has no single rate."
    )
    return [
        Section("The returns, on average and in each future", [tiles, *said], media=["page"]),
        Section("", [_futures(result, currency), Note(note)]),
    ]


def _rate(rate: float | None) -> str | None:
    return None if rate is None else f"{100 * rate:z,.1f}%"


def years(result: Investment) -> str:
    return span(result.outlook.stages[0].year, result.outlook.stages[-1].last_year)


def _figures(result: Investment, currency: str) -> Iterator[tuple[str, str, str]]:
    if result.npv is None:
        yield "Present cost", rough(result.present_cost or 0), f"{currency}, {years(result)}"
    else:
        fee = f"at a fee of {money(result.outlook.fee_per_t or 0, currency)} a tonne"
        yield "Net present value", rough(result.npv), f"{currency}, {fee}"
        if result.npv_after_tax is not None:
            yield "NPV after tax", rough(result.npv_after_tax), f"{currency}, {fee}"
        if rate := _rate(result.irr):
            yield "Rate of return", rate, fee
        if any(row.net for row in result.cash_flow):
            yield "Payback", str(result.payback_year or "not reached"), fee
    if result.break_even_fee_per_t is not None:
        remark = f"{currency} a tonne: the fee at which the NPV is 0"
        yield "Break-even fee", cents(result.break_even_fee_per_t), remark


def _futures(result: Investment, currency: str) -> Table:
    def regret(plan: FuturePlan) -> str | None:
        if plan.regret is None:
            return None
        ends = (plan.regret, plan.most_regret or plan.regret)
        return " to ".join(dict.fromkeys(rough(round(end, 2)) for end in ends))

    def row(plan: FuturePlan) -> dict[str, str | None]:
        fee, taxed = plan.break_even_fee_per_t, plan.npv_after_tax
        return {
            "Future": plan.name,
            "Likelihood": words.percent(plan.weight),
            f"{words.capital(worth_name(result))}, {currency}": rough(worth(plan)),
            "After tax": None if taxed is None else rough(taxed),
            "Return": _rate(plan.irr),
            "Payback": str(plan.payback_year) if plan.payback_year and fee is not None else None,
            "Break-even fee": None if fee is None else cents(fee),
            "Regret": regret(plan),
        }

    return Table.of(map(row, result.futures), kind="futures")


def _cost(result: Investment, currency: str) -> Iterator[str]:
    outlook, cost = result.outlook, result.present_cost or 0.0
    yield (
        f"The present cost of {years(result)} is {rough(cost, currency)}, "
        f"discounted at {words.number(100 * outlook.discount_rate)}% a year."
    )
    unpaid = cost - payments(outlook, result.cash_flow)
    if unpaid > max(0.005, 1e-9 * cost):
        what = "late, waiting or lost ships"
        if outlook.objective == "profit":
            what = "delays to ships and the fees of calls turned away"
        yield f"Of that, {rough(unpaid, currency)} stands for {what}, which is no payment."
    stages = [(plan.weight, stage) for plan in plans(result) for stage in plan.stages]
    if any(job.lost for _, stage in stages for job in stage.plan.jobs):
        wanted = sum(weight * stage.demand_t * len(stage.years) for weight, stage in stages)
        share = 1 - sum(row.tonnes for row in result.cash_flow) / wanted
        yield f"The plan leaves {words.percent(share)} of the LNG demanded to other ports."
    yield "A fee here pays for the bunkering alone, not for the LNG."


def _earnings(result: Investment, currency: str) -> Iterator[str]:
    if result.npv is None or result.outlook.fee_per_t is None:
        yield "Give a fee_per_t to see the net present value, the rate of return and the payback."
    elif any(row.net for row in result.cash_flow):
        yield from _paying_back(result, money(result.outlook.fee_per_t, currency))
    if result.grant:
        yield f"A grant of {rough(result.grant, currency)} at the start would make it break even."
        if result.outlook.objective == "cost":
            yield 'To serve only the calls that pay, set objective = "profit".'
    if result.avoided_t_co2e is not None:
        factor = words.number(result.outlook.avoided_t_co2e_per_t or 0.0)
        yield (
            f"At the given {factor} t of CO2e for each tonne of LNG, the plan avoids "
            f"{result.avoided_t_co2e:z,.0f} t of CO2e."
        )
    if result.grant_per_t_co2e:
        yield f"The grant comes to {cents(result.grant_per_t_co2e)} {currency} a tonne avoided."


def _paying_back(result: Investment, fee: str) -> Iterator[str]:
    flow = "the average cash flow" if result.futures else "the cash flow"
    rate = "no single rate of return"
    if result.irr is not None:
        rate = f"a rate of return of {_rate(result.irr)}"
    if result.irr_after_tax is not None:
        rate += f" ({_rate(result.irr_after_tax)} after tax)"
    yield f"At {fee} a tonne, {flow} has {rate}."
    last = result.cash_flow[-1]
    if result.payback_year is None:
        yield f"The money is not paid back by {last.year}."
    elif result.payback_year == last.year and last.cumulative < last.residual_value:
        yield f"The money is paid back in {last.year}, but only by the fleet's residual value."
    else:
        yield f"The money is paid back in {result.payback_year}, not counting interest."


def cash_flow(result: Investment) -> Section:
    """The investor's cash by year, with the payback."""
    rows, has_fee = result.cash_flow, result.npv is not None
    parts = {
        "purchases": ([r.purchases + r.renewals for r in rows], palette.COSTS["fixed"]),
        "charters": ([r.charters for r in rows], palette.SERIES[4]),
        "upkeep and running": ([r.upkeep + r.running for r in rows], palette.COSTS["variable"]),
        "fees": ([r.fees for r in rows], palette.SERIES[0]),
        "residual value": ([r.residual_value for r in rows], palette.RELOAD),
    }
    parts = {name: part for name, part in parts.items() if any(part[0])}
    if not parts:
        return Section("", [])
    sums = {"net": [r.net for r in rows], "cumulative": [r.cumulative for r in rows]}
    largest = max(abs(amount) for amount in (*sums["net"], *sums["cumulative"]))
    unit, factor = _scale(result.outlook.stages[0].problem.currency, largest)

    def points(amounts: list[float]) -> list[tuple[float, float]]:
        return [(row.year, amount / factor) for row, amount in zip(rows, amounts, strict=True)]

    series = [Series(name, points(a), "columns", colour) for name, (a, colour) in parts.items()]
    if has_fee:
        series.append(Series("cumulative", points(sums["cumulative"]), colour=palette.INK))
    year = result.payback_year
    marks = [] if year is None else [Mark(f"paid back in {year}", year)]
    chart = Plot(series, "", f"Cash, {unit}", marks, year_ticks(rows[0].year, rows[-1].year))

    columns = {name: amounts for name, (amounts, _) in parts.items()} | sums
    columns["present value"] = [row.present_value for row in rows]
    if any(row.tax for row in rows):
        columns["tax, on top"] = [row.tax for row in rows]
    cells = [
        [str(row.year), *(f"{a[n] / factor:z,.2f}" if a[n] else "-" for a in columns.values())]
        for n, row in enumerate(rows)
    ]
    table = Table(["Year", *map(words.capital, columns)], cells, kind="years")
    note = (
        f"In {unit}; payments are negative. Purchases include the renewal of units that wear out "
        "within a stage. The residual value is what a unit's remaining years are worth when it "
        "leaves the plan: it is an estimate, not a sale."
    )
    title = "Cash flow, averaged over the futures" if result.futures else "Cash flow"
    media: list[Medium] = ["page"] if result.futures else ["page", "picture"]
    return Section(title, [chart, table, Note(note)], media)
