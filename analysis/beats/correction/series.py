"""The intervals between the beats that count."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.beats.gaps import find_usable
from analysis.beats.model import Beats
from analysis.core.arrays import Bools, Floats, Ints
from analysis.core.spans import Gap

NOT_BEATS = ("deleted", "extra", "noise")


@dataclass(frozen=True)
class RawSeries:
    """The usable intervals as they stand, with the rows of the beats that start and end each."""

    first: Ints
    last: Ints
    start_s: Floats
    end_s: Floats
    rr_ms: Floats
    follows: Bools


def read_series(beats: Beats, gaps: Sequence[Gap]) -> RawSeries:
    rows = np.flatnonzero(~np.isin(beats.kind, NOT_BEATS))
    usable = find_usable(beats.time_s[rows[:-1]], beats.time_s[rows[1:]], gaps)
    first, last = rows[:-1][usable], rows[1:][usable]
    start_s, end_s = beats.time_s[first], beats.time_s[last]
    return RawSeries(first, last, start_s, end_s, 1000 * (end_s - start_s), first == np.roll(last, 1))


def find_settled(beats: Beats, first: Ints, last: Ints) -> Bools:
    """Intervals that a person accepted: beside a beat that they kept, or between two that they placed."""
    vouched = beats.locked & (beats.kind == "normal")
    kept = vouched & (beats.source != "manual")
    return kept[first] | kept[last] | (vouched[first] & vouched[last])
