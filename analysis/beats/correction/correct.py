"""The steps that every correction takes, from beats to the series that the metrics use."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.beats.correction.adaptive import AdaptiveCorrection
from analysis.beats.correction.auto import AutoCorrection
from analysis.beats.correction.base import Correction, Faults, Miscounts
from analysis.beats.correction.doubted import (
    UNTIMED,
    add_estimates,
    find_doubted_beats,
    name_unclear,
    split_episodes,
)
from analysis.beats.correction.episodes import find_episodes
from analysis.beats.correction.interpolation import interpolate_faults
from analysis.beats.correction.percent import PercentCorrection
from analysis.beats.correction.series import RawSeries, list_counted, read_series
from analysis.beats.gaps import EDGE_S, find_uncovered, touch_gaps
from analysis.beats.model import Beats, Intervals
from analysis.beats.rows import add_beats, beats_from_file, fold_beats, take_beats
from analysis.core.arrays import Bools, Floats
from analysis.core.errors import SettingError
from analysis.core.spans import Gap

CORRECTIONS = {
    "auto": AutoCorrection(),
    "adaptive": AdaptiveCorrection(),
    "percent-20": PercentCorrection(),
    "none": Correction(),
}
# The labels by which a person says that a mark is a heartbeat.
_HEARTBEATS = ("beat", "normal", "ectopic")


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
    beats, non_sinus, scattered = _mend_miscounts(_start_afresh(beats, gaps), gaps, correction, doubt)

    series = read_series(beats, gaps)
    beats, faults = correction.find_faults(beats, series, non_sinus)
    beats, faulty = _mark_faults(beats, series, faults)
    if correction.spares_non_sinus:
        # There is no sinus interval to estimate, and the heart rate needs the beats as they came.
        faulty &= ~touch_gaps(series.start_s, series.end_s, non_sinus)

    doubted_beats = find_doubted_beats(beats, doubt, scattered)
    doubted = series.is_beside(doubted_beats)
    if doubt == "pulse":
        beats = name_unclear(beats, doubted_beats)
        if correction.estimates_doubted:
            beats, faulty = add_estimates(beats, series, doubted, faulty)

    intervals = replace(
        _build_intervals(beats, series, faulty, correction, gaps, duration_s, doubt),
        non_sinus=non_sinus,
        doubted_s=series.end_s[doubted],
        doubt=doubt,
    )
    # The shapes are large, and the beats as found keep them.
    return fold_beats(replace(beats, shape=beats.shape[:0])), intervals


def intervals_of(times_s: Floats, method: str = "none", gaps: Sequence[Gap] = ()) -> Intervals:
    """The series of a list of beat times that ends at its last beat."""
    beats = beats_from_file(times_s)
    _, intervals = correct_beats(beats, gaps, method, float(beats.time_s.max(initial=0.0)))
    return intervals


def _start_afresh(beats: Beats, gaps: Sequence[Gap]) -> Beats:
    """Without anything that an earlier correction found. In a gap, a beat is noise whatever its label."""
    beats = take_beats(beats, np.flatnonzero(beats.source != "inserted"))
    beats = replace(beats, why=np.full_like(beats.why, ""), kind=np.full_like(beats.kind, "normal"))
    beats.kind[touch_gaps(beats.time_s, beats.time_s, gaps)] = "noise"
    beats.kind[beats.label == "deleted"] = "deleted"
    # A beat listed twice would give an interval of zero under any method.
    rows = list_counted(beats)
    repeats = rows[1:][np.diff(beats.time_s[rows]) < EDGE_S]
    beats.kind[repeats] = "extra"
    beats.why[repeats] = "twice"
    return beats


def _mend_miscounts(
    beats: Beats, gaps: Sequence[Gap], correction: Correction, doubt: str
) -> tuple[Beats, tuple[Gap, ...], tuple[Gap, ...]]:
    """Remove the extra beats and insert the missed ones.

    Also gives the episodes of non-sinus rhythm, and those where a poor pulse signal only mimics one.
    """
    series = read_series(beats, gaps)
    non_sinus, scattered = split_episodes(beats, series, find_episodes(beats, series), doubt)
    miscounts = correction.find_miscounts(beats, series, non_sinus)
    is_extra = np.zeros(len(beats.time_s), bool)
    is_extra[series.last[miscounts.extra]] = True

    overlooked = (beats.label == "extra") & (beats.kind == "normal") & ~is_extra
    if overlooked.any():
        # Its findings rested on beats that a person has ruled out.
        kind = np.where(overlooked, "extra", beats.kind)
        return _mend_miscounts(replace(beats, kind=kind), gaps, correction, doubt)

    is_extra &= ~np.isin(beats.label, _HEARTBEATS)
    kind = np.where(is_extra, "extra", beats.kind)
    why = np.where(is_extra, "between", beats.why)
    return _insert_missed(replace(beats, kind=kind, why=why), series, miscounts), non_sinus, scattered


def _insert_missed(beats: Beats, series: RawSeries, miscounts: Miscounts) -> Beats:
    missed_s: list[float] = []
    for index in np.flatnonzero((miscounts.parts > 1) & ~beats.refuses_insertion[series.last]):
        edges_s = np.linspace(series.start_s[index], series.end_s[index], miscounts.parts[index] + 1)
        missed_s.extend(edges_s[1:-1])
    return add_beats(beats, np.array(missed_s), "inserted", "missed", miscounts.why_missed)


def _mark_faults(beats: Beats, series: RawSeries, faults: Faults) -> tuple[Beats, Bools]:
    """The beats with the kinds of their faults, as labels overrule them, and which intervals are faulty.

    An interval is sound only if neither of its ends is ectopic, so vouching for one end does not free it.
    """
    kind = beats.kind.copy()
    kind[series.last[faults.ectopic & (kind == "normal")[series.last]]] = "ectopic"
    overruled = np.isin(kind, ("normal", "ectopic")) & np.isin(beats.label, ("normal", "ectopic"))
    overruled &= kind != beats.label
    kind[overruled] = beats.label[overruled]
    beside_ectopic = series.is_beside(kind == "ectopic")

    odd = (faults.long | faults.short) & ~beats.keeps_interval[series.last]
    unnamed = odd & ~beside_ectopic & (kind == "normal")[series.last]
    kind[series.last[unnamed]] = np.where(faults.short, "short", "long")[unnamed]
    return replace(beats, kind=kind, why=np.where(overruled, "", beats.why)), beside_ectopic | odd


def _build_intervals(
    beats: Beats,
    series: RawSeries,
    faulty: Bools,
    correction: Correction,
    gaps: Sequence[Gap],
    duration_s: float,
    doubt: str,
) -> Intervals:
    nn_ms, irregular = interpolate_faults(series, faulty, correction.longest_interpolation_s)
    if doubt == "pulse":
        irregular = [replace(gap, reason=UNTIMED) for gap in irregular]
    kept = ~touch_gaps(series.start_s, series.end_s, irregular)
    divided = series.is_beside(beats.source == "inserted")
    # A beat that only a person found extra has no reason of the correction's.
    joined = series.spans_any((beats.kind == "extra") & (beats.why != ""))
    return Intervals(
        time_s=series.end_s[kept],
        nn_ms=np.round(nn_ms[kept], 6),
        corrected=(faulty | divided | joined)[kept],
        follows_previous=(series.follows & np.roll(kept, 1))[kept],
        gaps=find_uncovered(series.start_s[kept], series.end_s[kept], [*gaps, *irregular], duration_s),
        skips_corrected=correction.skips_corrected,
    )
