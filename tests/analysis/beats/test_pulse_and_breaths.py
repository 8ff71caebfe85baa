"""Pulse waves and breathing channels, where the truth is known."""

import numpy as np
import pandas as pd
import pytest
import wfdb

import hrvweb
from analysis.beats.breathing.detect import detect_breaths, is_upside_down
from analysis.core.recording import Signal
from analysis.simulation.heart import Phase, simulate_beats, simulate_ecg
from tests.analysis.readers.files import UNIX, rows, save

SECONDS = 240
BEATS = simulate_beats([Phase("", SECONDS, hr_bpm=68, hf_ms=45, lf_ms=30, broadband_ms=15)])
RMSSD = 1000 * np.sqrt(np.mean(np.diff(BEATS, 2) ** 2))


def pulse_wave(fs, beats=BEATS):
    """A steep rise and a slow fall, with a second wave after the notch."""
    time_s = np.arange(SECONDS * fs) / fs
    wave = np.zeros(len(time_s))
    for foot_s in beats + 0.2:
        # After 3 s, a pulse has faded to the rounding error.
        near = slice(*np.searchsorted(time_s, [foot_s, foot_s + 3]))
        since = time_s[near] - foot_s
        wave[near] += (since / 0.06) ** 2 * np.exp(-since / 0.07)
        wave[near] += 0.25 * np.exp(-(((since - 0.42) / 0.08) ** 2))
    return wave


def belt(fs, hz=0.25):
    return np.sin(2 * np.pi * hz * np.arange(SECONDS * fs) / fs)


def analyse(data, **options):
    return hrvweb.analyze(data, **{"families": "time,breathing"} | options)


@pytest.mark.parametrize(("fs", "sign"), [(25, 1), (64, -1), (500, -1)])
def test_a_pulse_wave_is_told_by_its_shape_either_way_up(fs, sign):
    results = analyse(5000 + sign * 100 * pulse_wave(fs), fs=fs)
    row = results.segments.iloc[0]
    assert results.run["input"]["kind"] == "ppg" and abs(results.beat_count - len(BEATS)) <= 1
    assert row.rmssd_ms == pytest.approx(RMSSD, rel=0.05)
    assert "pulse rate variability" in row.reason and "pulse rate variability" in " ".join(results.warnings)


def test_an_ecg_in_the_same_file_wins_unless_the_user_chooses():
    for names in (("PPG", "ECG"), ("a", "b")):
        both = pd.DataFrame(
            dict(zip(names, (pulse_wave(250), simulate_ecg(BEATS, SECONDS, 250)), strict=True))
        )
        chosen = (
            analyse(both, fs=250, **one).run["input"] for one in ({}, {"kind": "ppg"}, {"channel": names[0]})
        )
        assert [(one["channel"], one["kind"]) for one in chosen] == [
            (names[1], "ecg"),
            *[(names[0], "ppg")] * 2,
        ]


def test_empaticas_pulse_wave(tmp_path):
    results = analyse(
        save(tmp_path, f"{UNIX}.000000\n64.000000\n" + rows("{:.2f}", 50 * pulse_wave(64)), "BVP.csv")
    )
    assert (results.run["input"]["fs"], results.run["input"]["duration_s"]) == (64, SECONDS)
    assert results.segments.rmssd_ms[0] == pytest.approx(RMSSD, rel=0.05)


def test_movement_costs_the_variability_first_and_then_the_rate():
    rng, times = np.random.default_rng(0), np.arange(SECONDS * 125) / 125
    shaking = np.convolve(rng.normal(size=len(times)), np.hanning(30), "same") / 3.4
    wave = pulse_wave(125) + shaking * np.select([times < 80, times < 160], [0, 0.2], 2)
    labels = [("still", 5, 75), ("fidgeting", 85, 155), ("running", 165, 235)]
    table = analyse(wave, labels=labels, fs=125, kind="ppg").segments
    assert list(table.rmssd_ms.notna()) == [True, False, False] and "out of shape" in table.reason[1]
    assert table.hr_bpm[1] == pytest.approx(68, abs=1) and np.isnan(table.hr_bpm[2])


def test_a_few_bad_seconds_leave_the_spread_of_a_long_segment_right(real_data):
    """The clip slips at 1:32, and two of the jolts look like pulses."""
    path, labels = real_data / "pulse/bidmc01.hea", [("rest", 0, 220)]
    pulse, ecg = (analyse(path, labels=labels, channel=name).segments.sdnn_ms[0] for name in ("PPG", "ECG"))
    assert pulse == pytest.approx(ecg, abs=5)


@pytest.mark.parametrize("per_min", [6, 15, 35])
@pytest.mark.parametrize("sensor", ["volume", "flow", "warmth", "co2"])
def test_a_breath_is_marked_where_inspiration_ends(per_min, sensor):
    phase = 2 * np.pi * per_min / 60 * np.arange(SECONDS * 50) / 50
    waves = {
        "volume": np.cos(phase),
        "flow": -np.sin(phase),
        "warmth": -np.cos(phase),
        "co2": np.tanh(8 * np.sin(phase)),
    }
    heart = 0.08 * np.sin(2 * np.pi * 1.2 * np.arange(len(phase)) / 50)
    cycles = detect_breaths(Signal.of(waves[sensor] + heart, 50), sensor).time_s[1:-1] * per_min / 60
    np.testing.assert_allclose(cycles, np.arange(len(cycles)) + round(cycles[0]), atol=0.07)
    assert len(cycles) >= 4 * per_min - 4


@pytest.mark.parametrize("hz", [0.1, 0.25])
def test_rsa_and_the_power_at_the_breathing_rate_are_those_of_the_sinusoid(tmp_path, hz):
    beats = [0.3]
    while beats[-1] < SECONDS - 1.5:
        # The heart is fastest as inspiration ends.
        beats.append(beats[-1] + 0.6 - 0.04 * np.sin(2 * np.pi * hz * (beats[-1] + 0.6)))
    both = pd.DataFrame({"ECG": simulate_ecg(np.array(beats), SECONDS, 250), "Belt": belt(250, hz)})
    row = (results := analyse(both, fs=250, out=tmp_path)).segments.iloc[0]
    assert (results.run["breathing_source"], row.breathing_per_min) == (
        "sensor",
        pytest.approx(60 * hz, abs=0.1),
    )
    assert (row.rsa_ms, row.hf_at_breathing_ms2) == pytest.approx((80, 40**2 / 2), rel=0.07)
    assert list(pd.read_csv(tmp_path / "breaths.csv")) == ["time_s"] and len(
        results.breaths
    ) == pytest.approx(SECONDS * hz, abs=1)


def test_a_real_sensor_gives_the_same_breaths_and_rsa_either_way_up(real_data):
    record = wfdb.rdrecord(real_data / "pulse/marsh_0017")
    table = pd.DataFrame(record.p_signal, columns=record.sig_name)
    upright, turned = (analyse(table.assign(RESP=sign * table.RESP), fs=record.fs) for sign in (1, -1))
    np.testing.assert_allclose(turned.breaths.time_s, upright.breaths.time_s, atol=0.002)
    assert turned.segments.rsa_ms[0] == pytest.approx(upright.segments.rsa_ms[0])
    assert ["other way up" in " ".join(one.warnings) for one in (upright, turned)] == [False, True]


@pytest.mark.parametrize("degrees", [-180, -150, -120, -90, 0, 90, 120, 150])
def test_only_a_heart_that_is_nearly_opposite_turns_a_sensor_over(degrees):
    beats = [0.3]
    while beats[-1] < SECONDS:
        beats.append(beats[-1] + 0.8 - 0.08 * np.sin(2 * np.pi * (0.08 * (beats[-1] + 0.8) + degrees / 360)))
    breaths = detect_breaths(Signal.of(belt(50, 0.08), 50))
    assert is_upside_down(breaths, np.array(beats)) == (abs(degrees) > 135)


def test_a_heart_that_ignores_the_breathing_seldom_turns_a_sensor_over():
    breaths = detect_breaths(Signal.of(belt(50), 50))
    hearts = np.random.default_rng(0).normal(0.8, 0.06, (500, 300)).cumsum(axis=1)
    assert sum(is_upside_down(breaths, beat_s) for beat_s in hearts) <= 5


@pytest.mark.parametrize("spread", [0, 1], ids=["flat", "noise"])
def test_a_belt_that_was_off_is_not_used(spread):
    off = np.random.default_rng(0).normal(0, spread, SECONDS * 250)
    results = analyse(pd.DataFrame({"ECG": simulate_ecg(BEATS, SECONDS, 250), "Resp": off}), fs=250)
    assert results.run["breathing_source"] == "qrs-heights" and "No breaths were found" in results.warnings[0]
    assert "rsa_ms" not in results.segments


@pytest.mark.slow
def test_a_study_says_that_it_mixes_sensors_and_that_breathing_differs(tmp_path):
    manifest, times = [], np.arange(SECONDS * 100) / 100
    for person in range(5):
        hz = np.where(times < 120, 0.18 + 0.01 * person, 0.3 + 0.015 * person)
        beats = simulate_beats(
            [Phase("", SECONDS, hr_bpm=65 + person, hf_ms=40, broadband_ms=20)], seed=person
        )
        heart = {"PPG": pulse_wave(100, beats)} if person == 0 else {"ECG": simulate_ecg(beats, SECONDS, 100)}
        path = tmp_path / f"{person}.csv"
        pd.DataFrame({"time": times, **heart, "Resp": np.sin(2 * np.pi * hz.cumsum() / 100)}).round(4).to_csv(
            path, index=False
        )
        manifest.append({"participant": f"P{person}", "file": path, "labels": tmp_path / "labels.csv"})
    save(tmp_path, "label,start,end\nrest,0,120\ntask,120,240\n", "labels.csv")
    options = {"families": "time,spectral,breathing", "metrics": "ln_hf,rsa_ms"}
    study = hrvweb.study(pd.DataFrame(manifest), **options)
    said = " ".join(study.warnings)
    assert "mixes heart rate variability with pulse" in said and "7.8 a minute faster in “task”" in said
    assert "pulse rate variability" in study.run["methods"] and "Grossman" in study.run["methods"]
    assert "breathing_per_min" in set(study.descriptives.metric)
    adjusted = hrvweb.study(pd.DataFrame(manifest), covariates="breathing_per_min", **options)
    assert adjusted.models.query("metric == 'ln_hf' and term == 'breathing_per_min'").p.notna().all()
    assert "adjust for breathing rate" in adjusted.run["methods"]


def test_a_real_finger_follows_the_ecg_and_a_running_wrist_gives_no_variability(real_data):
    options = {"window_s": 60, "step_s": 60}
    finger, ecg = (
        analyse(real_data / "pulse/marsh_0047.hea", channel=name, **options) for name in ("PPG", "ECG")
    )
    error = (finger.windows["time"].rmssd_ms - ecg.windows["time"].rmssd_ms).abs().dropna()
    assert len(error) >= 12 and error.median() < 4
    assert len(finger.breaths) == pytest.approx(
        len(np.loadtxt(real_data / "pulse/marsh_0047_breaths.txt")), rel=0.04
    )
    assert (
        analyse(real_data / "pulse/troika_1.hea", kind="ppg", **options).windows["time"].rmssd_ms.isna().all()
    )
