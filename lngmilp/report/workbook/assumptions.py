"""The sheets that the cash flows are worked out from: the assumptions, and the plan."""

from collections.abc import Sequence
from typing import NamedTuple

from lngmilp.equipment import Asset
from lngmilp.investment import FuturePlan, Outlook
from lngmilp.report.workbook.xlsx import Cell, Digits, Sheet, letters
from lngmilp.study.invest.supply import annuities, charter_cost

_ONLY = "the only one"
"""Stands for the name of a future, where the outlook has none."""


class Block(NamedTuple):
    """A table's rows on a sheet, with a key for each column."""

    sheet: Sheet
    rows: range
    keys: Sequence[str]

    def column(self, key: str) -> str:
        place = self.keys.index(key)
        return self.sheet.area(range(place, place + 1), self.rows)


class Sources(NamedTuple):
    """Where the formulas of one future find their figures."""

    weight: str
    stages: Block
    charters: Block
    purchases: Block
    instalments: int
    """`purchases` has so many columns `paid 0`, `paid 1`…: what is paid so many years ahead."""


class _Terms(NamedTuple):
    """What one unit costs. Purchases on the same terms share a row, so one edit moves them all."""

    asset: str
    price: float
    upkeep: float
    life_years: float
    shares: tuple[float, ...]
    """Of the price, paid 0, 1, 2… years before it enters service."""


def _given(value: float, digits: Digits = "#,##0") -> Cell:
    return Cell(value, digits=digits, look="input")


class Assumptions:
    """`sheet` has the figures that a reader may change, and `plan` what the solver chose."""

    def __init__(self, outlook: Outlook, futures: Sequence[FuturePlan]) -> None:
        self.sheet = Sheet("Assumptions", [36, 17])
        self.plan = Sheet("Plan", [18, 20, 16])
        self.names: dict[str, str] = {}
        self._outlook = outlook
        self._currency = outlook.stages[0].problem.currency
        self.sheet.title("Assumptions", "Change a blue figure, and every cash flow follows.")
        self.plan.title(
            "The plan",
            "The fleet, tonnes and running costs come from the timetables, and do not follow the "
            "assumptions. Run lngmilp again to choose them afresh.",
        )
        self._rates()
        weights = self._weights(futures)
        stages, charters = self._stages(futures), self._charters(futures)
        purchases, instalments = self._purchases(futures)
        self.sources = [
            Sources(*each, instalments)
            for each in zip(weights, stages, charters, purchases, strict=True)
        ]

    def _rates(self) -> None:
        outlook = self._outlook
        rates: dict[str, tuple[str, Cell]] = {
            "discount_rate": ("Discount rate", _given(outlook.discount_rate, "0.0%")),
            "fee_per_t": (
                f"Fee, {self._currency} a tonne",
                _given(outlook.fee_per_t or 0.0, "#,##0.00"),
            ),
            "tax_rate": ("Tax rate", _given(outlook.tax_rate or 0.0, "0.0%")),
            "first_year": ("Money is valued at the start of", Cell(outlook.stages[0].year)),
        }
        for name, cells in rates.items():
            self.names[name] = self.sheet.at(1, self.sheet.add(*cells))

    def _weights(self, futures: Sequence[FuturePlan]) -> list[str]:
        """Each future's share of all the weights, which need not add up to 1 once edited."""
        if not self._outlook.futures:
            return ["1"]
        first = self.sheet.header("Future", "Weight", "Share") + 1
        rows = range(first, first + len(futures))
        for row, future in zip(rows, futures, strict=True):
            share = Cell(future.weight, f"B{row}/SUM(B{first}:B{rows[-1]})", "0.0%")
            self.sheet.add(future.name, _given(future.weight, "0.0000"), share)
        return [self.sheet.at(2, row) for row in rows]

    def _block(self, first: int, *keys: str) -> Block:
        """The plan's rows from `first` on. The first two columns are the future and a label."""
        return Block(self.plan, range(first, self.plan.next_row), ("future", "label", *keys))

    def _stages(self, futures: Sequence[FuturePlan]) -> list[Block]:
        running = f"Running cost a year, {self._currency}"
        self.plan.header("Future", "Stage", "First year", "Last year", "Tonnes a year", running)
        blocks = []
        for future in futures:
            first = self.plan.next_row
            for stage in future.stages:
                years = Cell(stage.year), Cell(stage.last_year)
                cost = _given(stage.plan.costs["variable"] * stage.per_year)
                self.plan.add(future.name or _ONLY, stage.label, *years, _given(stage.tonnes), cost)
            blocks.append(self._block(first, "first", "last", "tonnes", "running"))
        return blocks

    def _charters(self, futures: Sequence[FuturePlan]) -> list[Block]:
        hired = [
            [
                (stage, asset.name, units, charter_cost(asset) or 0.0)
                for stage in future.stages
                for asset in stage.problem.assets
                if (units := stage.chartered[asset.name])
            ]
            for future in futures
        ]
        rates = dict.fromkeys(((name, rate) for own in hired for _, name, _, rate in own), "")
        if rates:
            hire = f"Hire a year, {self._currency}"
            self.sheet.header("One unit chartered", hire)
            self.plan.header("Future", "Chartered", "First year", "Last year", "Units", hire)
        for name, rate in rates:
            rates[name, rate] = self.sheet.at(1, self.sheet.add(name, _given(rate)))
        blocks = []
        for future, own in zip(futures, hired, strict=True):
            first = self.plan.next_row
            for stage, name, units, rate in own:
                cost = Cell(units * rate, f"E{self.plan.next_row}*{rates[name, rate]}", "#,##0")
                years = Cell(stage.year), Cell(stage.last_year)
                self.plan.add(future.name or _ONLY, name, *years, Cell(units), cost)
            blocks.append(self._block(first, "first", "last", "units", "hire"))
        return blocks

    def _purchases(self, futures: Sequence[FuturePlan]) -> tuple[list[Block], int]:
        bought = [
            [
                (order, lives, _terms(own.bought_as(order), lives))
                for order in future.orders
                for lives in [own.lives(order)]
            ]
            for future in futures
            for own in [self._outlook.alone(future.name)]
        ]
        rows = dict.fromkeys((terms for own in bought for *_, terms in own), 0)
        ahead = range(max((len(terms.shares) for terms in rows), default=0))
        if rows:
            when = [f"{n} year{'s' if n > 1 else ''} ahead" if n else "on delivery" for n in ahead]
            price, life = f"Price, {self._currency}", "Life, years"
            shares = (f"Share paid {each}" for each in when)
            self.sheet.header("One unit bought", price, "Upkeep a year", life, *shares)
            self.plan.header(
                *("Future", "Bought", "First year", "Last year", "Units", life, "Upkeep a year"),
                *("Depreciation a year", "Residual value", *(f"Paid {each}" for each in when)),
            )
        for terms in rows:
            rows[terms] = self.sheet.add(
                terms.asset,
                *(_given(terms.price), _given(terms.upkeep), Cell(terms.life_years)),
                *(_given(_share(terms, n), "0.0%") for n in ahead),
            )
        keys = ("first", "last", "units", "life", "upkeep", "depreciation", "residual")
        blocks = []
        for future, own in zip(futures, bought, strict=True):
            first = self.plan.next_row
            for order, lives, terms in own:
                cells = self._purchase(order.units, lives, terms, rows[terms], ahead)
                self.plan.add(future.name or _ONLY, order.asset, *cells)
            blocks.append(self._block(first, *keys, *(f"paid {n}" for n in ahead)))
        return blocks, len(ahead)

    def _purchase(
        self, units: int, lives: range, terms: _Terms, terms_row: int, ahead: range
    ) -> list[Cell]:
        """One order's cells, from column C on: what all its units cost."""
        row, rate = self.plan.next_row, self._outlook.discount_rate
        price, upkeep, life, *shares = (
            self.sheet.at(n, terms_row) for n in range(1, 4 + len(ahead))
        )
        paid = [units * terms.price * _share(terms, n) for n in ahead]
        # The residual value is the part of the price, with the interest on its instalments, that
        # the years left would have paid off.
        with_interest = "+".join(f"{letters(9 + n)}{row}*(1+discount_rate)^{n}" for n in ahead)
        left = f"PV(discount_rate,MOD(C{row}-D{row}-1,F{row}),-1)/PV(discount_rate,F{row},-1)"
        unused = annuities((lives.start - lives.stop) % lives.step, rate)
        residual = sum(paid[n] * (1 + rate) ** n for n in ahead) * unused
        return [
            *(Cell(lives.start), Cell(lives.stop - 1), Cell(units), Cell(terms.life_years, life)),
            Cell(units * terms.upkeep, f"E{row}*{upkeep}", "#,##0"),
            Cell(units * terms.price / terms.life_years, f"E{row}*{price}/F{row}", "#,##0"),
            Cell(residual / annuities(lives.step, rate), f"({with_interest})*{left}", "#,##0"),
            *(Cell(paid[n], f"E{row}*{price}*{shares[n]}", "#,##0") for n in ahead),
        ]


def _terms(asset: Asset, lives: range) -> _Terms:
    shares = tuple(reversed(asset.payments or [1.0]))
    price, upkeep = asset.purchase_cost or 0.0, asset.annual_cost or 0.0
    return _Terms(asset.name, price, upkeep, lives.step, shares)


def _share(terms: _Terms, years_ahead: int) -> float:
    return terms.shares[years_ahead] if years_ahead < len(terms.shares) else 0.0
