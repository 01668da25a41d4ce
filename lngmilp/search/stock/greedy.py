"""List scheduling with tracked vessels: a plan in a moment, where labelling would take seconds."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lngmilp.model.arrays import Floats
from lngmilp.model.cells import NO_JOB
from lngmilp.model.closures import Calendar
from lngmilp.model.options import Shape
from lngmilp.model.vessel import FULL, State, Vessel, Visit, advance, earliest
from lngmilp.search.clock import Clock
from lngmilp.search.draft import Draft
from lngmilp.search.fleets import Fleet
from lngmilp.search.instance import Instance
from lngmilp.search.schedule import Schedule
from lngmilp.search.stock.tracked import Tracked, tank_shares

_CALLS_PER_CHECK = 64
_DOCK_TRIES = 5
"""Each try sets vessels aside for their docks four times as early as the last."""


class Wish(NamedTuple):
    """A job that a call should keep if it can. The crew may be empty."""

    option: int
    start: int
    crew: tuple[int, ...]


class _Vessels:
    """One kind's vessels, each with its visits so far. Jobs are only ever added at the end."""

    def __init__(self, vessel: Vessel, count: int) -> None:
        self._vessel, self._count = vessel, count
        self._states: dict[int, State] = {}
        self._visits: dict[int, list[Visit]] = {}
        self._leg_costs = 0.0

    def crew(
        self, units: int, site: int, share: float, first: int, among: tuple[int, ...]
    ) -> tuple[int, tuple[int, ...]]:
        """Who can start soonest, and when. Of equals, those that sail, reload and idle least."""
        states, vessel, ranks = self._states, self._vessel, []
        for number in among or range(min(len(states) + units, self._count)):
            state = states.get(number, vessel.fresh)
            leg = vessel.leg[state.site][site]
            start, reloads = max(first, earliest(state, leg, share)), state.used + share > FULL
            ranks.append(
                (start, number not in states, leg.direct_cost, reloads, -state.free, number)
            )
        ranks = sorted(ranks)[:units]
        return ranks[-1][0], tuple(sorted(rank[-1] for rank in ranks))

    def book(self, crew: tuple[int, ...], visit: Visit) -> None:
        for number in crew:
            state = self._states.get(number, self._vessel.fresh)
            self._states[number], cost = advance(
                state, self._vessel.leg[state.site][visit.site], visit
            )
            self._visits.setdefault(number, []).append(visit)
            self._leg_costs += cost

    def leg_costs(self) -> float:
        """With several sites, the latest slots that `book` took may not be the cheapest."""
        if not self._vessel.from_base.any():
            return self._leg_costs
        return sum(self._vessel.cheapest_reloads(visits)[0] for visits in self._visits.values())


class _Crewed:
    """One option of a tracked vessel. To a `Draft`, it looks like the `Profile` of an asset."""

    def __init__(self, vessels: _Vessels, units: int, site: int, share: float, busy: int) -> None:
        self._vessels, self._job, self._busy = vessels, (units, site, share), busy
        self.among: tuple[int, ...] = ()
        """The vessels to choose from, if not all."""
        self.crew: tuple[int, ...] = ()

    def earliest(self, _: Shape, start: int, last: int, alongside: int, calendar: Calendar) -> int:
        ready, self.crew = self._vessels.crew(*self._job, start, self.among)
        return calendar.next_open(ready, alongside, last)

    def book(self, _: Shape, start: int) -> None:
        self._vessels.book(self.crew, Visit(*self._job[1:], start, start + self._busy))


class _StockDraft(Draft):
    def __init__(self, instance: Instance, tracked: Tracked, fleet: Fleet) -> None:
        options, shares = instance.options, tank_shares(instance.options, tracked)
        busy = options.alongside + options.rest_steps
        super().__init__(options, fleet, _surcharges(instance, tracked, shares))
        self._kinds = {asset: _Vessels(vessel, fleet[asset]) for asset, vessel in tracked.items()}
        crewed = np.flatnonzero(np.isin(options.asset, [k for k in tracked if fleet[k]]))
        table = (options.asset, options.units, options.site, shares, busy)
        profiles: list[Any] = self._profiles
        for option, asset, *job in zip(
            crewed.tolist(), *(c[crewed].tolist() for c in table), strict=True
        ):
            profiles[option] = _Crewed(self._kinds[asset], *job)

    def grant(self, call: int, wish: Wish, *, if_later: bool) -> bool:
        """Book a wish if it fits at its start, or `if_later` at a later one."""
        options, (option, start, crew) = self._options, wish
        if option == NO_JOB:
            return bool(options.unserved_cost[call] < math.inf)
        profile: Any = self._profiles[option]
        first, last = int(options.first[option]), int(options.last[option])
        start, calendar = min(max(start, first), last), options.calendars[options.calendar[option]]
        profile.among, last = crew, last if if_later else start
        start = profile.earliest(
            options.shapes[option], start, last, int(options.alongside[option]), calendar
        )
        profile.among = ()
        if start <= last:
            self.book(call, option, start)
        return bool(start <= last)

    def priced(self) -> tuple[Schedule, float]:
        """The timetable with its crews, and its operating cost."""
        schedule = self.schedule()
        for call, option in enumerate(self.option):
            profile: object = option != NO_JOB and self._profiles[option]
            if isinstance(profile, _Crewed):
                schedule.crews[call] = profile.crew
        legs = sum(vessels.leg_costs() for vessels in self._kinds.values())
        return schedule, float(schedule.costs().sum()) + legs


def _surcharges(instance: Instance, tracked: Tracked, shares: Floats) -> Floats:
    """A vessel's job also pays for its stock, its way there, and time that later calls may want."""
    options, surcharges = instance.options, np.zeros(len(shares))
    hours = (options.alongside + options.rest_steps) * instance.problem.step_hours
    time = instance.settings.stock.hour_worth * instance.conflict_cost * hours
    for asset, vessel in tracked.items():
        own = options.asset == asset
        way = vessel.legs.direct_cost[vessel.base, options.site[own]]
        surcharges[own] = shares[own] * vessel.reload_cost + way + time[own]
    return np.asarray(surcharges * options.units)


def greedy_with_stock(
    instance: Instance,
    tracked: Tracked,
    fleet: Fleet,
    clock: Clock,
    late_price: float = 0.0,
    wishes: Mapping[int, Wish] | None = None,
    *,
    if_later: bool = False,
) -> tuple[Schedule, float]:
    """A timetable and its operating cost, which is inf if a call fits nowhere.

    The instance has this fleet's dock calls. A call takes its wish, if it has one that fits.
    """
    options, wishes = instance.options, wishes or {}
    arrival = np.array([call.arrival for call in instance.problem.calls])
    moment = arrival / instance.problem.step_hours + instance.on_time_delay / 2
    for call, wish in wishes.items():
        moment[call] = moment[call] if wish.option == NO_JOB else wish.start
    docks, lead = options.call[options.waves == 0], 0
    needed = docks[options.unserved_cost[docks] > 0]
    for _ in range(_DOCK_TRIES):
        draft = _StockDraft(instance, tracked, fleet)
        order = np.argsort(moment - lead * np.isin(instance.calls, docks), kind="stable")
        for placed, call in enumerate(order.tolist()):
            if not placed % _CALLS_PER_CHECK:
                clock.check()
            if call not in wishes or not draft.grant(call, wishes[call], if_later=if_later):
                draft.place(call, late_price)
        if all(draft.option[call] != NO_JOB for call in needed):
            break
        lead = 4 * lead or 1 + max(vessel.longest_leg for vessel in tracked.values())
    return draft.priced()
