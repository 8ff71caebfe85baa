"""Rules that withhold or flag values in any family."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from analysis.beats.gaps import touch_gaps
from analysis.beats.model import DOUBTS, WHY
from analysis.core.arrays import Floats
from analysis.core.notes import Cause
from analysis.core.settings import Settings
from analysis.metrics.catalogue import METRICS, VARIABILITY, with_trait
from analysis.metrics.definitions import Trait
from analysis.metrics.findings import NO_VARIATION, NOISE_MS, Finding, flag, withhold
from analysis.metrics.series import Series
from analysis.metrics.summary import LEAST_SHARE
from analysis.metrics.windows import Spans, divide, map_ranges, sum_ranges

NOTHING_LEFT = Cause("nothing-left", "nothing is left after the buffers")
BREATHING_OUTSIDE_HF = Cause("breathing-outside-hf", "breathing lies outside HF")
UNCOVERED = Cause("uncovered", "coverage under {:g} %")
CORRECTED = Cause("corrected", "over {:g} % of beats corrected")
TOO_SHORT = Cause("too-short", "needs at least {:g} {}")
SHORT = Cause("short", "short (under {:g} {})")
NON_SINUS = Cause("non-sinus", "{}")
DOUBTED = Cause("doubted", "{}")
FROM_PULSES = Cause("from-pulses", "pulse rate variability, from a pulse wave")
MOST_DOUBTED_PCT = 8.0
_DRIFT = Cause("drift", "most of the variance is a steady drift")
_PAUSE = Cause("pause", "holds a pause of nearly two intervals or more")
_MOST_ESTIMATED_PCT = 20.0
_ESTIMATED = Cause("estimated", "over {:g} % of the intervals are estimates", (_MOST_ESTIMATED_PCT,))
_FEW_PAIRS = Cause("few-pairs", "too few normal beats come in a row")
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


def check_sinus(series: Series, spans: Spans, settings: Settings) -> Iterator[Finding]:
    """HRV describes the sinus node. The timing-only rules of Kubios, and none at all, keep their numbers."""
    withholds = settings.non_sinus == "withhold" and settings.correction not in ("adaptive", "none")
    for reason in dict.fromkeys(episode.reason for episode in series.non_sinus):
        touched = touch_gaps(
            spans.start_s, spans.end_s, [one for one in series.non_sinus if one.reason == reason]
        )
        yield (withhold if withholds else flag)(touched, NON_SINUS.of(WHY[reason]), *VARIABILITY)


def check_doubted(series: Series, spans: Spans) -> Iterator[Finding]:
    """Beats that can be counted but not timed give a rate, and no variability."""
    if len(series.doubted_s):
        wider = spans.shrink(np.minimum(spans.length_s - 60, 0) / 2)
        (first, last), (low, high) = series.locate_beats(wider), wider.locate(series.doubted_s)
        yield withhold(
            100 * (high - low) > MOST_DOUBTED_PCT * (last - first),
            DOUBTED.of(DOUBTS[series.doubt]),
            *VARIABILITY,
        )


def check_estimates(
    series: Series, spans: Spans, names: Iterable[str], settings: Settings
) -> Iterator[Finding]:
    """What `correction=auto` leaves in the series: pauses as measured, and any number of estimates."""
    variability = [name for name in names if Trait.RATE not in METRICS[name].traits]
    if settings.correction != "auto" or not variability:
        return
    nn_ms, (first, last) = series.raw.nn_ms, series.locate_beats(spans)
    if others := [name for name in variability if Trait.SUCCESSIVE not in METRICS[name].traits]:
        # In a few seconds, one ectopic beat is already that share.
        wider = spans.shrink(np.minimum(spans.length_s - 60, 0) / 2)
        yield withhold(series.measure_corrected(wider) > _MOST_ESTIMATED_PCT, _ESTIMATED, *others)
    pairs = sum_ranges(series.pairs, (first, last))
    yield withhold(
        (pairs < np.minimum(10, (last - first) / 4)) & (spans.length_s >= 10), _FEW_PAIRS, *variability
    )
    pause = nn_ms > 1.75 * np.maximum(np.roll(nn_ms, 1), np.roll(nn_ms, -1))
    yield flag(sum_ranges(pause, (first, last)) > 0, _PAUSE, *variability)


def flag_drift(series: Series, spans: Spans, names: Iterable[str]) -> Iterator[Finding]:
    def explain(time_s: Floats, nn_ms: Floats) -> dict[str, Floats]:
        x, y = (rows - rows.mean(axis=1, keepdims=True) for rows in (time_s, nn_ms))
        return {
            "share": divide((x * y).sum(axis=1) ** 2, (x * x).sum(axis=1) * (y * y).sum(axis=1), NOISE_MS)
        }

    if spreads := [name for name in names if Trait.SPREAD in METRICS[name].traits]:
        arrays = series.beats.time_s, series.beats.nn_ms
        yield flag(
            map_ranges(explain, ["share"], series.locate_beats(spans), *arrays)["share"] > 0.5,
            _DRIFT,
            *spreads,
        )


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
