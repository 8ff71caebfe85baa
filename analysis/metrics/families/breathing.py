"""Breathing, from a sensor's breaths or else from the QRS heights, which swing as the chest moves."""

from collections.abc import Collection
from functools import partial

import numpy as np

from analysis.beats.model import Breaths
from analysis.core.arrays import Floats
from analysis.core.notes import Cause
from analysis.core.references import Work
from analysis.core.settings import Settings
from analysis.metrics.definitions import Family, Metric, Trait
from analysis.metrics.families.spectral import estimate_spectra, select_input
from analysis.metrics.findings import Measured, withhold
from analysis.metrics.lomb import compute_lomb
from analysis.metrics.series import Series
from analysis.metrics.windows import Columns, Spans, divide, map_ranges, sum_ranges

NEEDS_ECG = Cause("needs-ecg", "needs an ECG or a breathing channel")
# From 4.5 to 60 breaths a minute, or to a little beyond an HF band that reaches further.
_SLOWEST_HZ, _FASTEST_HZ, _STEP_HZ = 0.075, 1.0, 0.0025
_BEYOND_HF = 1.2
_FEWEST_BEATS = 25
_CLIP_DEVIATIONS = 4.0
# The peak over the heights' variance. Random heights pass this in one to four windows of a hundred.
_LEAST_PEAK = 8.0
_NO_BREATHS = Cause("no-breaths", "the breathing channel shows no clear breaths")
_TOO_FAST = Cause("breathing-too-fast", "breathing is faster than half the heart rate")
_NEARLY_TOO_FAST = Cause("breathing-near-nyquist", "breathing is too near half the heart rate")
_LEAST_KNOWN = 0.6
# The heart follows a breath with some delay.
_LAG_S = 0.75
_REACH_HZ = 0.05


def measure_breathing(series: Series, spans: Spans, settings: Settings) -> Measured:
    """Without breaths, the rate is the highest Lomb peak of the heights, below half the heart rate."""
    if series.breaths is not None:
        return _measure_by_breaths(series, series.breaths, spans, settings)
    if series.heights is None:
        return Measured(
            {"breathing_per_min": np.full(len(spans), np.nan)},
            [withhold(np.ones(len(spans), bool), NEEDS_ECG)],
        )
    time_s, height = (values[np.isfinite(series.heights[1])] for values in series.heights)
    names = ("breathing_per_min", "peak")
    find_peak = partial(_find_peak, fastest_hz=max(_FASTEST_HZ, _BEYOND_HF * settings.hf_high_hz))
    values = map_ranges(find_peak, names, spans.locate(time_s), time_s, height, least=_FEWEST_BEATS)
    unclear = values.pop("peak") < _LEAST_PEAK
    return Measured(
        values,
        [withhold(unclear, Cause("no-breathing", "no clear breathing rhythm in the heights of the beats"))],
    )


def _measure_by_breaths(series: Series, breaths: Breaths, spans: Spans, settings: Settings) -> Measured:
    if not len(breaths.time_s):
        nothing = {metric.name: np.full(len(spans), np.nan) for metric in _METRICS}
        return Measured(nothing, [withhold(np.ones(len(spans), bool), _NO_BREATHS)])
    # A cycle runs from one end of inspiration to the next, and counts for the share of it that is in a span.
    is_cycle = np.isfinite(breaths.end_s[:-1])
    count, known_s = (
        np.interp(spans.end_s, breaths.time_s, total) - np.interp(spans.start_s, breaths.time_s, total)
        for total in (np.cumsum(np.r_[0, is_cycle]), np.cumsum(np.r_[0, np.diff(breaths.time_s) * is_cycle]))
    )
    hz, unclear = divide(count, known_s), known_s < _LEAST_KNOWN * spans.length_s
    swings, own = _measure_swings(series, breaths), spans.locate(breaths.time_s)
    values = {
        "breathing_per_min": 60 * hz,
        "rsa_ms": divide(sum_ranges(np.nan_to_num(swings), own), sum_ranges(np.isfinite(swings), own)),
        "hf_at_breathing_ms2": _measure_power_near(hz, series, spans, settings),
    }
    sizes = "rsa_ms", "hf_at_breathing_ms2"
    findings = [
        withhold(unclear, _NO_BREATHS),
        withhold(hz >= series.measure_nyquist_hz(spans), _TOO_FAST, *sizes),
        withhold(hz >= series.measure_limit_hz(spans, settings), _NEARLY_TOO_FAST, *sizes),
    ]
    return Measured(values, findings)


def _measure_swings(series: Series, breaths: Breaths) -> Floats:
    """Each breath's longest interval of expiration less its shortest of inspiration. NaN beside a gap."""
    inspirations = Spans(breaths.start_s, breaths.time_s + _LAG_S).locate(series.raw.time_s)
    end_s = np.fmax(breaths.end_s, breaths.time_s) + _LAG_S
    expirations = Spans(breaths.time_s, end_s).locate(series.raw.time_s)
    shortest, longest = (
        map_ranges(
            lambda rows, pick=pick: {"ms": pick(rows, axis=1)}, ["ms"], ranges, series.raw.nn_ms, least=1
        )["ms"]
        for pick, ranges in ((np.min, inspirations), (np.max, expirations))
    )
    is_whole = np.isfinite(breaths.end_s) & (series.measure_coverage(Spans(breaths.start_s, end_s)) > 99)
    return np.where(is_whole, np.fmax(longest - shortest, 0), np.nan)


def _measure_power_near(hz: Floats, series: Series, spans: Spans, settings: Settings) -> Floats:
    power, centres = np.full(len(spans), np.nan), np.round(hz / _STEP_HZ) * _STEP_HZ
    for centre in np.unique(centres[np.isfinite(centres)]).tolist():
        band = max(centre - _REACH_HZ, centre / 2), centre + _REACH_HZ
        ranges, arrays, least = select_input(series, spans[centres == centre], settings)
        power[centres == centre] = map_ranges(
            lambda *rows, band=band: {"power": estimate_spectra(settings, *rows).power(*band)},
            ["power"],
            ranges,
            *arrays,
            least=least,
        )["power"]
    return power


def _describe(settings: Settings, names: Collection[str]) -> str:
    sentences = {
        "rsa_ms": (
            "RSA was the mean peak-valley difference per breath, with both phases extended by 750 ms "
            "(Grossman et al., 1990)."
        ),
        "hf_at_breathing_ms2": "Power was also summed within 0.05 Hz of the breathing rate.",
    }
    return " ".join(
        [
            "Breathing measures were means over 60 s windows.",
            *(sentences[name] for name in sentences if name in names),
        ]
    )


def _find_peak(time_s: Floats, height: Floats, fastest_hz: float) -> Columns:
    swing = _clip_outliers(_remove_drift(time_s, _clip_outliers(height)))
    hz = np.arange(_SLOWEST_HZ, fastest_hz, _STEP_HZ)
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
    basis, _ = np.linalg.qr(np.polynomial.polynomial.polyvander(place, 3))
    return values - np.einsum("rnk,rk->rn", basis, np.einsum("rnk,rn->rk", basis, values))


# fmt: off
_METRICS = (
    Metric("breathing_per_min", "Breathing rate", "/min", 1,
           "Breaths per minute, from a belt or the like, or else estimated from the ECG. Outside 9 to 24, "
           "breathing leaves the usual HF band, and LF and HF mislead.",
           traits=Trait.RATE),
    Metric("rsa_ms", "RSA (peak-valley)", "ms", 1,
           "Respiratory sinus arrhythmia: how much longer the intervals are in breathing out than in "
           "breathing in. It needs a breathing channel.", source="Grossman et al. 1990"),
    Metric("hf_at_breathing_ms2", "Power at the breathing rate", "ms²", 0,
           "Power within 0.05 Hz of the measured breathing rate. Unlike HF, it follows slow breathing. It "
           "needs a breathing channel.", traits=Trait.BRIDGED),
)
FAMILIES = (
    Family("breathing", "Breathing",
           "The breathing rate and, with a breathing channel, how the heart follows it.", "hrvweb", _METRICS,
           measure_breathing, _describe, order=100, window_s=60, step_s=10, needs_ecg=True,
           references={"Grossman et al.": Work(
               "Grossman, P.; van Beek, J.; Wientjes, C.", 1990,
               "A comparison of three quantification methods for estimation of respiratory sinus arrhythmia",
               "Psychophysiology", "27", "6", "702–714", "10.1111/j.1469-8986.1990.tb03198.x")}),
)
# fmt: on
