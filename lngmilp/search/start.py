"""A first plan from one that was made earlier, perhaps for other calls."""

import numpy as np

from lngmilp.model.arrays import Ints
from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.search.incumbent import Incumbent


def match_calls(problem: Problem, plan: Plan) -> Ints:
    return np.full(len(problem.calls), -1)


def start_from(incumbent: Incumbent, plan: Plan) -> None:
    pass
