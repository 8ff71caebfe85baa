"""A heart is one whatever its column is called, and a machine is none in any signal."""

import numpy as np
import pytest

import hrvweb
from analysis.core.errors import InputError
from tests.analysis.readers.files import rows, save

TIMES_S = np.arange(0, 90, 0.01)
HEART_S = np.cumsum(0.8 + 0.04 * np.sin(np.arange(110)))


def draw_pulses(beats_s, heights):
    pulses = np.exp(-0.5 * ((TIMES_S - beats_s[:, None]) / 0.06) ** 2)
    return heights @ pulses + np.random.default_rng(0).normal(0, 0.003, len(TIMES_S))


def analyse(tmp_path, heading, values):
    path = save(tmp_path, f"time,{heading}\n" + rows("{:.2f},{:.4f}", TIMES_S, values))
    return hrvweb.analyze(path, families="time")


@pytest.mark.parametrize("heading", ["Index finger", "Unnamed: 1", "Sequence 1"])
def test_a_name_alone_refuses_no_heart(tmp_path, heading):
    since_s = np.maximum(TIMES_S - HEART_S[:, None], 0)
    result = analyse(tmp_path, heading, (100 * since_s**2 * np.exp(-since_s / 0.08)).sum(axis=0))
    assert result.segments.hr_bpm[0] == pytest.approx(75, abs=1)


def test_a_counter_that_runs_down_is_still_refused(tmp_path):
    with pytest.raises(InputError, match="bookkeeping"):
        analyse(tmp_path, "Sequence", -np.arange(len(TIMES_S)) % 80)


def test_a_machine_in_a_pulse_wave_gives_no_variability(tmp_path):
    beats_s = np.arange(0.5, 90, 0.47)
    result = analyse(tmp_path, "PPG", draw_pulses(beats_s, np.random.default_rng(1).uniform(0.5, 1.5, 191)))
    assert np.isnan(result.segments.rmssd_ms[0])
    assert any("looks paced" in warning for warning in result.warnings)
