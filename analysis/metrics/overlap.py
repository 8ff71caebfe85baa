"""Windows that slide by a short step share most of their values, so work on those need be done only once."""

from dataclasses import dataclass

import numpy as np

from analysis.core.arrays import Floats, Ints


@dataclass(frozen=True)
class Joined:
    """Windows laid along one series: window `i` is `values[starts[i] : starts[i] + length]`."""

    values: Floats
    starts: Ints
    length: int

    def take(self, rows: Ints) -> "Joined":
        """These successive windows, with only the values that they hold."""
        starts = self.starts[rows]
        return Joined(self.values[starts[0] : starts[-1] + self.length], starts - starts[0], self.length)


def join_windows(windows: Floats, shifts: Ints | None = None) -> Joined:
    """Lay the rows end to end, keeping only once what a row shares with the one before.

    `shifts` are the samples from each row's start to the next one's. The overlap is checked, since the
    outlier rule can change a value in one window and leave it in the next.
    """
    n_rows, length = windows.shape
    n_new = np.full(n_rows, length)
    if shifts is not None:
        for shift in np.unique(shifts[(shifts >= 0) & (shifts < length)]):
            overlaps = (windows[:-1, shift:] == windows[1:, : length - shift]).all(axis=1)
            n_new[1:][overlaps & (shifts == shift)] = shift
    is_new = np.arange(length) >= length - n_new[:, None]
    return Joined(windows[is_new], np.cumsum(n_new) - length, length)
