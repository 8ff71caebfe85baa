"""Where the signal of a breathing sensor can be used."""

import numpy as np
import scipy
from scipy import ndimage

from analysis.beats.breathing.tuning import Tuning
from analysis.beats.signals.waves import runs
from analysis.core.arrays import Bools, Floats


def find_usable(samples: Floats, is_lost: Bools, rate_hz: float, tuning: Tuning) -> Bools:
    """For each sample, whether the signal is there, and moves far more at the pace of breathing than faster.

    `samples` are unfiltered, at `rate_hz`, and bridged where `is_lost`.
    """
    shortest_loss = round(tuning.shortest_loss_s * rate_hz)
    is_usable = ~ndimage.binary_opening(is_lost, np.ones(shortest_loss, bool))
    still = runs(np.diff(samples) == 0)
    for start, stop in still[still[:, 1] - still[:, 0] > tuning.longest_still_s * rate_hz]:
        is_usable[start:stop] = False
    if rate_hz < tuning.lowest_rate_for_noise_hz:
        return is_usable
    breathing = _measure_level(samples, rate_hz, tuning.breathing_band_hz, tuning)
    noise = _measure_level(samples, rate_hz, tuning.noise_band_hz, tuning)
    return is_usable & (breathing > tuning.least_signal_to_noise * noise)


def _measure_level(samples: Floats, rate_hz: float, band_hz: tuple[float, float], tuning: Tuning) -> Floats:
    """For each sample, the running median of the signal's size within a band."""
    sections = scipy.signal.butter(tuning.level_order, band_hz, "bandpass", fs=rate_hz, output="sos")
    size = np.abs(scipy.signal.sosfiltfilt(sections, samples))
    step = round(rate_hz / tuning.level_rate_hz)
    level = ndimage.median_filter(size[::step], tuning.level_values)
    return np.repeat(level, step)[: len(samples)]
