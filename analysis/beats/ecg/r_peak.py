"""Where in a QRS complex the R peak lies. Lengths are in samples of the 200 Hz trace, of 5 ms each."""

from dataclasses import dataclass

import numpy as np

from analysis.beats.signals.waves import refine_peaks
from analysis.core.arrays import Floats, Ints


@dataclass(frozen=True)
class Tuning:
    """Rules of timing, chosen on the MIT-BIH records (docs/measurements.md)."""

    # The baseline is the median between these distances before the middle of the complex.
    baseline_from: int = 40
    baseline_to: int = 10
    # The R wave is sought this far to each side of the middle, and its top may reach a little further.
    wave_reach: int = 20
    top_reach: int = 24
    # An earlier wave of this share of the largest counts as the R wave: an RS complex is timed at R.
    first_wave_share: float = 0.5
    # That wave ends where it falls under this share of the height at which it was found.
    wave_end_share: float = 0.6
    # Its top is what lies above this share of its height.
    top_share: float = 0.7
    # A top wider than this (40 ms) has no clear peak, and is timed half this long after its start.
    broad_top: int = 8


_TUNED = Tuning()


def locate_peaks(waves: np.ndarray) -> Floats:
    """How far the R peak lies after the middle of each row, in samples and between them.

    Each row is a stretch of the trace, at least `baseline_from` to each side of a complex. The R peak is the
    top of its first large deflection, whether that points up or down.
    """
    middle = waves.shape[1] // 2
    before = waves[:, middle - _TUNED.baseline_from : middle - _TUNED.baseline_to]
    waves = waves - np.median(before, axis=1, keepdims=True)
    from_middle = np.abs(np.arange(waves.shape[1]) - middle)

    deflection = np.abs(waves) * (from_middle <= _TUNED.wave_reach)
    is_large = deflection >= _TUNED.first_wave_share * deflection.max(axis=1, keepdims=True)
    first_large = is_large.argmax(axis=1)
    direction = np.sign(waves[np.arange(len(waves)), first_large])
    upright = waves * direction[:, None]
    r_wave = _isolate_wave(upright, first_large) * (from_middle <= _TUNED.top_reach)
    peak = refine_peaks(upright, r_wave.argmax(axis=1))

    # The highest point of a broad or notched top hops about, but its front stays put.
    is_top = r_wave > _TUNED.top_share * r_wave.max(axis=1, keepdims=True)
    top_width = is_top.sum(axis=1)
    after_front = is_top.argmax(axis=1) + _TUNED.broad_top / 2
    return np.where(top_width > _TUNED.broad_top, after_front, peak) - middle


def _isolate_wave(upright: np.ndarray, column: Ints) -> np.ndarray:
    """Each row, set to zero outside the one upward wave that covers its `column`."""
    row = np.arange(len(upright))
    is_low = upright < _TUNED.wave_end_share * upright[row, column, None]
    # The count of low samples so far stays the same for as long as a wave lasts.
    wave_number = np.cumsum(is_low, axis=1)
    return upright * (wave_number == wave_number[row, column, None])
