"""The amplitude and slope detector of the 2019 thesis on fast stress indices, section 2.2.

A beat is a peak that is both tall and steep; one within 0.4 s of the beat before is dropped. The
thesis gives no thresholds: here both are shares of the running height of the beats. The trace's low-pass
stands in for its mains notch, a running median for its high-pass, and polarity is learnt.

Positions and lengths are in samples of the 200 Hz trace, of 5 ms each.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analysis.beats.ecg.trace import Trace
from analysis.beats.signals.levels import CELL, Envelope
from analysis.beats.signals.waves import Samples, find_peaks, split_sections
from analysis.core.arrays import Bools, Floats, Ints

# From the thesis.
REFRACTORY_S = 0.4


@dataclass(frozen=True)
class Tuning:
    """What the thesis leaves open. These are hrvweb's choices."""

    # The thresholds, as shares of the running height and the running slope of the beats.
    amplitude_share: float = 0.35
    slope_share: float = 0.4
    # The slope is sought this far (40 ms) to each side of the peak.
    slope_reach: int = 8
    # Peaks are at least this far apart (120 ms).
    peak_distance: int = 24
    # The baseline is the median of this window (0.6 s), taken from one sample in so many.
    baseline_window: int = 124
    baseline_stride: int = 4


_TUNED = Tuning()


def find_tall_steep_peaks(trace: Trace, polarity: float) -> Ints:
    """The trace samples of the peaks that pass both thresholds, in order.

    `polarity` is -1 if the R waves point down, else 1. The refractory time is left to `drop_early`.
    """
    found = [np.empty(0, np.int64)]
    for section in split_sections(len(trace.samples)):
        live = trace.live[section.padded]
        upright = _remove_baseline(polarity * trace.samples[section.padded])
        has_live_cell = live[::CELL].any()
        if not has_live_cell or not upright.any():
            continue
        wave = (upright / np.abs(upright).mean()).astype(np.float32)
        at = find_peaks(wave, distance=_TUNED.peak_distance)
        at = at[section.contains(at + section.padded.start) & live[at]]
        steepness = ndimage.maximum_filter1d(np.abs(np.gradient(wave)), 2 * _TUNED.slope_reach + 1)
        is_tall = wave[at] > _TUNED.amplitude_share * _guess_value_at_beats(wave, live, at)
        is_steep = steepness[at] > _TUNED.slope_share * _guess_value_at_beats(steepness, live, at)
        found.append(at[is_tall & is_steep] + section.padded.start)
    return np.concatenate(found)


def drop_early(time_s: Floats) -> Floats:
    """The sorted times, without those that come within `REFRACTORY_S` of the last one kept."""
    kept_s: list[float] = []
    for beat_s in time_s.tolist():
        if not kept_s or beat_s - kept_s[-1] >= REFRACTORY_S:
            kept_s.append(beat_s)
    return np.array(kept_s)


def _remove_baseline(wave: Floats) -> Floats:
    stride = _TUNED.baseline_stride
    baseline = ndimage.median_filter(wave[::stride], _TUNED.baseline_window // stride)
    return wave - np.repeat(baseline, stride)[: len(wave)]


def _guess_value_at_beats(values: Samples, live: Bools, at: Ints) -> Floats:
    """How high the values rise at the beats around each position."""
    return Envelope(np.maximum(values[::2], 0), live).guess_beat_height(at)
