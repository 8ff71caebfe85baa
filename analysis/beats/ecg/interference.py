"""What lies over an ECG and is not the heart's: mains hum, and a pacemaker's spikes."""

import numpy as np
import scipy

from analysis.beats.signals.damage import bridge_damage
from analysis.beats.signals.waves import keep_apart, snippets
from analysis.core.arrays import Floats, Ints

# The trace's low-pass removes everything above this.
_PASSED_HZ = 49.0
_MAINS_HZ = (50, 60)
_HARMONICS = (1, 2, 3)
# How far the mains, or a logger's clock, may be off.
_MAINS_TOLERANCE = 0.006
# A line of hum has this many times the power of anything beside it. The heart's harmonics come in rows.
_LEAST_PROMINENCE = 4.0
# At lower rates a narrow R wave is as brief as a spike.
_SPIKES_FROM_HZ = 200.0
_SPIKE_EDGE_S = 0.0045
# A recorder's filter rings for this long on each side of a spike.
_SPIKE_REACH_S = 0.012


def remove_hum(raw: Floats, fs: float, mains_hz: float) -> tuple[Floats, list[float]]:
    """At a low rate, hum folds down to where the low-pass lets it through: 60 Hz at 100 Hz lies at 40.

    Also gives the frequencies that were notched.
    """
    stated_hz = _fold(mains_hz, fs)
    lines = [stated_hz] if 20 < stated_hz < min(_PASSED_HZ, 0.49 * fs) else []
    lines += [hz for hz in find_hum(raw, fs) if not lines or abs(hz - stated_hz) > 1]
    for hz in lines:
        # Lower down, a wide notch would take the QRS complex with it.
        raw = scipy.signal.filtfilt(*scipy.signal.iirnotch(hz, hz / (3 if hz > 30 else 0.8), fs), raw)
    return raw, lines


def find_hum(raw: Floats, fs: float) -> list[float]:
    """The frequencies below the low-pass at which the signal shows either mains, or a harmonic of it."""
    suspects = {(_fold(k * hz, fs), k * hz * _MAINS_TOLERANCE) for hz in _MAINS_HZ for k in _HARMONICS}
    suspects = {(hz, width) for hz, width in suspects if 3 < hz < min(_PASSED_HZ, 0.49 * fs)}
    if not suspects or len(raw) < 8 * fs:
        return []
    hz, power = scipy.signal.welch(raw, fs, nperseg=round(8 * fs))
    found: list[float] = []
    for centre, width in sorted(suspects):
        away = np.abs(hz - centre)
        line = np.where(away <= width, power, 0).argmax()
        stands_out = power[line] > _LEAST_PROMINENCE * power[(away > width + 0.3) & (away < 4)].max()
        if stands_out and all(abs(hz[line] - other) > 1 for other in found):
            found.append(float(hz[line]))
    return found


def find_pacing_spikes(raw: Floats, fs: float) -> Ints:
    """Samples that rise and fall again within a few ms, by much of the ECG's height, in a quiet stretch."""
    edge, block = max(1, round(_SPIKE_EDGE_S * fs)), round(2 * fs)
    if fs < _SPIKES_FROM_HZ or len(raw) < block:
        return np.empty(0, np.int64)
    height = np.median(np.ptp(raw[: len(raw) // block * block].reshape(-1, block), axis=1))
    steps = raw[edge:] - raw[:-edge]
    at = np.flatnonzero(np.abs(steps[:-edge]) > 0.2 * height)
    rise, at = steps[at], at + edge
    # A spike that falls between two samples has a flat top.
    falls = np.sign(rise) * (raw[at] - raw.take([at + edge, at + edge + 1], mode="clip"))
    size = np.minimum(np.abs(rise), np.maximum(falls[0], 0.6 * np.minimum(falls[1], np.abs(rise))))
    at, size = at[size > 0.2 * height], size[size > 0.2 * height]
    brief = size > 0.36 * np.ptp(snippets(raw, at, round(0.024 * fs)), axis=1)
    at, size = at[brief], size[brief]
    around = np.abs(steps.take(at[:, None] + edge * np.arange(-40, 41), mode="clip"))
    return at[keep_apart(at, size * (size > 10 * np.quantile(around, 0.6, axis=1)), round(0.03 * fs))]


def cut_spikes(raw: Floats, at: Ints, fs: float) -> Floats:
    if not len(at):
        return raw
    reach, kept = round(_SPIKE_REACH_S * fs), np.ones(len(raw), bool)
    kept[np.clip(at[:, None] + np.arange(-reach, reach + 1), 0, len(raw) - 1)] = False
    return bridge_damage(raw, (~kept).view(np.uint8))


def _fold(hz: float, fs: float) -> float:
    return abs(hz - fs * round(hz / fs))
