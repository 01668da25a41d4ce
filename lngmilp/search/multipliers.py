"""Lagrange multipliers π_kt ≥ 0 on the capacity rows: what a unit of asset k costs in step t.

The multiplier on the promise's cell is a price on each late call.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from lngmilp.model.arrays import Floats, Ints
from lngmilp.model.cells import PROMISE_CELL, asset_of, cell_loads
from lngmilp.model.columns import Columns
from lngmilp.model.options import Options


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

    @staticmethod
    def of_rows(columns: Columns, values: Floats) -> "Multipliers":
        """From a value for each row."""
        return Multipliers(columns.cell[values > 0], values[values > 0])

    @property
    def late_price(self) -> float:
        """The multiplier of the promise."""
        return float(self.values[self.cells == PROMISE_CELL].sum())

    def charges(self, options: Options, option: Ints, start: Ints) -> Floats:
        """Σ_t a_jt π_t: what these jobs pay for the units that they keep busy."""
        job, begin, end, busy = cell_loads(options, option, start)
        paid = np.append(0.0, np.cumsum(self.values))
        pieces = busy * (paid[self.cells.searchsorted(end)] - paid[self.cells.searchsorted(begin)])
        return np.bincount(job, pieces, len(option)).astype(float)

    def totals(self, assets: int) -> Floats:
        """Σ_t π_kt, for each asset."""
        return np.bincount(asset_of(self.cells), self.values, assets)[:assets].astype(float)

    def on_rows(self, columns: Columns) -> Floats:
        """Each value moved to its asset's last row at or before its cell, if there is one."""
        rows = columns.cell.searchsorted(self.cells, side="right") - 1
        kept = np.append(asset_of(columns.cell), -1)[rows] == asset_of(self.cells)
        return np.bincount(rows[kept], self.values[kept], len(columns.cell)).astype(float)
