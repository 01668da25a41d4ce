"""Tell each file's format by its content, and hold all the files together to the limits."""

import io
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from lngmilp.errors import Fault, InputError
from lngmilp.files.formats import delimited, ods, records, xls, xlsb, xlsx
from lngmilp.files.formats.package import related
from lngmilp.files.formats.table import Row, Table
from lngmilp.files.text import MAX_BYTES, TOO_BIG, Hints, doubt, find_encoding, read_bytes

_ZIP, _OLD_EXCEL = b"PK\x03\x04", (b"\xd0\xcf\x11\xe0", b"\x09\x04\x06\x00", b"\x09\x08\x10\x00")
_JSON = re.compile(r'[\s\ufeff\x1e]*(?:\[\s*[\[{]|\[\s*\]\s*$|\{\s*["}])')
_JSON_NAMES = (".json", ".jsonl", ".ndjson")
_FOREIGN = {
    rb"%PDF": "a PDF",
    rb"\x1f\x8b|7z\xbc\xaf|Rar!|\xfd7zXZ": "a packed file",
    rb"PAR1": "a Parquet file",
    rb"(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table|meta|style|div)": "HTML or XML",
}
_SAVE = "save the table as CSV or .xlsx"


@dataclass(frozen=True)
class Opened:
    """A file, or some Python data, and every table that it may hold."""

    name: str
    tables: list[Table]
    warnings: Sequence[str] = ()
    is_workbook: bool = False


def sources(calls: Any) -> list[Any]:
    """The files and data frames that `calls` stands for. A list of rows is one source."""
    if not _is_source(calls) and isinstance(calls, Iterable) and not isinstance(calls, Mapping):
        items = records.listed("calls", calls)
        return items if items and all(map(_is_source, items)) else [items]
    return [calls]


def _is_file(value: Any) -> bool:
    return isinstance(value, str | os.PathLike) or callable(getattr(value, "read", None))


def _is_source(value: Any) -> bool:
    return _is_file(value) or hasattr(type(value), "columns")


def open_all(given: Sequence[Any], hints: Callable[[str], Hints]) -> Iterator[Opened]:
    """Each source in turn, once their sizes are known to be within the limit."""
    _refuse_repeats(given)
    contents, size = [], 0
    for number, source in enumerate(given, 1):
        data = None
        name = f"calls {number}" if len(given) > 1 else "calls"
        if _is_file(source):
            name, data = read_bytes(source)
            if (size := size + (own := _unpacked_size(name, data))) > MAX_BYTES:
                what = "unpacked, the workbook is" if own == size else "together, the files are"
                raise InputError(Fault(f"{what} {TOO_BIG}", name))
        contents.append((name, data))
    for source, (name, data) in zip(given, contents, strict=True):
        if data is None:
            yield Opened(name, [Table(records.python_rows(name, source), separator=",")])
        elif data.startswith((_ZIP, *_OLD_EXCEL)):
            yield Opened(name, _sheets(name, data), is_workbook=True)
        else:
            yield _text(name, data, hints(name))


def _refuse_repeats(given: Sequence[Any]) -> None:
    seen = set()
    for source in given:
        same: object = id(source)
        if isinstance(source, str | os.PathLike):
            with suppress(OSError, ValueError):
                same = os.path.normcase(Path(source).resolve())
        if same in seen:
            text = "given twice, which would double its calls; give it once"
            raise InputError(Fault(text, str(source) if _is_file(source) else "calls"))
        seen.add(same)


def _unpacked_size(name: str, data: bytes) -> int:
    if not data.startswith(_ZIP):
        return len(data)
    with _damage_refused(name):
        # zipfile never unpacks more than a part declares, so this sum cannot be cheated.
        return max(len(data), sum(part.file_size for part in ZipFile(io.BytesIO(data)).infolist()))


def _text(name: str, data: bytes, hints: Hints) -> Opened:
    for start, kind in _FOREIGN.items():
        if re.match(start, data[:1000], re.IGNORECASE):
            raise InputError(Fault(f"this is {kind}, whatever its name; {_SAVE}", name))
    encoding, guessed = find_encoding(data, name, hints)
    remedy = 'set encoding = "cp1250" or the like in the port file'
    warnings = [f"{name}: {doubt(data, encoding, remedy)}"] if guessed else []
    head = data[:4096].decode(encoding, "ignore")
    named = name.lower().endswith(_JSON_NAMES) and re.search(r"(?m)^\s*[\[{]", head)
    reader = records if named or _JSON.match(head) else delimited
    return Opened(name, reader.tables(name, data, encoding), warnings)


def _sheets(name: str, data: bytes) -> list[Table]:
    def guarded(rows: Iterator[Row]) -> Iterator[Row]:
        with _damage_refused(name):
            yield from rows

    with _damage_refused(name):
        return [replace(table, rows=guarded(table.rows)) for table in _workbook(name, data)]


def _workbook(name: str, data: bytes) -> list[Table]:
    if not data.startswith(_ZIP):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError(Fault("the workbook has a password; save a copy without one", name))
        return xls.tables(data)
    archive = ZipFile(io.BytesIO(data))
    names = {part.replace("\\", "/").lstrip("/") for part in archive.namelist()}
    if "content.xml" in names or "encrypted-package" in names:
        return ods.tables(archive)
    main = related(archive, "").get("officeDocument", "") if "_rels/.rels" in names else ""
    if not main or main.startswith(("word/", "ppt/")):
        raise InputError(Fault(f"this is a packed file, but no workbook; {_SAVE}", name))
    return (xlsb.tables if main.endswith(".bin") else xlsx.tables)(archive, main)


@contextmanager
def _damage_refused(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception:  # zipfile, zlib, expat, struct and xlrd raise every kind for a damaged file
        text = "the workbook is damaged or cut short, or has a password; save it again without one"
        raise InputError(Fault(text, name)) from None
