"""Breathing rate from the height of the QRS complexes, which swings as the chest moves."""

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.notes import Cause
from analysis.core.settings import Settings
from analysis.metrics.definitions import Family, Metric, Trait
from analysis.metrics.findings import Measured, withhold
from analysis.metrics.lomb import compute_lomb
from analysis.metrics.series import Series
from analysis.metrics.windows import Columns, Spans, divide, map_ranges

NEEDS_ECG = Cause("needs-ecg", "needs an ECG")
# From 4.5 to 60 breaths a minute.
_SLOWEST_HZ, _FASTEST_HZ, _STEP_HZ = 0.075, 1.0, 0.0025
_FEWEST_BEATS = 25
_CLIP_DEVIATIONS = 4.0
# The peak over the heights' variance. Random heights pass this in one to four windows of a hundred.
_LEAST_PEAK = 8.0


def measure_breathing(series: Series, spans: Spans, settings: Settings) -> Measured:
    """Breaths per minute: the highest Lomb peak of the heights, below half the heart rate."""
    if series.heights is None:
        return Measured(
            {"breathing_per_min": np.full(len(spans), np.nan)},
            [withhold(np.ones(len(spans), bool), NEEDS_ECG)],
        )
    time_s, height = (values[np.isfinite(series.heights[1])] for values in series.heights)
    names = ("breathing_per_min", "peak")
    values = map_ranges(_find_peak, names, spans.locate(time_s), time_s, height, least=_FEWEST_BEATS)
    unclear = values.pop("peak") < _LEAST_PEAK
    return Measured(
        values,
        [withhold(unclear, Cause("no-breathing", "no clear breathing rhythm in the heights of the beats"))],
    )


def _find_peak(time_s: Floats, height: Floats) -> Columns:
    swing = _clip_outliers(_remove_drift(time_s, _clip_outliers(height)))
    hz = np.arange(_SLOWEST_HZ, _FASTEST_HZ, _STEP_HZ)
    nyquist_hz = 0.5 / np.median(np.diff(time_s), axis=1, keepdims=True)
    power = compute_lomb(time_s, swing, hz[0], _STEP_HZ, len(hz)) * (hz < nyquist_hz)
    best = power.argmax(axis=1)
    # Heights that differ only by rounding have no peak, and one at the lower limit is only drift.
    variance = swing.var(axis=1) * (swing.std(axis=1) > 1e-6 * np.abs(height).mean(axis=1))
    peak = np.nan_to_num(divide(power.max(axis=1), variance)) * (best > 0)
    return {"breathing_per_min": 60 * hz[best], "peak": peak}


def _clip_outliers(values: Floats) -> Floats:
    middle = np.median(values, axis=1, keepdims=True)
    limit = _CLIP_DEVIATIONS * np.median(np.abs(values - middle), axis=1, keepdims=True)
    return np.clip(values - middle, -limit, limit)


def _remove_drift(time_s: Floats, values: Floats) -> Floats:
    """Less the best cubic through each row."""
    place = (time_s - time_s[:, :1]) / (time_s[:, -1:] - time_s[:, :1]) - 0.5
    basis, _ = np.linalg.qr(place[:, :, None] ** np.arange(4))
    return values - np.einsum("rnk,rk->rn", basis, np.einsum("rnk,rn->rk", basis, values))


# fmt: off
_METRICS = (
    Metric("breathing_per_min", "Breathing rate", "/min", 1,
           "Breaths per minute, estimated from the ECG. Outside 9 to 24, breathing leaves the usual HF "
           "band, and LF and HF mislead.",
           traits=Trait.RATE),
)
FAMILIES = (
    Family("breathing", "Breathing",
           "The breathing rate, from how the height of the beats varies in an ECG.", "hrvweb", _METRICS,
           measure_breathing,
           lambda *_: "Breathing rate was estimated from the height of the QRS complexes, in 60 s windows.",
           order=100, window_s=60, step_s=10, needs_ecg=True),
)
# fmt: on
