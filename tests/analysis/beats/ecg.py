"""Simulated ECG with known beats, and ways to compare beats with them."""

from functools import cache

import numpy as np

from analysis.beats.ecg.detect import detect_beats
from analysis.core.recording import Signal
from analysis.simulation.heart import Phase, simulate_beats, simulate_ecg

FS = 250


@cache
def true_beats(bpm=70, duration_s=90):
    swing_ms = 2000 / bpm
    phase = Phase("rest", duration_s - 0.4, bpm, lf_ms=swing_ms, hf_ms=swing_ms, broadband_ms=swing_ms / 3)
    return simulate_beats([phase])


def ecg(bpm=70, duration_s=90, fs=FS, **traits):
    return simulate_ecg(true_beats(bpm, duration_s), duration_s, fs, **traits)


def detect(samples, fs=FS, detector="mf-ht", **options):
    return detect_beats(Signal.of(samples, fs), detector, **options)


def span(start_s, end_s, fs=FS):
    return slice(round(start_s * fs), round(end_s * fs))


def outside(time_s, start_s, end_s):
    return time_s[(time_s < start_s) | (time_s > end_s)]


def assert_same_beats(found_s, true_s, within_ms=2):
    assert len(found_s) == len(true_s)
    assert np.abs(found_s - true_s).max() < within_ms / 1000


def gapped_s(detection):
    return sum(gap.end_s - gap.start_s for gap in detection.gaps)


def gap_at(detection, time_s):
    return next((gap.reason for gap in detection.gaps if gap.start_s <= time_s <= gap.end_s), None)


def wave(length, at_s, width_s, height, fs=FS):
    """Bell-shaped waves at the given times."""
    time_s = np.arange(length) / fs
    return sum(height * np.exp(-0.5 * ((time_s - at) / width_s) ** 2) for at in np.atleast_1d(at_s))
