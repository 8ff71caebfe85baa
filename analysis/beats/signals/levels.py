"""Running measures of how large the beats are, and how large everything between them is.

Positions are samples of the 200 Hz ECG trace. Heights have the envelope's unit.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analysis.beats.signals.quantiles import roll_level, running_quantile
from analysis.beats.signals.waves import Samples, highest_near, snippets
from analysis.core.arrays import Bools, Floats, Ints

# Levels are kept for cells of this many trace samples (50 ms).
CELL = 10
TINY = 1e-9
_VALUES_PER_CELL = CELL // 2


@dataclass(frozen=True)
class Tuning:
    """Windows and percentiles of the running levels. They are hrvweb's choices, with no published source.

    The weights of `ecg.evidence` were fitted on features that use them, so refit those after a change.
    """

    # A peak is sought this many samples (20 ms) to each side of a candidate, and further around a beat.
    candidate_reach: int = 4
    beat_reach: int = 8

    # The background is a low percentile, since at 190 bpm the beats fill half of the time.
    background_percentile: float = 35
    background_cells: int = 41  # 2 s

    # Before any beat is known, the dips between peaks are filled in, and the median of that is taken.
    filling_cells: int = 41  # 2 s
    guess_cells: int = 241  # 12 s

    # The height of known beats is a low percentile, so that large ectopic ones do not set it.
    height_percentile: float = 35
    height_beats: int = 11

    # Other peaks are those in this window, but for the cells of a beat and of the candidate itself.
    other_peaks_cells: int = 161  # 8 s
    cells_before_beat: int = 2
    cells_after_beat: int = 3
    cells_around_candidate: int = 2
    # No other peak counts for more than this many times the height of the beats.
    tallest_other_peak: float = 2


_TUNED = Tuning()


class Envelope:
    """An envelope with a value at every second trace sample, and its running levels.

    `live` has a flag for every trace sample. Cells that are not live are left out of the running levels,
    so that a window reaches across a dead stretch to the signal beyond.
    """

    def __init__(self, values: Samples, live: Bools) -> None:
        self.values = values + np.float32(TINY)
        padded = np.pad(self.values, (0, -len(values) % _VALUES_PER_CELL), mode="edge")
        is_live_cell = live[::CELL]
        # For each cell, its index among the live ones. A dead cell takes the last live one before it.
        self._live_index = np.maximum(np.cumsum(is_live_cell) - 1, 0)
        columns = [padded[offset::_VALUES_PER_CELL] for offset in range(_VALUES_PER_CELL)]
        self._cell_heights = np.max(columns, axis=0)[is_live_cell]
        self._background = roll_level(
            columns[0][is_live_cell], _TUNED.background_cells, _TUNED.background_percentile
        )

    def height(self, at: Ints, reach: int = _TUNED.candidate_reach) -> Floats:
        """The highest value within `reach` trace samples of each position."""
        return highest_near(self.values, at // 2, reach // 2).astype(float)

    def background(self, at: Ints) -> Floats:
        """The level between the peaks, within a second of each position."""
        return self._background[self._cell(at)]

    def guess_beat_height(self, at: Ints) -> Floats:
        """The height of the beats around each position, before any is known.

        It is the running median of a morphological closing. Both filters keep a sudden change sharp.
        """
        filled = ndimage.grey_closing(self._cell_heights, _TUNED.filling_cells)
        return roll_level(filled, _TUNED.guess_cells, 50)[self._cell(at)]

    def beat_height(self, at: Ints, beats: Ints) -> Floats:
        """The height of the smaller of the `beats` around each position."""
        heights = self.height(beats, _TUNED.beat_reach)
        return running_quantile(beats, heights, at, _TUNED.height_beats, _TUNED.height_percentile)

    def other_peaks(self, at: Ints, beats: Ints, beat_height: Floats) -> Floats:
        """The height of what else lies between the beats around each position, as a share of theirs.

        `beat_height` has a value for each of `at`. The result is a cubic mean over cells, in which a few
        peaks count for more than much low background.
        """
        cell = self._cell(at)
        n_cells = len(self._cell_heights)
        is_between = np.ones(n_cells)
        around_beat = np.arange(-_TUNED.cells_before_beat, _TUNED.cells_after_beat + 1)
        is_between[np.clip(self._cell(beats)[:, None] + around_beat, 0, n_cells - 1)] = 0
        relative = self._cell_heights / np.interp(np.arange(n_cells), cell, beat_height)
        capped = np.minimum(relative, _TUNED.tallest_other_peak)
        cubes = np.square(capped) * capped * is_between

        window = _TUNED.other_peaks_cells
        in_window = window * ndimage.uniform_filter1d(cubes, window)[cell]
        in_candidate = snippets(cubes, cell, _TUNED.cells_around_candidate).sum(axis=1)
        count = window * ndimage.uniform_filter1d(is_between, window)[cell]
        return np.cbrt(np.maximum(in_window - in_candidate, 0) / (count + 1))

    def _cell(self, at: Ints) -> Ints:
        return self._live_index[at // CELL]
