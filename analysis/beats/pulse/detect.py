"""The pulses of a pulse wave (PPG): when each rises, and how like the pulses around it it is."""

from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np
import scipy
from scipy import ndimage

from analysis.beats.gaps import beatless_gaps
from analysis.beats.model import LEAST_LIKENESS, Detection
from analysis.beats.signals.damage import bridge_damage
from analysis.beats.signals.square import is_square, read_stretches
from analysis.beats.signals.unfit import refuse_unfit
from analysis.beats.signals.waves import make_taper, runs
from analysis.core.arrays import Bools, Floats, Ints
from analysis.core.errors import NoHeartbeats
from analysis.core.recording import Signal
from analysis.core.spans import Gap, merge_gaps

LOWEST_HZ = 20.0
BAND_HZ = (0.5, 8.0)
_RATE_HZ = 125
_CHUNK_S, _MARGIN_S = 600, 30
_STILL_S = 0.6
# The pulses from which the local median pulse is taken.
_NEIGHBOURS = 21
# A rate is given where the typical pulse is this like its neighbours, and the typical step between two
# intervals is at most this share of one.
_RATE_LIKENESS, _RATE_STEP = 0.85, 0.15
# By sampling rate: at a wristband's, a smaller wobble already stands for a large error.
_MOST_WOBBLE = (64, 125), (0.03, 0.25)
_PULSE = np.dtype([("time_s", float), ("likeness", float), ("height", float), ("wobble", float)])
# A channel whose `pulse_score` reaches this is a pulse wave.
PULSE_SCORE = 0.5


def detect_pulses(signal: Signal, progress: Callable[[float], None] = lambda share: None) -> Detection:
    """A pulse's confidence is its correlation with the local median pulse, or less where upstrokes wobble."""
    refuse_unfit(signal, LOWEST_HZ)
    sign = _find_polarity(signal)
    parts, dead = [], []
    for start_s, stop_s, first_s, raw in _read_chunks(signal):
        found, damaged = _find_pulses(sign * raw, signal.fs)
        found["time_s"] += first_s
        parts.append(found[(found["time_s"] >= start_s) & (found["time_s"] < stop_s)])
        dead += [
            Gap(low, high, "flat or lost signal")
            for low, high in (first_s + runs(damaged) / signal.fs).tolist()
        ]
        progress(min(stop_s / signal.duration_s, 1))
    pulses = np.concatenate(parts)
    time_s, clear = pulses["time_s"], _find_clear(pulses)
    if clear.sum() < 4:
        raise NoHeartbeats(
            f"The channel “{signal.name}” holds no heartbeats: no stretch of it looks like a pulse wave. "
            "Check the "
            f"channel and the sampling rate ({signal.fs:g} Hz). If both are right, the sensor was off or "
            "moving."
        )
    noisy = [
        Gap(max(time_s[first] - 0.05, 0), min(time_s[stop - 1] + 0.05, signal.duration_s), "no clear pulse")
        for first, stop in runs(~clear)
    ]
    gaps = merge_gaps([*dead, *noisy])
    gaps = merge_gaps([*gaps, *beatless_gaps(time_s, signal.duration_s, gaps)])
    nothing = np.empty(0)
    wobbles = pulses["wobble"] > np.interp(signal.fs, *_MOST_WOBBLE)
    confidence = np.clip(pulses["likeness"], 0, np.where(wobbles, LEAST_LIKENESS - 0.01, 1))
    return Detection(time_s, confidence, pulses["height"], gaps, nothing, nothing)


def pulse_score(signal: Signal) -> float:
    """How much a channel looks like a pulse wave, from 0 to 1, on the better half of some stretches."""
    if signal.fs < LOWEST_HZ or signal.duration_s < 8:
        return 0.0
    scores = sorted(_score_stretch(raw, signal.fs) for _, raw in read_stretches(signal, 8))
    return float(np.mean(scores[len(scores) // 2 :]))


def _score_stretch(raw: Floats, fs: float) -> float:
    """A pulse wave is slow, or falls far more gently than it rises. A tone is symmetric."""
    filled = bridge_damage(raw, np.isnan(raw).view(np.uint8))
    hz, spectrum = (
        np.fft.rfftfreq(len(filled) - 1, 1 / fs),
        np.fft.rfft(np.diff(filled) * make_taper(len(filled) - 1)),
    )
    slow, fast = (
        np.sum(np.abs(spectrum[(hz > low) & (hz <= high)]) ** 2) for low, high in (BAND_HZ, (BAND_HZ[1], 22))
    )
    # `_filter` would do, but an ECG should not have to wait for SciPy's filters to load.
    gain = 1 / (1 + ((hz**2 - np.prod(BAND_HZ)) / (np.maximum(hz, 1e-9) * np.ptp(BAND_HZ))) ** 4)
    slope = np.fft.irfft(spectrum * gain)
    skew, (gentler, steeper) = _measure_skew(slope), np.sort(np.abs(np.quantile(slope, [0.01, 0.99])))
    if not (slow > 10 * fast or gentler < 0.5 * steeper) or abs(skew) < 0.2 or is_square(raw):
        return 0.0
    pulses = _find_pulses(np.sign(skew) * raw, fs)[0]
    if len(pulses) < 6 or not 0.27 < np.median(np.diff(pulses["time_s"])) < 2:
        return 0.0
    return float(np.mean(pulses["likeness"] > LEAST_LIKENESS))


def _read_chunks(signal: Signal) -> Iterator[tuple[int, int, float, Floats]]:
    for start_s in range(0, int(np.ceil(signal.duration_s)), _CHUNK_S):
        first = max(round((start_s - _MARGIN_S) * signal.fs), 0)
        stop = min(round((start_s + _CHUNK_S + _MARGIN_S) * signal.fs), signal.n_samples)
        yield start_s, start_s + _CHUNK_S, first / signal.fs, signal.read(first, stop)


def _filter(raw: Floats, fs: float) -> tuple[Floats, float]:
    """The band-passed wave at about `_RATE_HZ`, and its exact rate."""
    up, down = Fraction(_RATE_HZ / fs).limit_denominator(max(8, round(fs / _RATE_HZ))).as_integer_ratio()
    rate = fs * up / down
    even = scipy.signal.resample_poly(
        raw - np.median(raw), up, down, window=("kaiser", 9), padtype="symmetric"
    )
    sections = scipy.signal.butter(2, BAND_HZ, "bandpass", fs=rate, output="sos")
    return scipy.signal.sosfiltfilt(
        sections, even, padtype="even", padlen=min(len(even) - 1, round(3 * rate))
    ), rate


def _measure_skew(slope: Floats) -> float:
    return float(np.mean(slope**3) / (np.mean(slope**2) ** 1.5 + 1e-300))


def _find_polarity(signal: Signal) -> int:
    """A pulse rises faster than it falls. Sensors that give the light, not the blood, show it upside down."""
    votes = 0.0
    for _, raw in read_stretches(signal, 60):
        wave, rate = _filter(bridge_damage(raw, np.isnan(raw).view(np.uint8)), signal.fs)
        # In pieces, so that one jolt has one vote.
        pieces = np.array_split(np.diff(wave), max(1, round(len(wave) / rate / 4)))
        votes += sum(np.clip(_measure_skew(piece), -1, 1) for piece in pieces)
    return 1 if votes >= 0 else -1


def _find_pulses(raw: Floats, fs: float) -> tuple[np.ndarray, Bools]:
    """`_PULSE` records, and which samples are lost or stand still."""
    damaged = np.isnan(raw)
    still = runs(raw[1:] == raw[:-1])
    for start, stop in still[still[:, 1] - still[:, 0] > _STILL_S * fs]:
        damaged[start : stop + 1] = True
    wave, rate = _filter(bridge_damage(raw, damaged.view(np.uint8)), fs)
    # A few lost samples are bridged, and spoil a pulse's likeness if they matter.
    damaged = ndimage.binary_opening(damaged, np.ones(max(2, round(0.1 * fs)), bool))
    slope = np.gradient(wave)
    steepest = _choose_upstrokes(slope, rate)
    steepest = steepest[~damaged[np.minimum((steepest / rate * fs).astype(int), len(raw) - 1)]]
    turns = np.flatnonzero(slope <= 0)
    place = np.searchsorted(turns, steepest)
    whole = (place > 0) & (place < len(turns))
    foot, top = turns[place[whole] - 1], turns[place[whole]]
    if len(foot) < 4:
        return np.empty(0, _PULSE), damaged
    at = _time_upstrokes(wave, foot, top)
    pulses = np.empty(len(at), _PULSE)
    pulses["time_s"], pulses["height"] = at / rate, wave[top] - wave[foot]
    pulses["likeness"] = _measure_likeness(wave, at)
    pulses["wobble"] = _measure_wobble(slope, at, foot, top, rate)
    return pulses[np.diff(at, prepend=-np.inf) > 0.1 * rate], damaged


def _choose_upstrokes(slope: Floats, rate: float) -> Ints:
    """The steepest point of each pulse. The wave after its notch rises less steeply, and comes too soon."""
    peaks = scipy.signal.find_peaks(
        slope, height=1e-12 * np.abs(slope).max() + 1e-300, distance=round(0.22 * rate)
    )[0]
    if len(peaks) < 4:
        return peaks[:0]
    strength = slope[peaks]
    tallest = ndimage.maximum_filter1d(slope, round(1.5 * rate))[peaks]
    sure = peaks[strength > 0.6 * tallest]
    if len(sure) < 3:
        return sure
    period = np.interp(peaks, sure[1:], ndimage.median_filter(np.diff(sure), 11, mode="mirror"))
    level = np.interp(peaks, sure, ndimage.median_filter(slope[sure], 5, mode="mirror"))
    kept = strength > 0.2 * level
    for step in (1, 2, -1, -2):
        apart = np.abs(peaks - np.roll(peaks, step)) / period
        # The nearer to a stronger one, the stronger it must be itself.
        kept &= strength >= np.roll(strength, step) * np.interp(apart, [0.4, 0.55, 0.75], [1, 0.55, 0])
    return peaks[kept]


def _time_upstrokes(wave: Floats, foot: Ints, top: Ints) -> Floats:
    """Where each upstroke crosses half its height, between samples."""
    half = (wave[foot] + wave[top]) / 2
    return np.array(
        [
            np.interp(level, wave[low : high + 1], np.arange(low, high + 1))
            for level, low, high in zip(half, foot, top, strict=True)
        ]
    )


def _measure_wobble(slope: Floats, at: Floats, foot: Ints, top: Ints, rate: float) -> Floats:
    """How much a second way to time the upstrokes disagrees, as a share of how much the intervals vary."""
    weights = [
        np.maximum(slope[low : high + 1], 0) ** 3 + 1e-300 for low, high in zip(foot, top, strict=True)
    ]
    centres = foot + np.array([own @ np.arange(len(own)) / own.sum() for own in weights])
    apart, varying = (
        np.pad(ndimage.median_filter(np.abs(np.diff(one, 2)), 61, mode="mirror"), 1, mode="edge")
        for one in (centres - at, at)
    )
    return apart / np.maximum(varying, 0.0135 * rate)


def _measure_likeness(wave: Floats, at: Floats) -> Floats:
    period = np.interp(at, at[1:], ndimage.median_filter(np.diff(at), _NEIGHBOURS, mode="mirror"))
    shapes = np.interp(
        at[:, None] + period[:, None] * np.linspace(-0.25, 0.55, 32), np.arange(len(wave)), wave
    )
    shapes = _standardise(shapes)
    usual = _standardise(ndimage.median_filter(shapes, (min(_NEIGHBOURS, len(at)), 1), mode="mirror"))
    return np.sum(shapes * usual, axis=1)


def _standardise(rows: Floats) -> Floats:
    rows = rows - rows.mean(axis=1, keepdims=True)
    return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300)


def _find_clear(pulses: np.ndarray) -> Bools:
    """Where the pulses can at least be counted."""
    if len(pulses) < 4:
        return np.zeros(len(pulses), bool)
    steps = np.pad(np.abs(np.diff(np.log(np.diff(pulses["time_s"])))), 1, mode="edge")
    likeness, step = (ndimage.median_filter(one, 15, mode="mirror") for one in (pulses["likeness"], steps))
    # An irregular heart has pulses that are alike all the same.
    return (likeness > _RATE_LIKENESS) & (step < _RATE_STEP) | (likeness > 0.97)
