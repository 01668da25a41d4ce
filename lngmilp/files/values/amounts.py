"""Read columns of numbers, with a decimal point or a decimal comma."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache

from lngmilp.files.values.cells import Cell, Rows, shown
from lngmilp.files.values.units import HOURS, M3, MONEY, TONNES
from lngmilp.support.fields import CALL_NUMBERS, Range

_UNITS = {
    **dict.fromkeys(("arrival", "departure", "max_late_hours"), HOURS),
    "volume_m3": M3,
    "volume_t": TONNES,
    "max_rate_m3_per_hour": "m3/h",
    "stay_hours": "",
}
_MEASURES = "m|met(?:er|re)s|ft|gt|t|dwt|teu|pax"

# Under each decimal mark: digits, perhaps grouped in threes (or twos, as in India), and a fraction.
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d?\d?(?:[{group} '’]\d{{3}})+"
        rf"|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}})"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?"
    )
    for mark, group in ((".", ","), (",", "."))
}
_SIZE = Range("a number, 0 or more")
_OTHERS = {
    "volume_t": CALL_NUMBERS["volume_m3"],
    "stay_hours": Range("a length of time, such as 7.5, 07:30, 90 min or 1d 4h", high=1e9),
    **dict.fromkeys(("[keep]", "[drop]"), Range("a number", low=-1e100)),
}
_PLAIN = re.compile(r"[0-9]+(?:\.(?![0-9]{3}$)[0-9]+)?")
Readings = tuple[float | None, float | None]
"""A cell's value with a decimal point, and with a decimal comma; None where it has none."""


@lru_cache(maxsize=4096)
def readings(cell: Cell, column: str) -> Readings:
    """Both ways to read a cell, which may carry its column's unit."""
    if isinstance(cell, float):
        return cell, cell
    if len(cell) > 400:
        return None, None
    if _PLAIN.fullmatch(cell):
        return float(cell), None if "." in cell else float(cell)
    text = unicodedata.normalize("NFKC", cell).lower().replace("−", "-")
    unit = _UNITS.get(column, MONEY if column in CALL_NUMBERS else _MEASURES)
    text = re.sub(rf"^'|^(?:{unit}) ?| ?(?:{unit})$", "", text)
    point, comma = (
        float(re.sub(rf"[^-+\de{mark}]", "", text).replace(",", ".")) + 0.0
        if form.fullmatch(text)
        else None
        for mark, form in _FORMS.items()
    )
    return point, comma


def read_amounts(
    rows: Rows,
    columns: Mapping[str, list[Cell]],
    decimal: str | None,
    separator: str | None,
    others: Iterable[str] = (),
) -> dict[str, list[float | None]]:
    """Each column's numbers. None stands for an empty cell and for one that was refused.

    Without `decimal`, a column's own cells settle its mark; failing that, the other columns' do,
    and last the marks that `others` has found in the rest of the file.
    """
    both = {key: [readings(cell, key) for cell in cells] for key, cells in columns.items()}
    proofs = {key: mark_proofs(pairs) for key, pairs in both.items()}
    elsewhere = {mark for found in proofs.values() for mark in found}
    numbers = {}
    for key, pairs in both.items():
        marks = {decimal} if decimal else set(proofs[key]) or elsewhere
        if not marks and any(point != comma for point, comma in pairs):
            marks = elsewhere = set(others)
        mark = next(iter(marks)) if len(marks) == 1 else None
        if len(proofs[key]) == 2 and not decimal:
            first, second = sorted(proofs[key].values())
            text = (
                f"{shown(columns[key][second])} has another decimal mark than "
                f"{shown(columns[key][first])} in row {rows.numbers[first]}; correct one of "
                'them, or set decimal = "." or "," at the top of the port file'
            )
            rows.faults.append(rows.fault(second, key, text))
        elif mark is None:
            mark = _without_proof(rows, key, pairs, separator)
        allowed = CALL_NUMBERS.get(key) or _OTHERS.get(key.split()[0], _SIZE)
        values: list[float | None] = []
        for index, (point, comma) in enumerate(pairs):
            value = comma if mark == "," else point
            if columns[key][index] == "" or (mark is None and point != comma):
                value = None
            elif (value := allowed.read(found := value)) is None:
                other_mark = (point is None) != (comma is None) and (point is None) == (mark == ".")
                hint = f", with {mark!r} as the decimal mark" if other_mark else ""
                rows.reject(index, key, allowed.instead_of(found) + hint)
            values.append(value)
        numbers[key] = values
    return numbers


def mark_proofs(pairs: Iterable[Readings]) -> dict[str, int]:
    """For each mark, the first cell that can be read with it alone."""
    found: dict[str, int] = {}
    for index, (point, comma) in enumerate(pairs):
        if (point is None) != (comma is None):
            found.setdefault("," if point is None else ".", index)
    return found


def _without_proof(
    rows: Rows, key: str, pairs: list[Readings], separator: str | None
) -> str | None:
    """The mark of a column whose cells are all like 1,200 or 900, if one is safe."""
    unsure = [index for index, (point, comma) in enumerate(pairs) if point != comma]
    if not unsure:
        return "."
    texts = [str(rows.cells[key][index]) for index in unsure]
    # Where commas part the cells, 7.125 is a decimal. Only a round 1.200 m³ is still in doubt.
    if separator == "," and not any("," in text for text in texts):
        if key in ("arrival", "departure", "stay_hours"):
            return "."
        if not any(re.search(r"\.\d\d0", text) for text in texts):
            advice = 'if it marks thousands, set decimal = "," in the port file'
            rows.warn(f"the point in {shown(texts[0])} is read as a decimal mark; {advice}")
            return "."
    point, comma = pairs[unsure[0]]
    text = (
        f"{shown(texts[0])} can be read two ways; at the top of the port file, set "
        f'decimal = "." if it is {point:g}, or decimal = "," if it is {comma:g}'
    )
    rows.faults.append(rows.fault(unsure[0], key, text))
    return None
