"""The shape of each beat of an ECG, and the better timing of wide beats that follows from it.

`analysis.beats.morphology` defines the features. Nothing here depends on scale or polarity.
"""

from dataclasses import dataclass

import numpy as np

from analysis.beats.ecg.hidden_beats import measure_hidden_beats
from analysis.beats.ecg.shape_groups import group_beats
from analysis.beats.ecg.shape_template import compare_with_templates
from analysis.beats.ecg.shape_windows import R_PEAK, TINY, cut_waves
from analysis.beats.ecg.trace import Trace
from analysis.beats.morphology import SHAPE, WIDE
from analysis.beats.signals.quantiles import running_quantile
from analysis.beats.signals.waves import batches
from analysis.core.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Tuning:
    """Chosen with the folds of `fitting.beats` in view. A sample is 5 ms."""

    # Fewer beats have no normal beat to be compared with.
    fewest_beats: int = 3
    # A pacing spike belongs to a beat from this long before its R peak to this long after.
    spike_before_s: float = 0.3
    spike_after_s: float = 0.05

    # Which beats may be premature. These five are part of the features' definitions: a change needs a refit.
    # The log of the interval before a beat over that after it is held within plus and minus this,
    largest_log_ratio: float = 1
    # and a beat is early below this.
    early_log_ratio: float = -0.2
    # So is one whose interval is under this share of that percentile of the intervals around it.
    early_share: float = 0.8
    usual_percentile: float = 60
    usual_intervals: int = 31

    # Centring wide beats. None is moved where the median interval is shorter than this: in a fast heart, a
    # tall T wave makes a narrow complex look wide.
    shortest_centred_s: float = 0.45
    # A beat is moved by itself below this `complex_correlation` and above this `relative_width`.
    centred_correlation: float = 0.85
    centred_width: float = 0.05
    largest_single_shift_s: float = 0.025
    # Where the usual beat is wide, the shift of all is found from at most this many.
    sample_beats: int = 999
    largest_common_shift_s: float = 0.015
    # How far from the R peak the baseline is read, and the complex.
    baseline_reach_samples: int = 50
    complex_reach_samples: int = 16


_TUNING = Tuning()


def describe_shapes(trace: Trace, time_s: Floats, confidence: Floats) -> tuple[np.ndarray, Ints]:
    """A `SHAPE` record for each beat, and the number of its group of like beats.

    `time_s` are the R peaks in order, and `confidence` is the detector's in each, from 0 to 1. Group 0 has
    the dominant shape, and -1 is for a beat like no other. With under three beats, every value is 0.

    Beats are compared with the person's own normal beat, never with other people's, so the lead does not
    matter. The features are hrvweb's own.
    """
    if len(time_s) < _TUNING.fewest_beats:
        return np.zeros(len(time_s), SHAPE), np.zeros(len(time_s), np.int64)
    positions = time_s * trace.fs
    early, log_rr_ratio = _find_early_beats(time_s)
    shapes = compare_with_templates(trace.samples, positions, early)
    group, group_features = group_beats(trace.samples, positions, early, log_rr_ratio)
    for name, values in group_features.items():
        shapes[name] = values
    shapes["confidence"] = confidence
    shapes["hidden_beat_steepness"], shapes["hidden_beat_position"] = measure_hidden_beats(trace, positions)
    shapes["pacing_spike"] = _has_pacing_spike(trace, time_s)
    return shapes, group


def centre_wide_beats(trace: Trace, time_s: Floats, shapes: np.ndarray) -> Floats:
    """The beats' times in seconds, with wide beats moved towards the middle of their complex.

    The detector matches slopes, and so finds one flank of a wide complex. The middle is the centre of its
    energy. Where the usual beat is wide, all move alike, so that no interval between normal beats changes.
    """
    if len(time_s) < 2 or np.median(np.diff(time_s)) < _TUNING.shortest_centred_s:
        return time_s
    shift_s = np.zeros(len(time_s))
    if np.median(shapes["width"]) > WIDE:
        stride = len(time_s) // _TUNING.sample_beats + 1
        common_s = np.median(_measure_offset_of_middle(trace, time_s[::stride]))
        shift_s += np.clip(common_s, -_TUNING.largest_common_shift_s, _TUNING.largest_common_shift_s)
    different = shapes["complex_correlation"] < _TUNING.centred_correlation
    wider = shapes["relative_width"] > _TUNING.centred_width
    for rows in batches(np.flatnonzero(different & wider)):
        offset_s = _measure_offset_of_middle(trace, time_s[rows])
        shift_s[rows] = np.clip(offset_s, -_TUNING.largest_single_shift_s, _TUNING.largest_single_shift_s)
    last_sample_s = (len(trace.samples) - 1) / trace.fs
    return np.clip(time_s + shift_s, 0, last_sample_s)


def _find_early_beats(time_s: Floats) -> tuple[Bools, Floats]:
    """Beats that may be premature, and the log of the interval before each beat over that after it."""
    rr_s = np.pad(np.diff(time_s), 1, mode="edge")
    before_s = rr_s[:-1]
    after_s = rr_s[1:]
    limit = _TUNING.largest_log_ratio
    log_rr_ratio = np.clip(np.log(before_s / after_s), -limit, limit)
    rows = np.arange(len(time_s))
    usual_s = running_quantile(rows, before_s, rows, _TUNING.usual_intervals, _TUNING.usual_percentile)
    early = (log_rr_ratio < _TUNING.early_log_ratio) | (before_s < _TUNING.early_share * usual_s)
    return early, log_rr_ratio


def _has_pacing_spike(trace: Trace, time_s: Floats) -> Bools:
    first = np.searchsorted(trace.spikes_s, time_s - _TUNING.spike_before_s)
    stop = np.searchsorted(trace.spikes_s, time_s + _TUNING.spike_after_s)
    return stop > first


def _measure_offset_of_middle(trace: Trace, time_s: Floats) -> Floats:
    """The seconds from each beat's time to the centre of the energy of its complex."""
    waves = cut_waves(trace.samples, time_s * trace.fs).astype(float)
    around = waves[:, R_PEAK - _TUNING.baseline_reach_samples : R_PEAK + _TUNING.baseline_reach_samples]
    baseline = np.median(around, axis=1, keepdims=True)
    reach = _TUNING.complex_reach_samples
    energy = (waves[:, R_PEAK - reach : R_PEAK + reach + 1] - baseline) ** 2
    offset_samples = energy @ np.arange(-reach, reach + 1) / (energy.sum(axis=1) + TINY**2)
    return offset_samples / trace.fs
