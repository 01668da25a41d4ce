"""Frozen dataclasses as JSON-ready records, and back."""

import math
import reprlib
from collections.abc import Collection, Mapping
from dataclasses import MISSING, fields, is_dataclass, replace
from datetime import date
from functools import cache
from numbers import Real
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, cast, get_args, get_origin, get_type_hints

from lngmilp.errors import Fault, InputError, raise_any, suggest

T = TypeVar("T")
_EXPECTED = {str: "text", bool: "true or false", int: "a whole number", float: "a number"}


def to_record(value: Any) -> Any:
    """A value as strict JSON data. Fields that are None are left out, and infinity is "inf"."""
    if is_dataclass(value):
        pairs = ((field.name, getattr(value, field.name)) for field in fields(value))
        return {name: to_record(item) for name, item in pairs if item is not None}
    if isinstance(value, tuple | list):
        return [to_record(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    return "inf" if value == math.inf else value


def without_format(data: object, known: int, where: str) -> dict[str, Any]:
    """A stored record's other keys, once its `format` is seen to be one that we read."""
    if not isinstance(data, Mapping):
        raise _refusal(data, "an object, as to_dict gives it", where, "")
    if data.get("format", known) != known:
        raise _refusal(
            data["format"], f"{known}, the format that this version reads", where, "format"
        )
    return {key: value for key, value in data.items() if key != "format"}


class RecordReader:
    """Makes a dataclass of a record, guided by the types of its fields.

    A key that names no field is an error if `strict`, and is ignored otherwise. `renamed` gives
    the field for each key that has another name.
    """

    def __init__(self, *, strict: bool, renamed: Mapping[str, str] | None = None) -> None:
        self.strict, self.renamed = strict, renamed or {}

    def read(self, noun: type[T], record: object, where: str) -> T:
        """The dataclass, or an InputError with every fault and its place."""
        if not isinstance(record, Mapping):
            raise _refusal(record, "an object", where, "")
        hints, required = _fields_of(cast(type, noun))
        given = {self.renamed.get(key, key): value for key, value in record.items()}
        faults = [Fault("missing", where, name) for name in required if given.get(name) is None]
        values = {}
        for name, value in given.items():
            if name not in hints:
                if self.strict:
                    faults.append(Fault(f"unknown key; {suggest(str(name), hints)}", where, name))
            elif value is not None:
                try:
                    values[name] = self._value(hints[name], value, where, name)
                except InputError as error:
                    faults += error.faults
        raise_any(faults)
        try:
            return noun(**values)
        except InputError as error:
            raise InputError(*(_placed(fault, noun, where) for fault in error.faults)) from None

    def _value(self, hint: Any, value: Any, where: str, key: str) -> Any:
        origin, parts = get_origin(hint), get_args(hint)
        if origin is UnionType:
            return (
                None
                if value is None and NoneType in parts
                else self._value(parts[0], value, where, key)
            )
        if origin is Literal:
            if value not in parts:
                raise _refusal(value, "one of " + ", ".join(parts), where, key)
            return value
        if origin is Mapping:
            if not isinstance(value, Mapping):
                raise _refusal(value, "an object", where, key)
            inside = f"{where}, {key}"
            return {str(k): self._value(parts[1], v, inside, str(k)) for k, v in value.items()}
        if origin is not None:
            return self._items(parts, value, where, key)
        if isinstance(hint, type) and is_dataclass(hint):
            return self.read(hint, value, f"{where}, {key}")
        return _plain(hint, value, where, key)

    def _items(self, hints: tuple[Any, ...], value: Any, where: str, key: str) -> tuple[Any, ...]:
        if not isinstance(value, list | tuple):
            raise _refusal(value, "a list", where, key)
        if len(hints) == 1 or hints[1] is Ellipsis:
            hints = (hints[0],) * len(value)
        elif len(hints) != len(value):
            raise _refusal(value, f"a list of {len(hints)}", where, key)
        items = []
        faults: list[Fault] = []
        for number, (hint, item) in enumerate(zip(hints, value, strict=True), 1):
            try:
                items.append(self._value(hint, item, where, f"entry {number} of {key}"))
            except InputError as error:
                faults += error.faults
        raise_any(faults)
        return tuple(items)


@cache
def _fields_of(noun: Any) -> tuple[dict[str, Any], Collection[str]]:
    """The type of each field, and the names of those without a default."""
    required = [f.name for f in fields(noun) if f.default is f.default_factory is MISSING]
    return get_type_hints(noun), required


def _plain(kind: type, value: Any, where: str, key: str) -> Any:
    if kind is date:
        try:
            return date.fromisoformat(value)
        except (TypeError, ValueError):
            raise _refusal(value, 'a date, such as "2027-03-01"', where, key) from None
    if kind in (str, bool):
        if isinstance(value, kind):
            return value
    elif kind is float and value in ("inf", math.inf) and key == "berths":
        return math.inf
    elif isinstance(value, Real) and not isinstance(value, bool):
        number: Any = value
        if -1e300 < number < 1e300 and (kind is float or number % 1 == 0):
            return kind(number)
    raise _refusal(value, _EXPECTED[kind], where, key)


def _placed(fault: Fault, noun: type, where: str) -> Fault:
    """A noun's own fault, placed in the record unless it already names some part of it."""
    own = not fault.where or fault.where.startswith(noun.__name__.lower())
    return replace(fault, where=where if own else f"{where}, {fault.where}")


def _refusal(value: object, expected: str, where: str, key: str) -> InputError:
    return InputError(Fault(f"got {reprlib.repr(value)}; expected {expected}", where, key))
