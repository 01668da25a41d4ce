"""All that a study asks, each question as the same search with other units on offer."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lngmilp.investment import Outlook, Verdict
from lngmilp.model.options import Ints
from lngmilp.plan import Plan, Status
from lngmilp.study.invest.search import Choice, PurchaseSearch
from lngmilp.study.invest.supply import BOUGHT, CHARTERED, Supply
from lngmilp.study.invest.tree import Shelf, Tree
from lngmilp.study.invest.variants import Variant
from lngmilp.study.plans import TIE
from lngmilp.study.runner import Runner

MAIN, IN_TURN = "all stages", "stage by stage"
ASIDE = 0.05
"""What doubt about a figure counts for, beside doubt about the plan or about a close comparison."""
_PROOFS = 0.3
"""The same for all the proofs of single orders together."""
_TORNADO_GAP = 0.005
"""A chart shows no less, so the points that nobody asked for stop here."""
_CLEAR_GAP = 0.02
"""A tenth of the change that those points make."""
_TORNADO_LEDGERS = 10
"""With more new sets of calls, such a point is only held: choosing afresh would take as long as
the plan itself did."""

Decision = tuple[int, int, int]
"""A way w, a node n and an asset k."""


class Question(NamedTuple):
    """A search, what its doubt counts for, and whether the study still lacks its first answer."""

    label: str
    search: PurchaseSearch
    importance: float
    is_pressing: bool = False


class Way(NamedTuple):
    """How far one way to decide has come."""

    best: Choice | None
    bound: float
    status: Status
    is_provisional: bool = False
    """It rests on choices that are not proven, and its bound holds only if they stand."""

    @classmethod
    def of(cls, search: PurchaseSearch) -> "Way":
        return cls(search.best, search.bound, search.status)


@dataclass(eq=False)
class Point:
    """A variant, with the plan held and chosen afresh."""

    variant: Variant
    tree: Tree
    best: PurchaseSearch
    held: PurchaseSearch | None = None
    """None while there is no plan to hold."""
    holds: Choice | None = None
    """The plan that `held` was last brought up to."""


def verdict(cost: float, bound: float, other_cost: float, other_bound: float) -> Verdict:
    """One present cost beside another, claiming no more than their bounds prove."""
    if math.isclose(cost, other_cost, rel_tol=TIE):
        return "same"
    if bound >= other_cost:
        return "dearer"
    return "cheaper" if cost <= other_bound else "too close to call"


@dataclass(eq=False)
class Questions:
    """Some questions rest on the answers to others, so `asked` lists them anew after each move."""

    runner: Runner
    outlook: Outlook
    ways: dict[str, Way] = field(default_factory=dict)
    """The alternatives, by label."""
    points: list[Point] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._searches: dict[Hashable, PurchaseSearch] = {}
        self._foreseen: set[bytes] = set()
        self.tree = tree = Tree(self.outlook, Shelf(self.runner.gap))
        self.main = self._search_on(tree, tree.supply)
        self.alone = [Tree(self.outlook.alone(f.name), tree.shelf) for f in self.outlook.futures]
        self.foresight = [self._search_on(each, each.supply) for each in self.alone]
        everything = np.ones(tree.supply.cost.shape, bool)
        at_first = tree.purchases(tree.starts[:, None] == tree.starts[0])
        barred = {"all at once": ~at_first, "do nothing": everything}
        if self.outlook.futures:
            barred["wait"] = tree.purchases(tree.today & (tree.placed < tree.starts[:, None]))
        self.limited = {
            label: self._search_on(tree, tree.supply.without(where))
            for label, where in barred.items()
        }

    def _search_on(
        self, tree: Tree, supply: Supply, nodes: slice = slice(None), gap: float = 0.0
    ) -> PurchaseSearch:
        known = list(map(tree.shelf.knowledge, tree.ledgers[nodes], supply.boxes))
        return PurchaseSearch(self.runner, supply, known, max(gap, self.runner.gap))

    def _once(self, key: Hashable, make: Callable[[], PurchaseSearch]) -> PurchaseSearch:
        if key not in self._searches:
            self._searches[key] = make()
        return self._searches[key]

    def asked(self) -> list[Question]:
        """The questions still open, after each has passed its plans on to the others."""
        main = self.main
        questions = [Question(MAIN, main, 1.0, is_pressing=not main.best)]
        while before := main.best:
            others = [*self._alternatives(), *self._sensitivity(before), *self._proofs(before)]
            if main.best is before:
                questions += others
                break
        return [question for question in questions if not question.search.is_decided]

    def _trade_with_main(self, search: PurchaseSearch) -> None:
        """Each takes the other's plan, if it may. With less on offer, no plan is cheaper."""
        own, main = search.supply, self.main
        main.offer(search.best)
        search.offer(main.best)
        self._foresee(search.best)
        if (own.fewest >= main.supply.fewest).all() and (own.most <= main.supply.most).all():
            search.raise_bound(main.bound)

    def _foresee(self, plan: Choice | None) -> None:
        """Whatever a plan does in a future could also be done knowing that future."""
        if plan and (key := plan.units.tobytes() + plan.yearly.tobytes()) not in self._foreseen:
            self._foreseen.add(key)
            for alone, path in zip(self.foresight, self.tree.paths, strict=False):
                alone.offer(alone.priced(plan.units[:, path], [plan.plans[n] for n in path]))

    # Other ways to decide

    def _alternatives(self) -> Iterator[Question]:
        self._foresee(self.main.best)
        for label, search in self.limited.items():
            self._trade_with_main(search)
            yield from self._way(label, Way.of(search), [search])
        yield from self._way(IN_TURN, *self._in_turn())
        for future, path, alone in zip(
            self.outlook.futures, self.tree.paths, self.foresight, strict=False
        ):
            label = f"plan for {future.name}"
            yield Question(f"foresight of {future.name}", alone, ASIDE * future.weight)
            if alone.best:
                search = self._committed_to(alone.best.units, path)
                self._trade_with_main(search)
                way = Way.of(search)._replace(is_provisional=not alone.is_sure)
                yield from self._way(label, way if alone.is_decided else _unproven(way), [search])

    def _way(self, label: str, way: Way, searches: Sequence[PurchaseSearch]) -> Iterator[Question]:
        """Note how far a way has come."""
        before = self.ways.get(label)
        if way.status == "unknown" and before and before.best:
            way = _unproven(before)  # its question has changed, and the new one has no plan yet
        self.ways[label] = way
        importance = _importance(self.tree, way, Way.of(self.main))
        return (Question(label, each, importance, not way.best) for each in searches)

    def _committed_to(self, alone: Ints, path: Ints) -> PurchaseSearch:
        """With today's orders as in a plan for the one future of a path."""
        tree = self.tree
        stage_of = np.searchsorted(tree.starts[path], tree.starts)
        units = np.where(tree.today, alone[BOUGHT, stage_of], 0)
        where = tree.purchases(tree.today)
        return self._once(
            ("committed", units.tobytes()),
            lambda: self._search_on(tree, tree.supply.limited(where, units, units)),
        )

    def _in_turn(self) -> tuple[Way, list[PurchaseSearch]]:
        """Each stage takes its own cheapest fleets, given what earlier ones bought.

        That minimises no present cost, so its bound holds only for the fleets that it has taken:
        better timetables for them can save no more than each stage leaves in doubt.
        """
        tree, searches, plans = self.tree, list[PurchaseSearch](), list[Plan]()
        units = np.zeros(tree.supply.cost.shape, np.int64)
        for nodes in tree.stages():
            earlier = units.copy()
            earlier[CHARTERED] = 0
            if (key := (IN_TURN, nodes.start, earlier.tobytes())) not in self._searches:
                supply = tree.supply.one_stage(nodes, earlier)
                self._searches[key] = self._search_on(tree, supply, nodes)
            is_sure = all(each.status == "optimal" for each in searches)
            searches.append(search := self._searches[key])
            if not search.best:
                return Way(None, 0.0, search.status if is_sure else "unknown"), searches
            units[:, nodes] = search.best.units
            plans += search.best.plans
        self.main.offer(choice := self.main.priced(units, plans))
        self._foresee(choice)
        way = Way(choice, choice.cost - sum(each.doubt for each in searches), "optimal")
        return way if all(s.status == "optimal" for s in searches) else _unproven(way), searches

    # Other assumptions

    def add_point(self, variant: Variant) -> None:
        tree = Tree(variant.outlook, self.tree.shelf, like=self.tree)
        gap = _TORNADO_GAP if variant.is_optional else 0.0
        self.points.append(Point(variant, tree, self._search_on(tree, tree.supply, gap=gap)))

    def _sensitivity(self, plan: Choice) -> Iterator[Question]:
        for point in self.points:
            variant, best = point.variant, point.best
            label, is_asked = f"{variant.key} = {variant.value:g}", not variant.is_optional
            if (key := (point, plan.units.tobytes())) not in self._searches:
                self._searches[key] = self._held(point, plan)
            point.held = held = self._searches[key]
            if variant.keeps_timetables and point.holds is not plan:
                # Futures that differed only in a price may now share their nodes.
                was = np.zeros(len(point.tree.nodes), np.int64)
                was[point.tree.paths] = self.tree.paths
                plans = point.tree.adopt([plan.plans[n] for n in was.tolist()])
                held.offer(held.priced(plan.units[:, was], plans))
                point.holds = plan
            best.offer(held.best)
            held.offer(best.best)
            if variant.key == "fee_per_t" and self.outlook.objective == "cost":
                best.raise_bound(self.main.bound)  # the fee plays no part in the choice
            held.raise_bound(best.bound)
            # The runs of the wider search come first, since most of them answer both.
            is_small = len(set(point.tree.ledgers) - set(self.tree.ledgers)) <= _TORNADO_LEDGERS
            if afresh := is_asked or is_small:
                yield Question(label, best, ASIDE, is_asked and not best.has_looked)
            if best.has_looked or best.is_decided or not afresh:
                yield Question(
                    f"{label}, held", held, self._weight(point, held), is_asked and not held.best
                )

    def _weight(self, point: Point, held: PurchaseSearch) -> float:
        """Once the plan is clear, a bar that the tornado lacks, or a close call, counts in full."""
        if self.main.doubt > _CLEAR_GAP * self.main.cost:
            return ASIDE
        if not self.is_clear(point):
            return 1.0
        return _importance(point.tree, Way.of(point.best), Way.of(held))

    def is_clear(self, point: Point) -> bool:
        """Whether the held plan shows the assumption's effect, and not how far a search has got."""
        if (held := point.held) is None or not held.best:
            return held is not None and held.status == "infeasible"
        is_exact = point.variant.keeps_timetables
        return is_exact or held.doubt <= self.main.doubt + _CLEAR_GAP * held.cost

    def _held(self, point: Point, plan: Choice) -> PurchaseSearch:
        tree, gap = point.tree, _TORNADO_GAP if point.variant.is_optional else 0.0
        units = tree.from_futures(plan.units[:, self.tree.paths])
        # At least 1 and at most 0 is a supply that allows nothing.
        limits = (units, units) if units is not None and tree.supply.allows(units) else (1, 0)
        return self._search_on(tree, tree.supply.limited(True, *limits), gap=gap)

    # Single orders

    def _proofs(self, plan: Choice) -> Iterator[Question]:
        """A decision is proven once no plan with fewer of those units, or more, can be cheaper."""
        if self.main.is_sure:
            return
        supply = self.tree.supply
        money = {d: supply.cost[d] * supply.years[d[1]] + 1 for d in self._decisions(plan)}
        for decision, amount in money.items():
            for rival in self._rivals(plan, decision):
                self._trade_with_main(rival)
                rival.cutoff = self.main.cost * (1 - TIE)
                importance = _PROOFS / 2 * amount / sum(money.values())
                yield Question(f"other orders than {decision}", rival, importance)

    def _decisions(self, plan: Choice) -> list[Decision]:
        """The orders and charters of a plan; a shared order only once."""
        leader = self.tree.supply.leader
        found = np.argwhere(plan.units).tolist()
        return [(w, n, k) for w, n, k in found if w == CHARTERED or leader[n, k] == n]

    def _rivals(self, plan: Choice, decision: Decision) -> Iterator[PurchaseSearch]:
        units, tree = int(plan.units[decision]), self.tree
        for limits in ((0, units - 1), (units + 1, math.inf)):
            if (key := (decision, limits)) not in self._searches:
                where = np.zeros(plan.units.shape, bool)
                where[decision] = True
                self._searches[key] = self._search_on(tree, tree.supply.limited(where, *limits))
            yield self._searches[key]

    def proven(self, plan: Choice) -> set[Decision]:
        """The decisions that no cheaper plan can do without."""
        cutoff = plan.cost * (1 - TIE)
        return {
            decision
            for decision in self._decisions(plan)
            if self.main.is_sure
            or all(rival.bound >= cutoff for rival in self._rivals(plan, decision))
        }


def _importance(tree: Tree, one: Way, other: Way) -> float:
    """A close call between plans that place different orders today counts as the plan does."""
    if not one.best or not other.best:
        return ASIDE
    differ = (one.best.units != other.best.units)[BOUGHT][tree.today].any()
    judged = verdict(one.best.cost, one.bound, other.best.cost, other.bound)
    return 1.0 if differ and judged == "too close to call" else ASIDE


def _unproven(way: Way) -> Way:
    """A way that rests on choices that are not proven is not proven either."""
    weaker: dict[Status, Status] = {"optimal": "feasible", "infeasible": "unknown"}
    return way._replace(status=weaker.get(way.status, way.status), is_provisional=True)
