"""Counters and time axes. One that starts over is a sawtooth, which can pass for a pulse wave."""

from dataclasses import dataclass

import numpy as np

from analysis.beats.signals.square import read_stretches
from analysis.core.arrays import Floats
from analysis.core.recording import Signal


@dataclass(frozen=True)
class Tuning:
    """What makes a channel a counter. These are hrvweb's choices, with no published source."""

    stretches: int = 4
    fewest_rises: int = 10
    # A fall by over this share of the range is the counter starting over.
    restart_share: float = 0.5
    # For each rise, it starts over at most so often, and slips back at most so often.
    most_restarts: float = 0.2
    most_slips: float = 0.01


_TUNED = Tuning()


def is_counter(signal: Signal) -> bool:
    """Whether a channel only rises or only falls, apart from starting over, in a few stretches."""
    stretches = (samples[np.isfinite(samples)] for _, samples in read_stretches(signal, _TUNED.stretches))
    verdicts = (_only_rises(samples) or _only_rises(-samples) for samples in stretches if len(samples) > 1)
    return next(verdicts, False) and all(verdicts)


def _only_rises(samples: Floats) -> bool:
    steps = np.diff(samples)
    n_rises = np.count_nonzero(steps > 0)
    n_restarts = np.count_nonzero(steps < -_TUNED.restart_share * np.ptp(samples))
    n_slips = np.count_nonzero(steps < 0) - n_restarts
    return bool(
        n_rises >= _TUNED.fewest_rises
        and n_restarts <= _TUNED.most_restarts * n_rises
        and n_slips <= _TUNED.most_slips * n_rises
    )
