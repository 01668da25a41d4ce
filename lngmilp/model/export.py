"""Models as text: MPS and LP files for other solvers, and algebra for people.

In the files a name holds numbers only, such as `gamma_w1_u3_k2`, so that no user's text can break
them; comments say what the numbers stand for. Solvers disagree on the sign of a constant in the
objective, so it is the cost of a column fixed at 1.
"""

import json
import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from lngmilp.model.blocks import Block
from lngmilp.model.options import Floats, Ints
from lngmilp.problem import Problem

# Each subscript's letter, and 1 where names count from 1 what the arrays count from 0.
_SUBSCRIPTS = {
    "call": ("w", 1),
    "asset": ("k", 1),
    "edge": ("", 1),
    "step": ("u", 0),
    "moment": ("u", 0),
    "units": ("n", 0),
    "start": ("s", 0),
    "t": ("t", 0),
    "row": ("r", 0),
    "away": ("away", 0),
    "most_late": ("late", 0),
}
_SIGNS = {"<=": "≤", ">=": "≥", "=": "="}
_TERMS_PER_LINE = 3
"""Keeps the lines of an LP file under 255 characters, which some readers need."""


class Exportable(Protocol):
    """What is read here of a `Model`."""

    problem: Problem
    formulation: str
    notes: tuple[str, ...]
    c: Floats
    constant: float
    A: csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    row_blocks: tuple[Block, ...]
    added: tuple[Block, ...]
    column_blocks: tuple[Block, ...]

    def column_name(self, column: int) -> str: ...


def mps_text(model: Exportable) -> str:
    """The model in free MPS format."""
    rows, sides, by_row = _one_sided(model)
    columns = _names(model, model.column_blocks)
    kinds = {"<=": "L", ">=": "G", "=": "E"}
    matrix = by_row.tocsc()

    def parts() -> Iterator[str]:
        yield from (f"* {line}\n" for line in _comments(model))
        yield f"NAME lngmilp_{model.formulation}\nROWS\n N cost\n"
        yield from (f" {kinds[sense]} {row}\n" for row, (sense, _) in zip(rows, sides, strict=True))
        yield "COLUMNS\n MARKER 'MARKER' 'INTORG'\n"
        for name, cost, (a, b) in zip(columns, model.c, pairwise(matrix.indptr), strict=True):
            entries = zip(matrix.indices[a:b].tolist(), matrix.data[a:b].tolist(), strict=True)
            lines = "".join(f" {name} {rows[row]} {_exact(value)}\n" for row, value in entries)
            yield f" {name} cost {_exact(cost)}\n{lines}"
        yield " MARKER 'MARKER' 'INTEND'\n"
        if model.constant:
            yield f" constant cost {_exact(model.constant)}\n"
        yield "RHS\n"
        for row, (_, value) in zip(rows, sides, strict=True):
            if value:
                yield f" rhs {row} {_exact(value)}\n"
        # Every upper bound is written, as some readers take a bare integer column for a binary.
        yield "BOUNDS\n"
        for name, lower, upper in zip(columns, model.lower, model.upper, strict=True):
            yield (
                f" PL bound {name}\n"
                if upper == math.inf
                else f" UP bound {name} {_exact(upper)}\n"
            )
            if lower:
                yield f" LO bound {name} {_exact(lower)}\n"
        if model.constant:
            yield " FX bound constant 1\n"
        yield "ENDATA\n"

    return "".join(parts())


def lp_text(model: Exportable) -> str:
    """The model in CPLEX LP format."""
    rows, sides, matrix = _one_sided(model)
    columns = _names(model, model.column_blocks)

    def sum_of(indices: Ints, values: Floats) -> str:
        terms = [
            f" {'-' if value < 0 else '+'} {_exact(abs(value))} {columns[column]}"
            for column, value in zip(indices.tolist(), values.tolist(), strict=True)
        ] or [f" 0 {columns[0]}"]
        firsts = range(0, len(terms), _TERMS_PER_LINE)
        return "\n ".join("".join(terms[first : first + _TERMS_PER_LINE]) for first in firsts)

    def parts() -> Iterator[str]:
        yield from (f"\\ {line}\n" for line in _comments(model))
        # Columns that cost nothing are named too, so that a reader keeps the columns' order.
        yield f"Minimize\n cost:{sum_of(np.arange(len(columns)), model.c)}\n"
        if model.constant:
            yield f"  - {_exact(-model.constant)} constant\n"
        yield "Subject To\n"
        for row, (a, b) in enumerate(pairwise(matrix.indptr)):
            sense, value = sides[row]
            terms = sum_of(np.asarray(matrix.indices[a:b], np.int64), matrix.data[a:b])
            yield f" {rows[row]}:{terms} {sense} {_exact(value)}\n"
        yield "Bounds\n"
        for name, lower, upper in zip(columns, model.lower, model.upper, strict=True):
            most = "+inf" if upper == math.inf else _exact(upper)
            yield f" {_exact(lower)} <= {name} <= {most}\n"
        if model.constant:
            yield " constant = 1\n"
        yield "General\n"
        yield from (f" {name}\n" for name in columns)
        yield "End\n"

    return "".join(parts())


def row_algebra(model: Exportable, row: int) -> str:
    """A row as people write it: `x[S1,truck] − 4 y[S1,truck] ≤ 0`."""
    entries = slice(model.A.indptr[row], model.A.indptr[row + 1])
    lower, upper = model.row_lower[row], model.row_upper[row]
    terms = sum_algebra(model, model.A.indices[entries], model.A.data[entries])
    if -math.inf < lower < upper < math.inf:
        return f"{_short(lower)} ≤ {terms} ≤ {_short(upper)}"
    [(sense, value)] = _sides(lower, upper) or [("<=", upper)]
    return f"{terms} {_SIGNS[sense]} {_short(value)}"


def sum_algebra(model: Exportable, columns: Iterable[int], values: Iterable[float]) -> str:
    """A weighted sum of columns, with the positive terms first."""
    terms = "".join(
        f" {'−' if value < 0 else '+'} {'' if abs(value) == 1 else _short(abs(value)) + ' '}"
        + model.column_name(column)
        for column, value in sorted(zip(columns, values, strict=True), key=lambda term: term[1] < 0)
    )
    return terms.removeprefix(" +").lstrip() or "0"


def _one_sided(model: Exportable) -> tuple[list[str], list[tuple[str, float]], csr_array]:
    """The names, limits and matrix of the rows, with one row for each limit.

    Readers of LP files disagree on rows with two limits, or with none.
    """
    names, sides, chosen = [], [], []
    limits = map(_sides, model.row_lower.tolist(), model.row_upper.tolist())
    for row, (name, own) in enumerate(zip(_names(model, model.row_blocks), limits, strict=True)):
        names += [f"{name}_lower", f"{name}_upper"] if len(own) == 2 else [name for _ in own]
        sides += own
        chosen += [row for _ in own]
    return names, sides, model.A[np.array(chosen, np.int64)]


def _names(model: Exportable, blocks: Sequence[Block]) -> list[str]:
    names: list[str] = []
    for block in blocks:
        pattern = f"{block.name}_{block.equation}" if block.equation else block.name
        if block in model.added:
            pattern = f"added{model.added.index(block) + 1}"
        pattern += "".join(f"_{_SUBSCRIPTS[kind][0]}{{}}" for kind in block.subscripts)
        numbers = (v.ravel() + _SUBSCRIPTS[kind][1] for kind, v in block.subscripts.items())
        names += map(pattern.format, *(each.tolist() for each in numbers))
    return names


def _comments(model: Exportable) -> Iterator[str]:
    problem = model.problem
    yield f"lngmilp, {model.formulation} formulation. A step is {problem.step_minutes:g} minutes."
    yield "In names: w call, k asset, u or t step, n units, s start; _1 start and _2 end."
    for note in model.notes:
        spelled = note.translate(str.maketrans({"−": "-", "≤": "<=", "≥": ">="}))
        yield from textwrap.wrap(spelled, 96)
    for letter, names in (
        ("k", [asset.name for asset in problem.assets]),
        ("w", map(problem.ship_name, range(len(problem.calls)))),
        ("added", [block.name for block in model.added]),
    ):
        yield from (f"{letter}{n} is {json.dumps(name)[:200]}" for n, name in enumerate(names, 1))


def _sides(lower: float, upper: float) -> list[tuple[str, float]]:
    """The sense and value of each finite limit of a row."""
    if lower == upper:
        return [("=", lower)]
    return [side for side in ((">=", lower), ("<=", upper)) if math.isfinite(side[1])]


def _exact(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def _short(value: float) -> str:
    return f"{'−' if value < 0 else ''}{abs(value):.10g}"
