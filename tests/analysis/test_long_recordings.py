"""What a long recording is spared in memory changes none of its values."""

import numpy as np
import pytest
import scipy

from analysis.beats.classification import ectopy, rhythm_features
from analysis.beats.morphology import SHAPE
from analysis.beats.rows import add_beats, beats_from_file, fold_beats, take_beats
from analysis.metrics import long_transforms
from analysis.metrics.spectra import estimate_periodogram, measure_slow_power


@pytest.fixture(params=[1009, 1024, 1202])
def series(request, monkeypatch):
    monkeypatch.setattr(long_transforms, "_BLOCK_SAMPLES", 256)
    return np.random.default_rng(0).normal(size=request.param).cumsum()


@pytest.fixture
def rr_ms():
    rng = np.random.default_rng(0)
    beats_s = np.cumsum(rng.normal(0.9, 0.02, 3000))
    beats_s[rng.choice(3000, 60, replace=False)] -= 0.3
    return 1000 * np.diff(beats_s)


def test_the_hilbert_transform_in_blocks_is_scipys(series):
    expected = scipy.signal.hilbert(series).imag
    np.testing.assert_allclose(long_transforms.transform_hilbert(series), expected, atol=1e-11)


def test_slow_power_in_blocks_is_the_periodograms(series):
    (expected,) = estimate_periodogram(series[None], 4).power(0, 0.02)
    assert measure_slow_power(series, 4, 0.02) == pytest.approx(expected, rel=1e-11)


def test_ectopic_beats_are_the_same_in_blocks(rr_ms, monkeypatch):
    rr_ms[[499, 1000]] = np.nan
    at_once = ectopy.find_ectopic(rr_ms, np.empty(0, SHAPE))
    monkeypatch.setattr(ectopy, "_BLOCK_BEATS", 500)
    monkeypatch.setattr(ectopy, "_CONTEXT_BEATS", 100)
    assert at_once[0].sum() > 40
    np.testing.assert_equal(ectopy.find_ectopic(rr_ms, np.empty(0, SHAPE)), at_once)


def test_a_rhythms_features_are_the_same_in_batches(rr_ms, monkeypatch):
    at_once = rhythm_features.describe_rhythm(rr_ms / 1000)
    monkeypatch.setattr(rhythm_features, "_BATCH_SPANS", 50)
    np.testing.assert_equal(rhythm_features.describe_rhythm(rr_ms / 1000), at_once)


def test_folded_beats_take_and_gain_rows_as_plain_ones_do():
    def change(beats):
        return add_beats(take_beats(beats, np.arange(1, 8)), np.array([2.5]), "inserted", "missed", "hidden")

    plain = beats_from_file(np.arange(9.0))
    changed = change(fold_beats(plain))
    assert changed.label.strides == changed.height.strides == (0,)
    for name, column in vars(change(plain)).items():
        np.testing.assert_array_equal(getattr(changed, name), column, strict=True)
