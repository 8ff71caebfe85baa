"""What the review page needs of a pulse wave: the wave as the detector sees it, and the pulse at a click."""

from dataclasses import replace

import numpy as np
import pytest
import wfdb

from analysis.beats.pulse.detect import detect_pulses
from analysis.beats.pulse.filtering import filtered_wave
from analysis.beats.pulse.timing import time_nearest_upstroke
from analysis.core.recording import Signal
from tests.analysis.beats.test_pulse_and_breaths import SECONDS, pulse_wave


def live_wave(fs):
    """With a little noise, or the wait for the first pulse would count as a flat signal."""
    return pulse_wave(fs) + np.random.default_rng(0).normal(0, 1e-4, SECONDS * fs)


def click(wave, at_s):
    """The time that a click gives, from the 3 s around it."""
    first = round((at_s - 1.5) * wave.fs)
    piece = wave.read(first, first + round(3 * wave.fs))
    time_s = time_nearest_upstroke(piece, wave.fs, at_s - first / wave.fs)
    return None if time_s is None else first / wave.fs + time_s


@pytest.mark.parametrize("fs", [25, 64, 300])
def test_the_filtered_wave_is_upright_and_the_same_in_any_range(fs):
    samples = live_wave(fs)
    wave = filtered_wave(Signal.of(900 - samples, fs, "Finger", "mV"))
    whole = wave.read(0, wave.n_samples)
    assert (wave.name, wave.unit) == ("Finger", "mV")
    assert wave.duration_s == pytest.approx(SECONDS, abs=0.01)
    recorded = np.interp(np.arange(len(whole)) / wave.fs, np.arange(len(samples)) / fs, samples)
    assert np.corrcoef(whole, recorded)[0, 1] > 0.95
    for start, stop in ((0, 7), (5, 5), (12_345, 12_900), (wave.n_samples - 3, wave.n_samples)):
        np.testing.assert_allclose(wave.read(start, stop), whole[start:stop], atol=1e-4)


def test_a_range_of_a_day_reads_little_and_shows_what_is_lost():
    samples = live_wave(100)
    samples[1000:1200] = np.nan
    lengths = []

    def read(start, stop):
        lengths.append(stop - start)
        return samples[np.arange(start, stop) % len(samples)]

    wave = filtered_wave(replace(Signal.of(samples, 100), n_samples=100 * 86_400, read=read))
    first = round(100 * SECONDS * wave.fs)
    lost_s = np.flatnonzero(np.isnan(wave.read(first, first + 2500))) / wave.fs
    assert (lost_s[0], lost_s[-1]) == pytest.approx((10, 12), abs=0.02)
    assert max(lengths) < 100 * 100


@pytest.mark.parametrize("fs", [25, 64, 500])
@pytest.mark.parametrize("off_s", [-0.12, 0, 0.15], ids=["foot", "upstroke", "peak"])
def test_a_click_on_a_pulse_gives_the_detectors_time(fs, off_s):
    signal = Signal.of(pulse_wave(fs), fs)
    wave = filtered_wave(signal)
    time_s = detect_pulses(signal).time_s[5:-5:20]
    assert [click(wave, at_s + off_s) for at_s in time_s] == pytest.approx(time_s, abs=0.001)


@pytest.mark.parametrize("name", ["marsh_0005", "bidmc02"])
def test_a_click_on_a_real_pulse_gives_the_detectors_time(real_data, name):
    record = wfdb.rdrecord(real_data / "pulse" / name, channel_names=["PPG"])
    signal = Signal.of(record.p_signal[:, 0], record.fs)
    wave = filtered_wave(signal)
    time_s = detect_pulses(signal).time_s[5:-5:25]
    for off_s in (-0.08, 0, 0.1):
        assert [click(wave, at_s + off_s) for at_s in time_s] == pytest.approx(time_s, abs=0.001)


@pytest.mark.parametrize(
    "piece",
    [np.zeros(375), np.full(375, np.nan), -np.arange(375.0), np.arange(375.0), np.empty(0)],
    ids=["flat", "lost", "falling", "rising", "empty"],
)
def test_a_click_where_there_is_no_upstroke_gives_none(piece):
    assert time_nearest_upstroke(piece, 125, 1.5) is None


def test_an_upstroke_that_runs_into_lost_samples_has_no_time():
    piece = -np.cos(2 * np.pi * np.arange(375) / 125)
    assert time_nearest_upstroke(piece, 125, 1.2) == pytest.approx(1.25, abs=0.01)
    piece[165:180] = np.nan
    assert time_nearest_upstroke(piece, 125, 1.2) is None
