"""Running quantiles of a series."""

import numpy as np
from scipy import ndimage

from analysis.beats.signals.waves import Samples
from analysis.core.arrays import Floats, Ints
from analysis.core.compiled import compiled

_LARGEST = np.iinfo(np.int32).max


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


def roll_level(heights: Samples, size: int, percent: float) -> np.ndarray:
    """`ndimage.percentile_filter` for positive heights and an odd `size`, in under half the time."""
    if len(heights) < size or heights.dtype != np.float32:
        return ndimage.percentile_filter(heights, percent, size)
    padded = np.pad(heights, size // 2, mode="symmetric")
    # Read as integers, positive floats keep their order, and can be searched by vector instructions.
    integers = padded.view(np.int32)
    rank = int(size * percent / 100)
    return _follow_rank(integers, size, rank, np.sort(integers[:size])[rank]).view(np.float32)


@compiled()
def _follow_rank(values: np.ndarray, size: int, rank: int, level: np.int32) -> np.ndarray:
    """The value of this rank in each window, from the first's `level` on. It moves at most to a neighbour."""
    levels = np.empty(len(values) - size + 1, np.int32)
    for start in range(len(levels)):
        window = values[start : start + size]
        # It stays if the value that comes lies on the same side of it as the one that goes.
        if start and np.sign(window[-1] - level) != np.sign(values[start - 1] - level):
            n_below = n_above = np.int32(0)
            next_below, next_above = np.int32(0), np.int32(_LARGEST)
            for index in range(size):
                value = window[index]
                n_below = np.int32(n_below + (value < level))
                n_above = np.int32(n_above + (value > level))
                next_below = max(next_below, value if value < level else np.int32(0))
                next_above = min(next_above, value if value > level else np.int32(_LARGEST))
            if n_below > rank:
                level = next_below
            elif n_above >= size - rank:
                level = next_above
        levels[start] = level
    return levels
