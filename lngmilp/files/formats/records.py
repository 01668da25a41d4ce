"""JSON, and Python's rows, columns and data frames. The header is row 0."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

from lngmilp.errors import Fault, InputError
from lngmilp.files.formats.table import MAX_COLUMNS, MAX_KEPT_ROWS, Row, Table, too_many_rows
from lngmilp.files.text import without_repeats

MAX_DEPTH = 64
INDEXES = {"(index of names)": "ship", "(index of times)": "arrival"}
"""The headers given to a data frame's index that has no name, and what it may then hold."""
_TOO_DEEP = f"over the limit of {MAX_DEPTH} levels of nesting; expected an array of objects"
_EXPECTED = "expected a path, rows (dicts) or columns (a dict of lists)"
_SPACE = re.compile(r"[\s\ufeff\x1a\x1e]*")


def tables(name: str, data: bytes, encoding: str) -> list[Table]:
    """An array of objects, or one object a line. An object's arrays are like sheets."""
    documents = dict(_documents(name, data.decode(encoding, "replace")))
    if len(documents) > 1 or not isinstance(only := next(iter(documents.values())), dict):
        items = list(chain.from_iterable(v if type(v) is list else [v] for v in documents.values()))
        by_line = not any(type(document) is list for document in documents.values())
        numbers = [line for line, _ in documents] if by_line else range(1, len(items) + 1)
        return [Table(_rows(name, items, numbers), separator=",")]
    arrays = dict(_arrays(only))
    found = [Table(_rows(name, a), path, separator=",") for path, a in arrays.items() if a]
    # A file of one line may be one call, with arrays of its own.
    if sum(map(len, arrays.values())) <= MAX_COLUMNS:
        found.append(Table(_rows(name, [only]), separator=","))
    if arrays and not any(arrays.values()) and len(only) <= 3 * len(arrays):
        found.append(Table(_rows(name, []), separator=","))
    return found


def _documents(name: str, text: str) -> Iterator[tuple[tuple[int, int], Any]]:
    """Each JSON value of a text, by its line and its place."""
    # NaN and Infinity stay text, which is refused only in a column that is used.
    decoder = json.JSONDecoder(
        parse_int=float, parse_constant=str, object_pairs_hook=without_repeats(name)
    )
    # Half of a surrogate pair could be neither printed nor saved.
    escape = r"\\\\|\\ud[89ab]..\\ud[c-f]..|(\\ud[89a-f]..)"
    if "\\ud" in text or "\\uD" in text:
        text = re.sub(escape, lambda m: r"\ufffd" if m[1] else m[0], text, flags=re.IGNORECASE)
    line, start, end, count = 1, 0, 0, 0
    while (space := _SPACE.match(text, end)) and space.end() < len(text):
        line, start = line + text.count("\n", start, space.end()), space.end()
        try:
            value, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            where = f"{name}, line {error.lineno}, column {error.colno}"
            message = f"not valid JSON ({error.msg}); correct it, or export it again"
            raise InputError(Fault(message, where)) from None
        except RecursionError:
            raise InputError(Fault(_TOO_DEEP, name)) from None
        if (count := count + 1) > MAX_KEPT_ROWS:
            raise too_many_rows(name, MAX_KEPT_ROWS)
        yield (line, start), value


def _arrays(holder: dict[str, Any], path: str = "", depth: int = 0) -> Iterator[tuple[str, Any]]:
    """The arrays of objects in an object, by their paths."""
    for key, value in holder.items():
        if isinstance(value, dict) and depth < MAX_DEPTH:
            yield from _arrays(value, f"{path}{key}.", depth + 1)
        elif isinstance(value, list) and (not value or any(type(v) is dict for v in value)):
            yield path + key, value


def _rows(name: str, records: Sequence[Any], numbers: Sequence[int] = ()) -> Iterator[Row]:
    """A header with the path of every value, and a row for each record."""
    if len(records) > MAX_KEPT_ROWS:
        raise too_many_rows(name, MAX_KEPT_ROWS)
    numbers = numbers or range(1, len(records) + 1)
    flat: list[dict[Any, Any]] = []
    for number, record in zip(numbers, records, strict=True):
        if not isinstance(record, Mapping):
            text = f"got {type(record).__name__}; expected an object with a call's columns"
            raise InputError(Fault(text, f"{name}, row {number}"))
        flat.append({})
        _flatten(name, record.items(), flat[-1], "", 1)
    headers = list(dict.fromkeys(chain.from_iterable(flat)))
    if len(headers) > MAX_COLUMNS:  # a long array, such as a ship's track, comes last
        headers.sort(key=lambda h: max(map(len, re.findall(r"\.\d+", str(h))), default=0))
    headers = headers[:MAX_COLUMNS] if records else ["ship", "arrival", "departure", "volume_m3"]
    yield Row(0, headers)
    yield from (Row(n, list(map(row.get, headers))) for n, row in zip(numbers, flat, strict=True))


def _flatten(
    name: str, pairs: Iterable[tuple[Any, Any]], into: dict[Any, Any], path: str, depth: int
) -> None:
    if depth > MAX_DEPTH:
        raise InputError(Fault(_TOO_DEEP, name))
    for key, value in pairs:
        header = f"{path}{key}" if path else key
        if isinstance(value, dict):
            _flatten(name, value.items(), into, f"{header}.", depth + 1)
        elif isinstance(value, list):
            _flatten(name, enumerate(value[:MAX_COLUMNS]), into, f"{header}.", depth + 1)
            if all(isinstance(item, str) for item in value):  # such as the names of assets
                into[header] = value
        else:
            into[header] = value


def python_table(name: str, calls: Any) -> Table:
    """Rows (mappings), columns (a mapping of sequences) or a data frame."""
    if not isinstance(calls, Mapping) and hasattr(type(calls), "columns"):
        return _from_columns(name, _frame_columns(name, calls))
    if isinstance(calls, Mapping):
        return _from_columns(name, calls.items())
    rows = listed(name, calls) if isinstance(calls, Iterable) else [calls]
    for row in rows:
        if not isinstance(row, Mapping):
            raise InputError(Fault(f"got {type(row).__name__}; {_EXPECTED}", name))
    return Table(_rows(name, rows), separator=",")


def _frame_columns(name: str, frame: Any) -> list[tuple[Any, Any]]:
    """The columns of pandas, polars, Arrow or Dask, and those that a pandas index holds."""
    try:
        for lazy in ("collect", "compute"):
            frame = getattr(frame, lazy)() if hasattr(type(frame), lazy) else frame
        if hasattr(type(frame), "to_pydict"):
            return list(frame.to_pydict().items())
        if not hasattr(type(frame), "index"):
            return [(header, frame[header]) for header in frame.columns]
        columns, headers = list(frame.items()), set(frame.columns)
        for level, header in enumerate(frame.index.names):
            values = frame.index.get_level_values(level)
            if header is None and values.dtype.kind not in "iuf":
                header = list(INDEXES)[values.dtype.kind == "M"]
            if header is not None and header not in headers:
                columns.append((header, values))
        return columns
    except Exception as error:  # a lazy frame's query runs only now, and may fail in any way
        raise InputError(Fault(f"the data frame cannot be read: {error}", name)) from error


def _from_columns(name: str, pairs: Iterable[tuple[Any, Any]]) -> Table:
    headers, columns = [], []
    for header, values in pairs:
        if isinstance(values, str | bytes) or not isinstance(values, Iterable):
            raise InputError(Fault(f"got one value; {_EXPECTED}", name, str(header)))
        headers.append(header)
        # pandas' to_dict() gives each column as a mapping from index to value.
        columns.append(listed(name, values.values() if isinstance(values, Mapping) else values))
    if len(set(map(len, columns))) > 1:
        lengths = ", ".join(f"{h!r} has {len(c):,}" for h, c in zip(headers, columns, strict=True))
        raise InputError(Fault(f"the columns differ in length: {lengths}", name))
    rows = enumerate(chain([headers], zip(*columns, strict=True)))
    return Table((Row(*row) for row in rows), separator=",")


def listed(name: str, values: Iterable[Any]) -> list[Any]:
    """The items of what may be endless."""
    if len(items := list(islice(values, MAX_KEPT_ROWS + 1))) > MAX_KEPT_ROWS:
        raise too_many_rows(name, MAX_KEPT_ROWS)
    return items
