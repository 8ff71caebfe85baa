"""Rules that withhold or flag values in any family."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.notes import Cause
from analysis.core.settings import Settings
from analysis.metrics.catalogue import METRICS, with_trait
from analysis.metrics.definitions import Trait
from analysis.metrics.findings import NO_VARIATION, NOISE_MS, Finding, flag, withhold
from analysis.metrics.series import Series
from analysis.metrics.summary import LEAST_SHARE
from analysis.metrics.windows import Spans, map_ranges, sum_ranges

NOTHING_LEFT = Cause("nothing-left", "nothing is left after the buffers")
BREATHING_OUTSIDE_HF = Cause("breathing-outside-hf", "breathing lies outside HF")
UNCOVERED = Cause("uncovered", "coverage under {:g} %")
CORRECTED = Cause("corrected", "over {:g} % of beats corrected")
TOO_SHORT = Cause("too-short", "needs at least {:g} {}")
SHORT = Cause("short", "short (under {:g} {})")
_STEADY = Cause("steady", "the intervals vary by under {:g} ms")
_ABOVE_NYQUIST = Cause("above-nyquist", "{} lies above half the heart rate")
_NEAR_NYQUIST = Cause("near-nyquist", "part of {} lies above half the heart rate")

# Intervals in a narrower range than this show little but the error of timing the beats.
_LEAST_RANGE_MS = 2.0
# A shorter window is judged with the beats around it.
_LEAST_CONTEXT_S = 10.0


def check_coverage(series: Series, spans: Spans, settings: Settings) -> list[Finding]:
    limit = settings.min_coverage_pct
    uncovered = UNCOVERED.of(limit) if limit else replace(UNCOVERED, wording="no usable beats")
    return [
        withhold(spans.length_s <= 0, NOTHING_LEFT),
        withhold(~series.select_covered(spans, settings), uncovered),
    ]


def flag_corrected(series: Series, spans: Spans, settings: Settings) -> Finding:
    limit = settings.max_corrected_pct
    return flag(series.measure_corrected(spans) > limit, CORRECTED.of(limit))


def check_lengths(spans: Spans, names: Iterable[str]) -> Iterator[Finding]:
    length_s = spans.length_s
    for metric in (METRICS[name] for name in names if METRICS[name].least_s):
        yield withhold(length_s < metric.least_s, TOO_SHORT.of(*_in_round_units(metric.least_s)), metric.name)
        yield flag(length_s < metric.short_s, SHORT.of(*_in_round_units(metric.short_s)), metric.name)


def check_rhythm(series: Series, spans: Spans, names: Iterable[str], settings: Settings) -> Iterator[Finding]:
    """Too little variation for a metric of shape, or too slow a heart for a band."""
    margin_s = np.maximum(_LEAST_CONTEXT_S - spans.length_s, 0) / 2
    context = Spans(spans.start_s - margin_s, spans.end_s + margin_s)
    if shapes := [name for name in names if Trait.SHAPE in METRICS[name].traits]:
        arrays = series.raw.nn_ms, series.beats.nn_ms
        range_ms = map_ranges(_measure_range, ["range"], series.locate_beats(context), *arrays)["range"]
        yield withhold(range_ms < NOISE_MS, NO_VARIATION, *shapes)
        yield flag(range_ms < _LEAST_RANGE_MS, _STEADY.of(_LEAST_RANGE_MS), *shapes)
    nyquist_hz = series.measure_nyquist_hz(context)
    for band, (low_hz, high_hz) in ((Trait.LF, settings.lf_band), (Trait.HF, settings.hf_band)):
        yield withhold(nyquist_hz <= low_hz, _ABOVE_NYQUIST.of(band.name), *with_trait(band))
        yield flag(nyquist_hz < high_hz - 1e-9, _NEAR_NYQUIST.of(band.name), *with_trait(band))


def flag_breathing(spans: Spans, windows: Spans, per_min: Floats, settings: Settings) -> Finding:
    """Where most rates of the breathing windows that are centred in or beside a span lie outside HF."""
    hz = np.round(per_min / 60, 9)
    outside = (hz < settings.hf_low_hz) | (hz >= settings.hf_high_hz)
    first, last = spans.shrink(-_LEAST_CONTEXT_S / 2).locate((windows.start_s + windows.end_s) / 2)
    n_rates = sum_ranges(np.isfinite(hz), (first, last))
    # A few chance peaks among windows without a rate raise no alarm.
    mostly = (sum_ranges(outside, (first, last)) > n_rates / 2) & (n_rates >= LEAST_SHARE * (last - first))
    return flag(mostly, BREATHING_OUTSIDE_HF, *with_trait(Trait.LF | Trait.HF))


def _measure_range(raw_ms: Floats, nn_ms: Floats) -> dict[str, Floats]:
    return {"range": np.minimum(np.ptp(raw_ms, axis=1), np.ptp(nn_ms, axis=1))}


def _in_round_units(seconds: float) -> tuple[float, str]:
    return (
        (seconds / 3600, "h")
        if seconds >= 3600
        else (seconds / 60, "min")
        if seconds >= 600
        else (seconds, "s")
    )
