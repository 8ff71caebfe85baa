import numpy as np
import pytest

from analysis.core.spans import Gap, Segment
from analysis.metrics.catalogue import FAMILIES
from analysis.settings.resolve import resolve_settings
from tests.analysis.metrics.support import measure_beats, natural, reason_for, times_of, values_of

COEFFICIENTS = {"cv_sdnn_pct": "sdnn_ms", "cv_rmssd_pct": "rmssd_ms"}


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


def test_coefficients_of_variation_have_known_values():
    got = values_of(measure_beats(times_of([760, 840] * 50), families="time"))
    assert (got["cv_sdnn_pct"], got["cv_rmssd_pct"]) == pytest.approx((5 * np.sqrt(100 / 99), 10))


@pytest.mark.parametrize("settings", [{}, {"sdnn_from": "series"}, {"detrend": "smoothness-priors"}])
def test_a_coefficient_of_variation_is_withheld_and_flagged_with_its_numerator(settings):
    nn_ms = np.diff(natural(300)) * 1000
    # Every sixth beat is premature in one part, and the next part drifts.
    nn_ms[100:200:6] -= 250
    nn_ms[101:201:6] += 250
    nn_ms[220:] += np.linspace(0, 400, len(nn_ms[220:]))
    bounds_s = [(0, 70), (85, 155), (190, 300), (0, 30), (0, 5)]
    segments = [Segment(str(i), *bounds) for i, bounds in enumerate(bounds_s)]
    result = measure_beats(times_of(nn_ms), segments, families="time", correction="auto", **settings)
    assert "estimates" in reason_for(result.segments, "cv_sdnn_pct", 1)
    assert np.isfinite(result.segments.values["cv_rmssd_pct"][1])
    for table in (result.segments, result.windows["time"]):
        for name, numerator in COEFFICIENTS.items():
            expected = 100 * table.values[numerator] / table.values["mean_nn_ms"]
            assert table.values[name] == pytest.approx(expected, nan_ok=True)
            for row in range(len(expected)):
                assert reason_for(table, name, row) == reason_for(table, numerator, row)


def test_the_methods_do_not_credit_coefficients_of_variation_to_the_task_force():
    text = FAMILIES["time"].describe(resolve_settings({"sdnn_from": "series"}), list(COEFFICIENTS))
    assert "Task Force" not in text
    assert "cvRMSSD was RMSSD as a percentage of the mean interval. SDNN was taken on" in text
