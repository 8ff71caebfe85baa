"""Fourier spectra of rows of an even series. A sinusoid of amplitude A has the power A² / 2."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from analysis.core.arrays import Bools, Floats, Ints
from analysis.metrics.long_transforms import transform_lowest

# Kubios pads its pieces with zeros to this many points per Hz.
_WELCH_POINTS_PER_HZ = 300


@dataclass(frozen=True)
class Spectra:
    """One-sided spectra, a row per window."""

    # In ms², between two frequencies.
    power: Callable[[float, float], Floats]
    # Frequencies, and the densities at them in ms²/Hz.
    draw: Callable[[], tuple[Floats, Floats]]


def select_band(hz: Floats, low: float, high: float) -> Bools:
    """A band includes its lower edge only, and a frequency on an edge must not fall by rounding."""
    return (hz >= low - 1e-9) & (hz < high - 1e-9)


def sum_bins(hz: Floats, density: Floats, step_hz: float) -> Spectra:
    """Spectra whose band power is the sum of the bins in the band; NaN if it has none."""

    def power(low: float, high: float) -> Floats:
        bins = np.flatnonzero(select_band(hz, low, high))
        if not len(bins):
            return np.full(len(density), np.nan)
        return density[:, bins[0] : bins[-1] + 1].sum(axis=1) * step_hz

    return Spectra(power, lambda: (hz, density))


def estimate_periodogram(windows: Floats, rate_hz: float, piece_s: float = np.inf) -> Spectra:
    """Mean removed, under a periodic Hamming window, which hardly counts the ends of a long row.

    So a row longer than `piece_s` gives the mean of pieces that overlap by half, or by as much more as makes
    them reach its end.
    """
    n = windows.shape[1]
    size = round(min(piece_s * rate_hz, n))
    centred = windows - windows.mean(axis=1, keepdims=True)
    if size == n:
        density = _transform(centred, 0.54, size, rate_hz)
    else:
        starts = np.linspace(0, n - size, int(np.ceil(2 * (n - size) / size)) + 1).round().astype(int)
        pieces = sliding_window_view(centred, size, axis=1)[:, starts]
        density = _transform(pieces, 0.54, size, rate_hz).mean(axis=1)
    return sum_bins(np.fft.rfftfreq(size, 1 / rate_hz).astype(float), density, rate_hz / size)


def measure_slow_power(series: Floats, rate_hz: float, high_hz: float) -> float:
    """The power under `high_hz` by `estimate_periodogram`, for a series too long for its memory.

    `high_hz` lies well under half the rate.
    """
    n = len(series)
    hz = np.arange(int(high_hz * n / rate_hz) + 2) * rate_hz / n
    taper = scipy.signal.get_window("hamming", n)
    bins = transform_lowest((series - series.mean()) * taper, len(hz))
    power = np.abs(bins) ** 2 / (n * np.sum(taper**2))
    power[1:] *= 2
    return float(power[select_band(hz, 0, high_hz)].sum())


def estimate_welch(windows: Floats, rate_hz: float, piece_s: float) -> Spectra:
    """Hann pieces that overlap by half, integrated by trapezoids to the band edges.

    The mean is removed once for the whole row, so that VLF keeps what is slower than one piece.
    """
    size = min(round(piece_s * rate_hz), windows.shape[1])
    n_fft = max(size, round(_WELCH_POINTS_PER_HZ * rate_hz))
    centred = windows - windows.mean(axis=1, keepdims=True)
    pieces = sliding_window_view(centred, size, axis=1)[:, :: size - size // 2]
    hz = np.fft.rfftfreq(n_fft, 1 / rate_hz).astype(float)
    density = _transform(pieces, 0.5, n_fft, rate_hz).mean(axis=1)

    def interpolate(at_hz: float) -> Floats:
        left = min(int(at_hz / hz[1]), len(hz) - 2)
        return density[:, left] + (density[:, left + 1] - density[:, left]) * (at_hz / hz[1] - left)

    def power(low: float, high: float) -> Floats:
        high = min(high, hz[-1])
        inside = (hz > low) & (hz < high)
        heights = np.column_stack((interpolate(low), density[:, inside], interpolate(high)))
        return np.asarray(np.trapezoid(heights, np.r_[low, hz[inside], high]))

    return Spectra(power, lambda: (hz, density))


def measure_welch_leftover(n_samples: Ints, rate_hz: float, piece_s: float) -> Floats:
    """The share of each row that lies after its last whole piece."""
    size = round(piece_s * rate_hz)
    return np.maximum(n_samples - size, 0) % (size - size // 2) / np.maximum(n_samples, 1)


def _transform(pieces: Floats, pedestal: float, n_fft: int, rate_hz: float) -> Floats:
    size = pieces.shape[-1]
    taper = pedestal - (1 - pedestal) * np.cos(2 * np.pi * np.arange(size) / size)
    transform = np.fft.rfft(pieces * taper, n_fft)
    # All frequencies but zero and the highest stand for their negative too.
    scale = np.full(transform.shape[-1], 1 / (rate_hz * np.sum(taper**2)))
    scale[1 : (n_fft + 1) // 2] *= 2
    density = np.square(transform.real)
    density += np.square(transform.imag)
    density *= scale
    return density
