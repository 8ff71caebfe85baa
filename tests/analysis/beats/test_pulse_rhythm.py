"""Whether scattered pulse intervals are put down to the heart or to the signal."""

import re

import numpy as np
import pytest
import wfdb

import hrvweb
from analysis.beats.correction.correct import correct_beats
from analysis.beats.rows import beats_from_file
from tests.analysis.beats.test_pulse_and_breaths import SECONDS, pulse_wave

SCATTERED = np.random.default_rng(0).uniform(0.5, 1.1, 290).cumsum()


@pytest.mark.parametrize(
    "name",
    [
        "studies/wristbands/Raw_data/S10/BVP.csv",
        "studies/wristbands/Raw_data/S02/IBI.csv",
        "pulse/troika_1.hea",
    ],
)
def test_a_healthy_wrist_is_not_told_of_its_rhythm(real_data, name):
    options = {"channel": "PPG"} if name.endswith(".hea") else {}
    results = hrvweb.analyze(real_data / name, families="time", window_s=60, step_s=60, **options)
    said = " ".join([*results.warnings, results.beats.to_csv(), *results.windows["time"].reason])
    assert not re.search("irregular|paced", said)
    assert results.windows["time"].rmssd_ms.isna().all()


@pytest.mark.parametrize("fs", [64, 250])
def test_a_clean_wave_of_a_fibrillating_heart_is_called_irregular(real_data, fs):
    record = str(real_data / "afdb/04746")
    rhythms = wfdb.rdann(record, "atr")
    is_fibrillation = np.array(["AFIB" in note for note in rhythms.aux_note[:-1]])
    onset = rhythms.sample[np.argmax(np.diff(rhythms.sample) * is_fibrillation)]
    beats = (wfdb.rdann(record, "qrs").sample - onset) / 250
    wave = pulse_wave(fs, beats[(beats > 0) & (beats < SECONDS)])
    results = hrvweb.analyze(wave, fs=fs, kind="ppg", families="time")
    assert "The rhythm is irregular" in " ".join(results.warnings)
    assert np.isnan(results.segments.rmssd_ms[0]) and "irregular rhythm" in results.segments.reason[0]


@pytest.mark.parametrize(("unclear_every", "is_irregular"), [(20, True), (2, False)])
def test_only_clear_pulses_show_a_rhythm_and_the_others_are_all_doubted(unclear_every, is_irregular):
    beats = beats_from_file(SCATTERED)
    beats.confidence[:] = 1
    beats.confidence[::unclear_every] = 0.5
    beats, intervals = correct_beats(beats, (), "auto", SCATTERED[-1], "pulse")
    assert bool(intervals.non_sinus) == ("irregular" in beats.why) == is_irregular
    assert (len(intervals.doubted_s) > 0.95 * len(intervals.time_s)) != is_irregular


@pytest.mark.parametrize(("every", "gap_s", "is_irregular"), [(150, 900, True), (10, 15, False)])
def test_a_sensors_list_shows_a_rhythm_across_one_break_but_not_in_scraps(every, gap_s, is_irregular):
    time_s = SCATTERED + gap_s * (np.arange(len(SCATTERED)) // every)
    _, intervals = correct_beats(beats_from_file(time_s), (), "auto", time_s[-1], "optical")
    assert bool(intervals.non_sinus) == is_irregular
    assert bool(len(intervals.doubted_s)) != is_irregular
