"""The only calls of HiGHS, through scipy, with its known traps handled.

Presolve is off unless asked for. In scipy 1.17.1 it can call a wrong answer optimal (seen on a
model of 18 rows), or a feasible model infeasible, so what it proves needs a second opinion.

HiGHS keeps a pool of threads for each thread that calls it, sized by the first call, and refuses
a later call that asks for another size. We call it only on threads of our own, each with a pool
of one. So it adds no threads, and a host's own use of HiGHS neither sees ours nor disturbs it.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from lngmilp.model.options import Floats
from lngmilp.support.waiting import is_background, within

_SLOW_START = "mip_heuristic_run_feasibility_jump"
"""A heuristic that takes ten times as long as a small MILP does without it."""
_LEAN = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pool_soft_limit": 1,
}
"""Without sub-MILPs and a large pool of cuts, which cost a small model more than branching."""
_OUR_OPTIONS = "|".join(f"'{name}'" for name in (_SLOW_START, "threads", *_LEAN))
_OUR_WARNING = rf"Unrecognized options detected: \{{({_OUR_OPTIONS}|: 1|: False|, )+\}}"


@dataclass(frozen=True)
class Answer:
    """The best solution found, if any, and a lower bound: inf if infeasible, -inf if none."""

    x: Floats | None
    bound: float
    finished: bool
    """The solve ran to its end, rather than into a limit."""
    duals: Floats | None = None
    """For an LP, the price of each inequality: 0 or more."""


def solve_milp(
    c: Floats,
    matrix: Any,
    row_bounds: tuple[Any, Any],
    bounds: tuple[Any, Any],
    integrality: Any,
    *,
    seconds: float,
    gap: float = 0.0,
    nodes: int | None = None,
    presolve: bool = False,
    lean: bool = False,
) -> Answer:
    """Minimise c @ x, to a relative `gap`. HiGHS may overshoot `seconds`."""
    if not len(c):
        feasible = np.all(np.less_equal(row_bounds[0], 0) & np.greater_equal(row_bounds[1], 0))
        return Answer(c, 0.0, True) if feasible else Answer(None, math.inf, True)
    options = {"mip_rel_gap": gap, "presolve": presolve, "node_limit": nodes, _SLOW_START: False}
    result = _run(
        optimize.milp,
        seconds,
        options | _LEAN if lean else options,
        c=c,
        constraints=optimize.LinearConstraint(matrix, *row_bounds),
        bounds=optimize.Bounds(*bounds),
        integrality=integrality,
    )
    if _says_infeasible(result):
        return Answer(None, math.inf, True)
    bound = result.mip_dual_bound if np.any(integrality) else result.fun if result.success else None
    return Answer(result.x, bound if bound is not None else -math.inf, result.success)


def solve_lp(
    c: Floats, at_most: tuple[Any, Floats], equal: tuple[Any, Floats], *, seconds: float
) -> Answer:
    """Minimise c @ x over x ≥ 0, given (matrix, right-hand side) of both kinds of rows."""
    rows = dict(zip(("A_ub", "b_ub", "A_eq", "b_eq"), (*at_most, *equal), strict=True))
    result = _run(optimize.linprog, seconds, {"presolve": False}, c=c, **rows, method="highs-ds")
    if result.success:
        return Answer(result.x, result.fun, True, np.maximum(-result.ineqlin.marginals, 0.0))
    return (
        Answer(None, math.inf, True) if _says_infeasible(result) else Answer(None, -math.inf, False)
    )


def _run(solver: Callable[..., Any], seconds: float, options: dict[str, Any], **model: Any) -> Any:
    """Call `milp` or `linprog`, on a thread of ours."""

    def call() -> Any:
        _silence_our_warning()
        return solver(**model, options=options | {"time_limit": max(seconds, 1e-3), "threads": 1})

    return call() if is_background() else within(math.inf, call)


def _says_infeasible(result: Any) -> bool:
    """scipy's status 2 also covers a model that HiGHS refuses."""
    return bool(result.status == 2 and "infeasible" in result.message.lower())


def _silence_our_warning() -> None:
    """scipy warns of options that it passes on unread. Filters added since must not undo this."""
    if not warnings.filters or getattr(warnings.filters[0][1], "pattern", "") != _OUR_WARNING:
        warnings.filterwarnings("ignore", _OUR_WARNING, module=__name__)
