"""From a recorded pulse wave (PPG) to the wave in which pulses are sought: band-passed and upright."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import scipy
from scipy import ndimage

from analysis.beats.signals.damage import bridge_damage
from analysis.beats.signals.square import read_stretches
from analysis.beats.signals.waves import runs
from analysis.core.arrays import Bools, Floats
from analysis.core.recording import Signal

# Added to a divisor that is zero for a flat signal.
TINY = 1e-300


@dataclass(frozen=True)
class Tuning:
    """The filter. All values are ours, and were set by trial; `benchmarks.pulse` measures the result."""

    # The pass band, and the order of the Butterworth filter, which runs forward and backward.
    band_hz: tuple[float, float] = (0.5, 8.0)
    order: int = 2
    # Every wave is resampled to about this rate, through a Kaiser window of this beta.
    rate_hz: int = 125
    kaiser_beta: float = 9
    # The wave is mirrored for this long at its ends, so that the filter settles outside it.
    padding_s: float = 3
    # A piece of a longer wave is filtered with this much of the wave on either side.
    margin_s: int = 30
    # No pulse wave keeps one value for longer than this.
    longest_still_s: float = 0.6
    # A shorter loss is bridged. If it matters, it spoils the shape of its pulse.
    shortest_loss_s: float = 0.1
    # Which way is up is voted on by pieces of this length, from at most this many stretches.
    vote_s: float = 4
    voting_stretches: int = 60


TUNING = Tuning()


@dataclass(frozen=True)
class Filtered:
    """A band-passed wave, whose first sample lies at the time of the recorded wave's first."""

    wave: Floats
    rate_hz: float
    # For each sample of the recorded wave, at its own rate: whether it lies in a lost or flat stretch.
    is_dead: Bools


def filtered_wave(signal: Signal) -> Signal:
    """A pulse wave as the detector sees it: band-passed, upright, and NaN where it is lost or flat.

    It has the time axis, name and unit of `signal`, and a rate of about 125 Hz. Each range is filtered when
    it is read, with a margin that hides the cut, so `signal` must still be open then.
    """
    polarity = find_polarity(signal)
    up, down = _choose_resampling(signal.fs)
    margin = round(TUNING.margin_s * signal.fs)

    def read(start: int, stop: int) -> Floats:
        if stop <= start:
            return np.empty(0)
        # Every `down`th recorded sample falls on a filtered one, and the piece must start on such a sample.
        raw_start = max(start * down // up - margin, 0) // down * down
        raw_stop = min(stop * down // up + margin, signal.n_samples)
        filtered = filter_piece(polarity * signal.read(raw_start, raw_stop), signal.fs)
        wanted = np.arange(start, stop) - raw_start // down * up
        return np.where(filtered.is_dead[wanted * down // up], np.nan, filtered.wave[wanted])

    return replace(signal, fs=signal.fs * up / down, n_samples=signal.n_samples * up // down, read=read)


def filter_piece(raw: Floats, fs: float) -> Filtered:
    """Bridge what is lost (NaN) or flat in samples taken at `fs` Hz with straight lines, and band-pass."""
    is_damaged = np.isnan(raw)
    still = runs(raw[1:] == raw[:-1])
    for start, stop in still[still[:, 1] - still[:, 0] > TUNING.longest_still_s * fs]:
        is_damaged[start : stop + 1] = True
    wave, rate_hz = _band_pass(bridge_damage(raw, is_damaged.view(np.uint8)), fs)
    shortest_loss = max(2, round(TUNING.shortest_loss_s * fs))
    is_dead = ndimage.binary_opening(is_damaged, np.ones(shortest_loss, bool))
    return Filtered(wave, rate_hz, is_dead)


def find_polarity(signal: Signal) -> int:
    """1 if the pulses of a channel point up, and -1 if they point down.

    A pulse rises faster than it falls, so the slope of an upright wave is skewed to the positive side.
    Sensors that give the light, and not the blood, show the wave upside down.
    """
    votes = 0.0
    for _, raw in read_stretches(signal, TUNING.voting_stretches):
        wave, rate_hz = _band_pass(bridge_lost(raw), signal.fs)
        # In pieces, so that one jolt has one vote.
        n_pieces = max(1, round(len(wave) / rate_hz / TUNING.vote_s))
        pieces = np.array_split(np.diff(wave), n_pieces)
        votes += sum(np.clip(measure_skew(piece), -1, 1) for piece in pieces)
    return 1 if votes >= 0 else -1


def bridge_lost(raw: Floats) -> Floats:
    """The samples, with a straight line in place of each run of NaN."""
    return bridge_damage(raw, np.isnan(raw).view(np.uint8))


def measure_skew(slope: Floats) -> float:
    """The skewness of a slope about zero. It is positive if the wave rises more steeply than it falls."""
    squares = slope**2
    return float(np.mean(squares * slope) / (np.mean(squares) ** 1.5 + TINY))


def _choose_resampling(fs: float) -> tuple[int, int]:
    """Small factors, up and down, that bring `fs` near to the working rate."""
    largest_down = max(8, round(fs / TUNING.rate_hz))
    return Fraction(TUNING.rate_hz / fs).limit_denominator(largest_down).as_integer_ratio()


def _band_pass(samples: Floats, fs: float) -> tuple[Floats, float]:
    """The band-passed wave at about the working rate, and its exact rate in Hz."""
    up, down = _choose_resampling(fs)
    rate_hz = fs * up / down
    resampled = scipy.signal.resample_poly(
        samples - np.median(samples), up, down, window=("kaiser", TUNING.kaiser_beta), padtype="symmetric"
    )
    sections = scipy.signal.butter(TUNING.order, TUNING.band_hz, "bandpass", fs=rate_hz, output="sos")
    padding = min(len(resampled) - 1, round(TUNING.padding_s * rate_hz))
    return scipy.signal.sosfiltfilt(sections, resampled, padtype="even", padlen=padding), rate_hz
