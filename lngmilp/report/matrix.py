"""A model's blocks: their sizes, their rows as algebra, and a picture of the matrix."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import csr_array

from lngmilp.errors import Fault, InputError, suggest
from lngmilp.model.blocks import Block
from lngmilp.model.export import sum_algebra
from lngmilp.model.matrices import Model
from lngmilp.model.options import Ints, spread
from lngmilp.report import figures, palette, words
from lngmilp.report.text import wrap

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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
}
_GREEK = {"gamma": "γ", "tau": "τ", "delta": "Δ", "pi": "π"}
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


def summary(model: Model) -> str:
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
        + [f"{b[key]:,}" if key in b else "bounds" * (key == "rows") for key in _COUNTS]
        for b in size["row_blocks"] + size["bound_blocks"]
    ]
    parts = [
        wrap(headline),
        *map(wrap, model.notes),
        words.table([["Variable", "Meaning", "Columns", "Non-zeros"], *variables], "<<"),
        words.table([["", "Constraint", "Rows", "Columns", "Non-zeros"], *families], "><"),
    ]
    return "\n\n".join(parts)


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


def plot_matrix(model: Model, ax: "Axes") -> None:
    """The non-zeros, block by block. Small blocks are stretched so that each can be seen."""
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    down, row_edges = _pixels(model.row_blocks, len(model.row_lower), 900)
    across, column_edges = _pixels(model.column_blocks, len(model.c), 800)
    image = np.zeros((row_edges[-1] or 1, column_edges[-1]))
    for value, entries in ((1, model.A < 0), (2, model.A > 0)):
        pixels = (down @ entries @ across.T).tocoo()
        image[pixels.row, pixels.col] = value
    negative, positive = palette.LATE, palette.SERIES[1]
    ax.imshow(
        image,
        cmap=ListedColormap(["white", negative, positive]),
        vmin=0,
        vmax=2,
        aspect="auto",
        extent=(0, image.shape[1], image.shape[0], 0),
        interpolation="nearest",
    )
    ax.hlines(row_edges[1:-1], 0, image.shape[1], palette.RELOAD, linewidth=0.5)
    ax.vlines(column_edges[1:-1], 0, image.shape[0], palette.RELOAD, linewidth=0.5)
    ax.set_yticks(
        (row_edges[:-1] + row_edges[1:]) / 2,
        [f"{block.title} × {block.index.size:,}" for block in model.row_blocks],
    )
    ax.set_xticks(
        (column_edges[:-1] + column_edges[1:]) / 2,
        [f"{_GREEK.get(b.name, b.name)}\n× {b.index.size:,}" for b in model.column_blocks],
    )
    ax.xaxis.tick_top()
    ax.tick_params(length=0, labelsize=8, labelcolor=palette.INK)
    ax.spines[:].set_color(palette.STAY)
    ax.set_title(repr(model).strip("<>").capitalize(), fontsize=11, color=palette.INK)
    ax.legend(
        handles=[Patch(color=positive, label="positive"), Patch(color=negative, label="negative")],
        title="Non-zeros; small blocks are stretched",
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=2,
        frameon=False,
        fontsize=8,
        title_fontsize=8,
    )


def picture(model: Model, extension: str) -> bytes:
    """`plot_matrix` as the content of a .png, .svg or .pdf file."""
    figure = figures.new_figure(8.5, 4 + 0.17 * len(model.row_blocks))
    plot_matrix(model, figure.add_subplot())
    return figures.figure_bytes(figure, extension)


def _pixels(blocks: Sequence[Block], count: int, room: int) -> tuple[Any, Ints]:
    """Which rows (or columns) each pixel shows, as a matrix; and the pixels between blocks."""
    lengths = np.array([block.index.size for block in blocks], np.int64)
    shares = np.maximum(lengths**0.25, 0.4 * lengths.max(initial=0) ** 0.25)
    widths = np.ceil(room * shares / (shares.sum() or 1)).astype(np.int64)
    samples = np.maximum(lengths, widths)
    block, place = spread(samples)
    edges = np.append(0, np.cumsum(widths))
    pixel = edges[block] + place * widths[block] // samples[block]
    number = (np.cumsum(lengths) - lengths)[block] + place * lengths[block] // samples[block]
    return csr_array((np.ones(len(block), bool), (pixel, number)), shape=(edges[-1], count)), edges
