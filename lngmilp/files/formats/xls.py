"""The workbooks of Excel 2003 and earlier, through xlrd."""

import io
from collections.abc import Iterator
from struct import unpack_from
from typing import Any

from lngmilp.files.formats import sheets
from lngmilp.files.formats.table import Merge, Row, Table
from lngmilp.support.extras import require

_FORMULA, _END = 6, 10
"""The numbers of two records ([MS-XLS])."""


def tables(data: bytes) -> list[Table]:
    """Each sheet."""
    xlrd = require("xlrd")
    options = {"formatting_info": True, "ragged_rows": True, "on_demand": True}
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), **options)
    day_0 = sheets.DAY_0_OF_1904 if book.datemode else sheets.DAY_0
    codes = {number: form.format_str for number, form in book.format_map.items()}
    formats = [codes.get(style.format_key) or style.format_key for style in book.xf_list]
    by_xlwt = b"\x5c\x00\x70\x00None " in data[:4096]  # it signs so, and calculates nothing

    def rows(sheet: Any) -> Iterator[Row]:
        formulas = set(_formulas(book.mem or b"", book._sh_abs_posn[sheet.number]))
        calculated = any(sheet.cell_value(*place) for place in formulas)
        hidden = {at for at, row in sheet.rowinfo_map.items() if row.hidden}
        for at in range(sheet.nrows):
            values = []
            for column, cell in enumerate(sheet.row(at)):
                value = cell.value
                if cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_BOOLEAN):
                    value = (sheets.error if cell.ctype == xlrd.XL_CELL_ERROR else bool)(value)
                elif (at, column) in formulas:
                    value = sheets.formula_result("…", value, asks=by_xlwt, others=calculated)
                if type(value) is float:
                    value = sheets.shown_as(formats[cell.xf_index], day_0)(value)
                values.append(value)
            yield Row(at + 1, values, at in hidden)

    found = []
    for sheet in book.sheets():
        merges = [
            Merge(top + 1, end, left, stop - 1) for top, end, left, stop in sheet.merged_cells
        ]
        columns = {at for at, column in sheet.colinfo_map.items() if column.hidden}
        merged = sheets.with_merges(rows(sheet), merges)
        found.append(Table(merged, sheet.name, bool(sheet.visibility), columns))
    return found


def _formulas(stream: bytes, at: int) -> Iterator[tuple[int, ...]]:
    """The row and column of each formula in the sheet that starts `at`. xlrd does not tell."""
    while at < len(stream) and (head := unpack_from("<HH", stream, at))[0] != _END:
        if head[0] == _FORMULA:
            yield unpack_from("<HH", stream, at + 4)
        at += 4 + head[1]
