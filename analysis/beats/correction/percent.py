"""`correction=percent-20`: the rule of the wavelet method of 2011."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.beats.correction.base import Correction, Faults
from analysis.beats.correction.series import RawSeries
from analysis.beats.model import Beats
from analysis.core.arrays import Bools, Floats
from analysis.core.spans import Gap


@dataclass(frozen=True)
class Tuning:
    # The source's limit, as a share of the reference.
    most_deviation: float = 0.2
    # The reference is the median of this many earlier intervals.
    reference_intervals: int = 5


TUNING = Tuning()


class PercentCorrection(Correction):
    """An interval over 20 % off the median of the five before it is interpolated.

    The five are taken as measured. Comparing with accepted intervals only would lock up after a lasting
    change of rate. No beat is inserted, removed or called ectopic.
    """

    def find_faults(self, beats: Beats, series: RawSeries, non_sinus: Sequence[Gap]) -> tuple[Beats, Faults]:
        reference_ms = _find_reference(series.rr_ms, series.follows)
        # Rounded, so that exactly 20 % never counts.
        deviation = np.round(series.rr_ms / reference_ms - 1, 9)
        return beats, Faults(
            ectopic=np.zeros(len(deviation), bool),
            long=deviation > TUNING.most_deviation,
            short=deviation < -TUNING.most_deviation,
        )


def _find_reference(rr_ms: Floats, follows: Bools) -> Floats:
    """The first intervals after a gap have too few before them, and share their own median."""
    stretch = np.cumsum(~follows)
    stretch_start = np.searchsorted(stretch, stretch)
    stretch_stop = np.searchsorted(stretch, stretch, side="right")
    first = np.maximum(np.arange(len(rr_ms)) - TUNING.reference_intervals, stretch_start)
    members = first[:, None] + np.arange(TUNING.reference_intervals)
    is_inside = members < stretch_stop[:, None]
    members_ms = np.where(is_inside, rr_ms.take(members, mode="clip"), np.nan)
    return np.nanmedian(members_ms, axis=1)
