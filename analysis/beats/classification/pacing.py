"""Signs that a pacemaker sets the rhythm. They are rules, not a model, and no diagnosis."""

from dataclasses import dataclass

import numpy as np

from analysis.beats.morphology import WIDE
from analysis.beats.signals.quantiles import roll_quantile
from analysis.core.arrays import Bools, Floats


@dataclass(frozen=True)
class Tuning:
    """No model depends on these. They were chosen with the folds of `fitting.beats` in view."""

    # Each sign is read over so many intervals, which is about a minute.
    window_intervals: int = 61

    # A metronome: without that share at each extreme, the intervals lie within this range.
    steady_tail: float = 0.1
    steady_range_s: float = 0.002
    # A fast heart is nearly as steady by itself.
    shortest_steady_s: float = 0.55
    # At any rate, and in a shorter recording too, no heart keeps every interval within this range.
    exact_range_s: float = 0.0009
    # Noise in the timing hides that, but does not add up as a heart's drift does. So the sums of so many
    # intervals, over so many of them, are held to this range, again without the extremes.
    # They are odd, and several, since a steady breath cancels out in a sum that spans whole breaths.
    summed_intervals: tuple[int, ...] = (1, 19, 31)
    grid_intervals: int = 121
    grid_range_s: float = 0.008

    # Spikes show where this quantile of `pacing_spike` is 1: before three beats in ten.
    spike_quantile: float = 0.7

    # Wide beats at a fixed rate. Only those that end a longer interval than this count.
    shortest_wide_s: float = 0.5
    # The rate is the median of so many intervals, since a tape recorder's flutter makes even paced ones
    # scatter.
    rate_intervals: int = 33
    # It is fixed if, over so many intervals and without that share at each extreme, its log stays in this
    # range: 1.8 %.
    drift_intervals: int = 1001
    drift_tail: float = 0.2
    fixed_range: float = 0.018
    # There is no P wave if the median `normal_p_correlation` of so many beats is below this.
    p_wave_beats: int = 301
    p_wave_correlation: float = 0.9
    # Above this `width`, the P wave does not matter.
    very_wide: float = 1.7
    # The sign shows where this quantile of it is 1: in about a third of the beats.
    fixed_quantile: float = 0.65


_TUNING = Tuning()


def looks_paced(rr_s: Floats, shapes: np.ndarray, usual: Bools) -> Bools:
    """Whether each interval lies in a stretch that looks paced.

    A pacemaker shows by a metronome's beat, by its spikes, or by wide beats whose rate never drifts. Only the
    first can be seen in a list. `rr_s` are in seconds; `shapes` and `usual` are as for `find_non_sinus`.
    """
    paced = _is_metronomic(rr_s)
    if len(shapes):
        paced |= roll_quantile(shapes["pacing_spike"], _TUNING.window_intervals, _TUNING.spike_quantile) > 0
        paced |= _is_wide_at_fixed_rate(rr_s, shapes, usual)
    return paced


def _is_metronomic(rr_s: Floats) -> Bools:
    exact = _roll_range(rr_s, _TUNING.window_intervals, 0) < _TUNING.exact_range_s
    if len(rr_s) < _TUNING.window_intervals:
        return exact
    steady = _roll_range(rr_s, _TUNING.window_intervals, _TUNING.steady_tail) < _TUNING.steady_range_s
    return exact | (steady & (rr_s > _TUNING.shortest_steady_s)) | _keeps_to_grid(rr_s)


def _keeps_to_grid(rr_s: Floats) -> Bools:
    if len(rr_s) < _TUNING.window_intervals + max(_TUNING.summed_intervals):
        return np.zeros(len(rr_s), bool)
    # A pulse that was missed leaves the others on the grid.
    period_s = roll_quantile(rr_s, _TUNING.window_intervals)
    single_s = rr_s - (np.round(rr_s / period_s) - 1) * period_s
    is_even = np.ones(len(rr_s), bool)
    for count in _TUNING.summed_intervals:
        sums_s = np.pad(np.convolve(single_s, np.ones(count), "valid"), count // 2, mode="reflect")
        is_even &= _roll_range(sums_s, _TUNING.grid_intervals, _TUNING.steady_tail) < _TUNING.grid_range_s
    return is_even


def _is_wide_at_fixed_rate(rr_s: Floats, shapes: np.ndarray, usual: Bools) -> Bools:
    """A bundle branch block gives wide beats too, but they follow a P wave and their rate drifts."""
    wide = usual & (shapes["width"] > WIDE) & (rr_s > _TUNING.shortest_wide_s)
    if wide.sum() < _TUNING.window_intervals:
        return np.zeros(len(rr_s), bool)
    median_log_rr = roll_quantile(np.log(rr_s[wide]), _TUNING.rate_intervals)
    fixed = _roll_range(median_log_rr, _TUNING.drift_intervals, _TUNING.drift_tail) < _TUNING.fixed_range
    p_correlation = roll_quantile(shapes["normal_p_correlation"][wide], _TUNING.p_wave_beats)
    no_p_wave = p_correlation < _TUNING.p_wave_correlation
    very_wide = roll_quantile(shapes["width"][wide], _TUNING.window_intervals) > _TUNING.very_wide
    shows_sign = np.zeros(len(rr_s))
    shows_sign[wide] = fixed & (no_p_wave | very_wide)
    return roll_quantile(shows_sign, _TUNING.window_intervals, _TUNING.fixed_quantile) > 0


def _roll_range(values: Floats, count: int, tail: float) -> Floats:
    """The range of each `count` values, without the share `tail` at each extreme."""
    return roll_quantile(values, count, 1 - tail) - roll_quantile(values, count, tail)
