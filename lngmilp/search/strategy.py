"""Which search a problem gets."""

import contextlib
import math
import time
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from lngmilp.model import build
from lngmilp.model.highs import solve_milp
from lngmilp.model.options import list_options
from lngmilp.problem import Problem
from lngmilp.search import explain
from lngmilp.search.corner_tree import FleetTree
from lngmilp.search.first_fleets import shrink, swaps
from lngmilp.search.one_fleet import FleetSearch
from lngmilp.search.race import Race, Stopped
from lngmilp.search.stock.task import StockTask, stock_kinds
from lngmilp.search.stock.work import StockSearch
from lngmilp.search.task import Task

_EXPLAINING_SECONDS = 5.0


def search(problem: Problem, given: Mapping[str, int], race: Race) -> None:
    """Bring the race's plan and bound together, or say why there is no plan."""
    task = Task(list_options(problem), given, race)
    _optimise(task)
    _explain(task)


def search_paper(problem: Problem, given: Mapping[str, int], race: Race) -> None:
    """The same, by the paper's formulation as one MILP."""
    assets = [replace(a, max_units=given.get(a.name, a.max_units)) for a in problem.assets]
    model = build(replace(problem, assets=assets), "paper")
    task = Task(list_options(problem), given, race)
    model.lower[model.columns["z"]] = task.fewest
    # This model is many times slower without presolve, so that is dropped only if the default
    # search, which takes a moment on problems this small, shows presolve's bound to be false.
    check = race.aside(time.perf_counter() + race.seconds_left / 10, race.gap)
    with contextlib.suppress(Stopped):
        _optimise(Task(task.options, given, check))
    for presolve in (True, False):
        answer = solve_milp(
            model.c,
            model.A,
            (model.row_lower, model.row_upper),
            (model.lower, model.upper),
            model.integrality,
            seconds=race.seconds_left,
            # HiGHS measures its gap on a cost that includes the units already owned.
            gap=0.0 if model.constant else race.gap / 2,
            presolve=presolve,
        )
        if answer.bound + model.constant <= check.cost * (1 + 1e-7) + 1e-6:
            break
    if answer.x is not None:
        bookings = model.bookings(answer.x)
        race.offer(float(model.c @ answer.x) + model.constant, lambda: bookings)
    race.prove(race.cost if answer.finished and model.constant else answer.bound + model.constant)
    _explain(task)


def _optimise(task: Task) -> None:
    race = task.race
    race.prove(task.fixed_cost(task.fewest) + float(task.least_costs(task.most).sum()))
    if race.bound == math.inf:
        return
    if kinds := stock_kinds(task.options):
        stocked = StockTask(task, kinds)
        stocked.first_plan()
        if race.bound < race.target:
            shrink(stocked)
        # A reload that costs more than a whole plan is never bought, and its cost drowns the rest.
        if stocked.credits.max() > 10 * race.cost:
            stocked, first = StockTask(task, stock_kinds(task.options, 10 * race.cost + 1)), stocked
            stocked.best_fleet = first.best_fleet
        tree = FleetTree(stocked, lambda fleet: StockSearch(stocked, fleet))
        if stocked.outgrows_beam(stocked.best_fleet):
            # A proof may be far off. So get a rough bound, and then a good plan, in case time ends.
            tree.search(share=1 / 2)
            if all(map(stocked.outgrows_beam, swaps(stocked))):
                tree.polish()
        tree.search()
        return
    task.estimate(task.most)
    if race.bound >= race.target:
        return
    if len(task.calls) > 1500 or len(task.most) > 5:
        shrink(task)
    FleetTree(task, lambda fleet: FleetSearch(task, fleet)).search()


def _explain(task: Task) -> None:
    race, given, deadline = task.race, task.given, time.perf_counter() + _EXPLAINING_SECONDS
    if race.bound < math.inf:
        return
    if unservable := np.flatnonzero(task.least_costs(task.most) == math.inf).tolist():
        race.reasons = explain.unservable(task.problem, given, unservable)
        return

    def feasible(problem: Problem, fleet: Mapping[str, int]) -> bool | None:
        options = list_options(problem)
        free = np.zeros(len(options.call))
        options = replace(options, variable_cost=free, late_rate=free, wait_rate=free)
        whole.keep_going()
        trial = whole.aside(time.perf_counter() + _EXPLAINING_SECONDS / 10, gap=1.0)
        with contextlib.suppress(Stopped):
            _optimise(Task(options, fleet, trial))
        return True if trial.bookings else False if trial.bound == math.inf else None

    # Should time run out even here, the plan still says why.
    race.reasons = ("The calls cannot all be served within the limits on units and on time.",)
    whole = race.aside(deadline, gap=1.0)
    left_out = task.greedy(task.most).costs() == math.inf
    suspects = np.flatnonzero(left_out).tolist()
    for reasons in explain.clash(task.problem, given, suspects, feasible):
        race.reasons = reasons
