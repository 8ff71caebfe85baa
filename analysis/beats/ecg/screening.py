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

# Two leads of one heart put a beat this near to their usual offset.
_SAME_BEAT_S = 0.04


@dataclass(frozen=True)
class Glimpse:
    """Of one stretch: its `Survey.score`, the share of it that has a signal, and the times of its beats."""

    score: float = 0.0
    live: float = 0.0
    beats_s: tuple[float, ...] = ()


def glimpse(signal: Signal, count: int) -> Iterator[Glimpse]:
    if signal.fs < LOWEST_HZ or signal.duration_s < SHORTEST_S:
        yield Glimpse()
        return
    for start, samples in read_stretches(signal, count):
        trace = reduce_signal(Signal.of(samples, signal.fs), 50, lambda share: None)
        survey = None if is_square(samples) else survey_trace(trace, None, lambda share: None)
        if survey:
            beats_s = tuple(survey.beats.time_s + start / signal.fs)
            yield Glimpse(survey.score, float(np.mean(trace.damage == INTACT)), beats_s)
        else:
            yield Glimpse()


def heartbeat_score(signal: Signal) -> float:
    """How much a channel looks like ECG, from 0 to 1, judged on the better half of a few stretches."""
    scores = sorted(one.score for one in glimpse(signal, 4))
    return float(np.mean(scores[len(scores) // 2 :]))


def measure_usable(glimpses: list[Glimpse]) -> float:
    """About what share of the recording has beats that convince."""
    return float(np.mean([one.live * np.interp(one.score, [0.3, 0.75], [0, 1]) for one in glimpses]))


def are_two_hearts(first: list[Glimpse], second: list[Glimpse]) -> bool:
    """Whether, where both are clear, the beats of one do not keep step with those of the other."""
    shares = [
        max(
            _measure_agreement(*pair) for pair in ((one.beats_s, other.beats_s), (other.beats_s, one.beats_s))
        )
        for one, other in zip(first, second, strict=False)
        if min(one.score, other.score) > HEARTBEATS_SCORE + 0.2
        and one.beats_s[0] < other.beats_s[-1]
        and other.beats_s[0] < one.beats_s[-1]
    ]
    return bool(shares) and float(np.median(shares)) < 0.7


def _measure_agreement(beats_s: tuple[float, ...], others_s: tuple[float, ...]) -> float:
    apart: Floats = np.subtract.outer(beats_s, others_s)
    offsets = apart[np.arange(len(apart)), np.abs(apart).argmin(axis=1)]
    return float(np.mean(np.abs(offsets - np.median(offsets)) < _SAME_BEAT_S))
