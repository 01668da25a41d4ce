"""The workbooks of Excel 2003 and earlier, through xlrd."""

import io
from collections.abc import Iterator
from struct import unpack_from
from typing import Any

from lngmilp.files.formats import sheets
from lngmilp.files.formats.table import Merge, Row, Table
from lngmilp.support.extras import require

# The numbers of the records that are read here ([MS-XLS]).
_FORMULA, _END, _SHEET = 6, 10, 133


def tables(data: bytes) -> list[Table]:
    """Each sheet."""
    xlrd = require("xlrd")
    options = {"formatting_info": True, "ragged_rows": True}
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), **options)
    day_0 = sheets.DAY_0_OF_1904 if book.datemode else sheets.DAY_0
    codes = {number: form.format_str for number, form in book.format_map.items()}
    struck_fonts = {at for at, font in enumerate(book.font_list) if font.struck_out}
    styles = [
        sheets.style_of(
            codes.get(xf.format_key) or xf.format_key, xf.font_index in struck_fonts, day_0
        )
        for xf in book.xf_list
    ]
    by_xlwt = (
        b"\x5c\x00\x70\x00None " in data[:4096]
    )  # xlwt signs files so, and calculates no formula

    def rows(sheet: Any, formulas: set[tuple[int, ...]]) -> Iterator[Row]:
        calculated = any(sheet.cell_value(*place) for place in formulas)
        hidden = {at for at, row in sheet.rowinfo_map.items() if row.hidden}
        for at in range(sheet.nrows):
            row = sheets.GrowingRow()
            for column, cell in enumerate(sheet.row(at)):
                value = cell.value
                if cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_BOOLEAN):
                    value = (sheets.error if cell.ctype == xlrd.XL_CELL_ERROR else bool)(value)
                elif (at, column) in formulas:
                    value = sheets.formula_result("…", value, stale=by_xlwt, any_result=calculated)
                elif fonts := sheet.rich_text_runlist_map.get((at, column)):
                    value = sheets.in_fonts(value, fonts, struck_fonts)
                row.put(column, value, styles[cell.xf_index])
            yield Row(at + 1, row.values, at in hidden, struck=row.struck)

    found = []
    for sheet, formulas in zip(book.sheets(), _formulas(xlrd, data), strict=True):
        merges = [
            Merge(top + 1, end, left, stop - 1) for top, end, left, stop in sheet.merged_cells
        ]
        columns = {at for at, column in sheet.colinfo_map.items() if column.hidden}
        merged = sheets.with_merges(rows(sheet, formulas), merges)
        found.append(Table(merged, sheet.name, bool(sheet.visibility), columns))
    return found


def _formulas(xlrd: Any, data: bytes) -> Iterator[set[tuple[int, ...]]]:
    """For each worksheet, the row and column of each formula. xlrd gives only their results."""
    stream = data
    if data.startswith(xlrd.compdoc.SIGNATURE):
        document = xlrd.compdoc.CompDoc(data, logfile=io.StringIO())
        stream = document.get_named_stream("Workbook") or document.get_named_stream("Book")
    # The first records list where each sheet starts, and its kind, which is 0 for a worksheet.
    listed = [unpack_from("<IxB", stream, at) for at in _records(stream, 0, _SHEET)]
    for start, kind in listed or [(0, 0)]:  # the oldest files are one sheet, with no list
        if kind == 0:
            yield {unpack_from("<HH", stream, at) for at in _records(stream, start, _FORMULA)}


def _records(stream: bytes, at: int, wanted: int) -> Iterator[int]:
    """Where the body of each record of one kind is, from `at` to the end of that part."""
    while at < len(stream) and (head := unpack_from("<HH", stream, at))[0] != _END:
        if head[0] == wanted:
            yield at + 4
        at += 4 + head[1]
