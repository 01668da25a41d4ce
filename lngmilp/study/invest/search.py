"""The best purchases over a tree, by logic-based Benders decomposition.

Nodes are tied only by the fleet, so with Q_n(z) for what fleet z costs to operate in node n,

    present cost = min over purchases of  fixed costs + Σ_n W_n Q_n(z_n).

Q_n is dear to find, so the purchase MILP is solved with two estimates of it.

From above, by the timetables found so far. A fleet can run the timetable of any fleet that it
holds, so each solution is a valid plan, and is priced again outside the MILP.

From below, by cuts. Its optimum is then a true bound, because
1. a node's boxes cover every fleet that it can have: they start as one box that does, are only
   ever split, and are left out only when proven to have no timetable;
2. a run that proves  Q(z) + p · (z − low) ≥ L  on its box proves a cut, whatever the prices p. As
   a unit more never raises Q, the cut holds for smaller fleets too. A run cut short only has a
   lower L. A region takes only the cuts that hold all over its box, as planes below them;
3. so any valid plan is a solution that costs no more: take its own purchases, for each node the
   region that holds its fleet z, and e = z − low.
No argument rests on which boxes are split or run. That only decides how soon the two sides meet:
the fleet that the bound picks is parted from the best one known in its box, and its part is run.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lngmilp.model.options import Floats, Ints
from lngmilp.plan import Plan, Status
from lngmilp.search.fleets import Box, Fleet
from lngmilp.solver import settled_bound
from lngmilp.study.invest.knowledge import Knowledge, is_live, point
from lngmilp.study.invest.purchases import Purchases, Region, choose
from lngmilp.study.invest.supply import BOUGHT, CHARTERED, Supply
from lngmilp.study.ledger import NOISE, operating_cost
from lngmilp.study.plans import TIE, judge
from lngmilp.study.runner import Runner
from lngmilp.study.runs import Run
from lngmilp.support.waiting import in_background, join

MILP_SECONDS = 0.3
"""The MILP gets this long even when time is up, to make an answer of the last runs."""


@dataclass(frozen=True, eq=False)
class Choice:
    """Units [w, n, k], and for each node a timetable that its fleet can run."""

    units: Ints
    plans: Sequence[Plan]
    yearly: Floats
    """[n] What a year of each node costs."""
    cost: float


class _Pick(NamedTuple):
    """A node's fleet in a solution of the bounding MILP."""

    known: Knowledge
    region: Region
    fleet: Fleet


class _Wanted(NamedTuple):
    """A box in which one node needs to know more."""

    node: int
    box: Box
    run: Run
    doubt: float
    """What it left in doubt at the last step, in present value."""


class PurchaseSearch:
    """`best` is the cheapest plan so far, and no plan costs less than `bound`.

    It runs nothing itself. Each `step` takes in what the runs have shown, and `stakes` then says
    which runs it needs next.
    """

    def __init__(self, runner: Runner, supply: Supply, known: list[Knowledge], gap: float) -> None:
        self.supply, self.known = supply, known
        self.best: Choice | None = None
        self.bound = math.inf if supply.is_void else 0.0
        self.cutoff = math.inf
        """If it is set, the only question is whether some plan costs less than this."""
        self._runner, self._gap = runner, gap
        self._wanted: list[_Wanted] = []
        self._seen: list[int] = []
        """Each node's `news` at the last step."""
        self._has_split = True

    @property
    def cost(self) -> float:
        return self.best.cost if self.best else math.inf

    @property
    def status(self) -> Status:
        return judge(self.best.cost if self.best else None, self.bound, self._runner.gap)

    @property
    def doubt(self) -> float:
        return min(self.cost, self.cutoff) - self.bound

    @property
    def is_decided(self) -> bool:
        if self.cutoff < math.inf:
            return self.bound >= self.cutoff or self.cost < self.cutoff
        cost = self.best.cost if self.best else None
        return judge(cost, self.bound, self._gap) in ("optimal", "infeasible")

    @property
    def is_sure(self) -> bool:
        """Whether no plan is cheaper, however wide a gap the study accepts."""
        return self.bound >= self.cost * (1 - TIE)

    @property
    def has_looked(self) -> bool:
        """Whether some run of every node's calls has come back."""
        return all(known.news for known in self.known)

    @property
    def has_news(self) -> bool:
        return self._seen != [known.news for known in self.known]

    @property
    def is_due(self) -> bool:
        """Whether a step is worth its MILPs: there is news of half of what was in doubt."""
        if self._has_split or not self._wanted:
            return self._has_split or self.has_news
        heard = (w.doubt for w in self._wanted if self.known[w.node].news != self._seen[w.node])
        return self.has_news and 2 * sum(heard) >= sum(w.doubt for w in self._wanted)

    def stakes(self) -> dict[Run, float]:
        """The runs that it waits for, and the present value that each leaves in doubt."""
        stakes: dict[Run, float] = {}
        for n, box, run, _ in self._wanted:
            if is_live(run):
                stakes[run] = stakes.get(run, 0.0) + self._doubt(n, box)
        return stakes

    def priced(self, units: Ints, plans: Sequence[Plan]) -> Choice:
        """Purchases and timetables, with their present cost."""
        pairs = zip(plans, self.known, strict=True)
        operating = [operating_cost(plan) * known.per_year for plan, known in pairs]
        yearly = self.supply.fixed_costs(units) + operating
        return Choice(units, plans, yearly, math.fsum(self.supply.years * yearly))

    def offer(self, choice: Choice | None) -> None:
        """Keep a plan for the same nodes, if it is the cheapest so far and is allowed here."""
        if choice and choice.cost < self.cost * (1 - NOISE) and self.supply.allows(choice.units):
            self.best = choice
            self.raise_bound(self.bound)

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        if self.best:
            self.bound = met(self.bound, self.best.cost)

    def step(self) -> None:
        """Solve for a plan and for a bound, and decide which boxes to look into next."""
        has_news, self._seen = self.has_news, [known.news for known in self.known]
        self._wanted, self._has_split = [], False
        if not all(regions := [known.regions() for known in self.known]):
            self.raise_bound(math.inf)
            return
        unseen = {
            n: known.whole
            for n, known in enumerate(self.known)
            if known.doubt(known.whole) == math.inf and not _has_been_run(known)
        }
        if unseen and self._runner.left:
            self._want(unseen)
            return
        if has_news:
            self._improve_plan()
        if self.is_decided:
            return
        found, bound = self._choose(regions)
        self.raise_bound(bound)
        if found and self._runner.left and not self.is_decided:
            tries = (self._near_favourites(regions), self._picks(regions, found))
            any(self._refine(picks) for picks in tries if picks)

    def _choose(self, regions: Sequence[Sequence[Region]]) -> tuple[Purchases | None, float]:
        if (about := min(self.cost, self.cutoff)) == math.inf:
            floors = [known.per_year * known.ledger.bound(known.whole) for known in self.known]
            about = float(self.supply.years @ np.nan_to_num(floors, posinf=0))
        seconds = max(MILP_SECONDS, self._runner.left)
        answer = in_background(lambda: choose(self.supply, regions, about, seconds))
        join(answer, seconds=MILP_SECONDS)
        while self._runner.left and not answer.done():  # HiGHS cannot be told to stop
            join(answer, seconds=MILP_SECONDS)
        return answer.result() if answer.done() else (None, 0.0)

    def _improve_plan(self) -> None:
        """Choose among the timetables known."""
        timetables = [known.timetables() for known in self.known]
        regions = [
            [point(fleet, known.per_year * operating_cost(plan)) for fleet, plan in own]
            for known, own in zip(self.known, timetables, strict=True)
        ]
        if found := self._choose(regions)[0]:
            chosen = [own[r] for own, r in zip(timetables, found.regions, strict=True)]
            needed = np.array([fleet for fleet, _ in chosen])
            units = _without_spares(self.supply, found.units, needed)
            self.offer(self.priced(units, [plan for _, plan in chosen]))

    def _picks(self, regions: Sequence[Sequence[Region]], found: Purchases) -> list[_Pick]:
        chosen = [own[r] for own, r in zip(regions, found.regions, strict=True)]
        fleets = self.supply.fleets(found.units)
        return [
            _Pick(known, region, tuple(map(int, np.minimum(fleet, region.box.high))))
            for known, region, fleet in zip(self.known, chosen, fleets, strict=True)
        ]

    def _near_favourites(self, regions: Sequence[Sequence[Region]]) -> list[_Pick]:
        """Picks that keep to the boxes' favourites wherever that costs next to nothing.

        Along a cut, a unit saves just what it costs, so the bound has many ties. Refining one that
        was picked by chance wastes a run. A rebate of a quarter of the gap breaks them.
        """
        if self.doubt == math.inf or all(known.tries_single_fleets for known in self.known):
            return []
        rebates = self.doubt / (4 * len(self.known) * self.supply.years)
        offered, homes = [[*own] for own in regions], [[*own] for own in regions]
        for n, known in enumerate(self.known):
            for region in regions[n]:
                if (fleet := known.ledger.favourite(region.box)) is not None:
                    offered[n].append(point(fleet, known.least(fleet) - rebates[n]))
                    homes[n].append(region)
        if (found := self._choose(offered)[0]) is None:
            return []
        picks = zip(self._picks(offered, found), homes, found.regions, strict=True)
        return [pick._replace(region=own[r]) for pick, own, r in picks]

    def _refine(self, picks: Sequence[_Pick]) -> bool:
        """Learn more of the fleets picked, by the cheapest means that helps. False if none does."""
        splits = [pick.known.split_for_cut(pick.region, pick.fleet) for pick in picks]
        if any(splits):
            self._has_split = True
            return True
        single = {n for n, pick in enumerate(picks) if pick.known.tries_single_fleets}
        boxes = self._unsettled(
            {n: Box(z, z) if n in single else k.part_with(z) for n, (k, _, z) in enumerate(picks)}
        )
        # Where the runs' own gaps make up most of ours, smaller boxes would not close it.
        if not boxes or 2 * sum(self._doubt(n, box) for n, box in boxes.items()) < self.doubt:
            parts = {
                n: part
                for n, (known, _, fleet) in enumerate(picks)
                if n not in single and (part := known.split_for_run(fleet))
            }
            if parts:
                boxes = self._unsettled(parts) | {n: boxes[n] for n in single if n in boxes}
                self._has_split = not boxes
        self._want(boxes)
        return bool(boxes) or self._has_split

    def _unsettled(self, boxes: dict[int, Box]) -> dict[int, Box]:
        return {n: box for n, box in boxes.items() if not self.known[n].is_settled(box, self._gap)}

    def _want(self, boxes: dict[int, Box]) -> None:
        self._wanted = [
            _Wanted(n, box, self.known[n].run_for(box), self._doubt(n, box))
            for n, box in boxes.items()
        ]

    def _doubt(self, node: int, box: Box) -> float:
        return float(self.supply.years[node] * self.known[node].doubt(box))


def met(bound: float, cost: float) -> float:
    """A bound, or the cost itself if only the rounding of sums and of the MILP parts the two."""
    return cost if settled_bound(bound, cost) >= cost * (1 - 10 * NOISE) else bound


def _has_been_run(known: Knowledge) -> bool:
    return bool((run := known.ledger.last_run(known.whole)) and run.turns)


def _without_spares(supply: Supply, units: Ints, needed: Ints) -> Ints:
    """Without the units that no timetable needs. The MILP may keep those that cost nothing."""
    fewest = supply.fewest.astype(np.int64)
    spare = supply.fleets(units) - needed
    units[CHARTERED] -= np.minimum(spare, units[CHARTERED] - fewest[CHARTERED])
    for n, k in reversed(np.argwhere(units[BOUGHT] > fewest[BOUGHT]).tolist()):
        together = supply.leader[:, k] == supply.leader[n, k]
        served = supply.serves[together, :, k].any(axis=0)
        idle = (supply.fleets(units) - needed)[served, k].min()
        units[BOUGHT, together, k] -= min(idle, (units - fewest)[BOUGHT, together, k].min())
    return units
