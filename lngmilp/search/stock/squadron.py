"""A fleet's tracked vessels, as the labelling holds them: a `State` by label and vessel."""

from functools import lru_cache
from itertools import combinations, combinations_with_replacement, islice, product

import numpy as np

from lngmilp.model.arrays import Floats, Ints
from lngmilp.model.closures import NEVER
from lngmilp.model.vessel import ANYWHERE, Leg, State, Visit, advance, earliest
from lngmilp.search.fleets import Fleet
from lngmilp.search.stock.tracked import Tracked
from lngmilp.support.rounding import ROUNDING

SERVES, PASSES_SLOT = 1, 2
"""A vessel's part in a job. With the second it serves too, but keeps an earlier slot in mind."""


class Squadron:
    """The vessels are numbered through, kind by kind."""

    def __init__(self, tracked: Tracked, fleet: Fleet, sites: int) -> None:
        self.kinds = np.repeat(list(tracked), [fleet[asset] for asset in tracked]).astype(np.int64)
        self.size = len(self.kinds)
        self.of_kind = {k: slice(*self.kinds.searchsorted([k, k + 1])) for k in tracked if fleet[k]}
        vessels = [tracked[asset] for asset in self.kinds.tolist()]
        self._legs = Leg._make(
            np.array([vessel.legs[field] for vessel in vessels]).reshape(-1, sites + 1, sites)
            for field in range(len(Leg._fields))
        )
        self._each = np.arange(self.size)
        self._bases = np.array([vessel.base for vessel in vessels], dtype=np.int64)
        self._longest = np.array([vessel.longest_leg for vessel in vessels], dtype=np.int64)
        self._farthest = self._legs.direct_steps.max(axis=(1, 2))
        self.reload_cost = np.array([vessel.reload_cost for vessel in vessels], dtype=float)
        self._no_detour = self._legs.reload_cost.max(axis=2) == self.reload_cost[:, None]
        self.has_detours = not self._no_detour.all()

    def leg(self, vessel: Ints, here: Ints, there: Ints) -> Leg:
        """The legs of some vessels. The three arrays are broadcast together."""
        _, origins, goals = self._legs.direct_steps.shape
        entry = (vessel * origins + here % origins) * goals + there
        return Leg._make(table.take(entry) for table in self._legs)

    def at_start(self, now: int) -> State:
        """One label, with every vessel full and at its base since step 0."""
        nothing = np.zeros((1, self.size))
        fresh = State(nothing.astype(np.int64), self._bases[None], nothing, nothing, nothing)
        return self.forget_idle_time(fresh, np.array([now]))

    def at_boundary(self, now: int, grades: int) -> State:
        """A label for each mix of stock. Every vessel is idle, anywhere, and some grades short."""
        counts = [own.stop - own.start for own in self.of_kind.values()]
        mixes = product(*(combinations_with_replacement(range(grades), n) for n in counts))
        used = np.array([sum(mix, ()) for mix in mixes]) / grades
        state = State(now - self._longest, ANYWHERE, used, 0.0, self.reload_cost)
        return State._make(map(np.array, np.broadcast_arrays(*state)))

    def crew_starts(
        self, state: State, own: slice, job: Visit, units: int, most: int
    ) -> tuple[Ints, Ints]:
        """Up to `most` crews of one kind, and the starts worth trying: by variant, crew and job.

        A crew starts when all of it can, or else just after one more of it could reload. Any later
        start can move back to the last of those moments, and each member keeps its slot.
        """
        members = _crews(own.stop - own.start, units, most)
        leg = self.leg(self._each[own], state.site, job.site[:, None])
        ready = np.maximum(earliest(state, leg, job.share[:, None]), job.start[:, None])
        soonest = ready.T[members.T].max(axis=0)
        waits = np.where(state.used_since_slot > 0, state.free + leg.steps_via_reload, -1).T[
            members.T
        ]
        starts = np.concatenate([soonest[None], np.where(waits > soonest, waits, NEVER)])
        return members + own.start, starts

    def after(self, state: State, parts: Ints, job: Visit) -> tuple[State, Floats]:
        """Each label's vessels after its job, in which they take these parts; and their cost."""
        entry = np.flatnonzero(parts)
        label, vessel = np.divmod(entry, max(self.size, 1))
        before = State._make(field.take(entry) for field in state)
        visit = Visit._make(field.take(label) for field in job)
        leg = self.leg(vessel, before.site, visit.site)
        changed, cost = advance(before, leg, visit, parts.take(entry) == PASSES_SLOT)
        state = State._make(field.copy() for field in state)
        for field, values in zip(state, changed, strict=True):
            field.put(entry, values)
        return state, np.bincount(label, cost, len(parts)).astype(float)

    def forget_idle_time(self, state: State, now: Ints) -> State:
        """Forget how long a vessel has been idle, once that is long enough for any leg.

        Its next leg is then a slot, and the cheapest there is if no way from there needs a detour.
        """
        long_ago = now[:, None] - self._longest
        has_slot = (state.free <= long_ago) & self._no_detour[self._each, state.site]
        return state._replace(
            free=np.maximum(state.free, long_ago),
            used_since_slot=np.where(has_slot, 0.0, state.used_since_slot),
            slot_cost=np.where(has_slot, self.reload_cost, state.slot_cost),
        )

    def order(self, state: State, now: Ints) -> Ints:
        """By label, its vessels in an order that makes like states look alike."""
        # One sort key, by kind, site, time and stock. Any order is valid, so overlaps do no harm.
        place = (self.kinds * 128 + state.site) << 30
        return np.asarray((place + (state.free - now[:, None]) + state.used / 2).argsort(axis=1))

    def cost_to_copy(self, theirs: State, ours: State, now: Ints) -> Floats:
        """By pair of labels, the most that their vessels pay on top to do whatever ours will.

        This is the vessels' part of the test of dominance in `labels.dominated`.
        Each of theirs must be at the same site as ours, and free as soon. If it holds less, it
        reloads in the slot that it keeps in mind, or in the time before ours can set out. Ours may
        or may not reload in its own slot, and theirs must match both. It is inf if it cannot.
        """
        round_trip = self.leg(self._each, theirs.site, theirs.site.clip(0))
        sets_out = np.maximum(ours.free, now[:, None] - self._farthest)
        in_time = theirs.free + round_trip.steps_via_reload <= sets_out
        afresh = np.where(in_time, round_trip.reload_cost, np.inf)
        in_either = np.minimum(afresh, theirs.slot_cost)

        def to_match(used: Floats) -> Floats:
            reload = np.where(theirs.used_since_slot <= used + ROUNDING, in_either, afresh)
            return np.where(theirs.used <= used + ROUNDING, 0.0, reload)

        extra = np.maximum(to_match(ours.used), to_match(ours.used_since_slot) - ours.slot_cost)
        return np.asarray(extra.sum(axis=1))


@lru_cache(maxsize=256)
def _crews(vessels: int, units: int, most: int) -> Ints:
    """Ways to choose `units` of the vessels, those among the first vessels first."""
    ways = (
        (*others, last)
        for last in range(units - 1, vessels)
        for others in combinations(range(last), units - 1)
    )
    return np.array(list(islice(ways, most)), dtype=np.int64)
