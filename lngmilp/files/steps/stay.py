"""A row as it has been read, on its way to being a call."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from lngmilp.files.values.cells import Rows, folded


@dataclass(slots=True, eq=False)
class Stay:
    """A sound row. Its times are hours, or if the log has dates, milliseconds since the epoch."""

    order: int
    rows: Rows
    index: int
    ship: str
    rule: int | None
    arrival: float
    departure: float
    values: dict[str, Any]
    """The call's other fields."""
    modelled: bool
    """Its volume is a rule's."""


def warn(stays: Iterable[Stay], message: str) -> None:
    """Warn about some rows, under the name of each one's table."""
    indices = defaultdict(list)
    for stay in stays:
        indices[stay.rows].append(stay.index)
    for rows, own in indices.items():
        rows.warn(message, own)


def by_ship(stays: Iterable[Stay]) -> list[list[Stay]]:
    """Each ship's stays, by arrival."""
    ships = defaultdict(list)
    for stay in sorted(stays, key=lambda stay: stay.arrival):
        ships[folded(stay.ship)].append(stay)
    return list(ships.values())
