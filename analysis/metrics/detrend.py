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
    ones = np.full(len(series) - 2, smoothing**2)
    bands = np.zeros((3, len(series)))
    bands[0] = 1 + np.convolve(ones, [1, 4, 1])
    bands[1, :-1] = np.convolve(ones, [-2, -2])
    bands[2, :-2] = ones
    return time_s, scipy.linalg.solveh_banded(bands, series - series.mean(), lower=True)
