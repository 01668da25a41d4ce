"""A cash flow as a sheet of formulas, with a column for each year, and the returns below it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from itertools import accumulate

from lngmilp.investment import CashYear, FuturePlan, Investment, Outlook
from lngmilp.report.workbook.assumptions import Block, Sources
from lngmilp.report.workbook.xlsx import Cell, Digits, Sheet, letters
from lngmilp.study.invest.money import PLAUSIBLE_RATES

_LINES = {
    "year": "Year",
    "tonnes": "Tonnes delivered",
    "purchases": "Purchases, at the year's start",
    "renewals": "Renewals, at the year's start",
    "upkeep": "Upkeep",
    "charters": "Charters",
    "running": "Running costs",
    "residual_value": "Residual value",
    "fees": "Fees",
    "net": "Net cash flow",
    "cumulative": "Cumulative",
    "discount": "Discount factor, at the year's end",
    "present_value": "Present value",
    "depreciation": "Depreciation",
    "profit": "Profit before tax",
    "losses": "Losses carried forward",
    "tax": "Tax",
    "flow": "Cash at the year's start",
    "flow_after_tax": "Cash at the year's start, after tax",
}
_FIRST_ROW = 4
"""Below the sheet's title."""
_ROW = {key: row for row, key in enumerate(_LINES, _FIRST_ROW)}
_TOTALS = ("net", "present_value", "tax")
_NONE = "none"

Formulas = Callable[[str, str], dict[str, str]]
"""From a year's column and the one before it (empty in the first year), the formulas by line."""


class CashSheet:
    """The sheet of one future, or of the weighted mean. All have the same rows and columns."""

    def __init__(self, name: str, outlook: Outlook, years: range) -> None:
        self.sheet = Sheet(name, [38, 14], frozen=(_FIRST_ROW, 1))
        self.returns: dict[str, Cell] = {}
        """By their labels, as cells for another sheet."""
        self._outlook, self._years = outlook, years
        self._values: dict[str, list[float]] = {}

    def fill(self, title: str, plan: FuturePlan | Investment, sources: Sources) -> None:
        """With one future's cash, worked out from the plan."""
        self._values = self._stored(plan.cash_flow)
        self._write(title, plan, lambda now, before: _from_plan(sources, now, before))

    def fill_mean(self, title: str, plan: Investment, parts: Mapping[str, "CashSheet"]) -> None:
        """With the mean of other sheets, each under the cell that holds its weight."""
        self._values = self._stored(plan.cash_flow)
        self._values["losses"] = [
            sum(
                f.weight * p._values["losses"][n]
                for f, p in zip(plan.futures, parts.values(), strict=True)
            )
            for n in range(len(self._years))
        ]

        def means(now: str, _: str) -> dict[str, str]:
            return {
                key: "+".join(f"{w}*'{p.sheet.name}'!{now}{row}" for w, p in parts.items())
                for key, row in _ROW.items()
            }

        self._write(title, plan, means)

    def _stored(self, cash: Sequence[CashYear]) -> dict[str, list[float]]:
        """What each line comes to, for viewers that do not calculate."""
        by_year = {row.year: row for row in cash}
        lines = {
            key.name: [getattr(by_year.get(year), key.name, 0.0) for year in self._years]
            for key in fields(CashYear)
        }
        lines["year"] = [*self._years]
        lines["discount"] = [self._outlook.discount(year) for year in self._years]

        def total(*keys: str) -> list[float]:
            return [sum(each) for each in zip(*(lines[key] for key in keys), strict=True)]

        earned = zip(
            total("fees", "running", "upkeep", "charters"), lines["depreciation"], strict=True
        )
        lines["profit"] = [amount - written_off for amount, written_off in earned]
        losses = accumulate(lines["profit"], lambda loss, gain: max(0.0, loss - gain), initial=0.0)
        lines["losses"] = [*losses][1:]
        starts = [*total("purchases", "renewals"), 0.0]
        ends = [0.0, *total("upkeep", "charters", "running", "residual_value", "fees")]
        lines["flow"] = [start + end for start, end in zip(starts, ends, strict=True)]
        taxes = zip(lines["flow"], [0.0, *lines["tax"]], strict=True)
        lines["flow_after_tax"] = [flow + tax for flow, tax in taxes]
        lines["year"].append(self._years.stop)
        return lines

    def _write(self, title: str, plan: FuturePlan | Investment, own: Formulas) -> None:
        currency = self._outlook.stages[0].problem.currency
        self.sheet.title(
            title,
            f"In {currency}; payments are negative. All but purchases and renewals falls at the "
            "year's end, which is the next year's start.",
        )
        # One column more holds the last year's end.
        columns = [letters(n) for n in range(1, len(self._years) + 2)]
        formulas = [
            own(now, before) | _sums(now, before)
            for now, before in zip(columns, ["", *columns], strict=False)
        ]
        for key, label in _LINES.items():
            if key == "year":
                years = (Cell(year, look="header") for year in self._values[key])
                self.sheet.add(Cell(label, look="header"), *years)
                continue
            row = [Cell(label)]
            digits: Digits = "0.0000" if key == "discount" else "#,##0"
            for value, of_year in zip(self._values[key], formulas, strict=False):
                row.append(Cell(value, of_year[key], digits))
            self.sheet.add(
                *(cell._replace(look="total") if key in _TOTALS else cell for cell in row)
            )
        self.sheet.add()
        for label, cell in self._returns(plan, columns).items():
            at = self.sheet.at(1, self.sheet.add(label, cell))
            self.returns[label] = cell._replace(formula=at)

    def _returns(self, plan: FuturePlan | Investment, columns: Sequence[str]) -> dict[str, Cell]:
        def line(key: str) -> str:
            last = columns[-1 if key.startswith("flow") else -2]
            return f"B{_ROW[key]}:{last}{_ROW[key]}"

        def npv(key: str) -> Cell:
            # NPV() discounts even the first amount by a year.
            shift = f"(1+discount_rate)^(first_year-B{_ROW['year']}+1)"
            flows = zip(self._values["year"], self._values[key], strict=True)
            value = sum(flow * self._outlook.discount(int(year) - 1) for year, flow in flows)
            return Cell(value, f"NPV(discount_rate,{line(key)})*{shift}", "#,##0")

        def irr(key: str, rate: float | None) -> Cell:
            if rate is not None:
                # IRR() searches from a guess, and may fail from one that is far off.
                return _maybe(rate, f"IRR({line(key)},{rate:.2f})", "0.0%")
            # IRR() would show one of two rates as if it were the only one.
            crosses = "*".join(f"NPV({end:g},{line(key)})" for end in PLAUSIBLE_RATES)
            return _maybe(rate, f'IF({crosses}<0,IRR({line(key)}),"{_NONE}")', "0.0%")

        tonnes = f"SUMPRODUCT({line('tonnes')},{line('discount')})"
        fee = f"MAX(0,fee_per_t-SUM({line('present_value')})/{tonnes})"
        behind = f"SUMPRODUCT(MAX(({line('cumulative')}<-0.005)*{line('year')}))"
        never = f"OR({columns[-2]}{_ROW['cumulative']}<-0.005,SUMSQ({line('net')})=0)"
        payback = f'IF({never},"{_NONE}",MAX(first_year,{behind}+1))'
        taxed = plan.irr if self._outlook.tax_rate is None else plan.irr_after_tax
        return {
            "Net present value (NPV)": npv("flow"),
            "Internal rate of return (IRR)": irr("flow", plan.irr),
            "Payback year": _maybe(plan.payback_year, payback, "General"),
            "Break-even fee a tonne": _maybe(plan.break_even_fee_per_t, fee, "#,##0.00"),
            "NPV after tax": npv("flow_after_tax"),
            "IRR after tax": irr("flow_after_tax", taxed),
        }


def _maybe(value: float | None, formula: str, digits: Digits) -> Cell:
    return Cell(_NONE if value is None else value, f'IFERROR({formula},"{_NONE}")', digits)


def _from_plan(sources: Sources, now: str, before: str) -> dict[str, str]:
    """The lines of one year that differ between futures."""
    year, bought = f"{now}${_ROW['year']}", sources.purchases

    def summed(block: Block, key: str, *conditions: tuple[str, str]) -> str:
        if not block.rows:
            return "0"
        conditions = conditions or (("first", f'"<="&{year}'), ("last", f'">="&{year}'))
        tests = ",".join(f"{block.column(column)},{test}" for column, test in conditions)
        return f"SUMIFS({block.column(key)},{tests})"

    def renewed(ahead: int) -> str:
        due = f"{year}+{ahead}"
        first, last, life, paid = map(bought.column, ("first", "last", "life", f"paid {ahead}"))
        return f"SUMPRODUCT(({due}>{first})*({due}<={last})*(MOD({due}-{first},{life})=0)*{paid})"

    instalments = range(sources.instalments if bought.rows else 0)
    paid = (summed(bought, f"paid {n}", ("first", f"{year}+{n}")) for n in instalments)
    profit, carried = f"{now}{_ROW['profit']}", f"{before}{_ROW['losses']}" if before else "0"
    return {
        "tonnes": summed(sources.stages, "tonnes"),
        "purchases": "".join(f"-{each}" for each in paid) or "0",
        "renewals": "".join(f"-{renewed(n)}" for n in instalments) or "0",
        "upkeep": f"-{summed(bought, 'upkeep')}",
        "charters": f"-{summed(sources.charters, 'hire')}",
        "running": f"-{summed(sources.stages, 'running')}",
        "residual_value": summed(bought, "residual", ("last", year)),
        "depreciation": summed(bought, "depreciation"),
        "losses": f"MAX(0,{carried}-{profit})",
        "tax": f"-tax_rate*MAX(0,{profit}-{carried})",
    }


def _sums(now: str, before: str) -> dict[str, str]:
    """The lines of one year that follow from the others on the same sheet."""
    cell = {key: f"{now}{row}" for key, row in _ROW.items()}

    def at_end(column: str) -> str:
        return f"SUM({column}{_ROW['upkeep']}:{column}{_ROW['fees']})"

    def plus_earlier(formula: str, earlier: str) -> str:
        return f"{formula}+{earlier}" if before else formula

    at_start = f"{cell['purchases']}+{cell['renewals']}"
    earned = "+".join(cell[key] for key in ("fees", "running", "upkeep", "charters"))
    return {
        "fees": f"{cell['tonnes']}*fee_per_t",
        "net": f"SUM({cell['purchases']}:{cell['fees']})",
        "cumulative": plus_earlier(cell["net"], f"{before}{_ROW['cumulative']}"),
        "discount": f"(1+discount_rate)^(first_year-{cell['year']}-1)",
        "present_value": f"(({at_start})*(1+discount_rate)+{at_end(now)})*{cell['discount']}",
        "profit": f"{earned}-{cell['depreciation']}",
        "flow": plus_earlier(at_start, at_end(before)),
        "flow_after_tax": plus_earlier(cell["flow"], f"{before}{_ROW['tax']}"),
    }
