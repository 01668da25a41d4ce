"""The whole workbook: a summary, the assumptions, the plan, and a cash flow for each future."""

from collections.abc import Sequence

from lngmilp.investment import FuturePlan, Investment
from lngmilp.report.workbook.assumptions import Assumptions
from lngmilp.report.workbook.cash_flow import CashSheet
from lngmilp.report.workbook.xlsx import Cell, Sheet, xlsx

_NOTES = (
    "“none”: no single rate of return, no payback, or no LNG delivered.",
    "Where a cash flow has three rates of return, IRR() shows one of them, and the report none.",
)


def workbook(result: Investment, futures: Sequence[FuturePlan], remarks: Sequence[str]) -> bytes:
    """An .xlsx file. With no futures in the outlook, `futures` is the one plan."""
    outlook, flows = result.outlook, [future.cash_flow for future in futures]
    years = range(min(cash[0].year for cash in flows), outlook.stages[-1].last_year + 1)
    assumptions = Assumptions(outlook, futures)
    whole = CashSheet("Cash flow", outlook, years)
    parts: dict[str, CashSheet] = {}
    if outlook.futures:
        for n, (future, sources) in enumerate(zip(futures, assumptions.sources, strict=True), 1):
            # The number keeps two names apart that are the same once cut to a tab's length.
            parts[sources.weight] = part = CashSheet(f"Future {n} {future.name}", outlook, years)
            part.fill(f"Cash flow in the future “{future.name}”", future, sources)
        whole.fill_mean("Cash flow: the weighted mean of the futures", result, parts)
        columns = ["Weighted mean", *(future.name for future in futures)]
    else:
        whole.fill("Cash flow", result, assumptions.sources[0])
        columns = ["The plan"]
    cash = [whole, *parts.values()]

    summary = Sheet("Summary", [34, 17])
    summary.title("LNG bunkering investment", "These figures follow the sheet of assumptions.")
    summary.header(f"In {outlook.stages[0].problem.currency}", *columns)
    for label in whole.returns:
        summary.add(label, *(each.returns[label] for each in cash))
    for note in _NOTES:
        summary.add(Cell(note, look="note"))
    summary.header("As solved, before any change")
    for remark in remarks:
        summary.add(remark)
    sheets = [summary, assumptions.sheet, assumptions.plan, *(each.sheet for each in cash)]
    return xlsx(sheets, assumptions.names)
