"""From beats to the corrected series of intervals. docs/correction.md gives the rules and their sources.

No measured beat is ever moved, so correction cannot shift the recording against its labels.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from analysis.beats import correction_rules as rules
from analysis.beats.correction_counts import find_miscounts
from analysis.beats.correction_gaps import EDGE_S, find_uncovered, find_usable, touch_gaps
from analysis.beats.edits import add_beats, beats_from_file, take_beats
from analysis.beats.model import Beats, Intervals
from analysis.core.arrays import Bools, Floats, Ints
from analysis.core.errors import SettingError
from analysis.core.spans import Gap

Method = Literal["adaptive", "percent-20", "none"]

RULES = {
    "adaptive": rules.find_adaptive_faults,
    "percent-20": rules.find_percent_faults,
    "none": lambda rr_ms, follows: rules.Faults.none(len(rr_ms)),
}
NOT_BEATS = ("deleted", "extra", "noise")
# Interpolating for longer than this would invent the rhythm instead of mending it.
LONGEST_INTERPOLATION_S = 10.0
IRREGULAR = "run of irregular beats"
MARKED_NOISE = "marked as noise"


@dataclass(frozen=True)
class _Series:
    """The usable intervals as they stand, with the rows of the beats that start and end each."""

    first: Ints
    last: Ints
    start_s: Floats
    end_s: Floats
    rr_ms: Floats
    follows: Bools


def correct_beats(
    beats: Beats, gaps: Sequence[Gap], method: Method | str, duration_s: float
) -> tuple[Beats, Intervals]:
    """Set each beat's kind, add rows for missed beats, and give the series that the metrics use."""
    if method not in RULES:
        raise SettingError("correction", f"correction must be one of {', '.join(RULES)}, not {method}.")
    marked = beats.time_s[beats.locked & (beats.kind == "noise")].tolist()
    gaps = [*gaps, *(Gap(time - 1e-3, time + 1e-3, MARKED_NOISE) for time in marked)]
    beats = _start_afresh(beats, gaps)
    if method == "adaptive":
        beats = _mend_counts(beats, _read_series(beats, gaps))
    series = _read_series(beats, gaps)
    beats, faulty = _mark_faults(beats, series, RULES[method](series.rr_ms, series.follows))
    return beats, _build_intervals(beats, series, faulty, gaps, duration_s)


def intervals_of(times_s: Floats, method: Method | str = "none", gaps: Sequence[Gap] = ()) -> Intervals:
    """The series of a list of beat times that ends at its last beat."""
    beats = beats_from_file(times_s)
    return correct_beats(beats, gaps, method, float(beats.time_s.max(initial=0.0)))[1]


def find_settled(beats: Beats, first: Ints, last: Ints) -> Bools:
    """Intervals that a person accepted: beside a beat that they kept, or between two that they placed."""
    vouched = beats.locked & (beats.kind == "normal")
    kept = vouched & (beats.source != "manual")
    return kept[first] | kept[last] | (vouched[first] & vouched[last])


def _start_afresh(beats: Beats, gaps: Sequence[Gap]) -> Beats:
    beats = take_beats(beats, np.flatnonzero(beats.source != "inserted"))
    automatic = np.where(touch_gaps(beats.time_s, beats.time_s, gaps), "noise", "normal")
    kind = np.where(beats.locked | (beats.kind == "deleted"), beats.kind, automatic).astype("U7")
    rows = np.flatnonzero(~np.isin(kind, NOT_BEATS))
    # A beat listed twice would give an interval of zero under any method.
    kind[rows[1:][np.diff(beats.time_s[rows]) < EDGE_S]] = "extra"
    return replace(beats, kind=kind)


def _read_series(beats: Beats, gaps: Sequence[Gap]) -> _Series:
    rows = np.flatnonzero(~np.isin(beats.kind, NOT_BEATS))
    usable = find_usable(beats.time_s[rows[:-1]], beats.time_s[rows[1:]], gaps)
    first, last = rows[:-1][usable], rows[1:][usable]
    start_s, end_s = beats.time_s[first], beats.time_s[last]
    return _Series(first, last, start_s, end_s, 1000 * (end_s - start_s), first == np.roll(last, 1))


def _mend_counts(beats: Beats, series: _Series) -> Beats:
    ectopic = beats.kind == "ectopic"
    settled = find_settled(beats, series.first, series.last) | ectopic[series.first] | ectopic[series.last]
    found = find_miscounts(series.rr_ms, series.follows, settled, beats.locked[series.last])
    kind = beats.kind.copy()
    kind[series.last[found.extra]] = "extra"
    missed = [
        np.linspace(series.start_s[j], series.end_s[j], found.parts[j] + 1)[1:-1]
        for j in np.flatnonzero(found.parts > 1)
    ]
    return add_beats(replace(beats, kind=kind), np.concatenate([[], *missed]), "inserted", "missed")


def _mark_faults(beats: Beats, series: _Series, faults: rules.Faults) -> tuple[Beats, Bools]:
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
    beats: Beats, series: _Series, faulty: Bools, gaps: Sequence[Gap], duration_s: float
) -> Intervals:
    nn_ms, irregular = _interpolate(series, faulty)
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


def _interpolate(series: _Series, faulty: Bools) -> tuple[Floats, list[Gap]]:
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
        if sound and end_s - start_s <= LONGEST_INTERPOLATION_S:
            nn_ms[first : last + 1] = np.interp(np.arange(first, last + 1), sound, series.rr_ms[sound])
        else:
            irregular.append(Gap(start_s, end_s, IRREGULAR))
    return nn_ms, irregular
