"""The timing rules of Lipponen and Tarvainen 2019. docs/correction.md lists the departures from them.

All take intervals in ms, and `follows`, which is False where the interval before is not adjacent.
"""

from dataclasses import dataclass

import numpy as np

from analysis.beats.correction.base import Faults
from analysis.beats.correction.series import FEWEST_INTERVALS, look_ahead, look_back
from analysis.beats.signals.quantiles import roll_quantile
from analysis.core.arrays import Bools, Floats


@dataclass(frozen=True)
class Tuning:
    # From the source. A scale is this many quartile deviations (its alpha).
    quartile_deviations: float = 5.2
    median_intervals: int = 11
    scale_intervals: int = 91
    # The line that parts ectopic beats from the rest (its c1 and c2).
    ectopic_slope: float = 0.13
    ectopic_offset: float = 0.17
    # An interval this many scales from the median is long or short, whatever its neighbours.
    far_from_median: float = 3.0

    # Departures. In a steady or coarsely sampled rhythm, rounding would pass for ectopy without floors
    # under the scales: a share of the median interval, and a multiple of the series' upper quartile.
    least_scale_share: float = 0.1
    least_scale_quartiles: float = 2.0
    # An interval under these shares of the one before and the one after is premature, whatever the scales.
    premature_of_before: float = 0.85
    premature_of_after: float = 0.72


TUNING = Tuning()


@dataclass(frozen=True)
class Rhythm:
    """Each interval against those around it."""

    # The source's d: the change from the interval before, in units of its scale.
    difference: Floats
    # The source's m: the distance from `median_ms`, doubled when negative, in units of `scale_ms`.
    deviation: Floats
    # Over 11 intervals, and over 91.
    median_ms: Floats
    wide_median_ms: Floats
    # The source's Th2.
    scale_ms: Floats
    premature: Bools
    # The intervals, with each premature one and its pause replaced by their mean.
    evened_ms: Floats


def describe_rhythm(rr_ms: Floats, follows: Bools) -> Rhythm:
    """The source's two normalised series, and the medians and scale behind them.

    Unlike the source, this first sets aside the plainly premature beats, since frequent ones would widen
    the scales until none of them stood out.
    """
    before_ms = look_back(rr_ms, follows)
    after_ms = look_ahead(rr_ms, follows)
    premature = rr_ms < TUNING.premature_of_before * before_ms
    premature &= rr_ms < TUNING.premature_of_after * after_ms
    pause = look_back(premature, follows)
    undisturbed = ~(premature | pause | look_back(pause, follows))

    # A premature interval and its pause average to the sinus interval, while the median would pick one.
    evened_ms = np.where(pause, (rr_ms + before_ms) / 2, rr_ms)
    evened_ms = np.where(premature, (rr_ms + after_ms) / 2, evened_ms)
    median_ms = roll_quantile(evened_ms, TUNING.median_intervals)

    difference_ms = rr_ms - before_ms
    deviation_ms = np.where(rr_ms < median_ms, 2, 1) * (rr_ms - median_ms)
    scale_ms = _find_scale(deviation_ms, undisturbed, median_ms)
    return Rhythm(
        difference=difference_ms / _find_scale(difference_ms, undisturbed & follows, median_ms),
        deviation=deviation_ms / scale_ms,
        median_ms=median_ms,
        wide_median_ms=roll_quantile(evened_ms, TUNING.scale_intervals),
        scale_ms=scale_ms,
        premature=premature,
        evened_ms=evened_ms,
    )


def find_timing_faults(rr_ms: Floats, follows: Bools) -> Faults:
    """The source's ectopic, long and short beats.

    Unlike in the source, a long or short interval must also lie a scale from the median: beside another
    fault, a sound interval differs from its neighbour too.
    """
    if len(rr_ms) < FEWEST_INTERVALS:
        return Faults.none(len(rr_ms))
    rhythm = describe_rhythm(rr_ms, follows)
    ectopic = _find_ectopic(rhythm, follows)
    unexplained = ~(ectopic | look_back(ectopic, follows))
    long, short = find_long_and_short(rhythm, follows)
    return Faults(
        ectopic=ectopic,
        long=long & unexplained & (rhythm.deviation > 1),
        short=short & unexplained & (rhythm.deviation < -1),
    )


def find_long_and_short(rhythm: Rhythm, follows: Bools) -> tuple[Bools, Bools]:
    """Intervals that jump and come back within the next two, or that lie far from the median."""
    next_difference = look_ahead(rhythm.difference, follows)
    later_difference = look_ahead(next_difference, follows)
    falls_back = np.minimum(next_difference, later_difference) < -1
    rises_back = np.maximum(next_difference, later_difference) > 1
    long = (rhythm.difference > 1) & falls_back
    short = (rhythm.difference < -1) & rises_back
    long |= rhythm.deviation > TUNING.far_from_median
    short |= rhythm.deviation < -TUNING.far_from_median
    return long, short


def _find_ectopic(rhythm: Rhythm, follows: Bools) -> Bools:
    """A beat out of place makes one large difference, between two of the other sign."""
    difference = rhythm.difference
    before = look_back(difference, follows)
    after = look_ahead(difference, follows)
    boundary = -TUNING.ectopic_slope * difference
    after_early = (difference > 1) & (np.maximum(before, after) < boundary - TUNING.ectopic_offset)
    after_late = (difference < -1) & (np.minimum(before, after) > boundary + TUNING.ectopic_offset)

    # The large difference belongs to the interval that the ectopic beat starts.
    early = rhythm.premature | np.append(after_early[1:], False)
    late = np.append(after_late[1:], False)
    # The fall from one premature beat's pause to the next one's short interval looks like a late beat.
    beside_early = look_back(early, follows) | look_ahead(early, follows)
    return early | (late & ~beside_early)


def _find_scale(values_ms: Floats, is_used: Bools, median_ms: Floats) -> Floats:
    """The running spread of the absolute values that are used, in ms, at every interval."""
    least_ms = TUNING.least_scale_share * median_ms
    if is_used.sum() < FEWEST_INTERVALS:
        return least_ms
    sizes_ms = np.abs(values_ms[is_used])
    lower_ms = roll_quantile(sizes_ms, TUNING.scale_intervals, 0.25)
    upper_ms = roll_quantile(sizes_ms, TUNING.scale_intervals, 0.75)
    scale_ms = TUNING.quartile_deviations * (upper_ms - lower_ms) / 2
    scale_ms = np.maximum(scale_ms, TUNING.least_scale_quartiles * upper_ms)
    everywhere_ms = np.interp(np.arange(len(values_ms)), np.flatnonzero(is_used), scale_ms)
    return np.maximum(everywhere_ms, least_ms)
