"""The ECG reduced to one low rate and freed of hum and pacing spikes, on which detection works.

The baseline stays in: a high-pass would smear a spike or a step over the beats around it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import NDArray

from analysis.beats.ecg.interference import cut_spikes, find_pacing_spikes, remove_hum
from analysis.beats.signals.damage import CONTEXT_S, LOST, bridge_damage, find_damage
from analysis.beats.signals.waves import runs, shifted, snippets
from analysis.core.arrays import Bools, Floats
from analysis.core.recording import Signal

RATE_HZ = 200
# The low-pass is flat to 30 Hz and closed from 49 Hz, below both mains frequencies.
CUTOFF_HZ = 39.0
CHUNK_SAMPLES = 1 << 18
BLOCK = 32
# Fewer lost samples than this cannot hide a whole QRS complex.
SHORTEST_HOLE = 20
# Half the length of the low-pass.
EDGE = 20


@dataclass(frozen=True)
class Trace:
    """Sample `i` lies at `i / fs` seconds. `fs` is within a few percent of `RATE_HZ`."""

    samples: Floats
    fs: float
    # A code for each sample.
    damage: NDArray[np.uint8]
    # Where pacing spikes were cut out.
    spikes_s: Floats
    notches_hz: tuple[int, ...] = ()

    @cached_property
    def live(self) -> Bools:
        """Where a beat could show."""
        live = self.damage <= LOST
        holes = runs(self.damage == LOST)
        for start, stop in holes[holes[:, 1] - holes[:, 0] >= SHORTEST_HOLE]:
            live[start:stop] = False
        return live

    def is_at_edge(self, place: Floats) -> Bools:
        """Whether the signal starts or stops so near that the low-pass leaves a blip there."""
        at = np.round(place).astype(np.int64)
        return (at < EDGE) | (at >= len(self.samples) - EDGE) | ~snippets(self.live, at, EDGE).all(axis=1)


def reduce_signal(signal: Signal, mains_hz: float, progress: Callable[[float], None]) -> Trace:
    """Read in chunks. Every filter is shorter than their overlap, so the cuts leave no mark."""
    down, up = Fraction(signal.fs / RATE_HZ).limit_denominator(20).as_integer_ratio()
    fs = signal.fs * up / down
    samples = np.zeros(-(-signal.n_samples * up // down))
    damage = np.zeros(len(samples), np.uint8)
    margin = int(CONTEXT_S * signal.fs / down + 1) * down
    step = max(CHUNK_SAMPLES, 10 * margin) // down * down
    taps = _design_low_pass(signal.fs, up)
    spikes, notches_hz = [], set[int]()
    for start in range(0, signal.n_samples, step):
        first = max(start - margin, 0)
        raw = signal.read(first, min(start + step + margin, signal.n_samples))
        codes = find_damage(raw, signal.fs)
        raw = bridge_damage(raw, codes)
        at = find_pacing_spikes(raw, signal.fs)
        spikes.append(first + at[(first + at >= start) & (first + at < start + step)])
        quiet, lines = remove_hum(cut_spikes(raw, at, signal.fs), signal.fs, mains_hz)
        notches_hz.update(map(round, lines))
        low = _resample(quiet, up, down, taps)
        kept = slice((start - first) * up // down, (start + step - first) * up // down)
        into = slice(start * up // down, (start + step) * up // down)
        samples[into] = low[kept]
        damage[into] = codes[np.arange(len(low))[kept] * down // up]
        progress(min((start + step) / signal.n_samples, 1))
    return Trace(samples, fs, damage, np.concatenate(spikes) / signal.fs, tuple(sorted(notches_hz)))


def _design_low_pass(fs: float, up: int) -> Floats:
    length = int(0.2 * fs * up) | 1
    taps = np.sinc(2 * CUTOFF_HZ / (fs * up) * (np.arange(length) - length // 2)) * np.kaiser(length, 6)
    # Every phase must pass an offset unchanged, or a large one would come out as a ripple.
    for phase in range(up):
        taps[phase::up] /= up * taps[phase::up].sum()
    return taps


def _resample(raw: Floats, up: int, down: int, taps: Floats) -> Floats:
    if up > 1:
        return scipy.signal.resample_poly(raw, up, down, window=taps, padtype="edge")
    # The same sums as resample_poly, but several times faster as one matrix product.
    length, before = -(-len(raw) // down), len(taps) // 2
    bank = shifted(taps, (BLOCK - 1) * down + 1, down)
    padded = np.pad(raw, (before, len(bank)), mode="edge")
    rows = np.lib.stride_tricks.sliding_window_view(padded, len(bank))[:: BLOCK * down]
    return (np.ascontiguousarray(rows) @ bank).ravel()[:length]
