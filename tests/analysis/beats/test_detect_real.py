import json

import numpy as np
import pytest
import wfdb
from scipy.signal import lombscargle, resample_poly
from wfdb.processing import compare_annotations

from analysis.beats.ecg.detect import DETECTORS, detect_beats
from analysis.beats.ecg.quality import HEARTBEATS_SCORE
from analysis.beats.ecg.screening import heartbeat_score
from analysis.core.errors import NoHeartbeats
from analysis.core.recording import ReadOptions, Signal
from analysis.readers import open_recording
from tests.analysis.beats.ecg import assert_same_beats, detect, gapped_s

IAMP_BEATS = {"A": 1081, "C": 793, "E": 1155}


def read_channels(path, fs=None):
    with open_recording(path, ReadOptions(fs=fs)) as recording:
        return {c.name: Signal.of(c.read(0, c.n_samples), c.fs, c.name) for c in recording.channels}


def read_iamp(real_data, name):
    (channel,) = read_channels(real_data / "iamp" / f"{name}.BIN").values()
    return channel.read(0, channel.n_samples)


@pytest.mark.parametrize("detector", DETECTORS)
@pytest.mark.parametrize("name", IAMP_BEATS)
def test_the_logger_files_give_their_beats_and_few_gaps(real_data, name, detector):
    found = detect(read_iamp(real_data, name), 1000, detector)
    assert len(found.time_s) == pytest.approx(IAMP_BEATS[name], rel=0.01)
    assert gapped_s(found) < 8


@pytest.mark.parametrize("name", IAMP_BEATS)
def test_intervals_at_125_hz_are_those_at_1000_hz(real_data, name):
    samples = read_iamp(real_data, name)[1000:]
    fast = detect(samples, 1000).time_s
    slow = detect(resample_poly(samples, 1, 8, padtype="line"), 125).time_s
    nearest = slow[np.abs(slow[:, None] - fast).argmin(axis=0)]
    assert np.percentile(np.abs(np.diff(nearest) - np.diff(fast)), 95) < 0.0003


@pytest.mark.parametrize("name", IAMP_BEATS)
def test_real_beats_do_not_depend_on_polarity_or_the_start(real_data, name):
    samples = read_iamp(real_data, name)
    plain, changed = detect(samples, 1000).time_s, detect(7 - 300 * samples[37_003:], 1000).time_s + 37.003
    assert_same_beats(*(beats[(beats > 270) & (beats < 480)] for beats in (plain, changed)), within_ms=0.5)


@pytest.mark.parametrize("name", IAMP_BEATS)
@pytest.mark.parametrize(("start_s", "end_s", "paced_per_min"), [(310, 480, 25), (550, 740, 7.5)])
def test_qrs_height_shows_the_paced_breathing(real_data, name, start_s, end_s, paced_per_min):
    found = detect(read_iamp(real_data, name), 1000)
    inside = (found.time_s > start_s) & (found.time_s < end_s)
    heights, per_min = found.height[inside], np.arange(5, 30, 0.1)
    power = lombscargle(found.time_s[inside], heights - heights.mean(), per_min / 60 * 2 * np.pi)
    assert per_min[power.argmax()] == pytest.approx(paced_per_min, abs=0.5)


def test_only_the_two_empty_eegmat_files_are_refused(real_data):
    refused = []
    for path in sorted((real_data / "eegmat").glob("*.edf")):
        channel = read_channels(path)["ECG ECG"]
        try:
            found = detect_beats(channel)
        except NoHeartbeats:
            refused.append(path.stem)
            continue
        assert found.time_s[-1] < found.gaps[-1].start_s, "the padding at the end holds no beat"
        assert gapped_s(found) < 0.07 * channel.duration_s
    assert refused == ["Subject02_1", "Subject13_1"]


@pytest.mark.parametrize(
    ("path", "leads"),
    [
        ("eegmat/Subject00_2.edf", {"ECG ECG"}),
        ("formats/matlab/ecgkit_example_recording.mat", {"I", "III", "V1", "V2", "V3", "V4", "V5", "V6"}),
        ("formats/biopac_acq/physio-5.0.1.acq", {"EKG - ERS100C"}),
    ],
)
def test_ecg_leads_are_told_from_eeg_pulse_and_skin_channels(real_data, path, leads):
    channels = read_channels(real_data / path)
    assert {name for name, c in channels.items() if heartbeat_score(c) >= HEARTBEATS_SCORE} == leads


def test_no_channel_of_the_device_files_without_ecg_passes(real_data):
    expected = json.loads((real_data / "expected.json").read_text())
    paths = [path for path, facts in expected.items() if facts.get("kind") == "no_ecg"]
    assert paths
    for path in paths:
        fs = None if expected[path]["sampling_rate_hz"] else 250
        for channel in read_channels(real_data / path, fs).values():
            with pytest.raises(NoHeartbeats):
                detect_beats(channel)


# Paced, small with tall P waves, bigeminy, fibrillation with multiform beats, and fusion beats.
@pytest.mark.parametrize(
    ("name", "least_f1"), [("107", 0.97), ("108", 0.99), ("119", 0.999), ("203", 0.975), ("208", 0.995)]
)
def test_hard_records_match_their_annotations_within_50_ms(real_data, name, least_f1):
    stem = str(real_data / "mitdb" / name)
    notes = wfdb.rdann(stem, "atr")
    true = notes.sample[np.isin(notes.symbol, list("NLRBAaJSVrFejnE/fQ?"))]
    found = detect(wfdb.rdrecord(stem, channels=[0]).p_signal[:, 0], 360)
    matched = compare_annotations(true, np.round(found.time_s * 360).astype(int), 19).tp
    assert 2 * matched / (len(true) + len(found.time_s)) > least_f1
    assert gapped_s(found) < 0.05 * 1805
