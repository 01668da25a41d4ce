"""What each part of the search earns: a case that needs it, solved with it and without."""

import math
from collections.abc import Callable, Generator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from unittest.mock import patch

from benchmarks import cases, families
from lngmilp import Problem
from lngmilp.search.fleets import Box, Cut, Fleet
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.settings import Settings

SECONDS = 7
NEVER = 10**12


def _nothing(*_: object, **__: object) -> None:
    return None


def _no_steps(*_: object, **__: object) -> Generator[object, None, bool]:
    yield from ()
    return False


def _no_cuts(*_: object) -> list[Cut]:
    return []


def _no_bound(*_: object) -> float:
    return -math.inf


def _not_completed(_: object, box: Box, *__: object) -> tuple[Fleet, int]:
    return tuple(map(int, box.high)), 0


def _no_first_plan(incumbent: Incumbent, _: object) -> Fleet:
    return tuple(map(int, incumbent.instance.root.high))


@dataclass(frozen=True)
class Part:
    """It is switched off by other settings, or by a stand-in for a function or a constant."""

    name: str
    case: str
    switch: Settings | str
    """The settings, or the function's path within `lngmilp.search`."""
    stand_in: object = _nothing

    def off(self) -> AbstractContextManager[object]:
        """Solves within it go without this part."""
        if isinstance(self.switch, Settings):
            return patch("lngmilp.search.instance.Settings", return_value=self.switch)
        return patch(f"lngmilp.search.{self.switch}", self.stand_in)


DRAWN: dict[str, Callable[[], Problem]] = {
    "50 named barges": partial(families.roster, 50, 40, 0.33, seed=3),
    "12 barges, 8 quays": partial(families.named_port, 12, 8, 60, 14, seed=1),
    "300 calls in 20 days": partial(cases.traffic, 300, 20, seed=1),
    "10,000 calls in ten years": partial(cases.traffic, 10_000, 3650, seed=1),
    "10,000 calls in a year": partial(cases.traffic, 10_000, 365, seed=1),
    "25 jobs on 3 machines": partial(families.tardiness, 25, 3, 0.6, 0.6, seed=104),
    "50 jobs on 2 machines, weighted": partial(
        families.weighted_tardiness, 50, 2, 0.4, 0.4, seed=1
    ),
    "50 jobs on 10 machines": partial(families.tardiness, 50, 10, 0.6, 0.8, seed=2),
    "60 calls, with tanks": partial(cases.tanked, 60, 30, seed=2),
}
"""The other cases are stored."""

_STAGES, _FLEET, _BOX = "pooled.stages", "pooled.one_fleet.FleetWork", "stock.one_box"
_NO_SMOOTHING = Settings(group_calls=NEVER, group_work=NEVER)
POOLED = [
    Part("Local search over fleets", "10,000 calls in ten years", f"{_STAGES}.drop_units"),
    Part("One MILP for a small port", "mixed-07", Settings(small_entries=0)),
    Part("One MILP for many assets", "roster-24", f"{_STAGES}.short_list"),
    Part("Fractional jobs before that MILP", "50 named barges", f"{_STAGES}._round_the_jobs"),
    Part("Benders decomposition", "12 barges, 8 quays", Settings(master_options=0)),
    Part("Reduced-cost fixing", "day-120", "pooled.exact._COLUMNS_PER_CALL", NEVER),
    Part("The dual with a free fleet", "10,000 calls in a year", f"{_STAGES}._round_the_fleet"),
    Part("Groups", "hub-15-no-tanks", Settings(group_calls=0)),
    Part("The smoothed dual", "300 calls in 20 days", _NO_SMOOTHING),
    Part("The dive", "300 calls in 20 days", f"{_FLEET}._dive", _no_cuts),
    Part("Ruin and recreate", "300 calls in 20 days", f"{_FLEET}._improve", _no_cuts),
    Part("Sequencing", "50 jobs on 2 machines, weighted", Settings(entries_per_kick=math.inf)),
    Part("Subsets", "25 jobs on 3 machines", Settings(subset_calls=0)),
    Part("The step formulation", "50 jobs on 10 machines", Settings(long_piece=math.inf)),
]
STOCK = [
    Part("Greedy first plans", "hub-october", "stock.branching.first_fleet", _no_first_plan),
    Part("Labelling before any ascent", "tanks-05", f"{_BOX}.BoxWork._without_ascent", _no_steps),
    Part("The ascent of the dual", "hub-october", f"{_BOX}.Ascent.cool"),
    Part("Substitution in place", "hub-10", "stock.substitution._product_in_place"),
    Part("Labelling with trucks", "burst-16", f"{_BOX}.BoxWork._label_all", _no_steps),
    Part("Completion", "hub-10", f"{_BOX}.complete", _not_completed),
    Part("Segments", "60 calls, with tanks", f"{_BOX}.bound_by_segments", _no_bound),
]
