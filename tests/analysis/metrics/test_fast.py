import numpy as np
import pytest

from analysis.core.spans import Segment
from analysis.metrics.baseline import INDICES, RATIOS, add_ratios, pool_thresholds, sum_baseline
from analysis.simulation.heart import Phase, segments_of, simulate_beats
from tests.analysis.metrics.support import (
    check_table,
    measure_beats,
    natural,
    reason_for,
    sinusoids,
    values_of,
)

PHASES = [Phase("Rest", 120, 75, lf_ms=20, hf_ms=20, wander=0.2), Phase("maths", 120, 75, lf_ms=60, hf_ms=10)]


def measure_protocol(**given):
    return measure_beats(
        simulate_beats(PHASES), segments_of(PHASES), given=given, families="fast", duration_s=240
    )


def test_a_sinusoid_has_known_indices():
    got = values_of(measure_beats(sinusoids(120, lf_ms=40), families="fast"))
    hz = np.arange(0.04, 0.1475, 0.005)
    density = 800 * 30 * np.sinc((hz - 0.1) * 30) ** 2
    assert got["l1"] == pytest.approx(density.mean(), rel=0.03)
    assert got["l2"] == pytest.approx(np.linalg.norm(density), rel=0.03)
    assert got["l2_l1"] == pytest.approx(np.linalg.norm(density) / density.mean(), rel=0.03)
    # A window of 30 s leaks some 6 % out of the band.
    assert got["lf_lomb_ms2"] == pytest.approx(800, rel=0.07)


def test_r_is_the_share_of_the_sum_above_the_baseline_mean():
    result = measure_protocol(baseline=" rest")
    rest = result.windows["fast"].values["l1"][:91]
    assert result.thresholds["l1"] == pytest.approx(rest.mean())
    assert result.segments.values["r_l1"] == pytest.approx([rest[rest > rest.mean()].sum() / rest.sum(), 1])


def test_without_a_baseline_r_has_a_reason():
    result = measure_protocol(baseline="supine")
    assert result.thresholds == {}
    assert all("no baseline" in reason_for(result.segments, name) for name in RATIOS)


def test_the_baseline_in_other_recordings_counts_too():
    other = [dict.fromkeys(INDICES, (1e12, 1000))]
    assert values_of(measure_protocol(baseline="supine", other_baselines=other))["r_l2"] == 0
    total, count = measure_protocol(baseline="rest").baseline_sums["l2"]
    pooled = measure_protocol(baseline="rest", other_baselines=other).thresholds["l2"]
    assert pooled == pytest.approx((1e12 + total) / (1000 + count))


def test_ratios_added_later_equal_those_measured_at_once():
    early, late = measure_protocol(baseline="rest"), measure_protocol()
    fast = late.windows["fast"]
    table = add_ratios(late.segments, fast, pool_thresholds([sum_baseline(fast, ["rest"])]))
    check_table(table)
    assert table.notes == early.segments.notes
    for name in RATIOS:
        assert table.values[name] == pytest.approx(early.segments.values[name])


def test_thresholds_pool_the_windows_of_several_recordings():
    recordings = natural(60), natural(200, seed=1)
    tables = [
        measure_beats(t, [Segment("rest", 0, t[-1])], families="fast").windows["fast"] for t in recordings
    ]
    pooled = np.concatenate([table.values["l2_l1"] for table in tables])
    assert pool_thresholds([sum_baseline(table, ["REST"]) for table in tables])["l2_l1"] == pytest.approx(
        pooled.mean()
    )


def test_five_second_windows_are_allowed_with_a_warning():
    result = measure_beats(natural(60), families="fast", fast_window_s=5)
    assert values_of(result)["l1"] > 0
    assert "cannot resolve LF" in result.warnings[0]
    assert "too short to resolve LF" in reason_for(result.segments, "l1")
