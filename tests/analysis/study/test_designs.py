"""Sessions, crossed factors, changes, scores as outcomes and moderators, on tables with known answers."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.core.errors import InputError
from analysis.sheets.profile import Profile
from analysis.study.export import list_tables
from analysis.study.observations.exclusions import exclude_by_hand
from analysis.study.storage import pack_result, unpack_result
from tests.analysis.study.support import analyse, make_sessions, make_study, one, pick

DAYS, PHASES = ("day1", "day2"), ("pre", "post")


def crossover(n=12, rise=10.0, seed=0):
    """By participant, day and phase. The heart rises only on the second day."""
    rng = np.random.default_rng(seed)
    rates = rng.normal(70, 8, (n, 1, 1)) + rng.normal(0, 5, (n, 2, 1)) + rng.normal(0, 1.5, (n, 2, 2))
    rates[:, 1, 1] += rise
    return rates


def tables(result):
    return {
        name: pd.DataFrame(table.as_dicts(), columns=table.header)
        for name, table in list_tables(result).items()
    }


def terms(result, metric="hr_bpm"):
    return [term.term for term in result.about(metric).tested_terms]


def reported(result, metric="hr_bpm"):
    return pick(result.about(metric).contrasts, reported=True)


@pytest.fixture(scope="module")
def factorial(real_data):
    table, recordings, profiles = pd.read_csv(real_data / "models/factorial/table.csv"), [], {}
    for code, own in table.groupby("participant"):
        shape = (1, 3, 3)
        values = {"hr_bpm": own.hr_bpm, "rmssd_ms": np.exp(own.ln_rmssd)}
        values = {name: column.to_numpy().reshape(shape) for name, column in values.items()}
        made = make_sessions(own.session.unique(), own.label.unique(), own.group.iloc[:1].tolist(), **values)
        recordings += [replace(recording, participant=code) for recording in made]
        profiles[code] = Profile({"pss": int(own.pss.iloc[0])})
    cortisol = pd.read_csv(real_data / "models/factorial/cortisol.csv")
    for code, own in cortisol.groupby("participant"):
        profiles[code].scores["cortisol"] = dict(zip(own.label, own.cortisol, strict=True))
    return recordings, profiles


def test_factorial_models_and_contrasts_equal_those_of_r(real_data, factorial):
    found = tables(analyse(factorial[0], profiles=factorial[1], moderator="pss"))
    found["models"]["term"] = [":".join(sorted(term.split(":"))) for term in found["models"].term]
    found["contrasts"] = found["contrasts"].query("group == ''")
    for name, keys in (("models", "metric model term"), ("contrasts", "metric model factor at a b")):
        expected = pd.read_csv(real_data / f"models/factorial/{name}.csv").fillna("").set_index(keys.split())
        ours = found[name].set_index(keys.split()).loc[expected.index, expected.columns]
        assert ours.to_numpy(float) == pytest.approx(expected.to_numpy(float), rel=1e-3, abs=0)


def test_cortisol_at_its_own_time_points_gives_its_authors_f(factorial):
    findings = analyse(factorial[0], profiles=factorial[1], primary=("cortisol",)).about("cortisol")
    row = one(findings.terms, model="anova", term="label:group")
    assert (row.f, row.df1 / row.epsilon, row.df2 / row.epsilon) == pytest.approx((4.167, 5, 115), abs=1e-3)
    assert row.reported and [row.label for row in findings.descriptives] == [f"S{n}" for n in range(1, 7)]


def test_a_session_is_a_factor_unasked_and_its_interaction_is_followed_up():
    rates = crossover()
    result = analyse(make_sessions(DAYS, PHASES, hr_bpm=rates))
    assert terms(result) == ["label", "session", "label:session"] and not result.warnings
    rises = rates[:, :, 1] - rates[:, :, 0]
    expected = {
        ("label", "session=day1"): stats.ttest_1samp(rises[:, 0], 0),
        ("label", "session=day2"): stats.ttest_1samp(rises[:, 1], 0),
        ("session", "label=post - pre"): stats.ttest_rel(rises[:, 1], rises[:, 0]),
    }
    assert {(row.factor, row.at): row.t for row in reported(result)} == pytest.approx(
        {key: test.statistic for key, test in expected.items()}
    )
    assert [row.at for row in reported(result) if row.is_finding] == ["session=day2", "label=post - pre"]
    assert unpack_result(pack_result(result)) == result


def test_without_an_interaction_the_main_effects_pairs_are_reported():
    rates = crossover(rise=0)
    rows = reported(analyse(make_sessions(DAYS, PHASES, hr_bpm=rates)))
    assert [(row.factor, row.at, row.a, row.b) for row in rows] == [
        ("label", "", *PHASES),
        ("session", "", *DAYS),
    ]
    assert rows[1].estimate == pytest.approx((rates[:, 1] - rates[:, 0]).mean())


def test_every_table_has_a_column_for_the_session():
    rates = crossover()
    rates[3, 1, 0] = np.nan
    found = tables(analyse(make_sessions(DAYS, PHASES, "ab" * 6, hr_bpm=rates)))
    assert found["segments"].session.tolist()[:4] == ["day1", "day1", "day2", "day2"]
    assert found["compared"].query("participant == 'p2' and session == 'day2'").value.tolist() == list(
        rates[2, 1]
    )
    assert found["omitted"][["participant", "label", "session"]].to_numpy().tolist() == [
        ["p3", "pre", "day2"]
    ]
    assert found["descriptives"].n.tolist() == [12, 12, 11, 12]
    (mean,) = found["means"].query("label == 'post' and session == 'day2' and group == 'b'").itertuples()
    interval = stats.ttest_1samp(rates[1::2, 1, 1], 0).confidence_interval()
    assert (mean.n, mean.low, mean.high) == pytest.approx((6, *interval))


@pytest.mark.parametrize("change", ["absolute", "percent"])
def test_each_session_has_its_own_baseline_and_no_one_borrows_another(change):
    rates = crossover()
    rates[0, 1, 0] = np.nan
    result = analyse(make_sessions(DAYS, PHASES, hr_bpm=rates), change=change)
    changes = (rates[:, :, 1] - rates[:, :, 0]) * (100 / rates[:, :, 0] if change == "percent" else 1)
    assert terms(result) == ["session"]
    assert one(reported(result), factor="session").t == pytest.approx(
        stats.ttest_rel(*changes[1:, ::-1].T).statistic
    )
    reason = "the baseline has no value: it was not measured"
    assert list_tables(result)["omitted"].rows == [("p0", "post", "day2", "", reason)]


def test_conditions_with_a_day_each_are_modelled_as_conditions():
    rates = crossover()
    recordings = make_sessions(["T1"], ["rest", "fright"], hr_bpm=rates[:, :1])
    recordings += make_sessions(["T2"], ["maze"], hr_bpm=rates[:, 1:, 1:])
    result = analyse(recordings, change="absolute")
    assert terms(result) == ["label"] and "condition and session are not crossed" in result.warnings[0]
    assert result.about("hr_bpm").tested[1].mean == pytest.approx((rates[:, 1, 1] - rates[:, 0, 0]).mean())
    assert [len(laid.borrowers) for laid in result.design.layout.cells] == [0, 12]
    assert not list_tables(result)["omitted"].rows


def test_no_one_is_told_to_use_a_session_s_own_baseline_where_they_have_but_one():
    rates, recordings = crossover(), []
    for at, label in product(range(12), range(2)):
        own = rates[at : at + 1, :1, label : label + 1]
        (made,) = make_sessions([DAYS[(at + label) % 2]], [PHASES[label]], hr_bpm=own)
        recordings.append(replace(made, key=f"{at}-{label}", participant=f"p{at}"))
    (warning,) = analyse(recordings).warnings
    assert "not crossed" in warning and "own session" not in warning


def test_a_counterbalanced_order_is_no_factor_and_keeps_each_day_s_baseline():
    rates, recordings = crossover(), []
    for at, day in product(range(12), range(2)):
        (made,) = make_sessions(
            [DAYS[day]], ["rest", "ab"[(at + day) % 2]], hr_bpm=rates[at : at + 1, day : day + 1]
        )
        recordings.append(replace(made, participant=f"p{at}", key=f"{at} {day}"))
    result = analyse(recordings, change="absolute")
    rises = rates[:, :, 1] - rates[:, :, 0]
    b_less_a = np.where(np.arange(12) % 2, -1, 1) * (rises[:, 1] - rises[:, 0])
    (row,) = reported(result)
    assert (row.model, row.n, row.estimate) == ("paired", 12, pytest.approx(b_less_a.mean()))
    assert not list_tables(result)["omitted"].rows
    plain = analyse(recordings)
    assert plain.design.layout.grid == {"label": ("rest", "a", "b")}
    assert "compare the change" in plain.warnings[0] and "averaged over session" in plain.warnings[1]
    assert one(reported(plain), a="a", b="b").n == 12


def test_an_empty_cell_costs_one_level_and_is_named():
    rates = np.random.default_rng(1).normal(70, 5, (8, 2, 3))
    recordings = make_sessions(["day1"], ["pre", "post", "late"], hr_bpm=rates[:, :1])
    recordings += make_sessions(["day2"], PHASES, hr_bpm=rates[:, 1:, :2])
    result = analyse(recordings)
    assert result.about("hr_bpm").frame.within == {"label": PHASES, "session": DAYS}
    assert terms(result) == ["label", "session", "label:session"]
    assert "“late” stays out of the model, because “late, day2” has usable" in result.warnings[0]


def test_conditions_are_split_into_factors_and_a_baseline_may_have_no_level():
    rates = np.random.default_rng(2).normal(70, 5, (10, 5))
    conditions = {
        "film": dict(zip("abcd", "XXYY", strict=True)),
        "quality": dict(zip("abcd", "1818", strict=True)),
    }
    recordings = make_study(rates, ["rest", *"abcd"])
    result = analyse(recordings, conditions=conditions)
    quality = stats.ttest_rel(rates[:, [2, 4]].mean(axis=1), rates[:, [1, 3]].mean(axis=1))
    assert one(result.about("hr_bpm").terms, model="anova", term="quality").p == pytest.approx(quality.pvalue)
    assert not result.warnings and set(tables(result)["omitted"].reason) == {"“rest” has no level of film"}
    averaged = analyse(recordings, conditions=conditions, within=("quality",))
    assert one(averaged.about("hr_bpm").tested_terms).p == pytest.approx(quality.pvalue)
    assert "averaged over film" in averaged.warnings[0]
    narrowed = analyse(recordings, conditions=conditions, only={"film": ("y",)}, change="absolute")
    assert one(reported(narrowed)).estimate == pytest.approx((rates[:, 4] - rates[:, 3]).mean())


def test_any_column_can_be_a_factor_and_one_that_is_not_is_named():
    rates = crossover()
    recordings = [
        replace(recording, session="", levels=[{"Drug": recording.session, "room": "1"}] * 2)
        for recording in make_sessions(DAYS, PHASES, hr_bpm=rates)
    ]
    (warning,) = analyse(recordings).warnings
    assert "“Drug”, “room”" in warning and "differ in “Drug” are averaged" in warning
    assert terms(analyse(recordings, within=("drug", "label"))) == ["Drug", "label", "Drug:label"]
    assert one(reported(analyse(recordings, only={"drug": ("day2",)}))).estimate == pytest.approx(
        (rates[:, 1, 1] - rates[:, 1, 0]).mean()
    )


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"within": ("visit",)}, "no factor “visit”"),
        ({"only": {"session": ("day3",)}}, "no level “day3”"),
        ({"only": {"visit": ("1",)}}, "no factor “visit”"),
        ({"moderator": "sex"}, "must be a number"),
        ({"moderator": "trait"}, "No participant has the attribute “trait”"),
        ({"between": ("group", "height")}, "“height”"),
        ({"moderator": "age", "covariates": ("age",)}, "two parts"),
        ({"primary": ("mood",)}, "no metric or score named mood"),
    ],
)
def test_a_choice_that_cannot_be_had_is_refused_by_name(choices, words):
    profiles = {f"p{at}": Profile({"sex": "f", "age": at}) for at in range(12)}
    with pytest.raises(InputError, match=words):
        analyse(make_sessions(DAYS, PHASES, hr_bpm=crossover()), profiles=profiles, **choices)


def test_rank_tests_take_the_session_that_is_chosen():
    rates = crossover()
    for session, day in (("", 0), ("DAY2", 1)):
        result = analyse(make_sessions(DAYS, PHASES, hr_bpm=rates), paper_session=session)
        row = one(result.rank_tests, scope="labels", test="paired-t")
        assert row.p == pytest.approx(stats.ttest_rel(*rates[:, day].T).pvalue)


def test_scores_and_exclusions_go_by_session():
    ratings = crossover(seed=5)
    profiles = {f"p{at}": Profile() for at in range(12)}
    for at, day in product(range(12), range(2)):
        profiles[f"p{at}"].in_session(DAYS[day]).scores["my mood"] = dict(
            zip(PHASES, ratings[at, day], strict=True)
        )
    profiles["p0"].in_session("day2").exclusions["post"] = "coughed"
    recordings, exclusions = exclude_by_hand(make_sessions(DAYS, PHASES, hr_bpm=crossover()), profiles)
    result = analyse(recordings, exclusions=exclusions, profiles=profiles, primary=("My Mood",))
    row = one(reported(result, "my mood"), at="session=day2")
    assert (row.n, row.estimate) == (11, pytest.approx((ratings[1:, 1, 1] - ratings[1:, 1, 0]).mean()))
    assert one(reported(result, "my mood"), at="session=day1").n == 12
    assert list_tables(result)["omitted"].rows == [("p0", "post", "day2", "", "Excluded by hand: coughed")]
    level = one(result.correlate("hr_bpm"), scope="level", label="pre, day2", method="pearson")
    assert level.r == pytest.approx(stats.pearsonr(ratings[:, 1, 0], crossover()[:, 1, 0]).statistic)


def test_a_score_for_all_sessions_is_not_counted_twice_within_people():
    profiles = {f"p{at}": Profile(scores={"mood": {"pre": at % 3, "post": at % 5}}) for at in range(12)}
    result = analyse(
        make_sessions(DAYS, PHASES, hr_bpm=crossover()), profiles=profiles, primary=("mood", "hr_bpm")
    )
    assert terms(result, "mood") == ["label"]
    assert {row.scope for row in result.correlate("hr_bpm")} == {"level", "change"}


def test_a_moderator_s_slope_is_that_of_the_reported_difference():
    rates, trait = crossover(n=20), np.random.default_rng(3).normal(20, 5, 20)
    rates[:, 1, 1] += 1.5 * (trait - 20)
    profiles = {f"p{at}": Profile({"trait": trait[at]}) for at in range(1, 20)}
    result = analyse(make_sessions(DAYS, PHASES, hr_bpm=rates), profiles=profiles, moderator="trait")
    findings = result.about("hr_bpm")
    (slope,) = [slope for slope in findings.slopes if slope.contrast.differences]
    expected = stats.linregress(
        trait[1:], (rates[1:, 1, 1] - rates[1:, 1, 0]) - (rates[1:, 0, 1] - rates[1:, 0, 0])
    )
    assert (slope.estimate, slope.p) == pytest.approx((expected.slope, expected.pvalue))
    assert slope.is_finding and slope.low < 1.5 < slope.high
    assert one(findings.tested_terms, term="label:session:trait").f == pytest.approx(slope.t**2)
    assert "lack “trait”, of p0" in result.warnings[0] and {row.n for row in reported(result)} == {19}


def test_two_groupings_are_crossed_and_each_counts_equally():
    rates = np.random.default_rng(4).normal(70, 2, (22, 1))
    groups, sexes = np.array(list("a" * 12 + "b" * 10)), np.array(list("f" * 9 + "m" * 3 + "f" * 3 + "m" * 7))
    rates[sexes == "m"] += 20
    options = {
        "profiles": {f"p{at}": Profile({"sex": sex}) for at, sex in enumerate(sexes)},
        "between": ("group", "sex"),
    }
    result = analyse(make_study(rates, ["rest"], groups.tolist()), **options)
    assert terms(result) == ["group", "sex", "group:sex"]
    means = {key: rates[(groups == key[0]) & (sexes == key[1])].mean() for key in ("af", "am", "bf", "bm")}
    row = one(reported(result), factor="group")
    assert row.estimate == pytest.approx((means["bf"] + means["bm"] - means["af"] - means["am"]) / 2)
    assert not row.is_significant and one(reported(result), factor="sex").is_finding


@pytest.mark.slow
def test_the_corrected_mixed_model_leads_where_unequal_variances_made_the_finding():
    n_plain = n_reported = 0
    for seed in range(300):
        rng = np.random.default_rng(seed)
        rates = 70 + rng.normal(0, 5, (12, 1)) + rng.normal(0, [1, 1, 1, 6], (12, 4))
        rates[0, 0] = np.nan
        found = analyse(make_study(rates, "abcd"), pairs=(("a", "b"),)).about("hr_bpm")
        plain, (leading,) = one(found.terms, model="mixed"), found.tested_terms
        assert (leading.model == "mixed-corrected") == (plain.p < 0.05 <= leading.p)
        n_plain += plain.p < 0.05
        n_reported += leading.p < 0.05
    assert n_reported <= 21 < n_plain


def test_a_baseline_that_five_have_on_the_second_day_is_that_day_s_alone():
    rates = crossover()
    recordings = make_sessions(DAYS, PHASES, hr_bpm=rates)

    def analyse_changes(n_with_own):
        lacking = [one.session == "day2" and at // 2 >= n_with_own for at, one in enumerate(recordings)]
        kept = [
            one.keep_segments(np.array([not lacks, True]))
            for one, lacks in zip(recordings, lacking, strict=True)
        ]
        return analyse(kept, change="absolute")

    assert analyse_changes(5).about("hr_bpm").tested[1].n == 5
    mixed = analyse_changes(2)
    assert mixed.about("hr_bpm").tested[1].n == 12 and "is from another session" in mixed.warnings[0]


def test_keeping_one_session_keeps_each_one_s_only_baseline():
    rates, recordings = crossover(), []
    for at, recording in enumerate(make_sessions(DAYS, PHASES, hr_bpm=rates)):
        is_first_visit = at % 2 == at // 2 % 2
        recordings.append(recording.keep_segments(np.array([is_first_visit, True])))
    result = analyse(recordings, baseline="pre", change="absolute", only={"session": ("day2",)})
    expected = rates[:, 1, 1] - rates[np.arange(12), np.arange(12) % 2, 0]
    assert result.about("hr_bpm").tested[0].values == pytest.approx(expected.tolist())


def test_a_change_from_a_level_has_a_baseline_in_each_level_of_the_other_factor():
    rates = crossover()
    conditions = {
        "day": dict(zip("abcd", "1122", strict=True)),
        "phase": dict(zip("abcd", PHASES * 2, strict=True)),
    }
    recordings, options = (
        make_study(rates.reshape(12, 4), "abcd"),
        {"conditions": conditions, "change": "absolute"},
    )
    with pytest.raises(InputError, match="“a” is one combination"):
        analyse(recordings, **options)
    (row,) = reported(analyse(recordings, change_from="Pre", **options))
    assert row.estimate == pytest.approx(np.diff(np.diff(rates), axis=1).mean())
    paired = analyse(recordings, conditions=conditions, pairs=(("a", "d"),))
    assert "only their rank tests are made: a → d" in paired.warnings[0]


def test_a_score_s_change_counts_from_its_first_time_point_with_a_warning_or_from_the_chosen_one():
    levels = crossover().reshape(12, 4)
    points = ("peak", "post", "pre", "late")
    profiles = {
        f"p{at}": Profile(scores={"cortisol": dict(zip(points, levels[at], strict=True))}) for at in range(12)
    }
    options = {"profiles": profiles, "primary": ("cortisol",), "change": "absolute"}
    recordings = make_study(levels[:, :2], ["rest", "task"])
    assert "counts from “peak”" in analyse(recordings, **options).warnings[0]
    chosen = analyse(recordings, change_from="pre", **options)
    assert chosen.about("cortisol").tested[0].mean == pytest.approx((levels[:, 0] - levels[:, 2]).mean())
    assert not chosen.warnings


def test_a_score_without_a_session_is_not_copied_into_one_that_is_tested():
    profiles = {f"p{at}": Profile(scores={"mood": {"pre": at % 3, "post": at % 5}}) for at in range(12)}
    for at in range(8):
        profiles[f"p{at}"].in_session("day2").scores["mood"] = {"pre": at % 4, "post": 9 - at % 2}
    result = analyse(make_sessions(DAYS, PHASES, hr_bpm=crossover()), profiles=profiles, primary=("mood",))
    counts = {row.label: row.n for row in result.about("mood").descriptives}
    assert counts == {"pre, no session": 12, "post, no session": 12, "pre, day2": 8, "post, day2": 8}
    assert any("have no session" in warning for warning in result.warnings)


def test_a_recording_without_a_session_is_left_out_for_that_reason():
    first, second, *others = make_sessions(DAYS, PHASES, hr_bpm=crossover())
    result = analyse([replace(first, session=""), second, *others])
    assert "“pre, no session”, “post, no session” have no session, and are in no model" in " ".join(
        result.warnings
    )
    assert {gap.cause.code for gap in result.account_for("hr_bpm").gaps} == {"no-level"}


def test_one_change_is_set_against_the_moderator_itself():
    rates, trait = crossover()[:, 1], np.arange(12.0)
    rates[:, 1] += trait
    profiles = {f"p{at}": Profile({"trait": trait[at]}) for at in range(12)}
    result = analyse(make_study(rates, PHASES), profiles=profiles, moderator="trait", change="absolute")
    (slope,) = result.about("hr_bpm").slopes
    assert slope.is_finding and slope.estimate == pytest.approx(np.polyfit(trait, np.diff(rates)[:, 0], 1)[0])


def test_the_first_period_of_a_crossover_takes_nothing_from_the_second():
    rates, recordings = crossover(), []
    for at, day in product(range(12), range(2)):
        label = ("placebo", "drug")[(at + day) % 2]
        (made,) = make_sessions([DAYS[day]], [label], hr_bpm=rates[at : at + 1, day : day + 1, :1])
        recordings.append(replace(made, key=f"{at}-{day}", participant=f"p{at}"))
    result = analyse(recordings, baseline="placebo", only={"session": ("day1",)})
    means = [row.mean for row in result.about("hr_bpm").descriptives]
    assert means == pytest.approx([rates[::2, 0, 0].mean(), rates[1::2, 0, 0].mean()])


@pytest.mark.parametrize("only", [{}, {"session": ("day2",)}])
def test_excluding_most_baselines_of_a_day_brings_in_none_of_another(only):
    rates = crossover()
    profiles = {f"p{at}": Profile(sessions={"day2": Profile(exclusions={"pre": "noise"})}) for at in range(9)}
    kept, exclusions = exclude_by_hand(make_sessions(DAYS, PHASES, hr_bpm=rates), profiles)
    result = analyse(kept, exclusions=exclusions, baseline="pre", change="absolute", only=only)
    second_day = result.about("hr_bpm").tested[-1]
    assert (second_day.n, second_day.mean) == (3, pytest.approx(np.diff(rates[9:, 1]).mean()))


def test_a_score_s_change_from_one_combination_of_levels_is_asked_about():
    rates = crossover().reshape(12, 4)
    conditions = {
        "day": dict(zip("abcd", "1122", strict=True)),
        "phase": dict(zip("abcd", PHASES * 2, strict=True)),
    }
    profiles = {
        f"p{at}": Profile(scores={"stai": dict(zip("abcd", rates[at], strict=True))}) for at in range(12)
    }
    options = {"conditions": conditions, "profiles": profiles, "primary": ("stai",), "change": "absolute"}
    with pytest.raises(InputError, match="“a” is one combination"):
        analyse(make_study(rates, "abcd"), **options)
