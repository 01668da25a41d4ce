"""The sheets of an .xlsx workbook as numbered rows."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, time, timedelta
from typing import Any

from lngmilp.errors import Fault, InputError, suggest
from lngmilp.files.text import MAX_BYTES, TOO_BIG, TOO_MANY_CALLS
from lngmilp.support.extras import require

# A formula whose result was never stored, as programs other than spreadsheets write them.
_UNCALCULATED = re.compile(rb'(?<!t="str")><f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
_FULL_ROW = re.compile(rb"</(?:v|is)></c></row>")
_QUIET = ("ignore", None, UserWarning, re.compile(r"openpyxl\."), 0)


@contextmanager
def open_workbook(
    name: str, data: bytes, sheet: str | None, most_rows: int
) -> Iterator[dict[str, Iterator[tuple[int, Sequence[Any]]]]]:
    """The rows of the sheet named, or else of every visible sheet, by title."""
    with _damage_refused(name), zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more than a part declares, so this sum cannot be cheated.
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            raise InputError(Fault(f"unpacked, the workbook is {TOO_BIG}", name))
        parts = [part for part in archive.namelist() if re.match(r"xl/worksheets/.*xml$", part)]
        if not parts:
            raise InputError(Fault("not an .xlsx workbook; save the table as CSV or .xlsx", name))
        # openpyxl can take a minute to open a long sheet, so count its rows without it.
        if min(len(_FULL_ROW.findall(archive.read(part))) for part in parts) > most_rows:
            raise InputError(Fault(TOO_MANY_CALLS, name))
        uncalculated = any(_UNCALCULATED.search(archive.read(part)) for part in parts)
    openpyxl = require("openpyxl")
    # openpyxl warns of styles that it drops. catch_warnings would undo other threads' filters.
    filters: Any = warnings.filters
    filters.insert(0, _QUIET)
    try:
        with _damage_refused(name):
            books = [
                openpyxl.load_workbook(
                    io.BytesIO(data), read_only=True, data_only=values, keep_links=False
                )
                for values in ([True, False] if uncalculated else [True])
            ]
        titles = [page.title for page in books[0].worksheets]
        if sheet is None:
            chosen = [t for t in titles if books[0][t].sheet_state == "visible"] or titles
        else:
            chosen = [t for t in titles if t.strip().casefold() == sheet.strip().casefold()]
        if not chosen:
            text = f"there is no sheet {sheet!r}; {suggest(sheet or '', titles)}"
            raise InputError(Fault(text, name, "sheet"))
        yield {title: _rows(name, books, title) for title in chosen}
    finally:
        with suppress(ValueError):
            filters.remove(_QUIET)


@contextmanager
def _damage_refused(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception:  # zipfile, zlib, expat and openpyxl raise every kind for a damaged file
        text = "the workbook is damaged or cut short; save it again as .xlsx or CSV"
        raise InputError(Fault(text, name)) from None


def _rows(name: str, books: Sequence[Any], title: str) -> Iterator[tuple[int, Sequence[Any]]]:
    """A sheet's values. A second book holds formulas, shown where they have no value."""
    with _damage_refused(name):
        for book in books:
            book[title].reset_dimensions()  # many programs state a wrong size
        versions = zip(*(book[title].iter_rows(values_only=True) for book in books), strict=True)
        for number, (values, *formulas) in enumerate(versions, 1):
            if formulas:
                values = [f if v is None else v for v, f in zip(values, formulas[0], strict=True)]
            filled = values.count(None) < len(values)
            yield number, [_whole_seconds(v, books[0].epoch) for v in values] if filled else ()


def _whole_seconds(value: Any, epoch: datetime) -> Any:
    """A time cell without the noise of a fraction of a day, which could cost a whole step."""
    if not isinstance(value, datetime | time | timedelta):
        return value
    if isinstance(value, time):
        value = datetime.combine(epoch, value) - epoch
    elif isinstance(value, datetime):
        # A time of 24:00 or more comes as one of the calendar's first days, and 800 typed in a
        # time cell as its 800th.
        first_day = max(epoch, datetime(1899, 12, 31))
        if value.year > 1911 or value < first_day:
            late = value.microsecond >= 500_000 and value.year < 9999
            return value.replace(microsecond=0) + timedelta(seconds=late)
        if value - first_day > timedelta(days=60):
            return (value - epoch) / timedelta(days=1)
        value -= first_day
    return timedelta(seconds=round(value.total_seconds()))
