import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import butter, sosfilt

from analysis.beats.ecg.detect import DETECTORS
from analysis.beats.ecg.quality import HEARTBEATS_SCORE
from analysis.beats.ecg.screening import heartbeat_score
from analysis.core.errors import NoHeartbeats
from analysis.core.recording import Signal
from tests.analysis.beats.ecg import (
    FS,
    assert_same_beats,
    detect,
    ecg,
    gap_at,
    gapped_s,
    outside,
    span,
    true_beats,
    wave,
)

every_detector = pytest.mark.parametrize("detector", DETECTORS)
TIME_S = np.arange(90 * FS) / FS
NOISE = np.random.default_rng(0).normal(size=len(TIME_S))
NOT_ECG = {
    "flat": np.full(len(TIME_S), 3.0),
    "lost": np.full(len(TIME_S), np.nan),
    "hum": np.sin(2 * np.pi * 50 * TIME_S) + 0.01 * NOISE,
    "pure hum": np.sin(2 * np.pi * 60 * TIME_S),
    "white noise": NOISE,
    "drift": NOISE.cumsum(),
    "crackle": np.random.default_rng(0).standard_t(2, len(TIME_S)),
    "last bit": np.round(0.2 * NOISE),
    "a little of the last bit": np.round(0.2 * NOISE[: 20 * FS]),
    "alpha rhythm": sosfilt(butter(2, (8, 12), "bandpass", fs=FS, output="sos"), NOISE) + 0.05 * NOISE,
    "pulse": wave(len(TIME_S), true_beats(), 0.07, 1) + wave(len(TIME_S), true_beats() + 0.25, 0.1, 0.5),
    "breathing": np.sin(2 * np.pi * 0.25 * TIME_S),
    "square wave": np.sign(np.sin(2 * np.pi * TIME_S + 0.1)) + 0.01 * NOISE,
    "too short": ecg()[: 2 * FS],
    "empty": np.empty(0),
}


@every_detector
@pytest.mark.parametrize("name", NOT_ECG)
def test_a_signal_without_ecg_is_refused(name, detector):
    with pytest.raises(NoHeartbeats, match="no heartbeats"):
        detect(NOT_ECG[name], FS, detector)


@pytest.mark.parametrize("name", NOT_ECG)
def test_a_signal_without_ecg_scores_low(name):
    assert 0 <= heartbeat_score(Signal.of(NOT_ECG[name], FS)) < HEARTBEATS_SCORE


def test_the_cleaner_of_two_ecg_channels_scores_higher():
    clean, noisy = (heartbeat_score(Signal.of(ecg(noise_mv=noise), FS)) for noise in (0.01, 0.12))
    assert HEARTBEATS_SCORE < noisy < clean <= 1


def test_five_seconds_are_enough():
    assert_same_beats(detect(ecg(duration_s=5)).time_s, true_beats(duration_s=5))


@every_detector
@pytest.mark.parametrize(("start_s", "end_s"), [(0, 20), (40, 41), (30, 60), (80, 90)])
@pytest.mark.parametrize(
    ("value", "reason"),
    [(np.nan, "lost samples"), (np.inf, "lost samples"), (0, "flat signal"), (400, "clipped signal")],
)
def test_a_dead_stretch_costs_only_the_beats_it_covers(detector, start_s, end_s, value, reason):
    samples = ecg()
    samples[span(start_s, end_s)] = value
    found = detect(samples, FS, detector)
    edges = start_s - 0.06, end_s + 0.06
    assert_same_beats(outside(found.time_s, *edges), outside(true_beats(), *edges))
    assert len(outside(found.time_s, start_s, end_s)) == len(found.time_s)
    assert [gap.reason for gap in found.gaps] == [reason]
    assert gapped_s(found) == pytest.approx(end_s - start_s, abs=0.05)


@pytest.mark.parametrize("noise_mv", [1e-6, 0.01, 0.1])
@pytest.mark.parametrize(("start_s", "end_s"), [(0, 30), (40, 50), (35, 75)])
def test_no_beats_are_invented_while_an_electrode_is_off(noise_mv, start_s, end_s):
    samples = ecg(drift_mv=0)
    samples[span(start_s, end_s)] = noise_mv * NOISE[span(start_s, end_s)]
    found = detect(samples)
    edges = start_s - 0.1, end_s + 0.1
    assert_same_beats(outside(found.time_s, *edges), outside(true_beats(), *edges))
    assert len(found.time_s) - len(outside(found.time_s, *edges)) <= 3
    assert all(gap_at(found, time_s) for time_s in np.arange(start_s + 1.5, end_s - 1.5))


def test_a_minute_of_ecg_among_hours_of_lost_samples_is_found():
    samples = np.concatenate([np.full(7200 * FS, np.nan), ecg(), np.full(600 * FS, np.nan)])
    assert_same_beats(detect(samples).time_s, true_beats() + 7200)


def test_scattered_lost_samples_cost_nothing():
    samples = ecg(fs=1000)
    samples[np.random.default_rng(0).random(len(samples)) < 0.02] = np.nan
    found = detect(samples, 1000)
    assert_same_beats(found.time_s, true_beats())
    assert found.gaps == ()


def test_a_short_loss_that_hides_a_beat_is_a_gap():
    samples, hidden = ecg(), true_beats()[30]
    samples[span(hidden - 0.045, hidden + 0.045)] = np.nan
    assert gap_at(detect(samples), hidden) == "lost samples"


def test_clipped_r_peaks_are_still_timed():
    found = detect(np.minimum(ecg(), 0.6))
    assert_same_beats(found.time_s, true_beats())
    assert found.gaps == ()


@every_detector
@pytest.mark.parametrize("height", [30, 1000, -1e5])
def test_one_huge_spike_costs_only_the_beats_it_covers(detector, height):
    samples, at_s = ecg(), true_beats()[50] + 0.45
    samples[round(at_s * FS)] = height
    found = detect(samples, FS, detector)
    assert_same_beats(found.time_s, true_beats())
    assert gapped_s(found) < 1


@pytest.mark.parametrize("factor", [0.02, 0.1, 0.3, 3, 10, 50])
@pytest.mark.parametrize("end_s", [48, 90])
def test_a_sudden_change_of_amplitude_costs_nothing(factor, end_s):
    samples = ecg(drift_mv=0)
    start_s, end_s = (true_beats()[true_beats() < limit][-1] + 0.5 for limit in (40, end_s))
    samples[span(start_s, end_s)] *= factor
    found = detect(samples)
    assert_same_beats(found.time_s, true_beats())
    assert found.gaps == ()


def test_a_burst_that_drowns_the_beats_leaves_no_wrong_interval():
    samples = ecg()
    samples[span(40, 46)] += 2 * NOISE[span(40, 46)]
    found = detect(samples)
    trusted = np.array([time_s for time_s in found.time_s if not gap_at(found, time_s)])
    assert np.abs(trusted[:, None] - true_beats()).min(axis=1).max() < 0.01
    assert 4 < gapped_s(found) < 9


def test_noise_that_leaves_the_beats_plain_is_no_gap():
    found = detect(ecg(noise_mv=0.15))
    assert_same_beats(found.time_s, true_beats(), within_ms=8)
    assert found.gaps == ()


@given(
    st.sampled_from(DETECTORS),
    st.floats(3, 30),
    st.lists(
        st.tuples(st.floats(0, 30), st.floats(0, 10), st.sampled_from([np.nan, 0, 5, -1e12])), max_size=4
    ),
)
def test_any_damage_gives_a_sound_result_or_a_refusal(detector, duration_s, faults):
    samples = ecg()[span(0, duration_s)]
    for start_s, length_s, value in faults:
        samples[span(start_s, start_s + length_s)] = value
    try:
        found = detect(samples, FS, detector)
    except NoHeartbeats:
        assert faults or duration_s < 5
        return
    assert np.all(np.diff(np.r_[0, found.time_s, duration_s]) > 0)
    assert np.all((found.confidence >= 0) & (found.confidence <= 1) & np.isfinite(found.height))
    assert np.all(np.diff([0, *(t for gap in found.gaps for t in (gap.start_s, gap.end_s))]) >= 0)
