"""A port file's `[investment]` and `[[stage]]` tables: how demand changes over the years."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lngmilp.errors import suggest
from lngmilp.files.keys import Keys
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
    keys: Keys, top: Mapping[str, Any], settable: Mapping[str, Range] | None, folder: Path
) -> StageTables | None:
    """The stages in a port file's `top` table, if it has sound ones.

    `settable` has the keys that a stage may set; it is None where they are not known.
    """
    if top.keys().isdisjoint(["investment", "stage"]):
        return None
    before = len(keys.faults)
    terms, tables = keys.table(top, "investment"), keys.tables(top, "stage")
    if "investment" not in top:
        keys.refuse("missing; stages need this table, with a last_year", "", "[investment]")
    if top.get("stage", []) in ([], ()):
        keys.refuse("missing; [investment] needs at least one, with a year", "", "[[stage]]")
    if len(tables) > MAX_STAGES:
        text = f"got {len(tables)}; the limit is {MAX_STAGES} stages, so join years that are alike"
        keys.refuse(text, "", "[[stage]]")
    if keys.faults[before:]:
        return None
    terms = keys.known(terms, INVESTMENT_NUMBERS, "[investment]")
    numbers: dict[str, Any] = keys.numbers(terms, INVESTMENT_NUMBERS, "[investment]")
    if "last_year" not in terms:
        keys.refuse("missing; give the year that ends the last stage", "[investment]", "last_year")
    stages = [_stage(keys, t, settable, folder, f"stage {n}") for n, t in enumerate(tables, 1)]
    if all(stages) and "last_year" in numbers:
        _check_order(keys, [stage.year for stage in stages if stage], numbers["last_year"])
    return None if keys.faults[before:] else StageTables(tuple(filter(None, stages)), **numbers)


def _stage(
    keys: Keys,
    table: Mapping[str, Any],
    settable: Mapping[str, Range] | None,
    folder: Path,
    where: str,
) -> StageTable | None:
    for key in (outside := [key for key in table if key in (settable or ())]):
        keys.refuse(f"unknown key; write set = {{ {key} = … }}", where, key)
    rest = {key: value for key, value in table.items() if key not in outside}
    table = keys.known(rest, ("year", "calls", "set"), where)
    if (calls := table.get("calls")) is not None and not (isinstance(calls, str | Path) and calls):
        keys.refuse(f"got {calls!r}; expected a file's name, in quotes", where, "calls")
        calls = None
    values = {}
    if not isinstance(given := table.get("set", {}), Mapping):
        expected = "keys and numbers in braces, such as { volume_scale = 2 }"
        keys.refuse(f"got {given!r}; expected {expected}", where, "set")
    elif settable is not None:
        given = {key: value for key, value in _dotted(given) if value is not None}
        for key in (key for key in given if key not in settable):
            keys.refuse(not_settable(key[:80], settable), f"{where}, set", key)
        values = keys.numbers(given, settable, f"{where}, set")
    if "year" not in table:
        keys.refuse("missing; give the year in which the stage starts", where, "year")
    year = keys.numbers(table, {"year": YEAR}, where).get("year")
    return (
        None if year is None else StageTable(int(year), folder / calls if calls else None, values)
    )


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads `vessel.purchase_cost`, without quotes, as a table within a table."""
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def not_settable(key: str, known: Collection[str]) -> str:
    """What to do about a key that a stage, or a sweep, cannot set."""
    lacks_rules = "volume_scale" in known and "share" not in known
    if lacks_rules and key.partition(".")[0] in ("share", "demand"):
        return "no [[demand]] rule gives these calls their volumes; use volume_scale instead"
    if of_assets := [name for name in known if name.endswith(f".{key}")]:
        return f"say whose it is, as in {of_assets[0]!r}"
    return f"unknown key; {suggest(key, known)}"


def _check_order(keys: Keys, years: list[int], last_year: int) -> None:
    for number, year in enumerate(years, 1):
        if number > 1 and year <= (before := years[number - 2]):
            text = f"got {year}; expected a year after {before}, so put the stages in order"
            keys.refuse(text, f"stage {number}", "year")
        elif year > last_year:
            text = f"{year} is past last_year, {last_year}; raise that, or remove the stage"
            keys.refuse(text, f"stage {number}", "year")
    if (span := last_year - years[0] + 1) > MAX_YEARS:
        text = (
            f"{years[0]} to {last_year} is {span:,} years; the limit is {MAX_YEARS}, "
            f"so end by {years[0] + MAX_YEARS - 1}"
        )
        keys.refuse(text, "[investment]", "last_year")
