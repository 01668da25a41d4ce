"""One fleet for several possible futures, each with its own timetable."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from concurrent.futures import Executor
from dataclasses import replace

from lngmilp.errors import Fault, InputError, raise_any
from lngmilp.files.values.cells import some
from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.search.fleets import Box, Fleet
from lngmilp.study.draws import draw, fresh_test, trial
from lngmilp.study.fleet_search import FleetSearch
from lngmilp.study.futures import Draws, Scenario, ScenarioStudy
from lngmilp.study.ledger import Ledger
from lngmilp.study.plans import NOT_RUN, judge
from lngmilp.study.runner import MAX_CALLS_IN_ALL, Runner, StudyProgress, check_numbers
from lngmilp.support.fields import Range

FEWEST_FRESH_DRAWS = 10
_GLANCE_SECONDS = 0.5
"""Enough for a first plan of a year with a given fleet."""
_NUMBERS = {
    "draws": Range("a whole number from 1 to 10,000", 1, 10_000, whole=True),
    "seed": Range("a whole number, 0 or more", whole=True),
    "delay_hours": Range("a mean delay from 0 to 8,760 hours", high=8760),
    "volume_spread": Range("a fraction from 0 to 1, such as 0.2 for ±20%", high=1),
    "weights": Range("numbers, 0 or more"),
}


def scenarios(
    problems: Problem | Sequence[Problem],
    *,
    weights: Sequence[float] | None = None,
    draws: int | None = None,
    seed: int = 0,
    delay_hours: float = 0.0,
    volume_spread: float = 0.0,
    time_limit: float = 60.0,
    gap: float = 1e-6,
    executor: Executor | None = None,
    progress: Callable[[StudyProgress], None] | None = None,
    stop: threading.Event | None = None,
) -> ScenarioStudy:
    """Find the fleet with the lowest fixed cost plus mean operating cost over several futures.

    The futures are `problems`, or else `draws` disturbed copies of one problem. A future of
    weight 0 is reported, but has no say in the fleet.
    """
    runner = Runner(executor, time_limit, gap, progress, stop)
    given = list(problems) if isinstance(problems, Iterable) else [problems]
    if not given or not all(isinstance(problem, Problem) for problem in given):
        raise InputError(Fault("expected a lngmilp.Problem, or a list of them", key="problems"))
    raise_any(_bad_arguments(given, weights, draws, seed, delay_hours, volume_spread))
    period = max(problem.period for problem in given)
    given = [replace(problem, period_hours=period) for problem in given]
    raise_any(_different_ports(given))

    if draws is not None:
        return _drawn(runner, given[0], int(draws), int(seed), delay_hours, volume_spread)
    names = [(p.source and p.source.name) or f"future {n}" for n, p in enumerate(given, 1)]
    futures = [Ledger(problem, runner.gap) for problem in given]
    return _choose(runner, names, futures, [1] * len(given) if weights is None else weights)


def _choose(
    runner: Runner,
    names: Sequence[str],
    futures: Sequence[Ledger],
    weights: Sequence[float],
    start: Fleet | None = None,
    reserve: float = 0.0,
) -> ScenarioStudy:
    """Search, starting from a fleet if one is known, and leave `reserve` seconds."""
    total = math.fsum(weights)
    shares = [float(weight) / total for weight in weights]
    counted = [future for future, share in zip(futures, shares, strict=True) if share]
    search = FleetSearch(runner, counted, [share for share in shares if share])
    if start is not None:
        search.offer(start)
    search.run(reserve + 0.1 * runner.left)
    if search.fleet is not None:
        _operate(runner, "timetables", futures, [search.fleet], runner.left - reserve)
        search.offer(search.fleet)

    fleet, (bound, undecided), port = search.fleet, search.proof(), futures[0].port
    cost = None if fleet is None else search.cost
    plans = [future.plan(port if fleet is None else Box(fleet, fleet)) for future in futures]
    if missing := [n for n, plan in zip(names, plans, strict=True) if plan.status == "unknown"]:
        runner.warnings.append(f"no plan was found in time for {some(missing, 3)}")
    return ScenarioStudy(
        status=judge(cost, bound, runner.gap),
        fleet={} if fleet is None else futures[0].named(fleet),
        fleet_range={} if fleet is None else futures[0].ranges(undecided),
        expected_cost=cost,
        lower_bound=None if bound == math.inf else bound,
        period_hours=futures[0].problem.period,
        scenarios=tuple(
            Scenario(name=name, weight=share, problem=future.problem, plan=plan)
            for name, share, future, plan in zip(names, shares, futures, plans, strict=True)
        ),
        draws=None,
        reasons=tuple(_reasons(names, shares, plans)),
        seconds=runner.seconds,
        warnings=tuple(runner.warnings),
    )


def _drawn(
    runner: Runner, problem: Problem, count: int, seed: int, delay: float, spread: float
) -> ScenarioStudy:
    def sample(purpose: str, size: int) -> list[Ledger]:
        """As many of the draws as there is time to make."""
        return [
            Ledger(draw(problem, f"{seed} {purpose} {n}", float(delay), float(spread)), runner.gap)
            for n in range(1, size + 1)
            if runner.left
        ]

    if not delay and not spread:
        runner.warnings.append("with no delay and no volume spread, every draw is the same")
    calm = Ledger(problem, runner.gap)
    runner.solve("undisturbed calls", [calm.run(calm.port)], 0.15 * runner.left)
    calm_plan = calm.judged(calm.plan(calm.port), [calm.port])
    calm_fleets = [] if calm_plan.total_cost is None else [calm.fleet(calm_plan)]
    if calm_plan.status == "unknown":
        runner.warnings.append(
            "the undisturbed calls got no plan in time, so their fleet is missing from the study"
        )
    record = Draws(
        count=count,
        seed=seed,
        delay_hours=float(delay),
        volume_spread=float(spread),
        undisturbed_plan=calm_plan,
        undisturbed=None,
        fresh=None,
    )
    if len(futures := sample("draw", count)) < count:
        runner.warnings.append(f"the study ended before its {count:,} draws were made")
        return ScenarioStudy(
            status="unknown",
            fleet={},
            expected_cost=None,
            lower_bound=0.0,
            period_hours=problem.period,
            scenarios=(),
            draws=record,
            reasons=NOT_RUN.reasons,
            seconds=runner.seconds,
            warnings=tuple(runner.warnings),
        )

    # Where no proof is in reach, first plans will do here: the search's own runs better them.
    began, seconds = runner.seconds, 0.2 * runner.left
    seconds = min(seconds, _GLANCE_SECONDS * count) if calm.is_hard else seconds
    _operate(runner, "undisturbed fleet", futures, calm_fleets, seconds)
    # The fresh test is about twice the work just done. Leave it that, and half as much again.
    fresh_count = max(count, FEWEST_FRESH_DRAWS)
    reserve = min(3 * (runner.seconds - began) * fresh_count / count + 1, 0.3 * runner.left)
    names = [f"draw {n}" for n in range(1, count + 1)]
    study = _choose(runner, names, futures, [1] * count, next(iter(calm_fleets), None), reserve)

    for fleet in calm_fleets:
        record = replace(record, undisturbed=trial(calm.named(fleet), _plans(futures, fleet)))
    tested = 0
    if study.fleet and (fresh := sample("fresh", fresh_count)):
        fleets = [tuple(study.fleet.values()), *calm_fleets]
        _operate(runner, "fresh draws", fresh, fleets, runner.left)
        trials = [trial(calm.named(fleet), _plans(fresh, fleet)) for fleet in fleets]
        record = replace(record, fresh=fresh_test(*trials))
        tested = sum(
            all(future.plan(Box(fleet, fleet)).status != "unknown" for fleet in fleets)
            for future in fresh
        )
    if study.fleet and tested < fresh_count:
        runner.warnings.append(
            f"{fresh_count - tested:,} of the {fresh_count:,} fresh draws are missing from the "
            "test of the fleet: the study ended first"
        )
    return replace(study, draws=record, seconds=runner.seconds, warnings=tuple(runner.warnings))


def _operate(
    runner: Runner, stage: str, futures: Sequence[Ledger], fleets: Sequence[Fleet], seconds: float
) -> None:
    """Find each future's best timetable for each of the fleets."""
    boxes = [Box(fleet, fleet) for fleet in dict.fromkeys(fleets)]
    runs = [run for future in futures if runner.left for run in future.pending(*boxes)]
    runner.solve(stage, runs, seconds)


def _plans(futures: Sequence[Ledger], fleet: Fleet) -> list[Plan]:
    return [future.plan(Box(fleet, fleet)) for future in futures]


def _bad_arguments(
    problems: Sequence[Problem],
    weights: Sequence[float] | None,
    draws: int | None,
    seed: int,
    delay_hours: float,
    volume_spread: float,
) -> Iterator[Fault]:
    settings = {"seed": seed, "delay_hours": delay_hours, "volume_spread": volume_spread}
    yield from check_numbers(_NUMBERS, **settings)
    if draws is None:
        text = "it shapes drawn futures, so it needs a number of draws"
        yield from (Fault(text, key=key) for key, value in settings.items() if value)
    elif faults := list(check_numbers(_NUMBERS, draws=draws)):
        yield from faults
    elif len(problems) > 1:
        yield Fault(f"futures are drawn from one set of calls, not {len(problems)}", key="draws")
    elif draws > (most := MAX_CALLS_IN_ALL // (4 * len(problems[0].calls) or 1)):
        yield Fault(f"got {draws:,}; at most {most:,} of these calls fit in memory", key="draws")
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
