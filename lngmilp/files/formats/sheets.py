"""What all workbooks share: a cell is what its style shows, and cells may be merged."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any, NamedTuple

from lngmilp.files.formats.table import Formula, Merge, Row
from lngmilp.files.values.cells import Cell, Padded, Scaled, text_of, to_cell

DAY_0 = datetime(1899, 12, 30)
DAY_0_OF_1904 = datetime(1904, 1, 1)
_EXCEL_DAY_0 = datetime(1899, 12, 31)
_AFTER_FALSE_LEAP_DAY = datetime(1900, 3, 1)
"""Excel takes 1900 for a leap year, so that the two counts of days agree from here on."""
Shown = Callable[[float], Cell]
# A workbook gives only the number of a built-in format. From 27 on they are East Asian and Thai.
_DATES = (*range(14, 23), *range(27, 37), 45, 47, *range(50, 59), *range(71, 79), 80, 81)
_BUILT_IN = dict.fromkeys(_DATES, "d h") | dict.fromkeys((14, 15, 16, 17, 31), "d")
_BUILT_IN |= {46: "[h]", 79: "[h]"}
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[(?!(?:h+|m+|s+)\])[^\]]*\]')
_UNIT = re.compile(r"m?t|tonnes?|kg|d|days?|min|minutes|.*(?:/|per )(?:d|day|min)")


class Style(NamedTuple):
    """What a cell's number format and font say of its value."""

    shown: Shown = float
    struck: bool = False
    date_alone: bool = False
    """It shows a date without a time of day."""


PLAIN = Style()


class Runs(tuple[tuple[str, bool | None], ...]):
    """A text in pieces, each with whether it is struck out. None means as the cell's font says."""


class GrowingRow:
    """The values of a row as its user sees them, and the columns with text that is struck out."""

    def __init__(self) -> None:
        self.values: list[Any] = []
        self.struck: list[tuple[int, bool]] = []

    def put(self, at: int, value: Any, style: Style) -> None:
        struck = style.struck
        if type(value) is float:
            value = style.shown(value)
        elif type(value) is Runs:
            whole = "".join(text for text, _ in value)
            rest = "".join(text for text, own in value if not (struck if own is None else own))
            struck = not rest.strip()
            value = whole if struck else rest
            if value.strip() != whole.strip():
                self.struck.append((at, False))
        if style.date_alone and type(value) is str:
            value = value.removesuffix(" 00:00:00")
        if struck and value not in (None, ""):
            self.struck.append((at, True))
        put(self.values, at, value)


def in_fonts(text: str, fonts: Sequence[tuple[int, int]], struck_fonts: Collection[int]) -> Runs:
    """The runs of a text, from the place at which each font takes over."""
    changes = [(0, None), *((at, font in struck_fonts) for at, font in fonts), (len(text), None)]
    return Runs((text[start:end], struck) for (start, struck), (end, _) in pairwise(changes))


@lru_cache(maxsize=1024)
def style_of(code: str | int, struck: bool = False, day_0: datetime = DAY_0) -> Style:
    """The style with a number format, which is given by its code or its built-in number."""
    code = _BUILT_IN.get(code, "") if isinstance(code, int) else code[:300].lower()
    first = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', code)[0]
    signs, spelt = _LITERAL.sub("", first), _LITERAL.sub(r"\1\2", first).strip()
    signs = signs.replace("standard", "")
    date_alone = bool(re.search("[dy]", signs)) and not re.search("[hs]", signs)
    return Style(_shown(signs, spelt, day_0), struck, date_alone)


def _shown(signs: str, spelt: str, day_0: datetime) -> Shown:
    """What a number stands for. `signs` is its format without the literal text, `spelt` with it."""
    if re.search("[dmyhs]", signs):
        return partial(moment, day_0=day_0, elapsed="[" in signs)
    if commas := re.search(r"[0#?](,+)(?![,0#?])", signs):  # each shows a thousandth of the number
        return partial(Scaled.by, 1000.0 ** min(len(commas[1]), 4))
    if clock := re.fullmatch(r"[0#]{1,2}([:h.]?)[0#]{2} ?(?:h|hrs?|lt)?", spelt):
        if clock[1] and "." not in signs:
            return lambda n: f"{n // 100:02.0f}:{n % 100:02.0f}" if n >= 0 and n % 1 == 0 else n
        if spelt.startswith(("0000", "00.00")):
            return partial(Padded.by, "05.2f" if clock[1] else "04.0f")
    # A unit that may not be the column's is spelt out, so that it is checked as in any text.
    if unit := _UNIT.fullmatch(spelt.lstrip("#0,. ").removeprefix("general").strip()):
        return lambda n: f"{text_of(n)} {unit[0]}"
    return float


def moment(days: float, day_0: datetime = DAY_0, elapsed: bool = False) -> Cell:
    """A date or time cell, without the noise of a fraction of a day, which could cost a step."""
    if not 0 <= days < 2_900_000:
        return days
    span = timedelta(0, int(days * 86_400 + 0.5))
    # A time of 24:00 or more is one of the calendar's first days.
    if elapsed or days <= 61:
        return to_cell(span)
    return str(day) if (day := day_0 + span).year > 1911 else days  # 800 typed in a time cell


def iso_moment(text: str, *, as_excel: bool = True) -> Cell:
    """A date or time cell that is stored as ISO text.

    A time with no date may be stored on one of the calendar's first days. Excel counts those from
    31 December 1899, and LibreOffice from the day before.
    """
    if text[10:11] == "T" and len(text) == 19 and text > "1912":  # a shortcut for long files
        return text.replace("T", " ")
    if span := re.fullmatch(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?", text):
        parts = zip(span.groups("0"), (1, 24, 1440, 86_400), strict=True)
        days = sum(float(part) / per_day for part, per_day in parts)
        return moment(days, elapsed=days < 10_000)  # or else a date, shown as its time of day
    try:
        # A spreadsheet has no zones, so a Z means nothing.
        dated = f"{DAY_0:%F}T{text}" if text[2:3] == ":" else text
        day = datetime.fromisoformat(dated.removesuffix("Z"))
        day_0 = DAY_0_OF_1904 if day.year == DAY_0_OF_1904.year else DAY_0
        if as_excel and _EXCEL_DAY_0 <= day < _AFTER_FALSE_LEAP_DAY:
            day_0 = _EXCEL_DAY_0
        return moment((day - day_0) / timedelta(days=1), day_0)
    except (ValueError, TypeError):
        return text


def formula_result(text: str, stored: Any, *, stale: bool, any_result: bool) -> Any:
    """A formula's value. Programs that only write workbooks store nothing for it, or a 0.

    `stale` says that the workbook asks to be calculated when opened, and `any_result` that some
    formula in the sheet has a result other than 0.
    """
    if stored is None or (stale and not any_result and stored in (0, "")):
        return Formula(text)
    return Formula(text, stored) if stored == 0 and (stale or not any_result) else stored


def with_merges(rows: Iterable[Row], merges: Iterable[Merge]) -> Iterator[Row]:
    """The rows, each with the merged cells that reach it."""
    waiting, reaching = sorted(merges, reverse=True), list[Merge]()
    for row in rows:
        while waiting and waiting[-1].top <= row.number:
            reaching.append(waiting.pop())
        reaching = covering(row, reaching) if reaching else reaching
        yield row._replace(merges=tuple(reaching)) if reaching else row


def covering(row: Row, merges: Iterable[Merge]) -> list[Merge]:
    """The merged cells that reach a row. The values hidden beneath them are erased from the row."""
    values: Any = row.values
    found: dict[int, Merge] = {}
    for merge in (merge for merge in merges if merge.bottom >= row.number):
        if starts := merge.top == row.number and merge.left < len(values):
            merge = merge._replace(value=values[merge.left])
        hidden = slice(merge.left + starts, merge.right + 1)
        values[hidden] = [""] * len(values[hidden])
        found[merge.left] = merge
    return list(found.values())


def put(values: list[Any], at: int, value: Any) -> None:
    """Set a cell of a row that is still growing."""
    if at < len(values):
        values[at] = value
    else:
        values += [*[""] * (at - len(values)), value]


def error(code: int) -> str:
    """What Excel shows for the code of an error."""
    return {7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}.get(code, "#N/A")
