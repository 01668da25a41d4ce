"""Small searches that test a guess about why there is no plan. They share one budget of work."""

import contextlib
import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from lngmilp.problem import Problem
from lngmilp.search.clock import Clock, Stopped
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.instance import Instance
from lngmilp.search.settings import Settings

_MOST_SHARE = 1 / 5
"""Of the budget, for one trial. A hard one then leaves work for the others."""
_CALLS_PER_STEP = 500
"""A step of a search takes about twice as long with so many calls as with a few."""


class Trials:
    """Each method raises Stopped once the budget is spent."""

    def __init__(
        self, search: Callable[[Incumbent], None], settings: Settings, clock: Clock
    ) -> None:
        self._search, self._settings, self._clock = search, settings, clock
        self._left = float(settings.explaining_work)

    def has_plan(self, problem: Problem, given: Mapping[str, int]) -> bool | None:
        """None if that is hard to tell."""
        trial = self._run(_counting_late_calls(problem, 0), given)
        if trial.best:
            return True
        return False if trial.bound == math.inf else None

    def fewest_late(self, problem: Problem, given: Mapping[str, int]) -> tuple[float, float]:
        """A bound on how few calls can be late or lost, and the fewest found; inf with no plan."""
        trial = self._run(_counting_late_calls(problem, 1), given)
        return trial.bound, trial.cost

    def _run(self, problem: Problem, given: Mapping[str, int]) -> Incumbent:
        if self._left <= 0:
            raise Stopped
        weight = 1 + len(problem.calls) / _CALLS_PER_STEP
        clock = self._clock.part(work=_MOST_SHARE * self._settings.explaining_work / weight)
        trial = Incumbent(Instance.of(problem, given, self._settings), clock, gap=0.0)
        allowed = clock.work_left
        with contextlib.suppress(Stopped):
            self._search(trial)
        self._left -= weight * (1 + allowed - clock.work_left)
        return trial


def _counting_late_calls(problem: Problem, price: float) -> Problem:
    """Without the promise, and with no cost but this price on each call that is late or lost."""
    assets = [
        replace(
            asset,
            fixed_cost=0,
            purchase_cost=None,
            life_years=None,
            annual_cost=None,
            charter_cost=None,
            payments=None,
            cost_per_hour=0,
            cost_per_call=0,
            cost_per_m3=0,
            cost_per_mile=0,
            reload_cost=0,
        )
        for asset in problem.assets
    ]
    calls = [
        replace(
            call,
            late_cost_per_hour=0,
            wait_cost_per_hour=0,
            late_cost_per_call=price,
            lost_call_cost=price if terms.lost_call_cost < math.inf else None,
        )
        for call, terms in zip(problem.calls, problem.terms, strict=True)
    ]
    return replace(problem, calls=calls, assets=assets, min_on_time=0, source=None)
