"""The steps that every correction takes, from beats to the series that the metrics use."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.beats.correction.adaptive import AdaptiveCorrection
from analysis.beats.correction.auto import AutoCorrection
from analysis.beats.correction.base import Correction, Faults, Miscounts
from analysis.beats.correction.doubted import find_doubted_beats, find_intervals_to_estimate
from analysis.beats.correction.episodes import find_episodes
from analysis.beats.correction.interpolation import interpolate_faults
from analysis.beats.correction.percent import PercentCorrection
from analysis.beats.correction.series import RawSeries, list_counted, read_series
from analysis.beats.gaps import EDGE_S, find_uncovered, touch_gaps
from analysis.beats.model import Beats, Intervals
from analysis.beats.rows import add_beats, beats_from_file, take_beats
from analysis.core.arrays import Bools, Floats
from analysis.core.errors import SettingError
from analysis.core.spans import Gap

CORRECTIONS = {
    "auto": AutoCorrection(),
    "adaptive": AdaptiveCorrection(),
    "percent-20": PercentCorrection(),
    "none": Correction(),
}
MARKED_NOISE = "marked as noise"
# The gap at a beat that is marked as noise reaches this far from it.
_NOISE_REACH_S = 1e-3


def correct_beats(
    beats: Beats, gaps: Sequence[Gap], method: str, duration_s: float, doubt: str = ""
) -> tuple[Beats, Intervals]:
    """Set each beat's kind, add rows for missed beats, and give the series that the metrics use.

    `method` is a key of `CORRECTIONS`, and `doubt` one of `DOUBTS` if it applies to these beats. No
    measured beat is ever moved, so correction cannot shift the recording against its labels.
    """
    if method not in CORRECTIONS:
        raise SettingError("correction", f"correction must be one of {', '.join(CORRECTIONS)}, not {method}.")
    correction = CORRECTIONS[method]
    gaps = [*gaps, *_list_noise_gaps(beats)]
    beats = _start_afresh(beats, gaps)
    series = read_series(beats, gaps)
    non_sinus = find_episodes(beats, series)
    beats = _mend_miscounts(beats, series, correction.find_miscounts(beats, series, non_sinus))

    series = read_series(beats, gaps)
    beats, faults = correction.find_faults(beats, series, non_sinus)
    beats, faulty = _mark_faults(beats, series, faults)
    if correction.spares_non_sinus:
        # There is no sinus interval to estimate, and the heart rate needs the beats as they came.
        faulty &= ~touch_gaps(series.start_s, series.end_s, non_sinus)

    doubted_beats = find_doubted_beats(beats, doubt)
    doubted = series.is_beside(doubted_beats)
    if doubt == "pulse":
        unexplained = doubted_beats & (beats.why == "") & (beats.kind == "normal")
        beats = replace(beats, why=np.where(unexplained, "unlike", beats.why))
        if correction.estimates_doubted:
            faulty |= find_intervals_to_estimate(series, doubted)

    intervals = replace(
        _build_intervals(beats, series, faulty, correction, gaps, duration_s),
        non_sinus=non_sinus,
        doubted_s=series.end_s[doubted],
        doubt=doubt,
    )
    # The shapes are large, and the beats as found keep them.
    return replace(beats, shape=beats.shape[:0]), intervals


def intervals_of(times_s: Floats, method: str = "none", gaps: Sequence[Gap] = ()) -> Intervals:
    """The series of a list of beat times that ends at its last beat."""
    beats = beats_from_file(times_s)
    _, intervals = correct_beats(beats, gaps, method, float(beats.time_s.max(initial=0.0)))
    return intervals


def _list_noise_gaps(beats: Beats) -> list[Gap]:
    marked_s = beats.time_s[beats.locked & (beats.kind == "noise")]
    return [Gap(at_s - _NOISE_REACH_S, at_s + _NOISE_REACH_S, MARKED_NOISE) for at_s in marked_s.tolist()]


def _start_afresh(beats: Beats, gaps: Sequence[Gap]) -> Beats:
    """Without anything that an earlier correction found."""
    beats = take_beats(beats, np.flatnonzero(beats.source != "inserted"))
    automatic = np.where(touch_gaps(beats.time_s, beats.time_s, gaps), "noise", "normal")
    kind = np.where(beats.locked | (beats.kind == "deleted"), beats.kind, automatic).astype("U7")
    beats = replace(beats, kind=kind, why=beats.why[:0])
    # A beat listed twice would give an interval of zero under any method.
    rows = list_counted(beats)
    is_repeat = np.diff(beats.time_s[rows]) < EDGE_S
    beats.kind[rows[1:][is_repeat]] = "extra"
    return beats


def _mend_miscounts(beats: Beats, series: RawSeries, miscounts: Miscounts) -> Beats:
    kind = beats.kind.copy()
    why = beats.why.copy()
    kind[series.last[miscounts.extra]] = "extra"
    why[series.last[miscounts.extra]] = "between"
    missed_s: list[float] = []
    for index in np.flatnonzero(miscounts.parts > 1):
        edges_s = np.linspace(series.start_s[index], series.end_s[index], miscounts.parts[index] + 1)
        missed_s.extend(edges_s[1:-1])
    beats = replace(beats, kind=kind, why=why)
    return add_beats(beats, np.array(missed_s), "inserted", "missed", miscounts.why_missed)


def _mark_faults(beats: Beats, series: RawSeries, faults: Faults) -> tuple[Beats, Bools]:
    """The beats with the kinds of their faults, and which intervals are faulty."""
    free = ~series.is_beside(beats.locked & (beats.kind == "normal"))
    nameable = (beats.kind == "normal")[series.last]
    unexplained = free & nameable & (beats.kind != "ectopic")[series.first]
    kind = beats.kind.copy()
    kind[series.last[faults.long & unexplained]] = "long"
    kind[series.last[faults.short & unexplained]] = "short"
    kind[series.last[faults.ectopic & ~beats.locked[series.last] & nameable]] = "ectopic"
    ectopic = kind == "ectopic"
    faulty = free & (faults.long | faults.short | series.is_beside(ectopic))
    return replace(beats, kind=kind), faulty | series.is_beside(ectopic & beats.locked)


def _build_intervals(
    beats: Beats,
    series: RawSeries,
    faulty: Bools,
    correction: Correction,
    gaps: Sequence[Gap],
    duration_s: float,
) -> Intervals:
    nn_ms, irregular = interpolate_faults(series, faulty, correction.longest_interpolation_s)
    kept = ~touch_gaps(series.start_s, series.end_s, irregular)
    divided = series.is_beside(beats.source == "inserted")
    joined = series.spans_any((beats.kind == "extra") & ~beats.locked)
    return Intervals(
        time_s=series.end_s[kept],
        nn_ms=np.round(nn_ms[kept], 6),
        corrected=(faulty | divided | joined)[kept],
        follows_previous=(series.follows & np.roll(kept, 1))[kept],
        gaps=find_uncovered(series.start_s[kept], series.end_s[kept], [*gaps, *irregular], duration_s),
        skips_corrected=correction.skips_corrected,
    )
