"""Intervals that can be counted but not compared: beside a pulse out of shape, or from a coarse list."""

from dataclasses import dataclass, replace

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
        return (beats.confidence < LEAST_LIKENESS) & (beats.label != "normal")
    return np.full(len(beats.time_s), doubt == "coarse")


def name_unclear(beats: Beats, doubted_beats: Bools) -> Beats:
    """Of a pulse wave: a doubted pulse is "unclear", unless it is ectopic or does not count."""
    is_unclear = doubted_beats & np.isin(beats.kind, ("normal", "long", "short"))
    kind = np.where(is_unclear, "unclear", beats.kind)
    why = np.where(is_unclear & (beats.why == ""), "unlike", beats.why)
    return replace(beats, kind=kind, why=why)


def add_estimates(beats: Beats, series: RawSeries, doubted: Bools, faulty: Bools) -> tuple[Beats, Bools]:
    """Of a pulse wave: the `doubted` intervals in short runs are faulty too, as are strays in or near a run.

    A stray between two clear pulses gives its end the kind "long" or "short".
    """
    in_long_run = ndimage.binary_opening(doubted, np.ones(TUNING.long_run, bool))
    is_near = ndimage.binary_dilation(doubted, iterations=TUNING.reach)
    median_ms = ndimage.median_filter(series.rr_ms, TUNING.median_intervals, mode="mirror")
    strays = is_near & (np.abs(series.rr_ms - median_ms) > TUNING.most_deviation * median_ms)
    strays &= doubted | ~beats.keeps_interval[series.last]

    unnamed = strays & ~doubted & ~faulty
    kind = beats.kind.copy()
    why = beats.why.copy()
    kind[series.last[unnamed]] = np.where(series.rr_ms > median_ms, "long", "short")[unnamed]
    why[series.last[unnamed]] = "stray"
    return replace(beats, kind=kind, why=why), faulty | (doubted & ~in_long_run) | strays
