import numpy as np
import pytest
import scipy

from analysis.beats.ecg import trace
from analysis.beats.ecg.detect import DETECTORS, detect_beats
from analysis.beats.signals import waves
from analysis.core.errors import InputError, SettingError
from analysis.core.recording import Signal
from analysis.simulation.heart import simulate_ecg
from tests.analysis.beats.ecg import FS, assert_same_beats, detect, ecg, true_beats, wave

every_detector = pytest.mark.parametrize("detector", DETECTORS)


@every_detector
@pytest.mark.parametrize("fs", [100, 128, 130.03, 200, 360, 1000, 2048, 32000])
def test_beats_are_timed_between_samples_at_any_rate(detector, fs):
    found = detect(ecg(duration_s=30, fs=fs), fs, detector)
    assert_same_beats(found.time_s, true_beats(duration_s=30), within_ms=1.5)
    assert found.gaps == ()
    assert found.confidence.min() > 0.9


@every_detector
@pytest.mark.parametrize(("scale", "offset"), [(1e-9, 0), (1e9, 0), (1, 1e6), (-1, 0), (-400, -3e4)])
def test_scale_offset_and_polarity_do_not_matter(detector, scale, offset):
    plain, changed = detect(ecg(), FS, detector), detect(ecg() * scale + offset, FS, detector)
    assert_same_beats(changed.time_s, plain.time_s, within_ms=0.01)
    assert changed.height == pytest.approx(plain.height * abs(scale), rel=1e-3)


@every_detector
def test_where_chunks_and_sections_are_cut_does_not_matter(detector, monkeypatch):
    samples = ecg(duration_s=400, noise_mv=0.05)
    whole = detect(samples, FS, detector)
    monkeypatch.setattr(trace, "CHUNK_SAMPLES", 1000)
    monkeypatch.setattr(waves, "SECTION", 4321)
    assert_same_beats(detect(samples, FS, detector).time_s, whole.time_s, within_ms=0.2)


def test_a_later_start_gives_the_same_beats():
    whole = detect(ecg()).time_s
    cut = round((whole[20] + 0.4) * FS)
    assert_same_beats(detect(ecg()[cut:]).time_s + cut / FS, whole[21:], within_ms=0.2)


def test_a_long_signal_is_read_in_bounded_pieces_and_reports_progress():
    samples, sizes, shares = ecg(duration_s=900, fs=1000), [], []

    def read(start, stop):
        sizes.append(stop - start)
        return samples[start:stop]

    found = detect_beats(Signal("ECG", "mV", 1000, len(samples), read), progress=shares.append)
    assert_same_beats(found.time_s, true_beats(duration_s=900), within_ms=1)
    assert max(sizes) < len(samples) / 3
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.parametrize("detector", ["mf-ht", "pan-tompkins"])
@pytest.mark.parametrize("bpm", [30, 35, 150, 190, 220])
def test_slow_and_fast_hearts_are_followed(detector, bpm):
    found = detect(ecg(bpm), FS, detector)
    assert_same_beats(found.time_s, true_beats(bpm))
    assert found.gaps == ()


@pytest.mark.parametrize("bpm", [45, 70, 120, 160])
@pytest.mark.parametrize("t_wave", [1.0, 2.0, 3.0, -2.0])
def test_tall_t_waves_are_not_beats(bpm, t_wave):
    found = detect(ecg(bpm, t_wave=t_wave))
    assert_same_beats(found.time_s, true_beats(bpm), within_ms=3)
    assert found.gaps == ()


@every_detector
@pytest.mark.parametrize(("fs", "mains_hz"), [(100, 60), (125, 50), (250, 50), (500, 60)])
def test_hum_three_times_the_r_wave_costs_nothing(detector, fs, mains_hz):
    found = detect(ecg(fs=fs, mains_mv=3, mains_hz=mains_hz), fs, detector, mains_hz=mains_hz)
    assert_same_beats(found.time_s, true_beats())


@pytest.mark.parametrize("step_mv", [0, 0.05])
def test_a_noise_free_or_coarse_baseline_is_not_flat(step_mv):
    samples = ecg(45, noise_mv=0, drift_mv=0)
    found = detect(np.round(samples / step_mv) if step_mv else samples)
    assert_same_beats(found.time_s, true_beats(45))
    assert found.gaps == ()


def test_an_irregular_rhythm_in_noise_is_not_made_regular():
    beats = np.cumsum(np.random.default_rng(1).uniform(0.35, 1.3, 120))
    found = detect(simulate_ecg(beats, beats[-1] + 1, FS, noise_mv=0.1))
    assert_same_beats(found.time_s, beats, within_ms=5)


@pytest.mark.parametrize("missing", [1, 2, 6])
def test_a_pause_is_left_empty_although_p_waves_go_on(missing):
    blocked = true_beats()[40 : 40 + missing]
    beats = np.setdiff1d(true_beats(), blocked)
    samples = simulate_ecg(beats, 90, FS) + wave(90 * FS, blocked - 0.16, 0.022, 0.15)
    assert_same_beats(detect(samples).time_s, beats)


@pytest.mark.parametrize("every", [2, 3, 40])
@pytest.mark.parametrize("height", [-4, -1, 1.5])
def test_wide_early_beats_of_another_shape_are_found(every, height):
    beats = true_beats().copy()
    odd = np.arange(len(beats)) % every == 1
    beats[odd] -= 0.3
    samples = simulate_ecg(beats[~odd], 90, FS)
    samples += wave(90 * FS, beats[odd], 0.028, height) + wave(90 * FS, beats[odd] + 0.25, 0.06, -height / 3)
    found = detect(samples)
    assert_same_beats(found.time_s, beats, within_ms=10)
    assert found.gaps == ()


def test_timing_does_not_jump_when_the_s_wave_outgrows_the_r_wave():
    beats = true_beats(duration_s=700)
    samples = ecg(duration_s=700)
    depth = np.linspace(0, 2.2, len(samples)) * (1 + 0.2 * np.sin(np.arange(len(samples)) / FS * 1.5))
    for beat in beats:
        near = slice(int(beat * FS), int(beat * FS) + 30)
        samples[near] -= depth[near] * wave(30, beat - near.start / FS + 0.03, 0.009, 1)
    assert_same_beats(np.diff(detect(samples).time_s), np.diff(beats), within_ms=2)


def test_height_follows_the_qrs_complex_at_a_low_rate():
    found = detect(ecg(fs=125, noise_mv=0.002, breathing_depth=0.1), 125)
    swing = 1 + 0.1 * np.sin(2 * np.pi * 0.25 * true_beats())
    assert np.median(found.height) == pytest.approx(1.2, rel=0.1)
    assert np.std(found.height / swing) < 0.01


def test_a_beat_too_faint_to_take_is_offered_to_the_reviewer():
    faint = true_beats()[30] + 0.45
    found = detect(ecg() + simulate_ecg([faint], 90, FS, r_mv=0.2, noise_mv=0, drift_mv=0))
    assert_same_beats(found.time_s, true_beats())
    assert found.candidate_time_s[found.candidate_confidence.argmax()] == pytest.approx(faint, abs=0.01)


def test_a_picked_template_tells_beats_from_a_stimulator():
    pulses = np.arange(0.7, 89, 0.61)
    pulses = pulses[np.abs(pulses[:, None] - true_beats()).min(axis=1) > 0.12]
    samples = ecg() + wave(90 * FS, pulses, 0.004, 2) - wave(90 * FS, pulses + 0.012, 0.004, 2)
    assert_same_beats(detect(samples, template_at_s=true_beats()[10] + 0.03).time_s, true_beats(), 3)


@pytest.mark.parametrize("time_s", [-1, 500, float("nan"), 12])
def test_a_template_must_be_picked_on_a_beat(time_s):
    samples = ecg()
    samples[10 * FS : 14 * FS] = np.nan
    with pytest.raises(InputError, match="Pick a clear, typical beat"):
        detect(samples, template_at_s=time_s)


def test_amplitude_slope_says_what_its_cap_cost():
    found = detect(ecg(190), FS, "amplitude-slope")
    assert np.diff(found.time_s).min() >= 0.4
    assert "150 bpm" in found.warnings[0]
    assert "use the mf-ht detector" in found.warnings[0]
    assert_same_beats(np.sort(np.r_[found.time_s, found.candidate_time_s]), true_beats(190))


def test_pan_tompkins_searches_back_for_a_small_beat():
    small = true_beats()[50]
    samples = ecg() * (1 - wave(90 * FS, small, 0.1, 0.58))
    assert_same_beats(detect(samples, FS, "pan-tompkins").time_s, true_beats())


def test_only_a_low_rate_is_warned_of():
    assert "100 Hz" in detect(ecg(fs=100), 100).warnings[0]
    assert detect(ecg()).warnings == ()


def test_an_unknown_detector_is_refused_by_name():
    with pytest.raises(SettingError, match="hamilton"):
        detect(ecg(), FS, "hamilton")


def test_the_quick_peaks_and_taper_equal_scipys():
    values = np.random.default_rng(0).normal(size=3000).repeat(np.arange(3000) % 3 + 1)
    np.testing.assert_array_equal(waves.find_peaks(values, 8), scipy.signal.find_peaks(values, distance=8)[0])
    np.testing.assert_allclose(waves.make_taper(41), scipy.signal.windows.tukey(41, 0.5), atol=1e-6)
