"""The task as it is posed when vessels carry stock."""

import math
from dataclasses import replace

import numpy as np

from lngmilp.model.options import Floats, Ints, Options, steps
from lngmilp.search.fleets import Fleet
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.list_scheduling import greedy
from lngmilp.search.multipliers import Multipliers
from lngmilp.search.stock.beam import Outcome
from lngmilp.search.stock.network import Outlook
from lngmilp.search.stock.steered import Steered
from lngmilp.search.stock.vessels import Kind

_FEW_CALLS = 15


def stock_kinds(options: Options, most_cost: float = math.inf) -> dict[int, Kind]:
    """The assets whose stock matters: reloads cost time or money, and one tank may not do."""
    problem, kinds = options.problem, {}
    for index, asset in enumerate(problem.assets):
        if asset.mode == "ship" and asset.tank_m3 and (asset.reload_hours or asset.reload_cost):
            calls = set(options.call[options.asset == index].tolist())
            if sum(problem.calls[call].volume_m3 for call in calls) > asset.tank_m3:
                reload_steps = int(steps(asset.reload_hours, problem.step_hours))
                kinds[index] = Kind(
                    asset.tank_m3, reload_steps, min(asset.reload_cost, most_cost) / asset.tank_m3
                )
    return kinds


class StockTask:
    """Jobs pay for the stock that they take."""

    def __init__(self, incumbent: Incumbent, kinds: dict[int, Kind]) -> None:
        self.incumbent, self.clock, self.unstocked = incumbent, incumbent.clock, incumbent.instance
        options = self.unstocked.options
        problem, self.kinds = options.problem, kinds
        assets = range(len(problem.assets))
        prices = np.array([kinds[k].price if k in kinds else 0.0 for k in assets])
        volumes = np.array([call.volume_m3 for call in problem.calls])
        shares = prices[options.asset] * volumes[options.call]
        self.options = replace(options, variable_cost=options.variable_cost + shares)
        self.instance = instance = replace(self.unstocked, options=self.options)
        self.problem, self.calls, self.stake = problem, instance.calls, instance.conflict_cost
        self.fewest, self.most = np.array(instance.root.low), np.array(instance.root.high)
        self.least_costs, self.earliest_cost = instance.least_costs, instance.earliest_cost
        self.smoothed: dict[Fleet, Multipliers] = {}
        self.credits = prices * [asset.tank_m3 or 0.0 for asset in problem.assets]
        """For each asset, the worth of a unit's first tank."""
        self.noise = 1e-13 * len(volumes) * float(np.append(shares, self.credits).max())
        """What rounding may add to a bound, as the costs of stock cancel only at the end."""
        self.carries = np.isin(assets, list(kinds))
        self.rewarded: dict[bytes, tuple[Floats, Multipliers]] = {}
        """By the numbers of vessels, the latest rewards and prices."""
        self._estimates: dict[bytes, float] = {}

    def outgrows_beam(self, fleet: Ints) -> bool:
        """Whether the vessels are too many, for these calls, to be planned exactly soon."""
        return len(self.calls) > _FEW_CALLS and bool(fleet[self.carries].sum() > 1)

    def first_plan(self) -> None:
        """Add vessels to a greedy timetable's fleet until they have time to reload."""
        fleet = np.maximum(greedy(self.instance, self.most, self.clock).fleet(), self.fewest)
        while self.estimate(fleet) == math.inf and (fleet < np.minimum(self.most, 200)).any():
            fleet = np.minimum(fleet + 1 + fleet // 2, self.most)

    def estimate(self, units: Ints | Fleet) -> float:
        """Offer a quick plan with at most this fleet, and return its cost."""
        fleet = np.array(units)
        key = fleet.tobytes()
        if key not in self._estimates and self.least_costs(fleet).sum() < math.inf:
            # Few vessels must time their reloads well. Many have slack, and far more choices.
            width = 4 if fleet[self.carries].sum() <= 3 else 1
            schedule, cost, _ = self.add_reloads(
                fleet, greedy(self.instance, fleet, self.clock).moments(), width
            )
            self._estimates[key] = self.incumbent.offer(schedule, cost) if schedule else math.inf
        return self._estimates.get(key, math.inf)

    def add_reloads(
        self, fleet: Ints, starts: Floats, width: int, outlooks: dict[int, Outlook] | None = None
    ) -> Outcome:
        """A plan that takes the calls in the order of these likely starts."""
        beam = Steered(self, fleet, self.kinds, starts, outlooks or {})
        return beam.run(width, math.inf, ghosts=False)
