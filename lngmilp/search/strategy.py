"""Which methods a problem gets, and in what order."""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import replace

from lngmilp.model import build
from lngmilp.model.highs import solve_milp
from lngmilp.search import explain
from lngmilp.search.clock import Stopped
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.pooled.stages import search_pooled
from lngmilp.search.schedule import Schedule
from lngmilp.search.stock.branching import search_stock
from lngmilp.search.stock.tracked import refuse_doubtful_docks, tracked_vessels


def search(incumbent: Incumbent) -> None:
    """Bring the incumbent's cost and bound together, or prove that there is no plan."""
    instance, largest = incumbent.instance, incumbent.instance.root.high
    incumbent.clock.begin("each call at its least cost")
    tracked = tracked_vessels(instance.options)
    refuse_doubtful_docks(instance, tracked, incumbent.clock)
    incumbent.prove(instance.flat_cut(largest, instance.least_cost(largest)))
    if not incumbent.proven:
        (search_stock if tracked else search_pooled)(incumbent)


def search_paper(incumbent: Incumbent) -> None:
    """The same, by the paper's formulation as one MILP."""
    instance, clock, allowed = incumbent.instance, incumbent.clock, incumbent.instance.allowed
    assets = [
        replace(asset, max_units=None if most == math.inf else int(most))
        for asset, most in zip(instance.problem.assets, allowed.high, strict=True)
    ]
    model = build(replace(instance.problem, assets=assets), "paper")
    model.lower[model.columns["z"]] = allowed.low
    # This model is many times slower without presolve, so that is dropped only if the default
    # search, which takes a moment on problems this small, shows presolve's bound to be false.
    check = Incumbent(instance, clock.part(clock.seconds_left / 10), incumbent.gap)
    with contextlib.suppress(Stopped):
        search(check)
    clock.begin("the paper's MILP")
    for presolve in (True, False):
        answer = solve_milp(
            model.c,
            model.A,
            (model.row_lower, model.row_upper),
            (model.lower, model.upper),
            model.integrality,
            seconds=clock.seconds_left,
            # HiGHS measures its gap on a cost that includes the units already owned.
            gap=0.0 if model.constant else incumbent.gap / 2,
            presolve=presolve,
        )
        if (bound := answer.bound + model.constant) <= check.cost * (1 + 1e-7) + 1e-6:
            break
    if answer.x is not None:
        incumbent.offer(Schedule.of_bookings(instance.problem, model.bookings(answer.x)))
    proven = incumbent.cost if answer.finished and model.constant else bound
    incumbent.prove(instance.total_cut(allowed, proven))


def say_why(incumbent: Incumbent, given: Mapping[str, int]) -> None:
    """Give ever better reasons why there is no plan."""
    explain.say_why(incumbent, given, search)
