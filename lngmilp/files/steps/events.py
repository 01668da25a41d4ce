"""Pair the arrivals and departures of a log that has a row for each."""

from collections.abc import Sequence
from itertools import groupby

from lngmilp.files.recipe import ENDS, Recipe
from lngmilp.files.steps.patterns import Choice
from lngmilp.files.steps.stays import Stay, by_ship, warn


def pair_events(events: Sequence[Stay], recipe: Recipe) -> tuple[list[Stay], int]:
    """A stay for each arrival that a departure directly follows, in time order; and their count.

    The arrival's row gives the values, and the departure's those that it lacks.
    """
    kinds = Choice([recipe.events[end] for end in ENDS])

    def is_arrival(event: Stay) -> bool:
        return 0 in kinds.matching(event.rows.cells["event"][event.index])

    whole = [stay for stay in events if "event" not in stay.rows.cells]  # of a clean calls file
    paired, lone = [], []
    for own in by_ship(event for event in events if "event" in event.rows.cells):
        came: Stay | None = None
        for _, together in groupby(own, lambda event: event.arrival):
            # At one moment, a ship in port leaves before it comes, and one at sea comes first.
            for event in sorted(together, key=is_arrival, reverse=came is None):
                if came and not is_arrival(event):
                    came.departure, came.values = event.arrival, event.values | came.values
                    paired.append(came)
                else:
                    lone += [came] if came else [] if is_arrival(event) else [event]
                came = event if is_arrival(event) else None
        lone += [came] if came else []
    arrivals = sum(map(is_arrival, lone))
    counts = f"{arrivals:,} without a departure, {len(lone) - arrivals:,} without an arrival"
    warn(lone, f"unpaired events are left out: {len(lone):,} in the log ({counts})")
    paired = [stay for stay in paired if stay.entry.is_within(recipe.demand)]
    return sorted([*whole, *paired], key=lambda stay: (stay.arrival, stay.entry.order)), len(paired)
