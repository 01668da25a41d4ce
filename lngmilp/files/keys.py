"""Check the tables of a port file, and gather their faults, so that all are reported at once."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from lngmilp.errors import Fault, suggest
from lngmilp.files.values.cells import text_of
from lngmilp.support.fields import Range

_QUOTED_NUMBER = re.compile(
    r"got '\d[\d.,_ ]*'; expected an? (?:whole|amount|number|fraction|volume|share|distance|factor)"
)


@dataclass
class Keys:
    """The faults found so far in the port file `name`, whose `top` keys are known."""

    name: str
    top: Collection[str] = ()
    faults: list[Fault] = field(default_factory=list)

    def refuse(self, message: str, table: str, key: str) -> None:
        """Note a fault in one of the file's tables."""
        if _QUOTED_NUMBER.match(message):
            message += ", without quotes"
        where = f"{self.name}, {table}" if table else self.name
        self.faults.append(Fault(message, where, key if key.isprintable() else repr(key)))

    def known(self, table: Mapping[str, Any], keys: Collection[str], where: str) -> dict[str, Any]:
        """The table without its unknown keys, and those that are None."""
        for key in (str(key) for key in table if key not in keys):
            misplaced = "move it to the top of the file, above the first [table]"
            advice = misplaced if key in self.top else suggest(key[:80], keys)
            self.refuse(f"unknown key; {advice}", where, key)
        return {key: value for key, value in table.items() if key in keys and value is not None}

    def numbers(
        self, table: Mapping[str, Any], ranges: Mapping[str, Range], where: str
    ) -> dict[str, float]:
        """The sound values of those keys that hold numbers."""
        sound = {}
        for key in (key for key in table if key in ranges):
            if (number := ranges[key].read(table[key])) is None:
                self.refuse(ranges[key].refusal(table[key]), where, key)
            else:
                sound[key] = number
        return sound

    def table(self, top: Mapping[str, Any], key: str) -> Mapping[str, Any]:
        """The table headed [key]."""
        if isinstance(table := top.get(key, {}), Mapping):
            return table
        self.refuse(f"expected one table, headed [{key}] in single brackets", "", key)
        return {}

    def tables(self, top: Mapping[str, Any], key: str) -> list[Mapping[str, Any]]:
        """The tables headed [[key]]."""
        tables = top.get(key, [])
        if isinstance(tables, list | tuple) and all(isinstance(t, Mapping) for t in tables):
            return list(tables)
        self.refuse(f"expected tables, each headed [[{key}]] in double brackets", "", key)
        return []

    def texts(self, value: object, expected: str, where: str, key: str) -> tuple[str, ...]:
        """One value or a list of them, as text."""
        values = value if isinstance(value, list | tuple) else [value]
        if values and not any(isinstance(v, Mapping | list | tuple) for v in values):
            return tuple(text_of(v) if isinstance(v, float) else str(v) for v in values)
        self.refuse(f"got {value!r}; expected {expected}", where, key)
        return ()
