"""Transforms of a whole long series, in little memory.

An FFT whose length has a large prime factor takes 20 times the memory of its series, and SciPy keeps half of
that for the next of that length. These give the same values but for rounding, from FFTs of handy lengths.
"""

import numpy as np
import scipy

from analysis.core.arrays import Floats

# A day and a half at 4 Hz. Up to here the plain FFT is small enough.
LONG_SAMPLES = 2**19
_BLOCK_SAMPLES = 3 * 2**16


def transform_hilbert(series: Floats) -> Floats:
    """The imaginary part of `scipy.signal.hilbert`, as a circular convolution taken block by block."""
    n = len(series)
    transform = np.zeros(n)
    kernel = _make_hilbert_kernel(n)
    for start in range(0, n, _BLOCK_SAMPLES):
        spectrum = scipy.fft.rfft(series[start : start + _BLOCK_SAMPLES], 2 * _BLOCK_SAMPLES)
        for first in range(0, n, _BLOCK_SAMPLES):
            lags = first - start + np.arange(-_BLOCK_SAMPLES, _BLOCK_SAMPLES)
            response = scipy.fft.irfft(spectrum * scipy.fft.rfft(kernel.take(lags, mode="wrap")))
            # The first half has wrapped around.
            transform[first : first + _BLOCK_SAMPLES] += response[_BLOCK_SAMPLES:][: n - first]
    return transform


def transform_lowest(series: Floats, count: int) -> np.ndarray:
    """The first `count` bins of the discrete Fourier transform, as the sum of each block's share."""
    n = len(series)
    zoom = scipy.signal.ZoomFFT(_BLOCK_SAMPLES, [0, count / n], count, fs=1)
    bins = np.zeros(count, complex)
    for start in range(0, n, _BLOCK_SAMPLES):
        block = series[start : start + _BLOCK_SAMPLES]
        delay = np.exp(-2j * np.pi * (np.arange(count) * start % n) / n)
        bins += delay * zoom(np.pad(block, (0, _BLOCK_SAMPLES - len(block))))
    return bins


def _make_hilbert_kernel(n: int) -> Floats:
    """The response to an impulse at the first of `n` samples. Its second half mirrors the first."""
    lags = np.arange(1, (n + 1) // 2)
    angle = np.pi * lags / n
    if n % 2:
        half = np.where(lags % 2, 1 / np.tan(angle / 2), -np.tan(angle / 2)) / n
    else:
        half = np.where(lags % 2, 2 / np.tan(angle), 0) / n
    kernel = np.zeros(n)
    kernel[lags] = half
    kernel[n - lags] = -half
    return kernel
