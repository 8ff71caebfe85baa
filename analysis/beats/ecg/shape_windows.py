"""Cutting a beat's waves out of the trace, and the arithmetic on them that every shape feature shares.

A *wave* is one beat's stretch of the trace. Lengths are in samples of the 200 Hz trace: 5 ms each.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from analysis.beats.signals.waves import Samples, cut_rows
from analysis.core.arrays import Floats

# Keeps a flat wave from dividing by zero.
TINY = 1e-20


@dataclass(frozen=True)
class Window:
    """The samples from `first` to `last`, both included, counted from the R peak."""

    first: int
    last: int
    # Whether a straight line is taken out as well as the mean. Baseline drift can outweigh a P or T wave.
    detrended: bool = False


@dataclass(frozen=True)
class Tuning:
    """Where the parts of a beat lie. They do not move with the heart rate.

    All are part of the features' definitions, so a change needs a refit. They were chosen with the folds of
    `fitting.beats` in view.
    """

    # A wave runs from 300 ms before the R peak to 450 ms after it.
    before_samples: int = 60
    after_samples: int = 90
    p: Window = Window(-50, -12, detrended=True)  # -250 to -60 ms
    pr: Window = Window(-30, -8, detrended=True)  # -150 to -40 ms
    qrs: Window = Window(-10, 10)  # -50 to 50 ms
    complex: Window = Window(-18, 26)  # -90 to 130 ms
    t: Window = Window(26, 76, detrended=True)  # 130 to 380 ms


_TUNING = Tuning()
# The column of a wave that holds the R peak.
R_PEAK = _TUNING.before_samples
WINDOWS = {name: value for name, value in vars(_TUNING).items() if isinstance(value, Window)}


def cut_waves(samples: Floats, positions: Floats) -> Samples:
    """A row for each beat, in the unit of `samples`, with its R peak in the column `R_PEAK`.

    `positions` are the R peaks, in samples. One that lies between two is read by linear interpolation, so
    that the sampling grid does not make equal beats differ. The ends of the trace are repeated outwards.
    """
    whole = np.floor(positions).astype(np.int64)
    fraction = positions - whole
    # One sample more than a wave has, to interpolate towards.
    length = _TUNING.before_samples + _TUNING.after_samples + 2
    rows = cut_rows(samples, whole - _TUNING.before_samples, length)
    # A large offset would use up the digits of single precision.
    rows -= rows[:, R_PEAK, None]
    waves = np.diff(rows)
    waves *= fraction[:, None]
    waves += rows[:, :-1]
    return waves.astype(np.float32)


def cut_window(waves: Samples, name: str) -> Samples:
    """One of the `WINDOWS` of a wave, or of each row of waves, less its mean or its straight line."""
    window = WINDOWS[name]
    part = waves[..., R_PEAK + window.first : R_PEAK + window.last + 1]
    return part @ _make_baseline_remover(name)


def measure_amplitude(rows: Samples) -> Samples:
    """The root of the sum of squares along the last axis. It is never zero."""
    return np.sqrt(np.einsum("...i,...i", rows, rows)) + np.float32(TINY)


def normalise(rows: Samples) -> Samples:
    """Each row at an amplitude of 1. The dot product of two such windows is their correlation."""
    return rows / measure_amplitude(rows)[..., None]


@cache
def _make_baseline_remover(name: str) -> Samples:
    """The matrix whose product with a window is what a least-squares fit of its baseline leaves."""
    window = WINDOWS[name]
    length = window.last - window.first + 1
    remover = np.eye(length) - 1 / length
    if window.detrended:
        ramp = np.linspace(-1, 1, length)
        remover -= np.outer(ramp, ramp) / (ramp @ ramp)
    return remover.astype(np.float32)
