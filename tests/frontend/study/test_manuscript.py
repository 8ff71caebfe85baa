"""The Word file as a whole: its names, its participants, its figures, and what it leaves out."""

import io
import re
import zipfile
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import openpyxl
import pytest

from analysis.core.tables import Table
from analysis.sheets.profile import Profile
from analysis.study.focus import Focus
from analysis.study.papers import classification
from analysis.study.papers.classa import Trajectory
from frontend.paper.blocks import as_text
from frontend.paper.figures import list_figures
from frontend.paper.manuscript import write_manuscript
from frontend.paper.statistical_methods import describe_design, describe_models
from frontend.study import workbook
from tests.analysis.study.support import analyse, make_sessions, measure_person
from tests.frontend.study.reading import Paper, find_row
from tests.frontend.study.test_designs import DAYS, make_result

N = 20


def make_trial(**choices):
    """Under stress the rate rises by 10 in one group and falls by 5 in the other."""
    rng = np.random.default_rng(2)
    arms = np.resize(["wait_list", "training"], N)
    rates = rng.normal(70, 5, (N, 1, 1)) + rng.normal(0, 0.5, (N, 1, 2))
    rates[:, 0, 1] += np.where(arms == "training", -5, 10)
    profiles = {
        f"p{at}": Profile(
            {
                "Age": 20 + at,
                "Gender": 1 + at % 4 // 3,
                "ratio_x": 0.0882904 + at / 300,
                "mail": f"{at}@x.org",
            },
            {"hand_bike": {"at_rest": at % 3, "hand_bike": rates[at, 0, 1] / 10}},
        )
        for at in range(N)
    }
    del profiles["p0"].attributes["Gender"]
    recordings = make_sessions([""], ("at_rest", "hand_bike"), list(arms), hr_bpm=rates)
    return analyse(recordings, profiles=profiles, **choices)


def read_table(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


def test_an_interaction_leads_and_says_what_each_group_did():
    paper = Paper(make_trial())
    text = paper.paragraphs["hr_bpm"]
    assert text.startswith("The effect of condition on heart rate depended on group, F(1, 18) =")
    rose = re.search(
        r"In the wait list group, heart rate rose from at rest to hand bike by ([\d.]+) bpm", text
    )
    fell = re.search(
        r"In the training group, heart rate fell from at rest to hand bike by ([\d.]+) bpm", text
    )
    assert (float(rose[1]), float(fell[1])) == pytest.approx((10, 5), abs=0.5)
    assert len(paper.check()) == 3 and len(text.split()) <= 200
    assert not re.search(r"_|\.txt|\.csv|@", " ".join(paper.texts[: paper.texts.index("For the authors")]))


def test_display_names_reach_sentences_tables_and_captions_and_no_csv_file():
    names = {"hr_bpm": "pulse", "Condition": "phase", "at_rest": "calm", "group: training": "trained"}
    names |= {"hand_bike": "effort [points]", "Gender:2": "female"}
    paper = Paper(
        make_trial(display_names=names, primary=("hr_bpm", "hand_bike"), title="Breathing and stress")
    )
    paper.check()
    assert paper.texts[0] == paper.document.core_properties.title == "Breathing and stress"
    # The score has that name, so the condition of the same name keeps its own.
    assert "In the trained group, pulse fell from calm to hand bike" in paper.paragraphs["hr_bpm"]
    assert re.search(r"effort rose from calm to hand bike by [\d.]+ points", paper.paragraphs["hand_bike"])
    assert paper.captions["Figure 2"][0] == "Effort by phase and group"
    assert ["calm", "trained"] in [
        row[:2] for row in read_table(paper.tables["Means by condition and group"])
    ]
    assert "female" in [row[0] for row in read_table(paper.tables["The participants"])]
    assert set(paper.csv["means"].label) == {"at_rest", "hand_bike"}


def test_two_levels_never_read_the_same():
    result = make_result(display_names=dict.fromkeys(DAYS, "day"))
    assert "day (stress day)" in as_text(write_manuscript(result).results)


def test_two_outcomes_never_read_the_same_and_a_covariate_keeps_its_name_in_the_flow():
    names = {"hr_bpm": "stress", "hand_bike": "stress", "Gender": "sex at birth"}
    result = make_trial(display_names=names, primary=("hr_bpm", "hand_bike"), covariates=("Gender",))
    text = as_text(write_manuscript(result).participants)
    assert "stress (heart rate) and stress (hand bike)" in text and "the covariate sex at birth)" in text


@pytest.mark.slow
def test_a_bare_name_is_for_one_factor_s_level_or_for_none():
    result = make_result(between=("SP", "sex"), display_names={"f": "female", "1": "trained"})
    assert "the female group" in as_text(write_manuscript(result).participants)
    assert "the trained group" in as_text(write_manuscript(result).results)
    rates = np.random.default_rng(0).normal([70, 75], 1, (N, 2))[:, :, None]
    recordings = make_sessions(["1", "2"], ["rest"], list("12" * 10), hr_bpm=rates)
    paper = write_manuscript(analyse(recordings, display_names={"2": "training"}))
    assert "training" not in as_text(paper.results) and "session:2, group:2" in paper.to_check[0]


def test_a_lone_fall_is_not_crowded_out_by_clearer_rises():
    rates = np.random.default_rng(0).normal([70, 80, 85, 90, 95, 67], 1, (N, 1, 6))
    paper = Paper(analyse(make_sessions([""], ("rest", "a", "b", "c", "d", "paced"), hr_bpm=rates)))
    assert len(paper.check()) == 4 and "fell from rest to paced" in paper.paragraphs["hr_bpm"]


def test_an_effect_that_its_follow_up_does_not_bear_out_is_called_so():
    rng = np.random.default_rng(0)
    rates = rng.normal(70, 0.5, (N, 1, 2))
    # Only those who lack the rest are fast in the task.
    rates[6:13, 0, 0] = rates[13:, 0, 1] = np.nan
    rates[6:13, 0, 1] += 1
    paper = Paper(analyse(make_sessions([""], ("rest", "task"), hr_bpm=rates)))
    paper.check()
    assert "significant in the model, but no single comparison was" in paper.paragraphs["hr_bpm"]


def test_a_score_with_the_conditions_of_the_heart_has_no_design_of_its_own():
    methods = list(describe_design(make_trial(primary=("hr_bpm", "hand_bike"))))
    assert methods == ["The reference condition was at rest."]


@pytest.mark.parametrize("change", ["", "absolute"])
@pytest.mark.parametrize(("start", "is_warned"), [(60, True), (70, False), (80, False)])
def test_groups_that_start_apart_and_draw_together_are_pointed_out(start, is_warned, change):
    rates = np.repeat(np.random.default_rng(0).normal(0, 2, (N // 2, 1, 2)), 2, axis=0)
    rates += np.resize([[70, 70], [start, start + 10]], (N, 2))[:, None]
    result = analyse(make_sessions([""], ("rest", "task"), ["a", "b"] * 10, hr_bpm=rates), change=change)
    said = [text for text in result.warnings if "regression to the mean" in text]
    means = f"{rates[::2, 0, 0].mean():.1f} in “a” and {rates[1::2, 0, 0].mean():.1f} in “b”"
    assert [means in text for text in said] == ([True] if is_warned else [])


@pytest.mark.parametrize(
    ("sessions", "labels", "trained", "change", "is_warned"),
    [
        (["pre", "post"], ["rest"], [[80], [70]], "", True),
        # The treatment itself lowers the later baseline.
        (["pre", "post"], ["rest", "task"], [[70, 70], [60, 75]], "", False),
        (["pre", "post"], ["rest", "task"], [[70, 70], [60, 75]], "absolute", False),
        # The gap grows.
        ([""], ["rest", "a", "b"], [[80, 100, 90]], "absolute", False),
    ],
)
def test_only_a_gap_before_the_change_counts(sessions, labels, trained, change, is_warned):
    rates = np.random.default_rng(0).normal(0, 2, (N, len(sessions), len(labels)))
    rates[::2] += 70
    rates[1::2] += trained
    result = analyse(make_sessions(sessions, labels, ["a", "b"] * 10, hr_bpm=rates), change=change)
    assert any(row.is_finding and row.between_groups for row in result.about("hr_bpm").contrasts)
    assert any("regression to the mean" in text for text in result.warnings) == is_warned


@pytest.mark.slow
def test_a_stretch_that_is_short_for_an_outcome_is_called_so():
    people = [measure_person(at, {"rest": 180, "task": 70}, families="time,spectral") for at in range(5)]
    texts = Paper(analyse(people, families=("time", "spectral"))).texts
    assert "on the middle 70 s of each. That is short for ln HF power." in " ".join(texts)


@pytest.mark.parametrize("has_hole", [False, True])
@pytest.mark.slow
def test_the_table_says_when_comparisons_rest_on_fewer_people_than_the_means(has_hole):
    note = Paper(make_result(has_hole=has_hole)).texts
    assert ("can depart from the difference of the means" in " ".join(note)) == has_hole


def make_two_falls(attributes, **choices):
    """The rate falls by 5 and 20 from rest in the group a, and by twice that in b."""
    rates = np.random.default_rng(0).normal(90, 0.5, (N, 1, 3))
    rates -= np.resize([[0, 5, 20], [0, 10, 40]], (N, 3))[:, None]
    recordings = make_sessions([""], ("rest", "paced", "sleep"), ["a", "b"] * 10, hr_bpm=rates)
    profiles = {f"p{at}": Profile(attributes(at)) for at in range(N)}
    return analyse(recordings, profiles=profiles, **choices)


@pytest.mark.parametrize("choices", [{"covariates": ("age",)}, {"between": ("group", "sex")}])
def test_the_larger_of_two_falls_is_called_so_in_any_model(choices):
    paper = Paper(make_two_falls(lambda at: {"age": 20 + at, "sex": "fm"[at // 10]}, **choices))
    paper.check()
    for row in paper.result.about("hr_bpm").contrasts:
        assert not row.sides or row.sides[1] - row.sides[0] == pytest.approx(row.estimate)
    said = (
        r"he fall in heart rate from rest to sleep was larger in group b than in group a, by [a-z ]*(19|20)"
    )
    assert re.search(said, paper.paragraphs["hr_bpm"])


def test_the_larger_of_two_adjusted_changes_is_called_a_fall():
    rates = np.random.default_rng(0).normal([90, 85, 70], 0.5, (N, 1, 3))
    profiles = {f"p{at}": Profile({"age": 20 + at}) for at in range(N)}
    recordings = make_sessions([""], ("rest", "paced", "sleep"), hr_bpm=rates)
    paper = Paper(analyse(recordings, profiles=profiles, covariates=("age",), change="absolute"))
    paper.check()
    assert "The fall was larger in sleep than in paced" in paper.paragraphs["hr_bpm"]


def test_an_adjusted_rise_is_not_called_a_fall():
    """Both groups fall as observed. At the mean age of 40, one falls by 14 and the other rises by 6."""
    rng = np.random.default_rng(0)
    ages = np.resize([48, 32], N) + rng.normal(0, 3, N)
    rates = rng.normal(80, 0.2, (N, 1, 2))
    rates[:, 0, 1] += np.resize([-14, 6], N) + (ages - ages.mean())
    recordings = make_sessions([""], ("rest", "task"), ["a", "b"] * 10, hr_bpm=rates)
    profiles = {f"p{at}": Profile({"age": age}) for at, age in enumerate(ages.tolist())}
    result = analyse(recordings, profiles=profiles, covariates=("age",), change="absolute")
    (row,) = (row for row in result.about("hr_bpm").contrasts if row.is_finding)
    assert row.sides == pytest.approx((-14, 6), abs=0.5)
    assert "The change was higher in group b" in Paper(result).paragraphs["hr_bpm"]


def test_a_finding_without_a_testable_variant_is_not_said_to_hold():
    rates = np.random.default_rng(0).normal([70, 80, 90], 1, (8, 1, 3))
    # Without any one of the five who have it, "b" has too few for a test.
    rates[5:, 0, 2] = np.nan
    text = Paper(analyse(make_sessions([""], ("rest", "a", "b"), hr_bpm=rates), robustness=True)).paragraphs
    assert "2 other differences could not be checked" in text["hr_bpm"] and "as often" not in text["hr_bpm"]


def test_a_chosen_pair_does_not_speak_for_the_others():
    rates = np.random.default_rng(0).normal([70, 70, 90], 1, (N, 1, 3))
    result = analyse(make_sessions([""], ("rest", "a", "b"), hr_bpm=rates), pairs=(("rest", "a"),))
    assert "but no single comparison among those that we tested was." in Paper(result).paragraphs["hr_bpm"]
    assert "We compared only 1 pair among the 3 conditions." in describe_models(result)


def test_groups_by_a_column_called_condition_are_not_taken_for_the_conditions():
    def make(**names):
        return make_two_falls(
            lambda at: {"Condition": "ab"[at % 2]}, group_by="Condition", display_names=names
        )

    assert Paper(make()).captions["Figure 1"][0] == "Heart rate by condition and condition group"
    named = make(**{"condition group": "treatment"}, condition="phase", b="drug")
    assert not named.warnings
    text = Paper(named).paragraphs["hr_bpm"]
    assert text.startswith("The effect of phase on heart rate depended on treatment") and "drug group" in text


@pytest.mark.parametrize("n_without_age", [0, 3])
def test_a_caption_says_that_it_has_people_whom_the_model_lacks(n_without_age):
    result = make_two_falls(lambda at: {"age": 20 + at} if at >= n_without_age else {}, covariates=("age",))
    assert ("whom the model left out" in Paper(result).captions["Figure 1"][1]) == bool(n_without_age)


@pytest.mark.parametrize(
    ("name", "title"), [("pulse [bpm]", "Pulse"), ("pulse [last minute]", "Pulse [last minute]")]
)
def test_a_metric_s_name_keeps_brackets_that_are_not_its_unit(name, title):
    (figure,) = list_figures(make_trial(display_names={"hr_bpm": name}))
    assert figure.title == f"{title} by condition and group"


@pytest.mark.slow
def test_the_plane_says_which_session_it_is_of_and_which_condition_it_lacks(record):
    design = replace(
        record.design, labels=(*record.design.labels, "short"), focus=Focus(levels={"session": "day 1"})
    )
    choices = replace(record.provenance.choices, figures=("plane", "trajectories"))
    figures = list(
        list_figures(replace(record, design=design, provenance=replace(record.provenance, choices=choices)))
    )
    for figure in figures[3:]:
        assert figure.title.endswith("for day 1 alone") and "for want of values: short." in figure.note
    assert len(figures) == 5


def test_a_mean_trajectory_ends_where_under_half_of_the_participants_remain():
    course = Trajectory("", "task", (45, 75, 105), (1, 2, 3), (4, 5, 6), (7, 8, 9), n=(20, 10, 1))
    assert course.drop_sparse_bins() == Trajectory("", "task", (45, 75), (1, 2), (4, 5), (7, 8), (20, 10))


def test_the_participants_are_counted_or_averaged_by_group():
    rows = write_manuscript(make_trial(characteristics=("Gender", "Age", "ratio_x"))).tables[0]
    assert rows.header == ("Characteristic", "wait list (n = 10)", "training (n = 10)", "Everyone (n = 20)")
    assert list(rows.rows) == [
        ("Gender, n (%)",),
        ("1", "9 (100)", "5 (50)", "14 (74)"),
        ("2", "0 (0)", "5 (50)", "5 (26)"),
        ("Not given, n", "1", "0", "1"),
        ("Age",),
        ("M (SD)", "29.0 (6.1)", "30.0 (6.1)", "29.5 (5.9)"),
        ("Range", "20 to 38", "21 to 39", "20 to 39"),
        ("Ratio x",),
        ("M (SD)", "0.118 (0.020)", "0.122 (0.020)", "0.120 (0.020)"),
        ("Range", "0.088 to 0.148", "0.092 to 0.152", "0.088 to 0.152"),
    ]


def test_only_the_correlations_that_are_hypotheses_are_reported():
    assert not re.search("orrelat", " ".join(Paper(make_trial()).texts))
    paper = Paper(make_trial(correlate={"hr_bpm": ("Age",)}))
    (text,) = (text for text in paper.texts if "r(" in text)
    sentences = re.split(r"(?<=\.) (?=[A-Z])", text)
    assert len(sentences) == len(paper.tables["Correlations"].rows) - 2 == 3
    for sentence in sentences:
        row = find_row(paper.csv["associations"].query("reported"), paper.read_statistics(sentence))
        assert ("did not correlate" in sentence) == (row.p_adjusted >= 0.05)
        assert ("change" in sentence) == (row.scope == "change") and "change in Age" not in sentence


@pytest.mark.slow
def test_the_supplement_keeps_to_what_the_file_reports(record):
    paper = Paper(record)
    assert not re.search("ULF|classif|support vector|wavelet|ClassA|Friedman", " ".join(paper.texts))
    body = " ".join(text for text in paper.texts if not re.match(r"(Table|Figure) S?\d+\n", text))
    numbers = [text.partition("\n")[0] for text in paper.texts if re.match(r"(Table|Figure) S?\d+\n", text)]
    assert len(numbers) > 7 and all(re.search(rf"{number}\b", body) for number in numbers)


@pytest.mark.parametrize(
    ("preset", "chosen", "titles"),
    [
        ("lf-hf-2017", None, ["plane"]),
        ("classa-2019", None, ["trajectories"]),
        ("classa-2019", (), []),
        ("standard", ("trajectories", "plane"), ["plane", "trajectories"]),
    ],
)
@pytest.mark.slow
def test_the_plane_and_the_trajectories_come_by_choice_or_preset(record, preset, chosen, titles):
    provenance = replace(
        record.provenance,
        settings={**record.provenance.settings, "preset": preset},
        choices=replace(record.provenance.choices, figures=chosen),
    )
    paper = write_manuscript(replace(record, provenance=provenance))
    assert [figure.name for figure in paper.figures] == ["means"] * 3 + titles
    text = as_text(paper.results)
    assert re.findall(r"Figure \d", text) == [figure.number for figure in paper.figures]
    assert ("support vector" in as_text(paper.supplement)) == ("plane" in titles)
    if "plane" in titles:
        accuracies = record.found_by(classification.PAPER).accuracies
        (row,) = (row for row in accuracies if (row.features, row.mode) == ("lf_ia_ms+hf_ia_ms", "pooled"))
        assert f"accuracy of {row.held_out_pct:.1f}%, where chance was 33.3%" in text
        assert "a window of 80 s, from one of 8 participants" in paper.figures[3].note


def test_a_figure_that_cannot_be_drawn_is_explained_to_the_author():
    paper = write_manuscript(make_trial(figures=("plane",)))
    assert len(paper.figures) == 1 and "goes without the LF-HF plane" in paper.to_check[-1]


def test_the_file_is_of_today_and_of_a_current_word():
    paper = Paper(make_trial())
    assert datetime.now(UTC) - paper.document.core_properties.created < timedelta(hours=1)
    parts = zipfile.ZipFile(io.BytesIO(paper.file))
    assert re.search(rb'"compatibilityMode"[^>]*w:val="15"', parts.read("word/settings.xml"))
    assert not [name for name in parts.namelist() if "thumbnail" in name]
    assert paper.document.inline_shapes[0].width.mm == pytest.approx(85, abs=0.2)


def test_a_table_past_excel_s_limits_goes_on_in_further_sheets(monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 2)
    monkeypatch.setattr(workbook, "MOST_COLUMNS", 3)
    large = Table(tuple("pabc"), [(f"p{at}", at, 10 + at, 20 + at) for at in range(3)])
    book = openpyxl.load_workbook(
        io.BytesIO(workbook.write_workbook({"wide": large, "long": Table(("a",), [("x" * 40_000,)])}))
    )
    assert {sheet.title: list(sheet.values) for sheet in book.worksheets[:4]} == {
        "wide (1 of 4)": [("p", "a", "b"), ("p0", 0, 10), ("p1", 1, 11)],
        "wide (2 of 4)": [("p", "a", "b"), ("p2", 2, 12)],
        "wide (3 of 4)": [("p", "c"), ("p0", 20), ("p1", 21)],
        "wide (4 of 4)": [("p", "c"), ("p2", 22)],
    }
    assert book["long"]["A2"].value.endswith("the CSV file has all of it]")
