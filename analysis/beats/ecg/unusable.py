"""The stretches whose intervals must not be used."""

import numpy as np

from analysis.beats.ecg.quality import Marks
from analysis.beats.ecg.trace import SHORTEST_HOLE, Trace
from analysis.beats.gaps import BEAT_REACH_S
from analysis.beats.signals.damage import LOST, REASONS
from analysis.beats.signals.quantiles import running_quantile
from analysis.beats.signals.waves import runs
from analysis.core.arrays import Bools, Floats
from analysis.core.spans import Gap


def damage_gaps(trace: Trace, time_s: Floats, likeness: Floats) -> list[Gap]:
    """A few lost samples make a gap only where they spoil a beat or may hide one."""
    gaps = []
    for code, reason in REASONS.items():
        spans = runs(trace.damage == code)
        spans_s = spans / trace.fs
        if code == LOST:
            spans_s = spans_s[(spans[:, 1] - spans[:, 0] >= SHORTEST_HOLE) | _harm(spans_s, time_s, likeness)]
        gaps += [Gap(start, end, reason) for start, end in spans_s.tolist()]
    return gaps


def beat_gaps(marks: Marks, flagged: Bools, reason: str) -> list[Gap]:
    """A gap over each run of flagged beats."""
    return [
        Gap(float(marks.time_s[start]) - BEAT_REACH_S, float(marks.time_s[stop - 1]) + BEAT_REACH_S, reason)
        for start, stop in runs(flagged)
    ]


def _harm(spans_s: Floats, time_s: Floats, likeness: Floats) -> Bools:
    spoilt = time_s[likeness < 0.9]
    first, last = np.searchsorted(spoilt, (spans_s + np.array([-BEAT_REACH_S, BEAT_REACH_S])).T)
    intervals, index = np.diff(time_s), np.arange(len(time_s) - 1)
    overlong = np.pad(intervals > 1.5 * running_quantile(index, intervals, index, 11), 1)
    return (last > first) | overlong[np.searchsorted(time_s, spans_s[:, 0])]
