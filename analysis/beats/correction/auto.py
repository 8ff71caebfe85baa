"""`correction=auto`: beats are judged by their waves and timing, or cautiously by timing alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.beats.classification.ectopy import find_ectopic
from analysis.beats.correction.base import Correction, Faults, Miscounts
from analysis.beats.correction.episodes import has_usual_shape
from analysis.beats.correction.miscounts import propose_miscounts
from analysis.beats.correction.series import FEWEST_INTERVALS, RawSeries, list_counted, look_ahead, look_back
from analysis.beats.gaps import touch_gaps
from analysis.beats.model import Beats
from analysis.beats.signals.quantiles import roll_quantile
from analysis.core.arrays import Bools, Floats, Ints
from analysis.core.spans import Gap


@dataclass(frozen=True)
class Tuning:
    """Chosen with the folds of `fitting.beats` in view."""

    # The parts of a divided interval lie within this share of one neighbour, or of the mean of both, and
    # within that share of each.
    close_fit: float = 0.12
    loose_fit: float = 0.24
    # A wave this steep, as a share of a beat's steepness, may be a beat or hide one. It must lie within
    # that share of a part from where the beat is due.
    least_hidden_steepness: float = 0.5
    most_hidden_offset: float = 0.2
    # A long interval after a beat that correlates less with the normal one is that beat's pause.
    least_correlation_before_missed: float = 0.7
    # A beat that reaches both of these is a heartbeat, however it is timed.
    sure_correlation: float = 0.9
    sure_confidence: float = 0.8
    # An interval this many times both its neighbours, or as much shorter, is isolated. No sinus slowing
    # is over by the next beat.
    isolated_ratio: float = 1.6
    # A displaced mark: its interval is over this share of the one before, the next is under that share of
    # its neighbours, and the mean of the two is that close to the intervals on either side.
    displaced_long: float = 1.2
    displaced_short: float = 0.8
    displaced_fit: float = 0.07
    # Not fitted. Deleting a false beat leaves one usual interval, and deleting a premature one 1.5 to 2.
    # The usual one is the median of that many between normal beats.
    longest_joined: float = 1.3
    usual_intervals: int = 11
    # A beat that a person placed this near a removed one takes its place. Not fitted either.
    replacing_reach_s: float = 0.4


TUNING = Tuning()


class AutoCorrection(Correction):
    """Asks what the ECG shows before it changes anything.

    Timing alone cannot tell a missed beat from a pause, nor an ectopic beat from sinus arrhythmia. So
    timing only proposes, and the beat's waves decide. Without an ECG, the fit must be close instead.
    """

    # Differences leave the estimates out, and what needs them is withheld once they are many.
    longest_interpolation_s = 300.0
    skips_corrected = True
    spares_non_sinus = True
    estimates_doubted = True

    def find_miscounts(self, beats: Beats, series: RawSeries, non_sinus: Sequence[Gap]) -> Miscounts:
        proposed = propose_miscounts(beats, series, touch_gaps(series.start_s, series.end_s, non_sinus))
        is_missed = _do_parts_fit(series, proposed.parts)
        if not len(beats.shape):
            return replace(proposed, parts=np.where(is_missed, proposed.parts, 1))
        is_missed &= _may_hide_beat(beats.shape[series.first], beats.shape[series.last], proposed.parts)
        is_extra = proposed.extra & _is_unconvincing(beats.shape[series.last])
        return Miscounts(np.where(is_missed, proposed.parts, 1), is_extra, why_missed="hidden")

    def find_faults(self, beats: Beats, series: RawSeries, non_sinus: Sequence[Gap]) -> tuple[Beats, Faults]:
        if len(series.rr_ms) < FEWEST_INTERVALS:
            return beats, Faults.none(len(series.rr_ms))
        beats = _name_non_sinus(beats, non_sinus)
        beats = _name_ectopic(beats, series)
        beats, faults = _find_odd_intervals(beats, series)
        overlong = _find_overlong_joins(beats, series) & ~touch_gaps(series.start_s, series.end_s, non_sinus)
        why = beats.why.copy()
        why[series.last[overlong & (beats.kind == "normal")[series.last]]] = "joined"
        return replace(beats, why=why), replace(faults, long=faults.long | overlong)


def _do_parts_fit(series: RawSeries, parts: Ints) -> Bools:
    part_ms = series.rr_ms / parts
    before_ms = look_back(part_ms, series.follows)
    after_ms = look_ahead(part_ms, series.follows)
    references_ms = np.array([before_ms, after_ms, (before_ms + after_ms) / 2])
    misfits = np.abs(part_ms / references_ms - 1)
    return (misfits.min(axis=0) < TUNING.close_fit) & (misfits.max(axis=0) < TUNING.loose_fit)


def _may_hide_beat(start_shapes: np.ndarray, end_shapes: np.ndarray, parts: Ints) -> Bools:
    is_steep = end_shapes["hidden_beat_steepness"] > TUNING.least_hidden_steepness
    position_in_parts = end_shapes["hidden_beat_position"] * parts
    offset = np.abs((position_in_parts + 0.5) % 1 - 0.5)
    follows_normal = start_shapes["complex_correlation"] > TUNING.least_correlation_before_missed
    return is_steep & (offset < TUNING.most_hidden_offset) & follows_normal


def _is_unconvincing(shapes: np.ndarray) -> Bools:
    is_unlike = shapes["complex_correlation"] < TUNING.sure_correlation
    return is_unlike | (shapes["confidence"] < TUNING.sure_confidence)


def _is_open(beats: Beats) -> Bools:
    """The beats about which nothing has been found yet."""
    return (beats.kind == "normal") & (beats.why == "")


def _name_non_sinus(beats: Beats, non_sinus: Sequence[Gap]) -> Beats:
    why = beats.why.copy()
    is_open = _is_open(beats)
    for episode in non_sinus:
        inside = is_open & (beats.time_s >= episode.start_s) & (beats.time_s <= episode.end_s)
        why[inside] = episode.reason
        is_open &= ~inside
    return replace(beats, why=why)


def _name_ectopic(beats: Beats, series: RawSeries) -> Beats:
    rows = list_counted(beats)
    shapes = beats.shape[rows] if len(beats.shape) else beats.shape
    is_ectopic, reasons = find_ectopic(_list_intervals_between(rows, series), shapes)
    in_sinus_rhythm = is_ectopic & _is_open(beats)[rows]
    # In an irregular rhythm no beat is early, but one may still have another shape.
    in_irregular_rhythm = is_ectopic & (beats.why[rows] == "irregular") & ~has_usual_shape(beats)[rows]

    kind = beats.kind.copy()
    why = beats.why.copy()
    kind[rows[in_sinus_rhythm | in_irregular_rhythm]] = "ectopic"
    why[rows[in_sinus_rhythm]] = reasons[in_sinus_rhythm]
    why[rows[in_irregular_rhythm]] = "shape"
    return replace(beats, kind=kind, why=why)


def _list_intervals_between(rows: Ints, series: RawSeries) -> Floats:
    """An interval between each two of these beats, in ms, with NaN across gaps."""
    rr_ms = np.full(len(rows) - 1, np.nan)
    rr_ms[np.searchsorted(rows, series.first)] = series.rr_ms
    return rr_ms


def _find_odd_intervals(beats: Beats, series: RawSeries) -> tuple[Beats, Faults]:
    """Those that no ectopic beat explains. A pause in which the ECG is quiet is no fault."""
    is_open = _is_open(beats)[series.last] & (beats.kind != "ectopic")[series.first]
    before_ms = look_back(series.rr_ms, series.follows)
    after_ms = look_ahead(series.rr_ms, series.follows)
    long = is_open & (series.rr_ms > TUNING.isolated_ratio * np.maximum(before_ms, after_ms))
    short = is_open & (series.rr_ms < np.minimum(before_ms, after_ms) / TUNING.isolated_ratio)
    displaced = is_open & _find_displaced(series)

    why = beats.why.copy()
    why[series.last[long | short]] = "lone"
    if len(beats.shape):
        is_quiet = beats.shape["hidden_beat_steepness"][series.last] <= TUNING.least_hidden_steepness
        why[series.last[long & is_quiet]] = "pause"
        long &= ~is_quiet
    why[series.last[displaced]] = "displaced"
    return replace(beats, why=why), Faults(ectopic=displaced, long=long & ~displaced, short=short)


def _find_displaced(series: RawSeries) -> Bools:
    """Intervals that end at a mark set too late, which takes from the next interval what it adds."""
    before_ms = look_back(series.rr_ms, series.follows)
    after_ms = look_ahead(series.rr_ms, series.follows)
    later_ms = look_ahead(after_ms, series.follows)
    is_long = series.rr_ms > TUNING.displaced_long * before_ms
    is_next_short = after_ms < TUNING.displaced_short * np.minimum(before_ms, later_ms)
    mean_ms = (series.rr_ms + after_ms) / 2
    misfit = np.maximum(np.abs(before_ms / mean_ms - 1), np.abs(later_ms / mean_ms - 1))
    return is_long & is_next_short & (misfit < TUNING.displaced_fit)


def _find_overlong_joins(beats: Beats, series: RawSeries) -> Bools:
    """Intervals from which a person took a real beat. The ECG's quiet would pass them off as pauses."""
    is_joined = series.spans_any(_find_taken_out(beats))
    is_sinus = ~is_joined & ~series.is_beside((beats.kind != "normal") | ~has_usual_shape(beats))
    if not is_joined.any() or is_sinus.sum() < FEWEST_INTERVALS:
        return np.zeros(len(is_joined), bool)
    sinus_ms = roll_quantile(series.rr_ms[is_sinus], TUNING.usual_intervals)
    usual_ms = np.interp(series.end_s, series.end_s[is_sinus], sinus_ms)
    return is_joined & (series.rr_ms > TUNING.longest_joined * usual_ms)


def _find_taken_out(beats: Beats) -> Bools:
    """The beats that a person removed, and did not merely move."""
    is_removed = np.isin(beats.kind, ("deleted", "extra")) & (beats.why == "")
    for placed_s in beats.time_s[(beats.source == "manual") & ~is_removed]:
        edges_s = placed_s - TUNING.replacing_reach_s, placed_s + TUNING.replacing_reach_s
        near = np.arange(*np.searchsorted(beats.time_s, edges_s))
        near = near[is_removed[near]]
        if len(near):
            is_removed[near[np.abs(beats.time_s[near] - placed_s).argmin()]] = False
    return is_removed
