"""Read a port file: its equipment, its rules, and how it gets calls from a log."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any

from lngmilp.equipment import Asset, Closure
from lngmilp.errors import Fault, InputError
from lngmilp.files.keys import Keys
from lngmilp.files.recipe import TOP, Recipe, parse_recipe
from lngmilp.files.stages import StageTables, parse_stages
from lngmilp.files.text import File, read_text
from lngmilp.problem import Problem
from lngmilp.support.fields import ASSET_NUMBERS, PORT_NUMBERS, VOLUME_SCALE, Range

BUILT_IN = Path(__file__).parents[1] / "examples" / "port.toml"
_SETTINGS = (*PORT_NUMBERS, "timezone", "currency", "assets")
_TOP = (*_SETTINGS, *TOP, "asset", "closure", "investment", "stage")
_STAND_IN = Asset(name="stand-in", mode="ship", rate_m3_per_hour=1e100, fixed_cost=0)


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
    """As written: their times can be read only once the calls' are."""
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
    loaded.warnings = [] if str(data).isascii() else warnings
    return loaded


def parse_port(name: str, data: Mapping[str, Any], folder: Path = Path()) -> Port:
    """Check a port's keys, all of them, and gather the faults. Stages' files are in `folder`."""
    port = Port(name, _TOP, data=data)
    top = port.known(data, _TOP, "")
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
    ranges = settable(port.blank.assets, port.recipe) if port.assets_sound else None
    port.stages = parse_stages(port, top, ranges, folder)
    return port


def settable(assets: Iterable[Asset], recipe: Recipe) -> dict[str, Range]:
    """The keys that a sweep may vary and a stage may set."""
    keys = {**PORT_NUMBERS, "volume_scale": VOLUME_SCALE}
    keys |= {f"{a.name}.{key}": r for a in assets for key, r in ASSET_NUMBERS.items()}
    return keys | {key: allowed for key, (allowed, _) in recipe.numbers().items()}


def _is_tables(value: object) -> bool:
    return isinstance(value, list | tuple) and any(isinstance(v, Mapping | Asset) for v in value)


def _parse_equipment(port: Port, top: Mapping[str, Any]) -> None:
    assets = []
    tables = port.tables(top, "asset")
    required = [key.name for key in fields(Asset) if key.default is MISSING]
    for number, table in enumerate(tables, 1):
        where = f"asset {table.get('name', number)!r}"
        given = port.known(table, [key.name for key in fields(Asset)], where)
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
