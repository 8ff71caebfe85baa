from dataclasses import fields, is_dataclass

import numpy as np
import pytest

from analysis.beats.model import BeatEdit
from analysis.core.spans import Segment
from analysis.pipeline.analyse import analyze_file
from analysis.pipeline.request import Request
from analysis.pipeline.storage import load_result, save_result
from analysis.simulation.heart import Phase, simulate_beats
from tests.simulated import LABELS, write_edf


@pytest.fixture(scope="module")
def ecg(tmp_path_factory):
    return write_edf(tmp_path_factory.mktemp("pipeline") / "simulated.edf")


def assert_same(a, b):
    if is_dataclass(a):
        for field in fields(a):
            assert_same(getattr(a, field.name), getattr(b, field.name))
    elif isinstance(a, np.ndarray):
        np.testing.assert_array_equal(a, b, strict=True)
    elif isinstance(a, dict):
        assert list(a) == list(b)
        for key in a:
            assert_same(a[key], b[key])
    elif isinstance(a, list | tuple):
        for one, other in zip(a, b, strict=True):
            assert_same(one, other)
    else:
        assert a == b


def test_known_rhythms_survive_the_way_from_ecg_to_power(tmp_path):
    beats = simulate_beats([Phase("rest", 400, hr_bpm=90, lf_ms=30, hf_ms=20)])
    result = analyze_file(write_edf(tmp_path / "simulated.edf", beats), Request())
    values = result.measurements.segments.values
    assert list(result.measurements.segments.label) == ["all"]
    assert result.beat_count == len(beats)
    assert values["lf_ms2"][0] == pytest.approx(30**2 / 2, rel=0.03)
    assert values["hf_ms2"][0] == pytest.approx(20**2 / 2, rel=0.03)


def test_a_stored_result_comes_back_whole(ecg, tmp_path):
    edits = (BeatEdit("exclude", 100.0, 140.0),)
    result = analyze_file(ecg, Request(segments=(Segment("Ruhe ä", 5, 190),), edits=edits))
    save_result(result, tmp_path / "result.npz")
    assert_same(result, load_result(tmp_path / "result.npz"))


def test_earlier_beats_are_reused_only_if_found_the_same_way(ecg):
    found = (earlier := analyze_file(ecg, Request())).found
    assert analyze_file(ecg, Request({"window_s": 120}), earlier=earlier).found.beats is found.beats
    assert (
        analyze_file(ecg, Request(template_at_s=found.beats.time_s[9]), earlier=earlier).found.beats
        is not found.beats
    )
    assert (
        analyze_file(ecg, Request({"detector": "pan-tompkins"}), earlier=earlier).found.beats
        is not found.beats
    )


def test_the_studys_spelling_of_a_label_wins_and_the_first_label_is_the_baseline(ecg, tmp_path):
    (labels := tmp_path / "labels.csv").write_bytes(LABELS)
    result = analyze_file(ecg, Request(labels_file=labels, known_labels=("Maths", "REST")))
    assert [segment.label for segment in result.segments] == ["REST", "Maths"]
    assert result.baseline == "REST"


def test_progress_only_moves_forward(ecg):
    shares = []
    analyze_file(ecg, Request(), lambda stage, share: shares.append(share))
    assert len(shares) > 3 and shares == sorted(shares) and shares[-1] < 1


@pytest.mark.parametrize(("name", "count"), [("A", 1081), ("C", 793), ("E", 1155)])
def test_the_loggers_files_give_their_beats(real_data, name, count):
    result = analyze_file(real_data / "iamp" / f"{name}.BIN", Request())
    assert (result.beats.source == "detected").sum() == pytest.approx(count, rel=0.01)
    assert result.beat_count == pytest.approx(count, rel=0.01)
    assert result.coverage_pct > 95
