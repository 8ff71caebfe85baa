"""Detrending by empirical mode decomposition: Chanwimalueang et al. 2016, Algorithm 2."""

import numpy as np
import scipy

from analysis.core.arrays import Floats, Ints
from analysis.metrics.findings import NOISE_MS
from analysis.metrics.lomb import estimate_lomb

_STOP_RATIO = 0.2
_MOST_MODES = 16
_MOST_SIFTS = 50
# Extrema mirrored beyond each end, so that the envelopes do not swing there.
_MIRRORED = 2


def detrend_by_emd(nn_ms: Floats, sd_limit: float, hf_band: tuple[float, float]) -> Floats | None:
    """The sum of the modes before the first whose HF power is under 0.2 of the one before, mean restored.

    None if the series has too few turns to hold a mode. Departures: each mode is taken from what the
    earlier ones left (the paper's step 6 subtracts them repeatedly), and gaps are closed up, since an
    envelope across one is unbounded.
    """
    time_s = np.cumsum(nn_ms) / 1000
    rest, previous_hf = nn_ms, 0.0
    for _ in range(_MOST_MODES):
        mode = _sift_mode(time_s, rest, sd_limit)
        if mode is None:
            break
        hf = estimate_lomb(time_s[None], mode[None]).power(*hf_band)[0]
        if hf < _STOP_RATIO * previous_hf:
            break
        rest, previous_hf = rest - mode, hf
    return None if rest is nn_ms else nn_ms - rest + rest.mean()


def _sift_mode(time_s: Floats, values: Floats, sd_limit: float) -> Floats | None:
    """Sifting ends when a pass removes under `sd_limit` of the energy."""
    if len(values) < 5 or np.ptp(values) < NOISE_MS:
        return None
    mode, sifted = values - values.mean(), False
    for _ in range(_MOST_SIFTS):
        peaks, troughs = _find_turns(mode)
        if min(len(peaks), len(troughs)) < 2:
            break
        local_mean = (_draw_envelope(time_s, mode, peaks) + _draw_envelope(time_s, mode, troughs)) / 2
        change = np.sum(local_mean**2) / np.sum(mode**2)
        mode, sifted = mode - local_mean, True
        if change < sd_limit:
            break
    return mode if sifted else None


def _find_turns(values: Floats) -> tuple[Ints, Ints]:
    """Peaks and troughs. A run of equal values, common at low sampling rates, turns at its middle."""
    steps = np.round(np.diff(values), 6)
    moves = np.flatnonzero(steps)
    turns = np.diff(np.sign(steps[moves]))
    middle = (moves[:-1] + 1 + moves[1:]) // 2
    return middle[turns < 0], middle[turns > 0]


def _draw_envelope(time_s: Floats, values: Floats, turns: Ints) -> Floats:
    before, after = turns[:_MIRRORED][::-1], turns[-_MIRRORED:][::-1]
    knots = np.concatenate((2 * time_s[0] - time_s[before], time_s[turns], 2 * time_s[-1] - time_s[after]))
    return scipy.interpolate.CubicSpline(knots, values[np.concatenate((before, turns, after))])(time_s)
