"""How well pulses are timed, and which are doubted, where the true beats are known."""

import numpy as np
import pytest

import hrvweb
from analysis.beats.pulse.detect import detect_pulses
from analysis.core.recording import Signal
from tests.analysis.beats.test_pulse_and_breaths import BEATS, RMSSD, SECONDS, pulse_wave


def creeping_wave(fs):
    """Narrow pulses whose wave dips late in diastole and creeps up again, if the next beat leaves it time."""
    since = np.arange(SECONDS * fs)[:, None] / fs - BEATS - 0.3
    parts = ((1, 0, 0.055), (0.35, 0.31, 0.07), (-0.2, 0.63, 0.08))
    return sum(height * np.exp(-(((since - at_s) / sd_s) ** 2) / 2) for height, at_s, sd_s in parts).sum(
        axis=1
    )


def test_a_clean_wave_that_creeps_up_before_its_upstroke_is_not_doubted():
    row = hrvweb.analyze(creeping_wave(75), fs=75, kind="ppg", families="time").segments.iloc[0]
    assert row.rmssd_ms == pytest.approx(RMSSD, rel=0.05)


def test_a_real_wave_of_that_kind_gives_its_authors_sdnn(real_data):
    path = real_data / "studies/trial/raw data/8803T1baselinePPG.csv.gz"
    assert hrvweb.analyze(path, families="time").segments.sdnn_ms[0] == pytest.approx(46, abs=2)


def test_a_tremor_of_the_finger_hardly_moves_the_pulses():
    tremor = 0.03 * np.sin(2 * np.pi * 8.3 * np.arange(SECONDS * 125) / 125)
    still_s = detect_pulses(Signal.of(pulse_wave(125), 125)).time_s
    shaken_s = detect_pulses(Signal.of(pulse_wave(125) + tremor, 125)).time_s
    nearest = np.abs(shaken_s - still_s[5:-5, None]).argmin(axis=1)
    assert np.std(shaken_s[nearest] - still_s[5:-5]) < 0.0005


def test_early_beats_of_a_steady_patient_do_not_pass_for_variability(real_data):
    """In the second minute two pulses come a little early. They differ from the rest, but not by much."""
    options = {"families": "time", "window_s": 60, "step_s": 60}
    pulse, ecg = (
        hrvweb.analyze(real_data / "pulse/bidmc04.hea", channel=name, **options).windows["time"].rmssd_ms[1]
        for name in ("PPG", "ECG")
    )
    assert pulse == pytest.approx(ecg, abs=10)
