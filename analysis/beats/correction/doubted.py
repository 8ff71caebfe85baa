"""Intervals that can be counted but not compared: from a poor pulse signal, or from a coarse list."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from analysis.beats.correction.series import RawSeries
from analysis.beats.gaps import touch_gaps
from analysis.beats.model import LEAST_LIKENESS, Beats
from analysis.core.arrays import Bools
from analysis.core.spans import Gap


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

    # A pulse sensor shows the rhythm only where intervals between clear pulses fill this share of the time.
    # It lies between the false episodes of wristbands and pulse waves simulated on fibrillating hearts.
    least_clear_share: float = 0.5
    # A gap counts for at most this long there, since a sensor that was taken off says nothing of the rest.
    longest_counted_gap_s: float = 30


TUNING = Tuning()
# The keys of `DOUBTS` for a pulse wave, and for a pulse sensor's own list of intervals.
_FROM_PULSE_SENSOR = ("pulse", "optical")
# In a pulse wave, the reason for a gap where faulty intervals could not be estimated.
UNTIMED = "run of pulses that cannot be timed"


def find_doubted_beats(beats: Beats, doubt: str, scattered: Sequence[Gap] = ()) -> Bools:
    """The beats whose times cannot be trusted. `doubt` is a key of `DOUBTS`, or empty.

    `scattered` are the stretches that `split_episodes` put down to the signal.
    """
    if doubt not in _FROM_PULSE_SENSOR:
        return np.full(len(beats.time_s), doubt == "coarse")
    is_doubted = touch_gaps(beats.time_s, beats.time_s, scattered)
    if doubt == "pulse":
        is_doubted |= beats.confidence < LEAST_LIKENESS
    return is_doubted & (beats.label != "normal")


def split_episodes(
    beats: Beats, series: RawSeries, episodes: Sequence[Gap], doubt: str
) -> tuple[tuple[Gap, ...], tuple[Gap, ...]]:
    """Of the episodes that timing suggests: those that are the heart's, and those that are the signal's.

    Badly timed pulses scatter just as an irregular heart does, so only clear ones can show a rhythm.
    """
    if doubt not in _FROM_PULSE_SENSOR:
        return tuple(episodes), ()
    is_clear = ~series.is_beside(find_doubted_beats(beats, doubt))
    of_heart = []
    of_signal = []
    for episode in episodes:
        if _measure_clear_share(series, is_clear, episode) >= TUNING.least_clear_share:
            of_heart.append(episode)
        else:
            of_signal.append(episode)
    return tuple(of_heart), tuple(of_signal)


def _measure_clear_share(series: RawSeries, is_clear: Bools, episode: Gap) -> float:
    inside = (series.start_s >= episode.start_s) & (series.end_s <= episode.end_s)
    start_s = series.start_s[inside]
    end_s = series.end_s[inside]
    lengths_s = end_s - start_s
    gaps_s = np.minimum(start_s[1:] - end_s[:-1], TUNING.longest_counted_gap_s)
    return float(lengths_s[is_clear[inside]].sum() / (lengths_s.sum() + gaps_s.sum()))


def name_unclear(beats: Beats, doubted_beats: Bools) -> Beats:
    """Of a pulse wave: a doubted pulse is "unclear", unless it is ectopic or does not count."""
    is_unclear = doubted_beats & np.isin(beats.kind, ("normal", "long", "short"))
    kind = np.where(is_unclear, "unclear", beats.kind)
    cause = np.where(beats.confidence < LEAST_LIKENESS, "unlike", "poor")
    why = np.where(is_unclear & (beats.why == ""), cause, beats.why)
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
