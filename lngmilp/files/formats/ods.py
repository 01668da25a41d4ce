"""OpenDocument spreadsheets, as LibreOffice saves them."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple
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
_COMMAS = {1e3: ",", 1e6: ",,", 1e9: ",,,"}
_LONGEST_GAP = 1000
"""A run of spaces is stored as a count, which could outgrow any limit."""


class _Book(NamedTuple):
    styles: dict[str, sheets.Style]
    struck: dict[str, bool]
    """For each style that says so, whether its text is struck out."""
    hidden: set[str]
    """The styles that hide a sheet."""
    as_excel: bool
    """Days before March 1900 count as in Excel. LibreOffice and OpenOffice start a day earlier."""


def tables(archive: ZipFile) -> list[Table]:
    """Each sheet. All are in one part, which is cut up so that each can be read alone."""
    xml = part(archive, "content.xml")
    root = re.search(rb"<((?:\w+:)?document-content)\s[^>]*>", xml)
    assert root

    def alone(piece: bytes) -> bytes:
        return b"%s%s</%s>" % (root[0], piece, root[1])

    own = re.search(rb"<(\w+:|)automatic-styles>.*?</\1automatic-styles>", xml, re.DOTALL)
    parts = [part(archive, "styles.xml")] if "styles.xml" in archive.namelist() else []
    meta = part(archive, "meta.xml") if "meta.xml" in archive.namelist() else b""
    as_excel = not re.search(rb"generator>[^<]*(?:Libre|Open|Star|Collabora_?)Office", meta)
    book = _book([*parts, alone(own[0] if own else b"")], as_excel)
    found = []
    for start, following in pairwise([*_SHEET.finditer(xml), None]):
        assert start
        close = b"</%stable>" % start[1]
        end = xml.rindex(close, start.end(), following.start() if following else None)
        sheet = attributes(fromstring(alone(start[0] + close))[0])
        columns: set[int] = set()
        rows = _rows(alone(xml[start.end() : end]), book, columns)
        found.append(Table(rows, sheet["name"], sheet.get("style-name") in book.hidden, columns))
    return found


def _book(parts: list[bytes], as_excel: bool) -> _Book:
    codes, links, parents, struck, hidden = {}, {}, {}, {}, set()
    for style in (style for xml in parts for style in elements(xml, "style", "number-style")):
        own = attributes(style)
        name = own.get("name", "")
        if local(style.tag) == "number-style":
            codes[name] = "".join(map(_code, style))
        parents[name] = own.get("parent-style-name", "")
        links[name] = own.get("data-style-name") or parents[name]
        looks = {key: value for child in style for key, value in attributes(child).items()}
        if looks.get("display") == "false":
            hidden.add(name)
        if line := looks.get("text-line-through-style") or looks.get("text-line-through-type"):
            struck[name] = line != "none"
    for name, link in links.items():  # a style comes after those that it builds on
        codes.setdefault(name, codes.get(link, ""))
        if parents[name] in struck:
            struck.setdefault(name, struck[parents[name]])
    styles = {name: sheets.style_of(code, struck.get(name, False)) for name, code in codes.items()}
    return _Book(styles, struck, hidden, as_excel)


def _code(piece: Element) -> str:
    """A piece of a number's format, as Excel would write it."""
    if local(piece.tag) != "number":
        return f'"{piece.text}"' if piece.text else ""
    own = attributes(piece)
    digits = "0" * min(int(own.get("min-integer-digits", 1)), 9)
    for text in piece:
        digits = f'{digits[:-2] or 0}"{text.text}"00'
    code = f"{digits}.{'0' * min(int(own.get('decimal-places', 0)), 9)}".removesuffix(".")
    return code + _COMMAS.get(float(own.get("display-factor", 1)), "")


def _rows(xml: bytes, book: _Book, hidden_columns: set[int]) -> Iterator[Row]:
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
        seen = sheets.GrowingRow()
        places = range(0)
        for cell in row:
            at, value = places.stop, _stored(cell, book)
            if not value and (formula := cell.get(_TABLE + "formula")):
                text = formula.partition("=")[2]
                value = sheets.formula_result(text, value, stale=False, any_result=calculated)
            name = cell.get(_TABLE + "style-name") or style or "".join(column_styles[at : at + 1])
            places = _places(at, cell)
            for place in places if value not in (None, "") else ():
                seen.put(place, value, book.styles.get(name, sheets.PLAIN))
            high = int(cell.get(_TABLE + "number-rows-spanned", 1))
            if high * (wide := int(cell.get(_TABLE + "number-columns-spanned", 1))) > 1:
                merges.append(Merge(number, number + high - 1, at, at + wide - 1))
        values, count = seen.values, int(row.get(_TABLE + "number-rows-repeated", 1))
        for repeat in range(number, number + count) if values else ():
            merges = sheets.covering(Row(repeat, values), merges) if merges else merges
            yield Row(repeat, values, hidden, tuple(merges), seen.struck)
        number += count


def _places(first: int, element: Element) -> range:
    return range(
        first, min(first + int(element.get(_TABLE + "number-columns-repeated", 1)), MAX_COLUMNS)
    )


def _stored(cell: Element, book: _Book) -> Any:
    kind = cell.get(_OFFICE + "value-type")
    if kind in ("float", "currency", "percentage") and (text := cell.get(_OFFICE + "value")):
        return float(text)
    lines = [line for line in cell if local(line.tag) == "p"]  # not a comment's
    if kind in ("date", "time") and (text := cell.get(f"{_OFFICE}{kind}-value")):
        moment = sheets.iso_moment(text, as_excel=book.as_excel)
        shown = "".join(piece for line in lines for piece in line.itertext())
        # A length shown as 24:00 or more settles from which day it is counted.
        if (span := re.fullmatch(r"((\d{2,4}):\d\d)(?::\d\d)?", shown)) and int(span[2]) >= 24:
            other = sheets.iso_moment(text, as_excel=not book.as_excel)
            moment = other if str(other).startswith(span[1]) else moment
        # Midnight is stored as a date alone, so only what is shown tells the two apart.
        timed = ":" in shown
        return moment if timed or not isinstance(moment, str) else moment.removesuffix(" 00:00:00")
    if kind == "boolean":
        return str(cell.get(_OFFICE + "boolean-value") == "true")
    if not lines:
        return cell.get(_OFFICE + "string-value", "" if kind == "string" else None)
    runs = [run for line in lines for run in (("\n", None), *_runs(line, book, None))][1:]
    plain = all(struck is None for _, struck in runs)
    return "".join([text for text, _ in runs]) if plain else sheets.Runs(runs)


def _runs(element: Element, book: _Book, struck: bool | None) -> Iterator[tuple[str, bool | None]]:
    own = attributes(element)
    struck = book.struck.get(own.get("style-name", ""), struck)
    if (tag := local(element.tag)) == "s":
        yield " " * min(int(own.get("c", 1)), _LONGEST_GAP), struck
    else:
        yield {"tab": "\t", "line-break": "\n"}.get(tag, element.text or ""), struck
    for child in element:
        yield from _runs(child, book, struck)
        yield child.tail or "", struck
