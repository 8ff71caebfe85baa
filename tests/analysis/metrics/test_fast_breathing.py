"""Power above the HF band, as an infant's breathing gives."""

import numpy as np
import pytest

from analysis.beats.correction.correct import intervals_of
from analysis.core.spans import Segment
from analysis.metrics.findings import POWER_ABOVE_HF
from analysis.metrics.measure import measure
from analysis.settings.resolve import resolve_settings


def measure_infant(breathing_hz, **overrides):
    times_s = [0.0]
    while times_s[-1] < 150:
        times_s.append(times_s[-1] + 0.4 + 0.012 * np.sin(2 * np.pi * breathing_hz * times_s[-1]))
    settings = resolve_settings({"families": "spectral", **overrides})
    found = measure(intervals_of(np.array(times_s)), times_s[-1], [Segment("rest", 0, 150)], settings)
    flagged = [note.metrics for note in found.segments.notes[0] if note.cause == POWER_ABOVE_HF]
    assert bool(flagged) == any("hf_high_hz" in warning for warning in found.warnings)
    return found.segments.values["hf_ms2"][0], flagged


@pytest.mark.parametrize("spectrum", ["periodogram", "welch", "lomb", "ar"])
def test_hf_is_flagged_where_the_breathing_lies_above_it(spectrum):
    (flagged,) = measure_infant(0.8, spectrum=spectrum)[1]
    assert {"hf_ms2", "lf_hf"} & set(flagged)
    assert "lf_ms2" not in flagged


@pytest.mark.parametrize(("breathing_hz", "top_hz"), [(0.3, 0.4), (0.8, 1.04)])
def test_a_band_that_holds_the_breathing_has_its_power_and_no_flag(breathing_hz, top_hz):
    assert measure_infant(breathing_hz, hf_high_hz=top_hz) == (pytest.approx(12**2 / 2, rel=0.12), [])
