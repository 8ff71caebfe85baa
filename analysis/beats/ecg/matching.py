"""Matched filters for the templates, in noise that is first made white."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from analysis.beats.ecg.frames import HOP, SIZE, Frames, cut
from analysis.beats.ecg.templates import REACH, Template
from analysis.beats.signals.levels import TINY, Envelope
from analysis.beats.signals.quantiles import running_quantile
from analysis.beats.signals.waves import Samples, make_taper, snippets
from analysis.core.arrays import Bools, Floats, Ints

QRS_MASK = 1 - make_taper(41)
SMOOTHING_BINS = 30
# Noise assumed even in a clean signal. Without it the filter would heed details that vary between beats.
LEAST_NOISE = 0.002


@dataclass(frozen=True)
class Match:
    """How each candidate meets one template."""

    at: Ints
    # The log of its height over that of the template's own beats nearby.
    gain: Floats
    # The log of its height over the filter's background.
    clearance: Floats
    correlation: Floats


class MatchedFilters:
    """Noise here is all that lies between the beats, so tall P and T waves are damped with it."""

    def __init__(self, frames: Frames, live: Bools, beats: Ints) -> None:
        self.frames, self.live = frames, live
        self.whiten = _whitening(frames, beats)
        power = ndimage.uniform_filter1d(frames.filter(self.whiten).astype(float) ** 2, 37)
        self._norm = np.sqrt(37 * np.maximum(power, TINY**2))

    def envelope(self, template: Template) -> Envelope:
        return Envelope(self.frames.envelope(self._design(template)[0]), self.live)

    def match(self, template: Template, at: Ints) -> Match:
        gain, unit = self._design(template)
        output = self.frames.filter(gain)
        best = np.clip(at - 8 + snippets(output, at, 8).argmax(axis=1), 0, len(output) - 1)
        height = np.maximum(output[best], TINY).astype(float)
        members = np.sort(np.clip(template.members, 0, len(output) - 1))
        sizes = np.maximum(snippets(output, members, 2).max(axis=1), TINY) / unit[members // HOP]
        expected = running_quantile(members, sizes, best, 7) * unit[best // HOP]
        floor = 1.5 * Envelope(np.abs(output[::2]), self.live).background(best) + 0.02 * expected
        correlation = np.minimum(height / self._norm[best], 1)
        return Match(best, np.log(height / expected), np.log(height / floor), correlation)

    def _design(self, template: Template) -> tuple[np.ndarray, Samples]:
        """The filter of each frame, and its output at a beat that equals the template."""
        centred = np.roll(np.pad(template.slope, (0, SIZE - len(template.slope))), -REACH)
        spectrum = fft.rfft(centred)
        power = self.whiten**2
        unit = np.sqrt(power @ np.abs(spectrum) ** 2 * np.float32(2 / SIZE)) + np.float32(TINY)
        return power / unit[:, None] * spectrum.conj(), unit


def _whitening(frames: Frames, beats: Ints) -> Samples:
    between = frames.slope.copy()
    between[np.clip(beats[:, None] + np.arange(-20, 21), 0, frames.length - 1)] *= QRS_MASK
    middles = np.arange(len(frames.spectra)) * HOP + HOP // 2
    sizes = np.linalg.norm(snippets(frames.slope, beats, 16), axis=1)
    size = running_quantile(beats, sizes, middles, 9)[:, None] + np.float32(TINY)
    # Clipped, so that one spike does not speak for the whole frame.
    power = np.abs(fft.rfft(np.clip(cut(between) / size, -0.5, 0.5))) ** 2 / np.float32(SIZE)
    for _ in range(2):
        power = ndimage.uniform_filter1d(power, SMOOTHING_BINS, axis=1)
    least = (LEAST_NOISE * (0.1 + (frames.hz / 40) ** 4)).astype(np.float32)
    return 1 / np.sqrt(power + least) / size
