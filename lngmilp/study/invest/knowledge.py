"""What the runs so far show about one stage's operating cost, in the form that the MILP takes."""

import math
from collections.abc import Iterator

import numpy as np

from lngmilp.equipment import HOURS_PER_YEAR
from lngmilp.plan import Plan
from lngmilp.search.fleets import Box, Cut, Fleet, FleetTree, holds
from lngmilp.study.invest.purchases import Region
from lngmilp.study.ledger import NOISE, Ledger, operating_cost
from lngmilp.study.runs import Run
from lngmilp.support.fields import MAX_COUNT

_QUICK_TURNS = 2
"""One fleet's run counts as quick if it ends in so many turns. They are lost if it does not."""
_MOST_SPARE = 100
"""Enough units to serve any port's calls, where they are free or nothing is known yet."""
_MOST_SINGLE_FLEETS = 20
"""Beyond this the bound is probably adding cheap units one by one, which a part ends at once."""


def point(fleet: Fleet, cost: float) -> Region:
    """A region of one fleet, at one cost."""
    return Region(Box(fleet, fleet), np.array([cost]), np.zeros((1, len(fleet))))


class Knowledge(FleetTree):
    """Boxes that cover a stage's `whole` range of fleets. Its costs are for a year.

    It is covered twice. The leaves become the MILP's regions, and are split wherever a cut says
    more of a smaller box, which is free. The *parts* are what is run, and are split as seldom as
    possible, since each needs a search of its own. All nodes with the same calls and the same
    range share both.
    """

    def __init__(self, ledger: Ledger, whole: Box) -> None:
        super().__init__([whole], ledger.bound)
        self.ledger, self.whole = ledger, whole
        self.per_year = HOURS_PER_YEAR / ledger.problem.period
        self._parts = [whole]
        self._regions: dict[Box, list[Region]] = {}
        self._cuts_seen = 0

    @property
    def news(self) -> int:
        """A number that grows whenever a run of these calls comes back."""
        return sum(run.turns for run in self.ledger.runs)

    def timetables(self) -> list[tuple[Fleet, Plan]]:
        """The known plans, each with its fleet; but none that needs more units to do no better."""
        known = self.ledger.timetables
        kept: list[tuple[Fleet, Plan]] = []
        for fleet in sorted(known, key=lambda fleet: (operating_cost(known[fleet]), fleet)):
            if holds(self.whole.high, fleet) and not any(holds(fleet, less) for less, _ in kept):
                kept.append((fleet, known[fleet]))
        return kept

    def regions(self) -> list[Region]:
        """Each box that may have a plan, with the cuts that hold all over it."""
        if self._cuts_seen != len(self.ledger.cuts):
            self._regions, self._cuts_seen = {}, len(self.ledger.cuts)
            self._split_at_single_fleets()
        for box in self._leaves.keys() - self._regions.keys():
            self._regions[box] = list(self._region(box))
        return [region for box in self._leaves for region in self._regions[box]]

    def _split_at_single_fleets(self) -> None:
        """Make each fleet that has been run the top of a leaf, so that its cut counts at once."""
        for fleet in self._single_runs():
            if _is_in(fleet, self.whole):
                box = next(leaf for leaf in self._leaves if _is_in(fleet, leaf))
                # Dear assets first: each count of them then gets one row of leaves.
                for k in np.argsort(self.ledger.problem.unit_costs)[::-1].tolist():
                    if fleet[k] < box.high[k]:
                        box = self._split(box, k, fleet[k], fleet[k])

    def _single_runs(self) -> dict[Fleet, Run]:
        boxes = ((Box.of_port(run.problem), run) for run in self.ledger.runs)
        return {box.low: run for box, run in boxes if box.low == box.high}

    def _region(self, box: Box) -> Iterator[Region]:
        lines = [_line(cut, box) for cut in self.ledger.cuts if holds(cut.box.high, box.high)]
        lines.append((0.0,) * (1 + len(box.low)))
        # Scaled first: two lines that only became equal afterwards would each beat the other.
        table = np.unique(self.per_year * np.array(lines), axis=0)
        if table[-1, 0] < math.inf:
            values, savings = table[:, 0], table[:, 1:]
            beaten = (values >= values[:, None]) & (savings <= savings[:, None]).all(axis=2)
            kept = beaten.sum(axis=1) == 1  # each line is as good as itself
            yield Region(box, values[kept], savings[kept])

    def least(self, fleet: Fleet) -> float:
        """The best bound on what one fleet costs to operate."""
        return self.per_year * max([0.0, *(_at(cut, fleet) for cut in self.ledger.cuts)])

    def doubt(self, box: Box) -> float:
        """How far the best plan in a box is from its bound. inf if there is none yet."""
        if (bound := self.ledger.bound(box)) == math.inf:
            return 0.0
        return self.per_year * max(0.0, self.ledger.cost(box) - bound)

    def is_settled(self, box: Box, gap: float) -> bool:
        """Whether a run on the box has no more to tell. Units that it must have count as free."""
        if (run := self.ledger.last_run(box)) and not is_live(run):
            return True
        cost = self.ledger.cost(box) - self.ledger.fixed_cost(self.whole.low)
        return self.doubt(box) <= (gap * self.per_year * cost if 0 < cost < math.inf else 0.0)

    def split_for_cut(self, region: Region, fleet: Fleet) -> bool:
        """If some cut says more of a fleet than its region does, make a box that it holds in."""
        if region.box not in self._leaves:
            return True  # another node with these calls has just split it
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

    @property
    def tries_single_fleets(self) -> bool:
        """Whether to run just the fleet that the bound picks, and not its part.

        With the fleet given, a proof is often many times quicker, and few fleets ever matter. So
        this is tried where a part is slow, until one fleet is slow too, or many have been picked.
        """
        single = self._single_runs().values()
        is_slow = any(run.turns > 1 or (run.turns and is_live(run)) for run in self.ledger.runs)
        is_quick = not any(run.turns >= _QUICK_TURNS and is_live(run) for run in single)
        return is_slow and is_quick and len(single) < _MOST_SINGLE_FLEETS

    def part_with(self, fleet: Fleet) -> Box:
        return next(part for part in self._parts if _is_in(fleet, part))

    def split_for_run(self, fleet: Fleet) -> Box | None:
        """Part a fleet from its part's favourite, if less is known of it. Gives its new part."""
        box = self.part_with(fleet)
        favourite = self.ledger.favourite(box)
        if favourite is None or favourite == fleet:
            return None
        noise = NOISE * self.per_year * self.ledger.bound(box)
        if self.doubt(Box(fleet, fleet)) <= self.doubt(box) + noise:
            return None
        apart = np.abs(np.subtract(fleet, favourite))
        k = int(np.lexsort([apart, apart * self.ledger.problem.unit_costs])[-1])
        at = favourite[k] - 1 if fleet[k] < favourite[k] else favourite[k]
        if self.whole.low[k] < box.low[k] == favourite[k] < fleet[k]:
            # The last split found no use for more units. A cut holds for all smaller fleets, so
            # one run from the fleet picked stands for a run from each count up to it.
            at = min(fleet[k], MAX_COUNT) - 1
        if not box.low[k] <= at < MAX_COUNT:
            return None  # a run cannot own more
        self._parts.remove(box)
        self._parts += box.split(k, at)
        return self.part_with(fleet)

    def run_for(self, box: Box) -> Run:
        """A run that has begun on a larger box whose favourite is in this one, or else its own."""
        if box.low == box.high and self.tries_single_fleets:
            return self.ledger.run(self._with_room(box))
        for run in self.ledger.runs:
            wider = Box.of_port(run.problem)
            if (
                run.turns
                and is_live(run)
                and _is_in(box.low, wider)
                and holds(wider.high, box.high)
            ):
                favourite = self.ledger.favourite(wider)
                if favourite is not None and _is_in(favourite, box):
                    return run
        return self.ledger.run(box)

    def _with_room(self, single: Box) -> Box:
        """One fleet; or first, the same with all the cheapest units that its doubt would pay for.

        A cut holds for all smaller fleets. Without this one, the bound would go on to pick one
        more cheap unit each time, since nothing would be known of that fleet.
        """
        k = int(np.argmin(prices := self.ledger.problem.unit_costs))
        spare = min(self.doubt(single) / self.per_year / max(prices[k], NOISE), _MOST_SPARE)
        units = int(min(single.low[k] + spare, self.whole.high[k]))
        if units <= single.low[k] + 1:
            return single
        larger = single.at_least(k, single.low[k] + 1).at_most(k, MAX_COUNT)
        for fleet, run in self._single_runs().items():
            if _is_in(fleet, larger):
                return Box(fleet, fleet) if is_live(run) else single
        return single.at_least(k, units).at_most(k, units)

    def _split(self, box: Box, asset: int, at: int, units: int) -> Box:
        """Replace a box by two that cover it, and give the one with so many units."""
        self._replace(box, parts := box.split(asset, at))
        return parts[units > at]


def is_live(run: Run) -> bool:
    """Whether another turn may find a better plan or bound."""
    return not (run.settled or run.exhausted)


def _is_in(fleet: Fleet, box: Box) -> bool:
    return holds(fleet, box.low) and holds(box.high, fleet)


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
    savings = (each if high > max(corner, low) else 0.0 for each, corner, low, high in terms)
    return (_at(cut, box.low), *savings)
