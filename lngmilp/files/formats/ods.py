"""OpenDocument spreadsheets, as LibreOffice saves them."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

from lngmilp.files.formats import sheets
from lngmilp.files.formats.package import attributes, elements, local, part
from lngmilp.files.formats.table import MAX_COLUMNS, Merge, Row, Table

_TABLE, _OFFICE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{n}:1.0}}" for n in ("table", "office")
)
_SHEET = re.compile(rb"""<(\w+:|)table\s(?:[^<>"]|"[^"]*")*(?<!/)>""")
_RESULT = re.compile(rb"""formula="[^"]*"[^<>]*value="(?!0?")""")
_LONGEST_GAP = 1000
"""A run of spaces is stored as a count, which could outgrow any limit."""


def tables(archive: ZipFile) -> list[Table]:
    """Each sheet. All are in one part, which is cut up so that each can be read alone."""
    xml = part(archive, "content.xml")
    root = re.search(rb"<((?:\w+:)?document-content)\s[^>]*>", xml)
    assert root

    def alone(piece: bytes) -> bytes:
        return b"%s%s</%s>" % (root[0], piece, root[1])

    own = re.search(rb"<(\w+:|)automatic-styles>.*?</\1automatic-styles>", xml, re.DOTALL)
    parts = [part(archive, "styles.xml")] if "styles.xml" in archive.namelist() else []
    formats, hidden = _styles([*parts, alone(own[0] if own else b"")])
    found = []
    for start, following in pairwise([*_SHEET.finditer(xml), None]):
        assert start
        close = b"</%stable>" % start[1]
        end = xml.rindex(close, start.end(), following.start() if following else None)
        sheet = attributes(fromstring(alone(start[0] + close))[0])
        columns: set[int] = set()
        rows = _rows(alone(xml[start.end() : end]), formats, columns)
        found.append(Table(rows, sheet["name"], sheet.get("style-name") in hidden, columns))
    return found


def _styles(parts: list[bytes]) -> tuple[dict[str, sheets.Shown], set[str]]:
    """Each cell style's format for plain numbers, and the styles that hide a sheet."""
    codes, links, hidden = {}, {}, set()
    for style in (style for xml in parts for style in elements(xml, "style", "number-style")):
        own = attributes(style)
        name = own.get("name", "")
        if local(style.tag) == "number-style":
            codes[name] = "".join(map(_code, style))
        links[name] = own.get("data-style-name") or own.get("parent-style-name", "")
        if any(attributes(child).get("display") == "false" for child in style):
            hidden.add(name)
    for name, link in links.items():  # a style comes after those that it builds on
        codes.setdefault(name, codes.get(link, ""))
    return {name: sheets.shown_as(code) for name, code in codes.items()}, hidden


def _code(piece: Element) -> str:
    """A piece of a number's format, as Excel would write it."""
    if local(piece.tag) != "number":
        return f'"{piece.text}"' if piece.text else ""
    own = attributes(piece)
    digits = "0" * min(int(own.get("min-integer-digits", 1)), 9)
    for text in piece:
        digits = f'{digits[:-2] or 0}"{text.text}"00'
    return f"{digits}.{'0' * min(int(own.get('decimal-places', 0)), 9)}".removesuffix(".")


def _rows(xml: bytes, formats: dict[str, sheets.Shown], hidden_columns: set[int]) -> Iterator[Row]:
    number, calculated = 1, bool(_RESULT.search(xml))
    column_styles: list[str] = []
    merges: list[Merge] = []
    for row in elements(xml, "table-row", "table-column"):
        hidden = row.get(_TABLE + "visibility", "visible") != "visible"
        style = row.get(_TABLE + "default-cell-style-name", "")
        if local(row.tag) == "table-column":
            places = _places(len(column_styles), row)
            hidden_columns.update(places if hidden else ())
            column_styles += [style] * len(places)
            continue
        values: list[Any] = []
        places = range(0)
        for cell in row:
            at, value = places.stop, _stored(cell)
            if not value and (formula := cell.get(_TABLE + "formula")):
                text = formula.partition("=")[2]
                value = sheets.formula_result(text, value, asks=False, others=calculated)
            if type(value) is float:
                name = (
                    cell.get(_TABLE + "style-name") or style or "".join(column_styles[at : at + 1])
                )
                value = formats.get(name, float)(value)
            places = _places(at, cell)
            for place in places if value not in (None, "") else ():
                sheets.put(values, place, value)
            high = int(cell.get(_TABLE + "number-rows-spanned", 1))
            if high * (wide := int(cell.get(_TABLE + "number-columns-spanned", 1))) > 1:
                merges.append(Merge(number, number + high - 1, at, at + wide - 1))
        count = int(row.get(_TABLE + "number-rows-repeated", 1))
        for repeat in range(number, number + count) if values else ():
            merges = sheets.covering(Row(repeat, values), merges) if merges else merges
            yield Row(repeat, values, hidden, tuple(merges))
        number += count


def _places(first: int, element: Element) -> range:
    return range(
        first, min(first + int(element.get(_TABLE + "number-columns-repeated", 1)), MAX_COLUMNS)
    )


def _stored(cell: Element) -> Any:
    kind = cell.get(_OFFICE + "value-type")
    if kind in ("float", "currency", "percentage") and (text := cell.get(_OFFICE + "value")):
        return float(text)
    if kind in ("date", "time") and (text := cell.get(f"{_OFFICE}{kind}-value")):
        return sheets.iso_moment(text)
    if kind == "boolean":
        return str(cell.get(_OFFICE + "boolean-value") == "true")
    lines = [_text(line) for line in cell if local(line.tag) == "p"]  # not a comment's
    return "\n".join(lines) if lines else cell.get(_OFFICE + "string-value") or None


def _text(element: Element) -> str:
    if (tag := local(element.tag)) == "s":
        return " " * min(int(attributes(element).get("c", 1)), _LONGEST_GAP)
    own = {"tab": "\t", "line-break": "\n"}.get(tag, element.text or "")
    return own + "".join([_text(child) + (child.tail or "") for child in element])
