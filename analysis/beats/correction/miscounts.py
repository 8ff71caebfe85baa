"""Missed and extra beats: intervals that are a multiple or a part of their neighbours."""

from dataclasses import dataclass

import numpy as np

from analysis.beats.correction.base import Miscounts
from analysis.beats.correction.lipponen import describe_rhythm, find_long_and_short
from analysis.beats.correction.series import FEWEST_INTERVALS, RawSeries, look_ahead, look_back
from analysis.beats.model import Beats
from analysis.core.arrays import Bools, Floats


@dataclass(frozen=True)
class Tuning:
    """Ratios of intervals. All are departures from Lipponen and Tarvainen, and none was fitted."""

    # A mended interval must lie within Th2 of its reference, but Th2 is held between these shares of it.
    least_tolerance: float = 0.1
    most_tolerance: float = 0.25
    # Sinus rhythm never lengthens by this factor, or shortens to that one, from one beat to the next.
    surely_long: float = 1.8
    surely_short: float = 0.7
    # Deep breathing carries intervals far from their median, so one that is this many times its
    # neighbours is also tried as a multiple of them.
    long_for_neighbours: float = 1.45
    # A premature interval and its pause last two intervals at most. Beyond this, a beat is missing too.
    longest_premature_pair: float = 2.5
    # Extra beats may cut an interval into this many pieces, whose sum is at most that many times the usual.
    most_pieces: int = 4
    longest_sum: float = 1.6
    # A sigh: its parts would be under this share of the interval before, and the interval after it is
    # still that many times a part.
    sigh_dip: float = 0.92
    sigh_recovery: float = 1.3


TUNING = Tuning()


def propose_miscounts(beats: Beats, series: RawSeries, spared: Bools | bool = False) -> Miscounts:
    """The missed and extra beats that timing suggests. The `spared` intervals stay whole.

    As in Lipponen and Tarvainen 2019, a long interval is divided if its equal parts fit the median, and
    short ones are joined if their sum does. Unlike there, an interval may hold several faults, and its
    neighbours may stand in for the median. A beat that was placed by hand is never the extra one.
    """
    if len(series.rr_ms) < FEWEST_INTERVALS:
        return Miscounts.none(len(series.rr_ms))
    ends_placed = beats.source[series.last] == "manual"
    return _Mender(series.rr_ms, series.follows, spared, ends_placed).mend_all()


class _Mender:
    """Goes through the odd intervals in order, so that each is judged beside a mended predecessor."""

    def __init__(self, rr_ms: Floats, follows: Bools, spared: Bools | bool, ends_placed: Bools) -> None:
        self.rr_ms = rr_ms
        self.follows = follows
        self.ends_placed = ends_placed
        self.rhythm = describe_rhythm(rr_ms, follows)
        self.is_long, _ = find_long_and_short(self.rhythm, follows)
        self.is_pause = look_back(self.rhythm.premature, follows)
        self.after_ms = look_ahead(rr_ms, follows)
        # These three change as intervals are mended.
        self.is_open = ~(spared | _find_bigeminy(self.rhythm.premature, follows))
        self.mended_ms = np.where(self.is_pause, self.rhythm.evened_ms, rr_ms)
        self.found = Miscounts.none(len(rr_ms))

    def mend_all(self) -> Miscounts:
        medians_ms = self.rhythm.median_ms, self.rhythm.wide_median_ms
        shortest_nearby_ms = np.min([*medians_ms, self.after_ms, np.roll(self.rr_ms, 1)], axis=0)
        long = self.is_long | (self.rr_ms > TUNING.long_for_neighbours * shortest_nearby_ms)
        short = self.rr_ms < TUNING.surely_short * np.maximum(*medians_ms)
        for index in np.flatnonzero(long | short).tolist():
            if self.is_open[index] and long[index]:
                self._split(index)
            if self.is_open[index] and short[index]:
                self._join(index)
        return self.found

    def _before_ms(self, index: int) -> float:
        return self.mended_ms[index - 1] if self.follows[index] else self.rhythm.median_ms[index]

    def _median_ms(self, index: int) -> float:
        """The 11-beat median, or the 91-beat one where a run of faults has captured it."""
        median_ms = self.rhythm.median_ms[index]
        wide_ms = self.rhythm.wide_median_ms[index]
        continues_wide = abs(self._before_ms(index) / wide_ms - 1) < TUNING.most_tolerance
        return wide_ms if continues_wide and not _could_be_successive(median_ms, wide_ms) else median_ms

    def _fits(self, mended_ms: float, reference_ms: float, index: int) -> bool:
        tolerance = self.rhythm.scale_ms[index] / reference_ms
        tolerance = min(max(tolerance, TUNING.least_tolerance), TUNING.most_tolerance)
        return abs(mended_ms / reference_ms - 1) < tolerance

    def _split(self, index: int) -> None:
        rr_ms = self.rr_ms[index]
        pair_ms = self.rr_ms[index - 1] + rr_ms
        if self.is_pause[index] and pair_ms < TUNING.longest_premature_pair * self._median_ms(index):
            return
        for reference_ms in self._list_references(index):
            parts = round(rr_ms / reference_ms)
            if parts < 2 or not self._fits(rr_ms / parts, reference_ms, index):
                continue
            if not _is_sigh(self._before_ms(index), rr_ms / parts, self.after_ms[index]):
                self.found.parts[index] = parts
                self.mended_ms[index] = rr_ms / parts
                self.is_open[index] = False
                return

    def _list_references(self, index: int) -> list[float]:
        """The intervals of which this one may be a multiple, the likeliest first."""
        rr_ms = self.rr_ms[index]
        median_ms = self._median_ms(index)
        before_ms = self._before_ms(index)
        after_ms = self.after_ms[index]
        references = []
        if self.is_long[index] or rr_ms > TUNING.surely_long * median_ms:
            references.append(median_ms)
        if rr_ms > TUNING.long_for_neighbours * max(before_ms, after_ms):
            references.append((before_ms + after_ms) / 2)
        is_before_sound = before_ms > TUNING.surely_short * self.rhythm.wide_median_ms[index]
        if is_before_sound and rr_ms > TUNING.surely_long * before_ms:
            references.append(before_ms)
        return references

    def _join(self, index: int) -> None:
        """Join this short interval with those neighbours with which it best makes a whole one."""
        choices = [
            (self._measure_misfit(index, start, start + pieces), start, start + pieces)
            for pieces in range(2, TUNING.most_pieces + 1)
            for start in range(index - pieces + 1, index + 1)
        ]
        misfit_ms, start, stop = min(choices)
        if misfit_ms < np.inf:
            self.found.extra[start : stop - 1] = True
            self.mended_ms[start:stop] = self.rr_ms[start:stop].sum()
            self.is_open[start:stop] = False

    def _measure_misfit(self, index: int, start: int, stop: int) -> float:
        """How far the sum of these intervals is from its neighbours, in ms; infinite if they are not one."""
        if not self._may_join(start, stop):
            return np.inf
        sum_ms = self.rr_ms[start:stop].sum()
        before_ms = self._before_ms(start)
        median_ms = self._median_ms(start)
        if sum_ms > TUNING.longest_sum * max(before_ms, median_ms):
            return np.inf
        if self.rr_ms[index] >= TUNING.surely_short * before_ms:
            return np.inf
        # A premature beat and its pause may explain the short interval better.
        misfit_as_premature_ms = abs(self.rhythm.evened_ms[stop - 1] - before_ms)
        if self.rhythm.premature[stop - 1] and misfit_as_premature_ms < abs(sum_ms - before_ms):
            return np.inf
        after_ms = self.after_ms[stop - 1]
        local_ms = (before_ms + after_ms) / 2 if _could_be_successive(after_ms, before_ms) else before_ms
        if self._fits(sum_ms, median_ms, index) or self._fits(sum_ms, local_ms, index):
            return abs(sum_ms - local_ms)
        return np.inf

    def _may_join(self, start: int, stop: int) -> bool:
        if start < 0 or stop > len(self.rr_ms) or self.ends_placed[start : stop - 1].any():
            return False
        return bool(self.is_open[start:stop].all() and self.follows[start + 1 : stop].all())


def _could_be_successive(first_ms: float, second_ms: float) -> bool:
    return TUNING.surely_short < first_ms / second_ms < 1 / TUNING.surely_short


def _is_sigh(before_ms: float, part_ms: float, after_ms: float) -> bool:
    """After a sigh the heart slows at once and recovers by degrees. Splitting would dig a dip there."""
    is_recovering = TUNING.sigh_recovery * part_ms < after_ms < TUNING.surely_long * part_ms
    return is_recovering and part_ms < TUNING.sigh_dip * before_ms


def _find_bigeminy(premature: Bools, follows: Bools) -> Bools:
    """Three or more premature beats in alternation. Their pauses would pass for missed beats."""
    middle = premature & np.roll(premature, 2) & np.roll(premature, -2)
    members = middle | np.roll(middle, 2) | np.roll(middle, -2)
    return members | look_back(members, follows)
