"""Lagrange multipliers π_kt ≥ 0 on the capacity rows: what a unit of asset k costs in step t."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from lngmilp.model.options import Floats, Ints, Mask, Options
from lngmilp.search.columns import Columns
from lngmilp.search.schedule import asset_of, cell_loads


class Multipliers(NamedTuple):
    """Their values in some cells, which are sorted. They are 0 elsewhere."""

    cells: Ints
    values: Floats

    @staticmethod
    def sum(parts: Collection["Multipliers"] = (), weight: float = 1.0) -> "Multipliers":
        """The sum of several sets, times a weight."""
        cells = np.concatenate([np.zeros(0, dtype=np.int64), *(part.cells for part in parts)])
        values = np.concatenate([np.zeros(0), *(part.values for part in parts)])
        order = np.lexsort((values, cells))
        return Multipliers(cells[order], weight * values[order])

    def charges(self, options: Options, option: Ints, start: Ints) -> Floats:
        """Σ_t a_jt π_t: what these jobs pay for the units that they keep busy."""
        job, begin, end, busy = cell_loads(options, option, start)
        paid = np.append(0.0, np.cumsum(self.values))
        pieces = busy * (paid[self.cells.searchsorted(end)] - paid[self.cells.searchsorted(begin)])
        return np.bincount(job, pieces, len(option)).astype(float)

    def totals(self, assets: int) -> Floats:
        """Σ_t π_kt, for each asset."""
        return np.bincount(asset_of(self.cells), self.values, assets).astype(float)

    def on_rows(self, columns: Columns) -> Floats:
        """Each value moved to the last row at or before its cell."""
        rows = np.maximum(columns.cell.searchsorted(self.cells, side="right") - 1, 0)
        return np.bincount(rows, self.values, len(columns.cell))[: len(columns.cell)].astype(float)

    def without(self, assets: Mask) -> "Multipliers":
        """The same, with some assets free."""
        return Multipliers(self.cells, self.values * ~assets[asset_of(self.cells)])
