"""Running quantiles of a series."""

import numpy as np
from scipy import ndimage

from analysis.core.arrays import Floats, Ints


def roll_quantile(values: Floats, size: int, quantile: float = 0.5) -> Floats:
    """A centred running quantile, with the series mirrored at its ends."""
    half = size // 2
    padded = np.pad(values, half, mode="reflect")
    return ndimage.rank_filter(padded, round(quantile * (size - 1)), size)[half:-half]


def running_quantile(places: Ints, values: Floats, at: Ints, count: int, percent: float = 50) -> Floats:
    """A percentile of the `count` values whose sorted places lie around each of `at`."""
    padded = np.pad(values, count // 2, mode="reflect")
    smooth = ndimage.percentile_filter(padded, percent, count)[count // 2 :]
    return smooth[np.searchsorted((places[1:] + places[:-1]) / 2, at)]
