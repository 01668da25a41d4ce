"""Read a port file: its equipment, its rules, and how it gets calls from a log."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from lngmilp.equipment import Asset, Closure, Passage
from lngmilp.errors import Fault, InputError
from lngmilp.files.keys import Keys
from lngmilp.files.recipe import Recipe
from lngmilp.files.recipe_keys import TOP, parse_recipe
from lngmilp.files.stages import StageTables, parse_stages
from lngmilp.files.text import File, read_text
from lngmilp.problem import Problem
from lngmilp.support.fields import ASSET_NUMBERS, PORT_NUMBERS, VOLUME_SCALE, Range

BUILT_IN = Path(__file__).parents[1] / "examples" / "port.toml"
_SETTINGS = (*PORT_NUMBERS, "timezone", "currency", "assets", "site")
TONNES_PER_YEAR = Range("a number of tonnes from 0 to 1e15", high=1e15)
_INVESTING = ("investment", "stage", "futures", "order")
_TOP = (*_SETTINGS, *TOP, "asset", "closure", "passage", *_INVESTING)
_MISPLACED = {
    "tonnes_per_year": "to a [[stage]], in its set; or give a share",
    "sheet": "under [columns]",
    **dict.fromkeys(("fee_per_t", "objective", "tax_rate", "last_year"), "under [investment]"),
}
"""Keys that are often put at the top, and where each belongs."""
_STAND_IN = Asset(name="stand-in", mode="ship", rate_m3_per_hour=1e100, fixed_cost=0)
_Record = TypeVar("_Record", Asset, Passage)


@dataclass
class Port(Keys):
    """A port file. What is at fault is left out and listed, so that reading can go on."""

    data: Mapping[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    blank: Problem = field(default_factory=lambda: Problem(calls=(), assets=[_STAND_IN]))
    """The port as a problem with no calls and no closures."""
    assets_sound: bool = False
    recipe: Recipe = field(default_factory=Recipe)
    recipe_sound: bool = False
    closures: list[Mapping[str, Any]] = field(default_factory=list)
    """The tables as written. Their times are read later, in the same way as those of the calls."""
    stages: StageTables | None = None

    @property
    def has_timezone(self) -> bool:
        """Whether the file gives one, so that UTC is not merely the default."""
        return self.data.get("timezone") is not None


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
    loaded.warnings += [] if str(data).isascii() else warnings
    return loaded


def parse_port(name: str, data: Mapping[str, Any], folder: Path = Path()) -> Port:
    """Check a port's keys, all of them, and gather the faults. Stages' files are in `folder`."""
    port = Port(name, _TOP, data=data)
    top = port.known(data, (*_TOP, *_MISPLACED), "")
    for key, place in _MISPLACED.items():
        if top.pop(key, None) is not None:
            port.refuse(f"it belongs {place}", "", key)
    if _is_tables(top.get("assets")):
        port.refuse("equipment is listed under [[asset]], without the s", "", "assets")
        top["asset"] = top.pop("assets")
    _parse_equipment(port, top)
    for number, table in enumerate(port.tables(top, "closure"), 1):
        keys = [key.name for key in fields(Closure)]
        port.closures.append(port.known(table, keys, f"closure {number}"))
    before = len(port.faults)
    port.recipe = parse_recipe(port, top, port.blank if port.assets_sound else None)
    misspelt_table = any(isinstance(data[k], Mapping | list) for k in data if k not in _TOP)
    port.recipe_sound = len(port.faults) == before and not misspelt_table
    if not top.get("passage"):
        _warn_of_unread_sites(port)
    ranges = settable(port.blank.assets, port.recipe) if port.assets_sound else None
    port.stages = parse_stages(port, top, ranges, folder)
    return port


def settable(assets: Iterable[Asset], recipe: Recipe) -> dict[str, Range]:
    """The keys that a sweep may vary and a stage may set."""
    keys = {**PORT_NUMBERS, "volume_scale": VOLUME_SCALE}
    keys |= {f"{a.name}.{key}": r for a in assets for key, r in ASSET_NUMBERS.items()}
    if recipe.demand:
        keys["tonnes_per_year"] = TONNES_PER_YEAR
    return keys | {key: allowed for key, (allowed, _) in recipe.numbers().items()}


def _is_tables(value: object) -> bool:
    return isinstance(value, list | tuple) and any(isinstance(v, Mapping | Asset) for v in value)


def _warn_of_unread_sites(port: Port) -> None:
    holders = [port.data]
    for value in port.data.values():
        holders += value if isinstance(value, list | tuple) else []
    sites = {str(each["site"]) for each in holders if isinstance(each, Mapping) and "site" in each}
    if len(sites) > 1:
        text = "there is no [[passage]], so all sites count as one; add the passages between them"
        port.warnings.append(f"{port.name}: {text}")


def _record(
    port: Port, kind: type[_Record], table: Mapping[str, Any], where: str
) -> _Record | None:
    """The asset or passage of one table, if it is sound."""
    given = port.known(table, [key.name for key in fields(kind)], where)
    missing = [key.name for key in fields(kind) if key.default is MISSING and key.name not in given]
    for key in missing:
        port.refuse(f"missing; every {kind.__name__.lower()} needs it", where, key)
    values: dict[str, Any] = dict.fromkeys(missing) | given
    try:
        return kind(**values)
    except InputError as error:
        for fault in (fault for fault in error.faults if fault.key not in missing):
            port.refuse(fault.message, where, fault.key)
        return None


def _parse_equipment(port: Port, top: Mapping[str, Any]) -> None:
    kinds = [
        _record(port, Asset, table, f"asset {table.get('name', number)!r}")
        for number, table in enumerate(port.tables(top, "asset"), 1)
    ]
    passages = [
        _record(port, Passage, table, f"passage {number}")
        for number, table in enumerate(port.tables(top, "passage"), 1)
    ]
    assets = list(filter(None, kinds))
    if not top.get("asset"):
        advice = "add at least one [[asset]] (`lngmilp init` writes some to edit)"
        port.refuse(f"the port has no equipment; {advice}", "", "")
    port.assets_sound = bool(kinds) and all(kinds)
    settings = {key: top[key] for key in _SETTINGS if key in top}
    if port.assets_sound and all(passages):
        settings["passages"] = passages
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
            if "site" in refused and settings.pop("passages", None):
                continue
            if not refused & settings.keys():
                assets, port.assets_sound = [], False
                refused |= {"call_assets", "passages"}
            settings = {key: value for key, value in settings.items() if key not in refused}
