"""Making the table of beats, and adding rows to it or taking some."""

from dataclasses import replace

import numpy as np

from analysis.beats.model import Beats, Detection
from analysis.core.arrays import Floats, Ints


def beats_from_detection(detection: Detection) -> Beats:
    """What a detector found, with every beat still taken as normal."""
    beats = replace(
        _make_beats(detection.time_s, "detected", "normal"),
        confidence=detection.confidence,
        height=detection.height,
    )
    if detection.shape is None or detection.group is None:
        return beats
    return replace(beats, shape=detection.shape, group=detection.group)


def beats_from_file(times_s: Floats) -> Beats:
    """The beats of a list, in any order, with every one still taken as normal."""
    return _make_beats(np.sort(times_s), "file", "normal")


def fold_beats(beats: Beats) -> Beats:
    """The same beats, but a column with one value throughout keeps it once, and cannot be written to.

    Most columns of a list of beats are such, and written out a week's take 110 MB in every copy.
    """
    return Beats(*(_fold(column) for column in vars(beats).values()))


def take_beats(beats: Beats, rows: Ints) -> Beats:
    """A copy of these rows. Folded columns stay so, unless it is a single row."""
    return Beats(*(_take(column, rows) for column in vars(beats).values()))


def add_beats(beats: Beats, times_s: Floats, source: str, kind: str, why: str = "") -> Beats:
    """A copy with a new row at each of these times."""
    new = _make_beats(times_s, source, kind)
    new.why[:] = why
    if len(beats.shape):
        # The ECG is not at hand, so a new beat is taken to look like the one before it.
        before = np.maximum(np.searchsorted(beats.time_s, times_s) - 1, 0)
        new = replace(new, shape=beats.shape[before])
        new.shape["hidden_beat_steepness"] = 0
    return join_beats(beats, new)


def join_beats(beats: Beats, others: Beats) -> Beats:
    """The rows of both, in time order."""
    columns = zip(vars(beats).values(), vars(others).values(), strict=True)
    order = np.argsort(np.append(beats.time_s, others.time_s), kind="stable")
    return Beats(*(_take(_append(first, second), order) for first, second in columns))


def _fold(column: np.ndarray) -> np.ndarray:
    if column.dtype.names or len(column) < 2 or _is_folded(column) or not _has_only(column, column[0]):
        return column
    return np.broadcast_to(column[:1].copy(), len(column))


def _is_folded(column: np.ndarray) -> bool:
    return len(column) > 1 and column.strides == (0,)


def _has_only(column: np.ndarray, value: object) -> bool:
    is_nan = isinstance(value, float) and np.isnan(value)
    return bool((np.isnan(column) if is_nan else column == value).all())


def _take(column: np.ndarray, rows: Ints) -> np.ndarray:
    if _is_folded(column) and len(rows) > 1:
        return np.broadcast_to(column[:1], len(rows))
    return column[rows] if len(column) else column


def _append(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    if _is_folded(first) and _has_only(second, first[0]):
        return np.broadcast_to(first[:1], len(first) + len(second))
    return np.append(first, second)


def _make_beats(times_s: Floats, source: str, kind: str) -> Beats:
    count = len(times_s)
    return Beats(
        time_s=np.asarray(times_s, dtype=np.float64),
        source=np.full(count, source, "U8"),
        kind=np.full(count, kind, "U7"),
        confidence=np.full(count, 0.0 if source == "inserted" else 1.0),
        height=np.full(count, np.nan),
    )
