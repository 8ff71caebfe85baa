"""Metrics of the histogram of intervals."""

import numpy as np

from analysis.core.arrays import Floats, Ints
from analysis.core.settings import Settings
from analysis.metrics.detrend import find_smooth_trend
from analysis.metrics.findings import NOISE_MS, Measured
from analysis.metrics.series import Series
from analysis.metrics.windows import Columns, Spans, divide, map_ranges

_BIN_MS = 1000 / 128
_STRESS_BIN_MS = 50.0
_STRESS_LAMBDA = 500.0
_FEWEST_BEATS = 10


def measure_geometric(series: Series, spans: Spans, settings: Settings) -> Measured:
    """The stress index has a detrending of its own, whatever the settings say, as in Kubios HRV 3."""
    ranges = series.locate_beats(spans)
    trend = np.interp(
        series.raw.time_s, *find_smooth_trend(series.raw, settings.interpolation, _STRESS_LAMBDA)
    )
    shape = map_ranges(
        _describe_histogram, ("tri_index", "tinn_ms"), ranges, series.beats.nn_ms, least=_FEWEST_BEATS
    )
    stress = map_ranges(
        _compute_stress_index, ["stress_index"], ranges, series.raw.nn_ms, trend, least=_FEWEST_BEATS
    )
    return Measured(shape | stress)


def _count_bins(nn_ms: Floats, bin_ms: float) -> Ints:
    """A histogram per row, whose bins start at the row's shortest interval."""
    bins = np.floor((nn_ms - nn_ms.min(axis=1, keepdims=True) + NOISE_MS) / bin_ms).astype(np.int64)
    n_rows, n_bins = len(bins), bins.max() + 1
    counts = np.bincount((bins + n_bins * np.arange(n_rows)[:, None]).ravel(), minlength=n_rows * n_bins)
    return counts.reshape(n_rows, n_bins)


def _describe_histogram(nn_ms: Floats) -> Columns:
    counts = _count_bins(nn_ms, _BIN_MS)
    mode = counts.argmax(axis=1)
    base = _fit_side(counts, mode) + _fit_side(counts[:, ::-1], counts.shape[1] - 1 - mode)
    return {"tri_index": nn_ms.shape[1] / counts.max(axis=1), "tinn_ms": base * _BIN_MS}


def _fit_side(counts: Ints, mode: Ints) -> Ints:
    """How many bins above the mode the best line from the peak reaches zero, by least squares."""
    n_bins = counts.shape[1]
    away = np.arange(2 * n_bins)
    side = np.take_along_axis(np.pad(counts, ((0, 0), (0, 2 * n_bins))), mode[:, None] + away, axis=1)
    peak, reach = side[:, :1], away + 1
    # The line is peak x (1 - away / reach). Its squared error, less the sum of squared counts:
    line_squares = peak**2 * (reach + 1) * (2 * reach + 1) / (6 * reach)
    overlap = peak * (np.cumsum(side, axis=1) - np.cumsum(side * away, axis=1) / reach)
    return np.round(line_squares - 2 * overlap, 6).argmin(axis=1) + 1


def _compute_stress_index(raw_ms: Floats, trend_ms: Floats) -> Columns:
    nn_ms = raw_ms - trend_ms + trend_ms.mean(axis=1, keepdims=True)
    mode_pct = 100 * _count_bins(nn_ms, _STRESS_BIN_MS).max(axis=1) / nn_ms.shape[1]
    spread = 2 * np.median(nn_ms, axis=1) / 1000 * np.ptp(nn_ms, axis=1) / 1000
    return {"stress_index": np.sqrt(divide(mode_pct, spread, NOISE_MS / 1000))}
