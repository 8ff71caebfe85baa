import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from analysis.study.papers import classification
from analysis.study.papers.classification import trials
from analysis.study.papers.classification.points import thin
from analysis.study.storage import pack_result, unpack_result
from tests.analysis.study.support import analyse, make_recording, make_table, one, pick

PAIR = "lf_ia_ms+hf_ia_ms"
LABELS = ["rest", "maths", "bike"]


def windowed(code, labels, points, window_s=300, step_s=10, plane="amplitude"):
    """`points` has LF and HF for each window of each label."""
    per_label = points.shape[1]
    length_s = window_s + step_s * (per_label - 1)
    starts = (length_s * np.arange(len(labels))[:, None] + step_s * np.arange(per_label)).ravel()
    lf, hf = points.reshape(-1, 2).T
    family, values = {
        "amplitude": ("amplitude", {"lf_ia_ms": lf, "hf_ia_ms": hf}),
        "power": ("spectral", {"lf_ms2": lf, "hf_ms2": hf}),
    }[plane]
    table = make_table(starts, starts + window_s, np.repeat(labels, per_label), **values)
    return make_recording(code, labels, length_s, {family: table})


def clusters(people, per_label, labels=3, apart=10, personal=0, seed=0):
    rng = np.random.default_rng(seed)
    centres = 50 + apart * np.array([[1, 1], [1, -1], [-1, -1]])[:labels, None]
    return (
        centres
        + rng.normal(0, personal, (people, 1, 1, 2))
        + rng.normal(0, 1, (people, labels, per_label, 2))
    )


def classify(points, labels=LABELS, window_s=300, **options):
    return analyse([windowed(f"p{i}", labels, own, window_s) for i, own in enumerate(points)], **options)


def row_of(result, mode):
    return one(result.found_by(classification.PAPER).accuracies, features=PAIR, mode=mode)


def test_pooled_figures_equal_those_of_a_plain_scikit_learn_pipeline():
    points = clusters(8, 12, apart=2, personal=2)
    x, y, people = points.reshape(-1, 2), np.tile(np.repeat(range(3), 12), 8), np.repeat(range(8), 36)
    model = make_pipeline(StandardScaler(), SVC(kernel="poly", degree=3, coef0=1, C=1))
    held_out = cross_val_predict(model, x, y, groups=people, cv=LeaveOneGroupOut())
    row = row_of(classify(points), "pooled")
    assert row.held_out_pct == pytest.approx(100 * balanced_accuracy_score(y, held_out))
    assert row.training_pct == pytest.approx(100 * model.fit(x, y).score(x, y))
    assert np.trace(row.confusion) == (held_out == y).sum()
    assert row.person_held_out_pct["p3"] == pytest.approx(100 * (held_out == y)[people == 3].mean())


def test_the_baseline_and_a_person_s_own_classifier_remove_personal_offsets():
    result = classify(clusters(12, 8, apart=5, personal=40), window_s=20)
    assert row_of(result, "pooled").held_out_pct < 60
    assert (row_of(result, "baseline").held_out_pct, row_of(result, "baseline").chance_pct) == (100, 50)
    assert row_of(result, "individual").held_out_pct > 99
    gain = one(result.rank_tests, metric="individual_held_out_pct", test="signed-rank", a="lf_ia_ms", b=PAIR)
    assert (gain.p < 0.01, gain.effect) == (True, 1)


def test_one_person_s_points_never_help_to_score_that_person():
    # Each segment is a tight cluster at a random place: it can be memorised, but not predicted.
    figures = []
    for seed in range(8):
        places = np.random.default_rng(seed).normal(0, 20, (4, 3, 1, 2))
        row = row_of(classify(places + clusters(4, 10, apart=0, seed=seed)), "pooled")
        figures.append((row.training_pct, row.held_out_pct))
    training, held_out = np.mean(figures, axis=0)
    assert training > 80
    assert held_out < 45


def test_overlapping_windows_never_help_to_score_each_other():
    # Running means of one noise: the labels mean nothing, but neighbouring windows are nearly equal.
    noise = np.random.default_rng(0).normal(0, 1, (40, 3, 60, 2))
    windows = np.lib.stride_tricks.sliding_window_view(noise, 30, axis=2).mean(axis=-1)
    row = row_of(classify(windows), "individual")
    assert row.training_pct > 80
    assert row.held_out_pct == pytest.approx(row.chance_pct, abs=10)


def test_no_scored_window_shares_a_sample_or_a_person_with_training(monkeypatch):
    splits, hold_out = [], trials._Trial._hold_out

    def watch(trial, training, scored):
        splits.append((trial.mode, training, scored))
        hold_out(trial, training, scored)

    monkeypatch.setattr(trials._Trial, "_hold_out", watch)
    classify(clusters(12, 9), window_s=50)
    assert {mode for mode, _, _ in splits} == {"pooled", "baseline", "individual"}
    for mode, training, scored in splits:
        if mode == "individual":
            assert not (
                (training.start_s[:, None] < scored.end_s) & (training.end_s[:, None] > scored.start_s)
            ).any()
        else:
            assert not set(training.person) & set(scored.person)


@pytest.mark.parametrize("labels", [2, 3])
def test_the_baseline_is_never_scored_against_its_own_median(labels):
    # The two halves of each segment lie apart as far as segments do, so only a leak beats chance.
    halves = np.random.default_rng(0).normal(0, 20, (60, labels, 2, 2))
    halves[:, 1:, 1] = halves[:, 1:, 0]
    row = row_of(classify(halves, LABELS[:labels], window_s=10), "baseline")
    assert row.chance_pct == 50
    assert row.held_out_pct == pytest.approx(50, abs=12)
    assert ("rest" in row.labels) == (labels == 2)


def test_a_rare_label_counts_as_much_as_a_common_one():
    rng = np.random.default_rng(0)
    recordings = [
        windowed(f"p{i}", ["rest"] * 9 + ["maths"], rng.normal(50, 5, (10, 4, 2))) for i in range(12)
    ]
    row = row_of(analyse(recordings), "pooled")
    assert row.held_out_pct == pytest.approx(50, abs=12)


def test_figures_that_the_data_cannot_support_are_withheld_with_the_cause():
    result = classify(clusters(2, 4, labels=2), LABELS[:2])
    for mode, cause in (
        ("pooled", "3 participants"),
        ("baseline", "twice as long"),
        ("individual", "overlap"),
    ):
        row = row_of(result, mode)
        assert (row.held_out_pct, row.training_pct) == (None, 100)
        assert cause in row.reason
    assert "do not vary" in row_of(classify(np.full((5, 3, 4, 2), 7.0)), "pooled").reason


def test_a_segment_that_no_window_fits_is_one_point():
    points = clusters(6, 1)[:, :, 0]
    result = analyse(
        [make_recording(f"p{i}", LABELS, lf_ia_ms=p[:, 0], hf_ia_ms=p[:, 1]) for i, p in enumerate(points)]
    )
    assert row_of(result, "pooled").confusion == ((6, 0, 0), (0, 6, 0), (0, 0, 6))
    assert row_of(result, "individual").training_pct is None
    assert one(result.found_by(classification.PAPER).tracks, participant="p0", label="maths").time_s == (900,)


def test_regions_of_power_resolve_a_condition_a_hundred_times_smaller():
    rng = np.random.default_rng(0)
    powers = np.array([8, 800])[:, None, None] * rng.lognormal(0, 0.2, (4, 2, 6, 2))
    recordings = [windowed(f"p{at}", LABELS[:2], own, plane="power") for at, own in enumerate(powers)]
    regions = analyse(recordings).found_by(classification.PAPER).regions
    pooled = one(regions, plane="power", mode="pooled")
    assert pooled.is_logarithmic and not one(regions, plane="power", mode="baseline").is_logarithmic
    assert np.searchsorted(pooled.x, 16) > len(pooled.x) / 5
    for label, power in enumerate((8, 800)):
        assert pooled.cells[np.searchsorted(pooled.y, power)][np.searchsorted(pooled.x, power)] == label


def test_regions_put_each_point_in_its_own_label_with_lf_across():
    points = clusters(4, 6)
    result = classify(points, labels=LABELS, baseline="rest")
    assert len(pick(result.found_by(classification.PAPER).regions, mode="individual")) == 4
    for mode, participant in (("pooled", ""), ("baseline", ""), ("individual", "p1")):
        regions = one(
            result.found_by(classification.PAPER).regions,
            plane="amplitude",
            mode=mode,
            participant=participant,
        )
        for track in pick(result.found_by(classification.PAPER).tracks, participant="p1"):
            values = track.less_baseline if mode == "baseline" else track.raw
            across = np.searchsorted(regions.x, values["lf_ia_ms"][0])
            up = np.searchsorted(regions.y, values["hf_ia_ms"][0])
            assert result.design.labels[regions.cells[up][across]] == track.label
    less = one(result.found_by(classification.PAPER).tracks, participant="p1", label="bike").less_baseline[
        "hf_ia_ms"
    ]
    assert less == pytest.approx(points[1, 2, :, 1] - np.median(points[1, 0, :, 1]), abs=1e-4)


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
@given(st.integers(0, 10**6))
def test_any_patchy_study_gives_figures_or_reasons(seed):
    rng, recordings = np.random.default_rng(seed), []
    for _ in range(rng.integers(1, 9)):
        labels = rng.choice(LABELS, rng.integers(1, 4)).tolist()
        points = rng.integers(1, 4, (len(labels), rng.integers(1, 5), 2)).astype(float)
        points[rng.random(points.shape) < 0.3] = np.nan
        recordings.append(windowed(f"p{rng.integers(5)}", labels, points, window_s=15))
    result = analyse(
        recordings, baseline="rest", labels=tuple(rng.permutation(LABELS)[: rng.integers(4)].tolist())
    )
    assert all(
        (row.held_out_pct is None) == bool(row.reason)
        for row in result.found_by(classification.PAPER).accuracies
    )
    assert unpack_result(pack_result(result)) == result


def test_thinning_is_stated_in_the_result():
    result = classify(clusters(3, 400))
    assert "trained on about 800" in row_of(result, "pooled").note
    assert (
        sum(
            len(track.time_s)
            for track in pick(result.found_by(classification.PAPER).tracks, participant="p0")
        )
        == 300
    )


@given(st.lists(st.integers(1, 80), min_size=1, max_size=12), st.integers(12, 200))
def test_thinning_keeps_every_group_within_the_bound(sizes, most):
    groups = np.repeat(np.arange(len(sizes)), sizes)
    rows = thin(groups, most)
    assert min(most - len(sizes), len(groups)) <= len(set(rows)) == len(rows) <= most
    assert set(groups[rows]) == set(groups)
