"""The rules of a vessel between its stops: where it is, when it is free, and what it holds.

They are stated here alone. Every method of the search, the bound and the itineraries use them.

A *leg* leads from one stop to the next, either directly or by way of a reload at the base. A leg
that leaves time for the reload is a *slot*. Reloads are decided late: when a job would overdraw the
tank, the vessel turns out to have reloaded in a slot that it has kept in mind. With one site that
is always the latest slot, since no other choice needs fewer reloads or leaves the tank fuller. With
several, an earlier slot may need a shorter detour, so both are tried: see `may_pass_slot`.

The functions take numbers for one vessel, or arrays of one shape for many.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lngmilp.model.arrays import NOISE, steps
from lngmilp.model.closures import NEVER
from lngmilp.problem import Problem

FULL = 1 + NOISE
"""The most that a vessel can give between two reloads, as a share of its tank."""
ANYWHERE = -1
"""In place of a site, for a relaxation: the vessel is already wherever it is needed next."""
_LONGEST_PASSAGE = NEVER / 2**20
"""In steps. That is beyond any plan's end, yet many such passages sum to less than `NEVER`."""


class Leg(NamedTuple):
    """The two ways from one stop to the next."""

    direct_steps: Any
    direct_cost: Any
    steps_via_reload: Any
    """The whole time by way of a reload. It is never less than `direct_steps`."""
    reload_cost: Any
    """What that way costs on top of `direct_cost`."""


class State(NamedTuple):
    """A vessel after a stop. Stock is in shares of its tank."""

    free: Any
    site: Any
    used: Any
    """What it has given since its last reload."""
    used_since_slot: Any
    """What that would be, had it reloaded in the slot that it keeps in mind."""
    slot_cost: Any
    """What that reload would cost."""


class Visit(NamedTuple):
    """A vessel's part in a job, or its time in a dock."""

    site: Any
    share: Any
    start: Any
    free: Any


def earliest(state: State, leg: Leg, share: Any) -> Any:
    """The first step at which a vessel can start to give this share at the end of a leg."""
    must_reload = state.used_since_slot + share > FULL
    return state.free + _either(must_reload, leg.steps_via_reload, leg.direct_steps)


def advance(state: State, leg: Leg, visit: Visit, passes_slot: Any = False) -> tuple[State, Any]:
    """The state after a visit that starts no sooner than `earliest`, and the cost of getting there.

    A vessel that `passes_slot` keeps its earlier slot in mind, and not this leg.
    """
    keeps_slot = (state.free + leg.steps_via_reload > visit.start) | passes_slot
    used_since_slot = _either(keeps_slot, state.used_since_slot, 0.0) + visit.share
    slot_cost = _either(keeps_slot, state.slot_cost, leg.reload_cost)
    reloads = state.used + visit.share > FULL
    used = _either(reloads, used_since_slot, state.used + visit.share)
    after = State(visit.free, visit.site, used, used_since_slot, slot_cost)
    return after, leg.direct_cost + reloads * slot_cost


def may_pass_slot(state: State, leg: Leg, visit: Visit) -> Any:
    """Whether this leg is a slot, but an earlier and cheaper one would still be of use.

    No vessel needs to reload in both. It reaches this leg without the earlier reload, and a reload
    here would fill its tank anyway.
    """
    return (
        (leg.reload_cost > state.slot_cost)
        & (state.free + leg.steps_via_reload <= visit.start)
        & (state.used_since_slot < state.used)
        & (state.used_since_slot + visit.share <= FULL)
    )


def _either(condition: Any, yes: Any, no: Any) -> Any:
    if isinstance(condition, np.ndarray):
        return np.where(condition, yes, no)
    return yes if condition else no


class Errand(NamedTuple):
    """A passage between two sites, or a reload if it has none."""

    start: int
    end: int
    passage: tuple[int, int] | None = None


class _Way(NamedTuple):
    """One way to place the reloads of some visits."""

    cost: float
    state: State
    slot: int
    """The visit before which the state's slot lies."""
    reloads: tuple[Any, ...]
    """A linked list: the visit before which the last reload lies, and the earlier ones."""


class Vessel:
    """A kind of vessel. Any other asset fits too: it stays at its base and never runs short.

    The search relies on one property of `legs`: leaving a stop out makes no way longer or dearer.
    """

    def __init__(self, problem: Problem, index: int) -> None:
        self.asset = asset = problem.assets[index]
        self.base = base = problem.asset_sites[index]
        self.m3 = asset.tank_m3 if asset.mode == "ship" and asset.tank_m3 else math.inf
        self.fresh = State(0, base, 0.0, 0.0, 0.0)

        # Sites that it cannot reach count as 0 miles away. It has no jobs there.
        miles = np.array(problem.miles)
        reached = np.isfinite(miles[base]) & (asset.speed_knots is not None)
        miles = np.where(reached & reached[:, None], miles, 0.0)
        hours = (miles / (asset.speed_knots or 1)).clip(max=_LONGEST_PASSAGE * problem.step_hours)
        sailing = steps(hours, problem.step_hours)
        self.from_base = sailing[base]
        """By site, the steps to sail there."""
        reload_hours = asset.reload_hours if self.m3 < math.inf else 0.0
        self._reload_steps = int(steps(reload_hours, problem.step_hours))

        detour = (miles[:, base, None] + miles[base] - miles).clip(0).round(9)
        legs = Leg(
            direct_steps=sailing,
            direct_cost=asset.cost_per_mile * miles,
            steps_via_reload=sailing[:, base, None] + self._reload_steps + sailing[base],
            reload_cost=asset.reload_cost + asset.cost_per_mile * detour,
        )
        # The last row is for ANYWHERE, from where each figure is the least that it can be.
        self.legs = Leg._make(np.vstack([table, table.min(axis=0)]) for table in legs)
        """Tables by the site of one stop, and that of the next."""
        self.longest_leg = int(legs.steps_via_reload.max())
        self.reload_cost = float(legs.reload_cost.min())
        """The least that a reload costs."""

    @cached_property
    def leg(self) -> list[list[Leg]]:
        """As `legs`, in plain numbers: `leg[a][b]` leads from site a to site b."""
        rows = zip(*(table.tolist() for table in self.legs), strict=True)
        return [list(map(Leg, *row)) for row in rows]

    def cheapest_reloads(self, visits: Sequence[Visit]) -> tuple[float, set[int]]:
        """What a vessel's legs cost at least, and before which visits it then reloads."""
        ways = [_Way(0.0, self.fresh, 0, ())]
        for place, visit in enumerate(visits):
            leg, grown = self.leg[ways[0].state.site][visit.site], []
            for cost, state, slot, reloads in ways:
                for passes in (False, True) if may_pass_slot(state, leg, visit) else (False,):
                    after, paid = advance(state, leg, visit, passes)
                    is_slot = not passes and state.free + leg.steps_via_reload <= visit.start
                    kept = place if is_slot else slot
                    reloaded = after.used < state.used + visit.share
                    grown.append(
                        _Way(cost + paid, after, kept, (kept, reloads) if reloaded else reloads)
                    )
            # A way that passed a slot may run dry later. If all do, the checker says so.
            grown = [way for way in grown if way.state.used <= FULL] or grown
            ways = _undominated(grown) if len(grown) > 1 else grown
        places, link = set(), ways[0].reloads
        while link:
            place, link = link
            places.add(place)
        return ways[0].cost, places

    def reload_from(self, step: int) -> tuple[Errand, int]:
        """A reload that begins at the base at this step, and when the vessel is free again."""
        free = step + self.leg[self.base][self.base].steps_via_reload
        return Errand(step, step + self._reload_steps), free

    def errands(self, visits: Sequence[Visit]) -> Iterator[list[Errand]]:
        """For each visit, the passages and the reload on the way there, as early as possible."""
        reloads = self.cheapest_reloads(visits)[1] if self.m3 < math.inf else set()
        free, here, base = 0, self.base, self.base
        for place, visit in enumerate(visits):
            errands, leg = [], self.leg[here][visit.site]
            arrives = free + leg.direct_steps
            if place in reloads:
                home, arrives = (
                    free + self.leg[here][base].direct_steps,
                    free + leg.steps_via_reload,
                )
                if here != base:
                    errands.append(Errand(free, home, (here, base)))
                errands.append(self.reload_from(home)[0])
                here = base
            if here != visit.site:
                leaves = arrives - self.leg[here][visit.site].direct_steps
                errands.append(Errand(leaves, arrives, (here, visit.site)))
            yield errands
            free, here = visit.free, visit.site


def _undominated(ways: list[_Way]) -> list[_Way]:
    """Cheapest first, without those that are no better than another in any respect."""
    kept: list[_Way] = []
    for way in sorted(ways, key=lambda way: way[:2]):
        if not any(all(map(lambda a, b: a <= b, other.state, way.state)) for other in kept):
            kept.append(way)
    return kept
