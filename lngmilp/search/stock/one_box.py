"""The work on a box of fleets, cheapest first, in steps between which other boxes get a turn."""

import itertools
import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np

from lngmilp.model.arrays import Floats
from lngmilp.search.fleets import Box, Cut, Fleet
from lngmilp.search.incumbent import PRECISION, Incumbent
from lngmilp.search.multipliers import Multipliers
from lngmilp.search.pooled.one_fleet import FleetWork
from lngmilp.search.stock.ascent import Ascent, levels_at
from lngmilp.search.stock.completion import complete
from lngmilp.search.stock.dual import Dual, Point, Relaxation
from lngmilp.search.stock.estimates import Estimates
from lngmilp.search.stock.greedy import greedy_with_stock
from lngmilp.search.stock.labelling import Labelling, Outcome
from lngmilp.search.stock.moves import Breadth, Moves
from lngmilp.search.stock.segments import bound_by_segments, choose_boundaries
from lngmilp.search.stock.tracked import Tracked, is_tracked, without_dock_calls
from lngmilp.support.rounding import net

_DOUBLINGS = 8
"""A fleet that is not ruled out at 128 times another's multipliers needs its own."""
_POOR_GAP = 0.06
"""Warm multipliers mostly lead to a plan within this share of the cool ones' bound."""
_PRICE_RISES = 5
"""How often the price on late calls is raised, each time by twice as much, to keep the promise."""


@dataclass
class Progress:
    """How far the work on a box has come. It is true between any two steps, and can be pickled.

    The work goes in *turns*. Each cools the dual, labels the vessels alone, bounds them by
    segments, and labels the whole fleet, all in wider beams than the turn before.
    """

    fleet: Fleet
    """The one that seems best."""
    point: Point | None = None
    temperature: float = math.inf
    turn: int = 0
    exact: bool = False
    """Whether the labelling has seen all timetables of a fleet, with no ascent."""
    first: bool = True
    """False if another fleet was worked on first. This one is then likely to be ruled out soon."""
    # The parts of a box inherit the fields above, and start afresh with those below.
    seeded: bool = False
    """Whether `point` was found for other fleets or other calls."""
    opened: bool = False
    """Whether the steps before the first turn are done."""
    own_turns: int = 0
    gap_before: float = math.inf
    """The box's gap when this turn began."""
    vessels_alone: tuple[float, float, Floats] | None = None
    """This turn's cost, bound and estimates by layer, from labelling the vessels alone."""
    segmented: bool = False
    effort: int = 0
    """How many costly steps have failed to finish it."""
    bounded: bool = False
    """Whether the dual has cooled to `warm`. If the box is still open then, it should be split."""
    exhausted: bool = False
    """Whether it has done what it can for the box as a whole, so that the box should be split."""

    def for_part(self) -> "Progress":
        """Where a part of this box starts from."""
        return Progress(self.fleet, self.point, self.temperature, self.turn, self.exact, self.first)


class BoxWork:
    """Iterate over `steps` for cuts. Plans go to the incumbent. It uses the box's most vessels."""

    def __init__(
        self,
        incumbent: Incumbent,
        tracked: Tracked,
        box: Box,
        duals: Callable[[Fleet], Dual],
        progress: Progress,
    ) -> None:
        self._incumbent, self._instance, self._box = incumbent, incumbent.instance, box
        self._settings, self._largest = self._instance.settings.stock, tuple(map(int, box.high))
        self._tracked, self._duals, self._clock = tracked, duals, incumbent.clock
        self._few_calls = len(self._instance.calls) <= self._settings.few_calls
        self._vessels = tuple(n * (asset in tracked) for asset, n in enumerate(self._largest))
        self._progress, progress.fleet = progress, self._within_box(progress.fleet)
        self.steps = self._work()

    @property
    def _dual(self) -> Dual:
        return self._duals(self._largest)

    @property
    def _gap(self) -> float:
        return self._incumbent.cost - self._incumbent.bound_on(self._box)

    def _work(self) -> Iterator[list[Cut]]:
        progress, settings = self._progress, self._settings
        if not progress.opened:
            yield from self._open()
            progress.opened, progress.gap_before = True, self._gap
        while True:
            wider = 2 ** min(progress.turn, 20)
            yield from self._ascend(patience=2 ** min(progress.own_turns, 3))
            relaxation, left = self._relax(settings.reach), math.inf
            if not self._few_calls or len(self._dual.pooled.cost):
                left = yield from self._bound_vessels(relaxation, wider)
            widening = wider**2 * (settings.short_widening if self._few_calls else 1)
            exact = yield from self._label_all(relaxation, settings.width * widening)
            # More turns can close no more than is `left` between the vessels' plan and bound.
            gains = self._gap < min((1 - settings.fair_progress) * progress.gap_before, 2 * left)
            progress.bounded, progress.exhausted = True, exact or self._few_calls or not gains
            progress.effort += 1
            yield []
            # Cooling again repays its time only where much of the gap may lie in the multipliers.
            if (
                self._few_calls
                or progress.turn % 2
                or left > settings.recool * self._incumbent.cost
            ):
                progress.temperature = math.inf if progress.turn % 2 else settings.warm
            progress.turn, progress.own_turns = progress.turn + 1, progress.own_turns + 1
            progress.gap_before, progress.vessels_alone, progress.segmented = self._gap, None, False

    def _open(self) -> Iterator[list[Cut]]:
        """What is quicker than an ascent."""
        progress, incumbent = self._progress, self._incumbent
        if not self._dual.columns.complete:
            yield [self._instance.flat_cut(self._largest, math.inf)]
        if not incumbent.best:
            # Perhaps there is no plan even if tanks never run dry.
            pooled = FleetWork(self._instance, self._largest, incumbent, lambda _: None)
            yield from itertools.takewhile(bool, pooled.steps)
        if progress.point:
            yield from self._stretch()
        if (self._few_calls or sum(self._vessels) == 1) and (progress.seeded or not progress.point):
            yield from self._without_ascent()
        if progress.temperature <= self._settings.cold:
            progress.temperature = self._settings.cool

    def _stretch(self) -> Iterator[list[Cut]]:
        """The cut at the first point; then at twice its distance from 0, while that does better.

        Fewer vessels have the same busy spells as more, only dearer. So a few such doublings of a
        larger fleet's multipliers often rule them out, with no ascent.
        """
        progress, fewest = self._progress, np.maximum(self._box.low, self._vessels)
        point, best = self._point(), -math.inf
        for _ in range(_DOUBLINGS if progress.seeded and progress.temperature == math.inf else 1):
            cut = self._dual.cut(self._relax(point=point))
            yield [cut]
            bound = cut.value - float(np.subtract(fewest, cut.box.low) @ cut.savings)
            if bound <= best:
                break
            progress.point, best = point, bound
            prices = Multipliers.sum([point.prices], 2)
            point = Point(2 * point.rewards - self._dual.least, prices, 2 * point.late_price)

    def _without_ascent(self) -> Iterator[list[Cut]]:
        """With few calls or one vessel, dominance alone may leave few enough labels."""
        progress, width = self._progress, 4 * self._settings.width
        relaxation = self._relax(self._settings.reach)
        yield [self._dual.cut(relaxation)]
        is_simple = progress.exact or sum(progress.fleet) == 1
        if not is_simple and (not self._few_calls or self._box.low != self._largest):
            yield [self._cut_from(relaxation, self._label_vessels(relaxation, width).bound)]
            progress.bounded = self._few_calls
            yield []
        fleet, floor = progress.fleet, -math.inf
        if not (is_simple or self._few_calls):
            # Among many calls, only a proof repays the labelling of trucks without a dual.
            floor = self._incumbent.bound_on(Box(fleet, fleet)) - self._instance.fixed_cost(fleet)
        width = max(width, self._settings.first_labels // len(self._instance.calls))
        progress.exact = progress.exhausted = yield from self._label_all(relaxation, width, floor)
        progress.bounded |= progress.exact
        yield []

    def _point(self) -> Point:
        """At first, each call is worth its least cost and the stock that it takes."""
        if self._progress.point:
            return self._progress.point
        dual, conflict = self._dual, self._instance.conflict_cost
        volumes = np.array([call.volume_m3 for call in dual.instance.problem.calls])
        price = min(min(v.reload_cost, conflict) / v.m3 for v in dual.tracked.values())
        return Point(dual.least + price * volumes, Multipliers.sum())

    def _relax(self, reach: float = 0.0, point: Point | None = None) -> Relaxation:
        self._clock.begin("Lagrangian relaxation")
        # Rough multipliers gain nothing from levels much finer than those they were found on.
        levels = 8 * levels_at(self._progress.temperature, self._settings)
        return self._dual.relax(
            point or self._point(), min(levels, self._settings.most_levels), reach
        )

    def _ascend(self, patience: int) -> Iterator[list[Cut]]:
        """Cool the dual, with a cut after each stage, and a first plan on the way."""
        progress, settings, conflict = self._progress, self._settings, self._instance.conflict_cost
        if progress.temperature <= settings.cold:
            return
        self._clock.begin("Lagrangian relaxation")
        trouble = self._trouble()
        hottest = max(settings.warm, float(trouble.max()) / conflict / settings.climb)
        if progress.seeded and not progress.turn:
            # The busy spells' multipliers have climbed already.
            hottest = min(hottest, settings.warm / settings.stage**2)
        temperature = min(progress.temperature, hottest)
        ascent = Ascent(self._dual, self._box, self._point(), trouble, patience)
        while temperature > settings.cold:
            if temperature <= settings.warm and progress.point and not progress.effort:
                progress.bounded = True
                yield []
                if progress.first:
                    yield from self._quick_plan()
                progress.effort += 1
            elif not progress.first and temperature == settings.cool:
                # Most rivals of the first fleet are ruled out by now, and so need no plan.
                yield from self._quick_plan()
            end = settings.warm if temperature > settings.warm else settings.cold
            first, temperature = temperature, temperature * settings.stage
            temperature = end if temperature * settings.cooling**2 < end else temperature
            self._clock.begin("Lagrangian relaxation")
            ascent.cool(self._dual, first, temperature, self._clock)
            progress.point, progress.temperature = ascent.point, temperature
            cut = self._dual.cut(self._relax())
            if progress.first and temperature == settings.cool:
                # Other fleets come next, so a poor first plan would stand for a long time.
                self._incumbent.prove(cut)
                if self._gap > _POOR_GAP * self._incumbent.cost:
                    for cuts in self._quick_plan(narrow=False):
                        self._incumbent.prove(*cuts)
            yield [cut]
        # With trucks and stations free of charge, the cut tells how many are too many.
        free = self._point()._replace(prices=Multipliers.sum())
        yield [self._dual.cut(self._dual.relax(free, settings.most_levels))]

    def _quick_plan(self, *, narrow: bool = True) -> Iterator[list[Cut]]:
        """An early beam, where cooling takes long, or a similar problem's multipliers guide it."""
        settings, progress = self._settings, self._progress
        is_long = len(self._instance.calls) > settings.many_calls
        is_guided = progress.seeded and progress.first and not self._few_calls
        if (is_long or is_guided) and progress.temperature >= settings.cool and not progress.turn:
            relaxation = self._relax(settings.reach)
            width = settings.width // 4 if narrow and is_long else settings.width
            outcome = self._label_vessels(relaxation, width)
            yield [self._cut_from(relaxation, outcome.bound)]

    def _trouble(self) -> Floats:
        """A guess at what each call costs above its least, from list scheduling."""
        dual, options = self._dual, self._dual.instance.options
        schedule, _ = greedy_with_stock(dual.instance, self._tracked, self._largest, self._clock)
        # A call that is left out may be worth a good part of all that is at stake.
        at_stake = min(self._ceiling() - dual.least.sum(), self._instance.penalty)
        trouble = np.minimum(schedule.costs() - dual.least, at_stake / 4)
        # A dock is to blame for the trouble during it.
        moments = schedule.moments()
        for dock in np.flatnonzero(options.waves == 0):
            since = moments - options.first[dock]
            during = trouble[(since >= 0) & (since < options.rest_steps[dock])]
            trouble[options.call[dock]] = min(during.sum(), at_stake / 4)
        return np.asarray(trouble)

    def _ceiling(self) -> float:
        """An operating cost that would make every fleet in the box too dear."""
        cost = self._incumbent.cost * (1 - PRECISION / 10)
        return cost - self._instance.fixed_cost(self._box.low)

    def _within_box(self, fleet: Fleet) -> Fleet:
        """The nearest fleet in the box that has its most vessels."""
        low = np.maximum(self._box.low, self._vessels)
        return tuple(np.clip(fleet, low, self._largest).tolist())

    def _label_all(
        self, relaxation: Relaxation, width: int, floor: float = -math.inf
    ) -> Generator[list[Cut], None, bool]:
        """Label the fleet that seems best. Returns whether no wider beam could do more for it."""
        self._clock.begin("labelling")
        instance, incumbent, progress = self._dual.instance, self._incumbent, self._progress
        fleet, late_price = progress.fleet, relaxation.point.late_price
        # Later starts of trucks matter only to a proof. A long beam is far from one, so it tries
        # them only once it has become wide.
        delays = width if self._few_calls else width // (8 * self._settings.width)
        lost = instance.options.with_late_price(late_price).unserved_cost
        moves = Moves(instance, self._tracked, fleet, lost, Breadth(width, delays), late_price)
        ceiling, known = self._ceiling(), incumbent.cost
        labelling = Labelling(moves, Estimates(relaxation, moves), ceiling, self._clock)
        schedule, cost, bound, _ = labelling.plan(width, floor)
        schedule = schedule and without_dock_calls(schedule, self._instance.options)
        improved = schedule and incumbent.offer(schedule, cost) < known
        yield [instance.flat_cut(fleet, bound)]
        spare = np.greater(fleet, self._box.low) & ~is_tracked(self._tracked, len(fleet))
        if improved and spare.any() and not self._few_calls and not progress.turn:
            # Vessels can relieve trucks, so fewer may do than the completion took.
            fewer = np.array(fleet)
            fewer[np.where(spare, instance.unit_costs, -1).argmax()] -= 1
            known, progress.fleet = incumbent.cost, tuple(fewer.tolist())
            yield from self._label_all(relaxation, width)
            if incumbent.cost >= known:
                progress.fleet = fleet
        return bound >= min(cost, ceiling)

    # The vessels alone, as if the pooled assets had room for all who pay their prices, and any
    # call could be late for its price. That is a Lagrangian relaxation too, so its cuts hold for
    # any number of pooled units.

    def _bound_vessels(
        self, relaxation: Relaxation, wider: int
    ) -> Generator[list[Cut], None, float]:
        """Label the vessels alone, and then segments of that. Returns this relaxation's gap."""
        progress, width = self._progress, self._settings.width * wider
        if not progress.vessels_alone:
            _, cost, bound, estimates = self._label_vessels(relaxation, width)
            progress.vessels_alone = min(cost, self._most_paid(relaxation)), bound, estimates
            yield [self._cut_from(relaxation, bound)]
        cost, bound, estimates = progress.vessels_alone
        if not (progress.segmented or self._few_calls) and bound < cost:
            self._clock.begin("labelling by segments")
            moves = self._vessel_moves(relaxation, width, relaxation.point.late_price)
            width *= wider * self._settings.short_widening
            places, gains = choose_boundaries(relaxation, moves, estimates, width)
            paid = bound_by_segments(
                self._dual, relaxation, moves, places, gains, width, self._clock
            )
            bound = max(bound, paid)
            progress.vessels_alone, progress.segmented = (cost, bound, estimates), True
            yield [self._cut_from(relaxation, bound)]
        return cost - bound

    def _vessel_moves(self, relaxation: Relaxation, width: int, late_price: float) -> Moves:
        instance = self._dual.instance
        instance = replace(instance, options=replace(instance.options, most_late=None))
        breadth = Breadth(width, 0)
        return Moves(
            instance, self._tracked, self._vessels, relaxation.fallback, breadth, late_price
        )

    def _cut_from(self, relaxation: Relaxation, paid: float) -> Cut:
        """From a bound on all that the calls pay in this relaxation."""
        totals = relaxation.point.prices.totals(len(self._largest))
        cut = self._instance.lagrangian_cut(self._largest, net(paid, relaxation.worth), totals)
        high = (self._largest[k] if k in self._tracked else n for k, n in enumerate(cut.box.high))
        return cut._replace(box=Box(cut.box.low, tuple(high)))

    def _most_paid(self, relaxation: Relaxation) -> float:
        """What the calls must pay for that cut to rule the box out."""
        cut, low = self._cut_from(relaxation, 0.0), self._box.low
        bargains = np.maximum(cut.savings - self._instance.unit_costs, 0.0)
        saved = np.subtract(low, cut.box.low).clip(0) @ cut.savings
        return (
            self._ceiling() - cut.value + float(saved + bargains @ np.subtract(self._largest, low))
        )

    def _label_vessels(self, relaxation: Relaxation, width: int) -> Outcome:
        """Label the vessels alone, and offer their plan with the other calls served too.

        If that has too many late calls, it is made again at ever higher prices on lateness.
        """
        price = late_price = relaxation.point.late_price
        rise, ceiling = (price + self._instance.conflict_cost) / 8, self._most_paid(relaxation)
        outcomes: list[Outcome] = []
        for _ in range(1 + _PRICE_RISES):
            self._clock.begin("labelling the vessels")
            moves = self._vessel_moves(relaxation, width, price)
            labelling = Labelling(moves, Estimates(relaxation, moves), ceiling, self._clock)
            outcomes.append(labelling.plan(width))
            if self._complete(outcomes[-1], moves, late_price) or self._few_calls:
                break
            price, rise, ceiling = price + rise, 2 * rise, math.inf
        return outcomes[0]

    def _complete(self, outcome: Outcome, moves: Moves, late_price: float) -> bool:
        """Offer a plan of the vessels with the other calls served. False if too many are late."""
        incumbent, options = self._incumbent, self._instance.options
        if not (outcome.schedule and (plan := without_dock_calls(outcome.schedule, options))):
            return True
        legs = outcome.cost - moves.paid_by_calls(outcome.schedule)
        fleet, excess = complete(incumbent, self._box, list(self._tracked), plan, legs, late_price)
        if (best := incumbent.best) and self._within_box(best.fleet) == best.fleet:
            fleet = best.fleet
        self._progress.fleet = fleet
        return not excess
