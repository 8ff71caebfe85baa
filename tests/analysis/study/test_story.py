"""Which rows a study reports, and who enters them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.core.settings import Settings
from analysis.sheets.profile import Profile
from analysis.study.export import list_tables
from analysis.study.inputs import Reanalysis
from tests.analysis.study.support import analyse, make_recording, make_study, one, pick

LABELS = ["rest", "task", "after"]


def heart_rates(n, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(70, 8, (n, 1)) + rng.normal([0, 8, 2], 2, (n, 3))


def with_ages(n):
    return {
        "covariates": ("age",),
        "profiles": {f"p{i}": Profile({"age": 20 + 7 * i % 23}) for i in range(n)},
    }


def reported(result):
    findings = result.about("hr_bpm")
    return pick(findings.terms, reported=True), pick(findings.contrasts, reported=True)


def omitted(result):
    return {(row[0], row[1]): row[3] for row in list_tables(result)["omitted"].rows}


@pytest.mark.parametrize(
    ("has_hole", "has_covariate", "models"),
    [
        (False, False, ("anova", "paired", "welch")),
        (True, False, ("mixed", "paired", "welch")),
        (False, True, ("mixed", "mixed", "mixed")),
    ],
)
def test_the_model_and_its_contrasts_follow_the_data(has_hole, has_covariate, models):
    table = heart_rates(12)
    if has_hole:
        table[0, 1] = np.nan
    options = with_ages(12) if has_covariate else {}
    terms, contrasts = reported(analyse(make_study(table, LABELS, "ab" * 6), **options))
    assert {term.model for term in terms} == {models[0]}
    assert [(row.model, row.a, row.b, row.group, row.label) for row in contrasts] == [
        (models[1], "rest", "task", "", ""),
        (models[1], "rest", "after", "", ""),
        (models[1], "task", "after", "", ""),
        (models[2], "a", "b", "", ""),
    ]


def test_the_main_effect_of_two_groups_is_their_difference_over_the_conditions():
    table = heart_rates(12)
    row = one(reported(analyse(make_study(table, LABELS, "ab" * 6)))[1], between_groups=True)
    means = table.mean(axis=1)
    assert (row.t, row.p) == pytest.approx(tuple(stats.ttest_ind(means[1::2], means[::2], equal_var=False)))


def test_an_interaction_is_followed_up_in_each_group_and_by_the_difference_of_their_effects():
    table = heart_rates(12)
    table[1::2, 1] += 15
    terms, contrasts = reported(analyse(make_study(table, LABELS, "ab" * 6)))
    assert one(terms, term="label:group").is_significant and {row.follows for row in contrasts} == {
        ("label", "group")
    }
    in_b = one(contrasts, group="b", a="rest", b="task")
    assert in_b.t == pytest.approx(stats.ttest_rel(table[1::2, 1], table[1::2, 0]).statistic)
    for label, change in (
        ("task - rest", table[:, 1] - table[:, 0]),
        ("after - task", table[:, 2] - table[:, 1]),
    ):
        expected = stats.ttest_ind(change[1::2], change[::2], equal_var=False)
        assert one(contrasts, model="welch", label=label).p == pytest.approx(expected.pvalue)


@pytest.mark.parametrize(
    ("which", "from_emmeans"),
    [
        ({"group": "b", "a": "rest", "b": "task"}, (10.512087, 30.0398, 9.671445)),
        ({"group": "c", "a": "task", "b": "after"}, (0.383333, 29.9636, 0.377964)),
        ({"a": "a", "b": "b", "label": "task - rest"}, (11.469230, 30.0072, 7.985057)),
        ({"a": "b", "b": "c", "label": "after - task"}, (6.345420, 30.0043, 4.268384)),
    ],
)
def test_adjusted_contrasts_after_an_interaction_equal_those_of_r(which, from_emmeans):
    """The figures are from emmeans 1.8, for lmer(y ~ label * group + age + (1 | p)) on this table."""
    rng, groups = np.random.default_rng(5), np.array(list("abc" * 7)[:19])
    ages = rng.integers(20, 60, 19)
    table = rng.normal(70, 8, (19, 1)) + rng.normal(0, 2, (19, 3)) + np.outer(groups == "b", [0, 12, 5])
    table = (table + 0.2 * ages[:, None]).round(1)
    table[1, 1] = table[5, 0] = np.nan
    profiles = {f"p{i}": Profile({"age": int(age)}) for i, age in enumerate(ages)}
    result = analyse(make_study(table, LABELS, groups.tolist()), covariates=("age",), profiles=profiles)
    row = one(reported(result)[1], model="mixed", **which)
    assert (row.estimate, row.df, row.t) == pytest.approx(from_emmeans, rel=1e-4)


def test_a_contrast_runs_from_the_baseline_wherever_that_stands():
    table = heart_rates(8)
    contrasts = reported(analyse(make_study(table, LABELS), baseline="after"))[1]
    assert [(row.a, row.b) for row in contrasts] == [("rest", "task"), ("after", "rest"), ("after", "task")]
    assert contrasts[2].estimate == pytest.approx((table[:, 1] - table[:, 2]).mean())


@pytest.mark.parametrize(("groups", "n", "n_terms"), [("aaaaabbbbbc", 10, 3), ("aaaaaaaaaac", 11, 1)])
def test_a_group_of_one_that_lacks_a_condition_costs_only_itself(groups, n, n_terms):
    table = heart_rates(11)
    table[10, 1] = np.nan
    result = analyse(make_study(table, LABELS, groups))
    assert [(term.n, term.p is None) for term in reported(result)[0]] == [(n, False)] * n_terms
    assert any("the group “c” has fewer than 3" in warning for warning in result.warnings)
    assert (("p10", "") in omitted(result) or ("p10", "rest") in omitted(result)) == (n == 10)


@pytest.mark.parametrize(
    ("n_labels", "groups", "frame"),
    [(3, "ab" * 6, (2, 2)), (2, "abc" * 4, (2, 2)), (2, "ab" * 6, (2, 0))],
)
def test_an_empty_cell_is_named_and_the_rest_is_tested(n_labels, groups, frame):
    table = heart_rates(12)[:, :n_labels]
    table[np.array(list(groups)) == "b", 1] = np.nan
    findings = analyse(make_study(table, LABELS[:n_labels], groups)).about("hr_bpm")
    found = findings.frame
    assert (len(found.places), len(found.between.get("group", ()))) == frame and findings.tested_terms
    causes = [
        cause for by_level in (*found.levels_out.values(), found.why_ungrouped) for cause in by_level.values()
    ]
    assert [cause.text for cause in causes] == ["no one in the group “b” has a usable value in “task”"]


def test_someone_without_a_group_is_in_no_reported_row_and_is_named():
    result = analyse(make_study(heart_rates(11), LABELS, [*"ab" * 5, ""]))
    assert {row.n for rows in reported(result) for row in rows} == {10}
    assert omitted(result) == {("p10", ""): "no group"}
    assert any("without a group: p10" in warning for warning in result.warnings)


@pytest.mark.parametrize("has_covariate", [False, True])
def test_no_p_rests_on_fewer_than_five_participants(has_covariate):
    table = heart_rates(12)
    table[3:, 2] = np.nan
    table[:4, 1] += 20
    options = with_ages(12) if has_covariate else {}
    tables = list_tables(analyse(make_study(table, LABELS, "aaaabbbbbbbb"), robustness=True, **options))
    for name in ("models", "contrasts", "tests", "robustness"):
        made = pd.DataFrame(tables[name].as_dicts()).dropna(
            subset="p_reported" if name == "robustness" else "p"
        )
        assert len(made) and made.n.min() >= 5, name
        assert name != "contrasts" or "after" not in {*made.a, *made.b}


def test_a_numeric_attribute_that_ends_in_a_condition_s_name_stays_a_number():
    profiles = {f"p{i}": Profile({"perceived_stress": 10 + 3 * i % 7}) for i in range(9)}
    recordings = make_study(heart_rates(9)[:, :2], ["rest", "stress"])
    result = analyse(recordings, covariates=("perceived_stress",), profiles=profiles)
    assert one(reported(result)[0], term="perceived_stress").df1 == 1
    assert list(result.observations.scores) == ["perceived_stress"]


def test_one_column_of_a_score_can_be_the_covariate():
    profiles = {f"p{i}": Profile({"stai_rest": 30 + 3 * i % 7, "stai_task": 40 + i}) for i in range(9)}
    result = analyse(make_study(heart_rates(9), LABELS), covariates=("stai_rest",), profiles=profiles)
    assert (one(reported(result)[0], term="stai_rest").df1, list(result.observations.scores)) == (1, ["stai"])


def test_a_covariate_with_a_slip_does_not_become_categories_in_silence():
    profiles = {f"p{i}": Profile({"age": 20 + i % 3 if i else "21 years"}) for i in range(9)}
    result = analyse(make_study(heart_rates(9), LABELS), covariates=("age",), profiles=profiles)
    assert "“21 years” is no number" in result.warnings[0]


@pytest.mark.parametrize(
    ("beside", "kept"), [({}, ["status", "school year"]), ({"Response ID": 1}, ["school year"])]
)
def test_only_a_survey_tool_s_columns_are_left_out_unasked(beside, kept):
    profiles = {f"p{i}": Profile({"status": i % 2, "school year": 7 + i % 4, **beside}) for i in range(6)}
    result = analyse(make_study(heart_rates(6), LABELS), profiles=profiles)
    assert list(dict.fromkeys(row.attribute for row in result.sample[1:])) == kept


def test_the_worst_case_without_one_participant_is_that_of_the_reported_test():
    table = heart_rates(9, seed=3)[:, :2] - [0, 6]
    (check,) = analyse(make_study(table, LABELS[:2]), robustness=True).about("hr_bpm").robustness
    each = [stats.ttest_rel(*np.delete(table, at, axis=0).T).pvalue for at in range(9)]
    worst = max(check.counted, key=lambda variant: variant.difference.p)
    assert (worst.name, worst.difference.p) == (f"without p{np.argmax(each)}", pytest.approx(max(each)))
    assert not one(check.variants, name="without flagged values").matters


def test_a_value_of_repeats_says_when_one_of_them_gave_nothing():
    recordings = [
        make_recording(f"p{i}", ["rest", "task", "rest"], hr_bpm=row) for i, row in enumerate(heart_rates(6))
    ]
    recordings[2].segments.values["hr_bpm"][2] = np.nan
    (lost,) = analyse(recordings).account_for("hr_bpm").lost_repeats
    assert (lost.cell, lost.participants) == (("rest",), ("p2",))


def test_a_small_group_s_empty_cell_does_not_cost_everyone_that_condition():
    table = heart_rates(18)
    table[15:, 1] = np.nan
    result = analyse(make_study(table, LABELS, "a" * 15 + "bbb"))
    assert one(reported(result)[1], a="rest", b="task").is_finding
    assert any(warning.startswith("The groups are not compared") for warning in result.warnings)


def test_a_condition_that_stays_out_is_warned_of():
    table = heart_rates(10)
    table[4:, 1] = np.nan
    (warning,) = analyse(make_study(table, LABELS)).warnings
    assert "A condition stays out" in warning and "“task”" in warning


@pytest.mark.parametrize("pairs", [(), (("task", "rest"),)])
def test_a_lone_difference_of_effects_is_not_adjusted_for_rows_that_no_one_sees(pairs):
    table = heart_rates(12)[:, :2]
    table[1::2, 1] += 8
    row = one(reported(analyse(make_study(table, LABELS[:2], "ab" * 6), pairs=pairs))[1], model="welch")
    assert (row.label, row.p_adjusted) == ("task - rest", row.p)


def test_a_covariate_that_repeats_the_groups_is_named():
    profiles = {f"p{i}": Profile({"age": 20 + i, "site": "xy"[i % 2]}) for i in range(12)}
    result = analyse(
        make_study(heart_rates(12), LABELS, "ab" * 6), covariates=("age", "site"), profiles=profiles
    )
    assert all("the covariate “site”" in text for text in (reported(result)[0][0].reason, result.warnings[0]))


def test_conditions_that_no_one_shares_are_contrasted_as_separate_samples():
    rates = heart_rates(12)[:, 0]
    recordings = [make_recording(f"p{i}", [LABELS[i % 2]], hr_bpm=[rate]) for i, rate in enumerate(rates)]
    (row,) = reported(analyse(recordings))[1]
    assert (row.model, row.p) == ("mixed", pytest.approx(stats.ttest_ind(rates[1::2], rates[::2]).pvalue))


def test_a_variant_adjusts_for_its_own_values_of_a_metric():
    def measure(seed):
        values = zip(heart_rates(9, seed), heart_rates(9, seed + 1), strict=True)
        return [
            make_recording(f"p{i}", LABELS, hr_bpm=hr, sdnn_ms=sdnn) for i, (hr, sdnn) in enumerate(values)
        ]

    options = {"primary": ("hr_bpm",), "covariates": ("sdnn_ms",)}
    reanalyses = {"correction=none": Reanalysis(Settings(), measure(2))}
    check = (
        analyse(measure(0), robustness=True, reanalyses=reanalyses, **options).about("hr_bpm").robustness[0]
    )
    whole_run = reported(analyse(measure(2), **options))[1][0]
    assert one(check.variants, name="correction=none").difference.estimate == whole_run.estimate
