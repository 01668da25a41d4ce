"""Office Open XML workbooks (ECMA-376), Transitional or Strict: .xlsx and .xlsm."""

import re
from collections.abc import Iterator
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
    strings: list[str]
    formats: dict[str, sheets.Shown]
    """By a cell's style."""
    asks: bool
    """It asks to be calculated when opened."""


def tables(archive: ZipFile, path: str) -> list[Table]:
    """Each sheet of the workbook whose main part is at `path`."""
    xml, links = part(archive, path), related(archive, path)
    settings = {k: v for e in elements(xml, "workbookPr", "calcPr") for k, v in e.items()}
    day_0 = sheets.DAY_0_OF_1904 if settings.get("date1904") in _TRUE else sheets.DAY_0
    book = _Book([], {}, settings.get("fullCalcOnLoad") in _TRUE)
    if "sharedStrings" in links:
        book.strings.extend(map(_text, elements(part(archive, links["sharedStrings"]), "si")))
    if "styles" in links:
        codes = enumerate(_format_codes(part(archive, links["styles"])))
        book.formats.update({str(style): sheets.shown_as(code, day_0) for style, code in codes})
    found = []
    for sheet in map(attributes, elements(xml, "sheet")):
        if sheet.get("id") in links:
            columns: set[int] = set()
            rows = _sheet(archive, links[sheet["id"]], book, columns)
            hidden = sheet.get("state", "visible") != "visible"
            found.append(Table(rows, _unescaped(sheet["name"]), hidden, columns))
    return found


def _format_codes(xml: bytes) -> list[str | int]:
    """Each cell style's number format. Fonts and the like are not looked at."""
    lists = {local(e.tag): [x.attrib for x in e] for e in elements(xml, "numFmts", "cellXfs")}
    own = {int(each["numFmtId"]): each.get("formatCode", "") for each in lists.get("numFmts", ())}
    numbers = (int(style.get("numFmtId") or 0) for style in lists.get("cellXfs", ()))
    return [own.get(number, number) for number in numbers]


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
        values: list[Any] = []
        for cell in row:
            place = cell.get("r")
            at = _column(place.rstrip("0123456789")) if place else at + 1
            if not len(cell) or at >= MAX_COLUMNS:
                continue
            value = _stored(cell, book)
            if local(cell[0].tag) == "f" and not value:
                calculated = bool(_RESULT.search(xml)) if calculated is None else calculated
                text = cell[0].text or ""
                value = sheets.formula_result(text, value, asks=book.asks, others=calculated)
            if type(value) is float:
                value = book.formats.get(cell.get("s", "0"), float)(value)
            sheets.put(values, at, value)
        if values:
            yield Row(number, values, hidden)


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


def _text(string: Element) -> str:
    """A string's runs, without the phonetic guide that Japanese has above them."""
    runs = (run for child in string if local(child.tag) != "rPh" for run in child.iter())
    return _unescaped("".join([run.text or "" for run in runs if local(run.tag) == "t"]))


def _unescaped(text: str) -> str:
    """_x000D_ is a carriage return."""

    def characters(escapes: re.Match[str]) -> str:
        return bytes.fromhex(re.sub("[_x]", "", escapes[0])).decode("utf-16-be", "replace")

    return _ESCAPE.sub(characters, text) if "_x" in text else text
