"""Why a promise cannot be kept, and how much can be promised."""

import math
from collections.abc import Mapping, Sequence

from lngmilp.problem import Problem
from lngmilp.search.explain.words import limits


def broken_promise(
    problem: Problem, given: Mapping[str, int], bound: float, found: float, never: Sequence[str]
) -> tuple[str, ...]:
    """No plan has fewer late calls than `bound`, and one was `found` with so many, unless inf.

    `never` names the calls that would be late even alone.
    """
    calls = [call for call, own in enumerate(problem.calls) if own.volume_m3]
    jobs, promise = len(calls), f"min_on_time = {problem.min_on_time:.10g}"
    # The search has already proven that the promise cannot be kept.
    most = jobs - max(math.ceil(bound - 1e-6), problem.most_late + 1)
    fleets = "this fleet" if len(given) == len(problem.assets) else "any fleet that is allowed"
    reasons = [
        f"The promise cannot be kept: {promise} needs {jobs - problem.most_late:,} of the"
        f" {jobs:,} calls on time, and {fleets} can have at most {most:,}."
    ]
    if found == math.inf:
        reasons.append(f"No more than {_share(most, jobs)} can be promised, and perhaps less.")
    elif (reached := jobs - round(found)) < most:
        reasons.append(
            f"The most that can be promised lies between {_share(reached, jobs)}, which a plan"
            f" reaches, and {_share(most, jobs)}."
        )
    else:
        reasons.append(f"The most that can be promised is {_share(most, jobs)}.")
    remedy = "Lower min_on_time, lengthen the stays, or add faster equipment."
    if limited := limits(problem, given, calls):
        remedy += f" More units may help too: {limited}."
    return (*reasons, *never, remedy)


def _share(count: int, jobs: int) -> str:
    """Rounded down, with enough digits that as `min_on_time` it asks for exactly so many calls."""
    scale = 10 ** max(3, len(str(jobs)))
    share = count * scale // jobs / scale
    return f"{100 * share:.10g}% (min_on_time = {share:.10g})"
