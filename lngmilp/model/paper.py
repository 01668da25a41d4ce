"""The paper's formulation, repaired or as printed. Its equations are in `equations.py`."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np

from lngmilp.errors import Fault, raise_any
from lngmilp.model.blocks import Matrix
from lngmilp.model.equations import FAMILIES
from lngmilp.model.matrices import Model
from lngmilp.model.options import Ints
from lngmilp.model.symbols import START, Repairs, Symbols
from lngmilp.model.windows import LEFT_OUT
from lngmilp.problem import Problem

REPAIRED = Repairs()
PRINTED = Repairs(**{repair.name: False for repair in fields(Repairs)})
_VARIABLES = ("y", "x", "z", "gamma", "tau", "delta", "pi")
_ASSET_KEYS_LEFT_OUT = ("setup_hours", "turnaround_hours", "tank_m3", "reload_hours", "reload_cost")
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
        self._first_step = symbols.first_step
        columns = {name: getattr(symbols, name) for name in _VARIABLES}
        super().__init__(problem, formulation, matrix, columns, list(_notes(symbols)))

    def _jobs(self, x: Ints) -> Iterator[tuple[int, int, int, int]]:
        # The rows allow a job to last longer than its volume needs. The plan does not prolong it.
        call, asset = np.nonzero(x[self.columns["y"]])
        units = x[self.columns["x"][call, asset]]
        start = self._first_step + x[self.columns["tau"][call, START]]
        return zip(call, asset, units, start, strict=True)


def _keys_left_out(problem: Problem, formulation: str) -> Iterator[Fault]:
    text = f"the {formulation} formulation does not model this; remove it, or use pattern"
    for asset in problem.assets:
        for key in _ASSET_KEYS_LEFT_OUT:
            if getattr(asset, key):
                yield Fault(text, f"asset {asset.name!r}", key)
    if problem.closures:
        yield Fault(text, key="[[closure]]")
    priced = [w for w, call in enumerate(problem.calls) if call.lost_call_cost is not None]
    if problem.lost_call_cost is not None:
        yield Fault(text, key="lost_call_cost")
    if priced:
        others = f" and {len(priced) - 1:,} more" if priced[1:] else ""
        yield Fault(text, problem.call_label(priced[0]) + others, "lost_call_cost")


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
