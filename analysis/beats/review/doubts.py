"""The places in a recording that most deserve a person's look.

Severity is roughly the error at stake as a share of an interval: 1 is a whole beat too many or too few.
"""

from collections.abc import Iterator

import numpy as np

from analysis.beats.correction import lipponen
from analysis.beats.correction.correct import MARKED_NOISE
from analysis.beats.correction.interpolation import IRREGULAR
from analysis.beats.correction.series import NOT_BEATS, find_settled, look_back
from analysis.beats.gaps import touch_gaps
from analysis.beats.model import WHY, Beats, Doubt, Intervals
from analysis.beats.review.edits import EXCLUDED
from analysis.beats.signals.quantiles import roll_quantile
from analysis.core.spans import format_time

LOW_CONFIDENCE = 0.5
# Doubts this near to a worse one are seen with it, on one screen of ECG.
PLACE_S = 2.5
# A fault left in the series harms the results, while a corrected one only might.
UNCORRECTED_WEIGHT = 2.0


def find_doubts(beats: Beats, intervals: Intervals) -> tuple[Doubt, ...]:
    """Doubtful places, worst first. Takes what `correct_beats` gave."""
    doubts = [
        *_doubt_gaps(beats, intervals),
        *_doubt_beats(beats, intervals),
        *_doubt_intervals(beats, intervals),
    ]
    places: dict[int, Doubt] = {}
    for doubt in sorted(doubts, key=lambda doubt: (-doubt.severity, doubt.time_s)):
        cell = int(doubt.time_s // PLACE_S)
        near = (places[other] for other in (cell - 1, cell, cell + 1) if other in places)
        if all(abs(place.time_s - doubt.time_s) > PLACE_S for place in near):
            places[cell] = doubt
    return tuple(places.values())


def _doubt_gaps(beats: Beats, intervals: Intervals) -> Iterator[Doubt]:
    kept = set(beats.time_s[beats.locked & (beats.kind == "normal") & (beats.source != "manual")].tolist())
    for episode in intervals.non_sinus if intervals.skips_corrected else ():
        length = format_time(episode.end_s - episode.start_s)
        yield Doubt(episode.start_s, 2.0, f"For {length} from here: {WHY[episode.reason]}")
    for gap in intervals.gaps:
        length_s = gap.end_s - gap.start_s
        # Loggers settle and stop like this in every file, and there is nothing to mend.
        at_an_end = gap.start_s == 0 or gap.start_s >= intervals.time_s.max(initial=0.0)
        settled = gap.reason in (EXCLUDED, MARKED_NOISE) or gap.start_s in kept
        if not settled and not (at_an_end and length_s < 5):
            severity = 0.5 + min(length_s / 20, 1.5) + (gap.reason == IRREGULAR)
            yield Doubt(gap.start_s, severity, f"Gap of {length_s:.0f} s: {gap.reason}")


def _doubt_beats(beats: Beats, intervals: Intervals) -> Iterator[Doubt]:
    undecided = ~beats.locked & ~touch_gaps(beats.time_s, beats.time_s, intervals.gaps)
    for time_s in beats.time_s[undecided & (beats.kind == "missed")].tolist():
        yield Doubt(time_s, 1.0, "A beat seemed to be missing, and was inserted")
    for time_s in beats.time_s[undecided & (beats.kind == "extra")].tolist():
        yield Doubt(time_s, 0.9, "A beat seemed to be extra, and was removed")
    unsure = undecided & (beats.source == "detected") & (beats.confidence < LOW_CONFIDENCE)
    for row in np.flatnonzero(unsure & ~np.isin(beats.kind, NOT_BEATS)):
        confidence = float(beats.confidence[row])
        reason = f"The detector was unsure of this beat (confidence {confidence:.2f})"
        yield Doubt(float(beats.time_s[row]), LOW_CONFIDENCE - confidence, reason)


def _doubt_intervals(beats: Beats, intervals: Intervals) -> Iterator[Doubt]:
    nn_ms, follows = intervals.nn_ms, intervals.follows_previous
    if not len(nn_ms):
        return
    rows = np.flatnonzero(~np.isin(beats.kind, NOT_BEATS))
    place = np.searchsorted(beats.time_s[rows], intervals.time_s)
    first, last = rows[place - 1], rows[place]
    measured_ms = 1000 * (beats.time_s[last] - beats.time_s[first])
    for j in np.flatnonzero(np.isin(beats.kind[last], ("ectopic", "long", "short")) & ~beats.locked[last]):
        kind, change = beats.kind[last[j]], abs(measured_ms[j] / nn_ms[j] - 1)
        what = "Ectopic beat" if kind == "ectopic" else f"{kind.capitalize()} interval"
        why = f" ({WHY[code]})" if (code := beats.why[last[j]]) else ""
        reason = f"{what}{why}: {measured_ms[j]:.0f} ms was corrected to {nn_ms[j]:.0f} ms"
        if intervals.corrected[j]:
            yield Doubt(float(intervals.time_s[j]), float(change), reason)

    median_ms = roll_quantile(nn_ms, lipponen.TUNING.median_intervals)
    off = np.abs(nn_ms / median_ms - 1)
    faults = lipponen.find_timing_faults(nn_ms, follows)
    odd = faults.ectopic | look_back(faults.ectopic, follows) | (off > 0.6)
    # `auto` has weighed a slowing already, and found it the sinus node's.
    odd |= (faults.long | faults.short) & (not intervals.skips_corrected)
    odd &= ~touch_gaps(intervals.time_s, intervals.time_s, intervals.non_sinus)
    for j in np.flatnonzero(odd & (off > 0.15) & ~intervals.corrected & ~find_settled(beats, first, last)):
        reason = (
            f"An interval of {nn_ms[j]:.0f} ms among others of about {median_ms[j]:.0f} ms, not corrected"
        )
        yield Doubt(float(intervals.time_s[j]), float(UNCORRECTED_WEIGHT * off[j]), reason)
