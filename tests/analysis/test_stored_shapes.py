"""Version 0.2.0 stored the beats' shapes under other names."""

import zipfile
from pathlib import Path

import numpy as np
import pytest

from analysis.beats.model import BeatEdit
from analysis.beats.morphology import SHAPE
from analysis.pipeline.review import revise
from analysis.pipeline.storage import load_result

DATA_FOLDER = Path(__file__).parents[1] / "fixtures/0.2.0/data-folder.zip"


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Each result by its path: three of an ECG, and one of a list."""
    folder = tmp_path_factory.mktemp("stored")
    with zipfile.ZipFile(DATA_FOLDER) as archive:
        archive.extractall(folder)
    results = {path: load_result(path) for path in folder.rglob("result-*.npz")}
    assert sum(len(result.found.beats.shape) > 0 for result in results.values()) == 3
    return results


def test_shapes_open_with_their_values_under_the_present_names(stored):
    for path, result in stored.items():
        with np.load(path) as arrays:
            written = max((array for array in arrays.values() if array.dtype.names), key=len)
        assert "wide_like" in written.dtype.names
        assert result.found.beats.shape.dtype == result.beats.shape.dtype == SHAPE
        assert result.found.beats.shape.tobytes() == written.tobytes()


def test_the_beats_are_corrected_again_as_they_were(stored):
    for result in stored.values():
        beats, intervals, _ = revise(result.found, result.source, result.edits, "auto")
        # 0.2.0 let the double interval of a deleted beat count as measured.
        is_joined = beats.why == "joined"
        assert is_joined.sum() == sum(edit.action == "delete" for edit in result.edits)
        assert beats.kind[~is_joined].tolist() == result.beats.kind[~is_joined].tolist()
        others = ~np.isin(intervals.time_s, beats.time_s[is_joined])
        np.testing.assert_allclose(intervals.nn_ms[others], result.intervals.nn_ms[others])


def test_a_beat_can_be_added_among_them(stored):
    for result in stored.values():
        added = BeatEdit("add", result.found.beats.time_s[20:22].mean())
        beats, _, _ = revise(result.found, result.source, [added], "auto")
        assert np.count_nonzero(beats.source == "manual") == 1
