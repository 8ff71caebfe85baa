"""The breaths in the signal of a belt, a thermistor, an airflow sensor or a CO2 sensor."""

import numpy as np
import scipy

from analysis.beats.breathing.quality import find_usable
from analysis.beats.breathing.swings import find_inspirations
from analysis.beats.breathing.tuning import TUNING, Tuning
from analysis.beats.model import Breaths
from analysis.beats.signals.damage import bridge_damage
from analysis.beats.signals.waves import refine_peaks, snippets
from analysis.core.arrays import Bools, Floats, Ints
from analysis.core.recording import Sensor, Signal

LOWEST_HZ = 2.0
# Samples that are read at a time.
_CHUNK = 1 << 20


def detect_breaths(
    signal: Signal, sensor: Sensor = "volume", tuning: Tuning = TUNING, *, upside_down: bool = False
) -> Breaths:
    """Find when each inspiration starts and ends, in seconds from the first sample.

    The signal is turned into a wave that rises in inspiration, and band-passed. Its troughs and peaks are the
    breaths, once small swings are merged. There are none where it is lost, flat or mere noise. `upside_down`
    says that the sensor is wired against the habit of its kind. The method is our own.
    """
    if signal.fs < LOWEST_HZ or signal.duration_s < tuning.shortest_signal_s:
        return Breaths(np.empty(0), np.empty(0), np.empty(0))
    samples, rate_hz, first_s = _average_blocks(signal, tuning.rate_hz)
    is_lost = np.isnan(samples)
    samples = bridge_damage(samples, is_lost.view(np.uint8))
    volume = _as_volume(samples, sensor, upside_down)
    wave = _band_pass(volume, rate_hz, tuning)

    starts, ends = find_inspirations(wave, rate_hz, tuning)
    if sensor == "co2":
        starts, ends = _move_to_steps(wave, starts, ends)
        exact_ends = ends.astype(float)
    else:
        exact_ends = ends + (refine_peaks(snippets(wave, ends, 1), np.ones_like(ends)) - 1)
    start_s = first_s + starts / rate_hz
    time_s = first_s + exact_ends / rate_hz

    is_usable = find_usable(volume, is_lost, rate_hz, tuning)
    is_followed = _is_unbroken(is_usable, ends) & (np.diff(time_s) < tuning.longest_breath_s)
    end_s = np.full(len(ends), np.nan)
    end_s[:-1] = np.where(is_followed, start_s[1:], np.nan)
    kept = is_usable[ends]
    return Breaths(start_s[kept], time_s[kept], end_s[kept])


def is_upside_down(breaths: Breaths, beat_s: Floats) -> bool:
    """Whether the heart is clearly slowest at these ends of inspiration, where it should be fastest.

    `beat_s` are the times of the heartbeats. A breath's slowing is the interval at the end of inspiration,
    less the mean of the intervals at the breath's two ends. It must be steady, and not small.
    """
    n_beats = np.searchsorted(beat_s, breaths.end_s) - np.searchsorted(beat_s, breaths.start_s)
    is_judged = np.isfinite(breaths.end_s) & (n_beats >= 2)
    if not is_judged.any():
        return False
    start_s = breaths.start_s[is_judged]
    peak_s = breaths.time_s[is_judged]
    end_s = breaths.end_s[is_judged]

    def interval_at(time_s: Floats) -> Floats:
        return np.interp(time_s, beat_s[1:], np.diff(beat_s))

    slowing_s = interval_at(peak_s) - (interval_at(start_s) + interval_at(end_s)) / 2
    # A sign test, which artefacts cannot sway.
    is_steady = np.sign(slowing_s).sum() > TUNING.slowing_standard_errors * np.sqrt(len(slowing_s))
    # The heart leads very slow breaths and lags fast ones by up to a quarter cycle, which is no reversal.
    # That shows as a difference between the middle of inspiration and the middle of expiration.
    out_of_phase_s = abs(np.median(interval_at((start_s + peak_s) / 2) - interval_at((peak_s + end_s) / 2)))
    return bool(is_steady and np.median(slowing_s) > max(TUNING.least_slowing_s, out_of_phase_s))


def _average_blocks(signal: Signal, rate_hz: float) -> tuple[Floats, float, float]:
    """Means of blocks at about `rate_hz` (NaN for a lost one), their exact rate, and the first one's time."""
    block = max(1, int(signal.fs / rate_hz))
    chunk = _CHUNK // block * block
    n_samples = signal.n_samples // block * block
    means = []
    for start in range(0, n_samples, chunk):
        blocks = signal.read(start, min(start + chunk, n_samples)).reshape(-1, block)
        n_known = np.isfinite(blocks).sum(axis=1)
        means.append(np.nansum(blocks, axis=1) / np.where(n_known, n_known, np.nan))
    return np.concatenate(means), signal.fs / block, (block - 1) / 2 / signal.fs


def _as_volume(samples: Floats, sensor: Sensor, upside_down: bool) -> Floats:
    """A wave that rises in inspiration, as the volume of the lungs does."""
    centred = samples - np.median(samples)
    if upside_down:
        centred = -centred
    if sensor == "volume":
        return centred
    if sensor == "flow":
        return np.cumsum(centred - centred.mean())
    # Warmth and CO2 rise in expiration.
    return -centred


def _band_pass(volume: Floats, rate_hz: float, tuning: Tuning) -> Floats:
    band_hz = (tuning.lowest_hz, tuning.highest_hz)
    sections = scipy.signal.butter(tuning.order, band_hz, "bandpass", fs=rate_hz, output="sos")
    return scipy.signal.sosfiltfilt(
        sections, volume, padtype="even", padlen=min(len(volume) - 1, tuning.padding)
    )


def _move_to_steps(wave: Floats, troughs: Ints, peaks: Ints) -> tuple[Ints, Ints]:
    """CO2 is level through most of each phase, so a phase starts at the steepest point, not at the turn."""
    slope = np.gradient(wave)
    next_troughs = np.r_[troughs[1:], len(wave) - 1]
    starts = np.empty_like(troughs)
    ends = np.empty_like(peaks)
    for breath, (trough, peak) in enumerate(zip(troughs, peaks, strict=True)):
        starts[breath] = trough + slope[trough : peak + 1].argmax()
        ends[breath] = peak + slope[peak : next_troughs[breath] + 1].argmin()
    return starts, ends


def _is_unbroken(is_usable: Bools, marks: Ints) -> Bools:
    """For each mark but the last, whether the signal is usable all the way to the next."""
    unusable_so_far = np.cumsum(~is_usable)
    return np.diff(unusable_so_far[marks]) == 0
