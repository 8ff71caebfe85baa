"""Samples that carry no signal: lost, flat or clipped."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis.beats.signals.waves import runs
from analysis.core.arrays import Bools, Floats

SOUND, LOST, FLAT, CLIPPED = range(4)
REASONS = {LOST: "lost samples", FLAT: "flat signal", CLIPPED: "clipped signal"}
SHORTEST_STILL_S = 0.2
# A coarse or noise-free ECG can lie still between two beats, but not for this long.
SURELY_FLAT_S = 1.8
FLICKER_S = 4.0
CONTEXT_S = 10.0


def find_damage(raw: Floats, fs: float) -> NDArray[np.uint8]:
    """A code for each sample. A still stretch is damage unless the signal rests so after every beat."""
    codes = (~np.isfinite(raw)).view(np.uint8)
    same = (raw[1:] == raw[:-1]) & (codes[1:] == SOUND)
    still = runs(same)
    still = still[still[:, 1] - still[:, 0] >= SHORTEST_STILL_S / 2 * fs]
    reach, context = round(SURELY_FLAT_S * fs), CONTEXT_S * fs
    others = np.searchsorted(still[:, 0], still[:, 1] + context) - np.searchsorted(
        still[:, 1], still[:, 0] - context
    )
    for (start, stop), rare in zip(still.tolist(), others <= 4, strict=True):
        if stop - start < SHORTEST_STILL_S * fs:
            continue
        near = np.concatenate([raw[max(start - reach, 0) : start], raw[stop + 1 : stop + reach]])
        near = near[np.isfinite(near) & (near != raw[start])] - raw[start]
        if _is_rail(near):
            codes[start : stop + 1] = CLIPPED
        elif rare or stop - start >= reach or _is_lively(near, fs):
            codes[start : stop + 1] = FLAT
    if np.count_nonzero(same) > FLICKER_S * fs / 2:
        codes[_find_flicker(bridge_damage(raw, codes), codes == SOUND, fs)] = FLAT
    return codes


def bridge_damage(raw: Floats, codes: NDArray[np.uint8]) -> Floats:
    """Draw straight lines across damage, so that its edges do not look like beats."""
    sound = codes == SOUND
    if not sound.any():
        return np.zeros(len(raw))
    if not sound.all():
        raw, edges = raw.copy(), np.flatnonzero(sound & ~(np.roll(sound, 1) & np.roll(sound, -1)))
        raw[~sound] = np.interp(np.flatnonzero(~sound), edges, raw[edges])
    return raw


def _find_flicker(raw: Floats, sound: Bools, fs: float) -> Bools:
    """Where only the converter's last bit moves, for seconds on end. Its blips would pass for beats."""
    steps = np.abs(np.diff(raw))
    limit = 2.5 * steps.min(initial=np.inf, where=(steps > 0) & sound[1:] & sound[:-1])
    length = round(FLICKER_S * fs)
    # Any such stretch holds a whole block of half its length, and few signals have one.
    blocks = raw[: len(raw) - len(raw) % (length // 2)].reshape(-1, length // 2)
    if not np.any(np.ptp(blocks, axis=1) < limit):
        return np.zeros(len(raw), bool)
    quiet = ndimage.maximum_filter1d(raw, length) - ndimage.minimum_filter1d(raw, length) < limit
    return ndimage.maximum_filter1d(quiet, length) & sound


def _is_rail(near: Floats) -> bool:
    """Whether the samples nearby, less the still value, all keep well to one side of it."""
    if len(near) == 0 or near.min() < 0 < near.max():
        return False
    return bool(np.median(np.abs(near)) > 0.4 * np.abs(near).max())


def _is_lively(near: Floats, fs: float) -> bool:
    """Whether the samples nearby are too finely resolved and too noisy ever to lie still."""
    steps = np.diff(near)
    turns = np.count_nonzero(steps[1:] * steps[:-1] < 0)
    return bool(turns > 30 * len(near) / fs and np.count_nonzero(steps) > 0.8 * len(steps))
