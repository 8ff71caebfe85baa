"""Which beats and intervals the gaps take, and the gaps that the finished series leaves."""

from collections.abc import Sequence

import numpy as np

from analysis.core.arrays import Bools, Floats
from analysis.core.spans import Gap, merge_gaps

LONGEST_INTERVAL_S = 3.0
NO_BEATS = "no beats for over 3 s"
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
