"""What the results page shows of a summary, view by view."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from django.urls import reverse
from django.utils.http import urlencode

from analysis.metrics.baseline import INDICES
from analysis.metrics.catalogue import FAMILIES, METRICS, leading_first
from analysis.metrics.definitions import Family, Metric
from analysis.study.model import PLANES, StudyResult
from frontend.study import quiz, readable
from frontend.study.exhibits import ALL_EXHIBITS, introduce
from frontend.study.files import WORKBOOK
from frontend.study.report import FAST_RATIOS, WAVELETS, describe_result
from frontend.study.tables import list_titles
from frontend.study.view import StudyView, colour_labels, pick
from hrvweb.summaries.models import Summary
from hrvweb.summaries.serializers import StudyFigureQuery
from hrvweb.summaries.services import summary_result

VIEWS = {
    "overview": "Overview",
    "statistics": "Statistics",
    "groups": "Groups",
    "plane": "LF-HF plane",
    "classa": "ClassA",
    "minutes": "Minutes",
    "fast": "Fast indices",
    "quiz": "Quiz",
    "publish": "Report",
}
_METRICS_OF = {
    "quiz": quiz.QUIZ_METRICS,
    "minutes": WAVELETS,
    "fast": (*FAST_RATIOS, *leading_first(INDICES)),
}


def list_views(summary: Summary | None) -> dict[str, str]:
    has_quiz = summary is not None and summary_result(summary).quiz is not None
    return {name: title for name, title in VIEWS.items() if name != "quiz" or has_quiz}


def _list_files(result: StudyResult) -> dict[str, str]:
    return {
        "report.html": "The report, to read or print",
        WORKBOOK: "All tables, for Excel",
        **{f"{name}.csv": title for name, title in list_titles(result).items()},
        "run.json": "Settings, versions and inputs",
        "all.zip": "All of these",
    }


def summary_context(summary: Summary, name: str, query: Mapping[str, Any]) -> dict[str, Any]:
    study, result = summary.study, summary_result(summary)
    metrics = _METRICS_OF.get(name) or result.metrics or ("hr_bpm",)
    options = _read_options(query, metrics)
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
    return describe_result(result, view.colours, study.simulated) | {
        "shown": view,
        "metric": METRICS[view.metric],
        "figures": figures,
        "scatter_query": urlencode({"view": name, **scatter}),
        "families": group_metrics(metrics),
        "planes": reversed(PLANES),
        "files": [
            (file, title, f"{reverse('api-study-download', args=[study.pk, file])}?summary={summary.pk}")
            for file, title in _list_files(result).items()
        ],
        **_CONTENTS.get(name, lambda view: {})(view),
    }


def group_metrics(names: Sequence[str]) -> list[tuple[Family, list[Metric]]]:
    by_family: dict[str, list[Metric]] = {}
    for name in names:
        by_family.setdefault(METRICS[name].family, []).append(METRICS[name])
    return [(FAMILIES[family], metrics) for family, metrics in by_family.items()]


def _read_options(query: Mapping[str, Any], metrics: Sequence[str]) -> dict[str, Any]:
    """An address that was mistyped, or has outlived its metric, shows the defaults."""
    form = StudyFigureQuery(data={name: query[name] for name in query if query[name] and name != "summary"})
    options = dict(form.validated_data) if form.is_valid() else {}
    return options | {"metric": options["metric"] if options.get("metric") in metrics else metrics[0]}


def _group_tests(view: StudyView) -> dict[str, Any]:
    return {"tests": readable.tabulate_tests(pick(view.result.tests, metric=view.metric, scope="groups"))}


def _minute_tests(view: StudyView) -> dict[str, Any]:
    tests = pick(view.result.tests, metric=view.metric, scope="minutes")
    return {
        "tests": readable.tabulate_tests(test for test in tests if not test.minute),
        "pair_tests": readable.tabulate_tests(test for test in tests if test.minute),
    }


def _glance(view: StudyView, metrics: Sequence[str]) -> dict[str, Any]:
    return {"glance": readable.tabulate_glance(view.result, [m for m in metrics if m in view.result.metrics])}


def _quiz(view: StudyView) -> dict[str, Any]:
    found = view.result.quiz
    return (
        {"scores": quiz.tabulate_scores(found), "classes": quiz.tabulate_classes(found, view.metric)}
        if found
        else {}
    )


_CONTENTS: Mapping[str, Callable[[StudyView], dict[str, Any]]] = {
    "overview": lambda view: _glance(view, readable.choose_key_metrics(view.result)),
    "statistics": lambda view: {
        "about": readable.describe_metric(view),
        **_glance(view, view.result.metrics),
    },
    "groups": _group_tests,
    "plane": lambda view: {"accuracy": readable.describe_accuracy(view)},
    "minutes": _minute_tests,
    "quiz": _quiz,
    "fast": lambda view: {"pearson": readable.tabulate_fast_correlations(view), **_glance(view, FAST_RATIOS)},
}
