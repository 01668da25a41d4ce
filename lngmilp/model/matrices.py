"""A finished model: the arrays for `scipy.optimize.milp`, and the way back to names and plans."""

import copy
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, vstack

from lngmilp.errors import InputError, raise_any
from lngmilp.model import added, export
from lngmilp.model.blocks import Block, Matrix
from lngmilp.model.highs import Answer, solve_milp
from lngmilp.model.options import Floats, Ints, Mask
from lngmilp.model.timetable import Booking, BrokenPlanError, make_plan
from lngmilp.model.windows import LEFT_OUT
from lngmilp.plan import Plan
from lngmilp.problem import Problem
from lngmilp.support.fields import SOLVE_NUMBERS, out_of_range
from lngmilp.support.rounding import settled_bound
from lngmilp.support.waiting import within

_LABELS = {"step": "u={}", "moment": "u={}"} | {
    kind: f"{kind}={{}}" for kind in ("units", "start", "t", "away", "most_late")
}
_OVERSHOOT_SECONDS = 1.0
"""How long past its time limit HiGHS is waited for, since it may still bring a solution."""
_PRECISION = 1e-6
"""HiGHS stops within this amount of the optimum. A fleet is proven within this share of it."""
_LAST_BITS = 64
"""The rounding in HiGHS's objective, in units of its last bit: one or so for each large term.

The search's allowance, `ROUNDING`, would cost a cheap plan its proof beside ordinary owned units.
"""


class _BeyondRelaxation(InputError):
    """A solution of a relaxation breaks a rule that the relaxation leaves out."""


class Model(ABC):
    """Minimise `c @ x + constant`, with `row_lower ≤ A @ x ≤ row_upper` and `lower ≤ x ≤ upper`.

    Every column is a whole number. `columns` holds the index maps: `columns["z"][k]` is the
    column of asset k's fleet, owned units included.
    """

    def __init__(
        self,
        problem: Problem,
        formulation: str,
        matrix: Matrix,
        columns: Mapping[str, Ints],
        notes: Sequence[str] = (),
        *,
        relaxation: bool = False,
    ) -> None:
        self.problem, self.formulation = problem, formulation
        self.c: Floats = matrix.c
        self.constant = matrix.constant + 0.0
        """Takes off the fixed cost of the units that are owned."""
        self.A = matrix.assemble()
        self.row_lower: Floats = matrix.row_lower
        self.row_upper: Floats = matrix.row_upper
        self.lower: Floats = matrix.lower
        self.upper: Floats = matrix.upper
        self.integrality = np.ones(len(self.c), np.uint8)
        self.columns = dict(columns)
        self.column_blocks = tuple(b for b in matrix.column_blocks if b.index.size)
        self.row_blocks = tuple(b for b in matrix.row_blocks if b.index.size)
        self.domains = tuple(b for b in matrix.domains if b.index.size)
        """The families that are bounds on columns, not rows."""
        self.notes = tuple(notes)
        """What a reader of this model must know."""
        self.relaxation = relaxation
        """A rule is left out, so the optimum is only a lower bound."""
        self.job_ends: Ints = np.zeros(0, np.int64)
        """For each of the pattern model's `job` columns, the step at which it leaves the ship."""
        self.added: tuple[Block, ...] = ()
        """The families of rows that `with_rows` added. They are the last of `row_blocks`."""

    def __repr__(self) -> str:
        rows, columns = self.A.shape
        size = f"{rows:,} rows, {columns:,} columns, {self.A.nnz:,} non-zeros"
        return f"<{self.formulation} model: {size}>"

    def with_rows(
        self, name: str, A: Any, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf
    ) -> Self:
        """A copy of this model that also has the rows `lower ≤ A @ x ≤ upper`.

        `A` is a sparse or dense matrix with the model's columns. Each limit is a number, or one
        for each row. The copy's `solve` and exports have the rows; `lngmilp.solve` does not.
        """
        families = (*self.row_blocks, *self.domains, *self.added)
        name = added.checked_name(name, [block.name for block in families])
        rows = added.checked_rows(name, A, len(self.c))
        low, high = added.checked_limits(name, lower, upper, rows.shape[0])
        numbers = np.arange(rows.shape[0])
        block = Block(name, len(self.row_lower) + numbers, {"row": numbers})

        model = copy.copy(self)
        for key in ("c", "lower", "upper", "integrality"):
            setattr(model, key, getattr(self, key).copy())
        model.A = csr_array(vstack([self.A, rows], format="csr"))
        model.row_lower = np.append(self.row_lower, low)
        model.row_upper = np.append(self.row_upper, high)
        model.added = (*self.added, block)
        if numbers.size:
            model.row_blocks = (*self.row_blocks, block)
        return model

    def solve(self, *, time_limit: float = 60.0, gap: float = 1e-6) -> Plan:
        """Give exactly these matrices to `scipy.optimize.milp`, and return the plan of its `x`.

        No job is moved afterwards. The status and the bound speak of this model, added rows
        included. If the checker rejects `x`, as after an edit of the matrices, this raises.
        """
        raise_any(out_of_range({"time_limit": time_limit, "gap": gap}, SOLVE_NUMBERS))
        started = time.monotonic()

        def run() -> Answer:
            limits = (self.row_lower, self.row_upper), (self.lower, self.upper)
            # HiGHS measures its gap on a cost that includes the units already owned.
            its_gap = 0.0 if self.constant else float(gap) / 2
            seconds = float(time_limit)
            return solve_milp(
                self.c, self.A, *limits, self.integrality, seconds=seconds, gap=its_gap
            )

        try:
            answer = within(float(time_limit) + _OVERSHOOT_SECONDS, run)
        except TimeoutError:
            answer = Answer(None, -math.inf, finished=False)
        return replace(self._outcome(answer, float(gap)), seconds=time.monotonic() - started)

    def _outcome(self, answer: Answer, gap: float) -> Plan:
        # HiGHS's bound includes the price of the owned units, and is only as exact as that sum.
        bound = max(0.0, answer.bound + self.constant - _LAST_BITS * math.ulp(self.constant))
        caveats = (LEFT_OUT,) if self.added and LEFT_OUT in self.notes else ()
        if bound == math.inf:
            names = ", ".join(repr(block.name) for block in self.added)
            reason = f"No x keeps every row of the {self.formulation} model"
            reason += f", with {names} added." if names else "."
            return Plan(status="infeasible", reasons=(reason, *self.notes))
        if answer.x is None:
            return Plan(status="unknown", lower_bound=bound, reasons=caveats)
        try:
            plan = self.to_plan(answer.x)
        except _BeyondRelaxation as error:
            return Plan(status="unknown", lower_bound=bound, reasons=(str(error), *caveats))
        cost = plan.total_cost or 0.0
        try:
            bound = settled_bound(bound, cost)
        except AssertionError:
            raise ValueError(
                f"the model proves that no x costs under {bound:,.10g}, but the checker prices "
                f"its plan at {cost:,.10g}: the model's costs or rows do not match the rules"
            ) from None
        if math.isclose(bound, cost, rel_tol=1e-9, abs_tol=_PRECISION):
            bound = cost
        proven = bound >= cost * (1 - min(gap, _PRECISION))
        allowed = {asset.name: (asset.owned, asset.max_units) for asset in self.problem.assets}
        return replace(
            plan,
            status="optimal" if bound >= cost * (1 - gap) else "feasible",
            lower_bound=bound,
            fleet_proven=proven,
            fleet_range={name: (n, n) for name, n in plan.fleet.items()} if proven else allowed,
            reasons=caveats,
        )

    def row_name(self, row: int) -> str:
        """Such as `(18) all_units_pump[S1,u=3,truck]`."""
        return self._name(self.row_blocks, range(len(self.row_lower))[row])

    def column_name(self, column: int) -> str:
        """Such as `gamma[S1,u=3,truck]`."""
        return self._name(self.column_blocks, range(len(self.c))[column])

    def algebra(self, row: int) -> str:
        """A row written out, such as `x[S1,truck] − 4 y[S1,truck] ≤ 0`."""
        return export.row_algebra(self, range(len(self.row_lower))[row])

    def to_mps(self) -> str:
        """The text of an MPS file for another solver."""
        return export.mps_text(self)

    def to_lp(self) -> str:
        """The text of an LP file for another solver."""
        return export.lp_text(self)

    def unpack(self, x: ArrayLike | None) -> dict[str, Floats]:
        """A solution vector as arrays shaped like the index maps."""
        vector = self._vector(x)
        return {name: vector[index] for name, index in self.columns.items()}

    def violations(self, x: ArrayLike | None) -> list[str]:
        """The names of the rows, bounds and whole-number rules that a vector breaks."""
        vector = self._vector(x)
        rows = np.flatnonzero(_outside(np.asarray(self.A @ vector), self.row_lower, self.row_upper))
        broken = [self.row_name(row) for row in rows.tolist()]
        unfit = _outside(vector, self.lower, self.upper) | (abs(vector - vector.round()) > 1e-5)
        for block in (*self.domains, None):
            columns = np.flatnonzero(unfit) if block is None else block.index[unfit[block.index]]
            title = "whole_number" if block is None else block.title
            broken += (f"{title}: {self.column_name(column)}" for column in columns)
            unfit[columns] = False
        return broken

    def bookings(self, x: ArrayLike | None) -> list[Booking | None]:
        """For each call, the asset, units and start that a solution gives it."""
        booked: list[Booking | None] = [None] * len(self.problem.calls)
        for call, asset, units, start in self._jobs(self._vector(x).round().astype(np.int64)):
            booked[call] = Booking(int(asset), int(units), int(start))
        return booked

    def to_plan(self, x: ArrayLike | None) -> Plan:
        """The checked plan that a solution stands for. It claims no proof: that is the solver's."""
        vector = self._vector(x).round()
        if broken := self.violations(vector):
            raise InputError(
                f"x is no solution of this model: it breaks {broken[0]}"
                + (f" and {len(broken) - 1:,} more" if broken[1:] else "")
            )
        if self.added and (broken := self.violations(self._as_planned(vector))):
            raise InputError(
                f"x keeps {broken[0]} only by making a job last longer than its volume needs, "
                "which no plan does; state the rule on the job's start, or use pattern"
            )
        # The solver may buy any number of free units, so the plan takes the fewest, unless an
        # added row counts them.
        first_added = len(self.row_lower) - sum(block.index.size for block in self.added)
        counted = self.A.indices[self.A.indptr[first_added] :]
        sizes = zip(self.problem.assets, self.problem.unit_costs, self.columns["z"], strict=True)
        fleet = {asset.name: int(vector[z]) for asset, cost, z in sizes if cost or z in counted}
        try:
            plan = make_plan(self.problem, self.bookings(vector), fleet=fleet)
        except BrokenPlanError as error:
            if not self.relaxation:
                raise
            raise _BeyondRelaxation(
                "this model leaves out where vessels are and what they hold, and no reloads or "
                "passages were found that fit x's timetable; use lngmilp.solve, which plans them"
            ) from error
        return replace(plan, given_fleet={})

    def _as_planned(self, x: Floats) -> Floats:
        """The vector that says exactly what the plan of `x` does."""
        return x

    @abstractmethod
    def _jobs(self, x: Ints) -> Iterator[tuple[int, int, int, int]]:
        """(call, asset, units, start) for each job of a solution."""

    def _vector(self, x: ArrayLike | None) -> Floats:
        if x is None:
            raise InputError("x is None: the solver found no solution; see its status and message")
        vector = np.asarray(x, float)
        if vector.shape != self.c.shape or not np.isfinite(vector).all():
            raise InputError(f"x must be {len(self.c):,} finite numbers, one for each column")
        return vector

    def _name(self, blocks: Sequence[Block], number: int) -> str:
        block = next(b for b in reversed(blocks) if b.index.flat[0] <= number)
        place = number - block.index.item(0)
        labels = (
            self._label(kind, values.item(place)) for kind, values in block.subscripts.items()
        )
        return f"{block.title}[{','.join(labels)}]"

    def _label(self, kind: str, value: int) -> str:
        if kind == "call":
            return self._call_labels[value]
        if kind == "asset":
            return self.problem.assets[value].name
        return ("start", "end")[value] if kind == "edge" else _LABELS.get(kind, "{}").format(value)

    @cached_property
    def _call_labels(self) -> list[str]:
        ships = [self.problem.ship_name(w) for w in range(len(self.problem.calls))]
        if len(set(ships)) == len(ships):
            return ships
        return [f"{ship}#{number}" for number, ship in enumerate(ships, 1)]


def _outside(values: Floats, lower: Floats, upper: Floats) -> Mask:
    return (values < lower - 1e-5) | (values > upper + 1e-5)
