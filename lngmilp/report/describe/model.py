"""A model's blocks: their sizes, and their rows as algebra."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lngmilp.errors import Fault, InputError, suggest
from lngmilp.model.blocks import Block
from lngmilp.model.export import sum_algebra
from lngmilp.model.matrices import Model
from lngmilp.report import words
from lngmilp.report.document import Section, Table

_MEANINGS = {
    "y": "this asset serves the call",
    "x": "units that serve the call",
    "z": "the fleet, owned units included",
    "gamma": "units pumping to the ship in a step",
    "tau": "the job's start and end",
    "delta": "the job starts, or ends, at this moment",
    "pi": "the job is under way in this step",
    "job": "this asset, units and start serve the call",
    "lost": "the ship bunkers elsewhere",
    "works_on": "the asset works while so many are docked",
}
_COUNTS = ("rows", "columns", "non_zeros")
_OBJECTIVE = ("1", "total_cost")


def sizes(model: Model) -> dict[str, Any]:
    """The rows, columns and non-zeros of the model and of each block, as JSON-ready data."""
    in_column = np.bincount(model.A.indices, minlength=len(model.c))

    def row_block(block: Block) -> dict[str, Any]:
        begin, end = model.A.indptr[[block.index.item(0), block.index.item(-1) + 1]]
        return {
            "equation": block.equation,
            "name": block.name,
            "rows": block.index.size,
            "columns": int(np.count_nonzero(np.bincount(model.A.indices[begin:end]))),
            "non_zeros": int(end - begin),
        }

    return {
        "formulation": model.formulation,
        "rows": len(model.row_lower),
        "columns": len(model.c),
        "non_zeros": int(model.A.nnz),
        "constant": model.constant,
        "relaxation": model.relaxation,
        "notes": list(model.notes),
        "column_blocks": [
            {"name": b.name, "columns": b.index.size, "non_zeros": int(in_column[b.index].sum())}
            for b in model.column_blocks
        ],
        "row_blocks": [row_block(block) for block in model.row_blocks],
        "bound_blocks": [
            {"equation": b.equation, "name": b.name, "columns": b.index.size} for b in model.domains
        ],
    }


def summary(model: Model) -> list[Section]:
    """The sizes as tables."""
    size = sizes(model)
    totals = [words.count(size[f"{noun}s"], noun) for noun in ("row", "column", "non_zero")]
    headline = (
        f"The {model.formulation} model of {words.count(len(model.problem.calls), 'call')} has "
        f"{words.listing(totals).replace('_', '-')}."
    )
    variables = [
        [b["name"], _MEANINGS[b["name"]], f"{b['columns']:,}", f"{b['non_zeros']:,}"]
        for b in size["column_blocks"]
    ]
    families = [
        [f"({b['equation']})" if b["equation"] else "", b["name"]]
        + [f"{b[key]:,}" if key in b else "bounds" if key == "rows" else "" for key in _COUNTS]
        for b in size["row_blocks"] + size["bound_blocks"]
    ]
    tables = [
        Table(["Variable", "Meaning", "Columns", "Non-zeros"], variables, left=(0, 1)),
        Table(["", "Constraint", "Rows", "Columns", "Non-zeros"], families, left=(1,)),
    ]
    return [*(Section("", [text]) for text in (headline, *model.notes)), Section("", tables)]


def algebra(model: Model, family: str) -> Iterator[str]:
    """A line for each row or bound of a family, given by its name or its equation's number."""
    family = family.strip("() ")
    if family in _OBJECTIVE:
        columns = np.flatnonzero(model.c)
        total = sum_algebra(model, columns.tolist(), model.c[columns])
        owned = f" − {-model.constant:.10g}" if model.constant else ""
        yield f"{'' if model.formulation == 'pattern' else '(1) '}total_cost: min {total}{owned}"
        return
    blocks = (*model.row_blocks, *model.domains)
    if not (chosen := [b for b in blocks if family in (b.name, str(b.equation or b.name))]):
        raise InputError(Fault(f"got {family!r}; {_advice(model, family)}", key="--rows"))
    for block in chosen:
        for number in block.index.ravel().tolist():
            if block in model.row_blocks:
                yield f"{model.row_name(number)}: {model.algebra(number)}"
            else:
                upper = f" ≤ {model.upper[number]:.10g}" if model.upper[number] < np.inf else ""
                name = model.column_name(number)
                yield f"{block.title}: {model.lower[number]:.10g} ≤ {name}{upper}, whole"


def _advice(model: Model, family: str) -> str:
    blocks = (*model.row_blocks, *model.domains)
    names = ["total_cost", *(block.name for block in blocks)]
    if not family.isdecimal():
        return suggest(family, names)
    if model.formulation == "pattern":
        return f"only --formulation paper has numbers; here, {suggest(family, names)}"
    numbers = sorted({1, *(block.equation for block in blocks if block.equation)})
    return "for these calls and assets the equations are " + ", ".join(map(str, numbers))
