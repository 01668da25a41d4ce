"""One fleet for several possible futures, each with its own timetable."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from concurrent.futures import Executor
from dataclasses import replace

from lngmilp.errors import Fault, InputError, raise_any
from lngmilp.files.values.cells import some
from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.search.fleets import Box
from lngmilp.study.disturbances import Disturbances
from lngmilp.study.draws import NUMBERS, draw
from lngmilp.study.fleet_search import FleetSearch
from lngmilp.study.futures import Draws, Scenario, ScenarioStudy
from lngmilp.study.ledger import Ledger, box_of
from lngmilp.study.plans import NOT_RUN, judge
from lngmilp.study.runner import MAX_CALLS_IN_ALL, Runner, StudyProgress, check_numbers
from lngmilp.study.runs import Run
from lngmilp.support.fields import Range

_NUMBERS = NUMBERS | {"weights": Range("numbers, 0 or more")}
_SHORT_PERIOD = 0.75
"""A file that covers less than this share of the study's period gets a warning."""
_WEIGHT_OF_NO_SAY = 0.01
"""A future of weight 0 is still reported, so it has this claim on the time."""
_WEIGHT_ALONE = 0.1
"""Each future's own best fleet only tells what uncertainty costs, so its gap counts for less."""


def scenarios(
    problems: Problem | Sequence[Problem],
    *,
    weights: Sequence[float] | None = None,
    draws: int | None = None,
    seed: int = 0,
    delay_hours: float = 0.0,
    volume_spread: float = 0.0,
    keep_departure: bool = False,
    fleet: Mapping[str, int] | None = None,
    time_limit: float = 60.0,
    gap: float = 1e-6,
    executor: Executor | None = None,
    progress: Callable[[StudyProgress], None] | None = None,
    stop: threading.Event | None = None,
) -> ScenarioStudy:
    """Find the fleet with the lowest fixed cost plus mean operating cost over several futures.

    The futures are `problems`, or else `draws` disturbed copies of one problem. A future of
    weight 0 is reported, but has no say in the fleet. `fleet` fixes the units of the assets that
    it names. With `keep_departure`, a ship that is drawn late still leaves as planned.
    """
    runner = Runner(executor, time_limit, gap, progress, stop)
    given = list(problems) if isinstance(problems, Iterable) else [problems]
    if not given or not all(isinstance(problem, Problem) for problem in given):
        raise InputError(Fault("expected a lngmilp.Problem, or a list of them", key="problems"))
    settings = {"seed": seed, "delay_hours": delay_hours, "volume_spread": volume_spread}
    raise_any(_bad_arguments(given, weights, draws, settings, keep_departure))
    names = [(p.source and p.source.name) or f"future {n}" for n, p in enumerate(given, 1)]
    period = max(problem.period for problem in given)
    runner.warnings.extend(_short_periods(names, given, period))
    given = [replace(problem, period_hours=period) for problem in given]
    raise_any(_different_ports(given))
    root = box_of(given[0], fleet)

    if draws is None:
        weights = [1] * len(given) if weights is None else weights
        futures: list[Ledger] = []
        futures += [Ledger(problem, runner.gap, futures) for problem in given]
        study = _choose(runner, root, names, futures, weights)
    else:
        record = Draws(
            count=int(draws),
            seed=int(seed),
            delay_hours=float(delay_hours),
            volume_spread=float(volume_spread),
            keep_departure=bool(keep_departure),
            undisturbed_plan=NOT_RUN,
            undisturbed=None,
            fresh=None,
        )
        study = _drawn(runner, root, given[0], record)
    return replace(
        study,
        given_fleet={name: int(units) for name, units in (fleet or {}).items()},
        seconds=runner.seconds,
        warnings=tuple(runner.warnings),
    )


def _drawn(runner: Runner, root: Box, problem: Problem, record: Draws) -> ScenarioStudy:
    calm = Ledger(problem, runner.gap)

    def drawn(purpose: str, number: int) -> Ledger:
        name = f"{record.seed} {purpose} {number}"
        settings = record.delay_hours, record.volume_spread, record.keep_departure
        return Ledger(draw(problem, name, *settings), runner.gap, [calm])

    if not record.delay_hours and not record.volume_spread:
        runner.warnings.append("with no delay and no volume spread, every draw is the same")
    runner.advance("undisturbed calls", {calm.run(root): math.inf})
    futures = [drawn("draw", n) for n in range(1, record.count + 1) if runner.left]
    side = Disturbances(runner, root, calm, futures, lambda number: drawn("fresh", number))
    if len(futures) < record.count:
        runner.warnings.append(f"the study ended before its {record.count:,} draws were made")
        study = ScenarioStudy(
            status="unknown",
            fleet={},
            expected_cost=None,
            lower_bound=0.0,
            period_hours=problem.period,
            scenarios=(),
            draws=None,
            reasons=NOT_RUN.reasons,
            seconds=0.0,
        )
    else:
        names = [f"draw {n}" for n in range(1, record.count + 1)]
        study = _choose(runner, root, names, futures, [1] * record.count, side)
    return replace(study, draws=side.findings(record, tuple(study.fleet.values())))


def _choose(
    runner: Runner,
    root: Box,
    names: Sequence[str],
    futures: Sequence[Ledger],
    weights: Sequence[float],
    side: Disturbances | None = None,
) -> ScenarioStudy:
    """Search for the fleet. The questions on the `side` get their turns meanwhile."""
    total = math.fsum(weights)
    shares = [float(weight) / total for weight in weights]
    counted = [future for future, share in zip(futures, shares, strict=True) if share]
    search = FleetSearch(counted, [share for share in shares if share], root, runner)
    # One problem goes first, since its fleet and its findings give the others a quick start.
    pilot = side.calm if side else counted[0]
    if not side:
        runner.advance("first future", {pilot.run(root): math.inf})

    def stakes() -> dict[Run, float]:
        # Where a free fleet is proven in one quick turn, to try a guess first would save nothing.
        is_easy = pilot.run(root).settled and pilot.run(root).turns == 1
        found = search.stakes(None if is_easy else pilot.favourite(root))
        if search.fleet is None:
            # With no fleet for all, each future is shown with its own plan, or why it has none.
            runs = (future.run(root) for future in futures)
            return found or {run: 1.0 for run in runs if run.is_open}
        if side:
            return side.stakes(search.fleet, found)
        shared = Box(search.fleet, search.fleet)
        for future, share in zip(futures, shares, strict=True):
            box, weight = (root, _WEIGHT_ALONE * share) if share else (shared, _WEIGHT_OF_NO_SAY)
            for run in future.pending(box) if runner.left else ():
                found.setdefault(run, weight * future.doubt(box))
        return found

    while runner.left and runner.advance("one fleet for all", stakes()):
        pass
    runner.finish()

    bound, undecided = search.proof()
    fleet, cost = search.fleet, None if search.fleet is None else search.cost
    plans = [future.plan(root) if fleet is None else future.given(fleet) for future in futures]
    own = [None if side else future.plan(root) for future in futures]
    if missing := [n for n, plan in zip(names, plans, strict=True) if plan.status == "unknown"]:
        runner.warnings.append(f"no plan was found in time for {some(missing, 3)}")
    return ScenarioStudy(
        status=judge(cost, bound, runner.gap),
        fleet={} if fleet is None else pilot.named(fleet),
        fleet_range={} if fleet is None else pilot.ranges(undecided),
        expected_cost=cost,
        lower_bound=None if bound == math.inf else bound,
        period_hours=pilot.problem.period,
        scenarios=tuple(
            Scenario(name=name, weight=share, problem=future.problem, plan=plan, own=alone)
            for name, share, future, plan, alone in zip(
                names, shares, futures, plans, own, strict=True
            )
        ),
        draws=None,
        reasons=tuple(_reasons(names, shares, plans)),
        seconds=0.0,
    )


def _short_periods(
    names: Sequence[str], problems: Sequence[Problem], period: float
) -> Iterator[str]:
    for name, problem in zip(names, problems, strict=True):
        if problem.period < _SHORT_PERIOD * period:
            days, own = (f"{hours / 24:,.4g}" for hours in (period, problem.period))
            yield (
                f"{name} covers only {own} of the {days} days of the study's period, which is "
                "the longest file's, so it counts as having no calls on the other days; "
                "give every future the calls of an equally long period"
            )


def _bad_arguments(
    problems: Sequence[Problem],
    weights: Sequence[float] | None,
    draws: int | None,
    settings: Mapping[str, float],
    keep_departure: bool,
) -> Iterator[Fault]:
    yield from check_numbers(_NUMBERS, **settings)
    if draws is None:
        text = "it shapes drawn futures, so it needs a number of draws"
        given = {**settings, "keep_departure": keep_departure}
        yield from (Fault(text, key=key) for key, value in given.items() if value)
    elif faults := list(check_numbers(_NUMBERS, draws=draws)):
        yield from faults
    elif len(problems) > 1:
        yield Fault(f"futures are drawn from one set of calls, not {len(problems)}", key="draws")
    elif draws > (most := MAX_CALLS_IN_ALL // (4 * len(problems[0].calls) or 1)):
        calls = f"{len(problems[0].calls):,} calls"
        text = f"got {draws:,}; with {calls}, at most {most:,} draws fit in memory"
        yield Fault(text, key="draws")
    if weights is None:
        return
    if draws is not None:
        yield Fault("drawn futures all weigh the same; leave it out", key="weights")
    elif not isinstance(weights, Sized) or len(weights) != len(problems):
        text = f"got {weights!r}; expected one for each future, {len(problems)} in all"
        yield Fault(text, key="weights")
    elif faults := [f for weight in weights for f in check_numbers(_NUMBERS, weights=weight)]:
        yield from faults
    elif not any(weights):
        yield Fault("all are 0; give at least one future a weight", key="weights")


def _different_ports(problems: Sequence[Problem]) -> Iterator[Fault]:
    """Rates and running costs may differ between futures, but not what there is to buy."""

    def on_offer(problem: Problem) -> object:
        names = [asset.name for asset in problem.assets]
        return names, Box.of_port(problem), problem.unit_costs, problem.currency

    for number, problem in enumerate(problems[1:], 2):
        if on_offer(problem) != on_offer(problems[0]):
            text = (
                "one fleet serves every future, so each needs the first one's assets in the same "
                "order, with the same fixed costs, owned, max_units and currency"
            )
            yield Fault(text, f"future {number}")


def _reasons(names: Sequence[str], shares: Sequence[float], plans: Sequence[Plan]) -> Iterator[str]:
    """Why each blocked future has no plan. Beyond its first reason, nothing is said twice."""
    said: set[str] = set()
    for name, share, plan in zip(names, shares, plans, strict=True):
        if share and plan.status == "infeasible":
            new = (reason for at, reason in enumerate(plan.reasons) if not at or reason not in said)
            yield from (f"{name}: {reason}" for reason in new)
            said.update(plan.reasons)
