"""Estimates in place of faulty intervals."""

import numpy as np

from analysis.beats.correction.series import RawSeries, look_ahead, look_back
from analysis.core.arrays import Bools, Floats
from analysis.core.spans import Gap

IRREGULAR = "run of irregular beats"


def interpolate_faults(series: RawSeries, faulty: Bools, longest_s: float) -> tuple[Floats, list[Gap]]:
    """The intervals in ms, with a straight line through each run of faulty ones, and any new gaps.

    The line joins the run's sound neighbours, or repeats the only one. A run that has none, or lasts over
    `longest_s`, becomes a gap. No beat moves.
    """
    nn_ms = series.rr_ms.copy()
    gaps = []
    is_followed = np.roll(series.follows, -1)
    firsts = np.flatnonzero(faulty & ~look_back(faulty, series.follows))
    lasts = np.flatnonzero(faulty & ~look_ahead(faulty, series.follows))
    for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
        neighbours = []
        if series.follows[first]:
            neighbours.append(first - 1)
        if is_followed[last]:
            neighbours.append(last + 1)
        run = Gap(float(series.start_s[first]), float(series.end_s[last]), IRREGULAR)
        if neighbours and run.end_s - run.start_s <= longest_s:
            members = np.arange(first, last + 1)
            nn_ms[members] = np.interp(members, neighbours, series.rr_ms[neighbours])
        else:
            gaps.append(run)
    return nn_ms, gaps
