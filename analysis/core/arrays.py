"""Short names for the array types."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Strings = NDArray[np.str_]


# As results store them: a missing number is None, never NaN.
Numbers = tuple[float | None, ...]


def to_number(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def to_numbers(values: Floats) -> Numbers:
    return tuple(map(to_number, values.tolist()))


def average(values: Floats) -> Floats:
    """The mean down the first axis of the values that there are, or NaN."""
    count = np.isfinite(values).sum(axis=0)
    return np.where(count > 0, np.nansum(values, axis=0) / np.maximum(count, 1), np.nan)


def average_bins(bins: Ints, values: Floats, n_bins: int) -> Floats:
    """The mean of the values that fall in each bin, or NaN. `bins` has each value's position."""
    present = np.isfinite(values)
    count = np.bincount(bins[present], minlength=n_bins)
    total = np.bincount(bins[present], values[present], n_bins)
    return np.where(count > 0, total / np.maximum(count, 1), np.nan)
