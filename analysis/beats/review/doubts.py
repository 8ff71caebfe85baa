"""The places in a recording that most deserve a person's look.

Severity is roughly the error at stake as a share of an interval: 1 is a whole beat too many or too few.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.beats.correction import lipponen
from analysis.beats.correction.interpolation import IRREGULAR
from analysis.beats.correction.series import NOT_BEATS, list_counted, look_back
from analysis.beats.gaps import touch_gaps
from analysis.beats.model import WHY, Beats, Doubt, Intervals
from analysis.beats.review.edits import EXCLUDED, MARKED_NOISE
from analysis.beats.signals.quantiles import roll_quantile
from analysis.core.arrays import Ints
from analysis.core.spans import format_time


@dataclass(frozen=True)
class Tuning:
    """These only choose and order what a reviewer is shown. No value depends on them."""

    # Doubts this near to a worse one are seen with it, on one screen of ECG.
    place_s: float = 2.5
    episode_severity: float = 2.0
    inserted_severity: float = 1.0
    removed_severity: float = 0.9
    # A gap's severity rises with its length, from the least to the most. A run of faults adds to it.
    least_gap_severity: float = 0.5
    most_gap_severity: float = 2.0
    worst_gap_s: float = 30.0
    faulty_run_severity: float = 1.0
    # Loggers settle and stop in less than this in every file, and there is nothing to mend.
    settling_s: float = 5.0
    low_confidence: float = 0.5
    # A fault left in the series harms the results, while a corrected one only might.
    uncorrected_weight: float = 2.0
    # Shares of the median: an interval nearer than this is never shown, and one further than that always.
    least_deviation: float = 0.15
    sure_deviation: float = 0.6


TUNING = Tuning()


def find_doubts(beats: Beats, intervals: Intervals) -> tuple[Doubt, ...]:
    """Doubtful places, worst first, less those that a person has settled. Takes what `correct_beats` gave."""
    rows = list_counted(beats)
    ends = np.searchsorted(beats.time_s[rows], intervals.time_s)
    first, last = rows[ends - 1], rows[ends]
    doubts = [
        *_doubt_episodes(intervals),
        *_doubt_gaps(beats, intervals),
        *_doubt_beats(beats, intervals),
        *_doubt_corrected(beats, intervals, first, last),
        *_doubt_uncorrected(beats, intervals, first, last),
    ]
    # By the stretch of `place_s` that each lies in, so that only three need comparing.
    places: dict[int, Doubt] = {}
    for doubt in sorted(doubts, key=lambda doubt: (-doubt.severity, doubt.time_s)):
        stretch = int(doubt.time_s // TUNING.place_s)
        near = (places[other] for other in (stretch - 1, stretch, stretch + 1) if other in places)
        if all(abs(place.time_s - doubt.time_s) > TUNING.place_s for place in near):
            places[stretch] = doubt
    return tuple(places.values())


def _doubt_episodes(intervals: Intervals) -> Iterator[Doubt]:
    if not intervals.skips_corrected:
        return
    for episode in intervals.non_sinus:
        length = format_time(episode.end_s - episode.start_s)
        yield Doubt(
            episode.start_s, TUNING.episode_severity, f"For {length} from here: {WHY[episode.reason]}"
        )


def _doubt_gaps(beats: Beats, intervals: Intervals) -> Iterator[Doubt]:
    kept_s = set(beats.time_s[beats.keeps_interval].tolist())
    last_beat_s = intervals.time_s.max(initial=0.0)
    for gap in intervals.gaps:
        length_s = gap.end_s - gap.start_s
        is_at_an_end = gap.start_s == 0 or gap.start_s >= last_beat_s
        is_settled = gap.reason in (EXCLUDED, MARKED_NOISE) or gap.start_s in kept_s
        if is_settled or (is_at_an_end and length_s < TUNING.settling_s):
            continue
        severities = TUNING.least_gap_severity, TUNING.most_gap_severity
        severity = float(np.interp(length_s, (0, TUNING.worst_gap_s), severities))
        if gap.reason == IRREGULAR:
            severity += TUNING.faulty_run_severity
        yield Doubt(gap.start_s, severity, f"Gap of {length_s:.0f} s: {gap.reason}")


def _doubt_beats(beats: Beats, intervals: Intervals) -> Iterator[Doubt]:
    undecided = ~beats.locked & ~touch_gaps(beats.time_s, beats.time_s, intervals.gaps)
    for time_s in beats.time_s[undecided & (beats.kind == "missed")].tolist():
        yield Doubt(time_s, TUNING.inserted_severity, "A beat seemed to be missing, and was inserted")
    for time_s in beats.time_s[undecided & (beats.kind == "extra")].tolist():
        yield Doubt(time_s, TUNING.removed_severity, "A beat seemed to be extra, and was removed")
    unsure = undecided & (beats.source == "detected") & (beats.confidence < TUNING.low_confidence)
    for row in np.flatnonzero(unsure & ~np.isin(beats.kind, NOT_BEATS)):
        confidence = float(beats.confidence[row])
        reason = f"The detector was unsure of this beat (confidence {confidence:.2f})"
        yield Doubt(float(beats.time_s[row]), TUNING.low_confidence - confidence, reason)


def _doubt_corrected(beats: Beats, intervals: Intervals, first: Ints, last: Ints) -> Iterator[Doubt]:
    """`first` and `last` are the rows of the beats around each interval."""
    measured_ms = 1000 * (beats.time_s[last] - beats.time_s[first])
    undecided = np.isin(beats.kind, ("ectopic", "long", "short")) & (beats.label != "ectopic")
    for index in np.flatnonzero(undecided[last] & intervals.corrected):
        row, nn_ms = last[index], intervals.nn_ms[index]
        what = "Ectopic beat" if beats.kind[row] == "ectopic" else f"{beats.kind[row].capitalize()} interval"
        why = f" ({WHY[beats.why[row]]})" if beats.why[row] else ""
        reason = f"{what}{why}: {measured_ms[index]:.0f} ms was corrected to {nn_ms:.0f} ms"
        yield Doubt(float(intervals.time_s[index]), float(abs(measured_ms[index] / nn_ms - 1)), reason)


def _doubt_uncorrected(beats: Beats, intervals: Intervals, first: Ints, last: Ints) -> Iterator[Doubt]:
    nn_ms, follows = intervals.nn_ms, intervals.follows_previous
    if not len(nn_ms):
        return
    median_ms = roll_quantile(nn_ms, lipponen.TUNING.median_intervals)
    deviation = np.abs(nn_ms / median_ms - 1)
    faults = lipponen.find_timing_faults(nn_ms, follows)
    odd = faults.ectopic | look_back(faults.ectopic, follows) | (deviation > TUNING.sure_deviation)
    # `auto` has weighed a slowing already, and found it the sinus node's.
    if not intervals.skips_corrected:
        odd |= faults.long | faults.short
    odd &= (deviation > TUNING.least_deviation) & ~intervals.corrected
    odd &= ~touch_gaps(intervals.time_s, intervals.time_s, intervals.non_sinus)

    accepted = beats.keeps_interval | (beats.by_group & (beats.label == "normal"))
    # Whoever accepts an early beat accepts its pause.
    settled = accepted[last] | (accepted[first] & look_back(odd, follows))
    for index in np.flatnonzero(odd & ~settled):
        reason = (
            f"An interval of {nn_ms[index]:.0f} ms among others of about {median_ms[index]:.0f} ms, "
            "not corrected"
        )
        severity = TUNING.uncorrected_weight * deviation[index]
        yield Doubt(float(intervals.time_s[index]), float(severity), reason)
