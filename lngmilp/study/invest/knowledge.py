"""What the runs so far show about one stage's operating cost, in the form that the MILP takes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lngmilp.equipment import HOURS_PER_YEAR
from lngmilp.investment import Outlook
from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.search.fleets import Box, Cut, Fleet, FleetTree, holds
from lngmilp.study.invest.purchases import Region
from lngmilp.study.invest.supply import Supply
from lngmilp.study.ledger import NOISE, Ledger, operating_cost
from lngmilp.support.fields import MAX_MONEY


def share_ledgers(outlook: Outlook, supply: Supply, gap: float) -> list[Ledger]:
    """A ledger for each stage: the same one for stages that differ only in how units are got.

    Its runs pay for a unit the least that it can cost in any of those stages. Any price would give
    true cuts. At this one, they seldom have to be refined, and never make a unit look like a gain.
    """
    groups: dict[Problem, list[int]] = {}
    for s, stage in enumerate(outlook.stages):
        groups.setdefault(_priced(stage.problem, [0.0] * len(stage.problem.assets)), []).append(s)
    ledgers: dict[int, Ledger] = {}
    for problem, stages in groups.items():
        yearly = np.nan_to_num(supply.cheapest()[stages].min(axis=0), posinf=0)
        prices = np.minimum(yearly * problem.period / HOURS_PER_YEAR, MAX_MONEY)
        ledgers |= dict.fromkeys(stages, Ledger(_priced(problem, prices.tolist()), gap))
    return [ledgers[s] for s in range(len(outlook.stages))]


def _priced(problem: Problem, prices: Sequence[float]) -> Problem:
    """The problem in which any number of units can be had, each for a price."""
    assets = [
        replace(
            asset,
            fixed_cost=price,
            purchase_cost=None,
            life_years=None,
            annual_cost=None,
            charter_cost=None,
            lead_years=0,
            owned=0,
            owned_until=None,
            max_units=None,
        )
        for asset, price in zip(problem.assets, prices, strict=True)
    ]
    return replace(problem, assets=assets)


class Knowledge(FleetTree):
    """One stage's tree, in which the purchase MILP picks the leaf. Its costs are for a year."""

    def __init__(self, stage: int, ledger: Ledger, whole: Box) -> None:
        super().__init__([whole], ledger.bound)
        self.stage, self.ledger, self.whole = stage, ledger, whole
        self.per_year = HOURS_PER_YEAR / ledger.problem.period

    def timetables(self) -> Iterator[tuple[Region, Plan]]:
        """Each known plan, with a region of just its fleet, at its exact cost."""
        for run in self.ledger.runs:
            if run.plan.total_cost is not None:
                fleet = self.ledger.fleet(run.plan)
                if holds(self.whole.high, fleet):
                    yield self.point(fleet, self.per_year * operating_cost(run.plan)), run.plan

    def point(self, fleet: Fleet, cost: float) -> Region:
        return Region(self.stage, Box(fleet, fleet), np.array([cost]), np.zeros((1, len(fleet))))

    def regions(self) -> Iterator[Region]:
        """Each box that may have a plan, with the cuts that hold all over it."""
        for box in self.leaves():
            lines = [_line(cut, box) for cut in self.ledger.cuts if holds(cut.box.high, box.high)]
            lines.append((0.0,) * (1 + len(box.low)))
            # Scaled first: two lines that only became equal afterwards would each beat the other.
            table = np.unique(self.per_year * np.array(lines), axis=0)
            if table[-1, 0] < math.inf:
                values, savings = table[:, 0], table[:, 1:]
                beaten = (values >= values[:, None]) & (savings <= savings[:, None]).all(axis=2)
                kept = beaten.sum(axis=1) == 1  # by itself alone
                yield Region(self.stage, box, values[kept], savings[kept])

    def least(self, fleet: Fleet) -> float:
        """The best bound on what one fleet costs to operate."""
        return self.per_year * max([0.0, *(_at(cut, fleet) for cut in self.ledger.cuts)])

    def favourite(self, box: Box) -> Fleet | None:
        """The best fleet known in a box, at the ledger's prices."""
        plan = self.ledger.plan(box)
        return None if plan.total_cost is None else self.ledger.fleet(plan)

    def doubt(self, box: Box) -> float:
        """How far the best plan in a box is from its bound. inf if there is none yet."""
        if (bound := self.ledger.bound(box)) == math.inf:
            return 0.0
        cost = self.ledger.plan(box).total_cost
        return math.inf if cost is None else self.per_year * max(0.0, cost - bound)

    def is_settled(self, box: Box, gap: float) -> bool:
        """Whether a run on the box has no more to tell. Owned units are no part of the cost."""
        if (run := self.ledger.last_run(box)) and run.settled:
            return True
        cost = (self.ledger.plan(box).total_cost or 0.0) - self.ledger.fixed_cost(self.whole.low)
        return self.doubt(box) <= max(0.0, gap * self.per_year * cost)

    def split_for_cut(self, region: Region, fleet: Fleet) -> bool:
        """If some cut says more of a fleet than its region does, make a box that it holds in."""
        extra = np.subtract(fleet, box_low := region.box.low)
        told = float(np.max(region.values - region.savings @ extra))
        if self.least(fleet) <= told + NOISE * float(region.values.max()):
            return False
        cut, box = max(self.ledger.cuts, key=lambda cut: _at(cut, fleet)), region.box
        for k, units in enumerate(fleet):
            if cut.box.high[k] < box.high[k]:
                box = self._split(box, k, int(cut.box.high[k]), units)
            if box_low[k] < (corner := cut.box.low[k]) < box.high[k] and cut.savings[k]:
                box = self._split(box, k, corner, units)
        return box != region.box

    def split_for_run(self, box: Box, fleet: Fleet) -> Box | None:
        """Part a fleet from the box's favourite, if less is known of it. Gives the fleet's part."""
        favourite = self.favourite(box)
        if favourite is None or favourite == fleet:
            return None
        noise = NOISE * self.per_year * self.ledger.bound(box)
        if self.doubt(Box(fleet, fleet)) <= self.doubt(box) + noise:
            return None
        apart = np.abs(np.subtract(fleet, favourite))
        k = int(np.lexsort([apart, apart * self.ledger.problem.unit_costs])[-1])
        return self._split(box, k, favourite[k] - (fleet[k] < favourite[k]), fleet[k])

    def _split(self, box: Box, asset: int, at: int, units: int) -> Box:
        """Replace a box by two that cover it, and give the one with so many units."""
        self._replace(box, parts := box.split(asset, at))
        return parts[units > at]


def _at(cut: Cut, fleet: Fleet) -> float:
    """What a cut says of one fleet."""
    if not holds(cut.box.high, fleet):
        return 0.0
    terms = zip(cut.savings, fleet, cut.box.low, strict=True)
    return cut.value - sum(saving * max(units - corner, 0) for saving, units, corner in terms)


def _line(cut: Cut, box: Box) -> tuple[float, ...]:
    """A cut as a plane that lies below it all over a box: its value at `low`, then its savings.

    max(z − corner, 0) is at most its value at low, plus z − low; and 0 if high ≤ corner.
    """
    terms = zip(cut.savings, cut.box.low, box.low, box.high, strict=True)
    savings = (saving * (high > max(corner, low)) for saving, corner, low, high in terms)
    return (_at(cut, box.low), *savings)
