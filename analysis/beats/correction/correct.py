"""From beats to the corrected series of intervals. docs/correction.md gives the rules and their sources.

No measured beat is ever moved, so correction cannot shift the recording against its labels.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, get_args

import numpy as np
from scipy import ndimage

from analysis.beats.correction import rules
from analysis.beats.correction.auto import find_rhythm, judge_beats, mend_by_evidence
from analysis.beats.correction.counts import mend_counts, propose_counts
from analysis.beats.correction.series import NOT_BEATS, RawSeries, read_series
from analysis.beats.gaps import EDGE_S, find_uncovered, touch_gaps
from analysis.beats.model import LEAST_LIKENESS, Beats, Intervals
from analysis.beats.rows import beats_from_file, take_beats
from analysis.core.arrays import Bools, Floats
from analysis.core.errors import SettingError
from analysis.core.spans import Gap

Method = Literal["auto", "adaptive", "percent-20", "none"]

RULES = {
    "adaptive": rules.find_adaptive_faults,
    "percent-20": rules.find_percent_faults,
    "none": lambda rr_ms, follows: rules.Faults.none(len(rr_ms)),
}
# Interpolating for longer than this would invent the rhythm instead of mending it.
LONGEST_INTERPOLATION_S = 10.0
# There, differences leave such intervals out, and what needs them is withheld once they are many.
LONGEST_UNDER_AUTO_S = 300.0
_DOUBTED_RUN = 6
_MOST_DOUBTED_STRAY = 0.2
IRREGULAR = "run of irregular beats"
MARKED_NOISE = "marked as noise"


def correct_beats(
    beats: Beats, gaps: Sequence[Gap], method: Method | str, duration_s: float, doubt: str = ""
) -> tuple[Beats, Intervals]:
    """Set each beat's kind, add rows for missed beats, and give the series that the metrics use.

    With a `doubt`, a key of `DOUBTS`, the intervals beside a beat of low confidence are doubted.
    """
    if method not in get_args(Method):
        raise SettingError(
            "correction", f"correction must be one of {', '.join(get_args(Method))}, not {method}."
        )
    marked = beats.time_s[beats.locked & (beats.kind == "noise")].tolist()
    gaps = [*gaps, *(Gap(time - 1e-3, time + 1e-3, MARKED_NOISE) for time in marked)]
    beats = _start_afresh(beats, gaps)
    non_sinus = find_rhythm(beats, series := read_series(beats, gaps))
    if method == "auto":
        beats = mend_by_evidence(beats, series, non_sinus)
    elif method == "adaptive":
        beats = mend_counts(beats, series, propose_counts(beats, series))
    series = read_series(beats, gaps)
    if method == "auto":
        beats, faults = judge_beats(beats, series, non_sinus)
    else:
        faults = RULES[method](series.rr_ms, series.follows)
    beats, faulty = _mark_faults(beats, series, faults)
    if method == "auto":
        # There is no sinus interval to estimate, and the heart rate needs the beats as they came.
        faulty &= ~touch_gaps(series.start_s, series.end_s, non_sinus)
    unlike = (beats.confidence < LEAST_LIKENESS) & ~beats.locked & (doubt == "pulse") | (doubt == "coarse")
    doubted = unlike[series.first] | unlike[series.last]
    if doubt == "pulse":
        beats = replace(
            beats, why=np.where(unlike & (beats.why == "") & (beats.kind == "normal"), "unlike", beats.why)
        )
    if doubt == "pulse" and method == "auto":
        faulty |= _find_unusable(series.rr_ms, doubted)
    longest_s = LONGEST_UNDER_AUTO_S if method == "auto" else LONGEST_INTERPOLATION_S
    intervals = _build_intervals(
        beats, series, *_interpolate(series, faulty, longest_s), faulty, gaps, duration_s
    )
    # The shapes are large, and the beats as found keep them.
    return replace(beats, shape=beats.shape[:0]), replace(
        intervals,
        non_sinus=non_sinus,
        skips_corrected=method == "auto",
        doubted_s=series.end_s[doubted],
        doubt=doubt,
    )


def intervals_of(times_s: Floats, method: Method | str = "none", gaps: Sequence[Gap] = ()) -> Intervals:
    """The series of a list of beat times that ends at its last beat."""
    beats = beats_from_file(times_s)
    return correct_beats(beats, gaps, method, float(beats.time_s.max(initial=0.0)))[1]


def _start_afresh(beats: Beats, gaps: Sequence[Gap]) -> Beats:
    beats = take_beats(beats, np.flatnonzero(beats.source != "inserted"))
    automatic = np.where(touch_gaps(beats.time_s, beats.time_s, gaps), "noise", "normal")
    kind = np.where(beats.locked | (beats.kind == "deleted"), beats.kind, automatic).astype("U7")
    rows = np.flatnonzero(~np.isin(kind, NOT_BEATS))
    # A beat listed twice would give an interval of zero under any method.
    kind[rows[1:][np.diff(beats.time_s[rows]) < EDGE_S]] = "extra"
    return replace(beats, kind=kind, why=beats.why[:0])


def _find_unusable(rr_ms: Floats, doubted: Bools) -> Bools:
    """A line through a long run would invent the pulse rate, so there only what is far from usual goes."""
    usual_ms = ndimage.median_filter(rr_ms, 61, mode="mirror")
    is_long_run = ndimage.binary_opening(doubted, np.ones(_DOUBTED_RUN, bool))
    # Two jolts in a row can look like pulses, and their interval would then anchor the line.
    is_near = ndimage.binary_dilation(doubted, iterations=2)
    return doubted & ~is_long_run | is_near & (np.abs(rr_ms - usual_ms) > _MOST_DOUBTED_STRAY * usual_ms)


def _mark_faults(beats: Beats, series: RawSeries, faults: rules.Faults) -> tuple[Beats, Bools]:
    vouched = beats.locked & (beats.kind == "normal")
    free = ~vouched[series.first] & ~vouched[series.last]
    nameable = (beats.kind == "normal")[series.last]
    kind = beats.kind.copy()
    unexplained = free & nameable & (beats.kind != "ectopic")[series.first]
    kind[series.last[faults.long & unexplained]] = "long"
    kind[series.last[faults.short & unexplained]] = "short"
    kind[series.last[faults.ectopic & ~beats.locked[series.last] & nameable]] = "ectopic"
    ectopic = kind == "ectopic"
    labelled = ectopic & beats.locked
    faulty = free & (faults.long | faults.short | ectopic[series.first] | ectopic[series.last])
    return replace(beats, kind=kind), faulty | labelled[series.first] | labelled[series.last]


def _build_intervals(
    beats: Beats,
    series: RawSeries,
    nn_ms: Floats,
    irregular: list[Gap],
    faulty: Bools,
    gaps: Sequence[Gap],
    duration_s: float,
) -> Intervals:
    keep = ~touch_gaps(series.start_s, series.end_s, irregular)
    inserted = beats.source == "inserted"
    removed = np.cumsum((beats.kind == "extra") & ~beats.locked)
    mended = inserted[series.first] | inserted[series.last] | (removed[series.last] > removed[series.first])
    return Intervals(
        time_s=series.end_s[keep],
        nn_ms=np.round(nn_ms[keep], 6),
        corrected=(faulty | mended)[keep],
        follows_previous=(series.follows & np.roll(keep, 1))[keep],
        gaps=find_uncovered(series.start_s[keep], series.end_s[keep], [*gaps, *irregular], duration_s),
    )


def _interpolate(series: RawSeries, faulty: Bools, longest_s: float) -> tuple[Floats, list[Gap]]:
    """Draw a line through each run of faulty intervals from its sound neighbours, or make it a gap."""
    nn_ms, irregular = series.rr_ms.copy(), []
    leads = np.roll(series.follows, -1)
    firsts = np.flatnonzero(faulty & ~rules.look_back(faulty, series.follows))
    lasts = np.flatnonzero(faulty & ~rules.look_ahead(faulty, series.follows))
    for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
        sound = [
            j for j, adjacent in ((first - 1, series.follows[first]), (last + 1, leads[last])) if adjacent
        ]
        start_s, end_s = float(series.start_s[first]), float(series.end_s[last])
        if sound and end_s - start_s <= longest_s:
            nn_ms[first : last + 1] = np.interp(np.arange(first, last + 1), sound, series.rr_ms[sound])
        else:
            irregular.append(Gap(start_s, end_s, IRREGULAR))
    return nn_ms, irregular
