"""What a committee asks of a plan: cost per tonne, utilisation, waiting, the share on time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from lngmilp.plan import Job, Plan
from lngmilp.problem import Problem
from lngmilp.report.lanes import is_late, unserved


@dataclass(frozen=True, kw_only=True)
class AssetUse:
    """What one asset costs and does."""

    name: str
    fleet: int
    bought: int
    fixed_cost: float
    jobs: int
    volume_m3: float
    reloads: int
    utilisation: float | None
    """The share of their time in service that its units are busy.

    Work that outlasts the period lengthens it. None with no units, or with unlimited berths.
    """


@dataclass(frozen=True, kw_only=True)
class Service:
    """How some calls fare. Waiting and lateness are those of the calls served."""

    served: int
    lost: int
    missed: int
    """Calls that a dispatcher could not serve, and that have no price for being lost."""
    late: int
    mean_wait_hours: float
    max_wait_hours: float
    max_late_hours: float
    volume_m3: float
    tonnes: float

    @property
    def needy(self) -> int:
        """The calls that need a job."""
        return self.served + self.lost + self.missed

    @property
    def on_time_share(self) -> float | None:
        """Of the calls that need a job, so a lost one counts against it. None if there are none."""
        return (self.served - self.late) / self.needy if self.needy else None


@dataclass(frozen=True, kw_only=True)
class Metrics(Service):
    """A whole plan's figures."""

    cost_per_tonne: float | None
    assets: tuple[AssetUse, ...]


def service(problem: Problem, jobs: Sequence[Job]) -> Service:
    """The figures of some of a plan's jobs."""
    served = [job for job in jobs if job.asset is not None]
    waits = [max(0.0, (j.start_hour or 0.0) - problem.calls[j.call - 1].arrival) for j in served]
    volume = sum(problem.calls[job.call - 1].volume_m3 for job in served)
    return Service(
        served=len(served),
        **{fate: len(found) for fate, found in unserved(problem, jobs).items()},
        late=sum(map(is_late, served)),
        mean_wait_hours=sum(waits) / len(waits) if waits else 0.0,
        max_wait_hours=max(waits, default=0.0),
        max_late_hours=max((job.late_hours for job in served), default=0.0),
        volume_m3=volume,
        tonnes=volume * problem.density_t_per_m3,
    )


def measure(problem: Problem, plan: Plan) -> Metrics:
    """The figures of a plan for this problem."""
    whole, cost = service(problem, plan.jobs), plan.total_cost
    return Metrics(
        **vars(whole),
        cost_per_tonne=cost / whole.tonnes if whole.tonnes and cost is not None else None,
        assets=tuple(_use(problem, plan, index) for index in range(len(problem.assets))),
    )


def _use(problem: Problem, plan: Plan, index: int) -> AssetUse:
    asset = problem.assets[index]
    fleet = plan.fleet.get(asset.name, 0)
    bought = max(0, fleet - asset.owned)
    volumes = [problem.calls[j.call - 1].volume_m3 for j in plan.jobs if j.asset == asset.name]
    stops = [stop for unit in plan.itineraries if unit.asset == asset.name for stop in unit.stops]
    busy = [
        (stop.start_hour, stop.end_hour + (asset.turnaround_hours if stop.call else 0))
        for stop in stops
        if stop.kind != "away"
    ]
    first = min((start for start, _ in busy), default=0)
    last = max((end for _, end in busy), default=0)
    # Only the time away between the first and the last work is sure to lie within the period.
    away = (min(s.end_hour, last) - max(s.start_hour, first) for s in stops if s.kind == "away")
    hours = fleet * asset.berths * max(problem.period, last - first) - sum(h for h in away if h > 0)
    busy_hours = sum(end - start for start, end in busy)
    return AssetUse(
        name=asset.name,
        fleet=fleet,
        bought=bought,
        fixed_cost=bought * problem.unit_costs[index],
        jobs=len(volumes),
        volume_m3=sum(volumes),
        reloads=sum(stop.kind == "reload" for stop in stops),
        utilisation=busy_hours / hours if fleet and asset.berths < math.inf else None,
    )
