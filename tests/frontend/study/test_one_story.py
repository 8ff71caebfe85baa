"""Every statistic in the Word file's text and captions is a reported row's, as in its tables and figures."""

import re
from dataclasses import replace

import pytest

from analysis.core.errors import NoHeartbeats
from analysis.core.recording import ReadOptions
from analysis.pipeline.analyse import analyze_file
from analysis.pipeline.request import Request
from analysis.settings.resolve import resolve_settings
from analysis.sheets.grid import read_grid
from analysis.sheets.profile import Profile
from analysis.sheets.proposal import Known
from analysis.sheets.reading import propose_sheet
from analysis.study.choices import Choices
from analysis.study.gather import Gathering
from analysis.study.inputs import NO_HEARTBEATS, Exclusion
from frontend.study.exhibits import draw_figure
from frontend.study.view import StudyView, colour_labels
from tests.frontend.study.reading import Paper

SETTINGS = {"families": "time,spectral"}
PRIMARY = ("hr_bpm", "ln_rmssd", "ln_hf")
# The files, what their names say, the baseline, the sheet, and its columns for the groups and the covariate.
STUDIES = {
    "gudb": ("gudb/*.tsv", r"(s\d+)_(\w+)", "sitting", "models/table.csv", "group", "age"),
    "eegmat": ("eegmat/*.edf", r"(Subject\d+)_(\d)", "1", "eegmat/subject-info.csv", "Gender", "Age"),
    "pilots": ("pilots/*.edf", r"(P\d+)(Sc\d)", "Sc1", "pilots/results_survey.csv", "SP", "MD"),
    # It has no covariate of its own, so one is made up.
    "trial": (
        "studies/trial/raw data/*",
        r"(\d+)T\d([a-z]+)",
        "baseline",
        "studies/trial/groups.csv",
        "group",
        "made up",
    ),
}


@pytest.fixture(scope="module", params=STUDIES)
def summarise(request, real_data):
    files, pattern, baseline, sheet, group_by, covariate = STUDIES[request.param]
    options = ReadOptions("beats", 250) if request.param == "gudb" else ReadOptions()
    gathering = Gathering(resolve_settings(SETTINGS), Choices(metrics=PRIMARY, robustness=True))
    codes, labels = {}, {}
    for path in sorted(real_data.glob(files)):
        code, label = re.match(pattern, path.name).groups()
        codes[code] = labels[label] = None
        try:
            analysed = analyze_file(path, Request(SETTINGS, options=options, whole_label=label))
            gathering.add(path.name, code, "", path.name, analysed, path=path)
        except NoHeartbeats as error:
            gathering.exclusions.append(Exclusion(code, path.name, NO_HEARTBEATS.of(str(error))))
    read = propose_sheet(read_grid(real_data / sheet), Known(list(codes), list(labels))).profiles
    profiles = {
        code: Profile(profile.attributes | {"made up": 7 * at % 23}, profile.scores)
        for at, (code, profile) in enumerate(read.items())
    }

    def summarise(has_groups, has_covariate):
        def regroup(recordings):
            groups = {
                code: str(one.attributes[group_by]) if has_groups else "" for code, one in profiles.items()
            }
            return [replace(recording, group=groups[recording.participant]) for recording in recordings]

        return replace(
            gathering,
            choices=replace(gathering.choices, covariates=(covariate,) if has_covariate else ()),
            recordings=regroup(gathering.recordings),
            reanalysed={name: regroup(recordings) for name, recordings in gathering.reanalysed.items()},
        ).summarise(sorted(labels), baseline, profiles)

    return summarise


def draw(result, name, metric, **options):
    return draw_figure(name, StudyView(result, colour_labels(result, {}), metric=metric, **options))


def check_figures(paper, row):
    """The forests have the contrast of this row of contrasts.csv, and its variants."""
    result = paper.result
    marks = [
        (trace["x"][0], trace["error_x"]["array"][0])
        for trace in draw(result, "estimates", row.metric)["data"]
    ]
    assert (row.estimate, row.high - row.estimate) in marks
    of_metric = paper.csv["robustness"].query("metric == @row.metric")
    keys = list(dict.fromkeys(zip(of_metric.a, of_metric.b, of_metric.group, of_metric.label, strict=True)))
    shown = of_metric.query(
        "matters and a == @row.a and b == @row.b and group == @row.group and label == @row.label"
    )
    figure = draw(result, "robustness", row.metric, pair=keys.index((row.a, row.b, row.group, row.label)))
    assert [trace["x"][0] for trace in figure["data"]] == shown.estimate.dropna().tolist()


def check_stars(paper, metric):
    terms = paper.csv["primary"].query("metric == @metric and term == 'label'")
    pooled = paper.csv["contrasts"].query(
        "reported and metric == @metric and group == '' and a in @paper.result.design.labels"
    )
    significant = pooled.p_adjusted[(pooled.p_adjusted < 0.05) & (terms.p_adjusted < 0.05).any()]
    stars = [note["text"] for note in draw(paper.result, "boxes", metric)["layout"]["annotations"]]
    assert sorted(stars) == sorted("*" * sum(p < limit for limit in (0.05, 0.01, 0.001)) for p in significant)


def check_paper(result):
    """Gives the number of contrasts in the text."""
    paper = Paper(result)
    told = paper.check()
    for row in told:
        check_figures(paper, row)
    for metric in PRIMARY:
        check_stars(paper, metric)
    idle = paper.csv["robustness"].query(
        "metric == 'hr_bpm' and variant.str.match('spectrum|detrend|interp')"
    )
    assert len(idle) and not idle.matters.any()
    n_reported = paper.csv["contrasts"].query("reported").p.notna().sum()
    assert len(paper.tables["Contrasts"].rows) == 1 + len(PRIMARY) + n_reported
    return len(told)


@pytest.mark.parametrize("has_covariate", [False, True], ids=["plain", "adjusted"])
@pytest.mark.parametrize("has_groups", [False, True], ids=["together", "in groups"])
def test_a_real_study_tells_one_story(summarise, has_groups, has_covariate):
    result = summarise(has_groups, has_covariate)
    assert (len(result.design.groups) > 1) == has_groups
    assert all(bool(findings.frame.covariates) == has_covariate for findings in result.primary)
    assert check_paper(result) >= 1


@pytest.mark.parametrize("covariates", [[], ["age"]])
def test_an_interaction_tells_one_story(make_record, covariates):
    result = make_record(people=12, responders="b", metrics=PRIMARY, covariates=covariates)
    assert any(row.is_finding and row.differences for row in result.about("hr_bpm").contrasts)
    assert check_paper(result) >= 9
    view = StudyView(result, colour_labels(result, {}))
    assert draw_figure("groups", view)["layout"]["annotations"]
