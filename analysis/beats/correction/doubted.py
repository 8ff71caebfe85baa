"""Intervals that can be counted but not compared: beside a pulse out of shape, or from a coarse list."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analysis.beats.correction.series import RawSeries
from analysis.beats.model import LEAST_LIKENESS, Beats
from analysis.core.arrays import Bools


@dataclass(frozen=True)
class Tuning:
    """Chosen on the recordings of `benchmarks.pulse`."""

    # A line through this many doubted intervals in a row would invent the pulse rate.
    long_run: int = 6
    # Two jolts in a row can look like pulses, so this many intervals on either side are checked too.
    reach: int = 2
    # There, an interval is kept if it is within this share of the median of that many intervals.
    most_deviation: float = 0.2
    median_intervals: int = 61


TUNING = Tuning()


def find_doubted_beats(beats: Beats, doubt: str) -> Bools:
    """The beats whose times cannot be trusted. `doubt` is a key of `DOUBTS`, or empty."""
    if doubt == "pulse":
        return (beats.confidence < LEAST_LIKENESS) & ~beats.locked
    return np.full(len(beats.time_s), doubt == "coarse")


def find_intervals_to_estimate(series: RawSeries, doubted: Bools) -> Bools:
    """Of a pulse wave: the `doubted` intervals in short runs, and any in or near a run that stray far."""
    in_long_run = ndimage.binary_opening(doubted, np.ones(TUNING.long_run, bool))
    is_near = ndimage.binary_dilation(doubted, iterations=TUNING.reach)
    median_ms = ndimage.median_filter(series.rr_ms, TUNING.median_intervals, mode="mirror")
    strays = np.abs(series.rr_ms - median_ms) > TUNING.most_deviation * median_ms
    return (doubted & ~in_long_run) | (is_near & strays)
