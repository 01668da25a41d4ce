"""The spellings of a length of time."""

import re

from lngmilp.files.values.cells import Cell, FourDigits, text_of, unaccented

# Hours in each unit, by its names in English and the languages near it.
UNITS = {
    "w|wks?|weeks?|wochen?|semaines?|semanas?": 168.0,
    "d|days?|tag(?:en?)?|j|jours?|dias?|dag(?:en|er|ar|e)?|døgn|dygn|giorn[oi]|日|天": 24.0,
    "h|hrs?|hours?|std|stunden?|heures?|horas?|or[ae]|uur|uren|timer?|時間|小时": 1.0,
    "m|mn|mins?|minut(?:es?|en|er|os?|i)?|分钟?": 1 / 60,
    "s|secs?|seconds?|sekunden?|secondes?|秒": 1 / 3600,
}
_TERM = re.compile(r"(\d[\d.,' ]*?) ?([^\W\d]+)\.?(?:,? and |[,:]? ?)")
_COLONS = re.compile(r"\+?(?:(\d+)[:.](?=\d+:\d+:))?(\d+)[:h]([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


def hours_in(unit: str) -> float | None:
    """The hours in a unit of time, or None if the word is no such unit."""
    return next((hours for names, hours in UNITS.items() if re.fullmatch(names, unit)), None)


def read_duration(cell: Cell, unit: float, pattern: str) -> tuple[Cell, float]:
    """An amount and the hours in its unit. A plain amount is left to be read with its column.

    `unit` and `pattern`, such as "dd:hh:mm", are the header's. What is no duration is given back.
    """
    if type(cell) is float and pattern not in ("hhmm", "hh.mm"):
        return cell, unit
    text = " ".join(unaccented(text_of(cell)[:100]).split())
    if pattern == "hh.mm":
        text = re.sub(r"^(\d+)[.,](\d\d?)$", lambda m: f"{m[1]}:{m[2]:0<2}", text)
    elif text.isdecimal() and (pattern == "hhmm" or (type(cell) is FourDigits and unit == 1)):
        text = f"{text:0>3}"[:-2] + f":{text[-2:]:0>2}"
    if pattern.startswith("d") and re.fullmatch(r"\d+(?:[: ]\d+){1,3}", text):
        fields = zip(re.split("[: ]", text), (24, 1, 1 / 60, 1 / 3600), strict=False)
        return sum(int(field) * hours for field, hours in fields), 1
    if re.fullmatch(r"p(?:\d+[wd])?(?:t(?:[\d.]+[hms])+)?", text):  # ISO 8601
        text = text[1:].replace("t", "")
    terms, at = [], 0
    while not _COLONS.fullmatch(text, at) and (term := _TERM.match(text, at)):
        terms.append((term[1], hours_in(term[2]) or 0.0))
        at = term.end()
    if clock := _COLONS.fullmatch(text.removesuffix("h").removesuffix("hrs").strip(), at):
        terms += zip(clock.groups("0"), (24, 1, 1 / 60, 1 / 3600), strict=True)
    elif at < len(text) or not terms or not all(hours for _, hours in terms):
        return cell, unit
    if len(terms) == 1:
        return terms[0]
    if not all(hours and re.fullmatch(r"\d+(?:\.\d+|,\d\d?)?", n) for n, hours in terms):
        return cell, unit
    return sum(float(number.replace(",", ".")) * hours for number, hours in terms), 1
