import numpy as np
import pytest
from edfio import Edf, EdfSignal

import hrvweb
from analysis.beats.model import BeatEdit, Breaths
from analysis.beats.review.breaths import apply_breath_edits
from analysis.core.recording import ReadOptions
from analysis.core.spans import Gap
from analysis.pipeline.analyse import analyze_file
from analysis.pipeline.request import Request
from analysis.pipeline.review import count_used_edits
from analysis.simulation.heart import simulate_ecg

PEAKS_S = np.arange(2.0, 100, 4)


def breaths_at(peaks_s, lost_after_s=None):
    start_s = peaks_s - 1.5
    end_s = np.where(peaks_s == lost_after_s, np.nan, np.append(start_s[1:], np.nan))
    return Breaths(start_s, peaks_s, end_s)


def edit(found, *edits, excluded=()):
    return apply_breath_edits(found, edits, excluded)


def assert_same(breaths, expected):
    for name, values in vars(expected).items():
        assert getattr(breaths, name) == pytest.approx(values, nan_ok=True), name


@pytest.mark.parametrize(
    ("found_s", "mend"),
    [
        (np.sort([*PEAKS_S, 43.7]), BeatEdit("delete_breath", 43.9)),
        (np.delete(PEAKS_S, 10), BeatEdit("add_breath", 42)),
        (PEAKS_S, BeatEdit("add_breath", 42.2)),
        (PEAKS_S, BeatEdit("move_breath", 42, 42)),
    ],
)
def test_a_mended_breath_leaves_the_true_phases(found_s, mend):
    breaths, warnings = edit(breaths_at(found_s), mend)
    assert_same(breaths, breaths_at(PEAKS_S))
    assert not warnings


def test_a_moved_breath_keeps_its_start():
    breaths, _ = edit(breaths_at(PEAKS_S), BeatEdit("move_breath", 42, 42.9))
    assert (breaths.start_s[10], breaths.time_s[10], breaths.end_s[10]) == (40.5, 42.9, 44.5)


def test_lost_signal_is_bridged_only_as_far_as_breaths_are_placed():
    found = breaths_at(np.delete(PEAKS_S, [10, 11, 12]), lost_after_s=38)
    assert_same(edit(found)[0], found)
    breaths, _ = edit(found, BeatEdit("add_breath", 42))
    assert breaths.time_s[np.isnan(breaths.end_s)].tolist() == [42, 98]
    assert_same(edit(found, *(BeatEdit("add_breath", at) for at in (42, 46, 50)))[0], breaths_at(PEAKS_S))


def test_an_excluded_span_loses_its_breaths_and_holds_no_cycle():
    breaths, _ = edit(breaths_at(PEAKS_S), excluded=[Gap(41, 51, "")])
    assert_same(breaths, breaths_at(np.delete(PEAKS_S, [10, 11, 12]), lost_after_s=38))


@pytest.fixture
def with_belt(tmp_path):
    """A heart that does not follow the breathing, so nothing shows which way up the belt is."""
    belt = np.cos(2 * np.pi * (np.arange(120 * 25) / 25 - 2) / 4)
    ecg = simulate_ecg(np.arange(0.5, 120, 0.8) + np.random.default_rng(0).normal(0, 0.005, 150), 120, 250)
    Edf([EdfSignal(ecg, 250, label="ECG"), EdfSignal(belt, 25, label="Resp")]).write(
        tmp_path / "simulated.edf"
    )
    return tmp_path / "simulated.edf"


@pytest.mark.parametrize(("inspiration", "first_s"), [("rises", 2), ("falls", 0)])
def test_the_user_says_which_way_up_the_belt_is(with_belt, inspiration, first_s):
    time_s = hrvweb.analyze(with_belt, inspiration=inspiration).breaths.time_s.to_numpy()[2:-2]
    assert (time_s - first_s + 2) % 4 == pytest.approx(np.full(len(time_s), 2), abs=0.1)


def test_with_every_breath_excluded_there_is_no_rate(with_belt):
    result = analyze_file(with_belt, Request(edits=(BeatEdit("exclude", 0, 120),)))
    assert not len(result.intervals.breaths.time_s)
    assert np.isnan(result.measurements.segments.values["breathing_per_min"]).all()


@pytest.mark.parametrize(
    ("channel", "read_as", "breathing_channel", "n_used"),
    [
        ("Resp", "rises", None, 1),
        ("Nose", "rises", None, 0),
        ("Resp", "falls", None, 0),
        ("Resp", "rises", "none", 0),
    ],
)
def test_an_edit_of_another_signal_is_set_aside(with_belt, channel, read_as, breathing_channel, n_used):
    added = BeatEdit("add_breath", 44, channel=channel, read_as=read_as)
    options = ReadOptions(breathing_channel=breathing_channel)
    result = analyze_file(with_belt, Request(edits=(added,), options=options))
    assert count_used_edits(result) == n_used
    assert sum(f"“{channel}”" in warning for warning in result.warnings) == 1 - n_used
    if result.found.breaths:
        assert len(result.intervals.breaths.time_s) == len(result.found.breaths.time_s) + n_used
