"""The work on a box of fleets, cheapest first, in steps between which other boxes get a turn."""

import itertools
import math
from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple

import numpy as np

from lngmilp.search.fleets import Box, Cut, Fleet
from lngmilp.search.incumbent import PRECISION, Incumbent
from lngmilp.search.multipliers import Multipliers
from lngmilp.search.pooled.one_fleet import FleetWork
from lngmilp.search.schedule import NO_JOB
from lngmilp.search.stock.ascent import Ascent, levels_at
from lngmilp.search.stock.completion import complete
from lngmilp.search.stock.dual import Dual, Point, Relaxation
from lngmilp.search.stock.estimates import Estimates
from lngmilp.search.stock.greedy import greedy_with_stock
from lngmilp.search.stock.labelling import Labelling
from lngmilp.search.stock.moves import Breadth, Moves
from lngmilp.search.stock.segments import bound_by_segments, choose_cuts
from lngmilp.search.stock.tanks import ROUNDING, Tank


class Progress(NamedTuple):
    """How far the work has come. The parts of a box go on from there."""

    fleet: Fleet
    """The one that seems best."""
    point: Point | None = None
    temperature: float = math.inf
    turn: int = 0
    exact: bool = False
    """Whether the labelling has seen all timetables of a fleet, with no ascent."""


class BoxWork:
    """Iterate over `steps` for cuts. Plans go to the incumbent. It uses the box's most vessels."""

    def __init__(
        self,
        incumbent: Incumbent,
        tanks: dict[int, Tank],
        box: Box,
        duals: Callable[[Fleet], Dual],
        start: Progress,
    ) -> None:
        self._incumbent, self._instance, self._box = incumbent, incumbent.instance, box
        self._settings, self._largest = self._instance.settings.stock, tuple(map(int, box.high))
        self._tanks, self._duals = tanks, duals
        self._few_calls = len(self._instance.calls) <= self._settings.few_calls
        self.progress = start._replace(fleet=self._within_box(start.fleet))
        self.effort = 0
        """How many costly steps have failed to finish it."""
        self.bounded = False
        """Whether it has a fair bound. If that is too low, the costly assets should be split."""
        self.ripe = False
        """Whether it has done what it can for the box as a whole."""
        self.steps = self._work()

    @property
    def _dual(self) -> Dual:
        return self._duals(self._largest)

    @property
    def _gap(self) -> float:
        return self._incumbent.cost - self._incumbent.bound_on(self._box)

    def _work(self) -> Iterator[list[Cut]]:
        settings, incumbent = self._settings, self._incumbent
        if not incumbent.best:
            # Perhaps there is no plan even if tanks never run dry.
            pooled = FleetWork(self._instance, self._largest, incumbent, lambda _: None)
            yield from itertools.takewhile(bool, pooled.steps)
        if self.progress.point:
            yield [self._dual.cut(self._relax())]
        elif self._few_calls or sum(self._largest[asset] for asset in self._tanks) == 1:
            yield from self._without_ascent()
        if self.progress.temperature <= settings.cold:
            self.progress = self.progress._replace(temperature=settings.cool)
        for turn in itertools.count(first := self.progress.turn):
            gap, wider = self._gap, 2 ** min(turn, 20)
            yield from self._ascend(patience=2 ** min(turn - first, 3))
            # With trucks and stations free of charge, the cut tells how many are too many.
            free = self._point()._replace(prices=Multipliers.sum())
            yield [self._dual.cut(self._dual.relax(free, settings.most_levels))]
            relaxation, left = self._relax(settings.reach), math.inf
            if not self._few_calls or len(self._dual.pooled.cost):
                left = yield from self._label_vessels(relaxation, settings.width * wider, wider)
            widening = wider**2 * (settings.few_calls_widening if self._few_calls else 1)
            exact = yield from self._label_all(relaxation, settings.width * widening)
            self.effort += 1
            # More turns can close no more than is `left` between the vessels' plan and bound.
            gains = self._gap < min((1 - settings.fair_progress) * gap, 2 * left)
            self.bounded, self.ripe = True, exact or self._few_calls or not gains
            self.progress = self.progress._replace(turn=turn)
            yield []
            self.progress = self.progress._replace(
                temperature=math.inf if turn % 2 else settings.warm
            )

    def _without_ascent(self) -> Iterator[list[Cut]]:
        """With few calls or one vessel, dominance alone may leave few enough labels."""
        relaxation, width = self._relax(self._settings.reach), 4 * self._settings.width
        yield [self._dual.cut(relaxation)]
        is_simple = self.progress.exact or sum(self.progress.fleet) == 1
        if not is_simple and (not self._few_calls or self._box.low != self._largest):
            yield from self._label_vessels(relaxation, width)
            self.bounded = self._few_calls
            yield []
        fleet, floor = self.progress.fleet, -math.inf
        if not (is_simple or self._few_calls):
            # Among many calls, only a proof repays the labelling of trucks without a dual.
            floor = self._incumbent.bound_on(Box(fleet, fleet)) - self._instance.fixed_cost(fleet)
        width = max(width, self._settings.first_labels // len(self._instance.calls))
        self.ripe = yield from self._label_all(relaxation, width, floor)
        self.progress = self.progress._replace(exact=self.ripe)
        self.bounded |= self.ripe
        yield []

    def _point(self) -> Point:
        """At first, each call is worth its least cost and the stock that it takes."""
        if self.progress.point:
            return self.progress.point
        dual, instance = self._dual, self._instance
        volumes = np.array([call.volume_m3 for call in instance.problem.calls])
        price = min(min(t.reload_cost, instance.conflict_cost) / t.m3 for t in dual.tanks.values())
        return Point(dual.least + price * volumes, Multipliers.sum())

    def _relax(self, reach: float = 0.0) -> Relaxation:
        # Rough multipliers gain nothing from levels much finer than those they were found on.
        levels = 8 * levels_at(self.progress.temperature, self._settings)
        return self._dual.relax(self._point(), min(levels, self._settings.most_levels), reach)

    def _ascend(self, patience: int) -> Iterator[list[Cut]]:
        """Cool the dual, with a cut after each stage, and a first plan on the way."""
        instance, settings, clock = self._instance, self._settings, self._incumbent.clock
        schedule, _ = greedy_with_stock(instance, self._tanks, self._largest, clock)
        # A call that is left out may be worth a good part of all that is at stake.
        at_stake = min(self._ceiling() - self._dual.least.sum(), instance.penalty)
        trouble = np.minimum(schedule.costs() - self._dual.least, at_stake / 4)
        hottest = max(settings.warm, trouble.max() / instance.conflict_cost / settings.climb)
        temperature = min(self.progress.temperature, hottest)
        ascent = Ascent(self._dual, self._box, self._point(), trouble, patience)
        while temperature > settings.cold:
            if temperature <= settings.warm and self.progress.point and not self.effort:
                self.bounded = True
                yield []
                if len(instance.calls) > settings.many_calls and temperature > settings.cool:
                    yield from self._label_vessels(self._relax(settings.reach), settings.width // 4)
                self.effort += 1
            end = settings.warm if temperature > settings.warm else settings.cold
            first, temperature = temperature, temperature * settings.stage
            temperature = end if temperature * settings.cooling**2 < end else temperature
            ascent.cool(self._dual, first, temperature, clock)
            self.progress = self.progress._replace(point=ascent.point, temperature=temperature)
            yield [self._dual.cut(self._relax())]

    def _ceiling(self) -> float:
        """An operating cost that would make every fleet in the box too dear."""
        cost = self._incumbent.cost * (1 - PRECISION / 10)
        return cost - self._instance.fixed_cost(self._box.low)

    def _within_box(self, fleet: Fleet) -> Fleet:
        """The nearest fleet in the box that has its most vessels."""
        ends = enumerate(zip(fleet, self._box.low, self._largest, strict=True))
        return tuple(
            high if k in self._tanks else min(max(n, low), high) for k, (n, low, high) in ends
        )

    def _label_all(
        self, relaxation: Relaxation, width: int, floor: float = -math.inf
    ) -> Generator[list[Cut], None, bool]:
        """Label the fleet that seems best. Returns whether no wider beam could do more for it."""
        instance, incumbent, fleet = self._instance, self._incumbent, self.progress.fleet
        breadth = Breadth(
            width, width // (1 if self._few_calls else self._settings.width_per_delay)
        )
        moves = Moves(instance, self._tanks, fleet, instance.options.unserved_cost, breadth)
        ceiling, known = self._ceiling(), incumbent.cost
        labelling = Labelling(moves, Estimates(relaxation, moves), ceiling, incumbent.clock)
        schedule, cost, bound, _ = labelling.plan(width, floor)
        improved = schedule and incumbent.offer(schedule, cost) < known
        yield [instance.flat_cut(fleet, bound)]
        spare = np.greater(fleet, self._box.low) & ~np.isin(range(len(fleet)), [*self._tanks])
        if improved and spare.any() and not self._few_calls and not self.progress.turn:
            # Vessels can relieve trucks, so fewer may do than the completion took.
            fewer = np.array(fleet)
            fewer[np.where(spare, instance.unit_costs, -1).argmax()] -= 1
            known, self.progress = (
                incumbent.cost,
                self.progress._replace(fleet=tuple(fewer.tolist())),
            )
            yield from self._label_all(relaxation, width)
            if incumbent.cost >= known:
                self.progress = self.progress._replace(fleet=fleet)
        return bound >= min(cost, ceiling)

    def _label_vessels(
        self, relaxation: Relaxation, width: int, segments: int = 0
    ) -> Generator[list[Cut], None, float]:
        """Label the vessels alone, as if the pooled assets had room for all who pay their prices.

        That is a Lagrangian relaxation too, so its cuts hold for any number of pooled units.
        With `segments`, it is then bounded by segments, in beams so many times wider.
        Returns that relaxation's own gap.
        """
        instance, incumbent, largest = self._instance, self._incumbent, self._largest
        tanks, totals = self._tanks, relaxation.point.prices.totals(len(largest))
        room = float(totals[totals > 0] @ instance.capacity(largest)[totals > 0])

        def cut(paid: float) -> Cut:
            box, value, savings = instance.lagrangian_cut(
                largest, paid - (1 + ROUNDING) * room, totals
            )
            high = (largest[k] if k in tanks else n for k, n in enumerate(box.high))
            return Cut(Box(box.low, tuple(high)), value, savings)

        # What the calls must pay for that cut to rule the box out.
        savings, box = np.array(cut(room).savings), self._box
        bargains = np.maximum(savings - instance.unit_costs, 0.0) @ np.subtract(largest, box.low)
        ceiling = self._ceiling() + float(savings @ box.low + bargains)
        vessels = tuple(units * (asset in tanks) for asset, units in enumerate(largest))
        moves = Moves(instance, tanks, vessels, relaxation.elsewhere, Breadth(width, 0))
        labelling = Labelling(moves, Estimates(relaxation, moves), ceiling, incumbent.clock)
        plan, cost, bound, progress = labelling.plan(width)
        if plan:
            own_cost = cost - relaxation.elsewhere[plan.option == NO_JOB].sum()
            fleet = complete(incumbent, self._box, list(tanks), plan, own_cost)
            if (best := incumbent.best) and self._within_box(best.fleet) == best.fleet:
                fleet = best.fleet
            self.progress = self.progress._replace(fleet=fleet)
        yield [cut(bound)]
        if segments and not self._few_calls and bound < min(cost, ceiling):
            width *= segments * self._settings.segment_widening
            places, gains = choose_cuts(relaxation, moves, progress, width)
            paid = bound_by_segments(
                self._dual, relaxation, moves, places, gains, width, incumbent.clock
            )
            yield [cut(bound := max(bound, paid))]
        return min(cost, ceiling) - bound
