import numpy as np
import pytest
from scipy import signal

from analysis.core.spans import Gap, Segment
from analysis.metrics.autoregressive import estimate_ar
from analysis.metrics.lomb import compute_lomb
from analysis.metrics.spectra import estimate_periodogram, estimate_welch
from tests.analysis.metrics.support import (
    measure_beats,
    natural,
    reason_for,
    sinusoids,
    values_of,
    white_noise,
)

SPECTRA = ["periodogram", "welch", "lomb", "ar"]
TWO_RHYTHMS = sinusoids(lf_ms=40, hf_ms=20)


@pytest.mark.parametrize("spectrum", SPECTRA)
def test_a_sinusoid_has_half_its_squared_amplitude_as_power(spectrum):
    result = measure_beats(TWO_RHYTHMS, families="spectral", spectrum=spectrum)
    expected = {"lf_ms2": 800, "hf_ms2": 200, "total_ms2": 1000, "lf_hf": 4, "lf_nu": 80, "hf_nu": 20}
    for table in (result.segments, result.windows["spectral"]):
        for name, value in expected.items():
            assert table.values[name] == pytest.approx(value, rel=0.05 if spectrum == "lomb" else 0.025), name


@pytest.mark.parametrize("spectrum", SPECTRA)
def test_a_slow_rhythm_is_vlf(spectrum):
    got = values_of(
        measure_beats(sinusoids(600, lf_ms=30, lf_hz=0.02), families="spectral", spectrum=spectrum)
    )
    assert got["vlf_ms2"] == pytest.approx(450, rel=0.03)
    assert got["lf_ms2"] < 10


@pytest.mark.parametrize("spectrum", SPECTRA)
def test_the_drawn_spectrum_holds_the_power(spectrum):
    drawn = measure_beats(TWO_RHYTHMS, families="spectral", spectrum=spectrum).displays
    assert drawn.spectrum_hz[drawn.spectrum_ms2_per_hz.argmax()] == pytest.approx(0.1, abs=0.004)
    assert np.trapezoid(drawn.spectrum_ms2_per_hz, drawn.spectrum_hz) == pytest.approx(1000, rel=0.03)


def test_ulf_is_the_power_of_the_slowest_rhythms():
    times = np.arange(0, 19 * 3600, 1.0)
    times -= 0.05 / (2 * np.pi * 0.001) * np.cos(2 * np.pi * 0.001 * times)
    got = values_of(measure_beats(times - times[0], families="spectral", spectrum="welch", step_s=3600))
    assert got["ulf_ms2"] == pytest.approx(50**2 / 2, rel=0.01)


def test_fourier_spectra_agree_with_scipy():
    x = white_noise(3000)
    expected = signal.periodogram(x, 4, "hamming")[1]
    assert estimate_periodogram(x[None], 4).draw()[1][0] == pytest.approx(expected)
    expected = signal.welch(x - x.mean(), 4, "hann", 1200, detrend=False)[1]
    assert estimate_welch(x[None], 4, 300).draw()[1][0] == pytest.approx(expected)


def test_the_lomb_periodogram_agrees_with_scipy():
    x = white_noise(200)
    time_s = np.cumsum(x) / 1000
    expected = signal.lombscargle(time_s, x - x.mean(), 2 * np.pi * (0.01 + 0.002 * np.arange(250)))
    assert compute_lomb(time_s[None], x[None], 0.01, 0.002, 250)[0] == pytest.approx(expected)


def test_the_ar_spectrum_recovers_a_known_process():
    coefficients = [1, -1.6, 0.8]
    x = signal.lfilter([1], coefficients, np.random.default_rng(0).normal(size=50_000))
    hz, gain = signal.freqz([1], coefficients, np.linspace(0.15, 0.4, 500), fs=4)
    expected = np.trapezoid(np.abs(gain) ** 2 / 2, hz)
    assert estimate_ar(x[None], 4, 16).power(0.15, 0.4)[0] == pytest.approx(expected, rel=0.03)


def test_a_band_includes_its_lower_edge_only():
    x = 10 * np.sin(2 * np.pi * 0.15 * np.arange(1200) / 4)
    spectra = estimate_periodogram(x[None], 4)
    # A Hamming window spreads a sinusoid over three bins.
    side = 0.23**2 / (0.54**2 + 2 * 0.23**2)
    assert spectra.power(0.04, 0.15)[0] == pytest.approx(50 * side)


def test_bands_can_be_moved():
    panting = sinusoids(hr_bpm=150, hf_ms=10, breathing_hz=0.7)
    got = values_of(measure_beats(panting, families="spectral,amplitude,wavelet,fast", hf_high_hz=1.1))
    for name in ("hf_ms2", "hf_wavelet_ms2", "hf_lomb_ms2"):
        assert got[name] == pytest.approx(50, rel=0.06), name
    assert got["hf_ia_ms"] == pytest.approx(10, rel=0.04)
    assert got["hf_nu"] == pytest.approx(100, abs=0.1)


def test_balance_measures_come_on_request():
    assert "p2" not in values_of(measure_beats(TWO_RHYTHMS, families="spectral"))
    constants = {"p2_offset": 100, "p3_hf_factor": 2, "p4_lf_factor": 0.5, "p5_factor": 10}
    got = values_of(measure_beats(TWO_RHYTHMS, families="spectral", balance_measures=True, **constants))
    assert [got[f"p{n}"] for n in (2, 3, 4, 5)] == pytest.approx([3300, 400, 319_800, 0.2], rel=0.03)


def test_welch_says_when_it_leaves_much_out():
    result = measure_beats(TWO_RHYTHMS, families="spectral", spectrum="welch")
    assert "leave out" in reason_for(result.segments, "lf_ms2")
    assert reason_for(result.windows["spectral"], "lf_ms2") == ""


def test_a_sinusoid_has_its_amplitude_as_instantaneous_amplitude():
    got = values_of(measure_beats(TWO_RHYTHMS, families="amplitude"))
    assert got == pytest.approx({"lf_ia_ms": 40, "hf_ia_ms": 20, "lf_hf_ia": 2}, rel=0.01)


def test_the_wavelet_gives_power_and_frequency_by_the_minute():
    result = measure_beats(TWO_RHYTHMS, [Segment("task", 70.5, 280)], families="wavelet")
    assert result.minutes.minute.tolist() == [1, 2, 3]
    assert result.minutes.rows.start_s.tolist() == [70.5, 130.5, 190.5]
    expected = {"lf_wavelet_ms2": 800, "hf_wavelet_ms2": 200, "lf_hf_wavelet": 4, "f_hf_hz": 0.25}
    for name, value in expected.items():
        assert result.minutes.rows.values[name] == pytest.approx(value, rel=0.02), name


def test_the_wavelet_flags_its_cone_at_the_ends_and_at_gaps():
    result = measure_beats(TWO_RHYTHMS, gaps=[Gap(200, 210, "noise")], families="wavelet")
    table = result.windows["wavelet"]

    def in_cone(name):
        return ["cone" in reason_for(table, name, second) for second in (5, 20, 100, 180, 215, 415)]

    assert in_cone("lf_wavelet_ms2") == [True, True, False, True, True, True]
    assert in_cone("hf_wavelet_ms2") == [True, False, False, False, True, True]
    assert np.isnan(result.displays.scalogram_ms2_per_hz[:, 205]).all()
    assert result.displays.scalogram_hz[
        result.displays.scalogram_ms2_per_hz[:, 100].argmax()
    ] == pytest.approx(0.1, rel=0.06)


def test_a_slow_heart_cannot_show_all_of_hf():
    slow = natural(hr_bpm=42)
    table = measure_beats(slow, families="spectral,wavelet").segments
    for name in ("hf_ms2", "lf_hf", "hf_wavelet_ms2"):
        assert reason_for(table, name) == "part of HF lies above half the heart rate"
    assert reason_for(table, "lf_ms2") == ""
    beyond = values_of(measure_beats(slow, families="spectral", hf_low_hz=0.4, hf_high_hz=1))
    assert np.isnan(beyond["hf_ms2"])
    assert beyond["lf_ms2"] > 0


def test_lomb_does_not_count_a_rhythm_and_its_mirror_image():
    times = sinusoids(hr_bpm=40, hf_ms=20, breathing_hz=0.3)
    assert values_of(measure_beats(times, families="spectral", spectrum="lomb"))["hf_ms2"] == pytest.approx(
        200, rel=0.03
    )


def test_lomb_over_hours_is_bounded_and_says_so():
    result = measure_beats(sinusoids(7500, lf_ms=40), families="spectral", spectrum="lomb", step_s=3600)
    assert values_of(result)["lf_ms2"] == pytest.approx(800, rel=0.01)
    assert "parts" in reason_for(result.segments, "lf_ms2")
