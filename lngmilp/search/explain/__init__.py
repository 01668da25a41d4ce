"""Why there is no plan: which ships, when, which limit blocks them, and what would lift it."""

import contextlib
import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from lngmilp.search.clock import Stopped
from lngmilp.search.explain.alone import each_alone, never_on_time, unservable
from lngmilp.search.explain.clash import clash
from lngmilp.search.explain.promise import broken_promise
from lngmilp.search.explain.trials import Trials
from lngmilp.search.incumbent import Incumbent
from lngmilp.search.list_scheduling import greedy


def say_why(
    incumbent: Incumbent, given: Mapping[str, int], search: Callable[[Incumbent], None]
) -> None:
    """Give ever better reasons, until the work allowed for that or the time runs out."""
    instance, problem, clock = incumbent.instance, incumbent.instance.problem, incumbent.clock
    clock.begin("explaining why there is no plan")
    incumbent.reasons = ("The calls cannot all be served within the limits on units and on time.",)
    has_no_job, is_late = each_alone(instance)
    if has_no_job.any():
        incumbent.reasons = unservable(problem, given, np.flatnonzero(has_no_job).tolist())
        return
    trials = Trials(search, instance.settings, clock)
    with contextlib.suppress(Stopped):
        if instance.options.most_late is not None:
            fewest, never = int(is_late.sum()), never_on_time(instance, is_late)
            if fewest > problem.most_late:
                incumbent.reasons = broken_promise(problem, given, fewest, math.inf, never)
            bound, found = trials.fewest_late(problem, given)
            if bound < math.inf:
                incumbent.reasons = broken_promise(problem, given, max(fewest, bound), found, never)
                return
        # No plan serves the calls at all, so the promise is not to blame.
        unbound = replace(instance, options=replace(instance.options, most_late=None))
        left_out = greedy(unbound, instance.root.high, clock).costs() == math.inf
        problem, suspects = replace(problem, min_on_time=0), np.flatnonzero(left_out).tolist()
        for reasons in clash(problem, given, suspects, trials.has_plan):
            incumbent.reasons = reasons
