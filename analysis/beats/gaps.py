"""Which beats and intervals the gaps take, and the gaps that the finished series leaves."""

from collections.abc import Sequence

import numpy as np

from analysis.core.arrays import Bools, Floats
from analysis.core.spans import Gap, merge_gaps

# Beats further apart than this have a gap between them: no heart beats under 20 a minute.
LONGEST_INTERVAL_S = 3.0
NO_BEATS = f"no beats for over {LONGEST_INTERVAL_S:g} s"
# Half a QRS complex: a gap that takes or spares a beat reaches this far from it.
BEAT_REACH_S = 0.05
# A gap often runs from one beat to another, and must not take those two.
EDGE_S = 1e-6


def touch_gaps(start_s: Floats, end_s: Floats, gaps: Sequence[Gap]) -> Bools:
    """Whether each span reaches into a gap. For beats, give their times twice."""
    merged = merge_gaps(gaps)
    starts = np.array([*(gap.start_s for gap in merged), np.inf])
    ends = np.array([gap.end_s for gap in merged])
    return starts[np.searchsorted(ends, start_s + EDGE_S, side="right")] < end_s - EDGE_S


def find_usable(start_s: Floats, end_s: Floats, gaps: Sequence[Gap]) -> Bools:
    return (end_s - start_s <= LONGEST_INTERVAL_S + EDGE_S) & ~touch_gaps(start_s, end_s, gaps)


def find_uncovered(
    start_s: Floats, end_s: Floats, causes: Sequence[Gap], duration_s: float
) -> tuple[Gap, ...]:
    """What these intervals leave of the recording, named after the cause that takes most of each span.

    The wait for the first beat and the time after the last are gaps only if long or touched by a cause.
    """
    starts, ends = np.append(0.0, end_s), np.append(start_s, duration_s)
    holes = ends > starts
    if len(start_s):
        holes[[0, -1]] &= ~find_usable(starts[[0, -1]], ends[[0, -1]], causes)
    cause_starts = np.array([gap.start_s for gap in causes])
    cause_ends = np.array([gap.end_s for gap in causes])
    gaps = []
    for start, end in zip(starts[holes].tolist(), ends[holes].tolist(), strict=True):
        overlap = np.minimum(cause_ends, end) - np.maximum(cause_starts, start)
        named = overlap.max(initial=-1.0) >= 0
        gaps.append(Gap(start, end, causes[int(overlap.argmax())].reason if named else NO_BEATS))
    return tuple(gaps)


def beatless_gaps(time_s: Floats, duration_s: float, known: tuple[Gap, ...]) -> list[Gap]:
    """Long stretches without a beat that no known gap explains."""
    starts = np.concatenate([[0], time_s, [gap.end_s for gap in known]])
    ends = np.concatenate([time_s, [gap.start_s for gap in known], [duration_s]])
    starts, ends = np.sort(starts), np.sort(ends)
    long = ends - starts > LONGEST_INTERVAL_S
    return [
        Gap(start + BEAT_REACH_S, end - BEAT_REACH_S, "no heartbeats")
        for start, end in zip(starts[long].tolist(), ends[long].tolist(), strict=True)
    ]
