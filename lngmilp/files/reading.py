"""From calls and a port to a problem, once or with port keys varied."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from lngmilp.errors import Fault, InputError, raise_any, suggest
from lngmilp.files.calls import make_problem
from lngmilp.files.log import Log, read_log
from lngmilp.files.port import DEMAND_NUMBERS, Port, load_port, parse_port, settable
from lngmilp.files.stages import StageTables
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


Calls = File | Iterable[Mapping[Any, Any]] | Mapping[Any, Iterable[Any]] | _Frame


def read(
    calls: Calls, port: File | Mapping[str, Any] | None = None, *, skip_bad_rows: bool = False
) -> Problem:
    """Read calls, or a traffic log, and a port. Raises InputError with every fault found.

    `calls` is a CSV or .xlsx file ("-" is standard input), rows (dicts), columns (a dict of
    sequences) or a data frame. `port` is a TOML file or its keys as a mapping; without it, the
    built-in port is used. The problem's `source` says what became of the rows.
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
        return (*settable(self._unchanged.assets, rules=0), *self._demand_keys())

    def with_calls(self, calls: Calls) -> "Inputs":
        """The same port with other calls."""
        if not self._read_from:
            raise InputError("a problem made in code has no port file to read other calls with")
        _, name, data, skip_bad_rows = self._read_from
        return _load_calls(calls, parse_port(name, data), skip_bad_rows)

    def _demand_keys(self) -> dict[str, range]:
        """Each key of the demand rules, and the rules in which it is set."""
        if not self._read_from or self._read_from[0].set_aside:
            return {}
        rules = range(len(self._read_from[2].get("demand") or ()))
        keys = {"share": rules} | {f"demand.{key}": rules for key in DEMAND_NUMBERS}
        keys |= {f"demand.{n + 1}.{key}": rules[n : n + 1] for n in rules for key in DEMAND_NUMBERS}
        return keys if rules else {}

    def problem(self, changes: Mapping[str, float] | None = None) -> Problem:
        """What `read` would give, had the port file these values."""
        if not changes:
            return self._unchanged
        keys = self.keys
        raise_any(
            Fault(f"unknown key; {suggest(k, keys)}", key=k) for k in changes if k not in keys
        )
        problem = self._with_demand(changes)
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

    def _with_demand(self, changes: Mapping[str, float]) -> Problem:
        """The problem with those changes that alter how rows become calls."""
        demand_keys = self._demand_keys()
        if not self._read_from or changes.keys().isdisjoint({*demand_keys, "density_t_per_m3"}):
            return self._unchanged
        log, name, data, skip_bad_rows = self._read_from
        data = _copied(data) | {key: v for key, v in changes.items() if key == "density_t_per_m3"}
        for key, value in changes.items():
            for rule in demand_keys.get(key, ()):
                own = {key.rpartition(".")[2]: value}
                data["demand"][rule] |= _instead_of(own) | own
        port = parse_port(name, data)
        raise_any(port.faults)
        return make_problem(log, port, skip_bad_rows)


def _instead_of(keys: Iterable[str]) -> dict[str, Any]:
    return {other: None for key in keys for other in _REPLACES.get(key, ())}


def load(
    calls: Calls, port: File | Mapping[str, Any] | None = None, *, skip_bad_rows: bool = False
) -> Inputs:
    """Read as `read` does, and keep what is needed to vary the port's numbers."""
    if isinstance(calls, str) and calls == port == "-":
        raise InputError("standard input can hold the calls or the port, but not both")
    return _load_calls(calls, load_port(port), skip_bad_rows)


def _load_calls(calls: Calls, parsed: Port, skip_bad_rows: bool) -> Inputs:
    if not parsed.log_sound:  # the calls would be read the wrong way, and faults invented
        raise_any(parsed.faults)
    try:
        log = read_log(calls, parsed, skip_bad_rows)
    except InputError as error:
        raise InputError(*parsed.faults, *error.faults) from None
    log.warnings[:0] = parsed.warnings
    problem = make_problem(log, parsed, skip_bad_rows)
    return Inputs(problem, (log, parsed.name, _copied(parsed.data), skip_bad_rows), parsed.stages)


def _copied(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _copied(item) for key, item in value.items()}
    return [_copied(item) for item in value] if isinstance(value, list | tuple) else value
