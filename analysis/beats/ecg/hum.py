"""Mains hum that the trace's low-pass would let through.

At a low sampling rate, hum is aliased to a lower frequency: 60 Hz sampled at 100 Hz lies at 40 Hz.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from analysis.core.arrays import Floats

_MAINS_HZ = (50, 60)
_HARMONICS = (1, 2, 3)
# The trace's low-pass removes everything above this.
_PASSED_HZ = 49.0


@dataclass(frozen=True)
class Tuning:
    """How hum is found and removed. These are hrvweb's choices, with no published source."""

    # The stated mains is notched unseen if its alias lies above the first. Hum is sought above the second.
    lowest_stated_hz: float = 20
    lowest_sought_hz: float = 3
    # A notch must lie under this share of the sampling rate, just short of the Nyquist frequency.
    highest_share_of_rate: float = 0.49
    # By what share the mains, or a logger's clock, may be off.
    mains_tolerance: float = 0.006
    # The segments of Welch's spectrum.
    segment_s: float = 8
    # A line of hum has this many times the power of anything beside it. The heart's harmonics come in rows.
    least_prominence: float = 4.0
    # "Beside" starts this far outside the tolerance, and ends this far from the expected frequency.
    guard_hz: float = 0.3
    beside_hz: float = 4
    # Lines closer than this are the same line.
    same_line_hz: float = 1
    # Lower down, a wide notch would take the QRS complex with it.
    wide_notch_above_hz: float = 30
    wide_notch_hz: float = 3
    narrow_notch_hz: float = 0.8


_TUNED = Tuning()


def remove_hum(raw: Floats, fs: float, mains_hz: float) -> tuple[Floats, list[float]]:
    """The signal without aliased hum, and the frequencies in Hz that were notched out of it.

    These are the alias of the stated `mains_hz`, and any line that `find_hum` sees. The notches run
    forwards and backwards, so they delay nothing. At the usual sampling rates there are none.
    """
    stated_hz = _alias(mains_hz, fs)
    lines_hz = find_hum(raw, fs)
    if _TUNED.lowest_stated_hz < stated_hz < _highest_notch_hz(fs):
        others_hz = [hz for hz in lines_hz if abs(hz - stated_hz) > _TUNED.same_line_hz]
        lines_hz = [stated_hz, *others_hz]
    for hz in lines_hz:
        width_hz = _TUNED.wide_notch_hz if hz > _TUNED.wide_notch_above_hz else _TUNED.narrow_notch_hz
        numerator, denominator = scipy.signal.iirnotch(hz, hz / width_hz, fs)
        raw = scipy.signal.filtfilt(numerator, denominator, raw)
    return raw, lines_hz


def find_hum(raw: Floats, fs: float) -> list[float]:
    """The frequencies in Hz, below the low-pass, at which the spectrum shows either mains or a harmonic."""
    aliases = _list_aliases(fs)
    if not aliases or len(raw) < _TUNED.segment_s * fs:
        return []
    hz, power = scipy.signal.welch(raw, fs, nperseg=round(_TUNED.segment_s * fs))
    lines_hz: list[float] = []
    for alias_hz, tolerance_hz in aliases:
        away_hz = np.abs(hz - alias_hz)
        line = np.where(away_hz <= tolerance_hz, power, 0).argmax()
        beside = (away_hz > tolerance_hz + _TUNED.guard_hz) & (away_hz < _TUNED.beside_hz)
        stands_out = power[line] > _TUNED.least_prominence * power[beside].max()
        is_new = all(abs(hz[line] - known_hz) > _TUNED.same_line_hz for known_hz in lines_hz)
        if stands_out and is_new:
            lines_hz.append(float(hz[line]))
    return lines_hz


def _list_aliases(fs: float) -> list[tuple[float, float]]:
    """Where hum could lie below the low-pass, and how far off it may be: both in Hz, the lowest first."""
    aliases = set()
    for mains_hz in _MAINS_HZ:
        for harmonic in _HARMONICS:
            hum_hz = harmonic * mains_hz
            alias_hz = _alias(hum_hz, fs)
            if _TUNED.lowest_sought_hz < alias_hz < _highest_notch_hz(fs):
                aliases.add((alias_hz, hum_hz * _TUNED.mains_tolerance))
    return sorted(aliases)


def _highest_notch_hz(fs: float) -> float:
    return min(_PASSED_HZ, _TUNED.highest_share_of_rate * fs)


def _alias(hz: float, fs: float) -> float:
    return abs(hz - fs * round(hz / fs))
