"""The detector of Pan and Tompkins (1985), which the wavelet method of 2011 uses.

Band-pass, derivative, squaring and a 150 ms moving window; then two adaptive thresholds, a test for
T waves, and search-back. Departures: the filters have no delay; the T-wave test reads the slope before
the band-pass; the usual interval is a median; spikes are cut down, and one peak can raise the signal level
only so far; and the levels are learnt anew after three seconds without a beat.

Positions and lengths are in samples of the 200 Hz trace, of 5 ms each.
"""

from typing import NamedTuple

import numpy as np
import scipy
from scipy import ndimage

from analysis.beats.ecg.trace import RATE_HZ, Trace
from analysis.beats.signals.waves import Section, snippets, split_sections
from analysis.core.arrays import Bools, Floats, Ints
from analysis.core.compiled import compiled

_DERIVATIVE = (-1, -2, 0, 2, 1)
_NONE = -1


class Tuning(NamedTuple):
    """A named tuple, because the compiled loops can read one, but not a dataclass."""

    # From Pan and Tompkins.
    low_hz: float = 5
    high_hz: float = 15
    window: int = 31  # 150 ms, made odd
    refractory: int = 40  # 200 ms
    # A peak this soon after a beat (360 ms), with under this share of its slope, is its T wave.
    t_wave_within: int = 72
    t_wave_slope_share: float = 0.5
    # The thresholds lie this far up from the noise level to the signal level.
    threshold_share: float = 0.25
    # A peak moves its level this far towards itself.
    level_weight: float = 0.125
    # After this many usual intervals without a beat, the search goes back at this share of the thresholds.
    search_back_after: float = 1.66
    search_back_share: float = 0.5
    search_back_level_weight: float = 0.25
    # The usual interval comes from the last so many.
    recent_intervals: int = 8
    learning_time: int = 2 * RATE_HZ

    # hrvweb's choices, mostly so that one artefact does not blind the detector for good.
    relearn_after: int = 3 * RATE_HZ
    # The levels start at this share of the highest and the lowest peak in the learning time.
    learnt_share: float = 0.5
    # Slopes are cut down to this many times this percentile of them.
    steepest_times: float = 4
    steepest_percentile: float = 99
    # A beat counts for at most this many times the signal level.
    tallest_times: float = 4
    search_back_peaks: int = 15


_TUNED = Tuning()


def find_complexes(trace: Trace) -> Ints:
    """The trace samples at the middle of each QRS complex, in order. They are not yet R peaks."""
    band_pass = scipy.signal.butter(2, (_TUNED.low_hz, _TUNED.high_hz), "bandpass", fs=trace.fs, output="sos")
    parts = [_measure_peaks(trace, section, band_pass) for section in split_sections(len(trace.samples))]
    at, heights, slopes = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    return at[_classify(at, heights, slopes)]


def _measure_peaks(trace: Trace, section: Section, band_pass: Floats) -> tuple[Ints, Floats, Floats]:
    """The peaks of the moving window in a section: their trace samples, heights and steepest slopes.

    The heights have a column for each threshold: after the moving window, and after the band-pass.
    """
    slope = np.gradient(trace.samples[section.padded])
    live = trace.live[section.padded]
    limit = 0.0
    if live.any():
        limit = _TUNED.steepest_times * np.percentile(np.abs(slope[live]), _TUNED.steepest_percentile)
    without_spikes = np.cumsum(np.clip(slope, -limit, limit))
    filtered = scipy.signal.sosfiltfilt(band_pass, without_spikes)
    derivative = ndimage.correlate1d(filtered, _DERIVATIVE)
    integrated = ndimage.uniform_filter1d(derivative**2, _TUNED.window)

    at, _ = scipy.signal.find_peaks(integrated, distance=_TUNED.refractory)
    at = at[section.contains(at + section.padded.start) & live[at]]
    filtered_heights = np.abs(snippets(filtered, at, _TUNED.window // 2)).max(axis=1)
    steepest = np.abs(snippets(slope, at, _TUNED.window // 2)).max(axis=1)
    return at + section.padded.start, np.column_stack([integrated[at], filtered_heights]), steepest


@compiled()
def _classify(at: Ints, heights: Floats, slopes: Floats) -> Bools:
    """Which peaks are beats. The levels and thresholds are pairs, like the rows of `heights`."""
    is_beat = np.zeros(len(at), np.bool_)
    signal_level = np.zeros(2)
    noise_level = np.zeros(2)
    # A ring of the last intervals, which starts at a second each.
    intervals = np.full(_TUNED.recent_intervals, float(RATE_HZ))
    n_intervals = 0
    last_beat = _NONE
    # Long enough ago that the levels are learnt at the first peak.
    learnt_at = -2 * _TUNED.relearn_after
    peak = 0
    while peak < len(at):
        waiting_since = learnt_at if last_beat == _NONE else max(learnt_at, at[last_beat])
        if at[peak] - waiting_since > _TUNED.relearn_after:
            signal_level, noise_level = _learn_levels(at, heights, peak)
            learnt_at = at[peak]
        threshold = noise_level + _TUNED.threshold_share * (signal_level - noise_level)

        beat = _NONE
        if last_beat != _NONE and at[peak] - at[last_beat] > _TUNED.search_back_after * np.median(intervals):
            beat = _search_back(at, heights, slopes, threshold, last_beat, peak)
        if beat != _NONE:
            weight = _TUNED.search_back_level_weight
        elif (heights[peak] > threshold).all() and not _is_t_wave(at, slopes, peak, last_beat):
            beat = peak
            weight = _TUNED.level_weight
        else:
            noise_level += _TUNED.level_weight * (np.minimum(heights[peak], signal_level) - noise_level)
            peak += 1
            continue

        height = np.minimum(heights[beat], _TUNED.tallest_times * signal_level)
        signal_level += weight * (height - signal_level)
        if last_beat != _NONE:
            intervals[n_intervals % len(intervals)] = at[beat] - at[last_beat]
            n_intervals += 1
        is_beat[beat] = True
        last_beat = beat
        # After a search-back, the peaks since that beat are judged again.
        peak = beat + 1
    return is_beat


@compiled()
def _learn_levels(at: Ints, heights: Floats, peak: int) -> tuple[Floats, Floats]:
    """The signal and noise levels, from the learning time that starts at this peak."""
    ahead = heights[peak : np.searchsorted(at, at[peak] + _TUNED.learning_time)]
    highest = np.array([ahead[:, 0].max(), ahead[:, 1].max()])
    lowest = np.array([ahead[:, 0].min(), ahead[:, 1].min()])
    return _TUNED.learnt_share * highest, _TUNED.learnt_share * lowest


@compiled()
def _search_back(
    at: Ints, heights: Floats, slopes: Floats, threshold: Floats, last_beat: int, peak: int
) -> int:
    """The highest peak between the last beat and this one that passes the lowered thresholds, or `_NONE`."""
    lowered = _TUNED.search_back_share * threshold
    best = _NONE
    for earlier in range(max(last_beat + 1, peak - _TUNED.search_back_peaks), peak):
        passes = (heights[earlier] > lowered).all() and not _is_t_wave(at, slopes, earlier, last_beat)
        if passes and (best == _NONE or heights[earlier, 0] > heights[best, 0]):
            best = earlier
    return best


@compiled()
def _is_t_wave(at: Ints, slopes: Floats, peak: int, last_beat: int) -> bool:
    if last_beat == _NONE:
        return False
    is_soon = at[peak] - at[last_beat] < _TUNED.t_wave_within
    is_gentle = slopes[peak] < _TUNED.t_wave_slope_share * slopes[last_beat]
    return is_soon and is_gentle
