"""What a correction finds, and the correction that finds nothing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.beats.correction.series import RawSeries
from analysis.beats.model import Beats
from analysis.core.arrays import Bools, Ints
from analysis.core.spans import Gap


@dataclass(frozen=True)
class Miscounts:
    """Missed and extra beats, by interval."""

    # How many true intervals it holds.
    parts: Ints
    # Whether the beat that ends it is no heartbeat.
    extra: Bools
    # The key of `WHY` for the beats that are to be inserted.
    why_missed: str = "multiple"

    @classmethod
    def none(cls, count: int) -> "Miscounts":
        return cls(np.ones(count, np.int64), np.zeros(count, bool))


@dataclass(frozen=True)
class Faults:
    """By interval. `ectopic` is about the beat that ends it, and spoils the next interval too."""

    ectopic: Bools
    long: Bools
    short: Bools

    @classmethod
    def none(cls, count: int) -> "Faults":
        return cls(np.zeros(count, bool), np.zeros(count, bool), np.zeros(count, bool))


class Correction:
    """`correction=none`, under which only gaps and edits apply. The others override what they add.

    A correction sees which beats there are, but not what a person called them. Labels overrule its findings
    afterwards, beat by beat, so a label that agrees with them changes nothing.
    """

    # Interpolating for longer than this would invent the rhythm instead of mending it.
    longest_interpolation_s = 10.0
    # Whether successive differences, as in RMSSD, leave out the corrected intervals.
    skips_corrected = False
    # Whether the intervals of an irregular or paced rhythm stay as measured.
    spares_non_sinus = False
    # Whether the intervals beside a pulse that is out of shape are estimated.
    estimates_doubted = False

    def find_miscounts(self, beats: Beats, series: RawSeries, non_sinus: Sequence[Gap]) -> Miscounts:
        """The beats to insert and to remove. `non_sinus` are the episodes of irregular or paced rhythm."""
        return Miscounts.none(len(series.rr_ms))

    def find_faults(self, beats: Beats, series: RawSeries, non_sinus: Sequence[Gap]) -> tuple[Beats, Faults]:
        """The intervals to interpolate, and the beats with any kinds and reasons that were found for them."""
        return beats, Faults.none(len(series.rr_ms))
