"""What a committee asks of a plan: cost per tonne, utilisation, waiting, the share on time."""

import math
from dataclasses import dataclass

from lngmilp.plan import Plan
from lngmilp.problem import Problem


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
    """The share of the period that its units are alongside, turning around or reloading.

    Work that outlasts the period lengthens it. None with no units, or with unlimited berths.
    """


@dataclass(frozen=True, kw_only=True)
class Metrics:
    """A plan's figures. Waiting and lateness are those of the calls served."""

    served: int
    lost: int
    late: int
    on_time_share: float | None
    mean_wait_hours: float
    max_wait_hours: float
    max_late_hours: float
    volume_m3: float
    tonnes: float
    cost_per_tonne: float | None
    assets: tuple[AssetUse, ...]


def measure(problem: Problem, plan: Plan) -> Metrics:
    """The figures of a plan for this problem."""
    served = [job for job in plan.jobs if job.asset is not None]
    waits = [max(0.0, (j.start_hour or 0.0) - problem.calls[j.call - 1].arrival) for j in served]
    late = sum(job.late_hours > 1e-6 for job in served)
    assets = tuple(_use(problem, plan, index) for index in range(len(problem.assets)))
    volume = sum(use.volume_m3 for use in assets)
    tonnes = volume * problem.density_t_per_m3
    return Metrics(
        served=len(served),
        lost=sum(job.lost for job in plan.jobs),
        late=late,
        on_time_share=1 - late / len(served) if served else None,
        mean_wait_hours=sum(waits) / len(waits) if waits else 0.0,
        max_wait_hours=max(waits, default=0.0),
        max_late_hours=max((job.late_hours for job in served), default=0.0),
        volume_m3=volume,
        tonnes=tonnes,
        cost_per_tonne=plan.total_cost / tonnes if tonnes and plan.total_cost is not None else None,
        assets=assets,
    )


def _use(problem: Problem, plan: Plan, index: int) -> AssetUse:
    asset = problem.assets[index]
    fleet = plan.fleet.get(asset.name, 0)
    bought = max(0, fleet - asset.owned)
    volumes = [problem.calls[j.call - 1].volume_m3 for j in plan.jobs if j.asset == asset.name]
    stops = [stop for unit in plan.itineraries if unit.asset == asset.name for stop in unit.stops]
    busy = [
        (stop.start_hour, stop.end_hour + asset.turnaround_hours * (stop.kind == "bunker"))
        for stop in stops
    ]
    span = max((end for _, end in busy), default=0) - min((start for start, _ in busy), default=0)
    available = fleet * asset.berths * max(problem.period, span)
    busy_hours = sum(end - start for start, end in busy)
    return AssetUse(
        name=asset.name,
        fleet=fleet,
        bought=bought,
        fixed_cost=bought * problem.unit_costs[index],
        jobs=len(volumes),
        volume_m3=sum(volumes),
        reloads=sum(stop.kind == "reload" for stop in stops),
        utilisation=busy_hours / available if fleet and asset.berths < math.inf else None,
    )
