"""A person's edits, laid on the breaths as found."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.beats.gaps import touch_gaps
from analysis.beats.model import BeatEdit, Breaths
from analysis.beats.signals.quantiles import roll_quantile
from analysis.core.arrays import Bools, Floats
from analysis.core.spans import Gap, format_time


@dataclass(frozen=True)
class Tuning:
    # An edit means the breath within this. At 60 a minute, two lie over twice as far apart.
    tolerance_s: float = 0.4
    # Where the detector saw no cycle, one that ends or starts at a placed breath counts if it is at most
    # this many times the median of that many cycles nearby. A longer one may hide breaths.
    longest_placed_cycle: float = 1.5
    usual_cycles: int = 11
    # The share of a cycle that inspiration takes at rest, for a breath whose start was not detected.
    inspiration_share: float = 0.4


TUNING = Tuning()


def apply_breath_edits(
    found: Breaths, edits: Sequence[BeatEdit], excluded: Sequence[Gap]
) -> tuple[Breaths, list[str]]:
    """Add, delete and move ends of inspiration, and drop those in `excluded` spans. Also gives warnings.

    No cycle reaches across an excluded span, so it enters neither the rate nor RSA.
    """
    time_s = found.time_s
    warnings = []
    for edit in edits:
        placed_s = edit.to_s
        if edit.action == "add_breath":
            placed_s = edit.time_s
        elif (row := find_breath(time_s, edit.time_s)) is not None:
            time_s = np.delete(time_s, row)
        else:
            warnings.append(
                f"The breath that was edited at {format_time(edit.time_s, 1)} is no longer there."
            )
        if placed_s is not None and find_breath(time_s, placed_s) is None:
            time_s = np.sort(np.append(time_s, placed_s))
    time_s = time_s[~touch_gaps(time_s, time_s, excluded)]

    start_s = _find_starts(found, time_s)
    is_cycle = _find_cycles(found, time_s) & ~touch_gaps(time_s[:-1], time_s[1:], excluded)
    end_s = np.full(len(time_s), np.nan)
    end_s[:-1] = np.where(is_cycle, start_s[1:], np.nan)
    return Breaths(start_s, time_s, end_s), warnings


def find_breath(breaths_s: Floats, time_s: float) -> int | None:
    """The index of the end of inspiration that lies at about this time."""
    distance_s = np.abs(breaths_s - time_s)
    return int(distance_s.argmin()) if distance_s.min(initial=np.inf) <= TUNING.tolerance_s else None


def _find_starts(found: Breaths, time_s: Floats) -> Floats:
    """Each inspiration starts at the detected trough since the breath before that fits best, if any."""
    usual_s = np.median(found.time_s - found.start_s)
    previous_s = np.append(-np.inf, time_s[:-1])
    inspiration_s = np.minimum(usual_s, TUNING.inspiration_share * (time_s - previous_s))
    start_s = time_s - inspiration_s
    firsts = np.searchsorted(found.start_s, previous_s)
    stops = np.searchsorted(found.start_s, time_s, side="right")
    start_s[stops - firsts == 1] = found.start_s[firsts[stops - firsts == 1]]
    for row in np.flatnonzero(stops - firsts > 1):
        troughs_s = found.start_s[firsts[row] : stops[row]]
        start_s[row] = troughs_s[np.abs(troughs_s - start_s[row]).argmin()]
    return start_s


def _find_cycles(found: Breaths, time_s: Floats) -> Bools:
    """Whether each breath but the last is followed by the next, with no stretch of lost signal between."""
    is_known = np.isfinite(found.end_s[:-1])
    unknown = [Gap(-np.inf, found.time_s[0], ""), Gap(found.time_s[-1], np.inf, "")]
    unknown += [Gap(found.time_s[row], found.time_s[row + 1], "") for row in np.flatnonzero(~is_known)]
    cycles_s = roll_quantile(np.diff(found.time_s)[is_known], TUNING.usual_cycles)
    usual_s = np.interp(time_s[1:], found.time_s[1:][is_known], cycles_s)
    is_placed = ~np.isin(time_s, found.time_s)
    is_vouched = (is_placed[:-1] | is_placed[1:]) & (np.diff(time_s) <= TUNING.longest_placed_cycle * usual_s)
    return is_vouched | ~touch_gaps(time_s[:-1], time_s[1:], unknown)
