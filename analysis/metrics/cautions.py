"""Rules that withhold or flag values in any family.

Each takes `spans`, the windows or segments of a table, and gives `Finding`s: the spans and the metrics that
it applies to, and the cause that the user is told.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from analysis.beats.gaps import touch_gaps
from analysis.beats.model import DOUBTS, WHY
from analysis.core.arrays import Floats, Ints
from analysis.core.notes import Cause
from analysis.core.settings import Settings
from analysis.metrics.catalogue import METRICS, VARIABILITY, with_trait
from analysis.metrics.definitions import Trait
from analysis.metrics.findings import NO_VARIATION, NOISE_MS, Finding, flag, withhold
from analysis.metrics.range_sums import reduce_ranges, sum_products
from analysis.metrics.series import ADULT_BREATHING_UP_TO_HZ, Series
from analysis.metrics.summary import LEAST_SHARE
from analysis.metrics.windows import Ranges, Spans, divide, sum_ranges


@dataclass(frozen=True)
class Tuning:
    """The limits that are no settings. All are our own choices."""

    # Variability is withheld where more of the intervals than this are doubted, or are estimates.
    most_doubted_pct: float = 8.0
    most_estimated_pct: float = 20.0
    # Those shares are taken over at least this long: in a few seconds, one odd beat would exceed them.
    share_context_s: float = 60.0
    # The range of the intervals and the heart rate are taken over at least this long.
    rhythm_context_s: float = 10.0
    # Intervals in a narrower range than this show little but the error of timing the beats.
    least_range_ms: float = 2.0
    # A span of this length needs this many successive differences, or else this share of its intervals.
    pairs_from_s: float = 10.0
    fewest_pairs: int = 10
    least_pair_share: float = 0.25
    # An interval of this many times both its neighbours is a pause.
    pause_ratio: float = 1.75
    # A straight line that explains more than this share of the variance is a drift.
    most_drift_share: float = 0.5
    # A breathing window counts for a span if it is centred in it, or this near to it.
    breathing_reach_s: float = 5.0


TUNING = Tuning()
# The methods text states it.
MOST_DOUBTED_PCT = TUNING.most_doubted_pct

NOTHING_LEFT = Cause("nothing-left", "nothing is left after the buffers")
BREATHING_OUTSIDE_HF = Cause("breathing-outside-hf", "breathing lies outside HF")
BREATHING_ABOVE_HF = replace(BREATHING_OUTSIDE_HF, code="breathing-above-hf")
UNCOVERED = Cause("uncovered", "coverage under {:g} %")
CORRECTED = Cause("corrected", "over {:g} % of beats corrected")
TOO_SHORT = Cause("too-short", "needs at least {:g} {}")
SHORT = Cause("short", "short (under {:g} {})")
NON_SINUS = Cause("non-sinus", "{}")
DOUBTED = Cause("doubted", "{}")
FROM_PULSES = Cause("from-pulses", "pulse rate variability, from a pulse wave")
_DRIFT = Cause("drift", "most of the variance is a steady drift")
_PAUSE = Cause("pause", "holds a pause of nearly two intervals or more")
_ESTIMATED = Cause("estimated", "over {:g} % of the intervals are estimates", (TUNING.most_estimated_pct,))
_FEW_PAIRS = Cause("few-pairs", "too few normal beats come in a row")
_STEADY = Cause("steady", "the intervals vary by under {:g} ms")
_ABOVE_NYQUIST = Cause("above-nyquist", "{} lies above half the heart rate")
_NEAR_NYQUIST = Cause("near-nyquist", "part of {} lies above half the heart rate")


def check_coverage(series: Series, spans: Spans, settings: Settings) -> list[Finding]:
    """Withhold every value of a span that is empty, or lies too much in gaps."""
    limit = settings.min_coverage_pct
    uncovered = UNCOVERED.of(limit) if limit else replace(UNCOVERED, wording="no usable beats")
    return [
        withhold(spans.length_s <= 0, NOTHING_LEFT),
        withhold(~series.select_covered(spans, settings), uncovered),
    ]


def flag_beats(series: Series, spans: Spans, settings: Settings) -> list[Finding]:
    """Flag every value of a span with more corrected intervals than the settings allow, or of a pulse."""
    limit = settings.max_corrected_pct
    return [
        flag(series.measure_corrected(spans) > limit, CORRECTED.of(limit)),
        flag(np.full(len(spans), series.doubt == "pulse"), FROM_PULSES),
    ]


def check_lengths(spans: Spans, names: Iterable[str]) -> Iterator[Finding]:
    """Withhold or flag each of the named metrics in spans that are shorter than the catalogue asks."""
    for name in names:
        metric = METRICS[name]
        if metric.least_s:
            too_short = TOO_SHORT.of(*_in_round_units(metric.least_s))
            yield withhold(spans.length_s < metric.least_s, too_short, name)
            yield flag(spans.length_s < metric.short_s, SHORT.of(*_in_round_units(metric.short_s)), name)


def check_rhythm(series: Series, spans: Spans, names: Iterable[str], settings: Settings) -> Iterator[Finding]:
    """Too little variation for a metric of shape, or too slow a heart for a band."""
    context = widen_to(spans, TUNING.rhythm_context_s)
    shape_metrics = [name for name in names if Trait.SHAPE in METRICS[name].traits]
    if shape_metrics:
        ranges = series.locate_beats(context)
        # The lesser of the ranges before and after detrending.
        range_ms = np.minimum(*(_measure_range(beats.nn_ms, ranges) for beats in (series.raw, series.beats)))
        yield withhold(range_ms < NOISE_MS, NO_VARIATION, *shape_metrics)
        yield flag(range_ms < TUNING.least_range_ms, _STEADY.of(TUNING.least_range_ms), *shape_metrics)
    nyquist_hz = series.measure_nyquist_hz(context)
    for band, (low_hz, high_hz) in ((Trait.LF, settings.lf_band), (Trait.HF, settings.hf_band)):
        yield withhold(nyquist_hz <= low_hz, _ABOVE_NYQUIST.of(band.name), *with_trait(band))
        # A band for children is meant to be wider than most of their hearts can show. For the rest of it,
        # `check_fast_power` looks where the power lies.
        needed_hz = min(high_hz, ADULT_BREATHING_UP_TO_HZ) if band is Trait.HF else high_hz
        yield flag(nyquist_hz < needed_hz - 1e-9, _NEAR_NYQUIST.of(band.name), *with_trait(band))


def check_sinus(series: Series, spans: Spans, settings: Settings) -> Iterator[Finding]:
    """Withhold variability in spans that touch an irregular or paced rhythm: HRV describes the sinus node.

    It is only flagged if the settings ask so, or under Kubios's timing-only correction, or none at all.
    """
    rule = withhold if settings.withholds_non_sinus else flag
    for reason in dict.fromkeys(episode.reason for episode in series.non_sinus):
        episodes = [episode for episode in series.non_sinus if episode.reason == reason]
        is_touched = touch_gaps(spans.start_s, spans.end_s, episodes)
        yield rule(is_touched, NON_SINUS.of(WHY[reason]), *VARIABILITY)


def check_doubted(series: Series, spans: Spans) -> Iterator[Finding]:
    """Withhold variability where too many beats can be counted but not timed. The rate stays."""
    if not len(series.doubted_s):
        return
    context = widen_to(spans, TUNING.share_context_s)
    n_intervals = _count(series.locate_beats(context))
    n_doubted = _count(context.locate(series.doubted_s))
    is_doubted = 100 * n_doubted > TUNING.most_doubted_pct * n_intervals
    yield withhold(is_doubted, DOUBTED.of(DOUBTS[series.doubt]), *VARIABILITY)


def check_estimates(
    series: Series, spans: Spans, names: Iterable[str], settings: Settings
) -> Iterator[Finding]:
    """What `correction=auto` leaves in the series: any number of estimates, and pauses as measured."""
    variability = [name for name in names if Trait.RATE not in METRICS[name].traits]
    if settings.correction != "auto" or not variability:
        return
    # Metrics of successive differences leave the estimates out.
    using_estimates = [name for name in variability if Trait.SUCCESSIVE not in METRICS[name].traits]
    if using_estimates:
        estimated_pct = series.measure_corrected(widen_to(spans, TUNING.share_context_s))
        yield withhold(estimated_pct > TUNING.most_estimated_pct, _ESTIMATED, *using_estimates)

    ranges = series.locate_beats(spans)
    needed_pairs = np.minimum(TUNING.fewest_pairs, TUNING.least_pair_share * _count(ranges))
    has_few_pairs = sum_ranges(series.pairs, ranges) < needed_pairs
    yield withhold(has_few_pairs & (spans.length_s >= TUNING.pairs_from_s), _FEW_PAIRS, *variability)

    nn_ms = series.raw.nn_ms
    is_pause = nn_ms > TUNING.pause_ratio * np.maximum(np.roll(nn_ms, 1), np.roll(nn_ms, -1))
    yield flag(sum_ranges(is_pause, ranges) > 0, _PAUSE, *variability)


def flag_drift(series: Series, spans: Spans, names: Iterable[str]) -> Iterator[Finding]:
    """Flag the metrics of spread, such as SDNN, where a straight line explains most of the variance."""
    spread_metrics = [name for name in names if Trait.SPREAD in METRICS[name].traits]
    if spread_metrics:
        share = _measure_drift(series.beats.time_s, series.beats.nn_ms, series.locate_beats(spans))
        yield flag(share > TUNING.most_drift_share, _DRIFT, *spread_metrics)


def flag_breathing(spans: Spans, windows: Spans, per_min: Floats, settings: Settings) -> list[Finding]:
    """Flag LF and HF where most breathing rates lie outside HF. `per_min` has a rate or NaN per window."""
    hz = np.round(per_min / 60, 9)
    centres_s = (windows.start_s + windows.end_s) / 2
    ranges = spans.shrink(-TUNING.breathing_reach_s).locate(centres_s)
    n_rates = sum_ranges(np.isfinite(hz), ranges)
    n_below = sum_ranges(hz < settings.hf_low_hz, ranges)
    n_above = sum_ranges(hz >= settings.hf_high_hz, ranges)
    # A few chance peaks among windows without a rate raise no alarm.
    has_enough_rates = n_rates >= LEAST_SHARE * _count(ranges)
    is_outside = has_enough_rates & (n_below + n_above > n_rates / 2)
    names = with_trait(Trait.LF | Trait.HF)
    return [
        flag(is_outside & (n_above <= n_below), BREATHING_OUTSIDE_HF, *names),
        flag(is_outside & (n_above > n_below), BREATHING_ABOVE_HF, *names),
    ]


def widen_to(spans: Spans, least_s: float) -> Spans:
    """Extend each span that is shorter than this, equally at both ends."""
    lacking_s = np.maximum(least_s - spans.length_s, 0)
    return spans.shrink(-lacking_s / 2)


def _count(ranges: Ranges) -> Ints:
    first, stop = ranges
    return stop - first


def _measure_range(nn_ms: Floats, ranges: Ranges) -> Floats:
    """The longest interval of each range less the shortest. NaN for under three intervals."""
    return reduce_ranges(np.maximum, nn_ms, ranges) - reduce_ranges(np.minimum, nn_ms, ranges)


def _measure_drift(time_s: Floats, nn_ms: Floats, ranges: Ranges) -> Floats:
    """For each range, the squared correlation of the intervals with time."""
    squares = sum_products(time_s, time_s, ranges) * sum_products(nn_ms, nn_ms, ranges)
    return divide(sum_products(time_s, nn_ms, ranges) ** 2, squares, NOISE_MS)


def _in_round_units(seconds: float) -> tuple[float, str]:
    if seconds >= 3600:
        return seconds / 3600, "h"
    if seconds >= 600:
        return seconds / 60, "min"
    return seconds, "s"
