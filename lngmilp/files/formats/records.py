"""JSON, and Python's rows, columns and data frames. The header is row 0."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, count, islice
from typing import Any

from lngmilp.errors import Fault, InputError, raise_any
from lngmilp.files.formats.table import (
    MAX_COLUMNS,
    MAX_KEPT_ROWS,
    MAX_ROWS,
    Row,
    Table,
    too_many_rows,
)

MAX_DEPTH = 64
INDEXES = {"(index of names)": "ship", "(index of times)": "arrival"}
"""The headers given to a data frame's index that has no name, and what it may then hold."""
_TOO_DEEP = f"over the limit of {MAX_DEPTH} levels of nesting"
_EXPECTED = "expected a path, rows (dicts) or columns (a dict of lists)"
_Pairs = Iterable[tuple[Any, Any]]
_SPACE = re.compile(r"[\s\ufeff\x1a\x1e]*")


def tables(name: str, data: bytes, encoding: str) -> list[Table]:
    """An array of objects, or one object a line. An object's arrays are like sheets."""
    if data.count(b"{") + data.count(b"[") > MAX_ROWS:  # before they fill the memory
        text = f"over the limit of {MAX_ROWS:,} objects and arrays; split it by period"
        raise InputError(Fault(text, name))
    table = partial(Table, separator=",", keyed=True)
    lines, values = zip(
        *listed(name, documents(name, data.decode(encoding, "replace"))), strict=True
    )
    if any(isinstance(value, list) for value in values):
        return [table(_rows(name, [x for v in values for x in (v if type(v) is list else [v])]))]
    if len(values) > 1:
        return [table(_rows(name, values, lines))]
    only = values[0]
    if all(isinstance(v, dict) and "".join(v).isdecimal() for v in only.values()):
        return [table(_from_columns(name, only.items()))]  # as pandas writes by default
    arrays = dict(_arrays(only))
    found = [table(_rows(name, array), path) for path, array in arrays.items() if array]
    found.append(table(_rows(name, [only])))  # a file of one line may be one call
    # An object of little more than empty arrays, such as {"calls": []}, is a log with no calls.
    if arrays and not any(arrays.values()) and len(only) <= 3 * len(arrays):
        found.append(table(_rows(name, [])))
    return found


def documents(name: str, text: str) -> Iterator[tuple[int, Any]]:
    """Each JSON value of a text, with its line."""

    def as_dict(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):  # json would keep the last, and say nothing
            counts = Counter(key for key, _ in pairs).items()
            raise_any(Fault(f"{k!r} is given twice; keep one", name) for k, n in counts if n > 1)
        return found

    # NaN and Infinity stay text, which is refused only where it is used.
    decoder = json.JSONDecoder(parse_constant=str, object_pairs_hook=as_dict)
    # Half of a surrogate pair could be neither printed nor saved.
    escape = r"\\\\|\\ud[89ab]..\\ud[c-f]..|(\\ud[89a-f]..)"
    if "\\ud" in text or "\\uD" in text:
        text = re.sub(escape, lambda m: r"\ufffd" if m[1] else m[0], text, flags=re.IGNORECASE)
    line, start, end = 1, 0, 0
    while (space := _SPACE.match(text, end)) and space.end() < len(text):
        line, start = line + text.count("\n", start, space.end()), space.end()
        try:
            value, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            where = f"{name}, line {error.lineno}, column {error.colno}"
            message = f"not valid JSON ({_cause(error)}); correct it, or export it again"
            raise InputError(Fault(message, where)) from None
        except RecursionError:
            raise InputError(Fault(_TOO_DEEP, name)) from None
        except InputError:
            raise
        except ValueError:
            raise InputError(Fault("a number has thousands of digits; correct it", name)) from None
        yield line, value


def _cause(error: json.JSONDecodeError) -> str:
    """For the usual slips of editing by hand, the parser says only what it expected."""
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos : error.pos + 3]
    # From Python 3.13 on, the parser names this one itself, in other words.
    if (before.endswith(",") and rest.startswith(("]", "}"))) or "trailing comma" in error.msg:
        return "a comma after the last item"
    if rest.startswith(("//", "/*", "#", "```")):
        return "a comment or a code fence, which JSON does not allow"
    return error.msg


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
    flat: list[Mapping[Any, Any]] = []
    for number, record in zip(numbers, records, strict=True):
        if not isinstance(record, Mapping):
            text = f"got {type(record).__name__}; expected an object with a call's columns"
            raise InputError(Fault(text, f"{name}, row {number}"))
        is_flat = {dict, list}.isdisjoint(map(type, record.values()))
        flat.append(record if is_flat else dict(_flattened(name, record.items(), "", 1)))
    headers = list(dict.fromkeys(chain.from_iterable(flat)))
    if len(headers) > MAX_COLUMNS:  # a long array, such as a ship's track, comes last
        headers.sort(key=lambda h: max(map(len, re.findall(r"\.\d+", str(h))), default=0))
    headers = headers[:MAX_COLUMNS] if records else ["ship", "arrival", "departure", "volume_m3"]
    yield Row(0, headers)
    yield from (Row(n, list(map(row.get, headers))) for n, row in zip(numbers, flat, strict=True))


def _flattened(name: str, pairs: _Pairs, path: str, depth: int) -> _Pairs:
    if depth > MAX_DEPTH:
        raise InputError(Fault(_TOO_DEEP, name))
    for key, value in pairs:
        header = f"{path}{key}" if path else key
        if isinstance(value, dict | list):
            inner = value.items() if isinstance(value, dict) else enumerate(value[:MAX_COLUMNS])
            yield from _flattened(name, inner, f"{header}.", depth + 1)
            if isinstance(value, dict) or not all(isinstance(item, str) for item in value):
                continue  # a list of texts, such as the names of assets, is also a cell
        yield header, value


def python_rows(name: str, calls: Any) -> Iterator[Row]:
    """Rows (mappings), columns (a mapping of sequences) or a data frame."""
    if not isinstance(calls, Mapping) and hasattr(type(calls), "columns"):
        return _from_columns(name, _frame_columns(name, calls))
    if isinstance(calls, Mapping):
        return _from_columns(name, calls.items())
    rows = listed(name, calls) if isinstance(calls, Iterable) else [calls]
    for row in rows:
        if not isinstance(row, Mapping):
            raise InputError(Fault(f"got {type(row).__name__}; {_EXPECTED}", name))
    return _rows(name, rows)


def _frame_columns(name: str, frame: Any) -> _Pairs:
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


def _from_columns(name: str, pairs: _Pairs) -> Iterator[Row]:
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
    return map(Row, count(), chain([headers], zip(*columns, strict=True)))


def listed(name: str, values: Iterable[Any]) -> list[Any]:
    """The items of what may be endless."""
    if len(items := list(islice(values, MAX_KEPT_ROWS + 1))) > MAX_KEPT_ROWS:
        raise too_many_rows(name, MAX_KEPT_ROWS)
    return items
