"""A breathing signal gives no heart rate, and hearts that resemble one still do."""

import numpy as np
import pandas as pd
import pytest
import wfdb

import hrvweb
from analysis.core.errors import NoHeartbeats
from analysis.simulation.heart import Phase, simulate_beats, simulate_ecg
from tests.analysis.beats.test_pulse_and_breaths import BEATS, SECONDS, belt, pulse_wave


def analyse(columns, fs, **options):
    return hrvweb.analyze(pd.DataFrame(columns), fs=fs, families="time", **options)


def read(real_data, record, channel):
    found = wfdb.rdrecord(real_data / "pulse" / record, channel_names=[channel])
    return found.p_signal[:, 0], found.fs


@pytest.mark.parametrize("kind", [None, "ecg", "ppg"])
@pytest.mark.parametrize("name", ["Resp", "A3"])
def test_a_belt_that_picks_up_the_heart_is_refused(name, kind):
    wave = belt(125) + 0.2 * pulse_wave(125) + 0.3 * simulate_ecg(BEATS, SECONDS, 125)
    with pytest.raises(NoHeartbeats, match=r"breathing.*Pick the channel") as refusal:
        analyse({"ECG": simulate_ecg(BEATS, SECONDS, 125), name: wave}, 125, channel=name, kind=kind)
    assert refusal.value.choices == ("ECG",)


@pytest.mark.parametrize("record", ["bidmc07", "bidmc13", "marsh_0023"])
def test_a_real_breathing_channel_is_refused_under_any_name(real_data, record):
    wave, fs = read(real_data, record, "RESP")
    with pytest.raises(NoHeartbeats, match="breathing"):
        analyse({"A3": wave - wave.mean()}, fs)


def test_among_unnamed_channels_the_pulse_wave_wins_over_a_belt_that_picks_up_the_ecg():
    chest = belt(125) + 0.5 * simulate_ecg(BEATS, SECONDS, 125)
    assert analyse({"a": chest, "b": pulse_wave(125)}, 125).run["input"]["channel"] == "b"


@pytest.mark.parametrize("name", ["Resp", "A3"])
@pytest.mark.parametrize("kind", ["ecg", "ppg"])
def test_a_slow_heart_is_found_under_any_name(name, kind):
    beats = simulate_beats([Phase("", SECONDS, hr_bpm=35, hf_ms=45)])
    wave = simulate_ecg(beats, SECONDS, 125) if kind == "ecg" else pulse_wave(125, beats)
    results = analyse({name: wave + 0.1 * belt(125)}, 125, channel=name)
    assert results.run["input"]["kind"] == kind
    assert results.segments.hr_bpm[0] == pytest.approx(35, abs=1)


def test_a_wrists_wandering_baseline_is_no_breathing(real_data):
    wave, fs = read(real_data, "galaxy_P03", "PPG")
    assert np.isfinite(analyse({"A3": wave[7500:15000]}, fs).segments.hr_bpm[0])
