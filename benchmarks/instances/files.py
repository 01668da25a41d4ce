"""An instance is the text of a calls file and a port file, so any program can read it."""

import hashlib
import io
import json
from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from typing import Any, NamedTuple

from lngmilp import Problem
from lngmilp.files import Inputs, load
from lngmilp.files.write import calls_csv

_TABLES = {"assets": "asset", "closures": "closure", "passages": "passage"}
_NOT_IN_A_PORT_FILE = ("calls", "source", "start_date")


class Files(NamedTuple):
    calls: str
    port: str

    @property
    def checksum(self) -> str:
        """It shows whether a generator still makes the instance that a record was set on."""
        return hashlib.sha256((self.calls + self.port).encode()).hexdigest()[:12]

    def read(self) -> Inputs:
        return load(io.StringIO(self.calls), io.StringIO(self.port))


def files_of(problem: Problem, port: Mapping[str, Any] | None = None) -> Files:
    """A problem's calls, with times in hours, in its own port or in one with the given keys."""
    if port is None:
        port = {key: v for key, v in _stated(problem).items() if key not in _NOT_IN_A_PORT_FILE}
        for plural, table in _TABLES.items():
            if plural in port:
                port[table] = list(map(_stated, port.pop(plural)))
    lines = ["# A synthetic instance of lngmilp's benchmark set.", *_toml(port)]
    return Files(calls_csv(replace(problem, start_date=None)), "\n".join(lines) + "\n")


def _stated(record: Any) -> dict[str, Any]:
    """The fields that differ from their defaults."""
    values = ((field, getattr(record, field.name)) for field in fields(record))
    return {field.name: value for field, value in values if value != field.default}


def _toml(port: Mapping[str, Any]) -> Iterator[str]:
    yield from _pairs({k: v for k, v in port.items() if not isinstance(v, dict | list)})
    for name, value in sorted(port.items()):
        if isinstance(value, dict):
            yield from ("", f"[{name}]", *_pairs(value))
        elif isinstance(value, list):
            for table in value:
                yield from ("", f"[[{name}]]", *_pairs(table))


def _pairs(table: Mapping[str, Any]) -> Iterator[str]:
    for key, value in sorted(table.items(), key=lambda pair: (pair[0] != "name", pair[0])):
        if isinstance(value, dict):
            yield f"{key} = {{ {', '.join(_pairs(value))} }}"
        elif isinstance(value, float):
            yield f"{key} = {repr(value).removesuffix('.0')}"
        else:
            yield f"{key} = {json.dumps(value)}"
