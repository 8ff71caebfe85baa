import numpy as np
import pytest

from analysis.beats.rows import beats_from_file
from analysis.core.recording import Signal
from analysis.pipeline.review import snap_to_qrs
from analysis.pipeline.trace import read_trace, write_trace
from analysis.simulation.heart import Phase, simulate_beats, simulate_ecg


@pytest.fixture(scope="module")
def spiky(tmp_path_factory):
    samples = np.random.default_rng(0).uniform(-1, 1, 3_000_000)
    samples[1_500_000], samples[1_500_500] = 50, -40
    samples[2_000_000:2_500_000] = np.nan
    write_trace(Signal.of(samples, 1000), folder := tmp_path_factory.mktemp("trace"))
    return samples, folder


@pytest.mark.parametrize("half_s", [1, 5, 100, 1500])
def test_no_zoom_loses_a_one_sample_peak(spiky, half_s):
    stretch = read_trace(spiky[1], 1500 - half_s, 1500 + half_s, columns=400)
    assert stretch.decimated and len(stretch.values) <= 800
    assert (np.nanmin(stretch.values), np.nanmax(stretch.values)) == (-40, 50)
    peak_s = stretch.start_s + np.nanargmax(stretch.values) * stretch.step_s
    assert peak_s == pytest.approx(1500, abs=2 * stretch.step_s)


def test_a_close_view_gives_the_samples_themselves(spiky):
    stretch = read_trace(spiky[1], 10, 10.5, columns=400)
    assert (stretch.start_s, stretch.step_s, stretch.decimated) == (10, 0.001, False)
    np.testing.assert_allclose(stretch.values, spiky[0][10_000:10_501], rtol=1e-6)


def test_lost_samples_stay_missing_and_beyond_the_end_is_empty(spiky):
    assert np.isnan(read_trace(spiky[1], 2100, 2400, columns=400).values).all()
    assert len(read_trace(spiky[1], 4000, 5000, columns=400).values) == 0


@pytest.mark.parametrize("polarity", [1, -1])
@pytest.mark.parametrize("off_s", [-0.08, 0.03])
def test_a_rough_click_lands_on_the_r_peak(tmp_path, polarity, off_s):
    times = simulate_beats([Phase("rest", 60, hf_ms=40)])
    write_trace(Signal.of(polarity * simulate_ecg(times, 60, 250, mains_mv=0.1), 250), tmp_path)
    others = beats_from_file(np.delete(times, 20))
    others.source[:] = "detected"
    assert snap_to_qrs(tmp_path, others, times[20] + off_s) == pytest.approx(times[20], abs=0.001)
