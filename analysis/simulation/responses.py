"""Simulated responses of the heart rate to events, whose true size is known."""

import numpy as np

from analysis.core.arrays import Floats

_STEP_S = 0.005


def shape_response(since_s: Floats) -> Floats:
    """A raised cosine that peaks at 1, five seconds after the onset, and is over after ten."""
    return np.where((since_s > 0) & (since_s < 10), np.sin(np.pi * since_s / 10) ** 2, 0.0)


def add_responses(beats_s: Floats, onsets_s: Floats, peaks_bpm: Floats) -> Floats:
    """The beat times of the same heart if each onset adds a response of its peak size to the rate.

    The added rate is integrated to a count of beats, and a beat falls wherever the whole count is an integer.
    """
    time_s = np.arange(beats_s[0], beats_s[-1], _STEP_S)
    added_bpm = np.zeros(len(time_s))
    for onset_s, peak_bpm in zip(onsets_s, peaks_bpm, strict=True):
        added_bpm += peak_bpm * shape_response(time_s - onset_s)
    count = np.interp(time_s, beats_s, np.arange(len(beats_s))) + np.cumsum(added_bpm / 60 * _STEP_S)
    return np.interp(np.arange(count[-1]), count, time_s)
