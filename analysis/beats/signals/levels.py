"""Running measures of how large the beats are, and how large everything between them is."""

import numpy as np
from scipy import ndimage

from analysis.beats.signals.quantiles import running_quantile
from analysis.beats.signals.waves import Samples, snippets
from analysis.core.arrays import Bools, Floats, Ints

# Levels are kept for cells of this many trace samples (50 ms).
CELL = 10
TINY = 1e-9


class Envelope:
    """An envelope at every second trace sample. Its running measures pass over dead stretches."""

    def __init__(self, values: Samples, live: Bools) -> None:
        self.values = values + np.float32(TINY)
        padded = np.pad(self.values, (0, -len(values) % (CELL // 2)), mode="edge")
        cells = live[::CELL]
        self._cell_of = np.maximum(np.cumsum(cells) - 1, 0)
        self._tops = np.max([padded[k :: CELL // 2] for k in range(CELL // 2)], axis=0)[cells]
        # A low quantile, since at 190 bpm the beats fill half of the time.
        self._floor = ndimage.percentile_filter(padded[:: CELL // 2][cells], 35, 41)

    def top(self, at: Ints, reach: int = 4) -> Floats:
        return snippets(self.values, at // 2, reach // 2).max(axis=1).astype(float)

    def floor(self, at: Ints) -> Floats:
        """The background within a second."""
        return self._floor[self._cell_of[at // CELL]]

    def guess_level(self, at: Ints) -> Floats:
        """The height of the beats, before any is known. Both filters keep a sudden change sharp."""
        return ndimage.median_filter(ndimage.grey_closing(self._tops, 41), 241)[self._cell_of[at // CELL]]

    def level(self, at: Ints, beats: Ints) -> Floats:
        """The height of the smaller beats nearby, so that large ectopic ones do not set it."""
        return running_quantile(beats, self.top(beats, 8), at, 11, 35)

    def clutter(self, at: Ints, beats: Ints, level: Floats) -> Floats:
        """The height of other peaks between the beats within four seconds, as a share of `level`."""
        cell = self._cell_of[at // CELL]
        between = np.ones(len(self._tops))
        between[np.clip(self._cell_of[beats // CELL, None] + np.arange(-2, 4), 0, len(between) - 1)] = 0
        cubes = np.minimum(self._tops / np.interp(np.arange(len(between)), cell, level), 2) ** 3 * between
        others = 161 * ndimage.uniform_filter1d(cubes, 161)[cell] - snippets(cubes, cell, 2).sum(axis=1)
        return np.cbrt(np.maximum(others, 0) / (161 * ndimage.uniform_filter1d(between, 161)[cell] + 1))
