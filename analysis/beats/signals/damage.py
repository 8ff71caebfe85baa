"""Samples that carry no signal: lost, flat or clipped.

A "still" stretch is a run of samples that all have exactly the same value.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis.beats.signals.waves import runs
from analysis.core.arrays import Bools, Floats, Ints

# The code of a sample.
INTACT, LOST, FLAT, CLIPPED = range(4)
REASONS = {LOST: "lost samples", FLAT: "flat signal", CLIPPED: "clipped signal"}
# A sample is judged by the signal this far to each side, so chunks must overlap by as much.
CONTEXT_S = 10.0


@dataclass(frozen=True)
class Tuning:
    """Limits of signal quality, set on the MIT-BIH, iAmp, eegmat and device files (docs/measurements.md)."""

    # A shorter still stretch is never damage.
    shortest_still_s: float = 0.2
    # A coarse or noise-free ECG can lie still between two beats, but not for this long.
    surely_flat_s: float = 1.8
    # With more still stretches than this within `CONTEXT_S`, they are taken for the rests between beats.
    most_still_nearby: int = 4
    # At a rail, the median distance of the samples nearby is over this share of the largest distance.
    least_rail_distance: float = 0.4
    # A signal is too noisy to lie still if it turns this often, and this share of its steps is not zero.
    noisy_turns_per_s: float = 30
    noisy_moving_share: float = 0.8
    # Flicker: for this long, the signal's range is under this many of the converter's steps.
    flicker_s: float = 4.0
    flicker_steps: float = 2.5


_TUNED = Tuning()


def find_damage(raw: Floats, fs: float) -> NDArray[np.uint8]:
    """A code for each sample: `INTACT`, `LOST`, `FLAT` or `CLIPPED`.

    A sample that is not finite is lost. A still stretch is clipped if it lies at the edge of the signal's
    range, and otherwise flat, unless the signal rests like that after every beat. A stretch in which only
    the converter's last bit moves is flat too. `raw` may have any unit, and `fs` is in Hz.
    """
    codes = (~np.isfinite(raw)).view(np.uint8)
    repeats = (raw[1:] == raw[:-1]) & (codes[1:] == INTACT)
    still = runs(repeats)
    # Stretches too short to be damage still show that the signal tends to rest.
    still = still[still[:, 1] - still[:, 0] >= _TUNED.shortest_still_s / 2 * fs]
    are_rare = _count_nearby(still, CONTEXT_S * fs) <= _TUNED.most_still_nearby
    for (first, last), is_rare in zip(still.tolist(), are_rare, strict=True):
        if last - first >= _TUNED.shortest_still_s * fs:
            codes[first : last + 1] = _judge_still(raw, first, last, is_rare, fs)
    if np.count_nonzero(repeats) > _TUNED.flicker_s * fs / 2:
        flicker = _find_flicker(bridge_damage(raw, codes), codes == INTACT, fs)
        codes[flicker] = FLAT
    return codes


def bridge_damage(raw: Floats, codes: NDArray[np.uint8]) -> Floats:
    """Draw straight lines across damage, so that its edges do not look like beats.

    Any code but 0 counts as damage. `raw` is not changed. With no intact sample, the result is all zeros.
    """
    intact = codes == INTACT
    if not intact.any():
        return np.zeros(len(raw))
    if intact.all():
        return raw
    has_intact_neighbours = np.roll(intact, 1) & np.roll(intact, -1)
    edges = np.flatnonzero(intact & ~has_intact_neighbours)
    bridged = raw.copy()
    bridged[~intact] = np.interp(np.flatnonzero(~intact), edges, raw[edges])
    return bridged


def _count_nearby(spans: Ints, reach: float) -> Ints:
    """For each row of start and stop, how many rows come within `reach` samples, itself included."""
    starts, stops = spans.T
    return np.searchsorted(starts, stops + reach) - np.searchsorted(stops, starts - reach)


def _judge_still(raw: Floats, first: int, last: int, is_rare: bool, fs: float) -> int:
    """The code of the still stretch from sample `first` to `last`, both included."""
    surely_flat = round(_TUNED.surely_flat_s * fs)
    before = raw[max(first - surely_flat, 0) : first]
    after = raw[last + 1 : last + surely_flat]
    nearby = np.concatenate([before, after])
    deviations = nearby[np.isfinite(nearby) & (nearby != raw[first])] - raw[first]
    if _is_rail(deviations):
        return CLIPPED
    if is_rare or last - first >= surely_flat or _is_too_noisy_to_rest(deviations, fs):
        return FLAT
    return INTACT


def _is_rail(deviations: Floats) -> bool:
    """Whether the samples nearby, less the still value, all keep well to one side of it."""
    if len(deviations) == 0 or deviations.min() < 0 < deviations.max():
        return False
    distances = np.abs(deviations)
    return bool(np.median(distances) > _TUNED.least_rail_distance * distances.max())


def _is_too_noisy_to_rest(samples: Floats, fs: float) -> bool:
    steps = np.diff(samples)
    turns = np.count_nonzero(steps[1:] * steps[:-1] < 0)
    turns_often = turns > _TUNED.noisy_turns_per_s * len(samples) / fs
    keeps_moving = np.count_nonzero(steps) > _TUNED.noisy_moving_share * len(steps)
    return bool(turns_often and keeps_moving)


def _find_flicker(raw: Floats, intact: Bools, fs: float) -> Bools:
    """Where only the converter's last bit moves, for seconds on end. Its blips would pass for beats."""
    steps = np.abs(np.diff(raw))
    resolution = steps.min(initial=np.inf, where=(steps > 0) & intact[1:] & intact[:-1])
    limit = _TUNED.flicker_steps * resolution
    length = round(_TUNED.flicker_s * fs)
    # A quick test first: any such stretch holds a whole block of half its length, and few signals have one.
    block = length // 2
    blocks = raw[: len(raw) // block * block].reshape(-1, block)
    if not np.any(np.ptp(blocks, axis=1) < limit):
        return np.zeros(len(raw), bool)
    running_range = ndimage.maximum_filter1d(raw, length) - ndimage.minimum_filter1d(raw, length)
    return ndimage.maximum_filter1d(running_range < limit, length) & intact
