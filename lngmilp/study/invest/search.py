"""The best purchases over all stages, by logic-based Benders decomposition.

Stages are tied only by the fleet, so with Q_s(z) for what fleet z costs to operate in stage s,

    present cost = min over purchases of  fixed costs + Σ_s W_s Q_s(z_s).

Q_s is dear to find, so the purchase MILP is solved with two stand-ins for it.

From above, by the timetables found so far. A fleet can run the timetable of any fleet that it
holds, so each solution is a valid plan, and is priced again outside the MILP.

From below, by cuts. Its optimum is then a true bound, because
1. a stage's boxes cover every fleet that it can have: they start as one box that does, are only
   ever split, and are left out only when proven to have no timetable;
2. a run that proves  Q(z) + p · (z − low) ≥ L  on its box proves a cut, whatever the prices p. As
   a unit more never raises Q, the cut holds for smaller fleets too. A run cut short only has a
   lower L. A region takes only the cuts that hold all over its box, as planes below them;
3. so any valid plan is a solution that costs no more: take its own purchases, for each stage the
   region that holds its fleet z, and e = z − low.
No argument rests on which boxes are split or run. That only decides how soon the two sides meet:
the fleet that the bound picks is parted from the best one known in its box, and its part is run.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lngmilp.equipment import HOURS_PER_YEAR
from lngmilp.model.options import Ints
from lngmilp.plan import Plan, Status
from lngmilp.search.fleets import Box, Fleet
from lngmilp.study.invest.knowledge import Knowledge
from lngmilp.study.invest.purchases import Purchases, Region, choose
from lngmilp.study.invest.supply import Supply
from lngmilp.study.ledger import NOISE, Ledger, operating_cost
from lngmilp.study.plans import judge
from lngmilp.study.runner import Runner
from lngmilp.support.waiting import in_background, join

_FIRST_LOOK_SECONDS = 20.0
"""The most for a run before the MILP has shown that it matters."""
_GROWTH = 4
"""A run starts afresh, so a second try gets so many times as long."""
_MILP_SECONDS = 0.3
"""The MILP gets this long even when time is up, to make an answer of the last runs."""
_WORTH_MORE_TIME = 0.1
"""A box gets a longer run only with this share of the largest doubt."""


class Decision(NamedTuple):
    """So many units of an asset are "bought" or "chartered" for a stage."""

    way: str
    stage: int
    asset: int
    units: int


@dataclass(frozen=True, eq=False)
class Choice:
    """Units bought and chartered [s, k], and for each stage a timetable that its fleet can run."""

    bought: Ints
    chartered: Ints
    plans: Sequence[Plan]
    cost: float

    def decisions(self) -> list[Decision]:
        return [
            Decision(way, s, k, int(units[s, k]))
            for way, units in (("bought", self.bought), ("chartered", self.chartered))
            for s, k in np.argwhere(units).tolist()
        ]


class _Pick(NamedTuple):
    """A stage's fleet in a solution of the bounding MILP."""

    stage: Knowledge
    region: Region
    fleet: Fleet


class PurchaseSearch:
    """`best` is the cheapest plan so far, and no plan costs less than `bound`.

    With a `cutoff`, the only question is whether some plan costs less than that.
    """

    def __init__(
        self,
        runner: Runner,
        label: str,
        supply: Supply,
        ledgers: Sequence[Ledger],
        cutoff: float = math.inf,
    ) -> None:
        self.best: Choice | None = None
        self.bound = 0.0
        self.stages = [Knowledge(s, ledger, supply.box(s)) for s, ledger in enumerate(ledgers)]
        self._runner, self._label, self._supply, self._cutoff = runner, label, supply, cutoff
        self._end = 0.0

    @property
    def status(self) -> Status:
        return judge(self.best.cost if self.best else None, self.bound, self._runner.gap)

    @property
    def _left(self) -> float:
        return max(0.0, min(self._runner.left, self._end - time.monotonic()))

    def run(self, seconds: float) -> None:
        """Search for so long, or to a proof. With no time, take in what other searches found."""
        self._end = time.monotonic() + seconds
        unseen = [(s, s.whole) for s in self.stages if s.doubt(s.whole) == math.inf]
        self._look(unseen, self._left / 2)
        while not self._is_decided():
            self._improve_plan()
            regions = [region for stage in self.stages for region in stage.regions()]
            if self._is_decided():
                break
            found, bound = self._choose(regions)
            self.bound = max(self.bound, bound)
            if self._is_decided() or not self._left or found is None:
                break
            tries = (self._near_favourites(regions), self._picks(regions, found))
            if not any(self._refine(picks) for picks in tries if picks):
                break

    def offer(self, choice: Choice | None) -> None:
        """Keep a plan if it is the cheapest so far."""
        if choice and choice.cost < self._cost * (1 - NOISE):
            self.best = choice

    def _is_decided(self) -> bool:
        if self.best and self.bound >= self.best.cost * (1 - 10 * NOISE):
            self.bound = self.best.cost
        if self._cutoff < math.inf:
            return self.bound >= self._cutoff or self._cost < self._cutoff
        return self.status in ("optimal", "infeasible")

    @property
    def _cost(self) -> float:
        return self.best.cost if self.best else math.inf

    @property
    def _gap(self) -> float:
        return min(self._cost, self._cutoff) - self.bound

    def _choose(self, regions: Sequence[Region]) -> tuple[Purchases | None, float]:
        if (about := min(self._cost, self._cutoff)) == math.inf:
            floors = [s.per_year * s.ledger.bound(s.whole) for s in self.stages]
            about = float(self._supply.years @ np.nan_to_num(floors, posinf=0))
        seconds = max(_MILP_SECONDS, self._left)
        answer = in_background(lambda: choose(self._supply, regions, about, seconds))
        join(answer, seconds=2 * _MILP_SECONDS)
        while self._runner.left and not answer.done():  # HiGHS cannot be told to stop
            join(answer, seconds=_MILP_SECONDS)
        return answer.result() if answer.done() else (None, 0.0)

    def _improve_plan(self) -> None:
        """Choose among the timetables known, and drop the units that none of them needs."""
        known = [each for stage in self.stages for each in stage.timetables()]
        if (found := self._choose([region for region, _ in known])[0]) is None:
            return
        supply, bought, chartered = self._supply, found.bought, found.chartered
        plans = [known[r][1] for r in found.regions]
        needed = np.array([known[r][0].box.low for r in found.regions])
        optional = chartered - supply.fewest_chartered.astype(np.int64)
        chartered -= np.minimum(optional, supply.fleets(bought, chartered) - needed)
        for s, k in reversed(np.argwhere(bought > supply.fewest_bought).tolist()):
            spare = (supply.fleets(bought, chartered) - needed)[supply.serves[s, :, k], k].min()
            bought[s, k] = max(bought[s, k] - spare, supply.fewest_bought[s, k])
        self.offer(priced(supply, [s.ledger for s in self.stages], bought, chartered, plans))

    def _picks(self, regions: Sequence[Region], found: Purchases) -> list[_Pick]:
        fleets = self._supply.fleets(found.bought, found.chartered)
        return [
            _Pick(stage, regions[r], tuple(map(int, np.minimum(fleet, regions[r].box.high))))
            for stage, r, fleet in zip(self.stages, found.regions, fleets, strict=True)
        ]

    def _near_favourites(self, regions: Sequence[Region]) -> list[_Pick]:
        """Picks that keep to the boxes' favourites wherever that costs next to nothing.

        Along a cut, a unit saves just what it costs, so the bound has many ties. Refining one that
        was picked by chance wastes a run. A rebate of a quarter of the gap breaks them.
        """
        if self._gap == math.inf:
            return []
        rebates = self._gap / (4 * len(self.stages) * self._supply.years)
        offered: list[Region] = []
        homes: list[Region] = []
        for region in regions:
            stage = self.stages[region.stage]
            offered.append(region)
            if (fleet := stage.favourite(region.box)) is not None:
                offered.append(stage.point(fleet, stage.least(fleet) - rebates[region.stage]))
            homes += [region] * (len(offered) - len(homes))
        if (found := self._choose(offered)[0]) is None:
            return []
        picks = zip(self._picks(offered, found), found.regions, strict=True)
        return [pick._replace(region=homes[r]) for pick, r in picks]

    def _refine(self, picks: Sequence[_Pick]) -> bool:
        """Learn more of the fleets picked, by the cheapest means that helps. False if none does."""
        if sum(pick.stage.split_for_cut(pick.region, pick.fleet) for pick in picks):
            return True
        doubts = {
            (stage, region.box): years * stage.doubt(region.box)
            for (stage, region, _), years in zip(picks, self._supply.years, strict=True)
            if not stage.is_settled(region.box, self._runner.gap)
        }
        # Where the runs' own gaps make up most of ours, smaller boxes would not close it.
        if 2 * sum(doubts.values()) >= self._gap and self._run_longer(doubts):
            return True
        parts = [(stage, stage.split_for_run(region.box, fleet)) for stage, region, fleet in picks]
        if new := [(stage, part) for stage, part in parts if part]:
            self._look(new, self._left / 3)
        return bool(new) or self._run_longer(doubts)

    def _look(self, boxes: Sequence[tuple[Knowledge, Box]], seconds: float) -> None:
        """A first run on each box that needs one."""
        gap = self._runner.gap
        weights = {
            (stage, box): math.sqrt(1 + len(stage.ledger.problem.calls))
            for stage, box in boxes
            if not stage.is_settled(box, gap)
        }
        self._solve(weights, min(seconds, _FIRST_LOOK_SECONDS * len(weights)))

    def _run_longer(self, doubts: dict[tuple[Knowledge, Box], float]) -> bool:
        """Give more time to the boxes most in doubt. False if too little is left to be of use."""
        most = max(doubts.values(), default=0.0)
        weights = {
            key: 1.0 if doubt == most else doubt / most
            for key, doubt in doubts.items()
            if doubt >= _WORTH_MORE_TIME * most
        }
        had = sum(
            max((run.allowed for run in stage.ledger.runs if not run.settled), default=0)
            for stage, _ in weights
        )
        wanted = _GROWTH * max(had, 1.0)
        # If no yet longer try could follow, this one takes nearly all the time.
        return self._solve(weights, wanted if _GROWTH * wanted < self._left else 0.85 * self._left)

    def _solve(self, weights: dict[tuple[Knowledge, Box], float], seconds: float) -> bool:
        """Run the boxes, each once though stages share it. False if none was run."""
        runs = {}
        for (stage, box), weight in weights.items():
            run = runs[stage.ledger, box] = stage.ledger.run(box)
            run.weight = weight

        def is_infeasible() -> bool:
            wholes = (stage.ledger.last_run(stage.whole) for stage in self.stages)
            return any(run and run.plan.status == "infeasible" for run in wholes)

        before = [run.allowed for run in runs.values()]
        self._runner.solve(self._label, list(runs.values()), seconds, is_infeasible)
        return before != [run.allowed for run in runs.values()]


def priced(
    supply: Supply, ledgers: Sequence[Ledger], bought: Ints, chartered: Ints, plans: Sequence[Plan]
) -> Choice:
    """Purchases and timetables, with their present cost."""
    operating = [
        operating_cost(plan) * HOURS_PER_YEAR / ledger.problem.period
        for plan, ledger in zip(plans, ledgers, strict=True)
    ]
    yearly = supply.fixed_costs(bought, chartered) + operating
    return Choice(bought, chartered, plans, math.fsum(supply.years * yearly))
