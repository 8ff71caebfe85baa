import numpy as np
import pytest

from analysis.core.spans import Gap
from tests.analysis.metrics.support import measure_beats, times_of, values_of


def test_alternating_intervals_have_known_values():
    got = values_of(measure_beats(times_of([750, 1000] * 50), families="time"))
    expected = {"hr_bpm": 70, "mean_nn_ms": 875, "sdnn_ms": 125 * np.sqrt(100 / 99), "rmssd_ms": 250}
    assert {name: got[name] for name in expected} == pytest.approx(expected)
    assert got["pnn50_pct"] == 100


@pytest.mark.parametrize(("step", "share"), [(18, 0), (19, 100)])
def test_a_step_of_exactly_50_ms_does_not_count(step, share):
    times = np.cumsum([293, 293 + step] * 100) / 360
    assert values_of(measure_beats(times, families="time"))["pnn50_pct"] == share


def test_no_difference_is_taken_across_a_gap():
    times = np.r_[np.arange(0, 100, 0.5), np.arange(105, 300, 1.0)]
    got = values_of(measure_beats(times, gaps=[Gap(100, 104, "noise")], families="time,nonlinear"))
    assert (got["rmssd_ms"], got["pnn50_pct"], got["sd1_ms"]) == (0, 0, 0)


def test_the_rate_can_be_averaged_in_three_ways():
    times = times_of([500] * 200 + [1000] * 200)
    rates = [
        values_of(measure_beats(times, families="time", heart_rate_from=source))["hr_bpm"]
        for source in ("beats", "mean-interval", "series")
    ]
    assert rates == pytest.approx([90, 80, 80], rel=0.002)


def test_five_minute_blocks_give_sdann_and_the_sdnn_index():
    nn_ms = [740, 760] * 199 + [740, 750] + [980, 1020] * 150 + [1170, 1230] * 125 + [1200]
    whole = measure_beats(times_of(nn_ms), families="time").whole.values
    assert whole["sdann_ms"] == pytest.approx(np.std([750, 1000, 1200], ddof=1), rel=0.01)
    assert whole["sdnn_index_ms"] == pytest.approx(20, rel=0.01)
