"""The sentences, figures and files of factorial designs say what the reported rows say."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from analysis.sheets.profile import Profile
from frontend.paper.blocks import as_text
from frontend.paper.manuscript import write_manuscript
from frontend.paper.overview import say_plainly
from frontend.paper.statistical_methods import describe_models
from frontend.study.exhibits import EXHIBITS, draw_figure
from frontend.study.files import study_files
from frontend.study.tables import study_tables
from frontend.study.view import StudyView, colour_labels
from tests.analysis.study.support import analyse, make_sessions
from tests.frontend.study.reading import Paper

DAYS, PHASES, N = ("calm <b>day", "stress day"), ("rest", "task", "after"), 24
DESIGNS = {
    "sessions": {},
    "change": {"change": "absolute"},
    "percent": {"change": "percent", "only": {"label": ("task",)}},
    "moderator": {"moderator": "trait"},
    "moderated change": {
        "moderator": "trait",
        "change": "absolute",
        "only": {"label": ("task",), "session": DAYS[1:]},
    },
    "covariate": {"covariates": ("trait",)},
    "two groupings": {"between": ("SP", "sex")},
    "a score": {"primary": ("mood <i>",)},
    "an attribute": {"primary": ("trait",)},
}


def make_result(has_hole=False, **choices):
    """The task raises the rate on the second day: more in group 1, in women, and with the trait."""
    rng = np.random.default_rng(1)
    groups, sexes, trait = np.arange(N) % 2, np.arange(N) // 2 % 2, rng.normal(40, 8, N)
    rates = rng.normal(70, 6, (N, 1, 1)) + rng.normal(0, 3, (N, 2, 1)) + rng.normal(0, 1, (N, 2, 3))
    rates[:, 1, 1] += 8 + 9 * groups + 7 * sexes + 0.4 * (trait - 40)
    profiles = {}
    for at in range(N):
        profiles[f"p{at}"] = profile = Profile({"trait": trait[at], "SP": groups[at], "sex": "mf"[sexes[at]]})
        for day, name in enumerate(DAYS):
            profile.in_session(name).scores["mood <i>"] = dict(zip(PHASES, rates[at, day] / 10, strict=True))
    if has_hole:
        rates[0, 0, 2] = np.nan
    recordings = make_sessions(DAYS, PHASES, list(map(str, groups)), hr_bpm=rates)
    return analyse(recordings, profiles=profiles, group_by="SP", robustness=True, **choices)


def draw(result, name):
    return draw_figure(name, StudyView(result, colour_labels(result, {}), metric=result.design.primary[0]))


@pytest.mark.parametrize("has_hole", [False, True], ids=["whole", "hole"])
@pytest.mark.parametrize("design", DESIGNS)
def test_every_sentence_is_a_reported_row_and_everything_is_drawn(design, has_hole):
    result = make_result(has_hole, **DESIGNS[design])
    Paper(result).check()
    for name in EXHIBITS.keys() - {"minutes"}:
        assert not re.search("<[bi]>", json.dumps(draw(result, name), allow_nan=False)), name
    for write in study_files(result, "Title", {}).values():
        assert list(write())


def test_the_plot_of_means_has_the_table_s_means_and_everyone_s_line():
    result = make_result()
    traces = {(trace["name"], trace.get("meta")): trace for trace in draw(result, "means")["data"]}
    rows = pd.DataFrame(study_tables(result)["means"].as_dicts()).query(
        "session == 'stress day' and group == '1'"
    )
    means, people = traces["SP 1, stress day", None], traces["SP 1, stress day", "people"]
    assert (means["x"], means["y"]) == (list(PHASES), rows["mean"].tolist())
    assert means["error_y"]["array"] == pytest.approx((rows.high - rows["mean"]).tolist())
    assert np.nanmean(np.array(people["y"], float).reshape(N // 2, 4)[:, :3], axis=0) == pytest.approx(
        means["y"]
    )


def test_the_overview_and_the_methods_name_groups_and_interactions():
    result = make_result(has_hole=True)
    assert say_plainly(result, result.about("hr_bpm")).endswith(
        "The effect of condition depended on session and SP together."
    )
    assert "condition × session × SP by a linear mixed model" in " ".join(describe_models(result))
    assert "in SP group 1" in as_text(write_manuscript(result).results)


def test_the_overview_gives_the_direction_of_a_lone_effect():
    rates = np.random.default_rng(3).normal(70, 1, (N, 2, 3))
    rates[:, 1] -= 5
    result = analyse(make_sessions(DAYS, PHASES, hr_bpm=rates))
    size = (rates[:, 0] - rates[:, 1]).mean()
    said = say_plainly(result, result.about("hr_bpm"))
    assert f"Heart rate was lower for {DAYS[1]} than for {DAYS[0]}, by {size:.2f} bpm" in said


def test_a_rise_is_higher_than_a_fall_and_percentages_differ_by_points():
    shares = np.random.default_rng(3).normal(30, 1, (N, 2, 2))
    shares[:, :, 1] += [-5, 5]
    recordings = make_sessions(DAYS, PHASES[:2], pnn50_pct=shares)
    result = analyse(recordings, change="absolute", primary=("pnn50_pct",))
    said = say_plainly(result, result.about("pnn50_pct"))
    assert re.search(
        rf"higher for {DAYS[1]} \(M = [\d.]+.* than for {DAYS[0]} \(M = −.*, by [\d.]+ percentage points",
        said,
    )


def test_the_wide_table_has_a_column_per_cell():
    result = make_result()
    wide = pd.DataFrame(study_tables(result)["wide"].as_dicts())
    assert wide.hr_bpm_task_stress_day.tolist() == pytest.approx((10 * wide.mood_i_task_stress_day).tolist())
    assert sum(name.startswith("hr_bpm") for name in wide) == 6


def test_long_terms_leave_the_word_table_room_for_the_model_s_name():
    models = Paper(make_result(moderator="trait")).tables["Models"]
    # In Times New Roman at 9 points "ANOVA" is 11.5 mm wide, and a cell's margins take 3.8.
    assert models.columns[1].width.mm > 15.3
    assert sum(column.width.mm for column in models.columns) == pytest.approx(175, abs=0.2)


def test_a_smaller_rise_is_not_called_negative_where_the_model_gives_no_means():
    rates = np.random.default_rng(3).normal([60, 70, 63], 1, (N, 1, 3))
    profiles = {f"p{at}": Profile({"age": 20 + at}) for at in range(N)}
    recordings = make_sessions([""], PHASES, hr_bpm=rates)
    result = analyse(recordings, profiles=profiles, covariates=("age",), change="absolute")
    text = as_text(write_manuscript(result).results)
    assert f"The rise was smaller in {PHASES[2]} than in {PHASES[1]}" in text
