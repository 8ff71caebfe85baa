"""How much a candidate looks like a beat, in log odds.

A beat can show in three ways: as a known shape, as a sharp stranger or as a wide one. Each way is a
weighted sum of a few clues, nearly all of them logs of ratios, so that scale does not matter.
"""

import numpy as np

from analysis.beats.ecg.frames import Frames
from analysis.beats.ecg.matching import Match
from analysis.beats.signals.levels import Envelope
from analysis.core.arrays import Bools, Floats, Ints

Clues = dict[str, Floats]
Weights = dict[str, float]

BANDS_HZ = {"low": (4, 10), "mid": (9, 22), "high": (20, 45)}

# Before any beat is known.
FIRST_SHARP = {"base": -5.0, "high_small": 1.2, "high_clear": 3.2, "high_big": -3.0, "shadow": -2.1}
FIRST_WIDE = {
    "base": -0.5,
    "low_small": 1.8,
    "mid_small": 0.5,
    "low_clear": 0.6,
    "mid_clear": 0.7,
    "shadow": -2.2,
}
# Once templates are learnt.
KNOWN = {
    "base": 0.4,
    "small": 3.3,
    "big": -0.7,
    "clear": 0.7,
    "alike": 1.8,
    "common": 0.5,
    "mid_small": 0.4,
    "mid_big": -0.4,
    "low_alone": 0.8,
    "shadow": -1.0,
}
SHARP = {
    "base": -8.0,
    "high_small": 0.5,
    "high_clear": 2.7,
    "high_alone": 1.3,
    "mid_big": -2.0,
    "low_alone": 0.4,
    "shadow": -1.7,
}
WIDE = {"base": -3.3, "low_small": 0.5, "low_clear": 0.3, "low_alone": 2.0, "shadow": -1.6}


def measure_bands(frames: Frames, live: Bools) -> dict[str, Envelope]:
    return {name: Envelope(frames.envelope(frames.band(*hz)), live) for name, hz in BANDS_HZ.items()}


def band_clues(bands: dict[str, Envelope], at: Ints, beats: Ints | None = None) -> Clues:
    """In each band: how small or big against the beats nearby, how clear of the background, and how
    alone among other peaks. `shadow` is how much larger a peak came just before, as before a T wave."""
    clues = {"base": np.ones(len(at))}
    for name, band in bands.items():
        height = band.height(at)
        level = band.guess_beat_height(at) if beats is None else band.beat_height(at, beats)
        size = np.log(height / level)
        clues[f"{name}_small"], clues[f"{name}_big"] = np.clip(size, -6, 0), np.clip(size, 0, 1.5)
        clues[f"{name}_clear"] = np.clip(np.log(height / (band.background(at) + 0.02 * level)), -1, 3.5)
        if beats is not None and name != "mid":
            clues[f"{name}_alone"] = np.clip(size - np.log(band.other_peaks(at, beats, level) + 0.03), -1, 3)
    clues["shadow"] = np.clip(np.log(bands["mid"].height(at - 52, 28) / bands["mid"].height(at)), 0, 2)
    return clues


def match_clues(match: Match, share: float) -> Clues:
    return {
        "small": np.clip(match.gain, -6, 0),
        "big": np.clip(match.gain, 0, 2),
        "clear": np.clip(match.clearance, -1, 4),
        "alike": match.correlation,
        "common": np.full(len(match.at), np.log(share)),
    }


def weigh(clues: Clues, weights: Weights) -> Floats:
    return np.sum([weight * clues[name] for name, weight in weights.items()], axis=0)
