"""The methods that are compared. Each imports what it needs, so that memory is its own."""

import time
from collections.abc import Callable
from functools import partial

import lngmilp
from benchmarks.outcome import Outcome
from lngmilp import Plan, Problem, Progress


def default_search(problem: Problem, time_limit: float, gap: float, threads: int = 2) -> Outcome:
    """`lngmilp.solve`, with its plan checked once more."""
    times: list[float] = []

    def note(progress: Progress) -> None:
        if progress.best_cost is not None:
            times.append(progress.seconds)

    began = time.perf_counter()
    plan = lngmilp.solve(problem, time_limit=time_limit, gap=gap, progress=note, threads=threads)
    seconds = time.perf_counter() - began
    outcome = Outcome(status=plan.status, bound=plan.lower_bound, seconds=seconds)
    if plan.total_cost is not None:
        # This second check is not timed: solve has made its own.
        outcome.take(problem, plan)
        outcome.fleet = fleet_text(plan)
        outcome.first_plan_seconds = min([*times, seconds])
    return outcome


def fleet_text(plan: Plan) -> str:
    """The units of each asset, and in brackets those that may yet be best."""
    return ", ".join(map(_units, plan.fleet.values(), plan.fleet_range.values()))


def _units(units: int, undecided: tuple[int, int | None]) -> str:
    fewest, most = undecided
    return str(units) if fewest == most else f"{units} ({fewest}–{'' if most is None else most})"


def _one_milp(formulation: str, problem: Problem, time_limit: float, gap: float) -> Outcome:
    from lngmilp.model.highs import solve_milp

    began = time.perf_counter()
    try:
        model = lngmilp.build(problem, formulation)
    except lngmilp.InputError:
        return Outcome(status="too large")
    built = time.perf_counter() - began
    answer = solve_milp(
        model.c,
        model.A,
        (model.row_lower, model.row_upper),
        (model.lower, model.upper),
        model.integrality,
        seconds=time_limit - built,
        # HiGHS measures its gap without the constant, so there only a gap of 0 means the same.
        gap=0.0 if model.constant else gap,
        # As in `solve`: the paper's model is many times slower without it.
        presolve=formulation == "paper",
    )
    outcome = Outcome(status="unknown", build_seconds=built, nonzeros=model.A.nnz)
    outcome.rows, outcome.columns = model.A.shape
    if answer.x is None:
        outcome.status = "infeasible" if answer.finished else "unknown"
    else:
        outcome.bound = max(0.0, answer.bound + model.constant)
    plan = None if answer.x is None or model.relaxation else model.to_plan(answer.x)
    outcome.seconds = time.perf_counter() - began
    if plan:
        outcome.status = "optimal" if answer.finished else "feasible"
        outcome.take(problem, plan)
    return outcome


def _decomposition(problem: Problem, time_limit: float, gap: float) -> Outcome:
    from benchmarks.decomposition import solve

    return solve(problem, time_limit, gap)


def _cpsat(problem: Problem, time_limit: float, gap: float) -> Outcome:
    from benchmarks.cpsat import solve

    return solve(problem, time_limit, gap)


METHODS: dict[str, Callable[[Problem, float, float], Outcome]] = {
    "lngmilp": default_search,
    "CP-SAT": _cpsat,
    "plain decomposition": _decomposition,
    "one MILP": partial(_one_milp, "pattern"),
    "paper": partial(_one_milp, "paper"),
}
"""Each takes a problem, a time limit and a gap. On vessel stock, one MILP gives only a bound."""
