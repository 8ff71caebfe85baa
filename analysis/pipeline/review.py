"""What a reviewer's edits do to the beats, and the waves that they judge by."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis.beats.correction.correct import correct_beats
from analysis.beats.model import BeatEdit, Beats, Intervals
from analysis.beats.review.breaths import apply_breath_edits
from analysis.beats.review.edits import EXCLUDED, apply_edits
from analysis.beats.review.selection import select_edits
from analysis.core.arrays import Floats
from analysis.core.recording import Kind
from analysis.core.settings import Settings
from analysis.core.tables import MetricTable
from analysis.metrics.measure import measure
from analysis.pipeline.result import Found, Origin, Result
from analysis.pipeline.trace import read_trace

_REACH_S = 0.12
_QRS_HALF_S = 0.06
_NEIGHBOURS = 12
_GRID_S = 0.001
_PULSE_CONTEXT_S = 1.5
# A beat that is placed this near to a detected one takes its very time.
_SAME_SPOT_S = 0.005
# From before the P wave to the end of the T wave.
WAVE_S = np.arange(-60, 101) * 0.004


def revise(
    found: Found, source: Origin, edits: Sequence[BeatEdit], correction: str
) -> tuple[Beats, Intervals, Sequence[str]]:
    """Apply a person's edits, then the automatic correction. Also gives warnings about the edits."""
    beat_edits = [edit for edit in edits if not edit.is_about_breaths]
    edited, gaps, warnings = apply_edits(found.beats, found.gaps, beat_edits, source.channel, source.kind)
    beats, intervals = correct_beats(edited, gaps, correction, source.duration_s, found.doubt)
    breath_edits, set_aside = _select_breath_edits(edits, source)
    if found.breaths is None:
        return beats, intervals, (*warnings, *set_aside)
    excluded = [gap for gap in gaps if gap.reason == EXCLUDED]
    breaths, breath_warnings = apply_breath_edits(found.breaths, breath_edits, excluded)
    return beats, replace(intervals, breaths=breaths), (*warnings, *breath_warnings, *set_aside)


def count_used_edits(result: Result) -> int:
    """Its edits, less those that were set aside for being about another channel."""
    source = result.source
    beat_edits = [edit for edit in result.edits if not edit.is_about_breaths]
    used_beat_edits, _ = select_edits(beat_edits, source.channel, source.kind)
    used_breath_edits, _ = _select_breath_edits(result.edits, source)
    return len(used_beat_edits) + len(used_breath_edits)


def _select_breath_edits(edits: Sequence[BeatEdit], source: Origin) -> tuple[list[BeatEdit], list[str]]:
    breath_edits = [edit for edit in edits if edit.is_about_breaths]
    return select_edits(breath_edits, source.breathing_channel, source.inspiration)


def measure_whole(intervals: Intervals, duration_s: float, settings: Settings) -> MetricTable:
    """The time-domain row of the whole recording, which is quick enough to follow each edit."""
    own = replace(
        settings, families=("time",), step_s=settings.step_s if settings.summary != "whole" else duration_s
    )
    return measure(intervals, duration_s, (), own).whole


def snap_to_beat(trace: Path, kind: Kind, beats: Beats, time_s: float) -> float:
    """The time, as the detector would give it, of the QRS complex or pulse that a click means."""
    snapped_s = _snap_to_upstroke(trace, time_s) if kind == "ppg" else snap_to_qrs(trace, beats, time_s)
    detected_s = beats.time_s[
        (beats.source == "detected") & (np.abs(beats.time_s - snapped_s) < _SAME_SPOT_S)
    ]
    return float(detected_s[0]) if len(detected_s) else snapped_s


def snap_to_qrs(trace: Path, beats: Beats, time_s: float) -> float:
    """The moment within 120 ms at which the ECG looks most like the beats nearby.

    A click is some tens of milliseconds off, which would inflate RMSSD. Matching the neighbours' mean
    shape times the new beat by the same point of the QRS as theirs. Without a match, `time_s` stands.
    """
    shapes = [_slopes(trace, at, _QRS_HALF_S) for at in list_normal_near(beats, time_s)]
    shapes = [shape for shape in shapes if np.isfinite(shape).all()]
    around = _slopes(trace, time_s, _REACH_S + _QRS_HALF_S)
    if not shapes or not np.isfinite(around).all():
        return time_s
    match = np.correlate(around, np.median(shapes, axis=0), "valid")
    peak = int(match.argmax())
    if not 0 < peak < len(match) - 1:
        return time_s
    before, at, after = match[peak - 1 : peak + 2]
    between = (before - after) / (2 * (before - 2 * at + after))
    return float(time_s - _REACH_S + (peak + between) * _GRID_S)


def average_wave(trace: Path, times_s: Floats) -> Floats:
    """The median ECG around these beats, at `WAVE_S`, less its own median. NaN where there is no signal."""
    waves = np.array([_sample(trace, at + WAVE_S) for at in times_s]).reshape(-1, len(WAVE_S))
    waves = waves[np.isfinite(waves).all(axis=1)]
    if not len(waves):
        return np.full(len(WAVE_S), np.nan)
    return np.median(waves - np.median(waves, axis=1, keepdims=True), axis=0)


def list_normal_near(beats: Beats, time_s: float) -> Floats:
    """The times of the nearest beats that are normal and of the usual shape."""
    sure = beats.time_s[(beats.kind == "normal") & (beats.source == "detected") & (beats.group <= 0)]
    sure = sure[np.abs(sure - time_s) > _REACH_S]
    return sure[np.argsort(np.abs(sure - time_s))[:_NEIGHBOURS]]


def _snap_to_upstroke(trace: Path, time_s: float) -> float:
    # Only a pulse wave needs SciPy's slow filters.
    from analysis.beats.pulse.timing import time_nearest_upstroke

    stretch = read_trace(trace, time_s - _PULSE_CONTEXT_S, time_s + _PULSE_CONTEXT_S, columns=100_000)
    upstroke_s = time_nearest_upstroke(stretch.values, 1 / stretch.step_s, time_s - stretch.start_s)
    return time_s if upstroke_s is None else stretch.start_s + upstroke_s


def _slopes(trace: Path, centre_s: float, half_s: float) -> Floats:
    """The ECG's rise over 20 ms, on a fine grid. That span ignores baseline drift and 50 Hz hum."""
    steps = round(half_s / _GRID_S) + 10
    values = _sample(trace, centre_s + np.arange(-steps, steps + 1) * _GRID_S)
    return values[20:] - values[:-20]


def _sample(trace: Path, grid: Floats) -> Floats:
    stretch = read_trace(trace, grid[0], grid[-1], columns=100_000)
    if not len(stretch.values):
        return np.full(len(grid), np.nan)
    times = stretch.start_s + np.arange(len(stretch.values)) * stretch.step_s
    return np.interp(grid, times, stretch.values, left=np.nan, right=np.nan)
