"""The gaps: stretches whose intervals must not be used. docs/beats.md has a table of their reasons."""

from dataclasses import dataclass

import numpy as np

from analysis.beats.ecg import quality
from analysis.beats.ecg.quality import BeatMeasures
from analysis.beats.ecg.trace import SHORTEST_HOLE, Trace
from analysis.beats.gaps import BEAT_REACH_S, beatless_gaps
from analysis.beats.signals.damage import LOST, REASONS
from analysis.beats.signals.quantiles import running_quantile
from analysis.beats.signals.waves import runs
from analysis.core.arrays import Bools, Floats
from analysis.core.spans import Gap, merge_gaps

TOO_NOISY = "too noisy"


@dataclass(frozen=True)
class Tuning:
    """Limits of signal quality, set on the MIT-BIH, iAmp, eegmat and device files (docs/measurements.md)."""

    # A few lost samples have spoilt a beat that they touch if it correlates less than this with its template.
    spoilt_correlation: float = 0.9
    # They may hide a beat in an interval of this many times the median of so many intervals.
    overlong_ratio: float = 1.5
    median_intervals: int = 11


_TUNED = Tuning()


def find_gaps(trace: Trace, beats: BeatMeasures, duration_s: float) -> tuple[tuple[Gap, ...], Bools]:
    """The gaps, sorted, disjoint and within the recording; and which of the beats to keep.

    Spikes and peaks of mere noise are dropped. Beats in a stretch that is only too noisy are kept.
    """
    is_noise = quality.find_noise_peaks(beats)
    is_spike = quality.find_spikes(beats)
    is_kept = ~(is_noise | is_spike)
    is_noisy = quality.find_noisy(beats) & is_kept
    gaps = merge_gaps(
        _damage_gaps(trace, beats)
        + _beat_gaps(beats.time_s, is_noise, "no heartbeats")
        + _beat_gaps(beats.time_s, is_spike, "spike")
        + _beat_gaps(beats.time_s, is_noisy, TOO_NOISY)
    )
    gaps = merge_gaps([*gaps, *beatless_gaps(beats.time_s[is_kept], duration_s, gaps)])
    within = tuple(Gap(max(gap.start_s, 0.0), min(gap.end_s, duration_s), gap.reason) for gap in gaps)
    return within, is_kept


def _damage_gaps(trace: Trace, beats: BeatMeasures) -> list[Gap]:
    """A gap over all damage, except a few lost samples that neither spoil a beat nor may hide one."""
    gaps = []
    for code, reason in REASONS.items():
        spans = runs(trace.damage == code)
        spans_s = spans / trace.fs
        if code == LOST:
            is_long = spans[:, 1] - spans[:, 0] >= SHORTEST_HOLE
            does_harm = _spoils_beat(spans_s, beats) | _may_hide_beat(spans_s, beats.time_s)
            spans_s = spans_s[is_long | does_harm]
        gaps += [Gap(start_s, end_s, reason) for start_s, end_s in spans_s.tolist()]
    return gaps


def _beat_gaps(time_s: Floats, flagged: Bools, reason: str) -> list[Gap]:
    """A gap over each run of flagged beats."""
    return [
        Gap(float(time_s[start]) - BEAT_REACH_S, float(time_s[stop - 1]) + BEAT_REACH_S, reason)
        for start, stop in runs(flagged)
    ]


def _spoils_beat(spans_s: Floats, beats: BeatMeasures) -> Bools:
    spoilt_s = beats.time_s[beats.correlation < _TUNED.spoilt_correlation]
    spoilt_before_start = np.searchsorted(spoilt_s, spans_s[:, 0] - BEAT_REACH_S)
    spoilt_before_end = np.searchsorted(spoilt_s, spans_s[:, 1] + BEAT_REACH_S)
    return spoilt_before_end > spoilt_before_start


def _may_hide_beat(spans_s: Floats, time_s: Floats) -> Bools:
    intervals_s = np.diff(time_s)
    index = np.arange(len(intervals_s))
    usual_s = running_quantile(index, intervals_s, index, _TUNED.median_intervals)
    # The padding stands for the time before the first beat and after the last.
    is_overlong = np.pad(intervals_s > _TUNED.overlong_ratio * usual_s, 1)
    return is_overlong[np.searchsorted(time_s, spans_s[:, 0])]
