"""The breaths in the signal of a belt, a thermistor, an airflow sensor or a CO2 sensor."""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy import ndimage

from analysis.beats.model import Breaths
from analysis.beats.signals.damage import bridge_damage
from analysis.beats.signals.waves import refine_peaks, runs, snippets
from analysis.core.arrays import Bools, Floats, Ints
from analysis.core.recording import Sensor, Signal

LOWEST_HZ = 2.0
_RATE_HZ = 10
_CHUNK = 1 << 20
LONGEST_BREATH_S = 20.0
# Patients who hardly vary can truly slow as they breathe in, by a few milliseconds.
_LEAST_SLOWING_S = 0.01


@dataclass(frozen=True)
class Tuning:
    """A swing is a breath if it has `least_share` of that `percentile` of the swings nearby.

    `fitting.breaths` chooses these.
    """

    percentile: float = 80
    least_share: float = 0.15
    nearby_s: int = 14
    highest_hz: float = 0.6


_TUNED = Tuning()


def detect_breaths(
    signal: Signal, sensor: Sensor = "volume", tuning: Tuning = _TUNED, *, upside_down: bool = False
) -> Breaths:
    """There are none where the signal is lost, flat or mere noise."""
    if signal.fs < LOWEST_HZ or signal.duration_s < 10:
        return Breaths(*np.empty((3, 0)))
    raw, rate, first_s = _reduce(signal)
    lost = np.isnan(raw)
    raw = bridge_damage(raw, lost.view(np.uint8))
    raw = np.median(raw) - raw if upside_down else raw - np.median(raw)
    raw = {"volume": raw, "flow": np.cumsum(raw - raw.mean())}.get(sensor, -raw)
    wave = scipy.signal.sosfiltfilt(
        scipy.signal.butter(2, (0.04, tuning.highest_hz), "bandpass", fs=rate, output="sos"),
        raw,
        padtype="even",
        padlen=min(len(raw) - 1, 200),
    )
    troughs, peaks = _find_swings(wave, rate, tuning)
    usable = _find_usable(raw, lost, rate)
    if sensor == "co2":
        # CO2 is level through most of each phase, and steps between them.
        slope = np.gradient(wave)
        following = np.r_[troughs[1:], len(wave) - 1]
        troughs, peaks = (
            np.array(
                [low + int((sign * slope[low : high + 1]).argmax()) for low, high in zip(*ends, strict=True)],
                np.int64,
            )
            for sign, ends in ((1, (troughs, peaks)), (-1, (peaks, following)))
        )
    at = peaks + (refine_peaks(snippets(wave, peaks, 1), np.ones_like(peaks)) - 1) * (sensor != "co2")
    start_s, time_s = first_s + troughs / rate, first_s + at / rate
    faults = np.cumsum(~usable)
    is_followed = (faults[peaks[1:]] == faults[peaks[:-1]]) & (np.diff(time_s) < LONGEST_BREATH_S)
    end_s = np.append(np.where(is_followed, start_s[1:], np.nan), np.nan)[: len(peaks)]
    kept = usable[peaks]
    return Breaths(start_s[kept], time_s[kept], end_s[kept])


def is_upside_down(breaths: Breaths, beat_s: Floats) -> bool:
    """Whether the heart is clearly slowest at these ends of inspiration, where it should be fastest."""
    marks = np.array([breaths.start_s, breaths.time_s, breaths.end_s])[:, np.isfinite(breaths.end_s)]
    marks = marks[:, np.searchsorted(beat_s, marks[2]) - np.searchsorted(beat_s, marks[0]) >= 2]
    if not marks.size:
        return False
    before, at, after = np.interp(marks, beat_s[1:], np.diff(beat_s))
    slowing = at - (before + after) / 2
    # The heart leads very slow breaths and lags fast ones by up to a quarter cycle, which is no reversal.
    inhaling, exhaling = np.interp((marks[:-1] + marks[1:]) / 2, beat_s[1:], np.diff(beat_s))
    shifted = abs(np.median(inhaling - exhaling))
    # A sign test at three standard errors, which artefacts cannot sway.
    is_steady = np.sign(slowing).sum() > 3 * np.sqrt(len(slowing))
    return bool(is_steady and np.median(slowing) > max(_LEAST_SLOWING_S, shifted))


def _reduce(signal: Signal) -> tuple[Floats, float, float]:
    """Means of blocks, at about `_RATE_HZ`. Also gives their rate, and the time of the first."""
    size = max(1, int(signal.fs / _RATE_HZ))
    step, parts = _CHUNK // size * size, []
    for start in range(0, signal.n_samples // size * size, step):
        blocks = signal.read(start, min(start + step, signal.n_samples // size * size)).reshape(-1, size)
        known = np.isfinite(blocks).sum(axis=1)
        parts.append(np.nansum(blocks, axis=1) / np.where(known, known, np.nan))
    return np.concatenate(parts), signal.fs / size, (size - 1) / 2 / signal.fs


def _find_swings(wave: Floats, rate: float, tuning: Tuning) -> tuple[Ints, Ints]:
    """Each breath's trough and peak. Small swings, such as the heart's, are merged into their neighbours."""
    turns = np.flatnonzero(np.diff(np.diff(wave) > 0)) + 1
    turns = np.r_[0, turns, len(wave) - 1]
    for share in (0.3, 0.6, 1):
        sizes = np.abs(np.diff(wave[turns]))
        by_time = np.repeat(sizes, np.diff(turns))[:: round(rate)]
        # The lesser of before and after, so that deep breaths do not hide the shallow ones beside them.
        usual = np.minimum(
            *(
                ndimage.percentile_filter(
                    by_time, tuning.percentile, 2 * tuning.nearby_s + 1, mode="mirror", origin=side
                )
                for side in (-tuning.nearby_s, tuning.nearby_s)
            )
        )
        least = (
            share
            * tuning.least_share
            * np.interp(np.arange(len(wave)), np.arange(len(usual)) * round(rate), usual)
        )
        while len(turns) > 3:
            sizes = np.abs(np.diff(wave[turns]))
            is_least = (
                (sizes[1:-1] < sizes[:-2]) & (sizes[1:-1] <= sizes[2:]) & (sizes[1:-1] < least[turns[1:-2]])
            )
            if not is_least.any():
                break
            at = np.flatnonzero(is_least) + 1
            turns = np.delete(turns, np.r_[at, at + 1])
    rises = np.flatnonzero(np.diff(wave[turns[:-1]]) > least[turns[:-2]])
    rises = rises[wave[turns[rises + 1]] - wave[turns[rises + 2]] > least[turns[rises + 1]] / 3]
    return turns[rises], turns[rises + 1]


def _find_usable(raw: Floats, lost: Bools, rate: float) -> Bools:
    """Where the signal is there, and moves at the pace of breathing much more than it does faster."""
    still = runs(np.diff(raw) == 0)
    usable = ~ndimage.binary_opening(lost, np.ones(round(rate), bool))
    for start, stop in still[still[:, 1] - still[:, 0] > 10 * rate]:
        usable[start:stop] = False
    if rate < 5:
        return usable
    slow, fast = (
        ndimage.median_filter(
            np.abs(
                scipy.signal.sosfiltfilt(scipy.signal.butter(4, band, "bandpass", fs=rate, output="sos"), raw)
            )[:: round(rate / 3)],
            91,
        )
        for band in ((0.06, 0.8), (1.6, 2.34))
    )
    return usable & np.repeat(slow > 2.5 * fast, round(rate / 3))[: len(raw)]
