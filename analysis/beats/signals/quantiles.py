"""Running quantiles of a series."""

import numpy as np
from scipy import ndimage

from analysis.core.arrays import Floats, Ints


def roll_quantile(values: Floats, size: int, quantile: float = 0.5) -> Floats:
    """For each value, a quantile (0 to 1) of the `size` values centred on it.

    The quantile is the value of the nearest rank, never one in between. The series is mirrored at its ends.
    """
    half = size // 2
    padded = np.pad(values, half, mode="reflect")
    rank = round(quantile * (size - 1))
    return ndimage.rank_filter(padded, rank, size)[half:-half]


def running_quantile(places: Ints, values: Floats, at: Ints, count: int, percent: float = 50) -> Floats:
    """A running percentile (0 to 100) of values that lie at `places`, read at the other places `at`.

    `places` are sorted, one for each value. Each of `at` gets the percentile of the `count` values centred
    on the place nearest to it: the typical height of the beats around a candidate, for example. The series
    is mirrored at its ends.
    """
    half = count // 2
    padded = np.pad(values, half, mode="reflect")
    percentiles = ndimage.percentile_filter(padded, percent, count)[half:]
    midpoints = (places[1:] + places[:-1]) / 2
    return percentiles[np.searchsorted(midpoints, at)]
