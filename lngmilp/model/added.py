"""Rows that a user adds to a model, checked before a solver sees them.

HiGHS drops a NaN without a word, so a mistake here would otherwise give a confident wrong answer.
"""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, issparse

from lngmilp.errors import Fault, InputError
from lngmilp.model.options import Floats

_LARGEST = 1e15
"""HiGHS refuses a model with a coefficient this large."""


def checked_name(name: object, taken: Collection[str]) -> str:
    """A name for the new rows that no other family has."""
    if not isinstance(name, str) or not name.strip():
        found = repr(name) if isinstance(name, str) else f"a {type(name).__name__}"
        raise InputError(Fault(f'got {found}; expected a name, such as "my rule"', key="name"))
    if name.strip() in taken:
        raise InputError(Fault(f"the model already has {name!r}; choose another", key="name"))
    return name.strip()


def checked_rows(name: str, given: Any, columns: int) -> "csr_array[np.float64, tuple[int, int]]":
    """A sparse or dense matrix, or one row as a vector, as a sparse matrix of our own."""

    def refusal(text: str) -> InputError:
        return InputError(Fault(text, f"rows {name!r}", "A"))

    try:
        numbers: Any = given if issparse(given) else np.asarray(given, float)
        rows: csr_array[np.float64, tuple[int, int]] = csr_array(
            numbers.reshape(1, -1) if numbers.ndim == 1 else numbers, dtype=float, copy=True
        )
    except (TypeError, ValueError):
        raise refusal(f"expected a matrix of numbers with {columns:,} columns") from None
    if rows.shape[1] != columns:
        raise refusal(f"got shape {numbers.shape}; expected the model's {columns:,} columns")
    rows.sum_duplicates()
    rows.eliminate_zeros()
    entries = rows.tocoo()
    if (unfit := np.flatnonzero(~(abs(entries.data) < _LARGEST))).size:
        row, column, value = (each[unfit[0]] for each in (entries.row, entries.col, entries.data))
        place = f"in row {row}, column {column}"
        raise refusal(f"got {_spelled(value)} {place}; expected a number between -1e15 and 1e15")
    return rows


def checked_limits(name: str, lower: ArrayLike, upper: ArrayLike, rows: int) -> list[Floats]:
    """A lower and an upper limit for each row."""
    where, limits = f"rows {name!r}", []
    for key, given, no_limit in (("lower", lower, -math.inf), ("upper", upper, math.inf)):
        try:
            limit = np.broadcast_to(np.asarray(given, float), rows)
        except (TypeError, ValueError):
            text = f"expected one number, or one for each row of A, which has shape ({rows:,}, …)"
            raise InputError(Fault(text, where, key)) from None
        if (unfit := np.flatnonzero(np.isnan(limit) | (limit == -no_limit))).size:
            found = (
                f"got {'None' if given is None else _spelled(limit[unfit[0]])} for row {unfit[0]}"
            )
            raise InputError(
                Fault(f"{found}; expected a number, or {no_limit} for none", where, key)
            )
        limits.append(limit)
    low, high = limits
    if (crossed := np.flatnonzero(low > high)).size:
        row = crossed[0]
        text = f"got {low[row]:g} for row {row}, above upper, {high[row]:g}; are the two swapped?"
        raise InputError(Fault(text, where, "lower"))
    return limits


def _spelled(number: float) -> str:
    return "NaN" if math.isnan(number) else f"{number:g}"
