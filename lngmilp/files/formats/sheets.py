"""What all workbooks share: a number is what its format shows, and cells may be merged."""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta
from functools import lru_cache, partial
from typing import Any

from lngmilp.files.formats.table import Formula, Merge, Row
from lngmilp.files.values.cells import Cell, Padded, text_of, to_cell

DAY_0 = datetime(1899, 12, 30)
DAY_0_OF_1904 = datetime(1904, 1, 1)
Shown = Callable[[float], Cell]
# A workbook gives only the number of a built-in format. From 27 on they are East Asian and Thai.
_DATES = (*range(14, 23), *range(27, 37), 45, 47, *range(50, 59), *range(71, 79), 80, 81)
_BUILT_IN = dict.fromkeys(_DATES, "d") | {46: "[h]", 79: "[h]"}
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[(?!(?:h+|m+|s+)\])[^\]]*\]')
_UNIT = re.compile(r"m?t|tonnes?|kg|d|days?|min|minutes|.*(?:/|per )(?:d|day|min)")


@lru_cache(maxsize=1024)
def shown_as(code: str | int, day_0: datetime = DAY_0) -> Shown:
    """What a number stands for under a format, which is given by its code or built-in number."""
    code = _BUILT_IN.get(code, "") if isinstance(code, int) else code[:300].lower()
    first = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', code)[0]
    signs, spelt = _LITERAL.sub("", first), _LITERAL.sub(r"\1\2", first).strip()
    if re.search("[dmyhs]", signs.replace("standard", "")):
        return partial(moment, day_0=day_0, elapsed="[" in signs)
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


def iso_moment(text: str) -> Cell:
    """A date or time cell that is stored as ISO text."""
    if text[10:11] == "T" and len(text) == 19 and text > "1912":  # a shortcut for long files
        return text.replace("T", " ")
    if span := re.fullmatch(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?", text):
        parts = zip(span.groups("0"), (1, 24, 1440, 86_400), strict=True)
        days = sum(float(part) / per_day for part, per_day in parts)
        return moment(days, elapsed=days < 10_000)  # or else a date, shown as its time of day
    try:
        # A spreadsheet has no zones, so a Z means nothing.
        day = datetime.fromisoformat(f"{DAY_0:%F}T" * (text[2:3] == ":") + text.removesuffix("Z"))
        return moment((day - DAY_0) / timedelta(days=1))
    except (ValueError, TypeError):
        return text


def formula_result(text: str, stored: Any, *, asks: bool, others: bool) -> Any:
    """A formula's value. Programs that only write workbooks store nothing for it, or a 0.

    `asks`: the workbook asks to be calculated when opened. `others`: some formula has a result.
    """
    if stored is None or (asks and not others and stored in (0, "")):
        return Formula(text)
    return Formula(text, stored) if stored == 0 and (asks or not others) else stored


def with_merges(rows: Iterable[Row], merges: Iterable[Merge]) -> Iterator[Row]:
    """The rows, each with the merged cells that reach it."""
    waiting, reaching = sorted(merges, reverse=True), list[Merge]()
    for row in rows:
        while waiting and waiting[-1].top <= row.number:
            reaching.append(waiting.pop())
        reaching = covering(row, reaching) if reaching else reaching
        yield row._replace(merges=tuple(reaching)) if reaching else row


def covering(row: Row, merges: Iterable[Merge]) -> list[Merge]:
    """Those merged cells that reach a row. What they hide in it is erased, as nobody sees it."""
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
