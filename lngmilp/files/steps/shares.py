"""Which ships take LNG: those whose draw, a number made from the name, is below the share."""

import hashlib
import math
from collections.abc import Mapping
from functools import lru_cache
from itertools import accumulate

from lngmilp.files.steps.patterns import REMEMBERED
from lngmilp.files.values.cells import folded


@lru_cache(maxsize=REMEMBERED)
def ship_draw(ship: str, seed: int = 0) -> float:
    """A number in [0, 1) that depends on the name and the seed alone, in every run and file."""
    text = f"{seed}\n{folded(ship)}" if seed else folded(ship)
    return int.from_bytes(hashlib.sha256(text.encode(errors="replace")).digest()[:6]) / 2**48


def nearest_share(volumes: Mapping[str, float], wanted: float, seed: int) -> float:
    """The share whose ships' volumes add up nearest to `wanted`. A tie goes to fewer ships."""
    ships = sorted((ship_draw(ship, seed), volume) for ship, volume in volumes.items())
    totals = list(accumulate((volume for _, volume in ships), initial=0.0))
    taken = min(range(len(totals)), key=lambda number: abs(totals[number] - wanted))
    if taken == len(ships):
        return 1.0
    if taken == 0:
        return 0.0
    # Any share between these two draws takes the same ships. Reports show it, so it is kept short.
    last_in, first_out = ships[taken - 1][0], ships[taken][0]
    rounded = (math.floor(first_out * 10.0**digits) / 10.0**digits for digits in range(1, 7))
    return next((share for share in rounded if last_in < share <= first_out), first_out)
