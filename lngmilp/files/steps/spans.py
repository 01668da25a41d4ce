"""Split a stay that is written in one cell, such as 08:00 am - 5:00 pm, into its two ends."""

import re
from datetime import timedelta
from functools import lru_cache

from lngmilp.files.values.cells import Cell, Rows, is_dash, text_of
from lngmilp.files.values.dates import Clock, Stamp, half_of_day, read_time

_SIGN = r"[-‐‑–—−~〜～→]+>?|/|\.\.+"
_WORD = "to|till?|until|bis|tot|à|au|al?|até|hasta"
# A sign with spaces around it is tried first, since dates and offsets have signs of their own.
_BETWEEN = (rf"\s(?:{_SIGN}|{_WORD})\s|\n", rf"{_SIGN}")
_NEXT_DAY = re.compile(r"(?i)\s*(?:\(\+1\s*(?:d|day)?\)|\+1\s*(?:d|day)?|\(?next day\)?)$")
_BARE_CLOCK = re.compile(r"(?i)([01]?\d|2[0-4])(?:[.h]?([0-5]\d))?(\s*(?:[ap]\.?\s?m\.?|h|hrs?))?")
_TWELVE_HOURS = re.compile(r"(?:^|\s)(?:[1-9]|1[0-2])(?::\d\d){1,2}$")
_EXPECTED = "a stay from one time to another, such as 08:00 - 17:00"


def split_stays(rows: Rows) -> None:
    """Put in each end's column its own half of the cell that both were taken from."""
    came, left = (end if end in rows.cells else f"{end}_time" for end in ("arrival", "departure"))
    guessed, guessed_ends, overnight = [], [], []
    for index, cell in enumerate(rows.cells[came]):
        start, end = halves(cell) or ("", "")
        if not start and not end:
            rows.reject(index, came, _EXPECTED)
            rows.excused |= {(index, "arrival"), (index, "departure")}
        elif (whole := _with_half_of_day(start, end)) != start:
            guessed.append(index)
            start = whole
        elif _NEXT_DAY.search(text_of(cell)[:200]) or _has_its_own_day(start, end):
            pass  # the cell says on which day it ends
        elif (whole := _first_after(start, end)) != end:
            guessed_ends.append(index)
            end = whole
        elif _may_end_in_the_afternoon(start, end):
            overnight.append(index)
        rows.cells[came][index], rows.cells[left][index] = start, end
    rows.warn("the start has no am or pm, and is taken to share that of the end", guessed)
    rows.warn("the end has no am or pm, and is the first such time after the start", guessed_ends)
    rows.warn("the end is taken to be on the next day; if it is not, add am and pm", overnight)


@lru_cache(maxsize=4096)
def halves(cell: Cell) -> tuple[str, str] | None:
    """The two times in a cell, if there is just one way to find them. A dash becomes ""."""
    if is_dash(cell):
        return "", ""
    text, next_day = _NEXT_DAY.subn("", text_of(cell)[:200])
    for between in _BETWEEN:
        cuts = re.finditer(between, text, re.IGNORECASE)
        tried = {(_half(text[: cut.start()]), _half(text[cut.end() :])) for cut in cuts}
        found = [(a, b) for a, b in tried if a is not None and b is not None and (a or b)]
        if len(found) == 1:
            # A day is added only to an end that is before the start, so +1 must agree with that.
            return None if next_day and not _ends_sooner(*found[0]) else found[0]
    return None


def _half(text: str) -> str | None:
    """One end, spelt so that it reads as a time; "" for a dash; None if it is neither."""
    text = re.sub(r"(?i)^(?:from|von|de|van|fra)\s", "", text.strip())
    text = re.sub(r"(?i)\b(?:12(?::00)? ?)?midnight$", "00:00", text)
    if not text or is_dash(text):
        return ""
    if bare := _BARE_CLOCK.fullmatch(text):
        text = f"{bare[1]}:{bare[2] or '00'}{bare[3] or ''}"
    time = read_time(text)
    return text if isinstance(time, Stamp) or (time and time.zone is None) else None


def _with_half_of_day(start: str, end: str) -> str:
    """In 1:00 - 5:00 pm, the start is in the afternoon too. In 8:00 - 5:00 pm, it is not."""
    if _TWELVE_HOURS.search(start) and not half_of_day(start) and (half := half_of_day(end)):
        shared = f"{start} {half}"
        if read_time(shared) != read_time(start) and not _ends_sooner(shared, end):
            return shared
    return start


def _first_after(start: str, end: str) -> str:
    """In 1:00 pm - 5:00, the end is in the afternoon too. In 10:00 pm - 7:00, it is not."""
    if not half_of_day(start) or half_of_day(end) or not (first := _clock(start)):
        return end
    clocks = {text: clock[0] for text in (f"{end} am", f"{end} pm") if (clock := _clock(text))}
    # The time left of 24 hours is greatest for the shortest stay, and 0 for a whole day.
    best = max(clocks, key=lambda text: (first[0] - clocks[text]) % timedelta(days=1), default=end)
    return end if _clock(best) == _clock(end) else best


def _may_end_in_the_afternoon(start: str, end: str) -> bool:
    """9 - 5 may, but not 9:00 - 05:00."""
    bare = all(_TWELVE_HOURS.search(text) and not half_of_day(text) for text in (start, end))
    return bare and _ends_sooner(start, end)


def _has_its_own_day(start: str, end: str) -> bool:
    first, last = read_time(start), read_time(end)
    return isinstance(last, Stamp) and not (isinstance(first, Stamp) and first.days == last.days)


def _clock(text: str) -> Clock | None:
    time = read_time(text)
    return time.clock if isinstance(time, Stamp) else time


def _ends_sooner(start: str, end: str) -> bool:
    first, last = _clock(start), _clock(end)
    return first is not None and last is not None and last[0] < first[0]
