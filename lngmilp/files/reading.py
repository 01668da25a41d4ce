"""From calls and a port to a problem, once or with port keys varied."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import getitem
from typing import Any, Protocol

from lngmilp.errors import Fault, InputError, raise_any, suggest
from lngmilp.files.formats.opening import sources
from lngmilp.files.port import Port, load_port, parse_port, settable
from lngmilp.files.recipe import Recipe
from lngmilp.files.stages import StageTables
from lngmilp.files.steps.calls import make_problem
from lngmilp.files.steps.rows import Log, read_log
from lngmilp.files.text import File
from lngmilp.problem import Problem
from lngmilp.support.fields import ASSET_NUMBERS, PORT_NUMBERS, VOLUME_SCALE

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
        parts = self._read_from[0].parts if self._read_from else []
        return next((part.layout.recipe for part in parts if not part.layout.set_aside), Recipe())

    def problem(self, changes: Mapping[str, float] | None = None) -> Problem:
        """What `read` would give, had the port file these values."""
        if not changes:
            return self._unchanged
        keys = self.keys
        raise_any(
            Fault(f"unknown key; {suggest(k, keys)}", key=k) for k in changes if k not in keys
        )
        problem = self._with_recipe(changes)
        settings: dict[str, Any] = {key: v for key, v in changes.items() if key in PORT_NUMBERS}
        assets = []
        for asset in problem.assets:
            given = (key for key in ASSET_NUMBERS if f"{asset.name}.{key}" in changes)
            own: dict[str, Any] = {key: changes[f"{asset.name}.{key}"] for key in given}
            assets.append(replace(asset, **_instead_of(own) | own))
        if (scale := VOLUME_SCALE.read(factor := changes.get("volume_scale", 1))) is None:
            raise InputError(
                Fault(f"got {factor!r}; expected {VOLUME_SCALE.expected}", key="volume_scale")
            )
        if scale != 1:
            settings["calls"] = [replace(c, volume_m3=c.volume_m3 * scale) for c in problem.calls]
        return replace(problem, assets=assets, **settings)

    def _with_recipe(self, changes: Mapping[str, float]) -> Problem:
        """The problem with those changes that alter how rows become calls."""
        places = {key: found for key, (_, found) in self._recipe.numbers().items()}
        places["density_t_per_m3"] = [("density_t_per_m3",)]
        if not self._read_from or changes.keys().isdisjoint(places):
            return self._unchanged
        log, name, data, skip_bad_rows = self._read_from
        data = _copied(data)
        for key, value in changes.items():
            for *path, last in places.get(key, ()):
                if not isinstance(table := reduce(getitem, path, data), dict):
                    raise InputError(Fault(f"{path[-1]} is set too; give only one", key=key))
                table |= _instead_of([str(last)]) | {last: value}
        port = parse_port(name, data)
        raise_any(port.faults)
        return make_problem(log, port, skip_bad_rows)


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
