"""The peer: OR-Tools CP-SAT on an interval model, written as its manual advises.

Each call has one start, and an optional interval for each way to serve it (for each wave, with
trucks). Each asset is a cumulative whose capacity is a variable: its fleet.
"""

import math
import time
from collections import defaultdict
from fractions import Fraction
from itertools import accumulate
from typing import Any

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import CpSolver, IntVar

from benchmarks.cpsat_choices import Choice, Dock, dock_of, exact, list_choices
from benchmarks.cpsat_stock import Routes, stop
from benchmarks.outcome import Outcome
from lngmilp import Asset, Problem
from lngmilp.checker.clock import Clock
from lngmilp.checker.jobs import carries_stock

WORKERS = 2
MAX_SCALE = 10**6
STATUSES = {"OPTIMAL": "optimal", "FEASIBLE": "feasible", "INFEASIBLE": "infeasible"}
Pick = tuple[Choice, IntVar, IntVar]
"""A choice, whether it is made, and its call's start."""


class IntervalModel:
    """A problem as a CP-SAT model."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.clock, self.model = problem, Clock(problem), cp_model.CpModel()
        self.costs: list[tuple[Fraction, Any]] = []
        self.picks: dict[str, list[Pick]] = defaultdict(list)
        self.routes: dict[str, Routes] = {}
        on_time = [self._serve(index, choices) for index, choices in list_choices(problem).items()]
        if problem.min_on_time:
            self.model.add(sum(on_time) >= math.ceil(exact(problem.min_on_time) * len(on_time)))
        self.fleet = {
            asset.name: self._supply(asset, cost)
            for asset, cost in zip(problem.assets, problem.unit_costs, strict=True)
        }
        # Costs are whole numbers of 1 / scale. Where that is too fine they are rounded down, so
        # the bound stays true.
        self.scale = min(math.lcm(*(cost.denominator for cost, _ in self.costs)), MAX_SCALE)
        self.model.minimize(sum(math.floor(cost * self.scale) * x for cost, x in self.costs))

    def _serve(self, index: int, choices: list[Choice]) -> IntVar | int:
        """State one call's job. The result is 1 if it is on time, where that matters."""
        model, call, terms = self.model, self.problem.calls[index], self.problem.terms[index]
        step = exact(self.problem.step_minutes) / 60
        first = self.clock.steps(call.arrival)
        last = max((choice.starts.max() for choice in choices), default=first)
        start = model.new_int_var(first, last, "")
        picked = [model.new_bool_var("") for _ in choices]
        wait_rate = exact(terms.wait_cost_per_hour)
        self.costs.append((wait_rate * step, start - first))
        for choice, pick in zip(choices, picked, strict=True):
            model.add_linear_expression_in_domain(start, choice.starts).only_enforce_if(pick)
            until_the_grid = wait_rate * (first * step - exact(call.arrival))
            self.costs.append((exact(choice.cost) + until_the_grid, pick))
            self.picks[choice.work.asset.name].append((choice, pick, start))

        lost = [model.new_bool_var("")] if terms.lost_call_cost < math.inf else []
        self.costs += ((exact(terms.lost_call_cost), is_lost) for is_lost in lost)
        model.add_exactly_one(picked + lost)

        # Lateness counts in ticks, so fine that the departure falls on one.
        due, ticks = (exact(call.departure) / step).as_integer_ratio()
        latest = max((c.starts.max() + c.alongside for c in choices), default=0)
        end = start + sum(c.alongside * p for c, p in zip(choices, picked, strict=True))
        if terms.late_cost_per_hour and latest * ticks > due:
            late = model.new_int_var(0, latest * ticks - due, "")
            model.add(late >= end * ticks - due).only_enforce_if([~is_lost for is_lost in lost])
            self.costs.append((exact(terms.late_cost_per_hour) * step / ticks, late))
        if not (self.problem.min_on_time or terms.late_cost_per_call):
            return 0
        on_time, is_late = model.new_bool_var(""), model.new_bool_var("")
        model.add_exactly_one([on_time, is_late, *lost])
        model.add(end * ticks <= due).only_enforce_if(on_time)
        model.add(end * ticks > due).only_enforce_if(is_late)
        self.costs.append((exact(terms.late_cost_per_call), is_late))
        return on_time

    def _supply(self, asset: Asset, unit_cost: float) -> IntVar:
        model, picks = self.model, self.picks[asset.name]
        dock = dock_of(self.clock, asset)
        useful = _useful_fleet(asset, [choice for choice, _, _ in picks])
        most = max(asset.owned, useful + (dock.units if dock else 0))
        most = most if asset.max_units is None else min(most, asset.max_units)
        fleet = model.new_int_var(asset.owned, most, "")
        self.costs.append((exact(unit_cost), fleet - asset.owned))
        intervals, demands = [], list[Any]()
        for choice, pick, start in picks:
            work = choice.work
            model.add(fleet >= max(1, math.ceil(choice.peak / asset.berths))).only_enforce_if(pick)
            for wave in range(work.waves):
                begin, size = start + wave * work.wave_steps, work.wave_steps + choice.rest
                intervals.append(model.new_optional_fixed_size_interval_var(begin, size, pick, ""))
                demands.append(work.units)
        if asset.berths < math.inf or dock:
            berths = int(asset.berths) if asset.berths < math.inf else len(picks)
            if dock:
                away = model.new_int_var(0, dock.units, "")
                model.add_min_equality(away, [fleet, dock.units])
                length = dock.end - dock.start
                intervals.append(model.new_fixed_size_interval_var(dock.start, length, ""))
                demands.append(away * berths)
            model.add_cumulative(intervals, demands, fleet * berths)
        if picks and carries_stock(asset):
            routes = self.routes[asset.name] = Routes(model, self.clock, asset, fleet, picks)
            self.costs += routes.costs
        return fleet

    def plan(self, solver: CpSolver) -> dict[str, Any]:
        """The solution as plan data for the checker."""
        jobs = [{"call": n, "asset": None} for n in range(1, len(self.problem.calls) + 1)]
        plan: dict[str, Any] = {"jobs": jobs, "itineraries": []}
        plan["fleet"] = {name: solver.value(size) for name, size in self.fleet.items()}
        for asset in self.problem.assets:
            name, picks = asset.name, self.picks[asset.name]
            made = [(c, solver.value(start)) for c, p, start in picks if solver.boolean_value(p)]
            for choice, start in made:
                plan["jobs"][choice.work.call - 1].update(
                    asset=name, units=choice.work.units, start_hour=start * self.clock.step
                )
            if routes := self.routes.get(name):
                lanes = routes.stops(solver, {choice.work.call: choice for choice, _ in made})
            else:
                lanes = _first_free_units(
                    self.clock, made, _away(self.clock, asset, plan["fleet"][name])
                )
            plan["itineraries"] += (
                {"asset": name, "unit": unit, "stops": stops} for unit, stops in enumerate(lanes, 1)
            )
        return plan


def _useful_fleet(asset: Asset, choices: list[Choice]) -> int:
    """Enough units for all the calls that could be served at once, or a fresh vessel each time."""
    by_call = defaultdict(list)
    for choice in choices:
        by_call[choice.work.call].append(choice)
    changes = []
    for own in by_call.values():
        peak, end = (
            max(c.peak for c in own),
            max(c.starts.max() + c.alongside + c.rest for c in own),
        )
        changes.append((min(c.starts.min() for c in own), peak))
        changes.append((end, 0 if carries_stock(asset) else -peak))
    at_once = max(accumulate(change for _, change in sorted(changes)), default=0)
    return max(1, math.ceil(at_once / asset.berths))


def _away(clock: Clock, asset: Asset, fleet: int) -> list[Dock]:
    """The asset's dock, once for each itinerary that must show it."""
    if not (dock := dock_of(clock, asset)) or asset.berths == math.inf:
        return []
    return [dock] * (min(dock.units, fleet) * int(asset.berths))


def _first_free_units(
    clock: Clock, made: list[tuple[Choice, int]], away: list[Dock]
) -> list[list[dict[str, Any]]]:
    """Each unit's stops, when every wave or dock in turn takes the first units that are free."""
    waves = [
        (start + wave * c.work.wave_steps, c.work.wave_steps, c.rest, c.work.call)
        for c, start in made
        for wave in range(c.work.waves)
        for _ in range(c.work.units)
    ]
    waves += ((dock.start, dock.end - dock.start, 0, 0) for dock in away)
    free: dict[int, int] = {}
    lanes = defaultdict(list)
    for start, steps, rest, call in sorted(waves):
        unit = next((unit for unit, step in free.items() if step <= start), len(free))
        free[unit] = start + steps + rest
        lanes[unit].append(
            stop(clock, "bunker" if call else "away", start, steps, call=call or None)
        )
    return list(lanes.values())


class _FirstPlan(cp_model.CpSolverSolutionCallback):
    found: float | None = None

    def on_solution_callback(self) -> None:
        self.found = self.found or time.perf_counter()


def solve(problem: Problem, time_limit: float, gap: float) -> Outcome:
    """Build the interval model, solve it on two workers, and check the plan."""
    began = time.perf_counter()
    peer, solver, first = IntervalModel(problem), CpSolver(), _FirstPlan()
    built = time.perf_counter() - began
    solver.parameters.num_workers = WORKERS
    solver.parameters.relative_gap_limit = gap
    solver.parameters.max_time_in_seconds = max(time_limit - built, 0.01)
    verdict = solver.status_name(solver.solve(peer.model, first))
    outcome = Outcome(status=STATUSES.get(verdict, "unknown"), build_seconds=built)
    if verdict == "MODEL_INVALID":
        outcome.errors.append(peer.model.validate())
    if outcome.status in ("optimal", "feasible"):
        outcome.take(problem, peer.plan(solver))
        outcome.bound = solver.best_objective_bound / peer.scale
    outcome.seconds = time.perf_counter() - began
    outcome.first_plan_seconds = first.found and first.found - began
    outcome.rows, outcome.columns = (
        len(peer.model.proto.constraints),
        len(peer.model.proto.variables),
    )
    return outcome
