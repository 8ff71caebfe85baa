"""Keeps the arrays for figures small, however long the recording."""

import numpy as np

from analysis.core.arrays import Floats, Ints
from analysis.metrics.windows import divide

HEAT_MAP_COLUMNS = 1200
HEAT_MAP_ROWS = 80


def average_blocks(values: Floats, most: int) -> Floats:
    """Means of equal blocks along the first axis. A block is NaN unless half of it has values."""
    starts = np.arange(0, len(values), max(1, -(-len(values) // most)))
    if len(starts) == len(values):
        return values.copy()
    count = np.add.reduceat(np.isfinite(values), starts, dtype=float)
    size = np.add.reduceat(np.ones(values.shape), starts)
    return divide(np.add.reduceat(np.nan_to_num(values), starts), np.where(2 * count >= size, count, 0))


def pick_evenly(count: int, most: int) -> Ints:
    """Every nth index, for at most `most` of them."""
    return np.arange(0, count, max(1, -(-count // most)))
