"""The Lomb-Scargle periodogram of uneven series."""

import numpy as np

from analysis.beats.gaps import LONGEST_INTERVAL_S
from analysis.core.arrays import Floats
from analysis.core.compiled import compiled
from analysis.metrics.spectra import Spectra, sum_bins
from analysis.metrics.windows import LONGEST_PART_S

# The edges of the bins fall on the default band edges.
_BIN_HZ = 0.0025


def compute_lomb(time_s: Floats, values: Floats, first_hz: float, step_hz: float, count: int) -> Floats:
    """The plain periodogram of each row, mean removed: N A² / 4 at a sinusoid's frequency."""
    centred = values - values.mean(axis=1, keepdims=True)
    phase = 2 * np.pi * (time_s - time_s[:, :1])
    return _fit_sinusoids(phase, centred, float(first_hz), float(step_hz), count)


def estimate_lomb(time_s: Floats, nn_ms: Floats) -> Spectra:
    """Densities of rows of beats, each cut off at half its heart rate.

    Above that, the periodogram only mirrors slower rhythms, which would then count twice. A row over an hour
    gives the mean of equal parts, since the cost grows with the square of the length.
    """
    rows = [_estimate_row(times, values) for times, values in zip(time_s, nn_ms, strict=True)]
    density = _stack_rows(rows)
    return sum_bins((np.arange(density.shape[1]) + 0.5) * _BIN_HZ, density, _BIN_HZ)


def _estimate_row(time_s: Floats, nn_ms: Floats) -> Floats:
    count = int(np.ceil((time_s[-1] - time_s[0]) / LONGEST_PART_S))
    cuts = np.searchsorted(time_s, np.linspace(time_s[0], time_s[-1], count + 1)[1:-1])
    parts = [part for part in np.split(np.arange(len(time_s)), cuts) if len(part) > 1]
    densities = [_estimate_part(time_s[part], nn_ms[part]) * len(part) / len(time_s) for part in parts]
    return _stack_rows(densities).sum(axis=0)


def _estimate_part(time_s: Floats, nn_ms: Floats) -> Floats:
    """Each bin is the mean of enough frequencies that no peak falls between them."""
    steps = np.diff(time_s)
    spacing_s = steps[steps <= max(steps.min(), LONGEST_INTERVAL_S)].mean()
    n_bins = max(1, round(0.5 / spacing_s / _BIN_HZ))
    per_bin = int(np.ceil(2 * (time_s[-1] - time_s[0]) * _BIN_HZ))
    step_hz = _BIN_HZ / per_bin
    power = compute_lomb(time_s[None], nn_ms[None], step_hz / 2, step_hz, n_bins * per_bin)
    return 2 * spacing_s * power.reshape(n_bins, per_bin).mean(axis=1)


def _stack_rows(rows: list[Floats]) -> Floats:
    stacked = np.zeros((len(rows), max(map(len, rows), default=1)))
    for target, row in zip(stacked, rows, strict=True):
        target[: len(row)] = row
    return stacked


@compiled(fastmath=True)
def _fit_sinusoids(phase: Floats, values: Floats, first_hz: float, step_hz: float, count: int) -> Floats:
    """Half the sum of squares that a sinusoid explains. Each frequency is one rotation on from the last."""
    n_rows, n = values.shape
    power = np.empty((n_rows, count))
    cos, sin, cos_step, sin_step = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    for row in range(n_rows):
        x = values[row]
        for i in range(n):
            cos[i], sin[i] = np.cos(phase[row, i] * first_hz), np.sin(phase[row, i] * first_hz)
            cos_step[i], sin_step[i] = np.cos(phase[row, i] * step_hz), np.sin(phase[row, i] * step_hz)
        for k in range(count):
            xc = xs = cc = cs = 0.0
            for i in range(n):
                c, s = cos[i], sin[i]
                xc, xs, cc, cs = xc + x[i] * c, xs + x[i] * s, cc + c * c, cs + c * s
                cos[i], sin[i] = c * cos_step[i] - s * sin_step[i], s * cos_step[i] + c * sin_step[i]
            ss = n - cc
            determinant = cc * ss - cs * cs
            if determinant > 1e-9 * n * n:
                power[row, k] = (ss * xc * xc - 2 * cs * xc * xs + cc * xs * xs) / (2 * determinant)
            else:
                # At half the rate of evenly spaced beats, sine and cosine are one and the same.
                power[row, k] = (xc * xc + xs * xs) / (2 * n)
    return power
