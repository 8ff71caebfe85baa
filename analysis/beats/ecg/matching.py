"""Matched filters for the templates, in noise that is first made white.

Positions and lengths are in samples of the 200 Hz trace, of 5 ms each.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analysis.beats.ecg.frames import HOP, SIZE, Frames, cut_frames, take_spectra
from analysis.beats.ecg.templates import REACH, Template
from analysis.beats.signals.levels import TINY, Envelope
from analysis.beats.signals.quantiles import running_quantile
from analysis.beats.signals.waves import Samples, highest_near, make_taper, snippets
from analysis.core.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Tuning:
    """The whitening and the measures of a match. These are hrvweb's choices, not the paper's.

    The weights of `evidence` were fitted on features that use them, so refit those after a change.
    """

    # To measure the noise, each QRS complex is faded out over this far to each side.
    qrs_fade_reach: int = 20
    # Noise is measured against the size of the beats: the norm of their slope within this reach, as a median
    # over so many beats.
    size_reach: int = 16
    size_beats: int = 9
    # It is clipped at this share of that size, so that one spike does not speak for the whole frame.
    noise_clip: float = 0.5
    # Its spectrum is smoothed twice over this many bins (3 Hz).
    smoothing_bins: int = 30
    # Noise assumed even in a clean signal. Without it the filter would heed details that vary between beats.
    # Its power is `least_noise` times the sum of the flat share and (frequency / corner) ** 4.
    least_noise: float = 0.002
    least_noise_flat_share: float = 0.1
    least_noise_corner_hz: float = 40

    # The filter's highest output is sought this far to each side of a candidate, and of a template's member.
    candidate_reach: int = 8
    member_reach: int = 2
    # The height expected of a beat is the median over this many members nearby.
    expected_members: int = 7
    # The output's noise is this many times its background, plus this share of the expected height.
    background_factor: float = 1.5
    noise_floor_share: float = 0.02
    # The correlation is normalised by the whitened signal's energy in this window (185 ms).
    energy_window: int = 37


_TUNED = Tuning()
_QRS_FADE = 1 - make_taper(2 * _TUNED.qrs_fade_reach + 1)


@dataclass(frozen=True)
class Match:
    """How each candidate meets one template. Its height is the matched filter's highest output near it."""

    # Where that output lies.
    at: Ints
    # The natural log of its height over that of the template's members nearby.
    log_height: Floats
    # The natural log of its height over the noise in the filter's output.
    log_snr: Floats
    # With the template, both whitened: from 0 to 1.
    correlation: Floats


class MatchedFilters:
    """The matched filters of one section, given the `beats` found in it so far.

    A matched filter is best in white noise, so each frame's filter first damps the frequencies at which
    that frame is noisy. Noise here is all that lies between the beats, tall P and T waves included.
    """

    def __init__(self, frames: Frames, live: Bools, beats: Ints) -> None:
        self._frames = frames
        self._live = live
        self._whitening = _design_whitening(frames, beats)
        whitened = frames.filter(self._whitening).astype(float)
        power = ndimage.uniform_filter1d(whitened**2, _TUNED.energy_window)
        self._running_norm = np.sqrt(_TUNED.energy_window * np.maximum(power, TINY**2))

    def envelope(self, template: Template) -> Envelope:
        """The Hilbert envelope of the output of the template's filter."""
        gain, _ = self._design(template)
        return Envelope(self._frames.envelope(gain), self._live)

    def match(self, template: Template, at: Ints) -> Match:
        """Measure the candidates at these positions with the template's filter."""
        gain, template_heights = self._design(template)
        output = self._frames.filter(gain)
        reach = _TUNED.candidate_reach
        highest_at = at - reach + snippets(output, at, reach).argmax(axis=1)
        highest_at = np.clip(highest_at, 0, len(output) - 1)
        height = np.maximum(output[highest_at], TINY).astype(float)
        expected = _expect_heights(output, template.members, template_heights, highest_at)
        background = Envelope(np.abs(output[::2]), self._live).background(highest_at)
        noise = _TUNED.background_factor * background + _TUNED.noise_floor_share * expected
        return Match(
            at=highest_at,
            log_height=np.log(height / expected),
            log_snr=np.log(height / noise),
            correlation=np.minimum(height / self._running_norm[highest_at], 1),
        )

    def _design(self, template: Template) -> tuple[np.ndarray, Samples]:
        """For each frame, the filter's gain, and its output at a beat that equals the template."""
        padded = np.pad(template.slope, (0, SIZE - len(template.slope)))
        # With the template's middle at sample 0, the filter has no delay.
        spectrum = take_spectra(np.roll(padded, -REACH))
        # Whitened twice: once for the signal, and once for the template.
        weights = self._whitening**2
        energy = weights @ np.abs(spectrum) ** 2 * np.float32(2 / SIZE)
        norm = np.sqrt(energy) + np.float32(TINY)
        return weights / norm[:, None] * spectrum.conj(), norm


def _expect_heights(output: Samples, members: Ints, template_heights: Samples, at: Ints) -> Floats:
    """The filter's output that a member of the template would give at each position.

    Each frame has its own filter, so heights pass between frames as shares of `template_heights`.
    """
    members = np.sort(np.clip(members, 0, len(output) - 1))
    heights = np.maximum(highest_near(output, members, _TUNED.member_reach), TINY)
    shares = heights / template_heights[members // HOP]
    return running_quantile(members, shares, at, _TUNED.expected_members) * template_heights[at // HOP]


def _design_whitening(frames: Frames, beats: Ints) -> Samples:
    """For each frame, the gain that makes the spectrum of what lies between the beats flat."""
    between = frames.slope.copy()
    around_beats = beats[:, None] + np.arange(-_TUNED.qrs_fade_reach, _TUNED.qrs_fade_reach + 1)
    between[np.clip(around_beats, 0, frames.length - 1)] *= _QRS_FADE

    beat_sizes = np.linalg.norm(snippets(frames.slope, beats, _TUNED.size_reach), axis=1)
    frame_middles = np.arange(len(frames.spectra)) * HOP + HOP // 2
    size = running_quantile(beats, beat_sizes, frame_middles, _TUNED.size_beats)[:, None] + np.float32(TINY)
    noise = np.clip(cut_frames(between) / size, -_TUNED.noise_clip, _TUNED.noise_clip)

    power = np.abs(take_spectra(noise)) ** 2 / np.float32(SIZE)
    for _ in range(2):
        power = ndimage.uniform_filter1d(power, _TUNED.smoothing_bins, axis=1)
    least_shape = _TUNED.least_noise_flat_share + (frames.hz / _TUNED.least_noise_corner_hz) ** 4
    least_power = (_TUNED.least_noise * least_shape).astype(np.float32)
    return 1 / np.sqrt(power + least_power) / size
