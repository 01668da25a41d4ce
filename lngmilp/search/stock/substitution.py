"""Solves x = b + A x for a sparse, strictly lower triangular A, by forward substitution."""

import importlib
from collections.abc import Callable
from functools import cache
from typing import Literal

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular

from lngmilp.model.options import Floats, Ints

Form = Literal["csr", "csc"]


def substitute(form: Form, offsets: Ints, indices: Ints, entries: Floats, b: Floats) -> Floats:
    """A is given as scipy stores it, and may repeat an entry."""
    x, size = b.copy(), len(b)
    if product := _product_in_place(form):
        product(size, size, offsets, indices, entries, x, x)
        return x
    kind = sparse.csr_array if form == "csr" else sparse.csc_array
    matrix = sparse.eye_array(size) - kind((entries, indices, offsets), shape=(size, size))
    return np.asarray(spsolve_triangular(matrix.tocsr(), x))


@cache
def _product_in_place(form: Form) -> Callable[..., None] | None:
    """scipy's kernel for y += A x, which substitutes if y is x, five times as fast as its solver.

    The kernel is not public, so it is used only if it is there and solves a chain of three rightly.
    """
    offsets, indices = ([0, 0, 1, 2], [0, 1]) if form == "csr" else ([0, 1, 2, 2], [1, 2])
    x = np.array([1.0, 0.0, 0.0])
    try:
        product: Callable[..., None] = getattr(
            importlib.import_module("scipy.sparse._sparsetools"), f"{form}_matvec"
        )
        product(3, 3, np.array(offsets), np.array(indices), np.array([2.0, 3.0]), x, x)
    except (ImportError, AttributeError, TypeError, ValueError):
        return None
    return product if x.tolist() == [1, 2, 6] else None
