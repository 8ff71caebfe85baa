"""What the results page shows of a summary, view by view."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from django.urls import reverse
from django.utils.http import urlencode

from analysis.core.tables import pick
from analysis.metrics.baseline import INDICES
from analysis.metrics.catalogue import FAMILIES, METRICS, describe_outcome, leading_first
from analysis.metrics.definitions import Metric
from analysis.settings.specs import EVENTS
from analysis.study.coverage import find_shortfall
from analysis.study.findings.contrasts import Contrast
from analysis.study.findings.record import Findings
from analysis.study.findings.robustness import Robustness
from analysis.study.papers import minutes
from analysis.study.papers.classification.rows import PLANES
from analysis.study.papers.minutes import BY_MINUTE
from analysis.study.papers.quiz import PAPER as QUIZ
from analysis.study.result import StudyResult
from frontend.paper import tables
from frontend.paper.blocks import PaperTable, make_paragraphs
from frontend.paper.contrast_sentences import Sentences
from frontend.paper.figures import PaperFigure, name_figure
from frontend.paper.overview import explain_model
from frontend.paper.participants import account_for_models, tabulate_omissions
from frontend.paper.responses import tabulate_responses
from frontend.paper.scope import has_events_alone
from frontend.paper.sources import tabulate_one_sided
from frontend.study import quiz, readable
from frontend.study.exhibits import ALL_EXHIBITS, introduce
from frontend.study.files import WORKBOOK, name_figure_file
from frontend.study.illustrated import Illustrated
from frontend.study.printing import FORMATS
from frontend.study.report import FAST_RATIOS, describe_finding, describe_paper, describe_result
from frontend.study.tables import list_titles
from frontend.study.view import StudyView, colour_labels
from frontend.window_advice import suggest_for_study
from hrvweb.summaries.models import Summary
from hrvweb.summaries.serializers import StudyFigureQuery
from hrvweb.summaries.services import summary_result

_MOST_CONDITIONS_UNASKED = 20
VIEWS = {
    "overview": "Overview",
    "statistics": "Statistics",
    "groups": "Groups",
    "moderator": "Moderator",
    "scores": "Scores",
    "robustness": "Robustness",
    "publish": "Paper",
    "plane": "LF-HF plane",
    "classa": "ClassA",
    "minutes": "Minutes",
    "fast": "Fast indices",
    "quiz": "Quiz",
}
# These repeat the analyses of the source papers. The others answer the study's own question.
PAPER_VIEWS = ("plane", "classa", "minutes", "fast", "quiz")
_METRICS_OF = {
    "quiz": quiz.QUIZ_METRICS,
    "minutes": BY_MINUTE,
    "fast": (*FAST_RATIOS, *leading_first(INDICES)),
}


def list_views(summary: Summary | None) -> dict[str, str]:
    result = summary_result(summary) if summary else None
    applies = {"quiz": result and result.found_by(QUIZ), "moderator": result and result.design.moderator}
    # The source papers compare conditions.
    hidden = PAPER_VIEWS if result and has_events_alone(result) else ()
    return {name: title for name, title in VIEWS.items() if applies.get(name, name not in hidden)}


def _list_files(result: StudyResult) -> dict[str, str]:
    return {
        "report.docx": "Methods, results, figures and tables, for Word",
        "report.html": "The report, to read or print",
        WORKBOOK: "All tables, for Excel",
        **{f"{name}.csv": title for name, title in list_titles(result).items()},
        "references.bib": "References, as BibTeX",
        "references.ris": "References, as RIS",
        "run.json": "Settings, versions and inputs",
        "all.zip": "All of these",
    }


def summary_context(summary: Summary, name: str, query: Mapping[str, Any]) -> dict[str, Any]:
    study, result = summary.study, summary_result(summary)
    usual = list(dict.fromkeys((*result.design.primary, *result.design.metrics)))
    if name in ("robustness", "moderator"):
        usual = list(result.design.primary)
    elif name not in ("statistics", "groups"):
        usual = [one for one in usual if one in METRICS]
    metrics = _METRICS_OF.get(name) or usual or ("hr_bpm",)
    options = _read_options(query, metrics)
    # Another outcome may report other contrasts than the one from whose page this address came.
    findings = result.about(options["metric"])
    offered = range(len(findings.reported_slopes)) if name == "moderator" else _list_reported_checks(findings)
    if options.get("pair") not in offered:
        options.pop("pair", None)
    view = StudyView(result, colour_labels(result, study.colours), study.simulated, **options)
    parameters = urlencode({**options, "summary": summary.pk})
    figures = {
        key.replace("-", "_"): {
            "exhibit": introduce(key, view),
            "url": f"{reverse('api-study-figure', args=[study.pk, key])}?{parameters}",
        }
        for key in ALL_EXHIBITS
    }
    scatter = {name: value for name, value in options.items() if name not in ("features", "mode", "metric")}
    return describe_result(result, view.colours) | {
        "shown": view,
        "metric": describe_outcome(view.metric),
        "paper_views": PAPER_VIEWS,
        "figures": figures,
        "scatter_query": urlencode({"view": name, **scatter}),
        "families": group_metrics(metrics),
        "planes": reversed(PLANES),
        "fitting_window": suggest_for_study(result),
        "shortfall": find_shortfall(result),
        "files": [
            (file, title, f"{reverse('api-study-download', args=[study.pk, file])}?summary={summary.pk}")
            for file, title in _list_files(result).items()
        ],
        **_CONTENTS.get(name, lambda view: {})(view),
        **(_describe_paper(summary, result) if name == "publish" else {}),
        **(_describe_primary(summary, view) if name == "overview" else {}),
        **(_offer_glance(view, query) if name == "statistics" else {}),
    }


def _describe_primary(summary: Summary, view: StudyView) -> dict[str, Any]:
    primary = view.result.design.primary
    return {"outcomes": [_describe_outcome(summary, replace(view, metric=one)) for one in primary]}


def _offer_glance(view: StudyView, query: Mapping[str, Any]) -> dict[str, Any]:
    """With many conditions the table of all metrics is most of the page's work, so it is only offered."""
    if len(view.result.design.labels) > _MOST_CONDITIONS_UNASKED and "glance" not in query:
        return {"offers_glance": True}
    return _glance(view, readable.list_of_segments(view.result))


def _describe_outcome(summary: Summary, view: StudyView) -> dict[str, Any]:
    name = name_figure(view.findings)
    query = urlencode({"summary": str(summary.pk), "metric": view.metric})
    return describe_finding(view.result, view.metric) | {
        "exhibit": introduce(name, view),
        "url": f"{reverse('api-study-figure', args=[summary.study_id, name])}?{query}",
        "has_span": bool(view.findings.curves),
    }


def _describe_paper(summary: Summary, result: StudyResult) -> dict[str, Any]:
    study = summary.study
    illustrated = Illustrated(result, study.colours, study.simulated)

    def locate(number: int, file_format: str) -> str:
        file = name_figure_file(number, file_format)
        return f"{reverse('api-study-download', args=[study.pk, file])}?summary={summary.pk}"

    def preview(figure: PaperFigure) -> str:
        choices = result.provenance.choices
        query = {**figure.options, "summary": summary.pk, "preview": True, "greyscale": choices.greyscale}
        if choices.figure_width:
            query["width_mm"] = choices.figure_width
        return f"{reverse('api-study-print', args=[study.pk, figure.name, 'svg'])}?{urlencode(query)}"

    numbers = range(1, len(illustrated.prints) + 1)
    return describe_paper(illustrated, list(map(preview, illustrated.paper.figures))) | {
        "figure_files": [{ending: locate(number, ending) for ending in FORMATS} for number in numbers]
    }


def group_metrics(names: Sequence[str]) -> list[tuple[str, list[Metric]]]:
    """By the title of their family. Scores are one, and so are responses."""
    by_family: dict[str, list[Metric]] = {}
    for about in map(describe_outcome, names):
        otherwise = EVENTS if about.name in METRICS else "Scores"
        by_family.setdefault(FAMILIES[about.family].title if about.family else otherwise, []).append(about)
    return list(by_family.items())


def _read_options(query: Mapping[str, Any], metrics: Sequence[str]) -> dict[str, Any]:
    """An address that was mistyped, or has outlived its metric, shows the defaults."""
    form = StudyFigureQuery(data={name: query[name] for name in query if query[name] and name != "summary"})
    options = dict(form.validated_data) if form.is_valid() else {}
    return options | {"metric": options["metric"] if options.get("metric") in metrics else metrics[0]}


def _tabulate_means(view: StudyView) -> PaperTable:
    if view.findings.curves:
        return tabulate_responses(view.result)
    return tables.tabulate_means(view.result, [view.findings])


def _group_tests(view: StudyView) -> dict[str, Any]:
    result, findings = view.result, view.findings
    of_groups = [row for row in findings.contrasts if row.between_groups or _is_in_group(view, row)]
    others = [row for row in of_groups if not row.leads]
    return {
        "tests": readable.tabulate_group_tests(view),
        "tables": [
            _tabulate_means(view),
            tables.tabulate_contrasts(result, pick(of_groups, leads=True)),
        ],
        "other_tables": [
            tables.tabulate_contrasts(result, pick(others, between_groups=True), "Between groups"),
            tables.tabulate_contrasts(result, pick(others, between_groups=False), "Within each group"),
        ],
    }


def _is_in_group(view: StudyView, row: Contrast) -> bool:
    return any(hold.factor in view.result.design.between for hold in row.holds)


def _describe_moderator(view: StudyView) -> dict[str, Any]:
    findings = view.findings
    slopes = findings.reported_slopes
    described: dict[str, Any] = {
        "contrasts": {at: view.naming.contrast(findings, slope.contrast) for at, slope in enumerate(slopes)},
        "table": tables.tabulate_slopes(view.result, [findings]),
    }
    if slope := view.chosen_slope:
        described["chosen_place"] = slopes.index(slope)
        described["sentence"] = (
            "" if slope.p is None else Sentences.of(view.result, findings).report_slope(slope)
        )
    return described


def _describe_models(view: StudyView) -> dict[str, Any]:
    result, findings = view.result, view.findings
    others = [
        row
        for row in pick(findings.contrasts, leads=False, between_groups=False)
        if not _is_in_group(view, row)
    ]
    return {
        "lead": explain_model(view.naming, findings),
        "means": _tabulate_means(view),
        "tables": [
            tables.tabulate_models(result, findings.leading_terms, "Model"),
            tables.tabulate_contrasts(result, findings.leading_contrasts),
        ],
        "other_tables": [
            tables.tabulate_models(result, pick(findings.terms, leads=False), "The other model"),
            tables.tabulate_contrasts(result, pick(others, model="paired"), "Mean changes"),
            tables.tabulate_contrasts(result, pick(others, model="mixed"), "Contrasts of the mixed model"),
        ],
    }


def _describe_robustness(view: StudyView) -> dict[str, Any]:
    offered = _list_reported_checks(view.findings)
    described: dict[str, Any] = {
        "contrasts": {
            place: view.naming.contrast(view.findings, check.contrast) for place, check in offered.items()
        }
    }
    if check := view.chosen_check:
        described |= {
            "chosen_place": view.findings.robustness.index(check),
            "table": tables.tabulate_robustness(view.result, [check]),
            "sentence": Sentences.of(view.result, view.findings).say_robustness(check),
        }
    return described


def _list_reported_checks(findings: Findings) -> dict[int, Robustness]:
    """By their place among all."""
    return {place: check for place, check in enumerate(findings.robustness) if check.contrast.reported}


def _describe_scores(view: StudyView) -> dict[str, Any]:
    score, scope = view.chosen_score
    own = list(view.result.correlate(view.metric, [scope]))
    others = [row for row in own if row.score != score and row.method != "spearman"]
    return {
        "scopes": tables.SCOPES,
        "tables": [
            tables.tabulate_associations(
                view.result, [row for row in own if row.score == score], "Correlations"
            ),
            tables.tabulate_associations(view.result, others, "The other scores"),
        ],
    }


def _minute_tests(view: StudyView) -> dict[str, Any]:
    tests = pick(view.result.found_by(minutes.PAPER).tests, metric=view.metric)
    return {
        "tests": readable.tabulate_tests(test for test in tests if not test.minute),
        "pair_tests": readable.tabulate_tests(test for test in tests if test.minute),
    }


def _glance(view: StudyView, metrics: Sequence[str]) -> dict[str, Any]:
    return {
        "glance": readable.tabulate_glance(
            view.result, [m for m in metrics if m in view.result.design.metrics]
        )
    }


def _quiz(view: StudyView) -> dict[str, Any]:
    found = view.result.found_by(QUIZ)
    return (
        {"scores": quiz.tabulate_scores(found), "classes": quiz.tabulate_classes(found, view.metric)}
        if found
        else {}
    )


_CONTENTS: Mapping[str, Callable[[StudyView], dict[str, Any]]] = {
    "overview": lambda view: {
        "account": make_paragraphs(account_for_models(view.result)),
        "omissions": tabulate_omissions(view.result),
        **_glance(view, readable.choose_key_metrics(view.result)),
    },
    "statistics": lambda view: {
        "about": readable.describe_metric(view),
        **_describe_models(view),
    },
    "groups": _group_tests,
    "moderator": _describe_moderator,
    "scores": _describe_scores,
    "robustness": _describe_robustness,
    "plane": lambda view: {"accuracy": readable.describe_accuracy(view)},
    "minutes": _minute_tests,
    "quiz": _quiz,
    "fast": lambda view: {
        "pearson": readable.tabulate_fast_correlations(view),
        "one_sided": next(tabulate_one_sided(view.result)),
        **_glance(view, FAST_RATIOS),
    },
}
