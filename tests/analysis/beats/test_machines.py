"""A machine's periodic pulses give no heart rate, and a steady heart is not taken for one."""

import numpy as np
import pytest

from analysis.beats.correction.correct import intervals_of
from analysis.beats.ecg.detect import detect_beats
from analysis.beats.ecg.machines import MACHINE
from analysis.core.recording import Signal
from analysis.readers import open_recording
from analysis.simulation.heart import Phase, simulate_beats, simulate_ecg

FS = 400
SECONDS = 70
TIMES = np.arange(SECONDS * FS) / FS
ECG = simulate_ecg(simulate_beats([Phase("", SECONDS, hr_bpm=72, hf_ms=30)]), SECONDS, FS)


def pulses(period_s, unevenness=0.0):
    number = np.round(TIMES / period_s).astype(int)
    heights = 1 + unevenness * np.random.default_rng(0).uniform(-1, 1, number.max() + 1)
    return heights[number] * np.exp(-0.5 * ((TIMES - number * period_s) / 0.006) ** 2)


def machine_spans(signal):
    detection = detect_beats(signal)
    spans = [(gap.start_s, gap.end_s) for gap in detection.gaps if gap.reason == MACHINE]
    assert bool(spans) == any("Strictly periodic" in warning for warning in detection.warnings)
    return spans


@pytest.mark.parametrize("period_s", [0.35, 0.803, 1.5])
def test_uneven_pulses_on_a_flat_line_are_a_gap(period_s):
    noise = np.random.default_rng(1).normal(0, 0.005, len(TIMES))
    spans = machine_spans(Signal.of(pulses(period_s, unevenness=0.5) + noise, FS))
    assert sum(end - start for start, end in spans) > 0.95 * SECONDS


@pytest.mark.parametrize(("period_s", "size"), [(0.0793, 0.5), (0.4, 1), (1.0, 2), (2.0, 2)])
def test_bursts_over_an_ecg_are_a_gap_from_where_they_begin(period_s, size):
    bursts = size * np.ptp(ECG) * pulses(period_s) * (TIMES > 30)
    ((start_s, end_s),) = machine_spans(Signal.of(ECG + bursts, FS))
    assert 26 < start_s < 33
    assert end_s > SECONDS - 3


def test_faint_bursts_leave_the_beats_alone():
    assert not machine_spans(Signal.of(ECG + 0.05 * np.ptp(ECG) * pulses(0.0793), FS))


def test_a_metronomic_heart_is_no_machine():
    assert not machine_spans(Signal.of(simulate_ecg(np.arange(0.5, SECONDS, 0.85), SECONDS, FS), FS))


@pytest.mark.parametrize(("interval_s", "count"), [(0.8, 35), (0.4, 200)])
def test_exactly_even_beats_look_paced_however_short_or_fast(interval_s, count):
    episodes = intervals_of(interval_s * np.arange(count), "auto").non_sinus
    assert [episode.reason for episode in episodes] == ["paced"]


@pytest.mark.parametrize("name", ["pulse/bidmc03.hea", "pulse/bidmc16.hea", "mitdb/107.hea"])
def test_the_steadiest_real_hearts_are_no_machines(real_data, name):
    with open_recording(real_data / name) as recording:
        assert not machine_spans(recording.channels[0])
