"""Names for kinds of array, and two helpers that every part of the model uses."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

NOISE = 1e-9
"""The share of a step by which a time may pass a whole step and still not be rounded up."""


def steps(hours: ArrayLike, step_hours: float) -> Ints:
    """Hours rounded up to whole steps, forgiving float noise."""
    return np.asarray(np.ceil(np.asarray(hours) / step_hours - NOISE), dtype=np.int64)


def spread(counts: Ints) -> tuple[Ints, Ints]:
    """For counts (2, 3): whose item it is, (0, 0, 1, 1, 1), and its place, (0, 1, 0, 1, 2)."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
