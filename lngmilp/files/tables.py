"""CSV, workbooks and Python data as numbered rows, before anything is known of their columns."""

import csv
import io
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any

from lngmilp.errors import Fault, InputError
from lngmilp.files.port import Port
from lngmilp.files.text import doubt, find_encoding, read_bytes
from lngmilp.files.workbook import open_workbook

MAX_ROWS = 5_000_000
MAX_KEPT_ROWS = 1_000_000
MAX_ROW_LENGTH = 1_000_000
Row = tuple[int, Sequence[Any]]

_FOREIGN = {
    rb"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook",
    rb"%PDF": "a PDF",
    rb"\x1f\x8b|7z\xbc\xaf|Rar!|\xfd7zXZ": "a packed file",
    rb"(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": "HTML or XML",
}


@dataclass(frozen=True)
class Table:
    """One way to see the input as rows: a sheet of a workbook, or text split at one separator."""

    name: str
    rows: Iterator[Row]
    separator: str | None = None
    sheet: str | None = None
    warnings: tuple[str, ...] = ()
    unfinished: bool = False
    """The text has no line end after its last row."""
    from_text: bool = False


@contextmanager
def open_tables(calls: Any, port: Port, most_calls: int) -> Iterator[list[Table]]:
    """Every table that the calls might be."""
    if not isinstance(calls, str | os.PathLike) and not callable(getattr(calls, "read", 0)):
        yield [Table("calls", _python_rows(calls), ",")]
        return
    name, data = read_bytes(calls)
    if data.startswith(b"PK\x03\x04"):
        most_rows = MAX_ROWS if port.keep or port.demand else most_calls + 1000
        with open_workbook(name, data, port.sheet, most_rows) as sheets:
            yield [
                Table(f"{name}, sheet {title!r}", _limited(rows, name), sheet=title)
                for title, rows in sheets.items()
            ]
        return
    for start, kind in _FOREIGN.items():
        if re.match(start, data[:1000], re.IGNORECASE):
            raise InputError(Fault(f"this is {kind}; save the table as CSV or .xlsx", name))
    yield _text_tables(name, data, port)


def _too_many_rows(name: str, most: int = MAX_ROWS) -> InputError:
    return InputError(Fault(f"over the limit of {most:,} rows; split it by period", name))


def _limited(rows: Iterator[Row], name: str) -> Iterator[Row]:
    yield from islice(rows, MAX_ROWS)
    if next(rows, None):
        raise _too_many_rows(name)


def _text_tables(name: str, data: bytes, port: Port) -> list[Table]:
    lists = [*port.columns.values(), *port.keep.values(), *(r.ship_types for r in port.demand)]
    words = [*port.keep, *(word for words in lists for word in words or ())]
    encoding, guessed = find_encoding(
        data, name, port.spelling.get("encoding"), words, port.blank.timezone
    )
    if max(data.count(b"\n"), data.count(b"\r")) > MAX_ROWS:
        raise _too_many_rows(name)

    def text() -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(data), encoding, "replace", newline="")

    remedy = 'set encoding = "cp1250" or the like in the port file'
    warnings = (f"{name}: {doubt(data, encoding, remedy)}",) if guessed else ()
    declared = re.match(r'\ufeff*"?sep=(.)', text().readline(100), re.IGNORECASE)
    unfinished = not data[-4:].rstrip(b"\0\x1a").endswith((b"\n", b"\r"))
    return [
        Table(name, _csv_rows(name, text().readline, mark), mark, None, warnings, unfinished, True)
        for mark in (declared[1] if declared and declared[1] not in '"\r' else ",;\t|")
    ]


def _csv_rows(name: str, readline: Callable[[int], str], separator: str) -> Iterator[Row]:
    """Rows, each numbered by its first line."""
    number, length = 1, 0
    record: list[str] = []

    def lines() -> Iterator[str]:
        nonlocal length
        while line := readline(MAX_ROW_LENGTH + 1):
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
            if length > min(MAX_ROW_LENGTH, csv.field_size_limit()):
                raise InputError(Fault("too long for a row of a table", where)) from None
            cells = next(csv.reader(record, delimiter=separator, skipinitialspace=True))
        if any(cells):
            yield number, cells
        number, length = number + len(record), 0
        record.clear()


def _python_rows(calls: Any) -> Iterator[Row]:
    """Rows (mappings), columns (a mapping of sequences) or a data frame. The header is row 0."""
    expected = "expected a path, rows (dicts) or columns (a dict of lists)"
    if not isinstance(calls, Mapping) and hasattr(calls, "columns"):
        calls = {header: calls[header] for header in calls.columns}
    if isinstance(calls, Mapping):
        columns = {}
        for header, values in calls.items():
            if isinstance(values, str | bytes) or not isinstance(values, Iterable):
                raise InputError(Fault(f"got one value; {expected}", "calls", str(header)))
            # pandas' to_dict() gives each column as a mapping from index to value.
            columns[header] = _listed(values.values() if isinstance(values, Mapping) else values)
        if len({len(values) for values in columns.values()}) > 1:
            lengths = ", ".join(f"{header!r} has {len(v):,}" for header, v in columns.items())
            raise InputError(Fault(f"the columns differ in length: {lengths}", "calls"))
        return enumerate([list(columns), *zip(*columns.values(), strict=True)])
    rows = _listed(calls) if isinstance(calls, Iterable) else [calls]
    for row in rows:
        if not isinstance(row, Mapping):
            raise InputError(Fault(f"got {type(row).__name__}; {expected}", "calls"))
    headers = list({header: None for row in rows for header in row})
    if not rows:
        headers = ["ship", "arrival", "departure", "volume_m3"]
    return enumerate([headers, *([row.get(header) for header in headers] for row in rows)])


def _listed(values: Iterable[Any]) -> list[Any]:
    if len(listed := list(islice(values, MAX_KEPT_ROWS + 1))) > MAX_KEPT_ROWS:
        raise _too_many_rows("calls", MAX_KEPT_ROWS)
    return listed
