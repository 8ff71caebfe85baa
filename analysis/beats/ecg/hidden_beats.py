"""Signs that an interval hides a beat that the detector missed. Without them, a long one is a true pause."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analysis.beats.ecg.shape_windows import R_PEAK, TINY, cut_waves
from analysis.beats.ecg.trace import Trace
from analysis.beats.model import Detection
from analysis.beats.signals.quantiles import running_quantile
from analysis.core.arrays import Floats, Ints


@dataclass(frozen=True)
class Tuning:
    """Where a hidden beat is sought. A sample is 5 ms.

    No model reads what these define, so a change needs no refit. They were chosen with the folds of
    `fitting.beats` in view.
    """

    # An interval is long from this many times that percentile of the intervals around it.
    long_ratio: float = 1.4
    usual_percentile: float = 35
    usual_intervals: int = 21
    # Only intervals between these lengths are searched.
    shortest_samples: int = 60
    longest_s: float = 4
    # This share of the interval is skipped at each end, where the T and P waves of its own beats lie.
    skipped_share: float = 0.3
    # Steepness is the mean absolute slope over this many samples.
    slope_samples: int = 8
    # That of a beat is the greatest this near its R peak, and the median of so many beats on each side.
    qrs_reach_samples: int = 12
    reference_beats: int = 4
    # A peak that the detector passed over is a faint beat above this confidence, from 0 to 1,
    faint_confidence: float = 0.1
    # if it lies within this share of an interval from its middle.
    faint_reach: float = 0.2


_TUNING = Tuning()


def measure_hidden_beats(trace: Trace, positions: Floats) -> tuple[Floats, Floats]:
    """Each beat's `hidden_beat_steepness` and `hidden_beat_position`, as far as the trace shows them.

    `positions` are the R peaks, in samples. Both values are of the interval that ends at the beat, and are 0
    unless it is long. Noise is steep too, and rightly counts: it may cover a beat.
    """
    steepness = np.zeros(len(positions))
    position = np.zeros(len(positions))
    peaks = np.round(positions).astype(np.int64)
    for row in _find_long_intervals(peaks, trace.fs):
        interval = trace.samples[peaks[row - 1] : peaks[row]]
        slopes = ndimage.uniform_filter1d(np.abs(np.diff(interval)), _TUNING.slope_samples)
        skipped = round(_TUNING.skipped_share * len(interval))
        steepest = skipped + slopes[skipped:-skipped].argmax()
        nearby = positions[max(row - _TUNING.reference_beats, 0) : row + _TUNING.reference_beats]
        steepness[row] = slopes[steepest] / (_measure_qrs_steepness(trace, nearby) + TINY)
        position[row] = steepest / len(interval)
    return steepness, position


def mark_faint_beats(shapes: np.ndarray, detection: Detection) -> None:
    """Take a second look: a peak that the detector passed over in mid-interval may be a faint beat.

    Changes `shapes`, which has a `SHAPE` record for each beat of `detection`. The beat after such a peak gets
    a `hidden_beat_steepness` of 1, as if the peak were as steep as any beat, and the peak's position.
    """
    faint_s = detection.candidate_time_s[detection.candidate_confidence > _TUNING.faint_confidence]
    # 7.5 is halfway from beat 7 to beat 8.
    beat_number = np.interp(faint_s, detection.time_s, np.arange(len(shapes)))
    position = beat_number % 1
    in_middle = np.abs(position - 0.5) < _TUNING.faint_reach
    next_beat = beat_number[in_middle].astype(int) + 1
    shapes["hidden_beat_steepness"][next_beat] = 1
    shapes["hidden_beat_position"][next_beat] = position[in_middle]


def _find_long_intervals(peaks: Ints, fs: float) -> Ints:
    """The rows of the beats that end an interval with room for another beat."""
    lengths = np.diff(peaks, prepend=peaks[0])
    rows = np.arange(len(peaks))
    usual = running_quantile(rows, lengths, rows, _TUNING.usual_intervals, _TUNING.usual_percentile)
    long = lengths > _TUNING.long_ratio * usual
    searched = (lengths > _TUNING.shortest_samples) & (lengths < _TUNING.longest_s * fs)
    return np.flatnonzero(long & searched)


def _measure_qrs_steepness(trace: Trace, positions: Floats) -> np.floating:
    """The median steepness of these beats, in the trace's unit per sample."""
    slopes = np.abs(np.diff(cut_waves(trace.samples, positions)))
    in_qrs = slopes[:, R_PEAK - _TUNING.qrs_reach_samples : R_PEAK + _TUNING.qrs_reach_samples]
    smoothed = ndimage.uniform_filter1d(in_qrs, _TUNING.slope_samples, axis=1)
    return np.median(smoothed.max(axis=1))
