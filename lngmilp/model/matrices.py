"""A finished model: the arrays for `scipy.optimize.milp`, and the way back to names and plans."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from lngmilp.errors import InputError
from lngmilp.model import export
from lngmilp.model.blocks import Block, Matrix
from lngmilp.model.options import Floats, Ints, Mask
from lngmilp.model.timetable import Booking, BrokenPlanError, make_plan
from lngmilp.plan import Plan
from lngmilp.problem import Problem

_LABELS = {"step": "u={}", "moment": "u={}", "units": "units={}", "start": "start={}", "t": "t={}"}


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

    def __repr__(self) -> str:
        rows, columns = self.A.shape
        size = f"{rows:,} rows, {columns:,} columns, {self.A.nnz:,} non-zeros"
        return f"<{self.formulation} model: {size}>"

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
        # Where units are free the solver may buy any number, so the plan takes the fewest.
        sizes = zip(self.problem.assets, self.problem.unit_costs, self.columns["z"], strict=True)
        fleet = {asset.name: int(vector[z]) for asset, cost, z in sizes if cost}
        try:
            return make_plan(self.problem, self.bookings(vector), fleet=fleet)
        except BrokenPlanError as error:
            if not self.relaxation:
                raise
            raise InputError(
                "this model leaves out vessel stock, and no reloads were found that fit x's "
                "timetable; use lngmilp.solve, which plans them"
            ) from error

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
        return ("start", "end")[value] if kind == "edge" else _LABELS[kind].format(value)

    @cached_property
    def _call_labels(self) -> list[str]:
        ships = [self.problem.ship_name(w) for w in range(len(self.problem.calls))]
        if len(set(ships)) == len(ships):
            return ships
        return [f"{ship}#{number}" for number, ship in enumerate(ships, 1)]


def _outside(values: Floats, lower: Floats, upper: Floats) -> Mask:
    return (values < lower - 1e-5) | (values > upper + 1e-5)
