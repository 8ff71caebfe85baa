"""The outlier rule of Adjei et al. 2019."""

import numpy as np

from analysis.core.arrays import Floats, Ints
from analysis.core.settings import Settings

_FACTOR = 1.5


def replace_outliers(windows: Floats) -> Floats:
    """In each row, values under Q1 / 1.5 or over 1.5 Q3 become the median of those between the quartiles."""
    rows = _find_suspects(windows)
    if not len(rows):
        return windows
    suspect = windows[rows]
    ordered = np.sort(suspect, axis=1)
    q1, q3 = (
        _read_sorted(ordered, np.full(len(rows), share * (ordered.shape[1] - 1))) for share in (0.25, 0.75)
    )
    middle = _read_sorted(ordered, (np.sum(ordered < q1, axis=1) + np.sum(ordered <= q3, axis=1) - 1) / 2)
    cleaned = windows.copy()
    cleaned[rows] = np.where((suspect < q1 / _FACTOR) | (suspect > q3 * _FACTOR), middle, suspect)
    return cleaned


def apply_outlier_rule(windows: Floats, settings: Settings) -> Floats:
    """For the families that replace outliers only on request."""
    return replace_outliers(windows) if settings.outlier_rule == "all" else windows


def _find_suspects(windows: Floats) -> Ints:
    """Rows with an extreme that under about a quarter of the values come near. Counting beats sorting."""
    lowest, highest = windows.min(axis=1, keepdims=True), windows.max(axis=1, keepdims=True)
    rows = np.flatnonzero(highest > _FACTOR * lowest)
    wide = windows[rows]
    near_lowest = np.count_nonzero(wide <= lowest[rows] * _FACTOR, axis=1)
    near_highest = np.count_nonzero(wide >= highest[rows] / _FACTOR, axis=1)
    return rows[np.minimum(near_lowest, near_highest) <= windows.shape[1] / 4 + 2]


def _read_sorted(ordered: Floats, place: Floats) -> Floats:
    """A column with each row's value at a fractional index."""
    rows = np.arange(len(ordered))
    low, high = ordered[rows, np.floor(place).astype(int)], ordered[rows, np.ceil(place).astype(int)]
    return (low + (high - low) * (place % 1))[:, None]
