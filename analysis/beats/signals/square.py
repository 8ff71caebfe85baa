"""Trigger lines, whose pulses come as steadily as heartbeats. This module loads quickly."""

from collections.abc import Iterator

import numpy as np

from analysis.core.arrays import Floats
from analysis.core.recording import Signal

STRETCH_S = 20.0


def read_stretches(signal: Signal, most: int) -> Iterator[tuple[int, Floats]]:
    """Stretches spread evenly over a channel, each with the number of its first sample."""
    count = int(np.clip(signal.duration_s // STRETCH_S, 1, most))
    length = signal.n_samples if signal.duration_s < 2 * STRETCH_S else int(STRETCH_S * signal.fs)
    for index in range(count):
        start = max(int((index + 0.5) / count * signal.n_samples) - length // 2, 0)
        yield start, signal.read(start, min(start + length, signal.n_samples))


def is_square(samples: Floats) -> bool:
    """Whether it jumps between levels and rests on them. A flat line does not."""
    samples = samples[np.isfinite(samples)]
    if len(samples) < 20 or not np.ptp(samples):
        return False
    steps = np.diff(samples)
    changed = steps != 0
    # Digital: it changes seldom, and not by the one step at a time of a coarse converter.
    if changed.mean() < 0.1:
        is_lone = (changed[1:] & changed[:-1]).sum() < 0.1 * changed.sum()
        if np.median(np.abs(steps[changed])) > 0.9 * np.ptp(samples) or (
            is_lone and changed.mean() < 0.03 and np.abs(steps).max() > 0.5 * np.ptp(samples)
        ):
            return True
    # Through an analogue input: hardly a sample lies between its two levels, or strays from them.
    low, high = np.quantile(samples, [0.001, 0.999])
    is_high = samples > (low + high) / 2
    if not 10 <= is_high.sum() <= len(samples) - 10:
        return False
    low, high = np.median(samples[~is_high]), np.median(samples[is_high])
    astray = np.abs(samples - np.where(is_high, high, low)) > 0.15 * (high - low)
    return bool(astray.sum() < 0.3 * min(is_high.sum(), (~is_high).sum(), len(samples) / 10))


def is_trigger_line(signal: Signal) -> bool:
    """Whether every stretch that moves at all is square."""
    moving = (samples for _, samples in read_stretches(signal, 8) if (np.abs(np.diff(samples)) > 0).any())
    first = next(moving, None)
    if first is None or not is_square(first) or not all(map(is_square, moving)):
        return False
    # One jump alone may be an electrode that came off.
    return bool(np.count_nonzero(np.diff(first > (np.nanmin(first) + np.nanmax(first)) / 2)) > 2)
