"""`correction=adaptive`: by timing alone, as in Kubios."""

from collections.abc import Sequence

from analysis.beats.correction.base import Correction, Faults, Miscounts
from analysis.beats.correction.lipponen import find_timing_faults
from analysis.beats.correction.miscounts import propose_miscounts
from analysis.beats.correction.series import RawSeries
from analysis.beats.model import Beats
from analysis.core.spans import Gap


class AdaptiveCorrection(Correction):
    """Lipponen and Tarvainen 2019, in one pass.

    Unlike there, missed and extra beats are mended first, so that one fault cannot hide or mimic the next.
    """

    def find_miscounts(self, beats: Beats, series: RawSeries, non_sinus: Sequence[Gap]) -> Miscounts:
        return propose_miscounts(beats, series)

    def find_faults(self, beats: Beats, series: RawSeries, non_sinus: Sequence[Gap]) -> tuple[Beats, Faults]:
        return beats, find_timing_faults(series.rr_ms, series.follows)
