"""Missed and extra beats: intervals that are a multiple or a part of their neighbours."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.beats.correction import rules
from analysis.beats.correction.series import RawSeries, find_settled
from analysis.beats.model import Beats
from analysis.beats.rows import add_beats
from analysis.core.arrays import Bools, Floats, Ints

# A mended interval must lie within Th2 of its reference, but Th2 is held between these shares of it.
LEAST_TOLERANCE, MOST_TOLERANCE = 0.1, 0.25
# Sinus rhythm never lengthens by this factor, or shortens to that one, from one beat to the next.
SURELY_LONG, SURELY_SHORT = 1.8, 0.7
# Deep breathing carries intervals far from their median. One that is this many times both its
# neighbours is set against them too.
LONE = 1.45
MOST_PIECES = 4


@dataclass(frozen=True)
class Miscounts:
    """By interval: how many true intervals it holds, and whether the beat that ends it is extra."""

    parts: Ints
    extra: Bools

    @classmethod
    def none(cls, n: int) -> "Miscounts":
        return cls(np.ones(n, np.int64), np.zeros(n, bool))


def find_miscounts(rr_ms: Floats, follows: Bools, settled: Bools, ends_locked: Bools) -> Miscounts:
    """Leaves `settled` intervals whole, and never calls a locked beat extra."""
    if len(rr_ms) < rules.LEAST_INTERVALS:
        return Miscounts.none(len(rr_ms))
    return _Walk(rr_ms, follows, settled, ends_locked).mend_all()


class _Walk:
    """Goes through the odd intervals in order, so that each is judged beside a mended predecessor."""

    def __init__(self, rr_ms: Floats, follows: Bools, settled: Bools, ends_locked: Bools) -> None:
        self.rr, self.follows, self.ends_locked = rr_ms, follows, ends_locked
        self.rhythm = rules.describe_rhythm(rr_ms, follows)
        self.long, _ = rules.find_long_and_short(self.rhythm, follows)
        self.after = rules.look_ahead(rr_ms, follows)
        self.open = ~settled & ~_find_bigeminy(self.rhythm.premature, follows)
        self.pause = rules.look_back(self.rhythm.premature, follows)
        self.mended = np.where(self.pause, self.rhythm.evened_ms, rr_ms)
        self.found = Miscounts.none(len(rr_ms))

    def mend_all(self) -> Miscounts:
        medians = self.rhythm.median_ms, self.rhythm.wide_median_ms
        long = self.long | (self.rr > LONE * np.min([*medians, self.after, np.roll(self.rr, 1)], axis=0))
        short = self.rr < SURELY_SHORT * np.maximum(*medians)
        for j in np.flatnonzero(long | short).tolist():
            if self.open[j] and long[j]:
                self._split(j)
            if self.open[j] and short[j]:
                self._join(j)
        return self.found

    def _before(self, j: int) -> float:
        return self.mended[j - 1] if self.follows[j] else self.rhythm.median_ms[j]

    def _reference(self, j: int) -> float:
        """The 11-beat median, unless a run of faults has captured it."""
        median, wide = self.rhythm.median_ms[j], self.rhythm.wide_median_ms[j]
        captured = not SURELY_SHORT < median / wide < 1 / SURELY_SHORT
        return wide if captured and abs(self._before(j) / wide - 1) < MOST_TOLERANCE else median

    def _fits(self, value: float, reference: float, j: int) -> bool:
        tolerance = min(max(self.rhythm.scale_ms[j] / reference, LEAST_TOLERANCE), MOST_TOLERANCE)
        return abs(value / reference - 1) < tolerance

    def _split(self, j: int) -> None:
        rr, before, after, reference = self.rr[j], self._before(j), self.after[j], self._reference(j)
        if self.pause[j] and self.rr[j - 1] + rr < 2.5 * reference:
            return
        references = [reference] if self.long[j] or rr > SURELY_LONG * reference else []
        if rr > LONE * max(before, after):
            references.append((before + after) / 2)
        if rr > SURELY_LONG * before and before > SURELY_SHORT * self.rhythm.wide_median_ms[j]:
            references.append(before)
        for near in references:
            parts = round(rr / near)
            if parts >= 2 and self._fits(rr / parts, near, j) and not _is_sigh(before, rr / parts, after):
                self.found.parts[j], self.mended[j], self.open[j] = parts, rr / parts, False
                return

    def _join(self, j: int) -> None:
        spans = [(a, a + n) for n in range(2, MOST_PIECES + 1) for a in range(j - n + 1, j + 1)]
        misfit, start, stop = min((self._misfit(j, start, stop), start, stop) for start, stop in spans)
        if misfit < np.inf:
            self.found.extra[start : stop - 1] = True
            self.mended[start:stop] = self.rr[start:stop].sum()
            self.open[start:stop] = False

    def _misfit(self, j: int, start: int, stop: int) -> float:
        """How badly these intervals would serve as one; infinite if they cannot."""
        if start < 0 or stop > len(self.rr):
            return np.inf
        total, before, reference = self.rr[start:stop].sum(), self._before(start), self._reference(start)
        if total > 1.6 * max(before, reference) or self.rr[j] >= SURELY_SHORT * before:
            return np.inf
        whole = self.open[start:stop].all() and self.follows[start + 1 : stop].all()
        if not whole or self.ends_locked[start : stop - 1].any():
            return np.inf
        # A premature beat and its pause may explain the short interval better.
        if self.rhythm.premature[stop - 1] and abs(self.rhythm.evened_ms[stop - 1] - before) < abs(
            total - before
        ):
            return np.inf
        after = self.after[stop - 1]
        local = (before + after) / 2 if SURELY_SHORT < after / before < 1 / SURELY_SHORT else before
        if not (self._fits(total, reference, j) or self._fits(total, local, j)):
            return np.inf
        return abs(total - local)


def _is_sigh(before: float, part: float, after: float) -> bool:
    """After a sigh the heart slows at once and recovers by degrees. Splitting would dig a dip there."""
    return part < 0.92 * before and 1.3 * part < after < SURELY_LONG * part


def _find_bigeminy(premature: Bools, follows: Bools) -> Bools:
    """Three or more premature beats in alternation. Their pauses would pass for missed beats."""
    middle = premature & np.roll(premature, 2) & np.roll(premature, -2)
    members = middle | np.roll(middle, 2) | np.roll(middle, -2)
    return members | rules.look_back(members, follows)


def propose_counts(beats: Beats, series: RawSeries, untouched: Bools | bool = False) -> Miscounts:
    """What timing suggests, where no person has decided."""
    ectopic = beats.kind == "ectopic"
    settled = find_settled(beats, series.first, series.last) | ectopic[series.first] | ectopic[series.last]
    return find_miscounts(series.rr_ms, series.follows, settled | untouched, beats.locked[series.last])


def mend_counts(beats: Beats, series: RawSeries, found: Miscounts, why_missed: str = "multiple") -> Beats:
    kind, why = beats.kind.copy(), beats.why.copy()
    kind[series.last[found.extra]], why[series.last[found.extra]] = "extra", "between"
    missed = [
        np.linspace(series.start_s[j], series.end_s[j], found.parts[j] + 1)[1:-1]
        for j in np.flatnonzero(found.parts > 1)
    ]
    return add_beats(
        replace(beats, kind=kind, why=why), np.concatenate([[], *missed]), "inserted", "missed", why_missed
    )
