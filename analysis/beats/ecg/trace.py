"""The trace: the ECG reduced to one low rate and freed of hum and pacing spikes, on which detection works.

The baseline stays in: a high-pass would smear a spike or a step over the beats around it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import NDArray

from analysis.beats.ecg.hum import remove_hum
from analysis.beats.ecg.pacing import cut_spikes, find_pacing_spikes
from analysis.beats.signals.damage import CONTEXT_S, INTACT, LOST, bridge_damage, find_damage
from analysis.beats.signals.waves import runs, shifted, snippets
from analysis.core.arrays import Bools, Floats
from analysis.core.recording import Signal

# Later stages count their lengths in samples at this rate, of 5 ms each.
RATE_HZ = 200
# Fewer lost samples than this (0.1 s) cannot hide a whole QRS complex.
SHORTEST_HOLE = 20
# A chunk has this many samples of the recording, or this many times its margin if that is more.
CHUNK_SAMPLES = 1 << 18
_LEAST_MARGINS_PER_CHUNK = 10
# The trace samples that one row of the resampling's matrix product gives.
_BLOCK = 32
# So many rows fit the processor's cache.
_BATCH = 128


@dataclass(frozen=True)
class Tuning:
    """The resampling. Its low-pass is flat to 30 Hz and closed from 49 Hz, below both mains frequencies."""

    cutoff_hz: float = 39.0
    filter_length_s: float = 0.2
    kaiser_beta: float = 6
    # Half the filter's length, in trace samples: how far the blip reaches where a signal starts or stops.
    edge_samples: int = 20
    # The rate changes by a ratio of whole numbers. A small factor up keeps the filter short.
    most_upsampling: int = 20


_TUNED = Tuning()


@dataclass(frozen=True)
class Trace:
    """Sample `i` lies at `i / fs` seconds. `fs` is within a few percent of `RATE_HZ`."""

    # In the channel's unit.
    samples: Floats
    fs: float
    # For each sample, a code of `signals.damage`.
    damage: NDArray[np.uint8]
    # Where pacing spikes were cut out.
    spikes_s: Floats
    # Where hum was notched out.
    notches_hz: tuple[int, ...] = ()

    @cached_property
    def live(self) -> Bools:
        """For each sample, whether a beat could show there: it is intact, or in a short run of lost ones."""
        is_lost = self.damage == LOST
        live = (self.damage == INTACT) | is_lost
        holes = runs(is_lost)
        is_long = holes[:, 1] - holes[:, 0] >= SHORTEST_HOLE
        for start, stop in holes[is_long]:
            live[start:stop] = False
        return live

    def is_at_edge(self, place: Floats) -> Bools:
        """Whether the signal starts or stops so near each place, in samples, that the low-pass blips."""
        at = np.round(place).astype(np.int64)
        reach = _TUNED.edge_samples
        is_near_end = (at < reach) | (at >= len(self.samples) - reach)
        is_near_damage = ~snippets(self.live, at, reach).all(axis=1)
        return is_near_end | is_near_damage


def reduce_signal(signal: Signal, mains_hz: float, progress: Callable[[float], None]) -> Trace:
    """Make the trace of a channel: bridge damage, cut pacing spikes, notch hum, low-pass and resample.

    None of it delays the signal. The channel is read in chunks, and `progress` is told the share done.
    Every filter is shorter than the chunks' overlap, so the cuts leave no mark.
    """
    ratio = Fraction(signal.fs / RATE_HZ).limit_denominator(_TUNED.most_upsampling)
    down, up = ratio.as_integer_ratio()
    taps = _design_low_pass(signal.fs, up)
    # Both are multiples of `down`, so that every chunk starts on a sample of the trace.
    margin = int(CONTEXT_S * signal.fs / down + 1) * down
    chunk_length = max(CHUNK_SAMPLES, _LEAST_MARGINS_PER_CHUNK * margin) // down * down

    samples = np.zeros(_divide_rounding_up(signal.n_samples * up, down))
    damage = np.zeros(len(samples), np.uint8)
    spikes = []
    notches_hz: set[int] = set()
    for start in range(0, signal.n_samples, chunk_length):
        stop = start + chunk_length
        read_from = max(start - margin, 0)
        raw = signal.read(read_from, min(stop + margin, signal.n_samples))
        codes = find_damage(raw, signal.fs)
        bridged = bridge_damage(raw, codes)
        spikes_at = find_pacing_spikes(bridged, signal.fs)
        cleaned, lines_hz = remove_hum(cut_spikes(bridged, spikes_at, signal.fs), signal.fs, mains_hz)
        resampled = _resample(cleaned, up, down, taps)

        without_margins = slice((start - read_from) * up // down, (stop - read_from) * up // down)
        in_trace = slice(start * up // down, stop * up // down)
        samples[in_trace] = resampled[without_margins]
        raw_index = np.arange(len(resampled))[without_margins] * down // up
        damage[in_trace] = codes[raw_index]
        spikes_at = read_from + spikes_at
        spikes.append(spikes_at[(spikes_at >= start) & (spikes_at < stop)])
        notches_hz.update(round(hz) for hz in lines_hz)
        progress(min(stop / signal.n_samples, 1))
    spikes_s = np.concatenate(spikes) / signal.fs
    return Trace(samples, signal.fs * up / down, damage, spikes_s, tuple(sorted(notches_hz)))


def _design_low_pass(fs: float, up: int) -> Floats:
    """A Kaiser-windowed sinc of odd length, for the signal at `up` times its rate."""
    length = int(_TUNED.filter_length_s * fs * up) // 2 * 2 + 1
    from_middle = np.arange(length) - length // 2
    taps = np.sinc(2 * _TUNED.cutoff_hz / (fs * up) * from_middle) * np.kaiser(length, _TUNED.kaiser_beta)
    # Every phase must pass an offset unchanged, or a large one would come out as a ripple.
    for phase in range(up):
        taps[phase::up] /= up * taps[phase::up].sum()
    return taps


def _resample(raw: Floats, up: int, down: int, taps: Floats) -> Floats:
    if up > 1:
        return scipy.signal.resample_poly(raw, up, down, window=taps, padtype="edge")
    # The same sums as resample_poly, but several times faster as one matrix product.
    filters = shifted(taps, (_BLOCK - 1) * down + 1, down)
    padded = np.pad(raw, (len(taps) // 2, len(filters)), mode="edge")
    rows = np.lib.stride_tricks.sliding_window_view(padded, len(filters))[:: _BLOCK * down]
    batches = (rows[first : first + _BATCH] for first in range(0, len(rows), _BATCH))
    resampled = np.concatenate([np.ascontiguousarray(batch) @ filters for batch in batches]).ravel()
    return resampled[: _divide_rounding_up(len(raw), down)]


def _divide_rounding_up(count: int, divisor: int) -> int:
    return (count + divisor - 1) // divisor
