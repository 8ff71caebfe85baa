"""Sums within many overlapping ranges of a series. Each depends on its own range alone, to the last bit."""

import numpy as np
from numpy.typing import NDArray

from analysis.core.arrays import Floats, Ints
from analysis.core.compiled import compiled
from analysis.metrics.windows import Ranges

_FEWEST_VALUES = 3


def reduce_ranges(
    operation: np.ufunc, values: NDArray, ranges: Ranges, least: int = _FEWEST_VALUES
) -> Floats:
    """`np.add`, `np.maximum` or the like over each range. NaN for one with fewer than `least` values."""
    first, stop = ranges
    # `reduceat` runs from each edge to the next, so every second result is a range's. An edge needs a value.
    edges = np.minimum(np.column_stack(ranges).ravel(), len(values))
    reduced = operation.reduceat(np.append(values, np.nan), edges)[::2]
    return np.where(stop - first >= least, reduced, np.nan)


def sum_products(x: Floats, y: Floats, ranges: Ranges) -> Floats:
    """For each range, the sum of (x - its mean) (y - its mean). NaN for under three values."""
    first, stop = ranges
    return np.where(stop - first >= _FEWEST_VALUES, _sum_products(x, y, first, stop), np.nan)


@compiled(fastmath=True)
def _sum_products(x: Floats, y: Floats, first: Ints, stop: Ints) -> Floats:
    sums = np.zeros(len(first))
    for row in range(len(first)):
        own_x = x[first[row] : stop[row]]
        own_y = y[first[row] : stop[row]]
        mean_x = mean_y = total = 0.0
        for at in range(len(own_x)):
            mean_x += own_x[at]
            mean_y += own_y[at]
        mean_x /= max(len(own_x), 1)
        mean_y /= max(len(own_x), 1)
        for at in range(len(own_x)):
            total += (own_x[at] - mean_x) * (own_y[at] - mean_y)
        sums[row] = total
    return sums
