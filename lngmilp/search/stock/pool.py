"""The trucks and stations of a label: where a job fits among the busy units, step by step."""

import numpy as np

from lngmilp.model.options import Floats, Ints, Mask, Options
from lngmilp.search.stock.labels import Loads, later


class Pool:
    """The loads of some options, on the assets whose units are limited and need no names."""

    def __init__(self, options: Options, limited: Mask, capacity: Floats) -> None:
        self.assets = np.unique(options.asset[limited])
        self._room = capacity[self.assets].astype(np.int32)
        shapes = [options.shapes[option] for option in np.flatnonzero(limited)]
        rows = {shape: row for row, shape in enumerate(dict.fromkeys(shapes), 1)}
        # Row 0, which loads nothing, is for all other options and for NO_JOB.
        self._row = np.zeros(len(limited) + 1, dtype=np.int64)
        self._row[:-1][limited] = [rows[shape] for shape in shapes]
        self._place = self.assets.searchsorted(options.asset)
        self._lengths = np.array([0, *(shape[-1][1] for shape in rows)])
        self.longest = int(self._lengths.max())
        self._usage, self._leap = np.zeros((2, len(rows) + 1, self.longest), dtype=np.int32)
        for shape, row in rows.items():
            for begin, end, busy in shape:
                # A step that does not fit must give way to an earlier one with fewer busy units.
                since = max([e for _, e, fewer in shape if e <= begin and fewer < busy], default=0)
                self._usage[row, begin:end] = busy
                self._leap[row, begin:end] = np.arange(begin, end) - since + 1
        rises = np.diff(self._usage, axis=1, prepend=0) > 0
        self.last_rise = (rises * np.arange(self.longest)).max(axis=1, initial=0)[self._row]
        """By option, the last step from its start at which its load rises."""

    def delays(self, load: Loads, rows: Ints, option: Ints, after: Ints) -> Ints:
        """0 where a job fits `after` some steps of a label's load; else the least it must wait."""
        delays, own = np.zeros(len(rows), dtype=np.int64), np.flatnonzero(self._row[option])
        if span := min(load.shape[2], self.longest):
            row, place = self._row[option[own]], self._place[option[own]]
            busy = later(load, rows[own], after[own], span)[np.arange(len(own)), place]
            clash = busy + self._usage[row, :span] > self._room[place, None]
            delays[own] = (clash * self._leap[row, :span]).max(axis=1)
        return delays

    def with_jobs(self, load: Loads, option: Ints, start: Ints, after: Ints) -> Loads:
        """Each load with a job that starts so many steps into it, from `after` that start on."""
        if not len(self.assets):
            return load
        row, everyone = self._row[option], np.arange(len(option))
        span, own = max(load.shape[2], self._lengths[row].max(initial=0)), np.flatnonzero(row)
        load = later(load, everyone, start, span)
        load[own, self._place[option[own]]] += self._usage[row[own], :span]
        return later(load, everyone, after, span)
