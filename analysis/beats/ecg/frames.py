"""Filtering in short overlapping frames, so that a filter can follow the noise as it changes.

This is the overlap-save method: each frame is filtered by FFT, and its margins are thrown away.
"""

import numpy as np

from analysis.beats.signals.waves import Samples

# In samples of the 200 Hz trace: a frame has 10.2 s, of which 9 s are kept.
SIZE = 2048
MARGIN = 128
HOP = SIZE - 2 * MARGIN


class Frames:
    """The slope of a section of the trace, and its spectrum in each frame.

    A filter is given as its `gain` at each frequency of `hz`: one row for all frames, or a row for each.
    """

    def __init__(self, slope: Samples, fs: float) -> None:
        self.length = len(slope)
        self.hz = np.fft.rfftfreq(SIZE, 1 / fs)
        self.slope = slope
        self.spectra = take_spectra(cut_frames(slope))

    def filter(self, gain: np.ndarray) -> Samples:
        """The filtered slope, at every sample."""
        filtered: np.ndarray = np.fft.irfft(self.spectra * gain)
        return filtered[:, MARGIN:-MARGIN].ravel()[: self.length]

    def envelope(self, gain: np.ndarray) -> Samples:
        """The Hilbert envelope of the filtered slope, at every second sample."""
        # The positive frequencies alone transform back to the analytic signal, at half the rate.
        analytic = np.fft.ifft((self.spectra * gain)[:, :-1])
        kept = analytic[:, MARGIN // 2 : -MARGIN // 2]
        return np.abs(kept).ravel()[: (self.length + 1) // 2]

    def band(self, low_hz: float, high_hz: float) -> Samples:
        """A gain that passes this band of the ECG itself, without ringing.

        Each edge is that of a second-order Butterworth filter run forwards and backwards. Dividing by the
        frequency undoes the lift that taking the slope gave to the higher ones.
        """
        hz = np.maximum(self.hz, 1e-3)
        high_passed = 1 / (1 + (low_hz / hz) ** 4)
        band_passed = high_passed / (1 + (hz / high_hz) ** 4)
        return (band_passed / hz).astype(np.float32)


def take_spectra(frames: np.ndarray) -> np.ndarray:
    """Of each row of `SIZE` values. NumPy's FFT spares a short analysis the time to load SciPy's."""
    # Unless it has to scale, NumPy works in double precision, which is several times slower.
    return np.fft.rfft(frames, norm="forward") * SIZE


def cut_frames(values: Samples) -> Samples:
    """A row of `SIZE` values every `HOP`, from `MARGIN` before the start. Beyond the ends lie zeros."""
    to_whole_hops = -len(values) % HOP
    padded = np.pad(values, (MARGIN, to_whole_hops + MARGIN))
    return np.lib.stride_tricks.sliding_window_view(padded, SIZE)[::HOP]
