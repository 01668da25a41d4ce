"""The rules that each job obeys by itself, and what it costs."""

import math
from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple
from unicodedata import normalize

from lngmilp.checker.claims import JobClaim
from lngmilp.checker.clock import NOISE, Clock, Closures
from lngmilp.equipment import Asset
from lngmilp.errors import suggest
from lngmilp.support.fields import MAX_STEPS


class Work(NamedTuple):
    """A job as the rules time it, in steps. Only trucks with tanks have more than one wave."""

    call: int
    asset: Asset
    units: int
    start: float
    waves: int
    wave_steps: int
    share_m3: float
    """What one unit gives in one wave."""


def works_in_waves(asset: Asset) -> bool:
    """Whether each unit leaves to reload after every delivery."""
    return asset.mode == "truck" and asset.tank_m3 is not None


def carries_stock(asset: Asset) -> bool:
    """Whether a unit keeps what is left in its tank for its next job."""
    return asset.mode == "ship" and asset.tank_m3 is not None


def rest_steps(clock: Clock, asset: Asset) -> int:
    """How long a unit stays busy after it leaves a ship."""
    reload_hours = asset.reload_hours if works_in_waves(asset) else 0.0
    return clock.steps(asset.turnaround_hours + reload_hours)


def time_job(clock: Clock, call: int, asset: Asset, units: int, start_hour: float) -> Work:
    """How long these units take over a call, which counts from 1."""
    volume = clock.problem.calls[call - 1].volume_m3
    waves = 1
    if asset.tank_m3 and works_in_waves(asset):
        waves = max(1, math.ceil(volume / (units * asset.tank_m3) - NOISE))
    rate = min(units * asset.rate_m3_per_hour, clock.problem.terms[call - 1].max_rate_m3_per_hour)
    steps = max(1, clock.steps(asset.setup_hours + volume / waves / rate))
    share = volume / waves / units
    return Work(call, asset, units, clock.position(start_hour), waves, steps, share)


def amount(number: float) -> str:
    """A volume or a sum of money, without needless decimals."""
    return f"{number:,.3f}".rstrip("0").removesuffix(".")


def count(number: int, noun: str) -> str:
    """A number of things."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


class Jobs:
    """Reads a plan's jobs against the calls: `work`, `costs`, `on_time` and what is `broken`."""

    def __init__(self, clock: Clock, claims: list[JobClaim]) -> None:
        problem = self.problem = clock.problem
        self.clock = clock
        self.assets = {asset.name: (k, asset) for k, asset in enumerate(problem.assets)}
        self.closures = cache(partial(Closures, clock))
        self.work: dict[int, Work] = {}
        self.costs: dict[str, list[float]] = {"variable": [], "late": [], "wait": []}
        if any(terms.lost_call_cost < math.inf for terms in problem.terms):
            self.costs["lost"] = []
        self.broken: list[str] = []
        self.punctual = 0

        seen = set()
        for job in claims:
            if not 1 <= job.call <= len(problem.calls):
                known = count(len(problem.calls), "call")
                self.broken.append(f"there is a job for call {job.call}, but only {known}")
                continue
            for text in ["has more than one job"] if job.call in seen else self._judge(job):
                self.broken.append(f"{problem.call_label(job.call - 1)} {text}")
            seen.add(job.call)
        self.broken += (
            f"{problem.call_label(index)} needs {amount(call.volume_m3)} m³, but has no job"
            for index, call in enumerate(problem.calls)
            if call.volume_m3 and index + 1 not in seen
        )
        needed = sum(call.volume_m3 > 0 for call in problem.calls)
        self.on_time = self.punctual / needed if needed else 1.0
        if self.punctual < (promised := math.ceil(problem.min_on_time * needed - NOISE)):
            self.broken.append(
                f"the plan serves {self.punctual:,} of {count(needed, 'call')} on time; "
                f"min_on_time = {problem.min_on_time:.12g} asks for {promised:,}"
            )

    def _judge(self, job: JobClaim) -> Iterator[str]:
        call = self.problem.calls[job.call - 1]
        if job.ship and call.ship and normalize("NFKC", job.ship) != normalize("NFKC", call.ship):
            yield f"is named {job.ship!r} in the plan, which may be for other calls"
        if job.lost and job.asset is not None:
            yield f"is marked as lost, but is served by {job.asset}"
        if not call.volume_m3:
            if job.asset is not None or job.lost:
                yield f"needs no LNG, but {'is marked as lost' if job.lost else 'has a job'}"
        elif job.asset is None:
            if (price := self.problem.terms[job.call - 1].lost_call_cost) == math.inf:
                fate = "is lost without a lost_call_cost" if job.lost else "has no job"
                yield f"needs {amount(call.volume_m3)} m³, but {fate}"
            else:
                self.costs["lost"].append(price)
                if job.lost is False:
                    yield "has no job, but is not marked as lost"
        elif job.asset not in self.assets:
            advice = suggest(job.asset, self.assets)
            yield f"is served by {job.asset!r}, which this port does not have; {advice}"
        else:
            yield from self._judge_service(job, *self.assets[job.asset])

    def _judge_service(self, job: JobClaim, index: int, asset: Asset) -> Iterator[str]:
        clock, say = self.clock, self.clock.say
        call, terms = self.problem.calls[job.call - 1], self.problem.terms[job.call - 1]
        site, base = self.problem.call_sites[job.call - 1], self.problem.asset_sites[index]
        if site != base and asset.speed_knots is None:
            there, home = self.problem.sites[site], self.problem.sites[base]
            yield f"is at {there}, but is served by {asset.name}, which stays at {home}"
        elif index not in terms.assets:
            yield f"is served by {asset.name}, which cannot reach it"
        if not 1 <= job.units <= asset.max_per_call:
            allowed = f"1 to {asset.max_per_call}" if asset.max_per_call > 1 else "only 1"
            yield f"has {job.units} units of {asset.name}; max_per_call allows {allowed}"
            if job.units < 1:
                return

        work = time_job(clock, job.call, asset, job.units, job.start_hour)
        if work.waves <= MAX_STEPS + 1:  # Only an asset that cannot reach the ship can need more.
            self.work[job.call] = work
        alongside = work.waves * work.wave_steps
        start, end = work.start * clock.step, (work.start + alongside) * clock.step
        late, wait = (
            hours if hours > NOISE * clock.step else 0.0
            for hours in (end - call.departure, start - call.arrival)
        )
        per_wave = asset.cost_per_call + (asset.reload_cost if works_in_waves(asset) else 0.0)
        self.costs["variable"].append(
            job.units * (asset.cost_per_hour * alongside * clock.step + per_wave * work.waves)
            + asset.cost_per_m3 * call.volume_m3
        )
        if late:
            self.costs["late"].append(terms.late_cost_per_hour * late + terms.late_cost_per_call)
        else:
            self.punctual += 1
        self.costs["wait"].append(terms.wait_cost_per_hour * wait)

        if work.start % 1:
            yield f"starts at {say(start)}, between two {self.problem.step_minutes:g}-minute steps"
        if start < call.arrival - clock.slack:
            yield f"starts at {say(start)}, before it arrives at {say(call.arrival)}"
        if late > terms.max_late_hours + clock.slack:
            yield (
                f"ends at {say(end)}, {late:g} h after its departure; "
                f"max_late_hours allows {terms.max_late_hours:g}"
            )
        if (horizon := self.problem.horizon_hours) and end > horizon + clock.slack:
            yield f"ends at {say(end)}, after the horizon at {say(horizon)}"
        if self.problem.closures:
            for closure in self.closures(index, site).overlapping(start, end):
                yield f"has {asset.name} alongside from {say(start)} to {say(end)}, in {closure}"
        tank = asset.tank_m3 or 0
        if carries_stock(asset) and work.share_m3 > tank * (1 + 100 * NOISE):
            yield (
                f"takes {amount(work.share_m3)} m³ from each unit of {asset.name}, "
                f"whose tank holds {amount(tank)}"
            )

        if job.end_hour is not None and abs(job.end_hour - end) > 2 * clock.rounding:
            yield (
                f"is said to end at {say(job.end_hour)}, but takes {end - start:g} h with "
                f"{count(job.units, 'unit')} of {asset.name}, and so ends at {say(end)}"
            )
        if job.late_hours is not None and abs(job.late_hours - late) > 2 * clock.rounding:
            yield f"is said to be {job.late_hours:g} h late, but is {late:g} h late"
        for verb, timestamp, hour in (("start", job.start, start), ("end", job.end, end)):
            if timestamp is not None and not clock.agrees(timestamp, hour):
                yield f"is said to {verb} at {timestamp!r}, but its hours mean {say(hour)}"
