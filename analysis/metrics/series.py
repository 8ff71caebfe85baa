"""One recording's intervals in the forms that the families need."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.beats.gaps import LONGEST_INTERVAL_S
from analysis.beats.model import Breaths, Intervals
from analysis.core.arrays import Bools, Floats
from analysis.core.notes import Cause
from analysis.core.settings import Settings
from analysis.core.spans import Gap, merge_gaps
from analysis.metrics.detrend import find_smooth_trend
from analysis.metrics.emd import detrend_by_emd
from analysis.metrics.findings import Finding, flag
from analysis.metrics.resampling import Tachogram, list_sample_times, resample
from analysis.metrics.rounding import find_step_ms
from analysis.metrics.windows import TIME_TOLERANCE_S, Ranges, Spans, divide, sum_ranges

# The end of the standard HF band.
ADULT_BREATHING_UP_TO_HZ = 0.4
# Of half the heart rate. Above this share, even the spline of degree 9 loses over 7 % of a rhythm's power.
_MEASURABLE_SHARE = 0.84
_MOST_BRIDGED_PCT = 5.0
_BRIDGED = Cause("bridged", "over {:g} % of the time lies in gaps", (_MOST_BRIDGED_PCT,))


@dataclass(frozen=True)
class Series:
    """`raw` and `raw_even_ms` are from before detrending; `beats` and `even_ms` from after it."""

    duration_s: float
    raw: Tachogram
    beats: Tachogram
    corrected: Bools
    even_time_s: Floats
    raw_even_ms: Floats
    even_ms: Floats
    usable: Spans
    # The detrending that was done: "none" if EMD found no mode.
    detrend: str
    # Times and QRS heights of the normal beats of an ECG.
    heights: tuple[Floats, Floats] | None
    # Whether each interval may be set against the one before, as in RMSSD.
    pairs: Bools
    non_sinus: tuple[Gap, ...]
    # As in `Intervals`.
    doubted_s: Floats
    doubt: str
    breaths: Breaths | None

    @property
    def shows_breathing(self) -> bool:
        return self.heights is not None or self.breaths is not None

    @cached_property
    def step_ms(self) -> float:
        """Of the sampling grid that the beats lie on. Zero if they were timed between samples."""
        return find_step_ms(self.raw.nn_ms[~self.corrected])

    def locate_beats(self, spans: Spans) -> Ranges:
        """The intervals stamped in each span. A list of intervals ends on a beat, which counts too."""
        first, last = spans.locate(self.beats.time_s)
        at_end = np.abs(spans.end_s - self.duration_s) <= TIME_TOLERANCE_S
        return first, np.where(at_end & (spans.length_s > 0), len(self.beats.time_s), last)

    def locate_samples(self, spans: Spans) -> Ranges:
        return spans.locate(self.even_time_s)

    def measure_coverage(self, spans: Spans) -> Floats:
        """The percentage of each span that lies inside the recording and outside its gaps."""
        if not len(self.usable):
            return np.zeros(len(spans))
        covered = np.interp(spans.end_s, *self._usable_by) - np.interp(spans.start_s, *self._usable_by)
        shares = divide(covered, spans.end_s - spans.start_s)
        return np.where(shares > 0, np.minimum(100 * shares, 100).round(6), 0.0)

    @cached_property
    def _usable_by(self) -> tuple[Floats, Floats]:
        """The edges of the usable stretches, and the usable time up to each."""
        edges = np.column_stack((self.usable.start_s, self.usable.end_s)).ravel()
        return edges, np.repeat(np.cumsum(np.r_[0, self.usable.end_s - self.usable.start_s]), 2)[1:-1]

    def measure_corrected(self, spans: Spans) -> Floats:
        """The percentage of each span's intervals that were corrected; 0 if it has none."""
        first, last = self.locate_beats(spans)
        return 100 * sum_ranges(self.corrected, (first, last)) / np.maximum(last - first, 1)

    def select_covered(self, spans: Spans, settings: Settings) -> Bools:
        coverage = self.measure_coverage(spans)
        return (coverage >= settings.min_coverage_pct) & (coverage > 0)

    def select_bridged(self, time_s: Floats) -> Bools:
        """Which of the times lie on the straight line across a gap."""
        stamps_s = self.beats.time_s
        after = np.clip(np.searchsorted(stamps_s, time_s), 1, max(len(stamps_s) - 1, 1))
        return ~np.append(self.beats.follows, True)[after] & (time_s < np.append(stamps_s, 0)[after])

    def measure_nyquist_hz(self, spans: Spans) -> Floats:
        """Half the heart rate: beats cannot show a faster rhythm."""
        first, last = self.locate_beats(spans)
        return divide(500.0 * (last - first), sum_ranges(self.raw.nn_ms, (first, last)))

    def measure_limit_hz(self, spans: Spans, settings: Settings) -> Floats:
        """The fastest rhythm that is measured. Only a band for fast breathing often comes near the limit."""
        share = _MEASURABLE_SHARE if settings.hf_high_hz > ADULT_BREATHING_UP_TO_HZ else 1.0
        return share * self.measure_nyquist_hz(spans)


def build_series(
    intervals: Intervals, duration_s: float, settings: Settings, heights: tuple[Floats, Floats] | None = None
) -> Series:
    raw = Tachogram(intervals.time_s, intervals.nn_ms, intervals.follows_previous)
    time_s = list_sample_times(raw, settings.resample_hz)
    even_ms = resample(raw, time_s, settings.interpolation, settings.spline_degree)
    usable = _find_usable(intervals, duration_s)
    # An interpolated interval differs too little from its neighbours.
    skipped = (
        intervals.corrected | np.isin(intervals.time_s, intervals.doubted_s)
    ) & intervals.skips_corrected
    pairs = raw.follows & ~skipped & ~np.roll(skipped, 1)
    series = Series(
        duration_s,
        raw,
        raw,
        intervals.corrected,
        time_s,
        even_ms,
        even_ms,
        usable,
        "none",
        heights,
        pairs,
        intervals.non_sinus,
        intervals.doubted_s,
        intervals.doubt,
        intervals.breaths,
    )
    return _detrend(series, settings)


def _detrend(series: Series, settings: Settings) -> Series:
    nn_ms: Floats | None = None
    if settings.detrend == "smoothness-priors":
        trend = find_smooth_trend(series.raw, settings.interpolation, settings.detrend_lambda)
        nn_ms = series.raw.nn_ms - np.interp(series.raw.time_s, *trend)
    elif settings.detrend == "emd":
        nn_ms = detrend_by_emd(series.raw.nn_ms, settings.emd_sd, settings.hf_band)
    if nn_ms is None:
        return series
    beats = replace(series.raw, nn_ms=nn_ms)
    if settings.detrend == "emd":
        even_ms = resample(beats, series.even_time_s, settings.interpolation, settings.spline_degree)
    else:
        even_ms = series.raw_even_ms - np.interp(series.even_time_s, *trend)
    return replace(series, beats=beats, even_ms=even_ms, detrend=settings.detrend)


def _find_usable(intervals: Intervals, duration_s: float) -> Spans:
    if not len(intervals.time_s):
        return Spans.of(())
    first_s, last_s = intervals.time_s[0] - intervals.nn_ms[0] / 1000, intervals.time_s[-1]
    # A long wait for the first beat, or after the last, is a gap like any other.
    before = Gap(-np.inf, first_s if first_s > LONGEST_INTERVAL_S else 0.0, "")
    after = Gap(last_s if duration_s - last_s > LONGEST_INTERVAL_S else duration_s, np.inf, "")
    gaps = merge_gaps((before, *intervals.gaps, after))
    return Spans(np.array([gap.end_s for gap in gaps[:-1]]), np.array([gap.start_s for gap in gaps[1:]]))


def flag_bridges(series: Series, spans: Spans, *metrics: str) -> Finding:
    """The straight line across a gap holds no power, and a taper can more than double its weight."""
    return flag(series.measure_coverage(spans) < 100 - _MOST_BRIDGED_PCT, _BRIDGED, *metrics)
