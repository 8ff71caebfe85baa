"""Filtering in short overlapping frames, so that a filter can follow the noise as it changes."""

import numpy as np
from scipy import fft

from analysis.beats.signals.waves import Samples

SIZE = 2048
MARGIN = 128
HOP = SIZE - 2 * MARGIN


class Frames:
    """The spectra of a stretch's slope. Gains have one row for all frames, or a row for each."""

    def __init__(self, slope: Samples, fs: float) -> None:
        self.length = len(slope)
        self.hz = fft.rfftfreq(SIZE, 1 / fs)
        self.slope = slope
        self.spectra = fft.rfft(cut(self.slope))

    def filter(self, gain: np.ndarray) -> Samples:
        return fft.irfft(self.spectra * gain)[:, MARGIN:-MARGIN].ravel()[: self.length]

    def envelope(self, gain: np.ndarray) -> Samples:
        """The Hilbert envelope of the filtered slope, at every second sample."""
        analytic = fft.ifft((self.spectra * gain)[:, :-1])[:, MARGIN // 2 : -MARGIN // 2]
        return np.abs(analytic).ravel()[: (self.length + 1) // 2]

    def band(self, low_hz: float, high_hz: float) -> Samples:
        """A gain that passes this band of the ECG itself, without ringing."""
        hz = np.maximum(self.hz, 1e-3)
        return (1 / (1 + (low_hz / hz) ** 4) / (1 + (hz / high_hz) ** 4) / hz).astype(np.float32)


def cut(values: Samples) -> Samples:
    padded = np.pad(values, (MARGIN, -len(values) % HOP + MARGIN))
    return np.lib.stride_tricks.sliding_window_view(padded, SIZE)[::HOP]
