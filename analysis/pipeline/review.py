"""What a reviewer's edits do to the beats."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from analysis.beats.correction import correct_beats
from analysis.beats.edits import apply_edits
from analysis.beats.model import BeatEdit, Beats, Intervals
from analysis.core.arrays import Floats
from analysis.pipeline.result import Found
from analysis.pipeline.trace import read_trace

_REACH_S = 0.12
_QRS_HALF_S = 0.06
_NEIGHBOURS = 12
_GRID_S = 0.001


def revise(
    found: Found, edits: Sequence[BeatEdit], correction: str, duration_s: float
) -> tuple[Beats, Intervals, Sequence[str]]:
    """Apply a person's edits, then the automatic correction. Also gives warnings about the edits."""
    edited, gaps, warnings = apply_edits(found.beats, found.gaps, edits)
    beats, intervals = correct_beats(edited, gaps, correction, duration_s)
    return beats, intervals, warnings


def snap_to_qrs(trace: Path, beats: Beats, time_s: float) -> float:
    """The moment within 120 ms at which the ECG looks most like the beats nearby.

    A click is some tens of milliseconds off, which would inflate RMSSD. Matching the neighbours' mean
    shape times the new beat by the same point of the QRS as theirs. Without a match, `time_s` stands.
    """
    sure = beats.time_s[(beats.kind == "normal") & (beats.source == "detected")]
    sure = sure[np.abs(sure - time_s) > _REACH_S]
    shapes = [_slopes(trace, at, _QRS_HALF_S) for at in sure[np.argsort(np.abs(sure - time_s))[:_NEIGHBOURS]]]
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


def _slopes(trace: Path, centre_s: float, half_s: float) -> Floats:
    """The ECG's rise over 20 ms, on a fine grid. That span ignores baseline drift and 50 Hz hum."""
    steps = round(half_s / _GRID_S) + 10
    grid = centre_s + np.arange(-steps, steps + 1) * _GRID_S
    stretch = read_trace(trace, grid[0], grid[-1], columns=100_000)
    if not len(stretch.values):
        return np.full(len(grid) - 20, np.nan)
    times = stretch.start_s + np.arange(len(stretch.values)) * stretch.step_s
    values = np.interp(grid, times, stretch.values, left=np.nan, right=np.nan)
    return values[20:] - values[:-20]
