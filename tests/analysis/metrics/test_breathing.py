import numpy as np
import pytest

from tests.analysis.metrics.support import measure_beats, natural, reason_for, values_of

TIMES = natural(320)


def measure_heights(height, families="spectral,breathing"):
    return measure_beats(TIMES, given={"heights": (TIMES, height)}, families=families)


def breathe(per_min):
    noise = np.random.default_rng(0).normal(0, 0.03, len(TIMES))
    return 1 + 0.08 * np.sin(2 * np.pi * per_min / 60 * TIMES) + TIMES / 500 + noise


@pytest.mark.parametrize(("per_min", "outside"), [(6, True), (15, False), (30, True)])
def test_breathing_is_found_and_flags_the_bands_when_outside_hf(per_min, outside):
    result = measure_heights(breathe(per_min))
    assert result.windows["breathing"].values["breathing_per_min"] == pytest.approx(per_min, abs=0.3)
    for table in (result.segments, result.windows["spectral"]):
        assert ("breathing lies outside HF" in reason_for(table, "lf_hf")) == outside
    assert len(result.warnings) == outside


def test_the_bands_are_flagged_even_without_the_breathing_family():
    assert "outside the HF band" in measure_heights(breathe(6), families="spectral").warnings[0]


def test_a_few_wild_heights_do_not_matter():
    height = breathe(15)
    height[::29] *= 5
    assert values_of(measure_heights(height))["breathing_per_min"] == pytest.approx(15, abs=0.3)


@pytest.mark.parametrize("spread", [0, 0.05])
def test_heights_without_a_rhythm_give_no_rate(spread):
    result = measure_heights(np.random.default_rng(1).normal(1, spread, len(TIMES)))
    assert np.isnan(values_of(result)["breathing_per_min"])
    assert "no clear breathing rhythm" in reason_for(result.segments, "breathing_per_min")
    assert result.warnings == ()


def test_a_list_of_beats_has_no_breathing_rate():
    assert (
        reason_for(measure_beats(TIMES, families="breathing").segments, "breathing_per_min")
        == "needs an ECG or a breathing channel"
    )
