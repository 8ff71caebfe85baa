"""A pacemaker's spikes, which are cut out before the low-pass can widen them into something like a beat."""

from dataclasses import dataclass

import numpy as np

from analysis.beats.signals.damage import bridge_damage
from analysis.beats.signals.waves import keep_apart, snippets
from analysis.core.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Tuning:
    """What makes a pacing spike. These are hrvweb's choices, with no published source."""

    # At lower rates a narrow R wave is as brief as a spike.
    lowest_rate_hz: float = 200.0
    # A spike rises within this time, and falls within it again.
    edge_s: float = 0.0045
    # It does both by this share of the ECG's height, which is the median range of blocks of this length.
    least_height_share: float = 0.2
    height_block_s: float = 2
    # A spike between two samples has a flat top, so a fall that takes a sample longer counts at this weight.
    late_fall_weight: float = 0.6
    # It makes up this share of the signal's range within this time to each side, unlike a notch on a QRS.
    least_local_share: float = 0.36
    local_reach_s: float = 0.024
    # It is this many times a quantile of the steps around it, over so many edge times to each side.
    least_times_noise: float = 10
    noise_quantile: float = 0.6
    noise_reach_edges: int = 40
    # Of spikes closer than this, the largest stands for all.
    least_apart_s: float = 0.03
    # A recorder's filter rings for this long on each side of a spike.
    ringing_s: float = 0.012


_TUNED = Tuning()


def find_pacing_spikes(raw: Floats, fs: float) -> Ints:
    """Samples that rise and fall again within a few ms, by much of the ECG's height, in a quiet stretch.

    `raw` is at the recording's rate `fs`, with its damage bridged. A spike may point either way.
    """
    block = round(_TUNED.height_block_s * fs)
    if fs < _TUNED.lowest_rate_hz or len(raw) < block:
        return np.empty(0, np.int64)
    blocks = raw[: len(raw) // block * block].reshape(-1, block)
    least_size = _TUNED.least_height_share * np.median(np.ptp(blocks, axis=1))
    edge = max(1, round(_TUNED.edge_s * fs))
    steps = raw[edge:] - raw[:-edge]

    at = np.flatnonzero(np.abs(steps[:-edge]) > least_size) + edge
    size = _measure_spikes(raw, at, edge)
    is_large = size > least_size
    at, size = at[is_large], size[is_large]

    local_range = np.ptp(snippets(raw, at, round(_TUNED.local_reach_s * fs)), axis=1)
    is_brief = size > _TUNED.least_local_share * local_range
    at, size = at[is_brief], size[is_brief]

    worth = np.where(_is_above_noise(steps, at, size, edge), size, 0)
    return at[keep_apart(at, worth, round(_TUNED.least_apart_s * fs))]


def cut_spikes(raw: Floats, at: Ints, fs: float) -> Floats:
    """The signal with a straight line in place of each spike and its ringing. `at` is in samples."""
    if len(at) == 0:
        return raw
    reach = round(_TUNED.ringing_s * fs)
    is_cut = np.zeros(len(raw), np.uint8)
    is_cut[np.clip(at[:, None] + np.arange(-reach, reach + 1), 0, len(raw) - 1)] = 1
    return bridge_damage(raw, is_cut)


def _measure_spikes(raw: Floats, at: Ints, edge: int) -> Floats:
    """The lesser of the rise in the `edge` samples before each place, and the fall in those after it."""
    step = raw[at] - raw[at - edge]
    direction = np.sign(step)
    rise = np.abs(step)
    fall = direction * (raw[at] - raw.take(at + edge, mode="clip"))
    late_fall = direction * (raw[at] - raw.take(at + edge + 1, mode="clip"))
    best_fall = np.maximum(fall, _TUNED.late_fall_weight * np.minimum(late_fall, rise))
    return np.minimum(rise, best_fall)


def _is_above_noise(steps: Floats, at: Ints, size: Floats, edge: int) -> Bools:
    offsets = edge * np.arange(-_TUNED.noise_reach_edges, _TUNED.noise_reach_edges + 1)
    steps_nearby = np.abs(steps.take(at[:, None] + offsets, mode="clip"))
    noise = np.quantile(steps_nearby, _TUNED.noise_quantile, axis=1)
    return size > _TUNED.least_times_noise * noise
