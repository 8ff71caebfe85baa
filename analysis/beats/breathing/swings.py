"""Which rises and falls of a filtered breathing wave are breaths."""

import numpy as np
from scipy import ndimage

from analysis.beats.breathing.tuning import Tuning
from analysis.core.arrays import Floats, Ints


def find_inspirations(wave: Floats, rate_hz: float, tuning: Tuning) -> tuple[Ints, Ints]:
    """The sample numbers of each breath's trough and peak, in a wave that rises in inspiration.

    Swings that are small for their surroundings, such as the heart's, are merged into their neighbours.
    Each rise that remains is an inspiration, if it is large enough and a fall follows it.
    """
    is_rising = np.diff(wave) > 0
    turns = np.r_[0, np.flatnonzero(np.diff(is_rising)) + 1, len(wave) - 1]
    for share in tuning.rounds:
        least_size = share * tuning.least_share * _measure_usual_size(wave, turns, rate_hz, tuning)
        turns = _merge_small_swings(wave, turns, least_size)
    troughs, peaks, next_troughs = turns[:-2], turns[1:-1], turns[2:]
    rises = wave[peaks] - wave[troughs] > least_size[troughs]
    falls = wave[peaks] - wave[next_troughs] > least_size[peaks] / tuning.fall_allowance
    return troughs[rises & falls], peaks[rises & falls]


def _measure_usual_size(wave: Floats, turns: Ints, rate_hz: float, tuning: Tuning) -> Floats:
    """For each sample, the size of the larger swings nearby, each weighted by how long it lasts."""
    sizes = np.abs(np.diff(wave[turns]))
    one_second = round(rate_hz)
    size_by_second = np.repeat(sizes, np.diff(turns))[::one_second]
    window = 2 * tuning.nearby_s + 1
    after, before = (
        ndimage.percentile_filter(size_by_second, tuning.percentile, window, mode="mirror", origin=origin)
        for origin in (-tuning.nearby_s, tuning.nearby_s)
    )
    # The lesser, so that deep breaths do not hide the shallow ones beside them.
    usual = np.minimum(after, before)
    return np.interp(np.arange(len(wave)), np.arange(len(usual)) * one_second, usual)


def _merge_small_swings(wave: Floats, turns: Ints, least_size: Floats) -> Ints:
    """Drop the two ends of each swing that is too small and smaller than its neighbours, until none is."""
    while len(turns) > 3:
        sizes = np.abs(np.diff(wave[turns]))
        inner = sizes[1:-1]
        is_smallest = (inner < sizes[:-2]) & (inner <= sizes[2:])
        starts = np.flatnonzero(is_smallest & (inner < least_size[turns[1:-2]])) + 1
        if not len(starts):
            break
        turns = np.delete(turns, np.r_[starts, starts + 1])
    return turns
