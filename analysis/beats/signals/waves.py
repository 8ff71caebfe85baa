"""Small operations on sampled waves."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from analysis.core.arrays import Bools, Floats, Ints
from analysis.core.compiled import compiled

Samples = NDArray[np.float32]

# Five minutes and ten seconds of the trace.
SECTION = 60_000
OVERLAP = 2_000


def snippets(values: np.ndarray, at: Ints, reach: int) -> np.ndarray:
    """A row of `2 * reach + 1` values around each position. The ends are repeated outwards."""
    return values.take(at[:, None] + np.arange(-reach, reach + 1), mode="clip")


def shifted(wave: np.ndarray, shifts: int, step: int = 1) -> np.ndarray:
    """A column for each shift of the wave, so that one matrix product slides it along many rows."""
    starts = np.arange(0, shifts, step)
    matrix = np.zeros((len(wave) + shifts - 1, len(starts)), wave.dtype)
    matrix[np.arange(len(wave))[:, None] + starts, np.arange(len(starts))] = wave[:, None]
    return matrix


def batches(indices: Ints) -> list[Ints]:
    """Split indices so that the snippets of a long recording are never all in memory."""
    return [indices[start : start + 4096] for start in range(0, len(indices), 4096)]


def overlapping(length: int) -> Iterator[tuple[int, int, int, int]]:
    """Equal sections of a trace. Each is `start:stop`, and `first:last` with some context at both ends."""
    for start, stop in pairwise(np.linspace(0, length, max(1, round(length / SECTION)) + 1).astype(int)):
        yield max(start - OVERLAP, 0), start, stop, min(stop + OVERLAP, length)


def keep_apart(at: np.ndarray, worth: Floats, distance: int) -> Ints:
    """Which of the sorted places remain when those of no worth, and the worse of close pairs, go."""
    kept = np.flatnonzero(worth > 0)
    while (close := np.flatnonzero(np.diff(at[kept]) < distance)).size:
        kept = np.delete(kept, close + (worth[kept[close]] >= worth[kept[close + 1]]))
    return kept


def make_taper(length: int) -> Samples:
    """A Tukey window whose ends take a quarter each."""
    edge = np.minimum(np.arange(length), np.arange(length)[::-1]) / (length - 1)
    return (np.sin(2 * np.pi * np.minimum(edge, 0.25)) ** 2).astype(np.float32)


def find_peaks(values: np.ndarray, distance: int) -> Ints:
    """As SciPy's, whose import takes longer than finding the beats of an hour."""
    steps = np.flatnonzero(np.diff(values))
    rises = values[steps + 1] > values[steps]
    tops = np.flatnonzero(rises[:-1] & ~rises[1:])
    peaks = (steps[tops] + 1 + steps[tops + 1]) // 2
    return peaks[_keep_highest(peaks, np.argsort(values[peaks].astype(float)), distance)]


@compiled()
def _keep_highest(peaks: Ints, order: Ints, distance: int) -> Bools:
    kept = np.ones(len(peaks), np.bool_)
    for at in order[::-1]:
        for step in (-1, 1):
            other = at + step
            while kept[at] and 0 <= other < len(peaks) and abs(peaks[other] - peaks[at]) < distance:
                kept[other] = False
                other += step
    return kept


def runs(flags: Bools) -> Ints:
    """A row of start and stop for each run of true values."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def refine_peaks(rows: np.ndarray, peak: Ints) -> Floats:
    """Where each row peaks between samples, by a parabola through `peak` and its two neighbours."""
    peak = np.clip(peak, 1, rows.shape[1] - 2)
    before, at, after = (rows[np.arange(len(rows)), peak + step].astype(float) for step in (-1, 0, 1))
    bend = before - 2 * at + after
    shift = np.divide(before - after, 2 * bend, out=np.zeros(len(rows)), where=bend < 0)
    return peak + np.clip(shift, -1, 1)
