"""A recording whose sampling rate changes, by exact time stamps. It is resampled to the highest."""

from dataclasses import dataclass

import numpy as np

from analysis.core import limits
from analysis.core.arrays import Floats
from analysis.readers.source import Read

_BLOCK = 256
_CHUNK = 1 << 20
# A smaller change may as well be a phone that falls behind, which calls for a question.
_LEAST_CHANGE = 1.08


@dataclass(frozen=True)
class EvenGrid:
    """`steps_s` are the usual steps along the file, and `firsts_s` the first stamp of each block."""

    read_stamps: Read
    n_stored: int
    steps_s: Floats
    firsts_s: Floats
    fs: float
    count: int

    @property
    def start_s(self) -> float:
        return float(self.firsts_s[0])

    @property
    def warning(self) -> str:
        return (
            f"The sampling rate changes within the file, between {1 / self.steps_s.max():.4g} and "
            f"{self.fs:.4g} Hz. "
            "Each sample was placed by its time stamp."
        )

    def arrange(self, read: Read) -> Read:
        from scipy.ndimage import map_coordinates

        def read_even(start: int, stop: int) -> Floats:
            times = self.start_s + np.arange(start, stop) / self.fs
            if not len(times):
                return times
            before, after = np.searchsorted(self.firsts_s, times[[0, -1]])
            low, high = max(int(before) - 2, 0) * _BLOCK, min((int(after) + 2) * _BLOCK, self.n_stored)
            stamps, values = self.read_stamps(low, high), read(low, high)
            known = np.flatnonzero(np.isfinite(values))
            if len(known) < 2:
                return np.full(len(times), np.nan)
            place = np.interp(times, stamps, np.arange(len(stamps)))
            bridged = np.interp(np.arange(len(values)), known, values[known])
            even = map_coordinates(bridged, [place], order=3, mode="nearest")
            left = np.minimum(place.astype(int), len(stamps) - 2)
            is_lost = (np.diff(stamps)[left] > 1.9 * self.steps_s.max()) | np.isnan(
                values[left] + values[left + 1]
            )
            return np.where(is_lost, np.nan, even)

        return read_even


def find_changing_rate(read_stamps: Read, count: int) -> EvenGrid | None:
    usual, firsts = [np.empty(0)], [np.empty(0)]
    for first in range(0, count - _BLOCK, _CHUNK):
        stamps = read_stamps(first, min(count, first + _CHUNK + 1))
        steps = np.diff(stamps)
        if steps.min() <= 0:
            return None
        steps = steps[: len(steps) // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
        is_usual = np.abs(steps / np.quantile(steps, 0.5, axis=1, keepdims=True, method="lower") - 1) < 0.55
        if np.mean(is_usual) < 0.9:
            return None
        usual.append((steps * is_usual).sum(axis=1) / is_usual.sum(axis=1))
        firsts.append(stamps[: steps.size : _BLOCK])
    steps_s = np.concatenate(usual)
    if len(steps_s) < 6:
        return None
    steps_s = np.median(np.lib.stride_tricks.sliding_window_view(steps_s, 3), axis=1)
    if steps_s.max() < _LEAST_CHANGE * steps_s.min():
        return None
    fs, firsts_s = round(1 / float(steps_s.min()), 1), np.concatenate(firsts)
    duration_s = float(read_stamps(count - 1, count)[0] - firsts_s[0] + steps_s[-1])
    limits.check_rate(fs)
    limits.check_duration(duration_s)
    return EvenGrid(read_stamps, count, steps_s, firsts_s, fs, round(duration_s * fs))
