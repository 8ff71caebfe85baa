"""What each feature gives on one simulated recording. A model is stored with these, as they were at its fit.

Trees split on a feature's values, so a model silently goes wrong if the feature changes under it. A test
compares the present fingerprints with the stored ones. The recording is drawn here, from a generator whose
stream NumPy has frozen, and its true beats are used: neither the simulator nor the detector can move it.
Changing the recording changes every fingerprint.
"""

from pathlib import Path

import numpy as np

from analysis.beats.classification.beat_features import describe_beats
from analysis.beats.classification.rhythm_features import describe_rhythm
from analysis.beats.ecg.shapes import describe_shapes
from analysis.beats.ecg.trace import reduce_signal
from analysis.core.arrays import Floats, Strings
from analysis.core.forest import Forest
from analysis.core.recording import Signal

_FS = 250
_BEATS = 900
_FIBRILLATION = slice(600, 800)
_BIGEMINY = slice(301, 361, 2)
_GAP = slice(450, 453)
# A fingerprint has the mean and the standard deviation of each of so many successive stretches.
_STRETCHES = 12

# Each wave's height in mV, its time from the R peak and its width, in seconds.
_P_WAVE = (0.12, -0.16, 0.022)
_QRS_AND_T = [(-0.12, -0.03, 0.008), (1.0, 0.0, 0.01), (-0.22, 0.03, 0.009), (0.25, 0.26, 0.045)]
_WAVES = {
    "normal": [_P_WAVE, *_QRS_AND_T],
    "atrial": [(-0.1, -0.12, 0.018), *_QRS_AND_T],
    "fibrillation": _QRS_AND_T,
    "ventricular": [(-1.4, 0.0, 0.035), (0.5, 0.25, 0.06)],
    "other focus": [(1.2, 0.0, 0.025), (-0.7, 0.07, 0.03), (-0.3, 0.28, 0.05)],
}


def take_fingerprints() -> dict[str, Floats]:
    """By name, the present fingerprint of every feature that a model may read."""
    random = np.random.RandomState(0)
    kinds = _draw_kinds(random)
    time_s = _draw_times(kinds, random)
    signal = Signal.of(_draw_ecg(kinds, time_s, random), _FS)
    trace = reduce_signal(signal, 50, lambda share: None)
    shapes, _ = describe_shapes(trace, time_s, random.uniform(0.5, 1, _BEATS))
    rr_ms = 1000 * np.diff(time_s)
    rr_ms[_GAP] = np.nan
    features = describe_beats(rr_ms, shapes) | describe_rhythm(np.diff(time_s))
    return {name: _summarise(values) for name, values in features.items()}


def save_model(path: Path, forest: Forest) -> None:
    """Write a forest that was just fitted, with the fingerprints of its features."""
    fingerprints = take_fingerprints()
    np.savez_compressed(path, **vars(forest), fingerprints=[fingerprints[name] for name in forest.names])


def load_fingerprints(path: Path) -> dict[str, Floats]:
    """By name, the fingerprints of a model's features when it was fitted."""
    with np.load(path) as arrays:
        return dict(zip(arrays["names"].tolist(), arrays["fingerprints"], strict=True))


def _summarise(values: np.ndarray) -> Floats:
    stretches = np.array_split(values.astype(float), _STRETCHES)
    return np.array([(stretch.mean(), stretch.std()) for stretch in stretches])


def _draw_kinds(random: np.random.RandomState) -> Strings:
    """A sinus rhythm with lone ectopic beats, a run of bigeminy and an episode of fibrillation."""
    shares = {"normal": 0.84, "atrial": 0.05, "ventricular": 0.03, "other focus": 0.03, "misshapen": 0.05}
    kinds = random.choice(list(shares), _BEATS, p=list(shares.values())).astype("U12")
    kinds[_BIGEMINY] = "ventricular"
    kinds[_FIBRILLATION] = "fibrillation"
    return kinds


def _draw_times(kinds: Strings, random: np.random.RandomState) -> Floats:
    beat = np.arange(_BEATS)
    breathing = 0.08 * np.sin(1.1 * beat) * np.sin(0.01 * beat)
    rr_s = 0.85 * np.exp(0.15 * np.sin(0.02 * beat) + breathing + random.normal(0, 0.015, _BEATS))
    advance_s = rr_s * random.uniform(0.05, 0.45, _BEATS)
    is_atrial = kinds == "atrial"
    rr_s[is_atrial] -= advance_s[is_atrial]
    in_fibrillation = kinds == "fibrillation"
    rr_s[in_fibrillation] = 0.3 + random.gamma(5, 0.08, in_fibrillation.sum())
    time_s = np.cumsum(rr_s)
    # A ventricular beat does not reset the sinus node, so a compensatory pause follows it.
    is_ventricular = np.isin(kinds, ["ventricular", "other focus"])
    time_s[is_ventricular] -= advance_s[is_ventricular]
    return time_s


def _draw_ecg(kinds: Strings, time_s: Floats, random: np.random.RandomState) -> Floats:
    """In mV, with drift and with noise that comes and goes. No two beats are quite alike."""
    grid_s = np.arange(round((time_s[-1] + 1) * _FS)) / _FS
    noise_mv = 0.01 + 0.12 * np.sin(0.02 * grid_s) ** 8
    ecg = noise_mv * random.normal(size=len(grid_s)) + 0.2 * np.sin(1.3 * grid_s)
    for kind, beat_s in zip(kinds, time_s, strict=True):
        near = slice(*np.searchsorted(grid_s, [beat_s - 0.5, beat_s + 0.6]))
        waves = _WAVES["normal" if kind == "misshapen" else kind]
        variation = 0.8 if kind == "misshapen" else 0.1
        for height_mv, offset_s, width_s in waves:
            height_factor, width_factor = random.lognormal(0, variation, 2)
            distance = (grid_s[near] - beat_s - offset_s) / (width_factor * width_s)
            ecg[near] += height_factor * height_mv * np.exp(-0.5 * distance**2)
    return ecg
