import csv
import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from analysis.statistics.anova import fit_anova
from analysis.statistics.differences import compare_paired, compare_welch
from analysis.statistics.linear import Sample, list_terms
from analysis.statistics.mixed import MixedModel
from tests.analysis.statistics.tables import ANSWERS, DESIGNS, list_contrasts, simulate

PAIR = {"a": {"m": -1, "z": 1}}


def by_sorted_term(tests, fields=("f", "df1", "df2")):
    return {":".join(sorted(test.factors)): [getattr(test, name) for name in fields] for test in tests}


def roughly(expected, rel=1e-3):
    return {term: pytest.approx(numbers, rel=rel) for term, numbers in expected.items()}


def read_rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def read_sample(rows, outcome, factors, moderators=()):
    people = {row["participant"]: row for row in rows}
    within = {name: tuple(dict.fromkeys(row[name] for row in rows)) for name in factors}
    values = {(row["participant"], *map(row.get, factors)): float(row[outcome] or "nan") for row in rows}
    cells = product(*within.values())
    return Sample(
        within=within,
        values=np.array([[values.get((code, *cell), np.nan) for code in people] for cell in cells]),
        between={"group": np.array([row["group"] for row in people.values()])},
        moderator={name: np.array([float(row[name]) for row in people.values()]) for name in moderators},
    )


def test_terms_run_from_low_orders_to_high_and_never_cross_the_moderator_with_groups():
    assert [":".join(term) for term in list_terms(["label"], ["group"], ["age"])] == [
        "label",
        "group",
        "age",
        "label:group",
        "label:age",
    ]


@pytest.mark.parametrize("name", DESIGNS)
def test_simulated_tables_give_what_r_gives(name):
    expected = json.loads(ANSWERS.read_text())[name]
    sample = simulate(**DESIGNS[name])
    model = MixedModel(sample)
    assert by_sorted_term(fit_anova(sample)) == roughly(expected["anova"])
    assert by_sorted_term(model.test_terms()) == roughly(expected["mixed"])
    for weights, numbers in zip(list_contrasts(sample), expected["contrasts"], strict=True):
        difference = model.compare(weights, sample.n)
        assert [difference.estimate, difference.t, difference.df] == pytest.approx(numbers, rel=1e-3)


@pytest.mark.parametrize("metric", ["hr_bpm", "ln_rmssd"])
def test_a_real_stress_test_gives_what_r_gives(real_data, metric):
    folder = real_data / "models/factorial"
    sample = read_sample(read_rows(folder / "table.csv"), metric, ["label", "session"], ["pss"])
    fields = ("n", "df1", "df2", "f", "p", "effect")
    for model, tests in {"anova": fit_anova(sample), "mixed": MixedModel(sample).test_terms()}.items():
        expected = {
            row["term"]: [float(row[name]) for name in fields]
            for row in read_rows(folder / "models.csv")
            if (row["metric"], row["model"]) == (metric, model)
        }
        assert by_sorted_term(tests, fields) == roughly(expected)


def test_cortisol_gives_the_published_interaction(real_data):
    sample = read_sample(read_rows(real_data / "models/factorial/cortisol.csv"), "cortisol", ["label"])
    test = fit_anova(sample)[-1]
    assert test.term == "label:group"
    assert (test.df1 / test.epsilon, test.df2 / test.epsilon) == pytest.approx((5, 115))
    assert test.f == pytest.approx(4.167, abs=5e-4)


def test_corrected_tests_of_a_complete_table_are_the_anova():
    sample = simulate(1, 30, (3, 3), (2,), moderator=True, person_sd=5)
    fields = ("f", "df1", "df2", "p", "effect")
    corrected = MixedModel(sample).test_terms(corrected=True)
    assert by_sorted_term(corrected, fields) == roughly(by_sorted_term(fit_anova(sample), fields), rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_corrected_tests_are_the_anova_even_where_an_intercept_has_no_variance(seed):
    within = {"a": tuple("mzb"), "b": tuple("mz"), "c": tuple("mz")}
    sample = Sample(within, np.random.default_rng(seed).normal(0, 1, (12, 12)))
    model, anova = MixedModel(sample), roughly(by_sorted_term(fit_anova(sample), ["p"]), rel=1e-6)
    assert by_sorted_term(model.test_terms(corrected=True), ["p"]) == anova
    # Uncorrected, the residual's own 22 degrees of freedom are pooled with another term's.
    assert model.test_terms()[-1].df2 > 30


def test_a_corrected_contrast_of_a_complete_table_is_the_paired_test():
    sample = simulate(2, 9, (3, 2))
    first, second, _ = sample.values.reshape(3, 2, -1).mean(axis=1)
    paired = compare_paired(first, second)
    corrected = MixedModel(sample).compare(PAIR, 9, corrected=True)
    assert (corrected.estimate, corrected.t, corrected.df) == pytest.approx((paired.estimate, paired.t, 8))


def test_a_corrected_contrast_of_groups_has_welchs_error():
    sample = simulate(3, 15, (3,), (2,))
    means = sample.values.mean(axis=0)
    welch = compare_welch(*(means[sample.between["g"] == group] for group in "mz"))
    assert MixedModel(sample).compare({"g": PAIR["a"]}, 15, corrected=True).t == pytest.approx(welch.t)


@pytest.mark.slow
def test_corrected_contrasts_hold_their_level_where_one_condition_varies_more():
    rejections = []
    for seed in range(500):
        rng = np.random.default_rng(seed)
        values = rng.normal(0, 1, (4, 12)) + rng.normal(0, 2, 12)
        values[0] *= 2
        values[rng.random(values.shape) < 0.1] = np.nan
        model = MixedModel(Sample({"a": tuple("mzbk")}, values))
        rejections.append([model.compare(PAIR, 12, corrected).p < 0.05 for corrected in (False, True)])
    pooled, corrected = np.mean(rejections, axis=0)
    assert corrected < 0.07 < pooled


def test_a_group_of_one_has_no_corrected_contrast():
    sample = replace(simulate(4, 8, (3,)), between={"g": np.array(list("mmmmmmmz"))})
    assert "one participant" in MixedModel(sample).compare(PAIR, 8, corrected=True).reason


def test_only_the_participants_own_variance_of_zero_gets_a_caution():
    sample = simulate(**DESIGNS["variances of zero"])
    assert MixedModel(sample).test_terms()[0].cautions == ()
    centred = replace(sample, values=sample.values - np.nanmean(sample.values, axis=0))
    assert "singular" in MixedModel(centred).test_terms()[0].cautions[-1]


def test_participants_and_levels_without_values_change_nothing():
    sample = simulate(5, 12, (2, 2), (2,), holes=0.1, moderator=True)
    padded = Sample(
        within={**sample.within, "a": ("m", "z", "unused"), "c": ("only",)},
        values=np.pad(sample.values, [(0, 2), (0, 1)], constant_values=np.nan),
        between={"g": np.append(sample.between["g"], "unused")},
        moderator={"trait": np.append(sample.moderator["trait"], np.nan)},
    )
    model = MixedModel(padded)
    assert by_sorted_term(model.test_terms()) == roughly(by_sorted_term(MixedModel(sample).test_terms()))
    assert "has no values" in model.compare({"a": {"m": -1, "unused": 1}}, 12).reason


def test_one_value_each_gives_an_ordinary_linear_model():
    sample = simulate(6, 16, (2, 2))
    values = np.where(np.tile(np.eye(4, dtype=bool), 4), sample.values, np.nan)
    assert [test.df2 for test in MixedModel(replace(sample, values=values)).test_terms()] == pytest.approx(
        [12] * 3
    )


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"values": np.full((4, 12), 3.0)}, "do not vary"),
        ({"values": np.arange(48.0).reshape(4, 12)}, "same amount"),
        ({"values": np.full((4, 12), np.nan)}, "two conditions or two groups"),
        ({"within": {"a": ()}, "values": np.empty((0, 12))}, "two conditions or two groups"),
        ({"moderator": {"trait": np.full(12, 0.1)}}, "the moderator “trait” does not vary"),
        (
            {"between": {"g": np.repeat(["m", "z"], 6), "h": np.repeat(["m", "z"], 6)}},
            "combination of groups",
        ),
    ],
)
def test_degenerate_tables_get_a_reason(changes, reason):
    sample = replace(simulate(7, 12, (2, 2)), **changes)
    model = MixedModel(sample)
    for result in [fit_anova(sample)[0], *model.test_terms(corrected=True), model.compare(PAIR, 12)]:
        assert reason in result.reason
        assert result.p is None


def test_an_empty_cell_gets_a_reason():
    sample = simulate(8, 12, (2, 2))
    sample.values[0] = np.nan
    assert MixedModel(sample).reason == "a combination of conditions has no values"


def test_a_residual_error_that_is_lost_beside_the_participants_differences_gets_a_reason():
    assert "residual error" in MixedModel(simulate(9, 12, (2, 2), person_sd=1e6)).reason
