"""How far the pulses of a pulse wave can be trusted: to be counted, and to be timed.

likeness  The correlation of a pulse with the median of the pulses around it.
jitter    How much two ways of timing the pulses disagree, as a share of how much the intervals vary.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analysis.beats.model import LEAST_LIKENESS
from analysis.beats.pulse.filtering import TINY
from analysis.beats.pulse.timing import FEWEST_PULSES
from analysis.core.arrays import Bools, Floats


@dataclass(frozen=True)
class Tuning:
    """The judging of pulses. All values are ours, set by trial on the tuning half of `benchmarks.pulse`."""

    # The local median pulse and the local period are taken over this many pulses.
    template_pulses: int = 21
    # A pulse's shape is the wave at this many points, from and to these shares of a period after its time.
    shape_points: int = 32
    shape_periods: tuple[float, float] = (-0.25, 0.55)

    # A pulse stands out if 1 - likeness is this many times its median over that many pulses, and over the
    # floor. An early beat that its timing does not betray often does. Chosen with all people in view.
    outlier_ratio: float = 40
    outlier_pulses: int = 61
    outlier_floor: float = 0.02

    # Jitter is a ratio of two medians over this many pulses.
    jitter_pulses: int = 61
    # Intervals count as varying by at least this, or a steady heart could never be timed well enough.
    least_variation_s: float = 0.0135
    # The most jitter at these sampling rates. At a wristband's, less of it already stands for a large error.
    jitter_rates_hz: tuple[float, float] = (64, 125)
    most_jitter: tuple[float, float] = (0.03, 0.25)

    # Whether pulses can be counted is judged by medians over this many.
    counting_pulses: int = 15
    # They can if they have this likeness, and an interval differs from the last by less than this log ratio.
    counting_likeness: float = 0.85
    counting_step: float = 0.15
    # With this likeness, any steps will do: an irregular heart has pulses that are alike all the same.
    sure_likeness: float = 0.97


TUNING = Tuning()


def measure_likeness(wave: Floats, positions: Floats) -> Floats:
    """Pearson's r between each pulse and the local median pulse. `positions` are in samples of `wave`."""
    periods = ndimage.median_filter(np.diff(positions), TUNING.template_pulses, mode="mirror")
    period = np.interp(positions, positions[1:], periods)
    offsets = period[:, None] * np.linspace(*TUNING.shape_periods, TUNING.shape_points)
    shapes = _standardise(np.interp(positions[:, None] + offsets, np.arange(len(wave)), wave))
    n_neighbours = min(TUNING.template_pulses, len(positions))
    templates = _standardise(ndimage.median_filter(shapes, (n_neighbours, 1), mode="mirror"))
    return np.sum(shapes * templates, axis=1)


def measure_jitter(positions: Floats, other_positions: Floats, rate_hz: float) -> Floats:
    """The jitter around each pulse, from two timings of the same pulses in samples at `rate_hz`.

    Both the disagreement and the variation are successive differences of intervals, as in RMSSD.
    """
    disagreement = _measure_typical_step(other_positions - positions)
    variation = _measure_typical_step(positions)
    return disagreement / np.maximum(variation, TUNING.least_variation_s * rate_hz)


def rate_confidence(likeness: Floats, jitter: Floats, fs: float) -> Floats:
    """Each pulse's confidence, from 0 to 1, in a wave that was recorded at `fs` Hz.

    It is the likeness, but stays just under `LEAST_LIKENESS` where there is too much jitter, and for a
    pulse that stands out from very even neighbours.
    """
    most_jitter = np.interp(fs, TUNING.jitter_rates_hz, TUNING.most_jitter)
    is_doubted = (jitter > most_jitter) | _find_outliers(likeness)
    ceiling = np.where(is_doubted, LEAST_LIKENESS - 0.01, 1)
    return np.clip(likeness, 0, ceiling)


def find_countable(time_s: Floats, likeness: Floats) -> Bools:
    """For each pulse, whether those around it are alike and regular enough to give a pulse rate."""
    if len(time_s) < FEWEST_PULSES:
        return np.zeros(len(time_s), bool)
    log_intervals = np.log(np.diff(time_s))
    steps = np.pad(np.abs(np.diff(log_intervals)), 1, mode="edge")
    typical_step = ndimage.median_filter(steps, TUNING.counting_pulses, mode="mirror")
    typical_likeness = ndimage.median_filter(likeness, TUNING.counting_pulses, mode="mirror")
    is_regular = (typical_likeness > TUNING.counting_likeness) & (typical_step < TUNING.counting_step)
    return is_regular | (typical_likeness > TUNING.sure_likeness)


def _find_outliers(likeness: Floats) -> Bools:
    unlikeness = 1 - likeness
    usual = ndimage.median_filter(unlikeness, TUNING.outlier_pulses, mode="mirror")
    return unlikeness > np.maximum(TUNING.outlier_ratio * usual, TUNING.outlier_floor)


def _measure_typical_step(positions: Floats) -> Floats:
    """Around each pulse, the median size of the difference between successive intervals."""
    steps = np.abs(np.diff(positions, 2))
    return np.pad(ndimage.median_filter(steps, TUNING.jitter_pulses, mode="mirror"), 1, mode="edge")


def _standardise(rows: Floats) -> Floats:
    """Give each row a mean of 0 and a length of 1, so that the dot product of two is their correlation."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    return centred / (np.linalg.norm(centred, axis=1, keepdims=True) + TINY)
