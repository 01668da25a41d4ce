"""Pair the events of a log: the rows that hold an arrival alone, or a departure alone."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from lngmilp.files.recipe import Recipe
from lngmilp.files.steps.stays import Stay, by_ship, warn

_TWO_VOLUMES = "the arrival and the departure have different volumes, and the arrival's is used"


def pair_events(rows: Sequence[Stay], recipe: Recipe) -> tuple[list[Stay], int]:
    """The stays, with one for each arrival that a departure directly follows; and how many pairs.

    The arrival's row gives the values, and the departure's those that it lacks.
    """
    if not any(row.entry.event for row in rows):
        return list(rows), 0
    pairs = [pair for own in by_ship(rows) for pair in _pairs(own)]
    paired = {event for pair in pairs for event in pair}
    lone = [row for row in rows if row.entry.event and row not in paired]
    arrivals = sum(event.entry.event == "arrival" for event in lone)
    counts = f"{arrivals:,} without a departure, {len(lone) - arrivals:,} without an arrival"
    warn(lone, f"unpaired events are left out: {len(lone):,} in the log ({counts})")
    pairs = [(came, left) for came, left in pairs if came.entry.is_within(recipe)]
    warn((b for a, b in pairs if _differ(a, b, "volume_m3") and b.volume), _TWO_VOLUMES)
    for came, left in pairs:
        came.departure, came.values = left.arrival, left.values | came.values
    stays = [row for row in rows if not row.entry.event] + [came for came, _ in pairs]
    return sorted(stays, key=lambda stay: (stay.arrival, stay.entry.order)), len(pairs)


def _pairs(rows: Sequence[Stay]) -> Iterator[tuple[Stay, Stay]]:
    """Of one ship's rows, in time order. Nothing pairs across a whole stay, or across sites."""
    came: Stay | None = None
    for _, together in groupby(rows, lambda row: row.arrival):
        # At one moment, a ship in port leaves before it comes, and one at sea comes first.
        first = "departure" if came else "arrival"
        for row in sorted(together, key=lambda row: row.entry.event != first):
            if came and row.entry.event == "departure" and not _differ(came, row, "site"):
                yield came, row
            came = row if row.entry.event == "arrival" else None


def _differ(one: Stay, other: Stay, key: str) -> bool:
    return key in one.values and key in other.values and one.values[key] != other.values[key]
