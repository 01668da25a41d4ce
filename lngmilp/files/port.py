"""Read a port file: its equipment, its rules, and how it gets calls from a log."""

import re
import tomllib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

from lngmilp.equipment import Asset, Closure
from lngmilp.errors import Fault, InputError, suggest
from lngmilp.files.stages import StageTables, parse_stages
from lngmilp.files.text import File, read_text
from lngmilp.problem import Call, Problem
from lngmilp.support.fields import (
    ASSET_NUMBERS,
    CALL_NUMBERS,
    CALL_OPTIONS,
    PORT_NUMBERS,
    VOLUME_SCALE,
    Range,
)

BUILT_IN = Path(__file__).parents[1] / "examples" / "port.toml"
VOLUMES = ("volume_m3", "volume_t")
OPTIONAL = (*CALL_OPTIONS, "assets")
COLUMNS = ("ship", "ship_type", "arrival", "departure", *VOLUMES, *OPTIONAL)
DEMAND_NUMBERS = {
    "share": Range("a fraction from 0 to 1, such as 0.1 for a tenth of the ships", high=1),
    "volume_m3": CALL_NUMBERS["volume_m3"],
    "volume_t": CALL_NUMBERS["volume_m3"],
    **CALL_OPTIONS,
}
_SETTINGS = (*PORT_NUMBERS, "timezone", "currency", "assets")
_SPELLING = {"date_order": ("dmy", "mdy", "ymd"), "decimal": (",", "."), "encoding": ()}
_TOP = (
    *_SETTINGS,
    *_SPELLING,
    "asset",
    "closure",
    "columns",
    "keep",
    "demand",
    "investment",
    "stage",
)
_STAND_IN = Asset(name="stand-in", mode="ship", rate_m3_per_hour=1e100, fixed_cost=0)


@dataclass(frozen=True)
class Demand:
    """One `[[demand]]` rule."""

    ship_types: tuple[str, ...] | None
    share: float
    values: Mapping[str, Any]


@dataclass
class Port:
    """A port file. What is at fault is left out and listed, so that reading can go on."""

    name: str
    data: Mapping[str, Any]
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    blank: Problem = field(default_factory=lambda: Problem(calls=(), assets=[_STAND_IN]))
    """The port as a problem with no calls and no closures."""
    assets_sound: bool = False
    log_sound: bool = False
    """Nothing is wrong with the keys that say how to read the calls."""
    closures: list[Mapping[str, Any]] = field(default_factory=list)
    """As written: their times can be read only once the calls' are."""
    spelling: dict[str, str] = field(default_factory=dict)
    sheet: str | None = None
    columns: dict[str, tuple[str, ...]] = field(default_factory=dict)
    keep: dict[str, tuple[str, ...]] = field(default_factory=dict)
    demand: list[Demand] = field(default_factory=list)
    stages: StageTables | None = None

    def refuse(self, message: str, table: str, key: str) -> None:
        """Note a fault in one of the file's tables."""
        if re.match(
            r"got '\d[\d.,_ ]*'; expected an? (?:finite|whole|amount|number|fraction)", message
        ):
            message += ", without quotes"
        self.faults.append(Fault(message, f"{self.name}, {table}" if table else self.name, key))


def load_port(port: File | Mapping[str, Any] | None = None) -> Port:
    """A port from a TOML file or the same keys in a mapping; None is the built-in port."""
    if isinstance(port, Mapping):
        return parse_port("port", port)
    name, text, warnings = read_text(BUILT_IN if port is None else port)
    if len(text) > 10**7:
        raise InputError(Fault("too large for a port file; expected TOML settings", name))
    try:
        data = tomllib.loads(text.replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        message = f"not valid TOML: {error}"
        if line := re.search(r"at line (\d+)", message):
            message += f", in {text.split(chr(10))[int(line[1]) - 1].strip()[:80]!r}"
        advice = 'write key = value, with text in "straight quotes" and numbers as 1200.5'
        raise InputError(Fault(f"{message}; {advice}", name)) from None
    folder = Path(port).parent if isinstance(port, str | PathLike) else Path()
    loaded = parse_port("the built-in port" if port is None else name, data, folder)
    # A wrong guess at the encoding does no harm in comments.
    loaded.warnings = [] if str(data).isascii() else warnings
    return loaded


def parse_port(name: str, data: Mapping[str, Any], folder: Path = Path()) -> Port:
    """Check a port's keys, all of them, and gather the faults. Stages' files are in `folder`."""
    port = Port(name, data)
    top = _known(port, data, _TOP, "")
    if _is_tables(top.get("assets")):
        port.refuse("equipment is listed under [[asset]], without the s", "", "assets")
        top["asset"] = top.pop("assets")
    _parse_equipment(port, top)
    for number, table in enumerate(_tables(port, top, "closure"), 1):
        keys = [key.name for key in fields(Closure)]
        port.closures.append(_known(port, table, keys, f"closure {number}"))
    before = len(port.faults)
    _parse_layout(port, top)
    for number, table in enumerate(_tables(port, top, "demand"), 1):
        _parse_demand(port, table, f"demand {number}")
    misspelt_table = any(isinstance(data[k], Mapping | list) for k in data if k not in _TOP)
    port.log_sound = len(port.faults) == before and not misspelt_table
    ranges = settable(port.blank.assets, len(port.demand)) if port.assets_sound else None
    port.stages, faults = parse_stages(name, top, ranges, folder)
    port.faults += faults
    return port


def settable(assets: Iterable[Asset], rules: int) -> dict[str, Range]:
    """The keys that a sweep may vary and a stage may set, given so many demand rules."""
    keys = {**PORT_NUMBERS, "volume_scale": VOLUME_SCALE}
    keys |= {f"{a.name}.{key}": r for a in assets for key, r in ASSET_NUMBERS.items()}
    if rules:
        tables = ["demand", *(f"demand.{n + 1}" for n in range(rules))]
        keys["share"] = DEMAND_NUMBERS["share"]
        keys |= {f"{table}.{key}": r for table in tables for key, r in DEMAND_NUMBERS.items()}
    return keys


def _known(
    port: Port, table: Mapping[str, Any], keys: Collection[str], where: str
) -> dict[str, Any]:
    for key in (str(key) for key in table if key not in keys):
        misplaced = "move it to the top of the file, above the first [table]"
        advice = misplaced if key in _TOP else suggest(key[:80], keys)
        port.refuse(f"unknown key; {advice}", where, key if key.isprintable() else repr(key))
    return {key: value for key, value in table.items() if key in keys and value is not None}


def _is_tables(value: object) -> bool:
    return isinstance(value, list | tuple) and any(isinstance(v, Mapping | Asset) for v in value)


def _tables(port: Port, top: Mapping[str, Any], key: str) -> list[Mapping[str, Any]]:
    tables = top.get(key, [])
    if isinstance(tables, list | tuple) and all(isinstance(table, Mapping) for table in tables):
        return list(tables)
    port.refuse(f"expected tables, each headed [[{key}]] in double brackets", "", key)
    return []


def _parse_equipment(port: Port, top: Mapping[str, Any]) -> None:
    assets = []
    tables = _tables(port, top, "asset")
    required = [key.name for key in fields(Asset) if key.default is MISSING]
    for number, table in enumerate(tables, 1):
        where = f"asset {table.get('name', number)!r}"
        given = _known(port, table, [key.name for key in fields(Asset)], where)
        missing = [key for key in required if key not in given]
        for key in missing:
            port.refuse("missing; every asset needs it", where, key)
        try:
            assets.append(Asset(**dict.fromkeys(missing) | given))  # type: ignore[arg-type]
        except InputError as error:
            for fault in (fault for fault in error.faults if fault.key not in missing):
                port.refuse(fault.message, where, fault.key)
    if not top.get("asset"):
        advice = "add at least one [[asset]] (`lngmilp init` writes some to edit)"
        port.refuse(f"the port has no equipment; {advice}", "", "")
    port.assets_sound = len(assets) == len(tables) > 0
    settings = {key: top[key] for key in _SETTINGS if key in top}
    if (names := settings.pop("assets", None)) is not None and port.assets_sound:
        settings["call_assets"] = names
    # Problem checks in stages, so each round drops what was refused and tries the rest.
    while True:
        try:
            port.blank = Problem(calls=(), assets=assets or [_STAND_IN], **settings)
            return
        except InputError as error:
            for fault in error.faults:
                key = "assets" if fault.key == "call_assets" else fault.key
                port.refuse(fault.message, fault.where, key)
            refused = {fault.key for fault in error.faults}
            if not refused & settings.keys():
                assets, port.assets_sound = [], False
                refused.add("call_assets")
            settings = {key: value for key, value in settings.items() if key not in refused}


def _texts(value: object) -> tuple[str, ...] | None:
    """One value or a list of them, as text. None if it is anything else."""
    values = value if isinstance(value, list | tuple) else [value]
    if not values or any(isinstance(v, Mapping | list | tuple) for v in values):
        return None
    return tuple(str(v).removesuffix(".0") if isinstance(v, float) else str(v) for v in values)


def _parse_layout(port: Port, top: dict[str, Any]) -> None:
    for key in ("columns", "keep"):
        if not isinstance(top.setdefault(key, {}), Mapping):
            port.refuse(f"expected one table, headed [{key}] in single brackets", "", key)
            top[key] = {}
    columns = _known(port, top["columns"], ("sheet", *COLUMNS, *_SPELLING), "[columns]")
    for key, choices in _SPELLING.items():
        if (value := columns.pop(key, top.get(key))) is None:
            continue
        if str(value).lower() in choices or (not choices and _is_encoding(value)):
            port.spelling[key] = value.lower()
        else:
            expected = " or ".join(f'"{c}"' for c in choices) or 'a code page such as "cp1252"'
            port.refuse(f"got {value!r}; expected {expected}", "", key)
    if "sheet" in columns:
        port.sheet = str(columns.pop("sheet"))
    for key, value in columns.items():
        most = 2 if key in ("arrival", "departure") else 1
        if (headers := _texts(value)) and len(headers) <= most and all(map(str.strip, headers)):
            port.columns[key] = headers
        else:
            expected = "a header" + ', or two as ["date", "time"]' * (most - 1)
            port.refuse(f"got {value!r}; expected {expected}", "[columns]", key)
    if {"volume_m3", "volume_t"} <= columns.keys():
        port.refuse("give it or volume_m3; not both", "[columns]", "volume_t")
    for header, value in top["keep"].items():
        if patterns := _texts(value):
            port.keep[str(header)] = patterns
        else:
            port.refuse(f"got {value!r}; expected a text or a list of texts", "[keep]", str(header))


def _is_encoding(value: Any) -> bool:
    try:
        return "a".encode(value) == b"a" or "utf" in value.lower()
    except (LookupError, TypeError, ValueError):
        return False


def _parse_demand(port: Port, table: Mapping[str, Any], where: str) -> None:
    values = _known(port, table, ("ship_type", *DEMAND_NUMBERS, "assets"), where)
    for key in [key for key in values if key in DEMAND_NUMBERS]:
        if (number := DEMAND_NUMBERS[key].read(values[key])) is None:
            port.refuse(f"got {values[key]!r}; expected {DEMAND_NUMBERS[key].expected}", where, key)
        values[key] = number
    if {"volume_m3", "volume_t"} <= values.keys():
        port.refuse("give it or volume_m3; not both", where, "volume_t")
    try:
        call = Call(arrival=0, departure=0, volume_m3=0, assets=values.get("assets"))
        if values.pop("assets", None) and call.assets:
            values["assets"] = "|".join(call.assets)
        if port.assets_sound:
            replace(port.blank, calls=[call])
    except InputError as error:
        for fault in error.faults:
            port.refuse(fault.message, where, "assets")
    ship_types = None
    if (given := values.pop("ship_type", None)) is not None and not (ship_types := _texts(given)):
        expected = "one or more types, or no such key for every type"
        port.refuse(f"got {given!r}; expected {expected}", where, "ship_type")
    port.demand.append(Demand(ship_types, values.pop("share", 1.0), values))
