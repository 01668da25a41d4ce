"""A better bound for a long period: divide it at quiet moments, and label each segment alone.

The dual is too hopeful mostly in a few busy spells. A beam can search one of them through, but
not the quiet weeks between, where countless labels cost about the same. So the calls are parted
by release, and these relaxations make the parts independent:

- Trucks and stations have room for all who pay their prices.
- A call may go without a job, for what one costs at the end of its segment: no later one costs
  less. So on each vessel one segment's jobs come before the next one's, and no leg counts twice.
- A vessel enters a segment idle, at any site and with any stock. Stock is rounded down to *grades*,
  K to a tank. A vessel that is k grades short at a boundary pays k / K of a reload before it, and
  gets that back after it. A reload across a boundary counts after it.
"""

import math
from itertools import pairwise

import numpy as np

from lngmilp.model.arrays import Floats, Ints
from lngmilp.model.closures import NEVER
from lngmilp.search.clock import Clock
from lngmilp.search.stock.dual import Dual, Relaxation
from lngmilp.search.stock.estimates import Estimates
from lngmilp.search.stock.labelling import Labelling
from lngmilp.search.stock.moves import Breadth, Moves
from lngmilp.support.rounding import net

_GRADED_VESSELS = 6
"""Six vessels in four grades make 84 mixes, a tenth of a segment's first beam."""


def bound_by_segments(
    dual: Dual,
    whole: Relaxation,
    moves: Moves,
    boundaries: list[int],
    gains: Floats,
    width: int,
    clock: Clock,
) -> float:
    """A bound on all that the calls pay at the prices of `whole`, by segments.

    `moves` are those of the vessels alone. `gains` guesses what each segment can add to its dual.
    """
    instance, settings = moves.instance, dual.instance.settings.stock
    fleet = tuple(units * (asset in dual.tracked) for asset, units in enumerate(dual.fleet))
    # A segment starts with a label for each mix of grades, so many vessels get no grades.
    grades = settings.fewest_levels if sum(fleet) <= _GRADED_VESSELS else 1
    count = len(moves.calls)

    def bound(segment: tuple[int, int, float]) -> float:
        low, high, gain = segment
        places = np.arange(low, high)
        # The other calls go without a job, for nothing.
        prices = np.zeros(len(instance.calls))
        end = moves.release[high] if high < count else NEVER
        prices[moves.calls[places]] = _cost_from(moves, places, 0 * places + end)
        final_grades = grades if high < count else 0
        part = dual.relax(whole.point, settings.most_levels, settings.reach, prices, final_grades)
        own = Moves(
            instance, dual.tracked, fleet, part.fallback, Breadth(width, 0), moves.late_price
        )
        estimates, labels = Estimates(part, own), own.first_labels()
        if low:
            labels = own.first_labels(own.squadron.at_boundary(own.first_release, grades))
            labels = labels._replace(
                cost=labels.cost - labels.vessels.used @ own.squadron.reload_cost
            )
        least = float(estimates.without_slacks(labels).min())
        if gain <= 0:
            return least
        # The guess also serves as a ceiling, for the segment's optimum is seldom far above it.
        labelling = Labelling(own, estimates, least + 1.5 * gain, clock)
        # A segment that promises more than most gets a wider beam.
        weight = max(gain / gains.mean(), gain / instance.conflict_cost / settings.busy)
        own_width = max(1, int(width * min(weight, settings.short_widening)))
        return max(
            least, labelling.bound(labels, own_width, min(len(own.calls), 2 * _reach(width, moves)))
        )

    segments = [
        (*ends, gain) for ends, gain in zip(pairwise([0, *boundaries, count]), gains, strict=True)
    ]
    other_calls = np.delete(whole.fallback, moves.calls).sum()
    return net(float(sum(clock.map(bound, segments)) + other_calls), 0.0)


def choose_boundaries(
    whole: Relaxation, moves: Moves, progress: Floats, width: int
) -> tuple[list[int], Floats]:
    """The best boundaries, and each segment's gain, judged by a narrow beam's `progress`."""
    count, settings = len(moves.calls), moves.instance.settings.stock
    progress = progress[np.isfinite(progress)]
    progress = np.maximum.accumulate(progress if len(progress) else np.zeros(1))
    progress = np.pad(progress, (1, count - len(progress)), mode="edge")
    rewards = whole.point.rewards[moves.calls]
    # A boundary loses what the calls before it are worth above their cost after it, and some stock.
    loss = np.full(count + 1, settings.boundary_loss * moves.squadron.reload_cost.sum())
    for back in range(1, min(count, settings.spell_calls)):
        late = _cost_from(moves, np.arange(count - back), moves.release[back:])
        loss[back:count] += np.maximum(rewards[:-back] - late, 0.0)
    premium = rewards - whole.columns.least(whole.columns.cost)[moves.calls]
    loss[:count] += settings.busy_boundary_loss * np.convolve(premium, [0, 1, 1, 1])[:count]
    # The next segment would not know of a dock that has begun.
    docks = np.flatnonzero(moves.options.waves == 0)
    for first, length in zip(
        moves.options.first[docks], moves.options.rest_steps[docks], strict=True
    ):
        loss[slice(*moves.release.searchsorted([first, first + length]))] = math.inf
    loss[count] = 0.0
    # A beam gains less the deeper it goes. Quiet calls fill it soonest, as their labels tie.
    fading = settings.fading if moves.squadron.size > 1 else 1
    quiet = 1 / (1 + np.maximum(premium, 0.0) / moves.instance.conflict_cost)
    depth = np.append(0.0, np.cumsum(quiet)) * fading / (reach := _reach(width, moves))
    best, gain = np.zeros((2, count + 1))
    before = np.zeros(count + 1, dtype=np.int64)
    for end in range(1, count + 1):
        gain[:end] += (progress[end] - progress[end - 1]) * np.exp(depth[:end] - depth[end - 1])
        totals = best[:end] + gain[:end]
        before[end] = totals.argmax()
        best[end] = totals.max() - loss[end]
    ends = [count]
    while ends[0]:
        ends.insert(0, int(before[ends[0]]))
    seen = np.minimum(np.add(ends[:-1], reach), ends[1:])
    return ends[1:-1], progress[seen] - progress[ends[:-1]]


def _reach(width: int, moves: Moves) -> int:
    """About how many layers a beam of this width searches through, as measured on busy ports."""
    alone = moves.squadron.size == 1
    return (int(2.5 * math.log2(width)) + 8) * (2 if alone else 1)


def _cost_from(moves: Moves, places: Ints, time: Ints) -> Floats:
    """For some calls, the least that a job costs if it starts no sooner than a time."""
    options, costs = moves.options, np.full(len(places), np.inf)
    whose, option = options.of_calls(moves.calls[places])
    start = np.maximum(time[whose], options.first[option])
    possible = moves.in_use[option] & (start <= options.last[option])
    np.minimum.at(costs, whose[possible], options.cost(option, start)[possible])
    return costs
