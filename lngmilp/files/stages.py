"""A port file's `[investment]` and `[[stage]]` tables: how demand changes over the years."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lngmilp.errors import Fault, suggest
from lngmilp.support.fields import INVESTMENT_NUMBERS, MAX_STAGES, MAX_YEARS, YEAR, Range


@dataclass(frozen=True)
class StageTable:
    """One `[[stage]]`."""

    year: int
    calls: Path | None
    values: Mapping[str, float]
    """Its `set`."""


@dataclass(frozen=True)
class StageTables:
    """`[investment]`, with its stages in order."""

    stages: tuple[StageTable, ...]
    last_year: int
    order_from: int | None = None
    fee_per_t: float | None = None


def parse_stages(
    name: str, data: Mapping[str, Any], settable: Mapping[str, Range] | None, folder: Path
) -> tuple[StageTables | None, list[Fault]]:
    """The tables of the port file `name`, if it has sound ones, and their faults.

    `settable` has the keys that a stage may set; it is None where they are not known.
    """
    terms, tables = data.get("investment"), data.get("stage")
    if terms is None and tables is None:
        return None, []
    if faults := list(_misshapen(name, terms, tables)):
        return None, faults
    assert terms is not None and tables is not None
    where = f"{name}, [investment]"
    numbers = _numbers(terms, INVESTMENT_NUMBERS, where, faults)
    if terms.get("last_year") is None:
        faults.append(Fault("missing; give the year that ends the last stage", where, "last_year"))
    stages = [
        _stage(table, settable, folder, f"{name}, stage {number}", faults)
        for number, table in enumerate(tables, 1)
    ]
    if all(stages) and "last_year" in numbers:
        faults += _out_of_order(name, [s.year for s in stages if s], numbers["last_year"])
    return None if faults else StageTables(tuple(filter(None, stages)), **numbers), faults


def _misshapen(name: str, terms: object, tables: object) -> Iterator[Fault]:
    if terms is None:
        yield Fault("missing; stages need this table, with a last_year", name, "[investment]")
    elif not isinstance(terms, Mapping):
        yield Fault(
            "expected one table, headed [investment] in single brackets", name, "investment"
        )
    if not tables:
        yield Fault("missing; [investment] needs at least one, with a year", name, "[[stage]]")
    elif not isinstance(tables, list | tuple) or not all(isinstance(t, Mapping) for t in tables):
        yield Fault("expected tables, each headed [[stage]] in double brackets", name, "stage")
    elif len(tables) > MAX_STAGES:
        text = f"got {len(tables)}; the limit is {MAX_STAGES} stages, so join years that are alike"
        yield Fault(text, name, "[[stage]]")


def _stage(
    table: Mapping[str, Any],
    settable: Mapping[str, Range] | None,
    folder: Path,
    where: str,
    faults: list[Fault],
) -> StageTable | None:
    for key in (str(key) for key in table if key not in ("year", "calls", "set")):
        inside = settable and key in settable
        advice = (
            f"write set = {{ {key} = … }}" if inside else suggest(key, ("year", "calls", "set"))
        )
        faults.append(Fault(f"unknown key; {advice}", where, _printable(key)))
    if (calls := table.get("calls")) is not None and not (isinstance(calls, str | Path) and calls):
        faults.append(Fault(f"got {calls!r}; expected a file's name, in quotes", where, "calls"))
        calls = None
    values = {}
    if not isinstance(given := table.get("set", {}), Mapping):
        expected = "keys and numbers in braces, such as { volume_scale = 2 }"
        faults.append(Fault(f"got {given!r}; expected {expected}", where, "set"))
    elif settable is not None:
        values = _numbers(dict(_dotted(given)), settable, f"{where}, set", faults)
    if table.get("year") is None:
        faults.append(Fault("missing; give the year in which the stage starts", where, "year"))
    year = _numbers({"year": table.get("year")}, {"year": YEAR}, where, faults).get("year")
    return None if year is None else StageTable(year, folder / calls if calls else None, values)


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads `vessel.purchase_cost`, without quotes, as a table within a table."""
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _numbers(
    table: Mapping[str, Any], ranges: Mapping[str, Range], where: str, faults: list[Fault]
) -> dict[str, Any]:
    """The sound values of a table. The others go to `faults`."""
    sound = {}
    for key, value in table.items():
        if key not in ranges:
            faults.append(Fault(not_settable(str(key)[:80], ranges), where, _printable(str(key))))
        elif (number := ranges[key].read(value)) is not None:
            sound[key] = number
        elif value is not None:
            faults.append(Fault(f"got {value!r}; expected {ranges[key].expected}", where, key))
    return sound


def not_settable(key: str, known: Collection[str]) -> str:
    """What to do about a key that a stage, or a sweep, cannot set."""
    lacks_rules = "volume_scale" in known and "share" not in known
    if lacks_rules and key.partition(".")[0] in ("share", "demand"):
        return "no [[demand]] rule gives these calls their volumes; use volume_scale instead"
    if of_assets := [name for name in known if name.endswith(f".{key}")]:
        return f"say whose it is, as in {of_assets[0]!r}"
    return f"unknown key; {suggest(key, known)}"


def _printable(key: str) -> str:
    return key if key.isprintable() else repr(key)


def _out_of_order(name: str, years: list[int], last_year: int) -> Iterator[Fault]:
    for number, year in enumerate(years, 1):
        where = f"{name}, stage {number}"
        if number > 1 and year <= (before := years[number - 2]):
            text = f"got {year}; expected a year after {before}, so put the stages in order"
            yield Fault(text, where, "year")
        elif year > last_year:
            text = f"{year} is past last_year, {last_year}; raise that, or remove the stage"
            yield Fault(text, where, "year")
    if (span := last_year - years[0] + 1) > MAX_YEARS:
        text = (
            f"{years[0]} to {last_year} is {span:,} years; the limit is {MAX_YEARS}, "
            f"so end by {years[0] + MAX_YEARS - 1}"
        )
        yield Fault(text, f"{name}, [investment]", "last_year")
