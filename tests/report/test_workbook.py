"""The workbook's formulas, worked out by LibreOffice, against the solver's own arithmetic."""

import io
import shutil
import subprocess
import tomllib

import pytest

import lngmilp
from lngmilp.report.describe.invest import report

openpyxl = pytest.importorskip("openpyxl")

NAME = "=1+1 <a>'_x0041_"
LONG = "a future with a name longer than a tab's: "
CALLS = [{"arrival": 0, "departure": 100, "volume_m3": 100_000}]
# Every line of the cash flow is used: the barge is chartered until it can come, is paid for in
# instalments that start before the first stage, wears out within a stage, and outlives the last.
PORT = """
discount_rate = {rate}
period_hours = 8760
max_late_hours = 0

[investment]
last_year = 2036
order_from = 2026
fee_per_t = {fee}
tax_rate = {tax}

[futures]
"{long}[low]" = {weight}
"{long}/high" = 3

[[stage]]
year = 2027
set = {{ volume_scale = 0.2 }}

[[stage]]
year = 2028
set = {{ volume_scale = 0.3 }}

[[stage]]
year = 2030
when."{long}[low]" = {{ volume_scale = 0.25 }}

[[asset]]
name = "{name}"
mode = "ship"
rate_m3_per_hour = 2000
cost_per_m3 = 1
purchase_cost = {price}
life_years = 5
annual_cost = 100_000
lead_years = 2
payments = [0.2, 0.3, 0.5]
charter_cost = 4_000_000
"""
ODD = """
discount_rate = 0.08
period_hours = 8760
investment = { last_year = 2036, order_from = 2030, fee_per_t = 100, objective = "profit" }
futures = { low = 1, high = 1 }
stage = [
    { year = 2030, when.low.volume_scale = 0.01 },
    { year = 2033, when.low.volume_scale = 0.01 },
]

[[asset]]
name = "vessel"
mode = "ship"
rate_m3_per_hour = 2000
purchase_cost = 6_000_000
life_years = 4
lead_years = 3
charter_cost = 4_200_000
"""
AS_SOLVED = {"rate": 0.08, "fee": 100, "tax": 0.25, "weight": 1, "price": 6e6}
CHANGED = {"rate": 0.05, "fee": 120, "tax": 0.3, "weight": 2, "price": 7e6}
RETURNS = ("npv", "irr", "payback_year", "break_even_fee_per_t", "npv_after_tax", "irr_after_tax")


def solved(figures, futures=True):
    port = tomllib.loads(PORT.format(name=NAME, long=LONG, **figures))
    if not futures:
        del port["futures"], port["stage"][2]["when"]
    return lngmilp.invest(lngmilp.files.load(CALLS, port), vary={})


def odd():
    """In "low" no cash moves. In "high" it is 0.3, 0.3, -5.7 and four times 4.5 M.

    That has two rates of return: its NPV is above 0 at 100% and 200%, and below at 150%.
    """
    port = tomllib.loads(ODD)
    port["investment"]["tax_rate"] = 0
    return lngmilp.invest(lngmilp.files.load(CALLS, port), vary={})


def opened(content, **options):
    return openpyxl.load_workbook(io.BytesIO(content), **options)


@pytest.fixture(scope="module")
def results():
    return {"futures": solved(AS_SOLVED), "one": solved(AS_SOLVED, futures=False), "odd": odd()}


@pytest.fixture(scope="module")
def written(results):
    return {name: report(result).workbook() for name, result in results.items()}


@pytest.fixture(scope="module")
def recalculated(written, tmp_path_factory):
    """Saving with openpyxl drops the stored results, so LibreOffice must work out every one."""
    if not (program := shutil.which("soffice")):
        pytest.skip("LibreOffice is not installed")
    folder = tmp_path_factory.mktemp("workbooks")
    books = {name: opened(content) for name, content in written.items()}
    books["changed"] = opened(written["futures"])
    edits = {
        "Discount rate": CHANGED["rate"],
        "Fee, USD a tonne": CHANGED["fee"],
        "Tax rate": CHANGED["tax"],
        f"{LONG}[low]": CHANGED["weight"],
        f"{LONG}/high": 3,
    }
    for label, figure, *_ in books["changed"]["Assumptions"].iter_rows():
        if label.value in edits:
            figure.value = edits.pop(label.value)
        elif figure.value == AS_SOLVED["price"]:
            figure.value = CHANGED["price"]
    assert not edits
    for name, book in books.items():
        book.save(folder / f"{name}.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [program, profile, "--headless", "--convert-to", "xlsx", "--outdir", "out"]
    subprocess.run([*command, *(f"{name}.xlsx" for name in books)], cwd=folder, check=True)
    return {n: opened((folder / "out" / f"{n}.xlsx").read_bytes(), data_only=True) for n in books}


def assert_summary_is(book, result):
    plans = [result, *result.futures]
    rows = book["Summary"].iter_rows(5, 4 + len(RETURNS), 2, 1 + len(plans), values_only=True)
    for key, row in zip(RETURNS, rows, strict=True):
        figures = [getattr(plan, key) for plan in plans]
        expected = ["none" if figure is None else pytest.approx(figure) for figure in figures]
        assert list(row) == expected, key


@pytest.mark.parametrize("name", ["futures", "one"])
def test_every_formula_comes_to_the_figure_stored_with_it(name, results, written, recalculated):
    cash = results[name].cash_flow
    assert cash[0].year == 2026
    for line in ("purchases", "renewals", "upkeep", "charters", "running", "residual_value", "tax"):
        assert any(getattr(year, line) for year in cash), line
    assert_summary_is(recalculated[name], results[name])
    stored = opened(written[name], data_only=True)
    for sheet, worked_out in zip(stored, recalculated[name], strict=True):
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "n"):
            found = worked_out[cell.coordinate].value
            assert found == pytest.approx(cell.value, abs=1e-4), (sheet.title, cell.coordinate)


def test_a_rate_or_a_payback_that_does_not_exist_is_not_shown(results, recalculated):
    low, high = results["odd"].futures
    assert (low.payback_year, high.irr) == (None, None)
    assert any(year.net < 0 for year in high.cash_flow)
    assert_summary_is(recalculated["odd"], results["odd"])


def test_changed_assumptions_give_what_solving_again_gives(results, recalculated):
    again = solved(CHANGED)
    assert [f.orders for f in again.futures] == [f.orders for f in results["futures"].futures]
    assert_summary_is(recalculated["changed"], again)


def test_the_returns_are_formulas_and_names_are_text(written):
    book = opened(written["futures"])
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    formulas = [cell.value for cell in cells if cell.data_type == "f"]
    assert sum("NPV(discount_rate," in formula for formula in formulas) == 6
    assert sum("IRR(" in formula for formula in formulas) == 6
    assert not any("1+1" in formula for formula in formulas)
    assert any(cell.data_type == "s" and cell.value.startswith("=1+1 <a>") for cell in cells)
    assert len({name for name in book.sheetnames if len(name) <= 31}) == 6
