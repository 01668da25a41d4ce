"""Excel's binary workbooks: the parts of an .xlsx, as records ([MS-XLSB]) in place of XML."""

import re
from collections.abc import Iterator
from datetime import datetime
from functools import cache
from struct import iter_unpack, pack, unpack, unpack_from
from typing import Any, NamedTuple
from zipfile import ZipFile

from lngmilp.files.formats import sheets
from lngmilp.files.formats.package import part, related
from lngmilp.files.formats.table import MAX_COLUMNS, Merge, Row, Table

# The numbers of the records that are read.
_ROW, _STRING, _FONT, _FORMAT, _STYLE, _COLUMNS = 0, 19, 43, 44, 47, 60
_END_OF_ROWS, _PROPERTIES, _SHEET, _CELL_STYLES = 146, 153, 156, 617
# A cell's record: 2 to 7 hold a value, 8 to 11 a formula's result, and 13 to 18 are short forms.
_KINDS = "blank packed error truth number text shared".split()  # noqa: SIM905
_CELLS = dict(enumerate([*_KINDS, "text", "number", "truth", "error", *_KINDS], 1)) | {62: "rich"}
_FORMULA, _SHORT = 9, range(12, 19)
_MERGES = re.compile(rb"\xb1\x01\x04.{4}((?:\xb0\x01\x10.{16})+)\xb2\x01\x00", re.DOTALL)


class _Book(NamedTuple):
    strings: list[str | sheets.Runs]
    styles: dict[int, sheets.Style]
    struck_fonts: set[int]


def tables(archive: ZipFile, path: str) -> list[Table]:
    """Each sheet of the workbook whose main part is at `path`."""
    records, links = list(_records(part(archive, path))), related(archive, path)
    in_1904 = any(kind == _PROPERTIES and body[0] & 1 for kind, body in records)
    day_0 = sheets.DAY_0_OF_1904 if in_1904 else sheets.DAY_0
    shared, looks = (
        _records(part(archive, links[kind]) if kind in links else b"")
        for kind in ("sharedStrings", "styles")
    )
    book = _looks(looks, day_0)
    book.strings.extend(_rich(body, book) for kind, body in shared if kind == _STRING)

    def sheet(link: str, hidden_columns: set[int]) -> Iterator[Row]:
        data = part(archive, links[link])
        spans = iter_unpack("<3x4I", b"".join(_MERGES.findall(data)))
        merges = [Merge(top + 1, bottom + 1, left, right) for top, bottom, left, right in spans]
        yield from sheets.with_merges(_rows(data, book, hidden_columns), merges)

    found = []
    for body in (body for kind, body in records if kind == _SHEET):
        if (link := _text(body, 8)) in links:
            columns: set[int] = set()
            title = _text(body, 12 + 2 * len(link))
            found.append(Table(sheet(link, columns), title, bool(body[0]), columns))
    return found


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record's number and body. The number and the size come seven bits to a byte."""
    at = 0
    while at < len(data):
        head = []
        for _ in range(2):
            value = shift = 0
            while data[at] & 128 and shift < 28:
                value, shift, at = value | (data[at] & 127) << shift, shift + 7, at + 1
            head.append(value | data[at] << shift)
            at += 1
        yield head[0], data[at : (at := at + head[1])]


def _text(body: bytes, at: int) -> str:
    (length,) = unpack_from("<I", body, at)
    return body[at + 4 : at + 4 + 2 * length].decode("utf-16-le", "replace")


def _rich(body: bytes, book: _Book) -> str | sheets.Runs:
    """A text, with its changes of font if the first byte says that it has any."""
    text = _text(body, 1)
    if not body[0] & 1:
        return text
    end = 5 + 2 * unpack_from("<I", body, 1)[0]
    fonts = body[end + 4 : end + 4 + 4 * unpack_from("<I", body, end)[0]]
    return sheets.in_fonts(text, list(iter_unpack("<HH", fonts)), book.struck_fonts)


def _looks(records: Iterator[tuple[int, bytes]], day_0: datetime) -> _Book:
    """A book with its styles and fonts, and no strings yet."""
    codes: dict[int, str] = {}
    fonts, styles = [], []
    for kind, body in records:
        if kind == _FORMAT:
            codes[int.from_bytes(body[:2], "little")] = _text(body, 2)
        elif kind == _FONT:
            fonts.append(body[2] & 8)
        elif kind == _STYLE:
            styles.append(unpack_from("<2xHH", body))
        elif kind == _CELL_STYLES:  # those above were named styles
            styles.clear()
    struck = {at for at, is_struck in enumerate(fonts) if is_struck}
    made = (sheets.style_of(codes.get(code, code), font in struck, day_0) for code, font in styles)
    return _Book([], dict(enumerate(made)), struck)


def _rows(data: bytes, book: _Book, hidden_columns: set[int]) -> Iterator[Row]:
    seen = sheets.GrowingRow()
    number, hidden, at = 0, False, -1
    calculated = cache(lambda: any(k == _FORMULA and any(b[8:16]) for k, b in _records(data)))
    for kind, body in _records(data):
        if kind in _CELLS:
            at, body = (at + 1, body) if kind in _SHORT else (unpack_from("<I", body)[0], body[4:])
            if (value := _value(_CELLS[kind], body[4:], book)) == 0 and kind == _FORMULA:
                value = sheets.formula_result("…", value, stale=False, any_result=calculated())
            if value != "" and at < MAX_COLUMNS:
                style = int.from_bytes(body[:3], "little")
                seen.put(at, value, book.styles.get(style, sheets.PLAIN))
        elif kind in (_ROW, _END_OF_ROWS):
            if seen.values:
                yield Row(number, seen.values, hidden, struck=seen.struck)
            if kind == _END_OF_ROWS:
                return
            index, flags = unpack_from("<I7xB", body)
            seen, number, hidden, at = sheets.GrowingRow(), index + 1, bool(flags & 16), -1
        elif kind == _COLUMNS:
            first, last, flags = unpack_from("<II8xB", body)
            hidden_columns.update(range(first, min(last + 1, MAX_COLUMNS)) if flags & 1 else ())
    if seen.values:
        raise ValueError  # cut short


def _value(kind: str, body: bytes, book: _Book) -> Any:
    if kind == "number":
        return unpack_from("<d", body)[0]
    if kind == "packed":  # a whole number, or a float's first 30 bits; perhaps in hundredths
        (bits,) = unpack_from("<i", body)
        number = unpack("<d", pack("<q", bits >> 2 << 34))[0]
        return (bits >> 2 if bits & 2 else number) / (100 if bits & 1 else 1)
    if kind == "shared":
        return book.strings[unpack_from("<I", body)[0]]
    if kind in ("text", "rich"):
        return _rich(body, book) if kind == "rich" else _text(body, 0)
    if kind == "blank":
        return ""
    return str(bool(body[0])) if kind == "truth" else sheets.error(body[0])
