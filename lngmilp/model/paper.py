"""The paper's formulation, repaired or as printed. Its equations are in `equations.py`."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np

from lngmilp.errors import Fault, raise_any
from lngmilp.model.blocks import Matrix
from lngmilp.model.equations import FAMILIES
from lngmilp.model.matrices import Model
from lngmilp.model.options import Floats, Ints
from lngmilp.model.symbols import END, START, Repairs, Symbols
from lngmilp.model.windows import LEFT_OUT
from lngmilp.problem import Problem

REPAIRED = Repairs()
PRINTED = Repairs(**{repair.name: False for repair in fields(Repairs)})
_VARIABLES = ("y", "x", "z", "gamma", "tau", "delta", "pi")
_ASSET_KEYS_LEFT_OUT = (
    "setup_hours",
    "turnaround_hours",
    "tank_m3",
    "reload_hours",
    "reload_cost",
    "speed_knots",
    "cost_per_mile",
)
_INFEASIBLE = (
    "This model is infeasible whatever the data, because (17) lacks a − 1. In the first step, "
    "(13) makes the ends add up to 1, so (17) asks for pi ≥ 1; but no start comes earlier, so (15) "
    "asks for pi ≤ 0. The formulation called paper repairs this."
)
_AS_PRINTED = (
    "Also as printed: fuel may flow outside a job, no job starts at hour 0, a station serves any "
    "number of ships whatever its berths, and cost_per_hour is paid once per job."
)


class PaperModel(Model):
    """The variables y, x, z, γ, τ, Δ and π under equations (1)–(31)."""

    def __init__(self, problem: Problem, repairs: Repairs = REPAIRED) -> None:
        formulation = "printed" if repairs == PRINTED else "paper"
        raise_any(_keys_left_out(problem, formulation))
        matrix = Matrix()
        symbols = Symbols(matrix, problem, repairs)
        for family in FAMILIES:
            family(matrix, symbols)
        self._symbols = symbols
        columns = {name: getattr(symbols, name) for name in _VARIABLES}
        super().__init__(problem, formulation, matrix, columns, list(_notes(symbols)))

    def _jobs(self, x: Ints) -> Iterator[tuple[int, int, int, int]]:
        # The rows allow a job to last longer than its volume needs. The plan does not prolong it.
        call, asset = np.nonzero(x[self.columns["y"]])
        units = x[self.columns["x"][call, asset]]
        start = self._symbols.first_step + x[self.columns["tau"][call, START]]
        return zip(call, asset, units, start, strict=True)

    def _as_planned(self, x: Floats) -> Floats:
        s, planned = self._symbols, x.copy()
        for w, k, units, start in self._jobs(x.astype(np.int64)):
            pumping = max(s.fewest_steps[w], np.ceil(s.unit_steps[w, k] / max(1, units)))
            planned[s.tau[w, END]] = end = start - s.first_step + pumping
            planned[s.delta[w, :, END]] = s.moments == end
            planned[s.pi[w, s.u > end]] = planned[s.gamma[w, s.u > end]] = 0
        return planned


def _keys_left_out(problem: Problem, formulation: str) -> Iterator[Fault]:
    text = f"the {formulation} formulation does not model this; remove it, or use pattern"
    for asset in problem.assets:
        for key in _ASSET_KEYS_LEFT_OUT:
            if getattr(asset, key):
                yield Fault(text, f"asset {asset.name!r}", key)
    if problem.closures:
        yield Fault(text, key="[[closure]]")
    if problem.passages:
        yield Fault(text, key="[[passage]]")
    if problem.min_on_time:
        yield Fault(text, key="min_on_time")
    # A lost_call_cost of 0 lets a call go for free, whereas a late_cost_per_call of 0 does nothing.
    for key, harmless in (("lost_call_cost", [None]), ("late_cost_per_call", [None, 0])):
        if getattr(problem, key) not in harmless:
            yield Fault(text, key=key)
        if priced := [w for w, c in enumerate(problem.calls) if getattr(c, key) not in harmless]:
            others = f" and {len(priced) - 1:,} more" if priced[1:] else ""
            yield Fault(text, problem.call_label(priced[0]) + others, key)


def _notes(s: Symbols) -> Iterator[str]:
    if s.repairs == PRINTED:
        if s.has_job.any():
            yield _INFEASIBLE
        yield _AS_PRINTED
    minutes, first_hour = s.step_hours * 60, s.first_step * s.step_hours
    yield (
        f"U = {s.u.size:,} steps of {minutes:g} minutes; step u runs from moment u − 1 to u, "
        f"and moment 0 is hour {first_hour:,.10g}."
    )
    if s.shortened:
        yield LEFT_OUT
