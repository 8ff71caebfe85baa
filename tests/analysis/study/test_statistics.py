from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from analysis.core.errors import SettingError
from analysis.core.notes import Cause, Note
from analysis.study.papers import classa, classification
from tests.analysis.study.support import analyse, every, make_recording, make_study, one, pick

LABELS = ["rest", "maths", "bike"]


def heart_rates(n=14, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(70, 8, (n, 1)) + rng.normal([0, 2, 5], 3, (n, 3))


def test_a_missing_condition_drops_a_person_from_paired_tests_only():
    rates = heart_rates()
    recordings = [*make_study(rates, LABELS), make_recording("late", LABELS[:2], hr_bpm=[60, 75])]
    result = analyse(recordings)
    friedman = one(result.rank_tests, test="friedman")
    assert (friedman.n, friedman.left_out) == (14, ("late",))
    assert friedman.p == pytest.approx(stats.friedmanchisquare(*rates.T).pvalue)
    assert friedman.effect == pytest.approx(friedman.statistic / (14 * 2))
    assert one(result.rank_tests, scope="labels", test="signed-rank", a="rest", b="maths").n == 15
    assert one(result.rank_tests, test="kruskal", a="").n == 15
    assert any("bike" in warning and "late" in warning for warning in result.warnings)


def test_pairs_are_adjusted_by_holm_and_by_bonferroni():
    tests = analyse(make_study(heart_rates(), LABELS)).rank_tests
    low, middle, high = sorted(pick(tests, test="paired-t"), key=lambda row: row.p)
    assert [row.p_adjusted for row in (low, middle, high)] == pytest.approx(
        np.maximum.accumulate([3 * low.p, 2 * middle.p, high.p])
    )
    pair = one(tests, test="kruskal", a="rest", b="bike")
    assert (pair.p_adjusted, pair.adjustment) == (pytest.approx(min(1, 3 * pair.p)), "bonferroni")


def test_effects_are_positive_for_a_rise_and_follow_their_definitions():
    rates = heart_rates().round()
    tests = pick(analyse(make_study(rates, LABELS)).rank_tests, scope="labels", a="rest", b="maths")
    change = rates[:, 1] - rates[:, 0]
    moved = change[change != 0]
    ranks = stats.rankdata(np.abs(moved))
    assert one(tests, test="signed-rank").effect == pytest.approx(ranks @ np.sign(moved) / ranks.sum())
    assert one(tests, test="paired-t").effect == pytest.approx(change.mean() / change.std(ddof=1))
    assert one(tests, test="rank-sum").effect == pytest.approx(
        1 - 2 * one(tests, test="rank-sum").statistic / 14**2
    )
    assert all(row.effect > 0 for row in tests)


@pytest.mark.parametrize(
    ("n", "decimals"), [(6, 0), (9, 0), (13, 6), pytest.param(14, 0, marks=pytest.mark.slow), (60, 0)]
)
def test_signed_rank_equals_scipy_with_and_without_ties(n, decimals):
    rates = heart_rates(n).round(decimals)
    for row in pick(analyse(make_study(rates, LABELS)).rank_tests, scope="labels", test="signed-rank"):
        method = stats.PermutationMethod(2**14) if n == 14 else "auto"
        expected = stats.wilcoxon(rates[:, LABELS.index(row.a)], rates[:, LABELS.index(row.b)], method=method)
        assert (row.statistic, row.p) == pytest.approx(tuple(expected))


def test_groups_are_compared_on_their_change_from_baseline():
    rates, groups = heart_rates(18), ["a", "b", "c"] * 6
    result = analyse(make_study(rates, LABELS, groups), baseline="Maths ")
    change = rates[:, 2] - rates[:, 1]
    pair = one(result.rank_tests, scope="groups", label="bike", a="a", b="c")
    assert (pair.n, pair.left_out) == (12, ())
    assert pair.p == pytest.approx(stats.mannwhitneyu(change[::3], change[2::3]).pvalue)
    omnibus = one(result.rank_tests, scope="groups", label="bike", test="kruskal")
    assert omnibus.statistic == pytest.approx(stats.kruskal(*change.reshape(6, 3).T).statistic)
    assert one(every(result, "changes"), label="bike").mean == pytest.approx(change.mean())


def test_values_less_the_baseline_are_not_tested_against_its_zeros():
    rates = heart_rates()
    rows = pick(analyse(make_study(rates, LABELS)).rank_tests, scope="baseline-subtracted")
    assert one(rows, a="maths").p == pytest.approx(
        stats.mannwhitneyu(*(rates[:, 1:] - rates[:, :1]).T).pvalue
    )
    assert [(row.p, "always zero" in row.reason) for row in pick(rows, a="rest")] == [(None, True)] * 2


@pytest.mark.parametrize("options", [{"pool_numbered": True}, {"pool": {"rest 1": "rest", "Rest 2": "rest"}}])
def test_pooled_labels_count_once_per_person(options):
    rates = heart_rates()
    result = analyse(make_study(rates, ["rest 1", "task 1", "rest 2"]), **options)
    assert (result.design.labels, result.design.baseline) == (("rest", "task 1"), "rest")
    assert one(every(result, "descriptives"), label="rest").values == pytest.approx(
        rates[:, ::2].mean(axis=1)
    )


def test_labels_and_pairs_can_be_chosen_and_ordered():
    result = analyse(
        make_study(heart_rates(), LABELS), labels=("bike", "rest", "swim"), pairs=(("rest", "bike"),)
    )
    assert (result.design.labels, result.design.baseline) == (("bike", "rest"), "rest")
    assert {(row.a, row.b) for row in pick(result.rank_tests, scope="labels")} == {("", ""), ("rest", "bike")}
    assert "swim" in result.warnings[0]


def test_an_unknown_metric_is_refused_by_name():
    with pytest.raises(SettingError, match="rmsdd"):
        analyse(make_study(heart_rates(), LABELS), metrics=("rmsdd",))


@pytest.mark.parametrize(
    ("rates", "reason"),
    [
        (heart_rates(1), "too few participants"),
        (heart_rates(4), "too few participants"),
        (heart_rates()[:, :1], "two conditions"),
        (np.full((9, 3), 70.0), "do not vary"),
        (70 + 1e-12 * heart_rates(), "do not vary"),
        (np.full((9, 3), np.nan), "value is withheld or missing"),
    ],
)
def test_what_cannot_be_tested_gets_a_reason_and_no_p(rates, reason):
    result = analyse(make_study(rates, LABELS[: rates.shape[1]]))
    assert {(row.p, reason in row.reason) for row in pick(result.rank_tests, scope="labels")} == {
        (None, True)
    }
    assert all(
        row.reason
        for row in (
            *result.rank_tests,
            *result.found_by(classa.PAPER).correlations,
            *result.found_by(classification.PAPER).accuracies,
        )
    )


def test_a_metric_withheld_from_every_segment_passes_its_cause_on_to_the_test():
    notes = [(), (Note(Cause("short", "under 75 s"), True, ("hr_bpm",)),)]
    study = make_study(heart_rates()[:, :2] * [1, np.nan], LABELS[:2])
    result = analyse([replace(r, segments=replace(r.segments, notes=notes)) for r in study])
    assert (
        one(result.rank_tests, metric="hr_bpm", test="signed-rank").reason
        == "every “maths” value is withheld or missing: under 75 s"
    )


def test_a_change_that_does_not_vary_has_no_t():
    tests = analyse(make_study(heart_rates()[:, :1] + [0, 0, 5], LABELS)).rank_tests
    assert one(tests, test="signed-rank", a="rest", b="maths").reason == "no participant's values differ"
    assert "same amount" in one(tests, test="paired-t", a="rest", b="bike").reason
    assert one(tests, test="signed-rank", a="rest", b="bike").p < 0.001


def test_a_test_that_cannot_reach_significance_says_so():
    tests = analyse(make_study(heart_rates(5), LABELS)).rank_tests
    assert "0.062" in one(tests, test="signed-rank", a="rest", b="bike").note


def test_a_study_without_recordings_or_without_its_baseline_says_so():
    assert "No recording could be used" in analyse([]).warnings[0]
    result = analyse(make_study(heart_rates(), LABELS), baseline="sleep")
    assert "sleep" in result.warnings[0]
    assert all("baseline" in row.reason for row in pick(result.rank_tests, scope="baseline-subtracted"))
