"""Which search a problem gets."""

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
from lngmilp.search.fleets import search_fleets, shrink_greedily
from lngmilp.search.one_fleet import FleetSearch
from lngmilp.search.race import Race, Stopped
from lngmilp.search.stock.work import StockSearch, StockTask, stock_kinds
from lngmilp.search.task import Task
from lngmilp.search.whole import is_small, solve_whole

_EXPLAINING_SECONDS = 5.0


def search(problem: Problem, given: Mapping[str, int], race: Race) -> None:
    """Bring the race's plan and bound together, or say why there is no plan."""
    task = Task(list_options(problem), given, race)
    _optimise(task, given)
    _explain(task, given)


def search_paper(problem: Problem, given: Mapping[str, int], race: Race) -> None:
    """The same, by the paper's formulation as one MILP."""
    assets = [replace(a, max_units=given.get(a.name, a.max_units)) for a in problem.assets]
    model = build(replace(problem, assets=assets), "paper")
    task = Task(list_options(problem), given, race)
    model.lower[model.columns["z"]] = task.fewest
    answer = solve_milp(
        model.c,
        model.A,
        (model.row_lower, model.row_upper),
        (model.lower, model.upper),
        model.integrality,
        seconds=race.seconds_left,
        # HiGHS measures its gap on a cost that includes the units already owned.
        gap=0.0 if model.constant else race.gap / 2,
    )
    if answer.x is not None:
        bookings = model.bookings(answer.x)
        race.offer(float(model.c @ answer.x) + model.constant, lambda: bookings)
    race.prove(race.cost if answer.finished and model.constant else answer.bound + model.constant)
    _explain(task, given)


def _optimise(task: Task, given: Mapping[str, int]) -> None:
    race, problem = task.race, task.problem
    alone = task.fixed_cost(task.fewest) + float(task.least_costs(task.most).sum())
    if alone < math.inf and (kinds := stock_kinds(task.options)):
        race.prove(alone)
        stocked = StockTask(task.options, given, race, kinds)
        stocked.first_plan()
        search_fleets(stocked, lambda fleet: StockSearch(stocked, fleet))
        return
    if alone < math.inf:
        task.offer(task.greedy(task.most))
    race.prove(alone)
    if race.bound >= race.target:
        return
    if is_small(task):
        solve_whole(task)
        return
    if len(task.calls) > 1500 or len(problem.assets) > 5:
        shrink_greedily(task)
    search_fleets(task, lambda fleet: FleetSearch(task, fleet))


def _explain(task: Task, given: Mapping[str, int]) -> None:
    race, deadline = task.race, time.perf_counter() + _EXPLAINING_SECONDS
    if race.bound < math.inf:
        return
    if unservable := np.flatnonzero(task.least_costs(task.most) == math.inf).tolist():
        race.reasons = explain.unservable(task.problem, given, unservable)
        return

    def feasible(problem: Problem, fleet: Mapping[str, int]) -> bool:
        trial = race.aside(deadline)
        _optimise(Task(list_options(problem), fleet, trial), fleet)
        if trial.bookings is None and trial.bound < math.inf:
            raise Stopped
        return trial.bookings is not None

    for reasons in explain.clash(task.problem, given, feasible):
        race.reasons = reasons
