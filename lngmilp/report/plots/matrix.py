"""A picture of a model's matrix."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import csr_array

from lngmilp.model.blocks import Block
from lngmilp.model.matrices import Model
from lngmilp.model.options import Ints, spread
from lngmilp.report import palette
from lngmilp.report.plots.files import figure_bytes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GREEK = {"gamma": "γ", "tau": "τ", "delta": "Δ", "pi": "π"}


def picture(model: Model, extension: str) -> bytes:
    """The content of a .png, .svg or .pdf file."""
    return figure_bytes(partial(_draw, model), extension)


def _draw(model: Model, figure: "Figure") -> None:
    """The non-zeros, block by block. Small blocks are stretched so that each can be seen."""
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    figure.set_size_inches(8.5, 4 + 0.17 * len(model.row_blocks))
    ax = figure.add_subplot()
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
