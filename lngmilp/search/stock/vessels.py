"""What the jobs so far leave of each vessel: when it is free, and what it holds."""

import math
from collections.abc import Iterable
from itertools import combinations, islice
from typing import NamedTuple

from lngmilp.model.options import NOISE, Ints

Vessel = tuple[int, int, float, float, int]
"""Its asset, when it is free, the m³ aboard, what each costs if left over, and its number."""
State = tuple[Vessel, ...]
"""All vessels, sorted."""
Crew = tuple[tuple[int, bool], ...]
"""For each vessel of a job, its place in the state and whether it reloads first."""


class Kind(NamedTuple):
    """An asset whose vessels carry stock."""

    tank: float
    reload_steps: int
    price: float
    """The reload's cost for each m³."""


class Vessels:
    """The rules for one fleet's vessels."""

    def __init__(self, kinds: dict[int, Kind], fleet: Ints) -> None:
        self.kinds = kinds
        self._assets = [asset for asset in kinds for _ in range(fleet[asset])]
        self._places = {k: [at for at, own in enumerate(self._assets) if own == k] for k in kinds}

    def full(self, now: int, *, known: bool) -> State:
        """Idle and full. A stock that is not `known` may be less, so none of it is left over."""
        return tuple(
            (asset, now - kind.reload_steps, kind.tank, kind.price * known, number)
            for asset, kind in self.kinds.items()
            for number in range(len(self._places[asset]))
        )

    def crews(
        self, state: State, asset: int, units: int, share: float, most: int
    ) -> tuple[Iterable[tuple[int, float, Crew]], bool]:
        """When each crew is ready and what its reloads waste; and whether those are all crews."""
        tank, reload_steps, _ = self.kinds[asset]
        choices: list[tuple[int, float, Crew]] = []
        for at in self._places[asset]:
            _, free, stock, price, _ = state[at]
            if at >= units and state[at - units][:4] == state[at][:4]:
                continue
            if stock >= share - NOISE * tank:
                choices.append((free, 0.0, ((at, False),)))
            if stock < tank:
                choices.append((free + reload_steps, price * stock, ((at, True),)))
        if units == 1:
            return choices, True
        choices.sort()
        if not (complete := math.comb(len(choices), units) <= most):
            soonest = {crew[0][0]: (ready, waste, crew) for ready, waste, crew in choices[::-1]}
            choices = sorted(soonest.values())
        crews = []
        for members in islice(combinations(choices, units), most):
            if len(dict(crew := tuple([member for _, _, (member,) in members]))) == units:
                crews.append((members[-1][0], sum([waste for _, waste, _ in members]), crew))
        return crews, complete

    def ready(self, state: State, asset: int, units: int, share: float) -> int:
        """When so many vessels can first give a share each; 0 for an asset without stock."""
        if asset not in self.kinds:
            return 0
        tank, reload_steps, _ = self.kinds[asset]
        share -= NOISE * tank
        times = [
            free + reload_steps * (stock < share)
            for own, free, stock, _, _ in state
            if own == asset
        ]
        return sorted(times)[units - 1]

    def after(self, state: State, crew: Crew, share: float, until: int, now: int) -> State:
        """The state after a job, forgetting idle time beyond what a reload needs."""
        vessels, kinds = list(state), self.kinds
        for at, reloads in crew:
            asset, _, stock, price, number = state[at]
            if reloads:
                stock, _, price = kinds[asset]
            vessels[at] = (asset, until, stock - share, price, number)
        for at, (asset, free, stock, price, number) in enumerate(vessels):
            if free < (since := now - kinds[asset][1]):
                vessels[at] = (asset, since, stock, price, number)
        vessels.sort()
        return tuple(vessels)

    def handicap(self, ours: State, theirs: State, now: int) -> float:
        """The most that our vessels would pay above theirs, to do whatever theirs go on to do."""
        extra = 0.0
        for at, (asset, free, stock, price, _) in enumerate(ours):
            _, their_free, their_stock, their_price, _ = theirs[at]
            if free > their_free:
                return math.inf
            if stock >= their_stock:
                extra += price * stock - (their_price * their_stock if price else 0.0)
                continue
            tank, reload_steps, full_price = self.kinds[asset]
            if their_free < free + reload_steps > now:
                return math.inf
            extra += price * stock + full_price * tank - their_price * their_stock
        return extra


def left_over(state: State) -> float:
    """What the stock still aboard costs at the end."""
    return sum(stock * price for _, _, stock, price, _ in state)
