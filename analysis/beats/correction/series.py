"""The intervals between the beats that count, and each one's neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.beats.gaps import find_usable
from analysis.beats.model import Beats
from analysis.core.arrays import Bools, Floats, Ints
from analysis.core.spans import Gap

NOT_BEATS = ("deleted", "extra", "noise")
# Among fewer, nothing says which interval is the odd one.
FEWEST_INTERVALS = 4


@dataclass(frozen=True)
class RawSeries:
    """The usable intervals as measured. Each array has a value per interval."""

    # The rows of the beats that start and end it.
    first: Ints
    last: Ints
    start_s: Floats
    end_s: Floats
    rr_ms: Floats
    # False for the first interval and after a gap.
    follows: Bools

    def is_beside(self, beats: Bools) -> Bools:
        """Whether each interval starts or ends at one of the beats that are marked True."""
        return beats[self.first] | beats[self.last]

    def spans_any(self, beats: Bools) -> Bools:
        """Whether each interval passes over one of the marked beats, which do not count."""
        so_far = np.cumsum(beats)
        return so_far[self.last] > so_far[self.first]


def read_series(beats: Beats, gaps: Sequence[Gap]) -> RawSeries:
    """The intervals between successive beats that count, less those that are too long or touch a gap."""
    rows = list_counted(beats)
    usable = find_usable(beats.time_s[rows[:-1]], beats.time_s[rows[1:]], gaps)
    first = rows[:-1][usable]
    last = rows[1:][usable]
    start_s = beats.time_s[first]
    end_s = beats.time_s[last]
    follows = first == np.roll(last, 1)
    return RawSeries(first, last, start_s, end_s, 1000 * (end_s - start_s), follows)


def list_counted(beats: Beats) -> Ints:
    """The rows of the beats that bound intervals."""
    return np.flatnonzero(~np.isin(beats.kind, NOT_BEATS))


def look_back(values: np.ndarray, follows: Bools) -> np.ndarray:
    """Each interval's value at the interval before. Where a gap intervenes, its own number, or False."""
    fallback = False if values.dtype == bool else values
    return np.where(follows, np.roll(values, 1), fallback)


def look_ahead(values: np.ndarray, follows: Bools) -> np.ndarray:
    """As `look_back`, for the interval after."""
    fallback = False if values.dtype == bool else values
    return np.where(np.roll(follows, -1), np.roll(values, -1), fallback)
