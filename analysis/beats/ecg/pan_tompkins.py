"""The detector of Pan and Tompkins (1985), which the wavelet method of 2011 uses.

Band-pass, derivative, squaring and a 150 ms moving window; then two adaptive thresholds, a test for
T waves, and search-back. Departures: the filters have no delay; the T-wave test reads the slope before
the band-pass; spikes are cut down, and one peak can raise the signal level only so far; and the levels
are learnt anew after three seconds without a beat.
"""

import numpy as np
import scipy
from scipy import ndimage

from analysis.beats.ecg.trace import RATE_HZ, Trace
from analysis.beats.signals.waves import snippets, split_sections
from analysis.core.arrays import Bools, Floats, Ints
from analysis.core.compiled import compiled

WINDOW = 31
REFRACTORY = 40
T_WAVE = 72
RELEARN = 3 * RATE_HZ


def find_complexes(trace: Trace) -> Ints:
    """The trace samples at the middle of each QRS complex."""
    band_pass = scipy.signal.butter(2, (5, 15), "bandpass", fs=trace.fs, output="sos")
    places, measures = [], []
    for section in split_sections(len(trace.samples)):
        first, start, stop, last = section.padded.start, section.start, section.stop, section.padded.stop
        steps = np.gradient(trace.samples[first:last])
        live = np.abs(steps[trace.live[first:last]])
        limit = 4 * np.percentile(live, 99) if len(live) else 0
        band = scipy.signal.sosfiltfilt(band_pass, np.cumsum(np.clip(steps, -limit, limit)))
        slope = ndimage.correlate1d(band, [-1, -2, 0, 2, 1])
        energy = ndimage.uniform_filter1d(slope**2, WINDOW)
        at = scipy.signal.find_peaks(energy, distance=REFRACTORY)[0]
        at = at[(at + first >= start) & (at + first < stop) & trace.live[at + first]]
        tops = [np.abs(snippets(rows, at, WINDOW // 2)).max(axis=1) for rows in (band, steps)]
        places.append(at + first)
        measures.append(np.column_stack([energy[at], *tops]))
    at, measured = np.concatenate(places), np.concatenate(measures)
    return at[_classify(at, measured[:, :2].copy(), measured[:, 2].copy())]


@compiled()
def _classify(at: Ints, heights: Floats, slope: Floats) -> Bools:
    """Which peaks are beats. `heights` has two columns: after the moving window, and after the band-pass."""
    is_beat = np.zeros(len(at), np.bool_)
    signal, noise = np.zeros(2), np.zeros(2)
    recent = np.full(8, float(RATE_HZ))
    last, count, learnt_at = -1, 0, -2 * RELEARN
    i = 0
    while i < len(at):
        if at[i] - max(learnt_at, at[last] if last >= 0 else learnt_at) > RELEARN:
            ahead = heights[i : np.searchsorted(at, at[i] + 2 * RATE_HZ)]
            for k in range(2):
                signal[k], noise[k] = ahead[:, k].max() / 2, ahead[:, k].min() / 2
            learnt_at = at[i]
        threshold = noise + 0.25 * (signal - noise)
        found, weight = -1, 0.125
        if last >= 0 and at[i] - at[last] > 1.66 * np.median(recent):
            for j in range(max(last + 1, i - 15), i):
                fits = (heights[j] > threshold / 2).all() and not _is_t_wave(at, slope, j, last)
                if fits and (found < 0 or heights[j, 0] > heights[found, 0]):
                    found, weight = j, 0.25
        if found < 0 and (heights[i] > threshold).all() and not _is_t_wave(at, slope, i, last):
            found = i
        if found < 0:
            noise += 0.125 * (np.minimum(heights[i], signal) - noise)
            i += 1
            continue
        signal += weight * (np.minimum(heights[found], 4 * signal) - signal)
        if last >= 0:
            recent[count % 8] = at[found] - at[last]
            count += 1
        is_beat[found], last, i = True, found, found + 1
    return is_beat


@compiled()
def _is_t_wave(at: Ints, slope: Floats, i: int, last: int) -> bool:
    return last >= 0 and at[i] - at[last] < T_WAVE and slope[i] < slope[last] / 2
