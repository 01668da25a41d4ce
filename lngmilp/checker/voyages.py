"""The rules of place: a unit starts at its base, and is elsewhere only once it has sailed there."""

import math
from collections.abc import Iterator

from lngmilp.checker.claims import StopClaim
from lngmilp.checker.clock import Clock
from lngmilp.equipment import Asset
from lngmilp.errors import suggest


class Voyage:
    """Where one unit is as its stops are replayed, and the `miles` that it has sailed."""

    def __init__(self, clock: Clock, asset: Asset) -> None:
        self.clock, self.problem, self.asset = clock, clock.problem, asset
        self.base = self.site = self.problem.asset_sites[self.problem.assets.index(asset)]
        self.miles = 0.0

    def attend(self, stop: StopClaim, name: str) -> Iterator[str]:
        """Judge a sailing vessel's stop: a job is at its call's site, all else at the base."""
        problem, needed = self.problem, self.base
        if stop.call is not None:
            known = 1 <= stop.call <= len(problem.calls)
            needed = problem.call_sites[stop.call - 1] if known else self.site
        # A passage of no miles takes no time and costs nothing, so a plan may leave it out.
        if problem.miles[self.site][needed]:
            place = problem.sites[needed] if stop.call else f"its base, {problem.sites[needed]},"
            yield (
                f"must be at {place} for {name} at {self.clock.say(stop.start_hour)}, "
                f"but is at {problem.sites[self.site]}"
            )
        self.site = needed

    def sail(self, stop: StopClaim, start: float, end: float) -> Iterator[str]:
        """Judge a passage, which runs from step `start` to step `end`."""
        clock, problem, sites = self.clock, self.problem, self.problem.sites
        sails = f"sails from {stop.from_site} to {stop.to_site} at {clock.say(stop.start_hour)}"
        if self.asset.speed_knots is None or not problem.passages:
            lacking = "has no speed_knots" if problem.passages else "the port has no passages"
            yield f"{sails}, but {lacking}"
            return
        if strange := [site for site in (stop.from_site, stop.to_site) if site not in sites]:
            yield f"{sails}, but {strange[0]!r} is no site; {suggest(str(strange[0]), sites)}"
            return
        origin, goal = sites.index(stop.from_site), sites.index(stop.to_site)
        if problem.miles[self.site][origin]:
            yield f"{sails}, but is at {sites[self.site]}"
        self.site, miles = goal, problem.miles[origin][goal]
        if miles == math.inf:
            yield f"{sails}, but no chain of passages joins them"
            return
        self.miles += miles
        if start % 1:
            yield f"{sails}, between two steps"
        if abs(end - start - (steps := clock.steps(miles / self.asset.speed_knots))) > 1e-6:
            hours, needed = (end - start) * clock.step, steps * clock.step
            yield f"{sails} in {hours:g} h, but {miles:g} miles take {needed:g} h"
