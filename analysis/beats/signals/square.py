"""Trigger lines, whose pulses come as steadily as heartbeats. This module loads quickly."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.recording import Signal

STRETCH_S = 20.0


@dataclass(frozen=True)
class Tuning:
    """What makes a wave square. These are hrvweb's choices, with no published source."""

    fewest_samples: int = 20

    # A digital line changes at under this share of its samples.
    most_changing_share: float = 0.1
    # With two levels, its median jump is over this share of its range.
    full_jump: float = 0.9
    # With more levels, it changes at fewer samples yet, few of the changes directly follow another,
    # and the largest is over this share of its range.
    multilevel_changing_share: float = 0.03
    multilevel_consecutive_share: float = 0.1
    multilevel_jump: float = 0.5

    # Through an analogue input, the two levels are parted halfway between these quantiles.
    extreme_quantiles: tuple[float, float] = (0.001, 0.999)
    fewest_samples_per_level: int = 10
    # A sample is astray if it is further from its level than this share of the step between the levels.
    astray_distance: float = 0.15
    # Those astray are under this share of the samples at the rarer level, or of one in so many of all
    # samples if that is fewer.
    most_astray_share: float = 0.3
    astray_base_one_in: int = 10

    # A channel is judged on this many stretches.
    stretches: int = 8
    # The first of them that moves must jump this often. One jump alone may be an electrode that came off.
    fewest_jumps: int = 3


_TUNED = Tuning()


def read_stretches(signal: Signal, most: int) -> Iterator[tuple[int, Floats]]:
    """Up to `most` stretches of `STRETCH_S`, spread evenly over a channel; of a short channel, all of it.

    Gives the number of each stretch's first sample, and its samples.
    """
    count = int(np.clip(signal.duration_s // STRETCH_S, 1, most))
    length = signal.n_samples if signal.duration_s < 2 * STRETCH_S else int(STRETCH_S * signal.fs)
    for index in range(count):
        middle = int((index + 0.5) / count * signal.n_samples)
        start = max(middle - length // 2, 0)
        yield start, signal.read(start, min(start + length, signal.n_samples))


def is_square(samples: Floats) -> bool:
    """Whether the signal jumps between levels and rests on them. A flat line does not.

    The line may be digital, or recorded through an analogue input with its noise. Lost samples are ignored.
    """
    samples = samples[np.isfinite(samples)]
    if len(samples) < _TUNED.fewest_samples or np.ptp(samples) == 0:
        return False
    return _is_digital(samples) or _has_two_noisy_levels(samples)


def is_trigger_line(signal: Signal) -> bool:
    """Whether every sampled stretch that moves at all is square, and the first jumps several times."""
    stretches = (samples for _, samples in read_stretches(signal, _TUNED.stretches))
    moving = (samples for samples in stretches if (np.abs(np.diff(samples)) > 0).any())
    first = next(moving, None)
    if first is None or not is_square(first):
        return False
    if not all(is_square(samples) for samples in moving):
        return False
    is_high = first > (np.nanmin(first) + np.nanmax(first)) / 2
    return bool(np.count_nonzero(np.diff(is_high)) >= _TUNED.fewest_jumps)


def _is_digital(samples: Floats) -> bool:
    """Whether it changes seldom, and not by the one step at a time of a coarse converter."""
    jumps = np.abs(np.diff(samples))
    changed = jumps != 0
    if changed.mean() >= _TUNED.most_changing_share:
        return False
    full_range = np.ptp(samples)
    if np.median(jumps[changed]) > _TUNED.full_jump * full_range:
        return True
    consecutive = changed[1:] & changed[:-1]
    changes_at_once = consecutive.sum() < _TUNED.multilevel_consecutive_share * changed.sum()
    changes_rarely = changed.mean() < _TUNED.multilevel_changing_share
    jumps_far = jumps.max() > _TUNED.multilevel_jump * full_range
    return bool(changes_at_once and changes_rarely and jumps_far)


def _has_two_noisy_levels(samples: Floats) -> bool:
    """Whether hardly a sample lies between its two levels, or strays from them."""
    bottom, top = np.quantile(samples, _TUNED.extreme_quantiles)
    is_high = samples > (bottom + top) / 2
    at_rarer_level = min(is_high.sum(), (~is_high).sum())
    if at_rarer_level < _TUNED.fewest_samples_per_level:
        return False
    low = np.median(samples[~is_high])
    high = np.median(samples[is_high])
    distances = np.abs(samples - np.where(is_high, high, low))
    astray = distances > _TUNED.astray_distance * (high - low)
    base = min(at_rarer_level, len(samples) / _TUNED.astray_base_one_in)
    return bool(astray.sum() < _TUNED.most_astray_share * base)
