"""From a pulse wave (PPG) to its pulses and gaps, by way of `filtering`, `timing` and `quality`."""

from collections.abc import Callable

import numpy as np

from analysis.beats.gaps import BEAT_REACH_S, beatless_gaps
from analysis.beats.model import Detection
from analysis.beats.pulse import filtering, quality, timing
from analysis.beats.signals.unfit import refuse_unfit
from analysis.beats.signals.waves import runs
from analysis.core.arrays import Bools, Floats
from analysis.core.errors import NoHeartbeats
from analysis.core.recording import Signal
from analysis.core.spans import Gap, merge_gaps

LOWEST_HZ = 20.0
# `unsmoothed_s` is the time before smoothing, by which pulses are judged.
# `height` is from trough to peak, in the channel's unit. `quality` defines the last two.
PULSE = np.dtype(
    [("time_s", float), ("unsmoothed_s", float), ("height", float), ("likeness", float), ("jitter", float)]
)
# A recording is searched in chunks of this length, so that it need not fit in memory.
_CHUNK_S = 600
# Two steep parts of one upstroke give the same time. Pulses that are nearer than this are one.
_SAME_PULSE_S = 0.1


def detect_pulses(signal: Signal, progress: Callable[[float], None] = lambda share: None) -> Detection:
    """Find the pulses of a pulse wave, either way up, in seconds from its first sample.

    The wave is band-passed, and each pulse is timed on its upstroke, between samples. A pulse's confidence
    is its correlation with the local median pulse, or less where the timing is unsteady. Where the signal is
    flat or lost, or the pulses cannot even be counted, there is a gap. The method is our own: docs/pulse.md
    describes it. `progress` is told the share done. Raises `NoHeartbeats` if no stretch can be counted.
    """
    refuse_unfit(signal, LOWEST_HZ)
    pulses, dead = _search_in_chunks(signal, progress)
    time_s = pulses["time_s"]
    is_countable = quality.find_countable(pulses["unsmoothed_s"], pulses["likeness"])
    if is_countable.sum() < timing.FEWEST_PULSES:
        raise NoHeartbeats(
            f"The channel “{signal.name}” holds no heartbeats: no stretch of it looks like a pulse wave. "
            f"Check the channel and the sampling rate ({signal.fs:g} Hz). If both are right, the sensor was "
            "off or moving."
        )
    gaps = merge_gaps([*dead, *_list_unclear(time_s, is_countable, signal.duration_s)])
    gaps = merge_gaps([*gaps, *beatless_gaps(time_s, signal.duration_s, gaps)])
    return Detection(
        time_s=time_s,
        confidence=quality.rate_confidence(pulses["likeness"], pulses["jitter"], signal.fs),
        height=pulses["height"],
        gaps=gaps,
        candidate_time_s=np.empty(0),
        candidate_confidence=np.empty(0),
    )


def find_pulses(raw: Floats, fs: float) -> tuple[np.ndarray, Bools]:
    """The pulses in an upright piece of a wave that was recorded at `fs` Hz, with NaN for lost samples.

    Gives a `PULSE` record for each, timed from the first sample, and which samples are lost or flat.
    """
    filtered = filtering.filter_piece(raw, fs)
    wave, rate_hz = filtered.wave, filtered.rate_hz
    slope = np.gradient(wave)
    steepest = timing.find_steepest(slope, rate_hz)
    raw_samples = np.minimum((steepest / rate_hz * fs).astype(int), len(raw) - 1)
    upstrokes = timing.bound_upstrokes(slope, steepest[~filtered.is_dead[raw_samples]])
    if len(upstrokes.trough) < timing.FEWEST_PULSES:
        return np.empty(0, PULSE), filtered.is_dead

    positions = timing.time_pulses(wave, rate_hz, upstrokes)
    pulses = np.empty(len(positions), PULSE)
    pulses["time_s"] = positions / rate_hz
    pulses["height"] = wave[upstrokes.peak] - wave[upstrokes.trough]
    # Judged on the wave as it is: smoothing would make any two timings agree, and noise look alike.
    unsmoothed = timing.time_upstrokes(wave, slope, upstrokes)
    pulses["unsmoothed_s"] = unsmoothed / rate_hz
    pulses["likeness"] = quality.measure_likeness(wave, unsmoothed)
    pulses["jitter"] = quality.measure_jitter(
        unsmoothed, timing.time_steepest_parts(slope, upstrokes), rate_hz
    )
    apart = np.minimum(np.diff(positions, prepend=-np.inf), np.diff(unsmoothed, prepend=-np.inf))
    is_new = apart > _SAME_PULSE_S * rate_hz
    return pulses[is_new], filtered.is_dead


def _search_in_chunks(signal: Signal, progress: Callable[[float], None]) -> tuple[np.ndarray, list[Gap]]:
    """The `PULSE` records of a whole channel, and the gaps where it is lost or flat."""
    polarity = filtering.find_polarity(signal)
    margin_s = filtering.TUNING.margin_s
    chunks = []
    dead = []
    for start_s in range(0, int(np.ceil(signal.duration_s)), _CHUNK_S):
        stop_s = start_s + _CHUNK_S
        first = max(round((start_s - margin_s) * signal.fs), 0)
        stop = min(round((stop_s + margin_s) * signal.fs), signal.n_samples)
        first_s = first / signal.fs
        pulses, is_dead = find_pulses(polarity * signal.read(first, stop), signal.fs)
        pulses["time_s"] += first_s
        pulses["unsmoothed_s"] += first_s
        chunks.append(pulses[(pulses["time_s"] >= start_s) & (pulses["time_s"] < stop_s)])
        for from_s, to_s in (first_s + runs(is_dead) / signal.fs).tolist():
            dead.append(Gap(from_s, to_s, "flat or lost signal"))
        progress(min(stop_s / signal.duration_s, 1))
    return np.concatenate(chunks), dead


def _list_unclear(time_s: Floats, is_countable: Bools, duration_s: float) -> list[Gap]:
    """A gap over each run of pulses that cannot be counted."""
    gaps = []
    for first, stop in runs(~is_countable):
        start_s = max(time_s[first] - BEAT_REACH_S, 0)
        end_s = min(time_s[stop - 1] + BEAT_REACH_S, duration_s)
        gaps.append(Gap(start_s, end_s, "no clear pulse"))
    return gaps
