"""Small operations on sampled waves. Positions and lengths are in samples."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from analysis.core.arrays import Bools, Floats, Ints
from analysis.core.compiled import compiled

Samples = NDArray[np.float32]

# Five minutes and ten seconds of the 200 Hz ECG trace.
SECTION = 60_000
OVERLAP = 2_000
_BATCH = 4096


@dataclass(frozen=True)
class Section:
    """A part of a trace, `start:stop`. `padded` adds up to `OVERLAP` samples of context at both ends."""

    start: int
    stop: int
    padded: slice

    def contains(self, at: Ints, margin: int = 0) -> Bools:
        """Whether each sample of the trace lies in this section, or within `margin` of it."""
        return (at >= self.start - margin) & (at < self.stop + margin)


def split_sections(length: int) -> Iterator[Section]:
    """Cut a trace of `length` samples into equal sections of about `SECTION`."""
    count = max(1, round(length / SECTION))
    borders = np.linspace(0, length, count + 1).astype(int)
    for start, stop in pairwise(borders):
        padded = slice(max(start - OVERLAP, 0), min(stop + OVERLAP, length))
        yield Section(start, stop, padded)


def batches(indices: Ints) -> list[Ints]:
    """Split indices so that the snippets of a long recording are never all in memory."""
    return [indices[start : start + _BATCH] for start in range(0, len(indices), _BATCH)]


def snippets(values: np.ndarray, at: Ints, reach: int) -> np.ndarray:
    """A row of `2 * reach + 1` values around each position. The ends are repeated outwards."""
    return cut_rows(values, at - reach, 2 * reach + 1)


def cut_rows(values: np.ndarray, starts: Ints, length: int) -> np.ndarray:
    """A row of `length` values from each start. The ends are repeated outwards."""
    if len(values) < length:
        return values.take(starts[:, None] + np.arange(length), mode="clip")
    # Whole rows are copied far more quickly than single values, so only those at an end are taken singly.
    inside = np.clip(starts, 0, len(values) - length)
    rows = np.lib.stride_tricks.sliding_window_view(values, length)[inside]
    at_end = np.flatnonzero(inside != starts)
    rows[at_end] = values.take(starts[at_end, None] + np.arange(length), mode="clip")
    return rows


@compiled()
def highest_near(values: np.ndarray, at: Ints, reach: int) -> np.ndarray:
    """The highest value in each of the `snippets`. NumPy is slow to reduce many short rows."""
    highest = np.empty(len(at), values.dtype)
    last = len(values) - 1
    for row in range(len(at)):
        first = min(max(at[row] - reach, 0), last)
        level = values[first]
        for value in values[first : max(at[row] + reach + 1, 0)]:
            level = max(level, value)
        highest[row] = level
    return highest


def shifted(wave: np.ndarray, shifts: int, step: int = 1) -> np.ndarray:
    """A column for each shift of the wave, so that one matrix product slides it along many rows.

    The shifts are `range(0, shifts, step)`. A column has `len(wave) + shifts - 1` values, zero off the wave.
    """
    starts = np.arange(0, shifts, step)
    matrix = np.zeros((len(wave) + shifts - 1, len(starts)), wave.dtype)
    rows = np.arange(len(wave))[:, None] + starts
    matrix[rows, np.arange(len(starts))] = wave[:, None]
    return matrix


def runs(flags: Bools) -> Ints:
    """A row of start and stop for each run of true values. As in a slice, the stop is one past its end."""
    changes = np.diff(flags, prepend=False, append=False)
    return np.flatnonzero(changes).reshape(-1, 2)


def make_taper(length: int) -> Samples:
    """A Tukey window whose ends take a quarter each: it rises from 0 to 1, stays there, and falls to 0."""
    index = np.arange(length)
    from_end = np.minimum(index, index[::-1]) / (length - 1)
    return (np.sin(2 * np.pi * np.minimum(from_end, 0.25)) ** 2).astype(np.float32)


def keep_apart(at: np.ndarray, worth: Floats, distance: int) -> Ints:
    """The indices of the sorted places `at` that remain once they are at least `distance` apart.

    Places whose `worth` is not above zero go first. Then, of two neighbours that are too close, the one
    worth less goes, or the later one if they are worth the same.
    """
    kept = np.flatnonzero(worth > 0)
    while True:
        close = np.flatnonzero(np.diff(at[kept]) < distance)
        if len(close) == 0:
            return kept
        earlier_wins = worth[kept[close]] >= worth[kept[close + 1]]
        kept = np.delete(kept, np.where(earlier_wins, close + 1, close))


def find_peaks(values: np.ndarray, distance: int) -> Ints:
    """The local maxima, at least `distance` apart, the higher first. A flat top counts at its middle.

    It gives what `scipy.signal.find_peaks` does, whose import takes longer than finding an hour's beats.
    """
    steps = np.flatnonzero(values[1:] != values[:-1])
    rises = (values[1:] > values[:-1])[steps]
    last_rises = np.flatnonzero(rises[:-1] & ~rises[1:])
    top_starts = steps[last_rises] + 1
    top_ends = steps[last_rises + 1]
    peaks = (top_starts + top_ends) // 2
    lowest_first = np.argsort(values[peaks].astype(float))
    return peaks[_keep_highest(peaks, lowest_first, distance)]


@compiled()
def _keep_highest(peaks: Ints, lowest_first: Ints, distance: int) -> Bools:
    """From the highest down, each peak that is still there removes those within `distance` of it."""
    kept = np.ones(len(peaks), np.bool_)
    for index in lowest_first[::-1]:
        if not kept[index]:
            continue
        for step in (-1, 1):
            other = index + step
            while 0 <= other < len(peaks) and abs(peaks[other] - peaks[index]) < distance:
                kept[other] = False
                other += step
    return kept


def refine_peaks(rows: np.ndarray, peak: Ints) -> Floats:
    """Where each row peaks between samples, by a parabola through column `peak` and its two neighbours.

    The result is a fractional column. It moves by at most one, and not at all unless the parabola has a top.
    """
    peak = np.clip(peak, 1, rows.shape[1] - 2)
    row = np.arange(len(rows))
    before = rows[row, peak - 1].astype(float)
    middle = rows[row, peak].astype(float)
    after = rows[row, peak + 1].astype(float)
    curvature = before - 2 * middle + after
    shift = np.divide(before - after, 2 * curvature, out=np.zeros(len(rows)), where=curvature < 0)
    return peak + np.clip(shift, -1, 1)
