import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.sheets.profile import Profile
from tests.analysis.study.support import analyse, every, make_recording, make_study, one, pick

RNG = np.random.default_rng(3)


@pytest.fixture(scope="module")
def reference(real_data):
    table, recordings, profiles = pd.read_csv(real_data / "models" / "table.csv"), [], {}
    for code, own in table.groupby("participant"):
        values = {"hr_bpm": own.hr_bpm, "rmssd_ms": np.exp(own.ln_rmssd)}
        recordings.append(make_recording(code, list(own.label), group=own.group.iloc[0], **values))
        ratings = own.set_index("label").rating.dropna().to_dict()
        profiles[code] = Profile({"age": int(own.age.iloc[0])}, {"rating": ratings})
    return analyse(recordings, labels=tuple(sorted(set(table.label))), covariates=("age",), profiles=profiles)


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("models", "metric model term"),
        ("contrasts", "metric model a b"),
        ("associations", "metric score scope"),
    ],
)
def test_models_equal_those_of_r(real_data, reference, name, keys):
    for expected in pd.read_csv(real_data / "models" / f"{name}.csv").to_dict("records"):
        if name == "associations":
            rows = reference.correlate(expected["metric"])
        else:
            rows = every(reference, name.replace("models", "terms"))
        row = one(rows, **{key: expected.pop(key) for key in keys.split()})
        given = {column: value for column, value in expected.items() if value == value}
        assert {column: getattr(row, column) for column in given} == pytest.approx(given, rel=1e-3, abs=0)


def test_paired_and_welch_contrasts_equal_scipy_and_run_from_a_to_b():
    table = RNG.normal([70, 78], 5, (11, 2))
    table[0, 1] = np.nan
    result = analyse(make_study(table, ["rest", "task"], groups="aaaaaaabbbb"))
    paired, expected = (
        one(every(result, "contrasts"), model="paired", group=""),
        stats.ttest_rel(*table[1:, ::-1].T),
    )
    assert (paired.t, paired.p, paired.low) == pytest.approx((*expected, expected.confidence_interval().low))
    assert (paired.n, paired.mean_a) == (10, pytest.approx(table[1:, 0].mean())) and paired.dz > 0
    assert stats.nct.cdf(paired.t, 9, paired.dz_low * np.sqrt(10)) == pytest.approx(0.975)
    rest = one(every(result, "contrasts"), model="welch", label="rest")
    assert (rest.t, rest.p) == pytest.approx(
        tuple(stats.ttest_ind(table[7:, 0], table[:7, 0], equal_var=False))
    )
    assert one(every(result, "contrasts"), model="welch", label="task - rest").n == 10


def test_the_anova_leads_unless_a_value_is_missing():
    table = RNG.normal(70, 5, (8, 3))
    assert {row.model for row in analyse(make_study(table, ["a", "b", "c"])).primary[0].factor_terms} == {
        "anova"
    }
    table[2, 1] = np.nan
    assert {row.model for row in analyse(make_study(table, ["a", "b", "c"])).primary[0].factor_terms} == {
        "mixed"
    }


def test_one_recording_a_person_and_two_groups_is_a_study():
    table = RNG.normal(70, 5, (10, 1))
    result = analyse(make_study(table, ["rest"], groups="aaaabbbbbb"))
    expected = stats.f_oneway(table[:4, 0], table[4:, 0]).pvalue
    assert [row.p for row in pick(every(result, "terms"), term="group")] == pytest.approx([expected] * 2)
    assert not result.warnings


def test_a_singular_fit_is_named_and_has_the_residual_degrees_of_freedom():
    noise = RNG.normal(0, 3, 8)
    table = 70 + np.column_stack([noise, -noise + RNG.normal(0, 0.5, 8)])
    row = one(every(analyse(make_study(table, ["rest", "task"])), "terms"), model="mixed")
    assert "singular" in row.note and row.df2 == pytest.approx(14)


def test_a_logarithms_difference_is_also_a_change_in_percent():
    recordings = [make_recording(f"p{i}", ["rest", "task"], rmssd_ms=[40, 20 + i % 3 - 1]) for i in range(6)]
    row = one(every(analyse(recordings), "contrasts"), metric="ln_rmssd", model="paired")
    assert row.change_pct == pytest.approx(-50, abs=0.1) and row.change_low_pct < -50 < row.change_high_pct


def test_spearman_on_five_people_is_exact():
    recordings = make_study(np.arange(60.0, 65)[:, None], ["rest"])
    profiles = {f"p{i}": Profile({"age": 20 + i**2}) for i in range(5)}
    row = one(analyse(recordings, profiles=profiles).correlate("hr_bpm"), method="spearman")
    assert (row.r, row.p, row.low) == (pytest.approx(1), pytest.approx(2 / 120), None)
