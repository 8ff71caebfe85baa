"""Every statistic in the Word file's text is a reported row's, and so are those of its table and figures."""

import io
import re
from dataclasses import replace

import docx
import pandas as pd
import pytest

from analysis.core.errors import NoHeartbeats
from analysis.core.recording import ReadOptions
from analysis.pipeline.analyse import analyze_file
from analysis.pipeline.request import Request
from analysis.settings.resolve import resolve_settings
from analysis.sheets.profile import Profile
from analysis.sheets.reading import read_grid, read_people
from analysis.study.choices import Choices
from analysis.study.gather import Gathering
from analysis.study.inputs import NO_HEARTBEATS, Exclusion
from frontend.paper.blocks import name_within_sentence
from frontend.study.exhibits import draw_figure
from frontend.study.files import study_files
from frontend.study.tables import study_tables
from frontend.study.view import StudyView, colour_labels

SETTINGS = {"families": "time,spectral"}
PRIMARY = ("hr_bpm", "ln_rmssd", "ln_hf")
THOUSANDS = "\N{NARROW NO-BREAK SPACE}"
NUMBER = r"(?:[<>] )?−?\d*\.?\d+"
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
    read = read_people(read_grid(real_data / sheet), list(codes), list(labels)).profiles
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


def shows(text, value):
    """Whether the text is the value, rounded."""
    number = float(text.lstrip("<> ").replace("−", "-"))
    if text[0] in "<>":
        return value < number if text[0] == "<" else value > number
    return abs(number - value) <= 0.5001 * 10 ** -len(text.partition(".")[2])


def find_row(rows, texts):
    """The one row whose columns these texts show."""
    (row,) = [
        row for row in rows.itertuples() if all(shows(text, getattr(row, c)) for c, text in texts.items())
    ]
    return row


def read_cells(line):
    return [cell.text.replace(THOUSANDS, "") for cell in line.cells[1:]]


def in_a_line(table, texts):
    lines = (re.findall(NUMBER, " ; ".join(read_cells(line))) for line in table.rows[1:])
    return any(set(texts.values()) <= set(numbers) for numbers in lines)


def read_statistics(sentence):
    """By the column that each should come from. No other number may be left in the sentence."""
    patterns = {
        "df1 df2 f": rf"F\(({NUMBER}), ({NUMBER})\) = ({NUMBER})",
        "df t": rf"t\(({NUMBER})\) = ({NUMBER})",
        "p_adjusted": rf"adjusted p (?:= )?({NUMBER})",
        "p": rf", p (?:= )?({NUMBER})",
        "effect": rf"ηp² = ({NUMBER})",
        "dz dz_low dz_high": rf"dz = ({NUMBER}), 95 % CI \[({NUMBER}), ({NUMBER})\]",
        "estimate low high": rf"difference was ({NUMBER})[^,]*, 95 % CI \[({NUMBER}), ({NUMBER})\]",
        "mean_b sd_b": rf"\(M = ({NUMBER}), SD = ({NUMBER})\)",
        "mean_a sd_a": rf"\(M = ({NUMBER}), SD = ({NUMBER})\)",
        "change_pct": rf"a change of ({NUMBER}) %",
        "n": r"(?:\(n = |Among the |estimates it from )(\d+)",
    }
    texts, rest = {}, re.sub(r"“.*?”", "", sentence)
    for columns, pattern in patterns.items():
        if found := re.search(pattern, rest):
            texts |= dict(zip(columns.split(), found.groups(), strict=True))
            rest = rest.replace(found[0], "", 1)
    assert not re.search(r"\d", rest.replace("²", "")), sentence
    return texts


class Paper:
    def __init__(self, result):
        self.result = result
        self.csv = {name: pd.DataFrame(table.as_dicts()) for name, table in study_tables(result).items()}
        document = docx.Document(io.BytesIO(b"".join(study_files(result, "Title", {})["report.docx"]())))
        texts = [paragraph.text.replace(THOUSANDS, "") for paragraph in document.paragraphs]
        self.paragraphs = dict(zip(PRIMARY, texts[texts.index("Results") + 1 :], strict=False))
        titles = [text.partition("\n")[2] for text in texts if re.match(r"Table S?\d+\n", text)]
        self.tables = dict(zip(titles, document.tables, strict=True))

    def draw(self, name, metric, **options):
        return draw_figure(
            name, StudyView(self.result, colour_labels(self.result, {}), metric=metric, **options)
        )

    def check_term(self, metric, sentence):
        texts = read_statistics(sentence)
        row = find_row(self.csv["primary"].query("metric == @metric"), texts)
        (in_models,) = (
            self.csv["models"].query("reported and metric == @metric and term == @row.term").itertuples()
        )
        assert (in_models.model, in_models.f, in_models.p) == (row.model, row.f, row.p)
        assert ("not significant" in sentence) == (row.p_adjusted >= 0.05)
        assert in_a_line(self.tables["Models"], texts)

    def check_contrast(self, metric, sentence):
        texts = read_statistics(sentence)
        row = find_row(self.csv["contrasts"].query("reported and metric == @metric and p == p"), texts)
        assert sentence.index(f"“{row.b}”") < sentence.rindex(f"“{row.a}”")
        if direction := re.search(r"was (higher|lower|(?:more|less) (?:positive|negative))", sentence):
            assert (direction[1] in ("higher", "more positive", "less negative")) == (
                row.estimate > 0
            ) and row.p_adjusted < 0.05
        assert ("did not differ" in sentence) == (row.p_adjusted >= 0.05)
        in_table = {name: texts[name] for name in ("n", "estimate", "low", "high", "t", "df", "p")}
        assert in_a_line(self.tables["Contrasts"], in_table)
        marks = [
            (trace["x"][0], trace["error_x"]["array"][0]) for trace in self.draw("estimates", metric)["data"]
        ]
        assert (row.estimate, row.high - row.estimate) in marks
        return row, bool(direction), self.check_robustness(row, texts)

    def check_robustness(self, row, texts):
        of_metric = self.csv["robustness"].query("metric == @row.metric")
        keys = list(
            dict.fromkeys(zip(of_metric.a, of_metric.b, of_metric.group, of_metric.label, strict=True))
        )
        variants = of_metric.query(
            "a == @row.a and b == @row.b and group == @row.group and label == @row.label"
        )
        first = variants.iloc[0]
        assert (first.variant, first.reported, first.model, first.n) == ("as run", True, row.model, row.n)
        assert (first.estimate, first.low, first.high, first.p_reported) == (
            row.estimate,
            row.low,
            row.high,
            row.p,
        )
        shown = variants.query("matters")
        figure = self.draw("robustness", row.metric, pair=keys.index((row.a, row.b, row.group, row.label)))
        assert [trace["x"][0] for trace in figure["data"]] == shown.estimate.dropna().tolist()
        first_line = [texts["n"], texts["estimate"], f"[{texts['low']}, {texts['high']}]", texts["p"]]
        assert any(
            read_cells(table.rows[1]) == first_line and len(table.rows) == len(shown) + 1
            for title, table in self.tables.items()
            if title.startswith(f"Robustness of {name_within_sentence(row.metric)}")
        )
        return shown.iloc[1:].dropna(subset="p_reported")

    def check_stars(self, metric):
        terms = self.csv["primary"].query("metric == @metric and term == 'label'")
        pooled = self.csv["contrasts"].query(
            "reported and metric == @metric and group == '' and a in @self.result.design.labels"
        )
        significant = pooled.p_adjusted[(pooled.p_adjusted < 0.05) & (terms.p_adjusted < 0.05).any()]
        stars = [note["text"] for note in self.draw("boxes", metric)["layout"]["annotations"]]
        assert sorted(stars) == sorted(
            "*" * sum(p < limit for limit in (0.05, 0.01, 0.001)) for p in significant
        )


def check_paper(result):
    """Gives the number of contrasts in the text."""
    paper, n_contrasts = Paper(result), 0
    for metric, text in paper.paragraphs.items():
        paper.check_stars(metric)
        row = is_finding = counted = None
        for sentence in re.split(r"(?<=\.) (?=[A-Z])", re.sub(r" \[Check the model.*?\]", "", text)):
            if "F(" in sentence:
                paper.check_term(metric, sentence)
            elif "t(" in sentence:
                row, is_finding, counted = paper.check_contrast(metric, sentence)
                n_contrasts += 1
            elif sentence.startswith("Of the contrasts"):
                untested = paper.csv["contrasts"].query("reported and metric == @metric and p != p")
                assert f", {len(untested)} could not be tested" in sentence
            else:
                held = ((counted.p_reported < 0.05) & (counted.estimate * row.estimate > 0)).sum()
                assert is_finding and f"held in {held} of {len(counted)} variant" in sentence
    idle = paper.csv["robustness"].query(
        "metric == 'hr_bpm' and variant.str.match('spectrum|detrend|interp')"
    )
    assert len(idle) and not idle.matters.any()
    assert len(paper.tables["Contrasts"].rows) - 1 == paper.csv["contrasts"].query("reported").p.notna().sum()
    return n_contrasts


@pytest.mark.parametrize("has_covariate", [False, True], ids=["plain", "adjusted"])
@pytest.mark.parametrize("has_groups", [False, True], ids=["together", "in groups"])
def test_a_real_study_tells_one_story(summarise, has_groups, has_covariate):
    result = summarise(has_groups, has_covariate)
    assert (len(result.design.groups) > 1) == has_groups
    assert all(bool(findings.frame.covariates) == has_covariate for findings in result.primary)
    assert check_paper(result) >= len(PRIMARY)


@pytest.mark.parametrize("covariates", [[], ["age"]])
def test_an_interaction_tells_one_story(make_record, covariates):
    result = make_record(people=12, responders="b", metrics=PRIMARY, covariates=covariates)
    assert any(row.is_finding and row.differences for row in result.about("hr_bpm").contrasts)
    assert check_paper(result) >= 9
    view = StudyView(result, colour_labels(result, {}))
    assert draw_figure("groups", view)["layout"]["annotations"]
