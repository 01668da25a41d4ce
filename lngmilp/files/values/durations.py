"""The spellings of a length of time."""

import re

from lngmilp.files.values.cells import Cell, Padded, Rows, text_of, unaccented
from lngmilp.files.values.units import hours_in, unit_of

_TERM = re.compile(r"(\d[\d.,' ]*?) ?([^\W\d]+)\.?(?:,? and |[,:]? ?)")
_COLONS = re.compile(r"\+?(?:(\d+)[:.](?=\d+:\d+:))?(\d+)[:h]([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


def read_durations(rows: Rows, named: bool) -> tuple[list[Cell], list[float]]:
    """The amounts of stay_hours, and the hours in each one's unit. A departure comes first."""
    header, cells = rows.headers["stay_hours"], rows.cells["stay_hours"]
    if given := rows.cells.get("departure", rows.cells.get("departure_time")):
        cells = [
            cell if departure == "" else "" for cell, departure in zip(cells, given, strict=True)
        ]
    unit = unit_of("stay_hours", header)
    stated = re.search(r"\b(?:d+|h+)(?:[:. ]?(?:hh?|mm|ss))+\b", header.lower())
    padded = any(isinstance(c, str) and re.fullmatch(r"0\d[0-5]\d", c) for c in cells)
    pattern = stated[0] if stated else "hhmm" if padded and unit.factor == 1 else ""
    pairs = [_duration(cell, unit.factor, pattern) for cell in cells]
    plain = any(
        cell != "" and cell == amount for cell, (amount, _) in zip(cells, pairs, strict=True)
    )
    if plain and not (named or unit.stated):
        rows.warn(f"{header!r} has no unit and is read as hours; for another, add (days) or (min)")
    return [amount for amount, _ in pairs], [hours for _, hours in pairs]


def _duration(cell: Cell, unit: float, pattern: str) -> tuple[Cell, float]:
    """An amount and the hours in its unit. A plain amount is left to be read with its column.

    `unit` and `pattern`, such as "dd:hh:mm", are the header's. What is no duration is given back.
    """
    if type(cell) is float and pattern not in ("hhmm", "hh.mm"):
        return cell, unit
    text = " ".join(unaccented(text_of(cell)[:100]).split())
    if pattern == "hh.mm":
        text = re.sub(r"^(\d+)[.,](\d\d?)$", lambda m: f"{m[1]}:{m[2]:0<2}", text)
    elif text.isdecimal() and (
        pattern == "hhmm" or (type(cell) is Padded and "." not in cell.text and unit == 1)
    ):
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
