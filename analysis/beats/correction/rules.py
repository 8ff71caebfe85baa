"""Which intervals are faulty. docs/correction.md lists the departures from the sources.

All take intervals in ms, and `follows`, which is False where the interval before is not adjacent.
"""

from dataclasses import dataclass

import numpy as np

from analysis.beats.signals.quantiles import roll_quantile
from analysis.core.arrays import Bools, Floats

# Lipponen and Tarvainen 2019.
ALPHA, C1, C2 = 5.2, 0.13, 0.17
MEDIAN_BEATS, SCALE_BEATS = 11, 91
# Floors under both scales: a share of the median interval, and a multiple of the upper quartile.
FLOOR_SHARE, FLOOR_QUARTILES = 0.1, 2.0
# An interval under these shares of its two neighbours is premature, whatever the scales say.
PREMATURE_OF_BEFORE, PREMATURE_OF_AFTER = 0.85, 0.72
# Among fewer, nothing says which interval is the odd one.
LEAST_INTERVALS = 4


@dataclass(frozen=True)
class Faults:
    """By interval. `ectopic` is about the beat that ends it, and spoils the next interval too."""

    ectopic: Bools
    long: Bools
    short: Bools

    @classmethod
    def none(cls, n: int) -> "Faults":
        return cls(np.zeros(n, bool), np.zeros(n, bool), np.zeros(n, bool))


@dataclass(frozen=True)
class Rhythm:
    """The source's normalised series d and m, with the median and m's scale (its Th2) in ms."""

    d: Floats
    m: Floats
    median_ms: Floats
    wide_median_ms: Floats
    scale_ms: Floats
    premature: Bools
    # The intervals, with each premature one and its pause replaced by their mean.
    evened_ms: Floats


def describe_rhythm(rr_ms: Floats, follows: Bools) -> Rhythm:
    before, after = look_back(rr_ms, follows), look_ahead(rr_ms, follows)
    premature = (rr_ms < PREMATURE_OF_BEFORE * before) & (rr_ms < PREMATURE_OF_AFTER * after)
    pause = look_back(premature, follows)
    # A premature interval and its pause average to the sinus interval, while the median would pick one.
    evened = np.where(premature, (rr_ms + after) / 2, np.where(pause, (rr_ms + before) / 2, rr_ms))
    median = roll_quantile(evened, MEDIAN_BEATS)
    # Frequent premature beats would widen the scales until none of them stood out.
    calm = ~(premature | pause | look_back(pause, follows))
    d = rr_ms - before
    m = np.where(rr_ms < median, 2, 1) * (rr_ms - median)
    scale = _scale(m, calm, median)
    wide = roll_quantile(evened, SCALE_BEATS)
    return Rhythm(d / _scale(d, calm & follows, median), m / scale, median, wide, scale, premature, evened)


def find_adaptive_faults(rr_ms: Floats, follows: Bools) -> Faults:
    """Lipponen and Tarvainen's ectopic, long and short beats."""
    if len(rr_ms) < LEAST_INTERVALS:
        return Faults.none(len(rr_ms))
    rhythm = describe_rhythm(rr_ms, follows)
    d = rhythm.d
    before, after = look_back(d, follows), look_ahead(d, follows)
    early = (d > 1) & (np.maximum(before, after) < -C1 * d - C2)
    late = (d < -1) & (np.minimum(before, after) > -C1 * d + C2)
    # The large difference lies between the two intervals that the ectopic beat parts.
    ectopic = rhythm.premature | np.append(early[1:], False)
    # The fall from one premature beat's pause to the next one's short interval looks like a late beat.
    ectopic |= np.append(late[1:], False) & ~look_back(ectopic, follows) & ~look_ahead(ectopic, follows)
    long, short = find_long_and_short(rhythm, follows)
    free = ~(ectopic | look_back(ectopic, follows))
    # Beside another fault, a sound interval differs from its neighbour but not from the median.
    return Faults(ectopic, long & free & (rhythm.m > 1), short & free & (rhythm.m < -1))


def find_long_and_short(rhythm: Rhythm, follows: Bools) -> tuple[Bools, Bools]:
    d, m = rhythm.d, rhythm.m
    after = look_ahead(d, follows)
    later = look_ahead(after, follows)
    long = ((d > 1) & (np.minimum(after, later) < -1)) | (m > 3)
    short = ((d < -1) & (np.maximum(after, later) > 1)) | (m < -3)
    return long, short


def find_percent_faults(rr_ms: Floats, follows: Bools) -> Faults:
    """Intervals over 20 % off the median of the five before, as measured.

    The first five of a stretch have no five before them, and are set against their own median.
    """
    index = np.arange(len(rr_ms))
    stretch = np.cumsum(~follows)
    first = np.maximum(index - 5, np.searchsorted(stretch, stretch))
    members = first[:, None] + np.arange(5)
    inside = members < np.searchsorted(stretch, stretch, side="right")[:, None]
    median = np.nanmedian(np.where(inside, rr_ms[np.where(inside, members, 0)], np.nan), axis=1)
    off = np.round(rr_ms / median - 1, 9)
    return Faults(np.zeros(len(rr_ms), bool), off > 0.2, off < -0.2)


def look_back(values: np.ndarray, follows: Bools) -> np.ndarray:
    """Each interval's neighbour before; where it has none, its own number or False."""
    return np.where(follows, np.roll(values, 1), False if values.dtype == bool else values)


def look_ahead(values: np.ndarray, follows: Bools) -> np.ndarray:
    return np.where(np.roll(follows, -1), np.roll(values, -1), False if values.dtype == bool else values)


def _scale(values: Floats, use: Bools, median_ms: Floats) -> Floats:
    floor = FLOOR_SHARE * median_ms
    if use.sum() < LEAST_INTERVALS:
        return floor
    low, high = (roll_quantile(np.abs(values[use]), SCALE_BEATS, quantile) for quantile in (0.25, 0.75))
    scale = np.maximum(ALPHA * (high - low) / 2, FLOOR_QUARTILES * high)
    return np.maximum(np.interp(np.arange(len(values)), np.flatnonzero(use), scale), floor)
