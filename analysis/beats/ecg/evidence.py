"""How much a candidate looks like a beat, in log odds, before the rhythm is considered.

A beat can show in three ways: as a known shape, or as a new one that is narrow or wide. Each way has a
linear model, a weighted sum of a few features, and the odds of the ways add up. Nearly all features are
natural logs of ratios, so that scale does not matter. Each is clipped to the range given here.

From the envelopes in three bands, with `low_`, `mid_` or `high_` before the name. "Height" is the envelope's
at the candidate:

- `smaller` (-6 to 0): log of its height over that of the beats nearby if it is smaller, else 0.
- `larger` (0 to 1.5): the same if it is larger, else 0.
- `snr` (-1 to 3.5): log of its height over the band's background.
- `over_other_peaks` (-1 to 3): log of its height over that of what else lies between the beats within 4 s.
  Only in the low and high bands, once beats are known.

From the matched filter of one template. "Height" is that filter's output:

- `match_smaller` (-6 to 0): log of its height over that of the template's members nearby if smaller, else 0.
- `match_larger` (0 to 2): the same if it is larger, else 0.
- `match_snr` (-1 to 4): log of its height over the noise in the output.
- `correlation` (0 to 1): with the template, both whitened.
- `template_share` (up to 0): log of the share of the beats that have this template's shape.

And two more:

- `preceding_peak` (0 to 2): log of the mid band's highest value 120 to 400 ms before the candidate, over its
  value at the candidate. It is large for a T wave, which follows a larger QRS complex.
- `intercept`: always 1.
"""

from dataclasses import dataclass

import numpy as np

from analysis.beats.ecg.frames import Frames
from analysis.beats.ecg.matching import Match
from analysis.beats.signals.levels import Envelope
from analysis.core.arrays import Bools, Floats, Ints

# By a feature's name: its value for each candidate, or its weight in log odds per unit.
Features = dict[str, Floats]
Weights = dict[str, float]
# By the band's name: "low", "mid" or "high".
Bands = dict[str, Envelope]


@dataclass(frozen=True)
class Tuning:
    """What the features measure. These are hrvweb's choices; after a change, refit the weights."""

    # Wide complexes show best in the low band, and narrow ones in the high band.
    low_band_hz: tuple[float, float] = (4, 10)
    mid_band_hz: tuple[float, float] = (9, 22)
    high_band_hz: tuple[float, float] = (20, 45)

    # Shares of the beats' height that are added to the background and to the other peaks, so that a clean
    # signal does not make every ripple stand out.
    background_floor: float = 0.02
    other_peaks_floor: float = 0.03

    # In trace samples: the middle of the window for `preceding_peak` (260 ms back), and its reach (140 ms).
    preceding_lag: int = 52
    preceding_reach: int = 28

    smaller_range: tuple[float, float] = (-6, 0)
    larger_range: tuple[float, float] = (0, 1.5)
    snr_range: tuple[float, float] = (-1, 3.5)
    over_other_peaks_range: tuple[float, float] = (-1, 3)
    match_smaller_range: tuple[float, float] = (-6, 0)
    match_larger_range: tuple[float, float] = (0, 2)
    match_snr_range: tuple[float, float] = (-1, 4)
    preceding_peak_range: tuple[float, float] = (0, 2)


_TUNED = Tuning()

# The weights were fitted, then rounded and adjusted, on 24 MIT-BIH records with and without noise
# (docs/measurements.md). `python -m fitting.evidence` fits them afresh.

# For the first guess, before any beat is known.
FIRST_NARROW: Weights = {
    "intercept": -5.0,
    "high_smaller": 1.2,
    "high_snr": 3.2,
    "high_larger": -3.0,
    "preceding_peak": -2.1,
}
FIRST_WIDE: Weights = {
    "intercept": -0.5,
    "low_smaller": 1.8,
    "mid_smaller": 0.5,
    "low_snr": 0.6,
    "mid_snr": 0.7,
    "preceding_peak": -2.2,
}
# Once templates are learnt.
KNOWN_SHAPE: Weights = {
    "intercept": 0.4,
    "match_smaller": 3.3,
    "match_larger": -0.7,
    "match_snr": 0.7,
    "correlation": 1.8,
    "template_share": 0.5,
    "mid_smaller": 0.4,
    "mid_larger": -0.4,
    "low_over_other_peaks": 0.8,
    "preceding_peak": -1.0,
}
NEW_NARROW: Weights = {
    "intercept": -8.0,
    "high_smaller": 0.5,
    "high_snr": 2.7,
    "high_over_other_peaks": 1.3,
    "mid_larger": -2.0,
    "low_over_other_peaks": 0.4,
    "preceding_peak": -1.7,
}
NEW_WIDE: Weights = {
    "intercept": -3.3,
    "low_smaller": 0.5,
    "low_snr": 0.3,
    "low_over_other_peaks": 2.0,
    "preceding_peak": -1.6,
}


def measure_bands(frames: Frames, live: Bools) -> Bands:
    """The Hilbert envelope of a section in each of the three bands."""
    edges_hz = {"low": _TUNED.low_band_hz, "mid": _TUNED.mid_band_hz, "high": _TUNED.high_band_hz}
    return {name: Envelope(frames.envelope(frames.band(*hz)), live) for name, hz in edges_hz.items()}


def band_features(bands: Bands, at: Ints, beats: Ints | None = None) -> Features:
    """The features that need no template, for candidates at these samples of the section.

    `beats` are those found so far. Without them, the height of the beats is guessed from the envelope.
    """
    features = {"intercept": np.ones(len(at))}
    for name, band in bands.items():
        height = band.height(at)
        beat_height = band.guess_beat_height(at) if beats is None else band.beat_height(at, beats)
        log_height = np.log(height / beat_height)
        features[f"{name}_smaller"] = np.clip(log_height, *_TUNED.smaller_range)
        features[f"{name}_larger"] = np.clip(log_height, *_TUNED.larger_range)
        noise = band.background(at) + _TUNED.background_floor * beat_height
        features[f"{name}_snr"] = np.clip(np.log(height / noise), *_TUNED.snr_range)
        if beats is not None and name != "mid":
            other_peaks = band.other_peaks(at, beats, beat_height) + _TUNED.other_peaks_floor
            over_others = log_height - np.log(other_peaks)
            features[f"{name}_over_other_peaks"] = np.clip(over_others, *_TUNED.over_other_peaks_range)
    preceding = bands["mid"].height(at - _TUNED.preceding_lag, _TUNED.preceding_reach)
    log_preceding = np.log(preceding / bands["mid"].height(at))
    features["preceding_peak"] = np.clip(log_preceding, *_TUNED.preceding_peak_range)
    return features


def match_features(match: Match, share: float) -> Features:
    """The features of the candidates' match with one template, which has this `share` of the beats."""
    return {
        "match_smaller": np.clip(match.log_height, *_TUNED.match_smaller_range),
        "match_larger": np.clip(match.log_height, *_TUNED.match_larger_range),
        "match_snr": np.clip(match.log_snr, *_TUNED.match_snr_range),
        "correlation": match.correlation,
        "template_share": np.full(len(match.at), np.log(share)),
    }


def weigh_first_guess(features: Features) -> Floats:
    """Each candidate's log odds of being a beat, narrow or wide, before any beat is known."""
    return np.logaddexp(_weigh(features, FIRST_NARROW), _weigh(features, FIRST_WIDE))


def weigh_known_shape(features: Features) -> Floats:
    """Each candidate's log odds of being a beat of one template, from band and match features together."""
    return _weigh(features, KNOWN_SHAPE)


def weigh_new_shape(features: Features) -> Floats:
    """Each candidate's log odds of being a beat, narrow or wide, that has no template."""
    return np.logaddexp(_weigh(features, NEW_NARROW), _weigh(features, NEW_WIDE))


def _weigh(features: Features, weights: Weights) -> Floats:
    return np.sum([weight * features[name] for name, weight in weights.items()], axis=0)
