"""A port file's `[investment]`, `[futures]`, `[[stage]]` and `[[order]]` tables."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol, Self, TypeVar

from lngmilp.errors import Fault, InputError, suggest
from lngmilp.files.keys import Keys
from lngmilp.investment import FixedOrder, Objective
from lngmilp.problem import Problem
from lngmilp.support.fields import (
    ASSET_NUMBERS,
    INVESTMENT_NUMBERS,
    MAX_STAGES,
    MAX_YEARS,
    YEAR,
    Range,
)

MAX_FUTURES = 50
_NUMBERS = {
    **INVESTMENT_NUMBERS,
    "tax_rate": Range("a fraction from 0 to 1, such as 0.25 for 25%", high=1),
    "avoided_t_co2e_per_t": Range("a number of tonnes from -100 to 100", -100, 100),
}
_WEIGHT = Range("a weight above 0, such as 1 or 0.25", 1e-100, above_low=True)
_ORDER_NUMBERS = {"year": YEAR, "units": ASSET_NUMBERS["owned"]}
_WAYS_TO_THIN = ("share", "tonnes_per_year")


@dataclass(frozen=True)
class StageTable:
    """One `[[stage]]`."""

    year: int
    calls: Path | None
    values: Mapping[str, float]
    """Its `set`."""
    when: Mapping[str, "StageTable"] = field(default_factory=dict)
    """The whole stage, for each future in which it has a `when`."""

    def in_future(self, name: str) -> "StageTable":
        return self.when.get(name, self)


@dataclass(frozen=True)
class StageTables:
    """`[investment]`, with its stages in order."""

    stages: tuple[StageTable, ...]
    last_year: int
    order_from: int | None = None
    fee_per_t: float | None = None
    objective: Objective = "cost"
    tax_rate: float | None = None
    avoided_t_co2e_per_t: float | None = None
    futures: Mapping[str, float] = field(default_factory=dict)
    """The weights, as written."""
    orders: tuple[FixedOrder, ...] = ()

    @property
    def files(self) -> list[Path]:
        """The calls files that the stages name."""
        tables = (each for stage in self.stages for each in (stage, *stage.when.values()))
        return list(dict.fromkeys(table.calls for table in tables if table.calls))

    def end_of(self, year: int) -> int:
        """The last year of the stage that holds a year."""
        return next((s.year - 1 for s in self.stages if s.year > year), self.last_year)

    def find(self, year: int | None, future: str | None = None) -> StageTable:
        """The stage that holds a year. It needs a future only where the futures differ in it."""
        first = self.stages[0].year
        if year is None or not first <= year <= self.last_year:
            given = "missing" if year is None else f"got {year}"
            text = f"{given}; expected a year of the stages, from {first} to {self.last_year}"
            raise InputError(Fault(text, key="year"))
        if future is not None and future not in self.futures:
            raise InputError(Fault(_no_such_future(future, self.futures), key="future"))
        stage = [stage for stage in self.stages if stage.year <= year][-1]
        if future is not None:
            return stage.in_future(future)
        kinds = [replace(stage.in_future(name), when={}) for name in self.futures] or [stage]
        if any(kind != kinds[0] for kind in kinds):
            text = f"missing; the futures differ in {year}, so name one: {', '.join(self.futures)}"
            raise InputError(Fault(text, key="future"))
        return kinds[0]


class _Inputs(Protocol):
    @property
    def stages(self) -> StageTables | None: ...
    def with_calls(self, calls: Path) -> Self: ...
    def problem(self, changes: Mapping[str, float] | None = None) -> Problem: ...


_AnyInputs = TypeVar("_AnyInputs", bound=_Inputs)


def stage_inputs(
    inputs: _AnyInputs, year: int | None, future: str | None = None
) -> tuple[_AnyInputs, dict[str, float]]:
    """The calls of the stage that holds a year, and the changes that make its problem of them."""
    if inputs.stages is None:
        text = "the port has no stages; add [investment] and a [[stage]] for each, or leave it out"
        raise InputError(Fault(text, key="future" if year is None else "year"))
    table = inputs.stages.find(year, future)
    changes = without_retired(inputs.problem(), table.year, table.values)
    return inputs.with_calls(table.calls) if table.calls else inputs, changes


def without_retired(port: Problem, year: int, changes: Mapping[str, float]) -> dict[str, float]:
    """A stage's changes, and `owned = 0` for each asset whose `owned_until` has passed."""
    changes = dict(changes)
    for asset in port.assets:
        until = changes.get(f"{asset.name}.owned_until", asset.owned_until)
        if until is not None and until < year:
            changes[f"{asset.name}.owned"] = 0
    return changes


def retired_late(stage: Problem, last_year: int) -> Iterator[str]:
    """A warning for each asset whose owned units a stage keeps past their `owned_until`."""
    for asset in stage.assets:
        if asset.owned and (until := asset.owned_until) is not None and until < last_year:
            yield (
                f"the owned units of {asset.name} serve to the stage's end in {last_year}, "
                f"though owned_until is {until}; to retire them on time, start another stage in "
                f"{until + 1}"
            )


def on_top(under: Mapping[str, float], over: Mapping[str, float]) -> dict[str, float]:
    """Two sets of changes as one. `share` and `tonnes_per_year` take each other's place."""
    replaced = () if over.keys().isdisjoint(_WAYS_TO_THIN) else _WAYS_TO_THIN
    return {key: value for key, value in under.items() if key not in replaced} | dict(over)


def parse_stages(
    keys: Keys, top: Mapping[str, Any], settable: Mapping[str, Range] | None, folder: Path
) -> StageTables | None:
    """The stages in a port file's `top` table, if it has sound ones.

    `settable` has the keys that a stage may set; it is None where they are not known.
    """
    if top.keys().isdisjoint(["investment", "stage", "futures", "order"]):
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
    settings, names = _terms(keys, terms), keys.table(top, "futures")
    if len(names) > MAX_FUTURES or ("futures" in top and top["futures"] == {}):
        text = f"got {len(names)}; expected from 1 to {MAX_FUTURES} futures, as in low = 1"
        keys.refuse(text, "", "[futures]")
    if not all(isinstance(name, str) and name.strip() for name in names):
        keys.refuse("each future needs a name, as in low = 1", "", "[futures]")
    settings["futures"] = keys.numbers(names, dict.fromkeys(names, _WEIGHT), "[futures]")
    reader = _StageReader(keys, settable, folder, names)
    stages = [reader.stage(table, f"stage {n}") for n, table in enumerate(tables, 1)]
    if all(stages) and "last_year" in settings:
        _check_order(keys, [stage.year for stage in stages if stage], settings["last_year"])
    orders = enumerate(keys.tables(top, "order"), 1)
    settings["orders"] = tuple(parse_order(keys, table, f"order {n}") for n, table in orders)
    return None if keys.faults[before:] else StageTables(tuple(filter(None, stages)), **settings)


def _terms(keys: Keys, table: Mapping[str, Any]) -> dict[str, Any]:
    """The sound keys of `[investment]`."""
    where = "[investment]"
    table = keys.known(table, [*_NUMBERS, "objective"], where)
    terms: dict[str, Any] = keys.numbers(table, _NUMBERS, where)
    if "last_year" not in table:
        keys.refuse("missing; give the year that ends the last stage", where, "last_year")
    terms["objective"] = objective = table.get("objective", "cost")
    if objective not in ("cost", "profit"):
        keys.refuse(f'got {objective!r}; expected "cost" or "profit"', where, "objective")
    if "fee_per_t" not in table and (objective == "profit" or "tax_rate" in table):
        needs = 'objective = "profit"' if objective == "profit" else "tax_rate"
        keys.refuse(f"missing; {needs} needs the fee that ships pay", where, "fee_per_t")
    return terms


def parse_order(keys: Keys, table: Mapping[str, Any], where: str) -> FixedOrder | None:
    """One `[[order]]`, if it has a sound form. Whether it can be placed is judged later."""
    before = len(keys.faults)
    table = keys.known(table, ("asset", *_ORDER_NUMBERS), where)
    for key in (key for key in ("asset", *_ORDER_NUMBERS) if key not in table):
        keys.refuse("missing; an order needs an asset, a year and units", where, key)
    if not isinstance(asset := table.get("asset", ""), str):
        keys.refuse(f"got {asset!r}; expected an asset's name, in quotes", where, "asset")
    numbers: dict[str, Any] = keys.numbers(table, _ORDER_NUMBERS, where)
    return None if keys.faults[before:] else FixedOrder(asset=asset.strip(), **numbers)


@dataclass(frozen=True)
class _StageReader:
    """Checks `[[stage]]` tables against the keys that may be set, and the futures' names."""

    keys: Keys
    settable: Mapping[str, Range] | None
    folder: Path
    futures: Collection[str]

    def stage(self, table: Mapping[str, Any], where: str) -> StageTable | None:
        keys = self.keys
        for key in (outside := [key for key in table if key in (self.settable or ())]):
            keys.refuse(f"unknown key; write set = {{ {key} = … }}", where, key)
        rest = {key: value for key, value in table.items() if key not in outside}
        table = keys.known(rest, ("year", "calls", "set", "when"), where)
        calls = self._calls(table, where)
        values = self._values(self._braces(table.get("set", {}), where, "set"), f"{where}, set")
        if "year" not in table:
            keys.refuse("missing; give the year in which the stage starts", where, "year")
        year = keys.numbers(table, {"year": YEAR}, where).get("year")
        when = {}
        for name, given in self._braces(table.get("when", {}), where, "when").items():
            if name not in self.futures:
                keys.refuse(_no_such_future(str(name), self.futures), where, "when")
                continue
            own, place = self._braces(given, where, f"when.{name}"), f"{where}, when.{name}"
            changes = self._values({k: v for k, v in own.items() if k != "calls"}, place)
            file = self._calls(own, place) or calls
            when[name] = StageTable(int(year or 0), file, on_top(values, changes))
        return None if year is None else StageTable(int(year), calls, values, when)

    def _braces(self, given: object, where: str, key: str) -> Mapping[str, Any]:
        if isinstance(given, Mapping):
            return given
        expected = "keys and numbers in braces, such as { volume_scale = 2 }"
        if key == "when":
            expected = "a future and its keys, as in when.low = { volume_scale = 0.5 }"
        self.keys.refuse(f"got {given!r}; expected {expected}", where, key)
        return {}

    def _calls(self, table: Mapping[str, Any], where: str) -> Path | None:
        if (calls := table.get("calls")) is None:
            return None
        if isinstance(calls, str | Path) and calls:
            return self.folder / calls
        self.keys.refuse(f"got {calls!r}; expected a file's name, in quotes", where, "calls")
        return None

    def _values(self, table: Mapping[str, Any], where: str) -> dict[str, float]:
        if self.settable is None:
            return {}
        given = {key: value for key, value in _dotted(table) if value is not None}
        for key in (key for key in given if key not in self.settable):
            self.keys.refuse(not_settable(key[:80], self.settable), where, key)
        if all(key in given for key in _WAYS_TO_THIN):
            self.keys.refuse("give it, or share; not both", where, "tonnes_per_year")
        return self.keys.numbers(given, self.settable, where)


def _no_such_future(name: str, futures: Collection[str]) -> str:
    if not futures:
        return f"got {name[:80]!r}, but the port has no futures; give their weights under [futures]"
    return f"got {name[:80]!r}, which is none of the [futures]; {suggest(name[:80], futures)}"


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
    if lacks_rules and key.partition(".")[0] in (*_WAYS_TO_THIN, "share_seed", "demand"):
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
