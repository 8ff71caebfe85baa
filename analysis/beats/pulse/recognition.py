"""Whether a channel is a pulse wave, judged by its shape alone."""

from dataclasses import dataclass

import numpy as np

from analysis.beats.model import LEAST_LIKENESS
from analysis.beats.pulse import filtering
from analysis.beats.pulse.detect import LOWEST_HZ, find_pulses
from analysis.beats.signals.square import is_square, read_stretches
from analysis.beats.signals.waves import make_taper
from analysis.core.arrays import Floats
from analysis.core.recording import Signal

# A channel whose `pulse_score` reaches this is a pulse wave.
PULSE_SCORE = 0.5


@dataclass(frozen=True)
class Tuning:
    """What tells a pulse wave from an ECG, a tone or noise. All values are ours, and were set by trial."""

    # A channel must last this long, and is judged on at most this many stretches.
    shortest_s: float = 8
    stretches: int = 8
    # A wave is slow if its slope has this many times the power in the pass band that it has from there up
    # to this frequency, where a QRS complex has much of its own.
    slow_power_ratio: float = 10
    qrs_highest_hz: float = 22
    # It is lopsided if its slope to one side is under this share of that to the other, at these quantiles.
    lopsided_share: float = 0.5
    slope_quantiles: tuple[float, float] = (0.01, 0.99)
    # An R wave that falls into a deep S is lopsided too, but has under this ratio of those powers: a chest
    # strap's 0.05 at most, where noisy finger pulses have 0.3 or more.
    lopsided_power_ratio: float = 0.2
    # A tone is symmetric: the skewness of its slope is under this.
    least_skew: float = 0.2
    # A stretch needs this many pulses, with a median interval in this range (222 to 30 a minute).
    fewest_pulses: int = 6
    interval_s: tuple[float, float] = (0.27, 2)


TUNING = Tuning()


def pulse_score(signal: Signal) -> float:
    """How much a channel looks like a pulse wave, either way up, from 0 to 1.

    A stretch scores the share of its pulses that are like their neighbours, or 0 if it has not the outline
    or the rate of a pulse wave. The channel scores the mean of the better half of a few stretches.
    """
    if signal.fs < LOWEST_HZ or signal.duration_s < TUNING.shortest_s:
        return 0.0
    scores = sorted(_score_stretch(raw, signal.fs) for _, raw in read_stretches(signal, TUNING.stretches))
    return float(np.mean(scores[len(scores) // 2 :]))


def _score_stretch(raw: Floats, fs: float) -> float:
    raw_slope = np.diff(filtering.bridge_lost(raw))
    hz = np.fft.rfftfreq(len(raw_slope), 1 / fs).astype(float)
    spectrum = np.fft.rfft(raw_slope * make_taper(len(raw_slope)))
    in_band, above = _split_power(hz, spectrum)
    is_slow = in_band > TUNING.slow_power_ratio * above
    is_fairly_slow = in_band > TUNING.lopsided_power_ratio * above
    if not (is_slow or is_fairly_slow):
        return 0.0
    slope = np.fft.irfft(spectrum * _band_pass_gain(hz))
    skew = filtering.measure_skew(slope)
    has_outline = is_slow or _is_lopsided(slope)
    if not has_outline or abs(skew) < TUNING.least_skew or is_square(raw):
        return 0.0

    pulses, _ = find_pulses(np.sign(skew) * raw, fs)
    if len(pulses) < TUNING.fewest_pulses:
        return 0.0
    shortest_s, longest_s = TUNING.interval_s
    if not shortest_s < np.median(np.diff(pulses["time_s"])) < longest_s:
        return 0.0
    return float(np.mean(pulses["likeness"] > LEAST_LIKENESS))


def _band_pass_gain(hz: Floats) -> Floats:
    """The gain of the detector's filter, by formula: an ECG should not wait for SciPy's filters to load."""
    low_hz, high_hz = filtering.TUNING.band_hz
    off_centre = (hz**2 - low_hz * high_hz) / (np.maximum(hz, 1e-9) * (high_hz - low_hz))
    return 1 / (1 + off_centre ** (2 * filtering.TUNING.order))


def _split_power(hz: Floats, spectrum: np.ndarray) -> tuple[float, float]:
    """The power of a slope in the pass band, and above it, where most of an ECG's lies."""
    low_hz, high_hz = filtering.TUNING.band_hz
    power = np.abs(spectrum) ** 2
    in_band = power[(hz > low_hz) & (hz <= high_hz)].sum()
    above = power[(hz > high_hz) & (hz <= TUNING.qrs_highest_hz)].sum()
    return float(in_band), float(above)


def _is_lopsided(slope: Floats) -> bool:
    """Whether the wave moves far more steeply one way than the other. A QRS complex is steep both ways."""
    gentler, steeper = np.sort(np.abs(np.quantile(slope, TUNING.slope_quantiles)))
    return bool(gentler < TUNING.lopsided_share * steeper)
