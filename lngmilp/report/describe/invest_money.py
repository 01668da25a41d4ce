"""What is said of an investment's money: its cost, its returns, and the cash flow."""

from collections.abc import Iterator

from lngmilp.investment import Investment, Stage, span
from lngmilp.report import palette, words
from lngmilp.report.charts import Mark, Plot, Series
from lngmilp.report.describe.invest_years import year_ticks
from lngmilp.report.document import Note, Section, Table, Tiles
from lngmilp.report.words import cents, money
from lngmilp.study.invest.money import payments


def _scale(currency: str, largest: float) -> tuple[str, float]:
    """A unit in which the largest amount is short, and its size."""
    if largest >= 2e6:
        return f"million {currency}", 1e6
    return (f"thousand {currency}", 1e3) if largest >= 2e4 else (currency, 1)


def returns(result: Investment) -> list[Section]:
    """The headline figures: as tiles on a page, and in sentences everywhere."""
    currency = result.stages[0].problem.currency
    tiles = Tiles([*_figures(result, currency)])
    sentences = [" ".join(_cost(result, currency)), " ".join(_earnings(result, currency))]
    return [Section("", [tiles], media=["page"]), Section("", sentences)]


def _rate(rate: float) -> str:
    return f"{100 * rate:z,.1f}%"


def years(result: Investment) -> str:
    return span(result.outlook.stages[0].year, result.outlook.stages[-1].last_year)


def _figures(result: Investment, currency: str) -> Iterator[tuple[str, str, str]]:
    yield "Present cost", money(result.present_cost or 0), f"{currency}, {years(result)}"
    if result.break_even_fee_per_t is not None:
        yield "Break-even fee", cents(result.break_even_fee_per_t), f"{currency} a tonne"
    if result.npv is None:
        return
    fee = f"at a fee of {words.number(result.outlook.fee_per_t or 0)}"
    yield "Net present value", money(result.npv), f"{currency}, {fee}"
    if result.irr is None:
        yield "Rate of return", "-", "no single rate exists"
    else:
        hurdle = _rate(result.outlook.discount_rate)
        yield "Rate of return", _rate(result.irr), f"the discount rate is {hurdle}"
    if result.payback_year is None:
        yield "Payback", "-", f"not by {result.stages[-1].last_year}"
    else:
        yield "Payback", str(result.payback_year), "not discounted"


def _cost(result: Investment, currency: str) -> Iterator[str]:
    outlook, cost = result.outlook, result.present_cost or 0.0
    yield (
        f"The present cost of {years(result)} is {money(cost, currency)}, "
        f"discounted at {100 * outlook.discount_rate:g}% a year."
    )
    paid = payments(outlook, result.cash_flow)
    if cost - paid > max(0.005, 1e-9 * cost):
        yield (
            f"Of that, {money(cost - paid, currency, beside=cost)} stands for late, waiting or "
            "lost ships; the investor does not pay it, so the fee need not cover it."
        )
    if any(job.lost for stage in result.stages for job in stage.plan.jobs):
        share = 1 - sum(row.tonnes for row in result.cash_flow) / sum(map(_wanted, result.stages))
        yield f"The plan leaves {words.percent(share)} of the LNG demanded to other ports."
    yield "A fee here pays for the bunkering alone, not for the LNG."


def _wanted(stage: Stage) -> float:
    """The tonnes that ships ask for in all its years."""
    m3 = sum(call.volume_m3 for call in stage.problem.calls)
    return m3 * stage.problem.density_t_per_m3 * stage.per_year * len(stage.years)


def _earnings(result: Investment, currency: str) -> Iterator[str]:
    if result.npv is None or result.outlook.fee_per_t is None:
        yield "Give a fee_per_t to see the net present value, the rate of return and the payback."
        return
    at = f"At {money(result.outlook.fee_per_t, currency)} a tonne,"
    rate = "no single rate of return exists"
    if result.irr is not None:
        rate = f"the internal rate of return is {_rate(result.irr)}"
    yield f"{at} the net present value is {money(result.npv, currency)}, and {rate}."
    last = result.cash_flow[-1]
    if result.payback_year is None:
        yield f"The money is not paid back by {last.year}."
    elif result.payback_year == last.year and last.cumulative < last.residual_value:
        yield f"The money is paid back in {last.year}, but only by the fleet's residual value."
    else:
        yield f"The money is paid back in {result.payback_year}, not counting interest."
    if result.grant:
        yield f"A grant of {money(result.grant, currency)} at the start would make it break even."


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
    sums = {"net": [r.net for r in rows], "cumulative": [r.cumulative for r in rows]}
    largest = max(abs(amount) for amount in (*sums["net"], *sums["cumulative"]))
    unit, factor = _scale(result.stages[0].problem.currency, largest)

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
    return Section("Cash flow", [chart, table, Note(note)], media=["page", "picture"])
