"""The workbooks of Excel 2003 and earlier, through xlrd."""

import io
from collections.abc import Iterator
from typing import Any

from lngmilp.files.formats import sheets
from lngmilp.files.formats.table import Formula, Merge, Row, Table
from lngmilp.support.extras import require


def tables(data: bytes) -> list[Table]:
    """Each sheet."""
    xlrd = require("xlrd")
    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
    )
    day_0 = sheets.DAY_0_OF_1904 if book.datemode else sheets.DAY_0
    codes = {number: form.format_str for number, form in book.format_map.items()}
    formats = [
        sheets.shown_as(codes.get(s.format_key) or s.format_key, day_0) for s in book.xf_list
    ]
    # xlrd does not tell formulas apart. xlwt, which signs as "None", stores "" for each of them.
    never_calculated = b"\x5c\x00\x70\x00None " in data[:4096]

    def value(cell: Any) -> Any:
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return formats[cell.xf_index](float(cell.value))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return sheets.error(cell.value)
        if cell.ctype == xlrd.XL_CELL_TEXT and never_calculated and not cell.value:
            return Formula("…")
        return str(bool(cell.value)) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(sheet: Any) -> Iterator[Row]:
        hidden = {at for at, row in sheet.rowinfo_map.items() if row.hidden}
        for at in range(sheet.nrows):
            yield Row(at + 1, list(map(value, sheet.row(at))), at in hidden)

    found = []
    for sheet in book.sheets():
        merges = [
            Merge(top + 1, end, left, stop - 1) for top, end, left, stop in sheet.merged_cells
        ]
        columns = {at for at, column in sheet.colinfo_map.items() if column.hidden}
        merged = sheets.with_merges(rows(sheet), merges)
        found.append(Table(merged, sheet.name, bool(sheet.visibility), columns))
    return found
