"""From calls and a port to a problem, once or with port keys varied."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import getitem
from typing import Any, Protocol

from lngmilp.equipment import HOURS_PER_YEAR
from lngmilp.errors import Fault, InputError, raise_any, suggest
from lngmilp.files.formats.opening import sources
from lngmilp.files.port import TONNES_PER_YEAR, Port, load_port, parse_port, settable
from lngmilp.files.recipe import Recipe
from lngmilp.files.stages import StageTables
from lngmilp.files.steps.calls import make_problem
from lngmilp.files.steps.log import Log
from lngmilp.files.steps.rows import read_log
from lngmilp.files.steps.shares import nearest_share
from lngmilp.files.steps.visits import whole_traffic
from lngmilp.files.text import File
from lngmilp.problem import Problem
from lngmilp.support.fields import ASSET_NUMBERS, PORT_NUMBERS, VOLUME_SCALE, Range

_NEAR_ENOUGH = 0.1
"""A share that misses `tonnes_per_year` by a larger part of it gets a warning."""

# Setting one of these keys takes out those that it would contradict.
_REPLACES = {
    "fixed_cost": ("purchase_cost", "life_years", "annual_cost"),
    "volume_m3": ("volume_t",),
    "volume_t": ("volume_m3",),
}


class _Frame(Protocol):
    @property
    def columns(self) -> Any: ...


Calls = (
    File
    | _Frame
    | Iterable[File | _Frame]
    | Iterable[Mapping[Any, Any]]
    | Mapping[Any, Iterable[Any]]
)


def read(
    calls: Calls, port: File | Mapping[str, Any] | None = None, *, skip_bad_rows: bool = False
) -> Problem:
    """Read calls, or a traffic log, and a port. Raises InputError with every fault found.

    `calls` is a file of CSV or JSON or a workbook ("-" is standard input), a data frame, a list of
    these as one log, rows (dicts), or columns (a dict of sequences). `port` is a TOML file or its
    keys as a mapping; without it, the built-in port is used. The problem's `source` says what
    became of the rows.
    """
    return load(calls, port, skip_bad_rows=skip_bad_rows).problem()


@dataclass(frozen=True)
class Inputs:
    """Calls and a port, read once, from which problems with other numbers can be made."""

    _unchanged: Problem = field(repr=False)
    _read_from: tuple[Log, str, Mapping[str, Any], bool] | None = field(default=None, repr=False)
    """The log, the port's name and keys, and whether to skip bad rows."""
    stages: StageTables | None = field(default=None, repr=False)
    """The port's `[investment]` and `[[stage]]` tables."""

    @classmethod
    def of(cls, problem: Problem) -> "Inputs":
        """A problem made in code. It has no demand rules to vary."""
        return cls(problem)

    @property
    def keys(self) -> tuple[str, ...]:
        """The keys that `problem` can change."""
        return tuple(settable(self._unchanged.assets, self._recipe))

    def with_calls(self, calls: Calls) -> "Inputs":
        """The same port with other calls."""
        if not self._read_from:
            raise InputError("a problem made in code has no port file to read other calls with")
        _, name, data, skip_bad_rows = self._read_from
        return _load_calls(sources(calls), parse_port(name, data), skip_bad_rows)

    @property
    def _recipe(self) -> Recipe:
        """The port's recipe, if it was applied."""
        if not self._read_from or all(part.layout.set_aside for part in self._read_from[0].parts):
            return Recipe()
        return self._read_from[0].recipe

    def problem(self, changes: Mapping[str, float] | None = None) -> Problem:
        """What `read` would give, had the port file these values."""
        if not changes:
            return self._unchanged
        keys = self.keys
        raise_any(
            Fault(f"unknown key; {suggest(k, keys)}", key=k) for k in changes if k not in keys
        )
        if "tonnes_per_year" in changes:
            return self._with_tonnes(changes)
        port = self._port_with(changes)
        problem = self._unchanged
        if port and self._read_from:
            problem = make_problem(self._read_from[0], port, self._read_from[3])
        settings: dict[str, Any] = {key: v for key, v in changes.items() if key in PORT_NUMBERS}
        assets = []
        for asset in problem.assets:
            given = (key for key in ASSET_NUMBERS if f"{asset.name}.{key}" in changes)
            own: dict[str, Any] = {key: changes[f"{asset.name}.{key}"] for key in given}
            assets.append(replace(asset, **_instead_of(own) | own))
        if (scale := _number(changes, "volume_scale", VOLUME_SCALE)) != 1:
            settings["calls"] = [replace(c, volume_m3=c.volume_m3 * scale) for c in problem.calls]
        return replace(problem, assets=assets, **settings)

    def _with_tonnes(self, changes: Mapping[str, float]) -> Problem:
        """The problem with the one share whose calls come nearest to `tonnes_per_year`."""
        wanted = _number(changes, "tonnes_per_year", TONNES_PER_YEAR)
        if shares := [key for key in changes if re.fullmatch(r"(demand\.(\d+\.)?)?share", key)]:
            raise InputError(Fault(f"give it, or {shares[0]}; not both", key="tonnes_per_year"))
        changes = {key: value for key, value in changes.items() if key != "tonnes_per_year"}
        port = self._port_with(changes | {"share": 1})
        assert port and self._read_from
        traffic = whole_traffic(self._read_from[0], port)
        settings: dict[str, Any] = {key: v for key, v in changes.items() if key in PORT_NUMBERS}
        blank = replace(port.blank, min_period_hours=traffic.period_hours or None, **settings)
        yearly_t_per_m3 = blank.density_t_per_m3 * HOURS_PER_YEAR / blank.period
        scale = _number(changes, "volume_scale", VOLUME_SCALE) * yearly_t_per_m3
        tonnes = {ship: volume * scale for ship, volume in traffic.volumes.items()}
        always = tonnes.pop("", 0.0)
        share = nearest_share(tonnes, wanted - always, port.recipe.share_seed)
        problem = self.problem(changes | {"share": share})
        got = sum(call.volume_m3 for call in problem.calls) * yearly_t_per_m3
        if abs(got - wanted) <= _NEAR_ENOUGH * wanted or not problem.source:
            return problem
        advice = (
            "the log holds no more" if share == 1 and got < wanted else "try another share_seed"
        )
        text = (
            f"tonnes_per_year is {wanted:,.0f}, but the nearest share, {share:g}, "
            f"gives {got:,.0f} t a year; {advice}"
        )
        source = replace(problem.source, warnings=(*problem.source.warnings, text))
        return replace(problem, source=source)

    def _port_with(self, changes: Mapping[str, float]) -> Port | None:
        """The port with those changes that alter how rows become calls. None if there are none."""
        places = {key: found for key, (_, found) in self._recipe.numbers().items()}
        places["density_t_per_m3"] = [("density_t_per_m3",)]
        if not self._read_from or changes.keys().isdisjoint(places):
            return None
        _, name, data, _ = self._read_from
        data = _copied(data)
        for key, value in changes.items():
            for *path, last in places.get(key, ()):
                if not isinstance(table := reduce(getitem, path, data), dict):
                    raise InputError(Fault(f"{path[-1]} is set too; give only one", key=key))
                table |= _instead_of([str(last)]) | {last: value}
        port = parse_port(name, data)
        raise_any(port.faults)
        return port


def _number(changes: Mapping[str, float], key: str, allowed: Range) -> float:
    """A change that no noun checks; 1 if it is not given."""
    if (number := allowed.read(given := changes.get(key, 1))) is None:
        raise InputError(Fault(allowed.refusal(given), key=key))
    return number


def _instead_of(keys: Iterable[str]) -> dict[str, Any]:
    return {other: None for key in keys for other in _REPLACES.get(key, ())}


def load(
    calls: Calls, port: File | Mapping[str, Any] | None = None, *, skip_bad_rows: bool = False
) -> Inputs:
    """Read as `read` does, and keep what is needed to vary the port's numbers."""
    given = sources(calls)
    if port == "-" and any(isinstance(each, str) and each == "-" for each in given):
        raise InputError("standard input can hold the calls or the port, not both")
    return _load_calls(given, load_port(port), skip_bad_rows)


def _load_calls(given: list[Any], parsed: Port, skip_bad_rows: bool) -> Inputs:
    if not parsed.recipe_sound:  # the calls would be read the wrong way, and faults invented
        raise_any(parsed.faults)
    try:
        log = read_log(given, parsed.recipe, parsed.blank.timezone, skip_bad_rows)
    except InputError as error:
        raise InputError(*parsed.faults, *error.faults) from None
    log.warnings[:0] = parsed.warnings
    problem = make_problem(log, parsed, skip_bad_rows)
    return Inputs(problem, (log, parsed.name, _copied(parsed.data), skip_bad_rows), parsed.stages)


def _copied(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _copied(item) for key, item in value.items()}
    return [_copied(item) for item in value] if isinstance(value, list | tuple) else value
