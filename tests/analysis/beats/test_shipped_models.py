"""The shipped models read features that are defined, and that still give what they gave at the fit."""

from dataclasses import replace

import numpy as np
import pytest

from analysis.beats.classification import beat_features, forests, rhythm_features
from analysis.beats.classification.beat_features import ECG_FEATURES, TIMING_FEATURES
from analysis.beats.classification.rhythm_features import RHYTHM_FEATURES
from analysis.beats.ecg import shape_groups, shape_template, shapes
from analysis.core.forest import load_forest
from fitting.fingerprints import load_fingerprints, save_model, take_fingerprints
from fitting.trees import DIRECTIONS

DEFINITIONS = {
    "ectopy_ecg": TIMING_FEATURES | ECG_FEATURES,
    "ectopy_list": TIMING_FEATURES,
    "irregular": RHYTHM_FEATURES,
}
MODELS = sorted(path.stem for path in forests.FOLDER.glob("*.npz"))
REFIT = "refit with `python -m fitting.beats --write`, raise the version and renew docs/measurements.md"
# As a share of a feature's largest standard deviation. Another processor or BLAS moves it far less.
TOLERANCE = 5e-4


@pytest.fixture(scope="module")
def present():
    return take_fingerprints()


def list_changed(model, present):
    stored = load_fingerprints(forests.FOLDER / f"{model}.npz")
    return [
        name
        for name, fingerprint in stored.items()
        if name not in present
        or not np.allclose(present[name], fingerprint, rtol=0, atol=TOLERANCE * fingerprint[:, 1].max())
    ]


@pytest.mark.parametrize("model", MODELS)
def test_no_feature_has_changed_under_the_model(model, present):
    changed = list_changed(model, present)
    assert not changed, f"The model {model} was fitted on other values of {changed}. Undo that, or {REFIT}."


@pytest.mark.parametrize("model", MODELS)
def test_the_model_reads_just_the_features_that_are_defined(model):
    names = forests.get(model).names.tolist()
    assert names == list(DEFINITIONS[model]), f"Define each feature in its table, and {REFIT}."
    assert all(definition.endswith(".") for definition in DEFINITIONS[model].values())


def test_every_defined_feature_is_computed_and_varies_in_the_simulated_recording(present):
    assert list(present) == [*TIMING_FEATURES, *ECG_FEATURES, *RHYTHM_FEATURES]
    assert [name for name, fingerprint in present.items() if not fingerprint[:, 1].max() > 1e-3] == []


def test_directions_are_given_only_for_features_that_exist():
    assert DIRECTIONS.keys() <= DEFINITIONS["ectopy_ecg"].keys()


@pytest.mark.parametrize(
    ("module", "change", "model", "feature"),
    [
        (shapes, {"early_log_ratio": -0.22}, "ectopy_ecg", "p_distance"),
        (shape_template, {"similar_correlation": 0.951}, "ectopy_ecg", "similar_beat_share"),
        (shape_groups, {"prior_beats": 3}, "ectopy_ecg", "group_rr_ratio"),
        (beat_features, {"long_intervals": 89}, "ectopy_list", "rr_over_long_median"),
        (rhythm_features, {"change_floor": 0.0021}, "irregular", "least_lagged_change_96"),
    ],
)
def test_a_slight_change_of_a_feature_is_noticed(monkeypatch, module, change, model, feature):
    monkeypatch.setattr(module, "_TUNING", replace(module._TUNING, **change))
    assert feature in list_changed(model, take_fingerprints())


def test_a_model_is_written_with_the_present_fingerprints(tmp_path, present):
    forest = forests.get("irregular")
    save_model(tmp_path / "model.npz", forest)
    np.testing.assert_equal(vars(load_forest(tmp_path / "model.npz")), vars(forest))
    stored = load_fingerprints(tmp_path / "model.npz")
    np.testing.assert_allclose(list(stored.values()), [present[name] for name in forest.names], atol=1e-5)
