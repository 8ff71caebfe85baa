"""The amplitude and slope detector of the 2019 thesis on fast stress indices, section 2.2.

A beat is a peak that is both tall and steep; one within 0.4 s of the beat before is dropped. The
thesis gives no thresholds: here both are shares of the running height of the beats. The trace's low-pass
stands in for its mains notch, a running median for its high-pass, and polarity is learnt.
"""

import numpy as np
from scipy import ndimage

from analysis.beats.ecg.trace import Trace
from analysis.beats.signals.levels import Envelope
from analysis.beats.signals.waves import find_peaks, split_sections
from analysis.core.arrays import Floats, Ints

REFRACTORY_S = 0.4
AMPLITUDE_SHARE = 0.35
SLOPE_SHARE = 0.4
# The slope is sought this many samples (40 ms) to each side of the peak.
FLANK = 8
BASELINE = 124


def find_tall_steep_peaks(trace: Trace, polarity: float) -> Ints:
    """The trace samples of the peaks that pass both thresholds."""
    found = [np.empty(0, np.int64)]
    for section in split_sections(len(trace.samples)):
        first, start, stop, last = section.padded.start, section.start, section.stop, section.padded.stop
        live = trace.live[first:last]
        wave = polarity * trace.samples[first:last]
        wave -= np.repeat(ndimage.median_filter(wave[::4], BASELINE // 4), 4)[: len(wave)]
        if not live[::10].any() or not wave.any():
            continue
        wave = (wave / np.abs(wave).mean()).astype(np.float32)
        at = find_peaks(wave, distance=3 * FLANK)
        at = at[(at + first >= start) & (at + first < stop) & live[at]]
        steepness = ndimage.maximum_filter1d(np.abs(np.gradient(wave)), 2 * FLANK + 1)
        passes = np.ones(len(at), bool)
        for values, share in ((wave, AMPLITUDE_SHARE), (steepness, SLOPE_SHARE)):
            passes &= values[at] > share * Envelope(np.maximum(values[::2], 0), live).guess_beat_height(at)
        found.append(at[passes] + first)
    return np.concatenate(found)


def drop_early(time_s: Floats) -> Floats:
    kept = [-np.inf]
    for time in time_s.tolist():
        if time - kept[-1] >= REFRACTORY_S:
            kept.append(time)
    return np.array(kept[1:])
