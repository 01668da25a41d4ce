"""Office Open XML workbooks (ECMA-376), Transitional or Strict: .xlsx and .xlsm."""

import re
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from lngmilp.files.formats import sheets
from lngmilp.files.formats.package import attributes, elements, local, part, related
from lngmilp.files.formats.table import MAX_COLUMNS, Merge, Row, Table

_TRUE = ("1", "true")
_MERGE = re.compile(rb"""mergeCell\s+ref=["']\$?([A-Z]+)\$?(\d+):\$?([A-Z]+)\$?(\d+)""")
_RESULT = re.compile(rb"(?:f>|[<:]f\s[^<>]*/>)\s*<(?:\w+:)?v>(?!0(?:\.0)?<|<)")
_ESCAPE = re.compile(r"(?:_x[0-9A-Fa-f]{4}_)+")


class _Book(NamedTuple):
    strings: list[str | sheets.Runs]
    styles: dict[str, sheets.Style]
    stale: bool
    """The workbook asks to be calculated when opened."""


def tables(archive: ZipFile, path: str) -> list[Table]:
    """Each sheet of the workbook whose main part is at `path`."""
    xml, links = part(archive, path), related(archive, path)
    settings = {k: v for e in elements(xml, "workbookPr", "calcPr") for k, v in e.items()}
    day_0 = sheets.DAY_0_OF_1904 if settings.get("date1904") in _TRUE else sheets.DAY_0
    book = _Book([], {}, settings.get("fullCalcOnLoad") in _TRUE)
    if "sharedStrings" in links:
        book.strings.extend(map(_text, elements(part(archive, links["sharedStrings"]), "si")))
    if "styles" in links:
        styles = _styles(part(archive, links["styles"]), day_0)
        book.styles.update({str(number): style for number, style in enumerate(styles)})
    found = []
    for sheet in map(attributes, elements(xml, "sheet")):
        if sheet.get("id") in links:
            columns: set[int] = set()
            rows = _sheet(archive, links[sheet["id"]], book, columns)
            hidden = sheet.get("state", "visible") != "visible"
            found.append(Table(rows, _unescaped(sheet["name"]), hidden, columns))
    return found


def _styles(xml: bytes, day_0: datetime) -> Iterator[sheets.Style]:
    """Each cell style."""
    lists = {local(e.tag): list(e) for e in elements(xml, "numFmts", "fonts", "cellXfs")}
    own = {int(e.attrib["numFmtId"]): e.get("formatCode", "") for e in lists.get("numFmts", ())}
    struck = {str(at) for at, font in enumerate(lists.get("fonts", ())) if _is_struck(font)}
    for style in lists.get("cellXfs", ()):
        number = int(style.get("numFmtId") or 0)
        yield sheets.style_of(own.get(number, number), style.get("fontId") in struck, day_0)


def _is_struck(font: Element) -> bool:
    return any(local(each.tag) == "strike" and each.get("val", "1") in _TRUE for each in font)


def _sheet(archive: ZipFile, path: str, book: _Book, hidden_columns: set[int]) -> Iterator[Row]:
    xml = part(archive, path)
    # Merged cells are listed below the rows, but needed with them.
    merges = [
        Merge(int(top), int(bottom), _column(left.decode()), _column(right.decode()))
        for left, top, right, bottom in _MERGE.findall(xml)
    ]
    yield from sheets.with_merges(_rows(xml, book, hidden_columns), merges)


def _rows(xml: bytes, book: _Book, hidden_columns: set[int]) -> Iterator[Row]:
    number, calculated = 0, None
    for row in elements(xml, "row", "col"):
        hidden = row.get("hidden") in _TRUE or row.get("ht") == "0"
        if "min" in row.attrib:
            last = min(int(row.attrib["max"]), MAX_COLUMNS)
            hidden_columns.update(range(int(row.attrib["min"]) - 1, last) if hidden else ())
            continue
        number, at = int(float(row.get("r") or number + 1)), -1
        seen = sheets.GrowingRow()
        for cell in row:
            place = cell.get("r")
            at = _column(place.rstrip("0123456789")) if place else at + 1
            if not len(cell) or at >= MAX_COLUMNS:
                continue
            value = _stored(cell, book)
            if local(cell[0].tag) == "f" and not value:
                calculated = bool(_RESULT.search(xml)) if calculated is None else calculated
                text = cell[0].text or ""
                value = sheets.formula_result(text, value, stale=book.stale, any_result=calculated)
            seen.put(at, value, book.styles.get(cell.get("s", "0"), sheets.PLAIN))
        if seen.values:
            yield Row(number, seen.values, hidden, struck=seen.struck)


def _stored(cell: Element, book: _Book) -> Any:
    kind = cell.get("t", "n")
    for child in cell:
        if (tag := local(child.tag)) == "is":
            return _text(child)
        if tag == "v" and kind == "str":
            return _unescaped(child.text or "")
        if tag != "v" or not (text := child.text):
            continue
        if kind == "s":
            return book.strings[int(text)]
        if kind == "d":
            return sheets.iso_moment(text)
        try:
            return float(text) if kind == "n" else str(text in _TRUE) if kind == "b" else text
        except ValueError:
            return text
    return None


@lru_cache(maxsize=MAX_COLUMNS)
def _column(letters: str) -> int:
    """A is 0, and AA is 26."""
    return sum((int(letter, 36) - 9) * 26**at for at, letter in enumerate(letters[:-5:-1])) - 1


def _text(string: Element) -> str | sheets.Runs:
    """A string, without the phonetic guide that Japanese has above it."""
    runs = []
    for run in (child for child in string if local(child.tag) != "rPh"):
        text = "".join([each.text or "" for each in run.iter() if local(each.tag) == "t"])
        fonts = [_is_struck(each) for each in run if local(each.tag) == "rPr"]
        runs.append((_unescaped(text), fonts[0] if fonts else None))
    return runs[0][0] if len(runs) == 1 and runs[0][1] is None else sheets.Runs(runs)


def _unescaped(text: str) -> str:
    """_x000D_ is a carriage return."""

    def characters(escapes: re.Match[str]) -> str:
        return bytes.fromhex(re.sub("[_x]", "", escapes[0])).decode("utf-16-be", "replace")

    return _ESCAPE.sub(characters, text) if "_x" in text else text
