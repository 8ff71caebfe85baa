"""`correction=auto`: beats are judged by their waves and timing, or cautiously by timing alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.beats.classification.ectopy import find_ectopic
from analysis.beats.classification.sinus import find_non_sinus
from analysis.beats.correction.counts import Miscounts, mend_counts, propose_counts
from analysis.beats.correction.rules import LEAST_INTERVALS, Faults, look_ahead, look_back
from analysis.beats.correction.series import NOT_BEATS, RawSeries
from analysis.beats.gaps import touch_gaps
from analysis.beats.model import Beats
from analysis.core.arrays import Floats, Ints
from analysis.core.spans import Gap

# A wave this steep, as a share of a beat's steepness, may be a beat or hide one.
_LEAST_STIR = 0.5
# In a list: how near the parts of a long interval must be to its neighbours.
_MULTIPLE_WITHIN = 0.12
# Times both its neighbours. No sinus slowing is over by the next beat.
LONE = 1.6


def find_rhythm(beats: Beats, series: RawSeries) -> tuple[Gap, ...]:
    usual = beats.kind != "ectopic"
    if len(beats.shape):
        usual &= beats.shape["wide_like"] > 0.8
    ends = beats.shape[series.last] if len(beats.shape) else beats.shape
    return find_non_sinus(series.start_s, series.end_s, ends, usual[series.first] & usual[series.last])


def mend_by_evidence(beats: Beats, series: RawSeries, non_sinus: Sequence[Gap]) -> Beats:
    """Of the missed and extra beats that timing suggests, those that the ECG, or a close fit, bears out."""
    found = propose_counts(beats, series, touch_gaps(series.start_s, series.end_s, non_sinus))
    part_ms = series.rr_ms / found.parts
    before, after = look_back(part_ms, series.follows), look_ahead(part_ms, series.follows)
    near = np.abs([part_ms / before - 1, part_ms / after - 1, 2 * part_ms / (before + after) - 1])
    fits, extra = (
        (near.min(axis=0) < _MULTIPLE_WITHIN) & (near.max(axis=0) < 2 * _MULTIPLE_WITHIN),
        found.extra,
    )
    if len(beats.shape):
        start, end = beats.shape[series.first], beats.shape[series.last]
        # The pause after a beat of another shape is that beat's doing.
        fits &= (end["stir"] > _LEAST_STIR) & (start["wide_like"] > 0.7)
        fits &= np.abs((end["stir_at"] * found.parts + 0.5) % 1 - 0.5) < 0.2
        extra = extra & ((end["wide_like"] < 0.9) | (end["confidence"] < 0.8))
    mended = Miscounts(np.where(fits, found.parts, 1), extra)
    return mend_counts(beats, series, mended, "hidden" if len(beats.shape) else "multiple")


def judge_beats(beats: Beats, series: RawSeries, non_sinus: Sequence[Gap]) -> tuple[Beats, Faults]:
    """Names the ectopic beats and every reason. The faults are the odd intervals that remain."""
    kind, why, none = beats.kind.copy(), beats.why.copy(), Faults.none(len(series.rr_ms))
    if len(series.rr_ms) < LEAST_INTERVALS:
        return beats, none
    rows, rr_ms = list_real(beats, series)
    shapes = beats.shape[rows] if len(beats.shape) else beats.shape
    free = (kind == "normal") & ~beats.locked
    ectopic, reasons = find_ectopic(rr_ms, shapes)
    for episode in non_sinus:
        inside = free & (beats.time_s >= episode.start_s) & (beats.time_s <= episode.end_s)
        why[inside], free[inside] = episode.reason, False
    # In an irregular rhythm no beat is early, but one may still have another shape.
    ectopic &= free[rows] | (why[rows] == "irregular") & (shapes["wide_like"] < 0.8 if len(shapes) else False)
    kind[rows[ectopic]], why[rows[ectopic]] = "ectopic", np.where(free[rows], reasons, "shape")[ectopic]
    judged = (free & (kind == "normal"))[series.last] & (kind != "ectopic")[series.first]
    before, after = look_back(series.rr_ms, series.follows), look_ahead(series.rr_ms, series.follows)
    long = judged & (series.rr_ms > LONE * np.maximum(before, after))
    if len(shapes):
        pause = long & (beats.shape["stir"][series.last] <= _LEAST_STIR)
        why[series.last[pause]], long = "pause", long & ~pause
    short = judged & (series.rr_ms < np.minimum(before, after) / LONE)
    later, pair = look_ahead(after, series.follows), (series.rr_ms + after) / 2
    displaced = judged & (series.rr_ms > 1.2 * before) & (after < 0.8 * np.minimum(before, later))
    displaced &= np.maximum(np.abs(before / pair - 1), np.abs(later / pair - 1)) < 0.07
    why[series.last[long | short]], why[series.last[displaced]] = "lone", "displaced"
    return replace(beats, kind=kind, why=why), Faults(displaced, long & ~displaced, short)


def list_real(beats: Beats, series: RawSeries) -> tuple[Ints, Floats]:
    """The rows of the beats that count, and the intervals between them, with NaN in gaps."""
    rows = np.flatnonzero(~np.isin(beats.kind, NOT_BEATS))
    rr_ms = np.full(len(rows) - 1, np.nan)
    rr_ms[np.searchsorted(rows, series.first)] = series.rr_ms
    return rows, rr_ms
