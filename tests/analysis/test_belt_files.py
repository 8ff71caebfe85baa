import numpy as np
import pytest

import hrvweb
from analysis.simulation.heart import simulate_ecg

SECONDS = 150
START = 1_700_000_123
BEATS = np.arange(0.5, SECONDS, 0.8) + np.random.default_rng(0).normal(0, 0.005, 187)


def write_table(path, headings, *columns):
    np.savetxt(path, np.transpose(columns), "%.4f", ",", header=headings, comments="")
    return path


def breathe(times_s):
    """Inspirations end at 2, 7, 12 s and so on of the recording."""
    return np.cos(2 * np.pi * (times_s - 2) / 5)


@pytest.fixture
def ecg(tmp_path):
    times_s = np.arange(SECONDS * 250) / 250
    return write_table(tmp_path / "ecg.csv", "time,ecg", START + times_s, simulate_ecg(BEATS, SECONDS, 250))


def analyse(recording, belt, **options):
    return hrvweb.analyze(
        recording, breathing_file=belt, inspiration="rises", families="time,breathing", **options
    )


def assert_in_step(results):
    time_s = results.breaths.time_s.to_numpy()[2:-2]
    assert len(time_s) > 15
    assert (time_s + 0.5) % 5 == pytest.approx(np.full(len(time_s), 2.5), abs=0.15)
    assert results.segments.breathing_per_min[0] == pytest.approx(12, abs=0.2)


@pytest.mark.parametrize("start_s", [-21.3, 13.6])
def test_a_belt_is_placed_by_its_clock(ecg, tmp_path, start_s):
    times_s = start_s + np.arange(SECONDS * 20) / 20
    results = analyse(
        ecg, write_table(tmp_path / "belt.csv", "time,force", START + times_s, breathe(times_s))
    )
    assert_in_step(results)
    assert not any("belt.csv" in warning for warning in results.warnings)


@pytest.mark.parametrize(
    ("headings", "fs", "scale"), [("time,resp", 10, 1), ("time,resp", 25, 1000), ("resp", 250, 0)]
)
def test_without_a_clock_one_of_equal_length_starts_with_the_recording(ecg, tmp_path, headings, fs, scale):
    times_s = np.arange(SECONDS * fs) / fs
    columns = [scale * times_s, breathe(times_s)] if scale else [breathe(times_s)]
    results = analyse(ecg, write_table(tmp_path / "belt.csv", headings, *columns))
    assert_in_step(results)
    assert any("taken to start with it" in warning for warning in results.warnings)


def test_a_list_of_beats_can_have_a_belt(tmp_path):
    times_s = np.arange(SECONDS * 20) / 20
    beats = write_table(tmp_path / "beats.csv", "beat time (s)", BEATS)
    assert_in_step(
        analyse(beats, write_table(tmp_path / "belt.csv", "time (s),resp", times_s, breathe(times_s)))
    )


@pytest.mark.parametrize(
    ("headings", "start_s", "reason"),
    [
        ("time (s),resp", 0, "no clock says"),
        ("time,resp", START + 86_400, "no time in common"),
        ("resp", None, "no sampling rate"),
    ],
)
def test_a_belt_that_cannot_be_placed_is_not_used(ecg, tmp_path, headings, start_s, reason):
    times_s = np.arange(100 * 20) / 20
    columns = [breathe(times_s)] if start_s is None else [start_s + times_s, breathe(times_s)]
    results = analyse(ecg, write_table(tmp_path / "belt.csv", headings, *columns))
    assert results.breaths.empty and results.segments.hr_bpm[0] == pytest.approx(75, abs=0.1)
    assert any("belt.csv was not used" in warning and reason in warning for warning in results.warnings)


def test_a_belt_in_local_time_waits_for_the_zone(ecg, tmp_path):
    times_s = np.arange(SECONDS * 20) / 20
    stamps = np.datetime64(START + 3600, "s") + (1000 * times_s).astype("timedelta64[ms]")
    rows = "".join(f"{stamp},{value:.3f}\n" for stamp, value in zip(stamps, breathe(times_s), strict=True))
    (belt := tmp_path / "belt.csv").write_text(f"time,resp\n{rows}")
    assert any("Give the study’s time zone" in warning for warning in analyse(ecg, belt).warnings)
    assert_in_step(analyse(ecg, belt, time_zone="Europe/Berlin"))
