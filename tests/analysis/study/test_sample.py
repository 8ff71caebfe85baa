"""The participants' characteristics, coded categories, and correlations chosen as hypotheses."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.core.errors import InputError
from analysis.sheets.profile import Profile
from analysis.study.choices import Choices
from analysis.study.export import list_tables
from analysis.study.observations.sample import find_age, find_sex
from tests.analysis.study.support import analyse, make_sessions

N = 18
RNG = np.random.default_rng(5)
RATES = RNG.normal([70, 80], 4, (N, 1, 2))
SHEET = pd.DataFrame(
    {
        "Age (years)": RNG.integers(18, 60, N),
        "Age at first flight": RNG.integers(14, 30, N),
        "Gender": np.resize([1, 2, 2, 3, 1, 2], N),
        "smoker": np.resize([0, 0, 1], N),
        "site": np.resize([101, 205, 330, 330], N),
        "trait": RATES[:, 0, 0] + RNG.normal(0, 2, N),
    }
)
EFFORT = RATES[:, 0] / 10 + RNG.normal(0, 0.5, (N, 2))
GROUPS = list(np.resize(["a", "b"], N))


def run(**choices):
    profiles = {
        f"p{at}": Profile(row, {"effort": dict(zip(("rest", "task"), EFFORT[at], strict=True))})
        for at, row in enumerate(SHEET.to_dict("records"))
    }
    result = analyse(
        make_sessions([""], ("rest", "task"), GROUPS, hr_bpm=RATES), profiles=profiles, **choices
    )
    return result, {name: pd.DataFrame(table.as_dicts()) for name, table in list_tables(result).items()}


def test_age_and_sex_describe_each_group_unless_others_are_chosen():
    rows = run()[1]["characteristics"]
    assert list(rows.attribute.unique()) == ["participants", "Age (years)", "Gender"]
    in_b = SHEET[np.array(GROUPS) == "b"]
    (age,) = rows.query("group == 'b' and attribute == 'Age (years)'").itertuples()
    assert (age.n, age.mean, age.sd) == pytest.approx(
        in_b["Age (years)"].agg(["size", "mean", "std"]).tolist()
    )
    counted = rows.query("group == 'b' and attribute == 'Gender'")
    assert dict(zip(counted.level, counted.n, strict=True)) == {"1": 0, "2": 6, "3": 3}
    chosen = run(characteristics=("SMOKER",))[1]["characteristics"]
    assert list(chosen.attribute.unique()) == ["participants", "smoker"]


def test_coded_categories_are_neither_averaged_nor_correlated():
    tables = run(categories=("site",))[1]
    assert set(tables["sample"].dropna(subset="mean").attribute) == {
        "Age (years)",
        "Age at first flight",
        "trait",
    }
    assert not {"Gender", "smoker", "site"} & set(tables["associations"].score)
    assert "site" in set(run()[1]["associations"].score)


@pytest.mark.parametrize(
    ("names", "found"),
    [
        (["Sex drive", "Age at onset"], (None, None)),
        (["Sex drive", "Biological sex", "age_yrs"], ("age_yrs", "Biological sex")),
        (
            ["participantAge", "Gender (1 = man, 2 = woman)"],
            ("participantAge", "Gender (1 = man, 2 = woman)"),
        ),
    ],
)
def test_only_a_column_that_is_the_age_or_the_sex_passes_for_it(names, found):
    assert (find_age(names), find_sex(names)) == found


def test_one_code_in_two_spellings_is_one_level_and_a_word_among_ages_is_named():
    people = [{"sex": (1, 1.0, "2.0")[at % 3], "age": 20 + at} for at in range(N)]
    people[0]["age"] = "31 years"
    profiles = {f"p{at}": Profile(person) for at, person in enumerate(people)}
    result = analyse(make_sessions([""], ("rest", "task"), hr_bpm=RATES), profiles=profiles)
    assert [(row.level, row.n) for row in result.characteristics if row.attribute == "sex"] == [
        ("1", 12),
        ("2", 6),
    ]
    assert "“31 years” is no number" in result.warnings[0]


def test_each_code_of_a_covariate_is_a_level():
    models = run(covariates=("Gender",))[1]["models"]
    assert models.query("reported and term == 'Gender'").df1.tolist() == [2]


@pytest.mark.parametrize(
    "choices", [{"moderator": "Gender"}, {"primary": ("site",), "categories": ("site",)}]
)
def test_three_codes_are_no_amount(choices):
    with pytest.raises(InputError, match="are codes, so it cannot be"):
        run(**choices)
    assert run(moderator="smoker")[0].about("hr_bpm").slopes


def test_hypotheses_are_adjusted_among_themselves_alone():
    result, tables = run(correlate={"hr_bpm": ("Trait",), "effort": ("hr_bpm",)})
    rows = tables["associations"].query("reported").sort_values("p")
    assert sorted(zip(rows.score, rows.scope, rows.label, strict=True)) == [
        ("effort", "within", ""),
        ("trait", "change", "task"),
        ("trait", "level", "rest"),
        ("trait", "level", "task"),
    ]
    at_rest = stats.pearsonr(SHEET.trait, RATES[:, 0, 0])
    assert rows.query("label == 'rest'").p.item() == pytest.approx(at_rest.pvalue)
    holm = np.minimum(np.maximum.accumulate(rows.p.to_numpy() * [4, 3, 2, 1]), 1)
    assert rows.p_adjusted.tolist() == pytest.approx(holm) and not result.warnings


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"correlate": {"hr_bpm": ("Gender",)}}, "“hr_bpm” with “Gender” is not in the paper"),
        ({"characteristics": ("height",)}, "No participant has the attribute “height”"),
        ({"display_names": {"Label: Rest": "a", "group:a": "b", "tsak": "c"}}, "level called “tsak”, so"),
    ],
)
def test_a_choice_that_fits_nothing_is_named(choices, words):
    (warning,) = run(**choices)[0].warnings
    assert words in warning


@pytest.mark.parametrize("choices", [{"figures": "boxes"}, {"figure_width": 90}])
def test_an_unknown_figure_or_width_is_refused(choices):
    with pytest.raises(InputError, match="Choose"):
        Choices.from_plain(choices)


def test_no_logarithm_is_advised_for_a_logarithm():
    values = np.ones((N, 1, 2)) + RNG.normal(0, 0.01, (N, 1, 2))
    values[0, 0, 0] = 400
    result = analyse(make_sessions([""], ("rest", "task"), rmssd_ms=values), primary=("rmssd_ms", "ln_rmssd"))
    plain, logarithm = (findings.tested_terms[0].note for findings in result.primary)
    assert "prefer its logarithm" in plain
    assert "far from normal" in logarithm and "logarithm" not in logarithm
