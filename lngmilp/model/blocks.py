"""Bookkeeping for a sparse matrix: which numbers its rows and columns have, and what they mean.

An index map is an integer array shaped like the variable or constraint that it stands for:
`gamma[w, u, k]` is a column number. Putting terms into rows is then numpy broadcasting.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from lngmilp.errors import InputError
from lngmilp.model.options import Ints

MEMORY_BYTES = 2 * 2**30
# Peak memory of building a model and starting HiGHS on it, measured and rounded up.
_BYTES_PER_ENTRY, _BYTES_PER_ROW_OR_COLUMN = 250, 700


@dataclass(frozen=True, eq=False)
class Block:
    """A family of rows or of columns."""

    name: str
    index: Ints
    """The rows' or columns' numbers, shaped by their subscripts."""
    subscripts: Mapping[str, Ints]
    """For "call", "asset" and so on, the value at each place of `index`."""
    equation: int | None = None
    """The paper's number for it, if it has one."""

    @property
    def title(self) -> str:
        """The name, after the equation's number."""
        return f"({self.equation}) {self.name}" if self.equation else self.name


class Matrix:
    """Collects a model's numbers. Columns start as whole numbers from 0 up, at no cost."""

    def __init__(self) -> None:
        self.column_blocks: list[Block] = []
        self.row_blocks: list[Block] = []
        self.domains: list[Block] = []
        self.c, self.lower, self.upper = np.zeros(0), np.zeros(0), np.zeros(0)
        self.row_lower, self.row_upper = np.zeros(0), np.zeros(0)
        self.constant = 0.0
        self._entries = [(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))]

    def columns(self, name: str, **subscripts: ArrayLike) -> Ints:
        """Add a column for each combination of the subscripts, and return their index map."""
        self.column_blocks.append(block := _numbered(name, len(self.c), subscripts))
        self.c = np.append(self.c, np.zeros(block.index.size))
        self.lower = np.append(self.lower, np.zeros(block.index.size))
        self.upper = np.append(self.upper, np.full(block.index.size, np.inf))
        return block.index

    def domain(
        self, equation: int | None, name: str, columns: Ints, lower: ArrayLike, upper: ArrayLike
    ) -> None:
        """Bound some columns."""
        self.domains.append(Block(name, columns, {}, equation))
        self.lower[columns], self.upper[columns] = lower, upper

    def rows(
        self,
        equation: int | None,
        name: str,
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        **subscripts: ArrayLike,
    ) -> Ints:
        """Add empty rows `lower ≤ … ≤ upper`, and return their index map."""
        self.row_blocks.append(block := _numbered(name, len(self.row_lower), subscripts, equation))
        self.row_lower = np.append(self.row_lower, np.broadcast_to(lower, block.index.shape))
        self.row_upper = np.append(self.row_upper, np.broadcast_to(upper, block.index.shape))
        return block.index

    def put(self, rows: Ints, columns: Ints, coefficients: ArrayLike = 1) -> None:
        """Add `coefficient × column` to each row. A row that is repeated gets a sum."""
        rows, columns, values = np.broadcast_arrays(rows, columns, np.asarray(coefficients, float))
        kept = values != 0
        self._entries.append(
            (rows[kept].astype(np.int32), columns[kept].astype(np.int32), values[kept])
        )

    def assemble(self) -> "csr_array[np.float64, tuple[int, int]]":
        """The constraint matrix."""
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        return csr_array((values, (rows, columns)), shape=(len(self.row_lower), len(self.c)))


def _numbered(
    name: str, first: int, subscripts: Mapping[str, ArrayLike], equation: int | None = None
) -> Block:
    values = np.broadcast_arrays(*(np.asarray(v, np.int64) for v in subscripts.values()))
    index = first + np.arange(values[0].size).reshape(values[0].shape)
    return Block(name, index, dict(zip(subscripts, values, strict=True)), equation)


def bytes_needed(entries: float, rows_and_columns: float) -> float:
    """The memory for a model with so many non-zeros, rows and columns."""
    return _BYTES_PER_ENTRY * entries + _BYTES_PER_ROW_OR_COLUMN * rows_and_columns


def refuse_if_too_big(formulation: str, entries: float, rows_and_columns: float, fix: str) -> None:
    """Stop before a model is built, if it would not fit in memory."""
    if (needed := bytes_needed(entries, rows_and_columns)) > MEMORY_BYTES:
        raise InputError(
            f"the {formulation} model would have about {entries:,.0f} non-zeros and need "
            f"{needed / 2**30:,.1f} GiB of memory, over the limit of 2 GiB; {fix}"
        )
