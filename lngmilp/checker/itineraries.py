"""Replays each unit's stops by themselves, then holds them against the jobs."""

import math
from collections import Counter
from collections.abc import Iterator

from lngmilp.checker.claims import Claims, StopClaim
from lngmilp.checker.clock import NOISE, Clock
from lngmilp.checker.docks import Span, docks_of, unkept_docks
from lngmilp.checker.fleet import capacity
from lngmilp.checker.jobs import Work, amount, carries_stock, count, rest_steps
from lngmilp.checker.voyages import Voyage
from lngmilp.equipment import Asset
from lngmilp.errors import suggest


class Replay:
    """Follows a plan's itineraries; `broken` lists what goes wrong, and `costs` what they add.

    A bunker stop must be exactly one wave of its call's job. So whatever holds for the jobs'
    times, such as keeping out of closures, holds for the stops.
    """

    def __init__(self, clock: Clock, claims: Claims, work: dict[int, Work]) -> None:
        self.clock, self.work = clock, work
        self.crews: dict[tuple[int, int], int] = {}
        """How many units came to each call and wave."""
        self.broken: list[str] = []
        self.costs: list[float] = []
        """What the vessels' reloads and passages cost."""
        assets = {asset.name: asset for asset in clock.problem.assets}
        away: dict[str, dict[int, list[Span]]] = {name: {} for name in assets}
        copies: Counter[tuple[str, int]] = Counter()
        for name, unit, stops in claims.itineraries:
            if (asset := assets.get(name)) is None:
                self.broken.append(
                    f"there is an itinerary for {name!r}, which this port does not have; "
                    + suggest(name, assets)
                )
                continue
            who = f"{name} {'berth' if asset.mode == 'port' else 'unit'} {unit}"
            if not 1 <= unit <= (most := capacity(claims.fleet, asset)):
                reason = f"the fleet has {most:g}" if unit > 0 else "they count from 1"
                self.broken.append(f"{who} has an itinerary, but {reason}")
            copies[name, unit] += 1
            if copies[name, unit] == 2:
                self.broken.append(f"{who} has more than one itinerary")
            self.broken += (f"{who} {text}" for text in self._follow(asset, stops))
            away[name][unit] = [
                (clock.position(stop.start_hour), clock.position(stop.end_hour))
                for stop in stops
                if stop.kind == "away"
            ]
        for index, (name, asset) in enumerate(assets.items()):
            docks, lanes = docks_of(clock, index), capacity(claims.fleet, asset)
            self.broken += unkept_docks(clock, asset, docks, away[name], lanes)
        self.broken += self._short_crews()

    def _follow(self, asset: Asset, stops: list[StopClaim]) -> Iterator[str]:
        clock, rest, is_vessel = self.clock, rest_steps(self.clock, asset), carries_stock(asset)
        stock = tank = asset.tank_m3 or 0.0
        # `leaves` is when the last stop ends, and `ready` when the turnaround after it does.
        leaves = ready = -math.inf
        previous, voyage = None, Voyage(clock, asset)
        for stop in stops:
            start, end = clock.position(stop.start_hour), clock.position(stop.end_hour)
            # A truck reloads within its rest after a job. A vessel reloads only when that is over.
            waits_for_rest = stop.kind != "reload" or is_vessel
            # Docks that overlap may hold the same unit, if the fleet is too small for both.
            still_away = previous and previous.kind == stop.kind == "away"
            if previous and not still_away and start < (ready if waits_for_rest else leaves):
                begins = f"begins {self._name(stop)} at {clock.say(stop.start_hour)}"
                state = "is busy with" if start < leaves else "is not ready after"
                until = clock.say((leaves if start < leaves else ready) * clock.step)
                yield f"{begins}, but {state} {self._name(previous)} until {until}"
            for timestamp, hour in ((stop.start, stop.start_hour), (stop.end, stop.end_hour)):
                if timestamp is not None and not clock.agrees(timestamp, hour):
                    stated = f"has {timestamp!r} for {self._name(stop)}"
                    yield f"{stated}, but its hours mean {clock.say(hour)}"
            previous, leaves = stop, max(leaves, end) if still_away else end
            ready = end + rest if stop.call is not None else max(ready, end)

            if stop.kind == "sail":
                yield from voyage.sail(stop, start, end)
                continue
            if asset.speed_knots:
                yield from voyage.attend(stop, self._name(stop))
            if stop.kind == "away":
                if end < start:
                    yield f"is away {clock.span(start, end)}, which ends before it starts"
            elif stop.call is None:
                stock = tank
                yield from self._judge_reload(asset, start, end)
            elif (work := self.work.get(stop.call)) is None or work.asset is not asset:
                yield f"stops at {self._name(stop)}, which has no job for {asset.name}"
            else:
                if text := self._join_crew(work, stop, start, end):
                    yield text
                if is_vessel and stock - work.share_m3 < -100 * NOISE * tank:
                    yield (
                        f"runs dry at {self._name(stop)}, {clock.say(stop.start_hour)}: "
                        f"it must give {amount(work.share_m3)} m³, but holds {amount(stock)}"
                    )
                    stock = work.share_m3
                stock -= work.share_m3
        self.costs.append(voyage.miles * asset.cost_per_mile)

    def _judge_reload(self, asset: Asset, start: float, end: float) -> Iterator[str]:
        clock = self.clock
        if asset.tank_m3 is None:
            yield f"reloads {clock.span(start, end)}, but has no tank"
        elif end < start:
            yield f"reloads {clock.span(start, end)}, which ends before it starts"
        elif carries_stock(asset):
            self.costs.append(asset.reload_cost)
            if start % 1:
                yield f"starts a reload at {clock.say(start * clock.step)}, between two steps"
            if abs(end - start - (steps := clock.steps(asset.reload_hours))) > 1e-6:
                yield f"reloads {clock.span(start, end)}, but that takes {steps * clock.step:g} h"

    def _join_crew(self, work: Work, stop: StopClaim, start: float, end: float) -> str | None:
        wave = round((start - work.start) / work.wave_steps)
        begins = work.start + wave * work.wave_steps
        on_time = abs(start - begins) + abs(end - begins - work.wave_steps) < 1e-6
        if not (on_time and 0 <= wave < work.waves):
            job = self.clock.span(work.start, work.start + work.waves * work.wave_steps)
            waves = f", in {work.waves} equal waves" if work.waves > 1 else ""
            visit = f"is at {self._name(stop)} {self.clock.span(start, end)}"
            return f"{visit}, but the job runs {job}{waves}"
        self.crews[work.call, wave] = self.crews.get((work.call, wave), 0) + 1
        # Stated volumes may have been rounded to two decimals.
        if stop.volume_m3 is None or math.isclose(stop.volume_m3, work.share_m3, abs_tol=0.006):
            return None
        gives = f"gives {self._name(stop)} {amount(stop.volume_m3)} m³"
        return f"{gives}, but its share is {amount(work.share_m3)}"

    def _short_crews(self) -> Iterator[str]:
        for work in self.work.values():
            for wave in range(work.waves):
                if (came := self.crews.get((work.call, wave), 0)) != work.units:
                    crew = sum(self.crews.get((work.call, w), 0) for w in range(work.waves))
                    volume = self.clock.problem.calls[work.call - 1].volume_m3
                    yield (
                        f"{self.clock.problem.call_label(work.call - 1)} has a job for "
                        f"{count(work.units, 'unit')} of {work.asset.name}, but the itineraries "
                        f"send {came}{f' to wave {wave + 1}' if work.waves > 1 else ''}: "
                        f"it gets {amount(crew * work.share_m3)} of its {amount(volume)} m³"
                    )
                    break

    def _name(self, stop: StopClaim) -> str:
        if stop.call is None:
            return {"reload": "a reload", "away": "its time away", "sail": "a passage"}[stop.kind]
        known = 1 <= stop.call <= len(self.clock.problem.calls)
        return self.clock.problem.call_label(stop.call - 1) if known else f"call {stop.call}"
