"""The spellings of one date or clock time. Choosing among readings is for the whole column."""

import re
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from lngmilp.files.values.cells import Cell, text_of, unaccented
from lngmilp.files.values.zones import Zone, read_zone

ORDERS = ("dmy", "mdy", "ymd")
Days = tuple[date | None, date | None, date | None]
"""The date in each of the ORDERS; None where that order gives none."""

# English, German, French, Spanish, Italian, Portuguese, Dutch, the Nordic languages and Catalan.
_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari gener",
    "february februar fevrier febrero febbraio fevereiro februari febrer",
    "march marz maerz mrz mars marzo marco maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj maig",
    "june juni juin junio giugno junho juny",
    "july juli juillet julio luglio julho juliol",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro setembre",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember desembre",
)
_WEEKDAYS = (
    " monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag"
    " freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes"
    " miercoles jueves viernes sabado domingo lunedi martedi mercoledi giovedi venerdi sabato"
    " domenica maandag dinsdag woensdag donderdag vrijdag zaterdag zondag mandag tirsdag tisdag"
    " onsdag torsdag fredag lørdag lordag søndag sondag"
)
_FILLER = re.compile(
    r"(?<=\d)(?:st|nd|rd|th|er|t)(?![a-z])|[年月日년월일]|\b(?:de|del|of|at|um|om|klo?|a|las)\b"
)
_DIRECTION_MARKS = re.compile("[\u200e\u200f\u061c]")
_ASIAN_WEEKDAY = re.compile(
    r"\([月火水木金土日월화수목금토일]\)|[月火水木金土日]曜日|[월화수목금토일]요일"
    r"|\(?(?:星期|周|週)[一二三四五六日天]\)?"
)
_ASIAN_CLOCK = re.compile(r"(\d\d?) ?[時时点點시](?: ?(\d\d?) ?[分분])?(?: ?(\d\d?) ?[秒초])?")
# Morning and afternoon, without accents: the words that stand before a time, and those after it.
_HALVES = {
    half: re.compile(
        rf"(?:{before}) ?(?P<hour>\d\d?)(?P<rest>(?::\d\d){{1,2}})"
        rf"|(?<![\d:])(?P<hour2>\d\d?)(?P<rest2>(?::\d\d){{1,2}}) ?(?:{after})(?!\w)"
    )
    for half, before, after in (
        ("am", r"오전|午前|上午|早上|凌晨", r"오전|午前|上午|π\.? ?μ\.?|ص|sa|oo|vorm\.?|dop\.?"),
        ("pm", r"오후|午後|下午", r"오후|午後|下午|μ\.? ?μ\.?|م|ch|os|nachm\.?|odp\.?"),
    )
}
_ZONE = r"(?:utc|gmt)? ?[-+]\d\d?(?::?\d\d)?|[a-z]{1,5}"
_SUFFIX = rf" ?(?:(?P<half>[ap])(?:\.? ?m)?\b\.?)? ?(?:\(?(?P<zone>{_ZONE})\)?)?"
_CLOCK = re.compile(
    rf"(?P<hour>\d{{1,7}})(?:[:h](?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?"
    rf"|(?= ?[ap]\.? ?m\b)){_SUFFIX}"
)
_CLOCK_WITHIN = re.compile(rf"(?<![\d+])\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?{_SUFFIX}(?![\w/])")
_DATE_FIRST = re.compile(
    r"(\d{8}|(?:[^\W\d]+[., ]+)??\w+?[-/., ]+\w+?[-/., ]+\d{1,4}(?!\d))(?: klo?| at| um)?[-t,. ]*"
    r"(\d\d?)(?:[.h]?([0-5]\d)(?:\.?([0-5]\d)(?:\.0+)?)?)?(\D*(?:[-+][\d:]+)?)"
)
_HOURS = re.compile(r"\d{1,7}(?:[.,]\d+)?")
_USUAL = re.compile(r"(\d+[-/.]\d+[-/.]\d+)[ T](\d\d?:[\d:+]+(?: [AP]M|Z)?)")
_WINDOW = re.compile(r"(?:^|[\s,])(\d\d?)(?:[:.h]?(\d\d))?[-–−](\d\d?)(?:[:.h]?(\d\d))?$")
_LONGEST_NIGHT = 8 * 60
"""In minutes. A window that wraps past midnight and is longer, as 14:30-05:00, is not believed."""


class Clock(NamedTuple):
    """A time since midnight, and its offset from UTC or the short name of its zone."""

    since_midnight: timedelta
    zone: Zone = None


class Stamp(NamedTuple):
    """A date, perhaps with a time of day."""

    days: Days
    clock: Clock | None


def read_time(cell: Cell) -> Stamp | Clock | None:
    """A cell's date or clock time. None for anything else, plain hours included."""
    text = text_of(cell)
    if len(text) > 80 or _HOURS.fullmatch(text):
        return None
    if usual := _USUAL.fullmatch(text):  # a shortcut for long files
        return _stamp(usual[1], usual[2].lower())
    text = " ".join((text.lower() if text.isascii() else unaccented(text)).split())
    text = text.replace("−", "-").replace("–", "-").removeprefix("'")
    text = re.sub(r"\b(?:12(?::00)? ?)?noon\b", "12:00", text) if "noon" in text else text
    text = _in_english(text)
    if clock := _clock(text):
        return clock
    if within := _CLOCK_WITHIN.search(text):
        day, time = f"{text[: within.start()]} {text[within.end() :]}", within[0].strip()
    elif days := _days(text):
        return Stamp(days, None)
    elif (parts := _DATE_FIRST.fullmatch(text)) and not re.fullmatch(r"\d{9,11}|\d*[.,]\d*", text):
        day, time = parts[1], f"{parts[2]}:{parts[3] or '00'}:{parts[4] or '00'}{parts[5]}"
    else:
        return None
    return _stamp(day, time)


def half_of_day(text: str) -> str | None:
    """The "am" or "pm" that a time states, in any language. Noon is pm."""
    text = _in_english(unaccented(text).replace("noon", "12 pm"))
    half = re.search(r"\d ?([ap])(?:\.? ?m)?\b", text)
    return f"{half[1]}m" if half else None


def _in_english(text: str) -> str:
    """With a clock time as 5:30 pm, however its language marks hours and halves of a day."""
    if not text.isascii():
        text = _ASIAN_WEEKDAY.sub(" ", _DIRECTION_MARKS.sub("", text))
        text = _ASIAN_CLOCK.sub(lambda m: f"{m[1]}:{m[2] or 0:0>2}:{m[3] or 0:0>2}", text)
    for half, form in _HALVES.items():
        if found := form.search(text):
            hour, rest = found["hour"] or found["hour2"], found["rest"] or found["rest2"] or ""
            # Japanese counts the hours of each half from 0.
            clock = f"{int(hour) or 12}{rest} {half}"
            text = f"{text[: found.start()]} {clock} {text[found.end() :]}"
            break
    return " ".join(text.split())


def _stamp(day: str, time: str) -> Stamp | None:
    days, clock = _days(day), _clock(time)
    return Stamp(days, clock) if days and clock and is_time_of_day(clock) else None


def may_be_window(cell: Cell) -> bool:
    """Whether a time ends as 0600-0700 does, which may be a span of the clock or an offset."""
    if re.search(r"[-/.]\d+[ T]\d{4}[-–−]\d{4}$", text_of(cell)):  # no standard writes offsets so
        return True
    if not (parts := _WINDOW.search(text_of(cell)[-13:])):
        return False
    start, end = (int(parts[at]) * 60 + int(parts[at + 1] or 0) for at in (1, 3))
    return start <= end or end + 1440 - start <= _LONGEST_NIGHT


def is_time_of_day(clock: Clock) -> bool:
    """Whether a clock time lies within one day, 24:00 included."""
    return clock.since_midnight <= timedelta(days=1)


@lru_cache(maxsize=4096)
def _clock(text: str) -> Clock | None:
    if not (parts := _CLOCK.fullmatch(text)):
        return None
    hour = int(parts["hour"])
    if half := parts["half"]:
        if hour > (12 if half == "a" else 23) or (hour, half) == (0, "p"):
            return None
        hour = hour % 12 + (12 if half == "p" else 0)
    seconds = round(float((parts["second"] or "0").replace(",", ".")), 3)
    since_midnight = timedelta(hours=hour, minutes=int(parts["minute"] or 0), seconds=seconds)
    return Clock(since_midnight, read_zone(parts["zone"]) if parts["zone"] else None)


@lru_cache(maxsize=4096)
def _days(text: str) -> Days | None:
    text = _FILLER.sub(" ", text).strip(" ,.:-@")
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text):
        text = "-".join(compact.groups())
    parts = re.findall(r"\d+|[^-/.,\s\d]+", text)
    if len(parts) == 4:
        weekday = next((part for part in parts[::3] if f" {part.strip('()')}" in _WEEKDAYS), None)
        parts = parts[1:] if weekday == parts[0] else parts[:3] if weekday else parts
    if len(parts) != 3:
        return None
    first, second, third = parts
    if len(first) == 4 and first.isdecimal():
        days = (_date(first, second, third),) * 3
    elif not first.isdecimal():
        days = (_date(third, first, second),) * 3
    else:
        dmy = _date(third, second, first)
        mdy = _date(third, first, second) if second.isdecimal() else dmy
        days = dmy, mdy, _date(first, second, third)
    return days if any(days) else None


def _date(year: str, month: str, day: str) -> date | None:
    if not month.isdecimal():
        named = [n for n, names in enumerate(_MONTHS, 1) if f" {month}" in f" {names}"]
        month = str(named[0]) if len(named) == 1 and len(month) >= 3 else "0"
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
        return date(century + int(year), int(month), int(day))
    except ValueError:
        return None
