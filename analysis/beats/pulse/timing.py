"""Which rises of a filtered pulse wave are the upstrokes of pulses, and when each takes place.

An upstroke runs from the foot of a pulse to its systolic peak. Positions are in samples of the filtered wave.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy import ndimage

from analysis.beats.pulse.filtering import TINY
from analysis.core.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Tuning:
    """The choice of upstrokes. A rise's steepness is its greatest slope.

    All values are ours, and were set by trial on the tuning half of `benchmarks.pulse`, unless noted.
    """

    # Of two rises that are nearer than this (273 a minute), only the steeper is considered.
    refractory_s: float = 0.22
    # A rise is surely a pulse if it has this share of the greatest slope in a window around it.
    sure_share: float = 0.6
    sure_window_s: float = 1.5
    # The local period and the usual steepness are medians over this many sure pulses.
    period_pulses: int = 11
    steepness_pulses: int = 5
    # Any pulse has this share of the usual steepness.
    least_share: float = 0.2
    # The diastolic wave rises less steeply than its pulse, and soon after it. So at these distances from
    # another rise, in periods, a pulse needs these shares of the other's steepness.
    rival_periods: tuple[float, ...] = (0.4, 0.55, 0.75)
    rival_shares: tuple[float, ...] = (1, 0.55, 0)

    # The foot is where the slope, followed back from the steepest point, falls to this share of that.
    # Shares from 0.2 to 0.5 do about as well.
    foot_share: float = 0.33
    # Pulses are timed on the wave as smoothed by a Gaussian of this SD. Chosen with all people in view.
    smoothing_s: float = 0.04
    # The Gaussian is cut off at this many SDs, so that lost samples spoil little around them.
    smoothing_reach: float = 3

    # A click means the steepest rise near it. A rise this far from the click counts for 1/e of its
    # steepness, and one beyond the reach not at all. These two were not measured on anyone's clicks.
    click_spread_s: float = 0.1
    click_reach_s: float = 0.3


TUNING = Tuning()
# Fewer have no usual period or shape.
FEWEST_PULSES = 4
# A slope under this share of the greatest is rounding error.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Upstrokes:
    """For each pulse, the sample numbers of the trough before it, its steepest point and its peak."""

    trough: Ints
    steepest: Ints
    peak: Ints


def find_steepest(slope: Floats, rate_hz: float) -> Ints:
    """The sample at which each pulse rises most steeply, given the slope of an upright, filtered wave.

    Rises that are faint, or that follow or precede a steeper one too closely, are passed over.
    """
    rises = _find_rises(slope, rate_hz)
    if len(rises) < FEWEST_PULSES:
        return rises[:0]
    steepness = slope[rises]
    steepest_nearby = ndimage.maximum_filter1d(slope, round(TUNING.sure_window_s * rate_hz))[rises]
    sure = rises[steepness > TUNING.sure_share * steepest_nearby]
    if len(sure) < 3:
        return sure
    periods = ndimage.median_filter(np.diff(sure), TUNING.period_pulses, mode="mirror")
    period = np.interp(rises, sure[1:], periods)
    usual_steepness = ndimage.median_filter(slope[sure], TUNING.steepness_pulses, mode="mirror")
    is_pulse = steepness > TUNING.least_share * np.interp(rises, sure, usual_steepness)
    # The rivals of a rise are the two before it and the two after it.
    for shift in (1, 2, -1, -2):
        periods_apart = np.abs(rises - np.roll(rises, shift)) / period
        needed_share = np.interp(periods_apart, TUNING.rival_periods, TUNING.rival_shares)
        is_pulse &= steepness >= np.roll(steepness, shift) * needed_share
    return rises[is_pulse]


def bound_upstrokes(slope: Floats, steepest: Ints) -> Upstrokes:
    """Follow each rise back to its trough and on to its peak. One that an end of the wave cuts is dropped."""
    steepest = steepest[_is_whole(slope, steepest)]
    not_rising = np.flatnonzero(slope <= 0)
    following = np.searchsorted(not_rising, steepest)
    return Upstrokes(not_rising[following - 1], steepest, not_rising[following])


def time_pulses(wave: Floats, rate_hz: float, upstrokes: Upstrokes) -> Floats:
    """The position of each pulse: `time_upstrokes` on the wave once it is smoothed.

    The smoothed wave's timing rests on the whole upstroke, and less on noise or a change of contour. A rise
    so slight that smoothing levels it is timed as it stands.
    """
    positions = time_upstrokes(wave, np.gradient(wave), upstrokes)
    smooth = ndimage.gaussian_filter1d(wave, TUNING.smoothing_s * rate_hz, truncate=TUNING.smoothing_reach)
    slope = np.nan_to_num(np.gradient(smooth))
    steepest = np.empty_like(upstrokes.steepest)
    for pulse, (trough, peak) in enumerate(zip(upstrokes.trough, upstrokes.peak, strict=True)):
        steepest[pulse] = trough + slope[trough : peak + 1].argmax()
    remains = _is_whole(slope, steepest)
    positions[remains] = time_upstrokes(smooth, slope, bound_upstrokes(slope, steepest))
    return positions


def time_upstrokes(wave: Floats, slope: Floats, upstrokes: Upstrokes) -> Floats:
    """The position at which each upstroke crosses half its height, between samples.

    The height counts from the foot, and not from the trough. Many waves creep upward late in diastole, and
    their trough then lies far earlier and lower after a long interval than after a short one.
    """
    positions = []
    for trough, steepest, peak in zip(upstrokes.trough, upstrokes.steepest, upstrokes.peak, strict=True):
        foot_level = _measure_foot(wave[trough : steepest + 1], slope[trough : steepest + 1])
        half_height = (foot_level + wave[peak]) / 2
        positions.append(np.interp(half_height, wave[trough : peak + 1], np.arange(trough, peak + 1)))
    return np.array(positions)


def time_steepest_parts(slope: Floats, upstrokes: Upstrokes) -> Floats:
    """A second opinion on `time_upstrokes`: the mean position in each, weighted by the cube of the slope."""
    positions = []
    for trough, peak in zip(upstrokes.trough, upstrokes.peak, strict=True):
        weights = np.maximum(slope[trough : peak + 1], 0) ** 3 + TINY
        positions.append(trough + weights @ np.arange(len(weights)) / weights.sum())
    return np.array(positions)


def time_nearest_upstroke(wave: Floats, fs: float, near: float) -> float | None:
    """Time, by the detector's rule, the pulse that a click on its foot, upstroke or systolic peak means.

    `wave` is a few seconds of `filtering.filtered_wave`, at `fs` Hz. `near` and the result are in seconds
    from its first sample. A faint pulse that the detector passed over can be picked too. Gives None if no
    whole upstroke lies near the click.
    """
    if len(wave) < 3:
        return None
    slope = np.gradient(wave)
    is_lost = np.isnan(slope)
    slope[is_lost] = 0
    upstrokes = bound_upstrokes(slope, _find_rises(slope, fs))
    positions = time_pulses(wave, fs, upstrokes)
    best_weight = 0.0
    best_position = None
    for trough, peak, position in zip(upstrokes.trough, upstrokes.peak, positions, strict=True):
        distance_s = max(trough / fs - near, near - peak / fs, 0)
        if distance_s > TUNING.click_reach_s or is_lost[trough] or is_lost[peak] or np.isnan(position):
            continue
        weight = slope[trough:peak].max() * np.exp(-((distance_s / TUNING.click_spread_s) ** 2))
        if weight > best_weight:
            best_weight = weight
            best_position = position
    return None if best_position is None else float(best_position / fs)


def _is_whole(slope: Floats, samples: Ints) -> Bools:
    """Whether each of these samples lies in a rise that starts and ends inside the wave."""
    not_rising = np.flatnonzero(slope <= 0)
    following = np.searchsorted(not_rising, samples)
    return (slope[samples] > 0) & (following > 0) & (following < len(not_rising))


def _measure_foot(wave: Floats, slope: Floats) -> float:
    """The level of the foot, between samples, given a rise from its trough to its steepest point."""
    foot_slope = TUNING.foot_share * slope[-1]
    last_gentle = np.flatnonzero(slope <= foot_slope)[-1]
    around = slice(last_gentle, last_gentle + 2)
    return float(np.interp(foot_slope, slope[around], wave[around]))


def _find_rises(slope: Floats, rate_hz: float) -> Ints:
    """The steepest sample of every rise, be it a pulse, a diastolic wave or noise."""
    least_slope = _ROUNDING * np.abs(slope).max() + TINY
    refractory = round(TUNING.refractory_s * rate_hz)
    return scipy.signal.find_peaks(slope, height=least_slope, distance=refractory)[0]
