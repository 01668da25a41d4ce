"""`simulate`: what a fleet costs, and how punctual it is, when nobody knows the future."""

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Any

from lngmilp.errors import Fault, InputError, raise_any
from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.solver import bad_fleet, solve
from lngmilp.study.draws import NUMBERS
from lngmilp.study.plans import NOT_RUN, with_bound
from lngmilp.study.runner import Runner, StudyProgress, check_numbers
from lngmilp.study.simulate.result import Conditions, Simulation
from lngmilp.study.simulate.runs import AS_GIVEN, DAYS_A_YEAR, Outcome, keeps, named
from lngmilp.study.simulate.trials import Trials
from lngmilp.support.fields import Range

DEFAULT_DRAWS = 20
_NUMBERS = NUMBERS | {
    "notice_hours": Range("a number of hours, 0 or more"),
    "weather_days": Range(f"a number of days a year, from 0 to {DAYS_A_YEAR}", high=DAYS_A_YEAR),
}
_TO_CHOOSE, _TO_COMPARE = 0.3, 0.1
"""The share of the time left that `solve` may take: to choose a fleet, or only to compare."""


def simulate(
    problem: Problem,
    *,
    fleet: Mapping[str, int] | None = None,
    notice_hours: float = 48.0,
    draws: int | None = None,
    seed: int = 0,
    delay_hours: float = 0.0,
    volume_spread: float = 0.0,
    keep_departure: bool = False,
    weather_days: float = 0.0,
    time_limit: float = 60.0,
    gap: float = 1e-6,
    executor: Executor | None = None,
    progress: Callable[[StudyProgress], None] | None = None,
    stop: threading.Event | None = None,
) -> Simulation:
    """Run a fleet as a dispatcher would, who hears of each call `notice_hours` before it arrives.

    Assets that `fleet` leaves out have their owned units. Without it, the fleet of `solve` and its
    neighbours are run, and the answer is the cheapest that keeps `min_on_time`.

    Delays and volumes are drawn as in `scenarios`, and vessels cannot work on `weather_days` random
    days a year. With any of these, `draws` is 20 unless given. The time limit decides how many
    draws are run and how long `solve` may take, but never what the dispatcher does.
    """
    runner = Runner(executor, time_limit, gap, progress, stop)
    if not isinstance(problem, Problem):
        raise InputError(Fault("expected a lngmilp.Problem, as from read()", key="problem"))
    amounts = {
        "notice_hours": notice_hours,
        "delay_hours": delay_hours,
        "volume_spread": volume_spread,
        "weather_days": weather_days,
    }
    counts = {"seed": seed, "draws": DEFAULT_DRAWS if draws is None else draws}
    raise_any([*check_numbers(_NUMBERS, **amounts, **counts), *bad_fleet(problem, fleet)])
    conditions = Conditions(
        **{key: float(amount) for key, amount in amounts.items()},
        seed=int(seed),
        draws=int(counts["draws"]),
        keep_departure=bool(keep_departure),
    )
    if not conditions.disturbed:
        conditions = replace(conditions, draws=int(draws or 0))
        if conditions.draws > 1 or keep_departure:
            runner.warnings.append(
                "with no delay, volume spread or weather, every draw is the same"
            )
    result = _simulate(problem, fleet, conditions, runner)
    return replace(result, warnings=tuple(runner.warnings), seconds=runner.seconds)


def _simulate(
    problem: Problem, fleet: Mapping[str, int] | None, conditions: Conditions, runner: Runner
) -> Simulation:
    trials, foresight = Trials(problem, conditions, runner), _Foresight(problem, runner)
    if fleet is not None:
        given = tuple(int(fleet.get(asset.name, asset.owned)) for asset in problem.assets)
        trials.add([given])
        if outcome := trials.outcomes.get((given, AS_GIVEN)):
            foresight.solve(_TO_COMPARE, fleet=named(problem, given), start=outcome.plan)
    else:
        foresight.solve(_TO_CHOOSE)
        if foresight.plan.status == "unknown":
            # Without a fleet there is nothing to spend the rest of the time on.
            foresight.solve(2 * _TO_CHOOSE)
        if foresight.plan.total_cost is not None:
            trials.explore(tuple(foresight.plan.fleet.values()))
    if trials.fleets:
        foresight.compare(
            trials.outcomes[trials.best() if trials.samples() else trials.fleets[0], AS_GIVEN]
        )
    trials.draw(conditions.draws)

    result = partial(Simulation, fleet_given=fleet is not None, conditions=conditions)
    if not trials.samples():
        result = partial(
            result, foresight=foresight.plan, foresight_keeps_promise=foresight.keeps_promise
        )
        if fleet is None and foresight.plan.status == "infeasible":
            return result(status="infeasible", reasons=foresight.plan.reasons)
        reason = "the study ended before its first run did; raise the time limit"
        return result(status="unknown", reasons=(reason,))
    best, records = trials.best(), trials.records()
    chosen = next(record for record in records if record.fleet == named(problem, best))
    as_given = trials.outcomes[best, AS_GIVEN]
    foresight.compare(as_given)
    if chosen.cost.draws < conditions.draws:
        runner.warnings.append(
            f"the study ended early, so the estimates rest on {chosen.cost.draws:,} of the "
            f"{conditions.draws:,} draws; raise the time limit for the rest"
        )
    if untried := trials.untried + len(trials.fleets) - len(records):
        runner.warnings.append(f"the study ended before {untried:,} of the fleets had been run")
    return result(
        status="feasible",
        fleet=chosen.fleet,
        cost=chosen.cost,
        on_time=chosen.on_time,
        missed=chosen.missed,
        keeps_promise=chosen.keeps_promise,
        most_on_time=fmean(run.most_on_time for run in trials.samples()[best]),
        fleets=tuple(records),
        set_aside=tuple(named(problem, each) for each in trials.set_aside),
        plan=as_given.plan,
        foresight=foresight.plan,
        foresight_keeps_promise=foresight.keeps_promise,
        reasons=foresight.reasons,
    )


class _Foresight:
    """The best plan known for the calls as given, and its bound."""

    def __init__(self, problem: Problem, runner: Runner) -> None:
        self._problem, self._runner = problem, runner
        self.plan, self.keeps_promise = NOT_RUN, True
        self.reasons: tuple[str, ...] = ()
        """Why even foresight has no plan, or none that keeps the promise."""

    def solve(self, share: float, **options: Any) -> None:
        """A promise that cannot be kept is dropped, so that there is still a fleet to run."""
        runner = self._runner
        work = partial(_solve, options | {"time_limit": share * runner.left, "gap": runner.gap})
        self.plan = runner.map("with foresight", work, [self._problem])[0] or NOT_RUN
        if self.plan.status == "infeasible":
            self.reasons = self.plan.reasons
        if self.plan.total_cost is None and self._problem.min_on_time:
            self._drop_promise(share, **options)

    def _drop_promise(self, share: float, **options: Any) -> None:
        self._problem, self.keeps_promise = replace(self._problem, min_on_time=0.0), False
        self.solve(share, **options)

    def compare(self, run: Outcome) -> None:
        """Whatever a dispatcher did, foresight could have done too."""
        if run.unpriced or not run.plan:
            return
        if not keeps(self._problem, run.on_time):
            # The bound is no yardstick for a run that saved money by breaking the promise.
            if run.cost >= (self.plan.lower_bound or 0.0):
                return
            self._drop_promise(_TO_COMPARE, fleet=self.plan.given_fleet, start=run.plan)
        if self.plan.total_cost is None or run.cost < self.plan.total_cost:
            found = replace(run.plan, given_fleet=self.plan.given_fleet)
            self.plan = with_bound(found, self.plan.lower_bound or 0.0, self._runner.gap)


def _solve(options: Mapping[str, Any], problem: Problem, stop: threading.Event) -> Plan:
    return solve(problem, stop=stop, **options)
