import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from analysis.simulation.heart import Phase, simulate_beats, simulate_ecg, simulate_participant


def amplitude_at(time_s, values, hz):
    angle = 2 * np.pi * hz * time_s
    design = np.column_stack([np.sin(angle), np.cos(angle), np.ones(len(angle))])
    return np.hypot(*np.linalg.lstsq(design, values)[0][:2])


def test_intervals_hold_the_sinusoids_asked_for():
    beats = simulate_beats([Phase("rest", 1200, 70, lf_ms=40, hf_ms=20)], seed=1)
    nn_ms = 1000 * np.diff(beats)
    assert amplitude_at(beats[1:], nn_ms, 0.1) == pytest.approx(40, rel=0.005)
    assert amplitude_at(beats[1:], nn_ms, 0.25) == pytest.approx(20, rel=0.005)
    assert 60000 / nn_ms.mean() == pytest.approx(70, rel=0.005)


def test_r_peaks_lie_at_the_beat_times_between_samples():
    beats = simulate_beats([Phase("rest", 20, 75, 30, 30)])[:-1]
    ecg = simulate_ecg(beats, 20, 500, noise_mv=0, drift_mv=0)
    curve = CubicSpline(np.arange(len(ecg)) / 500, ecg)
    offsets = np.linspace(-0.01, 0.01, 2001)
    assert np.abs(offsets[curve(beats[:, None] + offsets).argmax(axis=1)]).max() < 3e-5


def test_breathing_swings_the_qrs_height():
    beats = np.arange(1, 119, 0.8)
    ecg = simulate_ecg(beats, 120, 250, noise_mv=0, drift_mv=0, breathing_hz=0.3, breathing_depth=0.2)
    assert amplitude_at(beats, ecg[np.round(beats * 250).astype(int)], 0.3) == pytest.approx(0.2, rel=0.02)


def test_a_participant_is_repeatable_and_unlike_the_next():
    first, again, second = (simulate_participant(number) for number in (1, 1, 2))
    assert np.array_equal(first.ecg, again.ecg)
    assert len(first.beat_times_s) != len(second.beat_times_s)
    assert [segment.label for segment in first.segments] == ["rest", "maths", "exercise"]
    counts = [np.diff(np.searchsorted(first.beat_times_s, [s.start_s, s.end_s]))[0] for s in first.segments]
    assert counts == sorted(counts)
