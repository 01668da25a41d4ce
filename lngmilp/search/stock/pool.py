"""The trucks and stations of a label: where a job fits among the busy units, step by step."""

import numpy as np

from lngmilp.model.arrays import Ints, Mask
from lngmilp.search.fleets import Fleet
from lngmilp.search.instance import Instance
from lngmilp.search.stock.labels import Labels, Loads, later

_PLENTY = 2**30
"""The room of a station with unlimited berths."""


class Pool:
    """The loads of some options, on the assets whose units are limited and need no names."""

    def __init__(self, instance: Instance, pooled: Mask, fleet: Fleet) -> None:
        self._instance, self._fleet, options = instance, fleet, instance.options
        can_run_out = np.isfinite(instance.capacity(fleet)) | (instance.most_away > 0)
        limited = pooled & can_run_out[options.asset]
        self.assets = np.unique(options.asset[limited])
        self._has_docks = bool(instance.most_away[self.assets].any())
        self._room = instance.capacity(fleet)[self.assets].clip(max=_PLENTY).astype(np.int32)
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

    def room(self, asset: Ints, steps: Ints) -> Ints:
        """How many units of these assets may be busy in these steps."""
        instance, (asset, steps) = self._instance, np.broadcast_arrays(asset, steps)
        working = np.array(self._fleet)[asset]
        for docked in np.flatnonzero(instance.most_away):
            working[asset == docked] -= instance.options.docks[docked].away(steps[asset == docked])
        room = working.clip(0) * instance.berths[asset].clip(max=_PLENTY)
        return np.asarray(room, dtype=np.int64)

    def delays(self, labels: Labels, rows: Ints, option: Ints, start: Ints) -> Ints:
        """0 where a job fits a label's load from this start; else the least that it must wait."""
        delays, own = np.zeros(len(rows), dtype=np.int64), np.flatnonzero(self._row[option])
        if span := self.longest if self._has_docks else min(labels.load.shape[2], self.longest):
            rows, option, start = rows[own], option[own], start[own]
            row, place = self._row[option], self._place[option]
            busy = later(labels.load, rows, start - labels.now[rows], span)
            room: Loads | Ints = self._room[place, None]
            if self._has_docks:
                room = self.room(self.assets[place, None], start[:, None] + np.arange(span))
            clash = busy[np.arange(len(own)), place] + self._usage[row, :span] > room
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
