"""A quick look at stretches from all over a channel: whether it holds heartbeats, how good, and whose."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.beats.ecg.detect import LOWEST_HZ
from analysis.beats.ecg.quality import HEARTBEATS_SCORE
from analysis.beats.ecg.survey import survey_trace
from analysis.beats.ecg.trace import reduce_signal
from analysis.beats.signals.damage import INTACT
from analysis.beats.signals.square import is_square, read_stretches
from analysis.beats.signals.unfit import SHORTEST_S
from analysis.core.arrays import Floats
from analysis.core.recording import Signal


@dataclass(frozen=True)
class Tuning:
    """How channels are compared. These are hrvweb's choices, with no published source."""

    # Screening is not told the mains. Hum of the other frequency is still found in the spectrum.
    mains_hz: float = 50
    # `heartbeat_score` looks at this many stretches.
    scored_stretches: int = 4
    # Between these scores, a stretch counts as usable from not at all to wholly.
    usable_scores: tuple[float, float] = (0.3, 0.75)
    # Two channels are compared only where both score above this.
    clear_score: float = HEARTBEATS_SCORE + 0.2
    # Two leads of one heart put this share of the beats this near to their usual offset.
    same_heart_share: float = 0.7
    same_beat_s: float = 0.04


_TUNED = Tuning()


@dataclass(frozen=True)
class ScreenedStretch:
    """What MF-HT makes of one stretch of a channel. The defaults stand for one without beats."""

    # How surely it holds heartbeats, from 0 to 1: see `quality.score_heartbeats`.
    score: float = 0.0
    # Of its samples, the share that is not lost, flat or clipped.
    intact_share: float = 0.0
    # From the channel's first sample.
    beats_s: tuple[float, ...] = ()


def screen_stretches(signal: Signal, count: int) -> Iterator[ScreenedStretch]:
    """Look for beats in up to `count` stretches of 20 s, spread evenly over a channel.

    Each is read only when it is asked for. A channel too slow or too short gives one stretch without beats.
    """
    if signal.fs < LOWEST_HZ or signal.duration_s < SHORTEST_S:
        yield ScreenedStretch()
        return
    for start, samples in read_stretches(signal, count):
        yield _screen(samples, signal.fs, start / signal.fs)


def heartbeat_score(signal: Signal) -> float:
    """How much a channel looks like ECG, from 0 to 1: the mean score of the better half of a few stretches.

    From `HEARTBEATS_SCORE` on, it holds heartbeats.
    """
    scores = sorted(stretch.score for stretch in screen_stretches(signal, _TUNED.scored_stretches))
    return float(np.mean(scores[len(scores) // 2 :]))


def measure_usable(stretches: list[ScreenedStretch]) -> float:
    """About what share of the channel, from 0 to 1, has beats that convince."""
    shares = [
        stretch.intact_share * np.interp(stretch.score, _TUNED.usable_scores, [0, 1]) for stretch in stretches
    ]
    return float(np.mean(shares))


def are_two_hearts(first: list[ScreenedStretch], second: list[ScreenedStretch]) -> bool:
    """Whether the beats of two channels do not keep step, in the stretches where both are clear.

    False if there is no such stretch.
    """
    agreements = []
    for of_first, of_second in zip(first, second, strict=False):
        if _can_compare(of_first, of_second):
            # The better of both directions, since one lead may show beats that the other misses.
            forwards = _measure_agreement(of_first.beats_s, of_second.beats_s)
            backwards = _measure_agreement(of_second.beats_s, of_first.beats_s)
            agreements.append(max(forwards, backwards))
    if not agreements:
        return False
    return float(np.median(agreements)) < _TUNED.same_heart_share


def _screen(samples: Floats, fs: float, start_s: float) -> ScreenedStretch:
    if is_square(samples):
        return ScreenedStretch()
    trace = reduce_signal(Signal.of(samples, fs), _TUNED.mains_hz, lambda share: None)
    survey = survey_trace(trace, None, lambda share: None)
    if survey is None:
        return ScreenedStretch()
    intact_share = float(np.mean(trace.damage == INTACT))
    return ScreenedStretch(survey.score, intact_share, tuple(survey.beats.time_s + start_s))


def _can_compare(first: ScreenedStretch, second: ScreenedStretch) -> bool:
    """Whether both are clear, and their beats overlap in time."""
    if min(first.score, second.score) <= _TUNED.clear_score:
        return False
    return first.beats_s[0] < second.beats_s[-1] and second.beats_s[0] < first.beats_s[-1]


def _measure_agreement(beats_s: tuple[float, ...], others_s: tuple[float, ...]) -> float:
    """The share of the beats whose nearest among the others lies at about the median offset."""
    differences_s: Floats = np.subtract.outer(beats_s, others_s)
    nearest = np.abs(differences_s).argmin(axis=1)
    offsets_s = differences_s[np.arange(len(beats_s)), nearest]
    return float(np.mean(np.abs(offsets_s - np.median(offsets_s)) < _TUNED.same_beat_s))
