"""CSV, TSV and the like."""

import importlib.util
import io
import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from lngmilp.errors import Fault, InputError
from lngmilp.files.formats.table import MAX_ROWS, Row, Table, too_many_rows

MAX_ROW_LENGTH = 20_000_000
_QUOTED = '"(?:[^"]|"")*+"'


def tables(name: str, data: bytes, encoding: str) -> list[Table]:
    """The text split at each separator that it may have."""
    if max(data.count(b"\n"), data.count(b"\r")) > MAX_ROWS:
        raise too_many_rows(name)

    def text() -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(data), encoding, "replace", newline="")

    declared = re.match(r'\ufeff*"?sep=(.)', text().readline(100), re.IGNORECASE)
    cut = not data[-4:].rstrip(b"\0\x1a").endswith((b"\n", b"\r"))
    return [
        Table(_rows(name, text().readline, mark), separator=mark, from_text=True, unfinished=cut)
        for mark in (declared[1] if declared and declared[1] not in '"\r' else ",;\t|")
    ]


@cache
def _own_csv_module() -> Any:
    """A second instance of the module behind `csv`, which accepts long cells.

    `csv` refuses a cell over 131,072 characters, and a log's notes can be longer. The public way
    to raise that limit does so for the whole process, and so for the program that imports us.
    Each instance of `_csv` has its own limit. Only names that `csv` exports are used on it.
    """
    spec = importlib.util.find_spec("_csv")
    assert spec and spec.loader
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    module.field_size_limit(MAX_ROW_LENGTH)
    return module


def _unwrapped(cell: str) -> str:
    return cell[2:-1].replace('""', '"') if re.fullmatch(f"={_QUOTED}", cell) else cell


def _rows(name: str, readline: Callable[[int], str], separator: str) -> Iterator[Row]:
    """Rows, each numbered by its first line."""
    csv, number, length = _own_csv_module(), 1, 0
    record: list[str] = []
    # Exports write ="007" to keep a spreadsheet from changing a text. Cells in quotes are matched
    # too, so that nothing inside them is taken for such a formula.
    mark = re.escape(separator)
    quoted = re.compile(rf"(?<![^{mark}]) *(?:{_QUOTED}|=({_QUOTED})(?![^{mark}\r\n]))")

    def lines() -> Iterator[str]:
        nonlocal length
        while line := readline(MAX_ROW_LENGTH + 1):
            if '="' in line and not record:
                line = quoted.sub(lambda field: field[1] or field[0], line)
            record.append(line)
            if (length := length + len(line)) > MAX_ROW_LENGTH:
                raise csv.Error
            yield line

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            # Stray quotes within a line harm no other row. One left open swallows those below.
            where = f"{name}, row {number}"
            if len(record) > 1 or record[0].count('"') % 2:
                text = 'a quotation mark (") is never closed; close it or remove it'
                raise InputError(Fault(text, where)) from None
            if length > MAX_ROW_LENGTH:
                raise InputError(Fault("too long for a row of a table", where)) from None
            cells = next(csv.reader(record, delimiter=separator, skipinitialspace=True))
        if '=""' in record[0]:  # the same formula, as a quoted cell
            cells = [_unwrapped(cell) for cell in cells]
        if any(cells):
            yield Row(number, cells)
        number, length = number + len(record), 0
        record.clear()
