"""Smoothness priors detrending."""

import numpy as np
import scipy

from analysis.core.arrays import Floats
from analysis.metrics.resampling import Tachogram, list_sample_times, resample

# Lambda means a cut-off frequency only at a given rate, so this one holds whatever `resample_hz` is.
_RATE_HZ = 4.0


def find_smooth_trend(beats: Tachogram, interpolation: str, smoothing: float) -> tuple[Floats, Floats]:
    """Times, and the trend (I + lambda² D2'D2)^-1 x of the 4 Hz series less its mean, in ms."""
    time_s = list_sample_times(beats, _RATE_HZ)
    if len(time_s) < 3:
        return np.zeros(1), np.zeros(1)
    series = resample(beats, time_s, interpolation)
    # Each second difference adds to three neighbours on the diagonal, two beside it, and one beyond.
    # In Fortran's order, LAPACK needs no copy.
    bands = np.zeros((3, len(series)), order="F")
    for band, weights in enumerate(([1, 4, 1], [-2, -2], [1])):
        for offset, weight in enumerate(weights):
            bands[band, offset : offset + len(series) - 2] += weight * smoothing**2
    bands[0] += 1
    series -= series.mean()
    return time_s, scipy.linalg.solveh_banded(bands, series, overwrite_ab=True, overwrite_b=True, lower=True)
