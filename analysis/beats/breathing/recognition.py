"""Whether a channel shows breathing, and so must not be searched for heartbeats.

The detectors alone cannot tell. They filter the breaths away, and then find their harmonics, or the trace
of the heart that most chest sensors pick up.

dominance        The swing of a signal at the pace of breathing, over its swing at the pace of heartbeats.
breathing share  The part of its slow variance that lies at the pace of breathing. The rest is drift.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from analysis.beats.signals.damage import bridge_damage
from analysis.beats.signals.square import is_trigger_line
from analysis.core.arrays import Floats
from analysis.core.recording import Signal


@dataclass(frozen=True)
class Tuning:
    """Set on all breathing channels and pulse waves of `benchmarks.pulse`, and on MIT-BIH's ECGs."""

    # A channel must last this long. It is judged by medians over at most this many stretches of this length.
    shortest_s: float = 10
    stretches: int = 8
    stretch_s: float = 60
    # Faster channels are averaged down to no less than this rate.
    rate_hz: float = 100
    # The two paces. A slow heart's first harmonic lies in the first band, but its others in the second.
    breathing_hz: tuple[float, float] = (0.08, 0.7)
    heart_hz: tuple[float, float] = (1, 30)
    # A swing is the range between these quantiles. The heart's are far out, since a QRS complex is brief.
    breathing_quantiles: tuple[float, float] = (0.1, 0.9)
    heart_quantiles: tuple[float, float] = (0.005, 0.995)

    # A channel shows breathing from this dominance on, if it has this breathing share too.
    least_dominance: float = 1
    least_breathing_share: float = 0.5
    # If its name says breathing, this dominance is enough.
    least_dominance_if_named: float = 0.5
    # The baseline of a wrist's raw pulse wave can dominate as well, but its pulses reach this `pulse_score`.
    sure_pulse_score: float = 0.95
    # From this dominance on, nothing else matters.
    sure_dominance: float = 6


TUNING = Tuning()
# Added to a divisor that is zero for a flat signal.
_TINY = 1e-300


def shows_breathing(signal: Signal, is_named_so: bool, pulse_score: Callable[[Signal], float]) -> bool:
    """Whether a channel is mostly waves as slow as breaths. `is_named_so`: its name says breathing.

    `pulse_score` is that of `pulse.recognition`. It is slow, and called only where the waves leave a doubt.
    The method is our own. Skin conductance and the like can pass too, and hold no heartbeats either.
    """
    if signal.duration_s < TUNING.shortest_s or signal.fs < 2 * TUNING.heart_hz[0] or is_trigger_line(signal):
        return False
    dominance, breathing_share = np.median(_measure_stretches(signal), axis=0)
    if dominance >= TUNING.sure_dominance:
        return True
    if is_named_so:
        is_slow = dominance >= TUNING.least_dominance_if_named
    else:
        is_slow = dominance >= TUNING.least_dominance and breathing_share >= TUNING.least_breathing_share
    return bool(is_slow) and pulse_score(signal) < TUNING.sure_pulse_score


def _measure_stretches(signal: Signal) -> list[tuple[float, float]]:
    """The dominance and the breathing share of stretches from all over a channel."""
    block = max(1, int(signal.fs / TUNING.rate_hz))
    length = min(signal.n_samples, int(TUNING.stretch_s * signal.fs)) // block * block
    n_stretches = min(TUNING.stretches, signal.n_samples // length)
    measures = []
    for start in np.linspace(0, signal.n_samples - length, n_stretches).astype(int).tolist():
        raw = signal.read(start, start + length)
        samples = bridge_damage(raw, np.isnan(raw).view(np.uint8)).reshape(-1, block).mean(axis=1)
        measures.append(_measure_stretch(samples, signal.fs / block))
    return measures


def _measure_stretch(samples: Floats, fs: float) -> tuple[float, float]:
    levelled = samples - np.linspace(samples[0], samples[-1], len(samples))
    breathing = _keep_band(levelled, fs, *TUNING.breathing_hz)
    heart = _keep_band(levelled, fs, *TUNING.heart_hz)
    slow = _keep_band(levelled, fs, 0, TUNING.breathing_hz[1])
    breathing_swing = np.ptp(np.quantile(breathing, TUNING.breathing_quantiles))
    heart_swing = np.ptp(np.quantile(heart, TUNING.heart_quantiles))
    return float(breathing_swing / (heart_swing + _TINY)), float(breathing.var() / (slow.var() + _TINY))


def _keep_band(samples: Floats, fs: float, low_hz: float, high_hz: float) -> Floats:
    """Band-pass samples that start and end at zero, as Butterworth filters of order 4 run both ways would.

    By FFT, since an ECG should not wait for SciPy's filters to load.
    """
    mirrored = np.r_[samples, -samples[::-1]]
    gain = _design_gain(len(mirrored), fs, low_hz, high_hz)
    return np.fft.irfft(np.fft.rfft(mirrored) * gain)[: len(samples)]


# All stretches of a channel have one length, and the same three bands.
@lru_cache(maxsize=3)
def _design_gain(length: int, fs: float, low_hz: float, high_hz: float) -> Floats:
    hz = np.maximum(np.fft.rfftfreq(length, 1 / fs), 1e-9)
    return 1 / (1 + (low_hz / hz) ** 8) / (1 + (hz / high_hz) ** 8)
