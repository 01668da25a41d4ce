"""Every way to serve a call, and a problem as sparse matrices in either formulation.
Start at `options.py`, on which the search builds too.
"""

from lngmilp.errors import Fault, InputError, suggest
from lngmilp.model.matrices import Model
from lngmilp.model.paper import PRINTED, PaperModel
from lngmilp.model.pattern import PatternModel
from lngmilp.problem import Problem

FORMULATIONS = ("pattern", "paper", "printed")


def build(problem: Problem, formulation: str = "pattern") -> Model:
    """The problem as one integer program: "pattern", "paper", or the paper's as "printed"."""
    if not isinstance(problem, Problem):
        raise InputError(Fault("expected a lngmilp.Problem, as from lngmilp.read", key="problem"))
    if formulation == "pattern":
        return PatternModel(problem)
    if formulation == "paper":
        return PaperModel(problem)
    if formulation == "printed":
        return PaperModel(problem, PRINTED)
    advice = suggest(str(formulation), FORMULATIONS)
    raise InputError(Fault(f"got {formulation!r}; {advice}", key="formulation"))
